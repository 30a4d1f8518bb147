//! A node's transform from its properties: T · Roff · Rp · Rpre · R · Rpost⁻¹ · Rp⁻¹ · Soff · Sp · S · Sp⁻¹.

use glam::{DMat3, DQuat, DVec3};
use ufbx::{CoordinateAxis, InheritMode, Node, RotationOrder};
use zscale_geometry::Transform;
use zscale_scene::motion::Trs;

use super::vector;
use crate::authored::euler;

pub const TRANSLATION: &str = "Lcl Translation";
pub const ROTATION: &str = "Lcl Rotation";
pub const SCALING: &str = "Lcl Scaling";
pub const XYZ: [usize; 3] = [0, 1, 2];

/// The properties of a node that animation leaves alone.
pub struct Pivots {
    pub order: [usize; 3],
    before: DQuat,
    after: DQuat,
    rotation_pivot: DVec3,
    rotation_offset: DVec3,
    scaling_pivot: DVec3,
    scaling_offset: DVec3,
}

impl Pivots {
    pub fn of(node: &Node) -> Self {
        let vector = |name| vector(&node.element, name).unwrap_or_default();
        let turn = |name| if node.use_rotation_space { euler(vector(name), XYZ) } else { DQuat::IDENTITY };
        Self {
            order: match node.rotation_order {
                _ if !node.use_rotation_space => XYZ,
                RotationOrder::Xyz | RotationOrder::Spheric => XYZ,
                RotationOrder::Xzy => [0, 2, 1],
                RotationOrder::Yzx => [1, 2, 0],
                RotationOrder::Yxz => [1, 0, 2],
                RotationOrder::Zxy => [2, 0, 1],
                RotationOrder::Zyx => [2, 1, 0],
            },
            before: turn("PostRotation").conjugate(),
            after: turn("PreRotation"),
            rotation_pivot: vector("RotationPivot"),
            rotation_offset: vector("RotationOffset"),
            scaling_pivot: vector("ScalingPivot"),
            scaling_offset: vector("ScalingOffset"),
        }
    }

    /// The transform as an outer and an inner part, of which the outer has no rotation.
    ///
    /// `scales` are from [`inherited_scales`]. The outer part undoes the parent's, which no single translation,
    /// rotation and scale could if it is uneven.
    pub fn pose(&self, translation: DVec3, turn: DQuat, scale: DVec3, [parents, kept]: [DVec3; 2]) -> [Trs; 2] {
        let rotation = self.after * turn * self.before;
        let scaled = self.scaling_offset + self.scaling_pivot - scale * self.scaling_pivot;
        let turned = self.rotation_offset + self.rotation_pivot + rotation * (scaled - self.rotation_pivot);
        let undone = DVec3::select(parents.recip().is_finite_mask(), parents.recip(), DVec3::ONE);
        [
            Trs { translation: (translation + turned).into(), rotation: [0.0, 0.0, 0.0, 1.0], scale: undone.into() },
            Trs { translation: [0.0; 3], rotation: rotation.to_array(), scale: (scale * kept).into() },
        ]
    }
}

/// The two parts of a pose as one, which is exact where the outer one scales evenly.
pub fn joined([outer, inner]: [Trs; 2]) -> Trs {
    let scale = DVec3::from(outer.scale) * DVec3::from(inner.scale);
    Trs { translation: outer.translation, rotation: inner.rotation, scale: scale.into() }
}

pub fn matrix(parts: Trs) -> Transform {
    Transform::from_trs(parts.translation, parts.rotation, parts.scale)
}

pub fn rest_scale(node: &Node) -> DVec3 {
    vector(&node.element, SCALING).unwrap_or(DVec3::ONE)
}

pub fn rest_pose(node: &Node) -> [Trs; 2] {
    let [translation, angles] = [TRANSLATION, ROTATION].map(|name| vector(&node.element, name).unwrap_or_default());
    let pivots = Pivots::of(node);
    let scales = inherited_scales(node).map(|nodes| nodes.map(rest_scale).product());
    pivots.pose(translation, euler(angles, pivots.order), rest_scale(node), scales)
}

/// For a node that does not simply inherit its parent's scale: the nodes whose scales make up its parent's, and those
/// whose scales it takes along its own axes.
pub fn inherited_scales(node: &Node) -> [impl Iterator<Item = &Node>; 2] {
    fn source(node: &Node) -> Option<&Node> {
        node.inherit_scale_node.as_deref().filter(|_| node.inherit_mode != InheritMode::Normal)
    }
    let parent = node.parent.as_deref().filter(|_| node.inherit_mode != InheritMode::Normal);
    [parent, source(node)].map(|first| std::iter::successors(first, |&node| source(node)))
}

/// What places a node's own geometry, and not its children.
pub fn geometric(node: &Node) -> Transform {
    let vector = |name, default| vector(&node.element, name).unwrap_or(default);
    Transform::from_trs(
        vector("GeometricTranslation", DVec3::ZERO).into(),
        euler(vector("GeometricRotation", DVec3::ZERO), XYZ).to_array(),
        vector("GeometricScaling", DVec3::ONE).into(),
    )
}

/// The length of the file's unit.
pub fn metres(file: &ufbx::Scene) -> f64 {
    Some(file.settings.unit_meters).filter(|&metres| metres > 0.0 && metres.is_finite()).unwrap_or(0.01)
}

/// From the file's axes to ours, in which +Y is up and +Z the front.
pub fn upright(file: &ufbx::Scene) -> DMat3 {
    let axes = &file.settings.axes;
    let [right, up, front] = [axes.right, axes.up, axes.front].map(|axis| match axis {
        CoordinateAxis::PositiveX => DVec3::X,
        CoordinateAxis::NegativeX => DVec3::NEG_X,
        CoordinateAxis::PositiveY => DVec3::Y,
        CoordinateAxis::NegativeY => DVec3::NEG_Y,
        CoordinateAxis::PositiveZ => DVec3::Z,
        CoordinateAxis::NegativeZ => DVec3::NEG_Z,
        CoordinateAxis::Unknown => DVec3::ZERO,
    });
    Some(DMat3::from_cols(right, up, front).transpose()).filter(|turn| turn.determinant() != 0.0).unwrap_or_default()
}
