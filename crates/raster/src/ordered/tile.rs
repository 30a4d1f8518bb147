//! One tile of a pass from start to finish.

use zscale_simd::{Lanes, Row, Simd, U32, kernel};

use super::arena::{self, POSITION_VALUES};
use super::format::resolve;
use super::stages::Stages;
use super::state::Schedule;
use super::store::Record;
use super::{Attachment, Attachments, Compare, DrawState, Format, ShaderResults, Store};
use crate::batch::Run;
use crate::binning::by_load;
use crate::farthest::Farthest;
use crate::grid::Window;
use crate::ids::{MAX_GROUPS, TriangleId};
use crate::visibility::{Nearest, in_scissor, with_samples};
use crate::walk::{Scan, Sink};
use crate::{EMPTY_DEPTH, Fragments, Grid, VertexColumn, ZSCALE};

/// The runs that are queued before they move on: with their depths, few enough for the first-level cache.
const QUEUE_LENGTH: usize = 64;

/// What all tiles of a pass share.
pub struct OrderedPass<'a> {
    /// The level that kernels run on.
    pub simd: Simd,
    /// The tiles.
    pub grid: Grid,
    /// Each draw's state.
    pub draws: &'a [DrawState],
    /// Each thread's patches.
    pub stores: &'a [Store],
    /// The colour attachments' formats.
    pub formats: &'a [Format],
    /// Whether any draw has a stencil test.
    pub uses_stencil: bool,
    /// Runs the fragment shader of the draw with this number.
    pub shade: &'a (dyn Fn(usize, &Fragments, &mut ShaderResults) + Sync),
}

impl OrderedPass<'_> {
    /// Lists the tiles so that the last ones to finish are short: by the doubling of their patch count, then in order.
    pub fn tile_order(&self) -> Vec<usize> {
        let patches = |tile: usize| self.stores.iter().map(|store| store.tiles[tile].len()).sum::<usize>();
        let mut order = Vec::new();
        by_load(&self.grid, patches, &mut order);
        order.into_iter().map(|tile| tile as usize).collect()
    }
}

/// The buffers that one thread draws its tiles in.
#[derive(Default)]
pub struct OrderedTile {
    /// Each patch's job, its record's index, and its thread.
    order: Vec<[usize; 3]>,
    scan: Scan,
    values: Vec<VertexColumn>,
    stages: Stages,
}

impl OrderedTile {
    /// Draws a tile into the attachments.
    pub fn draw(&mut self, pass: &OrderedPass, attachments: &Attachments, tile: usize) {
        let window = Window::new(&pass.grid, tile);
        self.order.clear();
        for (thread, store) in pass.stores.iter().enumerate() {
            self.order.extend(store.tiles[tile].iter().map(|&index| [store.records[index].job, index, thread]));
        }
        if self.order.is_empty() {
            let Attachments { colors, depth, stencil } = attachments;
            return colors.iter().chain(depth).chain(stencil).for_each(|attachment| attachment.skip(&window));
        }
        self.order.sort_unstable();

        self.load(pass, attachments, &window);
        let mut current = None;
        for at in 0..self.order.len() {
            if let Some(&[_, index, thread]) = self.order.get(at + 2) {
                let record = &pass.stores[thread].records[index];
                pass.stores[thread].prefetch(record, pass.draws[record.draw].layout.varyings);
            }
            let [_, index, thread] = self.order[at];
            let (store, stages) = (&pass.stores[thread], &mut self.stages);
            let record = &store.records[index];
            if current.replace(record.draw) != Some(record.draw) {
                let state = &pass.draws[record.draw];
                match state.schedule() {
                    Schedule::Never | Schedule::Deferred => stages.finish_waiting(pass),
                    Schedule::AfterTests | Schedule::BeforeTests => stages.finish(pass),
                }
                (stages.draw, stages.window) = (record.draw, Window::new(&state.grid(&pass.grid), tile));
            }
            if stages.arena.batches.len() == MAX_GROUPS {
                stages.finish(pass);
            }
            self.draw_patch(pass, store, record);
        }
        self.stages.finish(pass);
        self.store(pass, attachments, &window);
    }

    fn load(&mut self, pass: &OrderedPass, attachments: &Attachments, window: &Window) {
        let (Stages { solid, stencil, painter, .. }, rows) = (&mut self.stages, window.blocks * pass.grid.samples());
        painter.colors.resize_with(pass.formats.len(), Vec::new);
        for (attachment, colors) in attachments.colors.iter().zip(&mut painter.colors) {
            attachment.load(window, colors);
        }
        let load = |attachment: &Option<Attachment>, start: u32, values: &mut Vec<Row>| match attachment {
            Some(attachment) => attachment.load(window, values),
            None => {
                values.clear();
                values.resize(rows, Row([start; _]));
            }
        };
        load(&attachments.depth, ZSCALE, &mut solid.depth);
        if pass.uses_stencil || attachments.stencil.is_some() {
            load(&attachments.stencil, 0, stencil);
        }
        // Shading takes each id out again, so those of the last tile are gone.
        solid.ids.resize(solid.ids.len().max(rows), Row([TriangleId::NONE.0; _]));
    }

    fn store(&mut self, pass: &OrderedPass, attachments: &Attachments, window: &Window) {
        for ((format, attachment), colors) in
            pass.formats.iter().zip(&attachments.colors).zip(&mut self.stages.painter.colors)
        {
            if pass.grid.msaa {
                resolve(pass.simd, *format, colors);
            }
            attachment.store(window, colors);
        }
        for (attachment, rows) in
            [(&attachments.depth, &self.stages.solid.depth), (&attachments.stencil, &self.stages.stencil)]
        {
            attachment.iter().for_each(|attachment| attachment.store(window, rows));
        }
    }

    fn draw_patch(&mut self, pass: &OrderedPass, store: &Store, record: &Record) {
        let (state, scan, stages) = (&pass.draws[record.draw], &mut self.scan, &mut self.stages);
        store.read_patch(record, &mut scan.patch);
        scan.cull = state.cull;
        scan.roll.by_corners(stages.arena.batches.len());

        // The commonest state needs no queue: it is that of a scene's opaque surfaces.
        let (schedule, window) = (state.schedule(), stages.window);
        let like_a_scene = schedule == Schedule::Deferred
            && (state.depth_test, state.depth_write, state.stencil) == (Compare::Less, true, None)
            && !state.offsets_depth()
            && window.rect.intersection(state.scissor) == window.rect;
        if like_a_scene && !draw_nearest(pass.simd, &window, scan, stages) {
            return;
        }

        if schedule != Schedule::Never {
            let columns = (POSITION_VALUES + state.layout.varyings).next_multiple_of(4);
            self.values.resize(self.values.len().max(columns), VertexColumn::default());
            store.read_varyings(record, &mut self.values[POSITION_VALUES..][..state.layout.varyings]);
            let batch = if schedule == Schedule::Deferred { stages.deferred_batch() } else { 0 };
            arena::keep(pass.simd, &mut stages.arena, &scan.patch, &mut self.values[..columns], batch as u32);
        }
        if state.offsets_depth() {
            stages.true_patch.position = scan.patch.position;
        }
        if state.depth_clamp {
            store.read_varyings(record, &mut stages.true_patch.position[2..3]);
        }
        if !like_a_scene {
            draw_queued(pass.simd, &window, pass, scan, stages);
            stages.advance(pass);
        }
    }
}

kernel! {
    /// Returns whether any of the patch is in sight so far.
    fn draw_nearest<'a, L>(simd, window: &'a Window, scan: &'a mut Scan, stages: &'a mut Stages) -> bool {
        with_samples!(L, window, S => {
            scan.projected.fill::<L, S>(window, &scan.patch, scan.cull);
            scan.draw_blocks(window, &Farthest::OPEN, Nearest::<L, S>::new(&mut stages.solid)).wrote()
        })
    }
}

struct Enqueue<'a> {
    window: &'a Window,
    pass: &'a OrderedPass<'a>,
    stages: &'a mut Stages,
}

impl<L: Lanes, const S: usize> Sink<L, S> for Enqueue<'_> {
    #[inline(always)]
    fn block(&mut self, block: usize, depth: [U32<L>; S], id: TriangleId) {
        let (mut run, allowed) = (Run { block: block as u16, ..Run::default() }, in_scissor::<L>(self.window, block));
        for sample in 0..S {
            run.samples[sample] = (!depth[sample].eq(EMPTY_DEPTH) & allowed).bits();
            run.pixels |= run.samples[sample];
        }
        if run.pixels != 0 {
            let queue = &mut self.stages.queue;
            queue.runs.push(run);
            queue.ids.push(id.0);
            for sample in 0..S {
                queue.depth.push(depth[sample].into());
            }
            if queue.runs.len() == QUEUE_LENGTH {
                self.stages.advance(self.pass);
            }
        }
    }
}

kernel! {
    fn draw_queued<'a, L>(simd, window: &'a Window, pass: &'a OrderedPass<'a>, scan: &'a mut Scan, stages: &'a mut Stages) {
        with_samples!(L, window, S => {
            scan.projected.fill::<L, S>(window, &scan.patch, scan.cull);
            scan.draw_blocks::<L, S, _>(window, &Farthest::OPEN, Enqueue { window, pass, stages });
        });
    }
}
