//! Nodes, materials and lights as plain data. Knows nothing of files or drawing.

mod edit;
mod light;
pub mod material;
pub mod motion;
mod node;
mod options;
mod robot;
mod scene;
mod slots;
mod tree;

pub use edit::EditError;
pub use light::{Light, LightKind};
pub use material::{
    AlphaMode, MapKind, Material, MaterialError, MaterialProperty, MaterialValue, PropertyKind, TextureMap,
};
pub use motion::{Animation, Choice, MotionError, Variant};
pub use node::{Lens, LensKind, Node, Part};
pub use options::SplatMode;
pub use options::{
    Antialiasing, Background, CameraChoice, Caps, Environment, Finish, HiddenLines, NodeNames, NormalSpace,
    OptionError, OptionInfo, OptionValues, Options, Preset, Side, Style, Tonemap, hex_color, nearest_name,
    option_values, suggestion, without_pose,
};
pub use options::{ColorMap, PointShape};
pub use robot::{JointError, Linkage, RobotJoint, add_joint};
pub use scene::{Scene, nth_node, placements, shown_nodes, visibility};
pub use slots::{MaterialId, MeshId, NodeId};
