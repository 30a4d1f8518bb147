//! OpenEXR: one part of uncompressed scan lines in f32, which is little enough to need no codec library.

use std::io::{self, Write};

/// Encodes linear RGBA that is multiplied by alpha. There must be at least one pixel.
pub fn write_exr(writer: impl Write, size: [u32; 2], pixels: &[[f32; 4]]) -> io::Result<()> {
    write_exr_channels(writer, size, b"RGBA", pixels.as_flattened())
}

/// Encodes pixels that have a value for each of the letters in `names`. There must be at least one pixel.
pub fn write_exr_channels(
    mut writer: impl Write,
    [width, height]: [u32; 2],
    names: &[u8],
    values: &[f32],
) -> io::Result<()> {
    // The format demands the order of their names.
    let mut channels: Vec<(u8, usize)> = names.iter().copied().zip(0..).collect();
    channels.sort_unstable();
    let header = header(width, height, &channels);
    let line_bytes = width * 4 * names.len() as u32;
    let first_line = header.len() as u64 + 8 * u64::from(height);
    writer.write_all(&header)?;
    for y in 0..u64::from(height) {
        writer.write_all(&(first_line + y * (8 + u64::from(line_bytes))).to_le_bytes())?;
    }
    let mut line = Vec::new();
    for (y, pixels) in (0..).zip(values.chunks(width as usize * names.len())) {
        line.clear();
        line.extend([y, line_bytes].map(u32::to_le_bytes));
        for &(_, channel) in &channels {
            line.extend(pixels.chunks(names.len()).map(|pixel| pixel[channel].to_le_bytes()));
        }
        writer.write_all(line.as_flattened())?;
    }
    Ok(())
}

fn header(width: u32, height: u32, channels: &[(u8, usize)]) -> Vec<u8> {
    const MAGIC: u32 = 20_000_630;
    const VERSION: u32 = 2;
    const FLOAT: u32 = 2;
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    // Each is a name, a type, four unused bytes, and the sampling across and down.
    let channels = channels.iter().flat_map(|&(name, _)| [vec![name, 0], words(&[FLOAT, 0, 1, 1])].concat());
    let (window, one) = (words(&[0, 0, width - 1, height - 1]), words(&[1_f32.to_bits()]));
    let attributes = [
        ("channels", "chlist", channels.chain([0]).collect()),
        ("compression", "compression", vec![0]),
        ("dataWindow", "box2i", window.clone()),
        ("displayWindow", "box2i", window),
        ("lineOrder", "lineOrder", vec![0]),
        ("pixelAspectRatio", "float", one.clone()),
        ("screenWindowCenter", "v2f", words(&[0, 0])),
        ("screenWindowWidth", "float", one),
    ];
    let mut header = words(&[MAGIC, VERSION]);
    for (name, kind, value) in attributes {
        header.extend(format!("{name}\0{kind}\0").bytes().chain(words(&[value.len() as u32])).chain(value));
    }
    header.push(0);
    header
}
