//! Picking an animation, a variant or a file's scene by name or by number.

/// One of a list of named things. Made from a name or an index by `into`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Choice {
    /// What has this name. If nothing has, a number counts as an index.
    Name(String),
    /// What this many others precede.
    Index(usize),
}

impl From<&str> for Choice {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for Choice {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<usize> for Choice {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

/// Why a scene cannot be posed as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MotionError {
    /// There is no such animation or variant.
    #[error("there is no {kind} {}; there {}", label(wanted), list(available))]
    #[non_exhaustive]
    NotFound {
        /// What kind of thing was asked for, in words.
        kind: &'static str,
        /// Which one.
        wanted: Choice,
        /// The names of those that exist, in order.
        available: Vec<String>,
    },
    /// A time is not a number.
    #[error("the time is not a number")]
    Time,
    /// There is not one weight for each of a node's morph targets.
    #[error("there are {found} weights for {targets} morph targets")]
    #[non_exhaustive]
    Weights {
        /// The number of weights given.
        found: usize,
        /// The number of targets that the node has.
        targets: usize,
    },
}

/// The indices of all that `choice` names, of which there is at least one.
pub fn find<'a>(
    choice: &Choice,
    kind: &'static str,
    names: impl Iterator<Item = &'a str>,
) -> Result<Vec<usize>, MotionError> {
    let names: Vec<&str> = names.collect();
    let (mut found, index) = match choice {
        Choice::Name(name) => ((0..names.len()).filter(|&at| names[at] == name).collect(), name.parse().ok()),
        Choice::Index(index) => (Vec::new(), Some(*index)),
    };
    if found.is_empty() {
        let available = || names.iter().map(|&name| name.to_owned()).collect();
        let absent = || MotionError::NotFound { kind, wanted: choice.clone(), available: available() };
        found.push(index.filter(|&index| index < names.len()).ok_or_else(absent)?);
    }
    Ok(found)
}

fn label(choice: &Choice) -> String {
    match choice {
        Choice::Name(name) => format!("{name:?}"),
        Choice::Index(index) => index.to_string(),
    }
}

fn list(names: &[String]) -> String {
    let verb = ["is", "is only"].get(names.len()).unwrap_or(&"are");
    format!("{verb} {}", numbered(names))
}

/// Indices and names, for a message.
pub fn numbered(names: &[String]) -> String {
    const SHOWN: usize = 12;
    let entry = |(index, name): (usize, &String)| match name.as_str() {
        "" => index.to_string(),
        name => format!("{index} ({name:?})"),
    };
    let shown = names.iter().enumerate().take(SHOWN).map(entry).collect::<Vec<_>>().join(", ");
    match names.len() {
        0 => "none".to_owned(),
        1..=SHOWN => shown,
        count => format!("{shown} and {} more", count - SHOWN),
    }
}
