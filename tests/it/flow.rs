//! Optical flow, against projected points and against the next frame.

use glam::{DVec2, Vec2, Vec3};
use zscale::{Camera, Frame, Material, Mesh, MeshId, NodeId, Options, Scene, Transform, primitives};

use crate::fixtures::Folder;
use crate::labels::{draw, everything, surface};
use crate::stage::{add, changed, perspective, unlit};

/// A knot over a floor, each with colours that change slowly across it.
fn colorful() -> Scene {
    let mut scene = Scene::new();
    let parts =
        [(primitives::knot(1.2, 0.3, [2, 3], 16), [0.0, 0.0, -3.0]), (primitives::plane([6.0; 2]), [0.0, -1.5, -4.0])];
    for (mut mesh, place) in parts {
        let color = |&point: &[f32; 3]| (Vec3::from(point) / 6.0 + 0.5).extend(1.0).to_array();
        mesh.set_colors(Vec::from_iter(mesh.positions().iter().map(color))).unwrap();
        add(&mut scene, mesh, unlit([1.0; 4]), Transform::translation(place));
    }
    scene
}

/// Each pixel's flow leads to where `camera` shows the same weights of the same triangle of `later`.
#[track_caller]
fn assert_leads_to(frame: &Frame, later: &Scene, camera: &Camera, tolerance: f64) {
    let mut longest = 0.0_f64;
    for (at, pixel) in surface(frame) {
        let node = NodeId::from_object_id(frame.ids().unwrap()[at]).unwrap();
        let mesh = later.mesh(later.node(node).unwrap().parts[0].mesh).unwrap();
        let corners =
            mesh.indices()[3 * frame.triangles().unwrap()[at] as usize..].iter().zip(frame.barycentrics().unwrap()[at]);
        let point: Vec3 = corners.map(|(&index, weight)| Vec3::from(mesh.positions()[index as usize]) * weight).sum();
        let [x, y, _] = camera.project(later.world_transform(node).unwrap().point(point.as_dvec3().into())).unwrap();
        let (found, expected) =
            (Vec2::from(frame.flow().unwrap()[at]).as_dvec2(), DVec2::new(x, y) - DVec2::from(pixel));
        assert!(found.distance(expected) < tolerance, "{found} should be {expected} at {pixel:?}");
        longest = longest.max(expected.length());
    }
    assert!(longest > 3.0, "nothing moves");
}

#[test]
fn flow_follows_nodes_vertices_and_the_camera_and_warps_to_the_next_frame() {
    let (scene, pose) = (colorful(), Transform::look_at([0.2, 0.1, -0.3], [0.0, 0.0, -3.0], [0.1, 1.0, 0.0]));
    let later = changed(&scene, |later| {
        let knot = later.node_mut(NodeId::from_index(0)).unwrap();
        knot.transform = knot.transform * Transform::rotation([0.2, 1.0, 0.5], 9.0);
        let mesh = later.mesh_mut(MeshId::from_index(0)).unwrap();
        mesh.set_positions(Vec::from_iter(mesh.positions().iter().map(|&[x, y, z]| [x + 0.1 * y * y, y, z]))).unwrap();
    });
    let pinhole = perspective([160, 120], 0.5, 12.0);
    let lenses = [
        (pinhole.clone(), 0.02),
        (pinhole.clone().ortho(4.0), 0.02),
        (pinhole.distortion([0.05, 0.01, 0.01, 0.0, 0.0]), 0.3),
    ];
    for (options, tolerance) in lenses {
        let frame = draw(&scene, &options.clone().flow_pose(pose), everything().with_flow_to(later.clone()));
        let next = draw(&later, &Options::new().overridden_by(&options).pose(pose), everything());
        assert_leads_to(&frame, &later, &next.report().unwrap().camera, tolerance);

        let arrivals = surface(&frame).filter_map(|(at, pixel)| {
            let to = (DVec2::from(pixel) + Vec2::from(frame.flow().unwrap()[at]).as_dvec2()).round();
            Some((frame.pixel(pixel[0] as u32, pixel[1] as u32)?, next.pixel(to.x as i64 as u32, to.y as i64 as u32)?))
        });
        let alike = Vec::from_iter(arrivals.map(|(from, to)| (0..4).all(|at| from[at].abs_diff(to[at]) <= 5)));
        // The rest has been hidden, or rounds to the other side of an edge.
        let share = alike.iter().filter(|&&alike| alike).count() as f64 / alike.len() as f64;
        assert!(share > 0.8, "{share}");
    }
}

/// A triangle whose top follows a joint that moves by 1 along x in a second, beside a camera that moves as well.
fn skinned() -> String {
    let floats = |values: &[f32]| Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
    let bytes = [
        floats(&[-1.0, -1.0, 0.0, 1.0, -1.0, 0.0, 0.0, 1.0, 0.0]),
        vec![0, 0, 0, 0, 0, 0, 0, 0, 1, 0, 0, 0],
        floats(&[[1.0, 0.0, 0.0, 0.0]; 3].concat()),
        floats(&[0.0, 1.0]),
        floats(&[0.0, 0.0, 0.0, 1.0, 0.0, 0.0]),
    ];
    let escaped: String = bytes.concat().iter().map(|byte| format!("%{byte:02x}")).collect();
    let accessor = |offset: u32, component: u32, count: u32, kind: &str| serde_json::json!({ "bufferView": 0, "byteOffset": offset, "componentType": component, "count": count, "type": kind });
    let channel = |node: u32| serde_json::json!({ "sampler": 0, "target": { "node": node, "path": "translation" } });
    let gltf = serde_json::json!({
        "asset": { "version": "2.0" },
        "buffers": [{ "byteLength": 128, "uri": format!("data:application/octet-stream,{escaped}") }],
        "bufferViews": [{ "buffer": 0, "byteLength": 128 }],
        "accessors": [
            accessor(0, 5126, 3, "VEC3"),
            accessor(36, 5121, 3, "VEC4"),
            accessor(48, 5126, 3, "VEC4"),
            accessor(96, 5126, 2, "SCALAR"),
            accessor(104, 5126, 2, "VEC3"),
        ],
        "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2 } }] }],
        "skins": [{ "joints": [1, 2] }],
        "cameras": [{ "type": "perspective", "perspective": { "yfov": 0.8, "znear": 0.1 } }],
        "nodes": [{ "mesh": 0, "skin": 0 }, {}, {}, { "children": [4] }, { "camera": 0, "translation": [0, 0, 5] }],
        "scenes": [{ "nodes": [0, 1, 2, 3] }],
        "animations": [{ "samplers": [{ "input": 3, "output": 4 }], "channels": [channel(2), channel(3)] }],
    });
    gltf.to_string()
}

#[test]
fn flow_follows_a_skin_and_a_camera_of_the_scene_while_a_framed_camera_holds_still() {
    let scene = zscale::load(Folder::with(&[("skin.gltf", &skinned())]).path("skin.gltf")).unwrap().scene;
    let later = changed(&scene, |later| later.set_time(0.75).unwrap());
    for stored in [false, true] {
        let options = if stored { Options::new().camera(0) } else { Options::new() }.size([64, 64]);
        let frame = draw(&scene, &options.clone().time(0.25).flow_time(0.75), everything());
        let camera =
            if stored { Camera::new(&later, &options).unwrap() } else { frame.report().unwrap().camera.clone() };
        assert_leads_to(&frame, &later, &camera, 0.02);
    }
}

#[test]
fn what_holds_still_has_no_flow_and_what_is_gone_has_nan() {
    let (scene, options) = (colorful(), perspective([64, 48], 0.5, 12.0));
    let later =
        changed(&scene, |later| *later.mesh_mut(MeshId::from_index(0)).unwrap() = Mesh::points([[0.0; 3]]).unwrap());
    let frame = draw(&scene, &options, everything().with_flow_to(later));
    for (flow, &id) in frame.flow().unwrap().iter().zip(frame.ids().unwrap()) {
        assert!(if id == 1 { flow.iter().all(|part| part.is_nan()) } else { *flow == [0.0; 2] }, "{flow:?} on {id}");
    }
    let scene = crate::stage::scene([(primitives::cuboid([1.0; 3]), Material::default())]);
    let passed = Options::new().size([8, 8]).eye([0.0, 0.0, 2.0]).flow_pose(Transform::translation([0.0, 0.0, -2.0]));
    assert!(draw(&scene, &passed, everything()).flow().unwrap()[36][0].is_nan());
}
