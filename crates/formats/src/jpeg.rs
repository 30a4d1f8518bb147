//! Whether a JPEG holds all its pixels. The decoder makes up those that are missing, and says nothing.

const PROGRESSIVE_FRAME: u8 = 0xc2;
const START_OF_SCAN: u8 = 0xda;
const END_OF_IMAGE: u8 = 0xd9;

/// A file with no end marker may lack nothing else. So it is decoded with two different endings, which change the pixels
/// only if the decoder reads on into them. A file that has its marker is not decoded.
pub(crate) fn is_truncated(bytes: &[u8], decode: impl Fn(&[u8]) -> Option<Vec<u8>>) -> bool {
    let markers =
        || std::iter::successors(next_marker(bytes, 2), |&(_, end)| next_marker(bytes, end)).map(|(marker, _)| marker);
    if markers().skip_while(|&marker| marker != START_OF_SCAN).any(|marker| marker == END_OF_IMAGE) {
        return false;
    }
    // Nothing else tells whether more passes were to come.
    if markers().any(|marker| marker == PROGRESSIVE_FRAME) {
        return true;
    }
    // A download that was cut short may be padded with zeros.
    let data = &bytes[..bytes.iter().rposition(|byte| !matches!(byte, 0 | 0xff)).map_or(0, |last| last + 1)];
    let with = |filler: [u8; 2]| decode(&[data, &filler.repeat(32), &[0xff, END_OF_IMAGE]].concat());
    with([0, 0]).is_none_or(|pixels| Some(pixels) != with([0x5a, 0xa7]))
}

/// The first marker from `at`, and the end of its segment. A thumbnail lies inside a segment, and is passed over with it.
fn next_marker(bytes: &[u8], mut at: usize) -> Option<(u8, usize)> {
    loop {
        at += memchr::memchr(0xff, bytes.get(at..)?)? + 1;
        match *bytes.get(at)? {
            // Padding, a data byte of all ones, and the other markers that have no length.
            0xff | 0 | 1 | 0xd0..END_OF_IMAGE => {}
            END_OF_IMAGE => return Some((END_OF_IMAGE, at)),
            marker => {
                return Some((marker, at + 1 + usize::from(u16::from_be_bytes(*bytes.get(at + 1..)?.first_chunk()?))));
            }
        }
    }
}
