//! One vertex through every stage.

use glam::DVec3;
use zscale_geometry::{ClipMatrix, Transform, affine, from_affine};
use zscale_simd::{Simd, Vec3, each, kernel};

use crate::View;
use crate::camera::Camera;

/// One vertex at each stage of the pipeline, in OpenGL's conventions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// As given.
    pub object: [f64; 3],
    /// After the model transform.
    pub world: [f64; 3],
    /// Relative to the camera, which looks along -Z.
    pub eye: [f64; 3],
    /// After the projection.
    pub clip: [f64; 4],
    /// After the division by w; from -1 to 1 inside the view.
    pub ndc: [f64; 3],
    /// Pixels from the bottom left corner, and window depth.
    pub window: [f64; 3],
    /// Pixels from the top left corner. The centre of the first pixel is at 0.5, 0.5.
    pub pixel: [f64; 2],
    /// The value in the depth buffer, or `None` outside the near and far planes.
    pub raw_depth: Option<u32>,
}

/// Follows a vertex from object space to the depth buffer.
pub fn trace(view: &View, model: &Transform, vertex: [f64; 3], picture_height: u32) -> Trace {
    let world = model.point(vertex);
    let eye = affine(&view.pose).inverse().transform_point3(world.into());
    let clip = view.projection.matrix() * eye.extend(1.0);
    let ndc = clip.truncate() / clip.w;
    let (pixel, [near, far]) = (view.viewport.pixel([ndc.x, ndc.y]), view.depth.range);
    let window = [pixel[0], f64::from(picture_height) - pixel[1], (far - near) / 2.0 * ndc.z + (near + far) / 2.0];

    let camera = Camera::new(view, [1, 1]);
    let rows = camera.clip.after(&from_affine(camera.relative(affine(model)))).rows();
    let raw_depth = depth(Simd::best(), &camera, rows, DVec3::from(vertex).as_vec3().into());
    Trace { object: vertex, world, eye: eye.into(), clip: clip.into(), ndc: ndc.into(), window, pixel, raw_depth }
}

kernel! {
    fn depth<'a, L>(simd, camera: &'a Camera, rows: [[f32; 4]; 4], vertex: [f32; 3]) -> Option<u32> {
        let [_, _, c, w] = ClipMatrix::apply(&rows, Vec3::<L>::from(each!(at in 3 => vertex[at])));
        (c.ge(0.0) & c.le(w) & w.gt(0.0)).all().then_some(camera.grid.depth.encode(c / w).to_array()[0])
    }
}
