//! Morph targets, and the meshes that they and skins deform. Each vertex is computed by itself, so threads change nothing.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use zscale_geometry::{Clusters, Mesh, MeshError, Topology, Transform};
use zscale_simd::Simd;

use super::MotionError;
use super::skin::{self, Palette, PosedSkin};
use crate::{MeshId, NodeId, Scene};

pub(super) const VERTICES_PER_TASK: usize = 4096;

/// How one mesh's vertices can move. A list of offsets has an entry for each morph target, which is empty or has a
/// value for each vertex.
#[derive(Debug, Default)]
pub struct Deformer {
    /// Offsets of positions.
    pub positions: Vec<Vec<[f32; 3]>>,
    /// Offsets of normals.
    pub normals: Vec<Vec<[f32; 3]>>,
    /// Offsets of tangents, whose signs stay.
    pub tangents: Vec<Vec<[f32; 3]>>,
    /// Offsets of each set of texture coordinates.
    pub uvs: [Vec<Vec<[f32; 2]>>; 2],
    /// Offsets of colours.
    pub colors: Vec<Vec<[f32; 4]>>,
    /// Any number of sets, each with a value for each vertex.
    pub influences: Vec<Vec<Influences>>,
    /// Empty, or for each vertex the share of its skinning that is by dual quaternions.
    pub dual_shares: Vec<f32>,
}

/// Four of the joints that a vertex follows.
#[derive(Clone, Copy, Debug)]
pub struct Influences {
    /// Indices into the node's joints.
    pub joints: [u16; 4],
    /// Their shares, which are divided by the vertex's total.
    pub weights: [f32; 4],
}

/// A node that vertices follow.
#[derive(Clone, Debug)]
pub struct Joint {
    /// The node.
    pub node: NodeId,
    /// From the mesh's space to the joint's, in the pose that the mesh was modelled in.
    pub inverse_bind: Transform,
}

/// A mesh as it was modelled, and the copy of it that one node draws.
#[derive(Clone, Debug)]
pub struct DeformedPart {
    /// Read.
    pub base: MeshId,
    /// Written.
    pub posed: MeshId,
    /// What leads from one to the other.
    pub deformer: Arc<Deformer>,
}

/// A node with a skin, morph targets or both.
#[derive(Clone, Debug)]
pub struct Deformed {
    /// Its meshes.
    pub parts: Vec<DeformedPart>,
    /// Empty without a skin, or with one that it shares through [`Motion::skin_owners`](super::Motion::skin_owners).
    pub joints: Vec<Joint>,
    /// One for each morph target.
    pub weights: Vec<f32>,
    /// Whether the weights, the joints or the bases are known to have changed since the meshes were made.
    pub stale: bool,
}

impl Scene {
    /// The weight of each of a node's morph targets; empty if it has none.
    pub fn morph_weights(&self, node: NodeId) -> &[f32] {
        self.motion.deformed.get(&node).map_or(&[], |deformed| &deformed.weights)
    }

    /// Sets the weight of each of a node's morph targets. The vertices follow at the next [`deform`](Self::deform).
    pub fn set_morph_weights(&mut self, node: NodeId, weights: &[f32]) -> Result<(), MotionError> {
        let (found, targets) = (weights.len(), self.morph_weights(node).len());
        if found != targets {
            return Err(MotionError::Weights { found, targets });
        }
        if let Some(deformed) = self.motion.deformed.get_mut(&node).filter(|deformed| deformed.weights != weights) {
            deformed.weights.copy_from_slice(weights);
            deformed.stale = true;
        }
        Ok(())
    }

    /// Makes skinned and morphed meshes follow their joints and weights. Call it after changing those yourself;
    /// loading and posing call it for you.
    ///
    /// The joints alone place a skinned mesh. So that it can be drawn, a scale of 0 in its node or above becomes one of
    /// a millionth. The work is spread over the rayon pool that this is called from.
    pub fn deform(&mut self) {
        let motion = &self.motion;
        let is_skinned =
            |node: &NodeId| !motion.deformed[node].joints.is_empty() || motion.skin_owners.contains_key(node);
        let skinned: Vec<NodeId> = motion.deformed.keys().copied().filter(is_skinned).collect();
        let worlds = if skinned.is_empty() { Vec::new() } else { skin::invertible_worlds(self, &skinned) };

        let motion = &self.motion;
        let owners = motion.deformed.iter().filter(|(_, deformed)| !deformed.joints.is_empty());
        let skins: BTreeMap<_, _> = owners.map(|(node, it)| (node, PosedSkin::new(&it.joints, &worlds))).collect();
        let due = motion.deformed.iter().filter_map(|(node, deformed)| {
            let skin = skins.get(motion.skin_owners.get(node).unwrap_or(node));
            (deformed.stale || skin.is_some()).then_some((*node, deformed, skin))
        });
        let due: Vec<_> = due.collect();
        if due.is_empty() {
            return;
        }
        let meshes = |&(node, deformed, skin): &(NodeId, &Deformed, Option<&PosedSkin>)| {
            let influences = deformed.parts.iter().flat_map(|part| &part.deformer.influences).map(Vec::len).sum();
            let palette = skin.map(|skin| Palette::new(skin, &worlds[node.index()], influences));
            // A base that the caller has replaced with one of another size is left alone.
            let posed = |part: &DeformedPart| {
                let base = self.mesh(part.base).filter(|base| part.deformer.fits(base))?;
                Some((part.posed, part.deformer.apply(base, &deformed.weights, palette.as_ref()).ok()?))
            };
            deformed.parts.par_iter().filter_map(posed).collect::<Vec<_>>()
        };
        let meshes: Vec<_> = due.par_iter().flat_map_iter(meshes).collect();
        for (id, mesh) in meshes {
            if let Some(slot) = self.mesh_mut(id) {
                *slot = mesh;
            }
        }
        self.motion.deformed.values_mut().for_each(|deformed| deformed.stale = false);
    }
}

impl Deformer {
    fn fits(&self, mesh: &Mesh) -> bool {
        self.influences.iter().all(|set| set.len() == mesh.positions().len())
    }

    fn apply(&self, base: &Mesh, weights: &[f32], palette: Option<&Palette>) -> Result<Mesh, MeshError> {
        // All poses share one grouping into clusters, which sets the order of drawing. Made from whichever pose was
        // drawn first, it would let a frame depend on the frames before it.
        Clusters::prepare(Simd::best(), base);
        let palette = palette.filter(|_| !self.influences.is_empty());
        let skinned = palette.is_some();
        let mut positions = morphed(Some(base.positions()), &self.positions, weights, skinned);
        let mut normals = morphed(base.normals(), &self.normals, weights, skinned);
        let mut tangents = morphed(base.tangents(), &self.tangents, weights, skinned);
        if let (Some(positions), Some(palette)) = (&mut positions, palette) {
            palette.skin(self, positions, normals.as_deref_mut(), tangents.as_deref_mut());
        }

        let turn_over = palette.is_some_and(Palette::undoes_mirror) && base.topology() == Topology::Triangles;
        let mut mesh = if turn_over { rewound(base)? } else { base.clone() };
        positions.map(|values| mesh.set_positions(values)).transpose()?;
        normals.map(|values| mesh.set_normals(values)).transpose()?;
        tangents.map(|values| mesh.set_tangents(values)).transpose()?;
        let [uvs, second_uvs] = &self.uvs;
        morphed(base.uvs(), uvs, weights, false).map(|values| mesh.set_uvs(values)).transpose()?;
        morphed(base.second_uvs(), second_uvs, weights, false).map(|values| mesh.set_second_uvs(values)).transpose()?;
        if let Some(mut colors) = morphed(base.colors(), &self.colors, weights, false) {
            colors.as_flattened_mut().iter_mut().for_each(|channel| *channel = channel.clamp(0.0, 1.0));
            mesh.set_colors(colors)?;
        }
        Ok(mesh)
    }
}

/// The same triangles, wound the other way.
fn rewound(base: &Mesh) -> Result<Mesh, MeshError> {
    let triangles: Vec<_> = base.indices().as_chunks().0.iter().map(|&[a, b, c]| [a, c, b]).collect();
    let mut mesh = Mesh::triangles(base.positions(), triangles)?;
    base.normals().map(|values| mesh.set_normals(values)).transpose()?;
    base.tangents().map(|values| mesh.set_tangents(values)).transpose()?;
    base.uvs().map(|values| mesh.set_uvs(values)).transpose()?;
    base.second_uvs().map(|values| mesh.set_second_uvs(values)).transpose()?;
    base.colors().map(|values| mesh.set_colors(values)).transpose()?;
    Ok(mesh)
}

/// An attribute plus its weighted offsets. `None` if the mesh lacks it, or if it is unchanged and no copy is `wanted`.
fn morphed<const N: usize, const M: usize>(
    base: Option<&[[f32; N]]>,
    targets: &[Vec<[f32; M]>],
    weights: &[f32],
    wanted: bool,
) -> Option<Vec<[f32; N]>> {
    let base = base?;
    let active = targets.iter().zip(weights).filter(|(offsets, weight)| offsets.len() == base.len() && **weight != 0.0);
    let active: Vec<_> = active.collect();
    if active.is_empty() && !wanted {
        return None;
    }
    // With room for the two spare values that a mesh appends.
    let mut values = Vec::with_capacity(base.len() + 2);
    values.extend_from_slice(base);
    values.par_chunks_mut(VERTICES_PER_TASK).enumerate().for_each(|(task, values)| {
        for &(offsets, weight) in &active {
            for (value, offset) in values.iter_mut().zip(&offsets[task * VERTICES_PER_TASK..]) {
                value.iter_mut().zip(offset).for_each(|(value, offset)| *value += weight * offset);
            }
        }
    });
    Some(values)
}
