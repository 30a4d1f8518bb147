//! The interface's functions, with failures as `Err`.

use std::ffi::{CStr, CString, c_char};
use std::mem::MaybeUninit;

pub use zscale_capi::{batch::*, joints::*, splats::*};
pub use zscale_capi::{buffers::*, camera::*, light::*, load::*, material::*, mesh::*, node::*};
pub use zscale_capi::{lens::*, pick::*, property::*, surroundings::*, tree::*};
pub use zscale_capi::{objects::*, options::*, renderer::*, scene::*, status::*, texture::*};

pub const SMALL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/small.scene.toml");

/// A square of side 2 around the origin, facing +Z.
pub const CORNERS: [[f32; 3]; 4] = [[-1.0, -1.0, 0.0], [1.0, -1.0, 0.0], [1.0, 1.0, 0.0], [-1.0, 1.0, 0.0]];
pub const INDICES: [u32; 6] = [0, 1, 2, 0, 2, 3];

pub type Outcome<T = ()> = Result<T, (zscale_status, String)>;

/// Calls a function that takes raw pointers.
macro_rules! c {
    ($call:expr) => {
        // SAFETY: tests pass only null, or pointers to values that outlive the call and are as long as they say.
        unsafe { $call }
    };
}
pub(crate) use c;

pub fn text(lent: *const c_char) -> String {
    c!(CStr::from_ptr(lent)).to_str().unwrap().to_owned()
}

pub fn terminated(text: impl AsRef<std::ffi::OsStr>) -> CString {
    CString::new(text.as_ref().as_encoded_bytes()).unwrap()
}

pub fn outcome(status: zscale_status) -> Outcome {
    if status == ZSCALE_OK { Ok(()) } else { Err((status, text(zscale_error_message()))) }
}

#[track_caller]
pub fn assert_fails<T>(outcome: Outcome<T>, status: zscale_status, words: &str) {
    let Err((found, message)) = outcome else { panic!("it succeeded, in place of {words:?}") };
    assert!(found == status && message.contains(words), "{found} {message:?}, in place of {status} {words:?}");
}

/// What a function stores through its last argument.
pub fn given<T>(call: impl FnOnce(Option<&mut MaybeUninit<T>>) -> zscale_status) -> Outcome<T> {
    let mut value = MaybeUninit::uninit();
    outcome(call(Some(&mut value)))?;
    // SAFETY: a call that succeeds has stored it.
    Ok(unsafe { value.assume_init() })
}

/// The handle that a function makes. If it fails, it must have stored null.
pub fn made<T>(call: impl FnOnce(Option<&mut MaybeUninit<*mut T>>) -> zscale_status) -> Outcome<Box<T>> {
    let mut handle = MaybeUninit::new(std::ptr::dangling_mut());
    let outcome = outcome(call(Some(&mut handle)));
    // SAFETY: it was set above.
    let handle = unsafe { handle.assume_init() };
    assert_eq!(handle.is_null(), outcome.is_err());
    // SAFETY: a handle is a box.
    outcome.map(|()| unsafe { Box::from_raw(handle) })
}

pub fn load(path: impl AsRef<std::ffi::OsStr>, options: &zscale_load_options) -> Outcome<Box<zscale_scene>> {
    made(|out| c!(zscale_scene_load(terminated(path).as_ptr(), options, out)))
}

pub fn small() -> Box<zscale_scene> {
    load(SMALL, &Default::default()).unwrap()
}

pub fn renderer() -> Box<zscale_renderer> {
    made(|out| zscale_renderer_new(2, ZSCALE_SIMD_AUTO, out)).unwrap()
}

pub fn set(options: &mut zscale_options, name: &str, value: &str) -> Outcome {
    outcome(c!(zscale_options_set(Some(options), terminated(name).as_ptr(), terminated(value).as_ptr())))
}

pub fn options(values: &[(&str, &str)]) -> Box<zscale_options> {
    let mut options = made(|out| zscale_options_new(out)).unwrap();
    values.iter().for_each(|(name, value)| set(&mut options, name, value).unwrap());
    options
}

pub fn size(options: &zscale_options) -> [usize; 2] {
    let [mut width, mut height] = [MaybeUninit::new(0); 2];
    outcome(zscale_options_size(Some(options), Some(&mut width), Some(&mut height))).unwrap();
    [width, height].map(|side| c!(side.assume_init()) as usize)
}

pub fn render(scene: &zscale_scene, options: &zscale_options, buffers: &zscale_buffers) -> Outcome {
    outcome(c!(zscale_render(Some(&mut renderer()), Some(scene), Some(options), buffers)))
}

pub fn color_buffer(pixels: &mut [u8]) -> zscale_buffers {
    zscale_buffers { color_bytes: pixels.len(), color: pixels.as_mut_ptr().cast(), ..initial(zscale_buffers_init) }
}

pub fn picture(scene: &zscale_scene, options: &zscale_options) -> Vec<u8> {
    let mut pixels = vec![0; size(options).iter().product::<usize>() * 4];
    render(scene, options, &color_buffer(&mut pixels)).unwrap();
    pixels
}

/// A struct as its init function leaves it.
pub fn initial<T>(init: unsafe extern "C" fn(*mut T, usize) -> zscale_status) -> T {
    given(|out: Option<&mut MaybeUninit<T>>| c!(init(out.unwrap().as_mut_ptr(), size_of::<T>()))).unwrap()
}

pub fn square() -> zscale_mesh {
    let (corners, indices): (&'static [_], &'static [_]) = (&CORNERS, &INDICES);
    let (positions, indices) = (corners.as_ptr().cast(), indices.as_ptr());
    zscale_mesh { vertex_count: 4, positions, indices, index_count: 6, ..initial(zscale_mesh_init) }
}

pub fn add_mesh(scene: &mut zscale_scene, mesh: &zscale_mesh) -> Outcome<zscale_id> {
    given(|id| c!(zscale_scene_add_mesh(Some(scene), mesh, id)))
}

pub fn add_material(scene: &mut zscale_scene, material: *const zscale_material) -> Outcome<zscale_id> {
    given(|id| c!(zscale_scene_add_material(Some(scene), material, id)))
}

pub fn add_node(scene: &mut zscale_scene, parent: zscale_id) -> Outcome<zscale_id> {
    given(|id| zscale_scene_add_node(Some(scene), parent, id))
}

/// A scene whose node 1 draws mesh 1 with material 1.
pub fn scene_of(mesh: &zscale_mesh, material: *const zscale_material) -> Box<zscale_scene> {
    let mut scene = made(|out| zscale_scene_new(out)).unwrap();
    let ids = [add_node(&mut scene, ZSCALE_NONE), add_mesh(&mut scene, mesh), add_material(&mut scene, material)];
    assert_eq!(ids, [Ok(1), Ok(1), Ok(1)]);
    outcome(zscale_scene_set_shape(Some(&mut scene), 1, 1, 1)).unwrap();
    scene
}

pub fn bounds(scene: &zscale_scene) -> [f64; 6] {
    let mut bounds = [f64::NAN; 6];
    outcome(c!(zscale_scene_bounds(Some(scene), bounds.as_mut_ptr()))).unwrap();
    bounds
}
