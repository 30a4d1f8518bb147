//! How far apart a cluster's points lie, from the nearest neighbours of sixteen of them.

use zscale_simd::{F32, Vec3, WIDTH, each, kernel};

use super::median;
use super::split::Point;

/// With fewer, all would lie along one line of a scan, and say nothing of the gap to the next.
const NEIGHBOURS: usize = 12;

kernel! {
    /// Zero if no two points differ.
    pub(super) fn measure<'a, L>(simd, points: &'a [Point]) -> f32 {
        let probes: [[f32; 3]; WIDTH] = std::array::from_fn(|lane| points[lane * points.len() / WIDTH].at);
        let probes = Vec3::<L>::from(each!(axis in 3 => F32::<L>::from_array(probes.map(|probe| probe[axis]))));
        let none = F32::<L>::splat(f32::INFINITY);

        // The least squared distances, in rising order. A point does not count itself, nor a copy of itself.
        let mut nearest = [none; NEIGHBOURS];
        for point in points {
            let square = (probes - point.at).dot(probes - point.at);
            let mut square = square.gt(0.0).select(square, none);
            for rank in 0..NEIGHBOURS {
                (nearest[rank], square) = (nearest[rank].min(square), nearest[rank].max(square));
            }
        }

        // The disc out to the last neighbour holds so many points' shares of the surface.
        let mut area = F32::<L>::splat(0.0);
        for rank in 0..NEIGHBOURS {
            area = nearest[rank].lt(none).select(nearest[rank] * (std::f32::consts::PI / (rank + 1) as f32), area);
        }
        median(area.sqrt().to_array().into_iter().filter(|spacing| spacing.is_normal()))
    }
}
