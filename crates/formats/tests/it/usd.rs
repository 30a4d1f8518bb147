//! USD: composition, geometry, materials and motion, on text layers that the tests write.

use zscale_formats::{Format, LoadOptions, UpAxis, WarningKind, load_bytes};
use zscale_geometry::Topology;
use zscale_scene::{AlphaMode, LensKind, Scene};
use zscale_texture::Wrap;

use crate::archives::zip;
use crate::support::*;

pub const TRIANGLE: &str = "point3f[] points = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
    int[] faceVertexCounts = [3]
    int[] faceVertexIndices = [0, 1, 2]
    uniform token subdivisionScheme = \"none\"\n";

const SQUARES: &str = "point3f[] points = [(0, 0, 0), (1, 0, 0), (2, 0, 0), (0, 1, 0), (1, 1, 0), (2, 1, 0)]
    int[] faceVertexCounts = [4, 4]
    int[] faceVertexIndices = [0, 1, 4, 3, 1, 2, 5, 4]
    uniform token subdivisionScheme = \"none\"\n";

/// A layer in metres, at one time code a second.
pub fn layer(body: &str) -> String {
    format!("#usda 1.0\n(\nmetersPerUnit = 1\ntimeCodesPerSecond = 1\ndefaultPrim = \"A\"\n)\n{body}\n")
}

pub fn mesh(name: &str, more: &str) -> String {
    format!("def Mesh \"{name}\" {{\n{TRIANGLE}{more}\n}}\n")
}

fn moved(x: u32) -> String {
    format!("double3 xformOp:translate = ({x}, 0, 0)\nuniform token[] xformOpOrder = [\"xformOp:translate\"]\n")
}

/// How far each triangle has been moved along X.
fn offsets(scene: &Scene) -> Vec<f64> {
    triangles(scene).iter().map(|triangle| triangle[0][0] - 1.0).collect()
}

fn first_point_at(scene: &mut Scene, seconds: f64) -> [f64; 3] {
    scene.set_time(seconds).unwrap();
    triangles(scene)[0][0]
}

#[test]
fn it_arrives_in_metres_with_y_up_unless_the_caller_names_the_axis() {
    let text = format!("#usda 1.0\n(\nupAxis = \"Z\"\n)\n{}", mesh("A", ""));
    assert_eq!(read(&text).format, Format::Usd);
    assert_near(&triangles(&clean(&text))[0].concat(), &[0.01, 0.0, 0.0, 0.0, 0.0, -0.01, 0.0, 0.01, 0.0]);
    let with = |axis| triangles(&load_bytes(text.as_bytes(), &LoadOptions::new().up_axis(axis)).unwrap().scene)[0][2];
    assert_near(&with(UpAxis::Z), &[0.0, 0.01, 0.0]);
    assert_near(&with(UpAxis::Y), &[0.0, 0.0, 0.01]);
}

#[test]
fn references_payloads_sublayers_and_variants_are_composed() {
    let folder = Folder::new("usd-arcs");
    let variants = format!("variantSet \"v\" = {{\n\"near\" {{\n{}}}\n\"far\" {{\n{}}}\n}}", moved(1), moved(2));
    let part = format!(
        "def Mesh \"A\" (\nvariantSets = \"v\"\nvariants = {{\nstring v = \"near\"\n}}\n) {{\n{TRIANGLE}{variants}\n}}"
    );
    folder.write("parts/part.usd", layer(&part));
    folder.write("parts/whole.usda", layer("def \"A\" (references = @./part.usd@) {}"));
    folder.write("under.usda", layer(&mesh("C", &moved(3))));
    let root =
        "#usda 1.0\n(\nmetersPerUnit = 1\nsubLayers = [@under.usda@]\n)\ndef \"A\" (references = @parts/whole.usda@) {}
        def \"B\" (\npayload = @parts/part.usd@</A>\nvariants = {\nstring v = \"far\"\n}\n) {}
        def \"D\" (references = @gone.usda@) {}";
    let loaded = folder.load("root.usda", root);
    assert_near(&offsets(&loaded.scene), &[3.0, 1.0, 2.0]);
    assert_eq!((loaded.files.len(), loaded.warnings.len(), loaded.warnings[0].kind()), (3, 1, WarningKind::Missing));
    assert_warns(&loaded, "layer \"gone.usda\": no such file");
}

#[test]
fn instances_and_point_instances_share_their_meshes() {
    let instance =
        |name, x| format!("def Xform \"{name}\" (\ninstanceable = true\nreferences = </P>\n) {{\n{}}}\n", moved(x));
    let scene = clean(layer(&format!(
        "class \"P\" {{\n{}}}\n{}{}",
        mesh("M", &moved(1)),
        instance("A", 10),
        instance("B", 20)
    )));
    assert_near(&offsets(&scene), &[11.0, 21.0]);
    assert_eq!(scene.meshes().len(), 1);

    let mut scene = clean(layer(&format!(
        "def PointInstancer \"A\" (inactiveIds = [9]) {{
            rel prototypes = [</A/P>, </A/Q>]
            int[] protoIndices = [1, 0, 0, 0]
            int64[] ids = [6, 7, 8, 9]
            int64[] invisibleIds = [8]
            point3f[] positions.timeSamples = {{0: [(0, 0, 5), (0, 0, 6), (0, 0, 7), (0, 0, 8)], 2: [(0, 0, 9), (0, 0, 6), (0, 0, 7), (0, 0, 8)]}}
            quath[] orientations = [(0.70710678, 0, 0, 0.70710678), (1, 0, 0, 0), (1, 0, 0, 0), (1, 0, 0, 0)]
            float3[] scales = [(2, 2, 2), (1, 1, 1), (1, 1, 1), (1, 1, 1)]
            {}{}}}",
        mesh("P", ""),
        mesh("Q", &moved(1))
    )));
    assert_near(&Vec::from_iter(triangles(&scene).iter().flat_map(|it| it[0])), &[0.0, 4.0, 5.0, 1.0, 0.0, 6.0]);
    assert_near(&first_point_at(&mut scene, 1.0), &[0.0, 4.0, 7.0]);
}

#[test]
fn primvars_are_spread_at_every_rate_with_or_without_indices() {
    let reds = |values: &[u8], more: &str| {
        let colors = Vec::from_iter(values.iter().map(|red| format!("(0.{red}, 0, 0)"))).join(", ");
        let scene = clean(layer(&format!(
            "def Mesh \"A\" {{\n{SQUARES}color3f[] primvars:displayColor = [{colors}] {more}\n}}"
        )));
        let (mesh, material) = parts(&scene)[0];
        let colors = mesh.colors().map_or(vec![[1.0; 4]; 12], |colors| by_corner(mesh, Some(colors)));
        String::from_iter(colors.iter().map(|color| format!("{:.0}", 10.0 * color[0] * material.base_color[0])))
    };
    assert_eq!(reds(&[3], ""), "333333333333");
    assert_eq!(reds(&[1, 2], "(interpolation = \"uniform\")"), "111111222222");
    assert_eq!(reds(&[0, 1, 2, 3, 4, 5], "(interpolation = \"vertex\")"), "014043125154");
    assert_eq!(reds(&[0, 1, 2, 3, 4, 5], "(interpolation = \"varying\")"), "014043125154");
    assert_eq!(reds(&[0, 1, 2, 3, 4, 5, 6, 7], "(interpolation = \"faceVarying\")"), "012023456467");
    assert_eq!(
        reds(&[8, 9], "(interpolation = \"uniform\")\nint[] primvars:displayColor:indices = [1, 0]"),
        "999999888888"
    );
    assert_warns(
        &read(layer(&mesh("A", "normal3f[] normals = [(0, 0, 1)] (interpolation = \"vertex\")"))),
        "1 values for 3",
    );
}

fn material(name: &str, inputs: &str, nodes: &str) -> String {
    format!(
        "def Material \"{name}\" {{\ntoken outputs:surface.connect = </{name}/S.outputs:surface>
        def Shader \"S\" {{\nuniform token info:id = \"UsdPreviewSurface\"\n{inputs}\n}}\n{nodes}\n}}\n"
    )
}

#[test]
fn subsets_holes_handedness_and_inherited_bindings() {
    let looks = material("Red", "color3f inputs:diffuseColor = (1, 0, 0)", "") + &material("Dull", "", "");
    let reds = |strength: &str, more: &str| {
        let scene = clean(layer(&format!(
            "{looks}def \"A\" {{\nrel material:binding = </Dull> {strength}\ndef Mesh \"M\" {{\n{SQUARES}{more}
            def GeomSubset \"S\" {{\nint[] indices = [1]\nrel material:binding = </Red>\n}}\n}}\n}}"
        )));
        let found = parts(&scene).into_iter().map(|(mesh, look)| (mesh.primitive_count(), look.base_color[0]));
        (Vec::from_iter(found), area_vector(&triangles(&scene)[0]).z)
    };
    assert_eq!(reds("", ""), (vec![(2, 0.18), (2, 1.0)], 0.5));
    assert_eq!(reds("(bindMaterialAs = \"strongerThanDescendants\")", ""), (vec![(4, 0.18)], 0.5));
    assert_eq!(reds("", "int[] holeIndices = [0]\nuniform token orientation = \"leftHanded\""), (vec![(2, 1.0)], -0.5));
}

#[test]
fn shapes_have_their_measures_and_volumes() {
    use std::f64::consts::PI;
    for (kind, measures, size, volume) in [
        ("Cube", "double size = 3", [3.0; 3], 27.0),
        ("Sphere", "", [2.0; 3], PI * 4.0 / 3.0),
        ("Cylinder", "double height = 5", [2.0, 2.0, 5.0], PI * 5.0),
        ("Cone", "double radius = 2\nuniform token axis = \"X\"", [2.0, 4.0, 4.0], PI * 8.0 / 3.0),
        ("Capsule", "uniform token axis = \"Y\"", [1.0, 2.0, 1.0], PI * 5.0 / 12.0),
        ("Plane", "double width = 3\nuniform token axis = \"X\"", [0.0, 2.0, 3.0], 0.0),
    ] {
        let scene = clean(layer(&format!("def {kind} \"A\" {{\n{measures}\n}}")));
        assert_near(&scene.bounds().unwrap().max.map(|half| 2.0 * half), &size);
        let found: f64 = triangles(&scene).iter().map(|it| area_vector(it).dot(it[0].into()) / 3.0).sum();
        assert!((found - volume).abs() <= 0.01 * volume, "{kind}: {found}");
    }
}

#[test]
fn what_is_invisible_inactive_or_for_another_purpose_is_not_drawn() {
    let purpose = |name: &str, x| mesh(name, &format!("uniform token purpose = \"{name}\"\n{}", moved(x)));
    let hidden = format!(
        "def \"I\" {{\ntoken visibility = \"invisible\"\n{0}}}\ndef \"O\" (active = false) {{\n{0}}}\nover \"V\" {{\n{0}}}\n{1}{2}",
        mesh("M", ""),
        purpose("guide", 1),
        purpose("proxy", 2)
    );
    assert_near(&offsets(&clean(layer(&(hidden.clone() + &purpose("render", 3))))), &[3.0]);
    assert_near(&offsets(&clean(layer(&hidden))), &[2.0]);

    let mut scene = clean(layer(&mesh("A", "token visibility.timeSamples = {0: \"inherited\", 2: \"invisible\"}")));
    for (seconds, is_shown) in [(1.9, true), (2.0, false)] {
        scene.set_time(seconds).unwrap();
        assert_eq!(scene.triangle_count() == 1, is_shown);
    }
}

pub fn textured(file: &str) -> String {
    let inputs = "color3f inputs:diffuseColor.connect = </M/T.outputs:rgb>\nfloat inputs:opacity.connect = </M/T.outputs:a>
        float inputs:roughness.connect = </M/T.outputs:r>\nfloat inputs:metallic = 0.5\nfloat inputs:opacityThreshold = 0.25";
    let nodes = format!(
        "string inputs:set = \"other\"
        def Shader \"T\" {{\nuniform token info:id = \"UsdUVTexture\"\nasset inputs:file = @{file}@
            float4 inputs:scale = (0.5, 1, 1, 1)\ntoken inputs:wrapT = \"mirror\"\nfloat2 inputs:st.connect = </M/X.outputs:result>\n}}
        def Shader \"X\" {{\nuniform token info:id = \"UsdTransform2d\"\nfloat inputs:rotation = 90\nfloat2 inputs:scale = (2, 3)
            float2 inputs:translation = (0.5, 0)\nfloat2 inputs:in.connect = </M/R.outputs:result>\n}}
        def Shader \"R\" {{\nuniform token info:id = \"UsdPrimvarReader_float2\"\nstring inputs:varname.connect = </M.inputs:set>\n}}"
    );
    let uvs = "texCoord2f[] primvars:st = [(0, 0)]\ntexCoord2f[] primvars:other = [(0.25, 0.125)]\nrel material:binding = </M>";
    layer(&format!("def \"A\" {{\n{}{}}}", material("M", inputs, &nodes), mesh("G", uvs)).replace("</M", "</A/M"))
}

#[test]
fn a_preview_surface_reads_its_textures_in_a_folder_in_a_package_and_in_a_package_that_is_referenced() {
    let folder = Folder::new("usd-textures");
    let (text, picture) = (textured("maps/a.png"), png(&[[200, 20, 30, 40]]));
    let package = zip(&[("a.usda", text.as_bytes()), ("maps/a.png", &picture)]);
    folder.write("loose/maps/a.png", &picture);
    folder.write("packed/a.usdz", &package);
    let referring = folder.load("b.usda", layer("def \"B\" (references = @packed/a.usdz@) {}"));
    for loaded in [folder.load("loose/a.usda", &text), read(&package), referring] {
        assert_eq!((loaded.format, &loaded.warnings[..]), (Format::Usd, &[][..]));
        let (mesh, material) = parts(&loaded.scene)[0];
        let (color, rough) =
            (material.base_color_map.as_ref().unwrap(), material.metallic_roughness_map.as_ref().unwrap());
        assert_eq!((color.image.to_rgba8(), material.base_color), (vec![200, 20, 30, 40], [0.5, 1.0, 1.0, 1.0]));
        assert_eq!((&rough.image.to_rgba8()[1..3], material.roughness, material.metallic), (&[100, 255][..], 1.0, 0.5));
        assert_eq!((material.alpha_mode, color.sampler.wrap), (AlphaMode::Mask(0.25), [Wrap::Repeat, Wrap::Mirror]));
        // (0.25, 0.125) is scaled to (0.5, 0.375), turned to (-0.375, 0.5) and moved; then v is turned over.
        let [u, v] = mesh.uvs().unwrap()[0];
        assert_near(&color.transform.map(|[a, b, c]| a * u + b * v + c), &[0.125, 0.5]);
    }
    assert_eq!(read(&text).warnings[0].kind(), WarningKind::Missing);
}

#[test]
fn transform_operations_are_applied_last_first_and_interpolated_one_by_one() {
    let operations = "double3 xformOp:translate:pivot = (2, 0, 0)\nfloat xformOp:rotateZ.timeSamples = {0: 0, 4: 360}
        float3 xformOp:scale = (1, 1, 3)\ndouble3 xformOp:translate.timeSamples = {0: (0, 0, 0), 4: (0, 0, 8)}
        uniform token[] xformOpOrder = [\"!resetXformStack!\", \"xformOp:scale\", \"xformOp:translate\",
            \"xformOp:translate:pivot\", \"xformOp:rotateZ\", \"!invert!xformOp:translate:pivot\"]";
    let text = layer(&format!("def Xform \"A\" {{\n{}{}}}", moved(50), mesh("M", operations)));
    let mut scene = clean(&text);
    assert_eq!(scene.animations()[0].duration(), 4.0);
    assert_near(&first_point_at(&mut scene, 1.0), &[2.0, -1.0, 6.0]);

    let folder = Folder::new("usd-times");
    folder.write("a.usda", &text);
    let shot = "#usda 1.0\n(\nmetersPerUnit = 1\ntimeCodesPerSecond = 1\nstartTimeCode = 100\n)
        def \"B\" (references = @a.usda@ (offset = 100; scale = 2)) {}";
    assert_near(&first_point_at(&mut folder.load("b.usda", shot).scene, 2.0), &[2.0, -1.0, 6.0]);
}

#[test]
fn sampled_points_are_interpolated() {
    let samples = "points.timeSamples = {0: [(1, 0, 0), (0, 1, 0), (0, 0, 1)], 1: [(3, 0, 0), (0, 1, 0), (0, 0, 1)],
        2: [(3, 4, 0), (0, 1, 0), (0, 0, 1)]}";
    let mut scene = clean(layer(&mesh("A", &format!("point3f[] {samples}"))));
    assert_near(&first_point_at(&mut scene, 0.25), &[1.5, 0.0, 0.0]);
    assert_near(&first_point_at(&mut scene, 1.5), &[3.0, 2.0, 0.0]);
}

/// Two instances of a triangle that follows the second joint of a hidden skeleton, and has a blend shape.
pub fn skinned() -> String {
    let at = |x| format!("((1, 0, 0, 0), (0, 1, 0, 0), (0, 0, 1, 0), ({x}, 0, 0, 1))");
    let skin = format!(
        "rel skel:skeleton = </P/R/S>\nuniform token[] skel:joints = [\"a/b\"]\nmatrix4d primvars:skel:geomBindTransform = {}
        int[] primvars:skel:jointIndices = [0]\nfloat[] primvars:skel:jointWeights = [1]
        uniform token[] skel:blendShapes = [\"up\"]\nrel skel:blendShapeTargets = </P/R/M/B>
        def BlendShape \"B\" {{\nuniform vector3f[] offsets = [(0, 0, 4)]\nuniform int[] pointIndices = [0]\n}}",
        at(2)
    );
    let instance =
        |name, x| format!("def Xform \"{name}\" (\ninstanceable = true\nreferences = </P>\n) {{\n{}}}\n", moved(x));
    layer(&format!(
        "class \"P\" {{\ndef SkelRoot \"R\" {{\n{}def Skeleton \"S\" {{\ntoken visibility = \"invisible\"
            uniform token[] joints = [\"a\", \"a/b\"]\nrel skel:animationSource = </P/R/N>
            uniform matrix4d[] bindTransforms = [{1}, {2}]\nuniform matrix4d[] restTransforms = [{1}, {1}]\n}}
        def SkelAnimation \"N\" {{\nuniform token[] joints = [\"a/b\"]\nfloat3[] translations = [(1, 0, 0)]\nhalf3[] scales = [(1, 1, 1)]
            quatf[] rotations.timeSamples = {{0: [(1, 0, 0, 0)], 2: [(0.5, 0, 0, 0.8660254)]}}
            uniform token[] blendShapes = [\"other\", \"up\"]\nfloat[] blendShapeWeights.timeSamples = {{0: [1, 0], 2: [1, 1]}}\n}}\n}}\n}}\n{3}{4}",
        mesh("M", &skin),
        at(1),
        at(2),
        instance("A", 0),
        instance("B", 10)
    ))
}

#[test]
fn skeletons_move_the_skins_of_their_own_instance() {
    let mut scene = clean(skinned());
    assert_near(&offsets(&scene), &[2.0, 12.0]);
    assert_near(&first_point_at(&mut scene, 1.5), &[2.0, 1.0, 3.0]);
    assert_near(&triangles(&scene)[1][0], &[12.0, 1.0, 3.0]);
}

#[test]
fn cameras_points_and_what_gets_a_stand_in() {
    let shader =
        material("M", "color3f inputs:base_color = (0, 1, 0)", "").replace("UsdPreviewSurface", "ND_standard_surface");
    let loaded = read(layer(&format!(
        "{}{}def Camera \"C\" {{\nfloat focalLength = 10\nfloat verticalAperture = 20\n}}\ndef SphereLight \"L\" {{}}
        def BasisCurves \"B\" {{\n{2}\nint[] curveVertexCounts = [3]\n}}\ndef Points \"P\" {{\n{2}\n}}",
        shader.replace("token outputs:surface", "token outputs:mtlx:surface"),
        mesh("A", "rel material:binding = </M>").replace("none", "catmullClark"),
        TRIANGLE.lines().next().unwrap()
    )));
    ["MaterialX", "subdivision", "curves", "lights"].into_iter().for_each(|words| assert_warns(&loaded, words));
    assert!(loaded.warnings.iter().all(|warning| warning.kind() == WarningKind::Ignored));
    let parts = parts(&loaded.scene);
    assert_eq!((parts[0].1.base_color, parts[0].0.normals().is_some()), ([0.0, 1.0, 0.0, 1.0], true));
    let drawn = Vec::from_iter(parts.iter().map(|(mesh, _)| (mesh.topology(), mesh.primitive_count())));
    assert_eq!(drawn, [(Topology::Triangles, 1), (Topology::Lines, 2), (Topology::Points, 3)]);
    let lens = loaded.scene.nodes().iter().find_map(|node| node.camera.as_ref()).unwrap();
    assert_eq!((&*lens.name, lens.kind), ("C", LensKind::Fov(90.0)));
}

#[test]
fn splines_and_displacement_get_a_warning() {
    let turned = "double xformOp:rotateY.spline = {\n1: 0; post linear,\n2: 90; post linear,\n}
        uniform token[] xformOpOrder = [\"xformOp:rotateY\"]";
    assert_warns(&read(layer(&mesh("A", turned))), "the spline that animates xformOp:rotateY");
    let displaced = |by: &str| {
        layer(
            &(material("M", &format!("float inputs:displacement = {by}"), "")
                + &mesh("A", "rel material:binding = </M>")),
        )
    };
    assert_warns(&read(displaced("0.1")), "displacement");
    clean(displaced("0"));
}
