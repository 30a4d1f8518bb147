//! `EXT_mesh_gpu_instancing`, with the colours that three.js adds to it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use zscale_geometry::Transform;
use zscale_scene::motion::motion_mut;
use zscale_scene::{Material, MaterialId, Node, NodeId, Part, Scene};

use super::accessor::Accessor;
use super::rigs::Placed;
use super::schema::Whole;
use crate::LoadError;
use crate::error::Result;
use crate::options::within;

/// For a material and the bits of a colour, the copy whose base colour is multiplied by it.
pub type Tints = BTreeMap<(MaterialId, [u32; 4]), MaterialId>;

impl Placed<'_> {
    /// Moves a node's parts to one child for each instance.
    pub fn repeat(&mut self, id: NodeId, attributes: &BTreeMap<String, Whole>, scene: &mut Scene) -> Result<()> {
        let mut counts = attributes.values().map(|index| Ok(index.of(&self.document.accessors, "accessors")?.count.0));
        let Some(count) = counts.next().transpose()? else { return Ok(()) };
        if counts.any(|other: Result<usize>| other.ok() != Some(count)) {
            return Err(LoadError::malformed("the attributes of its instances differ in length"));
        }
        let parts = scene.node_mut(id).map(|node| std::mem::take(&mut node.parts)).unwrap_or_default();
        let placements = (count as u64).saturating_mul(parts.len().max(1) as u64);
        let total = placements.saturating_add(scene.nodes().len() as u64);
        within(total, "instances", self.context.options.limits.instances, "instances")?;
        self.context.spend_on_geometry(placements.saturating_mul(size_of::<Part>() as u64))?;

        let vectors = |name| attributes.get(name).map_or(Ok(Vec::new()), |&index| self.numbers(index, name, "VEC3"));
        let (translations, scales) = (vectors("TRANSLATION")?, vectors("SCALE")?);
        let rotations =
            attributes.get("ROTATION").map_or(Ok(Vec::new()), |&it| self.numbers(it, "ROTATION", "VEC4"))?;
        let colors = self.colors(attributes)?;
        if !colors.is_empty() && parts.iter().any(|part| motion_mut(scene).plain_materials.contains_key(&part.mesh)) {
            self.context.ignore("choosing a material variant drops the colours of instances")?;
        }
        for at in 0..count {
            let mut node = Node::default().at(Transform::from_trs(
                translations.get(at).unwrap_or(&[0.0; 3]).map(f64::from),
                rotations.get(at).unwrap_or(&[0.0, 0.0, 0.0, 1.0]).map(f64::from),
                scales.get(at).unwrap_or(&[1.0; 3]).map(f64::from),
            ));
            node.parts.clone_from(&parts);
            if let Some(&color) = colors.get(at).filter(|&&color| color != [1.0; 4]) {
                for part in &mut node.parts {
                    part.material = self.tinted(part.material, color, scene)?;
                }
            }
            scene.add_child(id, node);
        }
        Ok(())
    }

    /// Linear RGBA for each instance, or none. Colours that cannot be read cost only a warning: they are no standard.
    fn colors(&self, attributes: &BTreeMap<String, Whole>) -> Result<Vec<[f32; 4]>> {
        let Some(&index) = ["_COLOR_0", "COLOR_0", "_COLOR"].iter().find_map(|name| attributes.get(*name)) else {
            return Ok(Vec::new());
        };
        match Accessor::new(self.document, self.buffers, index, "COLOR_0 of instances", &["VEC3", "VEC4"]) {
            Ok(accessor) => accessor.floats(None),
            Err(error) => self.context.warn(crate::WarningKind::Ignored, error).map(|()| Vec::new()),
        }
    }

    fn tinted(&mut self, material: MaterialId, color: [f32; 4], scene: &mut Scene) -> Result<MaterialId> {
        match self.tints.entry((material, color.map(f32::to_bits))) {
            Entry::Occupied(known) => Ok(*known.get()),
            Entry::Vacant(new) => {
                let mut copy = scene.material(material).cloned().unwrap_or_default();
                self.context.spend_on_geometry((size_of::<Material>() + copy.name.len()) as u64)?;
                copy.base_color.iter_mut().zip(color).for_each(|(channel, tint)| *channel *= tint);
                Ok(*new.insert(scene.add_material(copy)))
            }
        }
    }
}
