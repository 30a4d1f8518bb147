//! Animations. A channel that cannot be read is left out with a warning, since the model may be wanted only at rest.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::DMat4;
use zscale_scene::Scene;
use zscale_scene::motion::{Channel, Interpolation, Property, Track, Trs, motion_mut};

use super::rigs::Placed;
use super::schema::{self, AnimationSampler};
use crate::error::Result;
use crate::{LoadError, Place, WarningKind};

/// The tracks of one animation so far, by sampler, property and width. Many channels may share one.
type Tracks = BTreeMap<(usize, Property, usize), Arc<Track>>;

impl Placed<'_> {
    pub fn animate(&self, scene: &mut Scene) -> Result<()> {
        for (index, json) in self.document.animations.iter().enumerate() {
            let (mut channels, mut tracks) = (Vec::new(), Tracks::new());
            for (at, channel) in json.channels.iter().enumerate() {
                match self.channel(channel, &json.samplers, &mut tracks, scene) {
                    Ok(channel) => channels.extend(channel),
                    Err(error) => {
                        let place = Place::Item(format!("animations[{index}].channels[{at}]"));
                        self.context.warn(WarningKind::Damaged, error.at(place))?;
                    }
                }
            }
            motion_mut(scene).add_animation(json.name.clone().unwrap_or_default(), channels);
        }
        Ok(())
    }

    /// `None` for a channel that moves nothing in the shown scene. The node's rest is recorded in `scene`.
    fn channel(
        &self,
        json: &schema::Channel,
        samplers: &[AnimationSampler],
        tracks: &mut Tracks,
        scene: &mut Scene,
    ) -> Result<Option<Channel>> {
        let Some(index) = json.target.node else { return Ok(None) };
        let Some(node) = *index.of(&self.ids, "nodes")? else { return Ok(None) };
        let weights = scene.morph_weights(node).to_vec();
        let (property, width) = match json.target.path.as_str() {
            "translation" => (Property::Translation, 3),
            "rotation" => (Property::Rotation, 4),
            "scale" => (Property::Scale, 3),
            "weights" if weights.is_empty() => return Ok(None),
            "weights" => (Property::Weights, weights.len()),
            other => return Err(LoadError::malformed(format!("\"{other}\" is not a property of a node"))),
        };
        let key = (json.sampler.0, property, width);
        let track = match tracks.get(&key) {
            Some(track) => track.clone(),
            None => {
                let track = self.track(json.sampler.of(samplers, "samplers")?, property, width)?;
                tracks.entry(key).or_insert(Arc::new(track)).clone()
            }
        };
        let motion = motion_mut(scene);
        match property {
            Property::Weights => _ = motion.rest_weights.insert(node, weights),
            _ => _ = motion.rest_transforms.insert(node, rest(&self.document.nodes[index.0])),
        }
        Ok(Some(Channel { node, property, track }))
    }

    fn track(&self, json: &AnimationSampler, property: Property, width: usize) -> Result<Track> {
        let interpolation = match json.interpolation.as_deref().map(str::to_ascii_uppercase).as_deref() {
            None | Some("LINEAR") => Interpolation::Linear,
            Some("STEP") => Interpolation::Step,
            Some("CUBICSPLINE") => Interpolation::Cubic,
            Some(other) => return Err(LoadError::malformed(format!("\"{other}\" is not an interpolation"))),
        };
        let times = self.numbers::<1>(json.input, "a time", "SCALAR")?.into_flattened();
        let values = match property {
            Property::Weights => self.numbers::<1>(json.output, "a weight", "SCALAR")?.into_flattened(),
            Property::Rotation => self.numbers::<4>(json.output, "a rotation", "VEC4")?.into_flattened(),
            _ => self.numbers::<3>(json.output, "a translation or scale", "VEC3")?.into_flattened(),
        };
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
