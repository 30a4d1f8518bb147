//! Faces that are each other's backs.
//!
//! Exporters write a surface with two looks twice, wound both ways, and each copy must then be drawn from its own side
//! only. The two copies may be cut into different faces, so faces are first joined into patches, as far as edges that
//! only one copy has. Two patches are backs if they have one box, area and centre, and face opposite ways.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::{MeshData, Welder, area_vector, compact, mix, position_key};

/// Each face or patch is compared with this many of those at its place, which bounds the time for a heap of copies.
const MOST_COMPARED: usize = 32;
/// Faces whose normals have a greater cosine continue one another; with less than its negative, they may be backs.
const ALIKE: f32 = 0.5;
/// How far backs may differ, as a share of their size: a warped quad changes a little with its diagonal.
const SLACK: f64 = 0.08;

/// A polygon, and a number that is the same for polygons that look the same.
pub(crate) struct Face<'a> {
    pub corners: &'a [u32],
    pub look: u64,
}

/// For each face, whether it has a back with another look.
pub(crate) fn backed(faces: &[Face<'_>], positions: &[[f32; 3]]) -> Vec<bool> {
    let mut welder = Welder::new(positions.len());
    let places = positions.iter().map(|&position| welder.number(position_key(position))).collect();
    let soup = Soup { faces, positions, places };
    if !soup.has_opposed_looks() {
        return vec![false; faces.len()];
    }
    let firsts = soup.join();
    let mut members: Vec<u32> = (0..faces.len() as u32).collect();
    members.par_sort_by_key(|&face| firsts[face as usize]);
    let patches = members.chunk_by(|&a, &b| firsts[a as usize] == firsts[b as usize]);
    let mut patches: Vec<Patch<'_>> = patches.map(|members| soup.patch(members)).collect();
    patches.par_sort_by_key(|patch| patch.bounds);

    let mut backed = vec![false; faces.len()];
    for (at, patch) in patches.iter().enumerate() {
        let others = patches[at + 1..].iter().take(MOST_COMPARED).take_while(|other| other.bounds == patch.bounds);
        for back in others.filter(|other| patch.is_back_of(other)) {
            patch.members.iter().chain(back.members).for_each(|&face| backed[face as usize] = true);
        }
    }
    backed
}

impl MeshData {
    /// Moves the polygons that have a back of another colour into a mesh of their own. `sizes` counts the corners of
    /// each, and is divided in the same way.
    pub fn take_backed(&mut self, sizes: &mut Vec<u32>) -> Option<(Self, Vec<u32>)> {
        let color = |&vertex: &u32| self.colors.get(vertex as usize).map_or([0; 4], |color| color.map(f32::to_bits));
        let look = |corners: &[u32]| {
            corners.first().map(color).into_iter().flatten().fold(1, |hash, bits| mix(hash ^ u64::from(bits)))
        };
        let mut rest = &self.indices[..];
        let polygons = sizes.iter().filter_map(|&size| rest.split_off(..size as usize));
        let faces: Vec<Face<'_>> = polygons.map(|corners| Face { corners, look: look(corners) }).collect();
        let backed = backed(&faces, &self.positions);
        if !backed.contains(&true) {
            return None;
        }
        let [plain, backed] = [false, true].map(|wanted| {
            let chosen = || faces.iter().zip(&backed).filter(|(_, backed)| **backed == wanted).map(|(face, _)| face);
            let mut indices: Vec<u32> = chosen().flat_map(|face| face.corners).copied().collect();
            let sources = compact(&mut indices);
            (self.gathered(&sources, indices), chosen().map(|face| face.corners.len() as u32).collect())
        });
        (*self, *sizes) = plain;
        Some(backed)
    }
}

struct Soup<'a> {
    faces: &'a [Face<'a>],
    positions: &'a [[f32; 3]],
    /// By vertex, a number that is the same for those at one position.
    places: Vec<u32>,
}

impl Soup<'_> {
    fn places(&self, face: usize) -> impl Iterator<Item = u32> + Clone {
        self.faces[face].corners.iter().map(|&vertex| self.places[vertex as usize])
    }

    fn normal(&self, face: usize) -> Vec3 {
        let points = self.faces[face].corners.iter().map(|&vertex| self.positions[vertex as usize]);
        area_vector(points).normalize_or_zero().as_vec3()
    }

    /// Whether faces with different looks meet anywhere back to back. Few models get past this, and it is quick.
    fn has_opposed_looks(&self) -> bool {
        let corners = || (0..self.faces.len()).flat_map(|face| self.places(face).map(move |place| (place, face)));
        let mut looks = vec![None; self.places.len()];
        let mut on_seam = vec![false; self.places.len()];
        for (place, face) in corners() {
            let look = self.faces[face].look;
            on_seam[place as usize] |= *looks[place as usize].get_or_insert(look) != look;
        }
        let seams = corners().filter(|&(place, _)| on_seam[place as usize]);
        let mut seams: Vec<(u32, u32)> = seams.map(|(place, face)| (place, face as u32)).collect();
        seams.par_sort_unstable();
        seams.par_chunk_by(|a, b| a.0 == b.0).any(|around| {
            let sample = around.iter().step_by(around.len().div_ceil(MOST_COMPARED)).map(|&(_, face)| face as usize);
            let sample: Vec<_> = sample.map(|face| (self.faces[face].look, self.normal(face))).collect();
            sample.iter().any(|a| sample.iter().any(|b| a.0 != b.0 && a.1.dot(b.1) < -ALIKE))
        })
    }

    /// For each face, the first of its patch.
    fn join(&self) -> Vec<u32> {
        let mut edges = Vec::new();
        for face in 0..self.faces.len() {
            let ends = self.places(face).zip(self.places(face).cycle().skip(1)).filter(|(from, to)| from != to);
            edges.extend(ends.map(|(from, to)| ((from.min(to), from.max(to)), from > to, face as u32)));
        }
        edges.par_sort_unstable();

        let normals: Vec<Vec3> = (0..self.faces.len()).map(|face| self.normal(face)).collect();
        let mut earlier: Vec<u32> = (0..self.faces.len() as u32).collect();
        let first = |earlier: &mut [u32], mut face: u32| {
            while earlier[face as usize] != face {
                earlier[face as usize] = earlier[earlier[face as usize] as usize];
                face = earlier[face as usize];
            }
            face
        };
        for shared in edges.chunk_by(|a, b| a.0 == b.0) {
            if let [(_, false, a), (_, true, b)] = *shared
                && normals[a as usize].dot(normals[b as usize]) > ALIKE
            {
                let [a, b] = [a, b].map(|face| first(&mut earlier, face));
                earlier[a.max(b) as usize] = a.min(b);
            }
        }
        (0..earlier.len() as u32).map(|face| first(&mut earlier, face)).collect()
    }

    fn patch<'a>(&self, members: &'a [u32]) -> Patch<'a> {
        let faces = || members.iter().map(|&face| &self.faces[face as usize]);
        let point = |&vertex: &u32| Vec3::from(self.positions[vertex as usize]);
        let points = || faces().flat_map(|face| face.corners).map(point);
        let (least, most) = (points().fold(Vec3::MAX, Vec3::min), points().fold(Vec3::MIN, Vec3::max));
        let middle = least.as_dvec3().midpoint(most.as_dvec3());
        let look = faces().next().map(|face| face.look).filter(|&look| faces().all(|face| face.look == look));
        let bounds = [least, most].map(|corner| position_key(corner.into()));
        let mut patch = Patch { members, bounds, look, ..Patch::default() };
        for face in faces() {
            let [first, others @ ..] = face.corners else { continue };
            let normal = area_vector(face.corners.iter().map(|vertex| point(vertex).into())).normalize_or_zero();
            for [second, third] in others.array_windows() {
                let [a, b, c] = [first, second, third].map(|vertex| point(vertex).as_dvec3() - middle);
                let facing = (b - a).cross(c - a) / 2.0;
                // Negative where the fan of a concave polygon runs outside it.
                let area = facing.dot(normal);
                patch.facing += facing;
                patch.area += area;
                patch.moment += (a + b + c) / 3.0 * area;
                patch.volume += a.dot(facing) / 3.0;
            }
        }
        patch
    }
}

/// Faces that continue one another. The moment and the volume are taken about the middle of the box.
#[derive(Default)]
struct Patch<'a> {
    members: &'a [u32],
    bounds: [[u32; 3]; 2],
    /// `None` if its faces differ.
    look: Option<u64>,
    facing: DVec3,
    area: f64,
    moment: DVec3,
    volume: f64,
}

impl Patch<'_> {
    fn is_back_of(&self, other: &Self) -> bool {
        let area = self.area.min(other.area);
        // A closed patch faces no way as a whole, but the sign of its volume tells its side.
        let opposed = self.facing.dot(other.facing) + self.volume * other.volume / area < 0.0;
        (self.look != other.look || self.look.is_none())
            && opposed
            && (self.area - other.area).abs() < SLACK * area
            && (self.facing + other.facing).length() < SLACK * area
            && (self.moment - other.moment).length() < SLACK * area * area.sqrt()
    }
}
