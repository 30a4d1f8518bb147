//! JSON as careless writers leave it, made valid. Only a document that did not parse comes here.

use serde_json::Value;

/// Mends strings, and drops members that are null or not finite. `None` if it is still not JSON.
///
/// In a `legacy` code page, a backslash after a high byte may be the second half of a character.
pub fn repair(text: &str, legacy: bool) -> Option<String> {
    let (mut mended, mut rest) = (String::with_capacity(text.len()), text);
    while let Some((between, after)) = rest.split_once('"') {
        mended += &finite(between);
        rest = string(after, legacy, &mut mended)?;
    }
    let mut document = serde_json::from_str(&(mended + &finite(rest))).ok()?;
    drop_nulls(&mut document);
    Some(document.to_string())
}

/// As Python and JavaScript print them.
fn finite(text: &str) -> String {
    text.replace("-Infinity", "null").replace("Infinity", "null").replace("NaN", "null")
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

fn drop_nulls(value: &mut Value) {
    match value {
        Value::Object(members) => {
            members.retain(|_, member| !member.is_null());
            members.values_mut().for_each(drop_nulls);
        }
        Value::Array(items) => items.iter_mut().for_each(drop_nulls),
        _ => {}
    }
}
