//! A node's transform, as the list of steps that the file gives and that animations change.

use glam::DVec3;
use zscale_geometry::Transform;

use super::{File, blender};
use crate::error::Result;
use crate::xml::Element;

#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    pub element: Element<'a>,
    /// The first `length` count.
    pub numbers: [f64; 16],
    pub length: usize,
}

/// A node's steps, of which the last is applied first.
pub(super) fn steps<'a>(node: Element<'a>, file: &File<'a>) -> Result<Vec<Step<'a>>> {
    fn step<const N: usize>(element: Element<'_>) -> Result<Step<'_>> {
        let mut numbers = [0.0; 16];
        numbers[..N].copy_from_slice(&element.numbers::<N>()?);
        Ok(Step { element, numbers, length: N })
    }
    let steps = node.children().filter_map(|child| match child.tag() {
        "translate" | "scale" => Some(step::<3>(child)),
        "rotate" => Some(step::<4>(child)),
        "skew" => Some(step::<7>(child)),
        "lookat" => Some(step::<9>(child)),
        "matrix" => Some(step::<16>(child)),
        _ => None,
    });
    let mut steps = steps.collect::<Result<Vec<_>>>()?;
    blender::reorder(&mut steps, file);
    Ok(steps)
}

pub(super) fn combine(steps: &[Step<'_>]) -> Transform {
    steps.iter().fold(Transform::IDENTITY, |outer, step| outer * step.transform())
}

/// A matrix that is written row by row.
pub(super) fn matrix(numbers: [f64; 16]) -> Transform {
    Transform::from_rows(bytemuck::cast(numbers))
}

impl Step<'_> {
    fn transform(&self) -> Transform {
        let vector = |start: usize| [0, 1, 2].map(|axis| self.numbers[start + axis]);
        match self.element.tag() {
            "translate" => Transform::translation(vector(0)),
            "scale" => Transform::scale(vector(0)),
            "rotate" => Transform::rotation(vector(0), self.numbers[3]),
            "lookat" => Transform::look_at(vector(0), vector(3), vector(6)),
            "skew" => skew(self.numbers[0], vector(1).into(), vector(4).into()),
            _ => matrix(self.numbers),
        }
    }
}

/// Slides points along one axis, so far that the other axis turns towards it by the angle, as RenderMan's `RiSkew` does.
fn skew(degrees: f64, turning: DVec3, sliding: DVec3) -> Transform {
    let along = sliding.normalize_or_zero();
    let across = turning.reject_from_normalized(along).normalize_or_zero();
    let lean = libm::atan2(turning.dot(along), turning.dot(across));
    let shear = libm::tan(lean + degrees.to_radians()) - libm::tan(lean);
    let [x, y, z] = DVec3::AXES.map(|axis| (axis + along * (shear * axis.dot(across))).extend(0.0).to_array());
    Transform::from_columns([x, y, z, [0.0, 0.0, 0.0, 1.0]])
}
