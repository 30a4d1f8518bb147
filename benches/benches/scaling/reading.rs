//! Time and memory for reading ten times as much, on shapes and folders that tempt a reader to take a hundred times.

use std::f64::consts::TAU;
use std::fs;
use std::path::PathBuf;

use zscale_benches::markdown::{bytes, count, header, ms, times};
use zscale_benches::settings::Settings;
use zscale_benches::{Result, row};

use crate::heap;

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";

/// Writes the OBJ files for an amount of work.
type Input = fn(usize) -> Vec<String>;

pub fn tangents(settings: &Settings) -> Result<()> {
    let rows: [(_, Input); 2] = [
        ("Triangles in a fan", |n| vec![fan(n, false)]),
        ("The same, each with a degenerate one", |n| vec![fan(n, true)]),
    ];
    table(settings, 20_000, &rows)
}

pub fn polygons(settings: &Settings) -> Result<()> {
    table(settings, 20_000, &[("Corners of a star", |n| vec![star(n)]), ("Corners of a comb", |n| vec![comb(n)])])
}

pub fn absent_files(settings: &Settings) -> Result<()> {
    table(settings, 500, &[("Models that name an absent file", |n| vec![format!("mtllib absent.mtl\n{TRIANGLE}"); n])])
}

fn table(settings: &Settings, amount: usize, rows: &[(&str, Input)]) -> Result<()> {
    header(&["Ten times the", "Less", "Time", "Ratio", "Memory", "Ratio"]);
    for (what, input) in rows {
        let (more, less) = (Folder::new("more", input(10 * amount))?, Folder::new("less", input(amount))?);
        let peaks = [heap::watch(|| more.load())?.peak, heap::watch(|| less.load())?.peak];
        let pair = settings.schedule.take_turns(|| more.load(), || less.load())?;
        let memory = times(peaks[0] as f64 / peaks[1] as f64);
        row![what, count(amount as u64), ms(pair.ms[1]), times(pair.ratio), bytes(peaks[1]), memory];
    }
    Ok(())
}

fn on_circle(step: usize, steps: usize) -> (f64, f64) {
    libm::sincos(TAU * step as f64 / steps as f64)
}

/// A disc under a normal map.
fn fan(blades: usize, with_degenerate: bool) -> String {
    let mut text = String::from("mtllib bumpy.mtl\nusemtl bumpy\nvn 0 0 1\nv 0 0 0\nvt 0 0\n");
    for blade in 0..blades {
        let (x, y) = on_circle(blade, blades);
        let [own, next] = [blade, (blade + 1) % blades].map(|rim| format!("{0}/{0}/1", rim + 2));
        text += &format!("v {x} {y} 0\nvt {x} {y}\nf 1/1/1 {next} {own}\n");
        if with_degenerate {
            text += &format!("f {own} {own} {next}\n");
        }
    }
    text
}

fn polygon(corners: usize, point: impl FnMut(usize) -> (f64, f64)) -> String {
    let vertices: String = (0..corners).map(point).map(|(x, y)| format!("v {x} {y} 0\n")).collect();
    let face: String = (1..=corners).map(|corner| format!(" {corner}")).collect();
    format!("{vertices}f{face}\n")
}

fn star(corners: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    polygon(corners, |corner| {
        let ((x, y), radius) = (on_circle(corner, corners), 0.1 + random.f64());
        (x * radius, y * radius)
    })
}

/// Its teeth lie along x, so that a line across them meets all at once.
fn comb(corners: usize) -> String {
    polygon(corners + 2, |corner| match corner.checked_sub(corners) {
        None => (if corner % 2 == 0 { 1.0 } else { corners as f64 }, corner as f64),
        Some(back) => (0.0, if back == 0 { corners as f64 } else { 0.0 }),
    })
}

/// Models on disk, beside a material with a normal map.
struct Folder {
    path: PathBuf,
    models: Vec<PathBuf>,
}

impl Folder {
    fn new(name: &str, models: Vec<String>) -> Result<Self> {
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("reading-{name}-{}", std::process::id()));
        fs::create_dir_all(&path)?;
        fs::write(path.join("bumpy.mtl"), "newmtl bumpy\nnorm flat.png\n")?;
        image::RgbImage::from_pixel(1, 1, [128, 128, 255].into()).save(path.join("flat.png"))?;
        let folder =
            Self { models: (0..models.len()).map(|number| path.join(format!("{number}.obj"))).collect(), path };
        folder.models.iter().zip(models).try_for_each(|(path, text)| fs::write(path, text))?;
        Ok(folder)
    }

    fn load(&self) -> Result<()> {
        Ok(self.models.iter().try_for_each(|model| zscale::load(model).map(drop))?)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        _ = fs::remove_dir_all(&self.path);
    }
}
