//! What nodes do with their meshes beyond placing them once: skins, morph weights and `EXT_mesh_gpu_instancing`.

use std::collections::BTreeMap;

use zscale_geometry::{Mesh, Transform};
use zscale_scene::motion::{Deformed, DeformedPart, Deformer, Joint, motion_mut};
use zscale_scene::{Node, NodeId, Part, Scene};

use super::accessor::Accessor;
use super::buffers::Buffers;
use super::meshes::Shape;
use super::schema::{self, Document, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::Visit;
use crate::options::within;
use crate::{LoadError, WarningKind};

/// A file whose nodes have been placed.
pub struct Placed<'a> {
    pub document: &'a Document,
    pub buffers: &'a Buffers<'a>,
    pub context: &'a Context<'a>,
    /// What each of the file's nodes became, if it is shown. One that has several parents counts under its first.
    pub ids: Vec<Option<NodeId>>,
}

impl<'a> Placed<'a> {
    pub fn new(document: &'a Document, buffers: &'a Buffers<'a>, visits: &[Visit], context: &'a Context<'a>) -> Self {
        let mut ids = vec![None; document.nodes.len()];
        for (index, visit) in visits.iter().enumerate() {
            if let Some(id) = ids.get_mut(visit.branch) {
                id.get_or_insert(NodeId::from_index(index));
            }
        }
        Self { document, buffers, context, ids }
    }

    /// An accessor, whose `N` numbers an element are counted against the limit on geometry.
    pub fn numbers<const N: usize>(&self, index: Whole, role: &str, kind: &str) -> Result<Vec<[f32; N]>> {
        let accessor = Accessor::new(self.document, self.buffers, index, role, &[kind])?;
        self.context.spend_on_geometry((accessor.count as u64).saturating_mul(4 * N as u64))?;
        accessor.floats(None)
    }

    /// Gives each node that deforms its meshes copies of its own, and each that repeats them a child for each instance.
    pub fn rig(&self, visits: &[Visit], shapes: &[Shape], scene: &mut Scene) -> Result<()> {
        let mut skins = BTreeMap::new();
        for (index, visit) in visits.iter().enumerate() {
            let stand_in = schema::Node { mesh: Some(Whole(visit.branch)), ..Default::default() };
            let json = self.document.nodes.get(visit.branch).unwrap_or(&stand_in);
            let Some(mesh) = json.mesh else { continue };
            let (id, here) = (NodeId::from_index(index), |error: LoadError| error.at_item("nodes", visit.branch));
            let shape = &shapes[mesh.0];
            if shape.deformers.iter().any(Option::is_some) {
                let joints = match json.skin {
                    Some(skin) => self
                        .skin(skin, shape, &mut skins)
                        .or_else(|error| self.context.warn(WarningKind::Damaged, here(error)).map(|()| Vec::new()))?,
                    None => Vec::new(),
                };
                self.deform(id, self.weights(json, mesh), joints, shape, scene).map_err(here)?;
            }
            if let Some(instancing) = json.extensions.as_ref().and_then(|extensions| extensions.instancing.as_ref()) {
                self.repeat(id, &instancing.attributes, scene).map_err(here)?;
            }
        }
        Ok(())
    }

    /// A node's weights, or else its mesh's, made up to one for each morph target.
    fn weights(&self, json: &schema::Node, mesh: Whole) -> Vec<f32> {
        let mesh = &self.document.meshes[mesh.0];
        let mut weights = json.weights.as_ref().unwrap_or(&mesh.weights).clone();
        weights.resize(mesh.primitives.iter().map(|primitive| primitive.targets.len()).max().unwrap_or(0), 0.0);
        weights
    }

    fn skin(&self, index: Whole, shape: &Shape, known: &mut BTreeMap<usize, Vec<Joint>>) -> Result<Vec<Joint>> {
        let joints = match known.get(&index.0) {
            Some(joints) => joints.clone(),
            None => {
                let joints = self.joints(index.of(&self.document.skins, "skins")?);
                known.entry(index.0).or_insert(joints.map_err(|error| error.at_item("skins", index.0))?).clone()
            }
        };
        match shape.deformers.iter().flatten().filter_map(|deformer| last_joint(deformer)).max() {
            Some(last) if usize::from(last) >= joints.len() => Err(LoadError::malformed(format!(
                "its mesh follows joint {last}, but its skin has only {}; the skin is left out",
                joints.len()
            ))),
            _ => Ok(joints),
        }
    }

    fn joints(&self, json: &schema::Skin) -> Result<Vec<Joint>> {
        let matrices = json.inverse_bind_matrices.map(|index| self.numbers::<16>(index, "inverseBindMatrices", "MAT4"));
        let matrices = matrices.transpose()?;
        let joint = |(at, node): (usize, &Whole)| {
            let outside = || LoadError::malformed(format!("its joint nodes[{}] is not in the scene", node.0));
            let short = || LoadError::malformed("it has more joints than inverseBindMatrices");
            let inverse_bind = match &matrices {
                Some(all) => Transform::from_columns(bytemuck::cast(all.get(at).ok_or_else(short)?.map(f64::from))),
                None => Transform::IDENTITY,
            };
            Ok(Joint { node: node.of(&self.ids, "nodes")?.ok_or_else(outside)?, inverse_bind })
        };
        json.joints.iter().enumerate().map(joint).collect()
    }

    fn deform(
        &self,
        id: NodeId,
        weights: Vec<f32>,
        joints: Vec<Joint>,
        shape: &Shape,
        scene: &mut Scene,
    ) -> Result<()> {
        if weights.is_empty() && joints.is_empty() {
            return Ok(());
        }
        self.context.spend_on_geometry((size_of_val(&*joints) + size_of_val(&*weights)) as u64)?;
        let (mut drawn, mut parts) = (shape.parts.clone(), Vec::new());
        for (part, deformer) in drawn.iter_mut().zip(&shape.deformers) {
            let (Some(deformer), Some(mesh)) = (deformer, scene.mesh(part.mesh).cloned()) else { continue };
            self.context.spend_on_geometry(moving_bytes(&mesh))?;
            let posed = scene.add_mesh(mesh);
            parts.push(DeformedPart { base: part.mesh, posed, deformer: deformer.clone() });
            part.mesh = posed;
        }
        if let Some(node) = scene.node_mut(id) {
            node.parts = drawn;
        }
        motion_mut(scene).deformed.insert(id, Deformed { parts, joints, weights, stale: true });
        Ok(())
    }

    /// Moves a node's parts to one child for each instance.
    fn repeat(&self, id: NodeId, attributes: &BTreeMap<String, Whole>, scene: &mut Scene) -> Result<()> {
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
        for at in 0..count {
            let mut node = Node::default().at(Transform::from_trs(
                translations.get(at).unwrap_or(&[0.0; 3]).map(f64::from),
                rotations.get(at).unwrap_or(&[0.0, 0.0, 0.0, 1.0]).map(f64::from),
                scales.get(at).unwrap_or(&[1.0; 3]).map(f64::from),
            ));
            node.parts.clone_from(&parts);
            scene.add_child(id, node);
        }
        Ok(())
    }
}

/// The greatest index of a joint that has any weight.
fn last_joint(deformer: &Deformer) -> Option<u16> {
    let pairs = deformer.influences.iter().flatten().flat_map(|vertex| vertex.joints.into_iter().zip(vertex.weights));
    pairs.filter(|(_, weight)| *weight > 0.0).map(|(joint, _)| joint).max()
}

/// The memory of the attributes that a deformed copy does not share.
fn moving_bytes(mesh: &Mesh) -> u64 {
    (size_of_val(mesh.positions()) + mesh.normals().map_or(0, size_of_val) + mesh.tangents().map_or(0, size_of_val))
        as u64
}
