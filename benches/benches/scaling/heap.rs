//! Counts what all threads ask of Rust's allocator.

use cap::Cap;
use peak_alloc::PeakAlloc;
use zscale_benches::Result;

/// The outer allocator keeps a running total, and the inner one a peak that can be reset.
#[global_allocator]
static HEAP: Cap<PeakAlloc> = Cap::new(PeakAlloc, usize::MAX);

/// What some work did to the heap.
pub struct Usage {
    /// The most bytes in use at one time, beyond those in use before.
    pub peak: usize,
    /// The bytes of all allocations, freed or not.
    pub allocated: usize,
}

pub fn in_use() -> usize {
    PeakAlloc.current_usage()
}

pub fn watch(work: impl FnOnce() -> Result<()>) -> Result<Usage> {
    PeakAlloc.reset_peak_usage();
    let (before, total) = (in_use(), HEAP.total_allocated());
    work()?;
    Ok(Usage { peak: PeakAlloc.peak_usage().saturating_sub(before), allocated: HEAP.total_allocated() - total })
}
