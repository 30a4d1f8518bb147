//! The option `color_by`. It gives a copy of the scene the colours of a number, and leaves a `legend` to draw.
//!
//! `fields` finds the number at each vertex and its range, and `maps` has the colours.

mod fields;
mod legend;
mod maps;

use std::borrow::Cow;
use std::collections::BTreeMap;

use zscale_geometry::{Field, Mesh, Ramp, Topology, colored_by};
use zscale_scene::{AlphaMode, ColorMap, Material, OptionValues, Part, Scene, TextureMap};
use zscale_texture::{Image, Wrap};

use self::fields::{Colored, Subject};
pub(crate) use self::legend::Legend;
use crate::Error;

/// Surfaces get coordinates in a texture of the map until they have this many vertices in all, so that the map's middle
/// shows between two vertices at its ends. The rest get a colour at each vertex, which takes no memory.
const MOST_TEXTURED: usize = 1 << 22;

/// The legend, if the options colour anything. Parts that lack the number stay as they are.
pub(crate) fn apply(scene: &mut Cow<'_, Scene>, options: &OptionValues) -> Result<Option<Legend>, Error> {
    let Some(name) = options.color_by.as_deref().filter(|name| !name.eq_ignore_ascii_case("none")) else {
        return Ok(None);
    };
    let Some(subject) = Subject::find(scene, name, options)? else { return Ok(None) };
    let usual = if subject.is_class && options.color_range.is_none() { ColorMap::Classes } else { ColorMap::Viridis };
    let map = options.color_map.unwrap_or(usual);
    let range = (map != ColorMap::Classes).then(|| options.color_range.unwrap_or_else(|| subject.range()));
    let ramp = maps::ramp(map, range, subject.has_survey_classes());
    let legend = Legend::new(&subject, &ramp);

    let (scene, texture) = (scene.to_mut(), texture(&ramp)?);
    let (mut materials, mut textured) = (BTreeMap::new(), 0);
    for Colored { node, part, mesh, field } in subject.parts {
        let Some(own) = scene.node(node).map(|node| node.parts[part].material) else { continue };
        let is_surface = mesh.topology() != Topology::Points && range.is_some();
        textured += if is_surface { mesh.positions().len() } else { 0 };
        let is_textured = is_surface && textured <= MOST_TEXTURED;
        let mesh = if is_textured { with_coordinates(mesh, &field, &ramp)? } else { colored_by(&mesh, field, &ramp) };
        let material = *materials.entry((own, is_textured)).or_insert_with(|| {
            let material = white(scene.material(own), is_textured.then(|| texture.clone()));
            scene.add_material(material)
        });
        let painted = Part::new(scene.add_mesh(mesh), material);
        if let Some(node) = scene.node_mut(node) {
            node.parts[part] = painted;
        }
    }
    Ok(Some(legend))
}

/// The map's colours above a row of the colour for what is no number.
fn texture(ramp: &Ramp) -> Result<TextureMap, Error> {
    let rows = [ramp.colors, [ramp.unknown; 256]];
    let mut map = TextureMap::from(Image::from_rgba8(256, 2, rows.as_flattened().concat())?);
    map.sampler.mipmap = None;
    map.sampler.wrap = [Wrap::Clamp; 2];
    Ok(map)
}

/// A mesh without colours, whose texture coordinates lead to its numbers' places in [`texture`].
fn with_coordinates(mut mesh: Mesh, field: &Field, ramp: &Ramp) -> Result<Mesh, Error> {
    let ([first, last], positions) = (ramp.range.unwrap_or([0.0, 1.0]), mesh.positions());
    let mut uvs = zscale_memory::try_with_capacity(positions.len() + 2)?;
    uvs.extend((0..positions.len()).map(|vertex| match (field.at(positions, vertex) - first) / (last - first) {
        share if share.is_nan() => [0.5, 0.75],
        share => [((share.clamp(-100.0, 100.0) * 255.0 + 0.5) / 256.0) as f32, 0.25],
    }));
    mesh.set_uvs(uvs)?.clear_colors();
    Ok(mesh)
}

/// Plain plastic that shows the map, in the place of a part's own material.
fn white(own: Option<&Material>, map: Option<TextureMap>) -> Material {
    let mut material = Material::default();
    material.base_color_map = map;
    if let Some(own) = own {
        (material.double_sided, material.unlit) = (own.double_sided, own.unlit);
        if own.alpha_mode == AlphaMode::Blend && own.base_color[3] < 1.0 {
            (material.alpha_mode, material.base_color[3]) = (AlphaMode::Blend, own.base_color[3]);
        }
    }
    material
}
