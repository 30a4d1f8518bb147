//! The version of what the renderer draws.

/// The version of the renderer's output, which every golden records.
///
/// Releases that share it give the same colours and depths for the same input. It goes up when a release changes any
/// on purpose, and a failing golden of another version says so.
pub const OUTPUT_VERSION: u32 = 2;
