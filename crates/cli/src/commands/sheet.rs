//! `zscale sheet`: a contact sheet, with a small labelled picture of every model in a folder.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use clap::{ArgAction, ArgMatches, Command, value_parser};
use serde_json::{Value, json};
use zscale::{LoadError, Options, Renderer, SimdLevel};

use super::render::plan::{Model, Plan};
use crate::arguments::{self, flag};
use crate::console::Console;
use crate::contact_sheet::{Layout, Tile};
use crate::process::Working;
use crate::reading::Reader;
use crate::{Failure, outputs, queue};

const DEFAULT_SIZE: &str = "256x256";

pub fn describe() -> Command {
    let input = "Folders, models, archives or scene files";
    let columns = flag("columns", "N", "The number of pictures in a row. Default: as makes the sheet about 4:3.");
    Command::new("sheet")
        .visible_alias("contact-sheet")
        .about("Render a contact sheet: a small labelled picture of every model in a folder")
        .arg(arguments::input().num_args(1..).action(ArgAction::Append).help(input))
        .arg(arguments::output("The sheet: .png, .jpg or .webp. Default: sheet.png."))
        .arg(columns.value_parser(value_parser!(u32).range(1..)))
        .arg(arguments::json().help("Print the sheet's name and size, and each input's place on it"))
        .args(arguments::drawing_flags())
        .mut_arg("size", |flag| flag.default_value(DEFAULT_SIZE).help("Width and height of each picture, in pixels"))
}

/// What became of one input.
struct Outcome {
    /// Packed RGBA, or why there is none.
    picture: Result<Vec<u8>, String>,
    is_unsupported: bool,
    /// Whether the sheet would replace one of its files.
    is_endangered: bool,
    warnings: Vec<String>,
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let inputs: Vec<&Path> = matches.get_many::<PathBuf>("input").into_iter().flatten().map(PathBuf::as_path).collect();
    let named = arguments::path(matches, "output");
    let output = named.unwrap_or("sheet.png".as_ref());
    let encoding = encoding(output)?;
    if output.parent().is_some_and(|folder| folder != Path::new("") && !folder.is_dir()) {
        return Err(zscale_files::refused(output, "its folder does not exist").into());
    }
    let plan = Plan::new(&inputs, arguments::path(matches, "root"))?;
    if let Some((folder, cause)) = plan.refused.first() {
        return Err(format!("{}: {cause}", folder.display()).into());
    }
    let size = zscale::Camera::new(&zscale::Scene::new(), &sized(matches)?)?.size();
    let columns = matches.get_one("columns").copied();
    Layout::new(plan.models.len(), size, columns)?;

    arguments::with_renderer(matches, |renderer| {
        let outcomes = draw_all(&plan.models, &Reader::new(matches)?, renderer.simd(), output);
        if outcomes.iter().any(|outcome| outcome.is_endangered) {
            return Err(zscale_files::refused(output, "one of the pictures is made from this file").into());
        }
        outcomes.iter().for_each(|outcome| console.warn(&outcome.warnings));
        // A file that has no reader gets no place, unless it was asked for by name.
        let is_strict = matches.get_flag("strict");
        let (shown, passed): (Vec<_>, Vec<_>) = plan.models.iter().zip(&outcomes).partition(|(model, outcome)| {
            !outcome.is_unsupported || is_strict || inputs.contains(&model.input.as_path())
        });
        console.warn(&Vec::from_iter(passed.iter().filter_map(|(_, outcome)| outcome.picture.as_ref().err())));
        let errors = Vec::from_iter(shown.iter().filter_map(|(_, outcome)| outcome.picture.as_ref().err()));
        errors.iter().for_each(|error| console.message(&format!("error: {error}")));
        if errors.len() == shown.len() {
            return Err("no input gave a picture".into());
        }

        let layout = Layout::new(shown.len(), size, columns)?;
        let tiles = shown.iter().map(|(model, outcome)| Tile {
            label: model.stem.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/"),
            picture: outcome.picture.as_deref().ok(),
        });
        let pixels = layout.compose(&Vec::from_iter(tiles));
        let quality = matches.get_one::<String>("quality").and_then(|text| text.trim().parse().ok());
        zscale_files::save(output, |file| encoding(file, layout.size(), &pixels, quality))?;

        if matches.get_flag("json") {
            let placed = shown.iter().enumerate().map(|(index, it)| entry(it, Some(layout.rectangle(index))));
            let files = Vec::from_iter(placed.chain(passed.iter().map(|it| entry(it, None))));
            console.json(&json!({ "output": output.to_string_lossy(), "size": layout.size(), "files": files }))?;
        } else if named.is_none() {
            console.text(&output.to_string_lossy())?;
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(format!("{} of {} inputs failed", errors.len(), shown.len()).into())
        }
    })
}

/// Options with only the size of each picture.
fn sized(matches: &ArgMatches) -> Result<Options, Failure> {
    Ok(Options::new().set("size", matches.get_one::<String>("size").map_or(DEFAULT_SIZE, String::as_str))?.clone())
}

type Encoding = fn(&mut dyn std::io::Write, [u32; 2], &[u8], Option<u8>) -> std::io::Result<()>;

fn encoding(output: &Path) -> Result<Encoding, Failure> {
    match &*output.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase() {
        "png" => Ok(|file, size, pixels, _| zscale::write_png(file, size, pixels)),
        "jpg" | "jpeg" => Ok(|file, size, pixels, quality| zscale::write_jpeg(file, size, pixels, quality)),
        "webp" => Ok(|file, size, pixels, quality| zscale::write_webp(file, size, pixels, quality)),
        _ => Err(zscale_files::refused(output, "the name must end in .png, .jpg or .webp").into()),
    }
}

/// In the order of the models.
fn draw_all(models: &[Model], reader: &Reader<'_>, simd: SimdLevel, output: &Path) -> Vec<Outcome> {
    let (bar, jobs) = (queue::progress(models.len() as u64, "models"), Vec::from_iter(models.iter().enumerate()));
    let drawn = queue::share(&jobs, |jobs| {
        let outcomes = jobs.map(|&(index, model)| (index, draw(&model.input, reader, simd, output)));
        Vec::from_iter(outcomes.inspect(|_| bar.inc(1)))
    });
    bar.finish_and_clear();
    let mut drawn = Vec::from_iter(drawn.into_iter().flatten());
    drawn.sort_by_key(|&(index, _)| index);
    drawn.into_iter().map(|(_, outcome)| outcome).collect()
}

fn draw(input: &Path, reader: &Reader<'_>, simd: SimdLevel, output: &Path) -> Outcome {
    let (_working, mut warnings, mut is_endangered) = (Working::on(input), Vec::new(), false);
    // The loader's messages name their file; the renderer's name none.
    let name = input.display().to_string();
    let blame = |text: String| if text.starts_with(&name) { text } else { format!("{name}: {text}") };
    let attempt = AssertUnwindSafe(|| -> Result<Vec<u8>, Failure> {
        let mut renderer = Renderer::new().with_simd(simd)?;
        let (loaded, frame) =
            reader.load_view_for(input, None, |loaded| renderer.render(&loaded.scene, &loaded.options))?;
        warnings.extend(loaded.warnings.iter().map(|warning| blame(warning.to_string())));
        is_endangered = outputs::spare(output, &loaded).is_err();
        let frame = frame?;
        warnings.extend(frame.warnings().iter().map(|warning| blame(warning.to_string())));
        Ok(frame.into_rgba8())
    });
    let picture = catch_unwind(attempt).unwrap_or_else(|_| Err("it met a bug in Zscale".into()));
    let is_unsupported =
        picture.as_ref().is_err_and(|error| error.downcast_ref().is_some_and(LoadError::is_unread_format));
    Outcome { picture: picture.map_err(|error| blame(error.to_string())), is_unsupported, is_endangered, warnings }
}

fn entry((model, outcome): &(&Model, &Outcome), rectangle: Option<[u32; 4]>) -> Value {
    let status = match &outcome.picture {
        Ok(_) => "rendered",
        Err(_) if outcome.is_unsupported => "unsupported",
        Err(_) => "failed",
    };
    json!({
        "input": model.input.to_string_lossy(),
        "status": status,
        "rectangle": rectangle,
        "warnings": outcome.warnings,
        "error": outcome.picture.as_ref().err(),
    })
}
