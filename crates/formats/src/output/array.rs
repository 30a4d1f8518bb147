//! NumPy's `.npy`, version 1.0.

use std::io::{self, Write};

/// A number that an array can hold.
pub trait Element: Copy {
    /// NumPy's name for the type.
    const NAME: &str;

    /// Its little-endian bytes.
    fn bytes(self) -> [u8; 4];
}

impl Element for f32 {
    const NAME: &str = "<f4";

    fn bytes(self) -> [u8; 4] {
        self.to_le_bytes()
    }
}

impl Element for u32 {
    const NAME: &str = "<u4";

    fn bytes(self) -> [u8; 4] {
        self.to_le_bytes()
    }
}

/// Writes an array of two or three dimensions, in which the last index changes fastest.
pub fn write_npy<T: Element>(mut writer: impl Write, shape: &[u32], values: &[T]) -> io::Result<()> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    let shape = shape.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    let header = format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape}), }}", T::NAME);
    // Spaces and a line feed bring the values to a multiple of 64 bytes from the start.
    let length = (MAGIC.len() + 2 + header.len() + 1).next_multiple_of(64) - MAGIC.len() - 2;
    writer.write_all(MAGIC)?;
    writer.write_all(&(length as u16).to_le_bytes())?;
    writeln!(writer, "{header:<0$}", length - 1)?;
    values.chunks(1 << 14).try_for_each(|values| {
        writer.write_all(values.iter().map(|value| value.bytes()).collect::<Vec<_>>().as_flattened())
    })
}
