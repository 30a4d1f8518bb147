//! What glTF's specification asks of skins, morph targets and cameras, and numbers that its JSON cannot hold.

use serde_json::json;
use zscale_formats::{Limits, LoadOptions, load_bytes};
use zscale_scene::{LensKind, NodeId, Scene, placements};

use crate::motion::{BENT, animate, skinned};
use crate::samples::*;
use crate::support::*;

/// The z of the side of the first triangle that drawing takes for its front.
fn front(scene: &Scene) -> f64 {
    let (_, world) = placements(scene).next().unwrap();
    (area_vector(&triangles(scene)[0]).z * zscale_geometry::affine(&world).matrix3.determinant()).signum()
}

#[test]
fn a_skinned_mesh_ignores_even_a_flat_or_mirrored_transform_of_its_node() {
    for scale in [[0.0; 3], [0.0, 2.0, 2.0], [0.0, 0.0, 3.0], [-1.0, 1.0, 1.0]] {
        for holder in [0, 3] {
            let mut gltf = skinned();
            gltf.json["nodes"].as_array_mut().unwrap().push(json!({"children": [0]}));
            gltf.json["scenes"][0]["nodes"] = json!([3, 1]);
            gltf.json["nodes"][holder]["scale"] = json!(scale);
            let scene = clean(gltf.glb());
            let mut corners = triangles(&scene)[0];
            corners.sort_by(|a, b| (a[0] + 2.0 * a[1]).total_cmp(&(b[0] + 2.0 * b[1])));
            assert_near(corners.as_flattened(), TRIANGLE.as_flattened());
            assert_eq!(front(&scene), 1.0, "{scale:?}");
        }
    }
    let mut gltf = skinned();
    animate(&mut gltf, 0, "scale", "LINEAR", &[0.0, 1.0], &[1.0, 1.0, 1.0, 0.0, 0.0, 0.0]);
    let mut scene = clean(gltf.glb());
    scene.set_time(1.0).unwrap();
    assert_near(triangles(&scene)[0].as_flattened(), &BENT);
}

#[test]
fn a_skin_that_is_mirrored_with_its_node_keeps_its_front() {
    let mut gltf = skinned();
    gltf.json["nodes"].as_array_mut().unwrap().push(json!({"children": [0, 1], "scale": [-1, 1, 1]}));
    gltf.json["scenes"][0]["nodes"] = json!([3]);
    assert_eq!(front(&clean(gltf.glb())), 1.0);
}

#[test]
fn nodes_share_a_skin_without_a_copy_of_its_joints() {
    const COUNT: usize = 300;
    let mut gltf = skinned();
    let nodes = gltf.json["nodes"].as_array_mut().unwrap();
    nodes.extend((0..COUNT).map(|at| json!({"mesh": 0, "skin": 0, "translation": [at % 7, 0, 0]})));
    gltf.json["scenes"][0]["nodes"] = [0, 1].into_iter().chain(3..COUNT + 3).collect();
    gltf.json["skins"][0] = json!({"joints": Vec::from_iter(1..COUNT)});
    let mut limits = Limits::default();
    limits.geometry_bytes = 1000 * COUNT as u64;
    let model = load_bytes(&gltf.glb(), &LoadOptions::new().limits(limits)).unwrap().scene;
    let mut scene = Scene::new();
    scene.add_scene(model);
    scene.set_time(1.0).unwrap();
    // With no inverse bind matrices, the last corner is turned by a quarter and then moved to the elbow.
    assert_eq!(triangles(&scene).len(), COUNT + 1);
    triangles(&scene).iter().for_each(|triangle| assert_near(&triangle[2], &[-1.25, 0.0, 0.0]));
}

#[test]
fn all_world_transforms_agree_with_each_alone() {
    let mut gltf = Gltf::new();
    let node = |at: usize| json!({"translation": [at, 1, 0], "rotation": [0, 0.6, 0, 0.8], "children": [2 * at + 1, 2 * at + 2]});
    gltf.json["nodes"] = (0..63).map(|at| if at < 31 { node(at) } else { json!({"mesh": 0}) }).collect();
    let scene = clean(gltf.glb());
    assert_eq!(scene.world_transforms().len(), 63);
    for (index, world) in scene.world_transforms().iter().enumerate() {
        let alone = scene.world_transform(NodeId::from_index(index)).unwrap();
        assert_near(world.to_rows().as_flattened(), alone.to_rows().as_flattened());
    }
}

#[test]
fn morphed_colours_stay_between_0_and_1() {
    let mut gltf = Gltf::new();
    gltf.attribute("COLOR_0", 5126, "VEC3", 3, &floats(&[0.5; 9]));
    let change = gltf.accessor(5126, "VEC3", 3, &floats(&[2.0, -2.0, 0.25].repeat(3)));
    gltf.primitive()["targets"] = json!([{"COLOR_0": change}]);
    gltf.json["nodes"][0]["weights"] = json!([1]);
    assert_eq!(parts(&clean(gltf.glb()))[0].0.colors().unwrap(), [[1.0, 0.0, 0.75, 1.0]; 3]);
}

#[test]
fn computed_tangents_follow_a_morph_target_and_given_ones_do_not() {
    let tangent = |given: bool| {
        let mut gltf = Gltf::new();
        gltf.material(json!({"normalTexture": {"index": 0}}), &png(&[[128, 128, 255, 255]]));
        gltf.attribute("NORMAL", 5126, "VEC3", 3, &floats(&[0.0, 0.0, 1.0].repeat(3)));
        gltf.attribute("TEXCOORD_0", 5126, "VEC2", 3, &floats(&[0.0, 1.0, 1.0, 1.0, 0.0, 0.0]));
        // A quarter turn about the normal.
        let turn = gltf.accessor(5126, "VEC3", 3, &floats(&[0.0, 0.0, 0.0, -1.5, 1.5, 0.0, -2.25, -2.25, 0.0]));
        gltf.primitive()["targets"] = json!([{"POSITION": turn}]);
        if given {
            gltf.attribute("TANGENT", 5126, "VEC4", 3, &floats(&[1.0, 0.0, 0.0, 1.0].repeat(3)));
        } else {
            gltf.primitive()["targets"][0]["TANGENT"] = turn.into();
        }
        gltf.json["nodes"][0]["weights"] = json!([1]);
        parts(&clean(gltf.glb()))[0].0.tangents().unwrap()[1]
    };
    assert_near(&tangent(false), &[0.0, 1.0, 0.0, 1.0]);
    assert_near(&tangent(true), &[1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_camera_keeps_its_shape_and_its_stated_type() {
    let mut gltf = Gltf::new();
    let (perspective, orthographic) = (json!({"yfov": 1, "aspectRatio": 1.5}), json!({"xmag": -6, "ymag": 2}));
    gltf.json["nodes"][0]["camera"] = 0.into();
    for (name, kind, aspect) in
        [("perspective", LensKind::Fov(1.0_f64.to_degrees()), 1.5), ("orthographic", LensKind::Ortho(4.0), 3.0)]
    {
        gltf.json["cameras"] = json!([{"type": name, "perspective": perspective, "orthographic": orthographic}]);
        let lens = clean(gltf.glb()).nodes()[0].camera.clone().unwrap();
        assert_eq!((lens.kind, lens.aspect), (kind, Some(aspect)));
    }
}

#[test]
fn a_number_that_is_not_finite_costs_only_what_holds_it() {
    for word in ["NaN", "-Infinity", "null", "-nan(ind)", "inf", "1.#INF", "1e999"] {
        let mut gltf = Gltf::new();
        gltf.material(json!({"name": "NaN", "pbrMetallicRoughness": {"baseColorFactor": [0.5, "@", 0.5, 1]}}), &[]);
        gltf.json["nodes"] = json!([{"mesh": 0}, {"mesh": 0, "translation": [9, "@", 0]}]);
        gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
        gltf.json["accessors"][0]["min"] = json!(["@", 0, 0]);
        let text = gltf.text().replace("\"@\"", word);
        let loaded = read(&text);
        assert_eq!(triangles(&loaded.scene), [TRIANGLE]);
        assert_eq!((loaded.warnings.len(), loaded.scene.materials()[0].name.as_str()), (2, "NaN"));
        assert_warns(&loaded, "nodes[1]: \"translation\" holds NaN");
        assert_warns(&loaded, "materials[0]: \"baseColorFactor\" holds NaN");
        assert!(load_bytes(text.as_bytes(), &LoadOptions::new().strict(true)).is_err());
    }
}
