//! From pixels and depths back to eye space.

use glam::DVec3;
use zscale_raster::{Column, EMPTY_DEPTH};
use zscale_simd::{F32, Lanes, each};

use crate::View;
use crate::camera::Camera;

pub(super) struct Lens {
    view: View,
    /// Eye-space x and y, in perspective at distance 1, of the picture's top left corner; and their change for a pixel.
    pub corner: [f64; 2],
    pub step: [f64; 2],
}

impl Lens {
    pub fn new(view: &View) -> Self {
        let ([left, right, bottom, top], viewport) = (view.projection.sides, view.viewport);
        let step = [(right - left) / viewport.width, (bottom - top) / viewport.height];
        Self { view: *view, corner: [left - viewport.x * step[0], top - viewport.y * step[1]], step }
    }

    /// The distance along the view axis, or `None` where nothing was drawn.
    #[inline]
    pub fn distance(&self, depth: u32) -> Option<f64> {
        let distance = self.view.projection.distance(self.view.depth.complement(depth));
        (depth != EMPTY_DEPTH && distance.is_finite()).then_some(distance)
    }

    /// The factor by which the view is wider at a distance than its sides say.
    pub fn widening(&self, distance: f64) -> f64 {
        if self.view.projection.orthographic { 1.0 } else { distance }
    }

    pub fn point(&self, pixel: [f64; 2], distance: f64) -> DVec3 {
        let [x, y] = [0, 1].map(|axis| (self.corner[axis] + pixel[axis] * self.step[axis]) * self.widening(distance));
        DVec3::new(x, y, -distance)
    }
}

/// Where a row of fragments lies, in pixels of the finished picture from its top left corner.
#[inline(always)]
pub(super) fn pixel<L: Lanes>(camera: &Camera, position: &[Column; 2], row: usize) -> [F32<L>; 2] {
    let (origin, scale) = (camera.grid.origin, 1.0 / f32::from(camera.supersampling));
    each!(axis in 2 => (position[axis][row].f32::<L>() + origin[axis] as f32) * scale)
}
