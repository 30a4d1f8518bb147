//! What `test` and `diff` share: their reports, and their exit status.

use std::fmt;
use std::path::PathBuf;

use clap::{Arg, ArgMatches, value_parser};
use zscale::golden::Tolerance;
use zscale_golden::engine::{self, Status, Summary};

use crate::console::Console;
use crate::{Failure, arguments};

/// Ends the command with status 1. What differs has been printed already.
#[derive(Debug)]
pub struct Mismatch;

impl fmt::Display for Mismatch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a comparison failed")
    }
}

impl std::error::Error for Mismatch {}

pub fn path_flag(name: &'static str, form: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(form).value_parser(value_parser!(PathBuf)).help(help)
}

pub fn flags() -> [Arg; 3] {
    [
        path_flag("report", "FILE.html", "Write a report to look at in a browser, as one file"),
        path_flag("junit", "FILE.xml", "Write the results as JUnit XML"),
        arguments::json(),
    ]
}

pub fn print(matches: &ArgMatches, console: &mut Console<'_>, summary: &Summary) -> Result<(), Failure> {
    if matches.get_flag("json") { console.json(&summary.json()) } else { console.text(&summary.to_string()) }
}

/// Writes the reports that the flags ask for, and turns the results into the command's.
pub fn conclude(matches: &ArgMatches, suite: &str, summary: &Summary) -> Result<(), Failure> {
    if let Some(path) = arguments::path(matches, "report") {
        engine::write(path, summary.html().as_bytes())?;
    }
    if let Some(path) = arguments::path(matches, "junit") {
        engine::write(path, summary.junit(suite).as_bytes())?;
    }
    let errors = summary.outcomes.iter().filter(|outcome| outcome.status == Status::Error);
    match errors.map(|outcome| outcome.message.as_str()).collect::<Vec<_>>()[..] {
        [] if summary.passed() => Ok(()),
        [] => Err(Mismatch.into()),
        [only] => Err(only.into()),
        [first, ref others @ ..] => Err(format!("{first} (and {} more)", others.len()).into()),
    }
}

/// The limits on a channel, on the number of pixels, and on FLIP's mean and peak.
pub fn tolerance(channel: Option<u8>, pixels: Option<u64>, [mean, peak]: [Option<f64>; 2]) -> Tolerance {
    let tolerance = channel.into_iter().fold(Tolerance::exact(), Tolerance::max_channel_difference);
    let tolerance = pixels.into_iter().fold(tolerance, Tolerance::max_differing_pixels);
    let tolerance = mean.into_iter().fold(tolerance, Tolerance::max_mean_flip);
    peak.into_iter().fold(tolerance, Tolerance::max_peak_flip)
}
