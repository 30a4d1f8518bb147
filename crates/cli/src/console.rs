//! Results go to standard output; warnings and errors go to standard error.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use serde_json::Value;

use crate::Failure;

pub struct Console<'a> {
    pub results: &'a mut (dyn Write + Send),
    pub messages: &'a mut (dyn Write + Send),
}

impl Console<'_> {
    /// Prints a result for people.
    pub fn text(&mut self, text: &str) -> Result<(), Failure> {
        self.result(&printable(text))
    }

    /// Prints a result for programs. A number that is not finite becomes `null`.
    pub fn json(&mut self, value: &Value) -> Result<(), Failure> {
        self.result(&value.to_string())
    }

    fn result(&mut self, text: &str) -> Result<(), Failure> {
        self.bytes(format!("{text}\n").as_bytes())
    }

    /// Prints a result as it is.
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<(), Failure> {
        match self.results.write_all(bytes).and_then(|()| self.results.flush()) {
            // A reader such as `head` may stop once it has what it wants.
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(format!("cannot print: {error}").into()),
            _ => Ok(()),
        }
    }

    pub fn warn(&mut self, warnings: &[impl Display]) {
        for warning in warnings {
            self.message(&format!("warning: {warning}"));
        }
    }

    pub fn message(&mut self, text: &str) {
        // There is nowhere left to report that this failed.
        let _ = writeln!(self.messages, "{}", printable(text));
    }
}

/// Names come from files, and must not be able to steer the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() && character != '\n' {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// A number to this many significant digits, without trailing zeros.
pub fn significant(value: f64, digits: usize) -> String {
    let rounded: f64 = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-4..1e12).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}

/// Numbers to this many significant digits, with commas between them.
pub fn numbers(values: &[f64], digits: usize) -> String {
    values.iter().map(|&value| significant(value, digits)).collect::<Vec<_>>().join(", ")
}
