//! A scene that may be changed while other threads draw it.
//!
//! A frame takes a snapshot while it holds the GIL, and a change copies the nodes only if a snapshot is still in use.
//! So there is no lock, and no borrow outlives the GIL.

use std::collections::BTreeMap;
use std::sync::Arc;

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use zscale::{LightKind, Loaded, MaterialId, MeshId, Node, NodeId, Options, Part, Transform};

use crate::crew;
use crate::error::exception;
use crate::material::Material;
use crate::mesh::Mesh;

type Rows = [[f64; 4]; 4];

/// Nodes, meshes and materials go by their indices.
#[pyclass(module = "zscale._native", skip_from_py_object)]
#[derive(Clone, Default)]
pub struct Scene {
    whole: Arc<zscale::Scene>,
    options: Options,
    /// In the order of the file, and by name.
    view_names: Vec<String>,
    views: BTreeMap<String, Options>,
    /// Those of each node, among the nodes that [`ids`](Self::ids) has seen. Nodes are only ever added.
    children: Vec<Vec<NodeId>>,
}

/// The attributes of `_light.Light`, whose values have been checked.
#[derive(FromPyObject)]
struct Light {
    kind: String,
    color: [f32; 3],
    intensity: f32,
    range: Option<f32>,
    angles: [f32; 2],
    position: [f64; 3],
    direction: [f64; 3],
}

impl From<Loaded> for Scene {
    fn from(loaded: Loaded) -> Self {
        let view_names: Vec<_> = loaded.view_names().map(str::to_owned).collect();
        let views = view_names.iter().filter_map(|name| Some((name.clone(), loaded.view(name)?.clone()))).collect();
        Self { whole: Arc::new(loaded.scene), options: loaded.options, view_names, views, ..Self::default() }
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

    fn edit(&mut self) -> &mut zscale::Scene {
        Arc::make_mut(&mut self.whole)
    }

    fn node(&self, index: usize) -> PyResult<&Node> {
        self.whole.node(NodeId::from_index(index)).ok_or_else(no_node)
    }

    fn node_mut(&mut self, index: usize) -> PyResult<&mut Node> {
        self.edit().node_mut(NodeId::from_index(index)).ok_or_else(no_node)
    }
}

fn no_node() -> PyErr {
    PyIndexError::new_err("the scene has no such node")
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

    fn add_part(&mut self, mesh: PyRef<'_, Mesh>, material: Material) -> (usize, usize) {
        let scene = self.edit();
        (scene.add_mesh(mesh.0.clone()).index(), scene.add_material(material.into()).index())
    }

    fn add_node(&mut self, parts: Vec<(usize, usize)>, name: String) -> usize {
        let mut node = Node::default().named(name);
        let part = |(mesh, material)| Part::new(MeshId::from_index(mesh), MaterialId::from_index(material));
        node.parts = parts.into_iter().map(part).collect();
        self.edit().add_node(node).index()
    }

    fn add_scene(&mut self, other: PyRef<'_, Self>, name: String) -> PyResult<usize> {
        self.check_room_for(&other.whole)?;
        let root = self.edit().add_scene(zscale::Scene::clone(&other.whole)).index();
        self.node_mut(root)?.name = name;
        Ok(root)
    }

    fn add_light(&mut self, given: Light, name: String) -> usize {
        let kind = match given.kind.as_str() {
            "point" => LightKind::Point,
            "spot" => LightKind::Spot { inner: given.angles[0], outer: given.angles[1] },
            _ => LightKind::Directional,
        };
        let mut light = zscale::Light::new(kind, given.intensity);
        (light.color, light.range) = (given.color, given.range);
        let place =
            Transform::translation(given.position) * Transform::look_at([0.0; 3], given.direction, [0.0, 1.0, 0.0]);
        self.edit().add_node(Node::with_light(light).named(name).at(place)).index()
    }

    fn node_count(&self) -> usize {
        self.whole.nodes().len()
    }

    fn find(&self, name: &str) -> Option<usize> {
        self.whole.find_node(name).map(NodeId::index)
    }

    fn name(&self, node: usize) -> PyResult<&str> {
        Ok(&self.node(node)?.name)
    }

    fn parent(&self, node: usize) -> Option<usize> {
        self.whole.parent(NodeId::from_index(node)).map(NodeId::index)
    }

    fn ids(&mut self, node: usize) -> PyResult<Vec<u32>> {
        self.node(node)?;
        for id in (self.children.len()..self.whole.nodes().len()).map(NodeId::from_index) {
            self.children.push(Vec::new());
            if let Some(parent) = self.whole.parent(id) {
                self.children[parent.index()].push(id);
            }
        }
        let (mut ids, mut waiting) = (Vec::new(), vec![NodeId::from_index(node)]);
        while let Some(id) = waiting.pop() {
            ids.push(id.object_id());
            waiting.extend(&self.children[id.index()]);
        }
        ids.sort_unstable();
        Ok(ids)
    }

    fn transform(&self, node: usize) -> PyResult<Rows> {
        Ok(self.node(node)?.transform.to_rows())
    }

    fn set_transform(&mut self, node: usize, rows: Rows) -> PyResult<()> {
        self.node_mut(node)?.transform = Transform::from_rows(rows);
        Ok(())
    }

    fn visible(&self, node: usize) -> PyResult<bool> {
        Ok(self.node(node)?.visible)
    }

    fn set_visible(&mut self, node: usize, visible: bool) -> PyResult<()> {
        self.node_mut(node)?.visible = visible;
        Ok(())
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
