//! Nodes: where things stand, and what stands there.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{Material, Node, Part, Transform};

use crate::pointers::{Text, array, give, required, room};
use crate::scene::{ZSCALE_NONE, zscale_id, zscale_scene};
use crate::status::{Failure, Result, ZSCALE_ERROR_NOT_FOUND, guard, zscale_status};

/// Checking the last row catches a matrix in OpenGL's order, whose translation lies there.
fn transform(matrix: &[f64]) -> Result<Transform> {
    // What inverting a matrix of floats leaves in that row.
    const ROUNDING: f64 = 1e-5;
    let rows: [[f64; 4]; 4] = std::array::from_fn(|row| matrix.as_chunks().0[row]);
    if !matrix.iter().all(|value| value.is_finite()) {
        return Err(Failure::argument("`matrix` holds a number that is not finite"));
    }
    if rows[3].iter().zip([0.0, 0.0, 0.0, 1.0]).any(|(value, wanted)| (value - wanted).abs() > ROUNDING) {
        let message = format!("`matrix` ends in {:?}, not 0, 0, 0, 1: give it row by row, not by columns", rows[3]);
        return Err(Failure::argument(message));
    }
    Ok(Transform::from_rows(rows))
}

/// Adds an empty node at its parent's origin. It moves with `parent`, which is ZSCALE_NONE for the world.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_add_node(
    scene: Option<&mut zscale_scene>,
    parent: zscale_id,
    node: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("node", node, || {
            let scene = required("scene", scene)?;
            let added = match parent {
                ZSCALE_NONE => scene.scene.add_node(Node::default()),
                _ => scene.scene.add_child(scene.node(parent)?, Node::default()).expect("the id is checked"),
            };
            Ok(added.object_id())
        })
    })
}

/// Finds the first node that a file gave this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_find_node(
    scene: Option<&zscale_scene>,
    name: *const c_char,
    node: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("node", node, || {
            // SAFETY: by the crate's contract, it is text.
            let name = unsafe { Text::new(name) }.utf8("name")?;
            let absent = || Failure::new(ZSCALE_ERROR_NOT_FOUND, format!("the scene has no node named {name:?}"));
            Ok(required("scene", scene)?.scene.find_node(name).ok_or_else(absent)?.object_id())
        })
    })
}

/// Makes a node draw this mesh, in place of whatever it drew. With ZSCALE_NONE for the mesh it draws nothing; with
/// ZSCALE_NONE for the material it has the default one. Many nodes may place one mesh, which is not copied.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_set_shape(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    mesh: zscale_id,
    material: zscale_id,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        scene.node(node)?;
        let mesh = (mesh != ZSCALE_NONE).then(|| scene.mesh(mesh)).transpose()?;
        let material = (material != ZSCALE_NONE).then(|| scene.material(material)).transpose()?;
        let plain = || *scene.default_material.get_or_insert_with(|| scene.scene.add_material(Material::default()));
        let part = mesh.map(|mesh| Part::new(mesh, material.unwrap_or_else(plain)));
        scene.node_mut(node)?.parts = Vec::from_iter(part);
        Ok(())
    })
}

/// Sets the affine matrix from a node's space to its parent's, row by row: the translation is in 3, 7 and 11.
/// cbindgen:ptrs-as-arrays=[[matrix;16]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_transform(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    matrix: *const f64,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, sixteen doubles lie there.
        let transform = transform(unsafe { array("matrix", matrix, 16) }?)?;
        required("scene", scene)?.node_mut(node)?.transform = transform;
        Ok(())
    })
}

/// Gives that matrix.
/// cbindgen:ptrs-as-arrays=[[matrix;16]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_transform(
    scene: Option<&zscale_scene>,
    node: zscale_id,
    matrix: *mut f64,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, sixteen doubles may be written there.
        give("matrix", unsafe { room(matrix) }, || {
            let scene = required("scene", scene)?;
            Ok(scene.scene.nodes()[scene.node(node)?.index()].transform.to_rows())
        })
    })
}
