//! The joints of robots. Setting one writes ordinary transforms into the nodes that it moves.

use glam::{DAffine3, DVec3};
use zscale_geometry::{Transform, from_affine, rotation};

use crate::motion::numbered;
use crate::{NodeId, Scene};

/// A joint of a robot that can be set. Those that mimic it move with it, and are not listed.
#[derive(Clone, Debug)]
pub struct RobotJoint {
    /// The joint itself comes first, then its mimics.
    pub(crate) linkages: Vec<Linkage>,
    limits: [f64; 2],
}

/// How one node follows a joint's value.
#[derive(Clone, Debug)]
pub struct Linkage {
    /// The name of the joint between the node and its parent.
    pub name: String,
    /// What moves.
    pub node: NodeId,
    /// The node's transform when it has not moved.
    pub origin: Transform,
    /// Of length 1, in the node's own space.
    pub axis: DVec3,
    /// Whether it moves along the axis, and not about it.
    pub slides: bool,
    /// It moves by the value times this, plus `offset`.
    pub multiplier: f64,
    /// In radians or metres.
    pub offset: f64,
}

/// Why joints cannot be set. The scene is then as it was.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum JointError {
    /// No joint that moves has this name.
    #[error("there is no joint {name:?} that moves; the scene has {}", numbered(available))]
    #[non_exhaustive]
    NotFound {
        /// The name given.
        name: String,
        /// The names of the scene's joints, in order.
        available: Vec<String>,
    },
    /// The joint follows another.
    #[error("joint {name:?} mimics {leader:?}; set that one")]
    #[non_exhaustive]
    Mimic {
        /// The name given.
        name: String,
        /// The joint that it follows.
        leader: String,
    },
    /// A value is infinite or not a number.
    #[error("the value of joint {name:?} is not finite")]
    #[non_exhaustive]
    NotFinite {
        /// The joint's name.
        name: String,
    },
    /// There is not one value for each joint.
    #[error("there are {values} values for {joints} joints")]
    #[non_exhaustive]
    Count {
        /// The number of values given.
        values: usize,
        /// The number of joints that the scene has.
        joints: usize,
    },
}

impl RobotJoint {
    /// Its name in the file.
    pub fn name(&self) -> &str {
        &self.linkages[0].name
    }

    /// The link that it moves.
    pub fn node(&self) -> NodeId {
        self.linkages[0].node
    }

    /// Whether it slides, by metres. Otherwise it turns, by radians.
    pub fn slides(&self) -> bool {
        self.linkages[0].slides
    }

    /// Its least and greatest value, which are infinite if it has none. They do not bind a value that you set.
    pub fn limits(&self) -> [f64; 2] {
        self.limits
    }

    fn check(&self, value: f64) -> Result<(), JointError> {
        if value.is_finite() { Ok(()) } else { Err(JointError::NotFinite { name: self.name().to_owned() }) }
    }

    fn transforms(&self, value: f64) -> impl Iterator<Item = (NodeId, Transform)> {
        self.linkages.iter().map(move |linkage| {
            let amount = value * linkage.multiplier + linkage.offset;
            let movement = if linkage.slides {
                DAffine3::from_translation(linkage.axis * amount)
            } else {
                DAffine3::from_mat3(rotation::about(linkage.axis, amount))
            };
            (linkage.node, linkage.origin * from_affine(movement))
        })
    }

    /// Changes the handles of its nodes, and drops mimics that are gone. Returns whether its own node is still there.
    pub(crate) fn rename(&mut self, rename: impl Fn(NodeId) -> Option<NodeId>) -> bool {
        let stays = rename(self.node()).is_some();
        self.linkages.retain_mut(|linkage| rename(linkage.node).map(|node| linkage.node = node).is_some());
        stays
    }
}

/// Adds a joint at the value nearest to 0 within its limits. Not a method, so that it stays out of the public API.
pub fn add_joint(scene: &mut Scene, own: Linkage, mimics: Vec<Linkage>, limits: [f64; 2]) {
    let joint = RobotJoint { linkages: [own].into_iter().chain(mimics).collect(), limits };
    scene.move_links(joint.transforms(0.0_f64.max(limits[0]).min(limits[1])).collect());
    scene.motion.robot_joints.push(joint);
}

impl Scene {
    /// The joints of the scene's robots that can be set, in the order of their files.
    pub fn joints(&self) -> &[RobotJoint] {
        &self.motion.robot_joints
    }

    /// Sets every joint with this name, in radians or metres, and those that mimic it.
    pub fn set_joint(&mut self, name: &str, value: f64) -> Result<(), JointError> {
        self.set_named_joints(&[(name, value)])
    }

    /// The same for several names, or after an error for none.
    pub fn set_named_joints(&mut self, values: &[(impl AsRef<str>, f64)]) -> Result<(), JointError> {
        let mut links = Vec::new();
        for (name, value) in values {
            let named = || self.joints().iter().filter(|joint| joint.name() == name.as_ref());
            named().next().ok_or_else(|| self.absent_joint(name.as_ref()))?.check(*value)?;
            links.extend(named().flat_map(|joint| joint.transforms(*value)));
        }
        self.move_links(links);
        Ok(())
    }

    /// Sets all [`joints`](Self::joints), from one value for each.
    pub fn set_joints(&mut self, values: &[f64]) -> Result<(), JointError> {
        if values.len() != self.joints().len() {
            return Err(JointError::Count { values: values.len(), joints: self.joints().len() });
        }
        let pairs = || self.joints().iter().zip(values.iter().copied());
        pairs().try_for_each(|(joint, value)| joint.check(value))?;
        self.move_links(pairs().flat_map(|(joint, value)| joint.transforms(value)).collect());
        Ok(())
    }

    fn move_links(&mut self, links: Vec<(NodeId, Transform)>) {
        let (nodes, transforms): (Vec<_>, Vec<_>) = links.into_iter().unzip();
        self.set_transforms(&nodes, &transforms).expect("a linkage goes when its node does");
    }

    fn absent_joint(&self, name: &str) -> JointError {
        let name = name.to_owned();
        match self.joints().iter().find(|joint| joint.linkages.iter().any(|linkage| linkage.name == name)) {
            Some(leader) => JointError::Mimic { name, leader: leader.name().to_owned() },
            None => {
                JointError::NotFound { name, available: self.joints().iter().map(|it| it.name().to_owned()).collect() }
            }
        }
    }
}
