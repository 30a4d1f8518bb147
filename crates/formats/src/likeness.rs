//! What a texture is for, told from its pixels where the file does not say.

use zscale_scene::AlphaMode;
use zscale_texture::{Image, shared_rgba8};

pub(crate) fn is_opaque(image: &Image) -> bool {
    shared_rgba8(image).as_chunks::<4>().0.iter().all(|pixel| pixel[3] == 255)
}

/// Some thousands of pixels from all over an image. The step is odd, so that it does not follow a column.
fn sample(image: &Image) -> Vec<[u8; 4]> {
    let bytes = shared_rgba8(image);
    let pixels = bytes.as_chunks().0;
    pixels.iter().step_by((pixels.len() / 16384) | 1).copied().collect()
}

/// Cut-outs such as leaves are masked, which needs no sorting; anything softer is blended.
pub(crate) fn alpha_mode(image: &Image) -> AlphaMode {
    let sample = sample(image);
    let partial = sample.iter().filter(|pixel| (16..240).contains(&pixel[3])).count();
    match partial * 20 > sample.len() {
        true => AlphaMode::Blend,
        false if is_opaque(image) => AlphaMode::Opaque,
        false => AlphaMode::Mask(0.5),
    }
}

/// Tangent-space normals point outwards, which makes the picture blue; heights are grey.
pub(crate) fn holds_normals(image: &Image) -> bool {
    let sample = sample(image);
    let blue = sample.iter().filter(|&&[red, green, blue, _]| blue > 160 && blue.saturating_sub(red.min(green)) > 40);
    blue.count() * 2 > sample.len()
}
