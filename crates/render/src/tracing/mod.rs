//! Traced light on the rasterized picture.
//!
//! The rasterizer finds what is `seen` at each sample. From there the `tracer` follows a `path` through the `stage`:
//! `reader` makes fragments of its hits, `shading::encounter` scatters it, and `direct` aims `shadow_rays` at the `sky`,
//! the `emitters` and the `lamps`; so does the `ground`. The `film` sums the samples, and `develop` has them `denoise`d. The picture's own pass
//! then draws as always, but lit triangles `show` the film in place of being shaded. So coverage, lines, points and all
//! data are as without tracing.

mod denoise;
mod develop;
mod direct;
mod emitters;
mod film;
mod ground;
mod lamps;
mod media;
mod odds;
mod path;
mod reader;
mod seen;
mod sequence;
mod shadow_rays;
mod show;
mod sky;
mod stage;
mod tracer;

use glam::{DVec3, Vec3};
use zscale_rays::Ray;
use zscale_simd::{Instant, Simd};

use self::develop::{Developed, develop};
use self::emitters::Emitters;
use self::film::Sampler;
pub(crate) use self::ground::Plane;
use self::lamps::Lamps;
use self::seen::Eye;
use self::sky::Sky;
use self::stage::Stage;
use crate::camera::Camera;
use crate::lights::{Lights, Punctual};
use crate::placement::DrawError;
use crate::prepared::Prepared;
use crate::sight::Sight;
use crate::{Settings, Stats, View};

const LUMINANCE: [f32; 3] = [0.2126, 0.7152, 0.0722];

/// In units of white, the most that a bounced path may add to one of 8 samples. It grows with the root of their number.
const BRIGHTEST: f32 = 12.0;

/// How light is traced.
#[derive(Clone, Copy, Debug)]
pub struct Tracing {
    /// The paths for each pixel, which are rounded up to a multiple of its samples.
    pub samples: u32,
    /// Whether their noise is filtered.
    pub denoise: bool,
    /// The share of the scene's mirror image that the ground shows.
    pub ground_reflection: f32,
}

#[inline]
fn luminance(color: Vec3) -> f32 {
    color.dot(LUMINANCE.into())
}

#[inline]
fn ray(origin: Vec3, direction: Vec3, far: f32) -> Ray {
    Ray { origin: origin.into(), near: 0.0, direction: direction.into(), far }
}

/// A direction towards a light.
#[derive(Clone, Copy, Default)]
struct Beam {
    direction: Vec3,
    /// The distance to the light.
    reach: f32,
    /// What it stands for: its radiance over its density.
    irradiance: Vec3,
    /// How likely it was to be chosen, for each steradian; infinite for a lamp.
    density: f32,
    /// The share of its light that goes straight through volumes.
    unbent: f32,
}

impl Beam {
    /// As one of so many that are aimed at the same light.
    #[inline]
    fn one_of(self, count: f32) -> Self {
        Self { irradiance: self.irradiance * count.recip(), density: self.density * count, ..self }
    }
}

/// All that paths need to know of a frame.
struct Sources<'a> {
    stage: &'a Stage<'a>,
    sky: Option<Sky<'a>>,
    emitters: Option<Emitters>,
    lamps: Lamps,
    /// Whether the background, and not the sky, shows behind blended surfaces; and whether it shows behind glass.
    behind_veils: bool,
    behind_glass: bool,
    /// The radiance that the picture shows as white, and the one that [`BRIGHTEST`] comes to.
    white: f32,
    brightest: f32,
}

impl<'a> Sources<'a> {
    fn new(stage: &'a Stage<'a>, lamps: Vec<Punctual>, settings: &'a Settings, samples: u32) -> Self {
        let sky = Sky::new(stage.simd, &settings.lighting, settings.surround);
        let (white, has_skybox) = (settings.exposure.max(1e-20).recip(), settings.surround.skybox && sky.is_some());
        let usual = white.max(sky.as_ref().map_or(0.0, |sky| sky.mean));
        Self {
            stage,
            sky,
            emitters: Emitters::new(stage, &mut Box::default()),
            lamps: Lamps { all: lamps, softness: libm::tan(settings.shadowing.softness.to_radians()) as f32 },
            behind_veils: !has_skybox,
            behind_glass: !has_skybox && (settings.background[3] > 0 || settings.clear_glass),
            white,
            brightest: BRIGHTEST * usual * (samples as f32 / 8.0).sqrt().max(1.0),
        }
    }
}

/// One frame while its light is traced.
pub(crate) struct TracingJob<'a> {
    pub simd: Simd,
    pub prepared: &'a Prepared<'a>,
    pub view: &'a View,
    pub settings: &'a Settings,
    pub ground: Option<Plane>,
}

/// A frame's traced light, for each pixel of the finished picture.
pub(crate) struct Traced {
    size: [u32; 2],
    surfaces: Vec<Developed>,
    /// Of the ground; empty if there is none.
    darkness: Vec<[f32; 3]>,
    reflection: Option<Vec<Developed>>,
}

impl TracingJob<'_> {
    /// `sight` is working memory. After an interruption the result is of no use.
    pub fn run(self, tracing: Tracing, sight: &mut Sight, stats: &mut Stats) -> Result<Traced, DrawError> {
        let Self { simd, prepared, view, settings, ground } = self;
        let (start, camera) = (Instant::now(), &Camera::new(view, settings.size));
        let stage = &Stage::new(simd, prepared, camera);
        stats.prepare += start.elapsed();

        let (start, positions) = (Instant::now(), seen::positions(settings, tracing.samples));
        let count = tracing.samples.next_multiple_of(positions.len() as u32);
        let find = |position| Ok((position, seen::find(&self, stage, position, sight)?));
        let seen = positions.into_iter().map(find).collect::<Result<Vec<_>, _>>()?;
        let sampler = &Sampler { settings, eye: Eye::new(view), count, seen };
        let mut sources = Sources::new(stage, Lights::new(prepared, camera, None, None).punctual, settings, count);

        let mirror = ground.filter(|_| tracing.ground_reflection > 0.0);
        let films = 1 + u64::from(ground.is_some()) + u64::from(mirror.is_some());
        settings.progress.iter().for_each(|it| it.begin(films * sampler.seen[0].1.len() as u64 * u64::from(count)));
        let mut surfaces = develop(simd, sampler, &sampler.surfaces(&sources), sources.white, tracing.denoise);
        let darkness = ground.map_or(Vec::new(), |ground| ground.darkness(sampler, &sources, tracing.denoise));
        for (surface, darkness) in surfaces.iter_mut().zip(&darkness) {
            // Glass shows the ground's shadow, though it does not bend it.
            let light = 1.0 - Vec3::from(*darkness) * settings.shadowing.ground_look.strength;
            surface.clear = (Vec3::from(surface.clear) * light).into();
        }
        sources.behind_veils = true;
        let reflection = mirror.map(|ground| {
            let film =
                ground.reflection(sampler, &sources, tracing.ground_reflection, self.height_above(ground, camera));
            develop(simd, sampler, &film, sources.white, tracing.denoise)
        });
        stats.trace += start.elapsed();
        Ok(Traced { size: settings.size, surfaces, darkness, reflection })
    }

    /// That of the scene's box.
    fn height_above(&self, ground: Plane, camera: &Camera) -> f32 {
        let corners = self.prepared.bounds().into_iter().flat_map(|bounds| bounds.corners());
        corners
            .map(|corner| (DVec3::from(corner) - camera.eye).as_vec3().dot(ground.up) - ground.level)
            .fold(0.0, f32::max)
    }
}
