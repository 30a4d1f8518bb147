//! Concave polygons with too many corners for ear clipping.

use std::f64::consts::TAU;
use std::fmt::Write;

use glam::DVec2;

use crate::support::*;

const CORNERS: u32 = 1200;

fn cut(outline: &[DVec2]) -> Vec<Triangle> {
    let mut text = String::new();
    outline.iter().for_each(|point| writeln!(text, "v {} {} 0", point.x, point.y).unwrap());
    text += "f";
    (1..=outline.len()).for_each(|corner| write!(text, " {corner}").unwrap());
    triangles(&clean(text))
}

/// From 0 to 1.
fn noise(seed: u32) -> f64 {
    f64::from((seed.wrapping_mul(0x9e37_79b9) ^ 0x5bd1).wrapping_mul(seed * 2 + 0x85eb_ca6b) >> 16) / 65536.0
}

/// On whole numbers, so that areas are exact.
fn polar(turns: f64, radius: f64) -> DVec2 {
    (DVec2::new(libm::cos(turns * TAU), libm::sin(turns * TAU)) * radius).round()
}

fn outlines() -> Vec<(&'static str, Vec<DVec2>)> {
    let share = |at: u32| f64::from(at) / f64::from(CORNERS);
    let points = |points: &[[f64; 2]]| points.iter().map(|&point| DVec2::from(point)).collect::<Vec<_>>();
    let star = (0..CORNERS).map(|at| polar(share(at), 1e4 + 9e4 * noise(at))).collect();
    let arm = |offset: f64| (0..CORNERS).map(move |at| polar(9.0 * share(at), offset + 9e4 * share(at)));
    let spiral = arm(9e3).chain(arm(4e3).rev()).collect();

    let tooth = |at: u32| {
        let (x, top) = (f64::from(at) * 2.0, 2.0 + (9.0 * noise(at)).floor());
        points(&[[x + 1.0, 1.0], [x + 1.0, top], [x, top], [x, 1.0], [x, 1.0]])
    };
    let comb = [points(&[[0.0, 0.0], [599.0, 0.0]]), (0..300).rev().flat_map(tooth).collect()].concat();

    // Each hole hangs from the lower side by a slit with no width.
    let hole = |at: u32| {
        let x = f64::from(at) * 4.0 + 1.0;
        points(&[[x, 0.0], [x, 1.0], [x, 3.0], [x + 2.0, 3.0], [x + 2.0, 1.0], [x, 1.0], [x, 0.0]])
    };
    let frame = points(&[[400.0, 0.0], [400.0, 4.0], [0.0, 4.0], [0.0, 0.0]]);
    let plate = [(0..100).flat_map(hole).collect(), frame].concat();
    vec![("star", star), ("spiral", spiral), ("comb", comb), ("plate", plate)]
}

/// Triangles that all face one way, and whose areas add up to the polygon's, neither overlap nor leave it.
#[test]
fn large_polygons_are_covered_exactly_and_keep_their_winding() {
    for (name, outline) in outlines() {
        for turn in [DVec2::X, DVec2::Y, -DVec2::X, DVec2::new(3.0, 4.0)] {
            let mut outline: Vec<DVec2> = outline.iter().map(|&point| turn.rotate(point)).collect();
            for _ in 0..2 {
                let edges = outline.iter().zip(outline.iter().cycle().skip(1));
                let area = edges.map(|(from, to)| from.perp_dot(*to)).sum::<f64>() / 2.0;
                let areas: Vec<f64> = cut(&outline).iter().map(|triangle| area_vector(triangle).z).collect();
                assert!(areas.iter().all(|part| part * area >= 0.0), "{name} {turn}");
                assert_eq!(areas.iter().sum::<f64>(), area, "{name} {turn}");
                outline.reverse();
            }
        }
    }
}

#[test]
fn a_polygon_that_crosses_itself_still_gives_a_bounded_result() {
    for grid in [3.0, 20.0, 1e5] {
        let point = |at: u32| (DVec2::new(noise(at), noise(at + CORNERS)) * grid).floor();
        let count = cut(&Vec::from_iter((0..CORNERS).map(point))).len();
        assert!((1..2 * CORNERS as usize).contains(&count), "{grid}: {count}");
    }
}
