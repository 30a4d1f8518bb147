//! Interpolates varyings, with perspective and with exact derivatives.
//!
//! The weights come from the clip-space vertices, as in Olano and Greer's homogeneous rasterization. That needs no
//! setup for each triangle, and is the same whether or not the triangle was clipped.

use zscale_geometry::corner;
use zscale_simd::{F32, Lanes, Row, U32, WIDTH, each, gather_quads, kernel};

use crate::Layout;
use crate::arena::{Arena, MAX_VISITS, POSITION_VALUES, VISIT_SHIFT};
use crate::batch::Batch;
use crate::grid::Window;
use crate::project::CLOCKWISE;

/// The most rows of fragments that are shaded in one call.
pub const ROWS: usize = 16;

/// One value for each fragment.
pub type Column = [Row; ROWS];

/// Fragments of one shader, evaluated at their pixels' centres. Spare lanes repeat the last fragment.
#[derive(Default)]
pub struct Fragments {
    /// The number of rows in use.
    pub rows: usize,
    /// The centre's x and y, in pixels from the grid's origin.
    pub position: [Column; 2],
    /// For each row, a bit for each fragment of a triangle that is clockwise in the picture.
    pub clockwise: [u16; ROWS],
    /// For each varying, its value and, if the layout asks, its change to the right and downwards.
    pub varyings: Vec<[Column; 3]>,
}

kernel! {
    pub(crate) fn interpolate<'a, L>(simd, window: &'a Window, arena: &'a Arena, batch: &'a Batch, out: &'a mut Fragments) {
        let layout = batch.layout;
        out.rows = batch.len.div_ceil(WIDTH);
        if out.varyings.len() < layout.varyings {
            out.varyings.resize(layout.varyings, Default::default());
        }
        for row in 0..out.rows {
            let (ids, pixels) = (U32::<L>::load(&batch.ids[row * WIDTH..]), U32::<L>::load(&batch.pixels[row * WIDTH..]));
            let position = each!(axis in 2 => {
                [pixels & 0xFFFF, pixels >> 16][axis].as_i32().to_f32() + (window.corner[axis] as f32 + 0.5)
            });
            (out.position[0][row], out.position[1][row]) = (position[0].into(), position[1].into());
            out.clockwise[row] = (ids & CLOCKWISE).gt(0).bits();
            if layout.varyings == 0 {
                continue;
            }
            let first = batch.ids[row * WIDTH];
            if ids.eq(first).all() {
                interpolate_row(arena, layout, OneTriangle(first), position, &mut out.varyings, row);
            } else {
                let patch = (ids >> VISIT_SHIFT & (MAX_VISITS as u32 - 1)) << 6;
                let corners = each!(at in 3 => (patch | corner(ids, at)) << 2);
                interpolate_row(arena, layout, corners, position, &mut out.varyings, row);
            }
        }
    }
}

/// A way to read four values of each corner from a plane of the arena. Both ways give the same numbers.
trait Corners<L: Lanes>: Copy {
    fn read(self, plane: &[u32]) -> [[F32<L>; 4]; 3];
}

/// Each lane's three offsets.
impl<L: Lanes> Corners<L> for [U32<L>; 3] {
    #[inline(always)]
    fn read(self, plane: &[u32]) -> [[F32<L>; 4]; 3] {
        each!(at in 3 => {
            let quad = gather_quads(plane, self[at]);
            each!(part in 4 => quad[part].as_f32())
        })
    }
}

/// The id that all lanes share.
#[derive(Clone, Copy)]
struct OneTriangle(u32);

impl<L: Lanes> Corners<L> for OneTriangle {
    #[inline(always)]
    fn read(self, plane: &[u32]) -> [[F32<L>; 4]; 3] {
        let patch = &plane.as_chunks::<4>().0.as_chunks::<64>().0[(self.0 >> VISIT_SHIFT) as usize % MAX_VISITS];
        each!(at in 3 => each!(part in 4 => U32::splat(patch[(self.0 >> (6 * at)) as usize % 64][part]).as_f32()))
    }
}

#[inline(always)]
fn interpolate_row<L: Lanes>(
    arena: &Arena,
    layout: Layout,
    corners: impl Corners<L>,
    [x, y]: [F32<L>; 2],
    varyings: &mut [[Column; 3]],
    row: usize,
) {
    // Seen from the pixel, each corner's weight is in proportion to the area spanned by the other two.
    let first = corners.read(bytemuck::cast_slice(&arena.planes[0]));
    let w = each!(at in 3 => first[at][2]);
    let (x, y) = (each!(at in 3 => first[at][0] - x * w[at]), each!(at in 3 => first[at][1] - y * w[at]));
    let areas = each!(at in 3 => x[(at + 1) % 3] * y[(at + 2) % 3] - x[(at + 2) % 3] * y[(at + 1) % 3]);
    let sum = areas[0] + areas[1] + areas[2];
    let scale = sum.abs().gt(1e-30).select(1.0 / sum, F32::splat(0.0));
    let mut weights = [[areas[1] * scale, areas[2] * scale]; 3];
    if layout.derivatives != 0 {
        let slopes = [
            each!(at in 3 => w[(at + 2) % 3] * y[(at + 1) % 3] - w[(at + 1) % 3] * y[(at + 2) % 3]),
            each!(at in 3 => w[(at + 1) % 3] * x[(at + 2) % 3] - w[(at + 2) % 3] * x[(at + 1) % 3]),
        ];
        [weights[1], weights[2]] = each!(axis in 2 => {
            let total = slopes[axis][0] + slopes[axis][1] + slopes[axis][2];
            each!(at in 2 => (slopes[axis][at + 1] - weights[0][at] * total) * scale)
        });
    }

    let (varyings, row) = (&mut varyings[..layout.varyings], row % ROWS);
    blend(each!(at in 3 => first[at][3]), &weights, layout.derivatives & 1 != 0, &mut varyings[0], row);
    let mut derivatives = layout.derivatives >> (4 - POSITION_VALUES);
    for (plane, four) in arena.planes[1..].iter().zip(varyings[4 - POSITION_VALUES..].chunks_mut(4)) {
        let quad = corners.read(bytemuck::cast_slice(plane));
        each!(part in 4 => if let Some(varying) = four.get_mut(part) {
            blend(each!(at in 3 => quad[at][part]), &weights, derivatives >> part & 1 != 0, varying, row);
        });
        derivatives >>= 4;
    }
}

/// One varying from its values at the corners. `weights` are those of the second and third, then their derivatives.
#[inline(always)]
fn blend<L: Lanes>(
    [a, b, c]: [F32<L>; 3],
    weights: &[[F32<L>; 2]; 3],
    derive: bool,
    out: &mut [Column; 3],
    row: usize,
) {
    let (b, c) = (b - a, c - a);
    out[0][row] = (a + (b * weights[0][0] + c * weights[0][1])).into();
    if derive {
        [out[1][row], out[2][row]] = each!(axis in 2 => (b * weights[axis + 1][0] + c * weights[axis + 1][1]).into());
    }
}
