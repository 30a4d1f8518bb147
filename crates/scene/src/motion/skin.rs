//! Linear blend skinning, and its mixture with dual quaternions.
//!
//! The joints alone place a skinned mesh. Its vertices are stored in its node's space all the same, with that node's
//! transform undone, so that moving a whole model afterwards moves them too.

use glam::{DMat3, DVec3, Mat3, Vec3};
use rayon::prelude::*;
use zscale_geometry::{Transform, affine, from_affine};

use super::deform::VERTICES_PER_TASK;
use super::dual::Dual;
use super::{Deformer, Influences, Joint};
use crate::{NodeId, Scene};

/// What stands in for a scale of 0, beside the node's greatest scale: about a millionth.
const LEAST_SCALE: f64 = 1.0 / (1 << 20) as f64;

/// Every node's transform to the world, after making those of the `skinned` nodes such that they can be undone.
pub(super) fn invertible_worlds(scene: &mut Scene, skinned: &[NodeId]) -> Vec<Transform> {
    let worlds = scene.world_transforms();
    let mut pending: Vec<_> = skinned.iter().copied().filter(|node| worlds[node.index()].inverse().is_none()).collect();
    if pending.is_empty() {
        return worlds;
    }
    let mut seen = vec![false; worlds.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut seen[id.index()], true) {
            pending.extend(scene.parent(id));
            scene.node_mut(id).into_iter().for_each(|node| node.transform = unflattened(&node.transform));
        }
    }
    scene.world_transforms()
}

/// The transform with each axis of no length replaced by a very short one, square to the others.
fn unflattened(transform: &Transform) -> Transform {
    let mut matrix = affine(transform);
    let mut axes = [0, 1, 2].map(|axis| matrix.matrix3.col(axis));
    let longest = axes.iter().map(|axis| axis.length()).fold(0.0, f64::max);
    let length = LEAST_SCALE * if longest > 0.0 { longest } else { 1.0 };
    for at in 0..3 {
        if axes[at] == DVec3::ZERO {
            let (next, last) = (axes[(at + 1) % 3], axes[(at + 2) % 3]);
            let beside_one = || Some((next + last).try_normalize()?.any_orthonormal_vector());
            axes[at] = next.cross(last).try_normalize().or_else(beside_one).unwrap_or(DVec3::X) * length;
        }
    }
    matrix.matrix3 = DMat3::from_cols(axes[0], axes[1], axes[2]);
    from_affine(matrix)
}

fn mirrors(transform: &Transform) -> bool {
    affine(transform).matrix3.determinant() < 0.0
}

/// For each joint of a skin, the way from the mesh as it was modelled to the world. All its nodes share it.
pub(super) struct PosedSkin {
    joints: Vec<Transform>,
    /// Whether most of them mirror the mesh.
    mirrors: bool,
}

impl PosedSkin {
    pub fn new(joints: &[Joint], worlds: &[Transform]) -> Self {
        let joints: Vec<_> = joints.iter().map(|joint| worlds[joint.node.index()] * joint.inverse_bind).collect();
        Self { mirrors: 2 * joints.iter().filter(|joint| mirrors(joint)).count() > joints.len(), joints }
    }
}

/// A skin as one node sees it.
pub(super) struct Palette<'a> {
    skin: &'a PosedSkin,
    to_node: Transform,
    /// Each joint's matrix. Empty where the mesh is too small to use them all, and each is made when it is needed.
    matrices: Vec<Matrix>,
}

impl<'a> Palette<'a> {
    /// For a node at `world`, whose vertices have this many sets of `influences` in all.
    pub fn new(skin: &'a PosedSkin, world: &Transform, influences: usize) -> Self {
        let to_node = world.inverse().unwrap_or_default();
        let worthwhile = if skin.joints.len() <= 4 * influences { &skin.joints[..] } else { &[] };
        Self { skin, to_node, matrices: worthwhile.iter().map(|joint| Matrix::new(&(to_node * *joint))).collect() }
    }

    /// Whether the node mirrors and the joints do not. Drawing would then take the mesh's front for its back.
    pub fn undoes_mirror(&self) -> bool {
        mirrors(&self.to_node) && !self.skin.mirrors
    }

    pub fn skin(
        &self,
        Deformer { influences, dual_shares, .. }: &Deformer,
        positions: &mut [[f32; 3]],
        normals: Option<&mut [[f32; 3]]>,
        tangents: Option<&mut [[f32; 4]]>,
    ) {
        let dual = |joint: &Transform| {
            let Matrix(linear, offset) = Matrix::new(&(self.to_node * *joint));
            Dual::new(linear, offset)
        };
        let duals: Vec<Dual> = self.skin.joints.iter().take_while(|_| !dual_shares.is_empty()).map(dual).collect();
        let mut normals = normals.unwrap_or_default().chunks_mut(VERTICES_PER_TASK);
        let mut tangents = tangents.unwrap_or_default().chunks_mut(VERTICES_PER_TASK);
        let task = |positions| (positions, normals.next().unwrap_or_default(), tangents.next().unwrap_or_default());
        let tasks: Vec<_> = positions.chunks_mut(VERTICES_PER_TASK).map(task).collect();
        tasks.into_par_iter().enumerate().for_each(|(task, (positions, normals, tangents))| {
            for (at, position) in positions.iter_mut().enumerate() {
                let vertex = task * VERTICES_PER_TASK + at;
                let Some(Matrix(mut linear, mut offset)) = self.blend(influences, vertex) else { continue };
                if let Some(&share) = dual_shares.get(vertex).filter(|&&share| share > 0.0)
                    && let Some(rigid) = Dual::mean(&duals, influences.iter().map(|set| &set[vertex]))
                {
                    (linear, offset) = (linear * (1.0 - share) + rigid.0 * share, offset.lerp(rigid.1, share));
                }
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
    fn blend(&self, influences: &[Vec<Influences>], vertex: usize) -> Option<Matrix> {
        let (mut linear, mut offset, mut total) = (Mat3::ZERO, Vec3::ZERO, 0.0);
        for Influences { joints, weights } in influences.iter().map(|set| &set[vertex]) {
            for (&joint, &weight) in joints.iter().zip(weights).filter(|(_, weight)| **weight > 0.0) {
                let matrix = self.matrices.get(usize::from(joint)).copied().or_else(|| self.make(joint))?;
                (linear, offset, total) = (linear + matrix.0 * weight, offset + matrix.1 * weight, total + weight);
            }
        }
        (total > 0.0).then(|| Matrix(linear / total, offset / total))
    }

    #[cold]
    fn make(&self, joint: u16) -> Option<Matrix> {
        Some(Matrix::new(&(self.to_node * *self.skin.joints.get(usize::from(joint))?)))
    }
}

/// An affine transform in a mesh's own precision.
#[derive(Clone, Copy)]
struct Matrix(Mat3, Vec3);

impl Matrix {
    fn new(transform: &Transform) -> Self {
        Self(affine(transform).matrix3.as_mat3(), affine(transform).translation.as_vec3())
    }
}
