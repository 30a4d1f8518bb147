//! `EXT_meshopt_compression`, which packs whole buffer views.

use meshoptimizer_rs::codec::{Filter, Mode, decode_buffer_view_into};
use meshoptimizer_rs::{Limits, Workspace};

use super::schema::Meshopt;
use crate::error::Result;
use crate::source::zeroed;
use crate::{LoadError, guard};

/// The codecs pack at best 1024 bytes into one.
const MOST_BYTES_PER_BYTE: u64 = 1024;

/// The length of the view once it is unpacked.
pub fn unpacked_bytes(json: &Meshopt) -> u64 {
    (json.count.0 as u64).saturating_mul(json.byte_stride.0 as u64)
}

pub fn unpack(json: &Meshopt, packed: &[u8]) -> Result<Vec<u8>> {
    let unknown = |kind: &str, name: &str| LoadError::malformed(format!("\"{name}\" is not a meshopt {kind}"));
    let mode = Mode::parse(&json.mode).map_err(|_| unknown("mode", &json.mode))?;
    let filter = json.filter.as_deref().unwrap_or("NONE");
    let filter = Filter::parse(filter).map_err(|_| unknown("filter", filter))?;
    let length = unpacked_bytes(json);
    if length / MOST_BYTES_PER_BYTE > packed.len() as u64 {
        return Err(LoadError::malformed(format!("{} bytes cannot unpack to {length}", packed.len())));
    }
    let mut bytes = zeroed(length)?;
    // The caller has counted the output against the load's limits, and the work is in proportion to it.
    let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    guard::decode("meshopt data", || {
        decode_buffer_view_into(&mut bytes, mode, filter, json.count.0, json.byte_stride.0, packed, &mut workspace)
    })?;
    Ok(bytes)
}
