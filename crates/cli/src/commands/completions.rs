//! `zscale completions`: a script that lets a shell complete commands, flags and their values.

use clap::{Arg, ArgMatches, Command, ValueHint, value_parser};
use clap_complete::Shell;

use crate::Failure;
use crate::console::Console;

pub fn describe() -> Command {
    Command::new("completions")
        .about("Print a script that completes this command's words in a shell")
        .arg(Arg::new("shell").value_name("SHELL").required(true).value_parser(value_parser!(Shell)))
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let &shell: &Shell = matches.get_one("shell").ok_or("no shell was given")?;
    let mut command = crate::describe().mut_subcommands(|command| command.mut_args(with_choices));
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command, "zscale", &mut script);
    console.bytes(&script)
}

/// Offers the literal words in a value's form, such as `none` in `none|msaa4`, unless a file may stand there too.
fn with_choices(flag: Arg) -> Arg {
    let form = flag.get_value_names().and_then(<[_]>::first).map(ToString::to_string).unwrap_or_default();
    let words: Vec<String> = form.split('|').filter(|word| *word == word.to_lowercase()).map(Into::into).collect();
    match () {
        () if form.ends_with("|FILE") => flag.value_hint(ValueHint::FilePath),
        () if form.contains('|') && !words.is_empty() => flag.value_parser(words),
        () if !form.is_empty() && flag.get_value_hint() == ValueHint::Unknown => flag.value_hint(ValueHint::Other),
        () => flag,
    }
}
