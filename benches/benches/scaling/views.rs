//! Time and memory of loading a scene file and looking up each of its views, for ten times the views.

use std::fs;
use std::path::Path;

use zscale_benches::markdown::{bytes, count, header, ms, times};
use zscale_benches::settings::Settings;
use zscale_benches::{Result, row};

use crate::heap;

const PANORAMA: [usize; 2] = [1024, 512];

pub fn views(settings: &Settings) -> Result<()> {
    contrast(settings, [20_000, 2000].map(|views| settings.recipe.share(views)), "")
}

/// Every view names the same panorama, so neither ratio should be much above 1.
pub fn panorama(settings: &Settings) -> Result<()> {
    contrast(settings, [100, 10], "env = 'sky.hdr'\n")
}

/// The larger number of views comes first. Each has `keys` beside its orbit.
fn contrast(settings: &Settings, counts: [usize; 2], keys: &str) -> Result<()> {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("views");
    fs::create_dir_all(&folder)?;
    let [width, height] = PANORAMA;
    let start = format!("#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n");
    fs::write(folder.join("sky.hdr"), [start.into_bytes(), vec![128; width * height * 4]].concat())?;
    let [more, less] = counts.map(|views| folder.join(format!("{views}.scene.toml")));
    for (path, views) in [&more, &less].into_iter().zip(counts) {
        let views: String = (0..views).map(|view| format!("[view.v{view}]\norbit = [{view}, 10]\n{keys}")).collect();
        fs::write(path, format!("version = 1\n[[primitive]]\ntype = 'box'\n{views}"))?;
    }

    let peaks = [heap::watch(|| visit(&more))?.peak, heap::watch(|| visit(&less))?.peak];
    let pair = settings.schedule.take_turns(|| visit(&more), || visit(&less))?;
    header(&["", "Less", "More", "Ratio"]);
    row!["Views", count(counts[1] as u64), count(counts[0] as u64), times(counts[0] as f64 / counts[1] as f64)];
    row!["Load", ms(pair.ms[1]), ms(pair.ms[0]), times(pair.ratio)];
    row!["Memory", bytes(peaks[1]), bytes(peaks[0]), times(peaks[0] as f64 / peaks[1] as f64)];
    Ok(())
}

fn visit(path: &Path) -> Result<()> {
    let loaded = zscale::load(path)?;
    let is_whole = loaded.view_names().all(|name| loaded.view(name).is_some());
    if is_whole { Ok(()) } else { Err("a view is missing".into()) }
}
