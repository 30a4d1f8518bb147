//! MikkTSpace tangents, which normal maps are baked against (Mikkelsen, 2008).
//!
//! The reference code and its ports recurse around each vertex and compare every two faces there, so a fan of 20,000
//! triangles overflows their stack. Here each step is one pass or one sort. The tests hold the result to a port.

use glam::Vec3;

use super::normals::face_normal;
use super::{Mapping, MeshData, Welder};

const NONE: u32 = u32::MAX;
/// For a corner that no face with an area in the map reaches.
const ARBITRARY: [f32; 4] = [1.0, 0.0, 0.0, 1.0];

/// How a map lies on one triangle.
#[derive(Clone, Copy)]
enum Face {
    /// Two corners coincide, or a number is unfit to compute with.
    Degenerate,
    /// It has no area in the map, and takes the side of the first fan that reaches it.
    Unmapped(Option<bool>),
    /// The direction in which u grows, and whether the map is seen from its front.
    Mapped(Vec3, bool),
}

/// The triangles that follow one another around a vertex, on one side of any mirror seam. They share a tangent.
struct Fan {
    sum: Vec3,
    upright: bool,
}

struct Surface<'a> {
    mesh: &'a MeshData,
    /// By vertex, with v running up the image as a normal map's green does.
    uvs: Vec<[f32; 2]>,
}

impl MeshData {
    /// Computes tangents along a map, copying vertices at mirror seams.
    pub(super) fn generate_tangents(&mut self, (set, transform): Mapping) {
        // The offset turns nothing, and would only cost precision.
        let moved = |&[u, v]: &[f32; 2]| transform.map(|[across, down, _]| across * u + down * v);
        let uvs = self.uvs[set].iter().map(moved).map(|[u, v]| [u, 1.0 - v]).collect();
        let tangents = Surface { mesh: self, uvs }.tangents();
        self.tangents = self.split_by(|corner| tangents[corner]);
    }
}

impl Surface<'_> {
    /// By corner.
    fn tangents(&self) -> Vec<[f32; 4]> {
        let vertices = self.welded();
        let mut faces: Vec<Face> = (0..vertices.len() / 3).map(|face| self.face(face)).collect();
        let (mut fans, fan_of) = fans(&vertices, &mut faces);
        for (corner, &fan) in fan_of.iter().enumerate() {
            if let Face::Mapped(along, _) = faces[corner / 3] {
                fans[fan as usize].sum += self.share(corner, along);
            }
        }
        let tangent = |(corner, &fan): (usize, &u32)| {
            let Some(fan) = fans.get(fan as usize) else { return ARBITRARY };
            // Around a pole the directions cancel, and the face's own is the best that there is.
            let own = || match faces[corner / 3] {
                Face::Mapped(along, _) => flattened(along, self.normal(corner)).try_normalize(),
                _ => None,
            };
            let direction = fan.sum.try_normalize().or_else(own).unwrap_or(Vec3::X);
            direction.extend(if fan.upright { 1.0 } else { -1.0 }).to_array()
        };
        let mut tangents: Vec<[f32; 4]> = fan_of.iter().enumerate().map(tangent).collect();

        // A degenerate triangle's corner follows the first sound one at its vertex, and so causes no copy.
        let is_sound = |corner: &usize| !matches!(faces[corner / 3], Face::Degenerate);
        let mut first = vec![NONE; vertices.iter().max().map_or(0, |&last| last as usize + 1)];
        (0..vertices.len()).rev().filter(is_sound).for_each(|corner| first[vertices[corner] as usize] = corner as u32);
        for corner in (0..vertices.len()).filter(|corner| !is_sound(corner)) {
            tangents[corner] = tangents.get(first[vertices[corner] as usize] as usize).copied().unwrap_or(ARBITRARY);
        }
        tangents
    }

    fn position(&self, corner: usize) -> Vec3 {
        self.mesh.positions[self.mesh.indices[corner] as usize].into()
    }

    fn uv(&self, corner: usize) -> [f32; 2] {
        self.uvs[self.mesh.indices[corner] as usize]
    }

    fn normal(&self, corner: usize) -> Vec3 {
        match self.mesh.normals.get(self.mesh.indices[corner] as usize) {
            Some(&normal) => Vec3::from(normal).normalize_or_zero(),
            None => face_normal(self.mesh.triangle(corner / 3)),
        }
    }

    /// A number for each corner, the same for those that agree in position, normal and texture coordinates.
    fn welded(&self) -> Vec<u32> {
        let mut welder = Welder::new(self.mesh.positions.len());
        // With normals of its own, a vertex is the same at all its corners.
        let mut known = vec![NONE; self.mesh.normals.len()];
        let number = |(corner, &index): (usize, &u32)| {
            let mut weld = || {
                let (position, normal, [u, v]) = (self.position(corner), self.normal(corner), self.uv(corner));
                let values = [position.x, position.y, position.z, normal.x, normal.y, normal.z, u, v];
                welder.number(values.map(|value| (value + 0.0).to_bits()))
            };
            let Some(number) = known.get_mut(index as usize) else { return weld() };
            if *number == NONE {
                *number = weld();
            }
            *number
        };
        self.mesh.indices.iter().enumerate().map(number).collect()
    }

    fn face(&self, face: usize) -> Face {
        let corners = [0, 1, 2].map(|corner| face * 3 + corner);
        let ([a, b, c], uvs) = (corners.map(|corner| self.position(corner)), corners.map(|corner| self.uv(corner)));
        let numbers = [a, b, c].map(|point| point.to_array());
        let is_fit = numbers.as_flattened().iter().chain(uvs.as_flattened()).all(|value| value.abs() < 1e30);
        if !is_fit || a == b || b == c || c == a {
            return Face::Degenerate;
        }
        let [[u1, v1], [u2, v2]] = [1, 2].map(|corner| [uvs[corner][0] - uvs[0][0], uvs[corner][1] - uvs[0][1]]);
        let area = u1 * v2 - v1 * u2;
        let along = (b - a) * v2 - (c - a) * v1;
        match along.try_normalize() {
            Some(along) if area.abs() > f32::MIN_POSITIVE => Face::Mapped(along * area.signum(), area > 0.0),
            _ => Face::Unmapped(None),
        }
    }

    /// A face's direction in the plane of one corner's normal, weighted by the angle there.
    fn share(&self, corner: usize, along: Vec3) -> Vec3 {
        let normal = self.normal(corner);
        let side = |to: usize| flattened(self.position(to) - self.position(corner), normal).normalize_or_zero();
        let cosine = side(following(corner)).dot(side(preceding(corner))).clamp(-1.0, 1.0);
        flattened(along, normal).normalize_or_zero() * libm::acosf(cosine)
    }
}

fn flattened(vector: Vec3, normal: Vec3) -> Vec3 {
    vector - normal * normal.dot(vector)
}

fn following(corner: usize) -> usize {
    corner - corner % 3 + (corner + 1) % 3
}

fn preceding(corner: usize) -> usize {
    following(following(corner))
}

/// For the edge that leaves each corner, the corner whose edge runs back along it.
fn twins(vertices: &[u32], faces: &[Face]) -> Vec<u32> {
    let edge = |corner: usize| {
        let (from, to) = (vertices[corner], vertices[following(corner)]);
        (u64::from(from.min(to)) << 32 | u64::from(from.max(to)), from > to, corner as u32)
    };
    let sound = (0..vertices.len()).filter(|corner| !matches!(faces[corner / 3], Face::Degenerate));
    let mut edges: Vec<_> = sound.map(edge).collect();
    edges.sort_unstable();
    let mut twins = vec![NONE; vertices.len()];
    for shared in edges.chunk_by(|a, b| a.0 == b.0) {
        let (rising, falling) = shared.split_at(shared.partition_point(|edge| !edge.1));
        for (&(.., a), &(.., b)) in rising.iter().zip(falling) {
            twins[a as usize] = b;
            twins[b as usize] = a;
        }
    }
    twins
}

/// The fans, and each corner's number among them.
fn fans(vertices: &[u32], faces: &mut [Face]) -> (Vec<Fan>, Vec<u32>) {
    let twins = twins(vertices, faces);
    let twin = |corner: usize| (twins[corner] != NONE).then_some(twins[corner] as usize);
    let (mut fans, mut fan_of) = (Vec::new(), vec![NONE; vertices.len()]);
    let mut pending = Vec::new();
    for start in 0..vertices.len() {
        let (Face::Mapped(_, upright), NONE) = (faces[start / 3], fan_of[start]) else { continue };
        pending.push(start);
        while let Some(corner) = pending.pop() {
            let side = match &mut faces[corner / 3] {
                Face::Mapped(_, side) => *side,
                Face::Unmapped(side) => *side.get_or_insert(upright),
                Face::Degenerate => continue,
            };
            if side == upright && fan_of[corner] == NONE {
                fan_of[corner] = fans.len() as u32;
                pending.extend(twin(corner).map(following));
                pending.extend(twin(preceding(corner)));
            }
        }
        fans.push(Fan { sum: Vec3::ZERO, upright });
    }
    (fans, fan_of)
}
