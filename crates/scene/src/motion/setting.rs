//! What animations set besides nodes' transforms, as in glTF's `KHR_animation_pointer`.
//!
//! Some fields are made from several settings. Each of those then has a value at rest, and they are applied in the
//! order in which they are declared here.

use std::collections::BTreeMap;

use crate::material::{row, uv_transform};
use crate::{
    AlphaMode, Lens, LensKind, Light, LightKind, MapKind, Material, MaterialId, MaterialProperty, NodeId, PropertyKind,
    Scene,
};

/// Some numbers in a scene. Angles are in degrees.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Setting {
    /// One number, which is 0 to hide the node.
    Visible(NodeId),
    /// The weight of one morph target. Its rest is among the node's rest weights.
    Weight(NodeId, usize),
    /// Of the node's light.
    Light(NodeId, LightSetting),
    /// Of the node's camera.
    Lens(NodeId, LensSetting),
    /// Of a material.
    Material(MaterialId, MaterialSetting),
}

/// What can be set in a light.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LightSetting {
    /// Three numbers.
    Color,
    /// As [`Light::intensity`].
    Intensity,
    /// 0 is unlimited.
    Range,
    /// A spot's inner angle.
    Inner,
    /// A spot's outer angle.
    Outer,
}

/// What can be set in a camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum LensSetting {
    /// The vertical field of view.
    Fov,
    /// As [`Lens::aspect`]; 0 is none.
    Aspect,
    /// Of an orthographic view.
    HalfHeight,
    /// Of an orthographic view; 0 is none.
    HalfWidth,
    /// Distance to the near plane.
    Near,
    /// Distance to the far plane.
    Far,
}

/// What can be set in a material.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MaterialSetting {
    /// The numbers of the property at an index of [`MaterialProperty::all`], from the second index on.
    Factor(usize, usize),
    /// Multiplies the emissive colour, which is a setting too.
    EmissiveStrength,
    /// Four numbers that multiply the base colour, which is a setting too.
    Tint,
    /// Of a mask.
    Cutoff,
    /// Two numbers of a map's transform, whose rotation and scale are settings too.
    Offset(MapKind),
    /// Of a map's transform.
    Rotation(MapKind),
    /// Two numbers of a map's transform.
    Scale(MapKind),
}

/// Writes each value into the scene. One for something that is no longer there is passed over.
pub(super) fn apply(scene: &mut Scene, values: &BTreeMap<Setting, Vec<f32>>) {
    for (&setting, numbers) in values {
        apply_one(scene, setting, numbers, values);
    }
}

fn apply_one(scene: &mut Scene, setting: Setting, numbers: &[f32], all: &BTreeMap<Setting, Vec<f32>>) -> Option<()> {
    let first = *numbers.first()?;
    match setting {
        Setting::Visible(id) => scene.node_mut(id)?.visible = first != 0.0,
        Setting::Weight(..) => {}
        Setting::Light(id, setting) => set_light(scene.node_mut(id)?.light.as_mut()?, setting, numbers),
        Setting::Lens(id, setting) => set_lens(scene.node_mut(id)?.camera.as_mut()?, setting, first.into()),
        Setting::Material(id, MaterialSetting::Offset(kind)) => {
            let rotation = all.get(&Setting::Material(id, MaterialSetting::Rotation(kind)))?.first()?;
            let scale = all.get(&Setting::Material(id, MaterialSetting::Scale(kind)))?.first_chunk()?;
            let map = kind.slot(scene.material_mut(id)?).as_mut()?;
            map.transform = uv_transform(*numbers.first_chunk()?, rotation.to_radians(), *scale);
        }
        Setting::Material(id, setting) => set_material(scene.material_mut(id)?, setting, numbers),
    }
    Some(())
}

/// A spline may overshoot its keyframes, so here and below values are held to their range.
fn set_light(light: &mut Light, setting: LightSetting, numbers: &[f32]) {
    let number = numbers[0].max(0.0);
    match (setting, &mut light.kind) {
        (LightSetting::Color, _) => light.color.iter_mut().zip(numbers).for_each(|(to, from)| *to = from.max(0.0)),
        (LightSetting::Intensity, _) => light.intensity = number,
        (LightSetting::Range, _) => light.range = (number > 0.0).then_some(number),
        (LightSetting::Inner, LightKind::Spot { inner, .. }) => *inner = number,
        (LightSetting::Outer, LightKind::Spot { outer, .. }) => *outer = number,
        _ => {}
    }
}

fn set_lens(lens: &mut Lens, setting: LensSetting, number: f64) {
    let positive = |number: f64| (number > 0.0).then_some(number);
    match (setting, &mut lens.kind) {
        (LensSetting::Fov, LensKind::Fov(degrees)) => *degrees = number.clamp(1e-6, 179.999),
        (LensSetting::Aspect, _) => lens.aspect = positive(number),
        (LensSetting::HalfHeight, LensKind::Ortho(height)) => *height = (2.0 * number.abs()).max(1e-30),
        (LensSetting::HalfWidth, LensKind::Ortho(height)) => lens.aspect = positive(2.0 * number.abs() / *height),
        (LensSetting::Near, LensKind::Ortho(_)) => lens.near = Some(number).filter(|near| near.is_finite()),
        (LensSetting::Near, _) => lens.near = positive(number),
        (LensSetting::Far, _) => lens.far = Some(number).filter(|&far| far > lens.near.unwrap_or(0.0)),
        _ => {}
    }
}

fn set_material(material: &mut Material, setting: MaterialSetting, numbers: &[f32]) {
    match (setting, &mut material.alpha_mode) {
        (MaterialSetting::Factor(property, first), _) => {
            let Some(row) = MaterialProperty::all().get(property).map(row) else { return };
            for (field, &number) in row.numbers_mut(material).iter_mut().skip(first).zip(numbers) {
                // A file's base colour may exceed 1.
                *field = if row.kind == PropertyKind::Rgba { number.max(0.0) } else { row.allowed.nearest(number) };
            }
        }
        (MaterialSetting::EmissiveStrength, _) => {
            material.emissive = material.emissive.map(|it| it * numbers[0].max(0.0))
        }
        (MaterialSetting::Tint, _) => material.base_color.iter_mut().zip(numbers).for_each(|(it, tint)| *it *= tint),
        (MaterialSetting::Cutoff, AlphaMode::Mask(cutoff)) => *cutoff = numbers[0],
        _ => {}
    }
}
