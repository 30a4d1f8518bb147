//! A scene that may be changed while other threads draw it.
//!
//! A frame takes a snapshot while it holds the GIL, and a change copies the nodes only if a snapshot is still in use.
//! So there is no lock, and no borrow outlives the GIL.

use std::collections::BTreeSet;
use std::sync::Arc;

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use zscale::{LightKind, Loaded, MaterialId, MeshId, Node, NodeId, Options, Part, Transform};

use crate::crew;
use crate::material::Material;
use crate::mesh::Mesh;

type Rows = [[f64; 4]; 4];

/// Nodes, meshes and materials go by their indices.
#[pyclass(module = "zscale._native")]
#[derive(Default)]
pub struct Scene {
    whole: Arc<zscale::Scene>,
    hidden: BTreeSet<usize>,
    options: Options,
    views: Vec<(String, Options)>,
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
        let views =
            loaded.view_names().filter_map(|name| Some((name.to_owned(), loaded.view(name)?.clone()))).collect();
        Self { whole: Arc::new(loaded.scene), hidden: BTreeSet::new(), options: loaded.options, views }
    }
}

impl Scene {
    /// The scene as it is now, without what is hidden.
    pub fn snapshot(&self) -> Arc<zscale::Scene> {
        let mut shown = Arc::clone(&self.whole);
        for id in self.with_descendants(&self.hidden) {
            if let Some(node) = Arc::make_mut(&mut shown).node_mut(id) {
                (node.parts, node.light) = (Vec::new(), None);
            }
        }
        shown
    }

    /// The options that the scene file sets, for itself or for one of its views.
    pub fn options(&self, view: Option<&str>) -> PyResult<Options> {
        let Some(name) = view else { return Ok(self.options.clone()) };
        let unknown =
            || PyValueError::new_err(format!("there is no view named {name:?}; the views are {:?}", self.views()));
        Ok(self.views.iter().find(|view| view.0 == name).ok_or_else(unknown)?.1.clone())
    }

    /// One pass finds them, since a parent precedes its children.
    fn with_descendants(&self, roots: &BTreeSet<usize>) -> Vec<NodeId> {
        let mut found = Vec::new();
        let count = self.whole.nodes().len();
        for id in (roots.first().copied().unwrap_or(count)..count).map(NodeId::from_index) {
            let below = self.whole.parent(id).is_some_and(|parent| found.binary_search(&parent).is_ok());
            if below || roots.contains(&id.index()) {
                found.push(id);
            }
        }
        found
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
        let Self { whole, hidden, options, views } = self;
        Self { whole: whole.clone(), hidden: hidden.clone(), options: options.clone(), views: views.clone() }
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
        let root = self.edit().add_scene(zscale::Scene::clone(&other.whole)).index();
        self.hidden.extend(other.hidden.iter().map(|index| root + 1 + index));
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

    fn ids(&self, node: usize) -> Vec<u32> {
        self.with_descendants(&[node].into()).into_iter().map(NodeId::object_id).collect()
    }

    fn transform(&self, node: usize) -> PyResult<Rows> {
        Ok(self.node(node)?.transform.to_rows())
    }

    fn set_transform(&mut self, node: usize, rows: Rows) -> PyResult<()> {
        self.node_mut(node)?.transform = Transform::from_rows(rows);
        Ok(())
    }

    fn visible(&self, node: usize) -> bool {
        !self.hidden.contains(&node)
    }

    fn set_visible(&mut self, node: usize, visible: bool) {
        if visible {
            self.hidden.remove(&node);
        } else {
            self.hidden.insert(node);
        }
    }

    fn triangle_count(&self) -> u64 {
        self.snapshot().triangle_count()
    }

    fn bounds(this: &Bound<'_, Self>) -> PyResult<Option<[[f64; 3]; 2]>> {
        let scene = this.try_borrow()?.snapshot();
        crew::run(this.py(), Some(1), |_| Ok(scene.bounds().map(|bounds| [bounds.min, bounds.max])))
    }

    fn views(&self) -> Vec<&str> {
        self.views.iter().map(|view| view.0.as_str()).collect()
    }

    fn animations(&self) -> Vec<(&str, f64)> {
        self.whole.animations().iter().map(|animation| (animation.name(), animation.duration())).collect()
    }
}
