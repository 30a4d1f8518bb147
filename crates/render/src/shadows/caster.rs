//! A light's maps, and where points lie in them.
//!
//! Depth is compared as nearness, the complement that the rasterizer interpolates. In it a plane is linear across the
//! map, and a penumbra's radius is proportional to the gap between blocker and receiver, for lamps and suns alike.
//! A receiver is held against its own plane, and every allowance counts in texels, so none depends on scale.

use glam::DVec3;
use zscale_raster::{Column, ZSCALE};
use zscale_simd::{F32, Lanes, Mask, U32, Vec3, WIDTH, each};

use super::fit::{Emitter, Stage, Window};
use super::pyramid::Pyramid;
use super::queue::{Located, Queue};
use crate::shading::load;

/// Nearness at the near plane. Half of the depth's range, so that it converts as a signed integer.
pub(super) const NEAREST: f64 = ZSCALE as f64 / 2.0;

/// How far a receiver is moved off its surface, in texels.
const CLEARANCE: f32 = 1.25;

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
    /// As in `Fragments::position`.
    pub(super) pixel: [Column; 2],
    /// From 0 to 1: how each turns and how it stretches its spiral of taps.
    noise: [Column; 2],
    /// Whether light from behind matters.
    pub translucent: bool,
    /// If each stands for many pixels: how far apart they are.
    pub spacing: Option<Column>,
}

impl Receivers {
    /// Sets a row's position, normal, facet and bulge.
    #[inline(always)]
    pub fn set<L: Lanes>(&mut self, row: usize, vectors: [Vec3<L>; 4]) {
        let columns = [&mut self.position, &mut self.normal, &mut self.facet, &mut self.bulge];
        each!(at in 4 => each!(axis in 3 => columns[at][axis][row] = vectors[at].to_array()[axis].into()));
    }

    /// Every column but the spacing.
    #[inline(always)]
    pub(super) fn columns(&mut self) -> [&mut [Column]; 6] {
        [&mut self.position, &mut self.normal, &mut self.facet, &mut self.bulge, &mut self.pixel, &mut self.noise]
    }

    /// Gives a row its pixels, and their noise: Jimenez's interleaved gradient noise, and Roberts's R2 sequence.
    #[inline(always)]
    pub fn seed<L: Lanes>(&mut self, row: usize, pixels: &[Column; 2]) {
        let [x, y] = each!(axis in 2 => pixels[axis][row].f32::<L>());
        each!(axis in 2 => self.pixel[axis][row] = pixels[axis][row]);
        self.noise[0][row] = fraction(fraction(x * 0.067_110_56 + y * 0.005_837_15) * 52.982_918).into();
        self.noise[1][row] = fraction(x * 0.754_877_7 + y * 0.569_840_3).into();
    }
}

#[inline(always)]
fn fraction<L: Lanes>(value: F32<L>) -> F32<L> {
    value - value.floor()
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
    pub(super) pyramid: Pyramid,
    axis: [f32; 3],
    /// As seen from the eye, in units of the scene's size.
    position: Option<[f32; 3]>,
    spread: f32,
    pub(super) faint: bool,
    pub(super) broad: bool,
    maps: Vec<Map>,
}

impl Caster {
    pub(super) fn new(emitter: &Emitter, stage: &Stage, side: u32) -> Self {
        let position = emitter.position.map(|position| ((position - stage.eye) / stage.size).as_vec3().into());
        Self {
            pyramid: Pyramid::new(side),
            faint: emitter.faint,
            broad: emitter.is_broad(),
            axis: emitter.axis.as_vec3().into(),
            position,
            spread: emitter.spread as f32,
            maps: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, window: &Window, stage: &Stage, start: u32) {
        let (turn, eye) = (window.pose.matrix3, (stage.eye - window.pose.translation) / stage.size);
        let (unit, texel) =
            (if window.parallel { stage.size } else { 1.0 }, 2.0 * window.drawn / f64::from(self.pyramid.side));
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

impl Caster {
    /// Queues those of a row of receivers that the light may reach, each with the best map that holds it.
    #[inline(always)]
    pub(super) fn locate<L: Lanes>(&self, receivers: &Receivers, row: usize, size: f32, queue: &mut Queue) {
        let (position, normal) = (load::<L>(&receivers.position, row), load::<L>(&receivers.normal, row));
        let (parallel, zero) = (self.position.is_none(), F32::splat(0.0));
        let (mut light, mut length) = (Vec3::from(self.axis), F32::splat(1.0));
        if let Some(place) = self.position {
            let offset = Vec3::from(place) - position * (1.0 / size);
            (light, length) = (offset.normalize(), offset.length());
        }
        let nl = normal.dot(light);
        let mut waiting = nl.gt(0.0) | Mask::splat(receivers.translucent);
        if !waiting.any() {
            return;
        }
        let (mut facet, mut bulge) = (load::<L>(&receivers.facet, row), load::<L>(&receivers.bulge, row));
        if receivers.translucent {
            // Light from behind falls on the far side, which the surface itself must not shade.
            let behind = nl.lt(0.0) & facet.dot(light).lt(0.0);
            (facet, bulge) = (behind.select(-facet, facet), behind.select(Vec3::from(0.0), bulge));
        }
        // Where light grazes a coarse mesh, its facets would shade each other: Hanika, "Hacking the Shadow Terminator".
        let point = (position + bulge * (1.5 - nl * 2.0).saturate()) * (1.0 / size);
        let facing = facet.dot(light);
        let tilt = facing.gt(0.0).select(-1.0 / facing.max(0.02), zero);

        for map in self.maps.iter().rev() {
            let [x, y, distance] = map.project(point, parallel);
            let ahead = distance.gt(0.0) | Mask::splat(parallel);
            let here = waiting & ahead & x.abs().le(map.served) & y.abs().le(map.served);
            if !here.any() {
                continue;
            }
            let texel = if parallel { F32::splat(map.texel) } else { distance * map.texel };
            let [x, y, distance] = map.project(point + facet * (texel * CLEARANCE), parallel);
            let nearness = if parallel { (map.far - distance) * map.scale } else { map.scale / distance };
            let step = tilt * (map.scale * map.texel) / length;
            let slope = each!(axis in 2 => facet.dot(map.axes[axis]) * step);
            let spread = self.spread / map.texel / if parallel { F32::splat(map.scale) } else { nearness };
            // One texel along the plane. The rest covers rounding, and the depth's offset.
            let allowance = slope[0].abs() + slope[1].abs() + nearness.abs() * 1e-6 + 256.0;
            let middle = self.pyramid.side as f32 / 2.0 - 0.5;
            let located = Located {
                place: U32::indices() + (row * WIDTH) as u32,
                start: U32::splat(map.start),
                at: each!(axis in 2 => [x, y][axis] * (1.0 / map.texel) + middle),
                nearness: nearness + allowance,
                slope,
                spread,
                blur: ((NEAREST as f32 - nearness) * spread).clamp(0.0, map.blur),
                spacing: if let Some(column) = &receivers.spacing {
                    column[row].f32::<L>() / (texel * size)
                } else {
                    zero
                },
                noise: each!(at in 2 => receivers.noise[at][row].f32()),
            };
            queue.push(&located, here);
            waiting &= !here;
            if !waiting.any() {
                return;
            }
        }
    }
}
