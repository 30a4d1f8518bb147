//! `zscale diff`: two pictures, two folders of them, or two models.

mod models;
mod sheet;

use std::path::PathBuf;

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, Command, value_parser};
use zscale::ModelFormat;
use zscale::golden::Tolerance;
use zscale_golden::engine::{Pairs, Summary};

use crate::arguments::{self, flag};
use crate::console::Console;
use crate::{Failure, verdict};

pub fn describe() -> Command {
    let side = |name, help| Arg::new(name).required(true).value_parser(value_parser!(PathBuf)).help(help);
    let limits = [
        flag("max-channel-difference", "LEVELS", "A pixel differs only if a channel is off by more than this, of 255")
            .value_parser(value_parser!(u8)),
        flag("max-differing-pixels", "N", "This many pixels may differ").value_parser(value_parser!(u64)),
        flag("max-mean-flip", "ERROR", "The perceptual error, from 0 to 1, may be this much in the mean")
            .value_parser(value_parser!(f64)),
        flag("max-peak-flip", "ERROR", "The perceptual error may be this much at the worst pixel")
            .value_parser(value_parser!(f64)),
    ];
    let output =
        "Write the difference to this PNG, for models beside both; for folders, those that fail into this folder";
    Command::new("diff")
        .about("Compare two pictures, two folders of pictures, or two models from one camera")
        .arg(side("A", "The expected picture, folder or model"))
        .arg(side("B", "The actual picture, folder or model"))
        .arg(arguments::output(output))
        .args(verdict::flags())
        .args(limits.map(|limit| limit.help_heading("Tolerance (default: none)")))
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let sides = ["A", "B"].map(|side| arguments::path(matches, side).map(PathBuf::from).unwrap_or_default());
    let has_folder = sides.iter().any(|side| side.is_dir());
    let summary = match sides.each_ref().map(|side| !has_folder && ModelFormat::from_path(side).is_some()) {
        [true, true] => {
            let mut outcomes = Vec::new();
            arguments::with_renderer(matches, |mut renderer| {
                outcomes = models::compare(&sides, tolerance(matches), matches, &mut renderer, console)?;
                Ok(())
            })?;
            Summary::new(outcomes, Vec::new())
        }
        [false, false] => pictures(sides, matches)?,
        [is_first, _] => {
            let [model, other] = [usize::from(!is_first), usize::from(is_first)].map(|side| sides[side].display());
            return Err(format!("{model} is a model, but {other} is not: give two models or two pictures").into());
        }
    };
    match &summary.outcomes[..] {
        [only] if !has_folder && matches.get_flag("json") => console.json(&only.json()),
        [only] if !has_folder => console.text(&only.details()),
        _ => verdict::print(matches, console, &summary),
    }?;
    verdict::conclude(matches, "zscale diff", &summary)
}

fn pictures(sides: [PathBuf; 2], matches: &ArgMatches) -> Result<Summary, Failure> {
    let is_given = |flag: &Arg| matches.value_source(flag.get_id().as_str()) == Some(ValueSource::CommandLine);
    if let Some(flag) = arguments::drawing_flags().find(is_given) {
        return Err(format!("--{} is for comparing two models, and not pictures", flag.get_id()).into());
    }
    let pairs = Pairs {
        sides,
        tolerance: tolerance(matches),
        output: arguments::path(matches, "output").map(PathBuf::from),
        exhibit: matches.contains_id("report"),
    };
    if !pairs.sides.iter().any(|side| side.is_dir()) {
        return Ok(Summary::new(vec![pairs.files()?], Vec::new()));
    }
    match pairs.sides.iter().find(|side| side.is_file()) {
        Some(file) => Err(format!("{} is not a folder: give two pictures or two folders", file.display()).into()),
        None => Ok(pairs.folders()?),
    }
}

fn tolerance(matches: &ArgMatches) -> Tolerance {
    verdict::tolerance(
        matches.get_one("max-channel-difference").copied(),
        matches.get_one("max-differing-pixels").copied(),
        ["max-mean-flip", "max-peak-flip"].map(|name| matches.get_one(name).copied()),
    )
}
