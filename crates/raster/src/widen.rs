//! Turns lines into quads for the rasterizer of triangles, and so too the points that [`points`](crate::points) leaves.

use zscale_clip::Vertex;
use zscale_geometry::CLUSTER_VERTICES;
use zscale_simd::WIDTH;

use crate::grid::Window;
use crate::large::FRUSTUM;
use crate::{Dots, Patch, VertexColumn};

/// Where each end of a quad came from: two vertices of the patch as it was, and a weight for the second.
#[derive(Default)]
pub(crate) struct Widened {
    ends: Vec<(usize, usize, f32)>,
}

impl Widened {
    /// Replaces each line by a quad. It is a rectangle if `square`; if not, its ends are level or upright, so that it
    /// covers the same number of pixels in every column or row, as OpenGL's aliased lines do.
    ///
    /// Lines that lie to one side of a `window` are left out.
    pub fn lines(&mut self, patch: &mut Patch, width: f32, square: bool, window: Option<&Window>) {
        self.replace(patch, |patch, packed| {
            let ends =
                [0, 1].map(|end| Vertex { position: patch.vertex(packed >> (6 * end)), attributes: [end.into()] });
            if window.is_some_and(|window| misses(window, ends.map(|end| end.position), width)) {
                return None;
            }
            let [from, to] = FRUSTUM.line(ends)?;
            let [x, y] = [0, 1].map(|axis| to.position[axis] / to.position[3] - from.position[axis] / from.position[3]);
            let across = match (square, x.abs() >= y.abs()) {
                (true, _) => [y, -x].map(|part| part / (x * x + y * y).sqrt()),
                (false, true) => [0.0, -x.signum()],
                (false, false) => [y.signum(), 0.0],
            };
            let across = across.map(|part| part * f64::from(width) / 2.0);
            Some([from, to].map(|end| (end, [across, across.map(|part| -part)])))
        });
    }

    /// Replaces each point by a square, or by an octagon with the area of its disc.
    pub fn points(&mut self, patch: &mut Patch, dots: Dots) {
        const OCTAGON: [[f64; 2]; 4] = [[-0.9737, 0.4033], [-0.4033, 0.9737], [0.4033, 0.9737], [0.9737, 0.4033]];
        if dots.round {
            self.outlines(patch, dots, OCTAGON)
        } else {
            self.outlines(patch, dots, [[-1.0, 1.0], [1.0; 2]])
        }
    }

    /// `outline` has the corners of a point's lower half from left to right, in radii.
    fn outlines<const N: usize>(&mut self, patch: &mut Patch, dots: Dots, outline: [[f64; 2]; N]) {
        self.replace(patch, |patch, packed| {
            let center = Vertex { position: patch.vertex(packed), attributes: [0.0] };
            let radius = f64::from((dots.scale / center.position[3] as f32).max(dots.radii[0]).min(dots.radii[1]));
            let end = |[x, y]: [f64; 2]| (center, [[x * radius, -y * radius], [x * radius, y * radius]]);
            FRUSTUM.contains(center.position).then(|| outline.map(end))
        });
    }

    /// `quad` gives the ends of a primitive's strip of quads, each with the offsets in pixels of its two corners.
    fn replace<const N: usize>(
        &mut self,
        patch: &mut Patch,
        quad: impl Fn(&Patch, u32) -> Option<[(Vertex<1>, [[f64; 2]; 2]); N]>,
    ) {
        let mut wide = Patch::default();
        self.ends.clear();
        for &packed in &patch.primitives[..patch.primitive_count.min(CLUSTER_VERTICES / (2 * N))] {
            let Some(ends) = quad(patch, packed) else { continue };
            let first = 2 * self.ends.len() as u32;
            for (end, offsets) in ends {
                let [x, y, c, w] = end.position;
                for (side, [right, down]) in offsets.into_iter().enumerate() {
                    // An end that was cut at the near or far plane must not round to beyond it.
                    let corner = [x + right * w, y + down * w, c.min(w).max(0.0), w];
                    for (column, value) in wide.position.iter_mut().zip(corner) {
                        set(column, 2 * self.ends.len() + side, value as f32);
                    }
                }
                self.ends.push((packed as usize % 64, (packed >> 6) as usize % 64, end.attributes[0] as f32));
            }
            for first in (first..).step_by(2).take(N - 1) {
                for [a, b, c] in [[0, 1, 2], [2, 1, 3]] {
                    wide.primitives[wide.primitive_count] = (first + a) | (first + b) << 6 | (first + c) << 12;
                    wide.primitive_count += 1;
                }
            }
        }
        wide.rows = (2 * self.ends.len()).div_ceil(WIDTH);
        *patch = wide;
    }

    /// Moves varyings from the vertices of the patch as it was to those of the quads.
    pub fn spread(&self, varyings: &mut [VertexColumn]) {
        for column in varyings {
            let before = *column;
            for (end, &(from, to, weight)) in self.ends.iter().enumerate() {
                let [from, to] = [from, to].map(|vertex| before[vertex / WIDTH].float(vertex));
                let value = if weight == 0.0 { from } else { from + (to - from) * weight };
                (0..2).for_each(|side| set(column, 2 * end + side, value));
            }
        }
    }
}

/// Whether both ends of a line lie beyond one side of a tile, by more than its width.
fn misses(window: &Window, [from, to]: [[f64; 4]; 2], width: f32) -> bool {
    (0..2).any(|axis| {
        let low = f64::from(window.corner[axis] + window.first[axis]) - f64::from(width);
        let high = f64::from(window.corner[axis] + window.last[axis] + 1) + f64::from(width);
        from[axis] < low * from[3] && to[axis] < low * to[3] || from[axis] > high * from[3] && to[axis] > high * to[3]
    })
}

fn set(column: &mut VertexColumn, vertex: usize, value: f32) {
    column[vertex / WIDTH].0[vertex % WIDTH] = value.to_bits();
}
