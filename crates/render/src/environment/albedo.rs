//! How much of a uniform light each kind of lobe reflects, by the view's angle and the roughness.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use glam::DVec3;
use zscale_simd::{F32, HALF_ONE, Halves, I32, Lanes, Vec3, each, gather_quads};
use zscale_texture::{TEXEL_BITS, filter_radiance, pack_radiance, unpack_radiance};

use super::baked;
use crate::shading::LEAST_SHEEN_ALPHA;

const CELLS: u32 = 32;

fn table() -> &'static [u32] {
    baked!("albedo.bin")
}

/// The integrals of the lobes over the hemisphere.
#[derive(Clone, Copy)]
pub(crate) struct Albedo<L: Lanes> {
    /// The specular lobe's shares that the reflectance head-on, and at grazing angles, multiply.
    head_on: F32<L>,
    grazing: F32<L>,
    /// The light that it loses between microfacets, over the light that it keeps.
    lost: F32<L>,
    pub sheen: F32<L>,
}

impl<L: Lanes> Albedo<L> {
    #[inline(always)]
    pub fn new(nv: F32<L>, roughness: F32<L>) -> Self {
        let at = [nv.abs() * CELLS as f32, roughness * CELLS as f32];
        let cells = I32::splat(CELLS as i32);
        let [head_on, grazing, sheen, _] = filter_radiance(table(), I32::splat(0), [cells; 2], at);
        Self { head_on, grazing, lost: 1.0 / (head_on + grazing) - 1.0, sheen }
    }

    /// The light that the specular lobe loses between microfacets, over the light that it keeps.
    #[inline(always)]
    pub fn lost(&self) -> F32<L> {
        self.lost
    }

    /// For each cell, its four corners with the two specular shares as halves: all that one load fetches.
    pub fn specular_table() -> &'static [u32] {
        static CORNERS: LazyLock<Vec<u32>> = LazyLock::new(|| {
            let corner = |index: u32| {
                let (cell, corner) = (index / 4, index % 4);
                let texel = (cell / CELLS + corner / 2) * (CELLS + 1) + cell % CELLS + corner % 2;
                let shares = unpack_radiance(table().as_chunks().0[texel as usize]);
                let [head_on, grazing, ..] = shares.map(|share| (share * f32::from(HALF_ONE) + 0.5) as u32);
                head_on | grazing << 16
            };
            (0..4 * CELLS * CELLS).map(corner).collect()
        });
        &CORNERS
    }

    /// From the [`specular_table`](Self::specular_table), in a quarter of the instructions.
    #[inline(always)]
    pub fn without_sheen(table: &[u32], nv: F32<L>, roughness: F32<L>) -> Self {
        const SPAN: f32 = (CELLS << TEXEL_BITS) as f32;
        let [x, y] = each!(axis in 2 => ([nv.abs(), roughness][axis] * SPAN).clamp(0.0, SPAN - 1.0).to_i32());
        let cell = (y >> TEXEL_BITS << CELLS.ilog2()) + (x >> TEXEL_BITS);
        let [a, b, c, d] = gather_quads(table, cell.as_u32() << 2);
        let [across, down] = each!(axis in 2 => Halves(Halves::pack([x, y][axis], [x, y][axis]).0 & 0x7FFF_7FFF));
        let [head_on, grazing] =
            Halves(a).lerp(Halves(b), across).lerp(Halves(c).lerp(Halves(d), across), down).to_unit();
        Self { head_on, grazing, lost: 1.0 / (head_on + grazing) - 1.0, sheen: F32::splat(0.0) }
    }

    /// The specular albedo with the lost light put back: Turquin, "Practical Multiple Scattering Compensation for
    /// Microfacet Models". It is exactly 1 where both reflectances are.
    #[inline(always)]
    pub fn specular(&self, f0: Vec3<L>, f90: F32<L>) -> Vec3<L> {
        (f0 * self.head_on + f90 * self.grazing) * (f0 * self.lost + 1.0)
    }

    /// The specular albedo of glTF's core material, as the terms of a quadratic in its base colour from the highest
    /// down; and the share of the light that is left to scatter.
    #[inline(always)]
    pub fn core(&self, dielectric: f32, metallic: F32<L>) -> ([F32<L>; 3], F32<L>) {
        let Self { head_on, grazing, lost, .. } = *self;
        let coating = (head_on * dielectric + grazing) * (lost * dielectric + 1.0);
        let terms = [metallic * head_on * lost, metallic * (head_on + grazing * lost), coating.lerp(grazing, metallic)];
        (terms, (1.0 - coating) * (1.0 - metallic))
    }

    /// The same, for a reflectance that already depends on the view.
    #[inline(always)]
    pub fn scaled(&self, fresnel: Vec3<L>) -> Vec3<L> {
        fresnel * (self.head_on + self.grazing) * (fresnel * self.lost + 1.0)
    }
}

/// The table, by the midpoint rule.
pub(super) fn integrate() -> Vec<u32> {
    const STEPS: [u32; 2] = [128, 32];
    let around: Vec<_> =
        (0..STEPS[1]).map(|step| libm::sincos((f64::from(step) + 0.5) / f64::from(STEPS[1]) * TAU / 2.0)).collect();
    let texel = |index: u32| {
        let [nv, roughness] = [index % (CELLS + 1), index / (CELLS + 1)].map(|at| f64::from(at) / f64::from(CELLS));
        let (nv, alpha) = (nv.max(0.005), roughness * roughness);
        let (view, alpha2, sheen_power) =
            (DVec3::new((1.0 - nv * nv).sqrt(), 0.0, nv), alpha * alpha, 1.0 / alpha.max(LEAST_SHEEN_ALPHA.into()));
        let mut sums = [0.0; 3];
        for step in 0..STEPS[0] {
            let share = (f64::from(step) + 0.5) / f64::from(STEPS[0]);
            // Half vectors are spread as GGX's distribution is; the sheen's light directions evenly.
            let nh = ((1.0 - share) / (1.0 + (alpha2 - 1.0) * share)).sqrt();
            for &(sine, cosine) in &around {
                let ring = |z: f64| DVec3::new(cosine * (1.0 - z * z).sqrt(), sine * (1.0 - z * z).sqrt(), z);
                let vh = view.dot(ring(nh));
                let nl = 2.0 * vh * nh - nv;
                if nl > 0.0 {
                    let smith = |a: f64, b: f64| a * (b * b * (1.0 - alpha2) + alpha2).sqrt();
                    let weight = 2.0 * nl * vh / (nh * (smith(nl, nv) + smith(nv, nl)));
                    let schlick = (0..5).fold(1.0, |power, _| power * (1.0 - vh));
                    (sums[0], sums[1]) = (sums[0] + weight * (1.0 - schlick), sums[1] + weight * schlick);
                }
                let half = (view + ring(share)).normalize().z;
                let charlie = (2.0 + sheen_power) * libm::pow(1.0 - half * half, sheen_power / 2.0);
                sums[2] += charlie * share / (4.0 * (share + nv - share * nv));
            }
        }
        let [head_on, grazing, sheen] = sums.map(|sum| (sum / f64::from(STEPS[0] * STEPS[1])).min(1.0) as f32);
        pack_radiance([head_on, grazing, sheen, 0.0])
    };
    (0..(CELLS + 1) * (CELLS + 1)).flat_map(texel).collect()
}
