//! A picture in 256 colours, by Dekker's NeuQuant (1994).

use color_quant::NeuQuant;
use rayon::prelude::*;

/// The number of entries that are learnt from the picture.
const LEARNT: u8 = 254;
/// The entry of the background, which stays exact: learnt afresh for each frame, a flat area would flicker.
const BACKGROUND: u8 = 254;
/// The entry of pixels that are less than half covered.
pub(super) const TRANSPARENT: u8 = 255;

/// The network learns from about this many pixels, whatever the picture's size.
const SAMPLES: usize = 50_000;

/// The palette, at three bytes an entry, and each pixel's entry.
pub(super) fn reduce(pixels: &[[u8; 4]]) -> (Vec<u8>, Vec<u8>) {
    let background = commonest(pixels);
    let reserved = |pixel: &[u8; 4]| match pixel {
        [.., 0..128] => Some(TRANSPARENT),
        _ => (*pixel == background).then_some(BACKGROUND),
    };
    let opaque = |&[red, green, blue, _]: &[u8; 4]| [red, green, blue, 255];
    let mut others: Vec<[u8; 4]> = pixels.iter().filter(|pixel| reserved(pixel).is_none()).map(opaque).collect();
    if others.is_empty() {
        others.push(opaque(&background));
    }
    // Too few pixels would leave the network where it started, on greys.
    if others.len() < SAMPLES / 2 {
        others = others.repeat(SAMPLES / 2 / others.len());
    }
    let stride = (others.len() / SAMPLES).clamp(1, 30);
    let network = NeuQuant::new(stride as i32, LEARNT.into(), others.as_flattened());
    let entry = |pixel: &[u8; 4]| reserved(pixel).unwrap_or_else(|| network.index_of(&opaque(pixel)) as u8);
    let palette = [&network.color_map_rgb()[..], &background[..3], &[0; 3]].concat();
    (palette, pixels.par_iter().with_min_len(4096).map(entry).collect())
}

/// The colour that is most often repeated from one pixel to the next, judged from a sample.
fn commonest(pixels: &[[u8; 4]]) -> [u8; 4] {
    let pairs = pixels.array_windows::<2>().step_by(pixels.len() / 4096 + 1);
    let mut repeated: Vec<[u8; 4]> = pairs.filter(|[a, b]| a == b).map(|[a, _]| *a).collect();
    repeated.sort_unstable();
    repeated.chunk_by(|a, b| a == b).max_by_key(|run| run.len()).map_or([0; 4], |run| run[0])
}
