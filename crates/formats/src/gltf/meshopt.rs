//! `KHR_meshopt_compression`, which packs whole buffer views, and `EXT_meshopt_compression`, which is a subset of it.

use meshoptimizer_rs::codec::{self, Mode};
use meshoptimizer_rs::{Limits, Workspace};

use super::schema::Meshopt;
use crate::error::Result;
use crate::source::zeroed;
use crate::{LoadError, guard};

/// The codecs pack at best 1024 bytes into one: four constant bytes of 256 vertices.
const MOST_BYTES_PER_BYTE: u64 = 1024;

type Filter = fn(&mut [u8], usize, usize, &mut Workspace) -> Result<(), meshoptimizer_rs::Error>;

/// The length of the view once it is unpacked.
pub fn unpacked_bytes(json: &Meshopt) -> u64 {
    (json.count.0 as u64).saturating_mul(json.byte_stride.0 as u64)
}

pub fn unpack(json: &Meshopt, packed: &[u8]) -> Result<Vec<u8>> {
    let unknown = |kind: &str, name: &str| LoadError::malformed(format!("\"{name}\" is not a meshopt {kind}"));
    let mode = Mode::parse(&json.mode).map_err(|_| unknown("mode", &json.mode))?;
    let filter: Filter = match json.filter.as_deref().unwrap_or("NONE") {
        "NONE" => |_, _, _, _| Ok(()),
        other if mode != Mode::Attributes => return Err(unknown("filter for indices", other)),
        "OCTAHEDRAL" => codec::decode_filter_oct,
        "QUATERNION" => codec::decode_filter_quat,
        "EXPONENTIAL" => codec::decode_filter_exp,
        "COLOR" => codec::decode_filter_color,
        other => return Err(unknown("filter", other)),
    };
    let length = unpacked_bytes(json);
    if length / MOST_BYTES_PER_BYTE > packed.len() as u64 {
        return Err(LoadError::malformed(format!("{} bytes cannot unpack to {length}", packed.len())));
    }
    let mut bytes = zeroed(length)?;
    // The caller has counted the output against the load's limits, and the work is in proportion to it.
    let mut workspace = Workspace::new(Limits { max_bytes: usize::MAX, max_work: u64::MAX });
    let (count, stride) = (json.count.0, json.byte_stride.0);
    guard::decode("meshopt data", || {
        match mode {
            Mode::Attributes => codec::decode_vertex_buffer_into(&mut bytes, count, stride, packed, &mut workspace),
            Mode::Triangles => codec::decode_index_buffer_into(&mut bytes, count, stride, packed, &mut workspace),
            _ => codec::decode_index_sequence_into(&mut bytes, count, stride, packed, &mut workspace),
        }?;
        filter(&mut bytes, count, stride, &mut workspace)
    })?;
    Ok(bytes)
}
