//! Materials and colours for the formats that say little about them.

use std::sync::LazyLock;

use zscale_scene::{AlphaMode, Material};

pub(crate) const GREY: [f32; 4] = zscale_scene::material::UNPAINTED;
pub(crate) const WHITE: [f32; 4] = [1.0; 4];

/// Plastic of one colour. It is double-sided, because only glTF can be trusted to wind its faces one way.
pub(crate) fn plastic(color: [f32; 4]) -> Material {
    let mut material = Material::default();
    material.base_color = color;
    material.double_sided = true;
    material.alpha_mode = if color[3] < 1.0 { AlphaMode::Blend } else { AlphaMode::Opaque };
    material
}

/// The plastic for a mesh with these vertex colours, or with none.
pub(crate) fn plastic_under(colors: &[[f32; 4]]) -> Material {
    let mut material = plastic(if colors.is_empty() { GREY } else { WHITE });
    if colors.iter().any(|color| color[3] < 1.0) {
        material.alpha_mode = AlphaMode::Blend;
    }
    material
}

pub(crate) fn varies(colors: &[[f32; 4]]) -> bool {
    colors.iter().any(|color| *color != colors[0])
}

/// Whether vertex colours say nothing beside the colours of faces. Writers that give both kinds fill the unused one
/// with a single value.
pub(crate) fn is_filler(vertex_colors: &[[f32; 4]], faces_vary: bool) -> bool {
    !varies(vertex_colors) && vertex_colors.first().is_none_or(|&color| color == WHITE || faces_vary)
}

/// An 8-bit sRGB value in linear light.
pub(crate) fn linear_byte(value: u8) -> f32 {
    static TABLE: LazyLock<[f32; 256]> = LazyLock::new(|| std::array::from_fn(|value| linear(value as f32 / 255.0)));
    TABLE[usize::from(value)]
}

/// The 8-bit sRGB value that is nearest to a linear one.
pub(crate) fn srgb_byte(value: f32) -> u8 {
    static STEPS: LazyLock<[f32; 255]> =
        LazyLock::new(|| std::array::from_fn(|byte| linear((byte as f32 + 0.5) / 255.0)));
    STEPS.partition_point(|&step| step < value) as u8
}

/// An sRGB value from 0 to 1 in linear light, by IEC 61966-2-1.
pub(crate) fn linear(value: f32) -> f32 {
    let value = value.clamp(0.0, 1.0);
    if value <= 0.04045 { value / 12.92 } else { libm::powf((value + 0.055) / 1.055, 2.4) }
}

/// Turns sRGB colours that run to `full` into linear ones. Alpha stays, and so does NaN.
pub(crate) fn linearize(colors: &mut [[f32; 4]], full: f32) {
    for value in colors.iter_mut().flat_map(|color| &mut color[..3]) {
        let byte = *value as u8;
        *value = if full == 255.0 && f32::from(byte) == *value { linear_byte(byte) } else { linear(*value / full) };
    }
}

/// The value of full brightness among colours whose type does not say: 1, 255 or 65535.
pub(crate) fn full_scale(values: impl Iterator<Item = f32>) -> f32 {
    let (mut most, mut fractions, mut above) = (0.0_f32, 0_u64, 0_u64);
    for value in values.filter(|value| value.is_finite() && *value > 0.0) {
        (most, fractions, above) =
            (most.max(value), fractions + u64::from(value <= 1.0), above + u64::from(value >= 2.0));
    }
    match most {
        // A few highlights above 1 do not make the rest dark.
        _ if above == 0 || fractions > 4 * above => 1.0,
        ..=256.0 => 255.0,
        _ => 65535.0,
    }
}
