//! Automatic framing, placement, stored cameras and fitted planes.

use zscale::{Camera, CameraError, Error, Lens, LensKind, Material, Mesh, Node, Options, Scene, Transform, primitives};

use crate::fixtures::{assert_close, covered, plain, render, scene_of};

/// The least and greatest x and y of every vertex in normalised device coordinates. All must be within the planes.
fn extent(scene: &Scene, options: &Options) -> [f64; 4] {
    let camera = Camera::new(scene, options).unwrap();
    let mut extent = [f64::MAX, f64::MIN, f64::MAX, f64::MIN];
    for (mesh, world) in zscale_scene::placements(scene) {
        for position in mesh.positions() {
            let trace = camera.trace(&world, position.map(f64::from));
            let [x, y, _] = trace.ndc;
            assert!(trace.raw_depth.is_some(), "{trace:?}");
            extent = [extent[0].min(x), extent[1].max(x), extent[2].min(y), extent[3].max(y)];
        }
    }
    extent
}

fn eye_and_back(scene: &Scene, options: &Options) -> ([f64; 3], [f64; 3]) {
    let pose = Camera::new(scene, options).unwrap().pose();
    (pose.point([0.0; 3]), pose.vector([0.0, 0.0, 1.0]))
}

#[test]
fn framing_fills_nine_tenths_of_the_picture_through_any_lens() {
    let meshes = [primitives::sphere(1.0, 16), primitives::cuboid([5.0, 0.1, 1.0]), primitives::cone(0.1, 4.0, 8)];
    let lenses = [
        Options::new(),
        Options::new().size([1600, 100]).hfov(100.0),
        Options::new().size([100, 900]).fov(5.0).orbit([200.0, -40.0]),
        Options::new().frustum([0.1, 0.6, -0.5, 0.1]).up([0.0, 0.0, 1.0]),
        Options::new().size([320, 200]).display_aspect([4.0, 3.0]),
    ];
    for (mesh, options) in meshes.iter().flat_map(|mesh| lenses.iter().map(move |options| (mesh, options))) {
        let scene = scene_of(mesh.clone(), Transform::translation([7.0, -3.0, 2.0]));
        let [left, right, bottom, top] = extent(&scene, options);
        assert!([left, right, bottom, top].iter().all(|side| side.abs() < 0.9001), "{mesh:?} {options:?}");
        assert_close(&[(right - left).max(top - bottom)], &[1.8], 1e-3);
    }
}

#[test]
fn framing_reaches_the_outermost_of_many_instances() {
    let mut scene = Scene::new();
    let (mesh, material) = (scene.add_mesh(primitives::sphere(0.4, 8)), scene.add_material(Material::default()));
    for index in 0..200 {
        let offset = [index * 7 % 11, index * 5 % 13, index % 3].map(f64::from);
        scene.add_node(Node::with_mesh(mesh, material).at(Transform::translation(offset)));
    }
    let [left, right, bottom, top] = extent(&scene, &Options::new());
    assert_close(
        &[(right - left).max(top - bottom), left.abs().max(right).max(bottom.abs()).max(top)],
        &[1.8, 0.9],
        1e-3,
    );
}

#[test]
fn scale_and_position_do_not_change_the_picture() {
    let picture = |size: f64, offset: f64| {
        let scene =
            scene_of(primitives::torus(size, size / 3.0, 24), Transform::translation([offset, -offset, offset]));
        render(&scene, &plain([48, 48]))
    };
    let usual = picture(1.0, 0.0);
    for (size, offset) in [(1e-12, 0.0), (1e-4, 1.0), (1e12, 0.0), (1.0, 1e9)] {
        let frame = picture(size, offset);
        let differing = frame.rgba8().iter().zip(usual.rgba8()).filter(|(a, b)| a.abs_diff(**b) > 2).count();
        assert!(differing <= 8, "size {size} at {offset}: {differing} channels differ");
    }
}

#[test]
fn unused_and_broken_vertices_are_not_framed() {
    let corners = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
    let clean = scene_of(Mesh::triangles(corners, [[0, 1, 2]]).unwrap(), Transform::IDENTITY);
    let positions = [&corners[..], &[[900.0; 3], [f32::NAN; 3]]].concat();
    let littered = scene_of(Mesh::triangles(positions, [[0, 1, 2], [0, 1, 4]]).unwrap(), Transform::IDENTITY);
    assert_eq!(eye_and_back(&littered, &Options::new()), eye_and_back(&clean, &Options::new()));
}

#[test]
fn an_orbit_is_measured_from_the_front_around_up() {
    let scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    let (y, z) = ([0.0, 1.0, 0.0], [0.0, 0.0, 1.0]);
    let cases = [
        ([0.0, 0.0], y, [0.0, 0.0, 1.0]),
        ([90.0, 0.0], y, [1.0, 0.0, 0.0]),
        ([30.0, 90.0], y, [0.0, 1.0, 0.0]),
        ([0.0, 0.0], z, [0.0, -1.0, 0.0]),
        ([90.0, -90.0], z, [0.0, 0.0, -1.0]),
    ];
    for (orbit, up, back) in cases {
        assert_close(&eye_and_back(&scene, &Options::new().orbit(orbit).up(up)).1, &back, 1e-12);
    }
}

#[test]
fn a_target_stays_in_the_middle_while_the_scene_stays_in_view() {
    let scene = scene_of(primitives::cuboid([2.0; 3]), Transform::IDENTITY);
    let options = Options::new().target([1.0, 1.0, -1.0]);
    let target = Camera::new(&scene, &options).unwrap().trace(&Transform::IDENTITY, [1.0, 1.0, -1.0]);
    assert_close(&target.ndc[..2], &[0.0; 2], 1e-6);
    assert_close(&[extent(&scene, &options).into_iter().map(f64::abs).fold(0.0, f64::max)], &[0.9], 1e-4);
}

#[test]
fn an_orthographic_view_is_centred_and_has_the_height_given() {
    let scene = scene_of(primitives::cuboid([2.0, 1.0, 9.0]), Transform::translation([5.0; 3]));
    assert_eq!(covered(&render(&scene, &plain([80, 40]).ortho(4.0).orbit([0.0; 2]))), [30, 15, 50, 25]);
}

#[test]
fn up_along_the_view_falls_back() {
    let scene = scene_of(primitives::plane([2.0, 1.0]), Transform::IDENTITY);
    assert_eq!(covered(&render(&scene, &plain([40, 40]).eye([0.0, 2.0, 0.0]).fov(90.0))), [10, 15, 30, 25]);
}

#[test]
fn fitted_planes_clip_nothing_from_inside() {
    let mut scene = scene_of(primitives::cuboid([2000.0; 3]), Transform::IDENTITY);
    let material = zscale::MaterialId::from_index(0);
    scene.material_mut(material).unwrap().double_sided = true;
    let bead = scene.add_mesh(primitives::cuboid([0.001; 3]));
    scene.add_node(Node::with_mesh(bead, material).at(Transform::translation([0.0, 0.0, -0.0055])));

    let frame = render(&scene, &plain([33, 33]).eye([0.0; 3]).target([0.0, 0.0, -1.0]).fov(60.0));
    let depth = frame.depth().unwrap();
    assert_close(&[f64::from(depth[16 * 33 + 16]) / 0.005, f64::from(depth[0]) / 1000.0], &[1.0; 2], 1e-3);
    assert!(depth.iter().all(|&distance| distance > 0.0));
}

#[test]
fn a_stored_camera_is_found_by_name_index_or_node_and_ignores_scale() {
    let mut scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    let mut add = |name: &str, kind, eye| {
        let mut node = Node::default().named(name);
        node.camera = Some(Lens::new(kind));
        scene.add_node(node.at(Transform::look_at(eye, [0.0; 3], [0.0, 1.0, 0.0]) * Transform::scale([3.0, 5.0, 7.0])))
    };
    add("front", LensKind::Fov(90.0), [0.0, 0.0, 2.5]);
    let side = add("side", LensKind::Ortho(2.0), [4.0, 0.0, 0.0]);

    let seen = |options: Options| covered(&render(&scene, &options));
    assert_eq!(seen(plain([80, 40]).camera("front")), [35, 15, 45, 25]);
    assert_eq!(seen(plain([80, 40]).camera("front").ortho(1.0)), [20, 0, 60, 40]);
    for choice in ["side".into(), "1".into(), 1.into(), zscale::CameraChoice::Node(side)] {
        assert_eq!(seen(plain([80, 40]).camera(choice)), [30, 10, 50, 30]);
    }
    let error = Camera::new(&scene, &Options::new().camera("top")).unwrap_err();
    assert_eq!(error.to_string(), r#"there is no camera "top"; the scene has 0 ("front"), 1 ("side")"#);
}

#[test]
fn impossible_cameras_are_errors() {
    let scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    let error = |options: Options| match Camera::new(&scene, &options) {
        Err(Error::Camera(error)) => error,
        other => panic!("{other:?}"),
    };
    assert_eq!(error(Options::new().eye([1.0; 3]).target([1.0; 3])), CameraError::EyeAtTarget);
    let new = Options::new;
    for options in [new().near(0.0), new().far(-1.0), new().near(2.0).far(2.0), new().ortho(1.0).far(f64::INFINITY)] {
        assert!(matches!(error(options), CameraError::Planes { .. }));
    }
}
