//! A scene that may be changed while other threads draw it.
//!
//! A frame takes a snapshot while it holds the GIL, and a change copies the nodes only if a snapshot is still in use.
//! So there is no lock, and no borrow outlives the GIL.

use std::collections::BTreeMap;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use zscale::{Loaded, MaterialId, MeshId, Node, NodeId, Options, Part};

use crate::array::unpack;
use crate::crew;
use crate::error::exception;
use crate::material::Material;
use crate::mesh::Mesh;
use crate::node::{Lens, Light, Rows};

/// The handles of some nodes, meshes and materials.
type Handles = (Vec<u64>, Vec<u64>, Vec<u64>);

/// Nodes, meshes and materials go by the bits of their handles.
#[pyclass(module = "zscale._native", skip_from_py_object)]
#[derive(Clone, Default)]
pub struct Scene {
    whole: Arc<zscale::Scene>,
    options: Options,
    /// In the order of the file, and by name.
    view_names: Vec<String>,
    views: BTreeMap<String, Options>,
}

impl From<Loaded> for Scene {
    fn from(loaded: Loaded) -> Self {
        let view_names: Vec<_> = loaded.view_names().map(str::to_owned).collect();
        let views = view_names.iter().filter_map(|name| Some((name.clone(), loaded.view(name)?.clone()))).collect();
        Self { whole: Arc::new(loaded.scene), options: loaded.options, view_names, views }
    }
}

impl Scene {
    /// The scene as it is now.
    pub fn snapshot(&self) -> Arc<zscale::Scene> {
        Arc::clone(&self.whole)
    }

    /// The options that the scene file sets, for itself or for one of its views.
    pub fn options(&self, view: Option<&str>) -> PyResult<Options> {
        let Some(name) = view else { return Ok(self.options.clone()) };
        let unknown =
            || PyValueError::new_err(format!("there is no view named {name:?}; the views are {:?}", self.views()));
        Ok(self.views.get(name).ok_or_else(unknown)?.clone())
    }

    /// A scene that is added to itself doubles, so a short loop can ask for any number of nodes.
    fn check_room_for(&self, added: &zscale::Scene) -> PyResult<()> {
        /// Less is not worth the check.
        const MUCH: usize = 1 << 20;
        // As much again is allowed for what a node, mesh or material keeps on the heap.
        let bytes = |scene: &zscale::Scene| {
            2 * (size_of_val(scene.nodes()) + size_of_val(scene.meshes()) + size_of_val(scene.materials()))
        };
        if bytes(added) < MUCH {
            return Ok(());
        }
        // Both may be copied, and the lists then grow by doubling.
        zscale_memory::check_room(2 * (bytes(&self.whole) + bytes(added)) as u64).map_err(exception)
    }

    /// The scene to change. Frames that have begun keep theirs.
    pub fn edit(&mut self) -> &mut zscale::Scene {
        Arc::make_mut(&mut self.whole)
    }

    fn node(&self, node: u64) -> PyResult<&Node> {
        self.whole.node(NodeId::from_bits(node)).ok_or_else(|| removed("node"))
    }

    fn node_mut(&mut self, node: u64) -> PyResult<&mut Node> {
        self.edit().node_mut(NodeId::from_bits(node)).ok_or_else(|| removed("node"))
    }

    /// Those of what was added after the first so many nodes, meshes and materials.
    fn handles_after(&self, [nodes, meshes, materials]: [usize; 3]) -> Handles {
        (
            self.whole.node_ids().skip(nodes).map(NodeId::to_bits).collect(),
            self.whole.mesh_ids().skip(meshes).map(MeshId::to_bits).collect(),
            self.whole.material_ids().skip(materials).map(MaterialId::to_bits).collect(),
        )
    }
}

fn removed(kind: &str) -> PyErr {
    PyValueError::new_err(format!("this {kind} has been removed from its scene"))
}

#[pymethods]
impl Scene {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn copy(&self) -> Self {
        self.clone()
    }

    /// This scene or a copy of it, in which skins have followed their joints.
    fn settled(this: &Bound<'_, Self>, threads: Option<i64>) -> PyResult<Py<Self>> {
        let before = this.try_borrow()?.snapshot();
        if !before.needs_deform() {
            return Ok(this.clone().unbind());
        }
        let mut scene = zscale::Scene::clone(&before);
        let after = crew::run(this.py(), threads, move |_| {
            scene.deform();
            Ok(Arc::new(scene))
        })?;
        let mut now = this.try_borrow_mut()?;
        // Another thread may have changed it meanwhile.
        if Arc::ptr_eq(&now.whole, &before) {
            now.whole = Arc::clone(&after);
        }
        Py::new(this.py(), Self { whole: after, ..Self::clone(&now) })
    }

    /// Oldest first.
    fn handles(&self) -> Handles {
        self.handles_after([0; 3])
    }

    /// The new root, and what the other's `handles` became.
    fn add_scene(&mut self, other: PyRef<'_, Self>) -> PyResult<(u64, Handles)> {
        self.check_room_for(&other.whole)?;
        let scene = self.edit();
        let before = [scene.node_ids().len() + 1, scene.mesh_ids().len(), scene.material_ids().len()];
        let root = scene.add_scene(zscale::Scene::clone(&other.whole));
        Ok((root.to_bits(), self.handles_after(before)))
    }

    fn add_mesh(&mut self, mesh: &Mesh) -> u64 {
        self.edit().add_mesh(mesh.0.clone()).to_bits()
    }

    fn mesh(&self, mesh: u64) -> PyResult<Mesh> {
        self.whole.mesh(MeshId::from_bits(mesh)).cloned().map(Mesh).ok_or_else(|| removed("mesh"))
    }

    fn modelled_mesh(&self, mesh: u64) -> u64 {
        let modelled = self.whole.modelled_mesh(MeshId::from_bits(mesh));
        self.whole.mesh_id(modelled).map_or(mesh, MeshId::to_bits)
    }

    fn set_mesh(&mut self, handle: u64, mesh: &Mesh) -> PyResult<()> {
        self.edit().set_mesh(MeshId::from_bits(handle), mesh.0.clone()).map_err(exception)
    }

    fn has_uvs(&self, mesh: u64) -> bool {
        self.whole.mesh(MeshId::from_bits(mesh)).is_some_and(|mesh| mesh.uvs().or(mesh.second_uvs()).is_some())
    }

    fn add_material(&mut self, material: &Material) -> u64 {
        self.edit().add_material(material.0.clone()).to_bits()
    }

    fn material(&self, material: u64) -> PyResult<Material> {
        self.whole.material(MaterialId::from_bits(material)).cloned().map(Material).ok_or_else(|| removed("material"))
    }

    fn set_material(&mut self, handle: u64, material: &Material) -> PyResult<()> {
        let stored = self.edit().material_mut(MaterialId::from_bits(handle)).ok_or_else(|| removed("material"))?;
        stored.clone_from(&material.0);
        Ok(())
    }

    /// The meshes that nodes draw with any of these materials.
    fn meshes_with(&self, materials: Vec<u64>) -> Vec<u64> {
        let materials = Vec::from_iter(materials.into_iter().map(MaterialId::from_bits));
        let parts = self.whole.nodes().iter().flat_map(|node| &node.parts);
        parts.filter(|part| materials.contains(&part.material)).map(|part| part.mesh.to_bits()).collect()
    }

    /// The nodes that draw any of these meshes, deformed or not.
    fn nodes_with(&self, meshes: Vec<u64>) -> Vec<u64> {
        let (scene, meshes) = (&self.whole, Vec::from_iter(meshes.into_iter().map(MeshId::from_bits)));
        let is_meant = |part: &Part| meshes.contains(&scene.modelled_mesh(part.mesh));
        let draws = |id: &NodeId| scene.nodes()[id.index()].parts.iter().any(is_meant);
        scene.node_ids().filter(draws).map(NodeId::to_bits).collect()
    }

    /// The handles of the meshes and materials that were removed.
    fn remove_unused(&mut self) -> (Vec<u64>, Vec<u64>) {
        let (meshes, materials) = self.edit().remove_unused();
        (meshes.into_iter().map(MeshId::to_bits).collect(), materials.into_iter().map(MaterialId::to_bits).collect())
    }

    fn add_node(&mut self) -> u64 {
        self.edit().add_node(Node::default()).to_bits()
    }

    fn remove_node(&mut self, node: u64) -> PyResult<()> {
        self.node(node)?;
        self.edit().remove_node(NodeId::from_bits(node)).map_err(exception)
    }

    fn renumber_nodes(&mut self, pairs: Vec<(u64, u64)>) -> PyResult<()> {
        let pairs =
            Vec::from_iter(pairs.into_iter().map(|(old, new)| (NodeId::from_bits(old), NodeId::from_bits(new))));
        self.edit().renumber_nodes(&pairs).ok_or_else(|| PyValueError::new_err("the pickled scene is damaged"))
    }

    fn has_node(&self, node: u64) -> bool {
        self.whole.node(NodeId::from_bits(node)).is_some()
    }

    fn has_mesh(&self, mesh: u64) -> bool {
        self.whole.mesh(MeshId::from_bits(mesh)).is_some()
    }

    fn has_material(&self, material: u64) -> bool {
        self.whole.material(MaterialId::from_bits(material)).is_some()
    }

    fn node_count(&self) -> usize {
        self.whole.node_ids().len()
    }

    fn find(&self, name: &str) -> Option<u64> {
        self.whole.find_node(name).map(NodeId::to_bits)
    }

    fn name(&self, node: u64) -> PyResult<&str> {
        Ok(&self.node(node)?.name)
    }

    fn set_name(&mut self, node: u64, name: String) -> PyResult<()> {
        self.node_mut(node).map(|node| node.name = name)
    }

    fn parent(&self, node: u64) -> PyResult<Option<u64>> {
        self.node(node).map(|_| self.whole.parent(NodeId::from_bits(node)).map(NodeId::to_bits))
    }

    fn set_parent(&mut self, node: u64, parent: Option<u64>) -> PyResult<()> {
        self.node(node)?;
        self.edit().set_parent(NodeId::from_bits(node), parent.map(NodeId::from_bits)).map_err(exception)
    }

    fn children(&self, node: u64) -> PyResult<Vec<u64>> {
        self.node(node).map(|_| self.whole.children(NodeId::from_bits(node)).into_iter().map(NodeId::to_bits).collect())
    }

    fn subtree(&self, node: u64) -> PyResult<Vec<u64>> {
        self.node(node).map(|_| self.whole.subtree(NodeId::from_bits(node)).into_iter().map(NodeId::to_bits).collect())
    }

    /// Each mesh with its material. A reader's handles are bare indices, so they are completed here.
    fn parts(&self, node: u64) -> PyResult<Vec<(u64, u64)>> {
        let whole = |part: &Part| Some((self.whole.mesh_id(part.mesh)?, self.whole.material_id(part.material)?));
        let parts = self.node(node)?.parts.iter().filter_map(whole);
        Ok(parts.map(|(mesh, material)| (mesh.to_bits(), material.to_bits())).collect())
    }

    fn set_parts(&mut self, node: u64, parts: Vec<(u64, u64)>) -> PyResult<()> {
        let part = |(mesh, material)| Part::new(MeshId::from_bits(mesh), MaterialId::from_bits(material));
        self.node_mut(node).map(|node| node.parts = parts.into_iter().map(part).collect())
    }

    fn transform(&self, node: u64) -> PyResult<Rows> {
        Ok(self.node(node)?.transform.to_rows())
    }

    fn world_transform(&self, node: u64) -> PyResult<Rows> {
        Ok(self.whole.world_transform(NodeId::from_bits(node)).ok_or_else(|| removed("node"))?.to_rows())
    }

    /// `rows` holds three rows of four doubles for each node.
    fn set_transforms(&mut self, nodes: Vec<u64>, rows: &[u8]) -> PyResult<()> {
        nodes.iter().try_for_each(|&node| self.node(node).map(drop))?;
        let transform = |[x, y, z]: [[f64; 4]; 3]| zscale::Transform::from_rows([x, y, z, [0.0, 0.0, 0.0, 1.0]]);
        let transforms = Vec::from_iter(unpack(rows)?.into_iter().map(transform));
        let nodes = Vec::from_iter(nodes.into_iter().map(NodeId::from_bits));
        self.edit().set_transforms(&nodes, &transforms).map_err(exception)
    }

    fn visible(&self, node: u64) -> PyResult<bool> {
        Ok(self.node(node)?.visible)
    }

    fn set_visible(&mut self, node: u64, visible: bool) -> PyResult<()> {
        self.node_mut(node).map(|node| node.visible = visible)
    }

    fn class_id(&self, node: u64) -> PyResult<Option<u32>> {
        Ok(self.node(node)?.class_id)
    }

    fn set_class_id(&mut self, node: u64, class_id: Option<u32>) -> PyResult<()> {
        self.node_mut(node).map(|node| node.class_id = class_id)
    }

    fn light(&self, node: u64) -> PyResult<Option<Light>> {
        Ok(self.node(node)?.light.as_ref().map(Light::from))
    }

    fn set_light(&mut self, node: u64, light: Option<Light>) -> PyResult<()> {
        self.node_mut(node).map(|node| node.light = light.map(Into::into))
    }

    fn lens(&self, node: u64) -> PyResult<Option<Lens>> {
        Ok(self.node(node)?.camera.as_ref().map(Lens::from))
    }

    fn set_lens(&mut self, node: u64, lens: Option<Lens>) -> PyResult<()> {
        self.node_mut(node).map(|node| node.camera = lens.map(Into::into))
    }

    fn triangle_count(&self) -> u64 {
        self.whole.triangle_count()
    }

    fn bounds(this: &Bound<'_, Self>) -> PyResult<Option<[[f64; 3]; 2]>> {
        let scene = this.try_borrow()?.snapshot();
        crew::run(this.py(), Some(1), move |_| Ok(scene.bounds().map(|bounds| [bounds.min, bounds.max])))
    }

    fn views(&self) -> Vec<&str> {
        self.view_names.iter().map(String::as_str).collect()
    }

    fn animations(&self) -> Vec<(&str, f64)> {
        self.whole.animations().iter().map(|animation| (animation.name(), animation.duration())).collect()
    }
}
