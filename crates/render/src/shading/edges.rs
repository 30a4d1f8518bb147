//! Wireframe, and edges over solid.
//!
//! Each triangle paints its own half of each line, by the fragment's distance from the edge: Bærentzen and others'
//! single-pass wireframe. Lines so drawn have the surface's own depth, so they neither fight it nor show through it.

use zscale_raster::{Column, Fragments, ROWS};
use zscale_simd::{F32, each, kernel};

use crate::Edges;

/// The usual width of an edge between two triangles, in pixels of the finished picture.
const WIDTH: f32 = 1.25;

kernel! {
    /// Covers each fragment of a triangle by the share of a pixel that lies near an edge. Lines and points have none: in
    /// a wireframe they are all edge, and otherwise they stay as they are.
    pub(super) fn draw<'a, L>(
        simd,
        edges: Edges,
        triangles: bool,
        supersampling: u16,
        fragments: &'a Fragments,
        rgba: &'a mut [Column; 4],
    ) {
        let color = [edges.color[0], edges.color[1], edges.color[2], 1.0];
        let reach = edges.width.unwrap_or(WIDTH) / 2.0 * f32::from(supersampling);
        for row in 0..fragments.rows.min(ROWS) {
            let mut share = F32::<L>::splat(f32::from(edges.alone));
            if triangles {
                share = ((reach + 0.5) - fragments.edge_distance[row].f32()).saturate().min(2.0 * reach);
            }
            each!(at in 4 => {
                let below = if edges.alone { F32::splat(0.0) } else { rgba[at][row].f32() };
                rgba[at][row] = below.lerp(color[at], share).into();
            });
        }
    }
}
