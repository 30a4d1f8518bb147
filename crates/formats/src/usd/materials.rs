//! UsdPreviewSurface and the nodes that feed it. A MaterialX or MDL shader lends what its like-named inputs hold.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use glam::{DAffine2, DMat2, DVec2};
use openusd::sdf::{AssetPath, Path, Value};
use zscale_scene::AlphaMode;
use zscale_texture::Wrap;

use super::layers::Layers;
use super::prim::{self, Prim};
use crate::authored::{Input, Map, Recipe, Slot};
use crate::error::Result;
use crate::{WarningKind, surface};

/// No sound network has a longer chain of connections; a cycle ends here.
const MOST_HOPS: usize = 32;

/// The names of each input: in UsdPreviewSurface first, and then in the shaders of MaterialX and MDL.
const INPUTS: [(Slot, &[&str]); 10] = [
    (Slot::Color, &["diffuseColor", "diffuse_texture", "base_color", "diffuse_color_constant"]),
    (Slot::Opacity, &["opacity", "geometry_opacity", "alpha"]),
    (Slot::Normal, &["normal", "geometry_normal", "normalmap_texture"]),
    (Slot::Roughness, &["roughness", "specular_roughness", "reflection_roughness_constant"]),
    (Slot::Metalness, &["metallic", "metalness", "base_metalness", "metallic_constant"]),
    (Slot::Occlusion, &["occlusion"]),
    (Slot::Emission, &["emissiveColor"]),
    (Slot::SpecularColor, &["specularColor"]),
    (Slot::Clearcoat, &["clearcoat", "coat", "coat_weight"]),
    (Slot::ClearcoatRoughness, &["clearcoatRoughness", "coat_roughness"]),
];

/// What an input is given.
enum Feed<'a> {
    Nothing,
    Value(Value),
    /// A shader, and the name of its output.
    Output(Prim<'a>, String),
}

type Pictures = Vec<Result<Cow<'static, [u8]>>>;

pub struct Materials<'a> {
    layers: &'a Layers,
    known: HashMap<Path, Option<usize>>,
    /// Each with the primvars that give its colour and its opacity.
    recipes: Vec<(Recipe, [Option<String>; 2])>,
    /// The place in `pictures` of each of the stage's files.
    places: HashMap<usize, usize>,
    pictures: Pictures,
}

impl<'a> Materials<'a> {
    pub fn new(layers: &'a Layers) -> Self {
        Self { layers, known: HashMap::new(), recipes: Vec::new(), places: HashMap::new(), pictures: Vec::new() }
    }

    pub fn finish(self) -> (Vec<Recipe>, Pictures) {
        (self.recipes.into_iter().map(|(recipe, _)| recipe).collect(), self.pictures)
    }

    /// The sets of UVs that a recipe reads, and the primvars that give its colour and its opacity.
    pub fn primvars(&self, recipe: usize) -> (Vec<&str>, &[Option<String>; 2]) {
        let (recipe, paint) = &self.recipes[recipe];
        (recipe.maps.values().map(|map| &*map.uv_set).collect(), paint)
    }

    /// The index of the recipe of the material that `user` is bound to, if that has a surface.
    pub fn recipe(&mut self, user: &Prim<'_>, binding: Option<&Path>) -> Result<Option<usize>> {
        let Some(path) = binding else { return Ok(None) };
        if let Some(&known) = self.known.get(path) {
            return Ok(known);
        }
        let material = user.other(path)?;
        let mut outputs: Vec<&str> = material.names.iter().map(String::as_str).collect();
        outputs.retain(|name| name.starts_with("outputs:") && name.ends_with(":surface"));
        outputs.sort_by_key(|&name| name != "outputs:surface");
        let feeds = outputs.into_iter().map(|name| feed(&material, name)).collect::<Result<Vec<_>>>()?;
        let shader =
            feeds.into_iter().find_map(|feed| if let Feed::Output(shader, _) = feed { Some(shader) } else { None });
        match &shader {
            Some(shader) => {
                let recipe = self.read(shader, material.name())?;
                self.recipes.push(recipe);
            }
            None if material.kind.is_empty() => {
                let cause = user.fault(format!("its material {} does not exist", path.as_str()));
                user.context.warn(WarningKind::Missing, cause)?;
            }
            None => user.context.ignore(format!("the material {} has no surface that is drawn", path.as_str()))?,
        }
        Ok(*self.known.entry(path.clone()).or_insert(shader.map(|_| self.recipes.len() - 1)))
    }

    fn read(&mut self, shader: &Prim<'_>, name: &str) -> Result<(Recipe, [Option<String>; 2])> {
        let id = shader.word("info:id")?.unwrap_or_default();
        if !id.contains("UsdPreviewSurface") {
            let language = if id.starts_with("ND_") { "MaterialX" } else { "a shader other than UsdPreviewSurface" };
            shader.context.ignore(format!("{language} is not drawn; its plain colours and pictures stand in"))?;
        }
        match feed(shader, "inputs:displacement")? {
            Feed::Nothing => {}
            Feed::Value(value) if spread(value.clone()) == Some([0.0; 3]) => {}
            _ => shader.context.ignore("displacement is not drawn")?,
        }
        let mut material = surface::plastic([0.18, 0.18, 0.18, 1.0]);
        (material.name, material.clearcoat_roughness) = (name.to_owned(), 0.01);
        material.ior = numbers(shader, "ior")?.map_or(1.5, |[ior]| ior.max(1.0));
        let is_specular = numbers(shader, "useSpecularWorkflow")? == Some([1.0]);
        // There the colour is the reflectance itself, and here a factor of that of the index of refraction.
        let reflectance = ((material.ior - 1.0) / (material.ior + 1.0)).max(0.01);
        let tint = |color: f32| color / (reflectance * reflectance);

        let (mut maps, mut paint) = (BTreeMap::new(), [None, None]);
        let unused = if is_specular { Slot::Metalness } else { Slot::SpecularColor };
        for (slot, names) in INPUTS.into_iter().filter(|&(slot, _)| slot != unused) {
            let mut feeds = names.iter().map(|name| feed(shader, &format!("inputs:{name}")));
            let fed = feeds.find(|feed| !matches!(feed, Ok(Feed::Nothing))).unwrap_or(Ok(Feed::Nothing))?;
            let constant = match through_unknown_nodes(fed)? {
                Feed::Nothing => None,
                Feed::Value(Value::AssetPath(file)) => {
                    maps.extend(self.map(&file).map(|map| (slot, map)));
                    None
                }
                Feed::Value(value) => spread(value),
                Feed::Output(node, output) => {
                    match (feed(&node, "inputs:file")?, slot) {
                        (Feed::Value(Value::AssetPath(file)), _) => {
                            let map = self.map(&file).map(|map| texture(&node, &output, map)).transpose()?;
                            maps.extend(map.map(|map| (slot, map)));
                        }
                        (_, Slot::Color) => paint[0] = primvar_name(&node)?,
                        (_, Slot::Opacity) => paint[1] = primvar_name(&node)?,
                        _ => {}
                    }
                    let fallback = numbers::<4>(&node, "fallback")?;
                    fallback.map(|all| channel(&output).map_or([all[0], all[1], all[2]], |channel| [all[channel]; 3]))
                }
            };
            let Some(color @ [first, ..]) = constant.map(|color| color.map(|value| value.max(0.0))) else { continue };
            match slot {
                Slot::Color => material.base_color[..3].copy_from_slice(&color.map(|value| value.min(1.0))),
                Slot::Opacity => material.base_color[3] = first.min(1.0),
                Slot::Roughness => material.roughness = first.min(1.0),
                Slot::Metalness => material.metallic = first.min(1.0),
                Slot::Emission => material.emissive = color,
                Slot::SpecularColor => material.specular_color = color.map(tint),
                Slot::Clearcoat => material.clearcoat = first.min(1.0),
                Slot::ClearcoatRoughness => material.clearcoat_roughness = first.min(1.0),
                _ => {}
            }
        }
        if let Some(map) = maps.get_mut(&Slot::SpecularColor) {
            (map.scale, map.bias) = (map.scale.map(tint), map.bias.map(tint));
        }
        // Bytes become directions by a scale of 2, which files often leave out.
        if let Some(map) = maps.get(&Slot::Normal).filter(|map| map.bias[0] != 0.0) {
            material.normal_scale = map.scale[0].abs() / 2.0;
        }
        if let Some([cutoff]) = numbers(shader, "opacityThreshold")?.filter(|&[cutoff]| cutoff > 0.0) {
            material.alpha_mode = AlphaMode::Mask(cutoff);
        }
        Ok((Recipe { material, maps }, paint))
    }

    fn map(&mut self, file: &AssetPath) -> Option<Map> {
        let (number, content) = self.layers.picture(file.resolved_path()?, |it| !self.places.contains_key(&it))?;
        let place = *self.places.entry(number).or_insert(self.pictures.len());
        self.pictures.extend(content.map(|content| content.map(Cow::Owned)));
        Some(Map::new(place, file.as_str().to_owned()))
    }
}

/// Follows a property's connections through materials and node graphs. The last value on the way wins.
fn feed<'a>(prim: &Prim<'a>, name: &str) -> Result<Feed<'a>> {
    let (mut value, mut next) = (prim.still(name, Some)?, prim.connection(name)?);
    for _ in 0..MOST_HOPS {
        let Some((path, name)) = next.as_ref().and_then(Path::split_property) else { break };
        let source = prim.other(&path)?;
        if let Some(output) = name.strip_prefix("outputs:").filter(|_| source.kind == "Shader") {
            return Ok(Feed::Output(source, output.to_owned()));
        }
        (value, next) = (source.still(name, Some)?.or(value), source.connection(name)?);
    }
    let is_empty = |value: &Value| matches!(value, Value::AssetPath(file) if file.is_empty());
    Ok(value.filter(|value| !is_empty(value)).map_or(Feed::Nothing, Feed::Value))
}

/// Passes over nodes that only change a value, such as MaterialX's `normalmap` and `multiply`.
fn through_unknown_nodes(mut fed: Feed<'_>) -> Result<Feed<'_>> {
    for _ in 0..MOST_HOPS {
        let Feed::Output(node, _) = &fed else { break };
        let Some(input) = ["inputs:in", "inputs:in1"].into_iter().find(|&name| node.names.contains(name)) else {
            break;
        };
        fed = feed(node, input)?;
    }
    Ok(fed)
}

/// A value's first `N` numbers. One number stands for all, and a missing fourth is 1.
fn spread<const N: usize>(value: Value) -> Option<[f32; N]> {
    let all = prim::floats::<1>(value)?.into_flattened();
    let is_usable = !all.is_empty() && all.iter().all(|number| number.is_finite());
    is_usable
        .then(|| std::array::from_fn(|at| if all.len() == 1 { all[0] } else { all.get(at).copied().unwrap_or(1.0) }))
}

fn numbers<const N: usize>(node: &Prim<'_>, input: &str) -> Result<Option<[f32; N]>> {
    Ok(if let Feed::Value(value) = feed(node, &format!("inputs:{input}"))? { spread(value) } else { None })
}

fn word(node: &Prim<'_>, input: &str) -> Result<Option<String>> {
    let Feed::Value(value) = feed(node, &format!("inputs:{input}"))? else { return Ok(None) };
    Ok(prim::text(&value).map(str::to_owned))
}

fn primvar_name(reader: &Prim<'_>) -> Result<Option<String>> {
    Ok(word(reader, "varname")?.or(word(reader, "geomprop")?))
}

fn channel(output: &str) -> Option<usize> {
    ["r", "g", "b", "a"].iter().position(|&name| name == output)
}

/// Completes a map from its UsdUVTexture, and the transforms and the reader that give that its coordinates.
fn texture(node: &Prim<'_>, output: &str, mut map: Map) -> Result<Map> {
    if map.name.contains("<UDIM>") {
        node.context.ignore("of a texture in several UDIM tiles, only the first is drawn")?;
    }
    map.input = channel(output).map_or(Input::Usual, Input::Channel);
    map.scale = numbers(node, "scale")?.unwrap_or(map.scale);
    map.bias = numbers(node, "bias")?.unwrap_or(map.bias);
    map.is_srgb = word(node, "sourceColorSpace")?.filter(|space| space != "auto").map(|space| space == "sRGB");
    for (wrap, input) in map.wrap.iter_mut().zip(["wrapS", "wrapT"]) {
        *wrap = match word(node, input)?.as_deref() {
            Some("clamp" | "black") => Wrap::Clamp,
            Some("mirror") => Wrap::Mirror,
            _ => Wrap::Repeat,
        };
    }
    let mut fed = feed(node, if node.names.contains("inputs:st") { "inputs:st" } else { "inputs:texcoord" })?;
    for _ in 0..MOST_HOPS {
        let Feed::Output(source, _) = &fed else { break };
        if let Some(name) = primvar_name(source)? {
            map.uv_set = name;
            break;
        }
        let pair =
            |input, default| numbers::<2>(source, input).map(|it| it.map_or(default, |it| it.map(f64::from).into()));
        let (sine, cosine) = libm::sincos(numbers(source, "rotation")?.map_or(0.0, |[it]| f64::from(it).to_radians()));
        let linear =
            DMat2::from_cols_array(&[cosine, sine, -sine, cosine]) * DMat2::from_diagonal(pair("scale", DVec2::ONE)?);
        map.transform *= DAffine2::from_mat2_translation(linear, pair("translation", DVec2::ZERO)?);
        fed = feed(source, "inputs:in")?;
    }
    Ok(map)
}
