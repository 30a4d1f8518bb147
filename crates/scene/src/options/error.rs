//! Mistakes in options.

/// Why an option cannot be set, or has a value that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionError {
    /// No option has this name.
    #[error("there is no option {:?}{}", shortened(name), suggestion(nearest))]
    #[non_exhaustive]
    Unknown {
        /// The name given.
        name: String,
        /// The valid name that is most like it; empty if none is close.
        nearest: &'static str,
    },
    /// The value is malformed or out of range.
    #[error("`{option}` cannot be {:?}: expected {expected}", shortened(value))]
    #[non_exhaustive]
    Invalid {
        /// The option's name.
        option: &'static str,
        /// The value given.
        value: String,
        /// What the option takes, in words.
        expected: &'static str,
    },
}

/// The start of a text that is too long for a message.
fn shortened(text: &str) -> String {
    const MOST_CHARACTERS: usize = 200;
    text.char_indices().nth(MOST_CHARACTERS).map_or_else(|| text.to_owned(), |(end, _)| format!("{}...", &text[..end]))
}

/// The end of a message, for what [`nearest_name`] gave.
pub fn suggestion(nearest: &str) -> String {
    if nearest.is_empty() { String::new() } else { format!("; the nearest is `{nearest}`") }
}

/// The first of the names that is most like `given`; empty if none is close.
pub fn nearest_name<'a>(given: &str, names: impl IntoIterator<Item = &'a str>) -> &'a str {
    /// The least Jaro-Winkler similarity that is close: `tonemapping` has 0.93 with `tonemap`, `fps` 0.6 with `far`.
    const CLOSE: f64 = 0.87;
    // The cut bounds the work for a huge key.
    let given: String = given.chars().take(64).flat_map(char::to_lowercase).collect();
    let unlike = |name: &&str| {
        let name = name.to_lowercase();
        let edits = strsim::damerau_levenshtein(&given, &name);
        // A slip of the finger or two comes first; beyond that, a shared beginning counts most.
        if edits <= 2 && 2 * edits < given.len() { edits as f64 } else { 4.0 - strsim::jaro_winkler(&given, &name) }
    };
    names
        .into_iter()
        .filter(|name| unlike(name) <= 4.0 - CLOSE)
        .min_by(|a, b| unlike(a).total_cmp(&unlike(b)))
        .unwrap_or_default()
}
