//! Niantic's SPZ, versions 2 to 4: six arrays of bytes, one after another or each packed by Zstandard.
//!
//! Versions 2 and 3 lie in gzip, which has been unpacked by the time they come here.

use std::borrow::Cow;
use std::io::Read;

use rayon::prelude::*;
use zscale_geometry::Splat;
use zscale_scene::Scene;

use super::{Axes, from_smallest};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::source::{Source, zeroed};
use crate::{LoadError, guard};

const ARRAYS: [&str; 6] = ["positions", "opacities", "colours", "scales", "rotations", "harmonics"];

const ANTIALIASED: u8 = 1;
const HAS_EXTENSIONS: u8 = 2;

/// A colour's coefficient is stored times this, so that it may go beyond white.
const COLOR_SCALE: f32 = 0.15;

fn truncated(what: &str) -> LoadError {
    LoadError::malformed(format!("the file is truncated: it ends before its {what} do"))
}

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let bytes = source.read_all()?;
    let [[b'N', b'G', b'S', b'P'], version, count, [degree, fraction, flags, streams], ..] = bytes.as_chunks().0 else {
        return Err(LoadError::malformed("it is not SPZ, or is truncated: it has no whole header"));
    };
    let [version, count] = [version, count].map(|word| u32::from_le_bytes(*word));
    if !(2..=4).contains(&version) {
        return Err(LoadError::unsupported(format!("it is SPZ of version {version}; versions 2 to 4 are read")));
    }
    if *degree > 4 || *fraction > 30 {
        let message = format!("its header gives harmonics of degree {degree} and {fraction} bits of fraction");
        return Err(LoadError::malformed(format!("{message}, but the most are 4 and 30")));
    }
    let terms = usize::from(degree * (degree + 2));
    let widths = [9, 1, 3, 3, if version == 2 { 3 } else { 4 }, 3 * terms];
    let sizes = widths.map(|width| width as u64 * u64::from(count));
    let stored = if version == 4 { packed_arrays(&bytes, *streams, sizes)? } else { split(&bytes[16..], sizes)? };
    within(sizes.iter().sum(), "unpacked bytes", context.options.limits.file_bytes, "file_bytes")?;
    if flags & HAS_EXTENSIONS != 0 {
        context.ignore("its extensions are ignored")?;
    }
    let mut splats = super::room(count.into(), super::degree(terms, context)?, context)?;

    let array =
        |at: usize| if version == 4 { unpack(stored[at], sizes[at], ARRAYS[at]) } else { Ok(stored[at].into()) };
    // Gathered in order before the first error is taken, so that it is always the same one.
    let arrays: Vec<Result<Cow<[u8]>>> = (0..ARRAYS.len()).into_par_iter().map(array).collect();
    let arrays = arrays.into_iter().collect::<Result<Vec<_>>>()?;
    let unit = 1.0 / (1_u32 << fraction) as f32;
    let scales: [f32; 256] = std::array::from_fn(|byte| libm::expf(byte as f32 / 16.0 - 10.0));
    splats.extend(count as usize, |index| {
        decode(std::array::from_fn(|at| &arrays[at][index * widths[at]..][..widths[at]]), unit, &scales)
    });
    super::scene(splats.antialiased(flags & ANTIALIASED != 0), Axes::YUp, context)
}

/// Stretches of these sizes, one after another.
fn split(mut bytes: &[u8], sizes: [u64; 6]) -> Result<Vec<&[u8]>> {
    let next = |(size, name): (u64, &str)| {
        usize::try_from(size).ok().and_then(|size| bytes.split_off(..size)).ok_or_else(|| truncated(name))
    };
    sizes.into_iter().zip(ARRAYS).map(next).collect()
}

/// The streams that version 4's table of contents lists. An empty array has none.
fn packed_arrays(bytes: &[u8], streams: u8, sizes: [u64; 6]) -> Result<Vec<&[u8]>> {
    let start = bytes.get(16..).and_then(<[u8]>::first_chunk).map(|word| u32::from_le_bytes(*word) as usize);
    let table = start.and_then(|start| bytes.get(start..)?.split_at_checked(16 * usize::from(streams)));
    let (table, body) = table.ok_or_else(|| truncated("contents"))?;
    let mut listed = table.as_chunks().0.as_chunks().0.iter().map(|pair: &[[u8; 8]; 2]| pair.map(u64::from_le_bytes));
    let mut lengths = [0; 6];
    for at in (0..ARRAYS.len()).filter(|&at| sizes[at] > 0) {
        let [length, size] = listed.next().unwrap_or_default();
        if size != sizes[at] {
            let message = format!("its {} have {size} bytes, but its header needs {}", ARRAYS[at], sizes[at]);
            return Err(LoadError::malformed(message));
        }
        lengths[at] = length;
    }
    split(body, lengths)
}

fn unpack(stream: &[u8], size: u64, name: &str) -> Result<Cow<'static, [u8]>> {
    let mut bytes = zeroed(size)?;
    if size > 0 {
        guard::decode(name, || {
            let mut decoder = ruzstd::StreamingDecoder::new(stream).map_err(|error| error.to_string())?;
            decoder.read_exact(&mut bytes).map_err(|error| error.to_string())
        })?;
    }
    Ok(bytes.into())
}

/// From one splat's share of each array.
fn decode([position, opacity, color, scale, rotation, harmonics]: [&[u8]; 6], unit: f32, scales: &[f32; 256]) -> Splat {
    let fixed = |[low, middle, high]: [u8; 3]| (i32::from_le_bytes([0, low, middle, high]) >> 8) as f32 * unit;
    let mut splat = Splat::new(
        std::array::from_fn(|axis| fixed(position.as_chunks().0[axis])),
        std::array::from_fn(|axis| scales[usize::from(scale[axis])]),
        quaternion(rotation),
        f32::from(opacity[0]) / 255.0,
        Splat::color_of(std::array::from_fn(|at| (f32::from(color[at]) / 255.0 - 0.5) / COLOR_SCALE)),
    );
    for (harmonic, &byte) in splat.harmonics.as_flattened_mut().iter_mut().zip(harmonics) {
        *harmonic = f32::from(byte) / 128.0 - 1.0;
    }
    splat
}

/// Version 2 keeps x, y and z. Later ones keep the smallest three, each as a sign and nine bits.
fn quaternion(bytes: &[u8]) -> [f32; 4] {
    let Some(&word) = bytes.first_chunk() else {
        let [x, y, z] = std::array::from_fn(|at| f32::from(bytes[at]) / 127.5 - 1.0);
        return [x, y, z, (1.0 - (x * x + y * y + z * z)).max(0.0).sqrt()];
    };
    let word = u32::from_le_bytes(word);
    let part = |bits: u32| (bits & 511) as f32 / if bits & 512 == 0 { 511.0 } else { -511.0 };
    from_smallest([20, 10, 0].map(|shift| part(word >> shift)), (word >> 30) as usize)
}
