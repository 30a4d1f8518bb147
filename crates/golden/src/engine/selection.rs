//! Which cases a run is about.

/// With both lists empty, every case is chosen; otherwise, those that match any entry.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    /// Parts of names.
    pub filters: Vec<String>,
    /// Whole names.
    pub cases: Vec<String>,
}

impl Selection {
    /// Whether this case is chosen.
    pub fn includes(&self, name: &str) -> bool {
        let all = self.filters.is_empty() && self.cases.is_empty();
        all || self.filters.iter().any(|part| name.contains(part)) || self.cases.iter().any(|case| case == name)
    }
}
