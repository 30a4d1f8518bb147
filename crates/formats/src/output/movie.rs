//! Animated PNG and GIF, written a frame at a time so that memory does not grow with their length.

use std::io::{self, Write};

use png::{ColorType, Compression, Encoder, SrgbRenderingIntent};

/// The shape of a looping animation.
#[derive(Clone, Copy)]
pub struct Movie {
    /// Width and height in pixels.
    pub size: [u32; 2],
    /// The number of frames, at least 1.
    pub frames: u32,
    /// Frames in a second, from 0.1 to 1000.
    pub fps: f64,
}

impl Movie {
    /// Encodes, without loss, the packed sRGB pixels with straight alpha that `frame` gives for each index in turn.
    pub fn write_apng(self, writer: impl Write, mut frame: impl FnMut(u32) -> io::Result<Vec<u8>>) -> io::Result<()> {
        let mut encoder = Encoder::new(writer, self.size[0], self.size[1]);
        encoder.set_color(ColorType::Rgba);
        encoder.set_source_srgb(SrgbRenderingIntent::Perceptual);
        encoder.set_compression(Compression::Fast);
        encoder.set_animated(self.frames, 0)?;
        // The delay is a ratio of 16-bit numbers. This one is exact for a rate with two decimals.
        let scale = if self.fps < 655.0 { 100 } else { 10 };
        encoder.set_frame_delay(scale, (self.fps * f64::from(scale)).round() as u16)?;
        let mut writer = encoder.write_header()?;
        for index in 0..self.frames {
            writer.write_image_data(&frame(index)?)?;
        }
        Ok(writer.finish()?)
    }

    /// Like [`write_apng`](Self::write_apng), with 256 colours a frame and no partial transparency.
    #[cfg(feature = "gif")]
    pub fn write_gif(self, writer: impl Write, mut frame: impl FnMut(u32) -> io::Result<Vec<u8>>) -> io::Result<()> {
        // Viewers slow a delay of less than two hundredths of a second down to ten.
        if self.fps > 50.0 {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "a GIF plays at most 50 frames a second"));
        }
        let failed = |error| match error {
            gif::EncodingError::Io(error) => error,
            other => io::Error::other(other),
        };
        let [width, height] = self.size.map(|side| side as u16);
        let mut encoder = gif::Encoder::new(writer, width, height, &[]).map_err(failed)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(failed)?;
        // Delays are whole hundredths. Rounding each frame's start, not its length, keeps the error from adding up.
        let start = |index: u32| (f64::from(index) * 100.0 / self.fps).round();
        for index in 0..self.frames {
            let (palette, indices) = super::palette::reduce(frame(index)?.as_chunks().0);
            let transparent = Some(super::palette::TRANSPARENT).filter(|entry| indices.contains(entry));
            let mut image = gif::Frame::from_palette_pixels(width, height, indices, palette, transparent);
            image.delay = (start(index + 1) - start(index)) as u16;
            image.dispose = gif::DisposalMethod::Background;
            encoder.write_frame(&image).map_err(failed)?;
        }
        encoder.into_inner().map(drop).map_err(failed)
    }
}
