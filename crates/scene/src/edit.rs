//! Changes that can be refused: removal, and setting many things at once.

use zscale_geometry::{Mesh, Transform};

use crate::tree::Link;
use crate::{Material, MaterialId, MeshId, Node, NodeId, Scene};

/// Why a scene cannot be changed as asked. It is then as it was. Things are numbered from 1, as in a frame's ids.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum EditError {
    /// A handle names something that has been removed, or that is another scene's.
    #[error("the scene has no such {kind}: number {} has been removed, or was never there", index + 1)]
    #[non_exhaustive]
    Absent {
        /// "node", "mesh" or "material".
        kind: &'static str,
        /// The handle's index.
        index: usize,
    },
    /// A node would become its own ancestor.
    #[error("node {} cannot be the parent of node {}, which it is or lies below", parent.object_id(), node.object_id())]
    #[non_exhaustive]
    Cycle {
        /// The node that was to move.
        node: NodeId,
        /// The parent that it was to get.
        parent: NodeId,
    },
    /// A mesh or material is still needed.
    #[error("{kind} {} cannot be removed while a node or a variant uses it", index + 1)]
    #[non_exhaustive]
    InUse {
        /// "mesh" or "material".
        kind: &'static str,
        /// The handle's index.
        index: usize,
    },
    /// A skinned mesh would lose one of its joints.
    #[error("node {} cannot be removed without node {}, whose skin it bends", joint.object_id(), skinned.object_id())]
    #[non_exhaustive]
    Joint {
        /// The joint.
        joint: NodeId,
        /// The node that draws the mesh.
        skinned: NodeId,
    },
    /// A skin or morph targets would no longer fit their mesh.
    #[error("a skinned or morphed mesh of {vertices} vertices cannot be replaced by one of {found}")]
    #[non_exhaustive]
    Vertices {
        /// The number of vertices given.
        found: usize,
        /// The number that the mesh has.
        vertices: usize,
    },
    /// There is not one transform for each node.
    #[error("there are {transforms} transforms for {nodes} nodes")]
    #[non_exhaustive]
    Count {
        /// The number of transforms given.
        transforms: usize,
        /// The number of nodes given.
        nodes: usize,
    },
}

/// By index, whether any node or variant needs each mesh and material.
pub(crate) struct Uses {
    pub meshes: Vec<bool>,
    pub materials: Vec<bool>,
}

impl Uses {
    pub fn mark_mesh(&mut self, mesh: MeshId) {
        self.meshes.get_mut(mesh.index()).into_iter().for_each(|used| *used = true);
    }

    pub fn mark_material(&mut self, material: MaterialId) {
        self.materials.get_mut(material.index()).into_iter().for_each(|used| *used = true);
    }
}

impl Scene {
    /// Sets the transform of each node, or after an error of none.
    pub fn set_transforms(&mut self, nodes: &[NodeId], transforms: &[Transform]) -> Result<(), EditError> {
        if nodes.len() != transforms.len() {
            return Err(EditError::Count { transforms: transforms.len(), nodes: nodes.len() });
        }
        nodes.iter().try_for_each(|&node| self.check_node(node))?;
        for (node, &transform) in nodes.iter().zip(transforms) {
            self.nodes.items[node.index()].transform = transform;
        }
        self.note_bent_skins(nodes);
        Ok(())
    }

    /// Replaces a mesh wherever it is placed. For a skinned or morphed one it replaces the
    /// [`modelled_mesh`](Self::modelled_mesh), which shows after the next [`deform`](Self::deform).
    pub fn set_mesh(&mut self, id: MeshId, mesh: Mesh) -> Result<(), EditError> {
        self.mesh(id).ok_or(EditError::Absent { kind: "mesh", index: id.index() })?;
        let modelled = self.modelled_mesh(id);
        let (found, vertices) = (mesh.positions().len(), self.meshes()[modelled.index()].positions().len());
        let mut parts = self.motion.deformed.values().flat_map(|deformed| &deformed.parts);
        if found != vertices && parts.any(|part| part.base == modelled) {
            return Err(EditError::Vertices { found, vertices });
        }
        self.meshes.items[modelled.index()] = mesh;
        for deformed in self.motion.deformed.values_mut() {
            deformed.stale |= deformed.parts.iter().any(|part| part.base == modelled);
        }
        Ok(())
    }

    /// Removes a node and all below it. The others keep their handles and ids, and the time grows with their number.
    ///
    /// What [`add_scene`](Self::add_scene) brought is freed once its root is gone and nothing else uses it. Meshes and
    /// materials that you added stay until you remove them.
    ///
    /// ```
    /// # use zscale_scene::{Node, Scene};
    /// let mut scene = Scene::new();
    /// let arm = scene.add_node(Node::default());
    /// let hand = scene.add_child(arm, Node::default()).unwrap();
    /// scene.remove_node(arm)?;
    /// assert!(scene.node(hand).is_none() && scene.remove_node(arm).is_err());
    /// # Ok::<(), zscale_scene::EditError>(())
    /// ```
    pub fn remove_node(&mut self, node: NodeId) -> Result<(), EditError> {
        self.check_node(node)?;
        let doomed = self.subtree(node);
        self.motion.release_skins(|node| doomed.binary_search(&node).is_ok())?;
        self.detach(node);
        doomed.iter().for_each(|node| self.links[node.index()] = Link::LOOSE);
        self.nodes.remove(doomed.iter().map(|node| node.0), Node::default);
        self.forget_motion();

        let is_orphan = |owner: &NodeId| self.node(*owner).is_none();
        let meshes = Vec::from_iter(self.mesh_owners.iter().filter(|it| is_orphan(it.1)).map(|it| *it.0));
        let materials = Vec::from_iter(self.material_owners.iter().filter(|it| is_orphan(it.1)).map(|it| *it.0));
        if !meshes.is_empty() || !materials.is_empty() {
            self.remove_if_unused(meshes, materials);
        }
        Ok(())
    }

    /// Removes a mesh that nothing uses.
    pub fn remove_mesh(&mut self, id: MeshId) -> Result<(), EditError> {
        let (kind, index) = ("mesh", id.index());
        self.mesh(id).ok_or(EditError::Absent { kind, index })?;
        let (removed, _) = self.remove_if_unused(vec![id], Vec::new());
        if removed.is_empty() { Err(EditError::InUse { kind, index }) } else { Ok(()) }
    }

    /// Removes a material that nothing uses.
    pub fn remove_material(&mut self, id: MaterialId) -> Result<(), EditError> {
        let (kind, index) = ("material", id.index());
        self.material(id).ok_or(EditError::Absent { kind, index })?;
        let (_, removed) = self.remove_if_unused(Vec::new(), vec![id]);
        if removed.is_empty() { Err(EditError::InUse { kind, index }) } else { Ok(()) }
    }

    /// Removes every mesh and material that no node or variant uses, and returns the handles that they had.
    pub fn remove_unused(&mut self) -> (Vec<MeshId>, Vec<MaterialId>) {
        self.remove_if_unused(self.mesh_ids().collect(), self.material_ids().collect())
    }

    fn remove_if_unused(
        &mut self,
        mut meshes: Vec<MeshId>,
        mut materials: Vec<MaterialId>,
    ) -> (Vec<MeshId>, Vec<MaterialId>) {
        let uses = self.uses();
        meshes.retain(|mesh| !uses.meshes[mesh.index()]);
        materials.retain(|material| !uses.materials[material.index()]);
        if !meshes.is_empty() || !materials.is_empty() {
            let empty = Mesh::triangles(Vec::new(), Vec::new()).expect("no index is out of range");
            self.meshes.remove(meshes.iter().map(|mesh| mesh.0), || empty.clone());
            self.materials.remove(materials.iter().map(|material| material.0), Material::default);
            meshes.iter().for_each(|mesh| _ = self.mesh_owners.remove(mesh));
            materials.iter().for_each(|material| _ = self.material_owners.remove(material));
            self.forget_motion();
        }
        (meshes, materials)
    }

    fn uses(&self) -> Uses {
        let mut uses =
            Uses { meshes: vec![false; self.meshes().len()], materials: vec![false; self.materials().len()] };
        for part in self.nodes().iter().flat_map(|node| &node.parts) {
            uses.mark_mesh(part.mesh);
            uses.mark_material(part.material);
        }
        self.motion.mark_uses(&mut uses);
        uses
    }

    pub(crate) fn check_node(&self, node: NodeId) -> Result<(), EditError> {
        self.node(node).map(drop).ok_or(EditError::Absent { kind: "node", index: node.index() })
    }
}
