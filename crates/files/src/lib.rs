//! Writes files atomically, keeps notes about them, and lists folders. Knows nothing of what they hold.

mod atomic;
pub mod disk;
mod note;
mod temporary;
mod walk;

pub use atomic::{SaveError, refused, save, write};
pub use note::{NotePlace, attach_note, read_note, version};
pub use temporary::{Scratch, abandon_writes, track_writes};
pub use walk::{Listing, walk};
