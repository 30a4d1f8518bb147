//! The option `section`, against closed forms.

use std::f64::consts::PI;

use glam::DVec3;
use zscale::{
    Caps, Error, Frame, Light, LightKind, Material, Mesh, MeshId, Node, NodeId, Options, Part, RenderWarning, Renderer,
    Scene, Style, Transform, primitives,
};

use crate::fixtures::{render, scene_of};
use crate::solids::{Triangle, block, from, front, moved, nodes, place, triangles, tube};
use crate::stage::{add, soup, unlit};

const MIDDLE: [f64; 4] = [0.0, 0.0, 1.0, 0.0];

fn data(scene: &Scene, options: &Options) -> Frame {
    let mut frame = Frame::new().with_depth().with_ids().with_normals().with_triangles();
    Renderer::new().render_into(scene, options, &mut frame).unwrap();
    frame
}

/// The id at each pixel that shows a surface at this distance, and 0 elsewhere.
fn ids_at(frame: &Frame, distance: f32) -> Vec<u32> {
    let pixels = frame.depth().unwrap().into_iter().zip(frame.ids().unwrap());
    pixels.map(|(depth, &id)| if (depth - distance).abs() < 0.02 { id } else { 0 }).collect()
}

/// Cut at z = 0, each pixel shows the cap of the node that `expected` gives for its x and y, counted from 1.
/// Pixels within a fiftieth of a unit of a border may show either side.
#[track_caller]
fn assert_caps(scene: &Scene, expected: impl Fn(f64, f64) -> u32) {
    for (index, id) in ids_at(&data(scene, &front().section(MIDDLE)), 500.0).into_iter().enumerate() {
        let [x, y] = place(index);
        let near = [[0.02, 0.0], [-0.02, 0.0], [0.0, 0.02], [0.0, -0.02]].map(|[dx, dy]| expected(x + dx, y + dy));
        assert!(near.contains(&id), "{id} for {near:?} at {x}, {y}");
    }
}

fn ring(outer: f64, inner: f64) -> impl Fn(f64, f64) -> u32 {
    move |x, y| u32::from((inner..outer).contains(&libm::hypot(x, y)))
}

#[test]
fn a_tubes_section_has_the_right_area_at_any_angle() {
    let scene = nodes(&[&tube(50.0, 30.0, 200.0)]);
    for normal in [[0.0, 0.0, 1.0], [0.0, 0.0, -2.0], [1.0, 0.0, 1.0], [3.0, -4.0, 7.0]] {
        let ([x, y, z], unit) = (normal, DVec3::from(normal).normalize());
        let frame = data(&scene, &from(normal).section([x, y, z, 10.0 * DVec3::from(normal).length()]));
        let cap = Vec::from_iter((0..).zip(ids_at(&frame, 490.0)).filter(|&(_, id)| id == 1).map(|(at, _)| at));
        let area = PI * (50.0 * 50.0 - 30.0 * 30.0) / unit.z.abs();
        assert!((cap.len() as f64 / area - 1.0).abs() < 0.004, "{} for {area}", cap.len());
        let (normals, numbers) = (frame.normals().unwrap(), frame.triangles().unwrap());
        let is_cap = |&&at: &&usize| numbers[at] == u32::MAX && unit.dot(normals[at].map(f64::from).into()) > 0.9999;
        assert!(cap.iter().filter(is_cap).count() + 8 >= cap.len());
        assert!(frame.depth().unwrap().iter().all(|&depth| depth == 0.0 || depth > 489.99));
    }
}

#[test]
fn a_cap_does_not_depend_on_how_the_mesh_is_placed_wound_or_split() {
    let pipe = tube(80.0, 45.0, 60.0);
    let changed = |step: usize| {
        let mut pipe = pipe.clone();
        pipe.iter_mut().step_by(step).for_each(|triangle| triangle.reverse());
        nodes(&[&pipe])
    };
    let odd = Transform::rotation([1.0, 2.0, 3.0], 50.0) * Transform::scale([-2.0, 0.5, 3.0]);
    let mut split = Scene::new();
    let material = split.add_material(Material::default());
    let mut node = Node::default();
    node.parts = pipe.chunks(700).map(|triangles| Part::new(split.add_mesh(soup(triangles)), material)).collect();
    split.add_node(node);
    let doubled = Vec::from_iter(pipe.iter().flat_map(|&[a, b, c]| [[a, b, c], [c, b, a]]));
    let holed = [&pipe[..800], &pipe[801..]].concat();

    let placed = scene_of(soup(&moved(&pipe, odd.inverse().unwrap())), odd);
    for scene in [nodes(&[&pipe]), changed(1), changed(7), placed, split, nodes(&[&holed])] {
        assert_caps(&scene, ring(80.0, 45.0));
    }
    assert!(ids_at(&data(&nodes(&[&doubled]), &front().section(MIDDLE)), 500.0).contains(&1));
}

#[test]
fn nested_touching_and_overlapping_parts_each_have_their_cap() {
    let (outer, bush, pin) = (tube(90.0, 60.0, 50.0), tube(60.0, 40.0, 50.0), tube(15.0, 0.0, 50.0));
    let radius = |x, y| libm::hypot(x, y);
    let parts = |x, y| ring(90.0, 60.0)(x, y) + 2 * ring(60.0, 40.0)(x, y) + 3 * ring(15.0, 0.0)(x, y);
    assert_caps(&nodes(&[&outer, &bush, &pin]), parts);
    assert_caps(&nodes(&[&[&outer[..], &bush, &pin].concat()]), |x, y| parts(x, y).min(1));

    // A pin in a plate that has no hole for it, whichever comes first.
    let plate = block([120.0, 100.0, 30.0], [0.0; 3]);
    let in_plate = |x: f64, y: f64| u32::from(x.abs() < 60.0 && y.abs() < 50.0);
    assert_caps(&nodes(&[&plate, &pin]), |x, y| if radius(x, y) < 15.0 { 2 } else { in_plate(x, y) });
    assert_caps(&nodes(&[&pin, &plate]), |x, y| if radius(x, y) < 15.0 { 1 } else { 2 * in_plate(x, y) });
    assert_caps(&nodes(&[&[&plate[..], &pin].concat()]), in_plate);

    // Two blocks of one mesh that share a face.
    let halves = [-30.0, 30.0].map(|x| block([60.0, 100.0, 30.0], [x, 0.0, 0.0])).concat();
    assert_caps(&nodes(&[&halves]), in_plate);
}

#[test]
fn a_cavity_is_a_hole_and_a_plane_may_pass_through_vertices() {
    let mut cavity = triangles(&primitives::sphere(40.0, 256));
    cavity.iter_mut().for_each(|triangle| triangle.reverse());
    assert_caps(&nodes(&[&[triangles(&primitives::sphere(80.0, 256)), cavity].concat()]), ring(80.0, 40.0));
}

#[test]
fn a_plane_in_a_face_keeps_or_removes_the_whole_solid() {
    let scene = nodes(&[&block([80.0; 3], [0.0; 3])]);
    assert_eq!(render(&scene, &front().section([0.0, 0.0, 1.0, 40.0])).rgba8(), render(&scene, &front()).rgba8());
    assert_eq!(render(&scene, &front().section([0.0, 0.0, 1.0, -40.0])).warnings(), [RenderWarning::CutAway]);
}

#[test]
fn an_open_surface_or_one_without_caps_shows_its_inside() {
    let cube = block([80.0; 3], [0.0; 3]);
    let lidless: Vec<Triangle> = cube.iter().copied().filter(|it| it.iter().any(|corner| corner[2] < 0.0)).collect();
    for (solid, options) in [(&lidless, front()), (&cube, front().caps(Caps::None))] {
        let far_wall = ids_at(&data(&nodes(&[solid]), &options.section(MIDDLE)), 540.0);
        assert_eq!(far_wall.iter().sum::<u32>(), 80 * 80);
    }
}

#[test]
fn what_is_left_keeps_its_attributes_and_its_triangles_numbers() {
    let scene = scene_of(primitives::sphere(80.0, 12), Transform::IDENTITY);
    let draw = |options: Options| {
        let mut frame = Frame::new().with_uvs().with_triangles();
        Renderer::new().render_into(&scene, &options, &mut frame).unwrap();
        frame
    };
    let (whole, cut) = (draw(front()), draw(front().section([2.0, 1.0, 0.0, 30.3])));
    let mut renumbered = 0;
    for at in 0..whole.uvs().unwrap().len() {
        let ([x, y], [theirs, ours]) = (place(at), [&whole, &cut].map(|frame| frame.triangles().unwrap()[at]));
        if 2.0 * x + y > 30.3 {
            assert_eq!(ours, u32::MAX);
        } else if ours == theirs {
            let [theirs, ours] = [&whole, &cut].map(|frame| frame.uvs().unwrap()[at]);
            assert!((0..2).all(|axis| (ours[axis] - theirs[axis]).abs() < 1e-3));
        } else {
            // Snapping moves a cut edge by up to a 512th of a pixel.
            renumbered += 1;
        }
    }
    assert!(renumbered < 8, "{renumbered}");
    let refused = Renderer::new().render_into(&scene, &front().section(MIDDLE), &mut Frame::new().with_barycentrics());
    assert!(matches!(refused, Err(Error::CutBarycentrics)));
}

#[test]
fn instances_are_cut_where_each_stands_and_nothing_stale_is_kept() {
    let mut scene = Scene::new();
    let (ball, material) = (scene.add_mesh(primitives::sphere(30.0, 128)), scene.add_material(Material::default()));
    for at in [[-60.0, 0.0, 18.0], [0.0, 0.0, -24.0], [60.0, 0.0, 31.0]] {
        scene.add_node(Node::with_mesh(ball, material).at(Transform::translation(at)));
    }
    let areas = |scene: &Scene, offset: f32| {
        let frame = data(scene, &front().section([0.0, 0.0, 1.0, offset.into()]));
        let ids = ids_at(&frame, 500.0 - offset);
        [1, 2, 3].map(|id| (ids.iter().filter(|&&it| it == id).count() as f64 / PI).sqrt().round())
    };
    assert_eq!(areas(&scene, 0.0), [24.0, 18.0, 0.0]);
    assert_eq!(areas(&scene, 18.0), [30.0, 0.0, 27.0]);
    let mesh = scene.mesh_mut(MeshId::from_index(0)).unwrap();
    mesh.set_positions(Vec::from_iter(mesh.positions().iter().map(|point| point.map(|at| at / 2.0)))).unwrap();
    assert_eq!(areas(&scene, 18.0)[0], 15.0);
}

#[test]
fn picking_and_flow_see_the_cap() {
    let (scene, options) = (nodes(&[&tube(80.0, 45.0, 60.0)]), front().section(MIDDLE));
    let pick = Renderer::new().pick(&scene, &options, [160, 100]).unwrap().unwrap();
    assert_eq!((pick.node.index(), pick.part, pick.triangle), (0, 0, None));
    assert!(pick.position[2].abs() < 1e-3);

    let mut later = scene.clone();
    later.node_mut(NodeId::from_index(0)).unwrap().transform = Transform::translation([7.0, 0.0, -3.0]);
    let mut frame = Frame::new().with_flow_to(later);
    Renderer::new().render_into(&scene, &options, &mut frame).unwrap();
    let [x, y] = frame.flow().unwrap()[100 * 200 + 160];
    assert!((x - 7.0).abs() < 1e-3 && y.abs() < 1e-3, "{x}, {y}");
}

#[test]
fn a_cap_casts_a_shadow_and_what_is_removed_casts_none() {
    // The light shines along -Z onto a wall. From aside, one sees behind what stands in its way.
    let lit = |solid: &[Triangle], options: Options| {
        let mut scene = nodes(&[solid, &block([400.0, 400.0, 2.0], [0.0, 0.0, -101.0])]);
        scene.add_node(Node::with_light(Light::new(LightKind::Directional, 3.0)));
        let options = options.target([0.0, 0.0, -100.0]).env(zscale::Environment::None).shadows(true);
        render(&scene, &options).pixel(100, 100).unwrap()[0] > 100
    };
    let (cube, aside) = (block([60.0; 3], [0.0; 3]), from([1.0, 0.0, 0.3]));
    assert!(!lit(&cube, aside.clone()));
    assert!(!lit(&cube, aside.clone().section(MIDDLE)));
    assert!(lit(&cube, aside.section([0.0, 0.0, 1.0, -50.0])));
}

#[test]
fn lines_and_points_are_cut_too() {
    let mut scene = Scene::new();
    let wire = Mesh::lines([[80.0, 0.5, 0.0], [-80.0, 0.5, 0.0]], [[0, 1]]).unwrap();
    let dots = Mesh::points([[-50.5, 40.5, 0.0], [50.5, 40.5, 0.0]]).unwrap();
    [wire, dots].into_iter().for_each(|mesh| add(&mut scene, mesh, unlit([1.0; 4]), Transform::IDENTITY));
    let frame = data(&scene, &front().section([1.0, 0.0, 0.0, 20.0]).line_width(1.0));
    assert_eq!([1, 2].map(|id| frame.ids().unwrap().iter().filter(|&&it| it == id).count()), [100, 9]);
}

#[test]
fn hatching_keeps_to_its_cap_and_turns_between_neighbours() {
    let scene = nodes(&[&block([180.0, 180.0, 30.0], [0.0; 3]), &tube(60.0, 20.0, 50.0)]);
    let frame = render(&scene, &front().section(MIDDLE).style(Style::Lines).line_width(2.0));
    let ink = |at: usize| f64::from(frame.rgba8()[4 * at + 3]) / 255.0;
    // The mean ink in a region, and its mean change along the two diagonals.
    let measure = |radii: std::ops::Range<f64>| {
        let region =
            Vec::from_iter((0..200 * 200).filter(|&at| radii.contains(&libm::hypot(place(at)[0], place(at)[1]))));
        let mean = |of: &dyn Fn(usize) -> f64| region.iter().map(|&at| of(at)).sum::<f64>() / region.len() as f64;
        (mean(&ink), [199, 201].map(|step| mean(&|at| (ink(at) - ink(at + step)).abs()) < 0.01))
    };
    // Lines of 1.1 pixels, 10 apart. The plate shows through the tube's bore.
    for (radii, is_constant) in [(65.0..85.0, [true, false]), (25.0..55.0, [false, true]), (0.0..16.0, [true, false])] {
        let (share, found) = measure(radii);
        assert!((share - 0.11).abs() < 0.02 && found == is_constant, "{share}, {found:?}");
    }
    assert!((0..200 * 200).all(|at| ink(at) == 0.0 || place(at).iter().all(|at| at.abs() < 92.0)));
}

#[test]
fn caps_take_their_colour_and_a_direction_of_zero_is_refused() {
    let (scene, options) = (nodes(&[&tube(80.0, 45.0, 60.0)]), front().section(MIDDLE).cap_color([0, 0, 200]));
    let [red, green, blue, _] = render(&scene, &options).pixel(160, 100).unwrap();
    assert!(blue > 120 && red.max(green) < 60);
    assert!(Options::new().set("section", "0,0,0,1").is_err());
}
