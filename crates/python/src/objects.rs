//! A frame's objects as plain data.

use zscale::ObjectMask;

/// The area, the box, and the start and end of each run as the bytes of integers.
type Mask = (u32, Option<(u32, u32, u32, u32)>, Vec<u8>);

/// `_native._Object`: the id, the name, the class, and the visible and the amodal mask.
pub type Object = (u32, String, Option<u32>, Mask, Mask);

pub fn plain(object: zscale::Object) -> Object {
    (object.node.object_id(), object.name, object.class_id, mask(&object.visible), mask(&object.amodal))
}

fn mask(mask: &ObjectMask) -> Mask {
    let cuts = mask.runs().iter().flat_map(|run| [run.start, run.end]);
    (mask.area(), mask.bounding_box().map(Into::into), cuts.flat_map(u32::to_ne_bytes).collect())
}
