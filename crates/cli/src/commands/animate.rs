//! `zscale animate`: an animation or a turntable to numbered pictures, an animated picture or a video.

use std::path::Path;

use clap::{ArgMatches, Command};
use serde_json::json;
use zscale::{OptionInfo, Sequence};

use crate::console::Console;
use crate::{Failure, arguments, outputs, queue, reading};

pub fn describe() -> Command {
    let output = "Numbered pictures such as frames/%04d.png, an animated .webp, .gif, .png or .apng, or with ffmpeg \
                  an .mp4 or .webm. Its folder is made. \
                  Default: the input's name with .gif added, in this folder.";
    Command::new("animate")
        .about("Render a model's animation, or a turntable, to numbered pictures, WebP, GIF, PNG, MP4 or WebM")
        .arg(arguments::input())
        .arg(arguments::output(output))
        .arg(arguments::json().help("Print the output's name, the number of frames and their rate"))
        .args(arguments::option_flags(OptionInfo::is_for_sequences).map(|flag| flag.help_heading("Sequence")))
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    arguments::with_renderer(matches, |mut renderer| {
        let loaded = reading::load(matches, console)?;
        let sequence = Sequence::new(&loaded.scene, &loaded.options)?;
        let named = arguments::path(matches, "output");
        let output = named.map_or_else(|| arguments::default_output(matches, "gif"), Path::to_owned);
        outputs::spare(&output, &loaded)?;

        console.warn(sequence.warnings());
        let frames = sequence.frame_count();
        let bar = queue::progress(frames.into(), "frames");
        let (mut first_warning, mut warned) = (None, 0);
        let saved = sequence.save(&mut renderer, &output, |index, frame| {
            if let Some(warning) = frame.warnings().first() {
                first_warning.get_or_insert_with(|| format!("first in frame {index}: {warning}"));
                warned += 1;
            }
            bar.inc(1);
        });
        bar.finish_and_clear();
        console.warn(first_warning.map(|warning| format!("in {warned} of {frames} frames, {warning}")).as_slice());
        saved?;

        if matches.get_flag("json") {
            console.json(&json!({ "output": output.to_string_lossy(), "frames": frames, "fps": sequence.fps() }))
        } else if named.is_none() {
            console.text(&output.to_string_lossy())
        } else {
            Ok(())
        }
    })
}
