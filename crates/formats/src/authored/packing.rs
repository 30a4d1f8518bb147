//! Channels of several pictures gathered into one, where a material expects them.

use std::collections::HashMap;

use rayon::prelude::*;
use zscale_texture::{Image, address, shared_rgba8};

use crate::LoadError;
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::source::zeroed;

/// The byte that each byte becomes.
pub type Table = [u8; 256];

/// Where one channel of a packed picture comes from.
#[derive(Clone, Copy)]
pub enum Lane<'a> {
    /// Nothing reads it.
    Unused,
    White,
    /// A channel of a picture, through a table.
    From(&'a Image, usize, &'a Table),
}

/// A picture's address, its channel and the table.
type Source = (usize, usize, Table);

/// Remembers what it has packed, since many materials may ask for the same. The sources must outlive it.
#[derive(Default)]
pub struct Packer {
    packed: HashMap<[Option<Source>; 4], Image>,
    /// What the textures take so far, the decoded ones included.
    pub bytes: u64,
}

impl Packer {
    /// A picture as large as the largest source. One that has its channels in place already is not copied.
    pub fn pack(&mut self, lanes: [Lane<'_>; 4], context: &Context<'_>) -> Result<Option<Image>> {
        let sources = lanes.map(|lane| match lane {
            Lane::From(image, channel, table) => Some((image, channel, table)),
            _ => None,
        });
        let Some(&(first, ..)) = sources.iter().flatten().next() else { return Ok(None) };
        let is_in_place = |(at, lane): (usize, &Lane<'_>)| match *lane {
            Lane::Unused => true,
            Lane::White => false,
            Lane::From(image, channel, table) => {
                address(image) == address(first) && channel == at && table.iter().copied().eq(0..=255)
            }
        };
        if lanes.iter().enumerate().all(is_in_place) {
            return Ok(Some(first.clone()));
        }
        let key = sources.map(|source| source.map(|(image, channel, table)| (address(image), channel, *table)));
        if let Some(image) = self.packed.get(&key) {
            return Ok(Some(image.clone()));
        }

        let side = |side: fn(&Image) -> u32| sources.iter().flatten().map(|source| side(source.0)).fold(1, u32::max);
        let (width, height) = (side(Image::width) as usize, side(Image::height) as usize);
        self.bytes += (width * height * 4) as u64;
        within(self.bytes, "bytes of textures", context.options.limits.texture_bytes, "texture_bytes")?;
        let mut rgba: Vec<[u8; 4]> = zeroed((width * height) as u64)?;
        rgba.fill([255; 4]);
        for (at, source) in sources.into_iter().enumerate() {
            let Some((image, channel, table)) = source else { continue };
            let (bytes, across, down) = (shared_rgba8(image), image.width() as usize, image.height() as usize);
            let columns: Vec<usize> = (0..width).map(|x| x * across / width).collect();
            rgba.par_chunks_mut(width).enumerate().with_min_len(64).for_each(|(y, row)| {
                let nearest = &bytes.as_chunks::<4>().0[y * down / height * across..][..across];
                for (pixel, &x) in row.iter_mut().zip(&columns) {
                    pixel[at] = table[usize::from(nearest[x][channel])];
                }
            });
        }
        let image = Image::from_rgba8(width as u32, height as u32, rgba.into_flattened())
            .map_err(|error| LoadError::malformed(error.to_string()))?;
        Ok(Some(self.packed.entry(key).or_insert(image).clone()))
    }
}
