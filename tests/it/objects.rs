//! Objects' masks, against pictures of each object alone.

use zscale::{AlphaMode, Frame, Mesh, Node, NodeId, Scene, Transform, primitives};

use crate::labels::draw;
use crate::random::Random;
use crate::stage::{changed, flat, material, perspective, rectangle, scene, unlit};

#[test]
fn boxes_and_shares_are_those_of_the_rectangles() {
    // Partly hidden and partly outside the picture; in front; wholly hidden; out of view.
    let rectangles =
        [([-20.0, 10.0, 100.0, 50.0], 0.0), ([70.0, 5.0, 140.0, 60.0], 5.0), ([80.0, 20.0, 90.0, 25.0], 1.0)];
    let parts = rectangles.into_iter().chain([([300.0, 0.0, 310.0, 9.0], 0.0)]);
    let scene = scene(parts.map(|(sides, z)| (rectangle(sides, z), unlit([1.0; 4]))));
    let frame = draw(&scene, &flat([150, 70]), Frame::new().without_rgba8().with_objects());
    let found = frame
        .objects()
        .unwrap()
        .iter()
        .map(|it| (it.visible.bounding_box(), it.amodal.bounding_box(), it.visible_share()));
    let expected = [
        (Some([0, 10, 70, 40]), Some([0, 10, 100, 40]), 0.7),
        (Some([70, 5, 70, 55]), Some([70, 5, 70, 55]), 1.0),
        (None, Some([80, 20, 10, 5]), 0.0),
    ];
    assert_eq!(Vec::from_iter(found), expected);
    assert_eq!(frame.objects().unwrap()[2].visible.coco_counts(), [150 * 70]);
}

#[test]
fn an_amodal_mask_is_the_picture_of_its_object_alone() {
    let (mut scene, mut random) = (Scene::new(), Random(7));
    let knot = primitives::knot(0.8, 0.2, [2, 3], 8);
    let lines = Mesh::lines(knot.positions(), &knot.indices().as_chunks().0[..200]).unwrap();
    let meshes = [knot, primitives::cuboid([1.0; 3]), lines].map(|mesh| scene.add_mesh(mesh));
    let net =
        material(|it| (it.alpha_mode, it.base_color_map) = (AlphaMode::Mask(0.5), Some(random.image(8, 8).into())));
    let materials =
        [net, unlit([1.0; 4]), unlit([1.0, 1.0, 1.0, 0.5]), unlit([0.5; 4])].map(|it| scene.add_material(it));
    for at in 0..12 {
        let place = Transform::translation([0.0, 0.0, -4.0]) * Transform::translation(random.point(1.5));
        let node = Node::with_mesh(meshes[at % 3], materials[at % 4]);
        let root = scene.add_node(changed(&node, |it| it.class_id = Some(1)).at(place));
        scene.add_child(root, node.at(Transform::translation(random.point(0.7))));
    }
    let pinhole = perspective([100, 70], 0.5, 12.0);
    for options in [pinhole.clone(), pinhole.distortion([-0.1, 0.02, 0.0, 0.0, 0.0])] {
        let frame = draw(&scene, &options, Frame::new().with_ids().with_objects());
        assert!(frame.objects().unwrap().len() > 9);
        assert!(frame.objects().unwrap().iter().any(|object| object.visible_share() < 0.5));
        for object in frame.objects().unwrap() {
            let own = |frame: &Frame| {
                Vec::from_iter(
                    frame.ids().unwrap().iter().map(|&id| id.div_ceil(2) == object.node.object_id().div_ceil(2)),
                )
            };
            let mut alone = scene.clone();
            for id in (0..24).step_by(2).map(NodeId::from_index) {
                alone.node_mut(id).unwrap().visible = id == object.node;
            }
            assert!(object.visible.to_vec() == own(&frame), "{:?}", object.node);
            assert!(
                object.amodal.to_vec() == own(&draw(&alone, &options, Frame::new().with_ids())),
                "{:?}",
                object.node
            );
        }
    }
}
