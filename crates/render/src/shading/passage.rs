//! Light from the far side of a surface: what passes straight through it, and what is scattered through it.

use zscale_scene::MapKind;
use zscale_simd::math::{exp2, log2};
use zscale_simd::{F32, Lanes, Vec3, each};

use super::layered::radiance;
use super::{Incoming, Points};

/// Light that passes through, as through glass.
#[derive(Clone, Copy)]
pub(super) struct Passage<L: Lanes> {
    pub share: F32<L>,
    pub roughness: F32<L>,
    /// What absorption leaves.
    pub tint: Vec3<L>,
    /// The length of the ray that continues the view inside the material.
    length: F32<L>,
}

/// Light that is scattered through, as through a leaf.
#[derive(Clone, Copy)]
pub(super) struct Translucency<L: Lanes> {
    /// Of the light that is scattered at all.
    pub share: F32<L>,
    /// Its colour, less what is absorbed.
    pub color: Vec3<L>,
}

/// A volume's thickness in the world, and by Beer's law what is left of white light that has crossed it.
#[inline(always)]
fn crossing<L: Lanes>(points: &Points, row: usize) -> (F32<L>, Vec3<L>) {
    let material = points.material;
    let length = points.scalar::<L>(row, material.thickness, MapKind::Thickness, 1).max(0.0) * points.scale(row);
    let paths = (length / material.attenuation_distance).max(0.0);
    (length, Vec3::from(each!(at in 3 => exp2(log2(F32::splat(material.attenuation_color[at])) * paths))))
}

/// Snell's ratio of the sines inside and outside. An index of 0 stands for an infinite one.
fn bend(ior: f32) -> f32 {
    if ior < 1.0 { 0.0 } else { 1.0 / ior }
}

/// The indices for red, green and blue. They span (n - 1) / V, and `dispersion` is 20 / V.
pub(crate) fn indices(ior: f32, dispersion: f32) -> [f32; 3] {
    let half_spread = (ior - 1.0) * dispersion / 40.0;
    [(ior - half_spread).max(1.0), ior, ior + half_spread]
}

fn bends(ior: f32, dispersion: f32) -> [f32; 3] {
    if ior < 1.0 { [0.0; 3] } else { indices(ior, dispersion).map(bend) }
}

impl<L: Lanes> Translucency<L> {
    #[inline(always)]
    pub fn read(points: &Points, row: usize) -> Self {
        let material = points.material;
        let share = points.scalar::<L>(row, material.diffuse_transmission, MapKind::DiffuseTransmission, 3);
        let color = points.color::<L>(row, material.diffuse_transmission_color, MapKind::DiffuseTransmissionColor);
        Self { share: share.saturate(), color: color * crossing::<L>(points, row).1 }
    }
}

impl<L: Lanes> Passage<L> {
    /// `roughness` is the surface's own.
    #[inline(always)]
    pub fn read(points: &Points, row: usize, roughness: F32<L>) -> Self {
        let (material, (length, tint)) = (points.material, crossing::<L>(points, row));
        Self {
            share: points.scalar::<L>(row, material.transmission, MapKind::Transmission, 0).saturate(),
            // Microfacets scatter nothing where both sides have the same index.
            roughness: roughness * if material.ior < 1.0 { 1.0 } else { (2.0 * material.ior - 2.0).min(1.0) },
            tint,
            length,
        }
    }

    /// The light that arrives from behind, and the share of the view there that nothing covers. With dispersion, each
    /// channel takes a ray of its own.
    #[inline(always)]
    pub fn light(
        &self,
        points: &Points,
        incoming: &Incoming,
        row: usize,
        normal: Vec3<L>,
        view: Vec3<L>,
    ) -> (Vec3<L>, F32<L>) {
        let (material, position) = (points.material, points.position::<L>(row));
        let bends = bends(material.ior, material.dispersion);
        let rays = if material.dispersion > 0.0 && material.thickness > 0.0 { 0..3 } else { 1..2 };
        let (nv, first) = (normal.dot(view).saturate(), rays.start);
        let (mut light, mut open) = ([F32::splat(0.0); 3], F32::splat(1.0));
        for channel in rays {
            let bend = bends[channel];
            let bent = normal * (nv * bend - (1.0 - (1.0 - nv * nv) * (bend * bend)).sqrt()) - view * bend;
            let (seen, uncovered) = self.along(incoming, position, self.length.gt(0.0).select(bent, -view));
            let seen = seen.to_array();
            open = open.min(uncovered);
            if channel == first {
                light = seen;
            }
            light[channel] = seen[channel];
        }
        (Vec3::from(light), open)
    }

    /// The scene where a ray leaves the material, and elsewhere the surroundings; and the share of those.
    #[inline(always)]
    fn along(&self, incoming: &Incoming, position: Vec3<L>, direction: Vec3<L>) -> (Vec3<L>, F32<L>) {
        let Some(behind) = incoming.behind else { return (Vec3::from(0.0), F32::splat(0.0)) };
        let [r, g, b, covered] = behind.backdrop.read(position + direction * self.length, self.roughness);
        let beyond = match (behind.background, &incoming.lights.surround) {
            (Some(color), _) => Vec3::from(color),
            (None, Some(environment)) => radiance(environment, direction, self.roughness),
            (None, None) => Vec3::from(0.0),
        };
        let uncovered = (1.0 - covered).max(0.0);
        (Vec3::new(r, g, b) + beyond * uncovered, uncovered)
    }
}
