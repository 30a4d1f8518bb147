//! One primitive to one mesh, in two steps: check and count, then decode.

use std::collections::BTreeMap;

use zscale_geometry::{Mesh, Topology};
use zscale_scene::motion::Deformer;

use super::accessor::{Accessor, Unpacked};
use super::buffers::Buffers;
use super::deformer::DeformerPlan;
use super::materials::UvSets;
use super::meshes::PrimitiveId;
use super::schema::{Document, Whole};
use super::splats::SplatPlan;
use super::tangents;
use crate::error::Result;
use crate::mesh::{Mapping, MeshData, compact, unstrip};
use crate::{LoadError, LoadOptions};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Points,
    Lines,
    LineLoop,
    LineStrip,
    Triangles,
    TriangleStrip,
    TriangleFan,
}

impl Mode {
    const BY_CODE: [Self; 7] = [
        Self::Points,
        Self::Lines,
        Self::LineLoop,
        Self::LineStrip,
        Self::Triangles,
        Self::TriangleStrip,
        Self::TriangleFan,
    ];

    fn topology(self) -> Topology {
        match self {
            Self::Points => Topology::Points,
            Self::Lines | Self::LineLoop | Self::LineStrip => Topology::Lines,
            Self::Triangles | Self::TriangleStrip | Self::TriangleFan => Topology::Triangles,
        }
    }

    /// The indices as a list of separate primitives.
    fn list(self, mut indices: Vec<u32>) -> Vec<u32> {
        match self {
            Self::Points | Self::Lines | Self::Triangles => indices,
            Self::LineLoop | Self::LineStrip => {
                if self == Self::LineLoop && indices.len() > 2 {
                    indices.push(indices[0]);
                }
                indices.array_windows::<2>().flatten().copied().collect()
            }
            Self::TriangleStrip => {
                let mut triangles = Vec::with_capacity(indices.len() * 3);
                unstrip(&indices, &mut triangles);
                triangles
            }
            Self::TriangleFan => indices.array_windows().skip(1).flat_map(|&[b, c]| [b, c, indices[0]]).collect(),
        }
    }
}

/// A mesh, and how its vertices can move, if they can.
pub type Decoded = (Mesh, Option<Deformer>);

/// A primitive whose accessors are checked, and not yet read.
pub struct Plan<'a> {
    pub id: PrimitiveId,
    mode: Mode,
    indices: Option<Accessor<'a>>,
    positions: Accessor<'a>,
    normals: Option<Accessor<'a>>,
    tangents: Option<Accessor<'a>>,
    uvs: [Option<Accessor<'a>>; 2],
    colors: Option<Accessor<'a>>,
    /// What tangents follow, if the material needs them.
    normal_mapped: Option<Mapping>,
    deformer: Option<DeformerPlan<'a>>,
    splats: Option<SplatPlan<'a>>,
}

impl<'a> Plan<'a> {
    /// `None` for a primitive without positions, which the specification says to skip.
    pub fn new(
        document: &Document,
        buffers: &'a Buffers<'_>,
        id: PrimitiveId,
        unpacked: Option<&'a Unpacked>,
    ) -> Result<Option<Self>> {
        let json = &document.meshes[id.0].primitives[id.1];
        let stored = |list: &BTreeMap<String, Whole>, name: &str, types: &[&str]| {
            list.get(name).map(|&index| Accessor::new(document, buffers, index, name, types)).transpose()
        };
        let own = |name: &str, types: &[&str]| match (
            unpacked.and_then(|it| it.attributes.get(name)),
            json.attributes.get(name),
        ) {
            (Some(array), Some(index)) => {
                Accessor::unpacked(array, index.of(&document.accessors, "accessors")?.normalized, name, types).map(Some)
            }
            _ => stored(&json.attributes, name, types),
        };
        let Some(positions) = own("POSITION", &["VEC3"])? else { return Ok(None) };
        let vertices = positions.count;
        let matching = |name: &str, accessor: Option<Accessor<'a>>| match accessor {
            Some(Accessor { count, .. }) if count != vertices => {
                Err(LoadError::malformed(format!("{name} has {count} elements, but POSITION has {vertices}")))
            }
            accessor => Ok(accessor),
        };
        let attribute = |name: &str, types: &[&str]| matching(name, own(name, types)?);
        let offsets = |target: &BTreeMap<String, Whole>, name: &str, types: &[&str]| {
            matching(&format!("a morph target's {name}"), stored(target, name, types)?)
        };
        let code = json.mode.map_or(4, |mode| mode.0);
        let mode =
            Mode::BY_CODE.get(code).ok_or_else(|| LoadError::malformed(format!("{code} is not a primitive mode")))?;
        let material = json.material.map(|index| index.of(&document.materials, "materials")).transpose()?;
        let sets = material.map(UvSets::of).unwrap_or_default();
        let [uvs, second_uvs] = sets.0.map(|set| attribute(&format!("TEXCOORD_{set}"), &["VEC2"]));
        let variants =
            json.extensions.variants.mappings.iter().map(|it| it.material.of(&document.materials, "materials"));
        let variants = variants.collect::<Result<Vec<_>>>()?;
        // Draco hands back separate triangles, even for a strip.
        let (mode, indices) = match unpacked.filter(|unpacked| unpacked.indices.count > 0) {
            Some(unpacked) => {
                (Mode::Triangles, Some(Accessor::unpacked(&unpacked.indices, false, "indices", &["SCALAR"])))
            }
            None => (*mode, json.indices.map(|index| Accessor::new(document, buffers, index, "indices", &["SCALAR"]))),
        };
        let splats = json.extensions.splats.as_ref().filter(|_| mode == Mode::Points);
        Ok(Some(Self {
            id,
            mode,
            indices: indices.transpose()?,
            positions,
            normals: attribute("NORMAL", &["VEC3"])?,
            tangents: attribute("TANGENT", &["VEC4", "VEC3"])?,
            uvs: [uvs?, second_uvs?],
            colors: attribute("COLOR_0", &["VEC3", "VEC4"])?,
            normal_mapped: material.into_iter().chain(variants).find_map(|material| sets.tangent_mapping(material)),
            deformer: DeformerPlan::new(json, sets, attribute, offsets)?,
            splats: splats.map(|splats| SplatPlan::new(splats, attribute)).transpose()?,
        }))
    }

    /// What tangents follow, if they are computed for normals of the file's. Without those, drawing derives them.
    fn computed_tangents(&self) -> Option<Mapping> {
        self.normal_mapped.filter(|_| self.tangents.is_none() && self.normals.is_some())
    }

    /// Once it is decoded, the number of its splats that were dropped.
    pub fn dropped(&self) -> usize {
        self.splats.as_ref().map_or(0, |splats| splats.dropped.load(std::sync::atomic::Ordering::Relaxed))
    }

    /// The memory that the decoded mesh will take.
    pub fn bytes(&self) -> u64 {
        if let Some(splats) = &self.splats {
            return splats.bytes(self.positions.count.max(self.indices.as_ref().map_or(0, |indices| indices.count)));
        }
        let corners = self.indices.as_ref().unwrap_or(&self.positions).count as u64;
        let optional =
            [(&self.normals, 12), (&self.tangents, 16), (&self.uvs[0], 8), (&self.uvs[1], 8), (&self.colors, 16)];
        let vertex: u64 =
            12 + optional.iter().filter(|(accessor, _)| accessor.is_some()).map(|(_, size)| size).sum::<u64>();
        let listed = matches!(self.mode, Mode::Points | Mode::Lines | Mode::Triangles);
        let index = if listed { 4 } else { 4 * self.mode.topology().corners() as u64 };
        let vertices = if self.mode == Mode::Points { corners } else { corners.min(self.positions.count as u64) };
        let vertex =
            vertex + self.deformer.as_ref().map_or(0, |it| it.vertex_bytes(self.computed_tangents().is_some()));
        (corners * index).saturating_add(vertices.saturating_mul(vertex))
    }

    pub fn decode(&self, options: &LoadOptions) -> Result<Decoded> {
        fn read<const N: usize>(accessor: &Option<Accessor<'_>>, chosen: Option<&[u32]>) -> Result<Vec<[f32; N]>> {
            accessor.as_ref().map_or(Ok(Vec::new()), |accessor| accessor.floats(chosen))
        }
        let vertices = self.positions.count;
        let mut indices =
            self.indices.as_ref().map_or_else(|| Ok((0..vertices as u32).collect()), Accessor::indices)?;
        if let Some(index) = indices.iter().copied().max().filter(|&index| index as usize >= vertices) {
            return Err(LoadError::malformed(format!(
                "it uses vertex {index}, but there are only {vertices} vertices"
            )));
        }
        if let Some(splats) = &self.splats {
            return Ok((splats.decode(&self.positions, &compact(&mut indices))?, None));
        }
        // Many primitives may share one long list of vertices; each keeps only its own.
        let chosen = (indices.len() < vertices).then(|| compact(&mut indices));
        let chosen = chosen.as_deref();
        let data = MeshData {
            indices: self.mode.list(indices),
            positions: self.positions.floats(chosen)?,
            normals: read(&self.normals, chosen)?,
            tangents: read(&self.tangents, chosen)?,
            uvs: [read(&self.uvs[0], chosen)?, read(&self.uvs[1], chosen)?],
            colors: read(&self.colors, chosen)?,
            tags: self.deformer.iter().flat_map(|_| 0..chosen.map_or(vertices, <[_]>::len) as u32).collect(),
        };
        let (mesh, sources) = data.finish_tagged(self.mode.topology(), self.normal_mapped, options)?;
        let mut deformer = self.deformer.as_ref().map(|deformer| deformer.decode(chosen, &sources)).transpose()?;
        if let (Some(deformer), Some(mapping)) = (&mut deformer, self.computed_tangents()) {
            deformer.tangents = tangents::offsets(&mesh, deformer, mapping);
        }
        Ok((mesh, deformer))
    }
}
