//! The options that gather their values, where others keep only the last.

use std::collections::BTreeMap;

use super::{NodeNames, OptionValues};

pub(super) const NAMES: [&str; 5] = ["joint", "hide", "only", "highlight", "explode"];

/// Adds the value that one of those options has in `later` to what it has so far.
pub(super) fn add(name: &str, values: &mut OptionValues, later: &OptionValues) {
    match name {
        "joint" => {
            let joints = values.joints.take().into_iter().chain(later.joints.clone()).flatten();
            values.joints = Some(BTreeMap::from_iter(joints).into_iter().collect());
        }
        "hide" => add_names(&mut values.hide, &later.hide),
        "only" => add_names(&mut values.only, &later.only),
        "highlight" => add_names(&mut values.highlight, &later.highlight),
        _ => values.explode.get_or_insert_default().extend(later.explode.iter().flatten().cloned()),
    }
}

fn add_names(names: &mut Option<NodeNames>, later: &Option<NodeNames>) {
    names.get_or_insert_default().0.extend(later.iter().flat_map(|later| later.0.clone()));
}
