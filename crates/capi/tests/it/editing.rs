//! Changing a scene, and picking.

use std::mem::MaybeUninit;

use zscale::{MaterialProperty, Transform};

use crate::calls::*;

const HEAD_ON: [(&str, &str); 6] =
    [("size", "8x8"), ("eye", "0,0,5"), ("target", "0,0,0"), ("ortho", "4"), ("tonemap", "none"), ("aa", "none")];

fn one_square() -> Box<zscale_scene> {
    scene_of(&square(), &initial(zscale_material_init))
}

fn set_numbers(scene: &mut zscale_scene, material: zscale_id, name: &str, numbers: &[f32]) -> Outcome {
    let name = terminated(name);
    outcome(c!(zscale_scene_set_material_numbers(
        Some(scene),
        material,
        name.as_ptr(),
        numbers.as_ptr(),
        numbers.len()
    )))
}

/// What a function stores in a list of up to eight.
fn list<T: Copy + Default>(call: impl FnOnce(*mut T, Option<&mut MaybeUninit<usize>>) -> zscale_status) -> Vec<T> {
    let mut values = [T::default(); 8];
    let count = given(|count| call(values.as_mut_ptr(), count)).unwrap();
    values[..count].to_vec()
}

fn numbers(scene: &zscale_scene, material: zscale_id, name: &str) -> Vec<f32> {
    list(|out, count| {
        c!(zscale_scene_material_numbers(Some(scene), material, terminated(name).as_ptr(), out, 8, count))
    })
}

fn pick(scene: &zscale_scene, options: &zscale_options, [column, row]: [u32; 2]) -> Outcome<zscale_pick> {
    let (mut found, size) = (zscale_pick::default(), size_of::<zscale_pick>());
    outcome(c!(zscale_renderer_pick(
        Some(&mut renderer()),
        Some(scene),
        Some(options),
        column,
        row,
        &mut found,
        size
    )))?;
    Ok(found)
}

fn texture(rgba: &[u8; 4]) -> Box<zscale_texture> {
    let image =
        zscale_image { pixels: rgba.as_ptr(), pixel_bytes: 4, width: 1, height: 1, ..initial(zscale_image_init) };
    made(|out| c!(zscale_texture_new(&image, out))).unwrap()
}

#[test]
fn every_property_of_a_loaded_material_is_set_and_read_by_name() {
    let (mut scene, green) = (small(), texture(&[0, 255, 0, 255]));
    let ball = given(|id| c!(zscale_scene_find_node(Some(&scene), c"ball".as_ptr(), id))).unwrap();
    let material =
        list::<[zscale_id; 2]>(|out, count| c!(zscale_scene_parts(Some(&scene), ball, out.cast(), 8, count)))[0][1];
    for property in MaterialProperty::all() {
        let name = terminated(property.name());
        if property.name().ends_with("-map") {
            outcome(c!(zscale_scene_set_material_map(Some(&mut scene), material, name.as_ptr(), Some(&green))))
                .unwrap();
            assert_eq!(numbers(&scene, material, property.name()), [1.0; 2]);
            outcome(c!(zscale_scene_clear_material_map(Some(&mut scene), material, name.as_ptr()))).unwrap();
            assert_eq!(numbers(&scene, material, property.name()), [0.0; 0]);
        } else {
            let count =
                if property.name() == "alpha-mode" { 2 } else { numbers(&scene, material, property.name()).len() };
            set_numbers(&mut scene, material, property.name(), &vec![1.0; count]).unwrap();
            assert_eq!(numbers(&scene, material, property.name()), vec![1.0; count]);
        }
    }
    assert_fails(
        set_numbers(&mut scene, material, "rougness", &[0.5]),
        ZSCALE_ERROR_ARGUMENT,
        "nearest is `roughness`",
    );
    assert_fails(set_numbers(&mut scene, material, "unlit", &[2.0]), ZSCALE_ERROR_ARGUMENT, "true or false");

    let mut scene = one_square();
    set_numbers(&mut scene, 1, "color", &[1.0, 0.0, 0.0]).unwrap();
    set_numbers(&mut scene, 1, "unlit", &[1.0]).unwrap();
    assert_eq!(picture(&scene, &options(&HEAD_ON))[4 * 27..][..4], [255, 0, 0, 255]);
}

#[test]
fn nodes_are_rearranged_moved_picked_and_removed() {
    let (mut scene, view) = (one_square(), options(&HEAD_ON));
    let arm = add_node(&mut scene, ZSCALE_NONE).unwrap();
    outcome(zscale_scene_set_parent(Some(&mut scene), 1, arm)).unwrap();
    assert_fails(outcome(zscale_scene_set_parent(Some(&mut scene), arm, 1)), ZSCALE_ERROR_ARGUMENT, "lies below");
    assert_eq!(given(|out| zscale_scene_parent(Some(&scene), 1, out)), Ok(arm));
    let children = |node| list(|out, count| c!(zscale_scene_children(Some(&scene), node, out, 8, count)));
    assert_eq!([children(ZSCALE_NONE), children(arm)], [[arm], [1]]);

    let places = [[1.0, 0.0, 0.0], [0.0, 0.0, 2.0]].map(|to| Transform::translation(to).to_rows());
    outcome(c!(zscale_scene_set_transforms(Some(&mut scene), [1, arm].as_ptr(), places.as_ptr().cast(), 2))).unwrap();
    let found = pick(&scene, &view, [7, 4]).unwrap();
    assert_eq!((found.node, found.part, found.triangle), (1, 0, 0));
    assert!(found.position.iter().zip([1.75, -0.25, 2.0]).all(|(found, expected)| (found - expected).abs() < 1e-5));
    assert_eq!(pick(&scene, &view, [3, 4]).unwrap().node, ZSCALE_NONE);
    assert_fails(pick(&scene, &view, [8, 0]), ZSCALE_ERROR_ARGUMENT, "outside the picture");
    outcome(zscale_scene_set_visible(Some(&mut scene), arm, 0)).unwrap();
    assert_eq!(pick(&scene, &view, [7, 4]).unwrap().node, ZSCALE_NONE);

    assert_eq!(
        list::<[f32; 3]>(|out, count| c!(zscale_scene_positions(Some(&scene), 1, out.cast(), 8, count))),
        CORNERS
    );
    assert_fails(outcome(zscale_scene_remove_mesh(Some(&mut scene), 1)), ZSCALE_ERROR_ARGUMENT, "while a node");
    outcome(zscale_scene_remove_node(Some(&mut scene), arm)).unwrap();
    outcome(zscale_scene_remove_unused(Some(&mut scene))).unwrap();
    let next = add_node(&mut scene, ZSCALE_NONE).unwrap();
    assert_fails(add_node(&mut scene, 1), ZSCALE_ERROR_ARGUMENT, "node 1 has been removed");
    assert_fails(
        outcome(zscale_scene_set_shape(Some(&mut scene), next, 1, 0)),
        ZSCALE_ERROR_ARGUMENT,
        "mesh 1 has been",
    );
}

#[test]
fn a_node_carries_a_camera_and_gives_its_light_back() {
    let (mut scene, mut view) = (one_square(), options(&HEAD_ON));
    let (expected, head) = (picture(&scene, &view), add_node(&mut scene, ZSCALE_NONE).unwrap());
    let place = Transform::translation([0.0, 0.0, 5.0]).to_rows();
    outcome(c!(zscale_scene_set_transform(Some(&mut scene), head, place.as_ptr().cast()))).unwrap();
    let lens = zscale_lens { ortho: 4.0, ..initial(zscale_lens_init) };
    outcome(c!(zscale_scene_set_lens(Some(&mut scene), head, &lens))).unwrap();
    set(&mut view, "ortho", "99").unwrap();
    outcome(zscale_options_set_camera(Some(&mut view), Some(&scene), head)).unwrap();
    assert!(picture(&scene, &view) == expected);
    let both = zscale_lens { fov: 40.0, ..lens };
    assert_fails(outcome(c!(zscale_scene_set_lens(Some(&mut scene), head, &both))), ZSCALE_ERROR_ARGUMENT, "`ortho`");

    let mut light = zscale_light { kind: ZSCALE_LIGHT_SPOT, outer_angle: 20.0, ..Default::default() };
    outcome(c!(zscale_scene_set_light(Some(&mut scene), head, &light))).unwrap();
    for (node, expected) in [(1, (ZSCALE_LIGHT_NONE, 45.0)), (head, (ZSCALE_LIGHT_SPOT, 20.0))] {
        outcome(c!(zscale_scene_light(Some(&scene), node, &mut light, size_of::<zscale_light>()))).unwrap();
        assert_eq!((light.kind, light.outer_angle), expected);
    }
}

#[test]
fn a_picture_or_a_panorama_from_memory_shows_behind_the_scene() {
    let (scene, mut view) = (one_square(), options(&HEAD_ON));
    outcome(zscale_options_set_background(Some(&mut view), Some(&texture(&[10, 20, 30, 0])))).unwrap();
    assert_eq!(picture(&scene, &view)[..4], [10, 20, 30, 255]);
    let blue = made(|out| c!(zscale_panorama_new(2, 1, [0.0, 0.0, 9.0, 0.0, 0.0, 9.0].as_ptr(), out))).unwrap();
    outcome(zscale_options_set_panorama(Some(&mut view), Some(&blue))).unwrap();
    zscale_panorama_free(Some(blue));
    set(&mut view, "skybox", "true").unwrap();
    assert_eq!(picture(&scene, &view)[..4], [0, 0, 255, 255]);
}

#[test]
fn scalars_colour_a_mesh() {
    let (mut scene, look) = (one_square(), options(&[&HEAD_ON[..], &[("color-by", "heat")]].concat()));
    let mut set = |values: &[f32], stride: usize| {
        let count = size_of_val(values) / stride;
        outcome(c!(zscale_scene_set_scalars(Some(&mut scene), 1, c"heat".as_ptr(), values.as_ptr(), count, stride)))
    };
    assert_fails(set(&[1.0; 3], 4), ZSCALE_ERROR_ARGUMENT, "3 scalars for 4 vertices");
    set(&[5.0, 0.0, 5.0, 9.0, 5.0, 0.0, 5.0, 9.0], 8).unwrap();
    // Equal numbers all get the first colour of viridis, which is purple.
    let [red, green, blue, _] = picture(&scene, &look).as_chunks::<4>().0[4 * 8 + 4];
    assert!(blue > red && red > green, "{red} {green} {blue}");
}
