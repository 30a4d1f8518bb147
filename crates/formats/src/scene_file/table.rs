//! TOML tables and values that know their line.
//!
//! They are walked by hand, not by serde, which loses the place inside flattened and untagged types.

use std::ops::{Range, RangeInclusive};

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use zscale_scene::{nearest_name, suggestion};

use crate::error::Result;
use crate::{LoadError, Place};

/// Any finite number that a mesh's f32 can hold.
pub(super) const ANY: RangeInclusive<f64> = -1e38..=1e38;
pub(super) const POSITIVE: RangeInclusive<f64> = 1e-37..=1e38;
pub(super) const NOT_NEGATIVE: RangeInclusive<f64> = 0.0..=1e38;
pub(super) const UNIT: RangeInclusive<f64> = 0.0..=1.0;

/// A file's text, and where its lines end. Trying a value in several forms makes an error, with its line, for each that
/// fails, so counting lines each time would be quadratic.
pub(super) struct Text<'a> {
    whole: &'a str,
    line_ends: Vec<usize>,
}

impl<'a> Text<'a> {
    pub fn new(whole: &'a str) -> Self {
        Self { whole, line_ends: memchr::memchr_iter(b'\n', whole.as_bytes()).collect() }
    }
}

pub(super) fn line_at(text: &Text<'_>, offset: usize) -> Place {
    Place::Line(text.line_ends.partition_point(|&end| end < offset) as u64 + 1)
}

/// The beginning of a piece of the file, for a message.
pub(super) fn excerpt(text: &str, span: Range<usize>) -> String {
    let whole = text.get(span).unwrap_or_default().trim();
    let start: String = whole.chars().take_while(|&character| character != '\n').take(60).collect();
    if start.len() < whole.len() { start + "…" } else { start }
}

/// In keys, `_` and `-` are the same, and so are capital and small letters.
fn same_key(written: &str, key: &str) -> bool {
    written.bytes().map(|byte| if byte == b'_' { b'-' } else { byte.to_ascii_lowercase() }).eq(key.bytes())
}

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub text: &'a Text<'a>,
    pub entries: &'a DeTable<'a>,
    pub offset: usize,
}

impl<'a> Table<'a> {
    /// The entries in the order of the file.
    pub fn values(&self) -> Vec<Value<'a>> {
        let value = |(key, value): (&'a Spanned<_>, _)| Value { text: self.text, key: key_of(key), value };
        let mut values: Vec<_> = self.entries.iter().map(value).collect();
        values.sort_by_key(|value| value.value.span().start);
        values
    }

    /// Refuses a key that is in none of the lists, or that is given in both spellings.
    pub fn allow(&self, lists: &[&[&str]]) -> Result<()> {
        let keys = || lists.iter().copied().flatten().copied();
        let mut seen = Vec::new();
        for value in self.values() {
            let Some(key) = keys().find(|key| same_key(value.key, key)) else {
                let nearest = match nearest_name(value.key, keys()) {
                    "" => String::new(),
                    nearest => format!("; the nearest valid key is `{nearest}`"),
                };
                let misplaced = self.offset > 0 && zscale_scene::OptionInfo::find(value.key).is_ok();
                let hint = if misplaced { " (options go at the top, before the first table)" } else { "" };
                return Err(value.error(format!("unknown key `{}`{nearest}{hint}", value.key)));
            };
            if seen.contains(&key) {
                return Err(value.error(format!("`{key}` is given twice")));
            }
            seen.push(key);
        }
        Ok(())
    }

    pub fn get(&self, key: &str) -> Option<Value<'a>> {
        let (key, value) = self.entries.iter().find(|(written, _)| same_key(written.get_ref(), key))?;
        Some(Value { text: self.text, key: key_of(key), value })
    }

    pub fn require(&self, key: &str) -> Result<Value<'a>> {
        self.get(key).ok_or_else(|| self.error(format!("the key `{key}` is missing")))
    }

    /// What `read` makes of a key, if the key is there.
    pub fn read<T>(&self, key: &str, read: impl FnOnce(Value<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn number(&self, key: &str, range: RangeInclusive<f64>, default: f64) -> Result<f64> {
        self.get(key).map_or(Ok(default), |value| value.number(range))
    }

    pub fn name(&self) -> Result<String> {
        Ok(self.read("name", Value::string)?.unwrap_or_default().to_owned())
    }

    pub fn error(&self, message: impl AsRef<str>) -> LoadError {
        LoadError::malformed(message).at(line_at(self.text, self.offset))
    }
}

fn key_of<'a>(key: &'a Spanned<toml::de::DeString<'_>>) -> &'a str {
    key.get_ref()
}

#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    text: &'a Text<'a>,
    pub key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub fn place(self) -> Place {
        line_at(self.text, self.value.span().start)
    }

    pub fn error(self, message: impl AsRef<str>) -> LoadError {
        LoadError::malformed(message).at(self.place())
    }

    pub fn expected(self, what: &str) -> LoadError {
        self.error(format!("`{}` cannot be {}: expected {what}", self.key, excerpt(self.text.whole, self.value.span())))
    }

    /// The value as the file spells it.
    pub fn written(self) -> &'a str {
        self.text.whole.get(self.value.span()).unwrap_or_default()
    }

    pub fn as_string(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub fn as_number(self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(whole) => Some(i64::from_str_radix(whole.as_str(), whole.radix()).ok()? as f64),
            DeValue::Float(float) => float.as_str().parse().ok(),
            _ => None,
        }
    }

    pub fn as_list(self) -> Option<Vec<Self>> {
        Some(self.value.get_ref().as_array()?.iter().map(|value| Self { value, ..self }).collect())
    }

    pub fn as_table(self) -> Option<Table<'a>> {
        Some(Table { text: self.text, entries: self.value.get_ref().as_table()?, offset: self.value.span().start })
    }

    pub fn string(self) -> Result<&'a str> {
        self.as_string().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn boolean(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(self, range: RangeInclusive<f64>) -> Result<f64> {
        self.as_number().filter(|number| range.contains(number)).ok_or_else(|| {
            self.expected(&match range {
                range if range == ANY => "a finite number".to_owned(),
                range if range == POSITIVE => "a finite number above 0".to_owned(),
                range if range == NOT_NEGATIVE => "a finite number, 0 or more".to_owned(),
                range => format!("a number from {} to {}", range.start(), range.end()),
            })
        })
    }

    pub fn whole(self, range: RangeInclusive<u32>) -> Result<u32> {
        let whole = self.as_number().filter(|&number| f64::from(number as u32) == number).map(|number| number as u32);
        let refusal = || self.expected(&format!("a whole number from {} to {}", range.start(), range.end()));
        whole.filter(|whole| range.contains(whole)).ok_or_else(refusal)
    }

    /// A list of any length.
    pub fn list<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        self.as_list().ok_or_else(|| self.expected("a list in square brackets"))?.into_iter().map(read).collect()
    }

    /// A list of exactly `N`.
    pub fn array<T, const N: usize>(self, read: impl FnMut(Self) -> Result<T>) -> Result<[T; N]> {
        let refusal = || self.expected(&format!("a list of {N} in square brackets"));
        let values = self.as_list().ok_or_else(refusal)?.into_iter().map(read).collect::<Result<Vec<T>>>()?;
        values.try_into().map_err(|_| refusal())
    }

    pub fn numbers<const N: usize>(self) -> Result<[f64; N]> {
        self.array(|value| value.number(ANY))
    }

    /// `N` numbers, or one that stands for all.
    pub fn spread<const N: usize>(self, range: RangeInclusive<f64>) -> Result<[f64; N]> {
        if self.as_number().is_some() {
            Ok([self.number(range)?; N])
        } else {
            self.array(|value| value.number(range.clone()))
        }
    }

    /// What one of the words stands for.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let written = self.string()?;
        let words = || choices.iter().map(|(word, _)| *word);
        choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(written)).map(|(_, meaning)| *meaning).ok_or_else(
            || {
                let all = words().collect::<Vec<_>>().join(", ");
                self.expected(&format!("one of {all}{}", suggestion(nearest_name(written, words()))))
            },
        )
    }

    /// The tables written `[[key]]`.
    pub fn tables(self) -> Result<Vec<Table<'a>>> {
        let tables = self.as_list().and_then(|values| values.into_iter().map(Self::as_table).collect());
        tables.ok_or_else(|| {
            self.error(format!("write each `{0}` as a table under [[{0}]], with double brackets", self.key))
        })
    }
}
