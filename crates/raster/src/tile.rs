//! One tile from start to finish. A thread keeps one [`Tile`] and draws all of its share in it, within its cache.
//!
//! A tile has a canvas for the picture and one for data. Each patch is transformed once, for both.

use std::ops::Range;
use std::time::Duration;

use zscale_simd::{Instant, Simd};

use crate::binning::TileItems;
use crate::canvas::Tools;
use crate::color::Merge;
use crate::panes::MAX_PANES;
use crate::points::CloudItems;
use crate::{Bins, Canvas, Grid, Item, Plan, Role, ShaderId, Source};

/// A tile with no more items may be a bare floor or wall, and is tried as panes first.
const BARE_ITEMS: usize = 2;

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
    queue: TileItems,
    /// Working memory: the places in the queue of the items of points.
    points: Vec<usize>,
    tools: Tools,
    /// The last tile's colours, if they were asked for.
    pub picture: Canvas,
    /// Its data, if that was asked for. Blended surfaces are not blended here.
    pub data: Canvas,
    /// Grows with each tile, until the caller resets it.
    pub times: TileTimes,
}

/// Which canvases items are drawn on.
#[derive(Clone, Copy)]
struct Wanted {
    picture: bool,
    data: bool,
}

impl Tile {
    /// Buffers that grow with their first use.
    pub fn new(simd: Simd) -> Self {
        let (queue, picture, data, times) = Default::default();
        Self { queue, points: Vec::new(), tools: Tools::new(simd), picture, data, times }
    }

    /// Draws a tile's items on each canvas that has a plan.
    pub fn draw(
        &mut self,
        grid: &Grid,
        tile: usize,
        bins: &[Bins],
        (picture, data): (Option<Plan>, Option<Plan>),
        source: &mut dyn Source,
    ) {
        let (start, mut queue) = (Instant::now(), std::mem::take(&mut self.queue));
        let (items, sky) = (queue.collect(bins, tile), source.sky().filter(|_| picture.is_some()));
        picture.inspect(|&plan| self.picture.begin(grid, tile, plan));
        data.inspect(|&plan| self.data.begin(grid, tile, plan));
        source.begin_tile(items);

        let mut wanted = Wanted { picture: picture.is_some(), data: data.is_some() };
        let bare = wanted.picture && sky.is_none() && (1..=BARE_ITEMS).contains(&items.len());
        if bare && !items.iter().any(|item| item.points) && self.draw_panes(0..items.len(), Merge::Replace, source) {
            self.picture.stop_shading();
            wanted.picture = picture.is_some_and(|plan| plan.keeps_depth);
        }
        if (wanted.picture || wanted.data) && (sky.is_some() || !items.is_empty()) {
            self.draw_samples(items, sky, wanted, source);
        }

        self.queue = queue;
        let shade = std::mem::take(&mut self.tools.shading);
        self.times.shade += shade;
        self.times.raster += start.elapsed().saturating_sub(shade);
    }

    fn draw_samples(&mut self, items: &[Item], sky: Option<ShaderId>, mut wanted: Wanted, source: &mut dyn Source) {
        if wanted.picture {
            self.picture.clear_depths(self.tools.simd);
        }
        if wanted.data {
            self.data.clear_depths(self.tools.simd);
        }

        // The solid items, and the sky behind them.
        let blended = items.partition_point(|item| !item.blended)..items.len();
        self.draw_items(items, 0..blended.start, wanted, source);
        self.draw_points(items, 0..blended.start, wanted, source);
        if let Some(shader) = sky {
            self.picture.draw_sky(&mut self.tools, shader, source);
        }
        if wanted.picture {
            self.picture.shade_solid(&mut self.tools, source);
        }

        // The blended ones: as wholes if they allow it, and otherwise sample by sample.
        wanted.picture =
            wanted.picture && !blended.is_empty() && !self.draw_panes(blended.clone(), Merge::Over, source);
        self.draw_items(items, blended, wanted, source);
        if wanted.picture {
            self.picture.shade_blended(&mut self.tools, source);
        }
        if wanted.data {
            self.data.shade_solid(&mut self.tools, source);
        }
    }

    /// Replaces the data canvas of the tile just drawn by the depth of some of its items alone.
    pub fn redraw_depth(
        &mut self,
        grid: &Grid,
        tile: usize,
        items: impl Iterator<Item = usize> + Clone,
        source: &mut dyn Source,
    ) {
        self.data.begin(grid, tile, Plan::default());
        self.data.clear_depths(self.tools.simd);
        let (queue, wanted) = (std::mem::take(&mut self.queue), Wanted { picture: false, data: true });
        let all = queue.last();
        items.clone().filter(|&item| !all[item].points).for_each(|item| self.draw_item(item, wanted, source));
        self.draw_points(all, items, wanted, source);
        self.queue = queue;
        self.data.shade_solid(&mut self.tools, source);
    }

    /// Draws those of some items that are points, cloud by cloud.
    fn draw_points(
        &mut self,
        all: &[Item],
        some: impl Iterator<Item = usize>,
        wanted: Wanted,
        source: &mut dyn Source,
    ) {
        let cloud = |&item: &usize| [all[item].name[0], all[item].name[1]];
        self.points.clear();
        self.points.extend(some.filter(|&item| all[item].points));
        self.points.sort_unstable_by_key(|item| (cloud(item), *item));
        for own in self.points.chunk_by(|a, b| cloud(a) == cloud(b)) {
            if wanted.picture {
                self.picture.draw_points(&mut self.tools, CloudItems { all, own }, Role::Picture, source);
            }
            if wanted.data {
                self.data.draw_points(&mut self.tools, CloudItems { all, own }, Role::Data, source);
            }
        }
    }

    fn draw_panes(&mut self, items: Range<usize>, how: Merge, source: &mut dyn Source) -> bool {
        if items.len() > MAX_PANES {
            return false;
        }
        let mut surfaces = [None; MAX_PANES];
        for (surface, item) in surfaces.iter_mut().zip(items.clone()) {
            *surface = source.surface(item, Role::Picture).map(|surface| (item, surface));
        }
        self.picture.draw_panes(&mut self.tools, surfaces[..items.len()].iter().flatten().copied(), how, source)
    }

    /// Items not yet hidden wait in a short queue while their vertices arrive from memory.
    fn draw_items(&mut self, items: &[Item], mut range: Range<usize>, wanted: Wanted, source: &mut dyn Source) {
        let (simd, mut queue) = (self.tools.simd, [None; 3]);
        loop {
            let next = range.by_ref().filter(|&at| !items[at].points).find_map(|at| {
                let picture = wanted.picture && !self.picture.hides(simd, &items[at]);
                let data = wanted.data && !self.data.hides(simd, &items[at]);
                (picture || data).then_some((at, Wanted { picture, data }))
            });
            queue = [queue[1], queue[2], next];
            for (waiting, imminent) in [(queue[2], false), (queue[1], true)] {
                waiting.inspect(|&(item, _)| source.prefetch(item, imminent));
            }
            match queue {
                [None, None, None] => return,
                [Some((item, wanted)), ..] => self.draw_item(item, wanted, source),
                _ => {}
            }
        }
    }

    fn draw_item(&mut self, item: usize, wanted: Wanted, source: &mut dyn Source) {
        let mut loaded = false;
        if wanted.picture
            && let Some(surface) = source.surface(item, Role::Picture)
        {
            loaded = self.tools.load(&self.picture.window, item, source);
            self.picture.draw(&mut self.tools, (item, surface), wanted.data, source);
        }
        if wanted.data
            && let Some(surface) = source.surface(item, Role::Data)
        {
            if !loaded {
                self.tools.load(&self.data.window, item, source);
            }
            self.data.draw(&mut self.tools, (item, surface), false, source);
        }
    }
}
