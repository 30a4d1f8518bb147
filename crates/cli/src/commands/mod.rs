//! One module for each command.

mod animate;
mod bench;
mod completions;
mod dataset;
mod depth;
mod diff;
mod info;
mod pick;
mod render;
mod test;
mod trace;

use clap::{ArgMatches, Command};

use crate::Failure;
use crate::console::Console;

/// How a command describes itself, and how it runs.
pub type Entry = (fn() -> Command, fn(&ArgMatches, &mut Console<'_>) -> Result<(), Failure>);

pub const COMMANDS: [Entry; 11] = [
    (render::describe, render::run),
    (animate::describe, animate::run),
    (dataset::describe, dataset::run),
    (test::describe, test::run),
    (diff::describe, diff::run),
    (bench::describe, bench::run),
    (info::describe, info::run),
    (pick::describe, pick::run),
    (trace::describe, trace::run),
    (depth::describe, depth::run),
    (completions::describe, completions::run),
];
