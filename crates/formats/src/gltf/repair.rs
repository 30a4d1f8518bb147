//! JSON as careless writers leave it, made valid. Only a document that did not parse comes here.

use serde_json::Value;

use crate::{LoadError, Place};

/// Stands, as a string, for a number that is not finite. No file has it: it is a noncharacter.
const NOT_FINITE: &str = "\u{fdd0}";

/// More than a load lists.
const MOST_LOSSES: usize = 128;

/// Mends strings, drops members that are null or not finite, and lists those that matter. `None` if it is still not JSON.
///
/// In a `legacy` code page, a backslash after a high byte may be the second half of a character.
pub fn repair(text: &str, legacy: bool) -> Option<(String, Vec<LoadError>)> {
    let (mut mended, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((between, after)) = rest.split_once('"') {
        mark_not_finite(between, &mut mended);
        rest = string(after, legacy, &mut mended)?;
    }
    mark_not_finite(rest, &mut mended);
    let mut document: Value = serde_json::from_str(&mended).ok()?;
    let mut losses = Vec::new();
    for (list, items) in document.as_object_mut()?.iter_mut().filter(|(list, _)| *list != "extras") {
        for (index, item) in items.as_array_mut().into_iter().flatten().enumerate() {
            let mut lost = Vec::new();
            prune(item, &mut lost);
            for key in lost {
                losses.push(loss(list == "nodes", item, &key).at(Place::Item(format!("{list}[{index}]"))));
                losses.truncate(MOST_LOSSES);
            }
        }
    }
    let mut lost = Vec::new();
    prune(&mut document, &mut lost);
    losses.extend(lost.iter().take(MOST_LOSSES).map(|key| loss(false, &mut Value::Null, key)));
    Some((document.to_string(), losses))
}

/// The warning for a member that was dropped. A node that has lost its place is hidden, not drawn in another.
fn loss(is_node: bool, item: &mut Value, key: &str) -> LoadError {
    let misplaced = is_node && ["matrix", "translation", "rotation", "scale"].contains(&key);
    let extensions = item.as_object_mut().filter(|_| misplaced).map(|node| node.entry("extensions"));
    if let Some(Value::Object(extensions)) = extensions.map(|entry| entry.or_insert_with(|| serde_json::json!({}))) {
        extensions.insert("KHR_node_visibility".into(), serde_json::json!({"visible": false}));
    }
    let outcome = if misplaced { "so the node is hidden" } else { "and is left out" };
    LoadError::malformed(format!("{key:?} holds NaN, an infinity or null, {outcome}"))
}

/// Appends text from between strings. Python and JavaScript print `NaN` and `Infinity`, and C `nan`, `inf` or `1.#IND`.
fn mark_not_finite(text: &str, mended: &mut String) {
    let ends_word = |it: char| it.is_whitespace() || ",:[]{}".contains(it);
    for piece in text.split_inclusive(ends_word) {
        let word = piece.trim_end_matches(ends_word);
        let has = |part: &[u8; 3]| word.as_bytes().windows(3).any(|window| window.eq_ignore_ascii_case(part));
        let overflows = word.contains(['e', 'E']) && word.parse().is_ok_and(f64::is_infinite);
        if [b"nan", b"inf", b"ind"].into_iter().any(has) || overflows {
            mended.extend(["\"", NOT_FINITE, "\"", &piece[word.len()..]]);
        } else {
            mended.push_str(piece);
        }
    }
}

/// Appends the string whose opening quote came just before `text`, and returns what follows it.
fn string<'a>(text: &'a str, legacy: bool, mended: &mut String) -> Option<&'a str> {
    let (mut characters, mut after_high) = (text.chars(), false);
    mended.push('"');
    loop {
        let here = characters.as_str();
        match characters.next()? {
            '"' => break,
            '\\' => match escape_length(here).filter(|_| !(legacy && after_high)) {
                Some(length) => {
                    mended.push_str(&here[..length]);
                    characters = here[length..].chars();
                }
                None => mended.push_str(r"\\"),
            },
            control @ ..' ' => mended.push_str(&format!(r"\u{:04x}", u32::from(control))),
            other => mended.push(other),
        }
        after_high = !here.starts_with(|it: char| it.is_ascii());
    }
    mended.push('"');
    Some(characters.as_str())
}

/// Of the valid escape that `text` begins with. Half of a surrogate pair is not one.
fn escape_length(text: &str) -> Option<usize> {
    let unit = |at: usize| {
        let digits = text.get(at..at + 6)?.strip_prefix(r"\u")?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    match (unit(0), unit(6)) {
        (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => Some(12),
        (Some(0xd800..0xe000), _) => None,
        (Some(_), _) => Some(6),
        (None, _) => text[1..].starts_with(['"', '\\', '/', 'b', 'f', 'n', 'r', 't']).then_some(2),
    }
}

/// Drops the members that are null or have a number missing, and adds the keys of the latter to `lost`.
fn prune(value: &mut Value, lost: &mut Vec<String>) {
    match value {
        Value::Object(members) => members.retain(|key, member| {
            let is_unread = ["min", "max", "extras"].contains(&key.as_str());
            if member.is_null() || is_unread {
                return false;
            }
            if lacks_a_number(member) {
                lost.push(key.clone());
                return false;
            }
            prune(member, lost);
            true
        }),
        Value::Array(items) => items.iter_mut().for_each(|item| prune(item, lost)),
        _ => {}
    }
}

/// JavaScript's JSON writes null for a number that is not finite.
fn lacks_a_number(value: &Value) -> bool {
    let is_gap = |item: &Value| item.is_null() || item.as_str() == Some(NOT_FINITE);
    match value {
        Value::Array(items) => items.iter().any(is_gap) && items.iter().all(|item| is_gap(item) || item.is_number()),
        _ => is_gap(value),
    }
}
