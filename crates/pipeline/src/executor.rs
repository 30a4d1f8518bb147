//! Runs a pass in two parallel stages: all vertices, then all tiles.

use zscale_raster::ordered::{
    Attachment, Attachments, DrawState, OrderedPass, OrderedTile, ShaderResults, Store, encode_color,
};
use zscale_raster::{DepthFormat, Fragments, Grid, ZSCALE, in_parallel};
use zscale_simd::Simd;

use crate::assembly::{Assembler, Job, Plan};
use crate::pass::MAX_PRIMITIVES;
use crate::program::Inputs;
use crate::{Draw, DrawError, Pass, PipelineError};

/// Patches never span jobs, so this must not depend on the number of threads.
const PRIMITIVES_IN_A_JOB: usize = 2048;

/// Runs passes. It keeps memory between them, and nothing else.
#[derive(Default)]
pub struct Executor {
    assemblers: Vec<Assembler>,
    stores: Vec<Store>,
    /// Each is made by the thread that first needs it.
    tiles: Vec<Option<Box<OrderedTile>>>,
}

impl Executor {
    /// Runs a pass on the current rayon pool.
    pub fn run(&mut self, simd: Simd, pass: Pass<'_>) -> Result<(), PipelineError> {
        let grid = Grid::new(pass.size()?, pass.msaa, DepthFormat::default());
        // If a shader panics, half-drawn tiles go with it.
        let mut buffers = std::mem::take(self);
        let stages = || buffers.stages(simd, &grid, pass);
        // From inside the pool, each stage starts without waking a sleeping thread.
        let result = if grid.tile_count() > 1 { rayon::scope(|_| stages()) } else { stages() };
        *self = buffers;
        result
    }

    fn stages(&mut self, simd: Simd, grid: &Grid, pass: Pass<'_>) -> Result<(), PipelineError> {
        let (mut plans, mut states, mut total) = (Vec::new(), Vec::new(), 0);
        for (number, draw) in pass.draws.iter().enumerate() {
            let plan = plan(grid, draw, pass.colors.len(), &mut total);
            let plan = plan.map_err(|cause| PipelineError::Draw { draw: number, cause })?;
            states.push(draw.settings.state(grid, plan.kinds, draw.output, pass.colors.len()));
            plans.push(plan);
        }
        let threads = rayon::current_num_threads();
        self.assemblers.resize_with(threads, Assembler::default);
        self.stores.resize_with(threads, Store::default);
        self.tiles.resize_with(threads, || None);
        self.assemble(simd, grid, &plans, &states)?;

        let shade = |draw: usize, fragments: &Fragments, shaded: &mut ShaderResults| {
            let ([near, far], front) = (states[draw].depth.range.map(|end| end as f32), states[draw].front);
            let inputs = Inputs { fragments, origin: grid.origin.map(|at| at as f32), depth: [far, near - far], front };
            pass.draws[draw].program.fragments(simd, &inputs, shaded);
        };
        let formats: Vec<_> = pass.colors.iter().map(|(target, _)| target.format()).collect();
        let colors = pass.colors.into_iter().map(|(target, load)| {
            let clear = load.clear().map(|color| encode_color(simd, target.format(), &color));
            Attachment::new(grid, &mut target.pixels.words, clear)
        });
        let depth = pass.depth.map(|(target, load)| {
            let clear = load.clear().map(|depth| [(depth.clamp(0.0, 1.0) * ZSCALE as f32).round_ties_even() as u32; 4]);
            Attachment::new(grid, &mut target.0.words, clear)
        });
        let stencil = pass.stencil.map(|(target, load)| {
            Attachment::new(grid, &mut target.0.words, load.clear().map(|value| [value.into(); 4]))
        });
        let attachments = Attachments { colors: colors.collect(), depth, stencil };
        let ordered = OrderedPass {
            simd,
            grid: *grid,
            draws: &states,
            stores: &self.stores,
            formats: &formats,
            uses_stencil: states.iter().any(|state| state.stencil.is_some()),
            shade: &shade,
        };
        let order = ordered.tile_order();
        in_parallel(&mut self.tiles, order.len(), |tile, jobs| {
            jobs.for_each(|job| tile.get_or_insert_default().draw(&ordered, &attachments, order[job]));
        });
        Ok(())
    }

    /// Fills the stores. Of several errors, it returns the first in drawing order.
    fn assemble(&mut self, simd: Simd, grid: &Grid, plans: &[Plan], states: &[DrawState]) -> Result<(), PipelineError> {
        let count = |plan: &Plan| plan.primitives * plan.draw.settings.instances as usize;
        let mut first_jobs = vec![0];
        for plan in plans {
            first_jobs.push(first_jobs[first_jobs.len() - 1] + count(plan).div_ceil(PRIMITIVES_IN_A_JOB));
        }
        self.stores.iter_mut().for_each(|store| store.reset(grid));
        let mut workers: Vec<_> = self.assemblers.iter_mut().zip(&mut self.stores).map(|pair| (pair, None)).collect();
        in_parallel(&mut workers, first_jobs[plans.len()], |((assembler, store), error), mut jobs| {
            *error = jobs.find_map(|number| {
                let draw = first_jobs.partition_point(|&first| first <= number) - 1;
                let (plan, first) = (&plans[draw], (number - first_jobs[draw]) * PRIMITIVES_IN_A_JOB);
                let primitives = first..count(plan).min(first.saturating_add(PRIMITIVES_IN_A_JOB));
                let job = Job { simd, grid, plan, state: &states[draw], numbers: [number, draw], primitives };
                assembler.run(&job, store).err().map(|cause| (number, PipelineError::Draw { draw, cause }))
            });
        });
        let first = workers.into_iter().filter_map(|(_, error)| error).min_by_key(|&(job, _)| job);
        first.map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// Checks a draw, and adds its primitives to `total`.
fn plan<'a>(grid: &Grid, draw: &'a Draw<'a>, targets: usize, total: &mut usize) -> Result<Plan<'a>, DrawError> {
    let (settings, length) = (&draw.settings, draw.indices.map_or(draw.vertex_count, <[u32]>::len));
    settings.check(draw.output, targets)?;
    let primitives = settings.primitive.count(length)?;
    let sum = primitives.checked_mul(settings.instances as usize).and_then(|count| count.checked_add(*total));
    *total = sum.filter(|&sum| sum.max(length) <= MAX_PRIMITIVES).ok_or(DrawError::TooManyPrimitives)?;
    Ok(Plan { draw, kinds: draw.kinds.clone()?, mapping: settings.mapping(grid), primitives })
}
