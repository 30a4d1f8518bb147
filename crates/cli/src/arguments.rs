//! The flags that several commands share, and what they make.

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, value_parser};
use rayon::ThreadPoolBuilder;
use zscale::{OptionInfo, Options, Renderer, SimdLevel};

use crate::{Failure, reading};

const SIMD_LEVELS: [SimdLevel; 5] =
    [SimdLevel::Scalar, SimdLevel::Sse4_2, SimdLevel::Avx2, SimdLevel::Avx512, SimdLevel::Neon];

pub fn input() -> Arg {
    let help = "A model (glTF, GLB, FBX, USD, OBJ, STL, PLY, 3MF, COLLADA, OFF, URDF), an archive of one or a scene file; - for standard input";
    Arg::new("input").value_name("INPUT").required(true).value_parser(value_parser!(PathBuf)).help(help)
}

pub fn output(help: &'static str) -> Arg {
    path_flag("output", "OUT", help).short('o')
}

pub fn json() -> Arg {
    Arg::new("json").long("json").action(ArgAction::SetTrue).help("Print one JSON object")
}

/// A flag whose value is a file or a folder.
pub fn path_flag(name: &'static str, form: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(form).value_parser(value_parser!(PathBuf)).help(help)
}

/// A flag whose value may start with a minus.
pub fn flag(name: &'static str, form: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).value_name(form).allow_hyphen_values(true).help(help)
}

/// A flag for each of the library's options that is `wanted`.
pub fn option_flags(wanted: fn(&OptionInfo) -> bool) -> impl Iterator<Item = Arg> {
    let options = move || OptionInfo::all().iter().filter(move |option| wanted(option));
    options().map(move |option| {
        let flag = flag(option.name(), option.form(), option.help());
        let flag = if option.is_repeated() { flag.action(ArgAction::Append) } else { flag };
        if option.is_switch() { flag.num_args(0..=1).require_equals(true).default_missing_value("true") } else { flag }
            .conflicts_with_all(options().filter(|other| option.excludes(other)).map(OptionInfo::name))
            .help_heading(if option.affects_camera() { "View" } else { "Look" })
    })
}

/// The flags of every command that draws.
pub fn drawing_flags() -> impl Iterator<Item = Arg> {
    let view = flag("view", "NAME", "Take the options of this view of the scene file; render draws each of several");
    let view = view.action(ArgAction::Append).help_heading("View");
    option_flags(|option| !option.is_for_sequences()).chain([view]).chain(reading::flags()).chain(speed_flags())
}

/// The flags that [`with_renderer`] reads.
pub fn speed_flags() -> [Arg; 2] {
    let threads = flag("threads", "N", "The number of threads. Default: all cores.");
    let simd = flag("simd", "auto|scalar|sse4.2|avx2|avx512|neon", "The instruction set. Default: auto.");
    let speed = [threads.value_parser(value_parser!(u16).range(1..=1024)), simd];
    speed.map(|flag| flag.help_heading("Speed (the pixels stay the same)"))
}

pub fn path<'a>(matches: &'a ArgMatches, name: &str) -> Option<&'a Path> {
    matches.get_one::<PathBuf>(name).map(PathBuf::as_path)
}

/// A URL would otherwise be taken for a relative path, and `s3://bucket` become a folder named `s3:`.
pub fn refuse_urls(matches: &ArgMatches) -> Result<(), Failure> {
    // One letter is a Windows drive.
    let is_scheme =
        |text: &str| text.len() > 1 && text.chars().all(|it| it.is_ascii_alphanumeric() || "+-:".contains(it));
    let is_url =
        |path: &&PathBuf| path.to_string_lossy().split_once("://").is_some_and(|(scheme, _)| is_scheme(scheme));
    let mut paths = matches.ids().filter_map(|id| matches.try_get_many::<PathBuf>(id.as_str()).ok()?).flatten();
    paths
        .find(is_url)
        .map_or(Ok(()), |url| Err(format!("{url:?} is a URL; only local files are read and written").into()))
}

/// Whether a name stands for standard input or output.
pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// The input's own extension stays, because `chair.png` beside `chair.obj` is often its texture.
pub fn default_output(matches: &ArgMatches, extension: &str) -> PathBuf {
    let name = path(matches, "input").filter(|input| !is_stream(input)).and_then(Path::file_name);
    Path::new(name.unwrap_or("out".as_ref())).with_added_extension(extension)
}

/// The options that the flags set.
pub fn options(matches: &ArgMatches) -> Result<Options, Failure> {
    let mut options = Options::new();
    for option in OptionInfo::all() {
        for value in matches.try_get_many::<String>(option.name()).into_iter().flatten().flatten() {
            options.set(option.name(), value)?;
        }
    }
    Ok(options)
}

/// Runs `work` on the threads that the flags ask for, so that loading obeys them too.
pub fn with_renderer(
    matches: &ArgMatches,
    work: impl FnOnce(Renderer) -> Result<(), Failure> + Send,
) -> Result<(), Failure> {
    let mut renderer = Renderer::new();
    if let Some(name) = matches.get_one::<String>("simd").filter(|name| !name.eq_ignore_ascii_case("auto")) {
        let level = SIMD_LEVELS.into_iter().find(|level| level.to_string().eq_ignore_ascii_case(name));
        let unknown = || format!("`simd` cannot be {name:?}: expected auto, scalar, sse4.2, avx2, avx512 or neon");
        renderer = renderer.with_simd(level.ok_or_else(unknown)?)?;
    }
    let threads = matches.get_one::<u16>("threads").map_or(0, |&threads| threads.into());
    let pool = ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|error| format!("cannot start threads: {error}"))?.install(|| work(renderer))
}
