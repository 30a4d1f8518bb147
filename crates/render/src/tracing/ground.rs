//! The shadow on a ground that does not show itself, and the scene's mirror image in it.
//!
//! Like the rasterizer's ground it is not there for any other ray: it neither blocks light nor bounces it.

use std::f32::consts::{FRAC_1_PI, TAU};

use glam::Vec3;
use rayon::prelude::*;
use zscale_raster::Column;
use zscale_simd::WIDTH;

use super::denoise::{self, Noisy};
use super::direct::{Reward, repeats};
use super::film::{Exposed, Sample, Sampler};
use super::media::Media;
use super::path::{DIFFUSE, Path, Route, add};
use super::reader::{BATCH, get};
use super::sequence::{Choice, numbers};
use super::shadow_rays::Start;
use super::tracer::Tracer;
use super::{Sources, luminance, ray};

/// A darkness below this is only the rounding of two sums.
const FAINTEST: f32 = 1e-4;

/// For the denoiser. It is low, since the variance that it goes with is that of samples with no order.
const TOLERANCE: f32 = 2.0;

/// Rays start this share of their distance from the eye below the ground, so that a face that lies on it blocks them.
const SUNK: f32 = 1e-5;

/// The ground, as seen from the eye.
#[derive(Clone, Copy)]
pub(crate) struct Plane {
    pub up: Vec3,
    /// Along `up`.
    pub level: f32,
}

/// Where a sample's ray meets the ground.
struct Spot<'a> {
    sample: &'a Sample,
    position: Vec3,
    direction: Vec3,
    distance: f32,
}

impl Plane {
    /// The samples that see the ground from above, be it through glass.
    fn spots<'a>(self, sampler: &Sampler, sources: &Sources, samples: &'a [Sample]) -> Vec<Spot<'a>> {
        let is_open = |sample: &&Sample| sample.seen[0].checked_sub(1).is_none_or(|prop| !sources.stage.is_solid(prop));
        let spot = |sample: &'a Sample| {
            let (origin, direction) = sampler.eye.ray(sample.point);
            let distance = (self.level - origin.dot(self.up)) / direction.dot(self.up);
            let position = origin + direction * distance;
            let position = position - self.up * (SUNK * position.abs().max_element());
            // An orthographic view's rays have no start.
            let meets = direction.dot(self.up) < -1e-6 && (distance > 0.0 || sampler.eye.spread == 0.0);
            let meets = meets && sampler.eye.shows(sample.point);
            meets.then_some(Spot { sample, position, direction, distance })
        };
        samples.iter().filter(is_open).filter_map(spot).collect()
    }

    /// For each pixel, the share of each channel of the light that the scene takes from the ground.
    pub(super) fn darkness(self, sampler: &Sampler, sources: &Sources, denoises: bool) -> Vec<[f32; 3]> {
        let film = sampler.expose(|tracer, samples, distances| {
            let (spots, lights) = (self.spots(sampler, sources, samples), &mut Vec::new());
            spots.iter().for_each(|spot| distances[spot.sample.index as usize] = Some(spot.distance));
            for spots in spots.chunks(BATCH) {
                let mut places = Column::default();
                spots.iter().enumerate().for_each(|(at, spot)| places[at / WIDTH].0[at % WIDTH] = spot.sample.place);
                tracer.direct.aim(sources, spots.iter().map(|spot| spot.position), (&places, 0), lights);
                self.send_rays(tracer, sources, spots, &places, lights.len());
            }
            tracer.direct.collect(sources, &mut tracer.reader, &mut tracer.samples);
        });

        // Both sums come from the same rays, so open ground has no noise at all.
        let darkness = |pixel: &Exposed| {
            let [arrived, all] = [pixel.sums.noisy[DIFFUSE], pixel.sums.albedo[DIFFUSE]].map(Vec3::from);
            let floor = 1e-3 * luminance(all);
            let grey = floor * luminance(arrived) / luminance(all);
            (1.0 - (arrived + grey) / (all + floor)).map(|share| if share > FAINTEST { share.min(1.0) } else { 0.0 })
        };
        if !denoises {
            return film.par_iter().map(|pixel| darkness(pixel).into()).collect();
        }
        let size = sampler.settings.size.map(|side| side as usize);
        denoise::filter(sources.stage.simd, size, TOLERANCE, |at| {
            let (light, count) = (darkness(&film[at]), film[at].count);
            let variance = luminance(light) * (1.0 - luminance(light)) / count.max(1.0);
            Noisy { light, variance, trust: count.min(1.0), ..Noisy::default() }
        })
    }

    /// Sends a white ground's shadow rays. Each sample's albedo gets what they would bring if nothing were in their way.
    fn send_rays(self, tracer: &mut Tracer, sources: &Sources, spots: &[Spot], places: &Column, lights: usize) {
        let (mut scattered, (tangent, bitangent)) = (Default::default(), self.up.any_orthonormal_pair());
        numbers(sources.stage.simd, places, spots.len().div_ceil(WIDTH), 0, Choice::Lobe(0), &mut scattered);
        for (at, spot) in spots.iter().enumerate() {
            let start = Start { origin: spot.position, media: Media::default(), width: 0.0, sees_caustics: false };
            let mut reward = |light: Vec3| {
                add(&mut tracer.samples[spot.sample.index as usize].albedo[DIFFUSE], light);
                Reward { sample: spot.sample.index, route: Route::Straight, light: [light, Vec3::ZERO] }
            };
            for place in 0..lights {
                let beam = tracer.direct.beam(place, at);
                let density = beam.direction.dot(self.up) * FRAC_1_PI;
                if density > 0.0 && !tracer.direct.is_emitter(place) {
                    let odds = density / beam.density;
                    let reward = reward(beam.irradiance * (density / (1.0 + odds * odds)));
                    tracer.direct.send((place, at), start, reward);
                }
            }
            if let Some(sky) = &sources.sky {
                let (square, (sine, cosine)) = (get(&scattered[0], at), libm::sincosf(get(&scattered[1], at) * TAU));
                let rise = (1.0 - square).sqrt();
                let direction = (tangent * cosine + bitangent * sine) * square.sqrt() + self.up * rise;
                let reward = reward(sky.found(direction, rise * FRAC_1_PI / repeats(0) as f32, false));
                tracer.direct.send_to_sky(direction, start, reward);
            }
        }
    }

    /// The film of a share of the scene's mirror image, which fades to nothing at a `height` above the ground.
    pub(super) fn reflection(self, sampler: &Sampler, sources: &Sources, share: f32, height: f32) -> Vec<Exposed> {
        sampler.expose(|tracer, samples, distances| {
            let (spots, mut hits) = (self.spots(sampler, sources, samples), Vec::new());
            let mirrored = |spot: &Spot| spot.direction.reflect(self.up);
            let rays = spots.iter().map(|spot| ray(spot.position, mirrored(spot), f32::INFINITY));
            sources.stage.world.nearest(sources.stage.simd, &Vec::from_iter(rays), &mut hits);
            for (spot, hit) in spots.iter().zip(hits) {
                let fading = (1.0 - hit.distance * mirrored(spot).dot(self.up) / height).max(0.0);
                let (shown, index) = (share * fading * fading, spot.sample.index as usize);
                tracer.samples[index].clear = [1.0 - shown; 3];
                distances[index] = Some(spot.distance + if shown > 0.0 { hit.distance } else { 0.0 });
                if shown > 0.0 {
                    let path = sampler.path(spot.sample, (spot.position, mirrored(spot)));
                    let width = path.width + path.spread * spot.distance;
                    tracer.paths.push(Path { throughput: Vec3::splat(shown), width, ..path });
                }
            }
            tracer.run(sources);
        })
    }
}
