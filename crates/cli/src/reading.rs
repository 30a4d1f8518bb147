//! The flags that say how inputs are read, and the reading of them.

use std::io::{Read, stdin};
use std::path::Path;
use std::sync::OnceLock;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Arg, ArgAction, ArgMatches, ValueHint};
use zscale::{Environment, Limits, LoadOptions, Loaded, Options, Plate, UpAxis};

use crate::Failure;
use crate::arguments::{self, flag, is_stream, path_flag};
use crate::console::Console;

pub fn flags() -> [Arg; 11] {
    let folder = |name, help| path_flag(name, "DIR", help).value_hint(ValueHint::DirPath);
    let strict = "Make a missing texture or material, or a damaged part, an error";
    let axis = PossibleValuesParser::new(["y", "z", "auto"]).map(|name| match &*name.to_ascii_lowercase() {
        "y" => UpAxis::Y,
        "z" => UpAxis::Z,
        _ => UpAxis::Auto,
    });
    let up = "The axis that is up in the model. Default: what the file says, z for 3MF, URDF and LAS, -y for \
              most splats, else y; auto adds z for STL.";
    let angle = |text: &str| {
        text.parse().ok().filter(|angle: &f64| (0.0..=180.0).contains(angle)).ok_or("expected 0 to 180 degrees")
    };
    [
        flag("up-axis", "y|z|auto", up).value_parser(axis).ignore_case(true).hide_possible_values(true),
        flag("crease-angle", "DEG", "Shade meshes without normals smoothly, except at sharper edges. Default: flat.")
            .value_parser(angle),
        flag("scene", "NAME|INDEX", "One of the scenes in a glTF file. Default: the one that the file prefers."),
        flag("entry", "NAME", "The model in an archive that holds several. Default: the likeliest, with a warning."),
        flag("plate", "N|all", "One of the plates of a slicer's project, from 1, or all of them. Default: 1.")
            .value_parser(|text: &str| text.parse::<Plate>().or(Err("expected a number from 1, or all"))),
        flag("package", "NAME=DIR", "The folder of a robot's package; may be repeated. Default: searched for upward.")
            .action(ArgAction::Append),
        Arg::new("normalize")
            .long("normalize")
            .help("Centre the model on the origin, and scale its longest side to 1")
            .value_parser(clap::value_parser!(bool))
            .value_name("true|false")
            .hide_possible_values(true)
            .num_args(0..=1)
            .require_equals(true)
            .default_missing_value("true"),
        Arg::new("strict").long("strict").action(ArgAction::SetTrue).help(strict),
        folder("root", "Read nothing outside this folder, not even through a symbolic link"),
        flag("limit", "NAME=N", "Change a limit on what a file may ask for, such as geometry_bytes. May be repeated.")
            .action(ArgAction::Append),
        folder("base-folder", "Where a model on standard input finds the files that it names. Default: it reads none."),
    ]
    .map(|flag| flag.help_heading("Reading"))
}

/// Loads any number of inputs as the flags say.
pub struct Reader<'a> {
    reading: LoadOptions,
    most_bytes: u64,
    view: Option<&'a str>,
    /// The panorama and the background picture.
    pictures: Vec<&'a Path>,
    flags: Options,
    /// Standard input can be read only once.
    streamed: OnceLock<Vec<u8>>,
}

fn views(matches: &ArgMatches) -> impl Iterator<Item = &str> {
    matches.try_get_many::<String>("view").into_iter().flatten().flatten().map(String::as_str)
}

/// The views that each need files of their own, or just `None` if at most one is named.
pub fn separate_views(matches: &ArgMatches) -> Vec<Option<&str>> {
    let mut distinct = Vec::new();
    for view in views(matches).map(Some) {
        if !distinct.contains(&view) {
            distinct.push(view);
        }
    }
    if distinct.len() > 1 { distinct } else { vec![None] }
}

impl<'a> Reader<'a> {
    pub fn new(matches: &'a ArgMatches) -> Result<Self, Failure> {
        let text = |name| matches.try_get_one::<String>(name).ok().flatten().map(String::as_str);
        let mut limits = Limits::default();
        for limit in matches.get_many::<String>("limit").into_iter().flatten() {
            let parts = limit.split_once('=').and_then(|(name, value)| Some((name, value.parse().ok()?)));
            let expected =
                || format!("`limit` cannot be {limit:?}: expected a name and a number, such as instances=1000");
            let (name, value) = parts.ok_or_else(expected)?;
            limits.set(name, value)?;
        }
        let mut reading = LoadOptions::new().strict(matches.get_flag("strict")).limits(limits);
        if let Some(&axis) = matches.get_one("up-axis") {
            reading = reading.up_axis(axis);
        }
        if let Some(&degrees) = matches.get_one("crease-angle") {
            reading = reading.crease_angle(degrees);
        }
        if let Some(scene) = text("scene") {
            reading = reading.scene(scene);
        }
        if let Some(name) = text("entry") {
            reading = reading.entry(name);
        }
        if let Some(&plate) = matches.get_one::<Plate>("plate") {
            reading = reading.plate(plate);
        }
        for package in matches.get_many::<String>("package").into_iter().flatten() {
            let expected =
                || format!("`package` cannot be {package:?}: expected a name and a folder, such as arm=src/arm");
            let (name, folder) = package.split_once('=').ok_or_else(expected)?;
            reading = reading.package(name, folder);
        }
        reading = reading.normalize(matches.get_one("normalize") == Some(&true));
        if let Some(folder) = arguments::path(matches, "root") {
            reading = reading.root(folder);
        }
        if let Some(folder) = arguments::path(matches, "base-folder") {
            reading = reading.base_folder(folder);
        }

        // Read here, a panorama is bound by the root, and serves every input.
        let mut flags = arguments::options(matches)?;
        reading = reading.for_picture(&flags);
        let is_file = |env: &&str| !["studio", "bright", "none"].iter().any(|word| word.eq_ignore_ascii_case(env));
        let panorama = text("env").map(str::trim).filter(is_file).map(Path::new);
        if let Some(file) = panorama {
            flags = flags.env(Environment::Panorama(zscale::load_panorama_with(file, &reading)?));
        }
        // No colour has a dot.
        let background = text("background").map(str::trim).filter(|text| text.contains('.')).map(Path::new);
        if let Some(file) = background {
            flags = flags.background(zscale::Background::Picture(zscale::load_image_with(file, &reading)?));
        }
        let pictures = panorama.into_iter().chain(background).collect();
        let view = views(matches).last();
        Ok(Self { reading, most_bytes: limits.file_bytes, view, pictures, flags, streamed: OnceLock::new() })
    }

    /// The input, with the flags laid over its options. Its `files` are all that its picture is made from.
    pub fn load(&self, input: &Path) -> Result<Loaded, Failure> {
        self.load_with(input, self.standard_input(input)?, self.view, &self.reading)
    }

    /// [`load`](Self::load) for one picture, with what `draw` made of it. That may be called twice, so it should
    /// neither save nor print. A `view` takes the place of the flag's.
    pub fn load_view_for<T>(
        &self,
        input: &Path,
        view: Option<&str>,
        mut draw: impl FnMut(&Loaded) -> T,
    ) -> Result<(Loaded, T), Failure> {
        let bytes = self.standard_input(input)?;
        self.reading.with_textures_on_demand(|reading| {
            let loaded = self.load_with(input, bytes, view.or(self.view), reading)?;
            let drawn = draw(&loaded);
            Ok((loaded, drawn))
        })
    }

    fn load_with(
        &self,
        input: &Path,
        bytes: Option<&[u8]>,
        view: Option<&str>,
        reading: &LoadOptions,
    ) -> Result<Loaded, Failure> {
        let mut loaded = match bytes {
            Some(bytes) => {
                zscale::load_bytes_with(bytes, reading).map_err(|error| format!("standard input: {error}"))?
            }
            None => zscale::load_with(input, reading)?,
        };
        loaded.files.extend(
            [input]
                .into_iter()
                .filter(|input| !is_stream(input))
                .chain(self.pictures.iter().copied())
                .map(Path::to_owned),
        );
        if let Some(name) = view {
            let unknown =
                || format!("there is no view named {name:?}; the views are {:?}", Vec::from_iter(loaded.view_names()));
            loaded.options = loaded.view(name).ok_or_else(unknown)?.clone();
        }
        loaded.options = loaded.options.overridden_by(&self.flags);
        Ok(loaded)
    }

    /// All of standard input, if that is the input.
    fn standard_input(&self, input: &Path) -> Result<Option<&[u8]>, Failure> {
        if !is_stream(input) {
            return Ok(None);
        }
        if let Some(bytes) = self.streamed.get() {
            return Ok(Some(bytes));
        }
        // One byte beyond the limit lets the loader see that it is exceeded.
        let mut bytes = Vec::new();
        let read = stdin().lock().take(self.most_bytes.saturating_add(1)).read_to_end(&mut bytes);
        read.map_err(|error| format!("standard input: {error}"))?;
        Ok(Some(self.streamed.get_or_init(|| bytes)))
    }
}

/// Loads a command's one input, and prints its warnings.
pub fn load(matches: &ArgMatches, console: &mut Console<'_>) -> Result<Loaded, Failure> {
    let input = arguments::path(matches, "input").ok_or("no input was given")?;
    let loaded = Reader::new(matches)?.load(input)?;
    warn(input, &loaded, console);
    Ok(loaded)
}

/// Prints the warnings of a command's one input.
pub fn warn(input: &Path, loaded: &Loaded, console: &mut Console<'_>) {
    let source = if is_stream(input) { "standard input: " } else { "" };
    console.warn(&Vec::from_iter(loaded.warnings.iter().map(|warning| format!("{source}{warning}"))));
}
