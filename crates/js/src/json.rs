//! Reading the objects that callers write, with errors that name the key.

use serde_json::{Map, Value};

use crate::failure::{Failure, Result};

pub fn parse(text: &str) -> Result<Value> {
    serde_json::from_str(text).map_err(Failure::invalid)
}

/// A value, and the key that it was given under.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub key: &'a str,
    pub value: &'a Value,
}

impl<'a> Field<'a> {
    pub fn new(key: &'a str, value: &'a Value) -> Self {
        Self { key, value }
    }

    pub fn expected(self, what: &str) -> Failure {
        Failure::invalid(format!("`{}` cannot be {}: expected {what}", self.key, self.value))
    }

    /// For a key that `owner` does not have.
    pub fn unknown(self, owner: &str) -> Failure {
        Failure::invalid(format!("{owner} has no `{}`", self.key))
    }

    /// `None` for null.
    pub fn given(self) -> Option<Self> {
        Some(self).filter(|_| !self.value.is_null())
    }

    /// One key of an object, if it is there and not null.
    pub fn get(self, key: &'a str) -> Option<Self> {
        Self::new(key, self.value.get(key)?).given()
    }

    pub fn fields(self) -> Result<impl Iterator<Item = Self>> {
        let object: &Map<_, _> = self.value.as_object().ok_or_else(|| self.expected("an object"))?;
        Ok(object.iter().map(|(key, value)| Self::new(key, value)))
    }

    pub fn items(self) -> Result<impl Iterator<Item = Self>> {
        let items = self.value.as_array().ok_or_else(|| self.expected("an array"))?;
        Ok(items.iter().map(move |value| Self { value, ..self }))
    }

    pub fn text(self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("a string"))
    }

    /// A string as it is, and anything else as JSON writes it: for what takes a name or a number.
    pub fn spelt(self) -> String {
        self.value.as_str().map_or_else(|| self.value.to_string(), str::to_owned)
    }

    pub fn switch(self) -> Result<bool> {
        self.value.as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(self) -> Result<f64> {
        self.value.as_f64().ok_or_else(|| self.expected("a finite number"))
    }

    pub fn number_within(self, least: f64, most: f64) -> Result<f64> {
        let number = self.value.as_f64().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| self.expected(&format!("a number from {least:?} to {most:?}")))
    }

    pub fn whole<T: TryFrom<u64>>(self) -> Result<T> {
        let whole = self.value.as_u64().and_then(|whole| whole.try_into().ok());
        whole.ok_or_else(|| self.expected(&format!("a whole number from 0 to 2^{} - 1", 8 * size_of::<T>())))
    }

    pub fn numbers<const N: usize>(self) -> Result<[f64; N]> {
        let numbers =
            self.value.as_array().and_then(|items| items.iter().map(Value::as_f64).collect::<Option<Vec<_>>>());
        numbers.and_then(|numbers| numbers.try_into().ok()).ok_or_else(|| self.expected(&format!("{N} finite numbers")))
    }

    /// What one of some words means.
    pub fn word<T: Copy>(self, words: &[(&str, T)]) -> Result<T> {
        let found = words.iter().find(|word| self.value == word.0).map(|word| word.1);
        found.ok_or_else(|| self.expected(&Vec::from_iter(words.iter().map(|word| word.0)).join(" or ")))
    }

    /// The bits of a handle. They travel as text, since a JavaScript number holds only 53.
    pub fn handle(self) -> Result<u64> {
        handle(self.text()?)
    }
}

pub fn handle(text: &str) -> Result<u64> {
    text.parse().map_err(Failure::invalid)
}

pub fn removed(kind: &str) -> Failure {
    Failure::invalid(format!("this {kind} has been removed from its scene"))
}
