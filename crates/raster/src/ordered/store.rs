//! Keeps the patches that may be seen, and sorts them into the tiles that their triangles touch.
//!
//! A user's shader has no known bounds and may be costly, so its vertices are computed once and kept. Index order
//! need not be coherent, so a patch goes by the rectangles of its triangles and not by one around them all.

use zscale_simd::{I32, Mask, Row, Simd, U32, WIDTH, each, kernel, prefetch};

use super::DrawState;
use crate::grid::Window;
use crate::ids::CORNERS;
use crate::project::{OUTSIDE, Projected, Triangles};
use crate::visibility::with_samples;
use crate::widen::Widened;
use crate::{Cull, Grid, Patch, Shape, VertexColumn};

/// Where a patch is kept.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub job: usize,
    pub draw: usize,
    rows: usize,
    first_row: usize,
    triangles: [usize; 2],
}

/// One thread's patches.
#[derive(Default)]
#[repr(align(128))]
pub struct Store {
    pub(super) records: Vec<Record>,
    /// For each tile, the records that touch it, in order.
    pub(super) tiles: Vec<Vec<usize>>,
    /// Each patch's columns: four of position, then the varyings.
    rows: Vec<Row>,
    triangles: Vec<u32>,
    projected: Projected,
    widened: Widened,
}

impl Store {
    /// Empties the store, and keeps its memory.
    pub fn reset(&mut self, grid: &Grid) {
        self.records.clear();
        self.rows.clear();
        self.triangles.clear();
        self.tiles.resize_with(grid.tile_count(), Vec::new);
        self.tiles.iter_mut().for_each(Vec::clear);
    }

    /// Turns a patch of lines or points into one of triangles.
    pub fn widen(&mut self, grid: &Grid, shape: Shape, patch: &mut Patch, varyings: &mut [VertexColumn]) {
        match shape {
            Shape::Triangles(_) => return,
            Shape::Lines(width) => self.widened.lines(patch, width, grid.msaa, None),
            Shape::Points(dots) => self.widened.points(patch, dots),
        }
        self.widened.spread(varyings);
    }

    /// Adds a patch of a draw whose scissor is not empty. Patches are drawn by job, and within one as they were added.
    pub fn add(
        &mut self,
        simd: Simd,
        grid: &Grid,
        [job, draw]: [usize; 2],
        state: &DrawState,
        patch: &Patch,
        varyings: &[VertexColumn],
    ) {
        // The whole picture as one tile.
        let mut window = Window::new(grid, 0);
        window.first = state.scissor.min.map(i32::from);
        window.last = state.scissor.max.map(|end| i32::from(end) - 1);
        bin(simd, &window, patch, state.cull, &mut self.projected, self.records.len(), &mut self.tiles);

        let kept = &self.projected.others;
        if kept.len > 0 {
            let triangles = [self.triangles.len(), self.triangles.len() + kept.len];
            self.records.push(Record { job, draw, rows: patch.rows, first_row: self.rows.len(), triangles });
            self.triangles.extend(kept.packed[..kept.len].iter().map(|packed| packed & CORNERS));
            for column in patch.position.iter().chain(varyings) {
                self.rows.extend_from_slice(&column[..patch.rows]);
            }
        }
    }

    /// Asks for a patch with this many varyings ahead of its use.
    pub(super) fn prefetch(&self, record: &Record, varyings: usize) {
        (0..record.rows * (4 + varyings)).for_each(|row| prefetch(&self.rows, record.first_row + row));
        (record.triangles[0]..record.triangles[1]).step_by(WIDTH).for_each(|at| prefetch(&self.triangles, at));
    }

    pub(super) fn read_patch(&self, record: &Record, patch: &mut Patch) {
        let triangles = &self.triangles[record.triangles[0]..record.triangles[1]];
        (patch.rows, patch.primitive_count) = (record.rows, triangles.len());
        patch.primitives[..triangles.len()].copy_from_slice(triangles);
        self.read_columns(record, 0, &mut patch.position);
    }

    pub(super) fn read_varyings(&self, record: &Record, varyings: &mut [VertexColumn]) {
        self.read_columns(record, 4, varyings);
    }

    fn read_columns(&self, record: &Record, first: usize, columns: &mut [VertexColumn]) {
        let kept = self.rows[record.first_row + first * record.rows..].chunks_exact(record.rows);
        columns.iter_mut().zip(kept).for_each(|(column, rows)| column[..rows.len()].copy_from_slice(rows));
    }
}

kernel! {
    /// Lists the triangles that may cover a sample, and adds `record` to the tiles that they touch.
    fn bin<'a, L>(
        simd,
        window: &'a Window,
        patch: &'a Patch,
        cull: Cull,
        projected: &'a mut Projected,
        record: usize,
        tiles: &'a mut [Vec<usize>],
    ) {
        with_samples!(L, window, S => {
            projected.fill::<L, S>(window, patch, cull);
            let (list, mut last) = (&projected.others, None);
            for at in (0..list.len).step_by(WIDTH) {
                let triangles = Triangles::<L>::fetch::<S>(window, &projected.vertices, U32::load(&list.packed[at..]));
                // A triangle that needs clipping may land anywhere.
                let [a, b, c] = each!(corner in 3 => triangles.corners[corner][3].to_bits());
                let whole = ((a | b | c) & OUTSIDE).eq(0) | Mask::splat(projected.reach.is_some());
                let spans: [Row; 2] = each!(axis in 2 => {
                    let first = whole.select(triangles.first[axis], I32::splat(window.first[axis]));
                    let last = whole.select(triangles.last[axis], I32::splat(window.last[axis]));
                    (first >> window.grid.shift[axis] | last >> window.grid.shift[axis] << 16).into()
                });
                // Neighbours mostly touch the same tiles, so each distinct span is marked once.
                let mut left = Mask::<L>::first(list.len - at).bits();
                while left != 0 {
                    let span = each!(axis in 2 => spans[axis].0[left.trailing_zeros() as usize % WIDTH]);
                    left &= !(spans[0].u32::<L>().eq(span[0]) & spans[1].u32().eq(span[1])).bits();
                    if last.replace(span) != Some(span) {
                        mark(window.grid.tiles[0], span, record, tiles);
                    }
                }
            }
        });
    }
}

/// `span` holds, for each axis, the first tile in its low half and the last in its high half.
#[inline(never)]
fn mark(across: usize, span: [u32; 2], record: usize, tiles: &mut [Vec<usize>]) {
    let [columns, rows] = span.map(|ends| ends as usize & 0xFFFF..(ends as usize >> 16) + 1);
    for row in rows {
        for tile in &mut tiles[row * across..][columns.clone()] {
            if tile.last() != Some(&record) {
                tile.push(record);
            }
        }
    }
}
