//! `zscale dataset`: views of a model from a sphere around it, and NeRF's `transforms.json`.

use std::path::Path;

use clap::{Arg, ArgMatches, Command, value_parser};
use serde_json::{Value, json};
use zscale::Camera;

use crate::arguments::{self, flag};
use crate::console::Console;
use crate::outputs::{self, Outputs};
use crate::{Failure, queue, reading};

/// The sphere takes the place of these options.
const PLACEMENT: [&str; 10] =
    ["camera", "eye", "target", "up", "orbit", "from", "margin", "pose", "extrinsics", "ortho"];

pub fn describe() -> Command {
    let radius = |text: &str| {
        text.parse().ok().filter(|radius: &f64| (1e-30..=1e30).contains(radius)).ok_or("expected a length above 0")
    };
    let elevation = |text: &str| {
        let angle = |text: &str| text.trim().parse().ok().filter(|degrees: &f64| degrees.abs() <= 90.0);
        let angles = text.split_once(',').and_then(|(from, to)| Some([angle(from)?, angle(to)?]));
        angles.ok_or("expected two angles from -90 to 90 degrees, such as 0,60")
    };
    let sphere = [
        flag("views", "N", "The number of cameras")
            .value_parser(value_parser!(u32).range(1..=100_000))
            .default_value("100"),
        flag("radius", "LENGTH", "Their distance from the origin").value_parser(radius).default_value("3"),
        flag("elevation", "FROM,TO", "The band that they cover, in degrees")
            .value_parser(elevation)
            .default_value("-90,90"),
    ];
    // They stay known, since other flags name them as rivals.
    let hidden = |flag: Arg| if PLACEMENT.contains(&flag.get_id().as_str()) { flag.hide(true) } else { flag };
    Command::new("dataset")
        .about("Render a normalised model from cameras on a sphere, and write NeRF's transforms.json")
        .arg(arguments::input())
        .arg(arguments::output("The folder for 000.png, 001.png, ... and transforms.json").required(true))
        .arg(outputs::format_flag())
        .arg(arguments::json().help("Print the name of transforms.json and the number of views"))
        .args(sphere.map(|flag| flag.help_heading("Sphere")))
        .args(outputs::flags())
        .args(arguments::drawing_flags().map(hidden))
        .mut_arg("normalize", |flag| flag.default_value("true"))
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    if let Some(name) = PLACEMENT.iter().find(|name| matches.contains_id(name)) {
        return Err(format!("--{name} cannot be used here: the cameras are pinholes on a sphere").into());
    }
    let folder = arguments::path(matches, "output").ok_or("no folder was given")?;
    let (Some(&count), Some(&radius), Some(&elevations)) =
        (matches.get_one::<u32>("views"), matches.get_one("radius"), matches.get_one("elevation"))
    else {
        unreachable!("each has a default")
    };
    let digits = (count - 1).to_string().len().max(3);
    let extension = outputs::extension(matches);

    arguments::with_renderer(matches, |mut renderer| {
        let loaded = reading::load(matches, console)?;
        let poses = Vec::from_iter(zscale::sphere_poses(count, radius, elevations));
        let mut transforms = lens(&Camera::new(&loaded.scene, &loaded.options.clone().pose(poses[0]))?)?;
        let mut frame = Outputs::after(folder, matches)?.frame();
        std::fs::create_dir_all(folder).map_err(|error| zscale_files::refused(folder, &error.to_string()))?;

        let (bar, mut frames, mut warnings) = (queue::progress(count.into(), "views"), Vec::new(), Vec::new());
        for (index, pose) in poses.into_iter().enumerate() {
            let stem = format!("{index:0digits$}");
            let outputs = Outputs::after(&folder.join(&stem), matches)?;
            outputs.spare(&loaded)?;
            renderer.render_into(&loaded.scene, &loaded.options.clone().pose(pose), &mut frame)?;
            outputs.save(&frame)?;
            warnings.extend(frame.warnings().first().map(|warning| format!("first in view {index}: {warning}")));
            // NeRF's own reader adds ".png".
            let file = if extension == "png" { format!("./{stem}") } else { format!("./{stem}.{extension}") };
            frames.push(json!({ "file_path": file, "transform_matrix": pose.to_rows() }));
            bar.inc(1);
        }
        bar.finish_and_clear();
        console
            .warn(warnings.first().map(|first| format!("in {} of {count} views, {first}", warnings.len())).as_slice());

        transforms["frames"] = frames.into();
        let path = folder.join("transforms.json");
        save(&path, &transforms)?;
        if matches.get_flag("json") {
            console.json(&json!({ "output": path.to_string_lossy(), "views": count }))?;
        }
        Ok(())
    })
}

/// NeRF's field of view, and the keys that Instant NGP added. In those, the first pixel's centre is at 0.5.
fn lens(camera: &Camera) -> Result<Value, Failure> {
    let [width, height] = camera.size();
    let [fx, fy, cx, cy] = camera.intrinsics().ok_or("transforms.json cannot describe an orthographic camera")?;
    let angle = 2.0 * libm::atan(f64::from(width) / (2.0 * fx));
    let mut lens = json!({ "camera_angle_x": angle, "w": width, "h": height, "fl_x": fx, "fl_y": fy, "cx": cx + 0.5, "cy": cy + 0.5 });
    for (key, coefficient) in ["k1", "k2", "p1", "p2", "k3"].into_iter().zip(camera.distortion().into_iter().flatten())
    {
        lens[key] = coefficient.into();
    }
    Ok(lens)
}

fn save(path: &Path, transforms: &Value) -> Result<(), Failure> {
    Ok(zscale_files::save(path, |file| Ok(serde_json::to_writer_pretty(file, transforms)?))?)
}
