//! Lists of a batch's walkers, which are filled without a branch.

use zscale_simd::{Lanes, Mask, U32, WIDTH};

use crate::nodes::child;

/// The rays that walk together.
pub(crate) const BATCH: usize = 128;

/// Room for every walker of a batch, and to write a whole row after the last.
pub(crate) type Room = [u32; BATCH + WIDTH];

/// Some walkers, by their numbers in the batch.
pub(crate) struct List<'a> {
    room: &'a mut Room,
    length: usize,
}

impl<'a> List<'a> {
    #[inline(always)]
    pub fn new(room: &'a mut Room) -> Self {
        Self { room, length: 0 }
    }

    #[inline(always)]
    pub fn numbers(&self) -> &[u32] {
        &self.room[..self.length]
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.length = 0;
    }

    #[inline(always)]
    pub fn push_if(&mut self, wanted: bool, number: u32) {
        self.room[self.length] = number;
        self.length += usize::from(wanted);
    }

    /// Adds a step, which is a walker's number under the kind of the child that it visits.
    #[inline(always)]
    pub fn push_step(&mut self, child: u32, number: u32) {
        self.push_if(true, child & !child::NUMBER | number);
    }

    /// Adds the walkers whose steps are of either kind.
    #[inline(always)]
    pub fn push_kinds<L: Lanes>(&mut self, steps: &List, kinds: [u32; 2]) {
        for row in 0..steps.length.div_ceil(WIDTH) {
            let (listed, steps) = (Mask::first(steps.length - row * WIDTH), U32::<L>::load(&steps.room[row * WIDTH..]));
            let kind = steps >> child::KIND_SHIFT;
            let chosen = ((kind.eq(kinds[0]) | kind.eq(kinds[1])) & listed).bits();
            self.length += (steps & child::NUMBER).store_chosen(chosen, &mut self.room[self.length..]);
        }
    }
}
