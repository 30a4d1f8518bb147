//! Point clouds: against llvmpipe's `GL_POINTS`, and as they grow. `docs/point-clouds.md` has the figures.

mod peer;
mod scan;

use std::process::ExitCode;

use clap::{ArgMatches, Command};
use peak_alloc::PeakAlloc;
use zscale::{Antialiasing, ColorMap, Frame, Options, PointShape};
use zscale_benches::comparison::Difference;
use zscale_benches::gl::{Api, Context};
use zscale_benches::markdown::{bytes, count, header, ms, times};
use zscale_benches::settings::{self, Settings};
use zscale_benches::timing::time;
use zscale_benches::{Result, row};

use self::peer::Peer;
use self::scan::Scan;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

fn main() -> ExitCode {
    let command = Command::new("points")
        .bin_name("cargo bench -p zscale-benches --bench points --")
        .about("Times a generated scan against Mesa's llvmpipe, at several sizes, and in several styles.");
    settings::run(command, &["llvmpipe", "growth", "styles"], run)
}

fn run(settings: &Settings, _: &ArgMatches) -> Result<bool> {
    println!("{}", settings.describe()?);
    let (million, mut agreed) = (if settings.recipe.quick { 100_000 } else { 1_000_000 }, true);
    for name in &settings.names {
        match name.as_str() {
            "llvmpipe" => agreed = race(settings, 10 * million)?,
            "growth" => growth(settings, million)?,
            _ => styles(settings, 10 * million)?,
        }
    }
    Ok(agreed)
}

fn options(settings: &Settings) -> Options {
    scan::options(settings.size).aa(if settings.msaa { Antialiasing::Msaa4 } else { Antialiasing::None })
}

/// Returns whether the pictures agreed.
fn race(settings: &Settings, points: usize) -> Result<bool> {
    println!("{}; {} points", Context::new(Api::Es)?.name(), count(points as u64));
    header(&["Order", "Width", "llvmpipe", "Zscale", "Speed-up", "Covered", "Mean difference", "Pixels off"]);
    let (mut renderer, mut frame, mut agreed) = (settings.renderer()?, Frame::new(), true);
    for (order, shuffled) in [("in lines", false), ("shuffled", true)] {
        let scan = Scan::new(points, shuffled, settings.recipe.seed);
        let scene = scan.scene(false)?;
        for width in [1.0, 3.0] {
            let gl = Context::new(Api::Es)?;
            let peer = Peer::new(&gl, &scan, settings.size, width, settings.msaa)?;
            let options = options(settings).point_size(width);
            let own = || Ok(renderer.render_into(&scene, &options, &mut frame)?);
            let pair = settings.schedule.take_turns(|| peer.draw(), own)?;

            let pixels = frame.rgba8().as_chunks::<4>().0;
            let covered = pixels.iter().filter(|pixel| pixel[..3] != [0; 3]).count() as f64 / pixels.len() as f64;
            let difference = Difference::between(&peer.picture()?, frame.rgba8());
            // Two blank pictures would agree.
            agreed &= difference.is_small() && covered > 0.5;
            let [covered, off] = [covered, difference.outliers].map(|share| format!("{:.2}%", 100.0 * share));
            let mean = format!("{:.3}", difference.mean);
            row!(order, width, ms(pair.ms[0]), ms(pair.ms[1]), times(pair.ratio), covered, mean, off);
        }
    }
    Ok(agreed)
}

/// From a binary PLY file to a picture, with eye-dome lighting. The peak holds all but the file itself.
fn growth(settings: &Settings, million: usize) -> Result<()> {
    header(&["Points", "Load", "First frame", "Later frames", "Peak memory", "Bytes for each further point"]);
    let mut first = None;
    for points in [1, 2, 5, 10].map(|factor| factor * million) {
        let (file, options) = (Scan::new(points, false, settings.recipe.seed).ply(), options(settings));
        HEAP.reset_peak_usage();
        let before = HEAP.current_usage();
        let (mut renderer, mut frame, mut scene) = (settings.renderer()?, Frame::new(), zscale::Scene::new());
        let load = time(|| Ok(zscale::load_bytes(&file).map(|loaded| scene = loaded.scene)?))?;
        let mut draw = || Ok(renderer.render_into(&scene, &options, &mut frame)?);
        let (once, later) = (time(&mut draw)?, settings.schedule.one_turn(&mut draw)?);
        let peak = HEAP.peak_usage() - before;

        let (least, least_peak) = *first.get_or_insert((points, peak));
        let further = (points > least).then(|| format!("{:.1}", (peak - least_peak) as f64 / (points - least) as f64));
        row!(count(points as u64), ms(load), ms(once), ms(later), bytes(peak), further.unwrap_or_default());
    }
    Ok(())
}

fn styles(settings: &Settings, points: usize) -> Result<()> {
    header(&["Options", "Frame"]);
    let (scene, usual) = (Scan::new(points, false, settings.recipe.seed).scene(true)?, options(settings));
    let (mut renderer, mut frame) = (settings.renderer()?, Frame::new());
    for (flags, options) in [
        ("none", usual.clone()),
        ("`--eye-dome 0`", usual.clone().eye_dome(0.0)),
        ("`--point-size 20`", usual.clone().point_size(20.0)),
        ("`--point-size auto`", usual.clone().auto_point_size()),
        ("`--point-shape round`", usual.clone().point_shape(PointShape::Round)),
        ("`--color-by height`", usual.clone().color_by("height").color_map(ColorMap::Turbo)),
        ("framed automatically", usual.clone().orbit([0.0, 47.0])),
    ] {
        row!(flags, ms(settings.schedule.one_turn(|| Ok(renderer.render_into(&scene, &options, &mut frame)?))?));
    }
    Ok(())
}
