//! Edge functions and depth planes of small triangles, sixteen at a time.
//!
//! Coverage is exact: integer edge functions of the snapped vertices, with the top-left rule. Depth follows the plane
//! of the vertices before snapping, so that surfaces do not tilt by it, and is held within the vertices' range.

use zscale_simd::{F32, I32, Lanes, Row, Table, U32, each};

use crate::grid::{SUBPIXEL_BITS, SUBPIXELS, Window, sample_positions};
use crate::ids::TriangleId;
use crate::project::Triangles;

/// Up to sixteen triangles, ready to draw. Functions are given at each triangle's `first` pixel.
#[derive(Default)]
pub(crate) struct Setup {
    /// The first column and row to visit, from the tile's corner, and how many follow them.
    pub first: [Row; 2],
    pub span: [Row; 2],
    /// For each sample, the three edge functions, which are not negative inside. Dropping their subpixel bits keeps
    /// their sign at every pixel, since a whole pixel's step does not touch those bits.
    pub edges: [[Row; 3]; 4],
    /// Each edge function's change for a pixel to the right, and down.
    pub edge_steps: [[Row; 3]; 2],
    /// The depth of the farthest vertex, with all its bits.
    pub farthest: Row,
    /// The rise is the number of depth steps in front of that. Here it is at each sample.
    pub rises: [Row; 4],
    /// Its change for a pixel to the right, and down.
    pub rise_steps: [Row; 2],
    /// Its greatest value. The least is 0.
    pub greatest_rise: Row,
}

impl Setup {
    /// Sets up triangles from the pixel that `align` rounds their box's corner down to.
    #[inline(always)]
    pub fn fill<L: Lanes, const S: usize>(&mut self, window: &Window, vertices: &Table, packed: U32<L>, align: i32) {
        let triangles = Triangles::fetch::<S>(window, vertices, packed);
        let Triangles { corners, snapped, first, last, .. } = triangles;
        let first = each!(axis in 2 => first[axis] & -align);
        self.first = each!(axis in 2 => first[axis].into());
        self.span = each!(axis in 2 => (last[axis] - first[axis]).into());

        // The depth plane. Rounding the greatest rise down keeps the nearest depth from passing the near plane.
        let ([a, b, c], [least, most]) = (corners, triangles.depth_range());
        let (u, v) = (each!(at in 3 => b[at] - a[at]), each!(at in 3 => c[at] - a[at]));
        let area = u[0] * v[1] - v[0] * u[1];
        let scale = area.abs().gt(1e-6).select(1.0 / area, F32::splat(0.0));
        let slope = [(u[2] * v[1] - v[2] * u[1]) * scale, (v[2] * u[0] - u[2] * v[0]) * scale];
        let offset = each!(axis in 2 => ((first[axis] + window.corner[axis]) << SUBPIXEL_BITS).to_f32() - a[axis]);
        let base = least.round();
        for (sample, position) in sample_positions::<S>().into_iter().enumerate() {
            let [x, y] = each!(axis in 2 => slope[axis] * (offset[axis] + position[axis] as f32));
            self.rises[sample] = ((a[2] - base) + (x + y)).into();
        }
        self.rise_steps = each!(axis in 2 => (slope[axis] * SUBPIXELS as f32).into());
        self.greatest_rise = ((most.round() - base) * (1.0 - f32::EPSILON)).into();
        self.farthest = (window.grid.depth.far - base.round_to_u32()).into();

        // The edges. Reversing a counter-clockwise triangle makes the inside positive for all.
        let keep = TriangleId::clockwise(packed);
        let ordered = each!(at in 3 => {
            each!(axis in 2 => keep.select(snapped[at][axis], snapped[(3 - at) % 3][axis]))
        });
        for edge in 0..3 {
            let (from, to) = (ordered[edge], ordered[(edge + 1) % 3]);
            let steps = [from[1] - to[1], to[0] - from[0]];
            // The inside lies to the right of a left edge, and below a top edge. Other edges lose their ties.
            let top_left = steps[0].gt(0) | steps[0].eq(0) & steps[1].gt(0);
            let [x, y] = each!(axis in 2 => steps[axis] * ((first[axis] << SUBPIXEL_BITS) - from[axis]));
            let at_corner = x + y + top_left.select(I32::splat(0), I32::splat(-1));
            for (sample, [x, y]) in sample_positions::<S>().into_iter().enumerate() {
                self.edges[sample][edge] = ((at_corner + steps[0] * x + steps[1] * y) >> SUBPIXEL_BITS).into();
            }
            self.edge_steps[0][edge] = steps[0].into();
            self.edge_steps[1][edge] = steps[1].into();
        }
    }
}

/// The depth for a rise, which is first brought into its triangle's range.
#[inline(always)]
pub(crate) fn depth_of<L: Lanes>(window: &Window, rise: F32<L>, greatest: F32<L>, farthest: U32<L>) -> U32<L> {
    (farthest - rise.clamp(0.0, greatest).round_to_i32().as_u32()) & window.grid.depth.mask
}
