//! How much of a light reaches a point: Fernando's percentage-closer soft shadows.
//!
//! Depth is compared as nearness, the complement that the rasterizer interpolates. In it a plane is linear across the
//! map, and a penumbra's radius is proportional to the gap between blocker and receiver, for lamps and suns alike.
//! A receiver is held against its own plane, and every allowance counts in texels, so none depends on scale.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use glam::DVec3;
use zscale_raster::{Column, Fragments, ROWS, ZSCALE};
use zscale_simd::math::cos;
use zscale_simd::{F32, Lanes, Mask, U32, Vec3, each, gather_quads, kernel};

use super::Shadows;
use super::fit::{Emitter, Stage, Window};

/// The taps of the search for blockers and of the filter. A faint light's grain hardly shows, so it takes fewer.
const TAPS: [usize; 2] = [20, 48];
const FAINT_TAPS: [usize; 2] = [10, 16];

/// Nearness at the near plane. Half of the depth's range, so that it converts as a signed integer.
const NEAREST: f64 = ZSCALE as f64 / 2.0;

/// In texels: how far a receiver is moved off its surface, and the radius of the sharpest penumbra.
const CLEARANCE: f32 = 1.25;
const LEAST_BLUR: f32 = 1.25;

/// Unit vectors, each a golden angle after the last.
#[derive(Default)]
pub(super) struct Spiral(Vec<[f32; 2]>);

impl Spiral {
    pub fn new() -> Self {
        Self((0..TAPS[1]).map(|tap| libm::sincosf(tap as f32 * PI * (3.0 - 5.0f32.sqrt())).into()).collect())
    }
}

/// Points that light may reach.
#[derive(Default)]
pub(crate) struct Receivers {
    /// As seen from the eye.
    pub position: [Column; 3],
    /// The normal that shading uses, and that of the triangle on the side that is seen.
    pub normal: [Column; 3],
    pub facet: [Column; 3],
    /// The way up to the curved surface that the vertices' normals describe.
    pub bulge: [Column; 3],
    /// Whether light from behind matters.
    pub translucent: bool,
}

impl Receivers {
    /// Sets a row's position, normal, facet and bulge.
    #[inline(always)]
    pub fn set<L: Lanes>(&mut self, row: usize, vectors: [Vec3<L>; 4]) {
        let columns = [&mut self.position, &mut self.normal, &mut self.facet, &mut self.bulge];
        each!(at in 4 => each!(axis in 3 => columns[at][axis][row] = vectors[at].to_array()[axis].into()));
    }
}

/// A window in the form that lanes read. Lengths are in units of the scene's size.
struct Map {
    start: u32,
    /// From a position to x, to y downwards and to the distance along the axis.
    rows: [[f32; 4]; 3],
    axes: [[f32; 3]; 2],
    center: [f32; 2],
    served: f32,
    /// The side of a texel, and the radius in texels of the widest penumbra.
    texel: f32,
    blur: f32,
    /// For parallel rays, nearness is this times the distance to `far`; otherwise this over the distance.
    scale: f32,
    far: f32,
}

/// A light and its maps.
pub(crate) struct Caster {
    pub(super) side: u32,
    axis: [f32; 3],
    /// As seen from the eye, in units of the scene's size.
    position: Option<[f32; 3]>,
    spread: f32,
    taps: [usize; 2],
    maps: Vec<Map>,
}

impl Caster {
    pub(super) fn new(emitter: &Emitter, stage: &Stage, side: u32) -> Self {
        let position = emitter.position.map(|position| ((position - stage.eye) / stage.size).as_vec3().into());
        let taps = if emitter.faint { FAINT_TAPS } else { TAPS };
        Self {
            side,
            taps,
            axis: emitter.axis.as_vec3().into(),
            position,
            spread: emitter.spread as f32,
            maps: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, window: &Window, stage: &Stage, start: u32) {
        let (turn, eye) = (window.pose.matrix3, (stage.eye - window.pose.translation) / stage.size);
        let (unit, texel) = (if window.parallel { stage.size } else { 1.0 }, 2.0 * window.drawn / f64::from(self.side));
        let [near, far] = window.range.map(|distance| distance / stage.size);
        let axes = [turn.x_axis, -turn.y_axis, -turn.z_axis];
        self.maps.push(Map {
            start,
            rows: axes.map(|axis: DVec3| axis.extend(axis.dot(eye)).as_vec4().into()),
            axes: [axes[0], axes[1]].map(|axis| axis.as_vec3().into()),
            center: [window.center.x, -window.center.y].map(|at| (at / unit) as f32),
            served: (window.served / unit) as f32,
            texel: (texel / unit) as f32,
            blur: (window.blur / texel) as f32,
            scale: (if window.parallel { NEAREST / (far - near) } else { NEAREST * near }) as f32,
            far: far as f32,
        });
    }
}

impl Map {
    /// x and y from the map's middle, and the distance along its axis.
    #[inline(always)]
    fn project<L: Lanes>(&self, point: Vec3<L>, parallel: bool) -> [F32<L>; 3] {
        let [x, y, distance] = each!(at in 3 => {
            let [a, b, c, offset] = self.rows[at];
            point.dot([a, b, c]) + offset
        });
        let narrowing = if parallel { F32::splat(1.0) } else { 1.0 / distance.max(1e-20) };
        [x * narrowing - self.center[0], y * narrowing - self.center[1], distance]
    }
}

/// Receivers, each in the best map that holds it.
struct Located<L: Lanes> {
    found: Mask<L>,
    start: U32<L>,
    /// In texels from the first one's centre.
    at: [F32<L>; 2],
    /// What a blocker's nearness must exceed there, and its change for a texel along the receiver's plane.
    nearness: F32<L>,
    slope: [F32<L>; 2],
    /// The penumbra's radius in texels for a gap of 1 in nearness, and its greatest radius.
    spread: F32<L>,
    blur: F32<L>,
}

impl<L: Lanes> Located<L> {
    #[inline(always)]
    fn new(caster: &Caster, receivers: &Receivers, row: usize, size: f32) -> Self {
        let columns = [&receivers.position, &receivers.normal, &receivers.facet, &receivers.bulge];
        let [position, normal, mut facet, mut bulge] =
            each!(at in 4 => Vec3::from(each!(axis in 3 => columns[at][axis][row].f32::<L>())));
        let (parallel, zero) = (caster.position.is_none(), F32::splat(0.0));
        let (mut light, mut length) = (Vec3::from(caster.axis), F32::splat(1.0));
        if let Some(place) = caster.position {
            let offset = Vec3::from(place) - position * (1.0 / size);
            (light, length) = (offset.normalize(), offset.length());
        }
        if receivers.translucent {
            // Light from behind falls on the far side, which the surface itself must not shade.
            let behind = normal.dot(light).lt(0.0) & facet.dot(light).lt(0.0);
            (facet, bulge) = (behind.select(-facet, facet), behind.select(Vec3::from(0.0), bulge));
        }
        let (nl, facing) = (normal.dot(light), facet.dot(light));
        // Where light grazes a coarse mesh, its facets would shade each other: Hanika, "Hacking the Shadow Terminator".
        let point = (position + bulge * (1.5 - nl * 2.0).saturate()) * (1.0 / size);
        let tilt = facing.gt(0.0).select(-1.0 / facing.max(0.02), zero);

        let (found, start) = (Mask::splat(false), U32::splat(0));
        let mut best = Self { found, start, at: [zero; 2], nearness: zero, slope: [zero; 2], spread: zero, blur: zero };
        let wanted = nl.gt(0.0) | Mask::splat(receivers.translucent);
        for map in caster.maps.iter().rev() {
            let [x, y, distance] = map.project(point, parallel);
            let ahead = distance.gt(0.0) | Mask::splat(parallel);
            let here = wanted & !best.found & ahead & x.abs().le(map.served) & y.abs().le(map.served);
            if !here.any() {
                continue;
            }
            let texel = if parallel { F32::splat(map.texel) } else { distance * map.texel };
            let [x, y, distance] = map.project(point + facet * (texel * CLEARANCE), parallel);
            let nearness = if parallel { (map.far - distance) * map.scale } else { map.scale / distance };
            let step = tilt * (map.scale * map.texel) / length;
            let slope = each!(axis in 2 => facet.dot(map.axes[axis]) * step);
            let spread = caster.spread / map.texel / if parallel { F32::splat(map.scale) } else { nearness };
            // A tap's four texels lie up to one away from it. The rest covers rounding, and the depth's offset.
            let allowance = slope[0].abs() + slope[1].abs() + nearness.abs() * 1e-6 + 256.0;
            let middle = caster.side as f32 / 2.0 - 0.5;
            best = Self {
                found: best.found | here,
                start: here.select(U32::splat(map.start), best.start),
                at: each!(axis in 2 => here.select([x, y][axis] * (1.0 / map.texel) + middle, best.at[axis])),
                nearness: here.select(nearness + allowance, best.nearness),
                slope: each!(axis in 2 => here.select(slope[axis], best.slope[axis])),
                spread: here.select(spread, best.spread),
                blur: here.select(((NEAREST as f32 - nearness) * spread).clamp(0.0, map.blur), best.blur),
            };
        }
        best
    }

    /// By how much the four texels around an offset are nearer to the light than the receiver; and where among them
    /// the offset lies.
    #[inline(always)]
    fn gaps(&self, texels: &[u32], side: u32, offset: [F32<L>; 2]) -> ([F32<L>; 4], [F32<L>; 2]) {
        let at = each!(axis in 2 => (self.at[axis] + offset[axis]).clamp(0.0, side as f32 - 1.001));
        let cell = each!(axis in 2 => at[axis].to_i32());
        let first = self.start + cell[1].as_u32() * side + cell[0].as_u32();
        let lines = each!(line in 2 => gather_quads(texels, first + line as u32 * side));
        // Nothing behind the receiver blocks it, even if it rises above the plane.
        let limit = self.nearness + (offset[0] * self.slope[0] + offset[1] * self.slope[1]).max(0.0);
        let gaps = each!(corner in 4 => {
            let nearness = ((lines[corner / 2][corner & 1] ^ u32::MAX) >> 1).as_i32();
            nearness.gt(0).select(nearness.to_f32() - limit, F32::splat(0.0))
        });
        (gaps, each!(axis in 2 => at[axis] - cell[axis].to_f32()))
    }
}

#[inline(always)]
fn fraction<L: Lanes>(value: F32<L>) -> F32<L> {
    value - value.floor()
}

#[inline(always)]
fn turned<L: Lanes>([x, y]: [f32; 2], [cosine, sine]: [F32<L>; 2], radius: F32<L>) -> [F32<L>; 2] {
    [(cosine * x - sine * y) * radius, (sine * x + cosine * y) * radius]
}

kernel! {
    /// The share of a light that each receiver sees.
    pub(crate) fn visibility<'a, L>(
        simd,
        shadows: &'a Shadows,
        caster: &'a Caster,
        receivers: &'a Receivers,
        fragments: &'a Fragments,
        out: &'a mut Column,
    ) {
        let (zero, one, texels) = (F32::<L>::splat(0.0), F32::splat(1.0), shadows.texels.as_slice());
        let [search, filter] = caster.taps.map(|count| &shadows.spiral.0[..count]);
        let steps = [1.0 / (search.len() - 1) as f32, 1.0 / filter.len() as f32];
        for row in 0..fragments.rows.min(ROWS) {
            let located = Located::<L>::new(caster, receivers, row, shadows.size);
            out[row] = one.into();
            if !located.found.any() {
                continue;
            }
            // Each pixel turns and stretches the spiral in its own way: Jimenez's interleaved gradient noise, and
            // Roberts's R2 sequence.
            let [x, y] = each!(axis in 2 => fragments.position[axis][row].f32::<L>());
            let angle = fraction(fraction(x * 0.067_110_56 + y * 0.005_837_15) * 52.982_918) * TAU;
            let (turn, jitter) = ([cos(angle), cos(angle - FRAC_PI_2)], fraction(x * 0.754_877_7 + y * 0.569_840_3));

            // The search is densest in the middle, where the blockers that nearly touch the receiver are.
            let (mut sum, mut count, mut umbra) = (zero, zero, located.found);
            for (tap, &direction) in search.iter().enumerate() {
                let share = (jitter + (tap as f32 - 1.0)).max(0.0) * steps[0];
                let radius = (located.blur + LEAST_BLUR) * share * (share * 0.75 + 0.25);
                let ([a, b, c, d], _) = located.gaps(texels, caster.side, turned(direction, turn, radius));
                let gap = a.max(b).max(c.max(d));
                let blur = gap * located.spread;
                let blocks = gap.gt(0.0) & (blur + LEAST_BLUR).gt(radius * 0.5);
                (sum, count) = (sum + blocks.select(blur, zero), count + blocks.select(one, zero));
                umbra &= blocks & a.min(b).min(c.min(d)).gt(0.0);
            }
            let (shaded, otherwise) = (located.found & count.gt(0.0) & !umbra, umbra.select(zero, one));
            out[row] = otherwise.into();
            if !shaded.any() {
                continue;
            }

            let (blur, mut blocked) = ((sum / count).min(located.blur).max(LEAST_BLUR), zero);
            for (tap, &direction) in filter.iter().enumerate() {
                let radius = blur * ((jitter + tap as f32) * steps[1]).sqrt();
                let (gaps, [across, down]) = located.gaps(texels, caster.side, turned(direction, turn, radius));
                // What lies far to the side for its height is outside the cone of rays to the light.
                let least = ((radius - LEAST_BLUR) * 0.25 / located.spread).max(0.0);
                let [a, b, c, d] = each!(corner in 4 => gaps[corner].gt(least).select(one, zero));
                blocked += a.lerp(b, across).lerp(c.lerp(d, across), down);
            }
            out[row] = shaded.select((1.0 - blocked / filter.len() as f32).saturate(), otherwise).into();
        }
    }
}
