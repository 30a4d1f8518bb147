//! The pipeline's mathematics, through `zscale trace` and `zscale depth`, and against drawn pixels.

use serde_json::Value;
use zscale::{Camera, Mesh, Scene, Transform, ZSCALE, primitives};

use crate::fixtures::{assert_close, covered, plain, render, scene_of, zscale};

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

fn trace(flags: &str) -> Value {
    zscale(&format!("trace --json {flags}")).json()
}

#[test]
fn the_worked_example_stage_by_stage() {
    let stages =
        trace("--vertex 21.5,58.6,-99.6 --translate 1,2,3 --frustum -0.1,1,-0.1,1 --near 1 --far 1000 --size 800x600");
    assert_close(&numbers(&stages["object"]), &[21.5, 58.6, -99.6], 1e-5);
    assert_close(&numbers(&stages["world"]), &[22.5, 60.6, -96.6], 1e-5);
    assert_close(&numbers(&stages["eye"]), &[22.5, 60.6, -96.6], 1e-5);
    assert_close(&numbers(&stages["clip"]), &[-38.1273, 31.1455, 94.7914, 96.6], 1e-4);
    assert_close(&numbers(&stages["ndc"]), &[-0.394692, 0.322417, 0.981277], 1e-6);
    assert_close(&numbers(&stages["window"])[..2], &[242.123, 396.725], 1e-3);
    assert_close(&numbers(&stages["window"])[2..], &[0.990639], 1e-6);
    assert_close(&numbers(&stages["pixel"]), &[242.123, 600.0 - 396.725], 1e-3);
    assert_close(&[stages["depth"].as_f64().unwrap()], &[4_254_760_444.0], 8.0);
}

#[test]
fn pixels_of_320x200_on_a_4_to_3_display_are_a_fifth_taller() {
    // With 90 degrees across, x is multiplied by 160 and y by 160 / 1.2.
    let stages = trace("--vertex 1,1,-4 --size 320x200 --display-aspect 4:3 --hfov 90");
    assert_close(&numbers(&stages["window"])[..2], &[160.0 + 160.0 / 4.0, 100.0 + 160.0 / 1.2 / 4.0], 1e-4);

    let square_pixels = trace("--vertex 1,1,-4 --size 640x480 --hfov 90");
    assert_close(&numbers(&stages["ndc"]), &numbers(&square_pixels["ndc"]), 1e-7);

    let square = scene_of(primitives::plane([3.0; 2]), Transform::rotation([1.0, 0.0, 0.0], 90.0));
    let options = plain([320, 200]).display_aspect([4.0, 3.0]).hfov(90.0).eye([0.0, 0.0, 4.0]);
    assert_eq!(covered(&render(&square, &options)), [160 - 60, 100 - 50, 160 + 60, 100 + 50]);
}

#[test]
fn a_viewport_has_its_own_origin_and_shape() {
    let stages = trace("--vertex 1,0.5,-1 --size 400x300 --viewport 30,20,200,100 --fov 90");
    assert_close(&numbers(&stages["pixel"]), &[30.0 + 150.0, 20.0 + 25.0], 1e-4);
    assert_close(&numbers(&stages["window"])[..2], &[180.0, 300.0 - 45.0], 1e-4);

    let wall = scene_of(primitives::plane([100.0; 2]), Transform::rotation([1.0, 0.0, 0.0], 90.0));
    let options = plain([100, 80]).viewport([30.0, 20.0, 50.0, 25.0]).eye([0.0, 0.0, 1.0]);
    assert_eq!(covered(&render(&wall, &options)), [30, 20, 80, 45]);
}

#[test]
fn window_depth_follows_the_projection_and_the_range() {
    let cases = [
        ("", 1000.0 / 999.9 * (1.0 - 0.1 / 4.0)),
        ("--near 1 --far inf", 0.75),
        ("--near 1 --far inf --depth-range 0.2,0.6", 0.5),
        ("--ortho 2 --near=-1 --far 9", 0.5),
    ];
    for (flags, window) in cases {
        let stages = trace(&format!("--vertex 0,0,-4 {flags}"));
        assert_close(&numbers(&stages["window"])[2..], &[window], 1e-7);
        assert_close(&[stages["depth"].as_f64().unwrap() / f64::from(ZSCALE)], &[window], 1e-7);
    }
    assert_eq!(trace("--vertex 0,0,-4 --depth-bits 16")["depth"].as_u64().unwrap() % (1 << 16), 0);
}

#[test]
fn a_vertex_outside_the_planes_has_no_depth() {
    for vertex in ["0,0,0", "0,0,3", "0,0,-0.01", "0,0,-2000"] {
        let stages = trace(&format!("--vertex {vertex}"));
        assert!(stages["depth"].is_null() && stages["inside"] == false, "{stages}");
    }
}

#[test]
fn a_traced_vertex_lands_where_it_is_drawn() {
    let (center, model) = ([0.4, -0.3, 0.2], Transform::translation([1.0, 2.0, 3.0]));
    let corners = [[0.3, -0.4, 0.2], [0.5, -0.4, 0.2], [0.4, -0.15, 0.2]];
    let scene = scene_of(Mesh::triangles(corners, [[0, 1, 2]]).unwrap(), model);
    let options = plain([160, 120]).eye([1.0, 2.0, 6.0]).target([1.0, 2.0, 0.0]);
    let traced = Camera::new(&scene, &options).unwrap().trace(&model, center);

    let drawn =
        render(&scene, &options).raw_depth().unwrap()[traced.pixel[1] as usize * 160 + traced.pixel[0] as usize];
    let camera = Camera::new(&scene, &options).unwrap();
    assert_close(
        &[camera.distance(drawn).unwrap(), camera.distance(traced.raw_depth.unwrap()).unwrap()],
        &[2.8; 2],
        1e-5,
    );
}

#[test]
fn depth_reports_the_length_of_a_step() {
    let table = zscale("depth --near 0.1 --far 10000 --json").json();
    let row = table["steps"].as_array().unwrap().iter().find(|row| row["distance"] == 1000.0).unwrap();
    let steps = ["bits16", "bits24", "bits32"].map(|bits| row[bits].as_f64().unwrap());
    assert_close(&[steps[0] / 152.6, steps[1] / 0.596, steps[2] / 0.002328], &[1.0; 3], 1e-3);

    // The buffer itself takes 100 steps over 100 such lengths.
    let camera = Camera::new(&Scene::new(), &plain([8, 8]).near(0.1).far(10000.0)).unwrap();
    let depth = |distance: f64| f64::from(camera.trace(&Transform::IDENTITY, [0.0, 0.0, -distance]).raw_depth.unwrap());
    assert_close(&[depth(1000.0 + 100.0 * steps[2]) - depth(1000.0)], &[100.0], 1.0);
}
