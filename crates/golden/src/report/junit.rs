//! JUnit XML, which CI systems show as a list of tests.

use crate::engine::{Outcome, Status, Summary};

impl Summary {
    /// One suite of this name. A run without cases gets a failing one, so that it does not show as green.
    pub fn junit(&self, suite: &str) -> String {
        let none = [Outcome::new("no case", Status::Missing, "no case was found")];
        let (outcomes, failures) =
            if self.outcomes.is_empty() { (&none[..], 1) } else { (&self.outcomes[..], self.failures()) };
        let (suite, tests, errors) = (escaped(suite), outcomes.len(), self.count(Status::Error));
        let time: f64 = outcomes.iter().map(|outcome| outcome.time.as_secs_f64()).sum();
        let totals =
            format!(r#"name="{suite}" tests="{tests}" failures="{failures}" errors="{errors}" time="{time:.3}""#);

        let mut xml =
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite {totals}>\n");
        for outcome in outcomes {
            let (name, time) = (escaped(&outcome.name), outcome.time.as_secs_f64());
            xml += &format!(r#"    <testcase name="{name}" classname="{suite}" time="{time:.3}""#);
            if outcome.failed() {
                let tag = if outcome.status == Status::Error { "error" } else { "failure" };
                let (kind, details) = (outcome.status.word(), escaped(&outcome.details()));
                let message = escaped(outcome.message.lines().next().unwrap_or_default());
                xml += &format!(
                    ">\n      <{tag} type=\"{kind}\" message=\"{message}\">{details}</{tag}>\n    </testcase>\n"
                );
            } else {
                xml += "/>\n";
            }
        }
        xml + "  </testsuite>\n</testsuites>\n"
    }
}

/// XML 1.0 cannot hold most control characters at all, so they are spelt out.
fn escaped(text: &str) -> String {
    let mut xml = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => xml += "&amp;",
            '<' => xml += "&lt;",
            '>' => xml += "&gt;",
            '"' => xml += "&quot;",
            '\n' => xml += "&#10;",
            '\0'..' ' | '\u{7f}'..='\u{9f}' | '\u{fffe}' | '\u{ffff}' => xml.extend(character.escape_default()),
            _ => xml.push(character),
        }
    }
    xml
}
