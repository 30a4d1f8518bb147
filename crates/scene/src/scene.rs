//! The container of nodes, meshes and materials.

use std::collections::BTreeMap;

use zscale_geometry::{Bounds, Mesh, Topology, Transform};

use crate::motion::{Motion, Renaming};
use crate::slots::{Key, Slots};
use crate::tree::Link;
use crate::{Material, MaterialId, MeshId, Node, NodeId};

macro_rules! collection {
    ($id:ident, $item:ty, $noun:literal, $all:ident, $ids:ident, $whole:ident, $get:ident, $get_mut:ident) => {
        impl Scene {
            #[doc = concat!("Every ", $noun, ", at its handle's index. An empty one stands where one was removed.")]
            #[inline]
            pub fn $all(&self) -> &[$item] {
                &self.$all.items
            }

            #[doc = concat!("The handle of every ", $noun, ", in the order in which they were added.")]
            pub fn $ids(&self) -> impl DoubleEndedIterator<Item = $id> + ExactSizeIterator {
                self.$all.keys().map($id)
            }

            #[doc = concat!("The handle that a ", $noun, " got when it was added, given any that finds it.")]
            ///
            /// Unlike one made from an index, it will never find another.
            pub fn $whole(&self, id: $id) -> Option<$id> {
                self.$all.has(id.0).then(|| $id(self.$all.key(id.0.index)))
            }

            #[doc = concat!("A ", $noun, ", or `None` if this scene has none with that handle.")]
            #[inline]
            pub fn $get(&self, id: $id) -> Option<&$item> {
                self.$all.get(id.0)
            }

            #[doc = concat!("A ", $noun, " to change, or `None` if this scene has none with that handle.")]
            pub fn $get_mut(&mut self, id: $id) -> Option<&mut $item> {
                self.$all.get_mut(id.0)
            }
        }
    };
}

collection!(NodeId, Node, "node", nodes, node_ids, node_id, node, node_mut);
collection!(MeshId, Mesh, "mesh", meshes, mesh_ids, mesh_id, mesh, mesh_mut);
collection!(MaterialId, Material, "material", materials, material_ids, material_id, material, material_mut);

/// Meshes, materials, and a tree of nodes that places them with lights and cameras.
///
/// Clones share their meshes' and images' data.
///
/// ```
/// # use zscale_geometry::{Transform, primitives};
/// # use zscale_scene::{Material, Node, Scene};
/// let mut scene = Scene::new();
/// let (ball, white) = (scene.add_mesh(primitives::sphere(1.0, 32)), scene.add_material(Material::default()));
/// let planet = scene.add_node(Node::with_mesh(ball, white).named("planet"));
/// let moon = Node::with_mesh(ball, white).at(Transform::translation([3.0, 0.0, 0.0]));
/// let moon = scene.add_child(planet, moon).unwrap();
///
/// scene.node_mut(planet).unwrap().transform = Transform::translation([0.0, 1.0, 0.0]);
/// assert_eq!(scene.world_transform(moon).unwrap().point([0.0; 3]), [3.0, 1.0, 0.0]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct Scene {
    pub(crate) nodes: Slots<Node>,
    /// By the node's index. There is no cycle, but a parent may follow its children.
    pub(crate) links: Vec<Link>,
    pub(crate) meshes: Slots<Mesh>,
    pub(crate) materials: Slots<Material>,
    /// For what [`add_scene`](Self::add_scene) brought, the node that it returned.
    pub(crate) mesh_owners: BTreeMap<MeshId, NodeId>,
    pub(crate) material_owners: BTreeMap<MaterialId, NodeId>,
    pub(crate) motion: Motion,
}

impl Scene {
    /// A scene with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stores a mesh. It is drawn wherever a node places it.
    pub fn add_mesh(&mut self, mesh: Mesh) -> MeshId {
        MeshId(self.meshes.add(mesh))
    }

    /// Stores a material.
    pub fn add_material(&mut self, material: Material) -> MaterialId {
        MaterialId(self.materials.add(material))
    }

    /// Adds a node that has no parent.
    pub fn add_node(&mut self, node: Node) -> NodeId {
        let id = NodeId(self.nodes.add(node));
        self.links.resize(self.nodes().len(), Link::LOOSE);
        id
    }

    /// Adds a node that moves with `parent`. Adds nothing, and returns `None`, if this scene has no such parent.
    pub fn add_child(&mut self, parent: NodeId, node: Node) -> Option<NodeId> {
        self.node(parent)?;
        let id = self.add_node(node);
        self.attach(id, parent);
        Some(id)
    }

    /// Adds everything in `other`, in the order that it has there, below one new node, and returns that node.
    pub fn add_scene(&mut self, mut other: Self) -> NodeId {
        // A stale handle must not come to name its slot's new tenant.
        for part in other.nodes.items.iter_mut().flat_map(|node| &mut node.parts) {
            part.mesh = if other.meshes.has(part.mesh.0) { part.mesh } else { MeshId(NOWHERE) };
            part.material = if other.materials.has(part.material.0) { part.material } else { MaterialId(NOWHERE) };
        }
        let root = self.add_node(Node::default());
        let nodes = self.nodes.append(other.nodes);
        let meshes = self.meshes.append(other.meshes);
        let materials = self.materials.append(other.materials);
        let to = Renaming {
            node: &|id| moved(&nodes, id.0).map(NodeId),
            mesh: &|id| moved(&meshes, id.0).map(MeshId),
            material: &|id| moved(&materials, id.0).map(MaterialId),
        };
        self.links.resize(self.nodes().len(), Link::LOOSE);
        for (id, link) in nodes.iter().zip(other.links).filter_map(|(key, link)| Some((NodeId((*key)?), link))) {
            self.attach(id, link.parent().and_then(|parent| nodes[parent]).map_or(root, NodeId));
            for part in &mut self.nodes.items[id.index()].parts {
                part.mesh = (to.mesh)(part.mesh).unwrap_or(part.mesh);
                part.material = (to.material)(part.material).unwrap_or(part.material);
            }
        }
        other.motion.rename(to);
        self.motion.append(other.motion, root);
        self.mesh_owners.extend(meshes.iter().flatten().map(|&key| (MeshId(key), root)));
        self.material_owners.extend(materials.iter().flatten().map(|&key| (MaterialId(key), root)));
        root
    }

    /// Gives each node of a pair the other's handle, and the age that the pairs' order says. It lets a scene that was
    /// built again, as from a pickle, keep its ids. `None`, and no change, unless each node has one pair.
    #[doc(hidden)]
    pub fn renumber_nodes(&mut self, pairs: &[(NodeId, NodeId)]) -> Option<()> {
        let mut keys = vec![None; self.nodes().len()];
        let mut nodes = Vec::with_capacity(pairs.len());
        for &(old, new) in pairs {
            nodes.push((new.0, self.node(old)?.clone()));
            keys[old.index()] = Some(new.0);
        }
        if pairs.len() != self.node_ids().len() || keys.iter().flatten().count() != pairs.len() {
            return None;
        }
        self.nodes = Slots::arranged(nodes, Node::default)?;
        let links = std::mem::replace(&mut self.links, vec![Link::LOOSE; self.nodes.items.len()]);
        for &(old, new) in pairs {
            if let Some(parent) = links[old.index()].parent().and_then(|parent| keys[parent]) {
                self.attach(new, NodeId(parent));
            }
        }
        let node = |id: NodeId| moved(&keys, id.0).map(NodeId);
        for owner in self.mesh_owners.values_mut().chain(self.material_owners.values_mut()) {
            *owner = node(*owner).unwrap_or(NodeId(NOWHERE));
        }
        self.motion.rename(Renaming { node: &node, mesh: &Some, material: &Some });
        Some(())
    }

    /// The first node that was added with this name.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.node_ids().find(|id| self.nodes()[id.index()].name == name)
    }

    /// The first material that was added with this name.
    pub fn find_material(&self, name: &str) -> Option<MaterialId> {
        self.material_ids().find(|id| self.materials()[id.index()].name == name)
    }

    /// A box in the world around everything that is drawn, or `None` if nothing is.
    pub fn bounds(&self) -> Option<Bounds> {
        let boxes = placements(self).filter_map(|(mesh, world)| Some(mesh.bounds()?.transformed(&world)));
        Bounds::of(boxes.flat_map(|bounds| [bounds.min, bounds.max]))
    }

    /// The number of triangles drawn, counting each placement of a mesh.
    pub fn triangle_count(&self) -> u64 {
        let shown = self.nodes().iter().zip(visibility(self)).filter(|(_, shown)| *shown);
        let meshes = shown.flat_map(|(node, _)| &node.parts).filter_map(|part| self.mesh(part.mesh));
        meshes.filter(|mesh| mesh.topology() == Topology::Triangles).map(|mesh| mesh.primitive_count() as u64).sum()
    }

    /// The number of Gaussian splats drawn, counting each placement of a mesh.
    pub fn splat_count(&self) -> u64 {
        let splats = placements(self).filter(|(mesh, _)| mesh.splat_degree().is_some());
        splats.map(|(mesh, _)| mesh.positions().len() as u64).sum()
    }
}

/// The key of nothing.
const NOWHERE: Key = Key::at(usize::MAX);

/// What a key has become, given the new key for each slot.
fn moved(keys: &[Option<Key>], key: Key) -> Option<Key> {
    *keys.get(key.index as usize)?
}

/// The node that `rank` others were added before. Drawing goes by this order, so that no pixel depends on which slots
/// were free. This and the next three are not methods, so that they stay out of the public API.
#[inline]
pub fn nth_node(scene: &Scene, rank: usize) -> Option<NodeId> {
    scene.nodes.nth(rank).map(NodeId)
}

/// For each node, whether it and all its ancestors are visible.
pub fn visibility(scene: &Scene) -> impl Iterator<Item = bool> {
    scene.inherited(|parent, node| node.visible && parent != Some(false))
}

/// Every node that is not hidden, with its transform to the world.
pub fn shown_nodes(scene: &Scene) -> impl Iterator<Item = (&Node, Transform)> {
    let worlds = scene.inherited(|parent: Option<Option<Transform>>, node| match parent {
        _ if !node.visible => None,
        Some(world) => Some(world? * node.transform),
        None => Some(node.transform),
    });
    scene.nodes().iter().zip(worlds).filter_map(|(node, world)| Some((node, world?)))
}

/// Every placement of a mesh that is not hidden, with its transform to the world.
pub fn placements(scene: &Scene) -> impl Iterator<Item = (&Mesh, Transform)> {
    shown_nodes(scene)
        .flat_map(move |(node, world)| node.parts.iter().filter_map(move |part| Some((scene.mesh(part.mesh)?, world))))
}
