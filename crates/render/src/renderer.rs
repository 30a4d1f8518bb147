//! Runs the passes of a frame, and keeps their buffers for the next.

use glam::DAffine3;
use zscale_raster::{Bins, Sampling};
use zscale_scene::Scene;
use zscale_simd::{Instant, Simd, SimdLevel};

use crate::backdrop::Backdrop;
use crate::camera::Camera;
use crate::drawing::{Board, DrawingJob, Sheet};
use crate::environment::Environment;
use crate::labels::Labelling;
use crate::lights::Lights;
use crate::paint::Painters;
use crate::pass::{ColorKind, ColorPass, DataKind, DepthPass, Pass};
use crate::pick::{Hit, hit};
use crate::placement::{DrawError, Faces};
use crate::prepared::Prepared;
use crate::scenery::ShownScenery;
use crate::shading::Tone;
use crate::shadows::{Ground, Shadows};
use crate::sight::{Gaze, Sight};
use crate::splats::Parted;
use crate::tracing::TracingJob;
use crate::{Output, Settings, Stats, View};

/// Draws scenes. Between frames it keeps memory and the surrounding light's lobes, and nothing of scene or camera.
pub struct Renderer {
    simd: Simd,
    worlds: Vec<DAffine3>,
    /// For the frame's own camera, and for any other.
    sights: [Sight; 2],
    painters: Painters,
    backdrop: Backdrop,
    shadows: Shadows,
    board: Board,
    pub(crate) splats: crate::splats::Memory,
}

impl Renderer {
    /// `None` if this processor cannot run the level.
    pub fn new(level: SimdLevel) -> Option<Self> {
        let (worlds, sights, painters, backdrop, shadows, board, splats) = Default::default();
        Some(Self { simd: Simd::new(level)?, worlds, sights, painters, backdrop, shadows, board, splats })
    }

    /// Draws a frame on the current rayon pool.
    pub fn draw(
        &mut self,
        scene: &Scene,
        view: &View,
        settings: &Settings,
        output: Output,
    ) -> Result<Stats, DrawError> {
        if let Some(parted) = Parted::of(self.simd, scene) {
            return parted.draw(self, view, settings, output);
        }
        let (start, mut stats) = (Instant::now(), Stats::default());
        let Self { simd, worlds, sights: [sight, spare], painters, backdrop, shadows, board, .. } = self;
        let data_grid = (settings.size, data_factor(settings, &output));
        let labelling = Labelling::new(scene, view, data_grid, &output.labels);
        let prepared = &Prepared { labelling, ..Prepared::new(scene, worlds).styled(settings) };
        let camera = Camera::supersampled(view, settings.size, settings.supersampling);
        (stats.cull, stats.serial) = (start.elapsed(), start.elapsed());

        let mut frame = FrameJob { simd: *simd, prepared, view, settings, spare, painters, stats };
        let passes = || {
            let Output { mut color, mut linear, stride, bgra, .. } = output;
            let output = Output { color: color.as_deref_mut(), linear: linear.as_deref_mut(), ..output };
            frame.draw(&camera, sight, shadows, backdrop, output)?;
            frame.draw_lines(board, Sheet { color, stride, bgra, linear }, data_grid.1)
        };
        // From inside the pool, each stage starts without waking a sleeping thread.
        if camera.grid.tile_count() > 1 { rayon::scope(|_| passes()) } else { passes() }?;
        Ok(frame.stats)
    }

    /// The surface at the centre of a pixel, which must lie in the picture once that is made finer by `factor`.
    pub fn pick(
        &mut self,
        scene: &Scene,
        view: &View,
        (size, factor): ([u32; 2], u16),
        pixel: [u16; 2],
        settings: &Settings,
    ) -> Result<Option<Hit>, DrawError> {
        if let Some(parted) = Parted::of(self.simd, scene) {
            return parted.pick(self, view, (size, factor), pixel, settings);
        }
        let prepared = &Prepared::new(scene, &mut self.worlds).styled(settings);
        let sight = &mut self.sights[0];
        let mut camera = Camera::supersampled(view, size, factor);
        let tile = camera.grid.tile_at(pixel);
        camera.grid.scissor = camera.grid.scissor.intersection(camera.grid.tile_rect(tile));
        let gaze = Gaze { camera: &camera, faces: Faces::Visible, sampling: Sampling::Centre };
        sight.find(self.simd, prepared, gaze, &mut Stats::default())?;
        let pass = Pass { prepared, camera: &camera, sight, color: None, data: Some(DataKind::Pick) };
        Ok(hit(self.simd, &pass, tile, pixel))
    }
}

/// How much finer than the picture the grid of an output's data is.
fn data_factor(settings: &Settings, output: &Output) -> u16 {
    if output.sources.is_some() { settings.supersampling } else { 1 }
}

/// One frame while it is drawn.
struct FrameJob<'a> {
    simd: Simd,
    prepared: &'a Prepared<'a>,
    view: &'a View,
    settings: &'a Settings,
    /// For passes that have a camera of their own.
    spare: &'a mut Sight,
    painters: &'a mut Painters,
    stats: Stats,
}

impl FrameJob<'_> {
    fn draw(
        &mut self,
        camera: &Camera,
        sight: &mut Sight,
        shadows: &mut Shadows,
        backdrop: &mut Backdrop,
        output: Output,
    ) -> Result<(), DrawError> {
        let (simd, prepared, settings) = (self.simd, self.prepared, self.settings);
        let is_finer = settings.supersampling > data_factor(settings, &output);
        let Output { color, stride, bgra, depth, linear, labels, sources } = output;
        let wireframe = settings.is_bare();

        // Data rides with the picture, unless that has a finer grid or other faces.
        let mut data_kind = if labels.any() { Some(DataKind::Labels) } else { depth.as_ref().map(|_| DataKind::Depth) };
        let mut data = Output { depth, labels, sources, ..Output::default() };
        if let Some(kind) = data_kind.take_if(|_| color.is_none() || is_finer || wireframe) {
            let pass = DepthPass { kind, view: *self.view, size: settings.size, faces: Faces::Visible };
            self.stats.drew |= self.draw_apart(&pass, std::mem::take(&mut data))?;
        }
        if color.is_none() && linear.is_none() {
            return Ok(());
        }

        // What is in sight decides what else is needed.
        let tracing = settings.tracing.filter(|_| !wireframe);
        let faces = match settings.edges {
            _ if !wireframe => tracing.map_or(Faces::Visible, |_| Faces::Traced),
            Some(_) => Faces::Wireframe,
            None => Faces::Nothing,
        };
        let sampling = match (settings.msaa, data_kind) {
            (false, _) => Sampling::Centre,
            (true, None) => Sampling::Four,
            (true, Some(_)) => Sampling::Both,
        };
        sight.find(simd, prepared, Gaze { camera, faces, sampling }, &mut self.stats)?;
        self.stats.clusters = sight.bins.iter().map(Bins::item_count).sum();

        // The light, and what stands in its way.
        let start = Instant::now();
        let is_lit = tracing.is_none()
            || settings.surround.skybox
            || sight.keys.iter().any(|key| key.is_lit_without_triangles());
        let surround =
            is_lit.then(|| Environment::new(simd, &settings.lighting, settings.surround, settings.general)).flatten();
        self.stats.prepare += start.elapsed();
        let view = self.view;
        let draw_depth = &mut |pass: &DepthPass, depth: &mut [u32]| {
            self.draw_apart(pass, Output { depth: Some(depth), ..Output::default() }).map(|_| ())
        };
        let shadowed = !wireframe && shadows.draw(simd, prepared, view, settings, surround.as_ref(), draw_depth)?;
        let lights = &Lights::new(prepared, camera, surround, shadowed.then_some(shadows));
        let job = TracingJob { simd, prepared, view, settings, ground: lights.ground().map(Ground::plane) };
        let traced = tracing.map(|tracing| job.run(tracing, self.spare, &mut self.stats)).transpose()?;

        let skybox = settings.surround.skybox && lights.surround.is_some() && !wireframe;
        let picture = ColorPass {
            kind: ColorKind::Picture,
            msaa: settings.msaa,
            lights,
            behind: None,
            traced: traced.as_ref(),
            tone: Tone { curve: Some(settings.tonemap), exposure: settings.exposure },
            background: settings.background,
            skybox,
            scenery: settings
                .scenery
                .as_ref()
                .filter(|_| !skybox)
                .map(|scenery| ShownScenery { scenery, before: None }),
            edges: settings.edges,
            anisotropy: settings.anisotropy,
            general: settings.general,
        };
        let pass = Pass { prepared, camera, sight, color: None, data: None };
        let materials = prepared.scene.materials();
        let glass =
            faces == Faces::Visible && sight.keys.iter().any(|key| materials[key.material()].transmission > 0.0);
        if glass {
            self.draw_backdrop(pass, picture, backdrop)?;
        }
        let with_tone = |kind, tone| {
            let behind = glass.then(|| backdrop.behind(picture.background, picture.skybox, settings.clear_glass, tone));
            Some(ColorPass { kind, tone, behind, ..picture })
        };

        if linear.is_some() {
            let color = with_tone(ColorKind::Light, Tone { curve: None, ..picture.tone });
            self.stats.drew |= self.paint(Pass { color, ..pass }, Output { linear, sources, ..Output::default() });
        }
        if color.is_some() {
            let pass = Pass { color: with_tone(ColorKind::Picture, picture.tone), data: data_kind, ..pass };
            self.stats.drew |= self.paint(pass, Output { color, stride, bgra, sources, ..data });
        }
        Ok(())
    }

    /// Inks a drawing's lines onto the finished picture, whose pixels are finer by `scale`.
    fn draw_lines(&mut self, board: &mut Board, sheet: Sheet, scale: u16) -> Result<(), DrawError> {
        let Self { simd, prepared, view, settings, spare: sight, painters, stats } = self;
        let job = DrawingJob { simd: *simd, prepared, view, settings, sight, painters, stats };
        let drawing = settings.drawing.filter(|_| sheet.color.is_some() || sheet.linear.is_some());
        drawing.map_or(Ok(()), |drawing| board.draw(job, &drawing, sheet, scale))
    }

    fn paint(&mut self, pass: Pass, output: Output) -> bool {
        self.painters.paint(self.simd, pass, output, self.settings, &mut self.stats)
    }

    /// Draws data with a camera of its own. Returns whether any surface covered a sample.
    fn draw_apart(&mut self, pass: &DepthPass, output: Output) -> Result<bool, DrawError> {
        let (prepared, camera) =
            (self.prepared, &Camera::supersampled(&pass.view, pass.size, data_factor(self.settings, &output)));
        let gaze = Gaze { camera, faces: pass.faces, sampling: Sampling::Centre };
        self.spare.find(self.simd, prepared, gaze, &mut self.stats)?;
        let pass = Pass { prepared, camera, sight: self.spare, color: None, data: Some(pass.kind) };
        Ok(self.painters.paint(self.simd, pass, output, self.settings, &mut self.stats))
    }

    /// Draws what transmissive surfaces will show, at the size of the finished picture.
    fn draw_backdrop(&mut self, frame: Pass, picture: ColorPass, backdrop: &mut Backdrop) -> Result<(), DrawError> {
        let (camera, mut sight, mut msaa) = (&Camera::new(self.view, self.settings.size), frame.sight, picture.msaa);
        if self.settings.supersampling > 1 {
            let gaze = Gaze { camera, faces: Faces::Visible, sampling: Sampling::Four };
            self.spare.find(self.simd, self.prepared, gaze, &mut self.stats)?;
            (sight, msaa) = (&*self.spare, true);
        }
        let tone = Tone { curve: None, exposure: 1.0 };
        let scenery = picture.scenery.map(|scenery| ShownScenery { before: Some(picture.tone), ..scenery });
        let color = Some(ColorPass {
            kind: ColorKind::Backdrop,
            msaa,
            tone,
            background: [0; 4],
            skybox: false,
            scenery,
            ..picture
        });
        let output = Output { linear: Some(backdrop.pixels(self.settings.size)), ..Output::default() };
        let pass = Pass { camera, sight, color, ..frame };
        self.painters.paint(self.simd, pass, output, self.settings, &mut self.stats);
        backdrop.finish(camera);
        Ok(())
    }
}
