//! Where a surface with holes is present.

use zscale_raster::Column;
use zscale_scene::{AlphaMode, MapKind};
use zscale_simd::{F32, U32, each, kernel};

use super::Points;

/// The least alpha at which a blended surface has a depth, a normal and an id.
const FAINTEST: f32 = 0.01;

/// The least alpha at which it hides a drawing's lines.
const SCREENING: f32 = 0.5;

kernel! {
    /// 1 where a masked surface is present, and 0 elsewhere.
    pub(super) fn present<'a, L>(simd, points: &'a Points<'a>, screens: bool, alpha: &'a mut Column) {
        let faintest = if screens { SCREENING } else { FAINTEST };
        let cutoff = if let AlphaMode::Mask(cutoff) = points.material.alpha_mode { cutoff } else { faintest };
        for row in 0..points.rows() {
            alpha[row] = points.base_color::<L>(row).1.ge(cutoff).select(F32::splat(1.0), F32::splat(0.0)).into();
        }
    }
}

kernel! {
    /// 1 where a surface is present in a shadow map, and 0 elsewhere. One that stops part of the light takes that many
    /// of each four texels, which the filter evens out.
    pub(super) fn blocking<'a, L>(simd, points: &'a Points<'a>, alpha: &'a mut Column) {
        let (material, zero, one) = (points.material, F32::<L>::splat(0.0), F32::splat(1.0));
        // Solid glass bends light away from most of its shadow; a pane only reflects some.
        let passes = if material.thickness > 0.0 { 0.5 } else { 0.75 };
        for row in 0..points.rows() {
            let present = match (material.alpha_mode, points.base_color::<L>(row).1) {
                (AlphaMode::Mask(cutoff), alpha) => alpha.ge(cutoff).select(one, zero),
                (AlphaMode::Blend, alpha) => alpha,
                _ => one,
            };
            let clear = points.scalar::<L>(row, material.transmission, MapKind::Transmission, 0).saturate();
            let stops = present * (1.0 - clear * (1.0 - points.metallic_roughness::<L>(row).0) * passes);
            let [x, y]: [U32<L>; 2] =
                each!(axis in 2 => points.fragments.position[axis][row].f32::<L>().floor().to_i32().as_u32() & 1);
            let threshold = (((x ^ y) << 1 | y).as_i32().to_f32() + 0.5) / 4.0;
            alpha[row] = stops.gt(threshold).select(one, zero).into();
        }
    }
}
