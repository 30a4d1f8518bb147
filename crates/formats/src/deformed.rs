//! Giving a node copies of its own of the meshes that it skins or morphs.

use std::sync::Arc;

use zscale_geometry::Mesh;
use zscale_scene::motion::{Deformed, DeformedPart, Deformer, Joint, motion_mut};
use zscale_scene::{NodeId, Part, Scene};

use crate::context::Context;
use crate::error::Result;

/// Has a node draw `parts`, with a copy in place of each mesh that moves. `deformers` has an entry for each part.
pub(crate) fn attach(
    scene: &mut Scene,
    id: NodeId,
    (mut parts, deformers): (Vec<Part>, &[Option<Arc<Deformer>>]),
    (joints, weights): (Vec<Joint>, Vec<f32>),
    context: &Context<'_>,
) -> Result<()> {
    let mut moving = Vec::new();
    for (part, deformer) in parts.iter_mut().zip(deformers) {
        let (Some(deformer), Some(mesh)) = (deformer, scene.mesh(part.mesh).cloned()) else { continue };
        context.spend_on_geometry(moving_bytes(&mesh))?;
        let posed = scene.add_mesh(mesh);
        moving.push(DeformedPart { base: part.mesh, posed, deformer: deformer.clone() });
        part.mesh = posed;
    }
    if let Some(node) = scene.node_mut(id) {
        node.parts = parts;
    }
    motion_mut(scene).deformed.insert(id, Deformed { parts: moving, joints, weights, stale: true });
    Ok(())
}

/// The memory of the attributes that a deformed copy does not share.
fn moving_bytes(mesh: &Mesh) -> u64 {
    (size_of_val(mesh.positions()) + mesh.normals().map_or(0, size_of_val) + mesh.tangents().map_or(0, size_of_val))
        as u64
}
