//! One error type that every other converts into.

use zscale_memory::OutOfMemory;

use crate::sequence::MOST_FRAMES;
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
    /// The scene has no such animation or variant.
    #[error(transparent)]
    Motion(#[from] crate::MotionError),
    /// An option names a node that the scene lacks.
    #[error("`{option}`: no node matches {name:?}{hint}")]
    #[non_exhaustive]
    NoSuchNode {
        /// The option's name.
        option: &'static str,
        /// The name or glob given.
        name: String,
        /// The end of the message: the nearest name, or some of the scene's.
        hint: String,
    },
    /// `color_by` names a number that no mesh in the scene has.
    #[error("`color-by`: no mesh has a scalar property {name:?}; this scene can be coloured by {known:?}")]
    #[non_exhaustive]
    NoSuchScalar {
        /// The name given.
        name: String,
        /// Some of the names that would do.
        known: Vec<String>,
    },
    /// A scene cannot be changed as asked.
    #[error(transparent)]
    Edit(#[from] crate::EditError),
    /// A material has no such property, or it cannot have that value.
    #[error(transparent)]
    Material(#[from] crate::MaterialError),
    /// A robot's joints cannot be set.
    #[error(transparent)]
    Joint(#[from] crate::JointError),
    /// A batch cannot be drawn.
    #[error(transparent)]
    Batch(#[from] crate::BatchError),
    /// A sequence is too long.
    #[error("{seconds} seconds at {fps} frames a second exceed the {MOST_FRAMES} frames of a sequence; set `duration`")]
    #[non_exhaustive]
    TooManyFrames {
        /// Its length.
        seconds: f64,
        /// Its rate.
        fps: f64,
    },
    /// The caller's buffer cannot hold the picture.
    #[error(transparent)]
    Buffer(#[from] BufferError),
    /// Data does not make a mesh.
    #[error(transparent)]
    Mesh(#[from] MeshError),
    /// Data does not make an image.
    #[error(transparent)]
    Image(#[from] ImageError),
    /// A target, a texture or a pass of the [`pipeline`](crate::pipeline) is refused.
    #[error(transparent)]
    Pipeline(#[from] crate::pipeline::PipelineError),
    /// The scene cannot be drawn, as when a node holds another scene's handle.
    #[error("{cause}")]
    #[non_exhaustive]
    InvalidScene {
        /// What is wrong and where, in words.
        cause: String,
    },
    /// Supersampling would draw a picture with a side of more than 16384 samples.
    #[error(
        "`size` {}x{} is too large for ssaa{factor}, which takes sides of at most {most}; use msaa4 or a smaller size",
        size[0], size[1], most = crate::renderer::MAX_SIDE / factor,
    )]
    #[non_exhaustive]
    TooManySamples {
        /// The picture's width and height.
        size: [u32; 2],
        /// The number of samples across a pixel.
        factor: u32,
    },
    /// Optical flow was asked for, but no second state.
    #[error("flow needs a second state to lead to: set `flow-time` or `flow-pose`, or give a second scene")]
    FlowLeadsNowhere,
    /// Barycentric coordinates were asked for with a section.
    #[error("`section` cuts triangles, so there are no barycentrics with it; `object-coords` gives each point's place")]
    CutBarycentrics,
    /// A pixel was asked for that the picture lacks.
    #[error("pixel {},{} lies outside the picture, which is {}x{}", pixel[0], pixel[1], size[0], size[1])]
    #[non_exhaustive]
    PixelOutside {
        /// Its column and row.
        pixel: [u32; 2],
        /// The picture's width and height.
        size: [u32; 2],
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
    /// The system refused the memory for a picture or for mipmaps. The renderer stays usable.
    #[error("{}", OutOfMemory { bytes: *bytes })]
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the request that failed.
        bytes: u64,
    },
    /// A [`Monitor`](crate::Monitor) stopped the frame.
    #[error("the render was interrupted")]
    Interrupted,
}

impl Error {
    /// Whether the system refused memory, in a load or in a render.
    pub fn is_out_of_memory(&self) -> bool {
        match self {
            Self::Load(error) => error.is_out_of_memory(),
            _ => matches!(self, Self::OutOfMemory { .. }),
        }
    }
}

impl From<OutOfMemory> for Error {
    fn from(OutOfMemory { bytes }: OutOfMemory) -> Self {
        Self::OutOfMemory { bytes }
    }
}

/// Runs work whose large buffers, if the system refuses them, unwind to here.
pub(crate) fn catching_refusals<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    zscale_memory::catch(work)?
}
