//! The vertices of the patches that are in sight in one tile, kept for shading.

use zscale_simd::{Table, each, kernel};

use crate::grid::SUBPIXELS;
use crate::project::{inside, subpixels};
use crate::{Patch, VertexColumn};

/// The number of patches that an id can name. A tile with more shades what it has, and starts afresh.
pub(crate) const MAX_VISITS: usize = 1 << 12;

/// Where in an id the patch's number starts.
pub(crate) const VISIT_SHIFT: u32 = 18;

/// The values of a vertex that come before its varyings: x, y and w.
pub(crate) const POSITION_VALUES: usize = 3;

/// Each plane holds four values of every vertex, in a table for each patch.
#[derive(Default)]
pub(crate) struct Arena {
    pub planes: Vec<Vec<Table>>,
    /// For each patch, the index of its shader's batch.
    pub batches: Vec<u32>,
}

kernel! {
    /// Adds a patch. The varyings follow [`POSITION_VALUES`] spare columns, and whole fours of columns are read.
    pub(crate) fn keep<'a, L>(simd, arena: &'a mut Arena, patch: &'a Patch, values: &'a mut [VertexColumn], batch: u32) {
        for row in 0..patch.rows {
            // With the snapped position, a covered sample's weights never leave the triangle, however thin it is.
            let position = each!(at in 4 => patch.position[at][row].f32::<L>());
            let (inside, exact, w) = (inside(position), subpixels(position), position[3]);
            for axis in 0..2 {
                let snapped = exact[axis].round() * (w * (1.0 / SUBPIXELS as f32));
                values[axis][row] = inside.select(snapped, position[axis]).into();
            }
            values[2][row] = w.into();
        }
        let (visit, quads) = (arena.batches.len(), values.as_chunks::<4>().0);
        arena.batches.push(batch);
        if arena.planes.len() < quads.len() {
            arena.planes.resize_with(quads.len(), Vec::new);
        }
        for (plane, quad) in arena.planes.iter_mut().zip(quads) {
            if plane.len() <= visit {
                plane.resize(visit + 1, Default::default());
            }
            for row in 0..patch.rows {
                plane[visit].set(row, each!(at in 4 => quad[at][row].f32::<L>()));
            }
        }
    }
}
