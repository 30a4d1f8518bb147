//! The things that a scene places.

use zscale_geometry::Transform;

use crate::{Light, MaterialId, MeshId};

/// A mesh and the material it is drawn with.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Part {
    /// The shape.
    pub mesh: MeshId,
    /// The look.
    pub material: MaterialId,
}

impl Part {
    /// Pairs a mesh with a material.
    pub fn new(mesh: MeshId, material: MaterialId) -> Self {
        Self { mesh, material }
    }
}

/// How much a camera sees from bottom to top.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LensKind {
    /// Perspective with this vertical field of view, in degrees.
    Fov(f64),
    /// Parallel rays through a window of this height.
    Ortho(f64),
}

/// A camera stored in a scene. It looks along its node's -Z axis, with +Y up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Lens {
    /// A name for people; may be empty.
    pub name: String,
    /// How much it sees.
    pub kind: LensKind,
    /// Width over height of what it must show. A narrower picture sees more above and below, and crops nothing.
    pub aspect: Option<f64>,
    /// Distance to the near plane; `None` fits it to the scene.
    pub near: Option<f64>,
    /// Distance to the far plane, which may be infinite; `None` fits it to the scene.
    pub far: Option<f64>,
}

impl Lens {
    /// A nameless lens whose near and far planes are fitted to the scene.
    pub fn new(kind: LensKind) -> Self {
        Self { name: String::new(), kind, aspect: None, near: None, far: None }
    }
}

/// A place in the scene, and what stands there.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// A name for people; may be empty.
    pub name: String,
    /// From this node's space to its parent's, or to the world.
    pub transform: Transform,
    /// The surfaces drawn here. Many nodes may place one mesh; it is not copied.
    pub parts: Vec<Part>,
    /// A light that shines from here.
    pub light: Option<Light>,
    /// A camera that looks from here.
    pub camera: Option<Lens>,
    /// If false, the surfaces and lights of this node and of all below it are left out. Cameras still work.
    pub visible: bool,
    /// A number of your own, which a frame's classes show here and below, down to the next node that has one. Those
    /// nodes also count as one object.
    pub class_id: Option<u32>,
}

impl Default for Node {
    fn default() -> Self {
        Self {
            name: String::new(),
            transform: Transform::IDENTITY,
            parts: Vec::new(),
            light: None,
            camera: None,
            visible: true,
            class_id: None,
        }
    }
}

impl Node {
    /// A node at the origin that draws one mesh.
    pub fn with_mesh(mesh: MeshId, material: MaterialId) -> Self {
        Self { parts: vec![Part::new(mesh, material)], ..Self::default() }
    }

    /// A node at the origin that holds a light.
    pub fn with_light(light: Light) -> Self {
        Self { light: Some(light), ..Self::default() }
    }

    /// A node at the origin that holds a camera. As a child, it is a camera mounted on its parent.
    pub fn with_camera(lens: Lens) -> Self {
        Self { camera: Some(lens), ..Self::default() }
    }

    /// The same node, placed by `transform`.
    #[must_use]
    pub fn at(self, transform: Transform) -> Self {
        Self { transform, ..self }
    }

    /// The same node with a name.
    #[must_use]
    pub fn named(self, name: impl Into<String>) -> Self {
        Self { name: name.into(), ..self }
    }
}
