//! Robots' joints as options, batches of views, and `zscale dataset`.

use serde_json::Value;
use zscale::{Batch, Buffer, Error, Frame, Label, Monitor, Options, Renderer, Scene, Transform, sphere_poses};

use crate::fixtures::{Folder, assert_close};

const ARM: &str = include_str!("../../crates/formats/tests/data/arm.urdf");
const SIZE: [u32; 2] = [70, 41];
const PIXELS: usize = 70 * 41;

fn arm() -> Scene {
    zscale::load_bytes(ARM.as_bytes()).unwrap().scene
}

fn views(count: u32) -> Vec<Options> {
    sphere_poses(count, 4.0, [0.0, 70.0]).map(|pose| Options::new().size(SIZE).pose(pose)).collect()
}

#[test]
fn a_batch_has_the_pixels_of_single_renders() {
    let (scene, mut views) = (arm(), views(9));
    views[4] = views[4].clone().ground(true);
    let nodes = [scene.find_node("base").unwrap()];
    let transforms = Vec::from_iter((0..9).map(|view| Transform::translation([0.0, 0.0, f64::from(view) / 20.0])));
    let joints = Vec::from_iter((0..18).map(|at| f64::from(at) / 30.0));
    let single = |view: usize| {
        let (mut moved, mut frame) = (scene.clone(), Frame::new().with_depth().with_label(Label::Albedo));
        moved.set_joints(&joints[2 * view..][..2]).unwrap();
        moved.node_mut(nodes[0]).unwrap().transform = transforms[view];
        Renderer::new().render_into(&moved, &views[view], &mut frame).unwrap();
        assert_eq!(frame.warnings(), []);
        frame
    };
    let frames = Vec::from_iter((0..9).map(single));

    // With five threads, the views are too few to be shared out.
    for threads in [1, 3, 5] {
        let (mut color, mut depth, mut albedo) =
            (vec![0; 9 * PIXELS * 4], vec![0; 9 * PIXELS], vec![0; 9 * PIXELS * 3]);
        let buffer = Buffer::rgba(&mut color).raw_depth(&mut depth).label(Label::Albedo, &mut albedo);
        let batch = Batch::new(&views).transforms(&nodes, &transforms).joints(&joints);
        let reports = Renderer::new().with_threads(threads).unwrap().render_batch(&scene, batch, buffer).unwrap();
        assert!(color.iter().eq(frames.iter().flat_map(Frame::rgba8)));
        assert!(depth.iter().eq(frames.iter().flat_map(|frame| frame.raw_depth().unwrap())));
        assert!(albedo.iter().eq(frames.iter().flat_map(|frame| frame.label(Label::Albedo).unwrap())));
        assert!(
            reports.iter().map(|it| it.camera.near()).eq(frames.iter().map(|it| it.report().unwrap().camera.near()))
        );
    }
}

#[test]
fn a_batch_names_its_first_fault_and_can_be_interrupted() {
    let (scene, good, monitor) = (arm(), views(9), Monitor::new());
    let mut renderer = Renderer::new().with_threads(3).unwrap().with_monitor(monitor.clone());
    let mut run = |batch: Batch<'_>, bytes| renderer.render_batch(&scene, batch, Buffer::rgba(&mut vec![0; bytes]));
    let (mut sized, mut wide, whole) = (good.clone(), good.clone(), 9 * PIXELS * 4);
    sized[2] = Options::new();
    wide[5..].fill(good[0].clone().fov(200.0));
    let faults = [
        (Batch::new(&sized), whole, "view 2 has another size"),
        (Batch::new(&wide), whole, "view 5: `fov` cannot be"),
        (Batch::new(&good).joints(&[0.0; 17]), whole, "17 joint values, but 9 views need 2 each"),
        (Batch::new(&good), whole - 1, "the colour slice"),
    ];
    for (batch, bytes, words) in faults {
        let error = run(batch, bytes).unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    assert!(run(Batch::new(&[]), 0).unwrap().is_empty());
    monitor.interrupt();
    assert!(matches!(run(Batch::new(&good), whole), Err(Error::Interrupted)));
    monitor.reset();
    assert_eq!(run(Batch::new(&good), whole).unwrap().len(), 9);
}

#[test]
fn joints_are_set_alike_from_everywhere() {
    let folder = Folder::with(&[
        ("arm.urdf", ARM),
        ("top.toml", "version = 1\njoint = { swing = 1, grip = 0 }\n[[model]]\npath = 'arm.urdf'\n"),
        ("own.toml", "version = 1\n[[model]]\npath = 'arm.urdf'\njoint = { swing = 1, grip = 0.5 }\n"),
    ]);
    let (mut scene, options) = (arm(), Options::new().size(SIZE));
    let pixels = |scene: &Scene, options: &Options| Renderer::new().render(scene, options).unwrap().into_rgba8();
    let (at_rest, by_option) =
        (pixels(&scene, &options), pixels(&scene, &options.clone().joint("swing", 1.0).joint("grip", 0.5)));
    scene.set_joints(&[1.0, 0.5]).unwrap();
    assert!(pixels(&scene, &options) == by_option && at_rest != by_option);
    for input in ["@arm.urdf --joint swing=1 --joint grip=0.5", "@top.toml --joint grip=0.5", "@own.toml"] {
        let run = folder.zscale(&format!("render {input} --size 70x41 -o @out.png"));
        assert!(run.status == 0 && folder.picture("out.png").into_raw() == by_option, "{input}: {}", run.stderr);
    }
    assert!(folder.zscale("render @arm.urdf --joint elbow=1 -o @out.png").stderr.contains("no joint \"elbow\""));
    assert_eq!(folder.zscale("info @arm.urdf --json").json()["joints"][1]["limits"][1], 0.5);
}

#[test]
fn a_data_set_has_cameras_on_a_sphere_that_give_its_pictures() {
    let folder = Folder::with(&[("arm.urdf", ARM)]);
    let run =
        folder.zscale("dataset @arm.urdf -o @set --views 4 --radius 2.5 --elevation 0,90 --size 40x30 --depth d.npy");
    assert_eq!((run.status, &*run.stderr), (0, ""));
    let transforms: Value =
        serde_json::from_slice(&std::fs::read(folder.path("set/transforms.json")).unwrap()).unwrap();
    let degrees = transforms["camera_angle_x"].as_f64().unwrap().to_degrees();
    assert_eq!(transforms["frames"].as_array().unwrap().len(), 4);
    for (view, frame) in transforms["frames"].as_array().unwrap().iter().enumerate() {
        let rows: [[f64; 4]; 4] = serde_json::from_value(frame["transform_matrix"].clone()).unwrap();
        let eye = glam::DVec3::from(Transform::from_rows(rows).point([0.0; 3]));
        assert_close(&[eye.length(), eye.y], &[2.5, 2.5 * (view as f64 + 0.5) / 4.0], 1e-9);
        let pose = Vec::from_iter(rows.as_flattened().iter().map(f64::to_string)).join(",");
        folder.zscale(&format!("render @arm.urdf --normalize --pose {pose} --hfov {degrees} --size 40x30 -o @one.png"));
        let stem = frame["file_path"].as_str().unwrap();
        assert!(folder.picture(&format!("set/{stem}.png")) == folder.picture("one.png"));
        assert!(folder.path(&format!("set/{stem}.d.npy")).is_file());
    }
    assert!(folder.zscale("dataset @arm.urdf -o @set --orbit 0,0").stderr.contains("--orbit cannot be used"));
}
