//! Renderers, frames and buffers.

use zscale::{
    Background, Buffer, BufferError, DepthBits, EMPTY_DEPTH, Error, Frame, MaterialId, MeshId, Node, Options, Renderer,
    Scene, SimdLevel, Transform, primitives,
};

use crate::fixtures::{Folder, assert_close, covered, files_under, plain, render, repository, scene_of};

fn red_knot() -> Scene {
    let mut scene = scene_of(primitives::knot(1.0, 0.3, [2, 3], 12), Transform::IDENTITY);
    scene.material_mut(MaterialId::from_index(0)).unwrap().base_color = [0.8, 0.1, 0.0, 1.0];
    scene
}

#[test]
fn the_assets_look_the_same_at_every_simd_level_and_thread_count() {
    let scenes = files_under(&repository().join("assets"));
    assert!(scenes.len() >= 3);
    for path in scenes {
        let loaded = zscale::load(&path).unwrap();
        let options = loaded.options.size([200, 120]);
        let expected = render(&loaded.scene, &options);
        assert!(loaded.warnings.is_empty() && expected.warnings().is_empty(), "{path:?}");
        let threads = [1, 2, 7].map(|count| Renderer::new().with_threads(count));
        for renderer in SimdLevel::available().map(|level| Renderer::new().with_simd(level)).chain(threads) {
            let (mut renderer, mut frame) = (renderer.unwrap(), Frame::new().with_depth());
            renderer.render_into(&loaded.scene, &options, &mut frame).unwrap();
            assert!(frame.rgba8() == expected.rgba8(), "{path:?} {renderer:?}");
            assert!(frame.raw_depth() == expected.raw_depth(), "{path:?} {renderer:?}");
        }
    }
}

#[test]
fn a_renderer_uses_its_own_pool_or_the_callers() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    assert_eq!(pool.install(|| Renderer::new().threads()), 3);
    assert_eq!(pool.install(|| Renderer::new().with_threads(5).unwrap().threads()), 5);
    for count in [0, usize::MAX] {
        assert!(matches!(Renderer::new().with_threads(count), Err(Error::Threads { .. })));
    }
    let foreign = if cfg!(target_arch = "aarch64") { SimdLevel::Avx2 } else { SimdLevel::Neon };
    assert!(matches!(Renderer::new().with_simd(foreign), Err(Error::SimdUnavailable(_))));
}

#[test]
fn threads_share_a_scene() {
    let (scene, options) = (&red_knot(), &plain([150, 150]));
    let frames = std::thread::scope(|scope| {
        let renderers = [Renderer::new(), Renderer::new(), Renderer::new()];
        renderers
            .map(|mut renderer| scope.spawn(move || renderer.render(scene, options)))
            .map(|job| job.join().unwrap())
    });
    let alone = render(&red_knot(), options);
    assert!(frames.into_iter().all(|frame| frame.unwrap().rgba8() == alone.rgba8()));
}

#[test]
fn depth_reads_back_raw_normalised_and_as_distance() {
    let scene = scene_of(primitives::cuboid([2.0; 3]), Transform::IDENTITY);
    let base = || plain([9, 9]).eye([0.0, 0.0, 5.0]).fov(90.0).near(1.0).far(7.0);
    let cases = [
        (base(), 0.875, 1e-5),
        (base().far(f64::INFINITY), 0.75, 1e-5),
        (base().ortho(8.0), 0.5, 1e-5),
        (base().depth_range([0.5, 0.75]), 0.5 + 0.875 / 4.0, 1e-5),
        (base().depth_bits(DepthBits::D16), 0.875, 1e-3),
    ];
    for (options, window, tolerance) in cases {
        let frame = render(&scene, &options);
        let (raw, normalized, distance) = (frame.raw_depth().unwrap(), frame.normalized_depth(), frame.depth());
        let at = |pixel: usize| [normalized.as_ref().unwrap()[pixel], distance.as_ref().unwrap()[pixel].into()];
        assert_close(&at(40), &[window, 4.0], tolerance);
        assert_close(&[f64::from(raw[40]) / 4_294_967_040.0], &[window], tolerance);
        assert_eq!((raw[0], at(0)), (EMPTY_DEPTH, [1.0, 0.0]));
    }
    assert_eq!(Renderer::new().render(&scene, &base()).unwrap().depth(), None);
}

#[test]
fn a_buffer_gets_the_frames_pixels_and_keeps_its_padding() {
    let (scene, options) = (red_knot(), Options::new().size([37, 21]));
    let frame = render(&scene, &options);
    let (mut bytes, mut depth) = (vec![7; 21 * 151], vec![7; 37 * 21 + 1]);
    let buffer = Buffer::bgra(&mut bytes).stride(151).raw_depth(&mut depth);
    Renderer::new().render_to_buffer(&scene, &options, buffer).unwrap();
    for (row, expected) in bytes.chunks(151).zip(frame.rgba8().chunks(148)) {
        let swapped: Vec<u8> = expected.chunks(4).flat_map(|it| [it[2], it[1], it[0], it[3]]).chain([7; 3]).collect();
        assert_eq!(row, swapped);
    }
    assert_eq!(depth, [frame.raw_depth().unwrap(), &[7]].concat());

    depth.fill(0);
    Renderer::new().render_to_buffer(&scene, &options, Buffer::new().raw_depth(&mut depth)).unwrap();
    assert_eq!(&depth[..37 * 21], frame.raw_depth().unwrap());
}

#[test]
fn a_buffer_that_cannot_hold_the_picture_is_an_error() {
    let draw = |buffer: Buffer<'_>| Renderer::new().render_to_buffer(&Scene::new(), &plain([4, 3]), buffer);
    assert!(draw(Buffer::rgba(&mut [0; 56]).stride(20)).is_ok());
    assert!(matches!(draw(Buffer::rgba(&mut [0; 99]).stride(15)), Err(Error::Buffer(BufferError::Stride { .. }))));
    for outcome in [
        draw(Buffer::rgba(&mut [0; 47])),
        draw(Buffer::rgba(&mut [0; 99]).stride(usize::MAX)),
        draw(Buffer::new().raw_depth(&mut [0; 11])),
    ] {
        assert!(matches!(outcome, Err(Error::Buffer(BufferError::TooShort { .. }))));
    }
}

#[test]
fn a_frame_reuses_its_memory_and_keeps_nothing_of_the_last_picture() {
    let (mut renderer, mut frame) = (Renderer::new(), Frame::new().with_depth());
    renderer.render_into(&red_knot(), &plain([90, 70]), &mut frame).unwrap();
    let memory = frame.rgba8().as_ptr();

    let options = plain([70, 50]).background(Background::Color([1, 2, 3]));
    renderer.render_into(&Scene::new(), &options, &mut frame).unwrap();
    assert_eq!(frame.rgba8().as_ptr(), memory);
    assert_eq!(frame.rgba8(), [1, 2, 3, 255].repeat(70 * 50));
    assert_eq!(frame.raw_depth().unwrap(), [EMPTY_DEPTH; 70 * 50]);
}

#[test]
fn changes_between_frames_show() {
    let mut scene = scene_of(primitives::cuboid([2.0; 3]), Transform::IDENTITY);
    let (mut renderer, options) = (Renderer::new(), plain([8, 8]).ortho(8.0).eye([0.0, 0.0, 5.0]).target([0.0; 3]));
    assert_eq!(covered(&renderer.render(&scene, &options).unwrap()), [3, 3, 5, 5]);

    scene.node_mut(zscale::NodeId::from_index(0)).unwrap().transform = Transform::translation([2.0, 0.0, 0.0]);
    assert_eq!(covered(&renderer.render(&scene, &options).unwrap()), [5, 3, 7, 5]);

    let mesh = scene.mesh_mut(MeshId::from_index(0)).unwrap();
    mesh.set_positions(mesh.positions().iter().map(|&[x, y, z]| [x, 3.0 * y, z]).collect::<Vec<_>>()).unwrap();
    let material = scene.material_mut(MaterialId::from_index(0)).unwrap();
    (material.unlit, material.base_color) = (true, [0.0, 1.0, 0.0, 1.0]);
    let frame = renderer.render(&scene, &options).unwrap();
    assert_eq!((covered(&frame), frame.pixel(5, 1)), ([5, 1, 7, 7], Some([0, 255, 0, 255])));
}

#[test]
fn another_scenes_handle_is_an_error() {
    let mut scene = red_knot();
    scene.add_node(Node::with_mesh(MeshId::from_index(9), MaterialId::from_index(0)));
    assert!(matches!(Renderer::new().render(&scene, &plain([4, 4])), Err(Error::InvalidScene { .. })));
}

#[test]
fn a_saved_frame_decodes_to_its_pixels() {
    let folder = Folder::with(&[]);
    let frame = render(&red_knot(), &Options::new().size([33, 17]).background(Background::Transparent));
    frame.save(folder.path("knot.png")).unwrap();
    assert_eq!(folder.picture("knot.png").dimensions(), (33, 17));
    assert_eq!(folder.picture("knot.png").as_raw(), frame.rgba8());

    assert!(matches!(Frame::new().save(folder.path("knot.png")), Err(Error::Save(_))));
    assert_eq!(files_under(&folder.path("")), [folder.path("knot.png")]);
}
