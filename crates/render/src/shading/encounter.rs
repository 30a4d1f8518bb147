//! What a batch of rays' hits gives off, lets by, and scatters.

use zscale_raster::Column;
use zscale_scene::{AlphaMode, Material};
use zscale_simd::{F32, Lanes, Mask, Simd, Vec3, kernel};

use super::layered::Layers;
use super::scatter::{Boundary, Lobe, Lobes, Response, facing};
use super::{Points, Surface, load, store, surface};

/// What the caller knows of each hit, and what it learns.
#[derive(Default)]
pub(crate) struct Encounter {
    /// The triangle's unit normal on the viewer's side.
    pub facet: [Column; 3],
    pub least_roughness: Column,
    /// At a volume's boundary: the index of refraction beyond it, over the one on the viewer's side.
    pub ratio: Column,
    /// 1 where light that comes through the surface is wanted of the `lights`, and otherwise 0.
    pub is_open: Column,
    pub lights: Vec<LightSample>,
    /// For each [`Lobe`].
    pub bounces: [Bounce; 4],
    /// The share of rays that the surface is there for.
    pub presence: Column,
    /// An unlit surface gives off its base colour.
    pub emission: [Column; 3],
}

/// One direction towards a light for each hit.
#[derive(Default)]
pub(crate) struct LightSample {
    pub direction: [Column; 3],
    /// How likely it was to be chosen, for each steradian; infinite for a lamp.
    pub density: Column,
    /// The radiance towards the viewer for an irradiance of 1, of the diffuse lobe and of all others, less the share
    /// that is left to their own samples.
    pub response: [[Column; 3]; 2],
}

/// A lobe's sample for each hit.
#[derive(Default)]
pub(crate) struct Bounce {
    /// Two numbers from 0 to 1, which the caller sets.
    pub numbers: [Column; 2],
    pub direction: [Column; 3],
    pub weight: [Column; 3],
    /// Infinite for a direction that no light's sample counts for.
    pub density: Column,
    pub albedo: [Column; 3],
    pub roughness: Column,
}

/// Whether rays refract into a material.
pub(crate) fn is_volume(material: &Material) -> bool {
    material.transmission > 0.0 && material.thickness > 0.0 && !material.unlit
}

/// The lobes that a material has.
pub(crate) fn lobes_of(material: &Material) -> impl Iterator<Item = Lobe> + use<> {
    let has = [true, true, material.clearcoat > 0.0, material.transmission > 0.0].map(|has| has && !material.unlit);
    Lobe::ALL.into_iter().filter(move |&lobe| has[lobe as usize])
}

impl Encounter {
    /// Finds the presence and the emission.
    pub fn glance(&mut self, simd: Simd, points: &Points) {
        glance(simd, points, self);
    }

    /// Finds the lobes' albedos; and if it `samples`, their bounces and their responses to the lights.
    pub fn scatter(&mut self, simd: Simd, points: &Points, surface: &mut Surface, samples: bool) {
        surface::read(simd, points, surface);
        scatter(simd, points, surface, samples, self);
    }
}

kernel! {
    fn glance<'a, L>(simd, points: &'a Points<'a>, out: &'a mut Encounter) {
        let (zero, one) = (F32::<L>::splat(0.0), F32::splat(1.0));
        for row in 0..points.rows() {
            let (color, alpha) = points.base_color::<L>(row);
            let presence = match points.material.alpha_mode {
                AlphaMode::Mask(cutoff) => alpha.ge(cutoff).select(one, zero),
                AlphaMode::Blend => alpha.saturate(),
                _ => one,
            };
            out.presence[row] = presence.into();
            store(&mut out.emission, row, if points.material.unlit { color } else { points.emissive(row) });
        }
    }
}

/// A function of its own, or each use would be compiled again.
#[inline(always)]
fn respond<L: Lanes>(lobes: &Lobes<L>, lobe: Lobe, light: Vec3<L>) -> Response<L> {
    L::outline(
        #[inline(always)]
        || lobes.respond(lobe, light),
    )
}

kernel! {
    fn scatter<'a, L>(simd, points: &'a Points<'a>, surface: &'a mut Surface, samples: bool, out: &'a mut Encounter) {
        let material = points.material;
        let amplitude = (material.ior - 1.0) / (material.ior + 1.0);
        for row in 0..points.rows() {
            let normal = facing(surface.normal::<L>(row), surface.view(row));
            store(&mut surface.normal, row, normal);

            let inside = Mask::from_bits(points.fragments.clockwise[row]);
            let boundary = Boundary { ratio: out.ratio[row].f32(), inside, plain: amplitude * amplitude };
            let (boundary, least) = (is_volume(material).then_some(boundary), out.least_roughness[row].f32());
            let layers = L::outline(#[inline(always)] || Layers::<L>::read(points, surface, row));
            let emission = load(&out.emission, row) * layers.coat_lets_through();
            store(&mut out.emission, row, emission);
            let lobes = &L::outline(#[inline(always)] || Lobes::new(layers, boundary, least));

            for light in &mut out.lights {
                light.response.iter_mut().flatten().for_each(|column| column[row] = Default::default());
            }
            for lobe in lobes_of(material) {
                store(&mut out.bounces[lobe as usize].albedo, row, lobes.albedos[lobe as usize]);
                if samples {
                    L::outline(#[inline(always)] || bounce(lobes, lobe, normal, row, out));
                    // A shadow ray would leave a volume where the reflection stays trapped.
                    let outside = if boundary.is_some() { inside.select(F32::splat(0.0), F32::splat(1.0)) } else { F32::splat(1.0) };
                    let wanted = if lobe == Lobe::Through { out.is_open[row].f32() } else { outside };
                    weigh_lights(lobes, (lobe, wanted), normal, row, out);
                }
            }
        }
    }
}

#[inline(always)]
fn bounce<L: Lanes>(lobes: &Lobes<L>, lobe: Lobe, normal: Vec3<L>, row: usize, out: &mut Encounter) {
    let (facet, bounce) = (load::<L>(&out.facet, row), &mut out.bounces[lobe as usize]);
    let (direction, passed) = lobes.sample(lobe, [bounce.numbers[0][row].f32(), bounce.numbers[1][row].f32()]);
    let Response { value, density } = respond(lobes, lobe, direction);
    let weight = if lobe == Lobe::Through { passed } else { value * (1.0 / density.max(1e-12)) };

    // A shading normal can send a ray to the wrong side of the triangle. Turning it back keeps its energy.
    let passes = if lobe == Lobe::Diffuse { direction.dot(normal).lt(0.0) } else { Mask::splat(lobe == Lobe::Through) };
    let rise = direction.dot(facet);
    let is_wrong = passes.select(rise, -rise).gt(0.0);
    store(&mut bounce.direction, row, is_wrong.select(direction - facet * (rise * 2.0), direction));
    store(&mut bounce.weight, row, weight);
    bounce.density[row] = (is_wrong | !density.gt(0.0)).select(F32::splat(f32::INFINITY), density).into();
    bounce.roughness[row] = lobes.roughness(lobe).into();
}

/// Adds a lobe's response to each light, by Veach's power heuristic.
#[inline(always)]
fn weigh_lights<L: Lanes>(
    lobes: &Lobes<L>,
    (lobe, wanted): (Lobe, F32<L>),
    normal: Vec3<L>,
    row: usize,
    out: &mut Encounter,
) {
    let (facet, zero) = (load::<L>(&out.facet, row), F32::splat(0.0));
    for light in &mut out.lights {
        let direction = load::<L>(&light.direction, row);
        let Response { value, density } = respond(lobes, lobe, direction);
        let odds = density / light.density[row].f32();
        let weight = (direction.dot(facet) * direction.dot(normal)).gt(0.0).select(wanted / (odds * odds + 1.0), zero);
        let sum = &mut light.response[usize::from(lobe != Lobe::Diffuse)];
        let response = load(sum, row) + weight.gt(0.0).select(value * weight, Vec3::from(0.0));
        store(sum, row, response);
    }
}
