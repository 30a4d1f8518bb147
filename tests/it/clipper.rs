//! The clipper keeps exactly what is inside, with the attributes that belong there.

use zscale_clip::{Frustum, Vertex};

use crate::fixtures::assert_close;
use crate::random::Random;

const FRUSTUM: Frustum = Frustum { extent: 1.5 };

/// How far inside the nearest plane a position is.
fn margin([x, y, c, w]: [f64; 4]) -> f64 {
    (1.5 * w - x.abs()).min(1.5 * w - y.abs()).min(c).min(w - c)
}

fn position(random: &mut Random) -> [f64; 4] {
    [random.between(-4.0, 4.0), random.between(-4.0, 4.0), random.between(-1.0, 2.0), random.between(-1.0, 3.0)]
}

/// The attributes are the weights of the second and third corner.
fn triangle([a, b, c]: [[f64; 4]; 3]) -> [Vertex<2>; 3] {
    [(a, [0.0, 0.0]), (b, [1.0, 0.0]), (c, [0.0, 1.0])].map(|(position, attributes)| Vertex { position, attributes })
}

fn point_of([a, b, c]: [[f64; 4]; 3], [s, t]: [f64; 2]) -> [f64; 4] {
    std::array::from_fn(|at| a[at] + (b[at] - a[at]) * s + (c[at] - a[at]) * t)
}

#[test]
fn a_point_of_a_triangle_is_kept_if_and_only_if_it_is_inside() {
    let (mut random, mut most) = (Random(1), 0);
    for _ in 0..3000 {
        let corners = [(); 3].map(|()| position(&mut random));
        let polygon = FRUSTUM.triangle(triangle(corners));
        let kept = polygon.vertices();
        most = most.max(kept.len());
        for vertex in kept {
            assert!(margin(vertex.position) > -1e-12);
            assert_close(&vertex.position, &point_of(corners, vertex.attributes), 1e-12);
        }
        for _ in 0..30 {
            let s = random.between(0.0, 1.0);
            let t = random.between(0.0, 1.0 - s);
            let left_of = |at: usize| {
                let (from, to) = (kept[at].attributes, kept[(at + 1) % kept.len()].attributes);
                (to[0] - from[0]) * (t - from[1]) >= (to[1] - from[1]) * (s - from[0])
            };
            let point = point_of(corners, [s, t]);
            assert_eq!(!kept.is_empty() && (0..kept.len()).all(left_of), margin(point) >= 0.0, "{corners:?}");
            assert_eq!(FRUSTUM.contains(point), margin(point) >= 0.0);
        }
    }
    assert!(most >= 7, "no triangle was cut by many planes");
}

#[test]
fn a_point_of_a_line_is_kept_if_and_only_if_it_is_inside() {
    let mut random = Random(2);
    for _ in 0..3000 {
        let corners = [(); 3].map(|()| position(&mut random));
        let [a, b, _] = triangle(corners);
        let ends = FRUSTUM.line([a, b]);
        for s in (0..30).map(|_| random.between(0.0, 1.0)) {
            let kept = ends.is_some_and(|[from, to]| (from.attributes[0]..=to.attributes[0]).contains(&s));
            assert_eq!(kept, margin(point_of(corners, [s, 0.0])) >= 0.0);
        }
    }
}

#[test]
fn neighbours_cut_their_shared_edge_at_the_same_point() {
    let mut random = Random(3);
    for _ in 0..3000 {
        let [a, b, c, d] = [(); 4].map(|()| position(&mut random));
        let on_edge = |corners| {
            let polygon = FRUSTUM.triangle(triangle(corners));
            let ends = polygon.vertices().iter().filter(|vertex| vertex.attributes[1] == 0.0);
            let mut ends: Vec<_> = ends.map(|vertex| vertex.position.map(f64::to_bits)).collect();
            ends.sort_unstable();
            ends
        };
        assert_eq!(on_edge([a, b, c]), on_edge([b, a, d]));
    }
}

#[test]
fn what_is_not_finite_is_dropped() {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for at in 0..4 {
            let mut corners = [[0.0, 0.0, 0.5, 1.0], [1.0, 0.0, 0.5, 1.0], [0.0, 1.0, 0.5, 1.0]];
            corners[1][at] = bad;
            let [a, b, c] = triangle(corners);
            assert!(FRUSTUM.triangle([a, b, c]).vertices().is_empty());
            assert_eq!((FRUSTUM.line([a, b]), FRUSTUM.contains(b.position)), (None, false));
        }
    }
}
