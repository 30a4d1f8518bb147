//! The files that a frame is written to.

use std::path::{Path, PathBuf};

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgMatches};
use serde_json::{Value, json};
use zscale::{Error, Frame, Loaded};

use crate::data_flags::{DATA, Data};
use crate::{Failure, arguments};

/// The extensions of pictures.
const PICTURES: [&str; 5] = ["png", "jpg", "jpeg", "webp", "exr"];

pub fn flags() -> [Arg; DATA.len()] {
    let heading = "Data at pixel centres (FILE.npy, .exr for floats, or .png to look at; in a folder, it follows each input's name)";
    DATA.map(|data| arguments::path_flag(data.flag, "FILE", data.help).help_heading(heading))
}

pub fn format_flag() -> Arg {
    let help = "The format of pictures that -o does not name: in a folder, or on standard output. Default: png.";
    let flag = arguments::flag("format", "png|jpg|webp|exr", help);
    flag.value_parser(PossibleValuesParser::new(PICTURES)).ignore_case(true).hide_possible_values(true)
}

/// The extension that `--format` asks for.
pub fn extension(matches: &ArgMatches) -> String {
    matches.get_one::<String>("format").map_or("png".into(), |format| format.to_ascii_lowercase())
}

pub fn is_picture(path: &Path) -> bool {
    PICTURES.iter().any(|extension| ends_in(path, extension))
}

/// Refuses a name that says one format where `--format` says another.
pub fn check_format(matches: &ArgMatches, picture: &Path) -> Result<(), Failure> {
    let spelled = |extension: &str| extension.to_ascii_lowercase().replace("jpeg", "jpg");
    match (matches.get_one::<String>("format"), picture.extension()) {
        (Some(format), Some(named)) if spelled(format) != spelled(&named.to_string_lossy()) => {
            Err(refusal(picture, &format!("its name does not end in .{format}, which --format asks for")))
        }
        _ => Ok(()),
    }
}

/// The picture as a file's bytes.
pub fn encode(frame: &Frame, extension: &str) -> Result<Vec<u8>, Failure> {
    let mut file = Vec::new();
    match extension {
        "png" => frame.write_png(&mut file)?,
        "webp" => frame.write_webp(&mut file)?,
        "exr" => zscale::write_exr(&mut file, [frame.width(), frame.height()], frame.linear().unwrap_or_default())?,
        _ => frame.write_jpeg(&mut file)?,
    }
    Ok(file)
}

/// Where one frame goes. A mistake in any name shows when this is made, before a file is read or written.
pub struct Outputs {
    picture: Option<PathBuf>,
    data: Vec<(&'static Data, PathBuf)>,
}

impl Outputs {
    /// The picture, if it goes to a file, and the files that the flags name.
    pub fn named(matches: &ArgMatches, picture: Option<&Path>) -> Result<Self, Failure> {
        let data = asked(matches).map(|(data, path)| (data, path.to_owned())).collect();
        let outputs = Self { picture: picture.map(Path::to_owned), data }.checked()?;
        let is_homeless = |path: &&Path| path.parent().is_some_and(|it| it != Path::new("") && !it.is_dir());
        if let Some(path) = outputs.paths().find(is_homeless) {
            return Err(refusal(path, "its folder does not exist"));
        }
        Ok(outputs)
    }

    /// `STEM.png` or what `--format` asks for, and `STEM.FILE` for each flag's `FILE`.
    pub fn after(stem: &Path, matches: &ArgMatches) -> Result<Self, Failure> {
        let ending = |(data, path): (_, &Path)| match path.file_name() {
            Some(name) if name == path => Ok((data, stem.with_added_extension(name))),
            _ => Err(refusal(path, "in a folder of outputs, give only the end of the name, such as depth.npy")),
        };
        let data = asked(matches).map(ending).collect::<Result<_, _>>()?;
        Self { picture: Some(stem.with_added_extension(extension(matches))), data }.checked()
    }

    /// For one of several views: each name gets the view's before its extension.
    pub fn of_view(mut self, view: Option<&str>) -> Self {
        for (path, view) in
            self.picture.iter_mut().chain(self.data.iter_mut().map(|(_, path)| path)).zip(view.iter().cycle())
        {
            let mut name = path.file_stem().unwrap_or_default().to_owned();
            name.extend([".".as_ref(), view.as_ref(), ".".as_ref(), path.extension().unwrap_or_default()]);
            path.set_file_name(name);
        }
        self
    }

    fn checked(self) -> Result<Self, Failure> {
        if let Some(path) = self.picture.as_ref().filter(|path| !is_picture(path)) {
            return Err(refusal(path, "the name must end in .png, .jpg, .webp or .exr"));
        }
        for (Data { endings, .. }, path) in &self.data {
            if !endings.split([' ', ',']).filter_map(|word| word.strip_prefix('.')).any(|it| ends_in(path, it)) {
                return Err(refusal(path, &format!("the name must end in {endings}")));
            }
        }
        let mut taken = Vec::new();
        for path in self.paths() {
            if taken.contains(&path) {
                return Err(refusal(path, "two outputs have this name"));
            }
            taken.push(path);
        }
        Ok(self)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.picture.iter().chain(self.data.iter().map(|(_, path)| path)).map(PathBuf::as_path)
    }

    /// Each path, with a word for what it holds.
    pub fn labelled(&self) -> impl Iterator<Item = (&'static str, &Path)> {
        let picture = self.picture.iter().map(|path| ("picture", path.as_path()));
        picture.chain(self.data.iter().map(|(data, path)| (data.flag, path.as_path())))
    }

    /// Whether all were written since the input last changed. A file that exists is whole, as it came by a rename.
    pub fn are_finished(&self, input: &Path) -> bool {
        let written = |path: &Path| path.metadata().ok().filter(|file| file.is_file())?.modified().ok();
        written(input).is_some_and(|changed| self.paths().all(|path| written(path) >= Some(changed)))
    }

    /// See [`spare`].
    pub fn spare(&self, loaded: &Loaded) -> Result<(), Failure> {
        self.paths().try_for_each(|path| spare(path, loaded))
    }

    /// A frame that keeps what goes to these files.
    pub fn frame(&self) -> Frame {
        let linear = self.picture.as_ref().is_some_and(|path| ends_in(path, "exr"));
        let frame = if linear { Frame::new().without_rgba8().with_linear() } else { Frame::new() };
        self.data.iter().fold(frame, |frame, (data, _)| (data.keep)(frame))
    }

    /// Writes the picture last, so that a new picture means that its data is there too.
    pub fn save(&self, frame: &Frame) -> Result<(), Error> {
        self.data.iter().try_for_each(|(data, path)| (data.save)(frame, path.clone()))?;
        self.picture.as_ref().map_or(Ok(()), |path| frame.save(path))
    }
}

/// Refuses an output that would replace the model, or a texture of it.
pub fn spare(output: &Path, loaded: &Loaded) -> Result<(), Failure> {
    let is_read = |real: PathBuf| loaded.files.iter().any(|file| file.canonicalize().is_ok_and(|file| file == real));
    if output.canonicalize().is_ok_and(is_read) {
        Err(refusal(output, "the picture is made from this file"))
    } else {
        Ok(())
    }
}

fn asked(matches: &ArgMatches) -> impl Iterator<Item = (&'static Data, &Path)> {
    DATA.iter().filter_map(|data| Some((data, arguments::path(matches, data.flag)?)))
}

fn ends_in(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

fn refusal(path: &Path, cause: &str) -> Failure {
    zscale_files::refused(path, cause).into()
}

/// A frame's camera, under the names of the options that give it again.
pub fn camera(frame: &Frame) -> Option<Value> {
    let camera = &frame.report()?.camera;
    Some(json!({
        "size": camera.size(),
        "intrinsics": camera.intrinsics(),
        "distortion": camera.distortion(),
        "extrinsics": camera.extrinsics(),
        "pose": camera.pose().to_rows(),
        "near": camera.near(),
        "far": camera.far(),
    }))
}
