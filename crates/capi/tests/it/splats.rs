//! Splats from arrays, against the same splats built in Rust.

use std::mem::MaybeUninit;

use zscale::{Material, Mesh, Node, Options, Renderer, Scene, Splat, Splats};

use crate::calls::*;

const POSITIONS: [[f32; 3]; 3] = [[0.0, 0.0, 0.0], [f32::NAN; 3], [0.5, 0.3, 0.2]];
const SCALES: [[f32; 3]; 3] = [[0.1, 0.2, 0.3]; 3];
const ROTATIONS: [[f32; 4]; 3] = [[0.1, 0.2, 0.3, 0.9]; 3];
const OPACITIES: [f32; 3] = [0.9, 0.5, 0.7];
const COLORS: [[f32; 3]; 3] = [[0.9, 0.2, 0.1], [0.0; 3], [0.1, 0.5, 0.8]];
const HARMONICS: [[f32; 3]; 3] = [[0.3, 0.0, 0.0], [0.0, -0.4, 0.0], [0.0, 0.1, 0.5]];

pub fn three() -> zscale_splats {
    zscale_splats {
        count: 3,
        positions: const { &POSITIONS }.as_ptr().cast(),
        scales: const { &SCALES }.as_ptr().cast(),
        rotations: const { &ROTATIONS }.as_ptr().cast(),
        opacities: const { &OPACITIES }.as_ptr(),
        colors: const { &COLORS }.as_ptr().cast(),
        harmonics: const { &[HARMONICS; 3] }.as_ptr().cast(),
        degree: 1,
        flags: ZSCALE_SPLATS_ANTIALIASED,
        ..initial(zscale_splats_init)
    }
}

#[test]
fn splats_from_arrays_are_those_of_rust() {
    let mut scene = made(|out| zscale_scene_new(out)).unwrap();
    let mut dropped = MaybeUninit::new(0);
    let mut add = |splats: zscale_splats| {
        given(|id| c!(zscale_scene_add_splats(Some(&mut scene), &splats, id, Some(&mut dropped))))
    };
    assert_fails(add(zscale_splats { degree: 4, ..three() }), ZSCALE_ERROR_ARGUMENT, "`degree`");
    assert_fails(add(zscale_splats { flags: 4, ..three() }), ZSCALE_ERROR_ARGUMENT, "`flags`");
    assert!(add(zscale_splats { harmonics: std::ptr::null(), ..three() }).unwrap_err().1.contains("`harmonics`"));
    let mesh = add(three()).unwrap();
    // SAFETY: it was made with a value.
    assert_eq!(unsafe { dropped.assume_init() }, 1);
    let node = add_node(&mut scene, ZSCALE_NONE).unwrap();
    outcome(zscale_scene_set_shape(Some(&mut scene), node, mesh, ZSCALE_NONE)).unwrap();

    let (mut splats, mut own) = (Splats::with_capacity(1, 3).antialiased(true), Scene::new());
    splats.extend(3, |at| {
        let mut splat = Splat::new(POSITIONS[at], SCALES[at], ROTATIONS[at], OPACITIES[at], COLORS[at]);
        splat.harmonics[..3].copy_from_slice(&HARMONICS);
        splat
    });
    let (mesh, material) = (own.add_mesh(Mesh::splats(splats).unwrap()), own.add_material(Material::default()));
    own.add_node(Node::with_mesh(mesh, material));
    let expected = Renderer::new().render(&own, &Options::new().size([32, 32])).unwrap();
    assert!(expected.warnings().is_empty() && picture(&scene, &options(&[("size", "32x32")])) == expected.rgba8());
}
