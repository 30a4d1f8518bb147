//! A sequence as numbered pictures, an animated picture or a video.

use std::io;
use std::path::{Path, PathBuf};

use zscale_files::{refused, save};
use zscale_formats::Movie;
use zscale_scene::{Background, option_values};

use super::Sequence;
use super::video::{Container, Video};
use crate::camera::DEFAULT_SIZE;
use crate::{Error, Frame, Renderer};

impl Sequence<'_> {
    /// Draws every frame and writes it, calling `progress` with each frame and its index.
    ///
    /// | The file's name | Gives |
    /// | --- | --- |
    /// | has a number's place, as in `walk-%04d.png` or `%d.jpg` | One PNG, JPEG or WebP file for each frame, counted from 0 |
    /// | ends in `.png` or `.apng` | A looping animated PNG |
    /// | ends in `.gif` | A looping GIF, with 256 colours a frame and at most 50 frames a second |
    /// | ends in `.webp` | A looping animated WebP, which is lossless unless the options have a `quality` |
    /// | ends in `.mp4` or `.webm` | A video, encoded by the `ffmpeg` program, which must be on the `PATH` |
    ///
    /// The folder is made if need be. Each file is written whole or not at all.
    pub fn save(
        &self,
        renderer: &mut Renderer,
        path: impl AsRef<Path>,
        mut progress: impl FnMut(u32, &Frame),
    ) -> Result<(), Error> {
        let path = path.as_ref();
        let is = |wanted: &str| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(wanted));
        let mut draw = |index: u32, frame: &mut Frame| {
            renderer.render_into(&self.scene(index), &self.options, frame).map(|()| progress(index, frame))
        };
        let names = numbered(path).filter(|_| ["png", "jpg", "jpeg", "webp"].into_iter().any(is));
        if names.is_none() && !["png", "apng", "gif", "webp", "mp4", "webm"].into_iter().any(is) {
            let cause = "the name must end in .webp, .gif, .png, .apng, .mp4 or .webm, or be numbered as in %04d.png";
            return Err(refused(path, cause).into());
        }
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder)
                .map_err(|cause| refused(path, &format!("cannot make its folder: {cause}")))?;
        }
        let mut frame = Frame::new();
        if let Some(name) = names {
            return (0..self.frames)
                .try_for_each(|index| draw(index, &mut frame).and_then(|()| frame.save(name(index))));
        }

        let values = option_values(&self.options);
        let movie = Movie { size: values.size.unwrap_or(DEFAULT_SIZE), frames: self.frames, fps: self.fps };
        let (quality, transparent) = (values.quality, values.background == Some(Background::Transparent));
        let video = |container| Video { movie, container, quality, transparent };
        // An encoder passes on only errors of its own kind, so the real one waits here.
        let mut failure = None;
        let pixels = |index| match draw(index, &mut frame) {
            Ok(()) => Ok(frame.rgba8().to_vec()),
            Err(error) => Err(io::Error::other(failure.insert(error).to_string())),
        };
        let saved = match () {
            () if is("png") || is("apng") => save(path, |file| movie.write_apng(file, pixels)),
            #[cfg(feature = "gif")]
            () if is("gif") => save(path, |file| movie.write_gif(file, pixels)),
            #[cfg(feature = "webp")]
            () if is("webp") => save(path, |file| movie.write_webp(file, quality, pixels)),
            () if is("mp4") => save(path, |file| video(Container::Mp4).write(path, file, pixels)),
            () if is("webm") => save(path, |file| video(Container::WebM).write(path, file, pixels)),
            () if is("gif") => Err(refused(path, "this build does not write GIF")),
            () => Err(refused(path, "this build does not write WebP")),
        };
        failure.map_or(saved.map_err(Error::from), Err)
    }
}

/// Each frame's path, if the file's name holds `%d` or a padded form of it such as `%04d`.
fn numbered(path: &Path) -> Option<impl Fn(u32) -> PathBuf> {
    let (before, rest) = path.file_name()?.to_str()?.rsplit_once('%')?;
    let (digits, after) = rest.split_once('d')?;
    let width = if digits.is_empty() { 0 } else { usize::from(digits.parse::<u8>().ok()?) };
    Some(move |index: u32| path.with_file_name(format!("{before}{index:0width$}{after}")))
}
