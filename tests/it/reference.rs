//! Which samples a triangle covers, found the slow and plain way: the oracle of `coverage`, and a place to start
//! reading. It shares no code with the rasterizer, and has no tiles, lanes or special cases.
//!
//! The camera is [`perspective`](crate::stage::perspective), with the near plane at 1 and no far plane.

use crate::stage::FOCAL;

/// x, y and w in clip space. Over w, x and y are pixels right of and below the picture's middle.
type Clip = [f64; 3];

/// A position in 1/256 of a pixel.
type Subpixel = [i64; 2];

/// How far out the side planes lie, in pixels. It decides where a huge triangle gets its new corners.
const GUARD_BAND: f64 = 16384.0;

/// Sample positions within a pixel: its centre, or the four of Vulkan's standard pattern.
pub const CENTER: &[Subpixel] = &[[128, 128]];
pub const FOUR_SAMPLES: &[Subpixel] = &[[96, 32], [224, 96], [32, 160], [160, 224]];

/// For each sample of each pixel, the number of triangles that cover it.
pub fn hits(triangles: &[[[f32; 3]; 3]], size: [u32; 2], samples: &[Subpixel], draw_backs: bool) -> Vec<u32> {
    let [width, height] = size.map(i64::from);
    let mut hits = vec![0; (width * height) as usize * samples.len()];
    for triangle in triangles.iter().filter(|triangle| triangle.as_flattened().iter().all(|at| at.is_finite())) {
        // Project, clip, divide and snap.
        let corners = triangle.map(|corner| corner.map(f64::from)).map(|[x, y, z]| [x * FOCAL, -y * FOCAL, -z]);
        let snapped = clip(corners.to_vec()).into_iter().map(snap);
        let mut polygon: Vec<_> = snapped.map(|[x, y]| [x + width / 2 * 256, y + height / 2 * 256]).collect();

        // Fronts are counter-clockwise. Turn them round, so that the inside is on the positive side of each edge.
        let area: i64 = (2..polygon.len()).map(|last| edge(polygon[0], polygon[last - 1], polygon[last])).sum();
        if area == 0 || area > 0 && !draw_backs {
            continue;
        }
        if area < 0 {
            polygon.reverse();
        }

        // Try every sample in the bounding box.
        let range = |axis: usize, side: i64| {
            let pixels = polygon.iter().map(|corner| corner[axis] >> 8);
            pixels.clone().min().unwrap().max(0)..=pixels.max().unwrap().min(side - 1)
        };
        for y in range(1, height) {
            for x in range(0, width) {
                for (sample, [right, down]) in samples.iter().enumerate() {
                    let inside = contains(&polygon, [x * 256 + right, y * 256 + down]);
                    hits[(y * width + x) as usize * samples.len() + sample] += u32::from(inside);
                }
            }
        }
    }
    hits
}

/// Sutherland and Hodgman: cuts by the near plane and the four sides, one after another.
fn clip(mut polygon: Vec<Clip>) -> Vec<Clip> {
    let planes: [fn(Clip) -> f64; 5] = [
        |[_, _, w]| w - 1.0,
        |[x, _, w]| GUARD_BAND * w + x,
        |[x, _, w]| GUARD_BAND * w - x,
        |[_, y, w]| GUARD_BAND * w + y,
        |[_, y, w]| GUARD_BAND * w - y,
    ];
    for distance in planes {
        let mut kept = Vec::new();
        for (at, &a) in polygon.iter().enumerate() {
            let b = polygon[(at + 1) % polygon.len()];
            if distance(a) >= 0.0 {
                kept.push(a);
            }
            if (distance(a) >= 0.0) != (distance(b) >= 0.0) {
                let share = distance(a) / (distance(a) - distance(b));
                kept.push([0, 1, 2].map(|axis| a[axis] + (b[axis] - a[axis]) * share));
            }
        }
        polygon = kept;
    }
    polygon
}

/// The division by w is in f32, as on a graphics card.
fn snap([x, y, w]: Clip) -> Subpixel {
    let limit = GUARD_BAND as i64 * 256;
    [x, y].map(|at| ((at as f32 * (256.0 / w as f32)).round_ties_even() as i64).clamp(-limit, limit))
}

/// Twice the area of a triangle; positive if it is clockwise.
fn edge(from: Subpixel, to: Subpixel, point: Subpixel) -> i64 {
    (to[0] - from[0]) * (point[1] - from[1]) - (to[1] - from[1]) * (point[0] - from[0])
}

/// Whether a point is in any triangle of a clockwise fan. A point on an edge belongs to a top or left edge only.
fn contains(polygon: &[Subpixel], point: Subpixel) -> bool {
    let inside = |from: Subpixel, to: Subpixel| {
        let (top, left) = (from[1] == to[1] && to[0] > from[0], to[1] < from[1]);
        edge(from, to, point) >= if top || left { 0 } else { 1 }
    };
    polygon[1..]
        .windows(2)
        .any(|pair| inside(polygon[0], pair[0]) && inside(pair[0], pair[1]) && inside(pair[1], polygon[0]))
}
