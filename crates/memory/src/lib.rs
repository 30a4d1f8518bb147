//! Running out of memory as an error. Knows nothing of what the memory is for.
//!
//! Rust aborts the process when an allocation fails, and stable Rust has no hook for that. There are two defences:
//!
//! 1. Large buffers are asked for through [`try_zeros`] and its kin. The work ends with an error and frees all it had.
//! 2. Any other allocation, a dependency's included, passes through the [`Allocator`] that each front end installs. It
//!    may neither unwind nor return to a caller that would abort, but it may stay: see [`Crew`].

mod allocator;
mod crew;
mod requests;

pub use allocator::Allocator;
pub use crew::{Crew, Task, halt_crew};
pub use requests::{OutOfMemory, catch, check_room, resize, try_with_capacity, try_zeros, zeros};
