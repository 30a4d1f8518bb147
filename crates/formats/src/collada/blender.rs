//! Where Blender's exporter writes one thing and means another. Each was seen beside the meshes that Blender 3.4 poses.

use std::collections::BTreeMap;

use zscale_geometry::Transform;
use zscale_scene::motion::Joint;
use zscale_scene::{NodeId, Scene};

use super::transforms::Step;
use super::{Author, File};
use crate::xml::Element;

/// A decomposed transform is written with its scale first and its location last, which is backwards.
pub(super) fn reorder(steps: &mut [Step<'_>], file: &File<'_>) {
    if let (Author::Blender, [first, .., last]) = (file.author, steps)
        && first.element.get("sid") == Some(b"scale")
        && last.element.get("sid") == Some(b"location")
    {
        std::mem::swap(first, last);
    }
}

/// Each geometry's `<morph>`. Shape keys are written, but nodes place the bare geometry.
pub(super) fn shape_keys<'a>(file: &File<'a>) -> BTreeMap<Element<'a>, Element<'a>> {
    let libraries = file.root.all("library_controllers").filter(|_| file.author == Author::Blender);
    let morphs = libraries.flat_map(|library| library.within("morph"));
    morphs.filter_map(|morph| Some((morph.follow("source", "geometry").ok()?, morph))).collect()
}

/// What a skin's bind shape matrix lacks. For a mesh whose parent is its armature, that matrix leads only to the
/// armature's space, while the inverse bind matrices start from the world. A joint at rest tells the way between them.
pub(super) fn armature_to_world(node: NodeId, joint: &Joint, scene: &Scene, file: &File<'_>) -> Option<Transform> {
    // With another axis up, the exporter's turn is in both matrices already.
    let is_unturned = file.asset("up_axis").is_some_and(|axis| axis.content() == b"Z_UP");
    let armature = scene.parent(node).filter(|_| file.author == Author::Blender && is_unturned)?;
    let (mut to_armature, mut bone) = (joint.inverse_bind, joint.node);
    while bone != armature {
        (to_armature, bone) = (scene.node(bone)?.transform * to_armature, scene.parent(bone)?);
    }
    // The top of the scene is no armature.
    scene.parent(armature).and(to_armature.inverse())
}
