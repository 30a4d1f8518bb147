//! Random Gaussian splats.

use zscale::{Mesh, Splat, Splats};

use crate::random::Random;

/// Splats within `reach` of the origin, whose scales spread over a hundredfold range up to `largest`.
pub fn scatter(random: &mut Random, count: usize, reach: f64, largest: f64) -> Vec<Splat> {
    let one = |_| {
        let mut floats = |reach: f64| random.point::<3>(reach).map(|value| value as f32);
        let (position, color) = (floats(reach), floats(0.6).map(|value| value + 0.5));
        let scale = floats(1.0).map(|power| largest as f32 * libm::powf(10.0, power - 1.0));
        let harmonics = std::array::from_fn(|_| floats(0.2));
        let (rotation, opacity) = (random.point(1.0).map(|part| part as f32), random.between(0.0, 1.0) as f32);
        let mut splat = Splat::new(position, scale, rotation, opacity, color);
        splat.harmonics = harmonics;
        splat
    };
    (0..count).map(one).collect()
}

pub fn gathered(splats: &[Splat], degree: u8) -> Splats {
    let mut all = Splats::with_capacity(degree, splats.len());
    all.extend(splats.len(), |at| splats[at]);
    all
}

pub fn mesh_of(splats: &[Splat], degree: u8) -> Mesh {
    Mesh::splats(gathered(splats, degree)).unwrap()
}
