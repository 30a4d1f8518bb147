//! The `zscale` command.

use std::io::{stderr, stdout};
use std::process::ExitCode;

fn main() -> ExitCode {
    zscale_cli::run(std::env::args_os(), &mut stdout(), &mut stderr()).into()
}
