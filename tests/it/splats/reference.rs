//! Splats as Kerbl and others (2023) define them, one pixel and one splat at a time, in f64.

use std::f64::consts::PI;

use glam::{DAffine3, DMat2, DMat3, DQuat, DVec2, DVec3};
use zscale::{Camera, Splat, Transform};

/// A splat on the screen.
pub struct Blob {
    pub distance: f64,
    center: DVec2,
    inverse: DMat2,
    opacity: f64,
    color: DVec3,
}

fn affine(transform: &Transform) -> DAffine3 {
    let axes = DVec3::AXES.map(|axis| DVec3::from(transform.vector(axis.into())));
    DAffine3::from_cols(axes[0], axes[1], axes[2], transform.point([0.0; 3]).into())
}

/// The real spherical harmonic of a degree and an order, from the associated Legendre polynomials.
fn harmonic(degree: i32, order: i32, direction: DVec3) -> f64 {
    let (m, z) = (order.abs(), direction.z);
    let mut legendre = [0.0, (1..=m).map(|k| -f64::from(2 * k - 1) * (1.0 - z * z).max(0.0).sqrt()).product()];
    for l in m + 1..=degree {
        let next = (f64::from(2 * l - 1) * z * legendre[1] - f64::from(l + m - 1) * legendre[0]) / f64::from(l - m);
        legendre = [legendre[1], next];
    }
    let ratio: f64 = (degree - m + 1..=degree + m).map(f64::from).product();
    let angle = f64::from(m) * libm::atan2(direction.y, direction.x);
    let around =
        if m == 0 { 1.0 } else { 2.0_f64.sqrt() * if order > 0 { libm::cos(angle) } else { libm::sin(angle) } };
    (f64::from(2 * degree + 1) / (4.0 * PI * ratio)).sqrt() * legendre[1] * around
}

/// `None` if its centre lies beyond the near or the far plane.
pub fn project(splat: &Splat, degree: i32, world: &Transform, camera: &Camera, antialiased: bool) -> Option<Blob> {
    let (rows, size) = (camera.projection_rows(), DVec2::from(camera.size().map(f64::from)));
    let to_eye = affine(&camera.pose()).inverse() * affine(world);
    let eye = to_eye.transform_point3(splat.position.map(f64::from).into());
    let (is_parallel, distance) =
        (rows[3][3] == 1.0, Some(-eye.z).filter(|&it| camera.near() <= it && it <= camera.far())?);

    let w = if is_parallel { 1.0 } else { distance };
    let ndc = DVec2::from([0, 1].map(|axis| (DVec3::from_slice(&rows[axis]).dot(eye) + rows[axis][3]) / w));
    let to_pixels = size / 2.0 * DVec2::new(1.0, -1.0);
    let [right, down] = [0, 1].map(|axis| {
        let of_w = DVec3::from_slice(&rows[3]);
        (DVec3::from_slice(&rows[axis]) - of_w * ndc[axis].clamp(-1.3, 1.3)) / w * to_pixels[axis]
    });
    let turn = DMat3::from_quat(DQuat::from_array(splat.rotation.map(f64::from)).normalize());
    let axes = to_eye.matrix3 * turn * DMat3::from_diagonal(splat.scale.map(f64::from).into());
    let between = |a: DVec3, b: DVec3| a.dot(axes * axes.transpose() * b);
    let sharp = DMat2::from_cols_array(&[
        between(right, right),
        between(right, down),
        between(down, right),
        between(down, down),
    ]);
    let blurred = sharp + DMat2::IDENTITY * 0.3;
    let fading = if antialiased { (sharp.determinant() / blurred.determinant()).max(0.0).sqrt() } else { 1.0 };

    let direction = (to_eye.matrix3.inverse() * if is_parallel { DVec3::NEG_Z } else { eye }).normalize();
    let terms = (1..=degree).flat_map(|degree| (-degree..=degree).map(move |order| harmonic(degree, order, direction)));
    let shine: DVec3 = terms.zip(splat.harmonics).map(|(term, rgb)| DVec3::from(rgb.map(f64::from)) * term).sum();
    Some(Blob {
        distance,
        center: size / 2.0 + ndc * to_pixels,
        inverse: blurred.inverse(),
        opacity: f64::from(splat.opacity) * fading,
        color: (DVec3::from(splat.color.map(f64::from)) + shine).max(DVec3::ZERO),
    })
}

/// From the front. The sort is stable, so ties keep their order.
pub fn sorted(blobs: impl Iterator<Item = Option<Blob>>) -> Vec<Blob> {
    let mut blobs = Vec::from_iter(blobs.flatten());
    blobs.sort_by(|a, b| a.distance.total_cmp(&b.distance));
    blobs
}

/// At a place in the picture: the colour, the light that passes, and the distance at which half was stopped.
pub fn blend<'a>(blobs: impl IntoIterator<Item = &'a Blob>, place: [f64; 2]) -> (DVec3, f64, Option<f64>) {
    let (mut color, mut light, mut median) = (DVec3::ZERO, 1.0, None);
    for blob in blobs {
        let offset = DVec2::from(place) - blob.center;
        let square = offset.dot(blob.inverse * offset);
        let alpha = if square < 12.0 { (blob.opacity * libm::exp(-square / 2.0)).min(0.99) } else { 0.0 };
        if alpha >= 1.0 / 255.0 {
            color += blob.color * alpha * light;
            light *= 1.0 - alpha;
            median = median.or((light <= 0.5).then_some(blob.distance));
        }
    }
    (color, light, median)
}
