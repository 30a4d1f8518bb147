//! Follows some thousands of paths together, a step at a time, so that each step's hits can be shaded in batches.
//!
//! At a hit, every lobe may send a ray of its own. A bright one always does, and a faint one by chance: that is both
//! splitting and Russian roulette.

use glam::Vec3;
use zscale_raster::Column;
use zscale_rays::{Hit, Ray};
use zscale_scene::AlphaMode;
use zscale_simd::{WIDTH, each};

use super::direct::{Direct, Reward, repeats};
use super::path::{FROSTED, GLOSSY, Path, Route, Sums, add};
use super::reader::{Batch, Reader, Site, Visit, get, get_vector, put};
use super::sequence::{Choice, mixed, numbers};
use super::shadow_rays::Start;
use super::{Sources, luminance, ray};
use crate::shading::{Encounter, Lobe, is_volume, lobes_of};

/// Paths end after this many surfaces. Roulette has ended nearly all by then, unless nothing absorbs light.
const MOST_STEPS: u32 = 128;

/// A path ends after this many boundaries of volumes. Trapped in a thin wall of glass, it could meet hundreds.
const MOST_BOUNDARIES: u8 = 12;

/// Up to this roughness, a lobe shows a sharp picture.
const SMOOTH: f32 = 0.08;

/// A sharp path goes on for certain while its throughput is above this: glass reflects 4%.
const SHARP_THROUGHPUT: f32 = 0.02;

/// The throughput at which any other is sure to go on: from a surface that guides the denoiser, and later.
fn sure_throughput(route: Route) -> f32 {
    if route.guides() { 0.125 } else { 0.5 }
}

/// In units of white, the light below which a shadow ray is left to chance.
const FAINT: f32 = 0.05;

/// After a bounce, surfaces are at least this share as rough as its lobe.
const BLURRING: f32 = 0.5;

/// One thread's working memory for tracing.
#[derive(Default)]
pub(super) struct Tracer {
    /// The paths of the next step, and their first hits if the rasterizer has found those.
    pub paths: Vec<Path>,
    pub hits: Vec<Hit>,
    /// What their samples see.
    pub samples: Vec<Sums>,
    pub reader: Reader,
    pub direct: Direct,
    later: Vec<Path>,
    rays: Vec<Ray>,
    visits: Vec<Visit>,
    places: Column,
    survival: [Column; 2],
}

/// One step of some paths while its batches are shaded.
struct Step<'a> {
    sources: &'a Sources<'a>,
    number: u32,
    /// Whether the rasterizer found the hits, and with them that masks are present.
    is_seen: bool,
    paths: &'a [Path],
    visits: &'a [Visit],
    later: &'a mut Vec<Path>,
    samples: &'a mut [Sums],
    direct: &'a mut Direct,
    places: &'a mut Column,
    survival: &'a mut [Column; 2],
}

impl Tracer {
    /// Follows the paths to their ends, and adds what they find to their samples.
    pub fn run(&mut self, sources: &Sources) {
        let stage = sources.stage;
        for number in 0..MOST_STEPS {
            if self.paths.is_empty() {
                break;
            }
            let is_seen = !self.hits.is_empty();
            if !is_seen {
                self.rays.clear();
                self.rays.extend(self.paths.iter().map(|path| ray(path.origin, path.direction, f32::INFINITY)));
                stage.world.nearest(stage.simd, &self.rays, &mut self.hits);
            }
            self.arrive(sources);

            let Self { paths, samples, reader, direct, later, visits, places, survival, .. } = self;
            let mut step = Step { sources, number, is_seen, paths, visits, later, samples, direct, places, survival };
            reader.read(stage, visits, |batch| step.shade(batch));
            direct.collect(sources, reader, samples);
            std::mem::swap(paths, later);
            later.clear();
            self.hits.clear();
        }
        self.paths.clear();
    }

    /// Brings each path to its hit, or out of the scene.
    fn arrive(&mut self, sources: &Sources) {
        let Self { paths, hits, samples, visits, .. } = self;
        visits.clear();
        for (path, &hit) in paths.iter_mut().zip(hits.iter()) {
            if hit.is_miss() {
                leave(sources, path, &mut samples[path.sample as usize]);
            } else {
                path.throughput *= path.media.transmittance(sources.stage, hit.distance);
                path.width += path.spread * hit.distance;
                path.travelled += hit.distance;
            }
            visits.push(Visit { hit, direction: path.direction, width: path.width });
        }
        for index in 0..paths.len() {
            let material = || sources.stage.material(visits[index].hit.instance);
            let disperses = !visits[index].hit.is_miss() && material().dispersion > 0.0 && is_volume(material());
            // A blurred path would show no colours for its three rays.
            if disperses && paths[index].channel.is_none() && paths[index].least_roughness < 2.0 * SMOOTH {
                let whole = paths[index];
                let part = |channel: u8| Path {
                    throughput: whole.throughput * Vec3::AXES[usize::from(channel)],
                    channel: Some(channel),
                    ..whole
                };
                paths[index] = part(0);
                paths.extend([part(1), part(2)]);
                visits.extend([visits[index]; 2]);
            }
        }
    }
}

fn leave(sources: &Sources, path: &Path, sums: &mut Sums) {
    let shows =
        if path.route == Route::Straight { sources.behind_veils } else { sources.behind_glass && path.looks_through };
    if shows {
        add(if path.route.guides() { &mut sums.clear } else { &mut sums.noisy[FROSTED] }, path.throughput);
    } else if let Some(sky) = &sources.sky {
        sums.add_found(
            path.route,
            path.throughput * sky.found(path.direction, path.density, path.is_bent),
            sources.brightest,
        );
    }
}

/// The factor on a throughput that goes on by chance, or `None` if it does not.
#[inline]
fn survives(throughput: Vec3, sure: f32, number: f32) -> Option<f32> {
    let chance = throughput.max_element() / sure;
    (number < chance).then(|| chance.min(1.0).recip())
}

impl Step<'_> {
    fn shade(&mut self, batch: Batch) {
        let Batch { members, sites, points, surface, encounter } = batch;
        let (simd, rows) = (self.sources.stage.simd, members.len().div_ceil(WIDTH));
        for (at, (&member, site)) in members.iter().zip(sites).enumerate() {
            self.describe(member as usize, site, at, encounter);
        }
        numbers(simd, self.places, rows, self.number, Choice::Survival, self.survival);
        if points.program.lit {
            let positions = sites.iter().map(|site| site.position);
            self.direct.aim(self.sources, positions, (self.places, self.number), &mut encounter.lights);
            for lobe in lobes_of(points.material).map(|lobe| lobe as usize) {
                numbers(simd, self.places, rows, self.number, Choice::Lobe(lobe), &mut encounter.bounces[lobe].numbers);
            }
            encounter.scatter(simd, points, surface, true);
        }

        for (at, (&member, site)) in members.iter().zip(sites).enumerate() {
            let Some(path) = &self.meet(member as usize, site, at, encounter) else { continue };
            if points.program.lit {
                self.aim_at_lights(path, site, at, encounter, self.visits[member as usize].hit.instance);
                for lobe in lobes_of(points.material) {
                    self.bounce(
                        path,
                        (site, self.visits[member as usize].hit.instance),
                        lobe,
                        at,
                        encounter,
                        get_vector(&surface.normal, at),
                    );
                }
            }
        }
    }

    /// Tells the encounter what it needs to know of a path.
    #[inline]
    fn describe(&mut self, member: usize, site: &Site, at: usize, encounter: &mut Encounter) {
        let (stage, path, prop) = (self.sources.stage, &self.paths[member], self.visits[member].hit.instance);
        let mut beyond = path.media;
        if is_volume(stage.material(prop)) {
            put(
                &mut encounter.ratio,
                at,
                path.media.ratio(stage, prop, site.is_back, path.channel.map_or(1, usize::from)),
            );
            beyond = path.media.beyond(stage, prop, site.is_back);
        }
        // Lights that were aimed at from an earlier surface have shone through this one already.
        put(&mut encounter.is_open, at, f32::from(path.density.is_infinite() && beyond.is_air()));
        put(&mut encounter.least_roughness, at, path.least_roughness);
        self.places[at / WIDTH].0[at % WIDTH] = path.place;
    }

    /// Sends on the share of a path that the surface is not there for, and adds its emission. Returns the rest.
    #[inline]
    fn meet(&mut self, member: usize, site: &Site, at: usize, encounter: &Encounter) -> Option<Path> {
        let (mut path, visit) = (self.paths[member], &self.visits[member]);
        let material = self.sources.stage.material(visit.hit.instance);
        let is_culled = site.is_back && !material.double_sided;
        let presence = match material.alpha_mode {
            AlphaMode::Blend => get(&encounter.presence, at),
            _ if self.is_seen => 1.0,
            _ => get(&encounter.presence, at),
        };
        // Rays meet both sides of everything, but behind a veil the camera still looks through the back of a wall.
        let is_absent =
            !self.is_seen && is_culled && path.route == Route::Straight && material.alpha_mode != AlphaMode::Blend;
        let presence = if is_absent { 0.0 } else { presence };
        if presence < 1.0 {
            let (origin, throughput) = (site.origin(path.direction), path.throughput * (1.0 - presence));
            if let Some(factor) = survives(throughput, SHARP_THROUGHPUT / 4.0, get(&self.survival[0], at)) {
                self.later.push(Path { origin, throughput: throughput * factor, ..path });
            }
            path.throughput *= presence;
        }

        let emission = get_vector(&encounter.emission, at);
        if emission != Vec3::ZERO && !is_culled {
            let share =
                self.sources.emitters.as_ref().map_or(1.0, |it| it.share(visit, site, path.density, path.travelled));
            let light = path.throughput * emission * share;
            self.samples[path.sample as usize].add_found(path.route, light, self.sources.brightest);
        }
        (presence > 0.0).then_some(path)
    }

    #[inline]
    fn aim_at_lights(&mut self, path: &Path, site: &Site, at: usize, encounter: &Encounter, prop: u32) {
        for (place, sample) in encounter.lights.iter().enumerate() {
            let beam = self.direct.beam(place, at);
            let light = each!(kind in 2 => get_vector(&sample.response[kind], at) * beam.irradiance * path.throughput);
            // An emitter's radiance is not known yet.
            let faint = if self.direct.is_emitter(place) { 1e-9 } else { FAINT * self.sources.white };
            let Some(factor) = survives(light[0] + light[1], faint, get(&self.survival[1], at)) else { continue };
            // The ray to a lamp's rim may point into the surface that its middle lights.
            let middle = get_vector(&sample.direction, at);
            let crosses = middle.dot(site.facet) < 0.0 && is_volume(self.sources.stage.material(prop));
            let media = if crosses { path.media.beyond(self.sources.stage, prop, site.is_back) } else { path.media };
            let start = Start { origin: site.origin(middle), media, width: path.width, sees_caustics: true };
            let reward =
                Reward { sample: path.sample, route: path.route, light: [light[0] * factor, light[1] * factor] };
            self.direct.send((place, at), start, reward);
        }
    }

    #[inline]
    fn bounce(
        &mut self,
        path: &Path,
        (site, prop): (&Site, u32),
        lobe: Lobe,
        at: usize,
        encounter: &Encounter,
        normal: Vec3,
    ) {
        let (stage, bounce) = (self.sources.stage, &encounter.bounces[lobe as usize]);
        let (albedo, roughness) = (path.throughput * get_vector(&bounce.albedo, at), get(&bounce.roughness, at));
        let (mut throughput, mut route) = (path.throughput * get_vector(&bounce.weight, at), path.route);
        if route.guides() && roughness <= SMOOTH && albedo.max_element() >= SHARP_THROUGHPUT {
            route = Route::Sharp;
        } else {
            if route.guides() {
                route = if lobe == Lobe::Diffuse { Route::Diffuse } else { Route::Glossy };
                let (sums, kind) = (&mut self.samples[path.sample as usize], usize::from(route == Route::Glossy));
                add(&mut sums.albedo[kind], albedo);
                add(&mut sums.normal, normal * luminance(albedo));
                sums.roughness += if kind == GLOSSY { roughness * luminance(albedo).max(0.0) } else { 0.0 };
            }
            // One number serves all lobes, at a quarter of its range from each other.
            let number = get(&self.survival[0], at) + lobe as usize as f32 / 4.0;
            let number = if number < 1.0 { number } else { number - 1.0 };
            let Some(factor) = survives(throughput, sure_throughput(path.route), number) else { return };
            throughput *= factor;
        }

        let direction = get_vector(&bounce.direction, at);
        let mut next = Path { origin: site.origin(direction), direction, throughput, route, ..*path };
        let at_volume = is_volume(stage.material(prop));
        let is_aimed =
            if lobe == Lobe::Through { get(&encounter.is_open, at) > 0.0 } else { !(at_volume && site.is_back) };
        if is_aimed {
            (next.density, next.travelled) = (get(&bounce.density, at) / repeats(self.number) as f32, 0.0);
        }
        next.is_bent = !is_aimed && (path.is_bent || at_volume);
        if direction.dot(site.facet) < 0.0 && at_volume {
            next.media = path.media.beyond(stage, prop, site.is_back);
        }
        if route != Route::Sharp && lobe != Lobe::Diffuse {
            // Paths of one sample would otherwise make the same choices from here on.
            next.place ^= mixed(self.number << 2 | lobe as u32);
        }
        next.looks_through &= lobe == Lobe::Through;
        next.spread += roughness * roughness * 0.25;
        next.least_roughness = path.least_roughness.max(if roughness > SMOOTH { roughness * BLURRING } else { 0.0 });
        next.boundaries += u8::from(at_volume);
        if next.boundaries <= MOST_BOUNDARIES {
            self.later.push(next);
        }
    }
}
