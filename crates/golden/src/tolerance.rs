//! How much two pictures may differ.

use crate::{Difference, Error};

/// The limits within which two pictures count as the same. With none set, they must be identical.
///
/// Every limit that is set must hold. If only FLIP limits are set, pixels are not counted. Depth is always exact.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tolerance {
    channel: Option<u8>,
    pixels: Option<u64>,
    mean_flip: Option<f64>,
    peak_flip: Option<f64>,
}

impl Tolerance {
    /// No tolerance.
    pub fn exact() -> Self {
        Self::default()
    }

    /// A pixel counts as differing only if red, green, blue or alpha is off by more than this many 8-bit levels.
    #[must_use]
    pub fn max_channel_difference(self, levels: u8) -> Self {
        Self { channel: Some(levels), ..self }
    }

    /// This many pixels may differ, by any amount.
    #[must_use]
    pub fn max_differing_pixels(self, count: u64) -> Self {
        Self { pixels: Some(count), ..self }
    }

    /// NVIDIA's FLIP, a perceptual error from 0 to 1, may be this much in the mean over all pixels.
    #[must_use]
    pub fn max_mean_flip(self, error: f64) -> Self {
        Self { mean_flip: Some(error), ..self }
    }

    /// FLIP may be this much at the worst pixel. Unlike the mean, this catches a small fault in a large picture.
    #[must_use]
    pub fn max_peak_flip(self, error: f64) -> Self {
        Self { peak_flip: Some(error), ..self }
    }

    pub(crate) fn channel(&self) -> u8 {
        self.channel.unwrap_or(0)
    }

    pub(crate) fn is_perceptual(&self) -> bool {
        self.mean_flip.is_some() || self.peak_flip.is_some()
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        match [self.mean_flip, self.peak_flip].into_iter().flatten().find(|limit| !(0.0..=1.0).contains(limit)) {
            Some(limit) => Err(Error::new(format!("a FLIP limit must be from 0 to 1, not {limit}"))),
            None => Ok(()),
        }
    }

    /// A sentence for each limit that is set and exceeded.
    pub(crate) fn breaches(&self, difference: &Difference) -> Vec<String> {
        let mut breaches = Vec::new();
        let (counted, allowed) = (difference.beyond, self.pixels.unwrap_or(0));
        if counted > allowed && (self.channel.is_some() || self.pixels.is_some()) {
            breaches.push(format!(
                "pixels over max-channel-difference = {}: {counted}, but max-differing-pixels = {allowed}",
                self.channel()
            ));
        }
        let flips =
            [("mean", self.mean_flip, difference.mean_flip()), ("peak", self.peak_flip, difference.peak_flip())];
        for (name, limit, found) in flips {
            if let Some((limit, found)) = limit.zip(found).filter(|(limit, found)| found > limit) {
                breaches.push(format!("{name} FLIP is {found:.6}, but max-{name}-flip = {limit}"));
            }
        }
        breaches
    }

    pub(crate) fn allows(&self, difference: &Difference) -> bool {
        if *self == Self::exact() { difference.pixels == 0 } else { self.breaches(difference).is_empty() }
    }
}
