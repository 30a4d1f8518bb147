//! Light that comes straight from its source to a hit: rays are aimed at the sky, at emitters and at lamps.

use glam::Vec3;
use zscale_raster::Column;
use zscale_rays::Hit;
use zscale_simd::WIDTH;

use super::lamps::Aimed;
use super::path::{DIFFUSE, GLOSSY, Route, Sums, add};
use super::reader::{BATCH, Reader, Visit, get, get_vector, put, put_vector};
use super::sequence::{Choice, numbers};
use super::shadow_rays::{ShadowRays, Start};
use super::{Beam, Sources};
use crate::shading::LightSample;

/// Where the first step has no more lamps than this, it aims at them all.
const FEW_LAMPS: usize = 4;

/// The rays that are aimed at the sky, and at emitters, in a step. Those of the first give most of the light.
pub(super) fn repeats(step: u32) -> u32 {
    if step == 0 { 2 } else { 1 }
}

/// What a ray is aimed at.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Source {
    Sky,
    Emitter,
    /// The lamp with this index, or else any.
    Lamp(Option<usize>),
}

impl Source {
    fn queue(self) -> usize {
        match self {
            Self::Sky => 0,
            Self::Emitter => 1,
            Self::Lamp(_) => 2,
        }
    }
}

/// What a sample gets if a shadow ray arrives.
#[derive(Clone, Copy)]
pub(super) struct Reward {
    pub sample: u32,
    pub route: Route,
    /// From the diffuse lobe, and from the others.
    pub light: [Vec3; 2],
}

#[derive(Default)]
struct Queue {
    rays: ShadowRays,
    rewards: Vec<Reward>,
    /// For emitters: the points aimed at, whose light is read only if the ray arrives.
    targets: Vec<Visit>,
}

/// One thread's working memory for direct light.
#[derive(Default)]
pub(super) struct Direct {
    /// Of the current batch: what is aimed at, and for each of those a beam for each point.
    sources: Vec<Source>,
    beams: Vec<(Beam, Hit)>,
    queues: [Queue; 3],
    numbers: [Column; 2],
    positions: [Column; 3],
    aimed: Aimed,
}

impl Direct {
    /// Chooses beams for a batch of points at a step of their paths, and tells `lights` their directions.
    pub fn aim(
        &mut self,
        sources: &Sources,
        positions: impl ExactSizeIterator<Item = Vec3>,
        (places, step): (&Column, u32),
        lights: &mut Vec<LightSample>,
    ) {
        let (simd, count, lamps) = (sources.stage.simd, positions.len(), sources.lamps.all.len());
        self.sources.clear();
        for _ in 0..repeats(step) {
            self.sources.extend(sources.sky.is_some().then_some(Source::Sky));
            self.sources.extend(sources.emitters.is_some().then_some(Source::Emitter));
        }
        let times = repeats(step) as f32;
        match lamps {
            ..=FEW_LAMPS if step == 0 || lamps == 0 => self.sources.extend((0..lamps).map(Some).map(Source::Lamp)),
            _ => self.sources.push(Source::Lamp(None)),
        }
        lights.resize_with(self.sources.len(), LightSample::default);
        self.beams.resize(self.sources.len() * BATCH, (Beam::default(), Hit::MISS));
        positions.enumerate().for_each(|(at, position)| put_vector(&mut self.positions, at, position));

        let (rows, beams) = (count.div_ceil(WIDTH), self.beams.chunks_mut(BATCH));
        for (index, ((&source, light), beams)) in self.sources.iter().zip(lights).zip(beams).enumerate() {
            numbers(simd, places, rows, step, Choice::Light(index), &mut self.numbers);
            if let Source::Lamp(lamp) = source {
                sources.lamps.aim(simd, lamp, (&self.positions, rows), &self.numbers, &mut self.aimed);
            }
            for (at, (beam, target)) in beams[..count].iter_mut().enumerate() {
                let numbers = [get(&self.numbers[0], at), get(&self.numbers[1], at)];
                let shaded_with = match (source, &sources.sky, &sources.emitters) {
                    (Source::Sky, Some(sky), _) => {
                        *beam = sky.sample(numbers).one_of(times);
                        beam.direction
                    }
                    (Source::Emitter, _, Some(emitters)) => {
                        let (whole, point) = emitters.sample(sources.stage, get_vector(&self.positions, at), numbers);
                        (*beam, *target) = (whole.one_of(times), point);
                        beam.direction
                    }
                    _ => {
                        *beam = self.aimed.beam(at);
                        self.aimed.middle(at)
                    }
                };
                put_vector(&mut light.direction, at, shaded_with);
                put(&mut light.density, at, beam.density);
            }
        }
    }

    /// The beam that was chosen in a place for a point of the batch.
    #[inline]
    pub fn beam(&self, place: usize, at: usize) -> &Beam {
        &self.beams[place * BATCH + at].0
    }

    /// Whether an emitter was chosen in that place.
    #[inline]
    pub fn is_emitter(&self, place: usize) -> bool {
        self.sources[place] == Source::Emitter
    }

    /// Sends a shadow ray along that beam.
    #[inline]
    pub fn send(&mut self, (place, at): (usize, usize), start: Start, reward: Reward) {
        let ((beam, hit), source) = (&self.beams[place * BATCH + at], self.sources[place]);
        let queue = &mut self.queues[source.queue()];
        queue.rays.push(start, beam);
        queue.rewards.push(reward);
        if source == Source::Emitter {
            queue.targets.push(Visit { hit: *hit, direction: beam.direction, width: start.width });
        }
    }

    /// Sends one towards the sky in a direction of the caller's own.
    pub fn send_to_sky(&mut self, direction: Vec3, start: Start, reward: Reward) {
        let (queue, beam) =
            (&mut self.queues[Source::Sky.queue()], Beam { direction, reach: f32::INFINITY, ..Beam::default() });
        queue.rays.push(start, &beam);
        queue.rewards.push(reward);
    }

    /// Traces all that were sent, and gives the samples their rewards.
    pub fn collect(&mut self, sources: &Sources, reader: &mut Reader, samples: &mut [Sums]) {
        for (index, Queue { rays, rewards, targets }) in self.queues.iter_mut().enumerate() {
            if rewards.is_empty() {
                continue;
            }
            rays.trace(sources.stage, reader, index == Source::Lamp(None).queue());
            let blocked = targets.iter_mut().zip(&rays.passed).filter(|(_, passed)| **passed == Vec3::ZERO);
            blocked.for_each(|(target, _)| target.hit = Hit::MISS);
            reader.read(sources.stage, targets, |batch| {
                for (at, &member) in batch.members.iter().enumerate() {
                    rays.passed[member as usize] *=
                        get_vector(&batch.encounter.emission, at) * get(&batch.encounter.presence, at);
                }
            });
            for (reward, &passed) in rewards.iter().zip(&rays.passed).filter(|(_, passed)| **passed != Vec3::ZERO) {
                let (sums, light) =
                    (&mut samples[reward.sample as usize], [reward.light[0] * passed, reward.light[1] * passed]);
                if reward.route.guides() {
                    [DIFFUSE, GLOSSY].into_iter().for_each(|kind| add(&mut sums.noisy[kind], light[kind]));
                } else {
                    sums.add_found(reward.route, light[DIFFUSE] + light[GLOSSY], sources.brightest);
                }
            }
            rewards.clear();
            targets.clear();
        }
    }
}
