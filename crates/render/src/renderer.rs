//! Runs the stages of a frame, and keeps their buffers for the next.

use std::time::{Duration, Instant};

use zscale_geometry::Clusters;
use zscale_raster::{Bins, Readout, Tile, TileTimes, busiest_first, in_parallel};
use zscale_scene::{NodeId, Scene};
use zscale_simd::{Simd, SimdLevel};

use crate::backdrop::Backdrop;
use crate::camera::Camera;
use crate::cull::cull_group;
use crate::environment::{self, Environment};
use crate::lights::Lights;
use crate::maps::Texels;
use crate::passes::{Pass, Targets, plan, with_source};
use crate::pick::{Hit, hit};
use crate::placement::{DrawError, Placement, place};
use crate::prepare::prepare;
use crate::shadows::Shadows;
use crate::source::{Frame, SceneSource};
use crate::{Lighting, Output, Settings, Stats, Surround, View};

const NODES_IN_A_JOB: usize = 128;

/// What one thread found among the nodes.
#[derive(Default)]
#[repr(align(128))]
struct Found {
    placements: Vec<Placement>,
    /// The placements whose meshes have several groups of clusters, each of which becomes a job.
    large: Vec<u32>,
    lights: Vec<NodeId>,
    error: Option<DrawError>,
}

/// One thread's buffers for drawing tiles.
struct Painter {
    tile: Tile,
    texels: Texels,
    readout: Readout,
    resolve: Duration,
    drew: bool,
}

/// Draws scenes. It keeps memory between frames, and nothing else.
pub struct Renderer {
    simd: Simd,
    found: Vec<Found>,
    bins: Vec<Bins>,
    /// Each is made by the thread that first needs it.
    painters: Vec<Option<Box<Painter>>>,
    tile_order: Vec<u32>,
    backdrop: Backdrop,
    shadows: Shadows,
}

impl Renderer {
    /// `None` if this processor cannot run the level.
    pub fn new(level: SimdLevel) -> Option<Self> {
        let simd = Simd::new(level)?;
        let (backdrop, shadows) = Default::default();
        Some(Self {
            simd,
            found: Vec::new(),
            bins: Vec::new(),
            painters: Vec::new(),
            tile_order: Vec::new(),
            backdrop,
            shadows,
        })
    }

    /// Draws a frame on the current rayon pool.
    pub fn draw(
        &mut self,
        scene: &Scene,
        view: &View,
        settings: &Settings,
        output: Output,
    ) -> Result<Stats, DrawError> {
        let parallel = Camera::for_pass(view, settings).grid.tile_count() > 1;
        let mut stats = Stats::default();
        let stages = || {
            let start = Instant::now();
            prepare(self.simd, scene);
            if let Lighting::Panorama(panorama) = &settings.lighting {
                environment::prepare(self.simd, panorama);
            }
            stats.prepare = start.elapsed();
            let colored = (output.color.is_some() || output.linear.is_some()) && !settings.is_wireframe();
            self.shadows.active = false;
            if colored {
                self.draw_shadows(scene, view, settings, &mut stats)?;
            }
            if colored && scene.materials().iter().any(|material| material.transmission > 0.0) {
                self.draw_backdrop(scene, view, settings, &mut stats)?;
            }
            for Pass { settings, output } in plan(scene, settings, output) {
                self.pass(scene, &Camera::for_pass(view, &settings), &settings, output, &mut stats)?;
            }
            Ok(())
        };
        // From inside the pool, each stage starts without waking a sleeping thread.
        if parallel { rayon::scope(|_| stages()) } else { stages() }?;
        Ok(stats)
    }

    /// Draws the maps that the frame's shadows need, if it has any.
    fn draw_shadows(
        &mut self,
        scene: &Scene,
        view: &View,
        frame: &Settings,
        stats: &mut Stats,
    ) -> Result<(), DrawError> {
        let mut shadows = std::mem::take(&mut self.shadows);
        shadows.draw(self.simd, scene, view, frame, &mut |view, settings, depth| {
            let output = Output { depth: Some(depth), ..Output::default() };
            self.pass(scene, &Camera::for_pass(view, settings), settings, output, stats)
        })?;
        (self.shadows, stats.drew) = (shadows, false);
        Ok(())
    }

    /// Draws what transmissive surfaces will show.
    fn draw_backdrop(
        &mut self,
        scene: &Scene,
        view: &View,
        frame: &Settings,
        stats: &mut Stats,
    ) -> Result<(), DrawError> {
        let settings = &Settings {
            backdrop: true,
            msaa: frame.msaa || frame.supersampling > 1,
            supersampling: 1,
            background: [0; 4],
            surround: Surround { skybox: false, ..frame.surround },
            tonemap: None,
            exposure: 1.0,
            ..frame.clone()
        };
        let (camera, mut pixels) = (Camera::for_pass(view, settings), std::mem::take(&mut self.backdrop.pixels));
        zscale_memory::resize(&mut pixels, settings.size[0] as usize * settings.size[1] as usize, [0.0; 4]);
        self.pass(scene, &camera, settings, Output { linear: Some(&mut pixels), ..Output::default() }, stats)?;
        self.backdrop.pixels = pixels;
        self.backdrop.finish(&camera, frame);
        Ok(())
    }

    /// The surface at the centre of a pixel, which must lie in the picture.
    pub fn pick(
        &mut self,
        scene: &Scene,
        view: &View,
        settings: &Settings,
        pixel: [u16; 2],
    ) -> Result<Option<Hit>, DrawError> {
        let settings = &settings.for_data();
        let mut camera = Camera::for_pass(view, settings);
        let tile = camera.grid.tile_at(pixel);
        camera.grid.scissor = camera.grid.scissor.intersection(camera.grid.tile_rect(tile));
        prepare(self.simd, scene);
        self.cull(scene, &camera, settings)?;
        let lights = &Lights::default();
        let placements = self.found.iter().map(|found| found.placements.as_slice()).collect();
        let frame = Frame { simd: self.simd, scene, camera: &camera, settings, lights, placements, backdrop: None };
        Ok(hit(&frame, &self.bins, tile, pixel))
    }

    fn pass(
        &mut self,
        scene: &Scene,
        camera: &Camera,
        settings: &Settings,
        output: Output,
        stats: &mut Stats,
    ) -> Result<(), DrawError> {
        let (start, threads) = (Instant::now(), rayon::current_num_threads());
        self.painters.resize_with(threads, || None);
        let mut parallel = self.cull(scene, camera, settings)?;
        stats.clusters = self.bins.iter().map(Bins::item_count).sum();
        let culled = Instant::now();

        busiest_first(&camera.grid, &self.bins, &mut self.tile_order);
        let mut nodes: Vec<_> = self.found.iter().flat_map(|found| found.lights.iter().copied()).collect();
        nodes.sort_unstable();
        let mut lights =
            Lights::new(scene, camera, &nodes, Environment::new(self.simd, &settings.lighting, settings.surround));
        lights.shadows = (self.shadows.active && !settings.data).then_some(&self.shadows);
        (stats.cull, stats.bin) = (stats.cull + (culled - start), stats.bin + culled.elapsed());

        let placements = self.found.iter().map(|found| found.placements.as_slice()).collect();
        let backdrop = (!settings.backdrop).then_some(&self.backdrop);
        let frame = Frame { simd: self.simd, scene, camera, settings, lights: &lights, placements, backdrop };
        parallel += paint(&frame, &self.bins, &self.tile_order, &mut self.painters, output, stats);
        stats.serial += start.elapsed().saturating_sub(parallel);
        Ok(())
    }

    /// Fills the bins. Returns the time spent in stages that had several jobs.
    fn cull(&mut self, scene: &Scene, camera: &Camera, settings: &Settings) -> Result<Duration, DrawError> {
        self.found.resize_with(rayon::current_num_threads(), Found::default);
        self.bins.resize_with(rayon::current_num_threads(), Bins::default);
        let (simd, grid) = (self.simd, &camera.grid);
        for (found, bins) in self.found.iter_mut().zip(&mut self.bins) {
            bins.reset(grid);
            found.placements.clear();
            found.large.clear();
            found.lights.clear();
        }
        let mut workers: Vec<_> = (0..).zip(&mut self.found).zip(&mut self.bins).collect();
        let jobs = scene.nodes().len().div_ceil(NODES_IN_A_JOB);
        let mut parallel = in_parallel(&mut workers, jobs, |((thread, found), bins), jobs| {
            for index in jobs.flat_map(|job| job * NODES_IN_A_JOB..scene.nodes().len().min((job + 1) * NODES_IN_A_JOB))
            {
                let node = NodeId::from_index(index);
                found.lights.extend(scene.nodes()[index].light.as_ref().map(|_| node));
                let placed = place(scene, camera, settings, node, |placement, clusters| {
                    let handle = [*thread, found.placements.len() as u32];
                    if clusters.group_count() == 1 {
                        cull_group(simd, grid, &placement, handle, 0, clusters.volumes(0), bins);
                    } else {
                        found.large.push(handle[1]);
                    }
                    found.placements.push(placement);
                });
                found.error = found.error.take().or(placed.err());
            }
        });
        if let Some(error) = self.found.iter_mut().filter_map(|found| found.error.take()).min() {
            return Err(error);
        }

        let mut groups = Vec::new();
        for (thread, found) in (0..).zip(&self.found) {
            for &index in &found.large {
                let placement = &found.placements[index as usize];
                let Some(clusters) = scene.mesh(placement.mesh).and_then(Clusters::of) else { continue };
                groups.extend(
                    (0..clusters.group_count()).map(|at| (placement, [thread, index], at, clusters.volumes(at))),
                );
            }
        }
        parallel += in_parallel(&mut self.bins, groups.len(), |bins, jobs| {
            for (placement, handle, group, volumes) in jobs.map(|job| groups[job]) {
                cull_group(simd, grid, placement, handle, group, volumes, bins);
            }
        });
        Ok(parallel)
    }
}

/// Draws all tiles into the output. Returns the time that took, if it had several jobs.
fn paint(
    frame: &Frame,
    bins: &[Bins],
    order: &[u32],
    painters: &mut [Option<Box<Painter>>],
    output: Output,
    stats: &mut Stats,
) -> Duration {
    let (start, grid) = (Instant::now(), &frame.camera.grid);
    let targets = Targets::new(frame.camera, frame.settings, output);
    let parallel = in_parallel(painters, order.len(), |painter, jobs| {
        let Painter { tile, texels, readout, resolve, drew } = &mut **painter.get_or_insert_with(|| {
            Box::new(Painter {
                tile: Tile::new(frame.simd),
                texels: Texels::default(),
                readout: Readout::default(),
                resolve: Duration::ZERO,
                drew: false,
            })
        });
        with_source(SceneSource::new(frame, texels), |source| {
            for job in jobs.take_while(|_| !frame.settings.is_interrupted()) {
                tile.draw(grid, order[job] as usize, bins, targets.background, source);
                let drawn = Instant::now();
                targets.write(frame.simd, tile, readout);
                (*resolve, *drew) = (*resolve + drawn.elapsed(), *drew | tile.drew);
            }
        });
    });

    let (elapsed, mut busy) = (start.elapsed(), [Duration::ZERO; 3]);
    for painter in painters.iter_mut().flatten() {
        let TileTimes { raster, shade } = std::mem::take(&mut painter.tile.times);
        busy = [busy[0] + raster, busy[1] + shade, busy[2] + std::mem::take(&mut painter.resolve)];
        stats.drew |= std::mem::take(&mut painter.drew);
    }
    let total = busy.iter().sum::<Duration>().as_secs_f64().max(1e-9);
    for (stage, busy) in [&mut stats.raster, &mut stats.shade, &mut stats.resolve].into_iter().zip(busy) {
        *stage += elapsed.mul_f64(busy.as_secs_f64() / total);
    }
    parallel
}
