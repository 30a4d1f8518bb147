//! Cameras around a model, for data sets.

use crate::Transform;

/// In degrees. Turning by it, no camera comes to stand above an earlier one.
const GOLDEN_ANGLE: f64 = 137.507_764_050_037_85;

/// The [poses](crate::Options::pose) of `count` cameras that stand `radius` from the origin and look at it, +Y up.
///
/// They lie on a spiral, from the first elevation to the second, and each has an equal area of that band of the sphere.
/// Elevations are in degrees, from -90 to 90.
///
/// ```
/// for pose in zscale::sphere_poses(20, 3.0, [0.0, 90.0]) {
///     assert!(pose.point([0.0; 3])[1] > 0.0);
///     assert!(pose.point([0.0, 0.0, -3.0]).iter().all(|at| at.abs() < 1e-9));
/// }
/// ```
pub fn sphere_poses(count: u32, radius: f64, elevations: [f64; 2]) -> impl ExactSizeIterator<Item = Transform> {
    let [from, to] = elevations.map(|degrees| Transform::rotation([0.0, 0.0, 1.0], degrees).vector([1.0, 0.0, 0.0])[1]);
    (0..count).map(move |index| {
        // Slices of a sphere that are equally high have equal areas.
        let height = from + (to - from) * (f64::from(index) + 0.5) / f64::from(count);
        let front = [0.0, height, (1.0 - height * height).max(0.0).sqrt()].map(|share| share * radius);
        let eye = Transform::rotation([0.0, 1.0, 0.0], f64::from(index) * GOLDEN_ANGLE).vector(front);
        Transform::look_at(eye, [0.0; 3], [0.0, 1.0, 0.0])
    })
}
