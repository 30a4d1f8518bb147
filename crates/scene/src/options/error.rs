//! Mistakes in options.

/// Why an option cannot be set, or has a value that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionError {
    /// No option has this name.
    #[error("there is no option {name:?}; the nearest is `{nearest}`")]
    #[non_exhaustive]
    Unknown {
        /// The name given.
        name: String,
        /// The valid name that is most like it.
        nearest: &'static str,
    },
    /// The value is malformed or out of range.
    #[error("`{option}` cannot be {value:?}: expected {expected}")]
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

/// The first of the names that is most like `given`; empty if there are none.
pub fn nearest_name<'a>(given: &str, names: impl IntoIterator<Item = &'a str>) -> &'a str {
    // The cut bounds the work for a huge key.
    let given: String = given.chars().take(64).flat_map(char::to_lowercase).collect();
    let unlike = |name: &&str| {
        let edits = strsim::damerau_levenshtein(&given, name);
        // A slip of the finger or two comes first; beyond that, a shared beginning counts most.
        if edits <= 2 && 2 * edits < given.len() { edits as f64 } else { 4.0 - strsim::jaro_winkler(&given, name) }
    };
    names.into_iter().min_by(|a, b| unlike(a).total_cmp(&unlike(b))).unwrap_or_default()
}
