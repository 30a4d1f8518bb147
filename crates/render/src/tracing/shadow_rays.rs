//! How much of a light reaches a point.
//!
//! A shadow ray goes straight through glass, and loses what the glass reflects and absorbs. So a vase's shadow has its
//! colour with no noise, but a lens focuses no lamp or sun. The rest of the sky's light is left to refracted paths.

use glam::Vec3;
use zscale_rays::{Hit, Passage, Ray};

use super::media::Media;
use super::reader::{Reader, Visit, get, get_vector, put};
use super::stage::Stage;
use super::{Beam, ray};
use crate::shading::{Lobe, is_volume};

/// A ray that meets more leaves or panes than this counts as blocked.
const MOST_VEILS: usize = 64;

/// A ray that has less than this left does too.
const FAINTEST: f32 = 1e-4;

/// Where a shadow ray starts.
#[derive(Clone, Copy)]
pub(super) struct Start {
    pub origin: Vec3,
    pub media: Media,
    pub width: f32,
    /// Whether paths from there also bring light through volumes.
    pub sees_caustics: bool,
}

/// What is known of a ray besides its way.
struct State {
    /// The volumes around its start, and the width of its beam there.
    media: Media,
    width: f32,
    /// What the next volume lets through of it at most.
    unbent: f32,
}

/// Shadow rays that wait to be traced together.
#[derive(Default)]
pub(super) struct ShadowRays {
    rays: Vec<Ray>,
    states: Vec<State>,
    /// After [`trace`](Self::trace), what each lets through.
    pub passed: Vec<Vec3>,
    passages: Vec<Passage>,
    /// The indices of the rays that are on their way through veils, those rays, and what they meet next.
    veiled: Vec<u32>,
    onward: Vec<Ray>,
    hits: Vec<Hit>,
    visits: Vec<Visit>,
}

impl ShadowRays {
    #[inline]
    pub fn push(&mut self, Start { origin, media, width, sees_caustics }: Start, beam: &Beam) {
        self.rays.push(ray(origin, beam.direction, beam.reach));
        self.states.push(State { media, width, unbent: if sees_caustics { beam.unbent } else { 1.0 } });
    }

    /// Traces the rays that were pushed, and forgets them. A lamp shines out of a bulb that is modelled around it.
    pub fn trace(&mut self, stage: &Stage, reader: &mut Reader, are_for_lamps: bool) {
        stage.world.passages(stage.simd, &self.rays, are_for_lamps, &mut self.passages);
        self.passed.clear();
        self.passed.extend(self.passages.iter().map(|&it| Vec3::splat(f32::from(it != Passage::Blocked))));
        self.veiled.clear();
        self.veiled.extend((0..).zip(&self.passages).filter(|(_, it)| **it == Passage::Veiled).map(|(index, _)| index));
        for _ in 0..MOST_VEILS {
            if self.veiled.is_empty() {
                break;
            }
            self.cross_veils(stage, reader);
        }
        self.veiled.iter().for_each(|&index| self.passed[index as usize] = Vec3::ZERO);
        self.rays.clear();
        self.states.clear();
    }

    /// Takes each veiled ray through its next veil.
    fn cross_veils(&mut self, stage: &Stage, reader: &mut Reader) {
        let Self { rays, states, passed, veiled, onward, hits, visits, .. } = self;
        onward.clear();
        onward.extend(veiled.iter().map(|&index| rays[index as usize]));
        stage.world.nearest_veil(stage.simd, onward, hits);
        visits.clear();
        let visit = |(&index, &hit): (&u32, &Hit)| Visit {
            hit,
            direction: rays[index as usize].direction.into(),
            width: states[index as usize].width,
        };
        visits.extend(veiled.iter().zip(hits.iter()).map(visit));

        reader.read(stage, visits, |batch| {
            let material = batch.points.material;
            let is_clear = material.transmission > 0.0 && batch.points.program.lit;
            if is_clear {
                // A ray that is not bent leaves at the angle at which it came, so both boundaries reflect as from outside.
                batch.encounter.lights.clear();
                batch.encounter.least_roughness = Default::default();
                let index = Media::default().ratio(stage, visits[batch.members[0] as usize].hit.instance, false, 1);
                (0..batch.members.len()).for_each(|at| put(&mut batch.encounter.ratio, at, index));
                batch.encounter.scatter(stage.simd, batch.points, batch.surface, false);
            }
            for (at, (&member, site)) in batch.members.iter().zip(batch.sites).enumerate() {
                let (index, hit) = (veiled[member as usize] as usize, visits[member as usize].hit);
                let (ray, State { media, unbent, .. }) = (&mut rays[index], &mut states[index]);
                let presence = get(&batch.encounter.presence, at);
                let through = get_vector(&batch.encounter.bounces[Lobe::Through as usize].albedo, at);
                let through = if is_clear { Vec3::ONE.lerp(through, presence) } else { Vec3::splat(1.0 - presence) };
                passed[index] *= through * media.transmittance(stage, hit.distance - ray.near);
                ray.near = hit.distance;
                if is_volume(material) && presence > 0.0 {
                    *media = media.beyond(stage, hit.instance, site.is_back);
                    passed[index] *= std::mem::replace(unbent, 1.0);
                }
            }
        });
        let mut hits = hits.iter();
        veiled.retain(|&index| {
            hits.next().is_some_and(|hit| !hit.is_miss()) && passed[index as usize].max_element() > FAINTEST
        });
    }
}
