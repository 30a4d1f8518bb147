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
mod sheet;
mod test;
mod trace;
mod view;

use clap::{ArgMatches, Command};

use crate::Failure;
use crate::console::Console;

/// How a command describes itself, and how it runs.
pub type Entry = (fn() -> Command, fn(&ArgMatches, &mut Console<'_>) -> Result<(), Failure>);

pub const COMMANDS: [Entry; 13] = [
    (render::describe, render::run),
    (view::describe, view::run),
    (animate::describe, animate::run),
    (sheet::describe, sheet::run),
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
