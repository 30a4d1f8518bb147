//! The `zscale` command.

use std::process::ExitCode;

use zscale_memory::Allocator;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator { last_resort: zscale_cli::end_for_lack_of_memory };

fn main() -> ExitCode {
    zscale_cli::main().into()
}
