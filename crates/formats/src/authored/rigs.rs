//! Skins and blend shapes, which files give for control points, carried over to the vertices made of those.

use std::sync::Arc;

use zscale_geometry::Mesh;
use zscale_scene::motion::{Deformer, Influences, Joint};
use zscale_scene::{NodeId, Scene};

use crate::context::Context;
use crate::deformed;
use crate::error::Result;
use crate::mesh::gather;

/// A morph target.
#[derive(Default)]
pub struct Target {
    /// The point that each offset moves; `None` where there is an offset for every point.
    pub points: Option<Vec<u32>>,
    pub positions: Vec<[f32; 3]>,
    /// Empty, or one for each of `positions`.
    pub normals: Vec<[f32; 3]>,
}

/// How a mesh's control points can move.
#[derive(Default)]
pub struct Rig {
    pub targets: Vec<Target>,
    /// Sets of four joints, each with a value for every point.
    pub influences: Vec<Vec<Influences>>,
    /// Empty, or for every point the share of its skinning that is by dual quaternions.
    pub dual_shares: Vec<f32>,
}

/// What one material covers of a mesh.
pub struct Piece {
    pub mesh: Mesh,
    pub deformer: Option<Arc<Deformer>>,
}

impl Rig {
    /// Sets the joints and weights that `of` gives for each of `points`. Nothing follows a joint beyond 65535.
    pub fn bind<I: Iterator<Item = (usize, f32)>>(
        &mut self,
        points: usize,
        of: impl Fn(usize) -> I,
        context: &Context<'_>,
    ) -> Result<()> {
        for point in 0..points {
            let felt = of(point).filter(|&(_, weight)| weight > 0.0 && weight.is_finite());
            let felt = felt.filter_map(|(joint, weight)| Some((u16::try_from(joint).ok()?, weight)));
            for (at, (joint, weight)) in felt.enumerate() {
                if at / 4 == self.influences.len() {
                    context.spend_on_geometry((points * size_of::<Influences>()) as u64)?;
                    self.influences.push(vec![Influences { joints: [0; 4], weights: [0.0; 4] }; points]);
                }
                let set = &mut self.influences[at / 4][point];
                (set.joints[at % 4], set.weights[at % 4]) = (joint, weight);
            }
        }
        Ok(())
    }

    /// A finished mesh with its share of the rig. `tags` holds each vertex's point.
    pub fn piece(&self, (mesh, tags): (Mesh, Vec<u32>), context: &Context<'_>) -> Result<Piece> {
        if self.targets.is_empty() && self.influences.is_empty() {
            return Ok(Piece { mesh, deformer: None });
        }
        let bytes = self.influences.len() * tags.len() * size_of::<Influences>();
        context.spend_on_geometry((bytes + self.targets.len() * 2 * size_of::<Vec<u8>>()) as u64)?;
        let mut by_point: Vec<(u32, usize)> = Vec::new();
        if !self.targets.is_empty() {
            by_point.extend(tags.iter().copied().zip(0..));
            by_point.sort_unstable();
        }
        let mut deformer = Deformer::default();
        for target in &self.targets {
            let carry = |offsets| by_vertex(offsets, target.points.as_deref(), &by_point, context);
            deformer.positions.push(carry(&target.positions)?);
            deformer.normals.push(carry(&target.normals)?);
        }
        deformer.influences = self.influences.iter().map(|set| gather(set, &tags)).collect();
        deformer.dual_shares = gather(&self.dual_shares, &tags);
        Ok(Piece { mesh, deformer: Some(Arc::new(deformer)) })
    }
}

/// An offset for each vertex, or none at all if no vertex moves. `by_point` lists the vertices in their points' order.
fn by_vertex(
    offsets: &[[f32; 3]],
    points: Option<&[u32]>,
    by_point: &[(u32, usize)],
    context: &Context<'_>,
) -> Result<Vec<[f32; 3]>> {
    let mut values = Vec::new();
    let mut set = |vertex: usize, offset: [f32; 3]| {
        if offset != [0.0; 3] {
            if values.is_empty() {
                context.spend_on_geometry(12 * by_point.len() as u64)?;
                values = vec![[0.0; 3]; by_point.len()];
            }
            values[vertex] = offset;
        }
        Ok(())
    };
    match points {
        Some(points) => points.iter().zip(offsets).try_for_each(|(&point, &offset)| {
            let from = &by_point[by_point.partition_point(|&(other, _)| other < point)..];
            from.iter().take_while(|&&(other, _)| other == point).try_for_each(|&(_, vertex)| set(vertex, offset))
        }),
        None if offsets.is_empty() => Ok(()),
        None => by_point
            .iter()
            .try_for_each(|&(point, vertex)| set(vertex, offsets.get(point as usize).copied().unwrap_or_default())),
    }
    .map(|()| values)
}

/// The weights of a blend shape's stages, each of which is reached in full when the shape's `weight` is at its mark.
/// Between marks the two nearest are mixed, the mesh itself being a stage at 0; beyond them the last two run on.
pub fn spread(weight: f64, marks: &[f64]) -> Vec<f32> {
    let mut stages: Vec<(f64, Option<usize>)> = marks.iter().copied().zip((0..).map(Some)).collect();
    stages.push((0.0, None));
    stages.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut weights = vec![0.0; marks.len()];
    let upper = stages.partition_point(|&(mark, _)| mark < weight).min(marks.len()).max(1);
    if let Some(&[(from, below), (to, above)]) = stages.get(upper - 1..=upper)
        && to > from
    {
        let share = ((weight - from) / (to - from)) as f32;
        below.into_iter().for_each(|stage| weights[stage] = 1.0 - share);
        above.into_iter().for_each(|stage| weights[stage] = share);
    }
    weights
}

/// Gives a node copies of its own of the meshes that move. `deformers` has an entry for each of its parts.
pub fn deform(
    scene: &mut Scene,
    id: NodeId,
    deformers: &[Option<Arc<Deformer>>],
    (joints, weights): (Vec<Joint>, Vec<f32>),
    context: &Context<'_>,
) -> Result<()> {
    if joints.is_empty() && weights.is_empty() {
        return Ok(());
    }
    context.spend_on_geometry((size_of_val(&*joints) + size_of_val(&*weights)) as u64)?;
    let parts = scene.nodes()[id.index()].parts.clone();
    deformed::attach(scene, id, (parts, deformers), (joints, weights), context)
}
