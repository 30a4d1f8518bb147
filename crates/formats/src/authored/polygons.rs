//! Polygons whose corners each have their own normal, UVs and colour, as indexed triangles.

use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, triangulate};

const NONE: u32 = u32::MAX;
/// How many of a point's vertices a corner is compared with. More would make the tip of a large fan quadratic.
const MOST_COMPARISONS: usize = 16;

/// A polygon, as a stretch of the list of corners.
#[derive(Clone, Copy)]
pub struct Face {
    pub first: u32,
    pub size: u32,
}

/// The value for a face's index and a corner's.
pub type Attribute<'a, const N: usize> = Option<Box<dyn Fn(usize, usize) -> [f32; N] + 'a>>;

#[derive(Default)]
pub struct Attributes<'a> {
    pub normals: Attribute<'a, 3>,
    /// With v running down the picture.
    pub uvs: [Attribute<'a, 2>; 2],
    pub colors: Attribute<'a, 4>,
}

/// The faces of each of `slots` materials, in the order of the file.
pub fn faces_by_slot(faces: usize, slots: usize, slot_of: impl Fn(usize) -> Option<usize>) -> Vec<Vec<u32>> {
    let mut lists = vec![Vec::new(); slots];
    for face in 0..faces {
        if let Some(list) = slot_of(face).and_then(|slot| lists.get_mut(slot)) {
            list.push(face as u32);
        }
    }
    lists
}

/// One mesh of a file, from which a piece is cut for each material.
pub struct Polygons<'a> {
    points: &'a [[f32; 3]],
    /// Indices of points, all in range.
    corners: &'a [u32],
    /// For each point, the last vertex that the piece in hand has made of it. Corners share a vertex only if they
    /// share a point, so this finds it with no hashing.
    latest: Vec<u32>,
}

impl<'a> Polygons<'a> {
    pub fn new(points: &'a [[f32; 3]], corners: &'a [u32]) -> Self {
        Self { points, corners, latest: vec![NONE; points.len()] }
    }

    /// The triangles of some faces. Each vertex is tagged with its point.
    pub fn cut(
        &mut self,
        faces: &[u32],
        face: impl Fn(usize) -> Face,
        attributes: &Attributes<'_>,
        context: &Context<'_>,
    ) -> Result<MeshData> {
        let Attributes { normals, uvs: [uvs, second_uvs], colors } = attributes;
        let sizes: Vec<u32> = faces.iter().map(|&index| face(index as usize).size).collect();
        let corners: usize = sizes.iter().map(|&size| size as usize).sum();
        let triangles: u64 = sizes.iter().map(|&size| u64::from(size.saturating_sub(2))).sum();
        context.spend_on_geometry(12 * triangles)?;

        let mut mesh = MeshData::default();
        let mut indices = Vec::with_capacity(corners);
        // For each vertex, the one that was made of the same point before it.
        let mut earlier: Vec<u32> = Vec::new();
        for &index in faces {
            let (index, Face { first, size }) = (index as usize, face(index as usize));
            for corner in first as usize..first as usize + size as usize {
                let point = self.corners[corner];
                let normal = normals.as_ref().map(|value| value(index, corner));
                let uv = uvs.as_ref().map(|value| value(index, corner));
                let second_uv = second_uvs.as_ref().map(|value| value(index, corner));
                let color = colors.as_ref().map(|value| value(index, corner));
                let is_same = |&vertex: &u32| {
                    let at = vertex as usize;
                    normal.is_none_or(|normal| mesh.normals[at] == normal)
                        && uv.is_none_or(|uv| mesh.uvs[0][at] == uv)
                        && second_uv.is_none_or(|uv| mesh.uvs[1][at] == uv)
                        && color.is_none_or(|color| mesh.colors[at] == color)
                };
                let latest = &mut self.latest[point as usize];
                let made = |vertex: u32| (vertex != NONE).then_some(vertex);
                let candidates = std::iter::successors(made(*latest), |&vertex| made(earlier[vertex as usize]));
                let vertex = candidates.take(MOST_COMPARISONS).find(is_same).unwrap_or_else(|| {
                    earlier.push(std::mem::replace(latest, mesh.tags.len() as u32));
                    mesh.tags.push(point);
                    mesh.normals.extend(normal);
                    mesh.uvs[0].extend(uv);
                    mesh.uvs[1].extend(second_uv);
                    mesh.colors.extend(color);
                    *latest
                });
                indices.push(vertex);
            }
        }
        drop(earlier);
        mesh.tags.iter().for_each(|&point| self.latest[point as usize] = NONE);

        let floats = 3 * (mesh.tags.len() + mesh.normals.len())
            + 2 * (mesh.uvs[0].len() + mesh.uvs[1].len())
            + 4 * mesh.colors.len();
        context.spend_on_geometry(4 * floats as u64)?;
        // With room for the two spare values that a mesh appends.
        mesh.positions.reserve_exact(mesh.tags.len() + 2);
        mesh.positions.extend(mesh.tags.iter().map(|&point| self.points[point as usize]));
        mesh.indices = triangulate(indices, &sizes, &mesh.positions);
        Ok(mesh)
    }
}
