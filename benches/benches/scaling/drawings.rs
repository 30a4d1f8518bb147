//! What a drawing costs, against a plain frame.

use zscale::{Caps, Environment, HiddenLines, Options, Style, Tonemap};
use zscale_benches::markdown::{header, ms, times};
use zscale_benches::scenes::{Stage, crowd_of, knot_of};
use zscale_benches::settings::Settings;
use zscale_benches::timing::time;
use zscale_benches::{Result, row};

use crate::Job;

/// Each scene has a million triangles or more. The plain frame has the default light and tone curve.
pub fn drawings(settings: &Settings) -> Result<()> {
    header(&["Scene", "Plain", "Outlined", "Lines", "Lines, dashed", "Outlined section", "First drawing"]);
    let recipe = settings.recipe;
    compare(settings, "One mesh", &knot_of(recipe, 1_000_000))?;
    compare(settings, "1000 instances", &crowd_of(recipe, 1000, 1000))?;
    compare(settings, "Interior", &recipe.build("interior"))
}

fn compare(settings: &Settings, name: &str, stage: &Stage) -> Result<()> {
    let options = settings.options(stage).env(Environment::Studio).tonemap(Tonemap::Auto);
    let job = |options: Options| -> Result<Job<'_>> { Ok(Job { options, ..Job::new(settings, stage)? }) };
    let [outlined, lines] = [Style::Outlined, Style::Lines].map(|style| options.clone().style(style));
    let (mut plain, mut first) = (job(options)?, job(outlined.clone())?);
    plain.draw()?;
    let first = time(|| first.draw())?;

    let mut contrast = |options: Options| {
        let mut drawing = job(options)?;
        settings.schedule.take_turns(|| drawing.draw(), || plain.draw())
    };
    let section = outlined.clone().section([0.0, 0.0, 1.0, 0.0]).caps(Caps::Hatched);
    let dashed = lines.clone().hidden_lines(HiddenLines::Dashed);
    let pairs = [contrast(outlined)?, contrast(lines)?, contrast(dashed)?, contrast(section)?];
    let [outlined, lines, dashed, section] = pairs.map(|pair| times(pair.ratio));
    row![name, ms(pairs[0].ms[1]), outlined, lines, dashed, section, ms(first)];
    Ok(())
}
