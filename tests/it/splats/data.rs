//! Depth, labels, objects and picks of splats.

use zscale::{Camera, Frame, Material, NodeId, Renderer, Scene, Splat, Transform};

use super::reference::{blend, project, sorted};
use super::{ball, options};
use crate::fixtures::{assert_close, render, scene_of};
use crate::random::Random;
use crate::splat_cloud::{mesh_of, scatter};
use crate::stage::{add, decode, flat, pixels, rectangle, scene, unlit};

#[test]
fn depth_is_where_half_the_light_is_stopped_and_picks_agree() {
    let (splats, world) = (scatter(&mut Random(1), 400, 2.5, 0.6), Transform::translation([0.0, 0.0, -4.0]));
    let scene = scene_of(mesh_of(&splats, 0), world);
    for options in [options(), options().ortho(5.0)] {
        let (frame, camera) = (render(&scene, &options), Camera::new(&scene, &options).unwrap());
        let blobs = sorted(splats.iter().map(|splat| project(splat, 0, &world, &camera, false)));
        let (mut renderer, mut wrong, mut filled) = (Renderer::new(), 0, 0);
        for (index, ((at, _), &raw)) in pixels(&frame).zip(frame.raw_depth().unwrap()).enumerate() {
            let (found, expected) = (camera.distance(raw), blend(&blobs, at).2);
            wrong += usize::from((found.unwrap_or(0.0) - expected.unwrap_or(0.0)).abs() > 1e-5);
            filled += usize::from(found.is_some());
            if index % 97 == 0 {
                let pick = renderer.pick(&scene, &options, at.map(|at| at as u32)).unwrap();
                assert_eq!(pick.map(|pick| (pick.depth, pick.triangle)), found.map(|depth| (depth, None)));
            }
        }
        // The curve of opacity is approximate, so a pixel that is all but half covered may go either way.
        assert!(filled > 1000 && wrong < filled / 100, "{wrong} of {filled}");
    }
}

/// A square, with one splat in front of it on the left and one behind it on the right.
fn three() -> Scene {
    let mut scene = scene([(rectangle([20.0, 0.0, 60.0, 40.0], 0.0), unlit([1.0; 4]))]);
    let tilt = [0.0, 0.2_f32, 0.0, 0.96_f32.sqrt()];
    let disc = Splat::new([0.0; 3], [6.0, 6.0, 0.1], tilt, 1.0, [0.2, 0.4, 0.8]);
    add(&mut scene, mesh_of(&[disc], 0), Material::default(), Transform::translation([20.0, -20.0, 10.0]));
    add(
        &mut scene,
        mesh_of(&[ball([60.0, -20.0, -10.0], 6.0, 1.0, [1.0; 3])], 0),
        Material::default(),
        Transform::IDENTITY,
    );
    scene.node_mut(NodeId::from_index(1)).unwrap().class_id = Some(7);
    scene
}

#[test]
fn labels_are_those_of_the_nearer_of_splat_and_surface() {
    let mut later = three();
    later.node_mut(NodeId::from_index(1)).unwrap().transform = Transform::translation([23.0, -18.0, 10.0]);
    let frame = Frame::new().with_ids().with_classes().with_normals().with_albedo().with_triangles().with_uvs();
    let mut frame = frame.with_object_coords().with_flow().with_flow_to(later);
    Renderer::new().render_into(&three(), &flat([80, 40]), &mut frame).unwrap();

    let at = |x: usize| 20 * 80 + x;
    assert_eq!([5, 17, 22, 40, 58, 62].map(|x| frame.ids().unwrap()[at(x)]), [0, 2, 2, 1, 1, 3]);
    assert_eq!([22, 40, 62].map(|x| frame.classes().unwrap()[at(x)]), [7, 0, 0]);
    assert_eq!((frame.triangles().unwrap()[at(22)], frame.uvs().unwrap()[at(22)]), (u32::MAX, [0.0; 2]));
    let wide = |values: Option<&[[f32; 3]]>| values.unwrap()[at(22)].map(f64::from);
    assert_close(&wide(frame.normals()), &[0.4 * 0.96_f64.sqrt(), 0.0, 0.92], 1e-5);
    assert_close(&wide(frame.albedo()), &[51, 102, 204].map(decode), 1e-5);
    assert_close(&wide(frame.object_coords()), &[2.5, -0.5, 0.0], 1e-4);
    assert_eq!([22, 62].map(|x| frame.flow().unwrap()[at(x)]), [[3.0, -2.0], [0.0, 0.0]]);
}

#[test]
fn objects_are_seen_where_their_ids_are_and_would_cover_what_they_do_alone() {
    let draw = |only: &str| {
        let mut frame = Frame::new().with_ids().with_objects();
        Renderer::new().render_into(&three(), &flat([80, 40]).only(only), &mut frame).unwrap();
        frame
    };
    let mut frame = Frame::new().with_ids().with_objects();
    Renderer::new().render_into(&three(), &flat([80, 40]), &mut frame).unwrap();
    assert_eq!(frame.objects().unwrap().len(), 3);
    for object in frame.objects().unwrap() {
        let id = object.node.object_id();
        let mask = |frame: &Frame| Vec::from_iter(frame.ids().unwrap().iter().map(|&found| found == id));
        assert!(
            object.visible.to_vec() == mask(&frame) && object.amodal.to_vec() == mask(&draw(&format!("#{id}"))),
            "{id}"
        );
        assert_eq!(object.visible_share() == 1.0, id == 2);
    }
    let hidden = render(&three(), &flat([80, 40]).hide("#2"));
    assert_eq!((hidden.pixel(17, 20), hidden.pixel(22, 20)), (Some([0; 4]), Some([255; 4])));
}
