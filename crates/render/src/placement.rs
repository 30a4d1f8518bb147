//! Finds the meshes that are in view, and works out their matrices.

use glam::{DAffine3, DMat3, DVec3, Vec3, Vec4};
use zscale_geometry::{Bounds, Mesh, Topology, from_affine};
use zscale_raster::{Cull, Dots, Shape};
use zscale_scene::{AlphaMode, MeshId, NodeId, nth_node};

use crate::camera::Camera;
use crate::prepared::Prepared;
use crate::program::ProgramKey;
use crate::sight::Gaze;

/// The usual width of lines, in pixels.
const LINE_WIDTH: f32 = 1.5;

/// A node names a mesh or material that its scene lacks.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
#[error("node {} uses {kind} {index}, which is not in the scene", node.index())]
pub struct DrawError {
    node: NodeId,
    kind: &'static str,
    index: usize,
}

/// Which faces are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Faces {
    /// Front faces, and the backs of double-sided materials. A lamp then shines out of a bulb modelled around it.
    Visible,
    /// Those, where lit triangles show traced light. That has what lies behind them in it, so none is blended.
    Traced,
    /// Front and back faces.
    All,
    /// All, and all blended.
    Wireframe,
    /// None, so that only the background shows.
    Nothing,
}

/// One part of one node, in one frame.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub node: NodeId,
    /// The number of the scene's nodes that were added before that one, which settles ties in depth.
    pub rank: u32,
    /// Its place among the node's parts.
    pub part: u32,
    pub mesh: MeshId,
    pub key: ProgramKey,
    /// That of points lacks their size, which [`Sizing`](crate::points::Sizing) gives.
    pub shape: Shape,
    pub blended: bool,
    /// Whether it is of opaque points, which are not made into quads.
    pub points: bool,
    pub mirrored: bool,
    /// The rows from object space to clip space.
    pub clip: [[f32; 4]; 4],
    /// The rows from object space to the world's axes, and the object's origin as seen from the eye.
    pub linear: [[f32; 3]; 3],
    pub offset: [f32; 3],
    /// The rows for normals, of no particular scale.
    pub normal: [[f32; 3]; 3],
    /// The camera's focus in object space, if back faces are culled.
    pub focus: Option<[f32; 4]>,
}

/// Calls `found` for each part of a node that may be in view.
#[inline]
pub(crate) fn place<'a>(
    prepared: &Prepared<'a>,
    Gaze { camera, faces, .. }: Gaze,
    rank: usize,
    mut found: impl FnMut(Placement, &'a Mesh),
) -> Result<(), DrawError> {
    let scene = prepared.scene;
    let found_node = nth_node(scene, rank).map(|id| (id, &scene.nodes()[id.index()]));
    let Some((id, node)) = found_node.filter(|(_, node)| !node.parts.is_empty() && faces != Faces::Nothing) else {
        return Ok(());
    };
    let world = camera.relative(prepared.worlds[id.index()]);
    let clip = camera.clip.after(&from_affine(world)).rows();
    let line_width = prepared.line_width.unwrap_or(LINE_WIDTH);
    for (index, part) in node.parts.iter().enumerate() {
        let missing = |kind, index| DrawError { node: id, kind, index };
        let mesh = scene.mesh(part.mesh).ok_or_else(|| missing("mesh", part.mesh.index()))?;
        let material = scene.material(part.material).ok_or_else(|| missing("material", part.material.index()))?;
        let is_points = mesh.topology() == Topology::Points;
        let margin = if is_points { prepared.points.greatest_reach() } else { line_width };
        if !mesh.bounds().is_some_and(|bounds| in_view(camera, &clip, &bounds, margin)) {
            continue;
        }
        let (normal, mirrored) = normal_matrix(&world.matrix3);
        let shape = shape(
            mesh,
            material.double_sided || !matches!(faces, Faces::Visible | Faces::Traced),
            mirrored,
            line_width,
            camera.supersampling.into(),
        );
        let culls = matches!(shape, Shape::Triangles(Cull::Clockwise | Cull::CounterClockwise));
        let is_traced = faces == Faces::Traced && !material.unlit && mesh.topology() == Topology::Triangles;
        let placement = Placement {
            node: id,
            rank: rank as u32,
            part: index as u32,
            mesh: part.mesh,
            key: ProgramKey::new(part.material, mesh, mirrored),
            shape,
            blended: material.alpha_mode == AlphaMode::Blend && !is_traced || faces == Faces::Wireframe,
            points: is_points && material.alpha_mode == AlphaMode::Opaque && faces != Faces::Wireframe,
            mirrored,
            clip,
            linear: rows(world.matrix3),
            offset: world.translation.as_vec3().into(),
            normal: rows(normal),
            focus: culls.then(|| focus(camera, &world)).flatten(),
        };
        found(placement, mesh);
    }
    Ok(())
}

/// The inverse transpose times the determinant, which exists even where the matrix flattens a mesh; and the determinant.
#[inline]
fn cofactors(&DMat3 { x_axis: x, y_axis: y, z_axis: z }: &DMat3) -> (DMat3, f64) {
    (DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y)), x.dot(y.cross(z)))
}

/// The matrix for normals, of no particular scale, and whether the transform mirrors.
#[inline]
pub(crate) fn normal_matrix(linear: &DMat3) -> (DMat3, bool) {
    let (cofactors, determinant) = cofactors(linear);
    let largest = cofactors.abs().to_cols_array().into_iter().fold(0.0, f64::max);
    (cofactors * (if determinant < 0.0 { -1.0 } else { 1.0 } / largest), determinant < 0.0)
}

fn rows(matrix: DMat3) -> [[f32; 3]; 3] {
    matrix.transpose().as_mat3().to_cols_array_2d()
}

fn shape(mesh: &Mesh, double_sided: bool, mirrored: bool, line_width: f32, scale: f32) -> Shape {
    match mesh.topology() {
        Topology::Lines => Shape::Lines(line_width * scale),
        Topology::Points => Shape::Points(Dots::squares(0.0)),
        _ if double_sided => Shape::Triangles(Cull::None),
        _ if mirrored => Shape::Triangles(Cull::CounterClockwise),
        _ => Shape::Triangles(Cull::Clockwise),
    }
}

#[inline]
fn focus(camera: &Camera, world: &DAffine3) -> Option<[f32; 4]> {
    let (cofactors, determinant) = cofactors(&world.matrix3);
    let inverse = cofactors.transpose() * (1.0 / determinant);
    let focus: DVec3 = inverse * (camera.focus.truncate() - world.translation * camera.focus.w);
    Some(focus.extend(camera.focus.w).as_vec4()).filter(|focus| focus.is_finite()).map(Vec4::into)
}

/// Whether a box reaches inside all six planes, give or take rounding and a `margin` in pixels.
#[inline]
fn in_view(camera: &Camera, clip: &[[f32; 4]; 4], bounds: &Bounds, margin: f32) -> bool {
    let [x, y, c, w] = clip.map(Vec4::from);
    let [low, high] = [bounds.min, bounds.max].map(|corner| DVec3::from(corner).as_vec3());
    let center = (low * 0.5 + high * 0.5).extend(1.0);
    let reach: Vec3 = high * 0.5 - low * 0.5 + center.truncate().abs() * 1e-6;
    let [width, height] =
        camera.grid.picture.size().map(|side| side as f32 / 2.0 + 1.0 + margin * f32::from(camera.supersampling));
    let planes = [w - c * 0.9999, c + w * 1e-6, w * width + x, w * width - x, w * height + y, w * height - y];
    // A box that overflows f32 gives no finite answer, and stays.
    let outside = |distance: f32| distance < 0.0 && distance.is_finite();
    !planes.iter().any(|plane| outside(plane.dot(center) + plane.truncate().abs().dot(reach)))
}
