//! Colours, in the ways that writers hold them.

use super::elements::all;
use super::header::{Element, Type};
use crate::points::ColorColumns;
use crate::surface::{self, GREY};

/// The properties that hold an element's colour.
#[derive(Clone, Copy)]
pub struct Color {
    channels: [usize; 3],
    alpha: Option<usize>,
    kind: Type,
    form: Form,
}

#[derive(Clone, Copy)]
enum Form {
    Plain,
    /// Gaussian splats hold the weight of the constant spherical harmonic.
    Harmonic,
    /// The Point Cloud Library holds 0xAARRGGBB in the bits of one number, and seldom fills its alpha.
    Packed,
}

impl Color {
    pub fn find(element: &Element) -> Option<Self> {
        let forms = [
            (["red", "green", "blue"], Form::Plain),
            (["r", "g", "b"], Form::Plain),
            (["diffuse_red", "diffuse_green", "diffuse_blue"], Form::Plain),
            (["f_dc_0", "f_dc_1", "f_dc_2"], Form::Harmonic),
            (["rgba"; 3], Form::Packed),
            (["rgb"; 3], Form::Packed),
        ];
        forms.into_iter().find_map(|(names, form)| {
            let channels = all(names.map(|name| element.scalar(&[name])))?;
            // Beside other names, `a` may be anything.
            let alpha = element.scalar(&["alpha", if names[0] == "r" { "a" } else { "diffuse_alpha" }]);
            Some(Self { channels, alpha, kind: element.properties[channels[0]].value, form })
        })
    }

    /// Whether a property is part of it.
    pub fn uses(&self, property: usize) -> bool {
        self.channels.contains(&property) || self.alpha == Some(property)
    }

    /// Its columns, if they are bytes.
    pub fn bytes(&self, element: &Element) -> Option<ColorColumns> {
        let are_bytes = self.channels.iter().chain(&self.alpha).all(|&at| element.properties[at].value == Type::U8);
        (matches!(self.form, Form::Plain) && are_bytes).then_some(ColorColumns::Bytes(self.channels, self.alpha))
    }

    #[inline]
    pub fn of(&self, scalars: &[f64]) -> [f32; 4] {
        let [red, green, blue] = std::array::from_fn(|at| match (scalars[self.channels[at]], self.form, self.kind) {
            (value, Form::Harmonic, _) => (0.5 + 0.282_094_8 * value as f32).clamp(0.0, 1.0),
            (value, Form::Packed, Type::F32) => (value as f32).to_be_bytes()[at + 1].into(),
            (value, Form::Packed, _) => (value as i64 as u32).to_be_bytes()[at + 1].into(),
            (value, _, Type::I8) if value < 0.0 => value as f32 + 256.0,
            (value, ..) => value as f32,
        });
        [red, green, blue, self.alpha.map_or(0.0, |alpha| scalars[alpha] as f32)]
    }

    pub fn linearize(&self, colors: &mut [[f32; 4]]) {
        let least = if matches!((self.kind, self.form), (Type::F32 | Type::F64, Form::Plain | Form::Harmonic)) {
            1.0
        } else {
            255.0
        };
        let full = surface::full_scale(colors.iter().flat_map(|color| &color[..3]).copied()).max(least);
        surface::linearize(colors, full);
        // Alpha that is zero throughout is a column that the writer never filled.
        let has_alpha = colors.iter().any(|color| color[3] > 0.0);
        let opaque = surface::full_scale(colors.iter().map(|color| color[3]));
        for color in colors {
            color[3] = if has_alpha { (color[3] / opaque).clamp(0.0, 1.0) } else { 1.0 };
            if color.iter().any(|value| value.is_nan()) {
                *color = GREY;
            }
        }
    }
}
