//! Gaussian splats: a million beside llvmpipe, and how time and memory grow up to ten million.

#[allow(dead_code, reason = "the scaling benchmark uses the rest")]
#[path = "../scaling/heap.rs"]
mod heap;
mod quads;
mod scans;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Command, arg, value_parser};
use zscale::{Background, Camera, Frame, Material, Node, Options, Scene};
use zscale_benches::Result;
use zscale_benches::comparison::Difference;
use zscale_benches::gl::{Api, Context};
use zscale_benches::settings::{self, Settings};
use zscale_benches::timing::{Pair, time};

use crate::quads::Quads;
use crate::scans::{SCANS, Scan};

fn main() -> ExitCode {
    let command = Command::new("splats").args([
        arg!(--file <MODEL> "Draw these splats too, framed automatically").value_parser(value_parser!(PathBuf)),
        arg!(--alone "Leave llvmpipe out"),
        arg!(--keep <FOLDER> "Save Zscale's pictures here").value_parser(value_parser!(PathBuf)),
    ]);
    settings::run(command, &["object", "room", "growth"], |settings, matches| {
        println!("{}\n", settings.describe()?);
        let million = if settings.recipe.quick { 20_000 } else { 1_000_000 };
        let is_chosen = |name: &str| settings.names.iter().any(|chosen| chosen == name);
        let race = Race { settings, alone: matches.get_flag("alone"), keep: matches.get_one("keep") };
        println!("| Scene | Splats | llvmpipe, ms | Zscale, ms | Ratio | Mean difference |\n|{}", " --- |".repeat(6));
        let mut agree = true;
        for scan in SCANS.iter().filter(|scan| is_chosen(scan.name)) {
            agree &= race.run(scan.name, &scene(scan, million, settings)?, scan.options())?;
        }
        if let Some(path) = matches.get_one::<PathBuf>("file") {
            agree &= race.run("file", &zscale::load(path)?.scene, Options::new())?;
        }
        if is_chosen("growth") {
            growth(million, settings)?;
        }
        Ok(agree)
    })
}

fn scene(scan: &Scan, count: usize, settings: &Settings) -> Result<Scene> {
    let mut scene = Scene::new();
    let (mesh, material) =
        (scene.add_mesh(scan.mesh(count, settings.recipe.seed)?), scene.add_material(Material::default()));
    scene.add_node(Node::with_mesh(mesh, material));
    Ok(scene)
}

struct Race<'a> {
    settings: &'a Settings,
    alone: bool,
    keep: Option<&'a PathBuf>,
}

impl Race<'_> {
    /// Prints a row, and returns whether the pictures agree.
    fn run(&self, name: &str, scene: &Scene, options: Options) -> Result<bool> {
        let options = options.size(self.settings.size).background(Background::Color([0; 3]));
        let (mut renderer, mut frame, schedule) = (self.settings.renderer()?, Frame::new(), self.settings.schedule);
        let mut own = || schedule.one_turn(|| Ok(renderer.render_into(scene, &options, &mut frame)?));
        let (count, mut agree) = (scene.splat_count(), true);
        if self.alone {
            let times = (0..schedule.rounds).map(|_| own()).collect::<Result<Vec<_>>>()?;
            println!("| {name} | {count} | | {:.1} | | |", zscale_benches::timing::median(times));
        } else {
            let gl = Context::new(Api::Es)?;
            let quads = Quads::new(&gl, scene, &Camera::new(scene, &options)?)?;
            // Its frames are long, so each round has one.
            quads.draw()?;
            let rounds = (0..schedule.rounds).map(|_| Ok([time(|| quads.draw())?, own()?]));
            let Pair { ms: [theirs, ours], ratio, .. } = Pair::of(&rounds.collect::<Result<Vec<_>>>()?);
            let difference = Difference::between(&quads.picture()?, frame.rgba8());
            println!("| {name} | {count} | {theirs:.0} | {ours:.1} | {ratio:.1} | {:.2} |", difference.mean);
            agree = difference.is_small() && !frame.warnings().iter().any(|warning| warning.means_empty());
        }
        self.keep.map(|folder| frame.save(folder.join(format!("{name}.png")))).transpose()?;
        Ok(agree)
    }
}

/// The memory is the most that the heap holds from making the splats to the last frame, the picture included.
fn growth(million: usize, settings: &Settings) -> Result<()> {
    println!("\n| Splats | Frame, ms | For each, ns | Bytes for each |\n|{}", " --- |".repeat(4));
    for count in [1, 3, 10].map(|millions| millions * million) {
        let (scan, mut ms) = (&SCANS[0], 0.0);
        let usage = heap::watch(|| {
            let (scene, options) = (scene(scan, count, settings)?, scan.options().size(settings.size));
            let (mut renderer, mut frame) = (settings.renderer()?, Frame::new());
            ms = settings.schedule.one_turn(|| Ok(renderer.render_into(&scene, &options, &mut frame)?))?;
            Ok(())
        })?;
        println!("| {count} | {ms:.1} | {:.1} | {} |", ms * 1e6 / count as f64, usage.peak / count);
    }
    Ok(())
}
