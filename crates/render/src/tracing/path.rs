//! One ray of a path, and what the paths of one sample add up to.

use glam::Vec3;
use zscale_simd::each;

use super::media::Media;

/// Which of a sample's sums a path's light goes to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Route {
    /// It has only passed surfaces that were not there for it. If it leaves the scene, the background shows.
    Straight,
    /// It has only met smooth surfaces, and was never left to chance. What it sees has no noise, and guides the denoiser.
    Sharp,
    /// It began in a diffuse lobe, or in any other.
    Diffuse,
    Glossy,
}

impl Route {
    #[inline]
    pub fn guides(self) -> bool {
        matches!(self, Self::Straight | Self::Sharp)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Path {
    pub origin: Vec3,
    pub direction: Vec3,
    /// The share of the light along the ray that reaches the camera.
    pub throughput: Vec3,
    /// The index of its sample's sums, and that sample's place in the sequence.
    pub sample: u32,
    pub place: u32,
    /// Where lights were last aimed at: how likely its direction was there, and how far it has come since. The first is
    /// infinite if they never were.
    pub density: f32,
    pub travelled: f32,
    /// Whether a volume has turned it since then, so that no shadow ray has gone its way.
    pub is_bent: bool,
    /// The width of its beam at the origin, and the growth of that with distance.
    pub width: f32,
    pub spread: f32,
    /// After a blurred bounce, mirrors are blurred too, so that lights can be aimed at from them: Kaplanyan and
    /// Dachsbacher, "Path Space Regularization".
    pub least_roughness: f32,
    pub media: Media,
    /// How often it has met a volume's boundary.
    pub boundaries: u8,
    pub route: Route,
    /// The one channel that it carries since it was dispersed.
    pub channel: Option<u8>,
    /// Whether it has never been reflected or scattered, so that it looks at what lies behind the scene.
    pub looks_through: bool,
}

/// What has noise: two kinds of light, and the share of the background that shows through rough glass.
pub(super) const DIFFUSE: usize = 0;
pub(super) const GLOSSY: usize = 1;
pub(super) const FROSTED: usize = 2;

/// What one sample of a pixel sees, or the sum of several.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Sums {
    /// Light that has no noise.
    pub sharp: [f32; 3],
    /// Each kind that has.
    pub noisy: [[f32; 3]; 3],
    /// What the two kinds of light would be under a uniform white.
    pub albedo: [[f32; 3]; 2],
    /// The share of the background that shows sharply.
    pub clear: [f32; 3],
    /// Of the surfaces that scatter that light, by their albedo.
    pub normal: [f32; 3],
    /// Of the glossy lobes, by the luminance of theirs.
    pub roughness: f32,
}

/// Adds light to a sum, unless an overflow has spoilt it.
#[inline]
pub(super) fn add(sum: &mut [f32; 3], light: Vec3) {
    if light.element_sum().is_finite() {
        *sum = (Vec3::from(*sum) + light).into();
    }
}

impl Sums {
    /// For light that a path finds, which is dimmed to `brightest` if it has noise.
    #[inline]
    pub fn add_found(&mut self, route: Route, light: Vec3, brightest: f32) {
        match route {
            Route::Straight | Route::Sharp => add(&mut self.sharp, light),
            _ => add(
                &mut self.noisy[usize::from(route == Route::Glossy)],
                light * (brightest / light.max_element()).min(1.0),
            ),
        }
    }

    /// What a kind is divided by while it is filtered.
    #[inline]
    pub fn albedo(&self, kind: usize) -> Vec3 {
        self.albedo[kind.min(GLOSSY)].into()
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        add(&mut self.sharp, other.sharp.into());
        each!(kind in 3 => add(&mut self.noisy[kind], other.noisy[kind].into()));
        each!(kind in 2 => add(&mut self.albedo[kind], other.albedo[kind].into()));
        add(&mut self.clear, other.clear.into());
        add(&mut self.normal, other.normal.into());
        self.roughness += other.roughness;
    }
}
