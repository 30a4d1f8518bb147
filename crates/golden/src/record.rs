//! What a golden keeps beside its pixels: facts that a picture hides, such as a size that framing makes up for.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

/// Bounds are the same if no side has moved by more than this share of their diagonal.
const SAME_BOUNDS: f64 = 1e-3;
const SAME_SECONDS: f64 = 1e-3;
/// From this factor on, a change of size is more likely a mistake of units than an edit. Turning a box changes its
/// diagonal by √3 at most.
const SUSPECT_FACTOR: f64 = 2.0;
/// Of each kind of change, so many are named.
const MOST_NAMED: usize = 4;

/// The facts about what a picture shows. `docs/golden-tests.md` specifies how they are stored.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    /// The least and the greatest corner, both finite.
    pub bounds: Option<[[f64; 3]; 2]>,
    /// The diagonal of each named part's box, above 0.
    pub parts: BTreeMap<String, f64>,
    /// Each in words, such as `the normal map of "Wood"`.
    pub textures: BTreeSet<String>,
    /// The names of material variants.
    pub variants: BTreeSet<String>,
    /// The length of each animation in seconds.
    pub animations: BTreeMap<String, f64>,
    /// Without what differs between machines, such as folders.
    pub warnings: BTreeSet<String>,
}

/// One way in which two records differ.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cause {
    pub words: String,
    /// Whether it is the mark of a broken asset, which is not accepted along with the rest.
    pub is_suspect: bool,
}

impl Record {
    /// JSON in ASCII, which a PNG's text can hold.
    pub(crate) fn to_text(&self) -> String {
        let Self { bounds, parts, textures, variants, animations, warnings } = self;
        let object = json!({
            "bounds": bounds, "parts": parts, "textures": textures,
            "variants": variants, "animations": animations, "warnings": warnings,
        });
        let escaped = |unit: u16| match u8::try_from(unit) {
            Ok(byte @ ..0x7f) => char::from(byte).to_string(),
            _ => format!("\\u{unit:04x}"),
        };
        object.to_string().encode_utf16().map(escaped).collect()
    }

    /// Keys that a later release adds are passed over.
    pub(crate) fn from_text(text: &str) -> Option<Self> {
        let mut object: Value = serde_json::from_str(text).ok()?;
        let mut take = |key: &str| object.get_mut(key).map(Value::take);
        Some(Self {
            bounds: serde_json::from_value(take("bounds")?).ok()?,
            parts: serde_json::from_value(take("parts")?).ok()?,
            textures: serde_json::from_value(take("textures")?).ok()?,
            variants: serde_json::from_value(take("variants")?).ok()?,
            animations: serde_json::from_value(take("animations")?).ok()?,
            warnings: serde_json::from_value(take("warnings")?).ok()?,
        })
    }

    /// Whether it knows every part, texture, variant and animation of another.
    pub(crate) fn names_all_of(&self, other: &Self) -> bool {
        let are_known = |own: &BTreeMap<_, _>, all: &BTreeMap<_, _>| all.keys().all(|name| own.contains_key(name));
        are_known(&self.parts, &other.parts)
            && are_known(&self.animations, &other.animations)
            && self.textures.is_superset(&other.textures)
            && self.variants.is_superset(&other.variants)
    }

    /// How `now` differs from this record, the suspect changes first.
    pub(crate) fn changes(&self, now: &Self, pictures_differ: bool) -> Vec<Cause> {
        let mut causes = Vec::new();
        let mut add = |is_suspect: bool, mut lines: Vec<String>| {
            if lines.len() > MOST_NAMED {
                let more = lines.drain(MOST_NAMED..).count();
                lines[MOST_NAMED - 1] += &format!(" (and {more} more)");
            }
            causes.extend(lines.into_iter().map(|words| Cause { words, is_suspect }));
        };
        let absent = |some: &BTreeSet<String>, from: &BTreeSet<String>, say: fn(&String) -> String| {
            Vec::from_iter(some.difference(from).map(say))
        };

        add(true, absent(&now.warnings, &self.warnings, |warning| format!("a new warning: {warning}")));
        // Renaming or merging materials loses nothing.
        if pictures_differ && now.textures.len() < self.textures.len() {
            add(true, absent(&self.textures, &now.textures, |texture| format!("{texture} is lost")));
        }
        add(true, self.rescaled_parts(now));
        if let Some(change) = self.bounds.zip(now.bounds).and_then(|(was, is)| bounds_change(was, is)) {
            add(change.is_suspect, vec![change.words]);
        }
        add(true, absent(&self.variants, &now.variants, |name| format!("the variant {name:?} is lost")));
        let lost = self.animations.keys().filter(|&name| !now.animations.contains_key(name));
        add(true, lost.map(|name| format!("the animation {name:?} is lost")).collect());
        let retimed = |(name, &was): (&String, &f64)| {
            let is = *now.animations.get(name).filter(|&is| (is - was).abs() > SAME_SECONDS)?;
            Some(format!("the animation {name:?} lasted {} s, and now lasts {} s", short(was), short(is)))
        };
        add(false, self.animations.iter().filter_map(retimed).collect());
        add(false, absent(&self.warnings, &now.warnings, |warning| format!("a warning is gone: {warning}")));
        causes.sort_by_key(|cause| !cause.is_suspect);
        causes
    }

    /// The parts that have grown or shrunk by a suspect factor, unless the whole and every part have alike.
    fn rescaled_parts(&self, now: &Self) -> Vec<String> {
        let factors = self.parts.iter().filter_map(|(name, was)| Some((name, now.parts.get(name)? / was)));
        let whole = self.bounds.zip(now.bounds).map(|(was, is)| diagonal(is) / diagonal(was));
        if whole.is_some_and(|whole| factors.clone().all(|(_, factor)| (factor / whole - 1.0).abs() < 0.01)) {
            return Vec::new();
        }
        let rescaled = factors.filter(|&(_, factor)| is_suspect(factor));
        rescaled.map(|(name, factor)| format!("the part {name:?} is {}", scaled(factor))).collect()
    }
}

fn bounds_change(was: [[f64; 3]; 2], is: [[f64; 3]; 2]) -> Option<Cause> {
    let slack = SAME_BOUNDS * diagonal(was);
    let are_near = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() <= slack);
    if are_near(was.as_flattened(), is.as_flattened()) {
        return None;
    }
    let factor = diagonal(is) / diagonal(was);
    let [before, after] = [was, is].map(|bounds| size(bounds).map(short).join(" x "));
    let words = if are_near(&size(was), &size(is)) {
        let [x, y, z] =
            [0, 1, 2].map(|axis| is[0][axis] - was[0][axis]).map(|it| if it.abs() > slack { it } else { 0.0 });
        format!("the bounds have moved by ({}, {}, {})", short(x), short(y), short(z))
    } else if are_near(&size(was), &size(is).map(|side| side / factor)) {
        format!("the bounds are {}: their size was {before}, and is {after}", scaled(factor))
    } else {
        format!("the bounds have changed: their size was {before}, and is {after}")
    };
    Some(Cause { words, is_suspect: is_suspect(factor) })
}

/// A factor that is 2 but for rounding counts.
fn is_suspect(factor: f64) -> bool {
    factor.max(1.0 / factor) >= SUSPECT_FACTOR * (1.0 - 1e-4)
}

/// A factor in words, with the units that it may lie between.
fn scaled(factor: f64) -> String {
    const UNITS: [(f64, &str); 7] = [
        (2.54, "inches and centimetres"),
        (10.0, "centimetres and millimetres"),
        (25.4, "inches and millimetres"),
        (1.0 / 0.3048, "metres and feet"),
        (1.0 / 0.0254, "metres and inches"),
        (100.0, "metres and centimetres"),
        (1000.0, "metres and millimetres"),
    ];
    let larger = factor.max(1.0 / factor);
    let units = UNITS.iter().find(|(ratio, _)| (larger / ratio - 1.0).abs() < 1e-3);
    let hint = units.map_or(String::new(), |(_, names)| format!(", as between {names}"));
    format!("scaled by {}{}{hint}", if factor < 1.0 { "1/" } else { "" }, short(larger))
}

fn size([least, greatest]: [[f64; 3]; 2]) -> [f64; 3] {
    [0, 1, 2].map(|axis| greatest[axis] - least[axis])
}

fn diagonal(bounds: [[f64; 3]; 2]) -> f64 {
    size(bounds).iter().map(|side| side * side).sum::<f64>().sqrt()
}

/// To four significant digits.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e9).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}
