//! What lies under a pixel.

use zscale_render::Hit;

use crate::{Camera, NodeId};

/// The surface that [`Renderer::pick`](crate::Renderer::pick) found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pick {
    /// The node that draws it.
    pub node: NodeId,
    /// Its index among that node's [`parts`](crate::Node::parts), which names its mesh and material.
    pub part: usize,
    /// Its index among that mesh's triangles, or `None` for a line or a point.
    pub triangle: Option<usize>,
    /// Where in the world the ray through the pixel's centre meets it, as exactly as the depth buffer knows.
    pub position: [f64; 3],
    /// Its distance from the eye along the view axis.
    pub depth: f64,
}

impl Pick {
    pub(crate) fn new(camera: &Camera, pixel: [u32; 2], Hit { node, part, triangle, depth }: Hit) -> Option<Self> {
        let depth = camera.distance(depth)?;
        Some(Self { node, part, triangle, position: camera.unproject(pixel.map(f64::from), depth), depth })
    }
}
