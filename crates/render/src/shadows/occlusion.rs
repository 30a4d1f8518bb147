//! Ambient occlusion from the picture's depth, by horizons: after Bavoil, Sainz and Dimitrov.
//!
//! Each pixel of a 4x4 square looks in different directions, and a fragment takes the mean over such a square of the
//! pixels that lie on its own plane. That leaves no noise, and is right at antialiased edges and behind glass.

use std::f32::consts::{FRAC_PI_2, TAU};

use rayon::prelude::*;
use zscale_geometry::affine;
use zscale_raster::{Column, DepthFormat, EMPTY_DEPTH, ROWS, ZSCALE};
use zscale_simd::math::cos;
use zscale_simd::{F32, I32, Lanes, Mask, Row, Simd, U32, Vec3, WIDTH, each, gather_quads, kernel};

use super::lens::{Lens, pixel};
use super::{DrawDepth, Receivers};
use crate::camera::Camera;
use crate::pass::{DataKind, DepthPass};
use crate::placement::Faces;
use crate::{DrawError, View};

/// For each pixel, and opposite to each other.
const DIRECTIONS: usize = 2;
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
    /// `spent` is an earlier frame's, whose memory is used again.
    pub(super) fn draw(
        simd: Simd,
        view: &View,
        size: [u32; 2],
        radius: f64,
        spent: Option<Self>,
        draw: &mut DrawDepth,
    ) -> Result<Self, DrawError> {
        let (view, [width, height]) = (View { depth: DepthFormat::default(), ..*view }, size.map(|it| it as usize));
        let (mut distances, mut hidden) = spent.map(|it| (it.relief.distances, it.hidden)).unwrap_or_default();
        for values in [&mut distances, &mut hidden] {
            // The last pixels are read four at a time too.
            zscale_memory::resize(values, (width * height + 3).next_multiple_of(WIDTH), 0);
            values[width * height..].fill(0);
        }
        let pass = DepthPass { kind: DataKind::Occluders, view, size, faces: Faces::Visible };
        draw(&pass, &mut distances[..width * height])?;
        let (lens, parallel) = (Lens::new(&view), view.projection.orthographic);
        let ends = [view.projection.near, view.projection.far].map(|end| end / radius);
        let [near, far] = if parallel { ends } else { ends.map(f64::recip) };
        let line = [(near - far) / f64::from(ZSCALE), far].map(|term| term as f32);
        distances.par_chunks_mut(1 << 14).for_each(|depths| to_distances(simd, line, parallel, depths));
        let unit = if parallel { radius } else { 1.0 };
        let [corner, step] = [lens.corner, lens.step].map(|pair| pair.map(|length| (length / unit) as f32));
        let relief = Relief { size: size.map(|side| side as i32), corner, step, parallel, distances };

        let lines = hidden[..width * height].par_chunks_mut(width).enumerate();
        lines.for_each(|(y, line)| horizons(simd, &relief, y as i32, line));
        let turn = affine(&view.pose).matrix3.as_mat3().to_cols_array_2d();
        Ok(Self { relief, turn, scale: (1.0 / radius) as f32, hidden })
    }
}

impl Relief {
    /// The x or y of a pixel's centre, in perspective at distance 1.
    #[inline(always)]
    fn side<L: Lanes>(&self, axis: usize, at: I32<L>) -> F32<L> {
        (at.to_f32() + 0.5) * self.step[axis] + self.corner[axis]
    }

    #[inline(always)]
    fn point<L: Lanes>(&self, at: [I32<L>; 2], distance: F32<L>) -> Vec3<L> {
        let widening = if self.parallel { F32::splat(1.0) } else { distance };
        let [x, y] = each!(axis in 2 => self.side(axis, at[axis]) * widening);
        Vec3::new(x, y, -distance)
    }

    /// Outside the picture there is nothing.
    #[inline(always)]
    fn distance<L: Lanes>(&self, at: [I32<L>; 2]) -> F32<L> {
        let distance = gather_quads(&self.distances, (at[1] * self.size[0] + at[0]).as_u32())[0].as_f32();
        self.holds(at).select(distance, F32::splat(NOTHING))
    }

    /// The points shown by pixels that lie side by side, the first of them at `index`.
    #[inline(always)]
    fn read_along<L: Lanes>(&self, index: usize, at: [I32<L>; 2]) -> Vec3<L> {
        let Some(distances) = self.distances.get(index..index.wrapping_add(WIDTH)) else {
            return self.point(at, self.distance(at));
        };
        self.point(at, self.holds(at).select(U32::load(distances).as_f32(), F32::splat(NOTHING)))
    }

    #[inline(always)]
    fn holds<L: Lanes>(&self, at: [I32<L>; 2]) -> Mask<L> {
        at[0].as_u32().lt(self.size[0] as u32) & at[1].as_u32().lt(self.size[1] as u32)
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
    /// Replaces depths by distances. `line` takes the steps from the far plane to a distance, or in perspective to one
    /// over it.
    fn to_distances<'a, L>(simd, line: [f32; 2], parallel: bool, values: &'a mut [u32]) {
        for values in values.as_chunks_mut::<WIDTH>().0 {
            let depth = U32::<L>::from_array(*values);
            let steps = ZSCALE - depth;
            let steps = (steps >> 16).as_i32().to_f32() * 65536.0 + (steps & 0xFFFF).as_i32().to_f32();
            let linear = steps * line[0] + line[1];
            let distance = if parallel { linear } else { 1.0 / linear };
            *values = depth.eq(EMPTY_DEPTH).select(F32::splat(NOTHING), distance.min(NOTHING)).to_bits().to_array();
        }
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
        let (cosine, sine) = (cos(angle), cos(angle - FRAC_PI_2));
        for (chunk, out) in out.chunks_mut(WIDTH).enumerate() {
            let [x, y] = [I32::<L>::indices() + (chunk * WIDTH) as i32, I32::splat(line)];
            let index = line as usize * relief.size[0] as usize + chunk * WIDTH;
            let point = relief.read_along(index, [x, y]);
            let drawn = point.z.gt(-NOTHING);
            if !drawn.any() {
                out.fill(0);
                continue;
            }
            // Of the two neighbours on an axis, the nearer in depth is more likely on the same surface.
            let [right, down] = each!(axis in 2 => {
                let (dx, dy) = (1 - axis as i32, axis as i32);
                let stride = (dx + dy * relief.size[0]) as usize;
                let after = relief.read_along(index + stride, [x + dx, y + dy]) - point;
                let before = point - relief.read_along(index.wrapping_sub(stride), [x - dx, y - dy]);
                after.z.abs().lt(before.z.abs()).select(after, before).normalize()
            });
            let normal = down.cross(right).normalize();
            let direction = right * cosine + normal.cross(right) * sine;
            // Finding all the pixels first lets the processor overlap their loads.
            let mut pixels = [[[x, y]; STEPS]; DIRECTIONS];
            for step in 0..STEPS {
                let share = (jitter + step as f32) * (1.0 / STEPS as f32);
                let aside = direction * (share * (share * 0.8 + 0.2));
                each!(way in 2 => pixels[way][step] = relief.project([point + aside, point - aside][way]));
            }
            let mut distances = [[F32::splat(0.0); STEPS]; DIRECTIONS];
            for step in 0..STEPS {
                each!(way in 2 => distances[way][step] = relief.distance(pixels[way][step]));
            }
            let mut horizons = [F32::splat(0.0); DIRECTIONS];
            for step in 0..STEPS {
                each!(way in 2 => {
                    let offset = relief.point(pixels[way][step], distances[way][step]) - point;
                    let square = offset.dot(offset);
                    let sine = (normal.dot(offset) / (square + 1e-6).sqrt() - LOWEST) * (1.0 / (1.0 - LOWEST));
                    horizons[way] = (sine * (1.0 - square).saturate()).max(horizons[way]);
                });
            }
            let hidden = horizons[0] + horizons[1];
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
        rows: usize,
        out: &'a mut Column,
    ) {
        let relief = &occlusion.relief;
        for row in 0..rows.min(ROWS) {
            let [point, facet] = each!(at in 2 => {
                let columns = [&receivers.position, &receivers.facet][at];
                Vec3::from(each!(axis in 3 => columns[axis][row].f32::<L>())).transform(&occlusion.turn)
            });
            let (point, at) = (point * occlusion.scale, pixel::<L>(camera, &receivers.pixel, row));
            let first = each!(axis in 2 => (at[axis].to_i32() - 2).min(relief.size[axis] - 4).max(0));
            let pixel = if relief.parallel { F32::splat(1.0) } else { -point.z } * relief.step[1].abs();
            let (tolerance, mut sum, mut total) = (1.0 / (pixel * 3.0), F32::splat(0.0), F32::splat(1e-3));
            // The terms of a neighbour's point along the facet's normal.
            let level = facet.dot(point);
            let across = each!(column in 4 => facet.x * relief.side(0, first[0] + column as i32));
            for line in 0..relief.size[1].min(4) {
                let down = facet.y * relief.side(1, first[1] + line);
                let start = ((first[1] + line) * relief.size[0] + first[0]).as_u32();
                let distances = gather_quads(&relief.distances, start);
                let hidden = gather_quads(&occlusion.hidden, start);
                for column in 0..4 {
                    let (aside, distance) = (across[column] + down, distances[column].as_f32());
                    let along = if relief.parallel { aside - facet.z * distance } else { (aside - facet.z) * distance };
                    let weight = (1.5 - (along - level).abs() * tolerance).saturate();
                    (sum, total) = (sum + hidden[column].as_f32() * weight, total + weight);
                }
            }
            out[row] = (1.0 - sum / total).into();
        }
    }
}
