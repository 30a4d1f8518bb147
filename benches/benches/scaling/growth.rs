//! Time and memory for more work against less.

use zscale_benches::markdown::{bytes, count, header, ms, times};
use zscale_benches::scenes::{CROWD_INSTANCES, CROWD_MESH_TRIANGLES, DENSE_TRIANGLES, Stage, crowd_of, cube, knot_of};
use zscale_benches::settings::Settings;
use zscale_benches::{Result, row};

use crate::{Job, heap};

pub fn triangles(settings: &Settings) -> Result<()> {
    let stages = [10, 1].map(|factor| knot_of(settings.recipe, factor * DENSE_TRIANGLES));
    let amounts = stages.each_ref().map(|stage| stage.scene.triangle_count());
    contrast("Triangles", amounts, &stages, [settings; 2])
}

pub fn instances(settings: &Settings) -> Result<()> {
    let counts = [10 * CROWD_INSTANCES, CROWD_INSTANCES];
    let stages = counts.map(|count| crowd_of(settings.recipe, count, CROWD_MESH_TRIANGLES));
    contrast("Instances", counts.map(|count| settings.recipe.share(count) as u64), &stages, [settings; 2])
}

pub fn pixels(settings: &Settings) -> Result<()> {
    let large = Settings { size: settings.size.map(|side| side * 4), ..settings.clone() };
    sizes(&[(); 2].map(|()| settings.recipe.build("model")), [&large, settings])
}

pub fn small(settings: &Settings) -> Result<()> {
    sizes(&[cube(), cube()], [settings, &Settings { size: [64, 64], ..settings.clone() }])
}

fn sizes(stages: &[Stage; 2], settings: [&Settings; 2]) -> Result<()> {
    let amounts = settings.map(|settings| u64::from(settings.size[0] * settings.size[1]));
    contrast("Pixels", amounts, stages, settings)
}

/// The larger work comes first. Neither stage has been drawn, so that the memory of both includes preparation.
fn contrast(what: &str, amounts: [u64; 2], stages: &[Stage; 2], settings: [&Settings; 2]) -> Result<()> {
    let (mut more, mut less) = (Job::new(settings[0], &stages[0])?, Job::new(settings[1], &stages[1])?);
    let peaks = [heap::watch(|| more.draw())?.peak, heap::watch(|| less.draw())?.peak];
    let pair = settings[0].schedule.take_turns(|| more.draw(), || less.draw())?;
    header(&["", "Less", "More", "Ratio"]);
    row![what, count(amounts[1]), count(amounts[0]), times(amounts[0] as f64 / amounts[1] as f64)];
    row!["Frame", ms(pair.ms[1]), ms(pair.ms[0]), times(pair.ratio)];
    row!["Memory", bytes(peaks[1]), bytes(peaks[0]), times(peaks[0] as f64 / peaks[1] as f64)];
    Ok(())
}
