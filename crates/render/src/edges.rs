//! Wireframe, and edges over solid.
//!
//! Each triangle paints its own half of each line, by the fragment's distance from the edge: Bærentzen and others'
//! single-pass wireframe. Lines so drawn have the surface's own depth, so they neither fight it nor show through it.

use zscale_raster::{Column, Fragments, Item, Layout, Patch, Purpose, Shape, Source, Surface, VertexColumn};
use zscale_simd::{F32, each, kernel};

use crate::Edges;
use crate::source::SceneSource;

/// The width of an edge between two triangles, in pixels of the finished picture.
const WIDTH: f32 = 1.25;

/// In a shader's name: its primitives are triangles, and so have edges.
const OUTLINED: u64 = 1 << 63;

pub(crate) struct EdgeSource<'a> {
    pub scene: SceneSource<'a>,
    pub edges: Edges,
}

impl Source for EdgeSource<'_> {
    fn sky(&self) -> Option<u64> {
        self.scene.sky().filter(|_| !self.edges.alone)
    }

    fn begin_tile(&mut self, items: &mut [Item]) {
        self.scene.begin_tile(items);
    }

    fn prefetch(&mut self, item: &Item, imminent: bool) {
        self.scene.prefetch(item, imminent);
    }

    fn patch(&mut self, item: &Item, patch: &mut Patch) -> Option<Surface> {
        let mut surface = self.scene.patch(item, patch)?;
        if self.edges.alone {
            (surface.shader, surface.layout) = (0, Layout::default());
        }
        if matches!(surface.shape, Shape::Triangles(_)) {
            (surface.shader, surface.layout.triangles) = (surface.shader | OUTLINED, true);
        }
        Some(surface)
    }

    fn varyings(&mut self, item: &Item, columns: &mut [VertexColumn]) {
        if !self.edges.alone {
            self.scene.varyings(item, columns);
        }
    }

    fn shade(&mut self, shader: u64, purpose: Purpose, fragments: &Fragments, rgba: &mut [Column; 4]) {
        let (frame, outlined) = (self.scene.frame, shader & OUTLINED != 0);
        if self.edges.alone {
            *rgba = Default::default();
        } else {
            self.scene.shade(shader & !OUTLINED, purpose, fragments, rgba);
        }
        if purpose == Purpose::Color && (outlined || self.edges.alone) {
            let reach = if outlined { WIDTH / 2.0 * frame.camera.scale } else { f32::INFINITY };
            draw(frame.simd, self.edges.color, reach, fragments, rgba);
        }
    }
}

kernel! {
    /// Covers each fragment by the share of a pixel that lies within `reach` of an edge.
    fn draw<'a, L>(simd, color: [f32; 3], reach: f32, fragments: &'a Fragments, rgba: &'a mut [Column; 4]) {
        let color = [color[0], color[1], color[2], 1.0];
        for row in 0..fragments.rows {
            let share = (F32::<L>::splat(reach + 0.5) - fragments.triangles.edge_distance[row].f32()).saturate();
            [rgba[0][row], rgba[1][row], rgba[2][row], rgba[3][row]] = each!(at in 4 => {
                let below = rgba[at][row].f32::<L>();
                (below + (color[at] - below) * share).into()
            });
        }
    }
}
