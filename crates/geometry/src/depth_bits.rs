//! The precision of window depth.

/// How many of a depth's leading bits are kept; the rest are zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DepthBits {
    /// 16 bits.
    D16,
    /// 24 bits.
    D24,
    /// All 32 bits.
    #[default]
    D32,
}

impl DepthBits {
    /// The number of bits.
    pub fn count(self) -> u32 {
        match self {
            Self::D16 => 16,
            Self::D24 => 24,
            Self::D32 => 32,
        }
    }
}
