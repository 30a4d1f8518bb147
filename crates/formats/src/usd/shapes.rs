//! The shapes that USD gives by their measures.

use std::f64::consts::FRAC_PI_2;

use glam::{DAffine3, DMat3, DVec3};
use zscale_geometry::{Mesh, Transform, from_affine, primitives};

use super::prim::Prim;
use crate::error::Result;

/// A multiple of four, so that a shape reaches its full width along each axis.
const SEGMENTS: u32 = 48;

pub const KINDS: [&str; 8] = ["Cube", "Sphere", "Cylinder", "Cylinder_1", "Cone", "Capsule", "Capsule_1", "Plane"];

/// A mesh around +Y, and the turn that lays it along the prim's axis.
pub fn shape(prim: &Prim<'_>) -> Result<(Mesh, Transform)> {
    let measure = |name: &str, default: f64| prim.number(name).map(|stated| stated.unwrap_or(default).abs());
    let radii = |default: f64| {
        let both = measure("radius", default)?;
        Ok::<_, crate::LoadError>([measure("radiusBottom", both)?, measure("radiusTop", both)?])
    };
    let turned = |outline: &[[f64; 2]]| prim.sure(primitives::lathe(outline, SEGMENTS));
    let axis = prim.word("axis")?;
    let mesh = match &*prim.kind {
        "Cube" => return Ok((primitives::cuboid([measure("size", 2.0)?; 3]), Transform::IDENTITY)),
        "Sphere" => primitives::sphere(measure("radius", 1.0)?, SEGMENTS),
        "Cone" => primitives::cone(measure("radius", 1.0)?, measure("height", 2.0)?, SEGMENTS),
        "Plane" => primitives::plane([measure("width", 2.0)?, measure("length", 2.0)?]),
        "Cylinder" | "Cylinder_1" => {
            let ([bottom, top], half) = (radii(1.0)?, measure("height", 2.0)? / 2.0);
            turned(&[[0.0, -half], [bottom, -half], [bottom, -half], [top, half], [top, half], [0.0, half]])?
        }
        _ => {
            let ([bottom, top], half) = (radii(0.5)?, measure("height", 1.0)? / 2.0);
            let quarter =
                (0..=SEGMENTS / 4).map(|step| libm::sincos(FRAC_PI_2 * f64::from(4 * step) / f64::from(SEGMENTS)));
            let lower = quarter.clone().map(|(sine, cosine)| [bottom * sine, -half - bottom * cosine]);
            let upper = quarter.rev().map(|(sine, cosine)| [top * sine, half + top * cosine]);
            turned(&lower.chain(upper).collect::<Vec<_>>())?
        }
    };
    // A plane's width lies along Z if it faces X, and otherwise along X.
    let axes = match axis.as_deref() {
        Some("X") => DMat3::from_cols(DVec3::Z, DVec3::X, DVec3::Y),
        Some("Y") => DMat3::IDENTITY,
        _ => DMat3::from_cols(DVec3::X, DVec3::Z, DVec3::NEG_Y),
    };
    Ok((mesh, from_affine(DAffine3::from_mat3(axes))))
}
