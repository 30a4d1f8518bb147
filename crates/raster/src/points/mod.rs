//! Opaque points, which need no edges and no planes.
//!
//! After a tile's solid triangles, each cloud in turn goes through these steps:
//!
//! 1. `scatter` projects its points, sixteen at a time, onto a `sheet` that keeps the nearest at each sample.
//! 2. `gather` tests the sheet against the canvas's depths, and queues a fragment for each point left in sight.
//! 3. The source gives those points' attributes and shades them, and `relief` adds the shading of the cloud's depth.
//!
//! So a hidden point costs its position alone.

mod gather;
mod relief;
mod scatter;
mod sheet;

use zscale_geometry::{CLUSTER_VERTICES, Cluster, Mesh};
use zscale_simd::{F32, Lanes, Row, Simd, WIDTH, prefetch};

use self::gather::Queue;
pub use self::relief::Relief;
use self::relief::Terrain;
use self::scatter::Hits;
use self::sheet::Sheet;
use crate::batch::Coverage;
use crate::color::{Colors, Merge};
use crate::farthest::{Farthest, Span};
use crate::grid::Window;
use crate::visibility::{self, Visibility};
use crate::{Attributes, FlatColumn, Fragments, Item, Role, Shaded, Source, Surface, VertexColumn};

/// The size and the outline of points.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dots {
    /// Half a point's width in pixels, times its w.
    pub scale: f32,
    /// The least and the greatest of that half. They are equal for points of one size.
    pub radii: [f32; 2],
    /// Discs, or else squares.
    pub round: bool,
}

impl Dots {
    /// Squares of one width in pixels.
    pub fn squares(width: f32) -> Self {
        Self { scale: 0.0, radii: [width / 2.0; 2], round: false }
    }

    /// Half the width in pixels of points at this w.
    #[inline(always)]
    pub fn radius<L: Lanes>(&self, w: F32<L>) -> F32<L> {
        let [least, greatest] = self.radii;
        if least == greatest { least.into() } else { (self.scale / w).clamp(least, greatest) }
    }
}

/// What an item of [`points`](Item::points) stands for.
#[derive(Clone, Copy)]
pub struct PointCluster<'a> {
    /// The mesh that has the positions.
    pub mesh: &'a Mesh,
    /// Which of them: at most [`CLUSTER_POINTS`](zscale_geometry::CLUSTER_POINTS).
    pub cluster: Cluster<'a>,
    /// The rows to clip space.
    pub clip: &'a [[f32; 4]; 4],
    /// How they are drawn.
    pub dots: Dots,
}

/// The parts of a canvas that points are drawn on.
pub(crate) struct Target<'a> {
    pub window: &'a Window,
    pub solid: &'a mut Visibility,
    pub farthest: &'a mut Farthest,
    /// `None` if only depth is drawn.
    pub colors: Option<&'a mut Colors>,
}

/// Working memory for drawing points.
#[derive(Default)]
pub(crate) struct Plotter {
    sheet: Sheet,
    hits: Hits,
    terrain: Terrain,
    queue: Queue,
    shading: Shading,
}

/// The items of one cloud in one tile.
#[derive(Clone, Copy)]
pub(crate) struct CloudItems<'a> {
    /// All of the tile's items.
    pub all: &'a [Item],
    /// The places there of the cloud's, from front to back. There is at least one.
    pub own: &'a [usize],
}

impl Plotter {
    /// Returns whether any sample was written.
    pub fn draw(&mut self, simd: Simd, items: CloudItems, role: Role, target: Target, source: &mut dyn Source) -> bool {
        let (Target { window, solid, farthest, mut colors }, first) = (target, items.own[0]);
        let (Some(surface), Some(span)) = (source.surface(first, role), span_of(window, items)) else { return false };
        let relief = source.relief(first).filter(|_| role == Role::Picture && colors.is_some());
        if !self.plot(simd, window, items, (span, relief), farthest, source) {
            return false;
        }

        let Self { sheet, terrain, queue, shading, .. } = self;
        let terrain = relief.map(|relief| terrain.survey(simd, sheet, relief));
        let is_shaded = colors.is_some();
        let paint = &mut |queue: &mut Queue| {
            if let Some(colors) = &mut colors {
                shading.paint(simd, window, queue, (first, surface), colors, source);
            }
        };
        gather::collect(simd, window, (sheet, terrain), (solid, farthest), is_shaded.then_some(queue), paint)
    }

    /// Fills the sheet. Returns whether any cluster was drawn.
    fn plot(
        &mut self,
        simd: Simd,
        window: &Window,
        CloudItems { all, own }: CloudItems,
        (span, relief): (Span, Option<Relief>),
        farthest: &Farthest,
        source: &dyn Source,
    ) -> bool {
        // Relief needs the points that triangles hide too, or it would differ from one tile to the next.
        let in_sight = |item: &&usize| relief.is_some() || !visibility::hides(simd, window, farthest, &all[**item]);
        let mut clusters = own.iter().filter(in_sight).filter_map(|&item| Some((&all[item], source.points(item)?)));
        let mut waiting = [clusters.next(), clusters.next()];
        let Some((_, first)) = &waiting[0] else { return false };
        let points = own.len() * first.cluster.vertex_count;
        self.sheet.begin(simd, window, span, relief.map_or(0, Relief::margin), first.dots, points);

        // A cluster's indices are asked for two turns ahead, and its positions one turn ahead.
        let mut current = None;
        loop {
            let next = waiting[0].filter(|(item, _)| !self.sheet.hides(window, item)).map(|(_, points)| points);
            let is_last = waiting[0].is_none();
            waiting = [waiting[1], clusters.next()];
            if let Some((_, PointCluster { cluster, .. })) = &waiting[1] {
                (0..cluster.vertex_count).step_by(WIDTH).for_each(|at| prefetch(cluster.vertices, at));
            }
            if next.is_none() && !is_last {
                continue;
            }
            if let Some(current) = &current {
                let ahead = next.map_or(&[][..], |next| &next.cluster.vertices[..next.cluster.vertex_count]);
                scatter::draw(simd, window, current, ahead, &mut self.hits, &mut self.sheet);
            }
            if is_last {
                break;
            }
            current = next;
        }
        self.sheet.finish(simd);
        true
    }
}

/// The pixels of the tile that a cloud may cover, if there are any.
fn span_of(window: &Window, CloudItems { all, own }: CloudItems) -> Option<Span> {
    let rects = || own.iter().map(|&item| all[item].rect);
    let local = |at: Option<u16>, axis: usize| i32::from(at.unwrap_or(0)) - i32::from(window.rect.min[axis]);
    let first = [0, 1].map(|axis| local(rects().map(|rect| rect.min[axis]).min(), axis).max(window.first[axis]));
    let last = [0, 1].map(|axis| (local(rects().map(|rect| rect.max[axis]).max(), axis) - 1).min(window.last[axis]));
    (first[0] <= last[0] && first[1] <= last[1]).then_some([first, last])
}

/// Working memory for shading the queued fragments.
#[derive(Default)]
struct Shading {
    varyings: Vec<VertexColumn>,
    flats: Vec<FlatColumn>,
    fragments: Fragments,
    shaded: Shaded,
}

impl Shading {
    /// Shades a queue that is not empty, and stores its colours.
    fn paint(
        &mut self,
        simd: Simd,
        window: &Window,
        queue: &mut Queue,
        (item, surface): (usize, Surface),
        colors: &mut Colors,
        source: &mut dyn Source,
    ) {
        queue.batch.pad();
        self.fragments.begin(queue.batch.len.div_ceil(WIDTH), &surface.layout);
        gather::positions(simd, window, &queue.batch, &mut self.fragments);
        self.fetch(&queue.batch.ids, (item, surface), source);
        source.shade(surface.shader, colors.purpose(), &self.fragments, &mut self.shaded);
        if let Some(factors) = queue.factors() {
            relief::apply(simd, factors, colors.purpose(), &mut self.shaded);
        }
        colors.merge(simd, &self.shaded, Coverage::Packed(queue.batch.runs()), Merge::Replace);
    }

    /// Gives each fragment the attributes of its point, which the source treats as the vertices of a cluster.
    fn fetch(
        &mut self,
        points: &[u32],
        (item, Surface { shader, layout, .. }): (usize, Surface),
        source: &mut dyn Source,
    ) {
        const CLUSTER_ROWS: usize = CLUSTER_VERTICES / WIDTH;
        let Self { varyings, flats, fragments, .. } = self;
        varyings.resize(layout.varyings, VertexColumn::default());
        flats.resize(layout.flats, FlatColumn::default());
        for first in (0..fragments.rows).step_by(CLUSTER_ROWS) {
            let rows = CLUSTER_ROWS.min(fragments.rows - first);
            let vertices = &points[first * WIDTH..];
            let cluster = Cluster { vertices, vertex_count: rows * WIDTH, primitives: &[], primitive_count: 0 };
            let triangles = &[[0; WIDTH]; CLUSTER_ROWS][..rows];
            source.point_attributes(item, shader, cluster, Attributes { varyings, triangles, flats });
            for (to, from) in fragments.varyings.iter_mut().zip(&*varyings) {
                to[0][first..][..CLUSTER_ROWS].copy_from_slice(from);
            }
            for (to, from) in fragments.flats.iter_mut().zip(&*flats) {
                to[first..][..CLUSTER_ROWS].copy_from_slice(&from[..CLUSTER_ROWS]);
            }
        }
        // Nothing changes across a point.
        for varying in (0..layout.varyings).filter(|varying| layout.derivatives >> varying & 1 != 0) {
            fragments.varyings[varying][1..].as_flattened_mut().fill(Row::ZERO);
        }
    }
}
