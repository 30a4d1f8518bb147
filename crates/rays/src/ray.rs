//! Rays, and what becomes of them.

/// The points `origin + distance * direction` with `near < distance <= far`.
///
/// A ray hits nothing if it has a NaN, no direction, or an origin or direction that is not finite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ray {
    /// The point at distance 0.
    pub origin: [f32; 3],
    /// Hits lie beyond this distance.
    pub near: f32,
    /// Its length is the unit of distance.
    pub direction: [f32; 3],
    /// Hits lie no farther than this, which may be infinite.
    pub far: f32,
}

/// Where a ray meets a triangle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// In lengths of the ray's direction.
    pub distance: f32,
    /// The weights of the triangle's second and third vertex.
    pub weights: [f32; 2],
    /// The triangle's index in its mesh.
    pub triangle: u32,
    /// The instance's index among those that the world was made of.
    pub instance: u32,
}

impl Hit {
    /// The result of a ray that meets nothing.
    pub const MISS: Self = Self { distance: f32::INFINITY, weights: [0.0; 2], triangle: u32::MAX, instance: u32::MAX };

    /// Whether the ray met nothing.
    #[inline]
    pub fn is_miss(&self) -> bool {
        self.instance == u32::MAX
    }
}

/// What lies along a ray.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Passage {
    /// Nothing.
    Clear,
    /// Only instances that are not solid.
    Veiled,
    /// A solid instance.
    Blocked,
}
