//! What changes a scene after it is built: animations, skins, morph targets and material variants.
//!
//! Posing writes ordinary transforms, vertices and materials into the scene, so drawing knows nothing of any of this.

mod choice;
mod deform;
mod dual;
mod handles;
mod pose;
mod setting;
mod skin;
mod track;
mod variants;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use choice::{Choice, MotionError, find, numbered};
pub use deform::{Deformed, DeformedPart, Deformer, Influences, Joint};
pub(crate) use handles::Renaming;
pub use pose::{Trs, playing_length, pose_scene};
pub use setting::{LensSetting, LightSetting, MaterialSetting, Setting};
pub use track::{Interpolation, Track};
pub use variants::Variant;

use crate::{MaterialId, MeshId, NodeId, Scene};

/// All of it, for one scene. A still scene's is empty.
#[derive(Clone, Debug, Default)]
pub struct Motion {
    /// In the order of the file.
    pub animations: Vec<Animation>,
    /// What each node whose transform is animated has where no playing channel says otherwise.
    pub rest_transforms: BTreeMap<NodeId, Trs>,
    /// The same for morph weights.
    pub rest_weights: BTreeMap<NodeId, Vec<f32>>,
    /// The same for the other things that are animated.
    pub rest_settings: BTreeMap<Setting, Vec<f32>>,
    /// The nodes with a skin or morph targets.
    pub deformed: BTreeMap<NodeId, Deformed>,
    /// For each of those that shares another's skin, the node that holds the joints. Its own list is empty.
    pub skin_owners: BTreeMap<NodeId, NodeId>,
    /// In the order of the file.
    pub variants: Vec<Variant>,
    /// For each mesh that any variant changes, its material under none.
    pub plain_materials: BTreeMap<MeshId, MaterialId>,
    /// In the order of their files.
    pub robot_joints: Vec<crate::RobotJoint>,
}

/// A scene's motion, for readers to fill. Not a method, so that it stays out of the public API.
pub fn motion_mut(scene: &mut Scene) -> &mut Motion {
    &mut scene.motion
}

/// Keyframes that move, morph and hide a scene's nodes, and change its materials, lights and cameras.
/// [`Scene::set_animation`] applies them.
#[derive(Clone, Debug)]
pub struct Animation {
    name: String,
    duration: f64,
    channels: Vec<Channel>,
    settings: Vec<(Setting, Arc<Track>)>,
    /// The node that [`Scene::add_scene`] returned, if that brought it.
    owner: Option<NodeId>,
}

impl Animation {
    /// A name for people; may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The time of the last keyframe, in seconds.
    pub fn duration(&self) -> f64 {
        self.duration
    }
}

/// One property of one node, over time.
#[derive(Clone, Debug)]
pub struct Channel {
    /// The node, which has an entry among the rest transforms or the rest weights.
    pub node: NodeId,
    /// What the track's values are.
    pub property: Property,
    /// The keyframes.
    pub track: Arc<Track>,
}

/// What a channel sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Property {
    /// Three numbers.
    Translation,
    /// A quaternion, w last.
    Rotation,
    /// Three numbers.
    Scale,
    /// A number for each morph target.
    Weights,
}

impl Motion {
    /// Adds an animation of nodes.
    pub fn add_animation(&mut self, name: String, channels: Vec<Channel>) {
        self.add_animation_with(name, channels, Vec::new());
    }

    /// Adds an animation of nodes and of other settings.
    pub fn add_animation_with(&mut self, name: String, channels: Vec<Channel>, settings: Vec<(Setting, Arc<Track>)>) {
        let tracks = channels.iter().map(|channel| &channel.track).chain(settings.iter().map(|(_, track)| track));
        let duration = tracks.map(|track| track.end()).fold(0.0, f64::max);
        self.animations.push(Animation { name, duration, channels, settings, owner: None });
    }

    /// Drops the animations, which leaves the nodes as they stand.
    pub fn freeze(&mut self) {
        (self.animations, self.rest_transforms, self.rest_weights, self.rest_settings) = Default::default();
    }

    /// Drops the animations that are not chosen.
    pub fn keep_only(&mut self, choice: &Choice) -> Result<(), MotionError> {
        self.animations = self.playing(Some(choice))?.into_iter().cloned().collect();
        Ok(())
    }

    /// Drops the variants, which leaves the materials as they stand.
    pub fn forget_variants(&mut self) {
        (self.variants, self.plain_materials) = Default::default();
    }
}
