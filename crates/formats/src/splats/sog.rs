//! PlayCanvas's SOG, versions 1 and 2: a `meta.json`, and pictures with one pixel for each splat.
//!
//! A `.sog` file is a ZIP archive of those, which has been opened by the time they come here.

use rayon::prelude::*;
use serde::Deserialize;
use zscale_geometry::{Splat, Splats};
use zscale_scene::Scene;

use super::{Axes, from_smallest, sigmoid, w_last};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::source::Source;
use crate::{LoadError, Place, files, images};

/// The entries of the harmonics' palette in each row of its picture.
const PALETTE_COLUMNS: usize = 64;

#[derive(Deserialize)]
struct Meta {
    count: Option<u64>,
    #[serde(default)]
    antialias: bool,
    means: Property,
    scales: Property,
    quats: Property,
    sh0: Property,
    #[serde(rename = "shN")]
    higher: Option<Property>,
}

/// Version 1 has a shape and ranges where version 2 has a count and codebooks.
#[derive(Deserialize)]
struct Property {
    files: Vec<String>,
    shape: Option<Vec<u64>>,
    mins: Option<Ends>,
    maxs: Option<Ends>,
    /// JSON has null for what is not finite.
    codebook: Option<Vec<Option<f32>>>,
    bands: Option<u8>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Ends {
    All(f64),
    Each(Vec<f64>),
}

type Table = [f32; 256];

fn fault(property: &str, message: impl AsRef<str>) -> LoadError {
    LoadError::malformed(message).at(Place::Item(property.to_owned()))
}

impl Property {
    fn range(&self, name: &str, channel: usize) -> Result<[f64; 2]> {
        let end = |ends: &Option<Ends>| match ends.as_ref()? {
            Ends::All(end) => Some(*end),
            Ends::Each(ends) => ends.get(channel).copied(),
        };
        let range = end(&self.mins).zip(end(&self.maxs)).map(Into::into);
        range.ok_or_else(|| fault(name, format!("it has no codebook, and no mins and maxs for channel {channel}")))
    }

    /// What each byte of a channel stands for, after `activate`.
    fn table(&self, name: &str, channel: usize, activate: impl Fn(f32) -> f32) -> Result<Table> {
        if let Some(codebook) = &self.codebook {
            return Ok(std::array::from_fn(|byte| codebook.get(byte).copied().flatten().map_or(f32::NAN, &activate)));
        }
        let [low, high] = self.range(name, channel)?;
        Ok(std::array::from_fn(|byte| activate((low + (high - low) * byte as f64 / 255.0) as f32)))
    }

    fn tables(&self, name: &str, activate: fn(f32) -> f32) -> Result<[Table; 3]> {
        Ok([self.table(name, 0, activate)?, self.table(name, 1, activate)?, self.table(name, 2, activate)?])
    }
}

/// A decoded picture.
struct Pixels {
    width: usize,
    pixels: Vec<[u8; 4]>,
}

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let meta = parse(&source.read_all()?)?;
    let count = meta.count.or_else(|| meta.means.shape.as_ref()?.first().copied());
    let count = count.ok_or_else(|| LoadError::malformed("it does not give the number of its splats"))?;
    // Version 1 leaves it to a picture to say how many harmonics there are.
    let bands = meta.higher.as_ref().map_or(0, |higher| higher.bands.unwrap_or(3));
    super::spend(count, bands, context)?;
    let pictures = read_pictures(&meta, count, context)?;
    let (low, high, scales, rotations, colors) = (&pictures[0], &pictures[1], &pictures[2], &pictures[3], &pictures[4]);
    let palette =
        meta.higher.as_ref().map(|higher| Palette::new(higher, &pictures[5], &pictures[6], count)).transpose()?;
    let degree = palette.as_ref().map_or(Ok(0), |palette| super::degree(palette.terms, context))?;
    let mut splats = Splats::with_capacity(degree, count as usize);

    let ranges = [meta.means.range("means", 0)?, meta.means.range("means", 1)?, meta.means.range("means", 2)?];
    let (scale_tables, color_tables) = (meta.scales.tables("scales", libm::expf)?, meta.sh0.tables("sh0", |it| it)?);
    let opacities = match meta.sh0.codebook {
        Some(_) => std::array::from_fn(|byte| byte as f32 / 255.0),
        None => meta.sh0.table("sh0", 3, sigmoid)?,
    };
    splats.extend(count as usize, |at| {
        // Positions are kept as sign(x) · ln(1 + |x|), in 16 bits.
        let position = std::array::from_fn(|axis| {
            let share = f64::from(u16::from_le_bytes([low.pixels[at][axis], high.pixels[at][axis]])) / 65535.0;
            let logarithm = ranges[axis][0] + (ranges[axis][1] - ranges[axis][0]) * share;
            libm::expm1(logarithm.abs()).copysign(logarithm) as f32
        });
        let [a, b, c, largest] = rotations.pixels[at];
        let rotation = from_smallest([a, b, c].map(|byte| f32::from(byte) / 127.5 - 1.0), usize::from(largest & 3));
        let mut splat = Splat::new(
            position,
            look_up(&scale_tables, scales.pixels[at]),
            if largest >= 252 { w_last(rotation) } else { [0.0, 0.0, 0.0, 1.0] },
            opacities[usize::from(colors.pixels[at][3])],
            Splat::color_of(look_up(&color_tables, colors.pixels[at])),
        );
        palette.iter().for_each(|palette| palette.fill(at, &mut splat.harmonics));
        splat
    });
    super::scene(splats.antialiased(meta.antialias), Axes::YDown, context)
}

fn look_up(tables: &[Table; 3], pixel: [u8; 4]) -> [f32; 3] {
    std::array::from_fn(|channel| tables[channel][usize::from(pixel[channel])])
}

fn parse(bytes: &[u8]) -> Result<Meta> {
    #[derive(Deserialize)]
    struct Version {
        version: Option<u64>,
    }
    let text = crate::text::to_utf8(bytes);
    // A later version may have other fields.
    if let Ok(Version { version: Some(version @ (0 | 3..)) }) = serde_json::from_slice(&text) {
        return Err(LoadError::unsupported(format!("it is SOG of version {version}; versions 1 and 2 are read")));
    }
    serde_json::from_slice(&text).map_err(|error| LoadError::malformed(format!("it is not SOG's meta.json: {error}")))
}

/// The means' low and high bytes, the scales, rotations and colours; then any palette, and its labels.
fn read_pictures(meta: &Meta, count: u64, context: &Context<'_>) -> Result<Vec<Pixels>> {
    let always =
        [("means", &meta.means, 2), ("scales", &meta.scales, 1), ("quats", &meta.quats, 1), ("sh0", &meta.sh0, 1)];
    let (limits, mut listed) = (&context.options.limits, Vec::new());
    let (mut allowance, mut total) = (limits.file_bytes, 0);
    for (name, property, needed) in always.into_iter().chain(meta.higher.iter().map(|higher| ("shN", higher, 2))) {
        let files = property.files.get(..needed).ok_or_else(|| fault(name, format!("it must name {needed} files")))?;
        for file in files {
            let here = |error: LoadError| error.while_reading(&format!("picture {file:?}"));
            let path = context.locate(file.as_bytes()).map_err(here)?;
            let bytes = files::read_within(&path, &mut allowance, context.options).map_err(here)?;
            let pixels: u64 = images::size(&bytes, limits).map_err(here)?.map(u64::from).iter().product();
            let is_palette = listed.len() == 5;
            if pixels < count && !is_palette {
                return Err(fault(name, format!("{file:?} has {pixels} pixels for {count} splats")));
            }
            total += 4 * pixels;
            listed.push((file, bytes));
        }
    }
    within(total, "bytes of textures", limits.texture_bytes, "texture_bytes")?;
    let decode = |(file, bytes): (&String, Vec<u8>)| match images::decode(&bytes, limits) {
        Ok(image) => Ok(Pixels { width: image.width() as usize, pixels: image.to_rgba8().as_chunks().0.to_vec() }),
        Err(error) => Err(error.while_reading(&format!("picture {file:?}"))),
    };
    // Gathered in order before the first error is taken, so that it is always the same one.
    Vec::from_par_iter(listed.into_par_iter().map(decode)).into_iter().collect()
}

/// The sets of harmonics that the splats share.
struct Palette<'a> {
    terms: usize,
    tables: [Table; 3],
    entries: &'a [[u8; 4]],
    labels: &'a [[u8; 4]],
}

impl<'a> Palette<'a> {
    fn new(property: &Property, entries: &'a Pixels, labels: &'a Pixels, count: u64) -> Result<Self> {
        let terms = entries.width / PALETTE_COLUMNS;
        let fits = |bands: u8| usize::from(bands) * (usize::from(bands) + 2) * PALETTE_COLUMNS == entries.width;
        if !property.bands.map_or((1..=3).any(fits), fits) || terms == 0 {
            return Err(fault("shN", format!("a palette {} pixels wide does not fit its bands", entries.width)));
        }
        let palette =
            Self { terms, tables: property.tables("shN", |it| it)?, entries: &entries.pixels, labels: &labels.pixels };
        let held = palette.entries.len() / terms;
        match (0..count as usize).find(|&at| palette.label(at) >= held) {
            Some(at) => {
                Err(fault("shN", format!("splat {at} uses entry {} of a palette of {held}", palette.label(at))))
            }
            None => Ok(palette),
        }
    }

    fn label(&self, splat: usize) -> usize {
        u16::from_le_bytes([self.labels[splat][0], self.labels[splat][1]]).into()
    }

    fn fill(&self, splat: usize, harmonics: &mut [[f32; 3]]) {
        for (harmonic, &pixel) in
            harmonics.iter_mut().zip(&self.entries[self.label(splat) * self.terms..][..self.terms])
        {
            *harmonic = look_up(&self.tables, pixel);
        }
    }
}
