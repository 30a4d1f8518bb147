//! Animations, skins, morph targets, variants, instances and scenes, against closed forms.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use serde_json::{Value, json};
use zscale_formats::{Limits, LoadErrorKind, LoadOptions, UpAxis, load_bytes};
use zscale_geometry::Transform;
use zscale_scene::{NodeId, Scene};

use crate::samples::*;
use crate::support::*;

const QUARTER_TURN: [f32; 4] = [0.0, 0.0, FRAC_1_SQRT_2 as f32, FRAC_1_SQRT_2 as f32];

/// Adds an animation of one channel, named after its property.
pub fn animate(gltf: &mut Gltf, node: usize, path: &str, interpolation: &str, times: &[f32], values: &[f32]) {
    let (kind, width) = match path {
        "rotation" => ("VEC4", 4),
        "weights" => ("SCALAR", 1),
        _ => ("VEC3", 3),
    };
    let input = gltf.accessor(5126, "SCALAR", times.len(), &floats(times));
    let output = gltf.accessor(5126, kind, values.len() / width, &floats(values));
    let mut animations = gltf.json["animations"].as_array().cloned().unwrap_or_default();
    animations.push(json!({
        "name": path, "channels": [{"sampler": 0, "target": {"node": node, "path": path}}],
        "samplers": [{"input": input, "output": output, "interpolation": interpolation}],
    }));
    gltf.json["animations"] = animations.into();
}

fn animated(path: &str, interpolation: &str, times: &[f32], values: &[f32]) -> Gltf {
    let mut gltf = Gltf::new();
    animate(&mut gltf, 0, path, interpolation, times, values);
    gltf
}

/// Where a corner of the first triangle is at a time.
fn corner_at(scene: &mut Scene, corner: usize, seconds: f64) -> [f64; 3] {
    scene.set_time(seconds).unwrap();
    triangles(scene)[0][corner]
}

/// The triangle's corners follow joint 0, both joints equally, and joint 1, which stands at x = 1.
pub fn skinned() -> Gltf {
    let mut gltf = Gltf::new();
    gltf.attribute("NORMAL", 5126, "VEC3", 3, &floats(&[1.0, 1.0, 0.0].repeat(3)));
    gltf.attribute("JOINTS_0", 5121, "VEC4", 3, &[0, 9, 9, 9, 0, 9, 9, 9, 1, 9, 9, 9]);
    gltf.attribute("WEIGHTS_0", 5121, "VEC4", 3, &[255, 0, 0, 0, 100, 0, 0, 0, 255, 0, 0, 0]);
    gltf.attribute("JOINTS_1", 5121, "VEC4", 3, &[1; 12]);
    gltf.attribute("WEIGHTS_1", 5121, "VEC4", 3, &[0, 0, 0, 0, 0, 0, 100, 0, 0, 0, 0, 0]);
    let binds =
        [0.0, -1.0].map(|x| Transform::translation([x, 0.0, 0.0]).to_columns().map(|it| it.map(|it| it as f32)));
    let binds = gltf.accessor(5126, "MAT4", 2, &floats(binds.as_flattened().as_flattened()));
    gltf.json["skins"] = json!([{"joints": [1, 2], "inverseBindMatrices": binds}]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    gltf.json["nodes"] = json!([
        {"mesh": 0, "skin": 0, "translation": [7, 8, 9], "scale": [2, 3, 4]},
        {"children": [2]},
        {"name": "elbow", "translation": [1, 0, 0]},
    ]);
    animate(&mut gltf, 2, "rotation", "LINEAR", &[0.0, 1.0], &[[0.0, 0.0, 0.0, 1.0], QUARTER_TURN].concat());
    gltf
}

/// The triangle of [`skinned`] with the elbow turned by a quarter.
pub const BENT: [f64; 9] = [0.0, 0.0, 0.0, 1.25, 0.25, 0.0, -1.25, -1.0, 0.0];

/// Two targets: one lifts corner k by k along z, and one moves all by 1 along x.
pub fn add_targets(gltf: &mut Gltf) {
    let lift = gltf.accessor(5126, "VEC3", 3, &floats(&[0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0]));
    let shift = gltf.accessor(5126, "VEC3", 3, &floats(&[1.0, 0.0, 0.0].repeat(3)));
    gltf.primitive()["targets"] = json!([{"POSITION": lift, "NORMAL": lift}, {"POSITION": shift}]);
}

#[test]
fn step_and_linear_keyframes_hold_still_outside_their_range() {
    let (times, values) = ([0.1, 2.1, 3.1], [1.0, 0.0, 0.0, 5.0, 0.0, 0.0, 4.0, 0.0, 0.0]);
    let moments = [-9.0, 0.1, 0.6, 2.1, 2.6, 3.1, f64::INFINITY];
    for (interpolation, expected) in
        [("STEP", [1.0, 1.0, 1.0, 5.0, 5.0, 4.0, 4.0]), ("LINEAR", [1.0, 1.0, 2.0, 5.0, 4.5, 4.0, 4.0])]
    {
        let mut scene = clean(animated("translation", interpolation, &times, &values).glb());
        assert_eq!(triangles(&scene), [TRIANGLE]);
        assert_near(&[scene.animations()[0].duration()], &[3.1]);
        assert_near(&moments.map(|seconds| corner_at(&mut scene, 0, seconds)[0]), &expected);
        assert!(scene.set_time(f64::NAN).is_err());
    }
}

#[test]
fn a_cubic_spline_reproduces_a_cubic() {
    let (cubic, slope) = (|t: f32| t * t * t - 4.0 * t + 1.0, |t: f32| 3.0 * t * t - 4.0);
    let times = [0.0, 0.5, 3.0];
    let mut values = times.map(|t| [slope(t), cubic(t), slope(t)].map(|y| [0.0, y, 0.0]));
    // No segment uses these two slopes.
    (values[0][0][1], values[2][2][1]) = (99.0, 99.0);
    let mut scene = clean(animated("translation", "CUBICSPLINE", &times, values.as_flattened().as_flattened()).glb());
    for t in (0..=24).map(|step| step as f32 / 8.0) {
        assert_near(&corner_at(&mut scene, 0, t.into()), &[0.0, cubic(t).into(), 0.0]);
    }
}

#[test]
fn rotations_take_the_shorter_arc_at_a_steady_rate() {
    for sign in [1.0, -1.0] {
        let end = [0.0, 0.0, libm::sinf(1.4), libm::cosf(1.4)].map(|part| part * sign);
        let mut scene = clean(animated("rotation", "LINEAR", &[0.0, 2.8], &[[0.0, 0.0, 0.0, 1.0], end].concat()).glb());
        for angle in [0.0, 0.3, 1.4, 2.5] {
            assert_near(&corner_at(&mut scene, 1, angle), &[1.5 * libm::cos(angle), 1.5 * libm::sin(angle), 0.0]);
        }
    }
    // Half way along a spline with flat ends, the quaternion is too short until it is normalised.
    let keys = [[0.0; 4], [0.0, 0.0, 0.0, 1.0], [0.0; 4], [0.0; 4], QUARTER_TURN, [0.0; 4]];
    let mut scene = clean(animated("rotation", "CUBICSPLINE", &[0.0, 1.0], &keys.concat()).glb());
    assert_near(&corner_at(&mut scene, 1, 0.5), &[1.5 / SQRT_2, 1.5 / SQRT_2, 0.0]);
}

#[test]
fn animations_are_chosen_and_leave_no_trace() {
    let mut gltf = animated("translation", "STEP", &[0.0], &[10.0, 0.0, 0.0]);
    animate(&mut gltf, 0, "translation", "STEP", &[0.0], &[20.0, 0.0, 0.0]);
    animate(&mut gltf, 0, "scale", "STEP", &[0.0], &[2.0; 3]);
    gltf.json["nodes"][0]["translation"] = json!([1, 0, 0]);
    let mut scene = clean(gltf.glb());
    assert_eq!(corner_at(&mut scene, 1, 0.0)[0], 13.0);
    scene.set_animation(1, 0.0).unwrap();
    assert_eq!(triangles(&scene)[0][1][0], 21.5);
    scene.set_animation("scale", 0.0).unwrap();
    assert_eq!(triangles(&scene)[0][1][0], 4.0);
    let error = scene.set_animation("run", 0.0).unwrap_err().to_string();
    assert!(error.starts_with(r#"there is no animation "run"; there are 0 ("translation"), 1"#), "{error}");

    let mut upright = load_bytes(&gltf.glb(), &LoadOptions::new().up_axis(UpAxis::Z)).unwrap().scene;
    assert_eq!(corner_at(&mut upright, 2, 0.0), [10.0, 0.0, -4.5]);
}

#[test]
fn a_skin_blends_its_joints_and_ignores_its_own_node() {
    let mut scene = clean(skinned().glb());
    assert_near(triangles(&scene)[0].as_flattened(), TRIANGLE.as_flattened());
    scene.set_time(1.0).unwrap();
    assert_near(triangles(&scene)[0].as_flattened(), &BENT);
}

#[test]
fn a_joint_moved_by_hand_carries_normals_by_the_inverse_transpose() {
    let mut gltf = skinned();
    gltf.json["nodes"][0] = json!({"mesh": 0, "skin": 0});
    let mut scene = clean(gltf.glb());
    let elbow = scene.find_node("elbow").unwrap();
    scene.node_mut(elbow).unwrap().transform = Transform::scale([-4.0, 3.0, 1.0]);
    scene.deform();
    assert_near(&triangles(&scene)[0][2], &[4.0, 6.75, 0.0]);
    assert_near(&parts(&scene)[0].0.normals().unwrap()[2], &[-0.6, 0.8, 0.0]);
}

#[test]
fn morph_weights_come_from_the_mesh_the_node_an_animation_or_the_caller() {
    let mut gltf = Gltf::new();
    add_targets(&mut gltf);
    gltf.attribute("NORMAL", 5126, "VEC3", 3, &floats(&[0.0, 1.0, 0.0].repeat(3)));
    gltf.json["meshes"][0]["weights"] = json!([0.5, 0]);
    gltf.json["nodes"] = json!([{"mesh": 0}, {"mesh": 0, "weights": [0, -1]}]);
    gltf.json["scenes"][0]["nodes"] = json!([0, 1]);
    animate(&mut gltf, 0, "weights", "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 1.0, 2.0]);
    let mut scene = clean(gltf.glb());
    assert_eq!([triangles(&scene)[0][2], triangles(&scene)[1][2]], [[0.0, 2.25, 1.0], [-1.0, 2.25, 0.0]]);
    assert_eq!(parts(&scene)[0].0.normals().unwrap()[2], [0.0, 1.0, 1.0]);
    assert_eq!(corner_at(&mut scene, 2, 0.25), [0.5, 2.25, 0.5]);

    scene.set_morph_weights(NodeId::from_index(1), &[0.0, 0.0]).unwrap();
    scene.deform();
    assert_eq!(triangles(&scene)[1], TRIANGLE);
    assert!(scene.set_morph_weights(NodeId::from_index(1), &[1.0]).is_err());
}

#[test]
fn targets_apply_before_the_skin() {
    let mut gltf = skinned();
    add_targets(&mut gltf);
    gltf.json["meshes"][0]["weights"] = json!([0, 1]);
    assert_near(&corner_at(&mut clean(gltf.glb()), 2, 1.0), &[-1.25, 0.0, 0.0]);
}

#[test]
fn offsets_follow_vertices_that_are_dropped_or_split() {
    let mut gltf = Gltf::new();
    let roof = [[9.0; 3], [0.0, 0.0, 0.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [9.0; 3], [0.0, 0.0, 1.0], [9.0; 3]];
    let positions = gltf.attribute("POSITION", 5126, "VEC3", 7, &floats(roof.as_flattened()));
    gltf.indices(&[1, 3, 2, 1, 2, 5]);
    gltf.primitive()["targets"] = json!([{"POSITION": positions}]);
    gltf.json["meshes"][0]["weights"] = json!([1]);
    let scene = load_bytes(&gltf.glb(), &LoadOptions::new().crease_angle(10.0)).unwrap().scene;
    assert_eq!(parts(&scene)[0].0.positions().len(), 6);
    let doubled = |vertex: usize| roof[vertex].map(|coordinate| 2.0 * f64::from(coordinate));
    assert_eq!(triangles(&scene), [[1, 3, 2].map(doubled), [1, 2, 5].map(doubled)]);
}

/// The plain material has roughness 0, and variant "worn" 1; variant "new" does not mention the mesh.
fn add_variants(gltf: &mut Gltf) {
    let material = |roughness: f32| json!({"pbrMetallicRoughness": {"roughnessFactor": roughness}});
    gltf.json["materials"] = json!([material(0.0), material(1.0)]);
    gltf.json["extensions"] = json!({"KHR_materials_variants": {"variants": [{"name": "new"}, {"name": "worn"}]}});
    gltf.primitive()["material"] = 0.into();
    gltf.primitive()["extensions"] =
        json!({"KHR_materials_variants": {"mappings": [{"material": 1, "variants": [1]}]}});
}

fn roughnesses(scene: &Scene) -> Vec<f32> {
    parts(scene).iter().map(|(_, material)| material.roughness).collect()
}

#[test]
fn a_scene_added_to_another_keeps_its_motion_and_variants() {
    let mut gltf = skinned();
    add_variants(&mut gltf);
    let (model, mut scene) = (clean(gltf.glb()), clean(Gltf::new().glb()));
    scene.add_scene(model.clone());
    let raised = scene.add_scene(model);
    scene.node_mut(raised).unwrap().transform = Transform::translation([0.0, 0.0, 5.0]);

    scene.set_animation("rotation", 1.0).unwrap();
    assert_eq!(triangles(&scene)[0], TRIANGLE);
    assert_near(triangles(&scene)[1].as_flattened(), &BENT);
    assert_near(&triangles(&scene)[2][2], &[-1.25, -1.0, 5.0]);

    scene.set_variant("worn").unwrap();
    assert_eq!(roughnesses(&scene)[1..], [1.0, 1.0]);
    scene.set_variant(3).unwrap();
    assert_eq!(roughnesses(&scene)[1..], [0.0, 1.0]);
    scene.clear_variant();
    assert_eq!(roughnesses(&scene)[1..], [0.0, 0.0]);
}

#[test]
#[cfg(feature = "scene-file")]
fn a_scene_file_poses_each_model_by_itself() {
    let (folder, mut gltf) = (Folder::new("motion"), skinned());
    add_variants(&mut gltf);
    folder.write("arm.glb", gltf.glb());
    let text = "version = 1\n[[model]]\npath = 'arm.glb'\ntime = 1\nvariant = 'worn'\n\
                [[model]]\npath = 'arm.glb'\nanimation = 0\nscene = 0\n";
    let mut scene = folder.load("arms.scene.toml", text).scene;
    scene.set_time(0.0).unwrap();
    scene.set_variant("new").unwrap();
    assert_near(triangles(&scene)[0].as_flattened(), &BENT);
    assert_near(triangles(&scene)[1].as_flattened(), TRIANGLE.as_flattened());
    assert_eq!(roughnesses(&scene), [1.0, 0.0]);

    let wrong = folder.write("wrong.scene.toml", text.replace("worn", "torn"));
    let error = zscale_formats::load(wrong, &LoadOptions::new()).unwrap_err().to_string();
    assert!(error.contains("line 5: there is no variant \"torn\""), "{error}");
}

#[test]
fn instances_lie_within_their_node_and_share_its_mesh() {
    let mut gltf = Gltf::new();
    let attributes = json!({
        "TRANSLATION": gltf.accessor(5126, "VEC3", 2, &floats(&[0.0, 0.0, 1.0, 0.0, 0.0, 2.0])),
        "ROTATION": gltf.accessor(5126, "VEC4", 2, &floats(&[[0.0, 0.0, 0.0, 1.0], QUARTER_TURN].concat())),
        "SCALE": gltf.accessor(5126, "VEC3", 2, &floats(&[1.0, 1.0, 1.0, 2.0, 1.0, 1.0])),
    });
    gltf.json["nodes"][0] = json!({"mesh": 0, "scale": [10, 10, 10], "extensions": {"EXT_mesh_gpu_instancing": {"attributes": attributes}}});
    let scene = clean(gltf.glb());
    let corners: Vec<_> = triangles(&scene).iter().flat_map(|triangle| triangle[1]).collect();
    assert_near(&corners, &[15.0, 0.0, 10.0, 0.0, 30.0, 20.0]);
    assert_eq!(scene.meshes().len(), 1);

    let mut limits = Limits::default();
    limits.instances = 2;
    assert_eq!(
        load_bytes(&gltf.glb(), &LoadOptions::new().limits(limits)).unwrap_err().kind(),
        LoadErrorKind::LimitExceeded
    );
    gltf.json["accessors"][3]["count"] = 1.into();
    refused(gltf.glb(), "differ in length");
}

#[test]
fn a_scene_is_chosen_by_name_or_index() {
    let mut gltf = Gltf::new();
    gltf.json["nodes"] = json!([{"mesh": 0}, {"mesh": 0, "translation": [5, 0, 0]}]);
    gltf.json["scenes"] = json!([{"name": "near", "nodes": [0]}, {"name": "far", "nodes": [1]}]);
    gltf.json["scene"] = 1.into();
    let x = |options| load_bytes(&gltf.glb(), &options).map(|loaded| triangles(&loaded.scene)[0][0][0]);
    let new = LoadOptions::new;
    assert_eq!(
        [new(), new().scene("near"), new().scene(0), new().scene("1")].map(|it| x(it).unwrap()),
        [5.0, 0.0, 0.0, 5.0]
    );
    assert!(x(new().scene(2)).unwrap_err().to_string().contains(r#"no scene 2; there are 0 ("near"), 1 ("far")"#));
}

#[test]
fn broken_motion_is_left_out_with_a_warning() {
    let cases: [(&str, Value, &str); 5] = [
        ("/skins/0/joints", json!([1]), "follows joint 1"),
        ("/skins/0/joints", json!([1, 2, 2]), "more joints than inverseBindMatrices"),
        ("/scenes/0/nodes", json!([0]), "not in the scene"),
        ("/animations/0/samplers/0/interpolation", json!("CUBICSPLINE"), "call for 24 numbers, but it has 8"),
        ("/animations/0/channels/0/sampler", json!(4), "samplers[4] does not exist"),
    ];
    for (pointer, value, words) in cases {
        let mut gltf = skinned();
        gltf.json["nodes"][0] = json!({"mesh": 0, "skin": 0});
        *gltf.json.pointer_mut(pointer).unwrap() = value;
        let mut loaded = read(gltf.glb());
        assert_warns(&loaded, words);
        assert_eq!(corner_at(&mut loaded.scene, 2, 1.0), TRIANGLE[2]);
        assert!(load_bytes(&gltf.glb(), &LoadOptions::new().strict(true)).is_err());
    }
    assert_warns(&read(animated("scale", "LINEAR", &[1.0, 0.0], &[1.0; 6]).glb()), "do not rise");
}

#[test]
fn no_number_in_the_json_makes_loading_or_posing_panic() {
    fn pointers(value: &Value, at: String, found: &mut Vec<String>) {
        match value {
            Value::Number(_) => found.push(at),
            Value::Array(all) => all.iter().zip(0..).for_each(|(it, key)| pointers(it, format!("{at}/{key}"), found)),
            Value::Object(all) => all.iter().for_each(|(key, it)| pointers(it, format!("{at}/{key}"), found)),
            _ => {}
        }
    }
    let (mut gltf, mut found, mut posed) = (skinned(), Vec::new(), 0);
    add_targets(&mut gltf);
    add_variants(&mut gltf);
    animate(&mut gltf, 0, "weights", "LINEAR", &[0.0, 1.0], &[0.0, 0.0, 1.0, 2.0]);
    pointers(&gltf.json, String::new(), &mut found);
    for (pointer, number) in found.iter().flat_map(|pointer| [0, 1, 2, 7, u64::MAX].map(|number| (pointer, number))) {
        let kept = std::mem::replace(gltf.json.pointer_mut(pointer).unwrap(), number.into());
        if let Ok(mut loaded) = load_bytes(&gltf.glb(), &LoadOptions::new()) {
            loaded.scene.set_time(0.5).and(loaded.scene.set_variant(1)).unwrap();
            posed += 1;
        }
        *gltf.json.pointer_mut(pointer).unwrap() = kept;
    }
    assert!(posed > 100, "{posed}");
}
