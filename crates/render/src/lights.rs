//! A frame's lights, as seen from the eye.

use glam::{DAffine3, DVec3};
use zscale_scene::{Light, LightKind};
use zscale_simd::{F32, Lanes, Vec3};

use crate::camera::Camera;
use crate::environment::Environment;
use crate::prepared::Prepared;
use crate::shadows::{Ground, Shadows};

pub(crate) struct Lights<'a> {
    pub punctual: Vec<Punctual>,
    pub surround: Option<Environment<'a>>,
    pub shadows: Option<&'a Shadows>,
}

impl<'a> Lights<'a> {
    pub fn new(
        prepared: &Prepared,
        camera: &Camera,
        surround: Option<Environment<'a>>,
        shadows: Option<&'a Shadows>,
    ) -> Self {
        let punctual =
            prepared.lights.iter().map(|&(light, world)| Punctual::new(light, camera.relative(world))).collect();
        Self { punctual, surround, shadows }
    }

    pub fn ground(&self) -> Option<&'a Ground> {
        self.shadows?.ground.as_ref()
    }

    pub fn need_position(&self) -> bool {
        self.shadows.is_some() || self.punctual.iter().any(|light| light.position.is_some())
    }
}

/// A light of `KHR_lights_punctual`, with the falloff that the extension recommends.
pub(crate) struct Punctual {
    color: [f32; 3],
    /// Back along the light's axis.
    axis: [f32; 3],
    /// `None` for a directional light.
    position: Option<[f32; 3]>,
    /// One over the square of the range.
    closeness: f32,
    /// Scale and offset from the cosine to the axis to the cone's strength.
    cone: [f32; 2],
}

impl Punctual {
    pub fn new(light: &Light, pose: DAffine3) -> Self {
        let cone = if let LightKind::Spot { inner, outer } = light.kind {
            let [inner, outer] = [inner, outer].map(|angle| libm::cosf(angle.to_radians()));
            let scale = 1.0 / (inner - outer).max(0.001);
            [scale, -outer * scale]
        } else {
            [0.0, 1.0]
        };
        Self {
            color: light.color.map(|channel| channel * light.intensity),
            axis: pose.matrix3.z_axis.normalize_or(DVec3::Z).as_vec3().into(),
            position: (light.kind != LightKind::Directional).then(|| pose.translation.as_vec3().into()),
            closeness: light.range.map_or(0.0, |range| 1.0 / (range * range)),
            cone,
        }
    }

    /// The direction to the light and its irradiance, if they are the same everywhere.
    #[inline(always)]
    pub fn parallel(&self) -> Option<([f32; 3], [f32; 3])> {
        self.position.is_none().then_some((self.axis, self.color))
    }

    /// The distance to the light from a position.
    #[inline(always)]
    pub fn distance<L: Lanes>(&self, position: Vec3<L>) -> F32<L> {
        if let Some(place) = self.position { (Vec3::from(place) - position).length() } else { f32::INFINITY.into() }
    }

    /// The direction to the light from a position, and the irradiance of a surface there that faces it.
    #[inline(always)]
    pub fn at<L: Lanes>(&self, position: Vec3<L>) -> (Vec3<L>, Vec3<L>) {
        let Some(place) = self.position else { return (self.axis.into(), self.color.into()) };
        let offset = Vec3::from(place) - position;
        let distance2 = offset.dot(offset).max(1e-30);
        let (falloff, share) = (1.0 / distance2, distance2 * self.closeness);
        let direction = offset * falloff.sqrt();
        let cone = (direction.dot(self.axis) * self.cone[0] + self.cone[1]).saturate();
        (direction, Vec3::from(self.color) * (falloff * (1.0 - share * share).saturate() * cone * cone))
    }
}
