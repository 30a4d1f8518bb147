//! The camera that a frame is drawn with.

use zscale::Camera;

use crate::growable::{self, growable};
use crate::options::zscale_options;
use crate::pointers::required;
use crate::renderer::zscale_renderer;
use crate::scene::zscale_scene;
use crate::status::{guard, zscale_status};

/// A camera with everything automatic worked out. Matrices are row by row, and multiply column vectors.
#[repr(C)]
#[derive(Default)]
pub struct zscale_camera {
    /// Set by zscale_renderer_camera.
    pub struct_size: usize,
    /// From the camera, which looks along -Z with +Y up, to the world. The option "pose" takes it.
    pub pose: [f64; 16],
    /// OpenGL's matrix from eye space to clip space.
    pub projection: [f64; 16],
    /// OpenCV's R and t side by side. The option "extrinsics" takes them.
    pub extrinsics: [f64; 12],
    /// OpenCV's fx, fy, cx and cy, or zeros if the view is orthographic. The option "intrinsics" takes them.
    pub intrinsics: [f64; 4],
    /// The distance to the near plane.
    pub near_plane: f64,
    /// The distance to the far plane, which may be infinite.
    pub far_plane: f64,
    /// OpenCV's k1, k2, p1, p2 and k3. The option "distortion" takes them.
    pub distortion: [f64; 5],
}

growable!(zscale_camera, first: far_plane at 408, last: distortion);

impl From<Camera> for zscale_camera {
    fn from(camera: Camera) -> Self {
        fn flat<const N: usize>(rows: &[[f64; 4]]) -> [f64; N] {
            std::array::from_fn(|at| rows.as_flattened()[at])
        }
        Self {
            pose: flat(&camera.pose().to_rows()),
            projection: flat(&camera.projection_rows()),
            extrinsics: flat(&camera.extrinsics()),
            intrinsics: camera.intrinsics().unwrap_or_default(),
            near_plane: camera.near(),
            far_plane: camera.far(),
            distortion: camera.distortion().unwrap_or_default(),
            ..Self::default()
        }
    }
}

/// Gives the camera that these options draw this scene with, and draws nothing. `size` is `sizeof *camera`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_renderer_camera(
    renderer: Option<&zscale_renderer>,
    scene: Option<&zscale_scene>,
    options: Option<&zscale_options>,
    camera: *mut zscale_camera,
    size: usize,
) -> zscale_status {
    guard(|| {
        let (scene, options) = (&required("scene", scene)?.scene, &required("options", options)?.options);
        let found = required("renderer", renderer)?.threads.run(|| Ok(Camera::new(scene, options)?))?;
        // SAFETY: by the crate's contract, `size` bytes lie there.
        unsafe { growable::write("camera", camera, size, found.into()) }
    })
}
