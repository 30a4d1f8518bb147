//! The surrounding light as a few discs, which cast shadows, and a smooth rest, which does not.
//!
//! Shading takes only ratios from this model: the light with its discs hidden, over the light without. So where
//! nothing is in the way, no pixel changes.

use std::f32::consts::PI;

use glam::Vec3 as Vector;
use zscale_simd::{F32, Lanes, Row, Simd, Vec3, WIDTH, each, kernel};
use zscale_texture::filtered_slot;

use crate::environment::Environment;
use crate::{Lighting, Settings, Surround};

/// The sphere is sampled on an octahedron with this many cells a side, blurred just enough to lose no sun between them.
const CELLS: usize = 128;
const BLUR: f32 = 0.12;

/// The cosine of the angle within which bright samples join one lobe.
const GATHER: f32 = 0.85;

const CANDIDATES: usize = 8;
const MOST_LOBES: usize = 3;

/// A lobe with less of all the light casts no shadow worth its time.
const LEAST_SHARE: f32 = 0.05;

/// The tangent of the widest lobe that maps can still filter.
const WIDEST: f32 = 0.3;

/// Rec. 709's weights.
pub(super) const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

#[derive(Clone)]
pub(crate) struct Lobe {
    pub direction: [f32; 3],
    /// The tangent of its angular radius.
    pub spread: f64,
    /// What it gives a surface that faces it.
    pub irradiance: [f32; 3],
    /// Whether it has under half the light of the brightest.
    pub faint: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Lobes {
    /// The brightest first.
    pub bright: Vec<Lobe>,
    /// The rest's irradiance over π: its mean, and each channel's change along the normal.
    mean: [f32; 3],
    gradient: [[f32; 3]; 3],
}

/// The lobes last found, with the light that they were found in. Neither the scene nor the camera bears on them.
#[derive(Default)]
pub(super) struct KnownLobes(Option<(Lighting, Surround, Lobes)>);

impl KnownLobes {
    /// `environment` is the one that the settings describe.
    pub fn find(&mut self, simd: Simd, settings: &Settings, environment: &Environment) -> Lobes {
        let Settings { lighting, surround, .. } = settings;
        self.0.take_if(|(known, placed, _)| {
            let same = match (&*known, lighting) {
                (Lighting::Studio, Lighting::Studio) | (Lighting::Bright, Lighting::Bright) => true,
                (Lighting::Panorama(a), Lighting::Panorama(b)) => std::ptr::eq(filtered_slot(a), filtered_slot(b)),
                _ => false,
            };
            !same || (placed.turn, placed.intensity) != (surround.turn, surround.intensity)
        });
        self.0.get_or_insert_with(|| (lighting.clone(), *surround, Lobes::find(simd, environment))).2.clone()
    }
}

#[derive(Clone, Copy)]
struct Sample {
    direction: Vector,
    /// Its solid angle, and that times its radiance.
    angle: f32,
    light: Vector,
}

impl Sample {
    fn power(&self) -> f32 {
        self.light.dot(LUMINANCE.into())
    }
}

impl Lobes {
    fn find(simd: Simd, environment: &Environment) -> Self {
        let samples = samples(simd, environment);
        let total: f32 = samples.iter().map(Sample::power).sum();
        let above_mean = |sample: &Sample| {
            let share = 1.0 - total / (4.0 * PI) * sample.angle / sample.power();
            (share > 0.05).then(|| Sample { light: sample.light * share, ..*sample })
        };
        let mut excess: Vec<_> = samples.iter().filter_map(above_mean).collect();
        let mut found: Vec<_> = std::iter::from_fn(|| take_lobe(&mut excess)).take(CANDIDATES).collect();
        found.sort_by(|a, b| b.0.power().total_cmp(&a.0.power()));
        found.retain(|(lobe, _)| lobe.power() > total * LEAST_SHARE);
        found.truncate(MOST_LOBES);

        // The first two bands of spherical harmonics, convolved with the cosine.
        let (mut mean, mut gradient) = (Vector::ZERO, [Vector::ZERO; 3]);
        let removed = found.iter().map(|(lobe, _)| Sample { light: -lobe.light, ..*lobe });
        for Sample { direction, light, .. } in samples.into_iter().chain(removed) {
            mean += light / (4.0 * PI);
            (0..3).for_each(|channel| gradient[channel] += direction * (light[channel] / (2.0 * PI)));
        }
        let brightest = found.first().map_or(0.0, |(lobe, _)| lobe.power());
        let lobe = |(lobe, spread): (Sample, f32)| Lobe {
            direction: lobe.direction.normalize().into(),
            spread: spread.into(),
            irradiance: lobe.light.into(),
            faint: lobe.power() < brightest / 2.0,
        };
        Self { bright: found.into_iter().map(lobe).collect(), mean: mean.into(), gradient: gradient.map(Into::into) }
    }

    /// The rest's irradiance over π, for a unit normal. It is above 0.
    #[inline(always)]
    pub fn rest<L: Lanes>(&self, normal: Vec3<L>) -> Vec3<L> {
        Vec3::from(
            each!(at in 3 => (normal.dot(self.gradient[at]) + self.mean[at]).max(self.mean[at] * 0.2).max(1e-20)),
        )
    }
}

/// Removes the samples around the brightest one. Returns their sum with their mean direction, and their spread.
fn take_lobe(samples: &mut Vec<Sample>) -> Option<(Sample, f32)> {
    let mut axis = samples.iter().max_by(|a, b| (a.power() / a.angle).total_cmp(&(b.power() / b.angle)))?.direction;
    let moment = |sample: &Sample| sample.direction * sample.power();
    for _ in 0..3 {
        let near = samples.iter().filter(|sample| sample.direction.dot(axis) > GATHER);
        axis = near.map(moment).sum::<Vector>().as_dvec3().try_normalize()?.as_vec3();
    }
    let mut members: Vec<_> = samples.extract_if(.., |sample| sample.direction.dot(axis) > GATHER).collect();
    members.sort_by(|a, b| b.direction.dot(axis).total_cmp(&a.direction.dot(axis)));
    let mut lobe = Sample { direction: axis, angle: 0.0, light: members.iter().map(|sample| sample.light).sum() };
    lobe.direction = members.iter().map(moment).sum::<Vector>() / lobe.power();

    // Half of a disc's light lies within its radius over √2. Unlike a mean, that ignores the glow around a sun.
    let mut left = lobe.power() / 2.0;
    let median = members.iter().find(|sample| {
        left -= sample.power();
        left <= 0.0
    })?;
    Some((lobe, (median.direction.cross(axis).length() * 2.0f32.sqrt()).clamp(0.01, WIDEST)))
}

fn samples(simd: Simd, environment: &Environment) -> Vec<Sample> {
    let mut samples: Vec<_> = (0..CELLS * CELLS)
        .map(|index| {
            let [u, v] = [index % CELLS, index / CELLS].map(|at| (at as f32 + 0.5) * (2.0 / CELLS as f32) - 1.0);
            let y = 1.0 - u.abs() - v.abs();
            let point = Vector::new(u + y.min(0.0) * u.signum(), y, v + y.min(0.0) * v.signum());
            let angle = 4.0 / (CELLS * CELLS) as f32 / (point.length_squared() * point.length());
            Sample { direction: point.normalize(), angle, light: Vector::ZERO }
        })
        .collect();
    for row in samples.as_chunks_mut::<WIDTH>().0 {
        let directions = [0, 1, 2].map(|axis| Row(row.each_ref().map(|sample| sample.direction[axis].to_bits())));
        let rgb = radiance(simd, environment, &directions);
        for (lane, sample) in row.iter_mut().enumerate() {
            sample.light = Vector::from(rgb.each_ref().map(|channel| channel.float(lane))) * sample.angle;
        }
    }
    samples
}

kernel! {
    fn radiance<'a, L>(simd, environment: &'a Environment<'a>, directions: &'a [Row; 3]) -> [Row; 3] {
        let light = environment.radiance(Vec3::from(each!(axis in 3 => directions[axis].f32::<L>())), F32::splat(BLUR));
        each!(channel in 3 => light.to_array()[channel].clamp(0.0, 1e20).into())
    }
}
