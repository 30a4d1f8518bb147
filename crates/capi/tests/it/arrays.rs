//! Scenes built from arrays, against known answers and against the same scene built in Rust.

use zscale::{AlphaMode, Image, Light, LightKind, Material, Mesh, Node, Scene, TextureMap, Transform};

use crate::calls::*;

/// Eight pixels across -2 to 2, in which colours land as they are.
fn flat_view() -> Box<zscale_options> {
    let look = [("tonemap", "none"), ("background", "transparent"), ("aa", "none")];
    options(&[&[("size", "8x8"), ("eye", "0,0,5"), ("target", "0,0,0"), ("ortho", "4")], &look[..]].concat())
}

/// The node at each of those pixels, as a line of digits for each row.
fn ids(scene: &zscale_scene) -> Vec<String> {
    let mut ids = [9; 64];
    let buffers = zscale_buffers { ids: ids.as_mut_ptr(), id_bytes: 256, ..initial(zscale_buffers_init) };
    render(scene, &flat_view(), &buffers).unwrap();
    ids.chunks(8).map(|row| row.iter().map(u32::to_string).collect()).collect()
}

fn place(scene: &mut zscale_scene, node: zscale_id, transform: Transform) -> Outcome {
    outcome(c!(zscale_scene_set_transform(Some(scene), node, transform.to_rows().as_ptr().cast())))
}

fn texture(image: &zscale_image) -> Outcome<Box<zscale_texture>> {
    made(|out| c!(zscale_texture_new(image, out)))
}

fn image(pixels: &[u8], [width, height]: [u32; 2]) -> zscale_image {
    zscale_image { pixels: pixels.as_ptr(), pixel_bytes: pixels.len(), width, height, ..initial(zscale_image_init) }
}

#[test]
fn nodes_move_with_their_parents_between_frames() {
    let mut scene = scene_of(&square(), &zscale_material::default());
    assert_eq!(ids(&scene)[1..4], ["00000000", "00111100", "00111100"]);

    let child = add_node(&mut scene, 1).unwrap();
    outcome(zscale_scene_set_shape(Some(&mut scene), child, 1, ZSCALE_NONE)).unwrap();
    let small = Transform::translation([0.5, 1.5, 0.0]) * Transform::scale([0.5; 3]);
    place(&mut scene, child, small).unwrap();
    place(&mut scene, 1, Transform::translation([1.0, 0.0, 0.0])).unwrap();
    assert_eq!(ids(&scene)[1..4], ["00000022", "00001111", "00001111"]);
    assert_eq!(bounds(&scene), [0.0, -1.0, 0.0, 2.0, 2.0, 0.0]);

    let mut matrix = [[0.0; 4]; 4];
    outcome(c!(zscale_scene_transform(Some(&scene), child, matrix.as_mut_ptr().cast()))).unwrap();
    assert_eq!(matrix, small.to_rows());

    outcome(zscale_scene_set_shape(Some(&mut scene), 1, ZSCALE_NONE, ZSCALE_NONE)).unwrap();
    assert_eq!(ids(&scene)[1..3], ["00000022", "00000000"]);
}

#[test]
fn a_scene_can_be_added_to_itself() {
    let mut scene = scene_of(&square(), &zscale_material::default());
    let both = &raw mut *scene;
    let root = given(|out| c!(zscale_scene_add_scene(both, both, out))).unwrap();
    place(&mut scene, root, Transform::translation([-1.0, 0.0, -1.0])).unwrap();
    assert_eq!(ids(&scene)[3], "33111100");
}

#[test]
fn a_mesh_can_be_replaced_or_have_its_vertices_moved() {
    let mut scene = scene_of(&square(), &zscale_material::default());
    let wide = CORNERS.map(|[x, y, z]| [1.5 * x, y, z]);
    let moved = || zscale_mesh { vertex_count: 4, positions: wide.as_ptr().cast(), ..initial(zscale_mesh_init) };
    outcome(c!(zscale_scene_set_vertices(Some(&mut scene), 1, &moved()))).unwrap();
    assert_eq!(ids(&scene)[3], "01111110");

    let stale = zscale_mesh { indices: std::ptr::dangling(), index_count: 6, ..moved() };
    outcome(c!(zscale_scene_set_vertices(Some(&mut scene), 1, &stale))).unwrap();

    let fewer = zscale_mesh { vertex_count: 3, ..moved() };
    let refused = outcome(c!(zscale_scene_set_vertices(Some(&mut scene), 1, &fewer)));
    assert_fails(refused, ZSCALE_ERROR_ARGUMENT, "3 positions for 4 vertices");
    outcome(c!(zscale_scene_set_mesh(Some(&mut scene), 1, &fewer))).unwrap();
    assert_eq!(ids(&scene)[2..6], ["00000010", "00000110", "00011110", "00111110"]);
}

#[test]
fn texels_land_where_their_coordinates_say() {
    let [red, green, blue, white] = [[255, 0, 0, 255], [0, 255, 0, 255], [0, 0, 255, 255], [255; 4]];
    let layouts: [(u32, usize, &[u8]); 3] = [
        (ZSCALE_FORMAT_RGBA, 0, &[red, green, blue, white].concat()),
        (ZSCALE_FORMAT_BGRA, 12, &[blue, green, [9; 4], red, white].concat()),
        (ZSCALE_FORMAT_RGB, 7, &[255, 0, 0, 0, 255, 0, 9, 0, 0, 255, 255, 255, 255]),
    ];
    // Twice across the square, so that each pixel has a texel and the second half shows the wrap.
    let uvs: [[f32; 2]; 4] = [[0.0, 2.0], [2.0, 2.0], [2.0, 0.0], [0.0, 0.0]];
    let (filter, wrap_u, wrap_v) = (ZSCALE_FILTER_NEAREST_NO_MIPMAPS, ZSCALE_WRAP_MIRROR, ZSCALE_WRAP_CLAMP);
    for (format, stride, pixels) in layouts {
        let texture =
            texture(&zscale_image { format, stride, filter, wrap_u, wrap_v, ..image(pixels, [2, 2]) }).unwrap();
        let material = zscale_material { base_color_map: &*texture, unlit: 1, ..Default::default() };
        let scene = scene_of(&zscale_mesh { uvs: uvs.as_ptr().cast(), ..square() }, &material);
        zscale_texture_free(Some(texture));

        let drawn = picture(&scene, &flat_view());
        let row = |y: usize| &drawn.as_chunks::<4>().0[y * 8 + 2..][..4];
        assert_eq!(row(2), [red, green, green, red], "format {format}");
        assert!((3..6).all(|y| row(y) == [blue, white, white, blue]), "format {format}");
    }
}

#[test]
fn every_array_and_field_does_what_it_does_in_rust() {
    // Position, normal, coordinates, colour and tangent, side by side.
    let vertices = CORNERS.map(|[x, y, z]| {
        [x, y, z, 0.6 * x, 0.0, 0.8, x, -y, 0.7 + 0.3 * x, 0.9, 0.7 + 0.3 * y, 1.0, 0.0, 1.0, 0.0, -1.0]
    });
    fn column<const N: usize>(vertices: &[[f32; 16]; 4], start: usize) -> [[f32; N]; 4] {
        vertices.map(|vertex| std::array::from_fn(|at| vertex[start + at]))
    }
    let texels: [Vec<u8>; 5] =
        std::array::from_fn(|map| (0..64).map(|at| (at * (37 + 2 * map) % 156 + 100) as u8).collect());

    let (mut scene, mut material) = (Scene::new(), Material::default());
    let mut mesh = Mesh::triangles(CORNERS, INDICES.as_chunks::<3>().0).unwrap();
    mesh.set_normals(column(&vertices, 3)).unwrap().set_uvs(column(&vertices, 6)).unwrap();
    mesh.set_colors(column(&vertices, 8)).unwrap().set_tangents(column(&vertices, 12)).unwrap();
    let map = |index: usize| Some(TextureMap::from(Image::from_rgba8(4, 4, texels[index].clone()).unwrap()));
    (material.base_color_map, material.metallic_roughness_map, material.normal_map) = (map(0), map(1), map(2));
    (material.occlusion_map, material.emissive_map) = (map(3), map(4));
    (material.base_color, material.emissive) = ([0.9, 0.8, 0.7, 0.95], [0.1, 0.0, 0.05]);
    (material.metallic, material.roughness, material.normal_scale, material.occlusion_strength) = (0.3, 0.6, 0.7, 0.8);
    (material.alpha_mode, material.ior, material.transmission, material.thickness) =
        (AlphaMode::Mask(0.6), 1.8, 0.2, 0.4);
    (material.clearcoat, material.clearcoat_roughness) = (0.5, 0.25);
    let mut light = Light::new(LightKind::Spot { inner: 10.0, outer: 30.0 }, 9.0);
    (light.color, light.range) = ([1.0, 0.8, 0.5], Some(3.0));
    let (mesh, material, front) =
        (scene.add_mesh(mesh), scene.add_material(material), Transform::translation([0.0, 0.0, 2.0]));
    scene.add_node(Node::with_mesh(mesh, material));
    scene.add_node(Node::with_light(light).at(front));
    let expected = zscale::Renderer::new().render(&scene, &zscale::Options::new().size([48, 48])).unwrap();

    let at = |start: usize| vertices.as_flattened()[start..].as_ptr();
    let mut mesh =
        zscale_mesh { positions: at(0), normals: at(3), uvs: at(6), colors: at(8), tangents: at(12), ..square() };
    [mesh.position_stride, mesh.normal_stride, mesh.uv_stride, mesh.color_stride, mesh.tangent_stride] = [64; 5];
    let maps = texels.each_ref().map(|pixels| texture(&image(pixels, [4, 4])).unwrap());
    let material = zscale_material {
        base_color_map: &*maps[0],
        metallic_roughness_map: &*maps[1],
        normal_map: &*maps[2],
        occlusion_map: &*maps[3],
        emissive_map: &*maps[4],
        base_color: [0.9, 0.8, 0.7, 0.95],
        emissive: [0.1, 0.0, 0.05],
        metallic: 0.3,
        roughness: 0.6,
        normal_scale: 0.7,
        occlusion_strength: 0.8,
        alpha_mode: ZSCALE_ALPHA_MASK,
        alpha_cutoff: 0.6,
        ior: 1.8,
        transmission: 0.2,
        thickness: 0.4,
        clearcoat: 0.5,
        clearcoat_roughness: 0.25,
        ..Default::default()
    };
    let mut light = zscale_light { kind: ZSCALE_LIGHT_SPOT, color: [1.0, 0.8, 0.5], ..Default::default() };
    (light.intensity, light.range, light.inner_angle, light.outer_angle) = (9.0, 3.0, 10.0, 30.0);
    let (mut scene, view) = (scene_of(&mesh, &zscale_material::default()), options(&[("size", "48x48")]));
    outcome(c!(zscale_scene_set_material(Some(&mut scene), 1, &material))).unwrap();
    let (unlit, lamp) = (picture(&scene, &view), add_node(&mut scene, ZSCALE_NONE).unwrap());
    outcome(c!(zscale_scene_set_light(Some(&mut scene), lamp, &light))).unwrap();
    place(&mut scene, lamp, front).unwrap();
    assert!(picture(&scene, &view) == expected.rgba8() && unlit != expected.rgba8());

    outcome(c!(zscale_scene_set_light(Some(&mut scene), lamp, &zscale_light { kind: ZSCALE_LIGHT_NONE, ..light })))
        .unwrap();
    assert!(picture(&scene, &view) == unlit);
}

#[test]
fn lines_points_blending_and_back_faces_are_drawn() {
    let alphas = |mesh: zscale_mesh, material: zscale_material| {
        let drawn = picture(&scene_of(&mesh, &material), &flat_view());
        Vec::from_iter(drawn.as_chunks::<4>().0.iter().map(|pixel| pixel[3]).filter(|&alpha| alpha > 0))
    };
    let plain = zscale_material::default;
    let bare = |topology| zscale_mesh { topology, indices: std::ptr::null(), index_count: 0, ..square() };
    let [points, lines] = [ZSCALE_TOPOLOGY_POINTS, ZSCALE_TOPOLOGY_LINES].map(|kind| alphas(bare(kind), plain()).len());
    assert!(0 < points && 0 < lines && points != lines, "{points} and {lines}");

    let veil = zscale_material { alpha_mode: ZSCALE_ALPHA_BLEND, base_color: [1.0, 1.0, 1.0, 0.2], ..plain() };
    assert_eq!(alphas(square(), veil), [51; 16]);
    let reversed = [2, 1, 0, 3, 2, 0];
    let back = || zscale_mesh { indices: reversed.as_ptr(), ..square() };
    assert!(alphas(back(), plain()).is_empty());
    assert_eq!(alphas(back(), zscale_material { double_sided: 1, ..plain() }), [255; 16]);
}

#[test]
fn bad_values_are_refused_and_change_nothing() {
    let mut scene = scene_of(&square(), &zscale_material::default());
    let (before, bad) = (picture(&scene, &flat_view()), ZSCALE_ERROR_ARGUMENT);
    let meshes = [
        (zscale_mesh { vertex_count: 3, ..square() }, "uses vertex 3, but there are only 3"),
        (zscale_mesh { vertex_count: usize::MAX, ..square() }, "`positions` cannot span"),
        (zscale_mesh { index_count: 5, ..square() }, "`index_count` cannot be 5"),
        (zscale_mesh { position_stride: 3, ..square() }, "the stride of `positions` is 3 bytes"),
        (zscale_mesh { topology: 4, ..square() }, "ZSCALE_TOPOLOGY"),
        (zscale_mesh { topology: ZSCALE_TOPOLOGY_POINTS, ..square() }, "no `indices`"),
    ];
    for (mesh, words) in meshes {
        assert_fails(outcome(c!(zscale_scene_set_mesh(Some(&mut scene), 1, &mesh))), bad, words);
    }
    let materials = [
        (zscale_material { alpha_mode: 3, ..Default::default() }, "ZSCALE_ALPHA"),
        (zscale_material { roughness: f32::NAN, ..Default::default() }, "`roughness` cannot hold NaN"),
        (zscale_material { emissive: [0.0, -1.0, 0.0], ..Default::default() }, "`emissive` cannot hold -1"),
    ];
    for (material, words) in materials {
        assert_fails(outcome(c!(zscale_scene_set_material(Some(&mut scene), 1, &material))), bad, words);
    }
    let lights = [
        (zscale_light { kind: 4, ..Default::default() }, "ZSCALE_LIGHT"),
        (zscale_light { kind: ZSCALE_LIGHT_SPOT, inner_angle: 50.0, ..Default::default() }, "50 and 45"),
        (zscale_light { intensity: f32::INFINITY, ..Default::default() }, "`intensity`"),
    ];
    for (light, words) in lights {
        assert_fails(outcome(c!(zscale_scene_set_light(Some(&mut scene), 1, &light))), bad, words);
    }
    for ([node, mesh, material], words) in
        [([0, 1, 1], "no node 0"), ([1, 2, 1], "no mesh 2"), ([1, 1, 2], "no material 2")]
    {
        assert_fails(outcome(zscale_scene_set_shape(Some(&mut scene), node, mesh, material)), bad, words);
    }
    assert_fails(add_node(&mut scene, 2), bad, "the scene has no node 2: it has 1");
    assert_fails(place(&mut scene, 1, Transform::scale([f64::NAN; 3])), bad, "not finite");
    let columns = Transform::translation([1.0, 2.0, 3.0]).to_columns();
    assert_fails(
        outcome(c!(zscale_scene_set_transform(Some(&mut scene), 1, columns.as_ptr().cast()))),
        bad,
        "row by row",
    );
    assert!(picture(&scene, &flat_view()) == before);

    let pixels = [0; 16];
    let images = [
        (image(&pixels[1..], [2, 2]), ZSCALE_ERROR_BUFFER, "`pixel_bytes` is 15, but the image needs 16"),
        (image(&pixels, [u32::MAX; 2]), ZSCALE_ERROR_BUFFER, "`pixel_bytes` is 16"),
        (zscale_image { stride: 7, ..image(&pixels, [2, 2]) }, ZSCALE_ERROR_BUFFER, "a stride of 7 bytes"),
        (image(&pixels, [0, 2]), bad, "each side must be from 1"),
        (zscale_image { format: 3, ..image(&pixels, [2, 2]) }, bad, "ZSCALE_FORMAT"),
        (zscale_image { filter: 4, ..image(&pixels, [2, 2]) }, bad, "ZSCALE_FILTER"),
        (zscale_image { wrap_v: 3, ..image(&pixels, [2, 2]) }, bad, "`wrap_v`"),
    ];
    for (image, status, words) in images {
        assert_fails(texture(&image), status, words);
    }
}
