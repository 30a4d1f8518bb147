//! gzip (RFC 1952), whose length is known for certain only once it has been unpacked.

use std::borrow::Cow;
use std::io::{self, Read};

use flate2::bufread::GzDecoder;

use super::broken;
use super::budget::{Budget, MOST_RATIO};
use crate::error::Result;
use crate::format::GZIP;
use crate::source::{Source, zeroed};

/// A length that is not believed is measured first, with nothing kept, so that a bomb takes no memory.
pub(super) fn unpack(source: &Source<'_>, budget: &Budget) -> Result<Source<'static>> {
    let packed = source.read_all()?;
    let length = packed.len() as u64;
    // It is that of the last member alone, modulo 2^32.
    let stated = packed.last_chunk().map_or(0, |&bytes| u32::from_le_bytes(bytes).into());
    let is_credible = stated <= length.saturating_mul(MOST_RATIO) && budget.check(stated, length).is_ok();
    let mut bytes = if is_credible { exactly(&packed, stated)? } else { None };
    if bytes.is_none() {
        bytes = exactly(&packed, measure(&packed, budget)?)?;
    }
    let bytes = bytes.ok_or_else(|| broken("its length is wrong"))?;
    budget.spend(bytes.len() as u64, length)?;
    Ok(Source::Memory(Cow::Owned(bytes)))
}

/// The content, if it is `size` bytes long.
fn exactly(packed: &[u8], size: u64) -> Result<Option<Vec<u8>>> {
    let (mut members, mut bytes, mut filled) = (Members(GzDecoder::new(packed)), zeroed(size + 1)?, 0);
    while filled < bytes.len() {
        match members.read(&mut bytes[filled..]).map_err(broken)? {
            0 => break,
            count => filled += count,
        }
    }
    bytes.pop();
    Ok((filled == bytes.len()).then_some(bytes))
}

fn measure(packed: &[u8], budget: &Budget) -> Result<u64> {
    let (mut members, mut scratch, mut size) = (Members(GzDecoder::new(packed)), vec![0; 256 << 10], 0);
    loop {
        match members.read(&mut scratch).map_err(broken)? {
            0 => return Ok(size),
            count => size += count as u64,
        }
        budget.check(size, (packed.len() - members.0.get_ref().len()) as u64)?;
    }
}

/// Members one after another. Unlike flate2's own reader of them, it allows padding after the last.
struct Members<'a>(GzDecoder<&'a [u8]>);

impl Members<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match (self.0.read(buffer)?, *self.0.get_ref()) {
                (0, rest) if rest.starts_with(GZIP) => self.0 = GzDecoder::new(rest),
                (count, _) => return Ok(count),
            }
        }
    }
}
