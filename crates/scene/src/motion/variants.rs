//! Named sets of materials, as in glTF's `KHR_materials_variants`.

use std::collections::BTreeMap;

use super::{Choice, Motion, MotionError, find};
use crate::{MaterialId, MeshId, NodeId, Scene};

/// One of the finishes that a model comes in. [`Scene::set_variant`] applies it.
#[derive(Clone, Debug)]
pub struct Variant {
    name: String,
    pub(super) materials: Vec<(MeshId, MaterialId)>,
    /// The node that [`Scene::add_scene`] returned, if that brought it.
    pub(super) owner: Option<NodeId>,
}

impl Variant {
    /// A name for people; may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }
}

impl Motion {
    /// Adds a variant. Each of its meshes needs an entry among the plain materials.
    pub fn add_variant(&mut self, name: String, materials: Vec<(MeshId, MaterialId)>) {
        self.variants.push(Variant { name, materials, owner: None });
    }
}

impl Scene {
    /// The material variants that came with the scene's models.
    pub fn variants(&self) -> &[Variant] {
        &self.motion.variants
    }

    /// Gives meshes the materials of a variant, in place of any other. A name chooses every variant that has it.
    pub fn set_variant(&mut self, variant: impl Into<Choice>) -> Result<(), MotionError> {
        let chosen = find(&variant.into(), "variant", self.variants().iter().map(Variant::name))?;
        let mut materials = self.motion.plain_materials.clone();
        materials.extend(chosen.into_iter().flat_map(|index| self.variants()[index].materials.iter().copied()));
        self.dress(materials);
        Ok(())
    }

    /// Gives meshes the materials that they have under no variant.
    pub fn clear_variant(&mut self) {
        self.dress(self.motion.plain_materials.clone());
    }

    fn dress(&mut self, mut materials: BTreeMap<MeshId, MaterialId>) {
        for part in self.motion.deformed.values().flat_map(|deformed| &deformed.parts) {
            if let Some(&material) = materials.get(&part.base) {
                materials.insert(part.posed, material);
            }
        }
        for id in (0..self.nodes().len()).map(NodeId::from_index) {
            for part in self.node_mut(id).into_iter().flat_map(|node| &mut node.parts) {
                part.material = materials.get(&part.mesh).copied().unwrap_or(part.material);
            }
        }
    }
}
