//! Depth, normals, ids, picking and the OpenCV camera, against closed forms.

use std::array::from_fn;

use zscale::{
    AlphaMode, Antialiasing, Camera, Error, Frame, Image, Material, MaterialId, Mesh, Node, NodeId, Options, Renderer,
    Scene, SimdLevel, Style, Transform, primitives,
};

use crate::fixtures::{assert_close, covered, plain, repository, scene_of};

const INTRINSICS: [f64; 4] = [140.0, 155.0, 70.25, 61.5];

/// A rotation with rational entries, and a translation that puts the origin 6 ahead.
const EXTRINSICS: [[f64; 4]; 3] = [[0.36, 0.48, -0.8, 0.2], [-0.8, 0.6, 0.0, -0.1], [0.48, 0.64, 0.6, 6.0]];

fn opencv_camera() -> Options {
    plain([160, 120]).intrinsics(INTRINSICS).extrinsics(EXTRINSICS)
}

/// OpenCV's formula: column, row and depth.
fn opencv_project(point: [f64; 3]) -> [f64; 3] {
    let [x, y, z] = EXTRINSICS.map(|[a, b, c, t]| dot([a, b, c], point) + t);
    let [fx, fy, cx, cy] = INTRINSICS;
    [fx * x / z + cx, fy * y / z + cy, z]
}

fn opencv_unproject([u, v]: [f64; 2], z: f64) -> [f64; 3] {
    let [fx, fy, cx, cy] = INTRINSICS;
    let seen = [(u - cx) / fx * z, (v - cy) / fy * z, z];
    from_fn(|axis| (0..3).map(|row| EXTRINSICS[row][axis] * (seen[row] - EXTRINSICS[row][3])).sum())
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn minus(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    from_fn(|axis| a[axis] - b[axis])
}

fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
    from_fn(|axis| a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3])
}

fn unit(vector: [f64; 3]) -> [f64; 3] {
    vector.map(|part| part / dot(vector, vector).sqrt())
}

fn everything(renderer: &mut Renderer, scene: &Scene, options: &Options) -> Frame {
    let mut frame = Frame::new().with_depth().with_normals().with_ids().with_linear();
    renderer.render_into(scene, options, &mut frame).unwrap();
    frame
}

fn render(scene: &Scene, options: &Options) -> Frame {
    everything(&mut Renderer::new(), scene, options)
}

/// The column and row, depth and normal of each pixel that shows something.
fn surface(frame: &Frame) -> Vec<([f64; 2], f64, [f64; 3])> {
    let pixels =
        (0..).zip(frame.depth().unwrap()).zip(frame.normals().unwrap()).filter(|((_, depth), _)| *depth != 0.0);
    let place = |at: u32| [at % frame.width(), at / frame.width()].map(f64::from);
    pixels.map(|((at, depth), normal)| (place(at), depth.into(), normal.map(f64::from))).collect()
}

fn square(z: f32) -> Mesh {
    let mut mesh =
        Mesh::triangles([[-1.0, -1.0, z], [1.0, -1.0, z], [1.0, 1.0, z], [-1.0, 1.0, z]], [[0, 1, 2], [0, 2, 3]])
            .unwrap();
    mesh.set_uvs([[0.0, 1.0], [1.0, 1.0], [1.0, 0.0], [0.0, 0.0]]).unwrap();
    mesh
}

fn head_on(side: u32) -> Options {
    plain([side; 2]).ortho(2.0).eye([0.0, 0.0, 5.0]).target([0.0; 3])
}

#[test]
fn a_point_projected_by_opencvs_formula_lands_on_its_pixel() {
    for (pixel, depth) in [([0, 0], 3.0), ([159, 119], 7.0), ([17, 93], 40.0), ([70, 61], 0.5)] {
        let point = opencv_unproject(pixel.map(f64::from), depth);
        assert_close(&opencv_project(point), &[pixel[0].into(), pixel[1].into(), depth], 1e-9);
        // The ball's radius is a tenth of a pixel, so any other convention for centres would miss it.
        let scene = scene_of(primitives::sphere(0.1 * depth / 155.0, 8), Transform::translation(point));
        let frame = render(&scene, &opencv_camera());
        assert_eq!(covered(&frame), [pixel[0], pixel[1], pixel[0] + 1, pixel[1] + 1]);
        assert_close(&frame.report().unwrap().camera.project(point).unwrap(), &opencv_project(point), 1e-9);
    }
}

#[test]
fn depth_unprojects_onto_the_surface_and_normals_are_the_surfaces() {
    let scene = scene_of(primitives::cuboid([2.0; 3]), Transform::IDENTITY);
    let pixels = surface(&render(&scene, &opencv_camera().aa(Antialiasing::Msaa4)));
    assert!(pixels.len() > 2000);
    for (pixel, depth, normal) in pixels {
        // A face of this cube lies 1 along its normal. Snapping moves an edge by up to 1/512 of a pixel.
        let point = opencv_unproject(pixel, depth);
        assert_close(&[dot(point, normal), dot(normal, normal)], &[1.0; 2], 1e-4);
        assert!(point.iter().all(|part| part.abs() < 1.001), "{point:?}");
    }
}

#[test]
fn orthographic_depth_is_metric() {
    // The plane z = x / 2 + y / 4, seen from z = 5.
    let shear = Transform::from_rows([[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.5, 0.25, 1.0, 0.0], [0.0; 4]]);
    let frame = render(&scene_of(square(0.0), shear), &head_on(20));
    assert_eq!(surface(&frame).len(), 400);
    for (pixel, depth, normal) in surface(&frame) {
        let (x, y) = ((pixel[0] + 0.5) / 10.0 - 1.0, 1.0 - (pixel[1] + 0.5) / 10.0);
        assert_close(&frame.report().unwrap().camera.unproject(pixel, depth), &[x, y, x / 2.0 + y / 4.0], 1e-5);
        assert_close(&normal, &unit([-0.5, -0.25, 1.0]), 1e-5);
    }
}

#[test]
fn normals_follow_stretching_and_mirroring_and_face_the_viewer() {
    let axes = [-1.5, 0.8, 1.1];
    let mut scene = scene_of(primitives::sphere(1.0, 128), Transform::scale(axes));
    scene.material_mut(MaterialId::from_index(0)).unwrap().double_sided = true;
    for (options, side) in [(opencv_camera(), 1.0), (plain([60, 60]).eye([0.0; 3]).target([1.0; 3]), -1.0)] {
        let frame = render(&scene, &options);
        assert!(surface(&frame).len() > 1000);
        for (pixel, depth, normal) in surface(&frame) {
            let point = frame.report().unwrap().camera.unproject(pixel, depth);
            assert_close(&normal, &unit(from_fn(|axis| side * point[axis] / (axes[axis] * axes[axis]))), 2e-3);
        }
    }
}

#[test]
fn a_camera_comes_back_from_its_own_numbers() {
    let (scene, point) = (scene_of(primitives::cuboid([2.0; 3]), Transform::IDENTITY), [0.3, -0.7, 0.9]);
    let given = Camera::new(&scene, &opencv_camera()).unwrap();
    assert_close(&given.intrinsics().unwrap(), &INTRINSICS, 1e-9);
    assert_close(given.extrinsics().as_flattened(), EXTRINSICS.as_flattened(), 1e-12);

    let window = plain([90, 70]).viewport([5.0, 8.0, 60.0, 50.0]);
    let framed = Camera::new(&scene, &window.clone().frustum([-0.2, 0.4, -0.1, 0.3])).unwrap();
    let expected = framed.trace(&Transform::IDENTITY, point);
    let lens = window.intrinsics(framed.intrinsics().unwrap());
    for options in [lens.clone().extrinsics(framed.extrinsics()), lens.pose(framed.pose())] {
        let found = Camera::new(&scene, &options).unwrap().project(point).unwrap();
        assert_close(&found, &[expected.pixel[0] - 0.5, expected.pixel[1] - 0.5, -expected.eye[2]], 1e-9);
    }
    assert_eq!(Camera::new(&scene, &head_on(4)).unwrap().intrinsics(), None);
    assert_eq!(given.project(opencv_unproject([9.0, 9.0], -1.0)), None);
    for pose in [Transform::scale([2.0; 3]), Transform::scale([-1.0, 1.0, 1.0]), Transform::translation([f64::NAN; 3])]
    {
        assert!(matches!(Camera::new(&scene, &Options::new().pose(pose)), Err(Error::Option(_))));
    }
}

#[test]
fn data_is_the_same_whatever_the_antialiasing_and_style() {
    let loaded = zscale::load(repository().join("assets/still-life.scene.toml")).unwrap();
    let options = loaded.options.size([97, 61]);
    let expected = render(&loaded.scene, &options.clone().aa(Antialiasing::None));
    for options in [options.clone(), options.clone().aa(Antialiasing::Ssaa4), options.clone().style(Style::Wireframe)] {
        let frame = render(&loaded.scene, &options);
        assert!(frame.raw_depth() == expected.raw_depth() && frame.ids() == expected.ids());
        assert!(frame.normals() == expected.normals());
    }
    let mut alone = Frame::new().with_depth().without_rgba8();
    Renderer::new().render_into(&loaded.scene, &options, &mut alone).unwrap();
    assert!(alone.raw_depth() == expected.raw_depth() && alone.rgba8().is_empty() && alone.pixel(0, 0).is_none());
}

#[test]
fn anisotropy_changes_no_id_or_depth_of_a_masked_floor() {
    let mut scene = Scene::new();
    let net = crate::stage::material(|it| {
        (it.alpha_mode, it.base_color_map) =
            (AlphaMode::Mask(0.5), Some(crate::random::Random(5).image(64, 64).into()));
        it.unlit = true;
    });
    crate::stage::add(&mut scene, primitives::plane([20.0; 2]), net, Transform::translation([0.0, -1.0, 0.0]));
    for aa in crate::stage::BOTH_SAMPLINGS {
        let options = crate::stage::perspective([96, 64], 0.5, 20.0).aa(aa);
        let [plain, sharp] = [1, 16].map(|samples| render(&scene, &options.clone().anisotropy(samples)));
        assert!(plain.ids() == sharp.ids() && plain.raw_depth() == sharp.raw_depth() && plain.rgba8() != sharp.rgba8());
        // Depth alone may come from the picture's own samples.
        assert!(crate::fixtures::render(&scene, &options.anisotropy(16)).raw_depth() == plain.raw_depth());
    }
}

#[test]
fn ids_name_nodes_exactly() {
    let mut scene = Scene::new();
    let (mesh, material) = (scene.add_mesh(square(0.0)), scene.add_material(Material::default()));
    let place = |x| Transform::translation([x, 0.0, 0.0]) * Transform::scale([0.25, 1.0, 1.0]);
    let first = scene.add_node(Node::with_mesh(mesh, material).at(place(-0.75)));
    (0..70_000).for_each(|_| _ = scene.add_node(Node::default()));
    let last = scene.add_node(Node::with_mesh(mesh, material).at(place(-0.25)));
    assert_eq!(render(&scene, &head_on(4).aa(Antialiasing::Msaa4)).ids().unwrap(), [1, 70_002, 0, 0].repeat(4));
    assert_eq!([0, 1, 70_002].map(NodeId::from_object_id), [None, Some(first), Some(last)]);
}

#[test]
fn glass_has_data_and_holes_have_none() {
    // Four columns of alpha: none, under a hundredth, a tenth, and nearly all.
    let map =
        zscale::TextureMap::from(Image::from_rgba8(4, 1, [0, 2, 26, 230].map(|a| [9, 9, 9, a]).concat()).unwrap());
    for (mode, ids) in [(AlphaMode::Blend, [1, 1, 2, 2]), (AlphaMode::Mask(0.5), [1, 1, 1, 2])] {
        let mut scene = scene_of(square(-1.0), Transform::IDENTITY);
        let mut pane = Material::default();
        (pane.alpha_mode, pane.base_color_map) = (mode, Some(map.clone()));
        let (mesh, material) = (scene.add_mesh(square(1.0)), scene.add_material(pane));
        scene.add_node(Node::with_mesh(mesh, material));

        let frame = render(&scene, &head_on(4));
        assert_eq!(frame.ids().unwrap(), ids.repeat(4));
        assert_eq!(frame.normals().unwrap(), [[0.0, 0.0, 1.0]; 16]);
        let depth: Vec<f64> =
            crate::fixtures::render(&scene, &head_on(4)).depth().unwrap().into_iter().map(f64::from).collect();
        assert_close(&depth, &ids.map(|id| if id == 1 { 6.0 } else { 4.0 }).repeat(4), 1e-5);
    }
}

#[test]
fn a_pick_lies_in_its_triangle_and_agrees_with_the_frame() {
    let placed = Transform::rotation([1.0, 2.0, 3.0], 40.0);
    let mut scene = scene_of(primitives::knot(1.5, 0.4, [2, 3], 10), placed);
    let floor = scene.add_mesh(primitives::cuboid([4.5, 0.1, 4.5]));
    let parts = &mut scene.node_mut(NodeId::from_index(0)).unwrap().parts;
    parts.push(zscale::Part::new(floor, MaterialId::from_index(0)));

    let (mut renderer, frame, mut hits) = (Renderer::new(), render(&scene, &opencv_camera()), [0; 2]);
    let depths = frame.depth().unwrap();
    for at in (0..160 * 120).step_by(37) {
        let pixel = [at as u32 % 160, at as u32 / 160];
        let pick = renderer.pick(&scene, &opencv_camera(), pixel).unwrap();
        let seen = pick.as_ref().map_or((0, 0.0), |pick| (pick.node.object_id(), pick.depth as f32));
        assert_eq!(seen, (frame.ids().unwrap()[at], depths[at]));
        let Some(pick) = pick else { continue };
        hits[pick.part] += 1;
        assert_close(&opencv_project(pick.position), &[pixel[0].into(), pixel[1].into(), pick.depth], 1e-9);

        let mesh = &scene.meshes()[pick.part];
        let vertex = |corner| mesh.positions()[mesh.indices()[3 * pick.triangle.unwrap() + corner] as usize];
        let [a, b, c] = from_fn(|corner| minus(placed.point(vertex(corner).map(f64::from)), pick.position));
        let normal = unit(cross(minus(b, a), minus(c, a)));
        assert!(dot(a, normal).abs() < 1e-3, "off the plane at {pixel:?}");
        let inside = |(p, q)| dot(cross(p, unit(minus(q, p))), normal) > -2e-3;
        assert!([(a, b), (b, c), (c, a)].into_iter().all(inside), "outside the triangle at {pixel:?}");
    }
    assert!(hits.iter().all(|&count| count > 10), "{hits:?}");
    assert!(matches!(renderer.pick(&scene, &opencv_camera(), [160, 0]), Err(Error::PixelOutside { .. })));
}

#[test]
fn points_have_data_but_no_triangle() {
    let scene = scene_of(Mesh::points([[0.0, 0.0, 1.0]]).unwrap(), Transform::IDENTITY);
    let pick = Renderer::new().pick(&scene, &head_on(9), [4, 4]).unwrap().unwrap();
    assert_eq!(pick.triangle, None);
    assert_close(&pick.position, &[0.0, 0.0, 1.0], 1e-5);
    assert_eq!(render(&scene, &head_on(9)).normals().unwrap()[40], [0.0, 0.0, 1.0]);
}

#[test]
fn every_output_is_the_same_at_every_simd_level_and_thread_count() {
    let loaded = zscale::load(repository().join("assets/still-life.scene.toml")).unwrap();
    let base = loaded.options.size([150, 70]).shadows(false);
    let bits = |values: &[f32]| values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
    let contents = |renderer: &mut Renderer, options: &Options| {
        let frame = everything(renderer, &loaded.scene, options);
        let floats = [frame.normals().unwrap().as_flattened(), frame.linear().unwrap().as_flattened()].map(bits);
        let pick = renderer.pick(&loaded.scene, options, [75, 45]).unwrap();
        (floats, [frame.raw_depth(), frame.ids()].map(|values| values.unwrap().to_vec()), pick, frame.into_rgba8())
    };
    let cases = [
        base.clone().aa(Antialiasing::Ssaa2).style(Style::Edges),
        base.clone().aa(Antialiasing::Ssaa4).background(zscale::Background::Transparent),
        base.clone().style(Style::Edges),
        base.style(Style::Wireframe),
    ];
    for options in cases {
        let expected = contents(&mut Renderer::new(), &options);
        let threads = [1, 5].map(|count| Renderer::new().with_threads(count));
        for renderer in SimdLevel::available().map(|level| Renderer::new().with_simd(level)).chain(threads) {
            let mut renderer = renderer.unwrap();
            assert!(contents(&mut renderer, &options) == expected, "{renderer:?} {options:?}");
        }
    }
}

#[test]
fn no_number_in_a_scene_causes_a_panic_or_leaves_nan_in_a_frame() {
    let mut renderer = Renderer::new();
    for odd in [f64::NAN, f64::INFINITY, -1.0, 0.0, 1e-40, 1e38, 1e300] {
        let mut scene = scene_of(primitives::sphere(1.0, 0), Transform::IDENTITY);
        let mut material = Material::default();
        (material.base_color, material.emissive) = ([odd as f32; 4], [odd as f32; 3]);
        (material.roughness, material.metallic, material.alpha_mode) = (odd as f32, odd as f32, AlphaMode::Blend);
        let material = scene.add_material(material);
        let mut bent = square(0.5);
        bent.set_normals([[odd as f32; 3]; 4]).unwrap().set_colors([[odd as f32; 4]; 4]).unwrap();
        let meshes = [
            bent,
            square(odd as f32),
            primitives::rounded_cuboid([odd; 3], odd, 2),
            primitives::knot(odd, odd, [0, 0], 0),
            primitives::cone(odd, odd, 1),
        ];
        for mesh in meshes {
            let mesh = scene.add_mesh(mesh);
            for transform in
                [Transform::IDENTITY, Transform::scale([odd, 1.0, 1.0]), Transform::rotation([odd; 3], odd)]
            {
                scene.add_node(Node::with_mesh(mesh, material).at(transform));
            }
        }
        scene.add_node(Node::with_light(zscale::Light::new(zscale::LightKind::Point, odd as f32)));
        for style in [Style::Solid, Style::Edges, Style::Wireframe] {
            let options = plain([12, 12]).eye([0.0, 0.0, 5.0]).target([0.0; 3]).near(1.0).far(9.0).style(style);
            let frame = everything(&mut renderer, &scene, &options);
            let floats = [frame.normals().unwrap().as_flattened(), frame.linear().unwrap().as_flattened()];
            assert!(floats.concat().iter().all(|value| value.is_finite()), "{odd} {style:?}");
            renderer.pick(&scene, &options, [6, 6]).unwrap();
            let _ = renderer.render(&scene, &plain([12, 12]).style(style));
        }
    }
}
