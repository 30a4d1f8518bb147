//! Morph targets and linear blend skinning. Each vertex is computed by itself, so threads change nothing.

use std::sync::Arc;

use glam::{Mat3, Vec3};
use rayon::prelude::*;
use zscale_geometry::{Clusters, Mesh, MeshError, Transform, affine};
use zscale_simd::Simd;

use super::MotionError;
use crate::{MeshId, NodeId, Scene};

const VERTICES_PER_TASK: usize = 4096;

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
    /// Empty without a skin.
    pub joints: Vec<Joint>,
    /// One for each morph target.
    pub weights: Vec<f32>,
    /// Whether the weights have changed since the meshes were made.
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
    /// The work is spread over the rayon pool that it is called from.
    pub fn deform(&mut self) {
        let due = self.motion.deformed.iter().filter(|(_, deformed)| deformed.stale || !deformed.joints.is_empty());
        let due: Vec<_> = due.collect();
        if due.is_empty() {
            return;
        }
        let mut worlds: Vec<Transform> = Vec::with_capacity(self.nodes().len());
        for (index, node) in self.nodes().iter().enumerate() {
            let parent = self.parent(NodeId::from_index(index));
            worlds.push(parent.map_or(node.transform, |parent| worlds[parent.index()] * node.transform));
        }
        let meshes = |&(node, deformed): &(&NodeId, &Deformed)| {
            // The joints alone place a skinned mesh, so its own node's transform, which drawing applies, is undone.
            let to_node = worlds[node.index()].inverse().unwrap_or_default();
            let matrix = |joint: &Joint| Matrix::new(&(to_node * worlds[joint.node.index()] * joint.inverse_bind));
            let matrices: Vec<Matrix> = deformed.joints.iter().map(matrix).collect();
            // A base that the caller has replaced with one of another size is left alone.
            let posed = |part: &DeformedPart| {
                let base = self.mesh(part.base).filter(|base| part.deformer.fits(base))?;
                Some((part.posed, part.deformer.apply(base, &deformed.weights, &matrices).ok()?))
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

    fn apply(&self, base: &Mesh, weights: &[f32], matrices: &[Matrix]) -> Result<Mesh, MeshError> {
        // All poses share one grouping into clusters, which sets the order of drawing. Made from whichever pose was
        // drawn first, it would let a frame depend on the frames before it.
        Clusters::prepare(Simd::best(), base);
        let skinned = !matrices.is_empty() && !self.influences.is_empty();
        let mut positions = morphed(Some(base.positions()), &self.positions, weights, skinned);
        let mut normals = morphed(base.normals(), &self.normals, weights, skinned);
        let mut tangents = morphed(base.tangents(), &self.tangents, weights, skinned);
        if let Some(positions) = positions.as_mut().filter(|_| skinned) {
            self.skin(matrices, positions, normals.as_deref_mut(), tangents.as_deref_mut());
        }

        let mut mesh = base.clone();
        positions.map(|values| mesh.set_positions(values)).transpose()?;
        normals.map(|values| mesh.set_normals(values)).transpose()?;
        tangents.map(|values| mesh.set_tangents(values)).transpose()?;
        let [uvs, second_uvs] = &self.uvs;
        morphed(base.uvs(), uvs, weights, false).map(|values| mesh.set_uvs(values)).transpose()?;
        morphed(base.second_uvs(), second_uvs, weights, false).map(|values| mesh.set_second_uvs(values)).transpose()?;
        morphed(base.colors(), &self.colors, weights, false).map(|values| mesh.set_colors(values)).transpose()?;
        Ok(mesh)
    }

    fn skin(
        &self,
        matrices: &[Matrix],
        positions: &mut [[f32; 3]],
        normals: Option<&mut [[f32; 3]]>,
        tangents: Option<&mut [[f32; 4]]>,
    ) {
        let mut normals = normals.unwrap_or_default().chunks_mut(VERTICES_PER_TASK);
        let mut tangents = tangents.unwrap_or_default().chunks_mut(VERTICES_PER_TASK);
        let task = |positions| (positions, normals.next().unwrap_or_default(), tangents.next().unwrap_or_default());
        let tasks: Vec<_> = positions.chunks_mut(VERTICES_PER_TASK).map(task).collect();
        tasks.into_par_iter().enumerate().for_each(|(task, (positions, normals, tangents))| {
            for (at, position) in positions.iter_mut().enumerate() {
                let Some(Matrix(linear, offset)) = self.blend(task * VERTICES_PER_TASK + at, matrices) else {
                    continue;
                };
                *position = (linear * Vec3::from(*position) + offset).into();
                // The cofactors are the inverse transpose times the determinant, of which only the sign matters.
                let Mat3 { x_axis: x, y_axis: y, z_axis: z } = linear;
                let cofactors = Mat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
                let sign = if x.dot(cofactors.x_axis) < 0.0 { -1.0 } else { 1.0 };
                if let Some(normal) = normals.get_mut(at) {
                    *normal = (cofactors * Vec3::from(*normal) * sign).normalize_or((*normal).into()).into();
                }
                if let Some(tangent) = tangents.get_mut(at) {
                    let along = Vec3::from_slice(tangent);
                    *tangent = (linear * along).normalize_or(along).extend(tangent[3] * sign).into();
                }
            }
        });
    }

    /// The weighted mean of a vertex's joints' matrices, or `None` if it follows no joint.
    #[inline]
    fn blend(&self, vertex: usize, matrices: &[Matrix]) -> Option<Matrix> {
        let (mut linear, mut offset, mut total) = (Mat3::ZERO, Vec3::ZERO, 0.0);
        for Influences { joints, weights } in self.influences.iter().map(|set| &set[vertex]) {
            for (&joint, &weight) in joints.iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
                let matrix = matrices.get(usize::from(joint))?;
                (linear, offset, total) = (linear + matrix.0 * weight, offset + matrix.1 * weight, total + weight);
            }
        }
        (total > 0.0).then(|| Matrix(linear / total, offset / total))
    }
}

/// An affine transform in a mesh's own precision.
struct Matrix(Mat3, Vec3);

impl Matrix {
    fn new(transform: &Transform) -> Self {
        Self(affine(transform).matrix3.as_mat3(), affine(transform).translation.as_vec3())
    }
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
