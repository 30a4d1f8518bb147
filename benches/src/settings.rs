//! The command line that the `llvmpipe` and `scaling` benchmarks share.

use std::process::ExitCode;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches, Command, arg, value_parser};
use zscale::{Antialiasing, Options, Renderer, SimdLevel};

use crate::Result;
use crate::scenes::{Recipe, Stage};
use crate::timing::Schedule;

/// What to draw, and how.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The scenes or measurements chosen.
    pub names: Vec<String>,
    /// How scenes are generated.
    pub recipe: Recipe,
    /// The picture's width and height.
    pub size: [u32; 2],
    /// Whether a pixel has four samples.
    pub msaa: bool,
    /// Zscale's instruction set.
    pub simd: SimdLevel,
    /// How long to measure.
    pub schedule: Schedule,
}

impl Settings {
    /// A renderer on all cores.
    pub fn renderer(&self) -> Result<Renderer> {
        Ok(Renderer::new().with_simd(self.simd)?)
    }

    /// Zscale's options for a stage.
    pub fn options(&self, stage: &Stage) -> Options {
        stage.options().size(self.size).aa(if self.msaa { Antialiasing::Msaa4 } else { Antialiasing::None })
    }

    /// The conditions of the run, in one line.
    pub fn describe(&self) -> Result<String> {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        let processor = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
        let (threads, [width, height]) = (self.renderer()?.threads(), self.size);
        let aa = if self.msaa { "4x MSAA" } else { "no antialiasing" };
        Ok(format!("{processor}, {threads} threads, {}; {width}x{height}, {aa}, seed {}", self.simd, self.recipe.seed))
    }

    fn parse(matches: &ArgMatches, names: &[&str]) -> Self {
        let quick = matches.get_flag("quick");
        let word = |name: &str| matches.get_one::<String>(name).map(String::as_str);
        Self {
            names: match matches.get_many::<String>("NAME") {
                Some(chosen) => chosen.cloned().collect(),
                None => names.iter().map(ToString::to_string).collect(),
            },
            recipe: Recipe { seed: matches.get_one("seed").copied().unwrap_or(1), quick },
            size: if quick { [640, 360] } else { [1920, 1080] },
            msaa: word("aa") == Some("msaa4"),
            simd: SimdLevel::available()
                .find(|level| word("simd") == Some(&level.to_string()))
                .unwrap_or_else(SimdLevel::best),
            schedule: Schedule {
                rounds: matches.get_one::<u16>("rounds").map_or(if quick { 1 } else { 5 }, |&rounds| rounds.into()),
                turn: Duration::from_millis(if quick { 0 } else { 200 }),
            },
        }
    }
}

/// Runs a benchmark whose parts have these names. It returns whether all pictures agreed.
///
/// The exit status is 1 if they did not, and 2 after an error.
pub fn run(
    command: Command,
    names: &[&'static str],
    benchmark: impl FnOnce(&Settings, &ArgMatches) -> Result<bool>,
) -> ExitCode {
    // Only `cargo bench` passes this flag; `cargo test --all-targets` does not.
    if !std::env::args().any(|argument| argument == "--bench") {
        eprintln!("This is a benchmark: run it with `cargo bench -p zscale-benches --bench {}`.", command.get_name());
        return ExitCode::SUCCESS;
    }
    let levels = SimdLevel::available().map(|level| &*level.to_string().leak());
    let arguments = [
        Arg::new("NAME").num_args(0..).value_parser(PossibleValuesParser::new(names)).help("What to run. Default: all"),
        arg!(--aa <MODE> "Antialiasing. Default: none").value_parser(["none", "msaa4"]),
        arg!(--simd <LEVEL> "Zscale's instruction set. Default: auto")
            .value_parser(PossibleValuesParser::new(levels.chain(["auto"]))),
        arg!(--seed <N> "Varies the scenes. Default: 1").value_parser(value_parser!(u64)),
        arg!(--rounds <N> "The turns that each side gets. Default: 5").value_parser(value_parser!(u16).range(1..)),
        arg!(--quick "Small scenes and pictures, to check that the benchmark works"),
        arg!(--bench).hide(true),
    ];
    let matches = command.args(arguments).get_matches();
    let settings = Settings::parse(&matches, names);
    if settings.recipe.quick || cfg!(debug_assertions) {
        eprintln!("warning: the figures of a quick run or a debug build say nothing about speed");
    }
    match benchmark(&settings, &matches) {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => {
            eprintln!("error: the two renderers' pictures differ, so their times cannot be compared");
            ExitCode::from(1)
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
