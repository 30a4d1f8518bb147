//! The options that change a scene before it is drawn.

use std::borrow::Cow;

use zscale_scene::motion::pose_scene;
use zscale_scene::{NodeId, Options, Scene, option_values, visibility};

use crate::coloring::{self, Legend};
use crate::{Error, finish, parts, section};

/// The scene as the options move it, repaint it, arrange its parts and cut it. Without such options, nothing is copied.
pub(crate) fn posed<'a>(scene: &'a Scene, options: &Options) -> Result<Cow<'a, Scene>, Error> {
    let values = option_values(options);
    Ok(section::cut(parts::arranged(finish::repainted(animated(scene, options)?, values), values)?, values))
}

/// The same in the colours of `color_by`, with their legend. A highlight goes over those.
pub(crate) fn colored<'a>(scene: &'a Scene, options: &Options) -> Result<(Cow<'a, Scene>, Option<Legend>), Error> {
    let values = option_values(options);
    let mut scene = finish::repainted(animated(scene, options)?, values);
    let legend = coloring::apply(&mut scene, values)?;
    Ok((section::cut(parts::arranged(scene, values)?, values), legend))
}

/// The scene at the options' `time`, `animation`, `variant` and `joint`.
pub(crate) fn animated<'a>(scene: &'a Scene, options: &Options) -> Result<Cow<'a, Scene>, Error> {
    options.check()?;
    let (options, mut scene) = (option_values(options), Cow::Borrowed(scene));
    if let Some(variant) = &options.variant {
        scene.to_mut().set_variant(variant.clone())?;
    }
    if let Some(joints) = &options.joints {
        scene.to_mut().set_named_joints(joints)?;
        scene.to_mut().deform();
    }
    if options.animation.is_some() || options.time.is_some() && !scene.animations().is_empty() {
        pose_scene(scene.to_mut(), options.animation.as_ref(), options.time.unwrap_or(0.0))?;
    }
    crate::splats::apply(&mut scene, options);
    Ok(scene)
}

/// The scene without what is hidden, and with its lights at the options' intensity. Drawing knows of neither.
///
/// In the result, a node is marked as hidden only if it has lost parts.
pub(crate) fn as_drawn<'a>(mut scene: Cow<'a, Scene>, options: &Options) -> Cow<'a, Scene> {
    let factor = option_values(options).light_intensity.unwrap_or(1.0);
    if !scene.nodes().iter().any(|node| !node.visible || factor != 1.0 && node.light.is_some()) {
        return scene;
    }
    for (index, shown) in Vec::from_iter(visibility(&scene)).into_iter().enumerate() {
        let Some(node) = scene.to_mut().node_mut(NodeId::from_index(index)) else { continue };
        node.visible = shown || std::mem::take(&mut node.parts).is_empty();
        node.light.take_if(|_| !shown || factor == 0.0);
        node.light.iter_mut().for_each(|light| light.intensity *= factor);
    }
    scene
}
