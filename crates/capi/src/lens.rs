//! Cameras that nodes carry.

use zscale::{Lens, LensKind, Options};

use crate::growable::{self, growable};
use crate::options::zscale_options;
use crate::pointers::required;
use crate::scene::{zscale_id, zscale_scene};
use crate::status::{Failure, Result, guard, zscale_status};

/// A camera that looks along its node's -Z axis, with +Y up.
#[repr(C)]
#[derive(Default)]
pub struct zscale_lens {
    /// Set by zscale_lens_init.
    pub struct_size: usize,
    /// The vertical field of view in degrees. Default: 0, for 35.
    pub fov: f64,
    /// In place of `fov`: the height of the world that an orthographic view shows. Default: 0.
    pub ortho: f64,
    /// The distance to the near plane. Default: 0, which fits it to the scene.
    pub near_plane: f64,
    /// The distance to the far plane, which may be infinite. Default: 0, which fits it to the scene.
    pub far_plane: f64,
}

growable!(zscale_lens, first: far_plane at 40, last: far_plane);

impl zscale_lens {
    fn lens(&self) -> Result<Lens> {
        let given = |value: f64| (value != 0.0).then_some(value);
        let mut lens = Lens::new(match (given(self.fov), given(self.ortho)) {
            (None, None) => LensKind::Fov(35.0),
            (Some(degrees), None) => Options::new().fov(degrees).check().map(|()| LensKind::Fov(degrees))?,
            (None, Some(height)) => Options::new().ortho(height).check().map(|()| LensKind::Ortho(height))?,
            (Some(_), Some(_)) => return Err(Failure::argument("`fov` cannot be used with `ortho`")),
        });
        let (near, far) = (self.near_plane, self.far_plane);
        if !(near.is_finite() && near >= 0.0 && (far == 0.0 || far > near)) {
            return Err(Failure::argument(format!("the planes cannot be {near} and {far}: expected 0 <= near < far")));
        }
        (lens.near, lens.far) = (given(near), given(far));
        Ok(lens)
    }
}

/// Sets the defaults. `size` is `sizeof *lens`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_lens_init(lens: *mut zscale_lens, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("lens", lens, size, Default::default()) })
}

/// Mounts a camera on a node, in place of any that it had.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_lens(
    scene: Option<&mut zscale_scene>,
    node: zscale_id,
    lens: *const zscale_lens,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, the struct is as long as it says.
        let lens = unsafe { growable::read("lens", lens) }?.lens()?;
        required("scene", scene)?.node_mut(node)?.camera = Some(lens);
        Ok(())
    })
}

/// Looks through the camera of a node, wherever that moves. It drops what setting the option "camera" drops.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_set_camera(
    options: Option<&mut zscale_options>,
    scene: Option<&zscale_scene>,
    node: zscale_id,
) -> zscale_status {
    guard(|| {
        let (options, node) = (&mut required("options", options)?.options, required("scene", scene)?.node(node)?);
        *options = options.clone().overridden_by(&Options::new().camera(node));
        Ok(())
    })
}
