//! The connected surfaces of a body, and which of them enclose a solid.

use std::collections::BTreeMap;

use glam::{DVec3, Vec3};

use super::pieces::Crossing;
use super::rings::Link;
use crate::adjacency::{Adjacency, Groups, next};
use crate::{Mesh, Topology};

/// A surface counts as closed if its holes have less than this share of its own area, as a scan's have.
const LEAK: f64 = 0.04;

const OPEN: u32 = u32::MAX;

/// Vertices are counted through all the body's meshes of triangles.
pub(super) struct Shells {
    /// For each vertex, the one that stands for all at its place.
    places: Vec<u32>,
    /// For each vertex, the one that stands for its surface, or [`OPEN`].
    shells: Vec<u32>,
}

impl Shells {
    pub fn new(meshes: &[&Mesh]) -> Self {
        let (mut positions, mut indices) = (Vec::new(), Vec::new());
        for mesh in meshes.iter().filter(|mesh| mesh.topology() == Topology::Triangles) {
            indices.extend(mesh.indices().iter().map(|index| index + positions.len() as u32));
            positions.extend_from_slice(mesh.positions());
        }
        let adjacency = Adjacency::new(&positions, &indices);
        let place = |corner: usize| adjacency.places[indices[corner] as usize];
        let point = |place: u32| Vec3::from(positions[place as usize]).as_dvec3();

        let (mut surfaces, mut holes) = (Groups::new(positions.len()), Groups::new(positions.len()));
        (0..indices.len()).for_each(|side| _ = surfaces.join(place(side), place(next(side))));
        adjacency.borders().for_each(|side| _ = holes.join(place(side), place(next(side))));

        // Twice each hole's vector area. The two lips of a crack cancel.
        let mut openings = BTreeMap::<u32, DVec3>::new();
        for side in adjacency.borders() {
            let hole = holes.first(place(side));
            let [from, to] = [side, next(side)].map(|corner| point(place(corner)) - point(hole));
            *openings.entry(hole).or_default() += from.cross(to);
        }
        let mut allowance = vec![0.0; positions.len()];
        for (hole, opening) in openings {
            allowance[surfaces.first(hole) as usize] -= opening.length();
        }
        for first in (0..indices.len()).step_by(3) {
            let [a, b, c] = [0, 1, 2].map(|corner| point(place(first + corner)));
            let area = Some((b - a).cross(c - a).length()).filter(|area| area.is_finite());
            allowance[surfaces.first(place(first)) as usize] += LEAK * area.unwrap_or(0.0);
        }

        let shell = |&place: &u32| Some(surfaces.first(place)).filter(|&shell| allowance[shell as usize] > 0.0);
        let shells = adjacency.places.iter().map(shell).map(|shell| shell.unwrap_or(OPEN)).collect();
        Self { places: adjacency.places, shells }
    }

    /// A crossing of the mesh whose vertices start at `first`, if its surface is closed.
    pub fn link(&self, first: usize, crossing: Crossing) -> Option<Link> {
        let shell = self.shells[first + crossing[0].edge[0] as usize];
        (shell != OPEN).then(|| Link {
            shell,
            edges: crossing.map(|meeting| meeting.edge.map(|vertex| self.places[first + vertex as usize])),
            positions: crossing.map(|meeting| meeting.position),
        })
    }
}
