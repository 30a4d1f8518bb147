//! Setup for the few triangles that are large or need clipping: one at a time, in 64 bits.

use zscale_clip::{Frustum, MAX_VERTICES, Vertex};

use crate::grid::{BLOCK, GUARD_BAND, SUBPIXEL_BITS, SUBPIXELS, Window, sample_positions};
use crate::ids::{CLOCKWISE, LARGE};
use crate::project::sample_margin;
use crate::{Cull, Patch};

pub(crate) const FRUSTUM: Frustum = Frustum { extent: GUARD_BAND as f64 };

/// A triangle, or one of those that clipping cuts it into, as it falls on one tile.
///
/// The fields mean what those of a [`Setup`](crate::setup::Setup) do, but depth counts steps from the far plane.
#[derive(Clone, Copy, Default)]
pub(crate) struct Piece {
    pub first: [i32; 2],
    pub span: [i32; 2],
    pub edges: [[i32; 3]; 4],
    pub edge_steps: [[i32; 3]; 2],
    /// At the first pixel's top left corner.
    pub depth: f32,
    pub depth_steps: [f32; 2],
    pub depth_range: [f32; 2],
}

/// The pieces of one triangle that may touch a tile.
#[derive(Default)]
pub(crate) struct Pieces {
    all: [Piece; MAX_VERTICES - 2],
    len: usize,
    /// The triangle, with its winding.
    pub packed: u32,
}

impl Pieces {
    #[inline(always)]
    pub fn as_slice(&self) -> &[Piece] {
        &self.all[..self.len]
    }

    /// Clips a triangle. The pieces keep the whole triangle's depth plane, so depth shows no seam.
    #[inline(never)]
    pub fn cut<const S: usize>(&mut self, window: &Window, patch: &Patch, cull: Cull, packed: u32) {
        self.len = 0;
        let corners = patch.corners(packed);
        let polygon = FRUSTUM.triangle(corners.map(|position| Vertex { position, attributes: [] }));
        let (mut points, mut range) = ([[0; 2]; MAX_VERTICES], [f32::MAX, 0.0]);
        for (point, vertex) in points.iter_mut().zip(polygon.vertices()) {
            // As in `project::subpixels`. A vertex that was not moved converts back exactly.
            let [x, y, c, w] = vertex.position.map(|value| value as f32);
            let scale = SUBPIXELS as f32 / w;
            if !(scale > 0.0 && scale.is_finite()) {
                return;
            }
            *point = [0, 1].map(|axis| snap([x, y][axis] * scale) - (i64::from(window.corner[axis]) << SUBPIXEL_BITS));
            let steps = (c / w).clamp(0.0, 1.0) * window.grid.depth.steps;
            range = [range[0].min(steps), range[1].max(steps)];
        }

        let points = &points[..polygon.vertices().len()];
        let fan = || (2..points.len()).map(|last| [points[0], points[last - 1], points[last]]);
        let winding = fan().map(area).sum::<i64>().signum();
        if winding == 0 || cull == if winding > 0 { Cull::Clockwise } else { Cull::CounterClockwise } {
            return;
        }
        self.packed = packed & !(LARGE | CLOCKWISE) | if winding > 0 { CLOCKWISE } else { 0 };
        // Snapping can turn a sliver of the fan over, and its neighbours already cover it.
        for [a, b, c] in fan().filter(|&piece| area(piece).signum() == winding) {
            let Some(piece) = with_edges::<S>(window, if winding > 0 { [a, b, c] } else { [a, c, b] }) else {
                continue;
            };
            let [x, y, constant] = depth_plane(corners).map(|term| term * f64::from(window.grid.depth.steps));
            let [column, row] = [0, 1].map(|axis| f64::from(piece.first[axis] + window.corner[axis]));
            let depth = (x * column + y * row + constant) as f32;
            self.all[self.len] = Piece { depth, depth_steps: [x as f32, y as f32], depth_range: range, ..piece };
            self.len += 1;
        }
    }
}

/// The nearest subpixel within the guard band, halves to even.
fn snap(position: f32) -> i64 {
    const LIMIT: f32 = GUARD_BAND * SUBPIXELS as f32;
    // A sum this large has no fraction, which spares the call that rounding is without SSE4.1.
    const WHOLE: f64 = (3u64 << 51) as f64;
    (f64::from(position.clamp(-LIMIT, LIMIT)) + WHOLE - WHOLE) as i64
}

/// Twice the area; positive if clockwise.
fn area([a, b, c]: [[i64; 2]; 3]) -> i64 {
    (b[0] - a[0]) * (c[1] - a[1]) - (c[0] - a[0]) * (b[1] - a[1])
}

/// The box and edges of a clockwise triangle, or `None` if it misses the tile.
fn with_edges<const S: usize>(window: &Window, points: [[i64; 2]; 3]) -> Option<Piece> {
    let (mut piece, mut first, mut span) = (Piece::default(), [0; 2], [0; 2]);
    for axis in 0..2 {
        let [a, b, c] = points.map(|point| point[axis] as i32);
        let low = ((a.min(b).min(c) + sample_margin(S) - 1) >> SUBPIXEL_BITS).max(window.first[axis]);
        let high = ((a.max(b).max(c) - sample_margin(S)) >> SUBPIXEL_BITS).min(window.last[axis]);
        if low > high {
            return None;
        }
        first[axis] = low & -BLOCK;
        span[axis] = i64::from((high | (BLOCK - 1)) - first[axis]);
        piece.span[axis] = high - first[axis];
    }
    for edge in 0..3 {
        let (from, to) = (points[edge], points[(edge + 1) % 3]);
        let mut steps = [from[1] - to[1], to[0] - from[0]];
        let top_left = steps[0] > 0 || steps[0] == 0 && steps[1] > 0;
        let mut values = sample_positions::<S>().map(|sample| {
            let term =
                |axis: usize| steps[axis] * (i64::from((first[axis] << SUBPIXEL_BITS) + sample[axis]) - from[axis]);
            (term(0) + term(1) - i64::from(!top_left)) >> SUBPIXEL_BITS
        });
        let across = [0, 1].map(|axis| steps[axis] * span[axis]);
        if values.iter().all(|value| value + across[0].max(0) + across[1].max(0) < 0) {
            return None;
        }
        // An edge with all the blocks inside it is dropped. Any other is zero somewhere among them, so fits 32 bits.
        if values.iter().all(|value| value + across[0].min(0) + across[1].min(0) >= 0) {
            (values, steps) = ([0; S], [0; 2]);
        }
        piece.edges.iter_mut().zip(values).for_each(|(edges, value)| edges[edge] = value as i32);
        piece.edge_steps.iter_mut().zip(steps).for_each(|(edges, step)| edges[edge] = step as i32);
    }
    Some(Piece { first, ..piece })
}

/// The terms of c / w as a linear function of the pixel's x and y, by Cramer's rule. Holds for any sign of w.
pub(crate) fn depth_plane(corners: [[f64; 4]; 3]) -> [f64; 3] {
    let [x, y, c, w] = [0, 1, 2, 3].map(|at| corners.map(|corner| corner[at]));
    let determinant = |p: [f64; 3], q: [f64; 3], r: [f64; 3]| {
        p[0] * (q[1] * r[2] - q[2] * r[1]) + p[1] * (q[2] * r[0] - q[0] * r[2]) + p[2] * (q[0] * r[1] - q[1] * r[0])
    };
    let whole = determinant(x, y, w);
    [determinant(c, y, w) / whole, determinant(x, c, w) / whole, determinant(x, y, c) / whole]
}
