//! Values spread over a mesh: one for all of it, for each face, for each point or for each corner.

use super::prim::{self, Prim};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
pub enum Rate {
    Constant,
    Face,
    Point,
    Corner,
}

/// How many faces, points and corners a mesh has.
#[derive(Clone, Copy)]
pub struct Counts {
    pub faces: usize,
    pub points: usize,
    pub corners: usize,
}

pub struct Primvar<const N: usize> {
    pub rate: Rate,
    values: Vec<[f32; N]>,
    /// Empty, or all in range.
    indices: Vec<u32>,
}

impl<const N: usize> Primvar<N>
where
    [f32; N]: bytemuck::Pod,
{
    /// One that does not fit the mesh is left out, with a warning.
    pub fn read(prim: &Prim<'_>, name: &str, counts: Counts) -> Result<Option<Self>> {
        let values = match name.ends_with("normals") {
            // They move with the points, and a mesh is still recognised with its first ones.
            true => prim.samples(name, prim::floats)?.map(|samples| samples.rest),
            false => prim.still(name, prim::floats)?,
        };
        let Some(values) = values.filter(|values| !values.is_empty()) else { return Ok(None) };
        let indices = prim.still(&format!("{name}:indices"), prim::indices)?.unwrap_or_default();
        prim.context.spend_on_geometry((size_of_val(&*values) + size_of_val(&*indices)) as u64)?;
        let given = if indices.is_empty() { values.len() } else { indices.len() };
        let (rate, needed) = match prim.metadata(name, "interpolation")?.as_ref().and_then(prim::text) {
            Some("constant") => (Rate::Constant, 1),
            Some("uniform") => (Rate::Face, counts.faces),
            Some("vertex" | "varying") => (Rate::Point, counts.points),
            Some("faceVarying") => (Rate::Corner, counts.corners),
            // The default is constant, but for normals. Where that cannot be meant, the count tells.
            _ if given == counts.points => (Rate::Point, given),
            _ if given == counts.corners => (Rate::Corner, given),
            _ => (Rate::Constant, 1),
        };
        if given < needed {
            return prim.damaged(format!("{name} has {given} values for {needed}, and is left out")).map(|()| None);
        }
        if indices.iter().any(|&index| index as usize >= values.len()) {
            return prim.damaged(format!("{name} has an index that is out of range, and is left out")).map(|()| None);
        }
        Ok(Some(Self { rate, values, indices }))
    }

    pub fn at(&self, face: usize, corner: usize, point: usize) -> [f32; N] {
        let at = match self.rate {
            Rate::Constant => 0,
            Rate::Face => face,
            Rate::Point => point,
            Rate::Corner => corner,
        };
        self.values[self.indices.get(at).map_or(at, |&index| index as usize)]
    }
}
