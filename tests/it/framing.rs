//! What a camera takes in: all of a stored one's shape, and a cloud without its strays.

use zscale::{Camera, Lens, LensKind, Mesh, Node, Options, RenderWarning, Scene, Sequence, Transform, primitives};

use crate::fixtures::{assert_close, covered, plain, render, scene_of};

#[test]
fn a_stored_camera_is_never_cropped_or_stretched() {
    for kind in [LensKind::Fov(90.0), LensKind::Ortho(2.0)] {
        let (mut scene, mut node, mut lens) = (Scene::new(), Node::default(), Lens::new(kind));
        lens.aspect = Some(2.0);
        node.camera = Some(lens);
        scene.add_node(node);
        // The top right corner of the camera's own picture.
        let corner = |options: Options| {
            Camera::new(&scene, &options).unwrap().trace(&Transform::IDENTITY, [2.0, 1.0, -1.0]).pixel
        };
        let sized = |size| Options::new().camera(0).size(size);
        assert_close(&corner(sized([200, 100])), &[200.0, 0.0], 1e-3);
        assert_close(&corner(sized([200, 200])), &[200.0, 50.0], 1e-3);
        assert_close(&corner(sized([400, 100])), &[300.0, 0.0], 1e-3);
        assert_close(&corner(sized([200, 200]).fov(90.0)), &[300.0, 0.0], 1e-3);
    }
}

/// Points that fill a cube of side 2.
fn cube(count: usize) -> Vec<[f32; 3]> {
    let mut random = fastrand::Rng::with_seed(7);
    (0..count).map(|_| [(); 3].map(|()| random.f32() * 2.0 - 1.0)).collect()
}

fn cloud(points: Vec<[f32; 3]>) -> Scene {
    scene_of(Mesh::points(points).unwrap(), Transform::rotation([0.0, 1.0, 0.0], 20.0))
}

#[test]
fn stray_points_are_left_out_of_the_frame_and_counted() {
    let options = plain([64, 64]);
    let alone = Camera::new(&cloud(cube(5000)), &options).unwrap();
    for (count, distance) in [(1, 1e9), (12, 300.0), (80, 12.0)] {
        let strays: Vec<_> = (0..count).map(|at| [distance * (1.0 + at as f32), distance, -distance]).collect();
        let mixed = cloud([strays.clone(), cube(5000)].concat());
        let mut apart = cloud(cube(5000));
        apart.add_scene(cloud(strays));
        for scene in [mixed, apart] {
            let frame = render(&scene, &options);
            assert!(matches!(frame.warnings(), [RenderWarning::StrayPoints { count: found, .. }] if *found == count));
            let pose = frame.report().unwrap().camera.pose();
            assert_close(pose.to_rows().as_flattened(), alone.pose().to_rows().as_flattened(), 1e-6);
            // Once it is drawn, a cloud is measured by its clusters.
            assert_eq!(render(&scene, &options).report().unwrap().camera.pose(), pose);
            assert_eq!(render(&scene, &options).warnings(), frame.warnings());
            assert!(covered(&frame)[2] - covered(&frame)[0] > 48);
            assert_eq!(
                render(&scene, &options.clone().eye([0.0, 0.0, 1e3])).warnings().iter().find(|it| !it.means_empty()),
                None
            );
        }
    }
}

#[test]
fn a_turntable_turns_about_the_cloud_and_says_what_it_leaves_out() {
    let scene = cloud([cube(2000), vec![[500.0, 0.0, 0.0]]].concat());
    let sequence = Sequence::new(&scene, &plain([64, 64]).fps(1.0)).unwrap();
    assert!(sequence.warnings()[0].to_string().starts_with("1 stray point is out of frame"));
    for index in 0..sequence.frame_count() {
        let [left, _, right, _] = covered(&render(&sequence.scene(index), sequence.options()));
        assert!(right - left > 32, "{left} to {right}");
    }
}

#[test]
fn what_is_meant_is_no_stray() {
    let far = |points: Vec<[f32; 3]>| points.into_iter().map(|[x, y, z]| [x + 40.0, y, z]).collect();
    let mut with_surface = cloud([cube(5000), far(cube(3))].concat());
    with_surface.add_scene(scene_of(primitives::cuboid([90.0, 1.0, 90.0]), Transform::IDENTITY));
    let second_cluster = cloud([cube(5000), far(cube(150))].concat());
    let markers = cloud([cube(100), far(cube(1))].concat());
    for scene in [cloud(cube(5000)), with_surface, second_cluster, markers] {
        assert_eq!(render(&scene, &plain([64, 64])).warnings(), []);
    }
}
