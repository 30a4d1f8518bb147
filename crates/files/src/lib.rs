//! Writes files atomically and lists folders. Knows nothing of what they hold.

mod atomic;
mod walk;

pub use atomic::{SaveError, refused, save, write};
pub use walk::{Listing, walk};
