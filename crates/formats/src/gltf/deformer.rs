//! A primitive's morph targets, joints and weights.

use std::collections::BTreeMap;

use zscale_scene::motion::{Deformer, Influences};

use super::accessor::Accessor;
use super::materials::UvSets;
use super::schema::{Primitive, Whole};
use crate::LoadError;
use crate::error::Result;
use crate::mesh::gather;

/// For each morph target, its offsets of one attribute.
type Offsets<'a> = Vec<Option<Accessor<'a>>>;

/// Accessors that are checked, and not yet read.
pub struct DeformerPlan<'a> {
    positions: Offsets<'a>,
    normals: Offsets<'a>,
    tangents: Offsets<'a>,
    uvs: [Offsets<'a>; 2],
    colors: Offsets<'a>,
    /// Joints and weights.
    influences: Vec<[Accessor<'a>; 2]>,
}

impl<'a> DeformerPlan<'a> {
    /// `None` for a primitive that cannot be deformed. `attribute` finds one of its own attributes, and `offsets` one
    /// of a target's.
    pub fn new(
        json: &Primitive,
        sets: UvSets,
        attribute: impl Fn(&str, &[&str]) -> Result<Option<Accessor<'a>>>,
        offsets: impl Fn(&BTreeMap<String, Whole>, &str, &[&str]) -> Result<Option<Accessor<'a>>>,
    ) -> Result<Option<Self>> {
        let mut influences = Vec::new();
        while let Some(joints) = attribute(&format!("JOINTS_{}", influences.len()), &["VEC4"])?
            && let Some(weights) = attribute(&format!("WEIGHTS_{}", influences.len()), &["VEC4"])?
        {
            influences.push([joints, weights]);
        }
        if influences.is_empty() && json.targets.is_empty() {
            return Ok(None);
        }
        let all = |name: &str, types: &[&str]| -> Result<Offsets<'a>> {
            json.targets.iter().map(|target| offsets(target, name, types)).collect()
        };
        let [uvs, second_uvs] = sets.0.map(|set| all(&format!("TEXCOORD_{set}"), &["VEC2"]));
        // Offsets mean nothing to normals and tangents that are computed.
        let has = |name: &str| json.attributes.contains_key(name);
        Ok(Some(Self {
            positions: all("POSITION", &["VEC3"])?,
            normals: if has("NORMAL") { all("NORMAL", &["VEC3"])? } else { Vec::new() },
            tangents: if has("NORMAL") && has("TANGENT") { all("TANGENT", &["VEC3", "VEC4"])? } else { Vec::new() },
            uvs: [uvs?, second_uvs?],
            colors: all("COLOR_0", &["VEC3", "VEC4"])?,
            influences,
        }))
    }

    /// The memory that each vertex will take, with offsets of `computed_tangents` for each target that moves it.
    pub fn vertex_bytes(&self, computed_tangents: bool) -> u64 {
        let [uvs, second_uvs] = &self.uvs;
        let sizes = [
            (&self.positions, 12),
            (&self.normals, 12),
            (&self.tangents, 12),
            (uvs, 8),
            (second_uvs, 8),
            (&self.colors, 16),
        ];
        let offsets: usize = sizes.iter().map(|(targets, size)| targets.iter().flatten().count() * size).sum();
        let turning = |&at: &usize| {
            computed_tangents
                && [&self.positions, &self.normals, uvs, second_uvs]
                    .iter()
                    .any(|it| it.get(at).is_some_and(Option::is_some))
        };
        let offsets = offsets + 12 * (0..self.positions.len()).filter(turning).count();
        (offsets + self.influences.len() * size_of::<Influences>()) as u64
    }

    /// `chosen` lists the file's vertices that were read, and `sources` which of those each vertex of the mesh is.
    pub fn decode(&self, chosen: Option<&[u32]>, sources: &[u32]) -> Result<Deformer> {
        fn read<const N: usize>(
            targets: &Offsets<'_>,
            chosen: Option<&[u32]>,
            sources: &[u32],
        ) -> Result<Vec<Vec<[f32; N]>>> {
            let offsets = |accessor: &Accessor<'_>| Ok(gather(&accessor.padded(chosen, 0.0)?, sources));
            targets.iter().map(|target| target.as_ref().map_or(Ok(Vec::new()), offsets)).collect()
        }
        let influences = |[joints, weights]: &[Accessor<'_>; 2]| {
            let (joints, weights) = (joints.floats::<4>(chosen)?, weights.floats(chosen)?);
            let vertex = |&source: &u32| Influences {
                joints: joints[source as usize].map(|joint| joint as u16),
                weights: weights[source as usize],
            };
            Ok::<_, LoadError>(sources.iter().map(vertex).collect())
        };
        Ok(Deformer {
            positions: read(&self.positions, chosen, sources)?,
            normals: read(&self.normals, chosen, sources)?,
            tangents: read(&self.tangents, chosen, sources)?,
            uvs: [read(&self.uvs[0], chosen, sources)?, read(&self.uvs[1], chosen, sources)?],
            colors: read(&self.colors, chosen, sources)?,
            influences: self.influences.iter().map(influences).collect::<Result<_>>()?,
            dual_shares: Vec::new(),
        })
    }
}
