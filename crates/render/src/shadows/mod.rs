//! Shadows and ambient occlusion. Everything here comes from depth-only passes that run before the picture's own.
//!
//! `lobes` finds the directions from which the surrounding light mostly comes. For those and for the scene's lights,
//! `fit` lays out maps, helped by a small picture of what the camera sees, and each gets a `pyramid` of coarser ones. A
//! `caster` finds where points lie in its maps and puts them in a `queue`, for which `filter` reads the maps.
//! `occlusion` works on the picture's depth, and `contact` on the scene as seen from above and below. While tiles are
//! drawn, `shading::arrival` asks them about surfaces, and `ground`, where its `lattice` is too coarse, about the
//! pixels that no surface covers. By `sharing`, most fragments of a pixel need not ask. `ground_look` then adds
//! the darkness where things `touch` the ground, lays a `plate` on it, and fades it out.

mod caster;
mod contact;
mod filter;
mod fit;
mod ground;
mod ground_look;
mod lattice;
mod lens;
mod lobes;
mod occlusion;
mod plate;
mod pyramid;
mod queue;
mod sharing;
mod touch;

use glam::{DAffine3, DVec3};
use zscale_geometry::{Bounds, Viewport, affine};
use zscale_raster::DepthFormat;
use zscale_scene::{Light, LightKind};
use zscale_simd::Simd;

use self::caster::Caster;
pub(crate) use self::caster::Receivers;
use self::filter::Spiral;
pub(crate) use self::filter::{Filter, visibility};
use self::fit::{Emitter, Stage};
pub(crate) use self::ground::Ground;
pub use self::ground_look::GroundLook;
use self::lens::Lens;
use self::lobes::KnownLobes;
pub(crate) use self::lobes::Lobes;
pub(crate) use self::occlusion::{Occlusion, openness};
pub use self::plate::BuildPlate;
pub(crate) use self::sharing::Sharing;
use crate::environment::Environment;
use crate::pass::{DataKind, DepthPass};
use crate::placement::Faces;
use crate::prepared::Prepared;
use crate::{DrawError, Settings, View};

/// Lights after these, in the order of their nodes, shine through everything.
const MOST_LIGHTS: usize = 32;

/// Maps shrink until the coarsest ones of all lights together have no more texels than this.
const TEXEL_BUDGET: u32 = 1 << 24;

/// The longer side of the picture that tells where maps need detail.
const SURVEY_SIDE: u32 = 96;

/// Which shadows a frame has.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shadowing {
    /// Whether lights cast shadows.
    pub cast: bool,
    /// The angular radius of the scene's own lights, in degrees.
    pub softness: f64,
    /// The axis that is up, if there is a ground.
    pub ground: Option<[f64; 3]>,
    /// Where the ground lies along that axis, unless that is at the lowest vertex.
    pub ground_height: Option<f64>,
    /// How the ground shows.
    pub ground_look: GroundLook,
    /// Whether there is ambient occlusion.
    pub occlusion: bool,
    /// How far it reaches, unless that follows the view.
    pub occlusion_radius: Option<f64>,
}

/// Draws the scene's depth alone.
pub(crate) type DrawDepth<'a> = dyn FnMut(&DepthPass, &mut [u32]) -> Result<(), DrawError> + 'a;

/// What a frame's shading reads. Keeps its memory between frames.
#[derive(Default)]
pub(crate) struct Shadows {
    /// The pyramids of all maps, one after another.
    texels: Vec<u32>,
    spiral: Spiral,
    /// For the first of the scene's lights.
    pub lights: Vec<Caster>,
    pub lobes: Lobes,
    known_lobes: KnownLobes,
    /// For each lobe.
    pub lobe_casters: Vec<Caster>,
    pub occlusion: Option<Occlusion>,
    pub ground: Option<Ground>,
    /// The length of the scene's diagonal.
    pub size: f32,
    /// The side of a pixel of the finished picture: at the eye, and its growth with distance.
    pixel: [f32; 2],
}

impl Shadows {
    /// Draws whatever the settings ask for. Returns whether the frame has any shadows.
    pub fn draw(
        &mut self,
        simd: Simd,
        scene: &Prepared,
        view: &View,
        frame: &Settings,
        environment: Option<&Environment>,
        draw: &mut DrawDepth,
    ) -> Result<bool, DrawError> {
        let Self { texels, known_lobes, occlusion: spent, .. } = std::mem::take(self);
        self.texels = texels;
        let Shadowing { cast, ground, occlusion, occlusion_radius, softness, .. } = frame.shadowing;
        if !(cast || occlusion || ground.is_some()) {
            return Ok(false);
        }
        let diagonal = |bounds: &Bounds| DVec3::from(bounds.size()).length();
        let Some(bounds) = scene.bounds().filter(|bounds| (diagonal(bounds) as f32).is_normal()) else {
            return Ok(false);
        };
        let eye = affine(&view.pose).translation;
        let mut stage = Stage { bounds, size: diagonal(&bounds), eye, up: ground.map(DVec3::from), seen: Vec::new() };
        if cast || occlusion {
            stage.seen = survey(view, draw)?;
        }
        if let (true, Some(_), Some(middle)) = (occlusion, environment, stage.seen.get(stage.seen.len() / 2)) {
            let radius = occlusion_radius.unwrap_or(middle.1 * f64::from(frame.size[0].min(frame.size[1])) / 8.0);
            self.occlusion = Some(Occlusion::draw(simd, view, frame.size, radius, spent, draw)?);
        }
        if cast {
            self.known_lobes = known_lobes;
            self.lobes = environment.map(|light| self.known_lobes.find(simd, frame, light)).unwrap_or_default();
            let mut emitters = emitters(scene, libm::tan(softness.to_radians()));
            let own = emitters.len();
            emitters.extend(
                self.lobes
                    .bright
                    .iter()
                    .map(|lobe| Emitter { faint: lobe.faint, ..Emitter::sun(lobe.direction.into(), lobe.spread) }),
            );
            self.lights = self.draw_maps(&stage, &emitters, frame, draw)?;
            self.lobe_casters = self.lights.split_off(own);
        }
        (self.size, self.spiral) = (stage.size as f32, Spiral::new());
        let pixel = Lens::new(view).step[1].abs() as f32;
        self.pixel = if view.projection.orthographic { [pixel, 0.0] } else { [0.0, pixel] };
        if let Some(up) = stage.up {
            let mut ground = Ground::draw(simd, scene, &stage, (up, &frame.shadowing), view, environment, draw)?;
            ground.survey(simd, self, frame.size);
            self.ground = Some(ground);
        }
        Ok(true)
    }

    fn draw_maps(
        &mut self,
        stage: &Stage,
        emitters: &[Emitter],
        frame: &Settings,
        draw: &mut DrawDepth,
    ) -> Result<Vec<Caster>, DrawError> {
        let texels = |side: u32| emitters.iter().map(|it| it.faces().len() as u32 * it.side(side).pow(2)).sum::<u32>();
        let mut side = (frame.size[0].max(frame.size[1]) * 3 / 2).next_multiple_of(256).clamp(512, 2048);
        while texels(side) > TEXEL_BUDGET {
            side -= 128;
        }
        let (mut casters, mut start) = (Vec::new(), 0);
        for emitter in emitters {
            let side = emitter.side(side);
            let mut caster = Caster::new(emitter, stage, side);
            let faces = if emitter.position.is_some() { Faces::Visible } else { Faces::All };
            for window in fit::windows(emitter, stage, side) {
                let end = start + caster.pyramid.words();
                let length = self.texels.len().max(end);
                zscale_memory::resize(&mut self.texels, length, 0);
                let pass = DepthPass { kind: DataKind::Casters, view: window.view(side), size: [side; 2], faces };
                draw(&pass, &mut self.texels[start..][..(side * side) as usize])?;
                caster.pyramid.build(&mut self.texels[start..end]);
                caster.add(&window, stage, start as u32);
                start = end;
            }
            casters.push(caster);
        }
        Ok(casters)
    }
}

/// The scene's lights, in the order in which shading takes them.
fn emitters(scene: &Prepared, spread: f64) -> Vec<Emitter> {
    let emitter = |&(light, pose): &(&Light, DAffine3)| {
        let sun = Emitter::sun(pose.matrix3.z_axis.normalize_or(DVec3::Z).as_vec3(), spread);
        match light.kind {
            LightKind::Directional => sun,
            LightKind::Spot { outer, .. } => Emitter { position: Some(pose.translation), cone: outer.into(), ..sun },
            _ => Emitter { position: Some(pose.translation), ..sun },
        }
    };
    scene.lights.iter().map(emitter).take(MOST_LIGHTS).collect()
}

/// Points that the camera sees, nearest first, each with the size there of one of the picture's pixels.
fn survey(view: &View, draw: &mut DrawDepth) -> Result<Vec<(DVec3, f64)>, DrawError> {
    let longer = view.viewport.width.max(view.viewport.height);
    let size = [view.viewport.width, view.viewport.height].map(|side| (side / longer * f64::from(SURVEY_SIDE)).ceil());
    let size = size.map(|side| side as u32);
    let small = View { viewport: Viewport::full(size[0], size[1]), depth: DepthFormat::default(), ..*view };
    let mut depths = vec![0; (size[0] * size[1]) as usize];
    draw(&DepthPass { kind: DataKind::Survey, view: small, size, faces: Faces::Visible }, &mut depths)?;

    let (lens, pixel, pose) = (Lens::new(&small), Lens::new(view).step[1].abs(), affine(&view.pose));
    let point = |(index, &depth): (u32, &u32)| {
        let distance = lens.distance(depth)?;
        let point = lens.point([index % size[0], index / size[0]].map(|at| f64::from(at) + 0.5), distance);
        Some((pose.transform_point3(point), pixel * lens.widening(distance)))
    };
    let mut seen: Vec<_> = (0..).zip(&depths).filter_map(point).collect();
    seen.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(seen)
}
