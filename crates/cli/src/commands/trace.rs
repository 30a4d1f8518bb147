//! `zscale trace`: one vertex through every stage of the pipeline.

use clap::{ArgMatches, Command};
use serde_json::json;
use zscale::{Camera, OptionInfo, Scene, Trace, Transform};

use crate::console::{Console, numbers};
use crate::{Failure, arguments, reading};

pub fn describe() -> Command {
    Command::new("trace")
        .about("Follow one vertex from object space to the depth buffer")
        .after_help("Without INPUT there is nothing to frame or fit: the eye is at the origin, near 0.1 and far 1000.")
        .arg(arguments::input().required(false).help("Use the camera that `render` would use for this file"))
        .arg(arguments::flag("vertex", "X,Y,Z", "The vertex, in object space").required(true))
        .arg(arguments::flag("translate", "X,Y,Z", "The model transform").default_value("0,0,0"))
        .arg(arguments::json())
        .args(reading::flags())
        .args(arguments::option_flags(OptionInfo::affects_camera))
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let (vertex, model) = (point(matches, "vertex")?, Transform::translation(point(matches, "translate")?));
    let camera = if matches.contains_id("input") {
        let loaded = reading::load(matches, console)?;
        Camera::new(&loaded.scene, &loaded.options)?
    } else {
        Camera::new(&Scene::new(), &arguments::options(matches)?)?
    };

    let Trace { object, world, eye, clip, ndc, window, pixel, raw_depth: depth, .. } = camera.trace(&model, vertex);
    let inside = clip[3] > 0.0 && clip[..3].iter().all(|value| value.abs() <= clip[3]);
    let stages: [(&str, &[f64]); 7] = [
        ("object", &object),
        ("world", &world),
        ("eye", &eye),
        ("clip", &clip),
        ("ndc", &ndc),
        ("window", &window),
        ("pixel", &pixel),
    ];
    if matches.get_flag("json") {
        let mut object = json!({ "depth": depth, "inside": inside });
        for (name, values) in stages {
            object[name] = values.into();
        }
        return console.json(&object);
    }

    let mut lines = stages.map(|(name, values)| format!("{name:<8}{}", numbers(values, 6))).to_vec();
    lines.push(format!("depth   {}", depth.map_or("none".to_owned(), |depth| depth.to_string())));
    if !inside {
        lines.push("The vertex is outside the view, so it is clipped.".to_owned());
    }
    console.text(&lines.join("\n"))
}

fn point(matches: &ArgMatches, name: &str) -> Result<[f64; 3], Failure> {
    let text = matches.get_one::<String>(name).map_or("", String::as_str);
    let number = |text: &str| text.trim().parse().ok().filter(|value: &f64| value.is_finite());
    let point = text.split(',').map(number).collect::<Option<Vec<f64>>>().and_then(|values| values.try_into().ok());
    point.ok_or_else(|| format!("`{name}` cannot be {text:?}: expected three finite numbers, such as 1,2,-3").into())
}
