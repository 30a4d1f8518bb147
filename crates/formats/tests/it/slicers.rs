//! The projects of Bambu Studio, OrcaSlicer, PrusaSlicer and Cura.

use std::collections::BTreeMap;

use zscale_formats::{LoadErrorKind, LoadOptions, Loaded, Plate, load_bytes};
use zscale_scene::Scene;

use crate::samples::*;
use crate::support::*;

const BAMBU_FILAMENTS: (&str, &str) =
    ("Metadata/project_settings.config", r##"{"filament_colour": ["#FF0000", "#00FF00FF", "#0000FF"]}"##);
const ITEM: &str = r#"<item objectid="1"/>"#;

fn project(resources: &str, build: &str, parts: &[(&str, &str)]) -> Vec<u8> {
    let model = model_3mf(r#"unit="meter""#, resources, build);
    let model = model.replace("<resources>", r#"<metadata name="Application">PrusaSlicer-2.9.2</metadata><resources>"#);
    package(model.as_bytes(), &Vec::from_iter(parts.iter().map(|(name, text)| (*name, text.as_bytes()))))
}

/// A right triangle with sides of 4, once for each set of attributes.
fn mesh(triangles: &[&str]) -> String {
    let triangles = triangles.iter().map(|more| format!(r#"<triangle v1="0" v2="1" v3="2" {more}/>"#));
    let vertices = r#"<vertex x="0" y="0" z="0"/><vertex x="4" y="0" z="0"/><vertex x="0" y="4" z="0"/>"#;
    format!("<mesh><vertices>{vertices}</vertices><triangles>{}</triangles></mesh>", String::from_iter(triangles))
}

fn setting(key: &str, value: impl std::fmt::Display) -> String {
    format!(r#"<metadata key="{key}" value="{value}"/>"#)
}

/// The areas that are red, green and blue.
fn areas(scene: &Scene) -> [f64; 3] {
    let mut areas = [0.0; 3];
    for (mesh, material) in parts(scene) {
        let corners = by_corner(mesh, Some(mesh.positions()));
        let area: f64 =
            corners.as_chunks().0.iter().map(|it: &[_; 3]| area_vector(&it.map(|it| it.map(f64::from))).z).sum();
        (0..3).for_each(|channel| areas[channel] += area * f64::from(material.base_color[channel]));
    }
    areas
}

#[test]
fn bambu_parts_have_filaments_and_helpers_are_not_solids() {
    let load = |subtype: &str, filament: u32| {
        let components = r#"<component objectid="2"/>"#.repeat(3);
        let resources = format!(
            r#"<object id="2">{}</object><object id="1"><components>{components}</components></object>"#,
            mesh(&[""])
        );
        let part = |subtype, filament| {
            format!(r#"<part id="2" subtype="{subtype}">{}<mesh_stat/></part>"#, setting("extruder", filament))
        };
        let parts = [part("normal_part", 0), part("normal_part", 3), part(subtype, filament)].concat();
        let config = format!(
            r#"<config><object id="1">{}{}{parts}</object></config>"#,
            setting("name", "sign"),
            setting("extruder", 2)
        );
        read(project(&resources, ITEM, &[BAMBU_FILAMENTS, ("Metadata/model_settings.config", &config)]))
    };
    assert_eq!(areas(&load("normal_part", 9).scene), [8.0; 3]);
    for (subtype, filament, warnings) in [
        ("modifier_part", 0, 0),
        ("support_blocker", 0, 0),
        ("support_enforcer", 0, 0),
        ("negative_part", 0, 1),
        ("modifier_part", 3, 1),
    ] {
        let loaded = load(subtype, filament);
        assert_eq!((areas(&loaded.scene), loaded.warnings.len()), ([0.0, 8.0, 8.0], warnings), "{subtype}");
        assert!(loaded.scene.find_node("sign").is_some() && loaded.scene.meshes().len() == 1);
    }
}

#[test]
fn prusa_volumes_are_ranges_of_triangles() {
    let volume =
        |first, last, settings: String| format!(r#"<volume firstid="{first}" lastid="{last}">{settings}</volume>"#);
    let load = |last: String| {
        let volumes =
            [volume(0, 1, setting("volume_type", "ModelPart")), volume(2, 2, setting("extruder", 1)), last].concat();
        let config = format!(r#"<config><object id="1">{}{volumes}</object></config>"#, setting("extruder", 2));
        let colors = "; extruder_colour = \"\";\"#00FF00\"\r\n; filament_colour = #FF0000;#FF0000\r\n";
        let parts = [("Metadata/Slic3r_PE_model.config", &*config), ("Metadata/Slic3r_PE.config", colors)];
        read(project(&format!(r#"<object id="1">{}</object>"#, mesh(&[""; 4])), ITEM, &parts))
    };
    for role in
        [setting("modifier", 1), setting("volume_type", "SupportBlocker"), setting("volume_type", "NegativeVolume")]
    {
        assert_eq!(areas(&load(volume(3, 3, role)).scene), [8.0, 16.0, 0.0]);
    }
    assert_warns(&load(volume(3, 3, setting("volume_type", "NegativeVolume"))), "negative volumes");
    assert_warns(&load(volume(3, 4, String::new())), "triangles that it does not have");
}

#[test]
fn cura_keeps_its_settings_in_the_objects() {
    let object = |id: u32, name: &str, value: &str| {
        let metadata = format!(r#"<metadatagroup><metadata name="cura:{name}"> {value} </metadata></metadatagroup>"#);
        (format!(r#"<object id="{id}">{}{metadata}</object>"#, mesh(&[""])), format!(r#"<item objectid="{id}"/>"#))
    };
    let (resources, build): (String, String) = [
        object(1, "extruder_nr", "1"),
        object(2, "anti_overhang_mesh", "True"),
        object(3, "cutting_mesh", "True"),
        object(4, "infill_mesh", "False"),
    ]
    .into_iter()
    .unzip();
    let parts = [
        ("Cura/right.extruder.cfg", "[metadata]\nposition = 1\n[containers]\n0 = user\n4 = pla_blue_printer_0.4"),
        ("Cura/left.extruder.cfg", "[metadata]\nposition = 0\n[containers]\n4 = pla_printer_0.4"),
        ("Cura/pla.xml.fdm_material", "<fdmmaterial><color_code>#ff0000</color_code>\n</fdmmaterial>"),
        ("Cura/pla_blue.xml.fdm_material", "<fdmmaterial><color_code>#0000ff</color_code></fdmmaterial>"),
    ];
    assert_eq!(areas(&clean(project(&resources, &build, &parts))), [8.0, 0.0, 8.0]);
}

fn painted(triangles: &[&str], parts: &[(&str, &str)]) -> Loaded {
    read(project(&format!(r#"<object id="1">{}</object>"#, mesh(triangles)), ITEM, parts))
}

#[test]
fn painted_triangles_are_cut_as_their_codes_say() {
    // Each code has one blue piece, of this area and with these corners.
    for (code, area, corners) in [
        ("0C", 8.0, [[0, 0], [4, 0], [0, 4]]),
        ("0C01", 4.0, [[0, 0], [4, 0], [2, 2]]),
        ("00C5", 4.0, [[0, 2], [0, 0], [4, 0]]),
        ("0C00A", 2.0, [[0, 4], [0, 2], [2, 2]]),
        ("000C2", 4.0, [[4, 0], [0, 4], [0, 2]]),
        ("0000c3", 2.0, [[2, 0], [2, 2], [0, 2]]),
        ("0C00030003", 0.5, [[0, 0], [1, 0], [0, 1]]),
    ] {
        for name in ["paint_color", "slic3rpe:mmu_segmentation"] {
            let scene = painted(&[&format!(r#"{name}="{code}""#)], &[BAMBU_FILAMENTS]).scene;
            assert_eq!(areas(&scene), [8.0 - area, 0.0, area], "{code}");
            let blue = parts(&scene).last().unwrap().0;
            assert_eq!(
                by_corner(blue, Some(blue.positions())),
                corners.map(|[x, y]| [x as f32, y as f32, 0.0]),
                "{code}"
            );
        }
    }
    assert_warns(&painted(&[r#"paint_color="83""#], &[BAMBU_FILAMENTS]), "codes are broken");
    assert_warns(&painted(&[r#"paint_color="8""#], &[]), "painted faces are drawn plain");
}

#[test]
fn painting_leaves_no_cracks() {
    // With an unpainted back, the surface is closed: each edge is run once in each direction.
    let both = mesh(&[r#"paint_color="848430C043""#])
        .replace("</triangles>", r#"<triangle v1="0" v2="2" v3="1"/></triangles>"#);
    let scene = clean(project(&format!(r#"<object id="1">{both}</object>"#), ITEM, &[BAMBU_FILAMENTS]));
    let mut runs = BTreeMap::new();
    for [a, b, c] in triangles(&scene).iter().map(|triangle| triangle.map(|corner| corner.map(|value| value as i32))) {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            *runs.entry((from.min(to), from.max(to))).or_insert(0) += if from < to { 1 } else { -1 };
        }
    }
    assert!(scene.triangle_count() > 8 && runs.values().all(|&balance| balance == 0), "{runs:?}");
}

/// Items at these values of x, all of one object.
fn spread(places: &[u32], parts: &[(&str, &str)]) -> Vec<u8> {
    let items = places.iter().map(|x| format!(r#"<item objectid="1" transform="1 0 0 0 1 0 0 0 1 {x} 50 0"/>"#));
    project(&format!(r#"<object id="1">{}</object>"#, mesh(&[""])), &String::from_iter(items), parts)
}

fn two_plates() -> Vec<u8> {
    let instance =
        |id| format!("<model_instance>{}{}</model_instance>", setting("object_id", 1), setting("instance_id", id));
    let plate = |id, instances: String| format!("<plate>{}{instances}</plate>", setting("plater_id", id));
    let config = format!("<config>{}{}</config>", plate(1, instance(1)), plate(2, instance(0) + &instance(2)));
    spread(&[300, 10, 320, 999], &[("Metadata/model_settings.config", &config)])
}

fn places(scene: &Scene) -> Vec<f64> {
    triangles(scene).iter().map(|triangle| triangle[0][0]).collect()
}

#[test]
fn one_plate_is_shown() {
    let beds = spread(&[100, 450, 460], &[("Metadata/Slic3r_PE.config", "; bed_shape = 0x0,250x0,250x210,0x210")]);
    for (bytes, first, second, all) in [(two_plates(), 10.0, [300.0, 320.0], 4), (beds, 100.0, [450.0, 460.0], 3)] {
        let load = |plate: Plate| load_bytes(&bytes, &LoadOptions::new().plate(plate));
        assert_eq!(places(&read(&bytes).scene), [first]);
        assert_warns(&read(&bytes), "only plate 1 of 2");
        let chosen = load(Plate::Number(2)).unwrap();
        assert_eq!((places(&chosen.scene), chosen.warnings), (second.to_vec(), Vec::new()));
        assert_eq!(load(Plate::All).unwrap().scene.triangle_count(), all);
        assert!([0, 3].iter().all(|&number| load(number.into()).unwrap_err().kind() == LoadErrorKind::InvalidOption));
    }
}

#[test]
#[cfg(feature = "scene-file")]
fn a_scene_file_chooses_a_plate_for_each_model() {
    let folder = Folder::new("plates");
    folder.write("a.3mf", two_plates());
    let model = |plate: &str| format!("[[model]]\npath = \"a.3mf\"\nplate = {plate}\n");
    let loaded = folder.load("a.scene.toml", format!("version = 1\n{}{}", model("2"), model("\"all\"")));
    assert_eq!(places(&loaded.scene), [300.0, 320.0, 300.0, 10.0, 320.0, 999.0]);
}

#[test]
fn what_cannot_be_shown_is_named() {
    assert_warns(&read(project("", "", &[("Metadata/plate_1.gcode", "G28")])), "sliced project");
    let change = ("Metadata/custom_gcode_per_layer.xml", r#"<plate><layer top_z="2" type="2" extruder="2"/></plate>"#);
    assert_warns(&painted(&[""], &[change]), "at a height");
    for part in ["Metadata/project_settings.config", "Metadata/model_settings.config"] {
        let loaded = painted(&[""], &[(part, "<config><object")]);
        assert_warns(&loaded, "the slicer's settings");
        assert_eq!(loaded.scene.triangle_count(), 1);
    }
}
