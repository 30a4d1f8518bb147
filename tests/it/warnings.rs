//! An empty or black picture says why.

use zscale::{
    AlphaMode, Background, Buffer, Environment, Frame, Image, Light, LightKind, Material, MaterialId, Mesh, Node,
    NodeId, RenderWarning, Renderer, Scene, Transform, primitives,
};

use crate::fixtures::{plain, render, scene_of};

#[test]
fn each_cause_of_an_empty_picture_is_named() {
    let floor = scene_of(primitives::plane([1.0; 2]), Transform::IDENTITY);
    let above = || plain([16, 16]).eye([0.0, 5.0, 0.0]);
    let cases = [
        (above().target([0.0, 9.0, 0.0]), RenderWarning::BehindCamera),
        (above().near(6.0), RenderWarning::TooNear),
        (above().far(4.0), RenderWarning::TooFar),
        (above().ortho(2.0).near(6.0), RenderWarning::TooNear),
        (above().target([5.0, 0.0, 0.0]), RenderWarning::OutsideView),
        (above().viewport([16.0, 0.0, 8.0, 8.0]), RenderWarning::ViewportOutside),
        (above().eye([0.0, -5.0, 0.0]), RenderWarning::BackFaces),
        (above().eye([0.0, 0.0, 5.0]), RenderWarning::NothingCovered),
        (above().eye([0.0, 5000.0, 0.0]), RenderWarning::NothingCovered),
    ];
    for (options, expected) in cases {
        let frame = render(&floor, &options);
        assert!(frame.rgba8().iter().all(|&byte| byte == 0));
        assert_eq!(frame.warnings(), [expected], "{options:?}");
    }
    assert_eq!(render(&floor, &above()).warnings(), []);
    assert_eq!(render(&Scene::new(), &above()).warnings(), [RenderWarning::NoGeometry]);
}

#[test]
fn back_faces_are_told_from_inside_and_through_a_mirror() {
    for scale in [[1.0; 3], [-1.0, 1.0, 1.0]] {
        let room = scene_of(primitives::cuboid([4.0; 3]), Transform::scale(scale));
        assert_eq!(render(&room, &plain([16, 16]).eye([0.0, 0.0, 1.0])).warnings(), [RenderWarning::BackFaces]);
    }
}

#[test]
fn darkness_is_named_until_a_light_shines() {
    let mut scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    let options = plain([16, 16]).env(Environment::None);
    let frame = render(&scene, &options);
    assert_eq!((frame.pixel(8, 8), frame.warnings()), (Some([0, 0, 0, 255]), &[RenderWarning::NoLight][..]));

    scene.add_node(Node::with_light(Light::new(LightKind::Directional, 3.0)));
    assert_eq!(render(&scene, &options).warnings(), []);
}

fn cube_of(change: impl FnOnce(&mut Material)) -> Scene {
    let mut scene = scene_of(primitives::cuboid([1.0; 3]), Transform::IDENTITY);
    change(scene.material_mut(MaterialId::from_index(0)).unwrap());
    scene
}

#[test]
fn alpha_that_leaves_nothing_is_named_wherever_it_comes_from() {
    for (mode, expected) in
        [(AlphaMode::Mask(0.5), RenderWarning::MaskedAway), (AlphaMode::Blend, RenderWarning::Transparent)]
    {
        let by_factor = cube_of(|it| (it.alpha_mode, it.base_color[3]) = (mode, 0.0));
        let clear = Image::from_rgba8(1, 1, vec![255, 255, 255, 0]).unwrap();
        let by_map = cube_of(|it| (it.alpha_mode, it.base_color_map) = (mode, Some(clear.into())));
        let mut by_vertex = cube_of(|it| it.alpha_mode = mode);
        let mesh = by_vertex.mesh_mut(zscale::MeshId::from_index(0)).unwrap();
        mesh.set_colors(vec![[1.0, 1.0, 1.0, 0.0]; mesh.positions().len()]).unwrap();

        let expected = [expected];
        assert_eq!(render(&by_factor, &plain([16, 16]).skybox(true)).warnings(), expected);
        for scene in [by_factor, by_map, by_vertex] {
            for options in [plain([16, 16]), zscale::Options::new().size([16, 9]).ground(true)] {
                assert_eq!(render(&scene, &options).warnings(), expected, "{options:?}");
            }
            let mut ids = Frame::new().without_rgba8().with_ids();
            Renderer::new().render_into(&scene, &plain([16, 16]), &mut ids).unwrap();
            assert_eq!(ids.warnings(), expected);
        }
    }
    let faint = cube_of(|it| (it.alpha_mode, it.base_color[3]) = (AlphaMode::Blend, 0.05));
    assert_eq!(render(&faint, &plain([16, 16])).warnings(), []);
}

#[test]
fn a_hidden_node_takes_its_surfaces_and_lights_with_it() {
    let ball = scene_of(primitives::sphere(1.0, 8), Transform::translation([9.0, 0.0, 0.0]));
    let mut scene = cube_of(|_| {});
    let alone = render(&scene, &plain([16, 16]).ground(true));
    let group = scene.add_scene(ball);
    scene.add_child(group, Node::with_light(Light::new(LightKind::Directional, 3.0)));
    scene.node_mut(group).unwrap().visible = false;
    assert_eq!(render(&scene, &plain([16, 16]).ground(true)).rgba8(), alone.rgba8());
    assert_eq!((scene.triangle_count(), scene.bounds().unwrap().max), (12, [0.5; 3]));

    scene.node_mut(NodeId::from_index(0)).unwrap().visible = false;
    assert_eq!(render(&scene, &plain([16, 16])).warnings(), [RenderWarning::Hidden]);
}

#[test]
fn surfaces_that_cannot_be_told_from_the_background_are_named() {
    let on = |color| plain([16, 16]).background(Background::Color(color));
    let mut turned_away = cube_of(|_| {});
    turned_away.add_node(
        Node::with_light(Light::new(LightKind::Spot { inner: 0.0, outer: 9.0 }, 3.0))
            .at(Transform::translation([0.0, 0.0, -5.0])),
    );
    let red = cube_of(|it| (it.unlit, it.base_color) = (true, [1.0, 0.0, 0.0, 1.0]));
    let cases = [
        (&red, on([255, 0, 0]), RenderWarning::LikeBackground),
        (&red, on([0; 3]).exposure(0.0), RenderWarning::NoExposure),
        (&turned_away, on([0; 3]).env(Environment::None), RenderWarning::Black),
        (&turned_away, on([0; 3]).env_intensity(0.0).light_intensity(0.0), RenderWarning::NoLight),
    ];
    for (scene, options, expected) in cases {
        let mut padded = [7; 16 * 80];
        let report = Renderer::new().render_to_buffer(scene, &options, Buffer::bgra(&mut padded).stride(80)).unwrap();
        assert!(!expected.means_empty());
        assert_eq!(report.warnings, [expected]);
    }
    assert_eq!(render(&red, &on([0, 0, 255]).eye([0.0, 0.0, 0.6])).warnings(), [], "a wall may fill the view");
}

#[test]
fn points_without_normals_need_no_light() {
    let points = scene_of(Mesh::points([[0.0; 3], [1.0; 3]]).unwrap(), Transform::IDENTITY);
    assert_eq!(render(&points, &plain([16, 16]).env(Environment::None)).warnings(), []);
}
