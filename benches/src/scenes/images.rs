//! Tiling textures with detail at every scale down to one texel, so that a cheaper filter shows in the comparison.

use fastrand::Rng;
use glam::Vec3;
use zscale::{Image, TextureMap};

/// Heights from about -1 to 1 on a square that wraps around.
pub(super) struct Noise {
    side: usize,
    heights: Vec<f32>,
}

impl Noise {
    /// Doubles a coarse random grid until it has `side`, a power of two, and adds new noise at each size.
    pub fn new(rng: &mut Rng, side: usize) -> Self {
        let mut noise = Self { side: 4, heights: vec![0.0; 16] };
        while noise.side < side {
            let side = noise.side * 2;
            let heights = (0..side * side).map(|at| {
                let (x, y) = (at % side, at / side);
                let around = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(dx, dy)| noise.at((x + dx) / 2, (y + dy) / 2));
                around.iter().sum::<f32>() / 4.0 + (rng.f32() - 0.5) * 0.45
            });
            noise = Self { side, heights: heights.collect() };
        }
        noise
    }

    /// Shades of a colour, lighter where the noise is high.
    pub fn color_map(&self, [red, green, blue, alpha]: [f32; 4]) -> Option<TextureMap> {
        self.map(|x, y| {
            let light = 0.75 + 0.35 * self.at(x, y);
            [red * light, green * light, blue * light, alpha]
        })
    }

    /// Roughness in green, and metal in blue where the noise is high.
    pub fn roughness_map(&self) -> Option<TextureMap> {
        self.map(|x, y| [1.0, 0.6 - 0.2 * self.at(x, y), 0.3 + self.at(x, y), 1.0])
    }

    /// The normals of the noise as a surface.
    pub fn normal_map(&self) -> Option<TextureMap> {
        self.map(|x, y| {
            let here = self.at(x, y);
            let normal = Vec3::new(here - self.at(x + 2, y), self.at(x, y + 2) - here, 1.5).normalize();
            (normal * 0.5 + 0.5).extend(1.0).to_array()
        })
    }

    fn at(&self, x: usize, y: usize) -> f32 {
        let last = self.side - 1;
        self.heights[(y & last) * self.side + (x & last)]
    }

    fn map(&self, texel: impl Fn(usize, usize) -> [f32; 4]) -> Option<TextureMap> {
        let texels = (0..self.heights.len()).flat_map(|at| texel(at % self.side, at / self.side));
        let bytes: Vec<_> = texels.map(|value| (value * 255.0 + 0.5) as u8).collect();
        Some(Image::from_rgba8(self.side as u32, self.side as u32, bytes).expect("the size is in range").into())
    }
}
