//! Zscale against llvmpipe, on generated scenes. `docs/performance.md` gives the method.

mod chart;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{ArgMatches, Command, arg, value_parser};
use zscale_benches::comparison::{Comparison, compare};
use zscale_benches::gl::{Api, Context};
use zscale_benches::markdown::{count, header, ms, times};
use zscale_benches::scenes::KINDS;
use zscale_benches::settings::{self, Settings};
use zscale_benches::timing::geometric_mean;
use zscale_benches::{Result, row};

fn main() -> ExitCode {
    let command = Command::new("llvmpipe")
        .bin_name("cargo bench -p zscale-benches --bench llvmpipe --")
        .about("Times Zscale and Mesa's llvmpipe on the same scenes. Paths are relative to the repository's root.")
        .arg(arg!(--pictures <FOLDER> "Writes both renderers' pictures here").value_parser(value_parser!(PathBuf)))
        .arg(arg!(--chart <FILE> "Writes the speed-ups as an SVG chart").value_parser(value_parser!(PathBuf)));
    settings::run(command, &KINDS.map(|kind| kind.name), run)
}

fn run(settings: &Settings, matches: &ArgMatches) -> Result<bool> {
    // Cargo starts a benchmark in its package's folder, wherever it was called from.
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("");
    let [folder, chart] = ["pictures", "chart"].map(|name| Some(root.join(matches.get_one::<PathBuf>(name)?)));
    for folder in [folder.as_deref(), chart.as_deref().and_then(Path::parent)].into_iter().flatten() {
        fs::create_dir_all(folder).map_err(|error| format!("cannot create {}: {error}", folder.display()))?;
    }
    let (conditions, peer) = (settings.describe()?, Context::new(Api::Es)?.name());
    println!("{conditions}; {peer}");

    header(&["Scene", "Triangles", "llvmpipe", "Zscale", "Speed-up", "Range", "Mean difference", "Pixels off"]);
    let mut bars = Vec::new();
    for name in &settings.names {
        let stage = settings.recipe.build(name);
        let Comparison { times: pair, difference, pictures } = compare(&stage, settings)?;
        row![
            name,
            count(stage.scene.triangle_count()),
            ms(pair.ms[0]),
            ms(pair.ms[1]),
            if difference.is_small() { times(pair.ratio) } else { "pictures differ".into() },
            format!("{:.1} to {:.1}", pair.range[0], pair.range[1]),
            format!("{:.2}", difference.mean),
            format!("{:.2}%", difference.outliers * 100.0),
        ];
        bars.extend(difference.is_small().then_some((name.as_str(), pair.ratio)));
        if let Some(folder) = &folder {
            for (side, picture) in ["llvmpipe", "zscale"].into_iter().zip(pictures) {
                zscale_formats::save_picture(&folder.join(format!("{name}.{side}.png")), settings.size, &picture)?;
            }
        }
    }
    if bars.len() < settings.names.len() {
        return Ok(false);
    }

    let mean = geometric_mean(&Vec::from_iter(bars.iter().map(|&(_, ratio)| ratio)));
    row!["**geometric mean**", "", "", "", format!("**{}**", times(mean)), "", "", ""];
    if let Some(path) = chart {
        let partial = path.with_added_extension("partial");
        fs::write(&partial, chart::svg(&bars, mean, &conditions))
            .and_then(|()| fs::rename(&partial, &path))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    }
    Ok(true)
}
