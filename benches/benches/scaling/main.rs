//! How time and memory follow threads, instruction set and the size of the work. Each ratio is taken within one run.

mod drawings;
mod growth;
mod heap;
mod labels;
mod look;
mod peer;
mod reading;
mod reuse;
mod threads;
mod trees;
mod views;

use std::process::ExitCode;

use clap::Command;
use zscale::{Buffer, Options, Renderer, Report, Scene};
use zscale_benches::Result;
use zscale_benches::scenes::Stage;
use zscale_benches::settings::{self, Settings};

/// Prints one table.
type Measurement = fn(&Settings) -> Result<()>;

const MEASUREMENTS: &[(&str, Measurement)] = &[
    ("avx2", peer::avx2),
    ("look", look::default_look),
    ("threads", threads::speed_up),
    ("serial", threads::serial_share),
    ("triangles", growth::triangles),
    ("instances", growth::instances),
    ("pixels", growth::pixels),
    ("small", growth::small),
    ("skins", trees::skins),
    ("depth", trees::depth),
    ("views", views::views),
    ("panorama", views::panorama),
    ("labels", labels::labels),
    ("drawings", drawings::drawings),
    ("memory", reuse::memory),
    ("sharing", reuse::sharing),
    ("steady", reuse::steady),
    ("tangents", reading::tangents),
    ("polygons", reading::polygons),
    ("absent", reading::absent_files),
    ("first", peer::first_frame),
];

fn main() -> ExitCode {
    let command = Command::new("scaling")
        .bin_name("cargo bench -p zscale-benches --bench scaling --")
        .about("Measures how Zscale's time and memory scale.");
    settings::run(command, &Vec::from_iter(MEASUREMENTS.iter().map(|&(name, _)| name)), |settings, _| {
        println!("{}", settings.describe()?);
        for (name, measure) in MEASUREMENTS.iter().filter(|(name, _)| settings.names.iter().any(|it| it == name)) {
            println!("\n### {name}");
            measure(settings)?;
        }
        Ok(true)
    })
}

/// A new renderer, a scene and the memory for its picture, so that drawing allocates only what the renderer needs.
struct Job<'a> {
    renderer: Renderer,
    scene: &'a Scene,
    options: Options,
    pixels: Vec<u8>,
}

impl<'a> Job<'a> {
    fn new(settings: &Settings, stage: &'a Stage) -> Result<Self> {
        let pixels = vec![0; settings.size[0] as usize * settings.size[1] as usize * 4];
        Ok(Self { renderer: settings.renderer()?, scene: &stage.scene, options: settings.options(stage), pixels })
    }

    fn with_threads(self, count: usize) -> Result<Self> {
        Ok(Self { renderer: self.renderer.with_threads(count)?, ..self })
    }

    fn report(&mut self) -> Result<Report> {
        let report = self.renderer.render_to_buffer(self.scene, &self.options, Buffer::rgba(&mut self.pixels))?;
        match report.warnings.first() {
            Some(warning) => Err(warning.to_string().into()),
            None => Ok(report),
        }
    }

    fn draw(&mut self) -> Result<()> {
        self.report().map(drop)
    }
}
