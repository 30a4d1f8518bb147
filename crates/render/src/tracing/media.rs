//! The volumes that a ray is inside of.

use glam::Vec3;
use zscale_scene::Material;

use super::stage::Stage;

/// Beyond this many nested volumes, the outermost is forgotten.
const DEEPEST: usize = 4;

/// An index of 0 stands for an infinite one, and this reflects nearly as much.
const HIGHEST_INDEX: f32 = 1000.0;

/// One more than each volume's program, from the one entered last; then zeros. The default is air.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Media([u32; DEEPEST]);

impl Media {
    pub fn is_air(&self) -> bool {
        self.0[0] == 0
    }

    fn innermost<'a>(&self, stage: &Stage<'a>) -> Option<&'a Material> {
        Some(stage.programs[self.0[0].checked_sub(1)? as usize].material)
    }

    /// Beyond the boundary of a prop's volume. Volumes may overlap, so the one that is left need not be the innermost.
    pub fn beyond(mut self, stage: &Stage, prop: u32, leaves: bool) -> Self {
        if !leaves {
            self.0.rotate_right(1);
            self.0[0] = stage.props[prop as usize].program as u32 + 1;
            return self;
        }
        let is_left = |&program: &u32| {
            program > 0 && std::ptr::eq(stage.programs[program as usize - 1].material, stage.material(prop))
        };
        if let Some(at) = self.0.iter().position(is_left) {
            self.0[at] = 0;
            self.0[at..].rotate_left(1);
        }
        self
    }

    /// The index of refraction beyond the boundary of a prop's volume, over the one here, for one channel of the light.
    pub fn ratio(self, stage: &Stage, prop: u32, leaves: bool, channel: usize) -> f32 {
        let beyond = self.beyond(stage, prop, leaves);
        // A camera inside a volume has never entered it.
        let here = if leaves && beyond == self { Some(stage.material(prop)) } else { self.innermost(stage) };
        let ratio = index(beyond.innermost(stage), channel) / index(here, channel);
        // Between equal indices there is no half vector.
        if (ratio - 1.0).abs() < 1e-3 { 1.001 } else { ratio }
    }

    /// What is left of white light after a distance, by Beer's law.
    #[inline]
    pub fn transmittance(&self, stage: &Stage, distance: f32) -> Vec3 {
        let Some(material) = self.innermost(stage).filter(|it| it.attenuation_distance.is_finite()) else {
            return Vec3::ONE;
        };
        material.attenuation_color.map(|share| libm::powf(share, distance / material.attenuation_distance)).into()
    }
}

fn index(material: Option<&Material>, channel: usize) -> f32 {
    match material {
        Some(material) if material.ior < 1.0 => HIGHEST_INDEX,
        Some(material) => crate::shading::indices(material.ior, material.dispersion)[channel],
        None => 1.0,
    }
}
