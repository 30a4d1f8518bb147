//! Punctual lights, in the units of glTF's `KHR_lights_punctual`.

/// How a light's rays spread.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum LightKind {
    /// Parallel rays along the node's -Z axis.
    Directional,
    /// Rays in all directions from the node's origin.
    Point,
    /// A cone from the node's origin around its -Z axis.
    Spot {
        /// Degrees from the axis within which the light has its full strength.
        inner: f32,
        /// Degrees from the axis beyond which there is no light.
        outer: f32,
    },
}

/// A light, which a [`Node`](crate::Node) places and aims.
///
/// ```
/// # use zscale_geometry::Transform;
/// # use zscale_scene::{Light, LightKind, Node, Scene};
/// let mut scene = Scene::new();
/// let from_above = Transform::look_at([1.0, 3.0, 2.0], [0.0; 3], [0.0, 1.0, 0.0]);
/// scene.add_node(Node::with_light(Light::new(LightKind::Directional, 3.0)).at(from_above));
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Light {
    /// How the rays spread.
    pub kind: LightKind,
    /// Linear RGB.
    pub color: [f32; 3],
    /// The irradiance of a surface that faces the light; for point and spot lights, at distance 1.
    pub intensity: f32,
    /// The distance at which a point or spot light has faded to nothing.
    pub range: Option<f32>,
}

impl Light {
    /// A white light of unlimited range.
    pub fn new(kind: LightKind, intensity: f32) -> Self {
        Self { kind, color: [1.0; 3], intensity, range: None }
    }
}
