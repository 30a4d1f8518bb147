//! `zscale depth`: how close two surfaces can be before they fight.

use clap::{ArgMatches, Command};
use serde_json::json;
use zscale::{Camera, DepthBits, Scene};

use crate::console::{Console, significant};
use crate::{Failure, arguments};

/// The decades that are listed towards an infinite far plane.
const OPEN_RANGE: f64 = 1e7;

pub fn describe() -> Command {
    Command::new("depth")
        .about("Show the smallest separable distance along the range, for 16, 24 and 32 bits")
        .arg(arguments::flag("near", "N", "Distance to the near plane").required(true))
        .arg(arguments::flag("far", "F|inf", "Distance to the far plane").required(true))
        .args(arguments::option_flags(|option| option.name() == "depth-range").map(|flag| flag.help_heading(None)))
        .arg(arguments::json())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let options = arguments::options(matches)?;
    let camera = |bits| Camera::new(&Scene::new(), &options.clone().depth_bits(bits));
    let cameras = [camera(DepthBits::D16)?, camera(DepthBits::D24)?, camera(DepthBits::D32)?];
    let (near, far) = (cameras[0].near(), cameras[0].far());
    let rows = distances(near, far).into_iter().map(|at| (at, cameras.each_ref().map(|camera| camera.depth_step(at))));

    if matches.get_flag("json") {
        let rows = rows.map(|(at, [a, b, c])| json!({ "distance": at, "bits16": a, "bits24": b, "bits32": c }));
        return console.json(&json!({ "near": near, "far": far, "steps": rows.collect::<Vec<_>>() }));
    }
    let line = |cells: [&str; 4]| cells.map(|cell| format!("{cell:>12}")).concat();
    let mut lines = vec![line(["distance", "16 bits", "24 bits", "32 bits"])];
    for (distance, steps) in rows {
        let [a, b, c] = steps.map(|step| significant(step, 3));
        lines.push(line([&significant(distance, 6), &a, &b, &c]));
    }
    lines.push(
        "Each figure is one step of the buffer. Interpolation in f32 resolves about 2e-7 of the distance.".into(),
    );
    console.text(&lines.join("\n"))
}

/// Both planes, and the round numbers between them.
fn distances(near: f64, far: f64) -> Vec<f64> {
    let end = if far.is_finite() { far } else { near * OPEN_RANGE };
    let leads: &[u32] = if end / near < 1000.0 { &[1, 2, 5] } else { &[1] };
    let round =
        (-308..=308).flat_map(|power| leads.iter().filter_map(move |lead| format!("{lead}e{power}").parse().ok()));
    [near].into_iter().chain(round.filter(|&distance| near < distance && distance < end)).chain([end]).collect()
}
