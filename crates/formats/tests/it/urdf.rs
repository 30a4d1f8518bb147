//! URDF, and the normalising of any model.

use std::f64::consts::FRAC_PI_2;

use zscale_formats::{Format, Limits, LoadErrorKind, LoadOptions, UpAxis, load, load_bytes};
use zscale_scene::Scene;

use crate::support::{Folder, assert_near, assert_warns, clean, parts, png, read, refused, triangles};

pub const ARM: &str = include_str!("../data/arm.urdf");
const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// In the file's own coordinates.
fn as_written(text: &str) -> Scene {
    load_bytes(text.as_bytes(), &LoadOptions::new().strict(true).up_axis(UpAxis::Y)).unwrap().scene
}

fn place(scene: &Scene, link: &str) -> [f64; 3] {
    scene.world_transform(scene.find_node(link).unwrap()).unwrap().point([0.0; 3])
}

fn showing(visual: &str) -> String {
    format!("<robot name='r'><link name='a'><visual>{visual}</visual></link></robot>")
}

fn with_mesh(name: &str) -> String {
    showing(&format!("<geometry><mesh filename='{name}'/></geometry>"))
}

#[test]
fn joints_start_within_their_limits_and_mimics_follow() {
    let mut scene = as_written(ARM);
    let listed = Vec::from_iter(scene.joints().iter().map(|joint| (joint.name(), joint.slides(), joint.limits())));
    assert_eq!(listed, [("swing", false, [f64::NEG_INFINITY, f64::INFINITY]), ("grip", true, [0.25, 0.5])]);
    assert_near(&place(&scene, "left"), &[1.0, 0.25, 0.5]);
    assert_near(&place(&scene, "right"), &[1.0, -0.375, 0.5]);

    scene.set_joints(&[FRAC_PI_2, 1.0]).unwrap();
    assert_near(&place(&scene, "right"), &[1.875, 1.0, 0.5]);
    scene.set_joint("swing", 0.0).unwrap();
    assert_near(&place(&scene, "left"), &[1.0, 1.0, 0.5]);

    let errors = [
        (scene.set_joint("follow", 0.0), "mimics \"grip\""),
        (scene.set_joint("elbow", 0.0), "0 (\"swing\"), 1 (\"grip\")"),
        (scene.set_joints(&[1.0, f64::NAN]), "\"grip\" is not finite"),
        (scene.set_joints(&[1.0]), "1 values for 2 joints"),
    ];
    for (outcome, words) in errors {
        assert!(outcome.as_ref().unwrap_err().to_string().contains(words), "{outcome:?}");
    }
    assert_near(&place(&scene, "left"), &[1.0, 1.0, 0.5]);
}

#[test]
fn joints_go_with_their_robot_into_a_scene_and_out_of_it() {
    let mut scene = Scene::new();
    let first = scene.add_scene(as_written(ARM));
    scene.add_scene(as_written(ARM));
    scene.set_joints(&[0.0, 0.0, FRAC_PI_2, 0.5]).unwrap();
    scene.remove_node(first).unwrap();
    assert_near(&place(&scene, "left"), &[-0.5, 1.0, 0.5]);
    scene.remove_node(scene.find_node("right").unwrap()).unwrap();
    scene.set_joints(&[0.0, 2.0]).unwrap();
    assert_near(&place(&scene, "left"), &[1.0, 2.0, 0.5]);
}

#[test]
fn z_is_up_and_angles_are_about_fixed_axes() {
    assert_eq!(read(ARM).format, Format::Urdf);
    assert_near(&place(&clean(ARM), "left"), &[1.0, 0.5, -0.25]);
    let turned = format!("<origin rpy='{FRAC_PI_2} 0 {FRAC_PI_2}'/><geometry><box size='1 2 3'/></geometry>");
    assert_near(&as_written(&showing(&turned)).bounds().unwrap().size(), &[3.0, 1.0, 2.0]);
    for (shape, height) in [("cylinder", 5.0), ("capsule", 7.0), ("sphere", 2.0)] {
        let scene = as_written(&showing(&format!("<geometry><{shape} radius='1' length='5'/></geometry>")));
        assert_near(&scene.bounds().unwrap().size(), &[2.0, 2.0, height]);
    }
    assert_eq!(clean(showing(&turned).replace("visual", "collision")).triangle_count(), 12);
}

#[test]
fn a_colour_is_srgb_and_gives_way_to_a_meshs_own() {
    let scene = clean(ARM);
    assert_near(&parts(&scene)[0].1.base_color, &[1.0, 0.0, 0.0, 1.0]);
    assert_near(&parts(&scene)[1].1.base_color, &[0.21404, 0.21404, 1.0, 0.5]);

    let folder = Folder::new("urdf-colours");
    folder.write("bare.obj", TRIANGLE);
    folder.write("own.obj", format!("mtllib own.mtl\nusemtl green\n{TRIANGLE}"));
    folder.write("own.mtl", "newmtl green\nKd 0 1 0\n");
    folder.write("t.png", png(&[[9; 4]]));
    let material = "<material name='m'><color rgba='0 0 255 255'/><texture filename='t.png'/></material>";
    let look = |shape: &str| {
        let scene = folder.load("r.urdf", showing(&format!("<geometry>{shape}</geometry>{material}"))).scene;
        (parts(&scene)[0].1.base_color, parts(&scene)[0].1.base_color_map.is_some())
    };
    assert_eq!(look("<mesh filename='bare.obj'/>"), ([0.0, 0.0, 1.0, 1.0], false));
    assert_eq!(look("<mesh filename='own.obj'/>"), ([0.0, 1.0, 0.0, 1.0], false));
    assert_eq!(look("<box size='1 1 1'/>"), ([0.0, 0.0, 1.0, 1.0], true));
}

#[test]
fn a_package_is_found_upward_or_given_and_never_outside_the_root() {
    let folder = Folder::new("urdf-packages");
    folder.write("ws/hand/meshes/m.obj", TRIANGLE);
    folder.write("ws/arm-main/meshes/m.obj", TRIANGLE.replace("v 1", "v 2"));
    folder.write("ws/arm-main/package.xml", "<package><name>arm</name></package>");
    folder.write("far/away/meshes/m.obj", TRIANGLE.replace("v 1", "v 3"));
    let width = |name: &str, options: LoadOptions| {
        let robot = folder.write("ws/arm-main/urdf/r.urdf", with_mesh(name));
        load(robot, &options.strict(true))
            .map(|loaded| loaded.scene.bounds().unwrap().size()[0])
            .map_err(|it| it.kind())
    };
    let (plain, given) = (LoadOptions::new, || LoadOptions::new().package("hand", folder.0.join("far/away")));
    assert_eq!(width("package://hand/meshes/m.obj", plain()), Ok(1.0));
    assert_eq!(width("$(find hand)/meshes/m.obj", plain()), Ok(1.0));
    assert_eq!(width("package://arm/meshes/m.obj", plain()), Ok(2.0));
    assert_eq!(width("../meshes/m.obj", plain()), Ok(2.0));
    assert_eq!(width("package://hand/meshes/m.obj", given()), Ok(3.0));
    assert_eq!(width("package://leg/meshes/m.obj", plain()), Err(LoadErrorKind::NotFound));

    let root = folder.0.join("ws/arm-main");
    assert_eq!(width("package://arm/meshes/m.obj", plain().root(&root)), Ok(2.0));
    assert_eq!(width("package://hand/meshes/m.obj", plain().root(&root)), Err(LoadErrorKind::NotFound));
    assert_eq!(width("package://hand/meshes/m.obj", given().root(&root)), Err(LoadErrorKind::Forbidden));
    assert_warns(&read(with_mesh("package://hand/meshes/m.obj")), "reads no file");
    assert_warns(&folder.load("self.urdf", with_mesh("self.urdf")), "cannot be the mesh of another");
}

#[test]
#[cfg(feature = "archive")]
fn in_an_archive_the_robot_is_the_model() {
    let robot = with_mesh("package://arm/meshes/m.obj");
    let files = [("arm/meshes/m.obj", TRIANGLE.as_bytes()), ("arm/urdf/r.urdf", robot.as_bytes())];
    let loaded = read(crate::archives::zip(&files));
    assert_eq!((loaded.format, loaded.scene.triangle_count(), loaded.warnings), (Format::Urdf, 1, vec![]));
}

#[test]
fn limits_count_the_whole_robot() {
    let balls = showing(&["<geometry><sphere radius='1'/></geometry>"; 50].join("</visual><visual>"));
    for (robot, limit, value) in
        [(&*balls, "geometry_bytes", 1 << 20), (&balls, "instances", 20), (ARM, "node_depth", 2)]
    {
        let options = LoadOptions::new().limits(*Limits::default().set(limit, value).unwrap());
        assert!(load_bytes(robot.as_bytes(), &options).unwrap_err().to_string().contains(limit));
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    let changes = [
        ("<child link=\"boom\"/>", "<child link=\"beam\"/>", "line 25: there is no link \"beam\""),
        ("<parent link=\"base\"/>", "<parent link=\"left\"/>", "cycle"),
        ("<child link=\"right\"/>", "<child link=\"left\"/>", "child of a second joint"),
        ("name=\"right\"", "name=\"left\"", "a second <link> is named \"left\""),
        ("joint=\"grip\"", "joint=\"follow\"", "mimics form a cycle"),
        ("0 0 2", "0 0 0", "line 27: the axis is zero"),
        ("0 0 0.5", "0 0.5", "is not 3 finite numbers"),
        ("continuous", "hinge", "not a type of joint"),
        ("0 0 0.5", "0 0 ${height}", "line 26: it is a xacro template; expand it with `xacro FILE > robot.urdf`"),
        ("<link name=\"base\">", "<xacro:arm/><link name=\"base\">", "line 4: it is a xacro template"),
    ];
    for (old, new, words) in changes {
        refused(ARM.replace(old, new), words);
    }
}

#[test]
fn normalising_fits_the_vertices_into_a_unit_box() {
    let robot = showing("<origin xyz='5 6 7' rpy='1 2 3'/><geometry><cylinder radius='3' length='1'/></geometry>");
    let scene = load_bytes(robot.as_bytes(), &LoadOptions::new().normalize(true)).unwrap().scene;
    let bounds = zscale_geometry::Bounds::of(triangles(&scene).into_iter().flatten()).unwrap();
    assert_near(&bounds.center(), &[0.0; 3]);
    assert_near(&[bounds.size().into_iter().fold(0.0, f64::max)], &[1.0]);
    assert_eq!(scene.find_node("a").unwrap().index(), clean(robot).find_node("a").unwrap().index());
}
