//! Animations. A channel that cannot be read is left out with a warning, since the model may be wanted only at rest.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DMat4;
use zscale_scene::Scene;
use zscale_scene::motion::{Channel, Interpolation, Property, Setting, Track, Trs, motion_mut};

use super::pointers::{Aim, Form, Pointers};
use super::rigs::Placed;
use super::schema::{self, AnimationSampler};
use crate::error::Result;
use crate::{LoadError, LoadErrorKind, Place, WarningKind};

/// One animation, as far as it has been read.
#[derive(Default)]
struct Clip {
    channels: Vec<Channel>,
    settings: Vec<(Setting, Arc<Track>)>,
    /// By sampler and form. Many channels may share one.
    tracks: BTreeMap<(usize, Form), Arc<Track>>,
}

impl Placed<'_> {
    pub fn animate(&self, scene: &mut Scene) -> Result<()> {
        if self.document.animations.is_empty() {
            return Ok(());
        }
        let pointers = Pointers::new(self);
        for (index, json) in self.document.animations.iter().enumerate() {
            let mut clip = Clip::default();
            for (at, channel) in json.channels.iter().enumerate() {
                if let Err(error) = self.channel(channel, &json.samplers, &pointers, &mut clip, scene) {
                    let unsupported = error.kind() == LoadErrorKind::Unsupported;
                    let kind = if unsupported { WarningKind::Ignored } else { WarningKind::Damaged };
                    self.context.warn(kind, error.at(Place::Item(format!("animations[{index}].channels[{at}]"))))?;
                }
            }
            motion_mut(scene).add_animation_with(json.name.clone().unwrap_or_default(), clip.channels, clip.settings);
        }
        Ok(())
    }

    /// Adds what a channel moves in the shown scene to `clip`, and records its rest in `scene`.
    fn channel(
        &self,
        json: &schema::Channel,
        samplers: &[AnimationSampler],
        pointers: &Pointers<'_>,
        clip: &mut Clip,
        scene: &mut Scene,
    ) -> Result<()> {
        let aims = match (&json.target.extensions.pointer, json.target.node) {
            (Some(extension), _) if json.target.path == "pointer" => pointers.resolve(&extension.pointer, scene)?,
            (_, Some(node)) => pointers.node_path(node, &json.target.path, scene)?,
            (_, None) => Vec::new(),
        };
        // One channel of a light, a camera or a mesh sets each node that uses it.
        self.context.spend_on_geometry(size_of_val(&*aims) as u64)?;
        for (aim, form) in aims {
            let track = match clip.tracks.get(&(json.sampler.0, form)) {
                Some(track) => track.clone(),
                None => {
                    let track = Arc::new(self.track(json.sampler.of(samplers, "samplers")?, form)?);
                    clip.tracks.entry((json.sampler.0, form)).or_insert(track).clone()
                }
            };
            match aim {
                Aim::Node(node, Property::Weights, _) | Aim::Setting(Setting::Weight(node, _), _) => {
                    let weights = scene.morph_weights(node).to_vec();
                    motion_mut(scene).rest_weights.insert(node, weights);
                }
                Aim::Node(node, _, index) => {
                    motion_mut(scene).rest_transforms.insert(node, rest(&self.document.nodes[index]));
                }
                Aim::Setting(..) => {}
            }
            match aim {
                Aim::Node(node, property, _) => clip.channels.push(Channel { node, property, track }),
                Aim::Setting(setting, rests) => {
                    motion_mut(scene).rest_settings.extend(rests);
                    clip.settings.push((setting, track));
                }
            }
        }
        Ok(())
    }

    fn track(&self, json: &AnimationSampler, form: Form) -> Result<Track> {
        let interpolation = match json.interpolation.as_deref().map(str::to_ascii_uppercase).as_deref() {
            None | Some("LINEAR") if form == Form::Switch => Interpolation::Step,
            None | Some("LINEAR") => Interpolation::Linear,
            Some("STEP") => Interpolation::Step,
            Some("CUBICSPLINE") => Interpolation::Cubic,
            Some(other) => return Err(LoadError::malformed(format!("\"{other}\" is not an interpolation"))),
        };
        let times = self.numbers::<1>(json.input, "a time", "SCALAR")?.into_flattened();
        let (output, role) = (json.output, "the animated value");
        let mut values = match form {
            Form::Vector(2) => self.numbers::<2>(output, role, "VEC2")?.into_flattened(),
            Form::Vector(3) => self.numbers::<3>(output, role, "VEC3")?.into_flattened(),
            Form::Vector(4) => self.numbers::<4>(output, role, "VEC4")?.into_flattened(),
            _ => self.numbers::<1>(output, role, "SCALAR")?.into_flattened(),
        };
        if form == Form::Angle {
            values.iter_mut().for_each(|value| *value = value.to_degrees());
        }
        let width = if let Form::Vector(width) | Form::List(width) = form { width } else { 1 };
        Track::new(times, values, width, interpolation).map_err(LoadError::malformed)
    }
}

/// An animated node may not have a matrix, but some do.
fn rest(json: &schema::Node) -> Trs {
    if let Some(matrix) = &json.matrix {
        let (scale, rotation, translation) = DMat4::from_cols_array(matrix).to_scale_rotation_translation();
        return Trs { translation: translation.into(), rotation: rotation.to_array(), scale: scale.into() };
    }
    Trs {
        translation: json.translation.unwrap_or([0.0; 3]),
        rotation: json.rotation.unwrap_or([0.0, 0.0, 0.0, 1.0]),
        scale: json.scale.unwrap_or([1.0; 3]),
    }
}
