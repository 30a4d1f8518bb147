//! The work that a good engine does for OpenGL: frustum culling, instancing and sorting.

use std::collections::BTreeMap;

use glam::{DMat4, DVec3, DVec4};
use zscale::{AlphaMode, MaterialId, MeshId, NodeId, Scene};

use crate::scenes::Stage;

/// One draw call.
pub(super) struct Batch {
    pub mesh: MeshId,
    pub material: MaterialId,
    pub blended: bool,
    /// Each instance's matrix, in drawing order.
    pub models: Vec<[f32; 16]>,
}

/// From the world to clip space. Y is flipped, so that row 0 is the top and the samples lie where Zscale's do.
pub(super) fn view_projection(stage: &Stage, size: [u32; 2]) -> DMat4 {
    let (eye, [near, far]) = (DVec3::from(stage.eye), stage.planes);
    let ahead = (DVec3::from(stage.target) - eye).normalize();
    let right = ahead.cross(DVec3::Y).normalize();
    let [x, y, w] = [right, ahead.cross(right), ahead].map(|axis| axis.extend(-axis.dot(eye)));
    let zoom = 1.0 / libm::tan(stage.fov.to_radians() / 2.0);
    let z = (w * (far + near) - DVec4::W * (2.0 * far * near)) / (far - near);
    DMat4::from_cols(x * zoom * f64::from(size[1]) / f64::from(size[0]), y * zoom, z, w).transpose()
}

/// What may be in view: solid surfaces from front to back, then blended ones from back to front.
pub(super) fn batches(scene: &Scene, view_projection: DMat4) -> Vec<Batch> {
    let mut instances = Vec::new();
    for (index, node) in scene.nodes().iter().enumerate() {
        let Some(world) = scene.world_transform(NodeId::from_index(index)) else { continue };
        let model = DMat4::from_cols_array_2d(&world.to_columns());
        for part in &node.parts {
            let Some(bounds) = scene.meshes()[part.mesh.index()].bounds() else { continue };
            let to_clip = |point: [f64; 3]| view_projection * (model * DVec3::from(point).extend(1.0));
            let corners = bounds.corners().map(to_clip);
            let beyond = |axis: usize, sign: f64| corners.iter().all(|corner| corner[axis] * sign > corner.w);
            if !(0..3).any(|axis| beyond(axis, 1.0) || beyond(axis, -1.0)) {
                let blended = scene.materials()[part.material.index()].alpha_mode == AlphaMode::Blend;
                let distance = to_clip(bounds.center()).w;
                instances.push((blended, if blended { -distance } else { distance }, part, model));
            }
        }
    }
    instances.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let (mut batches, mut known) = (Vec::new(), BTreeMap::new());
    for (blended, _, part, model) in instances {
        // Joining an earlier batch would take a blended instance out of its order.
        let at =
            if blended { batches.len() } else { *known.entry((part.mesh, part.material)).or_insert(batches.len()) };
        if at == batches.len() {
            batches.push(Batch { mesh: part.mesh, material: part.material, blended, models: Vec::new() });
        }
        batches[at].models.push(model.as_mat4().to_cols_array());
    }
    batches
}
