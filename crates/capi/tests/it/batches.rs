//! Joints, and batches of views.

use crate::calls::*;

pub fn arm() -> Box<zscale_scene> {
    load(concat!(env!("CARGO_MANIFEST_DIR"), "/../formats/tests/data/arm.urdf"), &Default::default()).unwrap()
}

#[test]
fn a_batch_fills_the_buffers_as_single_calls_do() {
    const VIEWS: usize = 6;
    let (mut scene, mut tiny) = (arm(), options(&[("size", "12x9")]));
    let base = given(|out| c!(zscale_scene_find_node(Some(&scene), c"base".as_ptr(), out))).unwrap();
    let poses = Vec::from_iter(zscale::sphere_poses(VIEWS as u32, 3.0, [0.0, 60.0]).map(|pose| pose.to_rows()));
    let moves = [0.0, 0.1, 0.2, 0.3, 0.4, 0.5].map(|z| zscale::Transform::translation([0.0, 0.0, z]).to_rows());
    let joints = [0.0, 0.5, 1.0, 1.5, 2.0, 2.5].map(|swing| [swing, 0.3]);
    let buffers = |color: &mut [u8], depth: &mut [f32]| zscale_buffers {
        bottom_up: 1,
        color_stride: 50,
        depth: depth.as_mut_ptr(),
        depth_bytes: size_of_val(depth),
        ..color_buffer(color)
    };

    let batch = zscale_batch {
        count: VIEWS,
        poses: poses.as_ptr().cast(),
        joints: joints.as_ptr().cast(),
        nodes: &base,
        node_count: 1,
        transforms: moves.as_ptr().cast(),
        ..initial(zscale_batch_init)
    };
    let draw =
        |buffers| outcome(c!(zscale_render_batch(Some(&mut renderer()), Some(&scene), Some(&tiny), &batch, &buffers)));
    let (mut color, mut depth) = ([0; VIEWS * 9 * 50], [0.0; VIEWS * 9 * 12]);
    assert_fails(draw(buffers(&mut color, &mut depth[1..])), ZSCALE_ERROR_BUFFER, "`depth_bytes` is too small");
    draw(buffers(&mut color[..VIEWS * 9 * 50 - 2], &mut depth)).unwrap();

    for view in 0..VIEWS {
        outcome(c!(zscale_scene_set_joints(Some(&mut scene), joints[view].as_ptr(), 2))).unwrap();
        outcome(c!(zscale_scene_set_transform(Some(&mut scene), base, moves[view].as_ptr().cast()))).unwrap();
        outcome(c!(zscale_options_set_numbers(Some(&mut tiny), c"pose".as_ptr(), poses[view].as_ptr().cast(), 16)))
            .unwrap();
        let (mut own_color, mut own_depth) = ([0; 9 * 50], [0.0; 9 * 12]);
        render(&scene, &tiny, &buffers(&mut own_color, &mut own_depth)).unwrap();
        assert!(own_depth.iter().any(|&depth| depth > 0.0));
        assert_eq!((color.as_chunks().0[view], depth.as_chunks().0[view]), (own_color, own_depth));
    }
}

#[test]
fn joints_are_listed_and_set_by_name() {
    let (mut scene, mut name, mut limits) = (arm(), [0; 8], [0.0; 2]);
    assert_eq!(given(|out| zscale_scene_joint_count(Some(&scene), out)), Ok(2));
    assert_eq!(given(|out| c!(zscale_scene_joint_name(Some(&scene), 1, name.as_mut_ptr(), 8, out))), Ok(5));
    outcome(c!(zscale_scene_joint_limits(Some(&scene), 1, limits.as_mut_ptr()))).unwrap();
    assert_eq!(limits, [0.25, 0.5]);
    outcome(c!(zscale_scene_set_joint(Some(&mut scene), name.as_ptr(), 2.0))).unwrap();
    assert!((bounds(&scene)[2] + 2.125).abs() < 1e-6);
    let unknown = outcome(c!(zscale_scene_set_joint(Some(&mut scene), c"elbow".as_ptr(), 0.0)));
    assert_fails(unknown, ZSCALE_ERROR_ARGUMENT, "no joint \"elbow\"");
}
