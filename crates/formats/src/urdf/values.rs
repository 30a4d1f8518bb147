//! Names, numbers and poses in attributes.

use glam::{DAffine3, DVec3};
use zscale_geometry::{Transform, from_affine, rotation};

use super::unexpanded;
use crate::error::Result;
use crate::text::{self, quoted};
use crate::xml::Element;

/// Far beyond any robot, and small enough that a product of a few stays finite.
const GREATEST: f64 = 1e30;

pub(super) fn name_of(element: Element<'_>) -> Result<String> {
    required(element, "name", element.text("name"))
}

pub(super) fn required<T>(element: Element<'_>, attribute: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| element.error(format!("<{}> has no {attribute}", element.tag())))
}

/// The words of an attribute as numbers, which may be infinite. There are none if it is absent.
pub(super) fn list(element: Element<'_>, attribute: &str) -> Result<Vec<f64>> {
    let written = element.get(attribute).unwrap_or_default();
    if written.windows(2).any(|pair| pair == b"${" || pair == b"$(") {
        return Err(unexpanded(element));
    }
    let words = written.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    let number = |word| text::number(word).filter(|number| !number.is_nan());
    let wrong = |word| element.error(format!("{} in {attribute} is not a number", quoted(word)));
    words.map(|word| number(word).ok_or_else(|| wrong(word))).collect()
}

/// An attribute that must be `N` finite numbers, unless it is absent or empty.
pub(super) fn numbers<const N: usize>(element: Element<'_>, attribute: &str) -> Result<Option<[f64; N]>> {
    let list = list(element, attribute)?;
    match <[f64; N]>::try_from(&list[..]) {
        _ if list.is_empty() => Ok(None),
        Ok(numbers) if numbers.iter().all(|number| number.abs() <= GREATEST) => Ok(Some(numbers)),
        _ => {
            let written = quoted(element.get(attribute).unwrap_or_default());
            let plural = if N == 1 { "" } else { "s" };
            Err(element.error(format!("{attribute}={written} is not {N} finite number{plural}")))
        }
    }
}

pub(super) fn number(element: Element<'_>, attribute: &str) -> Result<Option<f64>> {
    Ok(numbers(element, attribute)?.map(|[number]| number))
}

/// The pose in an element's `<origin>`: roll, pitch and yaw about the fixed X, Y and Z in turn, then the offset.
pub(super) fn origin(owner: Element<'_>) -> Result<Transform> {
    let Some(origin) = owner.child("origin") else { return Ok(Transform::IDENTITY) };
    let offset = numbers(origin, "xyz")?.unwrap_or_default();
    // URDF 1.1 allows a quaternion, w last.
    if let Some(quaternion) = numbers(origin, "quat_xyzw")? {
        return Ok(Transform::from_trs(offset, quaternion, [1.0; 3]));
    }
    let [roll, pitch, yaw] = numbers(origin, "rpy")?.unwrap_or_default();
    let turn = rotation::about(DVec3::Z, yaw) * rotation::about_y(pitch) * rotation::about_x(roll);
    Ok(from_affine(DAffine3::from_mat3_translation(turn, offset.into())))
}
