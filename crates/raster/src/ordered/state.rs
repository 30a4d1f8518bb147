//! What a draw sets: the depth and stencil tests, and all else that the fixed functions read.

use zscale_simd::{F32, Lanes, Mask, U32};

use super::Blend;
use crate::{Cull, DepthFormat, Grid, Layout, Rect, ZSCALE};

/// When a test passes, comparing the incoming value on the left with the stored one on the right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compare {
    /// Never.
    Never,
    /// Incoming < stored.
    Less,
    /// Incoming = stored.
    Equal,
    /// Incoming ≤ stored.
    LessEqual,
    /// Incoming > stored.
    Greater,
    /// Incoming ≠ stored.
    NotEqual,
    /// Incoming ≥ stored.
    GreaterEqual,
    /// Always.
    Always,
}

/// The lanes that pass a test.
#[inline(always)]
pub fn compare<L: Lanes>(test: Compare, incoming: U32<L>, stored: U32<L>) -> Mask<L> {
    match test {
        Compare::Never => Mask::splat(false),
        Compare::Less => incoming.lt(stored),
        Compare::Equal => incoming.eq(stored),
        Compare::LessEqual => incoming.le(stored),
        Compare::Greater => incoming.gt(stored),
        Compare::NotEqual => !incoming.eq(stored),
        Compare::GreaterEqual => incoming.ge(stored),
        Compare::Always => Mask::splat(true),
    }
}

/// Window depth, which is limited to the range from 0 to 1, as it is stored.
#[inline(always)]
pub fn encode_depth<L: Lanes>(depth: F32<L>) -> U32<L> {
    (depth.saturate() * ZSCALE as f32).round_to_u32()
}

/// What happens to a sample's stencil value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum StencilOp {
    /// It stays.
    Keep,
    /// It becomes 0.
    Zero,
    /// It becomes the reference.
    Replace,
    /// It grows by one, up to 255.
    Increment,
    /// It shrinks by one, down to 0.
    Decrement,
    /// Its bits flip.
    Invert,
    /// It grows by one, and from 255 becomes 0.
    IncrementWrap,
    /// It shrinks by one, and from 0 becomes 255.
    DecrementWrap,
}

/// A test of the 8-bit stencil value, and how each outcome changes that value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Stencil {
    test: Compare,
    reference: u8,
    read_mask: u8,
    write_mask: u8,
    fail: StencilOp,
    depth_fail: StencilOp,
    pass: StencilOp,
}

impl Stencil {
    /// Passes where `reference` compares so with the stored value, and changes nothing.
    pub const fn new(test: Compare, reference: u8) -> Self {
        let keep = StencilOp::Keep;
        Self { test, reference, read_mask: 255, write_mask: 255, fail: keep, depth_fail: keep, pass: keep }
    }

    /// What to do where the stencil test fails.
    pub const fn on_fail(self, fail: StencilOp) -> Self {
        Self { fail, ..self }
    }

    /// What to do where the stencil test passes and the depth test fails.
    pub const fn on_depth_fail(self, depth_fail: StencilOp) -> Self {
        Self { depth_fail, ..self }
    }

    /// What to do where both tests pass.
    pub const fn on_pass(self, pass: StencilOp) -> Self {
        Self { pass, ..self }
    }

    /// The bits that are compared; by default all.
    pub const fn read_mask(self, read_mask: u8) -> Self {
        Self { read_mask, ..self }
    }

    /// The bits that may change; by default all.
    pub const fn write_mask(self, write_mask: u8) -> Self {
        Self { write_mask, ..self }
    }

    /// Tests and changes the covered samples. Returns those that pass both tests.
    #[inline(always)]
    pub(super) fn apply<L: Lanes>(&self, covered: Mask<L>, depth_passes: Mask<L>, stored: &mut U32<L>) -> Mask<L> {
        let (before, reference) = (*stored, U32::splat(self.reference.into()));
        let [read, write] = [u32::from(self.read_mask), u32::from(self.write_mask)];
        let passes = compare(self.test, reference & read, before & read);
        let outcomes = [!passes, passes & !depth_passes, passes & depth_passes];
        for (outcome, operation) in [self.fail, self.depth_fail, self.pass].into_iter().enumerate() {
            let after = match operation {
                StencilOp::Keep => continue,
                StencilOp::Zero => U32::splat(0),
                StencilOp::Replace => reference,
                StencilOp::Increment => (before + 1).min(255),
                StencilOp::Decrement => before.max(1) - 1,
                StencilOp::Invert => before ^ 255,
                StencilOp::IncrementWrap => before + 1,
                StencilOp::DecrementWrap => before - 1,
            };
            *stored = (covered & outcomes[outcome]).select(after & write | before & !write, *stored);
        }
        covered & outcomes[2]
    }
}

/// All that the rasterizer knows of a draw.
#[derive(Clone, Copy, Debug)]
pub struct DrawState {
    /// The pixels that may be drawn, within the picture.
    pub scissor: Rect,
    /// Which triangles are dropped.
    pub cull: Cull,
    /// Whether a counter-clockwise triangle faces the front, and whether a clockwise one does.
    pub front: [bool; 2],
    /// The depth range.
    pub depth: DepthFormat,
    /// The depth test.
    pub depth_test: Compare,
    /// Whether samples that pass store their depth.
    pub depth_write: bool,
    /// A constant in window depth, and a factor for the depth's slope.
    pub depth_bias: [f32; 2],
    /// Whether depth comes from the first varying in place of the position's c, and is held within the range.
    pub depth_clamp: bool,
    /// The stencil tests of front and of back faces.
    pub stencil: Option<[Stencil; 2]>,
    /// How colours combine with those in the attachments.
    pub blend: Option<Blend>,
    /// The channels that are written.
    pub color_mask: [bool; 4],
    /// Whether the first colour's alpha decides how many samples are covered.
    pub alpha_to_coverage: bool,
    /// What the fragment shader needs.
    pub layout: Layout,
    /// Whether the fragment shader may discard.
    pub discards: bool,
    /// Whether the fragment shader gives the depth.
    pub gives_depth: bool,
}

/// When a draw's fragments are shaded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Schedule {
    /// The tests are all that matters.
    Never,
    /// Its colour replaces all before it, so only the last fragment at each sample is shaded.
    Deferred,
    AfterTests,
    BeforeTests,
}

impl DrawState {
    pub(super) fn schedule(&self) -> Schedule {
        if self.discards || self.gives_depth || self.alpha_to_coverage {
            Schedule::BeforeTests
        } else if self.color_mask == [false; 4] {
            Schedule::Never
        } else if self.replaces() {
            Schedule::Deferred
        } else {
            Schedule::AfterTests
        }
    }

    pub(super) fn replaces(&self) -> bool {
        self.blend.is_none() && self.color_mask == [true; 4]
    }

    pub(super) fn offsets_depth(&self) -> bool {
        self.depth_clamp || self.depth_bias != [0.0; 2]
    }

    /// The pass's grid, with this draw's scissor and depth range.
    pub(super) fn grid(&self, grid: &Grid) -> Grid {
        Grid { scissor: self.scissor, depth: self.depth.into(), ..*grid }
    }
}
