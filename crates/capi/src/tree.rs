//! Parents and children, and removal.

use std::mem::MaybeUninit;

use zscale::NodeId;

use crate::pointers::{give, give_list, required};
use crate::scene::{ZSCALE_NONE, zscale_id, zscale_scene};
use crate::status::{guard, zscale_status};

/// Gives a node's parent, or ZSCALE_NONE.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_parent(
    scene: Option<&zscale_scene>,
    node: zscale_id,
    parent: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("parent", parent, || {
            let scene = required("scene", scene)?;
            Ok(scene.scene.parent(scene.node(node)?).map_or(ZSCALE_NONE, NodeId::object_id))
        })
    })
}

/// Makes a node move with `parent`, which is ZSCALE_NONE for the world. Its transform stays, and is now relative to that.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_set_parent(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    parent: zscale_id,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let parent = (parent != ZSCALE_NONE).then(|| scene.node(parent)).transpose()?;
        scene.scene.set_parent(scene.node(node)?, parent)?;
        scene.follow_joints()
    })
}

/// Counts the children of a node, or with ZSCALE_NONE the nodes that have no parent, and stores the first `capacity` of
/// them. With a capacity of 0, `children` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_children(
    scene: Option<&zscale_scene>,
    node: zscale_id,
    children: *mut zscale_id,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let found = match node {
            ZSCALE_NONE => scene.scene.node_ids().filter(|&node| scene.scene.parent(node).is_none()).collect(),
            _ => scene.scene.children(scene.node(node)?),
        };
        let ids = Vec::from_iter(found.into_iter().map(NodeId::object_id));
        // SAFETY: by the crate's contract, `capacity` ids may be written there.
        unsafe { give_list("children", &ids, children, capacity, count) }
    })
}

/// Removes a node and all below it. What zscale_scene_add_scene brought is freed once its node is gone and nothing else
/// uses it. Meshes and materials that you added stay until you remove them.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_remove_node(scene: Option<&mut zscale_scene>, node: zscale_id) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        Ok(scene.scene.remove_node(scene.node(node)?)?)
    })
}

/// Removes a mesh that no node uses.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_remove_mesh(scene: Option<&mut zscale_scene>, mesh: zscale_id) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        Ok(scene.scene.remove_mesh(scene.mesh(mesh)?)?)
    })
}

/// Removes a material that no node uses.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_remove_material(scene: Option<&mut zscale_scene>, material: zscale_id) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        Ok(scene.scene.remove_material(scene.material(material)?)?)
    })
}

/// Removes every mesh and material that no node uses.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_remove_unused(scene: Option<&mut zscale_scene>) -> zscale_status {
    guard(|| required("scene", scene).map(|scene| drop(scene.scene.remove_unused())))
}
