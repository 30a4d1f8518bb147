//! How `goldens/ledger.txt` names a golden and sums up its pixels.

pub fn slug(name: &str) -> String {
    let words = name.split(|it: char| !it.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("-").to_lowercase()
}

/// FNV-1a of a picture's size and 16-bit RGBA, which unlike the standard library's hash will never change.
pub fn hash(size: [u32; 2], samples: impl Iterator<Item = u16>) -> String {
    let numbers = size.into_iter().chain(samples.map(u32::from));
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:016x}", numbers.flat_map(u32::to_le_bytes).fold(0xcbf2_9ce4_8422_2325, mix))
}
