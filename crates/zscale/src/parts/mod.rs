//! The options that hide, isolate, highlight and explode parts by name. They change a copy of the scene.

mod explode;
mod names;

use std::borrow::Cow;
use std::collections::BTreeMap;

use zscale_scene::{AlphaMode, Material, NodeId, NodeNames, OptionValues, Scene};
use zscale_simd::math::decode_srgb;

use crate::Error;

const DEFAULT_HIGHLIGHT: [u8; 3] = [0xff, 0x7a, 0x1a];

/// The share of its colour that a highlighted part gives off, so that it stands out in shadow too.
const GLOW: f32 = 0.15;

pub(crate) fn arranged<'a>(mut scene: Cow<'a, Scene>, options: &OptionValues) -> Result<Cow<'a, Scene>, Error> {
    // What is then hidden still counts, so hiding a part does not move the others.
    if let Some(parts) = &options.explode {
        explode::apply(scene.to_mut(), parts)?;
    }
    if let Some(names) = &options.highlight {
        let chosen = with_subtrees(&scene, "highlight", names)?;
        highlight(scene.to_mut(), &chosen, options.highlight_color.unwrap_or(DEFAULT_HIGHLIGHT));
    }
    if let Some(names) = options.only.as_ref().filter(|names| names.iter().next().is_some()) {
        let chosen = with_subtrees(&scene, "only", names)?;
        for id in (0..chosen.len()).filter(|&index| !chosen[index]).map(NodeId::from_index) {
            // Its light still shines, and what is under it may be chosen.
            scene.to_mut().node_mut(id).into_iter().for_each(|node| node.parts.clear());
        }
    }
    for name in options.hide.iter().flat_map(NodeNames::iter) {
        for id in names::find(&scene, "hide", name)? {
            scene.to_mut().node_mut(id).into_iter().for_each(|node| node.visible = false);
        }
    }
    Ok(scene)
}

/// For each node's index, whether it is named or lies under one that is.
fn with_subtrees(scene: &Scene, option: &'static str, names: &NodeNames) -> Result<Vec<bool>, Error> {
    let mut named = vec![None; scene.nodes().len()];
    for name in names.iter() {
        names::find(scene, option, name)?.into_iter().for_each(|id| named[id.index()] = Some(()));
    }
    Ok(names::inherited(scene, named).iter().map(Option::is_some).collect())
}

fn highlight(scene: &mut Scene, chosen: &[bool], srgb: [u8; 3]) {
    let color = srgb.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32);
    let (mut materials, mut meshes) = (BTreeMap::new(), BTreeMap::new());
    for id in (0..chosen.len()).filter(|&index| chosen[index]).map(NodeId::from_index) {
        let mut parts = scene.node(id).map(|node| node.parts.clone()).unwrap_or_default();
        for part in &mut parts {
            let (Some(mesh), Some(material)) = (scene.mesh(part.mesh).cloned(), scene.material(part.material)) else {
                continue;
            };
            let painted = painted(material, color);
            part.material = *materials.entry(part.material).or_insert_with(|| scene.add_material(painted));
            if mesh.splat_degree().is_some() {
                part.mesh =
                    *meshes.entry(part.mesh).or_insert_with(|| scene.add_mesh(crate::splats::tinted(&mesh, srgb)));
            } else if zscale_geometry::has_colors(&mesh) {
                part.mesh = *meshes.entry(part.mesh).or_insert_with(|| scene.add_mesh(without_colors(mesh)));
            }
        }
        scene.node_mut(id).into_iter().for_each(|node| node.parts = std::mem::take(&mut parts));
    }
}

fn without_colors(mut mesh: zscale_geometry::Mesh) -> zscale_geometry::Mesh {
    mesh.clear_colors();
    mesh
}

/// Opaque plastic of one colour that keeps a material's relief. A mask stays, with its map, since it is the part's shape.
fn painted(own: &Material, [red, green, blue]: [f32; 3]) -> Material {
    let mut painted = Material::default();
    painted.base_color = [red, green, blue, 1.0];
    painted.emissive = [red, green, blue].map(|channel| channel * GLOW);
    painted.double_sided = own.double_sided;
    (painted.normal_map, painted.normal_scale) = (own.normal_map.clone(), own.normal_scale);
    if let AlphaMode::Mask(_) = own.alpha_mode {
        (painted.alpha_mode, painted.base_color_map) = (own.alpha_mode, own.base_color_map.clone());
        painted.base_color[3] = own.base_color[3];
    }
    painted
}
