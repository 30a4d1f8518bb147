//! FBX, on text files that the tests write.

use zscale_formats::{Format, Limits, LoadErrorKind, LoadOptions, UpAxis, WarningKind, load, load_bytes};
use zscale_scene::{AlphaMode, LensKind, LightKind, NodeId, Scene};

use crate::support::*;

const SECOND: f64 = 46_186_158_000.0;

/// A file in metres with +Y up. It starts with a triangle, the geometry 1 on the node 2.
pub struct Fbx {
    settings: String,
    objects: String,
    connections: String,
}

fn properties(list: &[(&str, &str)]) -> String {
    let line = |(name, value): &(&str, &str)| {
        let kind = if value.starts_with('"') {
            "KString"
        } else if value.contains(',') {
            "Vector3D"
        } else {
            "Number"
        };
        format!("P: \"{name}\", \"{kind}\", \"\", \"A\",{value}\n")
    };
    format!("Properties70:  {{\n{}}}\n", list.iter().map(line).collect::<String>())
}

fn array(name: &str, values: &str) -> String {
    format!("{name}: *{} {{\na: {values}\n}}\n", values.split(',').count())
}

fn layer(kind: &str, name: &str, mapping: &str, arrays: &str) -> String {
    let reference = if kind == "Material" { "IndexToDirect" } else { "Direct" };
    format!(
        "LayerElement{kind}: {} {{\nName: \"{name}\"\nMappingInformationType: \"{mapping}\"\n\
         ReferenceInformationType: \"{reference}\"\n{arrays}}}\n",
        usize::from(name == "second")
    )
}

impl Fbx {
    fn empty() -> Self {
        Self { settings: properties(&[("UnitScaleFactor", "100")]), objects: String::new(), connections: String::new() }
    }

    fn triangle(node: &[(&str, &str)], layers: &str) -> Self {
        let mut file = Self::empty();
        file.mesh("1,0,0,0,1,0,0,0,1", "0,1,-3", layers).node(2, 0, node).link(1, 2, "");
        file
    }

    fn add(&mut self, class: &str, id: u32, kind: &str, body: &str) -> &mut Self {
        self.objects += &format!("{class}: {id}, \"{class}::n{id}\", \"{kind}\" {{\n{body}}}\n");
        self
    }

    fn mesh(&mut self, points: &str, corners: &str, layers: &str) -> &mut Self {
        self.add("Geometry", 1, "Mesh", &(array("Vertices", points) + &array("PolygonVertexIndex", corners) + layers))
    }

    /// `InheritType` 1 is the ordinary one.
    fn node(&mut self, id: u32, parent: u32, list: &[(&str, &str)]) -> &mut Self {
        let inherit = Vec::from_iter(list.iter().all(|it| it.0 != "InheritType").then_some(("InheritType", "1")));
        self.add("Model", id, "Null", &properties(&[list, &inherit].concat())).link(id, parent, "")
    }

    fn link(&mut self, from: u32, to: u32, property: &str) -> &mut Self {
        self.connections += &match property {
            "" => format!("C: \"OO\",{from},{to}\n"),
            _ => format!("C: \"OP\",{from},{to}, \"{property}\"\n"),
        };
        self
    }

    fn material(&mut self, id: u32, node: u32, list: &[(&str, &str)]) -> &mut Self {
        self.add("Material", id, "", &format!("ShadingModel: \"phong\"\n{}", properties(list))).link(id, node, "")
    }

    fn texture(&mut self, id: u32, file: &str, input: &str, list: &[(&str, &str)]) -> &mut Self {
        self.add("Texture", id, "", &format!("RelativeFilename: \"{file}\"\n{}", properties(list))).link(id, 3, input)
    }

    /// The take 90, with its layer 91.
    fn take(&mut self, start: f64, end: f64) -> &mut Self {
        let times = format!(
            "Properties70:  {{\nP: \"LocalStart\", \"KTime\", \"Time\", \"\",{}\nP: \"LocalStop\", \"KTime\", \"Time\", \"\",{}\n}}\n",
            start * SECOND,
            end * SECOND
        );
        self.add("AnimationStack", 90, "", &times).add("AnimationLayer", 91, "", "").link(91, 90, "")
    }

    /// Keys of one number of a property. A `flag` of 2 holds each value, and one of 4 is linear.
    fn curve(
        &mut self,
        [id, layer, target]: [u32; 3],
        [property, part]: [&str; 2],
        flag: u32,
        keys: &[[f64; 2]],
    ) -> &mut Self {
        let list =
            |each: &dyn Fn(&[f64; 2]) -> f64| Vec::from_iter(keys.iter().map(|key| each(key).to_string())).join(",");
        let body = array("KeyTime", &list(&|key| key[0] * SECOND))
            + &array("KeyValueFloat", &list(&|key| key[1]))
            + &array("KeyAttrFlags", &flag.to_string())
            + &array("KeyAttrDataFloat", "0,0,0,0")
            + &array("KeyAttrRefCount", &keys.len().to_string());
        let rest = if property == "Lcl Scaling" { "1" } else { "0" };
        let rests =
            if part.len() == 1 { properties(&[("d|X", rest), ("d|Y", rest), ("d|Z", rest)]) } else { String::new() };
        self.add("AnimationCurveNode", id, "", &rests).add("AnimationCurve", id + 1, "", &body);
        self.link(id, layer, "").link(id, target, property).link(id + 1, id, &format!("d|{part}"))
    }

    /// Binds the first point half to the bone 10 and half to the bone 11, and the second to the bone 11.
    fn skin(&mut self, kind: &str, second_bone: &[(&str, &str)]) -> &mut Self {
        self.node(10, 0, &[]).node(11, 10, second_bone);
        self.add("Deformer", 12, "Skin", &format!("SkinningType: \"{kind}\"\n")).link(12, 1, "");
        for (id, bone, points, weights) in [(13, 10, "0", "0.5"), (14, 11, "0,1", "0.5,1")] {
            let identity = "1,0,0,0,0,1,0,0,0,0,1,0,0,0,0,1";
            let body =
                [("Indexes", points), ("Weights", weights), ("Transform", identity), ("TransformLink", identity)];
            self.add("Deformer", id, "Cluster", &body.map(|(name, values)| array(name, values)).concat());
            self.link(id, 12, "").link(bone, id, "");
        }
        self
    }

    /// The blend shape 21, whose stage at 50% moves the first point by 1 along Y, and whose last by 4 along Z.
    fn blend_shape(&mut self, percent: u32) -> &mut Self {
        let channel = properties(&[("DeformPercent", &percent.to_string())]) + &array("FullWeights", "50,100");
        self.add("Deformer", 20, "BlendShape", "").add("Deformer", 21, "BlendShapeChannel", &channel);
        for (id, offset) in [(22, "0,1,0"), (23, "0,0,4")] {
            self.add("Geometry", id, "Shape", &(array("Indexes", "0") + &array("Vertices", offset))).link(id, 21, "");
        }
        self.link(20, 1, "").link(21, 20, "")
    }

    pub fn text(&self) -> String {
        let Self { settings, objects, connections } = self;
        format!(
            "; FBX 7.4.0 project file\nFBXHeaderExtension:  {{\nFBXVersion: 7400\n}}\nGlobalSettings:  {{\n{settings}}}\n\
             Objects:  {{\n{objects}}}\nConnections:  {{\n{connections}}}\n"
        )
    }

    /// A file with something of each kind.
    pub fn sample() -> Self {
        let mut file =
            Self::triangle(&[("RotationPivot", "1,2,3")], &layer("UV", "a", "ByVertice", &array("UV", "0,0,1,0,0,1")));
        file.material(3, 2, &[("DiffuseColor", "1,0.5,0")])
            .skin("DualQuaternion", &[("InheritType", "2")])
            .blend_shape(25);
        file.take(0.0, 1.0).curve([30, 91, 11], ["Lcl Rotation", "Z"], 4, &[[0.0, 0.0], [1.0, 90.0]]);
        file.curve([32, 91, 21], ["DeformPercent"; 2], 2, &[[0.0, 0.0], [0.5, 100.0]]);
        file
    }
}

fn corners(scene: &Scene) -> Vec<f64> {
    triangles(scene).concat().concat()
}

fn first_point_at(scene: &mut Scene, seconds: f64) -> [f64; 3] {
    scene.set_time(seconds).unwrap();
    triangles(scene)[0][0]
}

#[test]
fn pivots_and_geometric_transforms_place_a_node_and_only_the_former_its_children() {
    let node = [
        ("Lcl Translation", "10,0,0"),
        ("Lcl Rotation", "0,0,90"),
        ("Lcl Scaling", "2,2,2"),
        ("RotationPivot", "1,0,0"),
        ("ScalingPivot", "0,1,0"),
        ("RotationOffset", "0,0,5"),
        ("GeometricTranslation", "1,0,0"),
    ];
    let mut file = Fbx::triangle(&node, "");
    file.node(4, 2, &[]).link(1, 4, "");
    let scene = clean(file.text());
    // (1,0,0) is moved to (2,0,0), scaled about (0,1,0) to (4,-1,0), and turned about (1,0,0) to (2,3,0).
    assert_near(&triangles(&scene)[0][0], &[12.0, 3.0, 5.0]);
    assert_near(&triangles(&scene)[1][0], &[12.0, 1.0, 5.0]);
    assert_eq!(scene.meshes().len(), 1, "the two nodes share their mesh");
}

#[test]
fn rotations_follow_their_order_between_the_pre_and_post_rotation() {
    let turned = |list: &[(&str, &str)]| {
        triangles(&clean(Fbx::triangle(&[list, &[("RotationActive", "1")]].concat(), "").text()))[0][0]
    };
    assert_near(&turned(&[("Lcl Rotation", "90,0,90")]), &[0.0, 1.0, 0.0]);
    assert_near(&turned(&[("Lcl Rotation", "90,0,90"), ("RotationOrder", "5")]), &[0.0, 0.0, 1.0]);
    assert_near(&turned(&[("PreRotation", "90,0,0"), ("PostRotation", "0,0,90")]), &[0.0, 0.0, -1.0]);
}

#[test]
fn a_parents_uneven_scale_is_inherited_in_three_ways() {
    for (mode, expected) in [("1", [2.0, 3.0, 0.0]), ("0", [2.0, 2.0, 0.0]), ("2", [2.0, 1.0, 0.0])] {
        let mut file = Fbx::empty();
        file.mesh("1,0,0,0,1,0,0,0,1", "0,1,-3", "").node(4, 0, &[("Lcl Scaling", "2,3,1")]);
        file.node(2, 4, &[("InheritType", mode), ("Lcl Translation", "1,0,0"), ("Lcl Rotation", "0,0,90")])
            .link(1, 2, "");
        file.take(0.0, 1.0).curve([30, 91, 4], ["Lcl Scaling", "X"], 4, &[[0.0, 2.0], [1.0, 4.0]]);
        let mut scene = clean(file.text());
        assert_near(&triangles(&scene)[0][0], &expected);
        assert_near(&first_point_at(&mut scene, 1.0), &[4.0, if mode == "0" { 4.0 } else { 1.0 }, 0.0]);
    }
}

#[test]
fn it_arrives_in_metres_with_y_up_unless_the_caller_names_the_axis() {
    let mut file = Fbx::triangle(&[], "");
    let axes = [("UpAxis", "2"), ("UpAxisSign", "1"), ("FrontAxis", "1"), ("FrontAxisSign", "-1"), ("CoordAxis", "0")];
    file.settings = properties(&[&axes[..], &[("UnitScaleFactor", "30.48")]].concat()).replace("Number", "double");
    let with = |axis| corners(&load_bytes(file.text().as_bytes(), &LoadOptions::new().up_axis(axis)).unwrap().scene);
    let upright = [1.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 1.0, 0.0].map(|feet| feet * 0.3048);
    assert_eq!(read(file.text()).format, Format::Fbx);
    assert_near(&corners(&clean(file.text())), &upright);
    assert_near(&with(UpAxis::Auto), &upright);
    assert_near(&with(UpAxis::Z), &upright);
    assert_near(&with(UpAxis::Y)[6..], &[0.0, 0.0, 0.3048]);
}

#[test]
fn each_instance_has_its_own_materials_for_the_faces_of_a_mesh() {
    let mut file = Fbx::empty();
    let slots = layer("Material", "", "ByPolygon", &array("Materials", "1,0"));
    file.mesh("0,0,0,2,1,0,4,0,0,2,4,0,0,0,1", "0,1,2,-4,0,1,-5", &slots);
    file.node(2, 0, &[]).node(4, 0, &[]).node(5, 0, &[("Visibility", "0")]).node(6, 5, &[]);
    [2, 4, 5, 6].into_iter().for_each(|node| _ = file.link(1, node, ""));
    file.material(7, 2, &[("DiffuseColor", "1,0,0")]).material(8, 2, &[("DiffuseColor", "0,1,0")]);
    file.link(8, 4, "").link(7, 4, "");
    let scene = clean(file.text());
    let found = Vec::from_iter(parts(&scene).iter().map(|(mesh, look)| (mesh.primitive_count(), look.base_color[0])));
    assert_eq!(found, [(1, 1.0), (2, 0.0), (1, 0.0), (2, 1.0)]);
    let concave: f64 = triangles(&scene)[1..3].iter().map(|triangle| area_vector(triangle).length()).sum();
    assert_near(&[concave], &[6.0]);
}

#[test]
fn classic_materials_give_colour_opacity_roughness_and_emission() {
    let material =
        |list: &[(&str, &str)]| parts(&clean(Fbx::triangle(&[], "").material(3, 2, list).text()))[0].1.clone();
    let glass = material(&[
        ("DiffuseColor", "1,0.5,0"),
        ("DiffuseFactor", "0.8"),
        ("TransparentColor", "0.5,0.5,0.5"),
        ("TransparencyFactor", "0.5"),
        ("SpecularColor", "1,1,1"),
        ("ShininessExponent", "30"),
        ("EmissiveColor", "0,1,0"),
        ("EmissiveFactor", "2"),
    ]);
    assert_near(&glass.base_color, &[0.8, 0.4, 0.0, 0.75]);
    assert_near(&[&glass.emissive[..], &[glass.roughness]].concat(), &[0.0, 2.0, 0.0, 0.5]);
    assert_eq!(glass.alpha_mode, AlphaMode::Blend);
    let plain = material(&[("TransparentColor", "1,1,1"), ("TransparencyFactor", "1")]);
    assert_eq!((plain.alpha_mode, plain.roughness), (AlphaMode::Opaque, 1.0));
}

#[test]
fn a_physical_material_gives_metalness_roughness_and_a_coat() {
    let list = [("base_color", "0,0,1"), ("metalness", "1"), ("roughness", "0.25"), ("coating", "0.5")];
    let list =
        list.map(|(name, value)| format!("P: \"3dsMax|Parameters|{name}\", \"Float\", \"\", \"A\",{value}\n")).concat();
    let class = "P: \"3dsMax|ClassIDa\", \"int\", \"Integer\", \"\",1030429932\nP: \"3dsMax|ClassIDb\", \"int\", \"Integer\", \"\",-559038463\n";
    let mut file = Fbx::triangle(&[], "");
    file.add("Material", 3, "", &format!("ShadingModel: \"unknown\"\nProperties70:  {{\n{class}{list}}}\n"))
        .link(3, 2, "");
    let scene = clean(file.text());
    let material = parts(&scene)[0].1;
    assert_near(
        &[material.base_color[2], material.metallic, material.roughness, material.clearcoat],
        &[1.0, 1.0, 0.25, 0.5],
    );
}

fn textured(name: &str) -> Fbx {
    let sets = [("first", "0,0,1,0,0,1"), ("second", "0,0.25,0,0,0,0")];
    let mut file =
        Fbx::triangle(&[], &sets.map(|(name, uvs)| layer("UV", name, "ByVertice", &array("UV", uvs))).concat());
    let laid = [("UVSet", "\"second\""), ("Scaling", "2,3,1"), ("Translation", "0.5,0,0")];
    file.material(3, 2, &[("DiffuseColor", "0,0,0")]).texture(4, name, "DiffuseColor", &laid);
    file
}

#[test]
fn textures_are_embedded_or_lie_outside_and_keep_their_uv_set_and_transform() {
    use base64::Engine;
    let folder = Folder::new("fbx-textures");
    let picture = png(&[[255, 0, 0, 255], [0, 255, 0, 255]]);
    let path = folder.write("maps/a.png", &picture);
    folder.write("mask.png", png(&[[0, 0, 0, 255], [255; 4]]));
    let mut file = textured("MAPS\\a.png");
    file.texture(5, "mask.png", "TransparentColor", &[("Scaling", "2,3,1"), ("Translation", "0.5,0,0")]);
    let loaded = folder.load("a.fbx", file.text());
    assert_eq!((&loaded.warnings[..], &loaded.files[0]), (&[][..], &path));
    let (mesh, material) = parts(&loaded.scene)[0];
    let map = material.base_color_map.as_ref().unwrap();
    assert_eq!(map.image.to_rgba8(), [255, 0, 0, 0, 0, 255, 0, 255]);
    assert_eq!((material.base_color, material.alpha_mode), ([1.0; 4], AlphaMode::Mask(0.5)));
    // With v running down, v' = 1 - 3 (1 - v).
    assert_eq!((map.transform, mesh.uvs().unwrap()[0]), ([[2.0, 0.0, 0.5], [0.0, 3.0, -2.0]], [0.0, 0.75]));

    let mut file = textured("gone.png");
    assert_eq!(read(file.text()).warnings[0].kind(), WarningKind::Missing);
    let content = base64::engine::general_purpose::STANDARD.encode(&picture);
    file.add("Video", 6, "Clip", &format!("RelativeFilename: \"gone.png\"\nContent: ,\n\"{content}\"\n"))
        .link(6, 4, "");
    assert_eq!(parts(&clean(file.text()))[0].1.base_color_map.as_ref().unwrap().image.width(), 2);
}

#[test]
fn vertex_colours_are_srgb_and_an_unpainted_layer_is_dropped() {
    let painted =
        |colors| clean(Fbx::triangle(&[], &layer("Color", "", "ByPolygonVertex", &array("Colors", colors))).text());
    let scene = painted("1,0,0,1,0,0.5,0,1,0,0,1,1");
    let (mesh, material) = parts(&scene)[0];
    assert_near(&by_corner(mesh, mesh.colors())[1], &[0.0, 0.21404, 0.0, 1.0]);
    assert_eq!(material.base_color, [1.0; 4]);
    assert_eq!(painted("0,0,0,1,0,0,0,1,0,0,0,1").meshes()[0].colors(), None);
}

#[test]
fn skins_blend_matrices_or_dual_quaternions() {
    let posed = |kind| corners(&clean(Fbx::triangle(&[], "").skin(kind, &[("Lcl Rotation", "0,0,90")]).text()));
    let half = 0.5_f64.sqrt();
    assert_near(&posed("Linear"), &[0.5, 0.5, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    assert_near(&posed("DualQuaternion"), &[half, half, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
}

#[test]
fn blend_shapes_pass_through_their_stages() {
    let mut file = Fbx::triangle(&[], "");
    file.blend_shape(25).take(0.0, 1.0).curve([30, 91, 21], ["DeformPercent"; 2], 4, &[[0.0, 0.0], [1.0, 100.0]]);
    let mut scene = clean(file.text());
    assert_near(&triangles(&scene)[0][0], &[1.0, 0.5, 0.0]);
    assert_near(&first_point_at(&mut scene, 0.5), &[1.0, 1.0, 0.0]);
    assert_near(&first_point_at(&mut scene, 0.75), &[1.0, 0.5, 2.0]);
}

#[test]
fn a_take_turns_all_the_way_round_a_pivot_jumps_and_adds_its_layers() {
    let mut file = Fbx::triangle(&[("RotationPivot", "2,0,0")], "");
    file.take(10.0, 12.0).curve([30, 91, 2], ["Lcl Rotation", "Z"], 4, &[[10.0, 0.0], [12.0, 360.0]]);
    file.curve([32, 91, 2], ["Lcl Translation", "Z"], 2, &[[10.0, 0.0], [11.0, 7.0]]);
    file.add("AnimationLayer", 92, "", &properties(&[("Weight", "50"), ("BlendMode", "0")])).link(92, 90, "");
    file.curve([34, 92, 2], ["Lcl Translation", "Z"], 4, &[[10.0, 2.0], [12.0, 2.0]]);
    let mut scene = clean(file.text());
    assert_eq!((scene.animations()[0].name(), scene.animations()[0].duration()), ("n90", 2.0));
    assert_near(&first_point_at(&mut scene, 0.5), &[2.0, -1.0, 1.0]);
    assert_near(&first_point_at(&mut scene, 0.999)[2..], &[1.0]);
    assert_near(&first_point_at(&mut scene, 1.0), &[3.0, 0.0, 8.0]);
}

#[test]
fn a_take_shows_what_is_hidden_at_rest() {
    let mut file = Fbx::triangle(&[("Visibility", "0")], "");
    let mut scene =
        clean(file.take(0.0, 2.0).curve([30, 91, 2], ["Visibility"; 2], 2, &[[0.0, 0.0], [1.0, 1.0]]).text());
    assert_eq!(scene.triangle_count(), 0);
    assert_eq!([0.99, 1.0].map(|seconds| scene.set_time(seconds).map(|()| scene.triangle_count()).unwrap()), [0, 1]);
}

#[test]
fn cameras_look_along_x_or_at_their_targets_and_lights_shine_down() {
    let mut file = Fbx::triangle(&[], "");
    file.settings = properties(&[("UnitScaleFactor", "10")]);
    let lens = [("ApertureMode", "3"), ("FocalLength", "12.7"), ("FilmWidth", "1"), ("FilmHeight", "1")];
    file.add("NodeAttribute", 3, "Camera", &properties(&lens))
        .node(4, 0, &[])
        .node(5, 0, &[])
        .link(3, 4, "")
        .link(3, 5, "");
    file.node(6, 0, &[("Lcl Translation", "0,0,9")]).link(6, 5, "LookAtProperty");
    let lamp =
        [("LightType", "2"), ("Intensity", "400"), ("DecayType", "2"), ("InnerAngle", "20"), ("OuterAngle", "60")];
    file.add("NodeAttribute", 7, "Light", &properties(&lamp)).node(8, 0, &[]).link(7, 8, "");
    let scene = clean(file.text());
    let holders = scene.nodes().iter().enumerate().filter(|(_, node)| node.camera.is_some() || node.light.is_some());
    let holders = Vec::from_iter(holders);
    let ahead =
        holders.iter().map(|it| scene.world_transform(NodeId::from_index(it.0)).unwrap().vector([0.0, 0.0, -1.0]));
    assert_near(&Vec::from_iter(ahead.flatten()), &[1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.0, -1.0, 0.0]);
    let LensKind::Fov(degrees) = holders[0].1.camera.as_ref().unwrap().kind else { panic!("not a perspective") };
    let light = holders[2].1.light.as_ref().unwrap();
    assert_near(&[degrees, light.intensity.into()], &[90.0, 0.04]);
    assert_eq!(light.kind, LightKind::Spot { inner: 10.0, outer: 30.0 });
}

#[test]
fn nurbs_and_subdivision_get_a_stand_in_and_a_warning() {
    let mut file = Fbx::empty();
    let knots = array("KnotVectorU", "0,0,1,1") + &array("KnotVectorV", "0,0,1,1");
    let points = array("Points", "0,0,0,1,2,0,0,1,0,3,0,1,2,3,0,1");
    let body = format!("NurbsSurfaceOrder: 2,2\nDimensions: 2,2\nStep: 4,4\nForm: \"Open\", \"Open\"\n{points}{knots}");
    let loaded = read(file.add("Geometry", 1, "NurbsSurface", &body).node(2, 0, &[]).link(1, 2, "").text());
    assert_warns(&loaded, "NURBS");
    assert_near(&[triangles(&loaded.scene).iter().map(|it| area_vector(it).length()).sum::<f64>()], &[6.0]);
    assert_warns(&read(Fbx::triangle(&[], "Smoothness: 3\nPreviewDivisionLevels: 2\n").text()), "subdivision");
}

#[test]
fn text_is_read_in_any_encoding_and_a_fault_has_a_line() {
    let text = Fbx::triangle(&[], "").text();
    let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [wide, format!("\u{feff}{text}").into(), text.replace('\n', "\r").into()] {
        assert_eq!(corners(&clean(bytes)), corners(&clean(&text)));
    }
    let line = text.lines().position(|line| line.starts_with("a: 0,1,-3")).unwrap() + 1;
    refused(text.replace("a: 0,1,-3", "a: 0,\"1,-3"), "line");
    refused(text.replace("a: 0,1,-3", "a: 0,?,-3"), &format!("line {line}"));
    refused(&text[..text.find("Connections").unwrap()], "ends early");
    refused(&text[..text.rfind("C: ").unwrap()], "ends early");
    refused(text.replace("0,1,-3", "0,9,-3"), "damaged");
}

#[test]
fn the_limits_and_the_root_hold() {
    let mut file = Fbx::sample();
    file.node(40, 11, &[]);
    for name in ["geometry_bytes", "instances", "node_depth", "placed_primitives"] {
        let limits = *Limits::default().set(name, if name == "placed_primitives" { 0 } else { 2 }).unwrap();
        let error = load_bytes(file.text().as_bytes(), &LoadOptions::new().limits(limits)).unwrap_err();
        assert!(error.kind() == LoadErrorKind::LimitExceeded && error.message().contains(name), "{error}");
    }
    let folder = Folder::new("fbx-root");
    folder.write("secret.png", png(&[[9; 4]]));
    let model = folder.write("upload/a.fbx", textured("../secret.png").text());
    assert_eq!(load(&model, &LoadOptions::new()).unwrap().warnings, []);
    assert_warns(&load(&model, &LoadOptions::new().root(folder.0.join("upload"))).unwrap(), "outside the root");
}
