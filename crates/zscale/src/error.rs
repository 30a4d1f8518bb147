//! One error type that every other converts into.

use crate::{BufferError, CameraError, ImageError, LoadError, MeshError, OptionError, SaveError, SimdLevel};

/// Anything that can go wrong in this crate. Its message is complete by itself.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model or scene file could not be read.
    #[error(transparent)]
    Load(#[from] LoadError),
    /// A file could not be written.
    #[error(transparent)]
    Save(#[from] SaveError),
    /// An option is unknown or has a value that cannot be used.
    #[error(transparent)]
    Option(#[from] OptionError),
    /// The options and the scene do not make a camera.
    #[error(transparent)]
    Camera(#[from] CameraError),
    /// The caller's buffer cannot hold the picture.
    #[error(transparent)]
    Buffer(#[from] BufferError),
    /// Data does not make a mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// Data does not make an image.
    #[error(transparent)]
    Image(#[from] ImageError),
    /// The scene cannot be drawn, as when a node holds another scene's handle.
    #[error("{cause}")]
    #[non_exhaustive]
    InvalidScene {
        /// What is wrong and where, in words.
        cause: String,
    },
    /// The processor lacks this instruction set.
    #[error("this processor cannot run {0}; the best it can run is {best}", best = SimdLevel::best())]
    SimdUnavailable(SimdLevel),
    /// The threads could not be started.
    #[error("cannot start {count} threads: {cause}")]
    #[non_exhaustive]
    Threads {
        /// The number asked for.
        count: usize,
        /// Why not, in words.
        cause: String,
    },
}
