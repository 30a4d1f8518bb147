//! How much an archive may unpack to.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::error::Result;
use crate::options::within;
use crate::{Limits, LoadError, LoadErrorKind};

/// Meshes as text pack by 3 to 30 times; deflate reaches 1032 only on one byte repeated.
pub(super) const MOST_RATIO: u64 = 100;
/// What may be unpacked at any ratio: an uncompressed 8192x8192 texture of one colour.
const GRACE: u64 = 257 << 20;

/// Shared by an archive and those in it, so that their ratios do not multiply.
pub(super) struct Budget {
    /// The length of the outermost archive.
    packed: u64,
    limit: u64,
    spent: AtomicU64,
}

impl Budget {
    pub fn new(packed: u64, limits: &Limits) -> Self {
        Self { packed, limit: limits.file_bytes, spent: AtomicU64::new(0) }
    }

    /// Whether `packed` bytes may become `size` more.
    pub fn check(&self, size: u64, packed: u64) -> Result<()> {
        let total = self.spent.load(Ordering::Relaxed).saturating_add(size);
        within(total, "unpacked bytes", self.limit, "file_bytes")?;
        refuse_bomb(size, packed)?;
        refuse_bomb(total, self.packed)
    }

    /// Counts bytes that are about to be unpacked.
    pub fn spend(&self, size: u64, packed: u64) -> Result<()> {
        self.check(size, packed).map(|()| _ = self.spent.fetch_add(size, Ordering::Relaxed))
    }
}

fn refuse_bomb(size: u64, packed: u64) -> Result<()> {
    if size <= packed.saturating_mul(MOST_RATIO).saturating_add(GRACE) {
        return Ok(());
    }
    let message = format!(
        "{packed} bytes unpack to at least {size}, which exceeds the limit of {MOST_RATIO} times as many, as a zip bomb \
         does; if you trust the archive, unpack it first"
    );
    Err(LoadError::new(LoadErrorKind::LimitExceeded, message))
}
