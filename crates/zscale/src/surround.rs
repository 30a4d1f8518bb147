//! From the options of the surrounding light and of shadows to the renderer's form of them.

use std::path::PathBuf;

use glam::{DMat3, DVec3};
use zscale_formats::{LoadOptions, load_panorama};
use zscale_geometry::rotation;
use zscale_render::{GroundLook, Lighting, Shadowing, Surround, Tracing};
use zscale_scene::{Environment, OptionValues, Options, option_values};
use zscale_texture::Panorama;

use crate::Error;
use crate::background::LastBackground;

const DEFAULT_SAMPLES: u32 = 8;

/// The last panorama that was read from a file, so that frames after the first neither read nor filter it.
#[derive(Clone, Default)]
pub(crate) struct LastPanorama {
    file: Option<(PathBuf, Panorama)>,
    /// What is kept of a picture that stands in the panorama's place behind the scene.
    pub background: LastBackground,
}

impl LastPanorama {
    pub fn lighting(&mut self, options: &Options) -> Result<Lighting, Error> {
        Ok(match &option_values(options).env {
            Some(Environment::Bright) => Lighting::Bright,
            Some(Environment::None) => Lighting::None,
            Some(Environment::Panorama(panorama)) => Lighting::Panorama(panorama.clone()),
            Some(Environment::File(path)) => {
                let panorama = match self.file.take().filter(|(last, _)| last == path) {
                    Some((_, panorama)) => panorama,
                    None => load_panorama(path, &LoadOptions::new())?,
                };
                Lighting::Panorama(self.file.insert((path.clone(), panorama)).1.clone())
            }
            _ => Lighting::Studio,
        })
    }
}

pub(crate) fn nearest_axis(up: Option<[f64; 3]>) -> DVec3 {
    let up = up.map_or(DVec3::Y, DVec3::from);
    DVec3::AXES[up.abs().max_position()] * up[up.abs().max_position()].signum()
}

pub(crate) fn tracing(options: &OptionValues) -> Option<Tracing> {
    (options.raytrace == Some(true)).then(|| Tracing {
        samples: options.samples.unwrap_or(DEFAULT_SAMPLES),
        denoise: options.denoise.unwrap_or(true),
        ground_reflection: options.ground_reflection.unwrap_or(0.0),
    })
}

pub(crate) fn shadowing(options: &Options) -> Shadowing {
    let options = option_values(options);
    let (ground, is_rasterized) = (options.has_ground(), options.raytrace != Some(true));
    Shadowing {
        cast: is_rasterized && options.shadows.unwrap_or(ground),
        softness: options.shadow_softness.unwrap_or(2.0),
        ground: ground.then(|| nearest_axis(options.up).into()),
        ground_height: options.ground_height,
        ground_look: GroundLook {
            strength: options.ground_strength.unwrap_or(1.0),
            contact: options.ground_contact.filter(|_| is_rasterized).unwrap_or(0.0),
            fade: options.ground_fade.unwrap_or(0.0),
            plate: None,
        },
        occlusion: is_rasterized && options.ambient_occlusion.unwrap_or(false),
        occlusion_radius: options.occlusion_radius,
    }
}

pub(crate) fn surround(options: &Options, lighting: &Lighting) -> Surround {
    let options = option_values(options);
    // The studio stands on the axis nearest to `up`, so that a Z-up part is lit from its own top.
    // A panorama is part of the world, so it stays as a camera rolls. Only +Z itself says that the world is Z-up.
    let stands = |&[x, y, z]: &[f64; 3]| {
        matches!(lighting, Lighting::Studio | Lighting::Bright) || x == 0.0 && y == 0.0 && z > 0.0
    };
    let up = nearest_axis(options.up.filter(stands));
    let right = if up.x == 0.0 { DVec3::X } else { DVec3::NEG_Y * up.x };
    let turn = rotation::about_y(options.env_rotation.unwrap_or(0.0).to_radians());
    // The columns of the way from the panorama to the world are the rows of the way back.
    let turn = (DMat3::from_cols(right, up, right.cross(up)) * turn).as_mat3().to_cols_array_2d();
    Surround { turn, intensity: options.env_intensity.unwrap_or(1.0), skybox: options.skybox.unwrap_or(false) }
}
