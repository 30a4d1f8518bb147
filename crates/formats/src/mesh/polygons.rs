//! Polygons to triangles: a fan where they are convex, and otherwise ear clipping or a sweep.

use earcut::Earcut;
use glam::{DVec2, Vec3};
use rayon::prelude::*;

use super::{area_vector, sweep};

const FACES_PER_TASK: usize = 1 << 14;
/// Clipping ears copes best with outlines that touch or cross themselves, but its time grows with the square or worse.
const MOST_CLIPPED: usize = 512;

/// Cuts polygons, whose corners follow one another in `corners`, keeping their winding. `sizes` counts each one's
/// corners; those with fewer than three give nothing.
pub(crate) fn triangulate(corners: Vec<u32>, sizes: &[u32], positions: &[[f32; 3]]) -> Vec<u32> {
    if sizes.iter().all(|&size| size == 3) {
        return corners;
    }
    let total = |sizes: &[u32]| sizes.iter().map(|&size| size as usize).sum::<usize>();
    let cut_all = |(mut corners, sizes): (&[u32], &[u32])| {
        let mut triangles = Vec::with_capacity(corners.len().saturating_sub(2 * sizes.len()) * 3);
        let mut clipper = Earcut::new();
        for &size in sizes {
            let polygon;
            (polygon, corners) = corners.split_at(size as usize);
            cut(polygon, positions, &mut clipper, &mut triangles);
        }
        triangles
    };
    if sizes.len() <= FACES_PER_TASK {
        return cut_all((&corners, sizes));
    }
    let mut rest = &corners[..];
    let tasks = sizes.chunks(FACES_PER_TASK).filter_map(|sizes| Some((rest.split_off(..total(sizes))?, sizes)));
    let pieces: Vec<_> = tasks.collect::<Vec<_>>().into_par_iter().map(cut_all).collect();
    drop(corners);
    pieces.concat()
}

fn cut(mut polygon: &[u32], positions: &[[f32; 3]], clipper: &mut Earcut<f64>, triangles: &mut Vec<u32>) {
    let position = |index: u32| positions[index as usize];
    let point = |index: u32| Vec3::from(position(index)).as_dvec3();
    if let [first, _, _, .., last] = *polygon
        && position(first) == position(last)
    {
        polygon = &polygon[..polygon.len() - 1];
    }
    let Some(&first) = polygon.first() else { return };
    let fan = || polygon[1..].array_windows().map(|&[b, c]| [first, b, c]);
    let normal = area_vector(polygon.iter().map(|&index| position(index)));
    let facing = |[a, b, c]: [u32; 3]| (point(b) - point(a)).cross(point(c) - point(a)).dot(normal);

    // A fan covers the polygon exactly when none of its triangles faces backwards.
    if polygon.len() > 3 && normal.is_finite() && fan().any(|triangle| facing(triangle) < 0.0) {
        let axis = normal.abs().max_position();
        let flat =
            polygon.iter().map(|&index| point(index)).map(|point| [point[(axis + 1) % 3], point[(axis + 2) % 3]]);
        if polygon.len() > MOST_CLIPPED {
            let points: Vec<DVec2> = flat.map(|[x, y]| DVec2::new(x, y * normal[axis].signum())).collect();
            triangles.extend(sweep::triangulate(&points).as_flattened().iter().map(|&corner| polygon[corner]));
            return;
        }
        let mut ears: Vec<u32> = Vec::new();
        clipper.earcut(flat, &[], &mut ears);
        let ears = ears.as_chunks::<3>().0.iter().map(|ear| ear.map(|corner| polygon[corner as usize]));
        let backwards = ears.clone().map(facing).sum::<f64>() < 0.0;
        if ears.len() > 0 {
            triangles.extend(ears.flat_map(|[a, b, c]| if backwards { [a, c, b] } else { [a, b, c] }));
            return;
        }
    }
    triangles.extend(fan().flatten());
}
