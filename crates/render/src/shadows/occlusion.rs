//! Ambient occlusion from the picture's depth, by horizons: after Bavoil, Sainz and Dimitrov.
//!
//! Each pixel of a 4x4 square looks in different directions, and a fragment takes the mean over such a square of the
//! pixels that lie on its own plane. That leaves no noise, and is right at antialiased edges and behind glass.

use std::f32::consts::{FRAC_PI_2, TAU};

use rayon::prelude::*;
use zscale_geometry::affine;
use zscale_raster::{Column, DepthFormat, Fragments, ROWS};
use zscale_simd::math::cos;
use zscale_simd::{F32, I32, Lanes, Row, Simd, U32, Vec3, WIDTH, each, gather, gather_quads, kernel};

use super::lens::{Lens, pixel};
use super::{DrawDepth, Receivers};
use crate::camera::Camera;
use crate::pass::{DataKind, DepthPass};
use crate::placement::Faces;
use crate::{DrawError, View};

const DIRECTIONS: usize = 4;
const STEPS: usize = 6;

/// The sine of the lowest horizon that counts, which keeps the facets of a curved surface from showing.
const LOWEST: f32 = 0.12;

/// The distance where nothing is drawn.
const NOTHING: f32 = 1e15;

/// The picture in eye space, with the radius of occlusion as its unit of length.
struct Relief {
    size: [i32; 2],
    corner: [f32; 2],
    step: [f32; 2],
    parallel: bool,
    /// The bits of each pixel's distance along the view axis.
    distances: Vec<u32>,
}

pub(crate) struct Occlusion {
    relief: Relief,
    /// The rows from the world's axes to the eye's, and one over the radius.
    turn: [[f32; 3]; 3],
    scale: f32,
    /// The bits of the share of each pixel's own directions that is hidden.
    hidden: Vec<u32>,
}

impl Occlusion {
    pub(super) fn draw(
        simd: Simd,
        view: &View,
        size: [u32; 2],
        radius: f64,
        draw: &mut DrawDepth,
    ) -> Result<Self, DrawError> {
        let (view, [width, height]) = (View { depth: DepthFormat::default(), ..*view }, size.map(|it| it as usize));
        // The last pixels are read four at a time too.
        let mut distances = zscale_memory::zeros(width * height + 3);
        let pass = DepthPass { kind: DataKind::Occluders, view, size, faces: Faces::Visible };
        draw(&pass, &mut distances[..width * height])?;
        let (lens, parallel) = (Lens::new(&view), view.projection.orthographic);
        distances.par_iter_mut().with_min_len(4096).for_each(|value| {
            *value = lens.distance(*value).map_or(NOTHING, |distance| (distance / radius) as f32).to_bits();
        });
        let unit = if parallel { radius } else { 1.0 };
        let [corner, step] = [lens.corner, lens.step].map(|pair| pair.map(|length| (length / unit) as f32));
        let relief = Relief { size: size.map(|side| side as i32), corner, step, parallel, distances };

        let mut hidden = zscale_memory::zeros(width * height + 3);
        let lines = hidden[..width * height].par_chunks_mut(width).enumerate();
        lines.for_each(|(y, line)| horizons(simd, &relief, y as i32, line));
        let turn = affine(&view.pose).matrix3.as_mat3().to_cols_array_2d();
        Ok(Self { relief, turn, scale: (1.0 / radius) as f32, hidden })
    }
}

impl Relief {
    #[inline(always)]
    fn point<L: Lanes>(&self, at: [I32<L>; 2], distance: F32<L>) -> Vec3<L> {
        let widening = if self.parallel { F32::splat(1.0) } else { distance };
        let [x, y] = each!(axis in 2 => ((at[axis].to_f32() + 0.5) * self.step[axis] + self.corner[axis]) * widening);
        Vec3::new(x, y, -distance)
    }

    /// The point that a pixel shows. Outside the picture there is nothing.
    #[inline(always)]
    fn read<L: Lanes>(&self, at: [I32<L>; 2]) -> Vec3<L> {
        let inside = at[0].as_u32().lt(self.size[0] as u32) & at[1].as_u32().lt(self.size[1] as u32);
        let distance = gather(&self.distances, (at[1] * self.size[0] + at[0]).as_u32()).as_f32();
        self.point(at, inside.select(distance, F32::splat(NOTHING)))
    }

    #[inline(always)]
    fn project<L: Lanes>(&self, point: Vec3<L>) -> [I32<L>; 2] {
        let narrowing = if self.parallel { F32::splat(1.0) } else { 1.0 / (-point.z).max(1e-20) };
        each!(axis in 2 => {
            let at = ([point.x, point.y][axis] * narrowing - self.corner[axis]) * (1.0 / self.step[axis]);
            at.clamp(-1.0, self.size[axis] as f32).floor().to_i32()
        })
    }
}

kernel! {
    /// What is hidden for one line of pixels.
    fn horizons<'a, L>(simd, relief: &'a Relief, line: i32, out: &'a mut [u32]) {
        // Bayer's order, so that neighbours differ most.
        const ORDER: Row = Row([0, 8, 2, 10, 12, 4, 14, 6, 3, 11, 1, 9, 15, 7, 13, 5]);
        let place = U32::<L>::indices() & 3 | (line as u32 & 3) << 2;
        let angle = (ORDER.u32().permute(place).as_i32().to_f32() + 0.5) * (TAU / (16 * DIRECTIONS) as f32);
        let jitter = (((place * 7) & 15).as_i32().to_f32() + 0.5) / 16.0;
        for (chunk, out) in out.chunks_mut(WIDTH).enumerate() {
            let [x, y] = [I32::<L>::indices() + (chunk * WIDTH) as i32, I32::splat(line)];
            let point = relief.read([x, y]);
            let drawn = point.z.gt(-NOTHING);
            if !drawn.any() {
                continue;
            }
            // Of the two neighbours on an axis, the nearer in depth is more likely on the same surface.
            let [right, down] = each!(axis in 2 => {
                let (dx, dy) = (1 - axis as i32, axis as i32);
                let (after, before) = (relief.read([x + dx, y + dy]) - point, point - relief.read([x - dx, y - dy]));
                after.z.abs().lt(before.z.abs()).select(after, before).normalize()
            });
            let normal = down.cross(right).normalize();
            let (bitangent, cosine, sine) = (normal.cross(right), cos(angle), cos(angle - FRAC_PI_2));
            let mut direction = right * cosine + bitangent * sine;
            let mut hidden = F32::splat(0.0);
            for _ in 0..DIRECTIONS {
                let mut horizon = F32::splat(0.0);
                for step in 0..STEPS {
                    let share = (jitter + step as f32) / STEPS as f32;
                    let offset = relief.read(relief.project(point + direction * (share * (share * 0.8 + 0.2)))) - point;
                    let square = offset.dot(offset);
                    let sine = (normal.dot(offset) / (square + 1e-6).sqrt() - LOWEST) / (1.0 - LOWEST);
                    horizon = (sine * (1.0 - square).saturate()).max(horizon);
                }
                (hidden, direction) = (hidden + horizon, normal.cross(direction));
            }
            let hidden = drawn.select((hidden / DIRECTIONS as f32).saturate(), F32::splat(0.0));
            out.copy_from_slice(&hidden.to_bits().to_array()[..out.len()]);
        }
    }
}

kernel! {
    /// The share of the surrounding light that reaches each receiver.
    pub(crate) fn openness<'a, L>(
        simd,
        occlusion: &'a Occlusion,
        camera: &'a Camera,
        receivers: &'a Receivers,
        fragments: &'a Fragments,
        out: &'a mut Column,
    ) {
        let relief = &occlusion.relief;
        for row in 0..fragments.rows.min(ROWS) {
            let [point, facet] = each!(at in 2 => {
                let columns = [&receivers.position, &receivers.facet][at];
                Vec3::from(each!(axis in 3 => columns[axis][row].f32::<L>())).transform(&occlusion.turn)
            });
            let (point, at) = (point * occlusion.scale, pixel::<L>(camera, fragments, row));
            let first = each!(axis in 2 => (at[axis].to_i32() - 2).min(relief.size[axis] - 4).max(0));
            let pixel = if relief.parallel { F32::splat(1.0) } else { -point.z } * relief.step[1].abs();
            let (tolerance, mut sum, mut total) = (1.0 / (pixel * 3.0), F32::splat(0.0), F32::splat(1e-3));
            for line in 0..relief.size[1].min(4) {
                let start = ((first[1] + line) * relief.size[0] + first[0]).as_u32();
                let distances = gather_quads(&relief.distances, start);
                let hidden = gather_quads(&occlusion.hidden, start);
                for column in 0..4 {
                    let neighbour = [first[0] + column as i32, first[1] + line];
                    let offset = relief.point(neighbour, distances[column].as_f32()) - point;
                    let weight = (1.5 - facet.dot(offset).abs() * tolerance).saturate();
                    (sum, total) = (sum + hidden[column].as_f32() * weight, total + weight);
                }
            }
            out[row] = (1.0 - sum / total).into();
        }
    }
}
