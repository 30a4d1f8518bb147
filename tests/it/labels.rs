//! Labels against closed forms.

use glam::{DVec2, DVec3, Vec2, Vec3, dvec3};
use zscale::{
    AlphaMode, Antialiasing, Frame, Label, Material, Mesh, Node, NodeId, NormalSpace, Options, Renderer, Scene,
    SimdLevel, Transform, primitives,
};

use crate::random::Random;
use crate::same_pixels::{FEATURES, Setup};
use crate::shading::{texel, wall};
use crate::stage::{add, changed, decode, flat, material, perspective, rectangle, scene, unlit};

/// A frame that keeps depth, objects and every label.
pub fn everything() -> Frame {
    Label::ALL.iter().fold(Frame::new().with_depth().with_objects(), |frame, &label| frame.with_label(label))
}

/// Flow leads to the same state, unless the options or the frame say otherwise.
pub fn draw(scene: &Scene, options: &Options, mut frame: Frame) -> Frame {
    let options = Options::new().flow_time(0.0).overridden_by(options);
    Renderer::new().render_into(scene, &options, &mut frame).unwrap();
    frame
}

/// The index, the column and the row of each pixel that shows a surface.
pub fn surface(frame: &Frame) -> impl Iterator<Item = (usize, [f64; 2])> {
    let (ids, width) = (frame.ids().unwrap(), frame.width() as usize);
    (0..ids.len()).filter(|&at| ids[at] != 0).map(move |at| (at, [at % width, at / width].map(|at| at as f64)))
}

#[test]
fn a_triangles_weights_give_the_point_on_the_pixels_ray_and_its_attributes() {
    // Clipped and large triangles, small ones, and several groups of ones that are smaller than a pixel.
    let meshes = [primitives::plane([40.0; 2]), primitives::knot(1.2, 0.3, [2, 3], 12), primitives::sphere(1.2, 200)];
    let stretched = Transform::rotation([1.0, 0.0, 0.3], 25.0) * Transform::scale([-1.3, 0.8, 1.0]);
    let place = Transform::translation([0.1, -0.4, -3.0]) * stretched;
    for mut mesh in meshes {
        let colors = Vec::from_iter(mesh.positions().iter().map(|&[x, y, z]| [x.abs(), y.abs(), z.abs(), 1.0]));
        mesh.set_colors(colors.clone()).unwrap();
        let mut scene = Scene::new();
        add(&mut scene, mesh.clone(), unlit([0.5, 1.0, 0.25, 1.0]), place);
        let frame = draw(&scene, &perspective([150, 90], 0.5, 9.0).aa(Antialiasing::Msaa4), everything());
        assert!(surface(&frame).count() > 1000);
        for (at, pixel) in surface(&frame) {
            let (weights, triangle) = (frame.barycentrics().unwrap()[at], frame.triangles().unwrap()[at] as usize);
            let corners = || mesh.indices()[3 * triangle..].iter().map(|&index| index as usize).zip(weights);
            let point: Vec3 = corners().map(|(index, weight)| Vec3::from(mesh.positions()[index]) * weight).sum();
            let uv: Vec2 = corners().map(|(index, weight)| Vec2::from(mesh.uvs().unwrap()[index]) * weight).sum();
            let color: Vec3 = corners().map(|(index, weight)| Vec3::from_slice(&colors[index]) * weight).sum();

            // Vertices snap to 1/256 of a pixel, which grows towards the eye along a triangle that passes it.
            let snapping = if mesh.primitive_count() == 2 { 0.1 } else { 0.02 };
            let [x, y, _] = frame.report().unwrap().camera.project(place.point(point.as_dvec3().into())).unwrap();
            assert!(DVec2::new(x, y).distance(pixel.into()) < snapping, "{x}, {y} should be {pixel:?}");
            assert!(point.abs_diff_eq(frame.object_coords().unwrap()[at].into(), 2e-4), "{pixel:?}");
            assert!(uv.abs_diff_eq(frame.uvs().unwrap()[at].into(), 2e-4), "{pixel:?}");
            assert!(
                (color * Vec3::new(0.5, 1.0, 0.25)).abs_diff_eq(frame.albedo().unwrap()[at].into(), 2e-4),
                "{pixel:?}"
            );
        }
        for &label in Label::ALL {
            let pixels = frame.label(label).unwrap().chunks(label.channels()).zip(frame.ids().unwrap());
            assert!(pixels.filter(|(_, id)| **id == 0).all(|(bits, _)| bits.iter().all(|&bits| bits == label.empty())));
        }
    }
}

#[test]
fn triangles_keep_their_indices_when_vertices_move_and_agree_with_picking() {
    let (mut scene, options) = (scene([(primitives::sphere(1.0, 24), unlit([1.0; 4]))]), Options::new().size([40, 40]));
    Renderer::new().render(&scene, &options).unwrap();
    let mesh = scene.mesh_mut(zscale::MeshId::from_index(0)).unwrap();
    mesh.set_positions(Vec::from_iter(mesh.positions().iter().map(|&[x, y, z]| [z * 2.0, x, y]))).unwrap();
    let (frame, mut renderer) = (draw(&scene, &options, everything()), Renderer::new());
    for (at, pixel) in surface(&frame).step_by(7) {
        let pick = renderer.pick(&scene, &options, pixel.map(|at| at as u32)).unwrap().unwrap();
        assert_eq!(pick.triangle, Some(frame.triangles().unwrap()[at] as usize));
    }
}

#[test]
fn albedo_is_the_texel_whatever_the_light_and_uvs_start_at_the_top_left() {
    let image = Random(4).image(16, 8);
    let metal =
        material(|it| (it.base_color_map, it.metallic, it.emissive) = (Some(image.clone().into()), 1.0, [1.0; 3]));
    let frame =
        draw(&scene([(rectangle([0.0, 0.0, 16.0, 8.0], 0.0), metal)]), &flat([16, 8]).exposure(3.0), everything());
    for ((at, [x, y]), texel) in surface(&frame).zip(image.to_rgba8().as_chunks::<4>().0) {
        let expected = dvec3(decode(texel[0]), decode(texel[1]), decode(texel[2])).as_vec3();
        assert!(expected.abs_diff_eq(frame.albedo().unwrap()[at].into(), 1e-4), "{x}, {y}");
        assert!(
            Vec2::new((x as f32 + 0.5) / 16.0, (y as f32 + 0.5) / 8.0)
                .abs_diff_eq(frame.uvs().unwrap()[at].into(), 1e-6)
        );
    }
}

#[test]
fn points_have_a_place_but_no_triangle() {
    let frame =
        draw(&scene([(Mesh::points([[4.5, -4.5, 2.0]]).unwrap(), unlit([1.0; 4]))]), &flat([9, 9]), everything());
    assert!(Vec3::new(4.5, -4.5, 2.0).abs_diff_eq(frame.object_coords().unwrap()[40].into(), 1e-5));
    assert_eq!((frame.triangles().unwrap()[40], frame.barycentrics().unwrap()[40]), (u32::MAX, [0.0; 3]));
}

#[test]
fn normals_take_the_cameras_axes_and_normal_maps_on_request() {
    let bumpy = material(|it| it.normal_map = texel([190, 100, 230, 255]));
    let bump = (dvec3(190.0, 100.0, 230.0) / 127.5 - 1.0).normalize();
    let mut with_tangents = wall();
    with_tangents.set_normals([[0.0, 0.0, 1.0]; 4]).unwrap().set_tangents([[1.0, 0.0, 0.0, 1.0]; 4]).unwrap();
    // The camera's right, up and back.
    let axes = [dvec3(0.8, 0.0, -0.6), DVec3::Y, dvec3(0.6, 0.0, 0.8)];
    for (mesh, mapped) in [wall(), with_tangents].into_iter().flat_map(|mesh| [(mesh.clone(), false), (mesh, true)]) {
        let world = if mapped { bump } else { DVec3::Z };
        let seen = DVec3::from(axes.map(|axis| axis.dot(world)));
        let spaces = [
            (NormalSpace::World, world),
            (NormalSpace::Camera, seen),
            (NormalSpace::OpenCv, seen * dvec3(1.0, -1.0, -1.0)),
        ];
        for (space, expected) in spaces {
            let options = Options::new().size([8, 8]).eye([3.0, 0.0, 4.0]).target([0.0; 3]);
            let options = options.normal_space(space).mapped_normals(mapped);
            let frame = draw(&scene([(mesh.clone(), bumpy.clone())]), &options, Frame::new().with_normals());
            let is_right = |&normal: &[f32; 3]| expected.as_vec3().abs_diff_eq(normal.into(), 2e-4);
            assert!(
                frame.normals().unwrap().iter().all(is_right),
                "{space:?}, {mapped}: {:?}",
                frame.normals().unwrap()[0]
            );
        }
    }
}

#[test]
fn a_class_holds_down_to_the_next_one() {
    let mut scene = Scene::new();
    let (mesh, white) = (scene.add_mesh(rectangle([0.0, 0.0, 1.0, 1.0], 0.0)), scene.add_material(Material::default()));
    let node = |class_id| changed(&Node::with_mesh(mesh, white), |it| it.class_id = class_id);
    let mut parent = scene.add_node(node(None));
    for class_id in [Some(u32::MAX), None, Some(3), None] {
        parent = scene.add_child(parent, node(class_id).at(Transform::translation([1.0, 0.0, 0.0]))).unwrap();
    }
    let frame = draw(&scene, &flat([6, 1]), everything());
    assert_eq!(frame.classes().unwrap(), [0, u32::MAX, u32::MAX, 3, 3, 0]);
    assert_eq!(frame.ids().unwrap(), [1, 2, 3, 4, 5, 0]);
    let objects = frame.objects().unwrap().iter().map(|it| (it.node, it.class_id, it.visible.area()));
    assert!(objects.eq([(0, None, 1), (1, Some(u32::MAX), 2), (3, Some(3), 2)].map(|(at, class, area)| (
        NodeId::from_index(at),
        class,
        area
    ))));
}

fn data(frame: &Frame) -> impl PartialEq {
    let labels = Vec::from_iter(Label::ALL.iter().map(|&label| frame.label(label).unwrap().to_vec()));
    (labels, frame.raw_depth().unwrap().to_vec(), frame.objects().unwrap().to_vec())
}

#[test]
fn a_label_is_the_same_alone_and_beside_any_picture() {
    let Setup { mut scene, options } = Setup::new(|_| {});
    let net = scene.material_mut(zscale::MaterialId::from_index(0)).unwrap();
    (net.alpha_mode, net.base_color_map) = (AlphaMode::Mask(0.5), Some(Random(1).image(37, 24).into()));
    let options = options.flow_pose(Transform::translation([0.1, 0.0, 0.2]));
    let all = draw(&scene, &options, everything());
    for (option, value) in [("aa", "none"), ("aa", "ssaa2"), ("style", "wireframe"), ("anisotropy", "16")] {
        assert!(
            data(&draw(&scene, options.clone().set(option, value).unwrap(), everything())) == data(&all),
            "{option}"
        );
    }
    for &label in Label::ALL {
        let alone = draw(&scene, &options, Frame::new().without_rgba8().with_label(label));
        assert!(alone.label(label) == all.label(label), "{label:?}");
    }
    assert_eq!(all.rgba8(), Renderer::new().render(&scene, &options).unwrap().rgba8());
}

#[test]
fn labels_are_the_same_on_any_threads_and_level() {
    let chosen = ["normal map", "flat normals", "blended on", "lines and", "hundreds", "numbers that", "lens dis"];
    let features =
        Vec::from_iter(FEATURES.iter().filter(|(name, _)| chosen.iter().any(|start| name.starts_with(start))));
    assert_eq!(features.len(), chosen.len());
    for &(name, feature) in features {
        let draw = |level, threads| {
            let (Setup { scene, options }, mut frame) = (Setup::new(feature), everything());
            let options = options.mapped_normals(true).normal_space(NormalSpace::Camera);
            let mut renderer = Renderer::new().with_threads(threads).unwrap().with_simd(level).unwrap();
            renderer
                .render_into(&scene, &options.flow_pose(Transform::translation([0.1, 0.0, -2.0])), &mut frame)
                .unwrap();
            frame
        };
        let first = draw(SimdLevel::best(), 1);
        assert!(SimdLevel::available().all(|level| data(&draw(level, 3)) == data(&first)), "{name}");
    }
}
