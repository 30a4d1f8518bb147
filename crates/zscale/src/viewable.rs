//! A frame's data as colours for people to look at. Where nothing was drawn they are black.

use crate::save_data::Look;
use crate::{EMPTY_DEPTH, Frame, Label};

const EMPTY: [u8; 4] = [0, 0, 0, 255];

/// The grey of the farthest pixel, which stays apart from black.
const FARTHEST: f64 = 48.0;

/// `None` if the frame lacks the data.
pub(crate) fn pixels(frame: &Frame, look: Look) -> Option<Vec<[u8; 4]>> {
    let camera = &frame.report()?.camera;
    Some(match look {
        Look::Depth => greys(frame.raw_depth()?, |depth| camera.distance(depth).unwrap_or(0.0)),
        Look::RawDepth => greys(frame.raw_depth()?, f64::from),
        Look::Label(Label::Normals) => frame.normals()?.iter().map(normal).collect(),
        Look::Label(Label::Triangles) => frame.triangles()?.iter().map(|index| id(&index.wrapping_add(1))).collect(),
        Look::Label(Label::Albedo) => frame.albedo()?.iter().map(|color| opaque(color.map(encoded))).collect(),
        Look::Label(Label::Uvs) => {
            frame.uvs()?.iter().map(|&[u, v]| opaque([u - u.floor(), v - v.floor(), 0.0])).collect()
        }
        Look::Label(Label::Barycentrics) => frame.barycentrics()?.iter().copied().map(opaque).collect(),
        Look::Label(Label::ObjectCoords) => signed(frame.object_coords()?),
        Look::Label(Label::Flow) => signed(frame.flow()?),
        Look::Label(label) => frame.label(label)?.iter().map(id).collect(),
    })
}

/// From channels between 0 and 1.
fn opaque(color: [f32; 3]) -> [u8; 4] {
    let [red, green, blue] = color.map(|channel| (channel * 255.0 + 0.5) as u8);
    [red, green, blue, 255]
}

/// The sRGB curve of IEC 61966-2-1.
fn encoded(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * libm::powf(linear, 1.0 / 2.4) - 0.055 }
}

/// Vectors around the middle grey, scaled to the frame's greatest component. Zero and NaN are black.
fn signed<const N: usize>(vectors: &[[f32; N]]) -> Vec<[u8; 4]> {
    let reach = vectors.as_flattened().iter().fold(0.0, |reach: f32, part| reach.max(part.abs()));
    let color = |vector: &[f32; N]| {
        opaque(std::array::from_fn(|at| vector.get(at).map_or(0.5, |part| part / reach / 2.0 + 0.5)))
    };
    vectors
        .iter()
        .map(|vector| if vector.iter().any(|part| part.abs() > 0.0) { color(vector) } else { EMPTY })
        .collect()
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
