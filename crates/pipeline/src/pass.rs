//! Targets, and the draws that go into them.

use crate::{DepthTarget, Draw, PipelineError, StencilTarget, Target};

pub(crate) const MAX_COLORS: usize = 8;

pub(crate) const MAX_PRIMITIVES: usize = u32::MAX as usize;

/// What a target holds when a pass starts.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Load<T> {
    /// This value in every pixel.
    Clear(T),
    /// What it held before.
    Keep,
}

impl<T> Load<T> {
    pub(crate) fn clear(self) -> Option<T> {
        match self {
            Self::Clear(value) => Some(value),
            Self::Keep => None,
        }
    }
}

/// Targets of one size, and draws. The result is that of drawing every primitive in turn.
///
/// Depth and stencil tests work without their targets too, and faster: depth then starts at 1 and stencil at 0, and
/// both end with the pass.
#[derive(Debug, Default)]
#[must_use = "a pass does nothing until a renderer runs it"]
pub struct Pass<'a> {
    pub(crate) colors: Vec<(&'a mut Target, Load<[f32; 4]>)>,
    pub(crate) depth: Option<(&'a mut DepthTarget, Load<f32>)>,
    pub(crate) stencil: Option<(&'a mut StencilTarget, Load<u8>)>,
    pub(crate) msaa: bool,
    pub(crate) draws: Vec<Draw<'a>>,
}

impl<'a> Pass<'a> {
    /// A pass with no targets or draws yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a target for the fragment shaders' next colour, up to 8. A colour to clear to is linear.
    pub fn color(mut self, target: &'a mut Target, load: Load<[f32; 4]>) -> Self {
        self.colors.push((target, load));
        self
    }

    /// Keeps depth in this target. A window depth to clear to is limited to the range from 0 to 1.
    pub fn depth(mut self, target: &'a mut DepthTarget, load: Load<f32>) -> Self {
        self.depth = Some((target, load));
        self
    }

    /// Keeps stencil values in this target.
    pub fn stencil(mut self, target: &'a mut StencilTarget, load: Load<u8>) -> Self {
        self.stencil = Some((target, load));
        self
    }

    /// Whether each pixel has four samples while the pass runs, at Vulkan's standard positions.
    ///
    /// All four start with the pixel's value. Colour targets get their mean, and the others the first sample.
    pub fn msaa(mut self, on: bool) -> Self {
        self.msaa = on;
        self
    }

    /// Adds a draw after those so far.
    pub fn draw(mut self, draw: Draw<'a>) -> Self {
        self.draws.push(draw);
        self
    }

    /// Adds draws after those so far.
    pub fn draws(mut self, draws: impl IntoIterator<Item = Draw<'a>>) -> Self {
        self.draws.extend(draws);
        self
    }

    /// The size that all targets share.
    pub(crate) fn size(&self) -> Result<[u32; 2], PipelineError> {
        if self.colors.len() > MAX_COLORS {
            return Err(PipelineError::TooManyTargets(self.colors.len()));
        }
        let mut sizes = (self.colors.iter().map(|(target, _)| target.size()))
            .chain(self.depth.iter().map(|(target, _)| target.size()))
            .chain(self.stencil.iter().map(|(target, _)| target.size()));
        let first = sizes.next().ok_or(PipelineError::NoTarget)?;
        sizes.find(|&size| size != first).map_or(Ok(first), |other| Err(PipelineError::SizesDiffer(first, other)))
    }
}
