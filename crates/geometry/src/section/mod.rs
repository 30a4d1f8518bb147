//! Cuts a body, which is the meshes of one node, by a plane.
//!
//! `pieces` clips each mesh, and notes where the plane crosses its triangles. Where `shells` finds the surface closed,
//! `rings` joins those crossings up, and `cap` fills them.

mod cap;
mod pieces;
mod rings;
mod shells;

use std::sync::{Arc, Mutex, Weak};

use glam::DVec3;
use rayon::prelude::*;

pub use self::cap::Cap;
use self::shells::Shells;
use crate::derived::locked;
use crate::{Bounds, Mesh, Topology, Transform, affine};

/// A vertex this near a plane, as a share of its coordinates, lies in it. It is two steps of an f32.
const ROUNDING: f64 = 2.4e-7;

/// What has `normal · point > offset` lies beyond it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Plane {
    /// A unit vector, or zero in a space that is flattened along it.
    pub normal: DVec3,
    /// The distance from the origin along it.
    pub offset: f64,
}

impl Plane {
    /// From a normal of any length and an offset to match.
    pub fn new([x, y, z, offset]: [f64; 4]) -> Self {
        let largest = DVec3::new(x, y, z).abs().max_element();
        let normal = DVec3::new(x, y, z) / largest;
        match normal.try_normalize() {
            Some(unit) => Self { normal: unit, offset: offset / largest / normal.length() },
            None => Self { normal: DVec3::ZERO, offset },
        }
    }

    /// The same plane in the space that a transform starts from.
    #[must_use]
    pub fn before(&self, transform: &Transform) -> Self {
        let matrix = affine(transform);
        let offset = self.offset - self.normal.dot(matrix.translation);
        Self::new((matrix.matrix3.transpose() * self.normal).extend(offset).into())
    }

    /// The least and the greatest height of a box above the plane.
    pub fn heights(&self, bounds: &Bounds) -> [f64; 2] {
        let middle = self.normal.dot(bounds.center().into()) - self.offset;
        let reach = self.normal.abs().dot(bounds.size().into()) / 2.0;
        [middle - reach, middle + reach].map(|height| if height.abs() <= self.slack(bounds) { 0.0 } else { height })
    }

    /// How far rounding may have moved a vertex of a box out of the plane.
    fn slack(&self, bounds: &Bounds) -> f64 {
        ROUNDING * self.normal.abs().dot(DVec3::from(bounds.min).abs().max(DVec3::from(bounds.max).abs()))
    }
}

/// What a plane leaves of a body.
pub struct Section {
    plane: Plane,
    /// What is left of each mesh; `None` for one that is whole.
    pub pieces: Vec<Option<Mesh>>,
    /// Whether the plane opens a surface that no cap closes.
    pub is_open: bool,
    /// What closes the rest.
    pub cap: Option<Cap>,
}

/// What a body's first mesh keeps: the sections that were last asked for, and what any other would need.
#[derive(Clone, Default)]
pub(crate) struct Sections {
    /// The body's meshes, each known by what it keeps, which it gives up when it is changed.
    meshes: Vec<Weak<Mutex<Self>>>,
    shells: Option<Arc<Shells>>,
    made: Vec<Arc<Section>>,
}

impl Section {
    /// One for each plane. The meshes keep them until they are asked for others.
    pub fn all(meshes: &[&Mesh], planes: &[Plane]) -> Vec<Arc<Self>> {
        let Some(first) = meshes.first() else { return Vec::new() };
        let names = Vec::from_iter(meshes.iter().map(|mesh| Arc::downgrade(&mesh.derived.sections)));
        let is_ours = |kept: &Sections| kept.meshes.iter().map(Weak::as_ptr).eq(names.iter().map(Weak::as_ptr));
        let kept = Some(locked(&first.derived.sections).clone()).filter(is_ours).unwrap_or_default();

        let shells = kept.shells.unwrap_or_else(|| Arc::new(Shells::new(meshes)));
        let make = |(index, plane): (usize, &Plane)| {
            let known = kept.made.get(index).filter(|section| section.plane == *plane);
            known.cloned().unwrap_or_else(|| Arc::new(Self::new(meshes, &shells, *plane)))
        };
        let made: Vec<_> = planes.par_iter().enumerate().map(make).collect();
        *locked(&first.derived.sections) = Sections { meshes: names, shells: Some(shells), made: made.clone() };
        made
    }

    fn new(meshes: &[&Mesh], shells: &Shells, plane: Plane) -> Self {
        let bounds = meshes.iter().filter_map(|mesh| mesh.bounds()).reduce(Bounds::union);
        let slack = bounds.map_or(0.0, |bounds| plane.slack(&bounds));
        let heights = Vec::from_iter(meshes.iter().map(|mesh| pieces::heights(mesh, plane, slack)));
        let mut section = Self { plane, pieces: vec![None; meshes.len()], is_open: false, cap: None };
        let passes = |(mesh, heights): (&&Mesh, &Vec<f64>)| mesh.indices().iter().any(|&at| heights[at as usize] > 0.0);
        if !meshes.iter().zip(&heights).any(passes) {
            return section;
        }

        let (mut links, mut first_vertex, mut capped) = (Vec::new(), 0, None);
        for (part, (mesh, heights)) in meshes.iter().zip(&heights).enumerate() {
            let (piece, crossings) = pieces::cut(mesh, heights);
            section.pieces[part] = piece;
            for crossing in crossings {
                let link = shells.link(first_vertex, crossing);
                section.is_open |= link.is_none();
                capped = capped.or(link.map(|_| part));
                links.extend(link);
            }
            first_vertex += if mesh.topology() == Topology::Triangles { mesh.positions().len() } else { 0 };
        }
        section.cap = capped.and_then(|part| Cap::new((part, meshes[part]), plane.normal, rings::join(&links)));
        section
    }
}
