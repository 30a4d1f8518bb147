//! Setting a scene's nodes to a moment of its animations.

use std::collections::BTreeSet;

use zscale_geometry::Transform;

use super::{Animation, Choice, Motion, MotionError, Property, Setting, find, setting};
use crate::Scene;

/// A transform in the three parts that channels set one by one.
#[derive(Clone, Copy, Debug)]
pub struct Trs {
    /// Applied last.
    pub translation: [f64; 3],
    /// A quaternion, w last.
    pub rotation: [f64; 4],
    /// Applied first.
    pub scale: [f64; 3],
}

impl Scene {
    /// The animations that came with the scene's models.
    pub fn animations(&self) -> &[Animation] {
        &self.motion.animations
    }

    /// Moves the scene to a moment, in seconds, of an animation: it sets what the keyframes animate, and
    /// deforms meshes to match. Past the last keyframe, things hold still.
    ///
    /// The result does not depend on earlier poses: what only other animations move returns to rest. A name chooses
    /// every animation that has it, so the models of one scene can play together.
    pub fn set_animation(&mut self, animation: impl Into<Choice>, seconds: f64) -> Result<(), MotionError> {
        pose_scene(self, Some(&animation.into()), seconds)
    }

    /// Like [`set_animation`](Self::set_animation), for the first animation and each later one that sets nothing which is already set.
    ///
    /// So a character plays its first clip, while separately animated objects all move.
    pub fn set_time(&mut self, seconds: f64) -> Result<(), MotionError> {
        pose_scene(self, None, seconds)
    }
}

/// [`Scene::set_animation`] or, with no choice, [`Scene::set_time`].
pub fn pose_scene(scene: &mut Scene, choice: Option<&Choice>, seconds: f64) -> Result<(), MotionError> {
    if seconds.is_nan() {
        return Err(MotionError::Time);
    }
    let motion = &scene.motion;
    let (mut transforms, mut weights) = (motion.rest_transforms.clone(), motion.rest_weights.clone());
    let playing = motion.playing(choice)?;
    for channel in playing.iter().flat_map(|animation| &animation.channels) {
        let fill = |numbers: &mut [f64]| {
            numbers.iter_mut().zip(channel.track.sample(seconds)).for_each(|(number, value)| *number = value);
        };
        match (channel.property, transforms.get_mut(&channel.node)) {
            (Property::Translation, Some(parts)) => fill(&mut parts.translation),
            (Property::Rotation, Some(parts)) => parts.rotation = channel.track.sample_rotation(seconds),
            (Property::Scale, Some(parts)) => fill(&mut parts.scale),
            (Property::Weights, _) => {
                weights.insert(channel.node, channel.track.sample(seconds).map(|weight| weight as f32).collect());
            }
            (_, None) => {}
        }
    }
    let mut settings = motion.rest_settings.clone();
    for (setting, track) in playing.iter().flat_map(|animation| &animation.settings) {
        let mut numbers = track.sample(seconds).map(|number| number as f32);
        match *setting {
            Setting::Weight(node, target) => {
                let weight = weights.get_mut(&node).and_then(|weights| weights.get_mut(target));
                weight.into_iter().zip(&mut numbers).for_each(|(weight, number)| *weight = number);
            }
            _ => _ = settings.insert(*setting, numbers.collect()),
        }
    }
    setting::apply(scene, &settings);
    for (id, parts) in transforms {
        if let Some(node) = scene.node_mut(id) {
            node.transform = Transform::from_trs(parts.translation, parts.rotation, parts.scale);
        }
    }
    for (id, weights) in weights {
        scene.set_morph_weights(id, &weights)?;
    }
    scene.deform();
    Ok(())
}

/// The seconds until all that [`pose_scene`] would play has ended.
pub fn playing_length(scene: &Scene, choice: Option<&Choice>) -> Result<f64, MotionError> {
    Ok(scene.motion.playing(choice)?.into_iter().map(Animation::duration).fold(0.0, f64::max))
}

impl Motion {
    pub(super) fn playing(&self, choice: Option<&Choice>) -> Result<Vec<&Animation>, MotionError> {
        if let Some(choice) = choice {
            let chosen = find(choice, "animation", self.animations.iter().map(Animation::name))?;
            return Ok(chosen.into_iter().map(|index| &self.animations[index]).collect());
        }
        let (mut taken, mut taken_settings) = (BTreeSet::new(), BTreeSet::new());
        let claim = |animation: &&Animation| {
            let targets = || animation.channels.iter().map(|channel| (channel.node, channel.property));
            let settings = || animation.settings.iter().map(|(setting, _)| *setting);
            let free = !targets().any(|it| taken.contains(&it)) && !settings().any(|it| taken_settings.contains(&it));
            taken.extend(targets().filter(|_| free));
            taken_settings.extend(settings().filter(|_| free));
            free
        };
        Ok(self.animations.iter().filter(claim).collect())
    }
}
