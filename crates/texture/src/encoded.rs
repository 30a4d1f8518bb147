//! A picture that is still in its file's encoding. Whoever knows the encoding implements these.

/// A picture's file, whose size is known and whose pixels are not yet.
pub trait Encoded: Send + Sync {
    /// The number of its bytes.
    fn length(&self) -> usize;

    /// A way to read it without holding it whole, if its encoding has one.
    fn rows(&self) -> Option<Box<dyn Rows + '_>>;

    /// All the pixels as RGBA; `None` if the file is damaged.
    fn decode(&self) -> Option<Vec<u8>>;
}

/// A picture's rows, from the top.
pub trait Rows {
    /// The next row as RGBA. `None` gives up, and leaves the verdict to [`Encoded::decode`].
    fn next_row(&mut self) -> Option<&[[u8; 4]]>;
}
