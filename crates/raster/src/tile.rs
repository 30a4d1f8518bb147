//! One tile from start to finish. A thread keeps one [`Tile`] and draws all of its share in it, within its cache.

use std::time::{Duration, Instant};

use zscale_simd::{Row, Simd};

use crate::arena::{self, MAX_VISITS, POSITION_VALUES, VISIT_SHIFT};
use crate::batch::{Batch, Layer, Shading, shade_layer};
use crate::binning::TileItems;
use crate::color::{self, Colors};
use crate::cutout::{self, Candidates};
use crate::grid::Window;
use crate::layers::{Layers, MAX_LAYERS, draw_blended};
use crate::tiny::Hits;
use crate::visibility::{self, NO_ID, Visibility};
use crate::walk::Scan;
use crate::widen::Widened;
use crate::{Bins, Color, Cull, EMPTY_DEPTH, Grid, Item, Layout, Opacity, Rect, Shape, Source, Surface, VertexColumn};

/// Time spent in [`Tile::draw`].
#[derive(Clone, Copy, Debug, Default)]
pub struct TileTimes {
    /// On vertices, clipping, setup and depth.
    pub raster: Duration,
    /// On interpolation, shading and blending.
    pub shade: Duration,
}

/// The buffers that tiles are drawn in.
pub struct Tile {
    simd: Simd,
    window: Window,
    queue: TileItems,
    scan: Scan,
    widened: Widened,
    hits: Hits,
    solid: Visibility,
    candidates: Candidates,
    layers: Layers,
    values: Vec<VertexColumn>,
    batches: Vec<Batch>,
    batches_used: usize,
    shading: Shading,
    colors: Colors,
    /// The finished tile, in rows.
    rows: Vec<[u32; 4]>,
    /// Whether the tile's colours are wanted.
    shaded: bool,
    has_sky: bool,
    /// Whether anything covered a sample of the last tile.
    pub drew: bool,
    /// Grows with each tile, until the caller resets it.
    pub times: TileTimes,
}

impl Tile {
    /// Buffers that grow with their first use.
    pub fn new(simd: Simd) -> Self {
        Self {
            simd,
            window: Window::default(),
            queue: TileItems::default(),
            scan: Scan::default(),
            widened: Widened::default(),
            hits: Hits::default(),
            solid: Visibility::default(),
            candidates: Candidates::default(),
            layers: Layers::default(),
            values: Vec::new(),
            batches: Vec::new(),
            batches_used: 0,
            shading: Shading::new(simd),
            colors: Colors::default(),
            rows: Vec::new(),
            shaded: false,
            has_sky: false,
            drew: false,
            times: TileTimes::default(),
        }
    }

    /// Draws a tile's items over a background. Without one, only the depth of solid surfaces is drawn.
    pub fn draw(
        &mut self,
        grid: &Grid,
        tile: usize,
        bins: &[Bins],
        background: Option<Color>,
        source: &mut dyn Source,
    ) {
        let (start, shade_before) = (Instant::now(), self.times.shade);
        (self.window, self.shaded, self.drew) = (Window::new(grid, tile), background.is_some(), false);
        self.colors.clear(&self.window, background.unwrap_or_default());

        let mut queue = std::mem::take(&mut self.queue);
        let items = queue.collect(bins, tile);
        let sky = source.sky().filter(|_| self.shaded);
        self.has_sky = sky.is_some();
        if !items.is_empty() || self.has_sky {
            source.begin_tile(items);
            self.scan.farthest.clear(&self.window);
            visibility::clear(self.simd, &self.window, &mut self.solid);
        }
        let (solid, blended) = items.split_at(items.partition_point(|item| item.opacity != Opacity::Blended));
        self.draw_items(solid, source);
        if let Some(shader) = sky {
            self.draw_sky(shader, source);
        }
        self.shade_solid(source);
        if self.shaded && !blended.is_empty() {
            self.layers.clear(&self.window);
            self.draw_items(blended, source);
            self.shade_blended(source);
        }
        self.queue = queue;
        self.times.raster += start.elapsed().saturating_sub(self.times.shade - shade_before);
    }

    /// Draws items of one pass. Those not yet hidden wait in a short queue while their vertices arrive from memory.
    fn draw_items(&mut self, items: &[Item], source: &mut dyn Source) {
        let (mut coming, mut queue) = (items.iter(), [None; 3]);
        loop {
            queue = [queue[1], queue[2], coming.find(|item| !self.hides(item))];
            for (item, imminent) in [(queue[2], false), (queue[1], true)] {
                item.inspect(|item| source.prefetch(item, imminent));
            }
            match queue {
                [None, None, None] => return,
                [Some(item), ..] => self.draw_item(item, source),
                _ => {}
            }
        }
    }

    fn hides(&self, item: &Item) -> bool {
        self.drew && visibility::hides(self.simd, &self.window, &self.scan.farthest, item)
    }

    /// Shades what has been drawn if ids or layers have run out.
    fn make_room(&mut self, opacity: Opacity, source: &mut dyn Source) {
        let full = self.shading.arena.batches.len() == MAX_VISITS;
        if opacity == Opacity::Blended && (full || self.layers.deepest >= MAX_LAYERS) {
            self.shade_blended(source);
        } else if full {
            self.shade_solid(source);
            self.solid.ids.fill(Row([NO_ID; _]));
        }
    }

    fn draw_sky(&mut self, shader: u64, source: &mut dyn Source) {
        self.make_room(Opacity::Opaque, source);
        let (batch, visits) = (self.batch_for(shader, Layout::default()), &mut self.shading.arena.batches);
        visibility::fill_empty(self.simd, &mut self.solid, (visits.len() as u32) << VISIT_SHIFT);
        visits.push(batch as u32);
    }

    fn draw_item(&mut self, item: &Item, source: &mut dyn Source) {
        self.make_room(item.opacity, source);
        let (simd, window, scan) = (self.simd, &self.window, &mut self.scan);
        let Some(surface) = source.patch(item, &mut scan.patch) else { return };
        (scan.cull, scan.visit) = (Cull::None, (self.shading.arena.batches.len() as u32) << VISIT_SHIFT);
        match surface.shape {
            Shape::Triangles(cull) => scan.cull = cull,
            Shape::Lines(width) => self.widened.lines(&mut scan.patch, width, window.grid.msaa),
            Shape::Points(size) => self.widened.points(&mut scan.patch, size),
        }
        let in_sight = match item.opacity {
            Opacity::Opaque => visibility::draw_opaque(simd, window, scan, &mut self.hits, &mut self.solid),
            Opacity::Masked => cutout::collect(simd, window, scan, &self.solid, &mut self.candidates),
            Opacity::Blended => draw_blended(simd, window, scan, &self.solid, &mut self.layers),
        };
        self.drew |= in_sight;
        if in_sight && (self.shaded || item.opacity == Opacity::Masked) {
            let batch = self.keep_vertices(item, &surface, source);
            if item.opacity == Opacity::Masked {
                let batch = &mut self.batches[batch];
                cutout::decide(simd, &self.window, &self.candidates, batch, &mut self.shading, source, &mut self.solid);
            }
        }
    }

    /// The index of a shader's batch.
    fn batch_for(&mut self, shader: u64, layout: Layout) -> usize {
        self.batches[..self.batches_used].iter().rposition(|batch| batch.shader == shader).unwrap_or_else(|| {
            self.batches.resize_with(self.batches.len().max(self.batches_used + 1), Batch::default);
            (self.batches[self.batches_used].shader, self.batches[self.batches_used].layout) = (shader, layout);
            self.batches_used += 1;
            self.batches_used - 1
        })
    }

    /// Puts the patch just drawn into the arena, and returns the index of its shader's batch.
    fn keep_vertices(&mut self, item: &Item, surface: &Surface, source: &mut dyn Source) -> usize {
        let batch = self.batch_for(surface.shader, surface.layout);
        let columns = (POSITION_VALUES + surface.layout.varyings).next_multiple_of(4);
        self.values.resize(self.values.len().max(columns), VertexColumn::default());
        let varyings = &mut self.values[POSITION_VALUES..][..surface.layout.varyings];
        source.varyings(item, varyings);
        if !matches!(surface.shape, Shape::Triangles(_)) {
            self.widened.spread(varyings);
        }
        arena::keep(self.simd, &mut self.shading.arena, &self.scan.patch, &mut self.values[..columns], batch as u32);
        batch
    }

    fn shade_solid(&mut self, source: &mut dyn Source) {
        if self.shaded && self.batches_used > 0 {
            let (start, layer) = (Instant::now(), Layer { ids: &self.solid.ids, blended: None });
            let batches = &mut self.batches[..self.batches_used];
            shade_layer(self.simd, &self.window, layer, batches, &mut self.shading, source, &mut self.colors);
            self.times.shade += start.elapsed();
        }
        self.forget_patches();
    }

    fn shade_blended(&mut self, source: &mut dyn Source) {
        let start = Instant::now();
        for (number, buffer) in self.layers.buffers[..self.layers.deepest].iter().enumerate() {
            let layer = Layer { ids: &buffer.ids, blended: Some((number as u8, &self.layers.counts)) };
            let batches = &mut self.batches[..self.batches_used];
            shade_layer(self.simd, &self.window, layer, batches, &mut self.shading, source, &mut self.colors);
        }
        self.layers.clear(&self.window);
        self.forget_patches();
        self.times.shade += start.elapsed();
    }

    fn forget_patches(&mut self) {
        self.shading.arena.batches.clear();
        self.batches_used = 0;
    }

    pub(crate) fn colors(&self) -> (Simd, &Window, &Colors) {
        (self.simd, &self.window, &self.colors)
    }

    /// The last tile's pixels in the picture.
    pub fn rect(&self) -> Rect {
        self.window.rect
    }

    /// The last tile's rows, as the bytes of 8-bit sRGB with straight alpha.
    pub fn srgb(&mut self, bgra: bool) -> impl Iterator<Item = &[u32]> {
        self.rows.resize(self.window.blocks * 4, [0; 4]);
        if !self.is_blank() {
            color::encode(self.simd, &self.window, &self.colors, bgra, &mut self.rows);
        }
        self.finished_rows(u32::from_ne_bytes(self.colors.background.bytes(bgra)))
    }

    /// The last tile's rows of depth, at each pixel's first sample.
    pub fn depth(&mut self) -> impl Iterator<Item = &[u32]> {
        self.rows.resize(self.window.blocks * 4, [0; 4]);
        if !self.is_blank() {
            visibility::read_depth(self.simd, &self.window, &self.solid, &mut self.rows);
        }
        self.finished_rows(EMPTY_DEPTH)
    }

    fn is_blank(&self) -> bool {
        !self.drew && !self.has_sky
    }

    /// If nothing was drawn, one row of `empty` stands for all.
    fn finished_rows(&mut self, empty: u32) -> impl Iterator<Item = &[u32]> {
        let ([width, height], blank) = (self.window.rect.size(), self.is_blank());
        let values = self.rows.as_flattened_mut();
        let stride = if blank { 0 } else { 4 << self.window.stride_shift };
        if blank {
            values[..width].fill(empty);
        }
        let values = &*values;
        (0..height).map(move |row| &values[row * stride..][..width])
    }
}
