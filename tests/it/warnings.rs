//! An empty or black picture says why.

use zscale::{Environment, Light, LightKind, Node, RenderWarning, Scene, Transform, primitives};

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
