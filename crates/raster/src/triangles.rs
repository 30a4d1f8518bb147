//! What a fragment may ask about its triangle: which one it is, and how far its edges are.

use zscale_geometry::corner;
use zscale_simd::{F32, Lookup, Row, U32, WIDTH, each, kernel};

use crate::arena::{Arena, MAX_VISITS, VISIT_SHIFT};
use crate::batch::Batch;
use crate::{Column, Fragments};

/// Each fragment's triangle, if the [`Layout`](crate::Layout) asks for it.
#[derive(Default)]
pub struct Triangles {
    /// Its vertices within the patch, six bits each, from the low bits up.
    pub corners: Column,
    /// The distance in pixels from the pixel's centre to the line through its nearest edge. Clipping adds no edge.
    pub edge_distance: Column,
}

kernel! {
    /// Fills in the triangles of fragments that have their positions.
    pub(crate) fn describe<'a, L>(simd, arena: &'a Arena, batch: &'a Batch, fragments: &'a mut Fragments) {
        for row in 0..fragments.rows {
            let ids = U32::<L>::load(&batch.ids[row * WIDTH..]);
            let (visits, mut spare) = (ids >> VISIT_SHIFT & (MAX_VISITS as u32 - 1), Row::ZERO);
            let vertices = Lookup::new(visits, each!(at in 3 => corner(ids, at)), &mut spare).read::<3>(&arena.planes[0]);
            let w = each!(at in 3 => vertices[at][2]);
            let [x, y] = each!(axis in 2 => {
                each!(at in 3 => vertices[at][axis] - fragments.position[axis][row].f32::<L>() * w[at])
            });
            // The line through two homogeneous points is their cross product, also where one lies behind the eye.
            let mut nearest = F32::<L>::splat(f32::MAX);
            for (from, to) in [(0, 1), (1, 2), (2, 0)] {
                let (a, b) = (y[from] * w[to] - y[to] * w[from], w[from] * x[to] - w[to] * x[from]);
                let distance = (x[from] * y[to] - x[to] * y[from]).abs() / (a * a + b * b).sqrt();
                nearest = distance.lt(nearest).select(distance, nearest);
            }
            fragments.triangles.corners[row] = (ids & ((1 << VISIT_SHIFT) - 1)).into();
            fragments.triangles.edge_distance[row] = nearest.into();
        }
    }
}
