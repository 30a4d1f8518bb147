//! Edge functions and depth planes, for sixteen triangles at a time.
//!
//! Coverage is exact: integer edge functions of the snapped vertices, with the top-left rule. Depth follows the plane
//! of the vertices before snapping, so that surfaces do not tilt by it, and is held within the vertices' range.

use zscale_simd::{F32, I32, Lanes, Row, Table, U32, each};

use crate::grid::{SUBPIXEL_BITS, SUBPIXELS, Window, sample_positions};
use crate::project::{CLOCKWISE, Triangles};

/// Up to sixteen triangles, ready to draw. Functions are given at each triangle's `first` pixel.
#[derive(Default)]
pub(crate) struct Setup {
    /// The first and last column and row to visit, from the tile's corner.
    pub first: [Row; 2],
    pub last: [Row; 2],
    /// For each sample, the three edge functions, which are not negative inside. Dropping their subpixel bits keeps
    /// their sign at every pixel, since a whole pixel's step does not touch those bits.
    pub edges: [[Row; 3]; 4],
    /// Each edge function's change for a pixel to the right, and down.
    pub edge_steps: [[Row; 3]; 2],
    /// Depth steps from the far plane, at the pixel's top left corner.
    pub depth: Row,
    /// Its change for a pixel to the right, and down.
    pub depth_steps: [Row; 2],
    /// Its least and greatest value.
    pub depth_range: [Row; 2],
    pub id: Row,
}

impl Setup {
    /// Sets up small triangles, from the pixel that `align` rounds their box's corner down to.
    #[inline(always)]
    pub fn fill<L: Lanes, const S: usize>(
        &mut self,
        window: &Window,
        vertices: &Table,
        packed: U32<L>,
        visit: u32,
        align: i32,
    ) {
        let Triangles { corners, snapped, first, last, .. } = Triangles::fetch::<S>(window, vertices, packed);
        let first = each!(axis in 2 => first[axis] & -align);
        self.first = each!(axis in 2 => first[axis].into());
        self.last = each!(axis in 2 => last[axis].into());
        self.id = (packed | visit).into();

        // Reversing a counter-clockwise triangle makes the inside positive for all.
        let keep = (packed & CLOCKWISE).gt(0);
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
            (self.edge_steps[0][edge], self.edge_steps[1][edge]) = (steps[0].into(), steps[1].into());
        }

        let [a, b, c] = corners;
        let (u, v) = (each!(at in 3 => b[at] - a[at]), each!(at in 3 => c[at] - a[at]));
        let area = u[0] * v[1] - v[0] * u[1];
        let scale = area.abs().gt(1e-6).select(1.0 / area, F32::splat(0.0));
        let slope = [(u[2] * v[1] - v[2] * u[1]) * scale, (v[2] * u[0] - u[2] * v[0]) * scale];
        let [x, y] = each!(axis in 2 => {
            slope[axis] * (((first[axis] + window.corner[axis]) << SUBPIXEL_BITS).to_f32() - a[axis])
        });
        self.depth = (a[2] + (x + y)).into();
        self.depth_steps = each!(axis in 2 => (slope[axis] * SUBPIXELS as f32).into());
        self.depth_range = [a[2].min(b[2]).min(c[2]).into(), a[2].max(b[2]).max(c[2]).into()];
    }
}
