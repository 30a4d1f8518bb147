//! Why no surface came into a view.

use glam::{DMat4, DVec3, DVec4};
use zscale_geometry::{Mesh, Topology, affine};
use zscale_render::View;
use zscale_scene::{Scene, shown_nodes};

use super::RenderWarning;

const BEHIND: u8 = 1;
const NEAR: u8 = 2;
const FAR: u8 = 4;

/// Why a frame drew nothing. Stops at the first primitive that is in view and faces the camera.
pub(super) fn why_empty(scene: &Scene, view: &View, size: [u32; 2]) -> RenderWarning {
    let viewport = view.viewport;
    let misses = |start: f64, length: f64, side: u32| start >= side.into() || start + length <= 0.0;
    if misses(viewport.x, viewport.width, size[0]) || misses(viewport.y, viewport.height, size[1]) {
        return RenderWarning::ViewportOutside;
    }

    let mut survey = Survey::default();
    let to_eye = view.pose.inverse().unwrap_or_default();
    for (node, world) in shown_nodes(scene) {
        for part in &node.parts {
            let Some(mesh) = scene.mesh(part.mesh) else { continue };
            let model = affine(&(to_eye * world));
            let double_sided = scene.material(part.material).is_some_and(|material| material.double_sided);
            if survey.finds_front_face(mesh, &model.into(), double_sided, view) {
                return RenderWarning::NothingCovered;
            }
        }
    }

    match survey {
        Survey { back_faces: true, .. } => RenderWarning::BackFaces,
        Survey { edge_on: true, .. } => RenderWarning::NothingCovered,
        Survey { any: false, .. } if scene.nodes().iter().any(|node| !node.visible) => RenderWarning::Hidden,
        Survey { any: false, .. } => RenderWarning::NoGeometry,
        Survey { ahead: None, .. } => RenderWarning::BehindCamera,
        Survey { ahead: Some(planes), .. } if planes & NEAR != 0 => RenderWarning::TooNear,
        Survey { ahead: Some(planes), .. } if planes & FAR != 0 => RenderWarning::TooFar,
        _ => RenderWarning::OutsideView,
    }
}

#[derive(Default)]
struct Survey {
    any: bool,
    back_faces: bool,
    edge_on: bool,
    /// The planes that everything not behind the camera lies outside of.
    ahead: Option<u8>,
}

impl Survey {
    fn finds_front_face(&mut self, mesh: &Mesh, to_eye: &DMat4, double_sided: bool, view: &View) -> bool {
        let Some(bounds) = mesh.bounds().filter(|_| to_eye.is_finite()) else { return false };
        let corners = bounds.corners().map(|corner| to_eye.transform_point3(corner.into()));
        if self.excludes(&corners, view) {
            return false;
        }
        let winding = to_eye.determinant().signum();
        let (corners, is_points) = (mesh.topology().corners(), mesh.topology() == Topology::Points);
        (0..mesh.primitive_count()).any(|at| {
            let vertex = |corner| if is_points { at } else { mesh.indices()[at * corners + corner % corners] as usize };
            let position = |corner: usize| mesh.positions()[vertex(corner)].map(f64::from);
            let [a, b, c] = [0, 1, 2].map(|corner| to_eye.transform_point3(position(corner).into()));
            if !(a + b + c).is_finite() || self.excludes(&[a, b, c], view) {
                return false;
            }
            let ray = if view.projection.orthographic { DVec3::NEG_Z } else { a };
            let along = (b - a).cross(c - a).dot(ray) * winding;
            self.back_faces |= along > 0.0;
            self.edge_on |= along == 0.0;
            along < 0.0 || double_sided || mesh.topology() != Topology::Triangles
        })
    }

    /// Notes these points of eye space, and tells whether one plane of the view has them all outside.
    fn excludes(&mut self, points: &[DVec3], view: &View) -> bool {
        let planes = points.iter().fold(u8::MAX, |planes, point| planes & outside(*point, view));
        self.any = true;
        if planes != 0 && planes & BEHIND == 0 {
            self.ahead = Some(self.ahead.unwrap_or(u8::MAX) & planes);
        }
        planes != 0
    }
}

fn outside(point: DVec3, view: &View) -> u8 {
    let (projection, distance) = (view.projection, -point.z);
    let sides = DVec4::from(projection.sides) * if projection.orthographic { 1.0 } else { distance };
    let planes = [
        distance <= projection.near.min(0.0),
        distance < projection.near,
        distance > projection.far,
        point.x < sides.x,
        point.x > sides.y,
        point.y < sides.z,
        point.y > sides.w,
    ];
    planes.into_iter().rev().fold(0, |bits, outside| bits << 1 | u8::from(outside))
}
