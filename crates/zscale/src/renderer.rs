//! Draws scenes.

use std::fmt;
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};
use zscale_render::{Lighting, Settings};
use zscale_scene::{Antialiasing, Background, Options, Scene, option_values};
use zscale_simd::{Instant, SimdLevel};

use crate::coloring::Legend;
use crate::drawing::{drawing, edges};
use crate::error::catching_refusals;
use crate::points::point_style;
use crate::probe::Probe;
use crate::surround::{LastPanorama, shadowing, surround, tracing};
use crate::warning::Drawn;
use crate::warp::{FINENESS, Warp};
use crate::{
    Buffer, Camera, Error, Frame, Label, Monitor, Pick, Report, Timings, exposure, labels, objects, posing, sheet,
    warning,
};

const MAX_THREADS: usize = 1024;

/// The longest side, in samples, that the rasterizer draws.
pub(crate) const MAX_SIDE: u32 = 16384;

/// Draws scenes, and keeps its working memory from one frame to the next.
///
/// It works on the rayon pool that it is called from, which is the global pool unless the call is inside your own
/// pool's `install`. [`with_threads`](Self::with_threads) gives it a pool of its own. Neither threads nor the
/// instruction set change a pixel. A renderer is `Send`, and any number of them may draw one [`Scene`] at once.
///
/// ```
/// use zscale::{Options, Renderer, Scene};
///
/// let (scene, options) = (Scene::new(), Options::new().size([64, 64]));
/// let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
/// let on_your_pool = pool.install(|| Renderer::new().render(&scene, &options))?;
/// let on_one_thread = Renderer::new().with_threads(1)?.render(&scene, &options)?;
/// assert_eq!(on_your_pool.rgba8(), on_one_thread.rgba8());
/// # Ok::<(), zscale::Error>(())
/// ```
pub struct Renderer {
    inner: zscale_render::Renderer,
    passes: zscale_pipeline::Executor,
    simd: SimdLevel,
    pub(crate) pool: Option<ThreadPool>,
    pub(crate) panorama: LastPanorama,
    pub(crate) monitor: Monitor,
    /// For batches: one for each thread.
    pub(crate) lanes: Vec<Renderer>,
}

impl Renderer {
    /// A renderer that uses the fastest instruction set of this processor.
    pub fn new() -> Self {
        let simd = SimdLevel::best();
        let inner = zscale_render::Renderer::new(simd).expect("the best level is available");
        Self {
            inner,
            passes: Default::default(),
            simd,
            pool: None,
            panorama: LastPanorama::default(),
            monitor: Monitor::new(),
            lanes: Vec::new(),
        }
    }

    /// The same renderer with its own pool of this many threads, from 1 to 1024.
    pub fn with_threads(self, count: usize) -> Result<Self, Error> {
        if !(1..=MAX_THREADS).contains(&count) {
            return Err(Error::Threads { count, cause: format!("the number must be from 1 to {MAX_THREADS}") });
        }
        let pool = ThreadPoolBuilder::new().num_threads(count).thread_name(|index| format!("zscale-{index}")).build();
        Ok(Self { pool: Some(pool.map_err(|error| Error::Threads { count, cause: error.to_string() })?), ..self })
    }

    /// The same renderer with this instruction set, if the processor has it.
    pub fn with_simd(self, simd: SimdLevel) -> Result<Self, Error> {
        Ok(Self { inner: zscale_render::Renderer::new(simd).ok_or(Error::SimdUnavailable(simd))?, simd, ..self })
    }

    /// The same renderer, whose frames this monitor can interrupt.
    #[must_use]
    pub fn with_monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    /// Runs a pass of the [`pipeline`](crate::pipeline). If it is refused, its targets are left as they were.
    ///
    /// A panic in one of your shaders reaches the caller, and the renderer stays usable.
    pub fn run_pass(&mut self, pass: crate::pipeline::Pass<'_>) -> Result<(), Error> {
        let simd = zscale_simd::Simd::new(self.simd).ok_or(Error::SimdUnavailable(self.simd))?;
        let work = || Ok(self.passes.run(simd, pass)?);
        match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// The instruction set in use.
    pub fn simd(&self) -> SimdLevel {
        self.simd
    }

    /// The number of threads that a render from here would use.
    pub fn threads(&self) -> usize {
        self.pool.as_ref().map_or_else(rayon::current_num_threads, ThreadPool::current_num_threads)
    }

    /// Draws a new frame.
    pub fn render(&mut self, scene: &Scene, options: &Options) -> Result<Frame, Error> {
        let mut frame = Frame::new();
        self.render_into(scene, options, &mut frame)?;
        Ok(frame)
    }

    /// Draws into a frame, which takes the size that the options give.
    pub fn render_into(&mut self, scene: &Scene, options: &Options, frame: &mut Frame) -> Result<(), Error> {
        self.run(scene, options, |job| frame.fill(job.camera.size(), |buffer| sheet::draw(job, buffer)))
    }

    /// Draws into your own memory.
    ///
    /// ```
    /// use zscale::{Background, Buffer, Options, Renderer, Scene};
    ///
    /// let mut window = vec![0; 48 * 256];
    /// let options = Options::new().size([60, 48]).background(Background::Color([255, 128, 0]));
    /// Renderer::new().render_to_buffer(&Scene::new(), &options, Buffer::bgra(&mut window).stride(256))?;
    /// assert_eq!(window[256..260], [0, 128, 255, 255]);
    /// # Ok::<(), zscale::Error>(())
    /// ```
    pub fn render_to_buffer(&mut self, scene: &Scene, options: &Options, buffer: Buffer<'_>) -> Result<Report, Error> {
        self.run(scene, options, |job| sheet::draw(job, buffer))
    }

    /// What lies at the centre of the pixel in a column and row, or `None` where nothing does.
    ///
    /// It is the surface that a frame's depth and ids show there. Only the pixel's surroundings are drawn.
    ///
    /// ```
    /// use zscale::{Material, Node, Options, Renderer, Scene, primitives};
    ///
    /// let mut scene = Scene::new();
    /// let (mesh, material) = (scene.add_mesh(primitives::cuboid([2.0; 3])), scene.add_material(Material::default()));
    /// let cube = scene.add_node(Node::with_mesh(mesh, material));
    ///
    /// let options = Options::new().size([640, 480]).eye([0.0, 0.0, 5.0]);
    /// let pick = Renderer::new().pick(&scene, &options, [300, 200])?.expect("the cube fills the middle");
    /// assert_eq!(pick.node, cube);
    /// assert!((pick.position[2] - 1.0).abs() < 1e-5);
    /// # Ok::<(), zscale::Error>(())
    /// ```
    pub fn pick(&mut self, scene: &Scene, options: &Options, pixel: [u32; 2]) -> Result<Option<Pick>, Error> {
        self.run(scene, options, |Job { renderer, scene, camera, options, .. }| {
            let size = camera.size();
            if pixel[0] >= size[0] || pixel[1] >= size[1] {
                return Err(Error::PixelOutside { pixel, size });
            }
            let camera = sheet::camera_at(scene, options, camera, pixel)?;
            let settings = &settings(options, size, Lighting::None);
            let hit = match Warp::of(&camera)? {
                None => renderer.pick(scene, &camera.view, (size, 1), pixel.map(|at| at as u16), settings),
                Some(warp) => warp.source(pixel).map_or(Ok(None), |source| {
                    renderer.pick(scene, &warp.view, (warp.pinhole_size, FINENESS), source, settings)
                }),
            };
            Ok(hit.map_err(invalid_scene)?.and_then(|hit| Pick::new(&camera, pixel, hit)))
        })
    }

    /// The exposure that a frame would have.
    pub(crate) fn exposure(&mut self, scene: &Scene, options: &Options) -> Result<f32, Error> {
        self.run(scene, options, |Job { renderer, panorama, monitor, scene, camera, .. }| {
            let lighting = panorama.lighting(options)?;
            exposure::settle(&mut Probe { renderer, monitor, scene, options, camera: &camera, lighting }, true)
        })
    }

    /// Fitting the camera is parallel too, so it runs inside the pool.
    fn run<T: Send>(
        &mut self,
        scene: &Scene,
        options: &Options,
        finish: impl FnOnce(Job<'_>) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        let (renderer, panorama, monitor) = (&mut self.inner, &mut self.panorama, &self.monitor);
        let work = move || {
            let start = Instant::now();
            let (colored, legend) = posing::colored(scene, options)?;
            let (given, scene, legend) = (scene, &*posing::as_drawn(colored, options), legend.as_ref());
            let camera = Camera::of_posed(scene, options)?;
            finish(Job { renderer, panorama, monitor, given, scene, options, camera, legend, fitting: start.elapsed() })
        };
        let outcome = catching_refusals(|| match &self.pool {
            Some(pool) => pool.install(work),
            None => work(),
        });
        if let Err(Error::OutOfMemory { .. }) = outcome {
            // Its buffers may be half made, and the memory is needed elsewhere.
            self.inner = zscale_render::Renderer::new(self.simd).ok_or(Error::SimdUnavailable(self.simd))?;
        }
        outcome
    }
}

impl Default for Renderer {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Renderer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Renderer").field("simd", &self.simd).field("pool", &self.pool).finish_non_exhaustive()
    }
}

/// A frame whose options are checked and whose camera is settled.
pub(crate) struct Job<'a> {
    renderer: &'a mut zscale_render::Renderer,
    panorama: &'a mut LastPanorama,
    monitor: &'a Monitor,
    /// The scene before the options changed it.
    given: &'a Scene,
    pub scene: &'a Scene,
    pub options: &'a Options,
    pub camera: Camera,
    pub legend: Option<&'a Legend>,
    pub fitting: Duration,
}

impl Job<'_> {
    /// Another picture with the same tools.
    pub fn another<'a>(&'a mut self, scene: &'a Scene, options: &'a Options, camera: Camera) -> Job<'a> {
        let (monitor, given) = (self.monitor, self.given);
        let (renderer, panorama) = (&mut *self.renderer, &mut *self.panorama);
        Job { renderer, panorama, monitor, given, scene, options, camera, legend: None, fitting: Duration::ZERO }
    }

    /// Draws one view, without marks.
    pub fn draw(self, mut buffer: Buffer<'_>) -> Result<Report, Error> {
        let Self { renderer, panorama, monitor, given, scene, options, camera, fitting, .. } = self;
        let lighting = panorama.lighting(options)?;
        let mut settings = settings(options, camera.size(), lighting.clone());
        settings.interrupt = Some(monitor.interrupted.clone());
        settings.progress = Some(monitor.progress.clone());
        let (mut runs, flow_to, later) = (buffer.objects.then(Vec::new), buffer.flow_to, &mut None);
        let mut output = buffer.reborrow().into_output(settings.size)?;
        let colored = output.color.is_some() || output.linear.is_some();
        let shaded = colored && !settings.is_bare();
        let (size, factor) = (settings.size, u32::from(settings.supersampling));
        if size[0].max(size[1]) * factor > MAX_SIDE {
            return Err(Error::TooManySamples { size, factor });
        }
        let warp = Warp::of(&camera)?;
        if colored {
            let drawn_size = warp.as_ref().map_or(size, |warp| warp.pinhole_size);
            settings.scenery = panorama.background.scenery(options, drawn_size)?;
            settings.shadowing.ground_look.plate = crate::build_plate::under(scene, option_values(options));
        }
        let (start, values) = (Instant::now(), option_values(options));
        if output.labels.planes[Label::Flow as usize].is_some() {
            *later = Some(labels::later_state([given, scene], flow_to, options, &camera)?);
        }
        output.labels.flow_to = later.as_ref().map(|(scene, view)| (&**scene, *view));
        output.labels.runs = runs.as_mut();
        labels::apply_options(&mut output.labels, values)?;
        let mut probe = Probe { renderer, monitor, scene, options, camera: &camera, lighting };
        let exposure = exposure::settle(&mut probe, colored)?;
        settings.exposure = exposure;
        let fitting = fitting + start.elapsed();
        let stats = match warp {
            None => probe.renderer.draw(scene, &camera.view, &settings, output),
            Some(warp) => warp.draw(probe.renderer, scene, &settings, output),
        };
        let stats = stats.map_err(invalid_scene)?;
        monitor.progress.begin(0);
        monitor.check()?;

        let drawn = Drawn { buffer: &buffer, drew: stats.drew, shaded, background: settings.background, exposure };
        let warnings = warning::about(&drawn, &mut probe)?;
        Ok(Report {
            camera,
            exposure,
            warnings,
            quality: values.quality,
            depth_scale: values.depth_scale,
            objects: runs.map(|runs| objects::collect(scene, size, runs)),
            timings: Timings { camera: fitting, stats },
        })
    }
}

pub(crate) fn invalid_scene(error: zscale_render::DrawError) -> Error {
    Error::InvalidScene { cause: error.to_string() }
}

pub(crate) fn settings(options: &Options, size: [u32; 2], lighting: Lighting) -> Settings {
    let points = point_style(options);
    let (surround, shadowing, options) = (surround(options, &lighting), shadowing(options), option_values(options));
    let aa = options.aa.unwrap_or_default();
    let background = match options.background.clone().unwrap_or_default() {
        Background::Color([red, green, blue]) => [red, green, blue, 255],
        Background::Picture(_) | Background::File(_) => [0, 0, 0, 255],
        Background::Gradient([from, to]) | Background::RadialGradient([from, to]) => {
            [from[0].midpoint(to[0]), from[1].midpoint(to[1]), from[2].midpoint(to[2]), 255]
        }
        _ => [0; 4],
    };
    Settings {
        size,
        msaa: aa == Antialiasing::Msaa4,
        supersampling: match aa {
            Antialiasing::Ssaa2 => 2,
            Antialiasing::Ssaa4 => 4,
            _ => 1,
        },
        anisotropy: options.anisotropy.unwrap_or(1),
        edges: edges(options, background),
        drawing: drawing(options, background),
        line_width: options.line_width,
        points,
        background,
        scenery: None,
        clear_glass: options.clear_glass.unwrap_or(false),
        lighting,
        surround,
        shadowing,
        tonemap: options.tonemap.unwrap_or_default(),
        exposure: options.fixed_exposure().unwrap_or(1.0),
        tracing: tracing(options),
        interrupt: None,
        progress: None,
        general: false,
    }
}
