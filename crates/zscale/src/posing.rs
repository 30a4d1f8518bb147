//! The options that change a scene before it is drawn.

use std::borrow::Cow;

use zscale_scene::motion::pose_scene;
use zscale_scene::{Options, Scene, option_values};

use crate::Error;

/// The scene at the options' `time`, `animation` and `variant`. With none of them, nothing is copied.
pub(crate) fn posed<'a>(scene: &'a Scene, options: &Options) -> Result<Cow<'a, Scene>, Error> {
    options.check()?;
    let (options, mut scene) = (option_values(options), Cow::Borrowed(scene));
    if let Some(variant) = &options.variant {
        scene.to_mut().set_variant(variant.clone())?;
    }
    if options.animation.is_some() || options.time.is_some() && !scene.animations().is_empty() {
        pose_scene(scene.to_mut(), options.animation.as_ref(), options.time.unwrap_or(0.0))?;
    }
    Ok(scene)
}
