//! A headless OpenGL context on Mesa's llvmpipe. EGL is loaded at run time, so building needs no GL.
#![allow(unsafe_code, reason = "every OpenGL call is a foreign call")]

use std::sync::OnceLock;

pub use glow;
use glow::HasContext;
use khronos_egl as egl;

type Egl = egl::DynamicInstance<egl::EGL1_5>;

/// From the extension EGL_EXT_platform_device.
const PLATFORM_DEVICE: egl::Enum = 0x313F;

/// Which OpenGL a [`Context`] speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    /// OpenGL ES 3.0 or later.
    Es,
    /// Desktop OpenGL 3.3 core or later, which adds depth clamp, wide lines and `noperspective`.
    Core,
}

/// Why llvmpipe could not draw.
#[derive(Clone, Debug, thiserror::Error)]
pub enum GlError {
    /// Mesa is not installed, or has no llvmpipe.
    #[error(
        "Mesa's llvmpipe is not available: {0}\n\
         On Debian or Ubuntu: apt install libegl1 libegl-mesa0 libgl1-mesa-dri"
    )]
    Absent(String),
    /// llvmpipe is there, and refused a call.
    #[error("OpenGL: {0}")]
    Failed(String),
}

impl From<String> for GlError {
    fn from(message: String) -> Self {
        Self::Failed(message)
    }
}

/// A context that is current on the thread that made it, and dereferences to [`glow::Context`].
///
/// Each thread may have one at a time. Dropping it frees all that was made in it.
pub struct Context {
    gl: glow::Context,
    mesa: &'static Mesa,
    handle: egl::Context,
}

/// A colour and a depth-stencil buffer to draw into. Row 0 is at window y = 0.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    /// The object to bind.
    pub framebuffer: glow::Framebuffer,
    /// Width and height in pixels.
    pub size: [i32; 2],
}

impl Context {
    /// Makes a context on llvmpipe, even where the machine has a GPU.
    pub fn new(api: Api) -> Result<Self, GlError> {
        static MESA: OnceLock<Result<Mesa, GlError>> = OnceLock::new();
        let mesa = MESA.get_or_init(Mesa::load).as_ref().map_err(Clone::clone)?;
        let Mesa { egl, display } = mesa;
        if egl.get_current_context().is_some() {
            return Err(GlError::Failed("this thread already has a context".into()));
        }
        let (binding, minor) = match api {
            Api::Es => (egl::OPENGL_ES_API, 0),
            Api::Core => (egl::OPENGL_API, 3),
        };
        let refused = |error| GlError::Failed(format!("no {api:?} context: {error}"));
        egl.bind_api(binding).map_err(refused)?;
        // SAFETY: null is EGL_NO_CONFIG_KHR, which Mesa accepts for a context that draws to no surface.
        let config = unsafe { egl::Config::from_ptr(std::ptr::null_mut()) };
        let version = [egl::CONTEXT_MAJOR_VERSION, 3, egl::CONTEXT_MINOR_VERSION, minor, egl::NONE];
        let handle = egl.create_context(*display, config, None, &version).map_err(refused)?;
        egl.make_current(*display, None, None, Some(handle)).map_err(refused)?;
        let address = |name: &str| egl.get_proc_address(name).map_or(std::ptr::null(), |function| function as *const _);
        // SAFETY: a context is current, and the addresses come from its library, which is never unloaded.
        let context = Self { gl: unsafe { glow::Context::from_loader_function(address) }, mesa, handle };
        match context.name() {
            name if name.starts_with("llvmpipe") => Ok(context),
            name => Err(GlError::Absent(format!("Mesa's software renderer is {name}"))),
        }
    }

    /// The renderer and its version, as the driver gives them.
    pub fn name(&self) -> String {
        // SAFETY: the context is current, and both names are of strings.
        unsafe {
            format!("{}, {}", self.get_parameter_string(glow::RENDERER), self.get_parameter_string(glow::VERSION))
        }
    }

    /// Compiles and links two shaders, each with its own `#version` line.
    pub fn program(&self, vertex: &str, fragment: &str) -> Result<glow::Program, GlError> {
        // SAFETY: the context is current, and the objects are its own.
        unsafe {
            let program = self.create_program()?;
            for (stage, source) in [(glow::VERTEX_SHADER, vertex), (glow::FRAGMENT_SHADER, fragment)] {
                let shader = self.create_shader(stage)?;
                self.shader_source(shader, source);
                self.compile_shader(shader);
                if !self.get_shader_compile_status(shader) {
                    return Err(self.get_shader_info_log(shader).into());
                }
                self.attach_shader(program, shader);
            }
            self.link_program(program);
            if self.get_program_link_status(program) {
                Ok(program)
            } else {
                Err(self.get_program_info_log(program).into())
            }
        }
    }

    /// Makes and binds a target, and sets the viewport to all of it.
    ///
    /// `color` and `depth` are sized formats, such as `SRGB8_ALPHA8` and `DEPTH24_STENCIL8`. `samples` is 0 without
    /// multisampling. [`Api::Core`] encodes sRGB only while `FRAMEBUFFER_SRGB` is enabled.
    pub fn target(&self, size: [i32; 2], samples: i32, color: u32, depth: u32) -> Result<Target, GlError> {
        let depth_point = match depth {
            glow::DEPTH24_STENCIL8 | glow::DEPTH32F_STENCIL8 => glow::DEPTH_STENCIL_ATTACHMENT,
            _ => glow::DEPTH_ATTACHMENT,
        };
        // SAFETY: the context is current, and no call takes a pointer.
        unsafe {
            let framebuffer = self.create_framebuffer()?;
            self.bind_framebuffer(glow::FRAMEBUFFER, Some(framebuffer));
            for (point, format) in [(glow::COLOR_ATTACHMENT0, color), (depth_point, depth)] {
                let storage = Some(self.create_renderbuffer()?);
                self.bind_renderbuffer(glow::RENDERBUFFER, storage);
                self.renderbuffer_storage_multisample(glow::RENDERBUFFER, samples, format, size[0], size[1]);
                self.framebuffer_renderbuffer(glow::FRAMEBUFFER, point, glow::RENDERBUFFER, storage);
            }
            self.viewport(0, 0, size[0], size[1]);
            match self.check_framebuffer_status(glow::FRAMEBUFFER) {
                glow::FRAMEBUFFER_COMPLETE => Ok(Target { framebuffer, size }),
                status => Err(format!("the framebuffer is incomplete ({status:#x})").into()),
            }
        }
    }

    /// Averages the samples of `from` into `to`, which has the same size and colour format.
    pub fn resolve(&self, from: Target, to: Target) {
        let [width, height] = from.size;
        // SAFETY: the context is current, and no call takes a pointer.
        unsafe {
            self.bind_framebuffer(glow::READ_FRAMEBUFFER, Some(from.framebuffer));
            self.bind_framebuffer(glow::DRAW_FRAMEBUFFER, Some(to.framebuffer));
            self.blit_framebuffer(0, 0, width, height, 0, 0, width, height, glow::COLOR_BUFFER_BIT, glow::NEAREST);
        }
    }

    /// The RGBA bytes of a target that has one sample a pixel, or the first error since the last check.
    pub fn read(&self, target: Target) -> Result<Vec<u8>, GlError> {
        let [width, height] = target.size;
        let mut bytes = vec![0; width as usize * height as usize * 4];
        // SAFETY: with the default pack state, which only other unsafe code can change, rows of four-byte pixels
        // have no padding and fill `bytes` exactly.
        unsafe {
            self.bind_framebuffer(glow::READ_FRAMEBUFFER, Some(target.framebuffer));
            let pixels = glow::PixelPackData::Slice(Some(&mut bytes));
            self.read_pixels(0, 0, width, height, glow::RGBA, glow::UNSIGNED_BYTE, pixels);
        }
        self.check().map(|()| bytes)
    }

    /// Takes flat varyings from each primitive's first vertex. Only [`Api::Core`] can, and glow lacks the call.
    pub fn provoke_first_vertex(&self) -> Result<(), GlError> {
        let address = self.mesa.egl.get_proc_address("glProvokingVertex").ok_or("no glProvokingVertex".to_owned())?;
        // SAFETY: the context is current, and this is the function's signature.
        unsafe {
            std::mem::transmute::<extern "system" fn(), extern "system" fn(u32)>(address)(glow::FIRST_VERTEX_CONVENTION)
        };
        self.check()
    }

    /// The first error since the last check.
    pub fn check(&self) -> Result<(), GlError> {
        // SAFETY: the context is current.
        match unsafe { self.get_error() } {
            glow::NO_ERROR => Ok(()),
            code => Err(format!("error {code:#x}").into()),
        }
    }
}

impl std::ops::Deref for Context {
    type Target = glow::Context;

    fn deref(&self) -> &glow::Context {
        &self.gl
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // A failure here only leaks the context.
        let _ = self.mesa.egl.make_current(self.mesa.display, None, None, None);
        let _ = self.mesa.egl.destroy_context(self.mesa.display, self.handle);
    }
}

/// The library, and the display of its software device. Both last as long as the process.
struct Mesa {
    egl: Egl,
    display: egl::Display,
}

// SAFETY: EGL's functions are thread-safe, and a display is a handle that any thread may use.
unsafe impl Send for Mesa {}
// SAFETY: as for `Send`.
unsafe impl Sync for Mesa {}

impl Mesa {
    fn load() -> Result<Self, GlError> {
        let absent = |cause: &dyn std::fmt::Display| GlError::Absent(cause.to_string());
        // SAFETY: the system's libEGL implements the EGL API.
        let egl = unsafe { Egl::load_required_from_filename("libEGL.so.1") }.map_err(|error| absent(&error))?;
        let device = software_device(&egl).ok_or_else(|| absent(&"EGL lists no software device"))?;
        // SAFETY: this platform's native display is a device that EGL listed.
        let display = unsafe { egl.get_platform_display(PLATFORM_DEVICE, device, &[egl::ATTRIB_NONE]) };
        let display = display.map_err(|error| absent(&error))?;
        egl.initialize(display).map_err(|error| absent(&error))?;
        Ok(Self { egl, display })
    }
}

/// Asking for the device by name passes over any GPU without a change to the process's environment.
fn software_device(egl: &Egl) -> Option<egl::NativeDisplayType> {
    use std::ffi::{CStr, c_char, c_void};
    type List = unsafe extern "system" fn(i32, *mut *mut c_void, *mut i32) -> u32;
    type Describe = unsafe extern "system" fn(*mut c_void, i32) -> *const c_char;

    let (mut devices, mut count) = ([std::ptr::null_mut(); 64], 0);
    // SAFETY: the signatures are those of EGL_EXT_device_base. EGL writes no more devices than it is given room
    // for, and a string that is not null ends in a zero.
    unsafe {
        let list = std::mem::transmute::<extern "system" fn(), List>(egl.get_proc_address("eglQueryDevicesEXT")?);
        let describe = egl.get_proc_address("eglQueryDeviceStringEXT")?;
        let describe = std::mem::transmute::<extern "system" fn(), Describe>(describe);
        list(devices.len() as i32, devices.as_mut_ptr(), &mut count);
        devices.into_iter().take(count as usize).find(|&device| {
            let extensions = describe(device, egl::EXTENSIONS);
            !extensions.is_null() && CStr::from_ptr(extensions).to_string_lossy().contains("EGL_MESA_device_software")
        })
    }
}
