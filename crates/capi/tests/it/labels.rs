//! Labels and objects, against the Rust library's frame.

use zscale::{Frame, Label};

use crate::calls::*;

const WIDTH: usize = 70;
const POSE: &str = "1,0,0,0,0,1,0,0,0,0,1,9";

#[test]
fn every_label_and_object_is_the_librarys() {
    let mut loaded = zscale::load(SMALL).unwrap();
    let mut frame = Label::ALL.iter().fold(Frame::new().with_objects(), |frame, &label| frame.with_label(label));
    zscale::Renderer::new()
        .render_into(&loaded.scene, loaded.options.set("flow-pose", POSE).unwrap(), &mut frame)
        .unwrap();

    let scene = small();
    let mut options = made(|out| zscale_options_from_scene(Some(&scene), out)).unwrap();
    let (name, value) = (terminated("flow-pose"), terminated(POSE));
    outcome(c!(zscale_options_set(Some(&mut options), name.as_ptr(), value.as_ptr()))).unwrap();
    let mut planes = Vec::from_iter(Label::ALL.iter().map(|&label| vec![7_u32; frame.label(label).unwrap().len()]));
    let mut it =
        zscale_buffers { find_objects: 1, bottom_up: 1, flow_to: &raw const *scene, ..initial(zscale_buffers_init) };
    let mut lend = |label: Label| (planes[label as usize].as_mut_ptr(), 4 * planes[label as usize].len());
    let floats = |(start, bytes): (*mut u32, usize)| (start.cast::<f32>(), bytes);
    (it.normals, it.normal_bytes) = floats(lend(Label::Normals));
    (it.ids, it.id_bytes) = lend(Label::Ids);
    (it.classes, it.class_bytes) = lend(Label::Classes);
    (it.albedo, it.albedo_bytes) = floats(lend(Label::Albedo));
    (it.uvs, it.uv_bytes) = floats(lend(Label::Uvs));
    (it.triangles, it.triangle_bytes) = lend(Label::Triangles);
    (it.barycentrics, it.barycentric_bytes) = floats(lend(Label::Barycentrics));
    (it.object_coords, it.object_coord_bytes) = floats(lend(Label::ObjectCoords));
    (it.flow, it.flow_bytes) = floats(lend(Label::Flow));
    let mut renderer = made(|out| zscale_renderer_new(2, ZSCALE_SIMD_AUTO, out)).unwrap();
    outcome(c!(zscale_render(Some(&mut renderer), Some(&scene), Some(&options), &it))).unwrap();
    for (&label, plane) in Label::ALL.iter().zip(&planes) {
        assert!(plane.rchunks(WIDTH * label.channels()).flatten().eq(frame.label(label).unwrap()), "{label:?}");
    }

    let objects = frame.objects().unwrap();
    assert!(objects.len() > 1);
    for (index, expected) in objects.iter().enumerate() {
        let (mut found, mut mask) = (zscale_object::default(), vec![7; frame.ids().unwrap().len()]);
        outcome(c!(zscale_renderer_object(Some(&renderer), index, &mut found, size_of::<zscale_object>()))).unwrap();
        assert_eq!((found.node, found.visible_share), (expected.node.object_id(), expected.visible_share()));
        assert_eq!(Some(found.amodal_box), expected.amodal.bounding_box());
        for (amodal, expected) in [(0, &expected.visible), (1, &expected.amodal)] {
            outcome(c!(zscale_renderer_object_mask(Some(&renderer), index, amodal, mask.as_mut_ptr(), mask.len())))
                .unwrap();
            assert!(mask.iter().copied().eq(expected.to_vec().into_iter().map(u8::from)));
        }
        let status = c!(zscale_renderer_object_mask(Some(&renderer), index, 0, mask.as_mut_ptr(), 5));
        assert_fails(outcome(status), ZSCALE_ERROR_BUFFER, "`mask_bytes` is too small");
    }
    it.uv_bytes -= 4;
    let status = c!(zscale_render(Some(&mut renderer), Some(&scene), Some(&options), &it));
    assert_fails(outcome(status), ZSCALE_ERROR_BUFFER, "`uv_bytes` is too small");
}
