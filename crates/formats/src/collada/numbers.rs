//! Lists of numbers, which are nearly all of a file. A long one is parsed on all cores.

use rayon::prelude::*;

use crate::error::Result;
use crate::text::{self, quoted};
use crate::xml::Element;

const BYTES_PER_TASK: usize = 256 << 10;

/// What -1 is read as: no index.
pub(super) const NONE: u32 = u32::MAX;

pub(super) trait Number: Copy + Default + Send + Sync {
    const NOUN: &str;

    /// The number that the text starts with, and its length, if it is written in the usual way.
    fn quick(text: &[u8]) -> Option<(Self, usize)>;

    fn from_f64(value: f64) -> Option<Self>;
}

impl Number for f64 {
    const NOUN: &str = "a number";

    #[inline]
    fn quick(text: &[u8]) -> Option<(Self, usize)> {
        fast_float2::parse_partial(text).ok()
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(value)
    }
}

impl Number for f32 {
    const NOUN: &str = "a number";

    #[inline]
    fn quick(text: &[u8]) -> Option<(Self, usize)> {
        f64::quick(text).map(|(value, length)| (value as Self, length))
    }

    fn from_f64(value: f64) -> Option<Self> {
        Some(value as Self)
    }
}

impl Number for u32 {
    const NOUN: &str = "an index";

    #[inline]
    fn quick(text: &[u8]) -> Option<(Self, usize)> {
        // Nine digits cannot overflow.
        let digits = text.iter().take(9).take_while(|byte| byte.is_ascii_digit());
        let (value, length) =
            digits.fold((0, 0), |(value, length), byte| (value * 10 + Self::from(byte - b'0'), length + 1));
        (length > 0).then_some((value, length))
    }

    fn from_f64(value: f64) -> Option<Self> {
        if value == -1.0 { Some(NONE) } else { (f64::from(value as Self) == value).then_some(value as Self) }
    }
}

impl Element<'_> {
    /// All the numbers in it.
    pub(super) fn list<T: Number>(self) -> Result<Vec<T>> {
        let wrong = |word| self.error(format!("{} in <{}> is not {}", quoted(word), self.tag(), T::NOUN));
        let mut rest = self.content();
        if rest.len() <= BYTES_PER_TASK {
            return parse(rest).map_err(wrong);
        }
        let mut tasks = Vec::new();
        while !rest.is_empty() {
            let start = BYTES_PER_TASK.min(rest.len());
            let task;
            (task, rest) = rest.split_at(start + word_length(&rest[start..]));
            tasks.push(task);
        }
        let pieces: Vec<_> = tasks.into_par_iter().map(parse).collect();
        Ok(pieces.into_iter().collect::<Result<Vec<_>, _>>().map_err(wrong)?.concat())
    }

    /// Its numbers, of which it must have exactly `N`, all finite.
    pub(super) fn numbers<const N: usize>(self) -> Result<[f64; N]> {
        let numbers = <[f64; N]>::try_from(self.list()?).ok().filter(|all| all.iter().all(|value| value.is_finite()));
        numbers.ok_or_else(|| self.error(format!("<{}> must hold {N} finite numbers", self.tag())))
    }

    /// The number in a child, if it has such a child and that is not empty.
    pub(super) fn number(self, tag: &'static str) -> Result<Option<f64>> {
        let child = self.child(tag).filter(|child| !child.content().is_empty());
        Ok(child.map(Self::numbers).transpose()?.map(|[number]| number))
    }
}

/// The numbers, or the first word that is not one.
fn parse<T: Number>(mut text: &[u8]) -> Result<Vec<T>, &[u8]> {
    let mut numbers = Vec::with_capacity(text.len() / 8);
    loop {
        while let [..=b' ', rest @ ..] = text {
            text = rest;
        }
        let (number, length) = match T::quick(text) {
            Some((number, length)) if text.get(length).is_none_or(|&byte| byte <= b' ') => (number, length),
            _ if text.is_empty() => return Ok(numbers),
            _ => {
                let word = &text[..word_length(text)];
                (text::number(word).and_then(T::from_f64).ok_or(word)?, word.len())
            }
        };
        numbers.push(number);
        text = &text[length..];
    }
}

fn word_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| byte <= b' ').unwrap_or(text.len())
}
