//! The joints of robots.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::RobotJoint;

use crate::pointers::{Text, array, give, give_list, required, room};
use crate::scene::zscale_scene;
use crate::status::{Failure, Result, guard, zscale_status};

fn joint(scene: Option<&zscale_scene>, index: usize) -> Result<&RobotJoint> {
    let joints = required("scene", scene)?.scene.joints();
    joints.get(index).ok_or_else(|| Failure::argument(format!("`index` is {index}, but the count is {}", joints.len())))
}

/// The number of joints that can be set, in all the scene's robots. Fixed joints and mimics are not among them.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_joint_count(
    scene: Option<&zscale_scene>,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| give("count", count, || Ok(required("scene", scene)?.scene.joints().len())))
}

/// The name of one of those joints, counted from 0. It gives the bytes that the name and its NUL need, and stores as
/// much of it as `capacity` bytes hold, with a NUL. With a capacity of 0, `name` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_joint_name(
    scene: Option<&zscale_scene>,
    index: usize,
    name: *mut c_char,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| {
        let mut bytes = [joint(scene, index)?.name().as_bytes(), b"\0"].concat();
        bytes.get_mut(capacity.wrapping_sub(1)).into_iter().for_each(|last| *last = 0);
        // SAFETY: by the crate's contract, `capacity` bytes may be written there.
        unsafe { give_list("name", &bytes, name.cast(), capacity, count) }
    })
}

/// Its least and greatest value, which are infinite if it has none. They do not bind a value that you set.
/// cbindgen:ptrs-as-arrays=[[limits;2]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_joint_limits(
    scene: Option<&zscale_scene>,
    index: usize,
    limits: *mut f64,
) -> zscale_status {
    // SAFETY: by the crate's contract, two doubles may be written there.
    guard(|| give("limits", unsafe { room(limits) }, || Ok([joint(scene, index)?.limits()])))
}

/// Sets every joint with this name, in radians or metres, and those that mimic it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_joint(
    scene: Option<&mut zscale_scene>,
    name: *const c_char,
    value: f64,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, it is text.
        let name = unsafe { Text::new(name) }.utf8("name")?;
        let scene = required("scene", scene)?;
        scene.scene.set_joint(name, value)?;
        scene.follow_joints()
    })
}

/// Sets all joints, from one value for each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_joints(
    scene: Option<&mut zscale_scene>,
    values: *const f64,
    count: usize,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        // SAFETY: by the crate's contract, `count` doubles lie there.
        scene.scene.set_joints(unsafe { array("values", values, count) }?)?;
        scene.follow_joints()
    })
}
