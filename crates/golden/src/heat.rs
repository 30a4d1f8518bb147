//! The difference picture: equal pixels in dim grey, and the others from blue, for one level, through red to yellow.

use std::path::Path;

use png::{ColorType, Compression, Encoder, EncodingError, Filter};

use crate::{Error, files};

/// The palette begins with this many greys. The rest is for differences of 1 level and more.
pub(crate) const GREYS: u8 = 16;

/// Colours at differences of 1, 4, 16, 64 and 256 levels. Even the least stands out from every grey.
const RAMP: [[f64; 3]; 5] =
    [[40.0, 110.0, 255.0], [170.0, 70.0, 255.0], [255.0, 50.0, 90.0], [255.0, 150.0, 0.0], [255.0, 255.0, 130.0]];

/// One palette index for each pixel: a quarter of the bytes to compress.
pub(crate) struct Map {
    size: [u32; 2],
    indices: Vec<u8>,
}

impl Map {
    pub fn new(size: [u32; 2]) -> Self {
        Self { size, indices: Vec::with_capacity(size[0] as usize * size[1] as usize) }
    }

    /// Takes the brightness and the difference of the next pixels.
    pub fn extend(&mut self, pixels: impl Iterator<Item = (u8, u8)>) {
        let index = |(shade, heat): (u8, u8)| if heat == 0 { shade / GREYS } else { heat.saturating_add(GREYS - 1) };
        self.indices.extend(pixels.map(index));
    }

    pub fn to_rgba(&self) -> Vec<u8> {
        let palette = palette();
        self.indices.iter().map(|&index| palette[usize::from(index)]).flat_map(|[r, g, b]| [r, g, b, 255]).collect()
    }

    pub fn save(&self, path: &Path) -> Result<(), Error> {
        files::write(path, &self.encode().map_err(|error| Error::at(path, error))?)
    }

    fn encode(&self) -> Result<Vec<u8>, EncodingError> {
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, self.size[0], self.size[1]);
        encoder.set_color(ColorType::Indexed);
        encoder.set_palette(palette().into_flattened());
        encoder.set_compression(Compression::Fast);
        encoder.set_filter(Filter::Up);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&self.indices)?;
        writer.finish()?;
        Ok(file)
    }
}

pub(crate) fn palette() -> Vec<[u8; 3]> {
    let color = |levels: u8| {
        let place = libm::log2(levels.into()) / 2.0;
        let [from, to] = [RAMP[place as usize], RAMP[place as usize + 1]];
        [0, 1, 2].map(|channel| (from[channel] + (to[channel] - from[channel]) * place.fract()).round() as u8)
    };
    (0..GREYS).map(|grey| [12 + 5 * grey; 3]).chain((1..=u8::MAX - GREYS + 1).map(color)).collect()
}
