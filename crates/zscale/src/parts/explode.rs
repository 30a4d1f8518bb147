//! Moves parts away from the middle of a scene.
//!
//! A part is a named node with what is under it, down to the next that is named. Middles are means of the meshes' own,
//! weighted by size, so a scene on a turntable explodes alike from every side.

use glam::DVec3;
use zscale_geometry::{Transform, affine};
use zscale_scene::{NodeId, Scene, visibility};

use super::names;
use crate::Error;

#[derive(Clone, Copy, Default)]
struct Mean {
    sum: DVec3,
    weight: f64,
}

impl Mean {
    fn add(&mut self, point: DVec3, weight: f64) {
        self.sum += point * weight;
        self.weight += weight;
    }

    fn get(self) -> Option<DVec3> {
        Some(self.sum / self.weight).filter(|mean| mean.is_finite())
    }
}

pub(super) fn apply(scene: &mut Scene, factors: &[(String, f64)]) -> Result<(), Error> {
    // For each node, the index of its part's root, and that part's factor.
    let mut roots = vec![None; scene.nodes().len()];
    for (name, factor) in factors {
        names::find(scene, "explode", name)?.into_iter().for_each(|id| roots[id.index()] = Some((id.index(), *factor)));
    }
    let (roots, worlds) = (names::inherited(scene, roots), scene.world_transforms());

    let (shown, mut whole) = (Vec::from_iter(visibility(scene)), Mean::default());
    let mut parts = vec![Mean::default(); roots.len()];
    for index in scene.node_ids().map(NodeId::index).filter(|&index| shown[index]) {
        let world = affine(&worlds[index]);
        for bounds in scene.nodes()[index].parts.iter().filter_map(|part| scene.mesh(part.mesh)?.bounds()) {
            let middle = world.transform_point3(bounds.center().into());
            let size = (0..3).map(|axis| (world.matrix3.col(axis) * bounds.size()[axis]).length_squared()).sum();
            whole.add(middle, size);
            roots[index].into_iter().for_each(|(root, _)| parts[root].add(middle, size));
        }
    }

    let offset = |id: NodeId| {
        let offset = |(root, factor): (usize, f64)| Some((parts[root].get()? - whole.get()?) * factor);
        roots[id.index()].and_then(offset).unwrap_or_default()
    };
    for id in Vec::from_iter(scene.node_ids()) {
        // A node already moves with its parent, and its own transform is in the parent's space.
        let step = match scene.parent(id) {
            Some(parent) => worlds[parent.index()].inverse().map(|it| it.vector((offset(id) - offset(parent)).into())),
            None => Some(offset(id).into()),
        };
        if let (Some(step), Some(node)) = (step.filter(|&step| step != [0.0; 3]), scene.node_mut(id)) {
            node.transform = Transform::translation(step) * node.transform;
        }
    }
    Ok(())
}
