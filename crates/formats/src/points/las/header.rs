//! The header of a LAS file, and the records of variable length that follow it. Offsets are those of LAS 1.4.

use crate::error::Result;
use crate::points::records::{Kind, first};
use crate::source::Source;
use crate::{LoadError, Place};

/// The header's length in LAS 1.0, and from 1.4 on.
const OLD_LENGTH: usize = 227;
const LENGTH: usize = 375;

/// The bytes before a variable record's content.
const PREAMBLE: u64 = 54;

/// Along a great circle of the Earth's mean radius.
const METRES_IN_A_DEGREE: f64 = 111_195.0;

#[derive(Default)]
pub struct Header {
    /// Where the points begin.
    pub start: u64,
    /// The layout of a point's record, from 0 to 10.
    pub format: u8,
    pub is_compressed: bool,
    pub record_length: usize,
    pub points: u64,
    pub scale: [f64; 3],
    pub offset: [f64; 3],
    /// The descriptions of the bytes that follow each standard record.
    pub extra_bytes: Vec<u8>,
    /// How LASzip has compressed the points.
    pub laszip: Option<Vec<u8>>,
    /// Whether x and y are said to be longitude and latitude.
    is_in_degrees: bool,
    /// The greatest and the least x, and the same for y.
    extent: [f64; 4],
}

pub fn read(source: &Source<'_>) -> Result<Header> {
    let head = source.read(0, LENGTH as u64)?;
    if !head.starts_with(b"LASF") {
        return Err(LoadError::malformed("it does not begin with LASF, as a LAS or LAZ file does").at(Place::Byte(0)));
    }
    if head.len() < OLD_LENGTH {
        return Err(LoadError::malformed("the file is truncated within its header").at(Place::Byte(source.len())));
    }
    let number = |at: usize, kind: Kind| kind.read(&head[at..]);
    let (length, start) = (number(94, Kind::U16) as u64, number(96, Kind::U32) as u64);
    if length < OLD_LENGTH as u64 || start < length {
        let message = format!("its header cannot be {length} bytes long and its points begin at {start}");
        return Err(LoadError::malformed(message).at(Place::Byte(94)));
    }
    // From 1.4 on, the old count may be zero, and a wide one follows.
    let has_wide_count = head[25] >= 4 && length >= LENGTH as u64 && head.len() == LENGTH;
    let wide_count = has_wide_count.then(|| u64::from_le_bytes(first(&head[247..]))).filter(|&count| count > 0);
    let mut header = Header {
        start,
        format: head[104] & 63,
        is_compressed: head[104] > 63,
        record_length: number(105, Kind::U16) as usize,
        points: wide_count.unwrap_or(number(107, Kind::U32) as u64),
        scale: [131, 139, 147].map(|at| number(at, Kind::F64)),
        offset: [155, 163, 171].map(|at| number(at, Kind::F64)),
        extent: [179, 187, 195, 203].map(|at| number(at, Kind::F64)),
        ..Header::default()
    };
    if !header.scale.iter().chain(&header.offset).all(|value| value.is_finite()) {
        return Err(LoadError::malformed("its scale or offset is not finite").at(Place::Byte(131)));
    }

    // Some writers count more records than they write.
    let mut at = length;
    for _ in 0..number(100, Kind::U32) as u32 {
        if at + PREAMBLE > start.min(source.len()) {
            break;
        }
        let preamble = source.read(at, PREAMBLE)?;
        let [id, length] = [18, 20].map(|at| u16::from_le_bytes(first(&preamble[at..])));
        header.take(until_zero(&preamble[2..18]), id, &source.read(at + PREAMBLE, length.into())?);
        at += PREAMBLE + u64::from(length);
    }
    Ok(header)
}

/// A text that is padded with zeros.
pub fn until_zero(text: &[u8]) -> &[u8] {
    text.split(|&byte| byte == 0).next().unwrap_or_default()
}

impl Header {
    /// Returns whether it did. Some files claim degrees and have none.
    pub fn scale_degrees_to_metres(&mut self) -> bool {
        let is_on_earth = self.extent.iter().zip([360.0, 360.0, 90.0, 90.0]).all(|(side, most)| side.abs() <= most);
        if !self.is_in_degrees || !is_on_earth || self.extent == [0.0; 4] {
            return false;
        }
        let latitude = self.extent[2].midpoint(self.extent[3]);
        for (axis, share) in [libm::cos(latitude.to_radians()), 1.0].into_iter().enumerate() {
            self.scale[axis] *= share * METRES_IN_A_DEGREE;
            self.offset[axis] *= share * METRES_IN_A_DEGREE;
        }
        true
    }

    fn take(&mut self, user: &[u8], id: u16, content: &[u8]) {
        // GeoTIFF's key for the model's type, held in place, with the value "geographic".
        const GEOGRAPHIC: [u8; 8] = [0, 4, 0, 0, 1, 0, 2, 0];
        match (user, id) {
            (b"laszip encoded", 22204) => self.laszip = Some(content.to_vec()),
            (b"LASF_Spec", 4) => self.extra_bytes = content.to_vec(),
            (b"LASF_Projection", 34735) => self.is_in_degrees |= content.as_chunks().0.contains(&GEOGRAPHIC),
            (b"LASF_Projection", 2112) => self.is_in_degrees |= content.starts_with(b"GEOGC"),
            _ => {}
        }
    }
}
