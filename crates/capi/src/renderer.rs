//! The renderer's handle, which owns its threads.

use std::ffi::c_char;
use std::mem::{self, MaybeUninit};

use zscale::{Frame, Object, RenderWarning, Renderer, SimdLevel};

use crate::options::zscale_options;
use crate::pointers::{Text, Texts, create, give, required};
use crate::scene::zscale_scene;
use crate::status::{Failure, Result, free, guard, zscale_status};
use crate::threads::Threads;

/// The fastest instruction set that the processor has. All give the same pixels.
pub const ZSCALE_SIMD_AUTO: u32 = 0;
/// Portable code.
pub const ZSCALE_SIMD_SCALAR: u32 = 1;
/// x86-64-v2.
pub const ZSCALE_SIMD_SSE4_2: u32 = 2;
/// x86-64-v3.
pub const ZSCALE_SIMD_AVX2: u32 = 3;
/// AVX-512, with the F, BW, DQ and VL extensions.
pub const ZSCALE_SIMD_AVX512: u32 = 4;
/// 64-bit Arm.
pub const ZSCALE_SIMD_NEON: u32 = 5;

const LEVELS: [(u32, SimdLevel); 5] = [
    (ZSCALE_SIMD_SCALAR, SimdLevel::Scalar),
    (ZSCALE_SIMD_SSE4_2, SimdLevel::Sse4_2),
    (ZSCALE_SIMD_AVX2, SimdLevel::Avx2),
    (ZSCALE_SIMD_AVX512, SimdLevel::Avx512),
    (ZSCALE_SIMD_NEON, SimdLevel::Neon),
];

/// Draws scenes on threads of its own, and keeps its working memory from one frame to the next.
pub struct zscale_renderer {
    renderer: Renderer,
    pub(crate) threads: Threads,
    warnings: Texts,
    pub(crate) objects: Vec<Object>,
}

pub(crate) type Findings = (Vec<RenderWarning>, Vec<Object>);

impl zscale_renderer {
    /// Has the threads draw a frame, and keeps its warnings and objects. `frame` may borrow buffers of numbers to fill.
    pub(crate) fn draw(&mut self, frame: impl FnOnce(&mut Renderer) -> Result<Findings> + Send) -> Result {
        (self.warnings, self.objects) = Default::default();
        if self.threads.are_lost() {
            self.threads = Threads::start(self.threads.count() as u32)?;
        }
        let simd = self.renderer.simd();
        // SAFETY: the renderer is forgotten below, and the rest is numbers.
        let findings = unsafe { self.threads.run_changing(|| frame(&mut self.renderer)) };
        if self.threads.are_lost() {
            mem::forget(mem::take(&mut self.renderer));
            self.renderer = Renderer::new().with_simd(simd)?;
        }
        let (warnings, objects) = findings?;
        (self.warnings, self.objects) = (Texts::new(warnings), objects);
        Ok(())
    }
}

/// Makes a renderer and starts its threads: up to 1024, or one for each core if `threads` is 0. `simd` is a
/// ZSCALE_SIMD constant. Neither changes a pixel.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_new(
    threads: u32,
    simd: u32,
    renderer: Option<&mut MaybeUninit<*mut zscale_renderer>>,
) -> zscale_status {
    guard(|| {
        create("renderer", renderer, || {
            let renderer = match LEVELS.iter().find(|level| level.0 == simd) {
                Some(&(_, level)) => Renderer::new().with_simd(level)?,
                None if simd == ZSCALE_SIMD_AUTO => Renderer::new(),
                None => return Err(Failure::unknown_code("simd", simd, "ZSCALE_SIMD")),
            };
            Ok(zscale_renderer {
                renderer,
                threads: Threads::start(threads)?,
                warnings: Texts::default(),
                objects: Vec::new(),
            })
        })
    })
}

/// Frees a renderer, and returns when its threads have ended.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_free(renderer: Option<Box<zscale_renderer>>) {
    free(renderer);
}

/// The number of threads that a renderer has.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_threads(
    renderer: Option<&zscale_renderer>,
    threads: Option<&mut MaybeUninit<u32>>,
) -> zscale_status {
    guard(|| give("threads", threads, || Ok(required("renderer", renderer)?.threads.count() as u32)))
}

/// The ZSCALE_SIMD constant of the instruction set that a renderer uses.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_simd(
    renderer: Option<&zscale_renderer>,
    simd: Option<&mut MaybeUninit<u32>>,
) -> zscale_status {
    guard(|| {
        give("simd", simd, || {
            let used = required("renderer", renderer)?.renderer.simd();
            Ok(LEVELS.iter().find(|level| level.1 == used).map_or(ZSCALE_SIMD_AUTO, |level| level.0))
        })
    })
}

/// The number of warnings about the last frame, which say why it is empty or black.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_warning_count(
    renderer: Option<&zscale_renderer>,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| give("count", count, || Ok(required("renderer", renderer)?.warnings.count())))
}

/// One of those warnings, counted from 0. The text lasts until the renderer draws again or is freed.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_warning(
    renderer: Option<&zscale_renderer>,
    index: usize,
    text: Option<&mut MaybeUninit<*const c_char>>,
) -> zscale_status {
    guard(|| give("text", text, || required("renderer", renderer)?.warnings.lend(index)))
}

/// Draws a picture into a .png, .jpg or .webp file, or linear light into an .exr. The option `quality` applies to JPEG
/// and WebP. On failure, a file already there stays as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_render_to_file(
    renderer: Option<&mut zscale_renderer>,
    scene: Option<&zscale_scene>,
    options: Option<&zscale_options>,
    path: *const c_char,
) -> zscale_status {
    guard(|| {
        let (scene, options) = (&required("scene", scene)?.scene, &required("options", options)?.options);
        // SAFETY: by the crate's contract, it is text.
        let path = unsafe { Text::new(path) }.path("path")?;
        let linear = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("exr"));
        required("renderer", renderer)?.draw(|renderer| {
            let mut frame = if linear { Frame::new().with_linear().without_rgba8() } else { Frame::new() };
            renderer.render_into(scene, options, &mut frame)?;
            frame.save(path)?;
            Ok((frame.warnings().to_vec(), Vec::new()))
        })
    })
}
