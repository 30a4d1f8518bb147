//! A case's pictures, packed for the HTML report.
//!
//! They are not PNGs, since a browser's canvas would round their values: it multiplies by alpha, and keeps 8 bits.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use serde_json::{Value, json};

use crate::Picture;
use crate::picture::Pixels;

/// JSON for `unpack` in `pictures.js`: the expected and the actual picture, either of which may be null.
#[derive(Debug)]
pub(crate) struct Exhibit(pub String);

impl Exhibit {
    pub fn new(expected: Option<&Picture>, actual: Option<&Picture>) -> Self {
        let sixteen = [expected, actual].into_iter().flatten().any(|it| matches!(it.pixels, Pixels::Sixteen(_)));
        let [expected, actual] = [expected, actual].map(|picture| picture.map(|picture| Raw::new(picture, sixteen)));
        let packed = [
            expected.as_ref().map(|expected| expected.pack(None)),
            actual.as_ref().map(|actual| actual.pack(expected.as_ref())),
        ];
        Self(json!(packed).to_string())
    }
}

/// Samples, the most significant byte first.
struct Raw {
    size: [u32; 2],
    kind: &'static str,
    bytes: Vec<u8>,
}

impl Raw {
    fn new(picture: &Picture, sixteen: bool) -> Self {
        let (kind, bytes) = match &picture.pixels {
            Pixels::Depth(depths) => ("depth", depths.iter().flat_map(|depth| depth.to_be_bytes()).collect()),
            Pixels::Eight(pixels) if !sixteen => ("rgba8", pixels.as_flattened().to_vec()),
            _ => ("rgba16", picture.sixteen().as_flattened().iter().flat_map(|it| it.to_be_bytes()).collect()),
        };
        Self { size: picture.size, kind, bytes }
    }

    /// Each byte is stored as its difference from the other picture's, or failing that from the row above.
    fn pack(&self, other: Option<&Self>) -> Value {
        let other = other.filter(|other| (other.size, other.kind) == (self.size, self.kind));
        let (skipped, guesses) = match other {
            Some(other) => (0, &other.bytes),
            None => (self.bytes.len() / self.size[1] as usize, &self.bytes),
        };
        let mut residue = self.bytes.clone();
        residue[skipped..].iter_mut().zip(guesses).for_each(|(byte, guess)| *byte = byte.wrapping_sub(*guess));
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(3));
        let deflated = encoder.write_all(&residue).and_then(|()| encoder.finish()).expect("memory takes every write");
        let [width, height] = self.size;
        json!({
            "width": width,
            "height": height,
            "kind": self.kind,
            "relative": other.is_some(),
            "data": STANDARD.encode(deflated),
        })
    }
}
