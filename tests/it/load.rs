//! Scene files with many views, and frames that are interrupted.

use std::time::Duration;

use zscale::{
    Environment, Error, Frame, Limits, LoadErrorKind, LoadOptions, Monitor, Options, Renderer, Transform, primitives,
};

use crate::fixtures::{Folder, scene_of};
use crate::stage::{rectangle, scene, unlit};

#[test]
fn a_panorama_is_read_once_and_all_count_against_one_limit() {
    const BYTES: u64 = 32 * 16 * 16;
    let views = |names: &[&str]| {
        let views = (0..).zip(names).map(|(at, name)| format!("[view.v{at}]\nenv = '{name}'\n"));
        format!("version = 1\nenv = 'a.exr'\n{}", views.collect::<String>())
    };
    let folder = Folder::with(&[
        ("same.scene.toml", &views(&["a.exr", "./a.exr", "sub/../a.exr"])),
        ("two.scene.toml", &views(&["a.exr", "b.exr"])),
        ("texture.scene.toml", &(views(&[]) + "[material.m]\ncolor-map = 'sub/c.png'")),
        ("sub/empty.scene.toml", "version = 1"),
    ]);
    for name in ["a.exr", "b.exr", "sub/c.png"] {
        assert_eq!(folder.zscale(&format!("render @sub/empty.scene.toml -o @{name} --size 32x16")).status, 0);
    }
    let load = |name: &str, bytes| {
        let mut limits = Limits::default();
        limits.texture_bytes = bytes;
        zscale::load_with(folder.path(&format!("{name}.scene.toml")), &LoadOptions::new().limits(limits))
    };

    let loaded = load("same", BYTES).unwrap();
    let pixels = |options: &Options| match &zscale_scene::option_values(options).env {
        Some(Environment::Panorama(panorama)) => panorama.rgb32f().as_ptr(),
        other => panic!("{other:?}"),
    };
    assert_eq!(["v0", "v1", "v2"].map(|name| pixels(loaded.view(name).unwrap())), [pixels(&loaded.options); 3]);
    for (name, needed) in [("two", 2 * BYTES), ("texture", BYTES + BYTES / 4)] {
        assert!(load(name, needed).is_ok());
        assert_eq!(load(name, needed - 1).unwrap_err().kind(), LoadErrorKind::LimitExceeded);
    }
}

#[test]
fn another_thread_interrupts_a_frame_and_the_renderer_goes_on() {
    // Hours of work, which only the interruption ends.
    let veils = (0..2000).map(|at| (rectangle([-9.0, -9.0, 9.0, 9.0], at as f32 * 1e-4), unlit([1.0, 0.0, 0.0, 0.01])));
    let (veils, large) = (scene(veils), Options::new().size([4096; 2]).aa(zscale::Antialiasing::Ssaa4));
    let monitor = Monitor::new();
    let (mut renderer, mut frame) =
        (Renderer::new().with_monitor(monitor.clone()).with_threads(1).unwrap(), Frame::new());
    std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_millis(50));
            monitor.interrupt();
        });
        let outcome = renderer.render_into(&veils, &large.eye([0.0, 0.0, 5.0]), &mut frame);
        assert!(matches!(outcome, Err(Error::Interrupted)) && frame.rgba8().is_empty());
    });

    monitor.reset();
    let ball = scene_of(primitives::sphere(1.0, 16), Transform::default());
    let options = Options::new().size([90, 70]).ground(true);
    renderer.render_into(&ball, &options, &mut frame).unwrap();
    assert_eq!(frame.rgba8(), Renderer::new().render(&ball, &options).unwrap().rgba8());
}
