//! One set of buffers that a tile is drawn in, and what is done to it for each patch.

use std::time::Duration;

use zscale_simd::{Instant, Row, Simd};

use crate::batch::Shaders;
use crate::color::{Colors, Merge};
use crate::cutout::{self, Candidates};
use crate::farthest::Farthest;
use crate::gather::{Brush, Easel, Layer, shade_layer};
use crate::grid::Window;
use crate::ids::TriangleId;
use crate::layers::{Layers, MAX_LAYERS, draw_blended};
use crate::panes::{self, Panes};
use crate::planes::{self, Planes};
use crate::points::{CloudItems, Plotter, Target};
use crate::tiny::Hits;
use crate::visibility::{self, Visibility};
use crate::walk::Scan;
use crate::widen::Widened;
use crate::{Attributes, Color, FlatColumn, Grid, Item, Layout, Opacity, Precision, ShaderId, Shape, Source};
use crate::{Cull, Role, Surface, VertexColumn};

/// What is wanted of a canvas.
#[derive(Clone, Copy, Debug, Default)]
pub struct Plan {
    /// Whether each pixel has four samples.
    pub msaa: bool,
    /// What shows where nothing is drawn. Without one, nothing is shaded, and only the depth of solid surfaces is drawn.
    pub background: Option<Color>,
    /// How colours are kept.
    pub precision: Precision,
    /// Whether the depths will be read, beside the colours.
    pub keeps_depth: bool,
    /// Whether every fragment takes the general path: by way of layers, and in packed batches. The tests hold the other
    /// paths to it.
    pub general: bool,
}

/// Working memory that a tile's canvases share, with the current patch in it.
pub(crate) struct Tools {
    pub simd: Simd,
    scan: Scan,
    shape: Shape,
    widened: Widened,
    hits: Hits,
    candidates: Candidates,
    panes: Panes,
    slots: Vec<VertexColumn>,
    flats: Vec<FlatColumn>,
    easel: Easel,
    /// Made by the first cloud.
    plotter: Option<Box<Plotter>>,
    /// The time spent on interpolation, shading and blending.
    pub shading: Duration,
}

impl Tools {
    pub fn new(simd: Simd) -> Self {
        let (scan, widened, hits, candidates, panes, slots, flats, easel, shading) = Default::default();
        let shape = Shape::Triangles(Cull::None);
        Self { simd, scan, shape, widened, hits, candidates, panes, slots, flats, easel, plotter: None, shading }
    }

    /// Makes an item the current patch. Returns whether the patch serves the other canvas too, which lines do not.
    pub fn load(&mut self, window: &Window, item: usize, source: &mut dyn Source) -> bool {
        let scan = &mut self.scan;
        self.shape = source.patch(item, &mut scan.patch);
        scan.cull = Cull::None;
        match self.shape {
            Shape::Triangles(cull) => scan.cull = cull,
            Shape::Lines(width) => self.widened.lines(&mut scan.patch, width, window.grid.msaa, Some(window)),
            Shape::Points(dots) => self.widened.points(&mut scan.patch, dots),
        }
        visibility::project(self.simd, window, scan);
        !matches!(self.shape, Shape::Lines(_))
    }
}

/// The depths and colours of one tile.
#[derive(Default)]
pub struct Canvas {
    pub(crate) window: Window,
    plan: Plan,
    pub(crate) solid: Visibility,
    farthest: Farthest,
    layers: Layers,
    planes: Planes,
    shaders: Shaders,
    pub(crate) colors: Colors,
    has_sky: bool,
    /// Whether anything covered a sample of the last tile.
    pub drew: bool,
}

/// A [`Brush`] for a canvas, which leaves its other fields free.
macro_rules! brush {
    ($canvas:ident, $tools:ident, $source:ident, $how:expr) => {
        Brush {
            simd: $tools.simd,
            window: &$canvas.window,
            planes: &$canvas.planes,
            easel: &mut $tools.easel,
            source: &mut *$source,
            colors: &mut $canvas.colors,
            how: $how,
        }
    };
}

impl Canvas {
    /// Starts a tile with nothing but its background.
    pub(crate) fn begin(&mut self, grid: &Grid, tile: usize, plan: Plan) {
        (self.window, self.plan) = (Window::new(&grid.with_msaa(plan.msaa), tile), plan);
        (self.drew, self.has_sky) = (false, false);
        if let Some(background) = plan.background {
            self.colors.clear(&self.window, background, plan.precision);
        }
    }

    /// Empties the depths, which must be done before any patch is drawn.
    pub(crate) fn clear_depths(&mut self, simd: Simd) {
        self.farthest.clear(&self.window);
        self.layers.clear(&self.window);
        visibility::clear(simd, &self.window, &mut self.solid);
    }

    /// From here on, only depths are drawn.
    pub(crate) fn stop_shading(&mut self) {
        self.plan.background = None;
    }

    pub(crate) fn is_blank(&self) -> bool {
        !self.drew && !self.has_sky
    }

    pub(crate) fn hides(&self, simd: Simd, item: &Item) -> bool {
        self.drew && visibility::hides(simd, &self.window, &self.farthest, item)
    }

    /// Draws the current patch. `centres_follow` says that it goes to a canvas without multisampling next.
    pub(crate) fn draw(
        &mut self,
        tools: &mut Tools,
        (item, surface): (usize, Surface),
        centres_follow: bool,
        source: &mut dyn Source,
    ) {
        self.make_room(tools, surface.opacity, source);
        let group = self.enrol(tools, &surface);
        let (simd, window, scan) = (tools.simd, &self.window, &mut tools.scan);
        let (solid, farthest) = (&mut self.solid, &mut self.farthest);
        let in_sight = match surface.opacity {
            Opacity::Opaque => {
                visibility::draw_opaque(simd, window, scan, centres_follow, &mut tools.hits, solid, farthest)
            }
            Opacity::Masked => cutout::collect(simd, window, scan, solid, farthest, &mut tools.candidates),
            Opacity::Blended => draw_blended(simd, window, scan, solid, farthest, &mut self.layers),
        };
        if !in_sight {
            return;
        }
        let (shaded, planes_before) = (self.plan.background.is_some(), self.planes.len);
        if shaded || surface.opacity == Opacity::Masked {
            self.keep_planes(tools, (item, surface), source);
        }
        let drew = surface.opacity != Opacity::Masked || {
            let brush = brush!(self, tools, source, Merge::Replace);
            cutout::decide(&tools.candidates, &mut self.shaders.in_use()[group], brush, &mut self.solid)
        };
        if !(shaded && drew) {
            self.planes.len = planes_before;
        }
        self.drew |= drew;
    }

    /// Draws and shades the opaque points of one cloud.
    pub(crate) fn draw_points(&mut self, tools: &mut Tools, items: CloudItems, role: Role, source: &mut dyn Source) {
        let colors = self.plan.background.is_some().then_some(&mut self.colors);
        let target = Target { window: &self.window, solid: &mut self.solid, farthest: &mut self.farthest, colors };
        self.drew |= tools.plotter.get_or_insert_default().draw(tools.simd, items, role, target, source);
    }

    /// Has the current patch's triangles numbered from the next free planes on. Returns their group.
    fn enrol(&mut self, tools: &mut Tools, surface: &Surface) -> usize {
        let group = self.shaders.place(surface.shader, surface.layout);
        tools.scan.roll.count_from(TriangleId::new(group, self.planes.len));
        group
    }

    /// Makes the planes of the current patch's listed triangles.
    fn keep_planes(&mut self, tools: &mut Tools, (item, surface): (usize, Surface), source: &mut dyn Source) {
        let layout = &surface.layout;
        let (slots, flats) = (4 * layout.slot_groups(), layout.flats.next_multiple_of(4));
        tools.slots.resize(tools.slots.len().max(slots + 1), VertexColumn::default());
        tools.flats.resize(tools.flats.len().max(flats), FlatColumn::default());
        let varyings = &mut tools.slots[1..][..layout.varyings];
        let triangles = tools.scan.roll.listed.rows();
        source.attributes(
            item,
            surface.shader,
            Attributes { varyings, triangles, flats: &mut tools.flats[..layout.flats] },
        );
        if !matches!(tools.shape, Shape::Triangles(_)) {
            tools.widened.spread(varyings);
        }
        let (slots, flats) = (&tools.slots[..slots], &tools.flats[..flats]);
        planes::add(tools.simd, &self.window, &tools.scan, layout, slots, flats, &mut self.planes);
    }

    /// Shades what has been drawn if ids or layers have run out.
    fn make_room(&mut self, tools: &mut Tools, opacity: Opacity, source: &mut dyn Source) {
        let full = self.planes.is_full() || self.shaders.is_full();
        if opacity == Opacity::Blended && (full || self.layers.deepest >= MAX_LAYERS) {
            self.shade_blended(tools, source);
        } else if full {
            self.shade_solid(tools, source);
            self.solid.ids.fill(Row([TriangleId::NONE.0; _]));
        }
    }

    /// Gives a shader the samples that no solid surface covers.
    pub(crate) fn draw_sky(&mut self, tools: &mut Tools, shader: ShaderId, source: &mut dyn Source) {
        self.make_room(tools, Opacity::Opaque, source);
        let group = self.shaders.place(shader, Layout { positions: true, ..Layout::default() });
        visibility::fill_empty(tools.simd, &mut self.solid, TriangleId::new(group, 0));
        self.has_sky = true;
    }

    /// Draws items as [`Panes`], if they are such. If not, it returns false and has drawn nothing.
    ///
    /// Items that replace are the tile's first and last, and need no depths to have been cleared.
    pub(crate) fn draw_panes(
        &mut self,
        tools: &mut Tools,
        items: impl Iterator<Item = (usize, Surface)>,
        how: Merge,
        source: &mut dyn Source,
    ) -> bool {
        if self.plan.general || self.plan.background.is_none() || how == Merge::Replace && !self.window.is_whole() {
            return false;
        }
        let opacity = if how == Merge::Replace { Opacity::Opaque } else { Opacity::Blended };
        if how == Merge::Replace {
            self.farthest.clear(&self.window);
        }
        tools.panes.clear();
        for (item, surface) in items {
            tools.load(&self.window, item, source);
            self.enrol(tools, &surface);
            panes::sort(tools.simd, &self.window, &mut tools.scan, &self.farthest);
            if surface.opacity != opacity || !tools.panes.add(&self.window, &mut tools.scan) {
                self.forget_triangles();
                return false;
            }
            if tools.scan.roll.listed.len > 0 {
                self.keep_planes(tools, (item, surface), source);
            }
        }
        let ordered = tools.panes.sort(how);
        if ordered {
            let (start, brush) = (Instant::now(), brush!(self, tools, source, how));
            let solid = (self.drew || !self.window.is_whole()).then_some(&self.solid);
            self.drew |=
                tools.panes.draw(&mut tools.scan.regions, (solid, &self.farthest), self.shaders.in_use(), brush);
            tools.shading += start.elapsed();
        }
        self.forget_triangles();
        ordered
    }

    pub(crate) fn shade_solid(&mut self, tools: &mut Tools, source: &mut dyn Source) {
        if self.plan.background.is_some() && !self.is_blank() {
            let start = Instant::now();
            let layer = Layer { ids: &self.solid.ids, blended: None, whole_blocks: !self.plan.general };
            shade_layer(layer, self.shaders.in_use(), brush!(self, tools, source, Merge::Replace));
            tools.shading += start.elapsed();
        }
        self.forget_triangles();
    }

    pub(crate) fn shade_blended(&mut self, tools: &mut Tools, source: &mut dyn Source) {
        let start = Instant::now();
        for (number, buffer) in self.layers.buffers[..self.layers.deepest].iter().enumerate() {
            let blended = Some((number as u8, self.layers.counts.as_slice()));
            let layer = Layer { ids: &buffer.ids, blended, whole_blocks: !self.plan.general };
            shade_layer(layer, self.shaders.in_use(), brush!(self, tools, source, Merge::Over));
        }
        self.layers.clear(&self.window);
        self.forget_triangles();
        tools.shading += start.elapsed();
    }

    fn forget_triangles(&mut self) {
        self.planes.len = 0;
        self.shaders.clear();
    }
}
