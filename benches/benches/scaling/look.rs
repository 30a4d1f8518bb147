//! The picture that users get with no options: 1024x1024, 4x MSAA, the studio's light and the tone curve.

use zscale::Options;
use zscale_benches::markdown::{header, ms, times};
use zscale_benches::settings::Settings;
use zscale_benches::{Result, row};

use crate::Job;

/// The default look's frame, and what each option that adds passes costs beside it.
pub fn default_look(settings: &Settings) -> Result<()> {
    header(&["Scene", "Default look", "With `--ambient-occlusion`", "With `--shadows`", "With `--ground`"]);
    for name in ["model", "product", "interior"] {
        let stage = settings.recipe.build(name);
        let plain = Options::new().eye(stage.eye).target(stage.target).fov(stage.fov);
        let job = |options: Options| -> Result<Job> {
            Ok(Job { options, pixels: vec![0; 1024 * 1024 * 4], ..Job::new(settings, &stage)? })
        };
        let mut default = job(plain.clone())?;
        let mut cost = |options| -> Result<String> {
            let mut other = job(options)?;
            Ok(times(settings.schedule.take_turns(|| other.draw(), || default.draw())?.ratio))
        };
        let costs = [
            cost(plain.clone().ambient_occlusion(true))?,
            cost(plain.clone().shadows(true))?,
            cost(plain.clone().ground(true))?,
        ];
        row!(name, ms(settings.schedule.one_turn(|| default.draw())?), costs[0], costs[1], costs[2]);
    }
    Ok(())
}
