//! The model files that `<mesh>` names.

use std::collections::BTreeSet;
use std::path::Path;

use zscale_geometry::Transform;
use zscale_scene::material::maps;
use zscale_scene::{Part, Scene, shown_nodes};

use crate::context::Context;
use crate::error::Result;
use crate::surface::GREY;
use crate::{Format, LoadOptions, UpAxis, images};

/// A surface of a shape.
#[derive(Clone)]
pub(super) struct Piece {
    pub transform: Transform,
    pub part: Part,
    /// Whether its own file gives it no look, so that the robot's material applies.
    pub is_bare: bool,
}

/// Reads a model into the scene's meshes and materials. Returns its surfaces, and the bytes of its textures.
///
/// Its lights, cameras and animations are left behind: they are those of the file that it was modelled in.
pub(super) fn read(path: &Path, scene: &mut Scene, context: &Context<'_>) -> Result<(Vec<Piece>, u64)> {
    // ROS takes a mesh's coordinates as they are, whichever axis its file says is up.
    let options = LoadOptions {
        up_axis: Some(UpAxis::Y),
        is_placed: true,
        is_robot_part: true,
        normalize: false,
        entry: None,
        scene: None,
        ..context.options.clone()
    };
    let model = crate::load(path, &options)?;
    context.adopt(&model)?;

    let mut meshes = Vec::new();
    for mesh in model.scene.meshes() {
        context.spend_on_geometry((size_of_val(mesh.positions()) + size_of_val(mesh.indices())) as u64)?;
        meshes.push((scene.add_mesh(mesh.clone()), mesh.colors().is_some()));
    }
    let looks = model.scene.materials();
    let materials = Vec::from_iter(looks.iter().map(|material| scene.add_material(material.clone())));

    let mut pieces = Vec::new();
    for (node, transform) in shown_nodes(&model.scene) {
        context.spend_on_geometry((node.parts.len() * size_of::<Piece>()) as u64)?;
        pieces.extend(node.parts.iter().map(|part| {
            let ((mesh, has_colors), look) = (meshes[part.mesh.index()], &looks[part.material.index()]);
            let is_plain = look.base_color == GREY && look.base_color_map.is_none() && !has_colors;
            // The colour in an STL's header is its CAD program's, and ROS does not read it.
            let is_bare = is_plain || model.format == Format::Stl && !has_colors;
            Piece { transform, part: Part::new(mesh, materials[part.material.index()]), is_bare }
        }));
    }
    let images = looks.iter().flat_map(maps).map(|(_, map)| &map.image);
    let distinct = BTreeSet::from_iter(images.map(|image| (zscale_texture::address(image), images::bytes(image))));
    Ok((pieces, distinct.iter().map(|(_, bytes)| bytes).sum()))
}
