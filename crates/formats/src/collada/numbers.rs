//! Lists of numbers, which are nearly all of a file. A long one is parsed on all cores.

use bytemuck::Pod;
use rayon::prelude::*;
use zscale_simd::prefer_huge_pages;

use crate::error::Result;
use crate::text::{self, Passage, quoted};
use crate::xml::Element;

/// The elements that may be long, and whose content is only ever read by [`Element::list`].
pub(super) const LISTS: [&str; 5] = ["float_array", "int_array", "p", "v", "vcount"];

/// What -1 is read as: no index.
pub(super) const NONE: u32 = u32::MAX;

pub(super) trait Number: Pod + Send + Sync {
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
        let passages = self.passages();
        let counts: Vec<usize> = passages.iter().map(Passage::words).collect();
        let mut numbers: Vec<T> = zscale_memory::try_zeros(counts.iter().sum())?;
        prefer_huge_pages(&mut numbers);
        if let [only] = &passages[..] {
            return self.fill(&mut numbers, only).map(|()| numbers);
        }
        let mut rest = &mut numbers[..];
        let shares: Vec<&mut [T]> = counts.iter().filter_map(|&count| rest.split_off_mut(..count)).collect();
        // The first fault is found by position, so that it is always the same one.
        let tasks = shares.into_par_iter().zip(&passages);
        tasks.find_map_first(|(share, passage)| self.fill(share, passage).err()).map_or(Ok(numbers), Err)
    }

    fn fill<T: Number>(self, numbers: &mut [T], passage: &Passage<'_>) -> Result<()> {
        let wrong = |word| self.error(format!("{} in <{}> is not {}", quoted(word), self.tag(), T::NOUN));
        parse(&passage.text()?, numbers).map_err(wrong)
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

/// Fills `numbers` from as many words, or returns the first word that is not a number.
fn parse<'a, T: Number>(mut text: &'a [u8], numbers: &mut [T]) -> Result<(), &'a [u8]> {
    for number in numbers {
        while let [..=b' ', rest @ ..] = text {
            text = rest;
        }
        let length;
        (*number, length) = match T::quick(text) {
            Some((number, length)) if text.get(length).is_none_or(|&byte| byte <= b' ') => (number, length),
            _ => {
                let word = &text[..word_length(text)];
                (text::number(word).and_then(T::from_f64).ok_or(word)?, word.len())
            }
        };
        text = &text[length..];
    }
    Ok(())
}

fn word_length(text: &[u8]) -> usize {
    text.iter().position(|&byte| byte <= b' ').unwrap_or(text.len())
}
