//! Large triangles that can be put in order as wholes, within one tile.
//!
//! Where no two of them overlap both in the picture and in depth, drawing them from the back is what sorting at each
//! sample gives. They then need no [`layers`](crate::layers), which would cost as much as shading them.
//! Opaque ones that do not overlap at all, as on a bare floor or wall, need no depths or ids either.

use zscale_simd::{Lanes, Row, U32, kernel};

use crate::ROWS;
use crate::batch::{Batches, Run};
use crate::color::Merge;
use crate::farthest::Farthest;
use crate::gather::Brush;
use crate::grid::Window;
use crate::ids::{CLOCKWISE, LARGE, TriangleId};
use crate::large::Piece;
use crate::layers::in_front;
use crate::regions::RegionWalk;
use crate::sorting::Sorting;
use crate::visibility::{Visibility, with_samples};
use crate::walk::{Scan, Sink};

/// Each is compared with each other, so more are left to the layers.
pub(crate) const MAX_PANES: usize = 64;

struct Pane {
    piece: Piece,
    id: TriangleId,
    /// The whole triangle's, in clip space.
    corners: [[f64; 4]; 3],
    /// The least and the greatest depth steps within the piece's box.
    range: [f32; 2],
}

impl Pane {
    fn new(piece: Piece, id: TriangleId, corners: [[f64; 4]; 3]) -> Self {
        let [x, y] = [0, 1].map(|axis| piece.depth_steps[axis] * (piece.span[axis] + 1) as f32);
        let rounding = (piece.depth.abs() + x.abs() + y.abs()) * 1e-6 + 1.0;
        let least = piece.depth + x.min(0.0) + y.min(0.0) - rounding;
        let most = piece.depth + x.max(0.0) + y.max(0.0) + rounding;
        let [lowest, highest] = piece.depth_range;
        // What is not a number falls back on the triangle's own range.
        Self { piece, id, corners, range: [least.max(lowest).min(highest), most.min(highest).max(lowest)] }
    }

    /// Whether the two could need different orders at different samples, or if they replace, any order at all.
    fn conflicts_with(&self, other: &Self, how: Merge) -> bool {
        let starts_before_end = |a: &Piece, b: &Piece| (0..2).all(|axis| a.first[axis] <= b.first[axis] + b.span[axis]);
        (how == Merge::Replace || self.range[0] <= other.range[1] && other.range[0] <= self.range[1])
            && starts_before_end(&self.piece, &other.piece)
            && starts_before_end(&other.piece, &self.piece)
            && self.id != other.id
            && !self.borders(other)
    }

    /// Triangles that turn the same way and run along one edge in opposite directions lie on its two sides.
    fn borders(&self, other: &Self) -> bool {
        let edge = |pane: &Self, from: usize| [pane.corners[from], pane.corners[(from + 1) % 3]];
        let opposed = |[a, b]: [[f64; 4]; 2]| (0..3).any(|from| edge(other, from) == [b, a]);
        (self.id.0 ^ other.id.0) & CLOCKWISE == 0 && (0..3).any(|from| opposed(edge(self, from)))
    }
}

#[derive(Default)]
pub(crate) struct Panes {
    all: Vec<Pane>,
    covered: Covered,
}

/// What the current pane covers.
#[derive(Default)]
struct Covered {
    whole: Vec<u32>,
    partial: Vec<Run>,
}

impl Panes {
    pub fn clear(&mut self) {
        self.all.clear();
    }

    /// Takes the sorted triangles of a patch, and lists them. Returns false if they are too small or too many.
    pub fn add(&mut self, window: &Window, scan: &mut Scan) -> bool {
        let others = &scan.projected.others;
        let triangles = &others.packed[..others.len];
        if triangles.iter().any(|packed| packed & LARGE == 0) {
            return false;
        }
        for &packed in triangles {
            if window.grid.msaa {
                scan.pieces.cut::<4>(window, &scan.patch, scan.cull, packed);
            } else {
                scan.pieces.cut::<1>(window, &scan.patch, scan.cull, packed);
            }
            let (id, corners) = (scan.roll.next(scan.pieces.packed), scan.patch.corners(packed));
            self.all.extend(scan.pieces.as_slice().iter().map(|&piece| Pane::new(piece, id, corners)));
            scan.roll.list_if(!scan.pieces.as_slice().is_empty(), scan.pieces.packed);
        }
        self.all.len() <= MAX_PANES
    }

    /// Puts them in order from the back. Returns false if they have none.
    pub fn sort(&mut self, how: Merge) -> bool {
        self.all.sort_by(|a, b| a.range[0].total_cmp(&b.range[0]));
        self.all
            .iter()
            .enumerate()
            .all(|(at, pane)| !self.all[..at].iter().any(|other| pane.conflicts_with(other, how)))
    }

    /// Blends them over the canvas, in front of `solid` if anything could hide them. Returns whether any was in sight.
    pub fn draw(
        &mut self,
        walk: &mut RegionWalk,
        (solid, farthest): (Option<&Visibility>, &Farthest),
        shaders: &mut [Batches],
        mut brush: Brush,
    ) -> bool {
        let mut drew = false;
        for pane in &self.all {
            self.covered.whole.clear();
            self.covered.partial.clear();
            cover(brush.simd, brush.window, pane, solid, farthest, walk, &mut self.covered);
            let (Covered { whole, partial }, batches) = (&self.covered, &mut shaders[pane.id.group()]);
            for blocks in whole.chunks(ROWS) {
                batches.blocks.set_whole(blocks, pane.id);
                brush.paint_blocks(batches);
            }
            for runs in partial.chunks(ROWS) {
                batches.blocks.set_runs(runs, pane.id);
                brush.paint_blocks(batches);
            }
            drew |= !(whole.is_empty() && partial.is_empty());
        }
        drew
    }
}

kernel! {
    /// Sorts a projected patch's triangles, for [`Panes::add`].
    pub(crate) fn sort<'a, L>(simd, window: &'a Window, scan: &'a mut Scan, farthest: &'a Farthest) {
        let sorting = Sorting { cull: scan.cull, farthest: Some(farthest), ..Sorting::default() };
        with_samples!(L, window, S => scan.projected.sort::<L, S>(window, &scan.patch, sorting));
    }
}

struct InSight<'a, const S: usize> {
    solid: Option<&'a [[Row; S]]>,
    covered: &'a mut Covered,
}

impl<L: Lanes, const S: usize> Sink<L, S> for InSight<'_, S> {
    #[inline(always)]
    fn block(&mut self, block: usize, depths: [U32<L>; S], _: TriangleId) {
        let mut run = Run { block: block as u16, ..Run::default() };
        for sample in 0..S {
            let solid = if let Some(solid) = self.solid { solid[block][sample].u32() } else { u32::MAX.into() };
            run.samples[sample] = in_front(depths[sample], solid).bits();
            run.pixels |= run.samples[sample];
        }
        if S == 1 {
            run.samples = [run.pixels; 4];
        }
        if run.samples == [u16::MAX; 4] {
            self.covered.whole.push(block as u32);
        } else if run.pixels != 0 {
            self.covered.partial.push(run);
        }
    }

    #[inline(always)]
    fn take_whole(&mut self, blocks: impl Iterator<Item = u32>) -> bool {
        if self.solid.is_none() {
            self.covered.whole.extend(blocks);
        }
        self.solid.is_none()
    }
}

kernel! {
    fn cover<'a, L>(
        simd,
        window: &'a Window,
        pane: &'a Pane,
        solid: Option<&'a Visibility>,
        farthest: &'a Farthest,
        walk: &'a mut RegionWalk,
        covered: &'a mut Covered,
    ) {
        with_samples!(L, window, S => {
            let mut sink = InSight::<S> { solid: solid.map(|solid| solid.depth.as_chunks().0), covered };
            walk.draw::<L, S>(window, farthest, (&pane.piece, pane.id), &mut sink);
        });
    }
}
