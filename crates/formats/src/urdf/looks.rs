//! `<material>`.

use std::collections::BTreeMap;
use std::path::PathBuf;

use zscale_scene::{MaterialId, Scene};
use zscale_texture::Image;

use super::packages;
use super::values::list;
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::surface::{self, GREY, WHITE};
use crate::xml::Element;
use crate::{WarningKind, files, images};

pub(super) struct Looks<'a> {
    /// The robot's own definitions, and then the first of each other name among its visuals.
    named: BTreeMap<String, Element<'a>>,
    /// By definition, and by whether the surface has texture coordinates.
    made: BTreeMap<(Element<'a>, bool), MaterialId>,
    images: BTreeMap<PathBuf, Image>,
    texture_bytes: u64,
}

fn is_definition(material: &Element<'_>) -> bool {
    material.child("color").or(material.child("texture")).is_some()
}

impl<'a> Looks<'a> {
    pub fn new(robot: Element<'a>) -> Self {
        let mut named = BTreeMap::new();
        for material in robot.all("material").chain(robot.within("material")).filter(is_definition) {
            named.entry(material.name()).or_insert(material);
        }
        Self { named, made: BTreeMap::new(), images: BTreeMap::new(), texture_bytes: 0 }
    }

    /// Counts textures against the limit that the whole robot shares.
    pub fn spend(&mut self, bytes: u64, context: &Context<'_>) -> Result<()> {
        self.texture_bytes += bytes;
        within(self.texture_bytes, "bytes of textures", context.options.limits.texture_bytes, "texture_bytes")
    }

    /// What a visual's `<material>` stands for, unless it names one that is defined nowhere.
    pub fn material(
        &mut self,
        given: Element<'a>,
        has_uvs: bool,
        scene: &mut Scene,
        context: &Context<'_>,
    ) -> Result<Option<MaterialId>> {
        let Some(definition) = Some(given).filter(is_definition).or_else(|| self.named.get(&given.name()).copied())
        else {
            // Such names are often Gazebo's own, so the file is not at fault.
            let cause = given.error(format!("the material {:?} has no colour", given.name()));
            return context.warn(WarningKind::Ignored, cause).map(|()| None);
        };
        if let Some(&made) = self.made.get(&(definition, has_uvs)) {
            return Ok(Some(made));
        }
        let texture = definition.child("texture").filter(|_| has_uvs);
        let image = texture.map(|texture| self.image(texture, context)).transpose()?.flatten();
        let color = definition.child("color").map(|color| rgba(color, context)).transpose()?.flatten();
        let mut material = surface::plastic(color.unwrap_or(if image.is_some() { WHITE } else { GREY }));
        material.name = definition.name();
        material.base_color_map = image.map(Into::into);
        Ok(Some(*self.made.entry((definition, has_uvs)).or_insert(scene.add_material(material))))
    }

    fn image(&mut self, texture: Element<'_>, context: &Context<'_>) -> Result<Option<Image>> {
        let Some(name) = texture.text("filename") else { return Ok(None) };
        let mut read = || -> Result<Image> {
            let path = packages::locate(&name, context)?;
            if let Some(image) = self.images.get(&path) {
                return Ok(image.clone());
            }
            let image = images::decode(&files::read(&path, context.options)?, &context.options.limits)?;
            self.spend(images::bytes(&image), context)?;
            Ok(self.images.entry(path).or_insert(image).clone())
        };
        read().map(Some).or_else(|error| {
            context.warn(WarningKind::Missing, error.while_reading(&name).at(texture.place())).map(|()| None)
        })
    }
}

/// Linear, from sRGB. Some files count to 255, and some leave out alpha.
fn rgba(color: Element<'_>, context: &Context<'_>) -> Result<Option<[f32; 4]>> {
    let channels = match list(color, "rgba")?[..] {
        [red, green, blue] => [red, green, blue, 1.0],
        [red, green, blue, alpha] => [red, green, blue, alpha],
        _ => return context.warn(WarningKind::Damaged, color.error("rgba is not 4 numbers")).map(|()| None),
    };
    let [red, green, blue, alpha] = channels.map(|channel| channel as f32);
    let mut colors = [[red, green, blue, (if alpha >= 2.0 { alpha / 255.0 } else { alpha }).clamp(0.0, 1.0)]];
    surface::linearize(&mut colors, if red.max(green).max(blue) >= 2.0 { 255.0 } else { 1.0 });
    Ok(Some(colors[0]))
}
