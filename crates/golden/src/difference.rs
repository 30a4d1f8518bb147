//! How many pixels differ, by how much, and where.

use std::fmt;

use crate::picture::{LEVEL, Pixels};
use crate::tally::{Sample, Tally};
use crate::{Error, Picture, Tolerance, flip, heat};

/// How two pictures of one size differ. It displays as a few lines for people.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    pub(crate) size: [u32; 2],
    pub(crate) scale: Scale,
    pub(crate) tolerance: Tolerance,
    pub(crate) pixels: u64,
    /// The pixels that differ by more than the tolerance for a channel.
    pub(crate) beyond: u64,
    pub(crate) bounds: [u32; 4],
    pub(crate) worst: Option<Worst>,
    /// The mean and the peak.
    pub(crate) flip: Option<[f64; 2]>,
}

/// What the numbers of a comparison count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scale {
    Eight,
    Sixteen,
    Depth,
}

/// The first of the pixels that differ most.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Worst {
    pub gap: u32,
    pub at: [u32; 2],
    pub expected: Vec<u32>,
    pub actual: Vec<u32>,
}

/// Measures how `actual` differs from `expected`. It is an error if their sizes differ.
pub fn compare(expected: &Picture, actual: &Picture, tolerance: Tolerance) -> Result<Difference, Error> {
    Ok(measure(expected, actual, tolerance, false)?.0)
}

/// Also gives the difference picture, if asked.
pub(crate) fn measure(
    expected: &Picture,
    actual: &Picture,
    tolerance: Tolerance,
    paint: bool,
) -> Result<(Difference, Option<heat::Map>), Error> {
    tolerance.validate()?;
    if expected.size != actual.size {
        let ([width, height], [other_width, other_height]) = (expected.size, actual.size);
        return Err(Error::new(format!("the size is {other_width}x{other_height}, but {width}x{height} is expected")));
    }
    fn tally<S: Sample>(
        size: [u32; 2],
        pair: [&[S]; 2],
        tolerance: Tolerance,
        paint: bool,
    ) -> (Difference, Option<heat::Map>) {
        let mut tally = Tally::new(size, tolerance, paint);
        tally.add_rows(pair[0], pair[1]);
        tally.finish()
    }
    let size = expected.size;
    let (mut difference, map) = match (&expected.pixels, &actual.pixels) {
        (Pixels::Depth(left), Pixels::Depth(right)) => {
            return Ok(tally(size, [left, right], Tolerance::exact(), paint));
        }
        (Pixels::Depth(_), _) | (_, Pixels::Depth(_)) => {
            return Err(Error::new("a depth buffer cannot be compared with a colour picture"));
        }
        (Pixels::Eight(left), Pixels::Eight(right)) => tally(size, [left, right], tolerance, paint),
        _ => tally(size, [&expected.sixteen(), &actual.sixteen()], tolerance, paint),
    };
    if tolerance.is_perceptual() {
        let errors = if difference.pixels == 0 { vec![0.0] } else { flip::errors(expected, actual) };
        let errors = errors.iter().map(|&error| f64::from(error));
        difference.flip = Some([errors.clone().sum::<f64>() / errors.len() as f64, errors.fold(0.0, f64::max)]);
    }
    Ok((difference, map))
}

impl Difference {
    /// Whether the tolerance allows it.
    pub fn passes(&self) -> bool {
        self.tolerance.allows(self)
    }

    /// The number of pixels that differ at all.
    pub fn differing_pixels(&self) -> u64 {
        self.pixels
    }

    /// The largest difference in a channel, in 8-bit levels; 16-bit pictures give fractions. For depth, in steps.
    pub fn largest(&self) -> f64 {
        let gap = self.worst.as_ref().map_or(0.0, |worst| worst.gap.into());
        if self.scale == Scale::Sixteen { gap / f64::from(LEVEL) } else { gap }
    }

    /// The column and row of the first pixel that differs most.
    pub fn largest_at(&self) -> Option<[u32; 2]> {
        self.worst.as_ref().map(|worst| worst.at)
    }

    /// The first column, first row, last column and last row in which a pixel differs.
    pub fn bounds(&self) -> Option<[u32; 4]> {
        (self.pixels > 0).then_some(self.bounds)
    }

    /// The mean of FLIP's error, which is measured only if the tolerance limits FLIP.
    pub fn mean_flip(&self) -> Option<f64> {
        self.flip.map(|[mean, _]| mean)
    }

    /// The greatest of FLIP's error, which is measured only if the tolerance limits FLIP.
    pub fn peak_flip(&self) -> Option<f64> {
        self.flip.map(|[_, peak]| peak)
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (pixels, total) = (self.pixels, u64::from(self.size[0]) * u64::from(self.size[1]));
        let Some(Worst { gap, at: [x, y], expected, actual }) = &self.worst else {
            return write!(formatter, "all {total} pixels are the same");
        };
        let share = 100.0 * pixels as f64 / total as f64;
        let share = if share < 0.01 { "under 0.01".to_owned() } else { format!("{share:.2}") };
        let verb = if pixels == 1 { "differs" } else { "differ" };
        let [left, top, right, bottom] = self.bounds;
        writeln!(
            formatter,
            "{pixels} of {total} pixels {verb} ({share}%), within x {left}..{right}, y {top}..{bottom}"
        )?;

        let plural = if *gap == 1 { "" } else { "s" };
        let amount = match self.scale {
            Scale::Eight => format!("{gap} level{plural} of 255"),
            Scale::Sixteen => format!("{gap} level{plural} of 65535"),
            Scale::Depth => format!("{gap} step{plural} of depth"),
        };
        write!(formatter, "by up to {amount}, at ({x}, {y}): expected {expected:?}, found {actual:?}")?;
        if let Some([mean, peak]) = self.flip {
            write!(formatter, "\nFLIP: mean {mean:.6}, peak {peak:.6}")?;
        }
        self.tolerance.breaches(self).iter().try_for_each(|breach| write!(formatter, "\n{breach}"))
    }
}
