//! A material's properties by name, from the table that scene files use.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{AlphaMode, MaterialProperty, MaterialValue, PropertyKind};

use crate::material::{ZSCALE_ALPHA_BLEND, ZSCALE_ALPHA_MASK, ZSCALE_ALPHA_OPAQUE};
use crate::pointers::{Text, array, give, give_list, required};
use crate::scene::{id_of, zscale_id, zscale_scene};
use crate::status::{Failure, ZSCALE_ERROR_NOT_FOUND, guard, zscale_status};
use crate::texture::zscale_texture;

/// Numbers that do not suit the kind stay numbers, for the table to refuse.
fn value(kind: PropertyKind, numbers: &[f32]) -> MaterialValue {
    let is = |code: u32| numbers.first() == Some(&(code as f32));
    match (kind, numbers) {
        (PropertyKind::Switch, [0.0] | [1.0]) => is(1).into(),
        (PropertyKind::AlphaMode, [_]) if is(ZSCALE_ALPHA_OPAQUE) => AlphaMode::Opaque.into(),
        (PropertyKind::AlphaMode, [_]) if is(ZSCALE_ALPHA_BLEND) => AlphaMode::Blend.into(),
        (PropertyKind::AlphaMode, [_]) if is(ZSCALE_ALPHA_MASK) => AlphaMode::Mask(0.5).into(),
        (PropertyKind::AlphaMode, &[_, cutoff]) if is(ZSCALE_ALPHA_MASK) => AlphaMode::Mask(cutoff).into(),
        // No property has five numbers.
        _ => MaterialValue::Numbers(numbers.iter().copied().take(5).collect()),
    }
}

fn numbers_of(value: MaterialValue) -> Vec<f32> {
    match value {
        MaterialValue::Numbers(numbers) => numbers,
        MaterialValue::Switch(switch) => vec![switch.into()],
        MaterialValue::AlphaMode(AlphaMode::Mask(cutoff)) => vec![ZSCALE_ALPHA_MASK as f32, cutoff],
        MaterialValue::AlphaMode(AlphaMode::Blend) => vec![ZSCALE_ALPHA_BLEND as f32],
        MaterialValue::AlphaMode(_) => vec![ZSCALE_ALPHA_OPAQUE as f32],
        MaterialValue::Map(Some(map)) => vec![map.image.width() as f32, map.image.height() as f32],
        _ => Vec::new(),
    }
}

/// Finds the first material that a file gave this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_find_material(
    scene: Option<&zscale_scene>,
    name: *const c_char,
    material: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("material", material, || {
            // SAFETY: by the crate's contract, it is text.
            let name = unsafe { Text::new(name) }.utf8("name")?;
            let absent = || Failure::new(ZSCALE_ERROR_NOT_FOUND, format!("the scene has no material named {name:?}"));
            Ok(id_of(required("scene", scene)?.scene.find_material(name).ok_or_else(absent)?.index()))
        })
    })
}

/// Sets one property of a material, by its key in scene files: "color" from three or four linear numbers, "sheen-color"
/// from three, "unlit" from 0 or 1, and "alpha-mode" from a ZSCALE_ALPHA constant, which a mask's cutoff may follow.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_material_numbers(
    scene: Option<&mut zscale_scene>,
    material: zscale_id,
    name: *const c_char,
    numbers: *const f32,
    count: usize,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, `name` is text and `count` floats lie at `numbers`.
        let (name, numbers) = unsafe { (Text::new(name).utf8("name")?, array("numbers", numbers, count)?) };
        let property = MaterialProperty::find(name)?;
        Ok(property.set(required("scene", scene)?.material_mut(material)?, value(property.kind(), numbers))?)
    })
}

/// Counts those numbers, which are at most four, and stores the first `capacity`. A map gives its width and height, or
/// none if it is absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_material_numbers(
    scene: Option<&zscale_scene>,
    material: zscale_id,
    name: *const c_char,
    numbers: *mut f32,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, it is text.
        let (name, scene) = (unsafe { Text::new(name) }.utf8("name")?, required("scene", scene)?);
        let found = numbers_of(scene.scene.materials()[scene.material(material)?.index()].get(name)?);
        // SAFETY: by the crate's contract, `capacity` floats may be written there.
        unsafe { give_list("numbers", &found, numbers, capacity, count) }
    })
}

/// Sets one map of a material, such as "color-map" or "clearcoat-normal-map". It multiplies its factor, which stays.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_material_map(
    scene: Option<&mut zscale_scene>,
    material: zscale_id,
    name: *const c_char,
    texture: Option<&zscale_texture>,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, it is text.
        let (name, map) = (unsafe { Text::new(name) }.utf8("name")?, required("texture", texture)?.map.clone());
        required("scene", scene)?.material_mut(material)?.set(name, map)?;
        Ok(())
    })
}

/// Takes one map away from a material.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_clear_material_map(
    scene: Option<&mut zscale_scene>,
    material: zscale_id,
    name: *const c_char,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, it is text.
        let name = unsafe { Text::new(name) }.utf8("name")?;
        required("scene", scene)?.material_mut(material)?.set(name, MaterialValue::Map(None))?;
        Ok(())
    })
}
