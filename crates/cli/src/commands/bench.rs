//! `zscale bench`: the time from scene and options to finished pixels in memory.

use std::time::{Duration, Instant};

use clap::{ArgMatches, Command, value_parser};
use serde_json::{Map, json};
use zscale::Timings;

use crate::console::Console;
use crate::{Failure, arguments, outputs, reading};

pub fn describe() -> Command {
    let frames = arguments::flag("frames", "N", "The number of timed frames, after one that warms up");
    Command::new("bench")
        .about("Time the frames of a model or scene file")
        .arg(arguments::input())
        .arg(frames.default_value("21").value_parser(value_parser!(u32).range(1..=1_000_000)))
        .arg(arguments::output("Write the last frame to this PNG or EXR file"))
        .arg(arguments::json())
        .args(outputs::flags())
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    arguments::with_renderer(matches, |mut renderer| {
        let outputs = outputs::Outputs::named(matches, arguments::path(matches, "output"))?;
        let mut frame = outputs.frame();
        let start = Instant::now();
        let loaded = reading::load(matches, console)?;
        outputs.spare(&loaded)?;
        let load = start.elapsed();

        let mut draw = || -> Result<Sample, Failure> {
            let start = Instant::now();
            renderer.render_into(&loaded.scene, &loaded.options, &mut frame)?;
            Ok(Sample { total: start.elapsed(), timings: frame.report().ok_or("nothing was drawn")?.timings.clone() })
        };
        let first = draw()?;
        let count = matches.get_one::<u32>("frames").map_or(1, |&count| count);
        let samples = (0..count).map(|_| draw()).collect::<Result<Vec<_>, _>>()?;

        console.warn(frame.warnings());
        outputs.save(&frame)?;
        let run = Run {
            size: [frame.width(), frame.height()],
            triangles: loaded.scene.triangle_count(),
            threads: renderer.threads(),
            simd: renderer.simd().to_string(),
            load,
            first,
            samples,
        };
        if matches.get_flag("json") { console.json(&run.json()) } else { console.text(&run.text()) }
    })
}

struct Sample {
    total: Duration,
    timings: Timings,
}

struct Run {
    size: [u32; 2],
    triangles: u64,
    threads: usize,
    simd: String,
    load: Duration,
    first: Sample,
    samples: Vec<Sample>,
}

impl Run {
    /// The least, the median and the greatest of a time over the frames, in milliseconds.
    fn spread(&self, time: impl Fn(&Sample) -> Duration) -> [f64; 3] {
        let mut times: Vec<Duration> = self.samples.iter().map(time).collect();
        times.sort_unstable();
        let last = times.len() - 1;
        [times[0], (times[last / 2] + times[last.div_ceil(2)]) / 2, times[last]].map(milliseconds)
    }

    fn stages(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let stages = self.first.timings.stages().into_iter().enumerate();
        stages.map(|(index, (name, _))| (name, self.spread(|sample| sample.timings.stages()[index].1)[1]))
    }

    fn json(&self) -> serde_json::Value {
        let [min, median, max] = self.spread(|sample| sample.total);
        json!({
            "size": self.size,
            "triangles": self.triangles,
            "threads": self.threads,
            "simd": self.simd,
            "frames": self.samples.len(),
            "load_ms": milliseconds(self.load),
            "first_frame_ms": milliseconds(self.first.total),
            "preparation_ms": milliseconds(self.first.timings.preparation()),
            "median_ms": median,
            "min_ms": min,
            "max_ms": max,
            "stages_ms": self.stages().map(|(name, time)| (name.to_owned(), time.into())).collect::<Map<_, _>>(),
            "serial_ms": self.spread(|sample| sample.timings.serial())[1],
        })
    }

    fn text(&self) -> String {
        let Self { size: [width, height], triangles, threads, simd, .. } = self;
        let [min, median, max] = self.spread(|sample| sample.total);
        let row = |name: &str, time: f64| format!("{name:<14}{time:>10.3} ms");
        let mut lines = vec![
            format!("{width}x{height}, triangles: {triangles}, threads: {threads}, simd: {simd}"),
            row("load", milliseconds(self.load)),
            row("first frame", milliseconds(self.first.total)),
            row("  preparation", milliseconds(self.first.timings.preparation())),
            format!("{}  of {}, from {min:.3} to {max:.3}", row("median frame", median), self.samples.len()),
        ];
        lines.extend(self.stages().map(|(name, time)| row(&format!("  {name}"), time)));
        lines.push(row("serial part", self.spread(|sample| sample.timings.serial())[1]));
        lines.join("\n")
    }
}

fn milliseconds(time: Duration) -> f64 {
    time.as_nanos() as f64 / 1e6
}
