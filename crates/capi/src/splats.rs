//! Gaussian splats from the caller's arrays.

use std::mem::MaybeUninit;

use zscale::{Mesh, Splat, Splats};

use crate::growable::{self, growable};
use crate::pointers::{give, required, strided};
use crate::scene::{id_of, zscale_id, zscale_scene};
use crate::status::{Failure, Result, guard, zscale_status};

/// The splats were trained with antialiasing.
pub const ZSCALE_SPLATS_ANTIALIASED: u32 = 1;
/// Their colours are linear light, and not sRGB.
pub const ZSCALE_SPLATS_LINEAR: u32 = 2;

/// The packed arrays of Gaussian splats, which are copied. Every default is 0 or NULL, and the first five arrays are
/// required.
#[repr(C)]
#[derive(Default)]
pub struct zscale_splats {
    /// Set by zscale_splats_init.
    pub struct_size: usize,
    /// The number of splats in each array.
    pub count: usize,
    /// x, y and z of each centre.
    pub positions: *const f32,
    /// The standard deviation along each of a splat's three axes: lengths, not their logarithms.
    pub scales: *const f32,
    /// x, y, z and w of the quaternion that turns those axes.
    pub rotations: *const f32,
    /// One for each splat, from 0 to 1.
    pub opacities: *const f32,
    /// The mean red, green and blue, where 1 is white. A trainer's coefficient c of degree 0 gives 0.5 + 0.2820948 c.
    pub colors: *const f32,
    /// With a degree of 1, 2 or 3: for each splat, red, green and blue of 3, 8 or 15 spherical harmonics.
    pub harmonics: *const f32,
    /// From 0 to 3.
    pub degree: u32,
    /// A sum of ZSCALE_SPLATS constants.
    pub flags: u32,
}

growable!(zscale_splats, first: flags at 72, last: flags);

/// # Safety
///
/// The crate's contract holds for `splats` and the arrays that it points to.
unsafe fn read(splats: *const zscale_splats) -> Result<Splats> {
    // SAFETY: the caller's promise.
    let given = unsafe { growable::read("splats", splats) }?;
    let zscale_splats { count, degree, flags, .. } = given;
    if degree > 3 {
        return Err(Failure::argument(format!("`degree` cannot be {degree}: expected 0 to 3")));
    }
    if flags & !(ZSCALE_SPLATS_ANTIALIASED | ZSCALE_SPLATS_LINEAR) != 0 {
        return Err(Failure::unknown_code("flags", flags, "ZSCALE_SPLATS"));
    }
    let terms = (degree * (degree + 2)) as usize;
    let array = |name: &str, start: *const f32, width: usize| {
        // SAFETY: the caller's promise: each array has as many floats for each splat as the header says.
        let values = unsafe { strided(name, start, count.saturating_mul(width), 0) }?;
        if width == 0 { Ok(Vec::new()) } else { required(name, values) }
    };
    let (positions, scales) = (array("positions", given.positions, 3)?, array("scales", given.scales, 3)?);
    let (rotations, opacities) = (array("rotations", given.rotations, 4)?, array("opacities", given.opacities, 1)?);
    let (colors, harmonics) = (array("colors", given.colors, 3)?, array("harmonics", given.harmonics, 3 * terms)?);

    zscale_memory::check_room(Splats::bytes_each(degree as u8).saturating_mul(count as u64))?;
    let mut splats = Splats::with_capacity(degree as u8, count);
    // One at a time, since this call has no threads.
    for at in 0..count {
        let [position, scale, color] = [&positions, &scales, &colors].map(|array| array.as_chunks().0[at]);
        let mut splat = Splat::new(position, scale, rotations.as_chunks().0[at], opacities[at], color);
        splat.harmonics[..terms].copy_from_slice(&harmonics.as_chunks().0[at * terms..][..terms]);
        splats.push(splat);
    }
    Ok(splats.antialiased(flags & ZSCALE_SPLATS_ANTIALIASED != 0).linear(flags & ZSCALE_SPLATS_LINEAR != 0))
}

/// Sets the defaults. `size` is `sizeof *splats`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_splats_init(splats: *mut zscale_splats, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("splats", splats, size, Default::default()) })
}

/// Stores splats as a mesh, which is drawn wherever zscale_scene_set_shape places it. Those that have a value that is
/// not finite are left out, and `dropped` gets their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_add_splats(
    scene: Option<&mut zscale_scene>,
    splats: *const zscale_splats,
    id: Option<&mut MaybeUninit<zscale_id>>,
    dropped: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| {
        give("id", id, || {
            let (scene, dropped) = (required("scene", scene)?, required("dropped", dropped)?);
            // SAFETY: by the crate's contract, the struct and its arrays are as long as they say.
            let splats = unsafe { read(splats) }?;
            dropped.write(splats.dropped());
            Ok(id_of(scene.scene.add_mesh(Mesh::splats(splats)?).index()))
        })
    })
}
