//! What labels cost, against a frame of colour alone.

use zscale::{Environment, Frame, Label, Tonemap, Transform};
use zscale_benches::markdown::{header, ms, times};
use zscale_benches::settings::Settings;
use zscale_benches::{Result, row};

/// The colour frame has the default light and tone curve. "Labels" is depth and every [`Label`].
pub fn labels(settings: &Settings) -> Result<()> {
    let labelled = || Label::ALL.iter().fold(Frame::new().with_depth(), |frame, &label| frame.with_label(label));
    header(&["Scene", "Colour", "Labels alone", "Colour and labels", "Colour, labels and objects"]);
    for name in ["model", "crowd", "product", "interior"] {
        let stage = settings.recipe.build(name);
        let later =
            Transform::translation([0.01, 0.0, 0.0]) * Transform::look_at(stage.eye, stage.target, [0.0, 1.0, 0.0]);
        let options = settings.options(&stage).env(Environment::Studio).tonemap(Tonemap::Auto).flow_pose(later);
        let (mut renderers, mut color) = ([settings.renderer()?, settings.renderer()?], Frame::new());
        let mut contrast = |mut frame: Frame| {
            let [first, second] = &mut renderers;
            settings.schedule.take_turns(
                || Ok(first.render_into(&stage.scene, &options, &mut frame)?),
                || Ok(second.render_into(&stage.scene, &options, &mut color)?),
            )
        };
        let pairs =
            [contrast(labelled().without_rgba8())?, contrast(labelled())?, contrast(labelled().with_objects())?];
        row![name, ms(pairs[0].ms[1]), times(pairs[0].ratio), times(pairs[1].ratio), times(pairs[2].ratio)];
    }
    Ok(())
}
