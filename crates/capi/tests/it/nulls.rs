//! Each pointer argument of each function in the header, null in its turn.

use std::collections::BTreeMap;
use std::mem::MaybeUninit;

use crate::calls::*;

/// The number of pointer arguments of each function that returns a status.
fn declared() -> BTreeMap<&'static str, usize> {
    let declarations = include_str!("../../include/zscale.h").split("\nzscale_status ").skip(1);
    let count = |declaration: &'static str| {
        let (name, rest) = declaration.split_once('(').unwrap();
        (name, rest.split_once(')').unwrap().0.split(',').filter(|argument| argument.contains(['*', '['])).count())
    };
    declarations.map(count).collect()
}

/// Arguments in square brackets are pointers. With none of them null the call must succeed, so that each failure is
/// that argument's.
macro_rules! sweep {
    ($($function:ident($($argument:tt),*);)*) => {
        BTreeMap::from([$({
            let (mut null, mut pointers) = (0, 0);
            while null <= pointers {
                pointers = 0;
                #[allow(unused_unsafe, unused_parens, reason = "some are safe; an argument is one token tree")]
                let status = c!($function($(sweep!(@ $argument, null, pointers)),*));
                let (name, found) = (stringify!($function), outcome(status));
                match null {
                    0 => assert_eq!(found, Ok(()), "{name}"),
                    _ => assert!(status == ZSCALE_ERROR_NULL, "{name} with pointer {null} null: {found:?}"),
                }
                null += 1;
            }
            (stringify!($function), pointers)
        }),*])
    };
    (@ [$pointer:expr], $null:ident, $seen:ident) => {{
        $seen += 1;
        if $seen == $null { Default::default() } else { $pointer }
    }};
    (@ $value:expr, $null:ident, $seen:ident) => { $value };
}

/// Somewhere to store a result that the test has no use for.
fn out<T>() -> Option<&'static mut MaybeUninit<T>> {
    Some(Box::leak(Box::new_uninit()))
}

fn room<T: 'static>() -> *mut T {
    out().unwrap().as_mut_ptr()
}

#[test]
fn every_null_argument_is_an_error() {
    let folder = tempfile::tempdir().unwrap();
    let (path, output) = (terminated(SMALL), terminated(folder.path().join("out.png")));
    let obj = b"mtllib absent.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nusemtl absent\nf 1 2 3\n";
    let loading = zscale_load_options { threads: 1, ..Default::default() };
    let warned = made(|out| c!(zscale_scene_load_memory(obj.as_ptr().cast(), obj.len(), &loading, out))).unwrap();
    let (file, empty, mut drawer) = (small(), made(|out| zscale_scene_new(out)).unwrap(), renderer());
    let (mesh, material, light) = (square(), initial(zscale_material_init), initial(zscale_light_init));
    let (mut scene, mut tiny) = (scene_of(&mesh, &material), options(&[("size", "2x2")]));
    let (mut pixels, mut numbers) = ([0; 16], [0.0; 16]);
    let buffers = color_buffer(&mut pixels);
    let image = initial(zscale_image_init);
    let image = zscale_image { pixels: c"rgba".as_ptr().cast(), pixel_bytes: 4, width: 1, height: 1, ..image };
    let (texture, lens) = (made(|out| c!(zscale_texture_new(&image, out))).unwrap(), initial(zscale_lens_init));
    let (sky, mut floats, mut ids) = (terminated(folder.path().join("sky.hdr")), [0.5; 4], [1; 2]);
    std::fs::write(folder.path().join("sky.hdr"), b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 1\nrgb\x80").unwrap();
    let panorama = made(|out| c!(zscale_panorama_load(sky.as_ptr(), out))).unwrap();
    let splats = crate::splats::three();
    let (mut spare, mut other) = (scene_of(&mesh, &material), options(&[]));

    let (mut finder, depth_file) = (renderer(), terminated(folder.path().join("depth.png")));
    let objects = zscale_buffers { find_objects: 1, ..initial(zscale_buffers_init) };
    outcome(c!(zscale_render(Some(&mut finder), Some(&file), Some(&options(&[("size", "4x4")])), &objects))).unwrap();

    let (mut arm, mut name) = (crate::batches::arm(), [0; 8]);
    let batch = zscale_batch { count: 1, ..initial(zscale_batch_init) };

    let tested = sweep! {
        zscale_scene_joint_count([Some(&arm)], [out()]);
        zscale_scene_joint_name([Some(&arm)], 0, [name.as_mut_ptr()], 8, [out()]);
        zscale_scene_joint_limits([Some(&arm)], 0, [room::<[f64; 2]>().cast()]);
        zscale_scene_set_joint([Some(&mut arm)], [c"grip".as_ptr()], 0.0);
        zscale_scene_set_joints([Some(&mut arm)], [numbers.as_ptr()], 2);
        zscale_batch_init([room()], (size_of::<zscale_batch>()));
        zscale_render_batch([Some(&mut drawer)], [Some(&arm)], [Some(&tiny)], [&raw const batch], [&raw const buffers]);
        zscale_scene_parent([Some(&spare)], 1, [out()]);
        zscale_scene_set_parent([Some(&mut spare)], 1, ZSCALE_NONE);
        zscale_scene_children([Some(&spare)], 1, [ids.as_mut_ptr()], 1, [out()]);
        zscale_scene_parts([Some(&spare)], 1, [ids.as_mut_ptr()], 1, [out()]);
        zscale_scene_set_part_material([Some(&mut spare)], 1, 0, 1);
        zscale_scene_positions([Some(&spare)], 1, [floats.as_mut_ptr()], 1, [out()]);
        zscale_scene_set_class([Some(&mut spare)], 1, 7);
        zscale_scene_set_visible([Some(&mut spare)], 1, 1);
        zscale_scene_set_transforms([Some(&mut spare)], [ids.as_ptr()], [numbers.as_ptr()], 0);
        zscale_scene_light([Some(&spare)], 1, [room()], (size_of::<zscale_light>()));
        zscale_scene_find_material([Some(&spare)], [c"".as_ptr()], [out()]);
        zscale_scene_material_numbers([Some(&spare)], 1, [c"ior".as_ptr()], [floats.as_mut_ptr()], 1, [out()]);
        zscale_scene_set_material_numbers([Some(&mut spare)], 1, [c"ior".as_ptr()], [floats.as_ptr()], 1);
        zscale_scene_set_material_map([Some(&mut spare)], 1, [c"color-map".as_ptr()], [Some(&texture)]);
        zscale_scene_clear_material_map([Some(&mut spare)], 1, [c"color-map".as_ptr()]);
        zscale_lens_init([room()], (size_of::<zscale_lens>()));
        zscale_scene_set_lens([Some(&mut spare)], 1, [&raw const lens]);
        zscale_options_set_camera([Some(&mut other)], [Some(&spare)], 1);
        zscale_panorama_new(1, 1, [floats.as_ptr()], [out()]);
        zscale_panorama_load([sky.as_ptr()], [out()]);
        zscale_options_set_panorama([Some(&mut other)], [Some(&panorama)]);
        zscale_options_set_background([Some(&mut other)], [Some(&texture)]);
        zscale_renderer_pick([Some(&mut drawer)], [Some(&spare)], [Some(&tiny)], 0, 0, [room()], (size_of::<zscale_pick>()));
        zscale_scene_remove_node([Some(&mut spare)], 1);
        zscale_scene_remove_mesh([Some(&mut spare)], 1);
        zscale_scene_remove_material([Some(&mut spare)], 1);
        zscale_scene_remove_unused([Some(&mut spare)]);
        zscale_load_options_init([room()], (size_of::<zscale_load_options>()));
        zscale_mesh_init([room()], (size_of::<zscale_mesh>()));
        zscale_splats_init([room()], (size_of::<zscale_splats>()));
        zscale_image_init([room()], (size_of::<zscale_image>()));
        zscale_material_init([room()], (size_of::<zscale_material>()));
        zscale_light_init([room()], (size_of::<zscale_light>()));
        zscale_buffers_init([room()], (size_of::<zscale_buffers>()));
        zscale_scene_new([out()]);
        zscale_scene_load([path.as_ptr()], [&raw const loading], [out()]);
        zscale_scene_load_memory([obj.as_ptr().cast()], (obj.len()), [&raw const loading], [out()]);
        zscale_scene_add_scene([&raw mut *scene], [&raw const *file], [out()]);
        zscale_scene_bounds([Some(&scene)], [numbers.as_mut_ptr()]);
        zscale_scene_warning_count([Some(&warned)], [out()]);
        zscale_scene_warning([Some(&warned)], 0, [out()]);
        zscale_scene_view_count([Some(&file)], [out()]);
        zscale_scene_view_name([Some(&file)], 0, [out()]);
        zscale_scene_add_mesh([Some(&mut scene)], [&raw const mesh], [out()]);
        zscale_scene_add_splats([Some(&mut scene)], [&raw const splats], [out()], [out()]);
        zscale_scene_set_mesh([Some(&mut scene)], 1, [&raw const mesh]);
        zscale_scene_set_vertices([Some(&mut scene)], 1, [&raw const mesh]);
        zscale_scene_set_scalars([Some(&mut scene)], 1, [c"heat".as_ptr()], [floats.as_ptr()], 4, 0);
        zscale_texture_new([&raw const image], [out()]);
        zscale_scene_add_material([Some(&mut scene)], [&raw const material], [out()]);
        zscale_scene_set_material([Some(&mut scene)], 1, [&raw const material]);
        zscale_scene_add_node([Some(&mut scene)], 1, [out()]);
        zscale_scene_find_node([Some(&file)], [c"ball".as_ptr()], [out()]);
        zscale_scene_set_shape([Some(&mut scene)], 1, 1, 1);
        zscale_scene_transform([Some(&scene)], 1, [numbers.as_mut_ptr()]);
        zscale_scene_set_transform([Some(&mut scene)], 1, [numbers.as_ptr()]);
        zscale_scene_set_light([Some(&mut scene)], 1, [&raw const light]);
        zscale_options_new([out()]);
        zscale_options_from_scene([Some(&file)], [out()]);
        zscale_options_from_view([Some(&file)], [c"top".as_ptr()], [out()]);
        zscale_options_copy([Some(&tiny)], [out()]);
        zscale_options_set([Some(&mut tiny)], [c"aa".as_ptr()], [c"none".as_ptr()]);
        zscale_options_set_numbers([Some(&mut tiny)], [c"exposure".as_ptr()], [numbers.as_ptr()], 1);
        zscale_options_size([Some(&tiny)], [out()], [out()]);
        zscale_renderer_new(1, ZSCALE_SIMD_AUTO, [out()]);
        zscale_renderer_threads([Some(&drawer)], [out()]);
        zscale_renderer_simd([Some(&drawer)], [out()]);
        zscale_renderer_camera([Some(&drawer)], [Some(&scene)], [Some(&tiny)], [room()], (size_of::<zscale_camera>()));
        zscale_render_to_file([Some(&mut drawer)], [Some(&scene)], [Some(&tiny)], [output.as_ptr()]);
        zscale_render([Some(&mut drawer)], [Some(&empty)], [Some(&tiny)], [&raw const buffers]);
        zscale_renderer_object_count([Some(&finder)], [out()]);
        zscale_renderer_object([Some(&finder)], 0, [room()], (size_of::<zscale_object>()));
        zscale_renderer_object_mask([Some(&finder)], 0, 1, [room::<[u8; 16]>().cast()], 16);
        zscale_save_depth([depth_file.as_ptr()], [std::ptr::from_ref(&1.0_f32)], 1, 1, 1000.0);
        zscale_renderer_warning_count([Some(&drawer)], [out()]);
        zscale_renderer_warning([Some(&drawer)], 0, [out()]);
    };
    assert_eq!(tested, declared());
}

#[test]
fn a_null_field_that_is_required_is_an_error() {
    let (mut scene, tiny) = (small(), options(&[("size", "2x2")]));
    let (no_buffers, no_pixels) = (initial(zscale_buffers_init), initial(zscale_image_init));
    let null = ZSCALE_ERROR_NULL;
    assert_fails(add_mesh(&mut scene, &zscale_mesh { positions: std::ptr::null(), ..square() }), null, "`positions`");
    assert_fails(add_mesh(&mut scene, &zscale_mesh { indices: std::ptr::null(), ..square() }), null, "`indices`");
    assert_fails(made(|out| c!(zscale_texture_new(&no_pixels, out))), null, "`pixels` is NULL");
    assert_fails(render(&scene, &tiny, &no_buffers), null, "every buffer is NULL");
    // As after a `malloc` that failed.
    let unallocated = zscale_buffers { depth_bytes: 16, ..color_buffer(&mut [0; 16]) };
    assert_fails(render(&scene, &tiny, &unallocated), null, "`depth` is NULL");
}

#[test]
fn freeing_null_does_nothing() {
    zscale_scene_free(None);
    zscale_texture_free(None);
    zscale_panorama_free(None);
    zscale_options_free(None);
    zscale_renderer_free(None);
    assert_eq!(text(zscale_error_message()), "");
}
