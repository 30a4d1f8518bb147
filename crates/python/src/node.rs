//! What a node holds, as Python's tuples, whose values have been checked.

use pyo3::prelude::*;
use zscale::{LensKind, LightKind, Transform};

pub type Rows = [[f64; 4]; 4];

/// The fields of `_light.LightFields`: kind, colour, intensity, range, and a spot's inner and outer angles.
#[derive(FromPyObject, IntoPyObject)]
pub struct Light(String, [f32; 3], f32, Option<f32>, f32, f32);

impl From<Light> for zscale::Light {
    fn from(Light(kind, color, intensity, range, inner, outer): Light) -> Self {
        let kind = match kind.as_str() {
            "point" => LightKind::Point,
            "spot" => LightKind::Spot { inner, outer },
            _ => LightKind::Directional,
        };
        let mut light = Self::new(kind, intensity);
        (light.color, light.range) = (color, range);
        light
    }
}

impl From<&zscale::Light> for Light {
    fn from(light: &zscale::Light) -> Self {
        let (kind, inner, outer) = match light.kind {
            LightKind::Spot { inner, outer } => ("spot", inner, outer),
            LightKind::Point => ("point", 0.0, 45.0),
            _ => ("directional", 0.0, 45.0),
        };
        Self(kind.to_owned(), light.color, light.intensity, light.range, inner, outer)
    }
}

/// The fields of `_lens.LensFields`: name, field of view or else orthographic height, aspect, near and far.
#[derive(FromPyObject, IntoPyObject)]
pub struct Lens(String, Option<f64>, Option<f64>, Option<f64>, Option<f64>, Option<f64>);

impl From<Lens> for zscale::Lens {
    fn from(Lens(name, fov, ortho, aspect, near, far): Lens) -> Self {
        let mut lens = Self::new(fov.map_or(LensKind::Ortho(ortho.unwrap_or(1.0)), LensKind::Fov));
        (lens.name, lens.aspect, lens.near, lens.far) = (name, aspect, near, far);
        lens
    }
}

impl From<&zscale::Lens> for Lens {
    fn from(lens: &zscale::Lens) -> Self {
        let (fov, ortho) = match lens.kind {
            LensKind::Fov(degrees) => (Some(degrees), None),
            LensKind::Ortho(height) => (None, Some(height)),
            _ => (None, None),
        };
        Self(lens.name.clone(), fov, ortho, lens.aspect, lens.near, lens.far)
    }
}

/// The transform of a node at `position` whose -Z axis points along `direction`.
#[pyfunction]
pub fn aim(position: [f64; 3], direction: [f64; 3]) -> Rows {
    (Transform::translation(position) * Transform::look_at([0.0; 3], direction, [0.0, 1.0, 0.0])).to_rows()
}
