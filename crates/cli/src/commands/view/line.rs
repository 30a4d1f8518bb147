//! The command line that `view` was started with, and those that the page makes of it.
//!
//! The page owns the options of the table, and the rest of the line stays. The page's options are parsed as flags, so
//! that they mean what they will mean to `zscale render`.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{Arg, ArgMatches};
use zscale::{OptionInfo, Options};

use crate::{Failure, arguments};

/// An option's name in the table, and its value as text.
pub type Setting = (String, String);

/// The arguments that are neither options nor fixed flags.
const NO_PART: [&str; 4] = ["input", "port", "threads", "simd"];

/// A preset stands a model upright as it is read, unless `up` is given.
const FOR_LOADING: [&str; 2] = ["preset", "up"];

pub struct CommandLine {
    pub input: PathBuf,
    /// The flags that the page cannot change, such as `--up-axis=z`.
    pub fixed: Vec<OsString>,
    /// The options that the page starts with.
    pub settings: Vec<Setting>,
}

impl CommandLine {
    pub fn new(matches: &ArgMatches) -> Result<Self, Failure> {
        let input = arguments::path(matches, "input").filter(|input| !arguments::is_stream(input));
        let input = input.ok_or("`view` follows a file as it is saved, so it cannot read standard input")?;
        let is_like_a_flag = input.as_os_str().as_encoded_bytes().starts_with(b"-");
        let input = if is_like_a_flag { Path::new(".").join(input) } else { input.to_owned() };

        let (command, mut line) = (super::describe(), Self { input, fixed: Vec::new(), settings: Vec::new() });
        for argument in command.get_arguments() {
            let name = argument.get_id().as_str();
            if !NO_PART.contains(&name) && matches.value_source(name) == Some(ValueSource::CommandLine) {
                line.keep(argument, matches);
            }
        }
        Ok(line)
    }

    fn keep(&mut self, argument: &Arg, matches: &ArgMatches) {
        let name = argument.get_id().as_str();
        let values = Vec::from_iter(matches.get_raw(name).into_iter().flatten());
        // `render` would draw each of several views, where the viewer shows the last.
        for &value in values.iter().skip(if name == "view" { values.len() - 1 } else { 0 }) {
            if OptionInfo::find(name).is_ok() {
                self.settings.push((name.to_owned(), value.to_string_lossy().into_owned()));
            } else if argument.get_action().takes_values() {
                self.fixed.push(OsString::from_iter([format!("--{name}=").as_ref(), value]));
            } else {
                self.fixed.push(format!("--{name}").into());
            }
        }
    }

    /// Refuses what is not an option, and any file that this line does not name itself.
    pub fn check(&self, settings: &[Setting]) -> Result<(), Failure> {
        for setting @ (name, _) in settings {
            OptionInfo::find(name)?;
            if names_file(setting) && !self.settings.contains(setting) {
                return Err(format!("the page cannot name a file for `{name}`; give it to `zscale view`").into());
            }
        }
        Ok(())
    }

    /// This line, with these settings in place of its own.
    pub fn with<'a>(&self, settings: impl IntoIterator<Item = &'a Setting>) -> Result<ArgMatches, Failure> {
        let flags = settings.into_iter().map(|(name, value)| format!("--{}={value}", name.replace('_', "-")).into());
        let words = ["view".into(), self.input.clone().into()].into_iter().chain(self.fixed.clone()).chain(flags);
        super::describe().args_override_self(true).try_get_matches_from(words).map_err(|usage| {
            let usage = usage.to_string();
            usage.lines().next().unwrap_or_default().trim_start_matches("error: ").into()
        })
    }

    /// The options to lay over a model that was loaded with the [`for_loading`] of the same settings.
    pub fn options(&self, settings: &[Setting]) -> Result<Options, Failure> {
        arguments::options(&self.with(settings.iter().filter(|setting| !names_file(setting)))?)
    }
}

/// The settings that take effect as the model is loaded.
pub fn for_loading(settings: &[Setting]) -> Vec<Setting> {
    let mut found =
        Vec::from_iter(settings.iter().filter(|it| FOR_LOADING.contains(&&*it.0) || names_file(it)).cloned());
    found.sort_unstable();
    found
}

/// No option takes a word without a dot or a slash for a file.
fn names_file((name, value): &Setting) -> bool {
    OptionInfo::find(name).is_ok_and(|option| option.form().contains("FILE")) && value.contains(['.', '/', '\\'])
}
