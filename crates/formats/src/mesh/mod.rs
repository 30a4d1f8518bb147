//! A mesh while it is being read, and the work on it that several formats share.

mod backs;
mod normals;
mod origin;
#[cfg(any(feature = "obj", feature = "ply", feature = "collada", feature = "off"))]
mod polygons;
mod sweep;
mod tangents;
mod weld;
mod winding;

use zscale_geometry::{Mesh, MeshError, Topology};

use crate::error::Result;
use crate::{LoadError, LoadErrorKind, LoadOptions};
pub(crate) use backs::{Face, backed};
pub(crate) use normals::area_vector;
pub(crate) use origin::{FAR, origin_beyond, recenter};
#[cfg(any(feature = "obj", feature = "ply", feature = "collada", feature = "off"))]
pub(crate) use polygons::triangulate;
pub(crate) use weld::{Welder, mix, position_key};
pub(crate) use winding::orient;

/// How a map is laid on a mesh: the set of UVs, and the rows of the transform that they go through.
pub(crate) type Mapping = (usize, [[f32; 3]; 2]);

/// Each attribute is empty, or has one value for each position. Readers check that indices are in range.
#[derive(Clone, Default)]
pub(crate) struct MeshData {
    pub indices: Vec<u32>,
    pub positions: Vec<[f32; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub tangents: Vec<[f32; 4]>,
    pub uvs: [Vec<[f32; 2]>; 2],
    pub colors: Vec<[f32; 4]>,
    /// Any number that should stay with each vertex when vertices are copied or reordered.
    pub tags: Vec<u32>,
}

impl MeshData {
    /// The vertices at `sources`, in that order, under new indices.
    pub fn gathered(&self, sources: &[u32], indices: Vec<u32>) -> Self {
        Self {
            indices,
            positions: gather(&self.positions, sources),
            normals: gather(&self.normals, sources),
            tangents: gather(&self.tangents, sources),
            uvs: self.uvs.each_ref().map(|uvs| gather(uvs, sources)),
            colors: gather(&self.colors, sources),
            tags: gather(&self.tags, sources),
        }
    }

    /// Gives each corner the value that `value` has for it, and returns the values by vertex. A vertex whose corners
    /// disagree is copied.
    pub fn split_by<const N: usize>(&mut self, mut value: impl FnMut(usize) -> [f32; N]) -> Vec<[f32; N]> {
        let vertices = self.positions.len();
        let mut values = vec![[0.0; N]; vertices];
        let mut seen = vec![false; vertices];
        let mut copies = Welder::<5>::new(0);
        let mut sources = Vec::new();
        for (corner, index) in self.indices.iter_mut().enumerate() {
            let (vertex, value) = (*index as usize, value(corner));
            if !std::mem::replace(&mut seen[vertex], true) {
                values[vertex] = value;
            } else if values[vertex] != value {
                const { assert!(N < 5) };
                let mut key = [*index; 5];
                key[..N].copy_from_slice(&value.map(f32::to_bits));
                *index = vertices as u32 + copies.number(key);
                if *index as usize == values.len() {
                    sources.push(vertex as u32);
                    values.push(value);
                }
            }
        }
        let copies = self.gathered(&sources, Vec::new());
        self.positions.extend(copies.positions);
        self.normals.extend(copies.normals);
        self.tangents.extend(copies.tangents);
        self.uvs.iter_mut().zip(copies.uvs).for_each(|(uvs, copies)| uvs.extend(copies));
        self.colors.extend(copies.colors);
        self.tags.extend(copies.tags);
        values
    }

    /// The finished mesh. `normal_mapped` says how a normal map is laid, if there is one.
    pub fn finish(self, topology: Topology, normal_mapped: Option<Mapping>, options: &LoadOptions) -> Result<Mesh> {
        Ok(self.finish_tagged(topology, normal_mapped, options)?.0)
    }

    /// The finished mesh, and its vertices' tags.
    pub fn finish_tagged(
        mut self,
        topology: Topology,
        normal_mapped: Option<Mapping>,
        options: &LoadOptions,
    ) -> Result<(Mesh, Vec<u32>)> {
        self.indices.truncate(self.indices.len() / topology.corners() * topology.corners());
        if topology == Topology::Triangles {
            self.mend_normals();
            if self.normals.is_empty() {
                // The specification of glTF voids tangents that come without normals.
                self.tangents = Vec::new();
                if let Some(degrees) = options.crease_angle {
                    self.smooth_within(degrees);
                }
            }
            if let Some(mapping) =
                normal_mapped.filter(|&(set, _)| self.tangents.is_empty() && !self.uvs[set].is_empty())
            {
                self.generate_tangents(mapping);
            }
        } else if !self.normals.iter().any(normals::is_direction) {
            self.normals = Vec::new();
        }
        self.into_mesh(topology).map_err(|error| match error {
            MeshError::TooLarge => LoadError::new(LoadErrorKind::LimitExceeded, error.to_string()),
            _ => LoadError::malformed(error.to_string()),
        })
    }

    /// Points with no indices are all the vertices.
    fn into_mesh(mut self, topology: Topology) -> Result<(Mesh, Vec<u32>), MeshError> {
        if topology == Topology::Points && !self.indices.is_empty() {
            self = self.gathered(&self.indices, Vec::new());
        }
        // A capacity that is a whole number of primitives lets the cast keep the allocation.
        self.indices.shrink_to_fit();
        let mut mesh = match topology {
            Topology::Triangles => Mesh::triangles(self.positions, primitives::<3>(self.indices))?,
            Topology::Lines => Mesh::lines(self.positions, primitives::<2>(self.indices))?,
            _ => Mesh::points(self.positions)?,
        };
        let [uvs, second_uvs] = self.uvs;
        if !self.normals.is_empty() {
            mesh.set_normals(self.normals)?;
        }
        if !self.tangents.is_empty() {
            mesh.set_tangents(self.tangents)?;
        }
        if !uvs.is_empty() {
            mesh.set_uvs(uvs)?;
        }
        if !second_uvs.is_empty() {
            mesh.set_second_uvs(second_uvs)?;
        }
        if !self.colors.is_empty() {
            mesh.set_colors(self.colors)?;
        }
        Ok((mesh, self.tags))
    }
}

fn primitives<const N: usize>(indices: Vec<u32>) -> Vec<[u32; N]> {
    bytemuck::try_cast_vec(indices).unwrap_or_else(|(_, indices)| indices.as_chunks().0.to_vec())
}

/// The values at `sources`, or none if there are no values.
pub(crate) fn gather<T: Copy>(values: &[T], sources: &[u32]) -> Vec<T> {
    if values.is_empty() { Vec::new() } else { sources.iter().map(|&source| values[source as usize]).collect() }
}

/// Renumbers `indices` to count only the vertices they use, and returns those vertices in rising order.
pub(crate) fn compact(indices: &mut [u32]) -> Vec<u32> {
    let (least, most) = indices.iter().fold((u32::MAX, 0), |(least, most), &index| (least.min(index), most.max(index)));
    let span = most.saturating_sub(least) as usize + 1;
    // A table over the span is quicker, but many small meshes must not each pay for all the vertices they share.
    if span > indices.len() * 8 {
        let mut used = indices.to_vec();
        used.sort_unstable();
        used.dedup();
        indices.iter_mut().for_each(|index| *index = used.partition_point(|used| used < index) as u32);
        return used;
    }
    let mut places = vec![0; span];
    indices.iter().for_each(|&index| places[(index - least) as usize] = 1);
    let mut used = Vec::new();
    for (offset, place) in places.iter_mut().enumerate().filter(|(_, place)| **place == 1) {
        *place = used.len() as u32;
        used.push(least + offset as u32);
    }
    indices.iter_mut().for_each(|index| *index = places[(*index - least) as usize]);
    used
}

/// Appends a strip's triangles, turning every other one so that all face the same way.
pub(crate) fn unstrip(strip: &[u32], triangles: &mut Vec<u32>) {
    for (at, &[a, b, c]) in strip.array_windows().enumerate() {
        triangles.extend(if at % 2 == 0 { [a, b, c] } else { [a, c, b] });
    }
}
