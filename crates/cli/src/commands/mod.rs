//! One module for each command.

mod animate;
mod bench;
mod depth;
mod info;
mod pick;
mod render;
mod trace;

use clap::{ArgMatches, Command};

use crate::Failure;
use crate::console::Console;

/// How a command describes itself, and how it runs.
pub type Entry = (fn() -> Command, fn(&ArgMatches, &mut Console<'_>) -> Result<(), Failure>);

pub const COMMANDS: [Entry; 7] = [
    (render::describe, render::run),
    (animate::describe, animate::run),
    (bench::describe, bench::run),
    (info::describe, info::run),
    (pick::describe, pick::run),
    (trace::describe, trace::run),
    (depth::describe, depth::run),
];
