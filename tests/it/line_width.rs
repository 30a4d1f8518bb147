//! The option `line-width`, on a model's own lines and on triangles' edges.

use zscale::{Antialiasing, Background, Frame, Mesh, Options, Renderer, Style};

use crate::fixtures::render;
use crate::stage::{flat, rectangle, scene, unlit};

fn options() -> Options {
    flat([64, 64]).background(Background::Transparent).aa(Antialiasing::Ssaa4)
}

/// The sum of alpha down the middle column.
fn thickness(frame: &Frame) -> f64 {
    (0..64).map(|y| f64::from(frame.pixel(32, y).unwrap()[3]) / 255.0).sum()
}

#[test]
fn a_models_lines_have_the_width_and_are_picked_by_it() {
    let line = Mesh::lines([[4.0, -30.0, 0.0], [60.0, -30.0, 0.0]], [[0, 1]]).unwrap();
    let scene = scene([(line, unlit([1.0; 4]))]);
    for (options, width) in [(options(), 1.5), (options().line_width(0.5), 0.5), (options().line_width(9.0), 9.0)] {
        assert!((thickness(&render(&scene, &options)) - width).abs() < 0.01);
        assert_eq!(Renderer::new().pick(&scene, &options, [32, 33]).unwrap().is_some(), width > 7.0);
    }
}

#[test]
fn a_wide_line_reaches_in_from_outside_the_picture() {
    let line = Mesh::lines([[4.0, 10.0, 0.0], [60.0, 10.0, 0.0]], [[0, 1]]).unwrap();
    let frame = render(&scene([(line, unlit([1.0; 4]))]), &options().line_width(30.0));
    assert!((thickness(&frame) - 5.0).abs() < 0.01);
}

#[test]
fn a_wireframes_edges_have_the_width() {
    // Only the diagonal crosses the middle column, and it is all but level.
    let scene = scene([(rectangle([-9968.0, -68.0, 10_032.0, 132.0], 0.0), unlit([1.0; 4]))]);
    let options = options().style(Style::Wireframe);
    for (options, width) in [(options.clone(), 1.25), (options.line_width(5.0), 5.0)] {
        assert!((thickness(&render(&scene, &options)) - width).abs() < 0.05);
    }
}
