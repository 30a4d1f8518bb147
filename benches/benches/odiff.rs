//! `zscale diff` beside odiff's native binary, as whole processes, on pairs of 1920x1080 PNGs.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

use clap::{arg, value_parser};
use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{DynamicImage, RgbaImage};
use zscale::Renderer;
use zscale_benches::markdown::{header, ms, times};
use zscale_benches::timing::Schedule;
use zscale_benches::{Result, row};

const SCHEDULE: Schedule = Schedule { rounds: 5, turn: Duration::from_millis(100) };

fn main() -> ExitCode {
    // Only `cargo bench` passes this flag; `cargo test --all-targets` does not.
    if !std::env::args().any(|argument| argument == "--bench") {
        eprintln!("This is a benchmark: run it with `cargo bench -p zscale-benches --bench odiff`.");
        return ExitCode::SUCCESS;
    }
    let programs = [
        arg!(--odiff <FILE> "odiff's native binary, from npm's odiff-bin. Default: odiff, on PATH"),
        arg!(--zscale <FILE> "The command. Default: target/release/zscale"),
    ];
    let command =
        clap::Command::new("odiff").args(programs.map(|program| program.value_parser(value_parser!(PathBuf))));
    let matches = command.arg(arg!(--bench).hide(true)).get_matches();
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    // Cargo runs a benchmark in its package, but paths are typed in the repository's root.
    let given = |name| matches.get_one::<PathBuf>(name).map(|path| repository.join(path));
    let zscale = given("zscale").unwrap_or_else(|| repository.join("target/release/zscale"));
    match race(&repository, &given("odiff").unwrap_or_else(|| "odiff".into()), &zscale) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn race(repository: &Path, odiff: &Path, zscale: &Path) -> Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("odiff");
    fs::create_dir_all(&folder)?;
    let loaded = zscale::load(repository.join("assets/still-life.scene.toml"))?;
    let draw = |exposure| -> Result<RgbaImage> {
        let frame =
            Renderer::new().render(&loaded.scene, &loaded.options.clone().size([1920, 1080]).exposure(exposure))?;
        Ok(RgbaImage::from_raw(frame.width(), frame.height(), frame.into_rgba8()).ok_or("the frame is incomplete")?)
    };
    let (expected, brighter) = (draw(1.0)?, draw(2.0)?);
    let mut spotted = expected.clone();
    spotted[(900, 1000)] = image::Rgba([255, 0, 255, 255]);

    header(&["Files", "Pair", "odiff", "Zscale", "Ratio"]);
    let [left, right, output] = ["expected.png", "actual.png", "difference.png"].map(|name| folder.join(name));
    let pairs = [("same file", &expected, false), ("one pixel", &spotted, false), ("brighter", &brighter, false)];
    for (files, compact) in [("RGBA, fast", false), ("RGB, compact", true)] {
        save(&expected, compact, &left)?;
        for (pair, actual, paint) in pairs.into_iter().chain([("brighter, difference written", &brighter, true)]) {
            save(actual, compact, &right)?;
            let (mut theirs, mut ours) = (Command::new(odiff), Command::new(zscale));
            theirs.args([&left, &right]).args(paint.then_some(&output));
            ours.arg("diff")
                .args([&left, &right])
                .args(paint.then(|| [Path::new("-o"), &output]).into_iter().flatten());
            let [their_status, our_status] = if *actual == expected { [0, 0] } else { [22, 1] };
            let pace = SCHEDULE.take_turns(|| run(&mut theirs, their_status), || run(&mut ours, our_status))?;
            row!(files, pair, ms(pace.ms[0]), ms(pace.ms[1]), times(pace.ratio));
        }
    }
    Ok(())
}

/// As renderers and screenshot tools write, or as goldens are stored.
fn save(picture: &RgbaImage, compact: bool, path: &Path) -> Result<()> {
    let picture = DynamicImage::from(picture.clone());
    let (picture, compression) =
        if compact { (picture.to_rgb8().into(), CompressionType::Default) } else { (picture, CompressionType::Fast) };
    let mut file = Vec::new();
    picture.write_with_encoder(PngEncoder::new_with_quality(&mut file, compression, FilterType::Adaptive))?;
    Ok(fs::write(path, file)?)
}

/// A time counts only if the verdict is right.
fn run(command: &mut Command, expected: i32) -> Result<()> {
    let status = command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if status.code() == Some(expected) { Ok(()) } else { Err(format!("{command:?}: {status}, not {expected}").into()) }
}
