//! The container, and the handles to what it holds.

use zscale_geometry::{Bounds, Mesh, Topology, Transform};

use crate::motion::Motion;
use crate::{Material, Node};

macro_rules! collection {
    ($id:ident, $item:ty, $noun:literal, $all:ident, $get:ident, $get_mut:ident) => {
        #[doc = concat!("A handle to a ", $noun, " of one [`Scene`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(u32);

        impl $id {
            #[doc = concat!("The handle of the ", $noun, " that was added after `index` others.")]
            #[inline]
            pub fn from_index(index: usize) -> Self {
                Self(u32::try_from(index).unwrap_or(u32::MAX))
            }

            /// The number of others that were added before this one.
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Scene {
            #[doc = concat!("Every ", $noun, ", in the order of their handles.")]
            #[inline]
            pub fn $all(&self) -> &[$item] {
                &self.$all
            }

            #[doc = concat!("A ", $noun, ", or `None` if this scene has none with that handle.")]
            #[inline]
            pub fn $get(&self, id: $id) -> Option<&$item> {
                self.$all.get(id.index())
            }

            #[doc = concat!("A ", $noun, " to change, or `None` if this scene has none with that handle.")]
            pub fn $get_mut(&mut self, id: $id) -> Option<&mut $item> {
                self.$all.get_mut(id.index())
            }
        }
    };
}

collection!(NodeId, Node, "node", nodes, node, node_mut);
collection!(MeshId, Mesh, "mesh", meshes, mesh, mesh_mut);
collection!(MaterialId, Material, "material", materials, material, material_mut);

impl NodeId {
    /// The number that stands for this node in a frame's ids: its index plus one, since 0 stands for nothing.
    #[inline]
    pub fn object_id(self) -> u32 {
        self.0.saturating_add(1)
    }

    /// The reverse of [`object_id`](Self::object_id); `None` for 0.
    #[inline]
    pub fn from_object_id(id: u32) -> Option<Self> {
        id.checked_sub(1).map(Self)
    }
}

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
    nodes: Vec<Node>,
    /// A parent always precedes its children, so there is no cycle.
    parents: Vec<Option<NodeId>>,
    meshes: Vec<Mesh>,
    materials: Vec<Material>,
    pub(crate) motion: Motion,
}

impl Scene {
    /// A scene with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stores a mesh. It is drawn wherever a node places it.
    pub fn add_mesh(&mut self, mesh: Mesh) -> MeshId {
        self.meshes.push(mesh);
        MeshId::from_index(self.meshes.len() - 1)
    }

    /// Stores a material.
    pub fn add_material(&mut self, material: Material) -> MaterialId {
        self.materials.push(material);
        MaterialId::from_index(self.materials.len() - 1)
    }

    /// Adds a node that has no parent.
    pub fn add_node(&mut self, node: Node) -> NodeId {
        self.push(None, node)
    }

    /// Adds a node that moves with `parent`. Adds nothing, and returns `None`, if this scene has no such parent.
    pub fn add_child(&mut self, parent: NodeId, node: Node) -> Option<NodeId> {
        self.node(parent)?;
        Some(self.push(Some(parent), node))
    }

    fn push(&mut self, parent: Option<NodeId>, node: Node) -> NodeId {
        self.nodes.push(node);
        self.parents.push(parent);
        NodeId::from_index(self.nodes.len() - 1)
    }

    /// Adds everything in `other` below one new node, and returns that node.
    pub fn add_scene(&mut self, other: Self) -> NodeId {
        let root = self.add_node(Node::default());
        let (nodes, meshes, materials) = (self.nodes.len(), self.meshes.len(), self.materials.len());
        self.meshes.extend(other.meshes);
        self.materials.extend(other.materials);
        self.motion.append(other.motion, [nodes, meshes, materials]);
        for (mut node, parent) in other.nodes.into_iter().zip(other.parents) {
            for part in &mut node.parts {
                part.mesh = MeshId::from_index(part.mesh.index() + meshes);
                part.material = MaterialId::from_index(part.material.index() + materials);
            }
            self.push(Some(parent.map_or(root, |parent| NodeId::from_index(parent.index() + nodes))), node);
        }
        root
    }

    /// The first node with this name.
    pub fn find_node(&self, name: &str) -> Option<NodeId> {
        self.nodes.iter().position(|node| node.name == name).map(NodeId::from_index)
    }

    /// A node's parent, if it has one.
    #[inline]
    pub fn parent(&self, node: NodeId) -> Option<NodeId> {
        *self.parents.get(node.index())?
    }

    /// From a node's space to the world, or `None` if this scene has no such node.
    ///
    /// It visits each of the node's ancestors. For many nodes, use [`world_transforms`](Self::world_transforms).
    #[inline]
    pub fn world_transform(&self, mut node: NodeId) -> Option<Transform> {
        let mut transform = self.node(node)?.transform;
        while let Some(parent) = self.parent(node) {
            (transform, node) = (self.nodes[parent.index()].transform * transform, parent);
        }
        Some(transform)
    }

    /// From each node's space to the world, in the order of their handles. The time does not depend on the tree's depth.
    pub fn world_transforms(&self) -> Vec<Transform> {
        self.inherited(|parent, node| parent.map_or(node.transform, |parent| parent * node.transform)).collect()
    }

    /// For each node, what `inherit` makes of it and of its parent's value, if it has a parent.
    fn inherited<T: Copy>(&self, inherit: impl Fn(Option<T>, &Node) -> T) -> impl Iterator<Item = T> {
        // Values after the last parent's are not kept, so a crowd of instances takes no memory.
        let needed = self.parents.iter().flatten().max().map_or(0, |last| last.index() + 1);
        let mut kept = Vec::with_capacity(needed);
        self.nodes.iter().zip(&self.parents).map(move |(node, parent)| {
            let value = inherit(parent.map(|parent| kept[parent.index()]), node);
            if kept.len() < needed {
                kept.push(value);
            }
            value
        })
    }

    /// A box in the world around everything that is drawn, or `None` if nothing is.
    pub fn bounds(&self) -> Option<Bounds> {
        let boxes = placements(self).filter_map(|(mesh, world)| Some(mesh.bounds()?.transformed(&world)));
        Bounds::of(boxes.flat_map(|bounds| [bounds.min, bounds.max]))
    }

    /// The number of triangles drawn, counting each placement of a mesh.
    pub fn triangle_count(&self) -> u64 {
        let shown = self.nodes.iter().zip(visibility(self)).filter(|(_, shown)| *shown);
        let meshes = shown.flat_map(|(node, _)| &node.parts).filter_map(|part| self.mesh(part.mesh));
        meshes.filter(|mesh| mesh.topology() == Topology::Triangles).map(|mesh| mesh.primitive_count() as u64).sum()
    }
}

/// For each node, whether it and all its ancestors are visible. This and the next two are not methods, so that they
/// stay out of the public API.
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
    scene.nodes.iter().zip(worlds).filter_map(|(node, world)| Some((node, world?)))
}

/// Every placement of a mesh that is not hidden, with its transform to the world.
pub fn placements(scene: &Scene) -> impl Iterator<Item = (&Mesh, Transform)> {
    shown_nodes(scene)
        .flat_map(move |(node, world)| node.parts.iter().filter_map(move |part| Some((scene.mesh(part.mesh)?, world))))
}
