//! The `.splat` of web viewers: no header, and 32 bytes for each splat.

use zscale_geometry::Splat;
use zscale_scene::Scene;

use super::{Axes, STRETCH, w_last};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{LoadError, Place};

const SIZE: usize = 32;

/// Position and scale as floats; then colour, opacity and rotation as bytes.
fn decode(bytes: &[u8; SIZE]) -> Splat {
    let floats = |first: usize| std::array::from_fn(|at| f32::from_le_bytes(bytes.as_chunks().0[first + at]));
    let [.., color, rotation] = *bytemuck::must_cast_ref::<_, [[u8; 4]; 8]>(bytes);
    let [red, green, blue, opacity] = color.map(|byte| f32::from(byte) / 255.0);
    let rotation = w_last(rotation.map(|byte| f32::from(byte) / 128.0 - 1.0));
    Splat::new(floats(0), floats(3), rotation, opacity, [red, green, blue])
}

/// Whether most of a file's beginning has the scales and the unit quaternions of splats.
pub(super) fn is_likely(head: &[u8], length: u64) -> bool {
    let is_sound = |splat: &Splat| {
        let square: f32 = splat.rotation.iter().map(|part| part * part).sum();
        (0.95..1.05).contains(&square) && splat.scale.iter().all(|scale| (0.0..1e9).contains(scale))
    };
    let records = head.as_chunks().0;
    length.is_multiple_of(SIZE as u64) && 4 * records.iter().map(decode).filter(is_sound).count() > 3 * records.len()
}

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let count = source.len() / SIZE as u64;
    if count * SIZE as u64 != source.len() {
        let message = format!("the file is truncated: a splat has {SIZE} bytes, and its last has fewer");
        return Err(LoadError::malformed(message).at(Place::Byte(count * SIZE as u64)));
    }
    let mut splats = super::room(count, 0, context)?;
    for start in (0..count).step_by(STRETCH) {
        let bytes = source.read(start * SIZE as u64, (STRETCH * SIZE) as u64)?;
        let records = bytes.as_chunks().0;
        splats.extend(records.len(), |at| decode(&records[at]));
    }
    super::scene(splats, Axes::YDown, context)
}
