//! What an MTL file's numbers mean, which depends on the program that wrote it.

use zscale_scene::Material;

use super::mtl::{Definition, Slot};
use crate::surface::{self, GREY};
use crate::text;

/// The greys that programs leave in `Kd` beside a map: MeshLab's, which many scanners' programs copy; that of OpenGL and
/// Blender; Blender's of old; 3ds Max's; and Assimp's.
const FILLER_GREYS: [f32; 5] = [0.752_941, 0.8, 0.64, 0.588, 0.6];

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Exporter {
    #[default]
    Other,
    /// Before 3.2, the first line has no version.
    Blender {
        old: bool,
    },
    MeshLab,
}

impl Exporter {
    /// By the comments that a file begins with.
    pub fn of(text: &[u8]) -> Self {
        let text = text.strip_prefix(text::UTF8_MARK).unwrap_or(text);
        let lines = text.split(|&byte| text::is_line_end(byte)).map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
        let signature = |comment: &[u8]| {
            let comment = text::to_string(comment.trim_ascii()).to_lowercase();
            match comment.strip_prefix("blender") {
                Some(rest) if rest.contains("mtl") => Some(Self::Blender { old: rest.trim_start().starts_with("mtl") }),
                _ => comment.contains("meshlab").then_some(Self::MeshLab),
            }
        };
        lines.map_while(|line| line.strip_prefix(b"#")).find_map(signature).unwrap_or_default()
    }
}

impl Definition {
    /// The material without its maps. `has_map` says whether the colour map could be read.
    pub fn plain_material(&self, has_map: bool) -> Material {
        let [red, green, blue] = self.color(has_map);
        let mut material = surface::plastic([red, green, blue, self.opacity()]);
        material.name = text::to_string(&self.name).into_owned();
        material.roughness = self.roughness.or(self.implied_roughness(has_map)).unwrap_or(material.roughness).min(1.0);
        material.metallic = self.metalness.or(self.implied_metalness()).unwrap_or(0.0).min(1.0);
        material.clearcoat = self.clearcoat.unwrap_or(0.0).min(1.0);
        material.clearcoat_roughness = self.clearcoat_roughness.unwrap_or(0.0).min(1.0);
        if let Some(sheen) = self.sheen.filter(|&sheen| sheen > 0.0) {
            material.sheen_color = [sheen.min(1.0); 3];
            material.sheen_roughness = 0.5;
        }
        if let Exporter::Blender { old } = self.exporter {
            // Its specular level is 0.5 for a plain dielectric.
            material.specular = self.specular.map_or(1.0, |[level, ..]| (2.0 * level).min(1.0));
            if let Some([transmission, ..]) = self.filter.filter(|_| !old) {
                material.transmission = transmission.min(1.0);
                material.ior = self.ior.unwrap_or(material.ior).max(1.0);
            }
        }
        material
    }

    /// Linear.
    fn color(&self, has_map: bool) -> [f32; 3] {
        let names_map = self.maps[Slot::Color as usize].is_some();
        // Beside a map, black means that the map alone gives the colour.
        let means_nothing = |color: &[f32; 3]| names_map && *color == [0.0; 3] || has_map && self.is_filler(*color);
        let Some(diffuse) = self.diffuse.filter(|color| !means_nothing(color)) else {
            return if has_map { [1.0; 3] } else { [GREY[0], GREY[1], GREY[2]] };
        };
        let full = surface::full_scale(diffuse.into_iter());
        let is_srgb = full > 1.0 || self.exporter == Exporter::MeshLab;
        diffuse.map(|value| if is_srgb { surface::linear(value / full) } else { value.min(1.0) })
    }

    /// Whether a `Kd` beside a map is a value that nobody chose.
    fn is_filler(&self, color: [f32; 3]) -> bool {
        let is_grey = color == [color[0]; 3];
        // trimesh, for one, puts a single grey in all three.
        let is_repeated = self.ambient == Some(color) && self.specular == Some(color);
        match self.exporter {
            // There a map takes the place of the colour.
            Exporter::Blender { .. } => true,
            Exporter::MeshLab => is_grey,
            Exporter::Other => {
                is_grey && (is_repeated || FILLER_GREYS.iter().any(|grey| (grey - color[0]).abs() < 1e-3))
            }
        }
    }

    /// `d` wins over `Tr`, whose sense exporters disagree on: `Tr 1` alone is how some of them say opaque.
    fn opacity(&self) -> f32 {
        let from_transparency = self.transparency.filter(|&value| value < 1.0).map(|value| 1.0 - value);
        self.dissolve.or(from_transparency).unwrap_or(1.0).min(1.0)
    }

    fn implied_roughness(&self, has_map: bool) -> Option<f32> {
        match self.exporter {
            Exporter::Blender { old } => self.shininess.map(|exponent| blender_roughness(exponent, old)),
            // It writes `Ns 0` for every face colour. Under a map that suits a scan, whose light is in the picture.
            Exporter::MeshLab if self.shininess == Some(0.0) && !has_map => None,
            _ if self.specular == Some([0.0; 3]) => Some(1.0),
            _ => self.shininess.map(phong_roughness),
        }
    }

    /// Blender writes metalness as `Ka`, under one of the models of illumination that have reflection.
    fn implied_metalness(&self) -> Option<f32> {
        let reflects = matches!((self.exporter, self.illumination), (Exporter::Blender { .. }, Some(3.0 | 6.0)));
        self.ambient.filter(|_| reflects).map(|[metalness, ..]| metalness)
    }
}

/// A Phong exponent n matches a Beckmann lobe of alpha = sqrt(2 / (n + 2)) (Walter et al., 2007).
fn phong_roughness(exponent: f32) -> f32 {
    (2.0 / (exponent + 2.0)).sqrt().sqrt()
}

/// Blender writes 1000 (1 - roughness)². Versions 2.8 and 2.9 had 900 for 1000, and earlier ones wrote a whole Phong
/// exponent over 0.51. Their first lines are alike, so the rule that gives a round number is taken.
fn blender_roughness(exponent: f32, old: bool) -> f32 {
    let roughness = |scale: f32| 1.0 - (exponent / scale).min(1.0).sqrt();
    let is_whole = |value: f32| (value - value.round()).abs() < 1e-3;
    match old && !is_whole(100.0 * roughness(1000.0)) {
        true if is_whole(100.0 * roughness(900.0)) => roughness(900.0),
        true if is_whole(exponent * 0.51) => phong_roughness(exponent),
        _ => roughness(1000.0),
    }
}
