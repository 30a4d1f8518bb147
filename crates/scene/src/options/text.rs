//! Options' values as people type them.

use std::str::FromStr;

use zscale_geometry::Transform;

use super::{Background, Environment, Finish, NodeNames, Side};

pub(super) fn number<T: FromStr>(text: &str) -> Option<T> {
    text.trim().parse().ok()
}

pub(super) fn separated<T: FromStr, const N: usize>(text: &str, separators: &[char]) -> Option<[T; N]> {
    text.split(separators).map(number).collect::<Option<Vec<T>>>()?.try_into().ok()
}

pub(super) fn list<const N: usize>(text: &str) -> Option<[f64; N]> {
    separated(text, &[','])
}

pub(super) fn size(text: &str) -> Option<[u32; 2]> {
    separated(text, &['x', 'X', '×', ',']).or_else(|| number(text).map(|side| [side; 2]))
}

/// Three numbers, or an axis with or without a sign.
pub(super) fn direction(text: &str) -> Option<[f64; 3]> {
    let (sign, letter) = text.strip_prefix('-').map_or((1.0, text.trim_start_matches('+')), |letter| (-1.0, letter));
    word(letter, [("x", [sign, 0.0, 0.0]), ("y", [0.0, sign, 0.0]), ("z", [0.0, 0.0, sign])]).or_else(|| list(text))
}

pub(super) fn sides(text: &str) -> Option<Vec<Side>> {
    text.split(',').map(|name| word(name.trim(), Side::ALL.map(|side| (side.name(), side)))).collect()
}

pub(super) fn names(text: &str) -> Option<NodeNames> {
    (!text.is_empty()).then(|| text.into())
}

/// `FACTOR` for every part, `NAME` with a factor of 1, or `NAME=FACTOR`.
pub(super) fn explosion(text: &str) -> Option<Vec<(String, f64)>> {
    let both = || text.rsplit_once('=').and_then(|(name, factor)| Some((name.trim(), number(factor)?)));
    let (name, factor) = number(text).map(|factor| ("*", factor)).or_else(both).unwrap_or((text, 1.0));
    (!name.is_empty()).then(|| vec![(name.to_owned(), factor)])
}

pub(super) fn ratio(text: &str) -> Option<[f64; 2]> {
    separated(text, &[':', ',']).or_else(|| Some([number(text)?, 1.0]))
}

pub(super) fn word<T, const N: usize>(text: &str, words: [(&str, T); N]) -> Option<T> {
    words.into_iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|(_, value)| value)
}

/// `NAME=VALUE`, or several with commas between them.
pub(super) fn joints(text: &str) -> Option<Vec<(String, f64)>> {
    let joint = |pair: &str| pair.rsplit_once('=').and_then(|(name, value)| Some((name.trim().into(), number(value)?)));
    text.split_terminator(',').map(joint).collect()
}

pub(super) fn switch(text: &str) -> Option<bool> {
    word(text, [("true", true), ("false", false)])
}

/// A word with no dot or slash is more likely a slip than a file.
pub(super) fn environment(text: &str) -> Option<Environment> {
    let file = || text.contains(['.', '/', '\\']).then(|| Environment::File(text.into()));
    word(text, [("studio", Environment::Studio), ("bright", Environment::Bright), ("none", Environment::None)])
        .or_else(file)
}

/// Three rows of four, and at most a fourth of 0,0,0,1.
pub(super) fn matrix(text: &str) -> Option<[[f64; 4]; 3]> {
    let numbers: Vec<f64> = text.split(',').map(number).collect::<Option<_>>()?;
    match numbers.as_chunks() {
        (&[x, y, z] | &[x, y, z, [0.0, 0.0, 0.0, 1.0]], []) => Some([x, y, z]),
        _ => None,
    }
}

/// Six or three hexadecimal digits, or a name from CSS. The `#` may be left out, since shells take it for the start of a
/// comment.
pub(super) fn color(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#').unwrap_or(text);
    let doubled = || hex_color(&String::from_iter(digits.chars().flat_map(|digit| [digit; 2])));
    hex_color(digits).or_else(doubled).or_else(|| named_color(text))
}

fn named_color(text: &str) -> Option<[u8; 3]> {
    // CSS's other forms go through the platform's maths.
    let name = Some(text).filter(|text| text.chars().all(|letter| letter.is_ascii_alphabetic()))?;
    let [red, green, blue, alpha] =
        color::parse_color(name).ok()?.components.map(|share| (share * 255.0).round() as u8);
    (alpha == 255).then_some([red, green, blue])
}

/// A file's name ends in an extension of letters, which numbers such as `0.1,0.2,0.3` do not.
pub(super) fn background(text: &str) -> Option<Background> {
    let is_file = text.rsplit_once('.').is_some_and(|(_, end)| end.starts_with(|it: char| it.is_ascii_alphabetic()));
    let file = || is_file.then(|| Background::File(text.into()));
    word(text, [("transparent", Background::Transparent)])
        .or_else(|| color(text).map(Background::Color))
        .or_else(|| gradient(text))
        .or_else(file)
}

/// `TOP:BOTTOM`, or `radial:MIDDLE:CORNERS`.
fn gradient(text: &str) -> Option<Background> {
    let ends = |from: &str, to: &str| Some([color(from.trim())?, color(to.trim())?]);
    match Vec::from_iter(text.split(':'))[..] {
        [top, bottom] => ends(top, bottom).map(Background::Gradient),
        [kind, middle, corners] if kind.eq_ignore_ascii_case("radial") => {
            ends(middle, corners).map(Background::RadialGradient)
        }
        _ => None,
    }
}

pub(super) fn finish(text: &str) -> Option<Finish> {
    use Finish::{Chrome, Clay, Glass, Glossy, Matte, Metal, Own, Plastic};
    let plain = [("own", Own), ("plastic", Plastic), ("matte", Matte), ("glossy", Glossy), ("clay", Clay)];
    word(text, plain).or_else(|| word(text, [("metal", Metal), ("chrome", Chrome), ("glass", Glass)]))
}

/// The bytes that `2 * N` hexadecimal digits spell.
pub fn hex_color<const N: usize>(digits: &str) -> Option<[u8; N]> {
    let digits: Vec<u32> = digits.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
    (digits.len() == 2 * N).then(|| std::array::from_fn(|at| (digits[2 * at] * 16 + digits[2 * at + 1]) as u8))
}

/// OpenCV's four or five coefficients.
pub(super) fn distortion(text: &str) -> Option<[f64; 5]> {
    let four = || list(text).map(|[k1, k2, p1, p2]| [k1, k2, p1, p2, 0.0]);
    word(text, [("none", [0.0; 5])]).or_else(four).or_else(|| list(text))
}

pub(super) fn pose(text: &str) -> Option<Transform> {
    matrix(text).map(|[x, y, z]| Transform::from_rows([x, y, z, z]))
}
