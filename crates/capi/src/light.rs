//! Punctual lights.

use zscale::{Light, LightKind};

use crate::growable::{self, growable};
use crate::pointers::required;
use crate::scene::{zscale_id, zscale_scene};
use crate::status::{Failure, Result, guard, not_negative, zscale_status};

/// No light: it takes away the one that a node has.
pub const ZSCALE_LIGHT_NONE: u32 = 0;
/// Parallel rays along the node's -Z axis.
pub const ZSCALE_LIGHT_DIRECTIONAL: u32 = 1;
/// Rays in all directions from the node's origin.
pub const ZSCALE_LIGHT_POINT: u32 = 2;
/// A cone from the node's origin around its -Z axis.
pub const ZSCALE_LIGHT_SPOT: u32 = 3;

/// A light, in the units of glTF's KHR_lights_punctual. A node places and aims it.
#[repr(C)]
pub struct zscale_light {
    /// Set by zscale_light_init.
    pub struct_size: usize,
    /// A ZSCALE_LIGHT constant. Default: ZSCALE_LIGHT_DIRECTIONAL.
    pub kind: u32,
    /// Linear red, green and blue. Default: all 1.
    pub color: [f32; 3],
    /// The irradiance of a surface that faces the light; for point and spot lights, at distance 1. Default: 1.
    pub intensity: f32,
    /// The distance at which a point or spot light has faded to nothing. Default: 0, for no limit.
    pub range: f32,
    /// Degrees from its axis within which a spot light has its full strength. Default: 0.
    pub inner_angle: f32,
    /// Degrees from its axis beyond which it gives no light, at most 90. Default: 45.
    pub outer_angle: f32,
}

growable!(zscale_light, first: outer_angle at 40, last: outer_angle);

impl Default for zscale_light {
    fn default() -> Self {
        Self {
            struct_size: size_of::<Self>(),
            kind: ZSCALE_LIGHT_DIRECTIONAL,
            color: [1.0; 3],
            intensity: 1.0,
            range: 0.0,
            inner_angle: 0.0,
            outer_angle: 45.0,
        }
    }
}

impl zscale_light {
    fn light(&self) -> Result<Option<Light>> {
        let (inner, outer) = (self.inner_angle, self.outer_angle);
        let kind = match self.kind {
            ZSCALE_LIGHT_NONE => return Ok(None),
            ZSCALE_LIGHT_DIRECTIONAL => LightKind::Directional,
            ZSCALE_LIGHT_POINT => LightKind::Point,
            ZSCALE_LIGHT_SPOT if 0.0 <= inner && inner <= outer && outer <= 90.0 => LightKind::Spot { inner, outer },
            ZSCALE_LIGHT_SPOT => {
                let rule = "expected 0 <= `inner_angle` <= `outer_angle` <= 90";
                return Err(Failure::argument(format!("a spot light's angles cannot be {inner} and {outer}: {rule}")));
            }
            code => return Err(Failure::unknown_code("kind", code, "ZSCALE_LIGHT")),
        };
        not_negative("color", &self.color)?;
        not_negative("intensity", &[self.intensity])?;
        not_negative("range", &[self.range])?;
        let mut light = Light::new(kind, self.intensity);
        (light.color, light.range) = (self.color, (self.range > 0.0).then_some(self.range));
        Ok(Some(light))
    }
}

impl From<Option<&Light>> for zscale_light {
    fn from(light: Option<&Light>) -> Self {
        let Some(light) = light else { return Self { kind: ZSCALE_LIGHT_NONE, ..Self::default() } };
        let (color, intensity, range) = (light.color, light.intensity, light.range.unwrap_or(0.0));
        let plain = Self { color, intensity, range, ..Self::default() };
        match light.kind {
            LightKind::Point => Self { kind: ZSCALE_LIGHT_POINT, ..plain },
            LightKind::Spot { inner, outer } => {
                Self { kind: ZSCALE_LIGHT_SPOT, inner_angle: inner, outer_angle: outer, ..plain }
            }
            _ => plain,
        }
    }
}

/// Sets the defaults. `size` is `sizeof *light`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_light_init(light: *mut zscale_light, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("light", light, size, Default::default()) })
}

/// Makes a light shine from a node, in place of any that did.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_light(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    light: *const zscale_light,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, the struct is as long as it says.
        let light = unsafe { growable::read("light", light) }?.light()?;
        required("scene", scene)?.node_mut(node)?.light = light;
        Ok(())
    })
}

/// Gives a node's light, whose kind is ZSCALE_LIGHT_NONE if it has none. `size` is `sizeof *light`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_light(
    scene: Option<&zscale_scene>,
    node: zscale_id,
    light: *mut zscale_light,
    size: usize,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let found = scene.scene.nodes()[scene.node(node)?.index()].light.as_ref();
        // SAFETY: by the crate's contract, `size` bytes lie there.
        unsafe { growable::write("light", light, size, found.into()) }
    })
}
