//! The vertex stage: cuts a draw into patches in index order, shades their vertices, and hands them to a store.

use std::ops::Range;

use zscale_geometry::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES};
use zscale_raster::ordered::{DrawState, Store};
use zscale_raster::{Grid, Patch, VertexColumn};
use zscale_simd::{Mask, Simd, U32, WIDTH, each, kernel};

use crate::program::Corner;
use crate::state::Mapping;
use crate::varyings::BUILT_IN;
use crate::{Draw, DrawError, Kinds};

/// A draw that passed its checks.
pub(crate) struct Plan<'a> {
    pub draw: &'a Draw<'a>,
    pub kinds: Kinds,
    pub mapping: Mapping,
    /// The number of primitives in one instance.
    pub primitives: usize,
}

/// Some of one draw's primitives, numbered through all of its instances.
pub(crate) struct Job<'a> {
    pub simd: Simd,
    pub grid: &'a Grid,
    pub plan: &'a Plan<'a>,
    pub state: &'a DrawState,
    /// The job's number in the pass, and its draw's.
    pub numbers: [usize; 2],
    pub primitives: Range<usize>,
}

/// One thread's patch in the making.
#[repr(align(128))]
pub(crate) struct Assembler {
    corners: [Corner; CLUSTER_VERTICES],
    /// By a hash of each corner, where it may be among `corners`. A collision only has a vertex shaded twice.
    slots: [u8; 1024],
    patch: Patch,
    varyings: Vec<VertexColumn>,
}

impl Default for Assembler {
    fn default() -> Self {
        Self { corners: [Corner::default(); _], slots: [0; _], patch: Patch::default(), varyings: Vec::new() }
    }
}

impl Assembler {
    pub fn run(&mut self, job: &Job, store: &mut Store) -> Result<(), DrawError> {
        self.varyings.resize(self.varyings.len().max(job.plan.kinds.columns), VertexColumn::default());
        let mut left = job.primitives.clone();
        while !left.is_empty() {
            let corners = match job.plan.draw.settings.primitive.corners() {
                1 => self.cut::<1>(job.plan, &mut left),
                2 => self.cut::<2>(job.plan, &mut left),
                _ => self.cut::<3>(job.plan, &mut left),
            }?;
            if !job.state.scissor.size().contains(&0) {
                self.shade(job, corners, store);
            }
        }
        Ok(())
    }

    /// Takes primitives of `N` corners from `left` until the patch is full. Returns the number of its vertices.
    fn cut<const N: usize>(&mut self, plan: &Plan, left: &mut Range<usize>) -> Result<usize, DrawError> {
        let (draw, primitive) = (plan.draw, plan.draw.settings.primitive);
        // Lines and points become quads, and flat varyings need corners that no other primitive shares.
        let (room, shared) = (if N == 3 { CLUSTER_PRIMITIVES } else { CLUSTER_VERTICES / 4 }, plan.kinds.flat == 0);
        let (mut instance, mut within) = ((left.start / plan.primitives) as u32, left.start % plan.primitives);
        let (mut vertices, mut taken) = (0, 0);
        let (room, indices, vertex_count) = (room.min(left.len()), draw.indices, draw.vertex_count);
        while taken < room && vertices + N <= CLUSTER_VERTICES {
            let (positions, mut packed) = (primitive.positions(within), 0);
            for at in 0..N {
                let position = positions[at];
                let vertex = indices.map_or(position as u32, |indices| indices[position]);
                if vertex as usize >= vertex_count {
                    return Err(DrawError::Index { position, index: vertex, vertices: vertex_count });
                }
                // Fibonacci hashing, so that no stride between a mesh's rows makes every corner collide.
                let (corner, hash) = (Corner { vertex, instance }, vertex.wrapping_mul(0x9E37_79B9) >> 22);
                let known = usize::from(self.slots[hash as usize]) % CLUSTER_VERTICES;
                let held = self.corners[known];
                let found = shared & (known < vertices) & ((held.vertex ^ vertex) | (held.instance ^ instance) == 0);
                let slot = std::hint::select_unpredictable(found, known, vertices);
                (self.corners[vertices % CLUSTER_VERTICES], self.slots[hash as usize]) = (corner, slot as u8);
                vertices += usize::from(!found);
                packed |= (slot as u32) << (6 * at);
            }
            self.patch.primitives[taken % CLUSTER_PRIMITIVES] = packed;
            (taken, within) = (taken + 1, within + 1);
            if within == plan.primitives {
                (instance, within) = (instance + 1, 0);
            }
        }
        (self.patch.primitive_count, self.patch.rows) = (taken, vertices.div_ceil(WIDTH));
        left.start += taken;
        Ok(vertices)
    }

    fn shade(&mut self, job: &Job, corners: usize, store: &mut Store) {
        let (Plan { draw, kinds, .. }, patch) = (job.plan, &mut self.patch);
        let varyings = &mut self.varyings[..kinds.columns];
        draw.program.vertices(&self.corners[..corners], &mut patch.position, &mut varyings[BUILT_IN..]);
        for (_, column) in varyings.iter_mut().enumerate().filter(|(at, _)| kinds.flat >> at & 1 != 0) {
            let values: &mut [u32] = bytemuck::cast_slice_mut(column);
            values[..corners].chunks_mut(draw.settings.primitive.corners()).for_each(|all| all.fill(all[0]));
        }
        place(job.simd, job.plan, corners, patch, varyings);
        store.widen(job.grid, draw.settings.shape(), patch, varyings);
        store.add(job.simd, job.grid, job.numbers, job.state, patch, varyings);
    }
}

kernel! {
    /// Takes positions from clip space to the rasterizer's, and fills in the varyings that depend on them.
    fn place<'a, L>(simd, plan: &'a Plan<'a>, corners: usize, patch: &'a mut Patch, varyings: &'a mut [VertexColumn]) {
        for row in 0..patch.rows {
            // The rest of the last row repeats a vertex.
            let lanes = Mask::<L>::first(corners - row * WIDTH).select(U32::indices(), U32::splat(0));
            let clip @ [.., w] = each!(at in 4 => patch.position[at][row].u32().permute(lanes).as_f32());
            let [x, y, c] = each!(at in 3 => clip[at] * plan.mapping[at][0] + w * plan.mapping[at][1]);
            // Halfway between them, neither the near nor the far plane clips. A c that is not finite stays so.
            let clipped = if plan.draw.settings.depth_clamp { w * 0.5 + c * 0.0 } else { c };
            each!(at in 4 => patch.position[at][row] = [x, y, clipped, w][at].into());
            (varyings[0][row], varyings[1][row]) = (c.into(), w.into());
            for (at, column) in varyings.iter_mut().enumerate().skip(BUILT_IN) {
                if plan.kinds.linear >> at & 1 != 0 {
                    column[row] = (column[row].f32() * w).into();
                }
            }
        }
    }
}
