//! The options that repaint every surface: `color`, `default-color` and `finish`. They change a copy of the scene.

use std::borrow::Cow;

use glam::DVec3;
use zscale_geometry::has_colors;
use zscale_scene::material::UNPAINTED;
use zscale_scene::{AlphaMode, Finish, Material, MaterialId, OptionValues, Scene};
use zscale_simd::math::decode_srgb;

/// sRGB.
const CLAY: [u8; 3] = [0xc9, 0xbf, 0xb3];

/// What metal and glass look like where the file gives no colour, whose grey would make them dull.
const STEEL: [u8; 3] = [0xd4, 0xd6, 0xd9];
const CLEAR: [u8; 3] = [0xff; 3];

/// The thickness of glass, as a share of the diagonal of a mesh's box.
const GLASS_THICKNESS: f64 = 0.1;

pub(crate) fn repainted<'a>(mut scene: Cow<'a, Scene>, options: &OptionValues) -> Cow<'a, Scene> {
    let finish = options.finish.unwrap_or_default();
    if finish == Finish::Own && options.color.or(options.default_color).is_none() {
        return scene;
    }
    let (everywhere, where_none) = match finish {
        Finish::Clay => (Some(CLAY), None),
        Finish::Metal | Finish::Chrome => (None, Some(STEEL)),
        Finish::Glass => (None, Some(CLEAR)),
        _ => (None, None),
    };
    let (everywhere, where_none) = (options.color.or(everywhere), options.default_color.or(where_none));
    let unpainted = sole_grey(&scene).unwrap_or(UNPAINTED);
    for (index, size) in mesh_sizes(&scene).into_iter().enumerate() {
        let Some(material) = scene.to_mut().material_mut(MaterialId::from_index(index)) else { continue };
        let is_unpainted = material.base_color == unpainted && material.base_color_map.is_none();
        if let Some(color) = everywhere.or(where_none.filter(|_| is_unpainted)) {
            paint(material, color, everywhere.is_some());
        }
        if finish != Finish::Own {
            *material = finished(std::mem::take(material), finish, size);
        }
    }
    scene
}

/// The base colour of every surface, if they all have one plain grey or white. That is an exporter's default, not a choice.
fn sole_grey(scene: &Scene) -> Option<[f32; 4]> {
    const DARKEST: f32 = 0.1;
    let mut colors = scene.nodes().iter().flat_map(|node| &node.parts).map(|part| {
        let (mesh, material) = (scene.mesh(part.mesh)?, scene.material(part.material)?);
        (!has_colors(mesh) && material.base_color_map.is_none()).then_some(material.base_color)
    });
    let first @ [red, green, blue, _] = colors.next()??;
    (red == green && green == blue && red >= DARKEST && colors.all(|color| color == Some(first))).then_some(first)
}

/// For each material, the diagonal of the largest mesh that has it, in that mesh's units.
fn mesh_sizes(scene: &Scene) -> Vec<f64> {
    let mut sizes = vec![0.0_f64; scene.materials().len()];
    for part in scene.nodes().iter().flat_map(|node| &node.parts) {
        let bounds = scene.mesh(part.mesh).and_then(|mesh| mesh.bounds());
        if let (Some(size), Some(bounds)) = (sizes.get_mut(part.material.index()), bounds) {
            *size = size.max(DVec3::from(bounds.size()).length());
        }
    }
    sizes
}

/// With `over`, the colour also hides the map's and the vertices'. Their alpha stays, since it is part of the shape.
fn paint(material: &mut Material, color: [u8; 3], over: bool) {
    material.base_color[..3].copy_from_slice(&color.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32));
    material.is_painted_over = over;
    material.base_color_map.take_if(|_| material.alpha_mode == AlphaMode::Opaque);
}

/// A material with nothing of `own` but its colour, its relief and its holes.
fn finished(own: Material, finish: Finish, size: f64) -> Material {
    let mut material = Material::default();
    (material.name, material.double_sided, material.alpha_mode) = (own.name, own.double_sided, own.alpha_mode);
    (material.base_color, material.base_color_map) = (own.base_color, own.base_color_map);
    (material.normal_map, material.normal_scale) = (own.normal_map, own.normal_scale);
    (material.occlusion_map, material.occlusion_strength) = (own.occlusion_map, own.occlusion_strength);
    material.is_painted_over = own.is_painted_over;
    (material.metallic, material.roughness) = match finish {
        Finish::Matte | Finish::Clay => (0.0, 0.9),
        Finish::Glossy => (0.0, 0.1),
        Finish::Metal => (1.0, 0.33),
        Finish::Chrome => (1.0, 0.06),
        Finish::Glass => (0.0, 0.03),
        _ => (0.0, 0.4),
    };
    if finish == Finish::Glass {
        (material.transmission, material.thickness) = (1.0, (size * GLASS_THICKNESS) as f32);
    }
    material
}
