//! Two models or scene files, drawn from one camera that shows both.

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::ArgMatches;
use zscale::golden::{Subject, Tolerance};
use zscale::{Camera, Frame, Loaded, Options, RenderWarning, Renderer, Scene, Side};
use zscale_golden::engine::{self, Outcome, Record};

use super::sheet::Sheet;
use crate::console::Console;
use crate::reading::Reader;
use crate::{Failure, arguments, record};

struct Model {
    loaded: Loaded,
    record: Record,
}

/// One outcome for each side that is asked for, or one for the view that the flags give.
pub fn compare(
    paths: &[PathBuf; 2],
    tolerance: Tolerance,
    matches: &ArgMatches,
    renderer: &mut Renderer,
    console: &mut Console<'_>,
) -> Result<Vec<Outcome>, Failure> {
    let output = arguments::path(matches, "output");
    if let Some(output) = output.filter(|it| !it.extension().is_some_and(|it| it.eq_ignore_ascii_case("png"))) {
        return Err(
            format!("{}: the difference is written as PNG, so the name must end in .png", output.display()).into()
        );
    }
    let reader = Reader::new(matches)?;
    let mut load = |path: &Path| {
        let loaded = reader.load(path)?;
        console.warn(&loaded.warnings);
        let is_output = |file: &PathBuf| output.is_some_and(|output| is_same_file(file, output));
        if let Some(file) = loaded.files.iter().find(|file| is_output(file)) {
            return Err(format!(
                "{}: the difference would overwrite a file that {} uses",
                file.display(),
                path.display()
            )
            .into());
        }
        Ok::<_, Failure>(Model { record: record::of_scene(&loaded.scene, path, &loaded.warnings), loaded })
    };
    let models = [load(&paths[0])?, load(&paths[1])?];
    let mut both = Scene::new();
    models.iter().for_each(|model| _ = both.add_scene(model.loaded.scene.clone()));

    let sides: Vec<Option<Side>> = match matches.get_one::<String>("from") {
        Some(text) => zscale_formats::sides(text)?.into_iter().map(Some).collect(),
        None => vec![None],
    };
    let names = paths.each_ref().map(|path| path.to_string_lossy());
    let (mut outcomes, mut sheet, mut shows_anything) = (Vec::new(), Sheet::default(), false);
    for &side in &sides {
        let start = Instant::now();
        let from_side = |model: &Model| side.iter().fold(model.loaded.options.clone(), |it, &side| it.sides([side]));
        let camera = Camera::new(&both, &from_side(&models[0]))?;
        let mut draw = |model: &Model| {
            let options = through(&camera, &model.loaded.scene, from_side(model))?;
            let frame = renderer.render(&model.loaded.scene, &options)?;
            let picture = engine::with_record(frame.to_picture()?, record::of_frame(model.record.clone(), &frame));
            Ok::<_, Failure>((frame, picture))
        };
        let [(before, expected), (after, actual)] = [draw(&models[0])?, draw(&models[1])?];
        let is_empty = |frame: &Frame| frame.warnings().iter().any(RenderWarning::means_empty);
        shows_anything |= !is_empty(&before) || !is_empty(&after);

        let side = side.filter(|_| sides.len() > 1).map(Side::name);
        let name = side.map_or(names[1].to_string(), |side| format!("{}@{side}", names[1]));
        let (mut outcome, heat) =
            engine::compare_drawn(&name, [&expected, &actual], tolerance, matches.contains_id("report"))?;
        if let Some((output, heat)) = output.zip(heat) {
            let pixels = outcome.difference.as_ref().map_or(0, |difference| difference.differing_pixels());
            let verdict = format!("{}{pixels} pixels differ", side.map_or(String::new(), |side| format!("{side}: ")));
            sheet.add_row(camera.size(), [(&names[0], before.rgba8()), (&names[1], after.rgba8()), (&verdict, &heat)]);
            outcome.diff = Some(output.to_owned());
        }
        // Nothing is accepted here.
        (outcome.needs_force, outcome.time) = (false, start.elapsed());
        outcomes.push(outcome);
    }
    if !shows_anything {
        return Err(format!("{} and {} cannot be compared: both pictures are empty", names[0], names[1]).into());
    }
    output.map_or(Ok(()), |output| sheet.save(output))?;
    Ok(outcomes)
}

/// A model's options, but for seeing what `camera` sees. Near and far stay fitted to the model.
fn through(camera: &Camera, scene: &Scene, options: Options) -> Result<Options, Failure> {
    let options = options.size(camera.size()).pose(camera.pose());
    let rows = camera.projection_rows();
    if Camera::new(scene, &options)?.projection_rows()[..2] == rows[..2] {
        return Ok(options);
    }
    // The lens came from a camera in the file, or was fitted to both models.
    let (half_height, is_orthographic) = (1.0 / rows[1][1], rows[3][3] != 0.0);
    Ok(if is_orthographic {
        options.ortho(2.0 * half_height)
    } else {
        options.fov(2.0 * libm::atan(half_height).to_degrees())
    })
}

fn is_same_file(first: &Path, second: &Path) -> bool {
    first.canonicalize().is_ok_and(|first| second.canonicalize().is_ok_and(|second| first == second))
}
