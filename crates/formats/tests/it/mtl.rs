//! MTL files, and how an OBJ file finds them.

use zscale_scene::{AlphaMode, Material, Scene};

use crate::support::*;

const SHAPE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\nf 1/1 2/2 3/3\n";
const RED: [u8; 4] = [255, 0, 0, 255];

#[track_caller]
fn material(folder: &Folder, statements: &str) -> Material {
    folder.write("looks.mtl", format!("newmtl paint\n{statements}\n"));
    let loaded = folder.load("model.obj", format!("mtllib looks.mtl\nusemtl paint\n{SHAPE}"));
    assert_eq!(loaded.warnings, [], "{statements}");
    loaded.scene.materials()[0].clone()
}

#[test]
fn values_become_a_metallic_roughness_material() {
    let folder = Folder::new("mtl-values");
    let found = material(&folder, "KD 0,25\nKe 1 2 3 # glow\nPr 0.125\nPm 1\nNs 900\nwibble 1 2\nillum 2");
    assert_eq!((found.base_color, found.emissive), ([0.25, 0.25, 0.25, 1.0], [1.0, 2.0, 3.0]));
    assert_eq!((found.roughness, found.metallic, &*found.name), (0.125, 1.0, "paint"));
    assert_eq!(material(&folder, "Ks 1 1 1\nNs 30").roughness, 0.5);
    assert_eq!(material(&folder, "Ks 0 0 0\nNs 30").roughness, 1.0);
    for (statements, alpha) in [
        ("d 0.75\nTr 0.5", 0.75),
        ("Tr 0.5\nd 0.75", 0.75),
        ("Tr 0.25", 0.75),
        ("d 1\nTr 1", 1.0),
        ("Tr 1", 1.0),
        ("d -halo 0.5", 0.5),
    ] {
        let found = material(&folder, statements);
        assert_eq!((found.base_color[3], found.alpha_mode == AlphaMode::Blend), (alpha, alpha < 1.0), "{statements}");
    }
}

#[test]
fn maps_are_found_however_they_are_written() {
    let folder = Folder::new("mtl-maps");
    folder.write("Maps/Old Oak #2.PNG", png(&[RED]));
    folder.write("2", png(&[RED]));
    for map in [
        "Maps/Old Oak #2.PNG",
        r"maps\old oak #2.png # the bark",
        r".\Maps\\Old Oak #2.PNG",
        r"C:\Users\someone\Desktop\Maps\Old Oak #2.PNG",
        "/home/someone/Maps/Old Oak #2.PNG",
        "\"Maps/Old Oak #2.PNG\"",
        "-blendu on -mm 0 1 -s 1 1 1 Maps/Old Oak #2.PNG -o 0",
        "-s 1 2",
    ] {
        for diffuse in ["", "Kd 0 0 0"] {
            let found = material(&folder, &format!("{diffuse}\nmap_Kd {map}"));
            assert_eq!(
                (found.base_color, found.base_color_map.unwrap().image.to_rgba8().as_slice()),
                ([1.0; 4], &RED[..]),
                "{map}"
            );
        }
    }
    for map in ["-s 2 4 1 -o 0.5 0.25 -clamp on 2", "2 -clamp on -o 0.5 0.25 0 -s 2 4"] {
        let map = material(&folder, &format!("map_Kd {map}")).base_color_map.unwrap();
        // OBJ's v = 0 is our v = 1, and must land on OBJ's 0.25, our 0.75.
        assert_eq!(map.transform, [[2.0, 0.0, 0.5], [0.0, 4.0, -3.25]]);
        assert_eq!(map.sampler.wrap, [zscale_texture::Wrap::Clamp; 2]);
    }
}

#[test]
fn separate_maps_are_packed() {
    let folder = Folder::new("mtl-pack");
    folder.write("red.png", png(&[RED]));
    folder.write("mask.png", png(&[[0, 0, 0, 255], [255; 4]]));
    folder.write("grey.png", png(&[[60, 60, 60, 255]]));
    let found = material(&folder, "map_Kd red.png\nmap_d mask.png\nmap_Pr grey.png\nmap_Pm mask.png\nmap_Ke red.png");
    assert_eq!(found.base_color_map.unwrap().image.to_rgba8().as_slice(), [255, 0, 0, 0, 255, 0, 0, 255]);
    assert_eq!(found.metallic_roughness_map.unwrap().image.to_rgba8().as_slice(), [255, 60, 0, 255, 255, 60, 255, 255]);
    assert_eq!((found.alpha_mode, found.metallic, found.emissive), (AlphaMode::Mask(0.5), 1.0, [1.0; 3]));
    assert_eq!(material(&folder, "map_d grey.png").alpha_mode, AlphaMode::Blend);
    assert_eq!(material(&folder, "map_Kd red.png\nmap_d red.png").alpha_mode, AlphaMode::Opaque);
}

#[test]
fn a_bump_map_is_drawn_only_if_it_holds_normals() {
    let folder = Folder::new("mtl-bump");
    folder.write("bump.png", png(&[[128, 128, 255, 255]]));
    assert_eq!(material(&folder, "map_Bump -bm 0.5 bump.png").normal_scale, 0.5);
    let load = || folder.load("model.obj", format!("mtllib looks.mtl\nusemtl paint\n{SHAPE}"));
    assert_eq!(load().scene.meshes()[0].tangents().unwrap(), [[1.0, 0.0, 0.0, 1.0]; 3]);
    folder.write("bump.png", png(&[[200, 200, 200, 255]]));
    assert_warns(&load(), "looks.mtl: line 2: the height map");
}

#[test]
fn libraries_and_materials_may_have_spaces_in_their_names() {
    let folder = Folder::new("mtl-names");
    folder.write("my looks.mtl", "newmtl Material #2\nKd 1 0 0\nnewmtl Material #3\nKd 0 1 0\n");
    folder.write("other.mtl", "newmtl  Sky Blue \nKd 0 0 1\n");
    let color = |libraries: &str, name: &str| {
        let loaded = folder.load("model.obj", format!("mtllib {libraries}\nusemtl {name}\n{SHAPE}"));
        loaded.warnings.is_empty().then(|| loaded.scene.materials()[0].base_color)
    };
    for libraries in ["my looks.mtl", "\"my looks.mtl\"", r"my\ looks.mtl", "other.mtl MY LOOKS.mtl # two"] {
        assert_eq!(color(libraries, "Material #3"), Some([0.0, 1.0, 0.0, 1.0]), "{libraries}");
    }
    assert_eq!(color("other.mtl", "sky_blue # above"), Some([0.0, 0.0, 1.0, 1.0]));
    assert_eq!(color("my looks.mtl", "Material #4"), None);
}

#[test]
fn a_renamed_pair_of_files_still_belongs_together() {
    let folder = Folder::new("mtl-twin");
    folder.write("new.mtl", "newmtl paint\nKd 1 0 0\nd 0\n");
    let loaded = folder.load("new.obj", format!("mtllib old.mtl\nusemtl paint\n{SHAPE}"));
    assert_warns(&loaded, "line 1: material file \"old.mtl\": no such file");
    assert_warns(&loaded, "fully transparent");
    assert_eq!(loaded.scene.materials()[0].base_color, [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn a_file_name_in_a_legacy_code_page_is_found() {
    let folder = Folder::new("mtl-pages");
    for (name, page) in [
        ("größe.png", encoding_rs::WINDOWS_1252),
        ("дуб.png", encoding_rs::WINDOWS_1251),
        ("表面.png", encoding_rs::SHIFT_JIS),
    ] {
        folder.write(name, png(&[RED]));
        folder.write("looks.mtl", page.encode(&format!("newmtl paint\nmap_Kd {name}\n")).0);
        let loaded = folder.load("model.obj", format!("mtllib looks.mtl\nusemtl paint\n{SHAPE}"));
        assert!(loaded.scene.materials()[0].base_color_map.is_some(), "{name}");
    }
}

const BLENDER: &str = "# Blender 4.1.0 MTL File: 'lamp.blend'\r\n# www.blender.org\r\n";
const OLD_BLENDER: &str = "# Blender MTL File: 'None'";
const MESHLAB: &str = "#\n# Converted by Meshlab Group\n#\n";

fn exported(folder: &Folder, comments: &str, statements: &str, shape: &str) -> Scene {
    folder.write("looks.mtl", format!("{comments}\nnewmtl paint\n{statements}\n"));
    let loaded = folder.load("model.obj", format!("mtllib looks.mtl\nusemtl paint\n{shape}"));
    assert_eq!(loaded.warnings, [], "{statements}");
    loaded.scene
}

#[test]
fn blenders_numbers_mean_what_they_did_in_blender() {
    let folder = Folder::new("mtl-blender");
    folder.write("rough.png", png(&[[40, 40, 40, 255]]));
    folder.write("metal.png", png(&[[200, 200, 200, 255]]));
    let material = |comments, statements| exported(&folder, comments, statements, SHAPE).materials()[0].clone();
    for (comments, statements, expected) in [
        (BLENDER, "Ns 640\nKa 1 1 1\nillum 2", [0.2, 0.0]),
        (BLENDER, "Ns 90\nKa 0.75 0.75 0.75\nKs 0 0 0\nillum 3", [0.7, 0.75]),
        (BLENDER, "Ns 90\nPr 0.1\nPm 0.3\nKa 1 1 1\nillum 6", [0.1, 0.3]),
        (OLD_BLENDER, "Ns 323.999994", [0.4, 0.0]),
        (OLD_BLENDER, "Ns 360", [0.4, 0.0]),
        ("# Made by another program", "Ns 30\nKa 1 1 1\nillum 3", [0.5, 0.0]),
    ] {
        let found = material(comments, statements);
        assert_near(&[found.roughness, found.metallic], &expected);
    }
    let mapped = material(BLENDER, "map_Ns rough.png\nmap_refl metal.png");
    assert_eq!((mapped.roughness, mapped.metallic), (1.0, 1.0));
    assert_eq!(mapped.metallic_roughness_map.unwrap().image.to_rgba8().as_slice(), [255, 40, 200, 255]);
    let glass = material(BLENDER, "Tf 1 1 1\nNi 1.25\nPc 0.5\nPcr 0.25");
    assert_eq!([glass.transmission, glass.ior, glass.clearcoat, glass.clearcoat_roughness], [1.0, 1.25, 0.5, 0.25]);
}

#[test]
fn filler_beside_a_map_does_not_darken_it() {
    let folder = Folder::new("mtl-filler");
    folder.write("scan.png", png(&[RED]));
    for (comments, statements, red) in [
        ("", "Kd 0.752941 0.752941 0.752941", 1.0),
        ("", "Ka 0.4 0.4 0.4\nKd 0.4 0.4 0.4\nKs 0.4 0.4 0.4", 1.0),
        (MESHLAB, "Kd 0.5 0.5 0.5", 1.0),
        (OLD_BLENDER, "Kd 0.3 0.1 0.1", 1.0),
        ("", "Kd 0.25 0.25 0.25", 0.25),
        ("", "Kd 0.8 0.4 0.4", 0.8),
    ] {
        let scene = exported(&folder, comments, &format!("{statements}\nmap_Kd scan.png"), SHAPE);
        assert_eq!(scene.materials()[0].base_color[0], red, "{statements}");
    }
    assert_eq!(material(&folder, "Kd 0.8 0.8 0.8").base_color[0], 0.8);
}

#[test]
fn meshlabs_colours_are_srgb_and_are_not_multiplied() {
    let folder = Folder::new("mtl-meshlab");
    for (vertex_color, red) in [("", 0.21404), ("1 1 1", 0.21404), ("0.25 0 0", 0.05088)] {
        let shape = format!("v 0 0 0 {vertex_color}\nv 1 0 0 {vertex_color}\nv 0 1 0 {vertex_color}\nf 1 2 3");
        let scene = exported(&folder, MESHLAB, "Kd 0.5 0 0\nKs 1 1 1\nNs 0", &shape);
        let (mesh, material) = parts(&scene)[0];
        assert_near(
            &[material.base_color[0] * mesh.colors().map_or(1.0, |colors| colors[0][0]), material.roughness],
            &[red, 0.5],
        );
    }
}

#[test]
fn a_map_may_name_its_channel() {
    let folder = Folder::new("mtl-channels");
    folder.write("t.png", png(&[[200, 100, 50, 25]]));
    for (letter, value) in [("r", 200), ("G", 100), ("b", 50), ("m", 25), ("l", 117)] {
        let found =
            material(&folder, &format!("map_Kd t.png\nmap_d -imfchan {letter} t.png\nmap_Pr t.png -imfchan {letter}"));
        let [color, roughness] =
            [found.base_color_map, found.metallic_roughness_map].map(|map| map.unwrap().image.to_rgba8());
        assert_eq!((color[3], roughness[1]), (value, value), "{letter}");
    }
}

#[test]
fn a_map_that_is_not_drawn_gets_a_warning() {
    let folder = Folder::new("mtl-unused");
    for key in ["map_ks", "map_ns", "disp", "refl"] {
        folder.write("looks.mtl", format!("newmtl paint\n{key} t.png"));
        let loaded = folder.load("model.obj", format!("mtllib looks.mtl\nusemtl paint\n{SHAPE}"));
        assert_warns(&loaded, &format!("line 2: the {key} map \"t.png\" is not drawn"));
    }
}

#[test]
fn a_large_folder_is_seen_to_change() {
    let folder = Folder::new("mtl-large");
    (0..200).for_each(|number| _ = folder.write(&format!("{number}.txt"), ""));
    let model = folder.write("model.obj", format!("mtllib looks.mtl\nusemtl paint\n{SHAPE}"));
    let warnings = || zscale_formats::load(&model, &Default::default()).unwrap().warnings.len();
    // Only a folder that has been still for a while has its listing trusted.
    let earlier = std::time::SystemTime::now() - std::time::Duration::from_secs(60);
    _ = std::fs::File::open(&folder.0).and_then(|folder| folder.set_modified(earlier));
    assert_eq!([warnings(), warnings()], [1, 1]);
    folder.write("LOOKS.MTL", "newmtl paint");
    assert_eq!(warnings(), 0);
}
