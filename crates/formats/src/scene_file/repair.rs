//! TOML as people type it, made valid with every line in its place. Only a file that did not parse comes here.

use toml::de::DeValue;

use crate::text;

/// Respells switches and numbers, and takes the backslashes of a Windows path literally.
pub(super) fn repair(text: &str) -> String {
    let (mut mended, mut rest) = (String::with_capacity(text.len()), text.trim_end_matches(['\0', '\u{1a}']));
    let (mut in_value, mut depth) = (false, 0_usize);
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '#' => rest.find('\n').unwrap_or(rest.len()),
            '"' | '\'' => string_length(rest, first),
            // Outside brackets, a comma can only be a decimal point.
            _ => rest.find(|it: char| " \t\n#\"'=[]{}".contains(it) || it == ',' && depth > 0).unwrap_or(rest.len()),
        };
        let (token, after) = rest.split_at(length.max(first.len_utf8()));
        match first {
            '=' => in_value = true,
            '\n' => in_value = depth > 0,
            '[' | '{' => depth += usize::from(in_value),
            ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        let is_value = in_value && !after.trim_start_matches([' ', '\t']).starts_with('=');
        match respelled(token).filter(|_| is_value) {
            Some(value) => mended += &value,
            None => mended += token,
        }
        rest = after;
    }
    mended
}

/// A backslash before a quote escapes it only if that makes a valid string, since a folder's name may end in one.
fn string_length(text: &str, quote: char) -> usize {
    const MOST_ESCAPED_QUOTES: usize = 8;
    let ends = || text[1..].match_indices([quote, '\n']).map(|(at, _)| at + 2);
    let valid = ends().take(MOST_ESCAPED_QUOTES).find(|&end| DeValue::parse(&text[..end]).is_ok());
    valid.or_else(|| ends().next()).unwrap_or(text.len())
}

fn respelled(value: &str) -> Option<String> {
    if value.starts_with('"') {
        return DeValue::parse(value).is_err().then(|| value.replace('\\', r"\\"));
    }
    let switch = ["true", "false"].into_iter().find(|word| word.eq_ignore_ascii_case(value));
    let number = || text::number(value.as_bytes()).filter(|_| !text::may_be_thousands(value.as_bytes()));
    switch.map(str::to_owned).or_else(|| Some(number()?.to_string().to_lowercase()))
}

/// A path in which TOML took the `\n` of `models\new.obj`, or the like, for an escape.
pub(super) fn windows_path(name: &str) -> String {
    let escapes = [('\u{8}', r"\b"), ('\t', r"\t"), ('\n', r"\n"), ('\u{c}', r"\f"), ('\r', r"\r"), ('\u{1b}', r"\e")];
    escapes.into_iter().fold(name.to_owned(), |name, (character, written)| name.replace(character, written))
}
