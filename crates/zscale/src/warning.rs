//! Says why a picture came out empty or black.

use std::fmt;

use glam::{DMat4, DVec3, DVec4};
use zscale_geometry::{Mesh, Topology, affine};
use zscale_render::View;
use zscale_scene::{Material, NodeId, Scene};

/// Why a picture does not show what was probably meant. It displays as a sentence for people.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RenderWarning {
    /// The scene has nothing that can be drawn.
    NoGeometry,
    /// Everything is behind the camera.
    BehindCamera,
    /// Everything in front of the camera is nearer than the near plane.
    TooNear,
    /// Everything in front of the camera is beyond the far plane.
    TooFar,
    /// Everything lies outside the view.
    OutsideView,
    /// The viewport lies outside the picture.
    ViewportOutside,
    /// Every triangle in view faces away from the camera.
    BackFaces,
    /// What is in view is too small, too thin or too transparent to show.
    NothingCovered,
    /// Surfaces were drawn, but no light shines on them.
    NoLight,
}

impl fmt::Display for RenderWarning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = if *self == Self::NoLight { "the surfaces are black" } else { "the picture is empty" };
        let cause = match self {
            Self::NoGeometry => "the scene has no triangles, lines or points to draw",
            Self::BehindCamera => "everything is behind the camera",
            Self::TooNear => "everything in front of the camera is nearer than the near plane",
            Self::TooFar => "everything in front of the camera is beyond the far plane",
            Self::OutsideView => "everything lies outside the camera's view",
            Self::ViewportOutside => "the viewport lies outside it",
            Self::BackFaces => "only back faces are in view, and they are culled; look from the other side",
            Self::NothingCovered => "what is in view is too small, thin or transparent to cover a pixel",
            Self::NoLight => "the environment is `none` and the scene has no light",
        };
        write!(formatter, "{state}: {cause}")
    }
}

/// Whether nothing in the scene gives light, or shows without it.
pub(crate) fn is_dark(scene: &Scene) -> bool {
    let glows = |material: &Material| material.unlit || material.emissive != [0.0; 3];
    // Lights are usually among the last nodes.
    let mut lights = scene.nodes().iter().rev().filter_map(|node| node.light.as_ref());
    !lights.any(|light| light.intensity > 0.0) && !scene.materials().iter().any(glows)
}

const BEHIND: u8 = 1;
const NEAR: u8 = 2;
const FAR: u8 = 4;

/// Why a frame drew nothing. Stops at the first primitive that is in view and faces the camera.
pub(crate) fn why_empty(scene: &Scene, view: &View, size: [u32; 2]) -> RenderWarning {
    let viewport = view.viewport;
    let misses = |start: f64, length: f64, side: u32| start >= side.into() || start + length <= 0.0;
    if misses(viewport.x, viewport.width, size[0]) || misses(viewport.y, viewport.height, size[1]) {
        return RenderWarning::ViewportOutside;
    }

    let mut survey = Survey::default();
    let to_eye = view.pose.inverse().unwrap_or_default();
    for (index, node) in scene.nodes().iter().enumerate() {
        for part in &node.parts {
            let Some(mesh) = scene.mesh(part.mesh) else { continue };
            let model = affine(&(to_eye * scene.world_transform(NodeId::from_index(index)).unwrap_or_default()));
            let double_sided = scene.material(part.material).is_some_and(|material| material.double_sided);
            if survey.finds_front_face(mesh, &model.into(), double_sided, view) {
                return RenderWarning::NothingCovered;
            }
        }
    }

    match survey {
        Survey { back_faces: true, .. } => RenderWarning::BackFaces,
        Survey { edge_on: true, .. } => RenderWarning::NothingCovered,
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
        mesh.indices().chunks(mesh.topology().corners()).any(|corners| {
            let position = |corner: usize| mesh.positions()[corners[corner % corners.len()] as usize].map(f64::from);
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
