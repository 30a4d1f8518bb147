//! What nodes do with their meshes beyond placing them: skins and morph weights.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use zscale_geometry::Transform;
use zscale_scene::motion::{Deformer, Joint, motion_mut};
use zscale_scene::{NodeId, Scene};

use super::accessor::Accessor;
use super::buffers::Buffers;
use super::instances::Tints;
use super::meshes::Shape;
use super::schema::{self, Document, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::Visit;
use crate::{LoadError, WarningKind, deformed};

/// A file whose nodes have been placed.
pub struct Placed<'a> {
    pub document: &'a Document,
    pub buffers: &'a Buffers<'a>,
    pub context: &'a Context<'a>,
    /// What each of the file's nodes became, if it is shown. One that has several parents counts under its first.
    pub ids: Vec<Option<NodeId>>,
    /// The index of each camera that is shown, and the node that holds it.
    pub cameras: Vec<(usize, NodeId)>,
    /// The materials that were made for coloured instances.
    pub tints: Tints,
}

/// A skin that has been read. The first node to use it takes the joints, and later ones refer to that node.
struct Skin {
    joints: Vec<Joint>,
    length: usize,
    owner: Option<NodeId>,
}

impl<'a> Placed<'a> {
    pub fn new(
        document: &'a Document,
        buffers: &'a Buffers<'a>,
        visits: &[Visit],
        cameras: Vec<(usize, NodeId)>,
        context: &'a Context<'a>,
    ) -> Self {
        let mut ids = vec![None; document.nodes.len()];
        for (index, visit) in visits.iter().enumerate() {
            if let Some(id) = ids.get_mut(visit.branch) {
                id.get_or_insert(NodeId::from_index(index));
            }
        }
        Self { document, buffers, context, ids, cameras, tints: Tints::new() }
    }

    /// An accessor, whose `N` numbers an element are counted against the limit on geometry.
    pub fn numbers<const N: usize>(&self, index: Whole, role: &str, kind: &str) -> Result<Vec<[f32; N]>> {
        let accessor = Accessor::new(self.document, self.buffers, index, role, &[kind])?;
        self.context.spend_on_geometry((accessor.count as u64).saturating_mul(4 * N as u64))?;
        accessor.floats(None)
    }

    /// Gives each node that deforms its meshes copies of its own, and each that repeats them a child for each instance.
    pub fn rig(&mut self, visits: &[Visit], shapes: &[Shape], scene: &mut Scene) -> Result<()> {
        let mut skins = BTreeMap::new();
        for (index, visit) in visits.iter().enumerate() {
            let stand_in = schema::Node { mesh: Some(Whole(visit.branch)), ..Default::default() };
            let json = self.document.nodes.get(visit.branch).unwrap_or(&stand_in);
            let Some(mesh) = json.mesh else { continue };
            let (id, here) = (NodeId::from_index(index), |error: LoadError| error.at_item("nodes", visit.branch));
            let shape = &shapes[mesh.0];
            if shape.deformers.iter().any(Option::is_some) {
                let skin = json.skin.map(|skin| self.skin(skin, shape, &mut skins)).transpose();
                let skin = skin.or_else(|error| self.context.warn(WarningKind::Damaged, here(error)).map(|()| None))?;
                self.deform(id, self.weights(json, mesh), skin, shape, scene).map_err(here)?;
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

    fn skin<'s>(
        &self,
        index: Whole,
        shape: &Shape,
        known: &'s mut BTreeMap<usize, Result<Skin>>,
    ) -> Result<&'s mut Skin> {
        let skin = match known.entry(index.0) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let joints = self.joints(index.of(&self.document.skins, "skins")?);
                let skin = joints.map(|joints| Skin { length: joints.len(), joints, owner: None });
                new.insert(skin.map_err(|error| error.at_item("skins", index.0)))
            }
        };
        let skin = skin.as_mut().map_err(|error| error.clone())?;
        match shape.deformers.iter().flatten().filter_map(|deformer| last_joint(deformer)).max() {
            Some(last) if usize::from(last) >= skin.length => Err(LoadError::malformed(format!(
                "its mesh follows joint {last}, but its skin has only {}; the skin is left out",
                skin.length
            ))),
            _ => Ok(skin),
        }
    }

    fn joints(&self, json: &schema::Skin) -> Result<Vec<Joint>> {
        self.context.spend_on_geometry((json.joints.len() * size_of::<Joint>()) as u64)?;
        let matrices =
            json.inverse_bind_matrices.map(|index| self.inverse_binds(index, json.joints.len())).transpose()?;
        let joint = |(at, node): (usize, &Whole)| {
            let outside = || LoadError::malformed(format!("its joint nodes[{}] is not in the scene", node.0));
            let matrix = |all: &Vec<[f32; 16]>| Transform::from_columns(bytemuck::cast(all[at].map(f64::from)));
            let inverse_bind = matrices.as_ref().map_or(Transform::IDENTITY, matrix);
            Ok(Joint { node: node.of(&self.ids, "nodes")?.ok_or_else(outside)?, inverse_bind })
        };
        json.joints.iter().enumerate().map(joint).collect()
    }

    /// The first `count`, since many small skins may share one long accessor.
    fn inverse_binds(&self, index: Whole, count: usize) -> Result<Vec<[f32; 16]>> {
        let accessor = Accessor::new(self.document, self.buffers, index, "inverseBindMatrices", &["MAT4"])?;
        if accessor.count < count {
            return Err(LoadError::malformed("it has more joints than inverseBindMatrices"));
        }
        accessor.floats(Some(&Vec::from_iter(0..count as u32)))
    }

    fn deform(
        &self,
        id: NodeId,
        weights: Vec<f32>,
        skin: Option<&mut Skin>,
        shape: &Shape,
        scene: &mut Scene,
    ) -> Result<()> {
        if weights.is_empty() && skin.is_none() {
            return Ok(());
        }
        self.context.spend_on_geometry(size_of_val(&*weights) as u64)?;
        let mut joints = Vec::new();
        if let Some(skin) = skin {
            match skin.owner {
                Some(owner) => _ = motion_mut(scene).skin_owners.insert(id, owner),
                None => (joints, skin.owner) = (std::mem::take(&mut skin.joints), Some(id)),
            }
        }
        deformed::attach(scene, id, (shape.parts.clone(), &shape.deformers), (joints, weights), self.context)
    }
}

/// The greatest index of a joint that has any weight.
fn last_joint(deformer: &Deformer) -> Option<u16> {
    let pairs = deformer.influences.iter().flatten().flat_map(|vertex| vertex.joints.into_iter().zip(vertex.weights));
    pairs.filter(|(_, weight)| *weight > 0.0).map(|(joint, _)| joint).max()
}
