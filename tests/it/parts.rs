//! Hiding, isolating, highlighting and exploding parts by name.

use std::collections::BTreeSet;

use zscale::{Error, Frame, Material, Node, Options, Renderer, Scene, Sequence, Transform, primitives};

use crate::fixtures::{Folder, assert_close, plain};

/// Unit cubes with the ids 1 to 4, at x = -3, -1, 1 and 3. The third and fourth lie under the second, which is doubled.
fn assembly() -> Scene {
    let mut scene = Scene::new();
    let (mesh, half) = (scene.add_mesh(primitives::cuboid([1.0; 3])), scene.add_mesh(primitives::cuboid([0.5; 3])));
    let material = scene.add_material(Material::default());
    let at = |x| Transform::translation([x, 0.0, 0.0]);
    scene.add_node(Node::with_mesh(mesh, material).named("base, left").at(at(-3.0)));
    let lid = scene.add_node(Node::with_mesh(half, material).named("lid").at(at(-1.0) * Transform::scale([2.0; 3])));
    scene.add_child(lid, Node::with_mesh(half, material).named("screw[1]").at(at(1.0))).unwrap();
    scene.add_child(lid, Node::with_mesh(half, material).named("screw2").at(at(2.0))).unwrap();
    scene
}

/// Ten pixels to a unit, with the origin in the middle.
fn draw(pairs: &[(&str, &str)]) -> Result<Frame, Error> {
    let mut options = plain([200, 20]).eye([0.0, 0.0, 9.0]).target([0.0; 3]).ortho(2.0);
    for (name, value) in pairs {
        options.set(name, value)?;
    }
    let mut frame = Frame::new().with_ids();
    Renderer::new().render_into(&assembly(), &options, &mut frame).map(|()| frame)
}

fn shown(pairs: &[(&str, &str)]) -> Vec<u32> {
    Vec::from_iter(BTreeSet::from_iter(draw(pairs).unwrap().ids().unwrap().iter().copied().filter(|&id| id != 0)))
}

/// The x of each cube's middle.
fn middles(pairs: &[(&str, &str)]) -> [f64; 4] {
    let frame = draw(pairs).unwrap();
    let row = &frame.ids().unwrap()[2000..2200];
    [1, 2, 3, 4].map(|id| (row.iter().position(|&found| found == id).unwrap() as f64 - 95.0) / 10.0)
}

#[test]
fn names_globs_and_ids_choose_nodes_with_what_is_under_them() {
    assert_eq!(shown(&[("hide", "lid")]), [1]);
    assert_eq!(shown(&[("hide", "screw*")]), [1, 2]);
    assert_eq!(shown(&[("hide", "screw[1]"), ("hide", "base, left")]), [2, 4]);
    assert_eq!(shown(&[("hide", "#3,screw[0-9]")]), [1, 2]);
    assert_eq!(shown(&[("only", "lid")]), [2, 3, 4]);
    assert_eq!(shown(&[("only", "screw?"), ("only", "b*")]), [1, 4]);
    assert_eq!(shown(&[("only", "lid"), ("hide", "screw2")]), [2, 3]);
}

#[test]
fn a_builder_method_that_is_called_again_adds_names() {
    let mut frame = Frame::new().with_ids();
    let options = plain([200, 20]).orbit([0.0; 2]).hide("screw[1]").hide("screw2");
    Renderer::new().render_into(&assembly(), &options, &mut frame).unwrap();
    assert_eq!(BTreeSet::from_iter(frame.ids().unwrap()), BTreeSet::from([&0, &1, &2]));
}

#[test]
fn framing_follows_what_is_left() {
    let frame = Renderer::new().render(&assembly(), &plain([20, 20]).orbit([0.0; 2]).only("screw2")).unwrap();
    assert_eq!(crate::fixtures::covered(&frame), [1, 1, 19, 19]);
}

#[test]
fn a_name_that_matches_nothing_is_an_error() {
    for option in ["hide", "only", "highlight", "explode"] {
        let error = draw(&[(option, "lid"), (option, "scrw2")]).unwrap_err();
        assert_eq!(error.to_string(), format!("`{option}`: no node matches \"scrw2\"; the nearest is `screw2`"));
    }
    assert!(draw(&[("hide", "lid,#9")]).unwrap_err().to_string().contains("\"#9\"; the scene has \"base, left\", "));
    assert!(matches!(draw(&[("hide", "[")]), Err(Error::NoSuchNode { .. })));
}

#[test]
fn a_highlight_paints_only_its_parts() {
    let (bare, painted) = (draw(&[]).unwrap(), draw(&[("highlight", "lid"), ("highlight-color", "blue")]).unwrap());
    assert_eq!(painted.pixel(70, 10), bare.pixel(70, 10));
    for x in [90, 110, 130] {
        let [red, green, blue, _] = painted.pixel(x, 10).unwrap();
        assert!(blue > 150 && red.max(green) < 90, "{:?}", painted.pixel(x, 10));
    }
}

#[test]
fn exploded_parts_move_from_the_middle_by_their_factors() {
    assert_close(&middles(&[("explode", "1")]), &[-6.0, -2.0, 2.0, 6.0], 0.0);
    // The lid and its screws have their middle at 1, and move as one.
    assert_close(&middles(&[("explode", "lid=3")]), &[-3.0, 2.0, 4.0, 6.0], 0.0);
    assert_close(&middles(&[("explode", "lid=0"), ("explode", "screw2")]), &[-3.0, -1.0, 1.0, 6.0], 0.0);
}

#[test]
fn a_sequence_explodes_once_and_frames_the_result() {
    let (scene, options) = (assembly(), plain([130, 20]).orbit([0.0; 2]).auto_ortho().margin(0.0));
    let options = options.explode([("*".to_owned(), 1.0)]);
    let sequence = Sequence::new(&scene, &options.clone().duration(1.0).fps(2.0)).unwrap();
    let draw = |scene: &Scene, options: &Options| Renderer::new().render(scene, options).unwrap();
    assert_eq!(crate::fixtures::covered(&draw(&sequence.scene(1), sequence.options())), [0, 5, 130, 15]);
    assert_eq!(draw(&sequence.scene(0), sequence.options()).rgba8(), draw(&scene, &options).rgba8());
}

#[test]
fn scene_files_take_lists_and_flags_add_to_them() {
    let cube = |name: &str, x: i32| format!("[[primitive]]\ntype = 'box'\nname = '{name}'\ntranslate = [{x}, 0, 0]\n");
    let cubes = cube("a", 0) + &cube("b", 2) + &cube("c", 4) + &cube("d", 6);
    let listed = format!("version = 1\nsize = 48\nfrom = ['front', 'top']\nhide = ['a', 'b']\n{cubes}");
    let folder = Folder::with(&[("listed.toml", &listed), ("last.toml", &format!("version = 1\n{}", cube("d", 6)))]);
    folder.zscale("render @listed.toml --hide c -o @listed.png --json").json();
    folder.zscale("render @last.toml --size 48 --from front,top -o @last.png --json").json();
    assert_eq!(folder.picture("listed.png"), folder.picture("last.png"));
}
