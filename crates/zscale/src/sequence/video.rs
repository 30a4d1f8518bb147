//! MP4 and WebM, encoded by the `ffmpeg` program if it is installed.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::{Command, Stdio};

use zscale_files::Scratch;
use zscale_formats::Movie;

const DEFAULT_QUALITY: u8 = 90;

/// The most lines of ffmpeg's complaints that an error repeats.
const MOST_LINES: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Container {
    Mp4,
    WebM,
}

pub(super) struct Video {
    pub movie: Movie,
    pub container: Container,
    /// From 1 to 100.
    pub quality: Option<u8>,
    /// Whether the frames may have alpha.
    pub transparent: bool,
}

impl Video {
    /// Encodes what `frame` gives for each index into `writer`, which will become the file at `path`.
    pub fn write(
        &self,
        path: &Path,
        writer: &mut dyn Write,
        mut frame: impl FnMut(u32) -> io::Result<Vec<u8>>,
    ) -> io::Result<()> {
        // An MP4's index goes to its front afterwards, which a pipe does not allow.
        let ((encoded, _), (log, messages)) = (Scratch::beside(path)?, Scratch::beside(path)?);
        let mut first = Some(frame(0)?);
        let mut command = Command::new("ffmpeg");
        command.args(self.arguments(encoded.path())).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(messages);
        let mut encoder = command.spawn().map_err(not_started)?;
        drop(command);

        let mut input = encoder.stdin.take().expect("it was piped");
        let fed = (0..self.movie.frames)
            .try_for_each(|index| input.write_all(&self.prepared(&first.take().map_or_else(|| frame(index), Ok)?)));
        let is_our_fault = fed.as_ref().is_err_and(|error| error.kind() != ErrorKind::BrokenPipe);
        if is_our_fault {
            _ = encoder.kill();
        }
        drop(input);
        let status = encoder.wait()?;
        if is_our_fault {
            return fed;
        }
        if status.success() && fed.is_ok() && io::copy(&mut File::open(encoded.path())?, writer)? > 0 {
            return Ok(());
        }
        let said = String::from_utf8_lossy(&fs::read(log.path())?).into_owned();
        let lines = said.lines().take(MOST_LINES).map(|line| format!("; {}", line.trim()));
        Err(io::Error::other(format!("ffmpeg made no video ({status}){}", String::from_iter(lines))))
    }

    fn keeps_alpha(&self) -> bool {
        self.transparent && self.container == Container::WebM
    }

    /// Players want colour at half resolution, and that needs even sides.
    fn size(&self) -> [u32; 2] {
        self.movie.size.map(|side| side.next_multiple_of(2))
    }

    fn arguments(&self, output: &Path) -> Vec<OsString> {
        let ([width, height], fps) = (self.size(), self.movie.fps);
        let loss = 100 - u32::from(self.quality.unwrap_or(DEFAULT_QUALITY));
        // The encoder is left to ffmpeg, since builds differ: H.264 and VP9 where it has them. `-q:v` is for the others.
        let container = match self.container {
            Container::Mp4 => {
                format!("-crf {} -q:v {} -movflags +faststart -f mp4", 14 + loss * 37 / 100, 2 + loss / 5)
            }
            Container::WebM => format!("-crf {} -b:v 0 -f webm", 18 + loss * 45 / 100),
        };
        let layout = if self.keeps_alpha() { "yuva420p" } else { "yuv420p" };
        // Without the matrix and its tags, players guess, and colours shift.
        let words = format!(
            "-hide_banner -loglevel error -y -f rawvideo -pixel_format rgba -video_size {width}x{height} \
             -framerate {fps} -i pipe:0 -vf scale=out_color_matrix=bt709:out_range=tv:flags=accurate_rnd,format={layout},\
             setparams=colorspace=bt709:color_primaries=bt709:color_trc=iec61966-2-1:range=tv {container}"
        );
        // The prefix keeps any name from being taken for an option or an address.
        let name = OsString::from_iter(["file:".as_ref(), output.as_os_str()]);
        words.split(' ').map(OsString::from).chain([name]).collect()
    }

    /// A frame with its last row and column repeated up to the video's size, and laid over white unless alpha is kept.
    fn prepared(&self, rgba: &[u8]) -> Vec<u8> {
        let ([width, height], pixels) = (self.movie.size.map(|side| side as usize), rgba.as_chunks::<4>().0);
        let [columns, rows] = self.size().map(|side| side as usize);
        let mut padded = Vec::with_capacity(columns * rows);
        for row in 0..rows {
            let line = &pixels[row.min(height - 1) * width..][..width];
            padded.extend(line.iter().chain(&line[width - (columns - width)..]));
        }
        if self.transparent && !self.keeps_alpha() {
            padded.iter_mut().for_each(|pixel| *pixel = over_white(*pixel));
        }
        padded.into_flattened()
    }
}

/// As a page would show it.
fn over_white([red, green, blue, alpha]: [u8; 4]) -> [u8; 4] {
    let mixed = |value: u8| 255 - ((u32::from(255 - value) * u32::from(alpha) + 127) / 255) as u8;
    [mixed(red), mixed(green), mixed(blue), 255]
}

fn not_started(error: io::Error) -> io::Error {
    let cause = match error.kind() {
        ErrorKind::NotFound => "it is not installed, or not on the PATH".to_owned(),
        _ => format!("it cannot be started: {error}"),
    };
    let advice = "Install it, or write a .webp, .gif or .png, which need no other program";
    io::Error::new(error.kind(), format!("MP4 and WebM are encoded by ffmpeg, and {cause}. {advice}"))
}
