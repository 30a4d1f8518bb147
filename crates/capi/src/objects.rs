//! The objects of the last frame, and depth as a file.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{Object, ObjectMask};

use crate::growable::{self, growable};
use crate::pointers::{Loans, Text, array, give, null, required};
use crate::renderer::zscale_renderer;
use crate::status::{Failure, Result, ZSCALE_ERROR_BUFFER, guard, zscale_status};

/// A node that has a class, with the nodes below it that have none; or else a single node. A box is the first column,
/// the first row, the width and the height, or zeros. Rows count from the top, even after `bottom_up`.
#[repr(C)]
#[derive(Default)]
pub struct zscale_object {
    /// Set by zscale_renderer_object.
    pub struct_size: usize,
    /// The node that stands for it.
    pub node: u32,
    /// That node's class, or 0.
    pub class_id: u32,
    /// The number of pixels in which it is the nearest surface.
    pub visible_area: u32,
    /// The number of the picture's pixels that it would cover if it were alone.
    pub amodal_area: u32,
    /// The box around the visible pixels.
    pub visible_box: [u32; 4],
    /// The box around the amodal pixels.
    pub amodal_box: [u32; 4],
    /// The first area over the second.
    pub visible_share: f64,
}

growable!(zscale_object, first: visible_share at 64, last: visible_share);

impl From<&Object> for zscale_object {
    fn from(object: &Object) -> Self {
        Self {
            node: object.node.object_id(),
            class_id: object.class_id.unwrap_or(0),
            visible_area: object.visible.area(),
            amodal_area: object.amodal.area(),
            visible_box: object.visible.bounding_box().unwrap_or_default(),
            amodal_box: object.amodal.bounding_box().unwrap_or_default(),
            visible_share: object.visible_share(),
            ..Self::default()
        }
    }
}

fn object_at(renderer: Option<&zscale_renderer>, index: usize) -> Result<&Object> {
    let objects = &required("renderer", renderer)?.objects;
    objects
        .get(index)
        .ok_or_else(|| Failure::argument(format!("`index` is {index}, but the count is {}", objects.len())))
}

fn fill(mask: &ObjectMask, bytes: &mut [u8]) -> Result {
    let [width, height] = mask.size();
    let needed = width as usize * height as usize;
    let short = format!("`mask_bytes` is too small: a picture of {width}x{height} needs {needed}");
    let bytes = bytes.get_mut(..needed).ok_or(Failure::new(ZSCALE_ERROR_BUFFER, short))?;
    bytes.fill(0);
    mask.runs().iter().for_each(|run| bytes[run.start as usize..run.end as usize].fill(1));
    Ok(())
}

/// The number of objects that would cover a pixel of the last frame if nothing hid them; 0 unless its buffers set
/// `find_objects`.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_renderer_object_count(
    renderer: Option<&zscale_renderer>,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| give("count", count, || Ok(required("renderer", renderer)?.objects.len())))
}

/// One of those objects, counted from 0 in the order of their nodes. `size` is `sizeof *object`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_renderer_object(
    renderer: Option<&zscale_renderer>,
    index: usize,
    object: *mut zscale_object,
    size: usize,
) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("object", object, size, object_at(renderer, index)?.into()) })
}

/// Writes a byte for each pixel, top row first: 1 where the object is seen, or if `amodal` is not 0, where it would be
/// if it were alone; elsewhere 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_renderer_object_mask(
    renderer: Option<&zscale_renderer>,
    index: usize,
    amodal: u32,
    mask: *mut u8,
    mask_bytes: usize,
) -> zscale_status {
    guard(|| {
        let object = object_at(renderer, index)?;
        // SAFETY: by the crate's contract, so many bytes lie there. They are only written.
        let bytes = unsafe { Loans::default().take("mask", mask, mask_bytes) }?.ok_or_else(|| null("mask"))?;
        fill(if amodal == 0 { &object.visible } else { &object.amodal }, bytes)
    })
}

/// Writes a `depth` buffer as .npy, as .exr, or as a 16-bit .png of each distance times `scale`, such as 1000 for
/// millimetres. A distance that does not fit is an error. On failure, a file already there stays as it was.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_save_depth(
    path: *const c_char,
    depth: *const f32,
    width: u32,
    height: u32,
    scale: f64,
) -> zscale_status {
    guard(|| {
        let count = (width as usize).saturating_mul(height as usize);
        // SAFETY: by the crate's contract, one is text and the other has a value for each pixel.
        let (path, depth) = unsafe { (Text::new(path).path("path")?, array("depth", depth, count)?) };
        Ok(zscale::save_depth(path, [width, height], depth, Some(scale))?)
    })
}
