//! Materials from the caller's numbers and textures.

use std::mem::MaybeUninit;
use std::ptr;

use zscale::{AlphaMode, Material};

use crate::growable::{self, growable};
use crate::pointers::{give, handle, required};
use crate::scene::{id_of, zscale_id, zscale_scene};
use crate::status::{Failure, Result, guard, not_negative, zscale_status};
use crate::texture::zscale_texture;

/// Alpha is ignored.
pub const ZSCALE_ALPHA_OPAQUE: u32 = 0;
/// The surface is absent where alpha is below the cutoff, and opaque elsewhere.
pub const ZSCALE_ALPHA_MASK: u32 = 1;
/// The surface covers what lies behind it in proportion to alpha.
pub const ZSCALE_ALPHA_BLEND: u32 = 2;

/// glTF's metallic-roughness material. Each map may be NULL, and multiplies the factor of its name. The default is a
/// white, half-rough plastic.
#[repr(C)]
pub struct zscale_material {
    /// Set by zscale_material_init.
    pub struct_size: usize,
    /// sRGB colour and linear alpha.
    pub base_color_map: *const zscale_texture,
    /// Roughness in green and metalness in blue.
    pub metallic_roughness_map: *const zscale_texture,
    /// Tangent-space normals, green pointing towards the first row.
    pub normal_map: *const zscale_texture,
    /// The share of surrounding light that arrives, in red.
    pub occlusion_map: *const zscale_texture,
    /// sRGB colour.
    pub emissive_map: *const zscale_texture,
    /// Linear red, green, blue and alpha. Default: all 1.
    pub base_color: [f32; 4],
    /// Emitted light, in linear red, green and blue; may exceed 1. Default: all 0.
    pub emissive: [f32; 3],
    /// 0 for a dielectric, 1 for a metal. Default: 0.
    pub metallic: f32,
    /// 0 for a mirror, 1 for a matte surface. Default: 0.5.
    pub roughness: f32,
    /// Multiplies the x and y of the normal map. Default: 1.
    pub normal_scale: f32,
    /// 0 ignores the occlusion map, 1 applies it in full. Default: 1.
    pub occlusion_strength: f32,
    /// A ZSCALE_ALPHA constant. Default: ZSCALE_ALPHA_OPAQUE.
    pub alpha_mode: u32,
    /// For ZSCALE_ALPHA_MASK. Default: 0.5.
    pub alpha_cutoff: f32,
    /// If not 0, back faces are drawn too. Default: 0.
    pub double_sided: u32,
    /// If not 0, the surface shows its base colour whatever the light. Default: 0.
    pub unlit: u32,
    /// The index of refraction. Default: 1.5.
    pub ior: f32,
    /// The share of light that passes through, as through glass. Default: 0.
    pub transmission: f32,
    /// How far that light travels inside, in the mesh's units. Default: 0, a thin wall that bends nothing.
    pub thickness: f32,
    /// The strength of a clear layer on top, from 0 to 1. Default: 0.
    pub clearcoat: f32,
    /// That layer's roughness. Default: 0.
    pub clearcoat_roughness: f32,
}

growable!(zscale_material, first: clearcoat_roughness at 128, last: clearcoat_roughness);

impl Default for zscale_material {
    fn default() -> Self {
        let material = Material::default();
        Self {
            struct_size: size_of::<Self>(),
            base_color_map: ptr::null(),
            metallic_roughness_map: ptr::null(),
            normal_map: ptr::null(),
            occlusion_map: ptr::null(),
            emissive_map: ptr::null(),
            base_color: material.base_color,
            emissive: material.emissive,
            metallic: material.metallic,
            roughness: material.roughness,
            normal_scale: material.normal_scale,
            occlusion_strength: material.occlusion_strength,
            alpha_mode: ZSCALE_ALPHA_OPAQUE,
            alpha_cutoff: 0.5,
            double_sided: 0,
            unlit: 0,
            ior: material.ior,
            transmission: material.transmission,
            thickness: material.thickness,
            clearcoat: material.clearcoat,
            clearcoat_roughness: material.clearcoat_roughness,
        }
    }
}

/// # Safety
///
/// The crate's contract holds for `given` and the textures that it points to.
unsafe fn read(given: *const zscale_material) -> Result<Material> {
    // SAFETY: the caller's promise.
    let given = unsafe { growable::read("material", given) }?;
    // SAFETY: the caller's promise; a texture never changes.
    let map = |texture: *const zscale_texture| unsafe { handle(texture) }.map(|texture| texture.map.clone());
    let factor = |name, value: f32| not_negative(name, &[value]).map(|()| value);
    not_negative("base_color", &given.base_color)?;
    not_negative("emissive", &given.emissive)?;
    // A negative scale turns bumps into dents.
    factor("normal_scale", given.normal_scale.abs())?;

    let mut material = Material::default();
    material.base_color_map = map(given.base_color_map);
    material.metallic_roughness_map = map(given.metallic_roughness_map);
    material.normal_map = map(given.normal_map);
    material.occlusion_map = map(given.occlusion_map);
    material.emissive_map = map(given.emissive_map);
    material.base_color = given.base_color;
    material.emissive = given.emissive;
    material.metallic = factor("metallic", given.metallic)?;
    material.roughness = factor("roughness", given.roughness)?;
    material.normal_scale = given.normal_scale;
    material.occlusion_strength = factor("occlusion_strength", given.occlusion_strength)?;
    material.alpha_mode = match given.alpha_mode {
        ZSCALE_ALPHA_OPAQUE => AlphaMode::Opaque,
        ZSCALE_ALPHA_MASK => AlphaMode::Mask(factor("alpha_cutoff", given.alpha_cutoff)?),
        ZSCALE_ALPHA_BLEND => AlphaMode::Blend,
        code => return Err(Failure::unknown_code("alpha_mode", code, "ZSCALE_ALPHA")),
    };
    material.double_sided = given.double_sided != 0;
    material.unlit = given.unlit != 0;
    material.ior = factor("ior", given.ior)?;
    material.transmission = factor("transmission", given.transmission)?;
    material.thickness = factor("thickness", given.thickness)?;
    material.clearcoat = factor("clearcoat", given.clearcoat)?;
    material.clearcoat_roughness = factor("clearcoat_roughness", given.clearcoat_roughness)?;
    Ok(material)
}

/// Sets the defaults. `size` is `sizeof *material`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_material_init(material: *mut zscale_material, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("material", material, size, Default::default()) })
}

/// Stores a material.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_add_material(
    scene: Option<&mut zscale_scene>,
    material: *const zscale_material,
    id: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("id", id, || {
            // SAFETY: by the crate's contract, the struct is as long as it says and its textures are live.
            let material = unsafe { read(material) }?;
            Ok(id_of(required("scene", scene)?.scene.add_material(material).index()))
        })
    })
}

/// Replaces a material, wherever it is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_material(
    scene: Option<&mut zscale_scene>,
    id: zscale_id,
    material: *const zscale_material,
) -> zscale_status {
    guard(|| {
        let stored = required("scene", scene)?.material_mut(id)?;
        // SAFETY: by the crate's contract, the struct is as long as it says and its textures are live.
        *stored = unsafe { read(material) }?;
        Ok(())
    })
}
