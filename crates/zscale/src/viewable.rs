//! A frame's data as colours for people to look at. Where nothing was drawn they are black.

use crate::save::Look;
use crate::{EMPTY_DEPTH, Frame};

const EMPTY: [u8; 4] = [0, 0, 0, 255];

/// The grey of the farthest pixel, which stays apart from black.
const FARTHEST: f64 = 48.0;

/// `None` if the frame lacks the data.
pub(crate) fn pixels(frame: &Frame, look: Look) -> Option<Vec<[u8; 4]>> {
    let camera = &frame.report()?.camera;
    Some(match look {
        Look::Depth => greys(frame.raw_depth()?, |depth| camera.distance(depth).unwrap_or(0.0)),
        Look::RawDepth => greys(frame.raw_depth()?, f64::from),
        Look::Normals => frame.normals()?.iter().map(normal).collect(),
        Look::Ids => frame.ids()?.iter().map(id).collect(),
    })
}

/// `measure` must grow with the depth.
fn greys(depths: &[u32], measure: impl Fn(u32) -> f64) -> Vec<[u8; 4]> {
    let drawn = || depths.iter().copied().filter(|&depth| depth != EMPTY_DEPTH);
    let [least, most] = [drawn().min(), drawn().max()].map(|depth| measure(depth.unwrap_or(0)));
    let grey = |&depth: &u32| {
        let share = if most > least { (measure(depth) - least) / (most - least) } else { 0.0 };
        let grey = (255.5 - share.min(1.0) * (255.0 - FARTHEST)) as u8;
        if depth == EMPTY_DEPTH { EMPTY } else { [grey, grey, grey, 255] }
    };
    depths.iter().map(grey).collect()
}

fn normal(normal: &[f32; 3]) -> [u8; 4] {
    let [red, green, blue] = normal.map(|part| (part * 127.5 + 128.0) as u8);
    if *normal == [0.0; 3] { EMPTY } else { [red, green, blue, 255] }
}

/// An odd factor permutes 24 bits and leaves 0 in place. This one sets neighbouring ids far apart in every channel.
fn id(id: &u32) -> [u8; 4] {
    let [red, green, blue, _] = id.wrapping_mul(0x0047_9ED3).to_le_bytes();
    [red, green, blue, 255]
}
