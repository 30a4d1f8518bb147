//! Requests for memory that may be refused.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::{fmt, hint};

use bytemuck::Zeroable;

use crate::allocator::expecting_refusal;

/// The system refused memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory {
    /// The size of the request that failed.
    pub bytes: u64,
}

impl OutOfMemory {
    fn of<T>(count: usize) -> Self {
        Self { bytes: (count as u64).saturating_mul(size_of::<T>() as u64) }
    }
}

impl fmt::Display for OutOfMemory {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "there is not enough memory for another {} bytes", self.bytes)
    }
}

impl std::error::Error for OutOfMemory {}

/// A vector of zeros, whose pages are first touched by whoever fills it.
pub fn try_zeros<T: Zeroable>(length: usize) -> Result<Vec<T>, OutOfMemory> {
    expecting_refusal(|| bytemuck::try_zeroed_vec(length)).map_err(|()| OutOfMemory::of::<T>(length))
}

/// An empty vector with room for this many values.
pub fn try_with_capacity<T>(capacity: usize) -> Result<Vec<T>, OutOfMemory> {
    let mut values = Vec::new();
    expecting_refusal(|| values.try_reserve_exact(capacity)).map_err(|_| OutOfMemory::of::<T>(capacity))?;
    Ok(values)
}

/// Whether so many bytes could be had now. It is for work that will take them in ways that cannot fail gracefully.
pub fn check_room(bytes: u64) -> Result<(), OutOfMemory> {
    let room = try_with_capacity(usize::try_from(bytes).map_err(|_| OutOfMemory { bytes })?)?;
    give_back(room);
    Ok(())
}

/// Frees a block that was never used.
pub(crate) fn give_back(block: Vec<u8>) {
    // The optimiser would remove an allocation that nothing looks at.
    let mut block = hint::black_box(block);
    // Freed whole, it would raise glibc's threshold for mapping blocks, and the heap would keep more memory thereafter.
    block.shrink_to(1);
    hint::black_box(block);
}

/// [`try_zeros`] for code that has no error to return: a refusal unwinds to [`catch`], through rayon too.
pub fn zeros<T: Zeroable>(length: usize) -> Vec<T> {
    try_zeros(length).unwrap_or_else(|refusal| resume_unwind(Box::new(refusal)))
}

/// `Vec::resize`, of which a refusal unwinds to [`catch`].
pub fn resize<T: Clone>(values: &mut Vec<T>, length: usize, value: T) {
    if expecting_refusal(|| values.try_reserve(length.saturating_sub(values.len()))).is_err() {
        resume_unwind(Box::new(OutOfMemory::of::<T>(length)));
    }
    values.resize(length, value);
}

/// Runs work that calls [`zeros`] or [`resize`]. After an error, what it was changing may be half changed.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast() {
        Ok(refusal) => *refusal,
        Err(panic) => resume_unwind(panic),
    })
}
