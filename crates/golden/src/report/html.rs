//! The report: one file that needs no other, and no network.

use serde_json::json;

use crate::engine::{Status, Summary};
use crate::heat;

/// Pictures are left out once the file has this many bytes. Exact matches have little to show, and give way early.
const MOST_BYTES: usize = 256 << 20;
const MOST_BYTES_FOR_MATCHES: usize = 8 << 20;

impl Summary {
    /// The report. Each case's pictures lie in an element of their own, and are decoded only when it is shown.
    pub fn html(&self) -> String {
        let mut page = include_str!("page.html").replace("/* style */", include_str!("style.css"));
        for (index, outcome) in self.outcomes.iter().enumerate() {
            let same = outcome.status == Status::Passed && outcome.difference.as_ref().is_some_and(|it| it.pixels == 0);
            let room = if same { MOST_BYTES_FOR_MATCHES } else { MOST_BYTES }.saturating_sub(page.len());
            if let Some(exhibit) = &outcome.exhibit {
                page += &data(&format!("pictures-{index}"), if exhibit.0.len() <= room { &exhibit.0 } else { "null" });
            }
        }
        let run = json!({ "summary": self.json(), "totals": self.totals(), "palette": heat::palette(), "greys": heat::GREYS });
        page += &data("run", &run.to_string());
        let scripts = [include_str!("pictures.js"), include_str!("viewer.js"), include_str!("cases.js")];
        page + "<script>\n'use strict';\n" + &scripts.join("\n") + "</script>\n</body>\n</html>\n"
    }
}

/// With `<` escaped, no name can end the element. The scripts put names into the page only as text.
fn data(id: &str, json: &str) -> String {
    format!("<script type=\"application/json\" id=\"{id}\">{}</script>\n", json.replace('<', "\\u003c"))
}
