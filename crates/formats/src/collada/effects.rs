//! `<effect>`: the four shaders of `profile_COMMON`, as metallic-roughness materials that still lack their images.

use std::collections::HashMap;

use zscale_scene::Material;
use zscale_texture::Wrap;

use super::{Author, File};
use crate::error::Result;
use crate::surface::{self, GREY};
use crate::text::quoted;
use crate::xml::Element;

#[derive(Clone)]
pub(super) struct Effect<'a> {
    pub material: Material,
    pub diffuse: Option<Texture<'a>>,
    pub emission: Option<Texture<'a>>,
    pub transparent: Option<Texture<'a>>,
    pub bump: Option<Texture<'a>>,
}

#[derive(Clone)]
pub(super) struct Texture<'a> {
    pub element: Element<'a>,
    pub image: Element<'a>,
    pub wrap: [Wrap; 2],
    pub transform: [[f32; 3]; 2],
}

impl<'a> Effect<'a> {
    pub fn textures(&self) -> impl Iterator<Item = &Texture<'a>> {
        [&self.diffuse, &self.emission, &self.transparent, &self.bump].into_iter().flatten()
    }
}

/// Whether `<transparency>` runs from opaque at 0, as exporters had it before `opaque` was an attribute. They show
/// themselves by a material that would otherwise be invisible.
pub(super) fn inverts_transparency(root: Element<'_>) -> bool {
    let shaders = root.all("library_effects").flat_map(|library| library.all("effect")).filter_map(shader);
    let mut unmarked = shaders.filter(|shader| shader.child("transparent").is_none_or(|it| it.get("opaque").is_none()));
    unmarked.any(|shader| shader.child("transparency").is_some_and(|it| it.number("float") == Ok(Some(0.0))))
}

fn shader(effect: Element<'_>) -> Option<Element<'_>> {
    let technique = effect.child("profile_COMMON")?.child("technique")?;
    technique.children().find(|child| matches!(child.tag(), "phong" | "blinn" | "lambert" | "constant"))
}

pub(super) fn read<'a>(effect: Element<'a>, is_inverted: bool, file: &File<'a>) -> Result<Effect<'a>> {
    let Some(shader) = shader(effect) else {
        file.ignore(effect, format!("the effect {:?} has no common shader, and is drawn grey", effect.name()))?;
        let material = surface::plastic(GREY);
        return Ok(Effect { material, diffuse: None, emission: None, transparent: None, bump: None });
    };
    let parameters = effect.within("newparam").filter_map(|it| Some((it.get("sid")?, it))).collect();
    let slots = Slots { shader, parameters, file };
    let is_unlit = shader.tag() == "constant";
    let (paint, plain) = if is_unlit { ("emission", [0.0; 4]) } else { ("diffuse", GREY) };

    let [red, green, blue, _] = slots.light(paint)?.unwrap_or(plain).map(|value| value.min(1.0));
    let mut material = surface::plastic([red, green, blue, slots.opacity(is_inverted)?]);
    material.unlit = is_unlit;
    let is_matte = slots.color("specular")?.is_none_or(|color| color[..3] == [0.0; 3]);
    material.roughness = match slots.float("shininess")? {
        _ if is_matte && shader.child("specular").is_none_or(|slot| slot.child("texture").is_none()) => 1.0,
        // A Phong exponent n matches a Beckmann lobe of alpha = sqrt(2 / (n + 2)) (Walter et al., 2007).
        Some(exponent) => (2.0 / (exponent.max(0.0) + 2.0)).sqrt().sqrt(),
        None => material.roughness,
    };
    if !is_unlit && let Some([red, green, blue, _]) = slots.light("emission")? {
        material.emissive = [red, green, blue];
    }
    Ok(Effect {
        material,
        diffuse: slots.texture(shader.child(paint))?,
        emission: slots.texture(shader.child("emission").filter(|_| !is_unlit))?,
        transparent: slots.texture(shader.child("transparent"))?,
        // Each exporter has it in an <extra> of its own.
        bump: slots.texture(effect.within("bump").next())?,
    })
}

/// A shader's values, each of which may stand in a parameter of the effect.
struct Slots<'a, 'b> {
    shader: Element<'a>,
    parameters: HashMap<&'a [u8], Element<'a>>,
    file: &'b File<'a>,
}

impl<'a> Slots<'a, '_> {
    fn numbers(&self, slot: &'static str) -> Result<Vec<f32>> {
        let Some(slot) = self.shader.child(slot) else { return Ok(Vec::new()) };
        let holder = slot.child("param").and_then(|it| self.parameters.get(it.get("ref")?).copied()).unwrap_or(slot);
        let value = holder.children().find(|it| matches!(it.tag(), "color" | "float" | "float3" | "float4"));
        let numbers: Vec<f32> = value.map_or(Ok(Vec::new()), Element::list)?;
        Ok(if numbers.iter().all(|number| number.is_finite()) { numbers } else { Vec::new() })
    }

    fn float(&self, slot: &'static str) -> Result<Option<f32>> {
        Ok(self.numbers(slot)?.first().copied())
    }

    fn color(&self, slot: &'static str) -> Result<Option<[f32; 4]>> {
        let numbers = self.numbers(slot)?;
        Ok((numbers.len() >= 3).then(|| std::array::from_fn(|at| numbers.get(at).unwrap_or(&1.0).max(0.0))))
    }

    /// A colour in linear light. The format does not say which it holds; SketchUp's are those of the screen.
    fn light(&self, slot: &'static str) -> Result<Option<[f32; 4]>> {
        let is_srgb = self.file.author == Author::SketchUp;
        Ok(self.color(slot)?.map(|color| if is_srgb { color.map(surface::linear) } else { color }))
    }

    /// By "Determining Transparency (Opacity)" in the specification.
    fn opacity(&self, is_inverted: bool) -> Result<f32> {
        let transparent = self.shader.child("transparent");
        let amount = self.float("transparency")?;
        let [red, green, blue, alpha] = self.color("transparent")?.unwrap_or([1.0; 4]);
        let luminance = 0.212_671 * red + 0.715_160 * green + 0.072_169 * blue;
        let opacity = match (transparent.and_then(|slot| slot.get("opaque")), amount.unwrap_or(1.0)) {
            _ if transparent.is_some_and(|slot| slot.child("texture").is_some()) => 1.0,
            (Some(b"RGB_ZERO"), amount) => 1.0 - luminance * amount,
            (Some(b"RGB_ONE"), amount) => luminance * amount,
            (Some(b"A_ZERO"), amount) => 1.0 - alpha * amount,
            (None, _) if is_inverted => 1.0 - amount.unwrap_or(0.0),
            (_, amount) => alpha * amount,
        };
        // Rounding must not make an opaque surface a blended one.
        Ok(if opacity < 0.999 { opacity.max(0.0) } else { 1.0 })
    }

    /// In 1.4 a texture names a sampler, which names a surface, which names an image. In 1.5 the sampler names the
    /// image. Many exporters skip both.
    fn texture(&self, slot: Option<Element<'a>>) -> Result<Option<Texture<'a>>> {
        let Some(element) = slot.and_then(|slot| slot.child("texture")) else { return Ok(None) };
        let parameter = |name: &[u8], tag| self.parameters.get(name)?.child(tag);
        let name = element.get("texture").unwrap_or_default();
        let sampler = parameter(name, "sampler2D");
        let source = sampler.and_then(|sampler| sampler.child("source")).map_or(name, Element::content);
        let in_surface = parameter(source, "surface").and_then(|it| it.child("init_from")).map(Element::content);
        let id = sampler.and_then(|it| it.child("instance_image")?.get("url")).or(in_surface).unwrap_or(source);
        let Some(image) = element.find("image", id) else {
            return self.file.missing(element.error(format!("there is no <image> {}", quoted(id)))).map(|()| None);
        };
        let wrap = ["wrap_s", "wrap_t"].map(|tag| match sampler.and_then(|it| it.child(tag)).map(Element::content) {
            Some(b"CLAMP" | b"BORDER") => Wrap::Clamp,
            Some(b"MIRROR" | b"MIRROR_ONCE") => Wrap::Mirror,
            _ => Wrap::Repeat,
        });
        Ok(Some(Texture { element, image, wrap, transform: placement(element)? }))
    }
}

/// The repeats and offsets that Maya and 3ds Max add. The file's t runs up the image, and our v runs down.
fn placement(texture: Element<'_>) -> Result<[[f32; 3]; 2]> {
    let value = |tag, usual: f32| {
        let found = texture.within("technique").find_map(|technique| technique.number(tag).transpose()).transpose();
        found.map(|value| value.map_or(usual, |value| value as f32))
    };
    let (across, up) = (value("repeatU", 1.0)?, value("repeatV", 1.0)?);
    Ok([[across, 0.0, value("offsetU", 0.0)?], [0.0, up, 1.0 - up - value("offsetV", 0.0)?]])
}
