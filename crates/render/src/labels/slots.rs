//! The varyings and flat values that only labels need, and their part of the vertex stage.

use rayon::prelude::*;
use zscale_geometry::{ClipMatrix, Clusters, Mesh, Origin, Vertices, from_affine, place_in_cluster};
use zscale_raster::Attributes;
use zscale_simd::{Row, each, kernel};

use super::{Labelling, Later};
use crate::pass::Pass;
use crate::vertex::PlacedCluster;

/// Where each starts, if it is needed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Slots {
    /// Varyings: the position in the mesh.
    pub object: Option<usize>,
    /// Varyings: the change in clip space's x, y and w to the later state, and w there. Unlike a difference of two
    /// places in the picture, these give exactly no flow where nothing moves.
    pub motion: Option<usize>,
    /// Varyings that the rasterizer fills in: the weights of the second and the third corner.
    pub weights: Option<usize>,
    /// Flat values.
    pub class: Option<usize>,
    pub triangle: Option<usize>,
}

/// Numbers the triangles of the meshes in sight that have not been numbered, which they then keep.
pub(crate) fn prepare_triangles(pass: &Pass) {
    let scene = pass.prepared.scene;
    let lacking = |id: &_| scene.mesh(*id).is_some_and(Clusters::lacks_numbers);
    let mut meshes: Vec<_> = pass.sight.placements().map(|placement| placement.mesh).filter(lacking).collect();
    meshes.sort_unstable();
    meshes.dedup();
    meshes.par_iter().filter_map(|&id| scene.mesh(id)).for_each(Clusters::prepare_numbers);
}

impl<'a> Later<'a> {
    /// The same part of the same node, if it has as many vertices, and the rows that take those to clip space.
    fn counterpart(
        &self,
        PlacedCluster { placement, mesh, .. }: &PlacedCluster<'a>,
    ) -> Option<(&'a Mesh, [[f32; 4]; 4])> {
        let parts = &self.scene.node(placement.node)?.parts;
        let later = parts.get(placement.part as usize).and_then(|part| self.scene.mesh(part.mesh));
        let later = if Origin::of(mesh).or(later.and_then(Origin::of)).is_some() {
            // A section makes other vertices in each state, so only a mesh that keeps its shape can be followed.
            let mut meshes = parts.iter().filter_map(|part| self.scene.mesh(part.mesh));
            meshes.any(|later| Origin::are_akin([mesh, later])).then_some(*mesh)?
        } else {
            later.filter(|later| later.positions().len() == mesh.positions().len())?
        };
        let world = self.camera.relative(self.worlds[placement.node.index()]);
        Some((later, self.camera.clip.after(&from_affine(world)).rows()))
    }
}

kernel! {
    pub(crate) fn attributes<'a, L>(
        simd,
        pass: &'a Pass<'a>,
        slots: &'a Slots,
        placed: &'a PlacedCluster<'a>,
        out: Attributes<'a>,
    ) {
        let (PlacedCluster { placement, mesh, cluster, id }, labelling) = (placed, &pass.prepared.labelling);
        let later = labelling.later.as_ref().and_then(|later| later.counterpart(placed));
        for row in 0..if slots.object.or(slots.motion).is_some() { cluster.vertex_rows() } else { 0 } {
            let position = Vertices::<L>::new(mesh, cluster, row).position();
            if let Some(at) = slots.object {
                each!(axis in 3 => out.varyings[at + axis][row] = position.to_array()[axis].into());
            }
            let Some(at) = slots.motion else { continue };
            // A w of 0 says that the point has no place in the later picture.
            let mut motion = [Row::ZERO; 4];
            if let Some((mesh, clip)) = &later {
                let from = ClipMatrix::apply(&placement.clip, position);
                let to = ClipMatrix::apply(clip, Vertices::<L>::new(mesh, cluster, row).position());
                motion = each!(part in 4 => [to[0] - from[0], to[1] - from[1], to[3] - from[3], to[3]][part].into());
            }
            each!(part in 4 => out.varyings[at + part][row] = motion[part]);
        }

        if let Some(at) = slots.class {
            out.flats[at][..out.triangles.len()].fill(Row([class_of(pass, labelling, placed); _]));
        }
        if let Some(at) = slots.triangle {
            let numbers = Clusters::numbers(mesh, *id);
            for (row, triangles) in out.flats[at].iter_mut().zip(out.triangles) {
                for (number, &packed) in row.0.iter_mut().zip(triangles) {
                    *number = numbers.get(place_in_cluster(packed)).copied().unwrap_or(u32::MAX);
                }
            }
        }
    }
}

fn class_of(pass: &Pass, labelling: &Labelling, placed: &PlacedCluster) -> u32 {
    let owner = pass.prepared.scene.node(labelling.owners[placed.placement.node.index()]);
    owner.and_then(|node| node.class_id).unwrap_or(0)
}
