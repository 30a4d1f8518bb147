//! `zscale diff`: two pictures, or two folders of them.

use std::path::PathBuf;

use clap::{Arg, ArgMatches, Command, value_parser};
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
    Command::new("diff")
        .about("Compare two pictures, or two folders of pictures")
        .arg(side("A", "The expected picture or folder"))
        .arg(side("B", "The actual picture or folder"))
        .arg(arguments::output("Write the difference to this PNG; for folders, those that fail into this folder"))
        .args(verdict::flags())
        .args(limits.map(|limit| limit.help_heading("Tolerance (default: none)")))
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let pairs = Pairs {
        sides: ["A", "B"].map(|side| arguments::path(matches, side).map(PathBuf::from).unwrap_or_default()),
        tolerance: tolerance(matches),
        output: arguments::path(matches, "output").map(PathBuf::from),
        exhibit: matches.contains_id("report"),
    };
    let summary = if pairs.sides.iter().any(|side| side.is_dir()) {
        if let Some(file) = pairs.sides.iter().find(|side| side.is_file()) {
            return Err(format!("{} is not a folder: give two pictures or two folders", file.display()).into());
        }
        let summary = pairs.folders()?;
        verdict::print(matches, console, &summary)?;
        summary
    } else {
        let outcome = pairs.files()?;
        if matches.get_flag("json") { console.json(&outcome.json()) } else { console.text(&outcome.details()) }?;
        Summary::new(vec![outcome], Vec::new())
    };
    verdict::conclude(matches, "zscale diff", &summary)
}

fn tolerance(matches: &ArgMatches) -> Tolerance {
    verdict::tolerance(
        matches.get_one("max-channel-difference").copied(),
        matches.get_one("max-differing-pixels").copied(),
        ["max-mean-flip", "max-peak-flip"].map(|name| matches.get_one(name).copied()),
    )
}
