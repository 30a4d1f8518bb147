//! The vertices of the patches that are in sight in one tile, kept for shading.
//!
//! A user's shader may ask for any varying's derivative, so its varyings come from these, not from planes made ahead.

use zscale_simd::{Table, each, kernel};

use crate::project::snapped_position;
use crate::{Patch, VertexColumn};

/// The values of a vertex that come before its varyings: x, y and w.
pub(crate) const POSITION_VALUES: usize = 3;

/// Each shelf holds four values of every vertex, in a table for each patch.
#[derive(Default)]
pub(crate) struct Arena {
    pub shelves: Vec<Vec<Table>>,
    /// For each patch, the index of its shader's batch.
    pub batches: Vec<u32>,
}

kernel! {
    /// Adds a patch. The varyings follow [`POSITION_VALUES`] spare columns, and whole fours of columns are read.
    pub(crate) fn keep<'a, L>(simd, arena: &'a mut Arena, patch: &'a Patch, values: &'a mut [VertexColumn], batch: u32) {
        for row in 0..patch.rows {
            let position = snapped_position::<L>(patch, row);
            each!(at in 3 => values[at][row] = position[at].into());
        }
        let (visit, quads) = (arena.batches.len(), values.as_chunks::<4>().0);
        arena.batches.push(batch);
        if arena.shelves.len() < quads.len() {
            arena.shelves.resize_with(quads.len(), Vec::new);
        }
        for (shelf, quad) in arena.shelves.iter_mut().zip(quads) {
            if shelf.len() <= visit {
                shelf.resize(visit + 1, Default::default());
            }
            for row in 0..patch.rows {
                shelf[visit].set(row, each!(at in 4 => quad[at][row].f32::<L>()));
            }
        }
    }
}
