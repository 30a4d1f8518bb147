//! The system's allocator, with a last word before an abort.
//!
//! Audited `unsafe`: each method hands its arguments to the system's allocator as they are.

#![allow(unsafe_code, reason = "an allocator is unsafe to implement")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::mem::ManuallyDrop;

use crate::OutOfMemory;

thread_local! {
    /// Whether the code that is allocating will deal with a refusal itself.
    static EXPECTS_REFUSAL: Cell<bool> = const { Cell::new(false) };
}

/// Runs `request`, whose failed allocations are simply returned to it. It must not panic.
pub(crate) fn expecting_refusal<T>(request: impl FnOnce() -> T) -> T {
    let before = EXPECTS_REFUSAL.replace(true);
    let outcome = request();
    EXPECTS_REFUSAL.set(before);
    outcome
}

/// A global allocator that calls `last_resort` when a request fails that nobody expected to.
pub struct Allocator {
    /// If it returns, the request fails as usual, which mostly means an abort.
    pub last_resort: fn(OutOfMemory),
}

impl Allocator {
    #[inline]
    fn checked(&self, block: *mut u8, bytes: usize) -> *mut u8 {
        if block.is_null() {
            self.refused(bytes);
        }
        block
    }

    #[cold]
    fn refused(&self, bytes: usize) {
        if !EXPECTS_REFUSAL.get() {
            let no_unwinding = AbortOnDrop;
            // The last resort's own allocations must not come back to it.
            expecting_refusal(|| (self.last_resort)(OutOfMemory { bytes: bytes as u64 }));
            _ = ManuallyDrop::new(no_unwinding);
        }
    }
}

struct AbortOnDrop;

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        std::process::abort();
    }
}

// SAFETY: every block comes from `System` and goes back to it, and no method unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is the one that `System` asks for.
        self.checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: likewise.
        self.checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: likewise.
        self.checked(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: likewise.
        unsafe { System.dealloc(block, layout) }
    }
}
