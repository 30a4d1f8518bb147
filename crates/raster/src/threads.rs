//! Sharing jobs, and one output buffer, among threads.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rayon::prelude::*;
use zscale_simd::{Instant, prefetch};

use crate::{Grid, Lines};

/// The numbers from 0 up to a count, each handed to the first thread that asks.
pub struct Jobs {
    next: AtomicUsize,
    count: usize,
}

impl Iterator for &Jobs {
    type Item = usize;

    #[inline]
    fn next(&mut self) -> Option<usize> {
        Some(self.next.fetch_add(1, Ordering::Relaxed)).filter(|&job| job < self.count)
    }
}

thread_local! {
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Runs work whose jobs all stay on this thread, for when the pool's other threads have frames of their own.
pub fn alone<T>(work: impl FnOnce() -> T) -> T {
    struct Restore(bool);
    impl Drop for Restore {
        fn drop(&mut self) {
            IS_ALONE.set(self.0);
        }
    }
    let _restore = Restore(IS_ALONE.replace(true));
    work()
}

/// Has workers share `count` jobs on the current rayon pool. A lone worker or job stays on this thread.
///
/// Returns the time taken if there were several jobs, and zero if the work was serial by nature.
pub fn in_parallel<W: Send>(workers: &mut [W], count: usize, work: impl Fn(&mut W, &Jobs) + Sync) -> Duration {
    let start = Instant::now();
    let (jobs, needed) = (Jobs { next: AtomicUsize::new(0), count }, count.min(workers.len()));
    match &mut workers[..if IS_ALONE.get() { needed.min(1) } else { needed }] {
        [] => {}
        [worker] => work(worker, &jobs),
        workers => workers.par_iter_mut().with_max_len(1).for_each(|worker| work(worker, &jobs)),
    }
    if count > 1 { start.elapsed() } else { Duration::ZERO }
}

/// A picture split into rows of tiles. A thread holds one only while it copies a tile in.
pub struct Bands<'a> {
    bands: Vec<Mutex<&'a mut [u8]>>,
    stride: usize,
    height: usize,
}

impl<'a> Bands<'a> {
    /// `stride` is the number of bytes from one row to the next.
    pub fn new(grid: &Grid, bytes: &'a mut [u8], stride: usize) -> Self {
        Self::shrunk(grid, 1, bytes, stride)
    }

    /// For a picture whose sides are those of the grid over `factor`.
    pub fn shrunk(grid: &Grid, factor: u16, bytes: &'a mut [u8], stride: usize) -> Self {
        let height = grid.band_height() / usize::from(factor);
        Self { bands: bytes.chunks_mut(stride.saturating_mul(height)).map(Mutex::new).collect(), stride, height }
    }

    /// Copies in a tile's rows, which may have several words a pixel.
    pub fn write(&self, lines: &Lines) {
        let tile = lines.rect;
        let mut band =
            self.bands[usize::from(tile.min[1]) / self.height].lock().unwrap_or_else(PoisonError::into_inner);
        for (number, row) in lines.rows().enumerate() {
            let length = size_of_val(row);
            let start = usize::from(tile.min[0]) * length / tile.size()[0];
            // Each row is in another page, where the processor's own prefetcher does not look.
            let ahead = self.stride.wrapping_mul(number + 4).wrapping_add(start);
            (0..length).step_by(64).for_each(|at| prefetch(&band, ahead.wrapping_add(at)));
            band[number * self.stride + start..][..length].copy_from_slice(bytemuck::cast_slice(row));
        }
    }
}
