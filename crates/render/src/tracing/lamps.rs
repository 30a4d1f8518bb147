//! The scene's punctual lights, for rays to aim at.

use glam::Vec3;
use zscale_raster::Column;
use zscale_simd::{F32, Lanes, Mask, Simd, each, kernel};

use super::reader::{get, get_vector};
use super::{Beam, LUMINANCE};
use crate::lights::Punctual;
use crate::shading::{any_tangent, load, on_circle, store};

pub(super) struct Lamps {
    pub all: Vec<Punctual>,
    /// The tangent of their angular radius, which softens their shadows.
    pub softness: f32,
}

/// A lamp for each of a batch of points.
#[derive(Default)]
pub(super) struct Aimed {
    direction: [Column; 3],
    /// To some point of the lamp's disc.
    aside: [Column; 3],
    irradiance: [Column; 3],
    reach: Column,
}

impl Aimed {
    /// For a point's shadow ray.
    #[inline]
    pub fn beam(&self, at: usize) -> Beam {
        let (direction, irradiance) = (get_vector(&self.aside, at), get_vector(&self.irradiance, at));
        Beam { direction, reach: get(&self.reach, at), irradiance, density: f32::INFINITY, unbent: 1.0 }
    }

    /// The direction that the point is shaded with.
    #[inline]
    pub fn middle(&self, at: usize) -> Vec3 {
        get_vector(&self.direction, at)
    }
}

impl Lamps {
    /// Aims so many rows of points at the lamp with an index, or else each at one that is chosen by its irradiance.
    pub fn aim(
        &self,
        simd: Simd,
        index: Option<usize>,
        points: (&[Column; 3], usize),
        numbers: &[Column; 2],
        out: &mut Aimed,
    ) {
        aim(simd, index.map_or(&self.all[..], |index| &self.all[index..=index]), self.softness, points, numbers, out);
    }
}

type Lanes3<L> = zscale_simd::Vec3<L>;

kernel! {
    fn aim<'a, L>(
        simd,
        lamps: &'a [Punctual],
        softness: f32,
        points: (&'a [Column; 3], usize),
        numbers: &'a [Column; 2],
        out: &'a mut Aimed,
    ) {
        for row in 0..points.1 {
            let (position, [mut number, around]) = (load::<L>(points.0, row), each!(at in 2 => numbers[at][row].f32::<L>()));
            let (mut direction, mut color) = (Lanes3::from([0.0, 1.0, 0.0]), Lanes3::from(0.0));
            let (mut total, mut reach) = (F32::splat(0.0), F32::splat(0.0));
            for lamp in lamps {
                let (towards, irradiance) = lamp.at(position);
                let weight = irradiance.dot(LUMINANCE).max(0.0);
                total += weight;
                let takes = replaces(&mut number, weight / total.max(f32::MIN_POSITIVE));
                direction = takes.select(towards, direction);
                color = takes.select(irradiance * (1.0 / weight), color);
                reach = takes.select(lamp.distance(position), reach);
            }
            let ([x, y], tangent) = (on_circle(around), any_tangent(direction));
            let aside = (tangent * x + direction.cross(tangent) * y) * (number.sqrt() * softness);
            store(&mut out.direction, row, direction);
            store(&mut out.aside, row, (direction + aside).normalize());
            store(&mut out.irradiance, row, color * total);
            out.reach[row] = reach.into();
        }
    }
}

/// Whether a number from 0 up to 1 is below a chance. It is stretched so that it can serve again.
#[inline(always)]
fn replaces<L: Lanes>(number: &mut F32<L>, chance: F32<L>) -> Mask<L> {
    let takes = number.lt(chance);
    *number = takes.select(*number / chance, (*number - chance) / (1.0 - chance)).clamp(0.0, 0.999_999);
    takes
}
