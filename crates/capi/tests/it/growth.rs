//! Programs built against a newer header, or with a wrong size. `growable.rs` tests older ones.

use std::mem::offset_of;

use crate::calls::*;

/// A later version's struct.
#[repr(C)]
struct Grown<T> {
    known: T,
    added: [u64; 2],
}

#[test]
fn the_released_structs_keep_their_sizes() {
    if cfg!(target_pointer_width = "64") {
        // The end of each first version's last field. New fields may follow it, and none may come before.
        let ends = [
            offset_of!(zscale_load_options, max_node_depth) + 8,
            offset_of!(zscale_mesh, reserved) + 4,
            offset_of!(zscale_image, wrap_v) + 4,
            offset_of!(zscale_material, clearcoat_roughness) + 4,
            offset_of!(zscale_light, outer_angle) + 4,
            offset_of!(zscale_buffers, linear_bytes) + 8,
            offset_of!(zscale_camera, far_plane) + 8,
        ];
        assert_eq!(ends, [112, 120, 56, 128, 40, 120, 408]);
        let first = [
            c!(zscale_load_options_init(&mut Default::default(), ends[0])),
            c!(zscale_mesh_init(&mut Default::default(), ends[1])),
            c!(zscale_image_init(&mut Default::default(), ends[2])),
            c!(zscale_material_init(&mut Default::default(), ends[3])),
            c!(zscale_light_init(&mut Default::default(), ends[4])),
            c!(zscale_buffers_init(&mut Default::default(), ends[5])),
        ];
        assert_eq!(first, [ZSCALE_OK; 6]);
    }
}

#[test]
fn a_newer_struct_works_until_it_sets_a_new_field() {
    let mut grown = Grown { known: zscale_material::default(), added: [u64::MAX; 2] };
    outcome(c!(zscale_material_init((&raw mut grown).cast(), size_of_val(&grown)))).unwrap();
    assert_eq!((grown.known.struct_size, grown.added), (size_of_val(&grown), [0; 2]));

    let mut scene = scene_of(&square(), (&raw const grown).cast());
    grown.added[1] = 1 << 63;
    assert_fails(add_material(&mut scene, (&raw const grown).cast()), ZSCALE_ERROR_UNSUPPORTED, "newer than Zscale");
    assert_fails(add_mesh(&mut scene, &zscale_mesh { reserved: 1, ..square() }), ZSCALE_ERROR_UNSUPPORTED, "reserved");
}

#[test]
fn a_size_that_no_struct_has_is_refused() {
    for struct_size in [0, 1, size_of::<usize>(), size_of::<zscale_load_options>() + 2, 1 << 20, usize::MAX] {
        let mut options = zscale_load_options { struct_size, ..Default::default() };
        assert_fails(load(SMALL, &options), ZSCALE_ERROR_ARGUMENT, "its init function");
        let status = c!(zscale_load_options_init(&mut options, struct_size));
        assert_fails(outcome(status), ZSCALE_ERROR_ARGUMENT, "its init function");
    }
}
