//! Finds the nodes that an option names.

use glob::Pattern;
use zscale_scene::{NodeId, Scene, nearest_name, suggestion};

use crate::Error;

/// The most names that a message lists.
const LISTED: usize = 8;

/// At least one node; see [`NodeNames`](crate::NodeNames) for what the text may be.
pub(super) fn find(scene: &Scene, option: &'static str, text: &str) -> Result<Vec<NodeId>, Error> {
    let each = |name: &str| {
        let missing = || Error::NoSuchNode { option, name: name.to_owned(), hint: hint(scene, name) };
        matches(scene, name).ok_or_else(missing)
    };
    each(text)
        .or_else(|_| Ok(text.split(',').map(|name| each(name.trim())).collect::<Result<Vec<_>, Error>>()?.concat()))
}

fn matches(scene: &Scene, text: &str) -> Option<Vec<NodeId>> {
    let those = |is_match: &dyn Fn(NodeId, &str) -> bool| {
        let found = Vec::from_iter(scene.node_ids().filter(|&id| is_match(id, &scene.nodes()[id.index()].name)));
        (!found.is_empty() && !text.is_empty()).then_some(found)
    };
    let by_id = || {
        let number: u32 = text.strip_prefix('#')?.parse().ok()?;
        those(&|id, _| id.object_id() == number)
    };
    let by_glob = || Pattern::new(text).ok().and_then(|pattern| those(&|_, name| pattern.matches(name)));
    // A scene with no nodes has nothing to explode, which is no mistake.
    those(&|_, name| name == text).or_else(by_id).or_else(by_glob).or_else(|| (text == "*").then(Vec::new))
}

fn hint(scene: &Scene, text: &str) -> String {
    let names = || scene.nodes().iter().map(|node| node.name.as_str()).filter(|name| !name.is_empty());
    let listed = Vec::from_iter(names().take(LISTED).map(|name| format!("{name:?}"))).join(", ");
    match (nearest_name(text, names()), names().count()) {
        (_, 0) => "; the scene's nodes have no names".to_owned(),
        ("", ..=LISTED) => format!("; the scene has {listed}"),
        ("", count) => format!("; the scene has {listed} and {} more", count - LISTED),
        (nearest, _) => suggestion(nearest),
    }
}

/// Gives each node that has no value, by index, that of its nearest ancestor that has one.
pub(super) fn inherited<T: Copy>(scene: &Scene, mut values: Vec<Option<T>>) -> Vec<Option<T>> {
    let mut waiting = Vec::from_iter(scene.node_ids().filter(|id| values[id.index()].is_some()));
    while let Some(parent) = waiting.pop() {
        for child in scene.children(parent) {
            if values[child.index()].is_none() {
                values[child.index()] = values[parent.index()];
                waiting.push(child);
            }
        }
    }
    values
}
