//! The body of the `zscale` command, a library so that tests can call it. To embed Zscale, use the `zscale` crate.

mod arguments;
mod commands;
mod console;
mod contact_sheet;
mod data_flags;
mod outputs;
mod process;
mod queue;
mod reading;
mod record;
mod verdict;

use std::ffi::OsString;
use std::io::{Write, stderr, stdout};
use std::path::PathBuf;

use clap::{ArgMatches, Command};

use crate::commands::COMMANDS;
use crate::console::Console;
#[doc(hidden)]
pub use crate::process::end_for_lack_of_memory;

/// The exit status for pictures that differ, or a test that fails.
const MISMATCH: u8 = 1;
/// The exit status for any error.
const ERROR: u8 = 2;

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Runs the command as the whole of this process, and returns its exit status.
#[doc(hidden)]
pub fn main() -> u8 {
    process::take_over();
    run(std::env::args_os(), &mut stdout(), &mut stderr())
}

/// Runs the command, whose own name is the first argument, and returns its exit status.
#[doc(hidden)]
pub fn run(
    arguments: impl IntoIterator<Item = OsString>,
    results: &mut (dyn Write + Send),
    messages: &mut (dyn Write + Send),
) -> u8 {
    let mut console = Console { results, messages };
    let outcome = match describe().try_get_matches_from(arguments) {
        Ok(matches) => dispatch(&matches, &mut console),
        Err(usage) if usage.use_stderr() => {
            console.message(usage.to_string().trim_end());
            return ERROR;
        }
        Err(help) => console.text(help.to_string().trim_end()),
    };
    match outcome {
        Ok(()) => 0,
        Err(error) if error.is::<verdict::Mismatch>() => MISMATCH,
        Err(error) => {
            console.message(&format!("error: {error}"));
            ERROR
        }
    }
}

fn describe() -> Command {
    Command::new("zscale")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Renders 3D models on the CPU, with the same pixels everywhere")
        .subcommand_required(true)
        .arg_required_else_help(true)
        .args_override_self(true)
        .next_line_help(true)
        .subcommands(COMMANDS.map(|(describe, _)| describe()))
}

fn dispatch(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let chosen = |(describe, run): commands::Entry| {
        let command = describe();
        Some((run, matches.subcommand_matches(command.get_name())?, command))
    };
    let (run, matches, command) = COMMANDS.into_iter().find_map(chosen).ok_or("no command was given")?;
    arguments::refuse_urls(matches)?;
    let inputs =
        command.get_positionals().filter_map(|it| matches.try_get_one::<PathBuf>(it.get_id().as_str()).ok()?);
    let inputs: Vec<_> = inputs.filter(|input| !input.is_dir()).collect();
    let _working: Vec<_> = inputs.iter().map(|input| process::Working::on(input)).collect();
    run(matches, console).map_err(|error| match (error.downcast_ref(), inputs.first()) {
        // The renderer knows of no files.
        (Some(zscale::Error::OutOfMemory { .. }), Some(input)) => format!("{}: {error}", input.display()).into(),
        _ => error,
    })
}
