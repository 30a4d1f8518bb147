//! Decoded pixels, in one form whatever file or buffer they came from.

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use crate::record::Record;
use crate::{Error, decode};

/// One 8-bit level on the 16-bit scale: 255 · 257 = 65535.
pub(crate) const LEVEL: u16 = 257;

/// Pixels to compare: red, green, blue and straight alpha, row 0 at the top.
#[derive(Clone)]
pub struct Picture {
    pub(crate) size: [u32; 2],
    pub(crate) pixels: Pixels,
    /// The version of the renderer's output, if Zscale drew it.
    pub(crate) version: Option<u32>,
    /// Why it shows nothing, if so.
    pub(crate) empty: Option<String>,
    /// The facts about what it shows, if whoever drew it gave them.
    pub(crate) record: Option<Box<Record>>,
}

#[derive(Clone, PartialEq)]
pub(crate) enum Pixels {
    Eight(Vec<[u8; 4]>),
    /// Only if eight bits would lose something, so that equal pictures have equal forms.
    Sixteen(Vec<[u16; 4]>),
    Depth(Vec<u32>),
}

impl Pixels {
    pub fn from_sixteen(pixels: Vec<[u16; 4]>) -> Self {
        if pixels.as_flattened().iter().all(|sample| sample % LEVEL == 0) {
            Self::Eight(pixels.iter().map(|pixel| pixel.map(|sample| (sample / LEVEL) as u8)).collect())
        } else {
            Self::Sixteen(pixels)
        }
    }

    fn count(&self) -> usize {
        match self {
            Self::Eight(pixels) => pixels.len(),
            Self::Sixteen(pixels) => pixels.len(),
            Self::Depth(pixels) => pixels.len(),
        }
    }
}

impl Picture {
    /// A picture of four bytes a pixel, rows packed.
    pub fn from_rgba8([width, height]: [u32; 2], bytes: &[u8]) -> Result<Self, Error> {
        let (pixels, []) = bytes.as_chunks() else {
            return Err(Error::new(format!("{} bytes are not a whole number of RGBA pixels", bytes.len())));
        };
        Self::new([width, height], Pixels::Eight(pixels.to_vec()))
    }

    /// Reads a PNG of any colour type and depth, or another format whose feature is on.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        decode::open(path.as_ref())
    }

    /// Marks the picture as drawn by this version of Zscale's output, which its golden then records.
    #[must_use]
    pub fn with_output_version(self, version: u32) -> Self {
        Self { version: Some(version), ..self }
    }

    /// The version of Zscale's output that drew it, if that is recorded.
    pub fn output_version(&self) -> Option<u32> {
        self.version
    }

    /// The width and height in pixels.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    pub(crate) fn new([width, height]: [u32; 2], pixels: Pixels) -> Result<Self, Error> {
        match pixels.count() as u64 {
            count if count != u64::from(width) * u64::from(height) => {
                Err(Error::new(format!("{count} pixels do not make a picture of {width}x{height}")))
            }
            0 => Err(Error::new("the picture has no pixels")),
            _ => Ok(Self { size: [width, height], pixels, version: None, empty: None, record: None }),
        }
    }

    pub(crate) fn is_depth(&self) -> bool {
        matches!(self.pixels, Pixels::Depth(_))
    }

    /// Depth comes as it is stored: grey, with all the high halves before all the low ones.
    pub(crate) fn sixteen(&self) -> Cow<'_, [[u16; 4]]> {
        match &self.pixels {
            Pixels::Eight(pixels) => pixels.iter().map(|pixel| pixel.map(|it| u16::from(it) * LEVEL)).collect(),
            Pixels::Sixteen(pixels) => pixels.into(),
            Pixels::Depth(depths) => {
                let half = |shift: u32| depths.iter().map(move |depth| (depth >> shift) as u16);
                half(16).chain(half(0)).map(|grey| [grey, grey, grey, u16::MAX]).collect()
            }
        }
    }

    /// Reads a stored depth buffer back.
    pub(crate) fn into_depth(self) -> Result<Self, Error> {
        if self.is_depth() {
            return Ok(self);
        }
        let ([width, height], pixels) = (self.size, self.sixteen());
        if height % 2 != 0 || pixels.iter().any(|pixel| *pixel != [pixel[0], pixel[0], pixel[0], u16::MAX]) {
            return Err(Error::new("not a depth buffer, which is stored as a grey picture of even height"));
        }
        let (high, low) = pixels.split_at(pixels.len() / 2);
        let depths = high.iter().zip(low).map(|(high, low)| u32::from(high[0]) << 16 | u32::from(low[0])).collect();
        Ok(Self { size: [width, height / 2], pixels: Pixels::Depth(depths), ..self })
    }

    /// Notes whether it looks like a buffer that nobody drew into.
    pub(crate) fn noting_blankness(self) -> Self {
        let pixels = self.sixteen();
        let empty = if self.is_depth() {
            None
        } else if pixels.iter().all(|pixel| pixel[3] == 0) {
            Some("the picture is empty: every pixel is transparent")
        } else if pixels.iter().all(|pixel| *pixel == [0, 0, 0, u16::MAX]) {
            Some("the picture is empty: every pixel is black")
        } else {
            None
        };
        Self { empty: empty.map(str::to_owned), ..self }
    }
}

impl fmt::Debug for Picture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Picture({}x{})", self.size[0], self.size[1])
    }
}

/// Appends pixels of one to four channels: grey, grey and alpha, RGB or RGBA.
pub(crate) fn extend_rgba<S: Copy>(pixels: &mut Vec<[S; 4]>, samples: &[S], channels: usize, opaque: S) {
    match channels {
        1 => pixels.extend(samples.iter().map(|&grey| [grey, grey, grey, opaque])),
        2 => pixels.extend(samples.as_chunks().0.iter().map(|&[grey, alpha]| [grey, grey, grey, alpha])),
        3 => pixels.extend(samples.as_chunks().0.iter().map(|&[red, green, blue]| [red, green, blue, opaque])),
        _ => pixels.extend_from_slice(samples.as_chunks().0),
    }
}
