//! Animations, skins and morph targets.

use zscale_scene::Scene;

use super::*;

fn names(id: &str, words: &str) -> String {
    format!(r#"<source id="{id}"><Name_array>{words}</Name_array></source>"#)
}

/// Two keyframes, at 0 and 2 seconds.
fn animation(id: &str, target: &str, values: &str, passage: &str) -> String {
    let numbers = [("INPUT", "0 2"), ("OUTPUT", values), ("IN_TANGENT", "0 0 2 8"), ("OUT_TANGENT", "0 8 2 8")];
    let mut sources = names(&format!("{id}-how"), &format!("{passage} {passage}"));
    let mut inputs = input("INTERPOLATION", &format!("{id}-how"), 0);
    for (semantic, numbers) in numbers {
        sources += &source(&format!("{id}-{semantic}"), 1, numbers);
        inputs += &input(semantic, &format!("{id}-{semantic}"), 0);
    }
    let rest = format!(r##"<sampler id="{id}">{inputs}</sampler><channel source="#{id}" target="{target}"/>"##);
    format!(r#"<library_animations><animation id="{id}">{sources}{rest}</animation></library_animations>"#)
}

fn moving(libraries: String) -> Dae {
    let steps = r#"<translate sid="place">0 0 0</translate><rotate sid="turn">0 0 1 0</rotate>
        <matrix sid="all">1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1</matrix>"#;
    Dae { libraries, ..with_nodes(format!(r#"<node id="n.1">{steps}{INSTANCE}</node>"#)) }
}

fn posed(scene: &mut Scene, seconds: f64) -> Triangle {
    scene.set_time(seconds).unwrap();
    triangles(scene)[0]
}

#[test]
fn a_channel_sets_any_number_of_any_step() {
    let matrices = "1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1  0 -1 0 0 1 0 0 0 0 0 1 8 0 0 0 1";
    let diagonal = 1.5 * 0.5_f64.sqrt();
    for (target, values, passage, seconds, corner) in [
        ("place", "0 0 0 2 4 6", "LINEAR", 1.0, [2.5, 2.0, 3.0]),
        ("place.Y", "0 8", "LINEAR", 0.5, [1.5, 2.0, 0.0]),
        ("place(2)", "0 8", "STEP", 1.99, [1.5, 0.0, 0.0]),
        ("place(2)", "0 8", "STEP", 2.0, [1.5, 0.0, 8.0]),
        // Halfway along this curve, the time is 1 and the value (0 + 3 * 8 + 3 * 8 + 8) / 8.
        ("place.Z", "0 8", "BEZIER", 1.0, [1.5, 0.0, 7.0]),
        ("turn.ANGLE", "0 720", "LINEAR", 0.75, [0.0, -1.5, 0.0]),
        ("all", matrices, "LINEAR", 1.0, [diagonal, diagonal, 4.0]),
        ("all(3)(1)", "0 8", "LINEAR", 1.0, [1.5, 4.0, 0.0]),
    ] {
        let mut scene = clean(moving(animation("a", &format!("n.1/{target}"), values, passage)).text());
        assert_eq!(scene.animations()[0].duration(), 2.0);
        assert_near(&posed(&mut scene, seconds)[1], &corner);
    }
    assert_warns(&read(moving(animation("a", "lamp/color", "0 1", "LINEAR")).text()), r#"not "lamp/color""#);
    assert_warns(&read(moving(animation("a", "n.1/place", "0 1 2", "LINEAR")).text()), "2 keyframes cannot have 3");
}

#[test]
fn clips_and_rival_actions_are_animations_of_their_own() {
    let all = [("a", "X"), ("b", "Y"), ("c", "X")]
        .map(|(id, axis)| animation(id, &format!("n.1/place.{axis}"), "0 8", "LINEAR"));
    let mut scene = clean(moving(all.concat()).text());
    assert_eq!(Vec::from_iter(scene.animations().iter().map(|it| it.name())), ["a", "c"]);
    assert_eq!(posed(&mut scene, 1.0)[0], [4.0, 4.0, 0.0]);

    let clip = r##"<library_animation_clips><animation_clip name="rise" start="0.5" end="1.5">
        <instance_animation url="#b"/></animation_clip></library_animation_clips>"##;
    let mut scene = clean(moving(all.concat() + clip).text());
    assert_eq!((scene.animations()[0].name(), scene.animations()[0].duration()), ("rise", 1.0));
    assert_eq!(posed(&mut scene, 0.0)[0], [0.0, 2.0, 0.0]);
}

#[test]
fn a_skin_follows_the_joints_of_its_own_skeleton() {
    let shift = |x: i32, y: i32| format!("1 0 0 {x} 0 1 0 {y} 0 0 1 0 0 0 0 1 ");
    let sources = names("j", "hip knee") + &source("b", 16, &(shift(0, 0) + &shift(0, -1))) + &source("w", 1, "1 0.5");
    let (joints, weights) =
        (input("JOINT", "j", 0) + &input("INV_BIND_MATRIX", "b", 0), input("JOINT", "j", 0) + &input("WEIGHT", "w", 1));
    let skin = format!(
        r##"<controller id="c"><skin source="#g"><bind_shape_matrix>{}</bind_shape_matrix>{sources}<joints>{joints}</joints>
        <vertex_weights>{weights}<vcount>1 2 1</vcount><v>0 0 0 1 1 1 1 0</v></vertex_weights></skin></controller>"##,
        shift(10, 0)
    );
    let nodes = r##"<node sid="knee"><translate>9 9 9</translate></node>
        <node id="root" sid="hip"><node id="k" sid="knee"><translate sid="t">0 1 0</translate></node></node>
        <node><translate>5 5 5</translate><instance_controller url="#c"><skeleton>#root</skeleton></instance_controller></node>"##;
    let text = Dae { libraries: skin + &animation("a", "k/t.Z", "0 8", "LINEAR"), ..with_nodes(nodes) }.text();
    let mut scene = clean(&text);
    assert_eq!(triangles(&scene)[0], [[10.0, 0.0, 0.0], [11.5, 0.0, 0.0], [10.0, 2.25, 0.0]]);
    assert_eq!(posed(&mut scene, 1.0).map(|corner| corner[2]), [0.0, 2.0, 4.0]);
    assert_warns(&read(text.replace("hip knee", "hip toe")), r#"the skin is left out: the joint "toe""#);
}

#[test]
fn morph_targets_have_weights_that_can_move() {
    let targets = input("MORPH_TARGET", "t", 0) + &input("MORPH_WEIGHT", "w", 0);
    let sources = names("t", "raised") + &source("w", 1, "0.25");
    let morph = format!(
        r##"<controller id="c"><morph source="#g">{sources}<targets>{targets}</targets></morph></controller>"##
    );
    let libraries =
        morph + &geometry("raised", "0 0 0 1.5 0 0 0 2.25 8", "") + &animation("a", "w(0)", "0 1", "LINEAR");
    let mut scene = clean(Dae { libraries, ..with_nodes(r##"<node><instance_controller url="#c"/></node>"##) }.text());
    assert_eq!([triangles(&scene)[0][2], posed(&mut scene, 1.0)[2]], [[0.0, 2.25, 2.0], [0.0, 2.25, 4.0]]);
}

#[test]
fn blender_is_read_as_it_means() {
    let corner = |dae: &Dae, tool: &str| triangles(&clean(dae.clone().by(tool).text()))[0][2];
    let both = |dae: Dae| [corner(&dae, "Blender 3.4.1"), corner(&dae, "Maya")];
    let steps = r#"<scale sid="scale">2 2 2</scale><translate sid="location">1 0 0</translate>"#;
    assert_eq!(both(with_nodes(format!("<node>{steps}{INSTANCE}</node>"))), [[1.0, 4.5, 0.0], [2.0, 4.5, 0.0]]);

    let targets = input("MORPH_TARGET", "t", 0) + &input("MORPH_WEIGHT", "w", 0);
    let sources = names("t", "raised") + &source("w", 1, "1");
    let morph =
        format!(r##"<controller><morph source="#g">{sources}<targets>{targets}</targets></morph></controller>"##);
    let libraries = format!("<library_controllers>{morph}</library_controllers>");
    let libraries = libraries + &geometry("raised", "0 0 0 1.5 0 0 0 2.25 8", "");
    assert_eq!(both(Dae { libraries, ..Dae::default() }), [[0.0, 2.25, 8.0], TRIANGLE[2]]);

    // The armature stands at 5, and the mesh with it.
    let sources = names("j", "bone") + &source("b", 16, "1 0 0 -6 0 1 0 0 0 0 1 0 0 0 0 1") + &source("w", 1, "1");
    let joints = input("JOINT", "j", 0) + &input("INV_BIND_MATRIX", "b", 0);
    let weights = input("JOINT", "j", 0) + &input("WEIGHT", "w", 1) + "<vcount>1 1 1</vcount><v>0 0 0 0 0 0</v>";
    let skin = format!("{sources}<joints>{joints}</joints><vertex_weights>{weights}</vertex_weights>");
    let libraries = format!(r##"<controller id="c"><skin source="#g">{skin}</skin></controller>"##);
    let nodes = r##"<node><translate>5 0 0</translate><node sid="bone"><translate>1 0 0</translate></node>
        <node><instance_controller url="#c"/></node></node>"##;
    let dae = Dae { asset: "<up_axis>Z_UP</up_axis>".into(), libraries, ..with_nodes(nodes) };
    assert_eq!(both(dae), [[5.0, 0.0, -2.25], [0.0, 0.0, -2.25]]);
}
