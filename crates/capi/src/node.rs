//! Nodes: where things stand, and what stands there.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{Material, Node, Part, Transform};

use crate::pointers::{Text, array, give, give_list, required, room};
use crate::scene::{ZSCALE_NONE, id_of, zscale_id, zscale_scene};
use crate::status::{Failure, Result, ZSCALE_ERROR_NOT_FOUND, guard, zscale_status};

/// Checking the last row catches a matrix in OpenGL's order, whose translation lies there.
pub(crate) fn transform(matrix: &[f64]) -> Result<Transform> {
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
        scene.default_material.take_if(|plain| scene.scene.material(*plain).is_none());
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
        let scene = required("scene", scene)?;
        scene.scene.set_transforms(&[scene.node(node)?], &[transform])?;
        scene.follow_joints()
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

/// Sets the matrices of `count` nodes, each from 16 numbers; or after an error, none. A skin whose joints move is
/// deformed once for each call, so set a whole pose with one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_transforms(
    scene: Option<&mut zscale_scene>,
    nodes: *const zscale_id,
    matrices: *const f64,
    count: usize,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        // SAFETY: by the crate's contract, `count` ids and matrices lie there.
        let (nodes, matrices) =
            unsafe { (array("nodes", nodes, count)?, array::<[f64; 16]>("matrices", matrices.cast(), count)?) };
        let nodes = nodes.iter().map(|&node| scene.node(node)).collect::<Result<Vec<_>>>()?;
        let transforms = matrices.iter().map(|matrix| transform(matrix)).collect::<Result<Vec<_>>>()?;
        scene.scene.set_transforms(&nodes, &transforms)?;
        scene.follow_joints()
    })
}

/// With 0, leaves out the surfaces and lights of a node and of all below it.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_set_visible(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    visible: u32,
) -> zscale_status {
    guard(|| required("scene", scene)?.node_mut(node).map(|node| node.visible = visible != 0))
}

/// Gives a node a number of your own, which a frame's classes show there and below, down to the next node that has one.
/// With -1 it has none.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_set_class(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    class_id: i64,
) -> zscale_status {
    guard(|| {
        let wrong = |_| Failure::argument(format!("`class_id` cannot be {class_id}: expected -1 to {}", u32::MAX));
        let class_id = (class_id != -1).then(|| u32::try_from(class_id)).transpose().map_err(wrong)?;
        required("scene", scene)?.node_mut(node).map(|node| node.class_id = class_id)
    })
}

/// Counts the parts that a node draws, and stores two ids for each of the first `capacity`: its mesh and its material.
/// With a capacity of 0, `parts` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_parts(
    scene: Option<&zscale_scene>,
    node: zscale_id,
    parts: *mut zscale_id,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let ids = |part: &Part| [part.mesh.index(), part.material.index()].map(id_of);
        let found = Vec::from_iter(scene.scene.nodes()[scene.node(node)?.index()].parts.iter().map(ids));
        // SAFETY: by the crate's contract, two ids for each of `capacity` parts may be written there.
        unsafe { give_list("parts", &found, parts.cast(), capacity, count) }
    })
}

/// Gives one of a node's parts, counted from 0, another material.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_set_part_material(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    part: usize,
    material: zscale_id,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let material = scene.material(material)?;
        let absent = || Failure::argument(format!("node {node} has no part {part}"));
        scene.node_mut(node)?.parts.get_mut(part).ok_or_else(absent)?.material = material;
        Ok(())
    })
}
