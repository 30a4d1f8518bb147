//! The triangles that give off light, for rays to aim at by their power.

use glam::Vec3;
use zscale_rays::Hit;

use super::odds::{accumulate, chance, choose};
use super::reader::{Reader, Site, Visit, get_vector};
use super::stage::Stage;
use super::{Beam, luminance};

/// The triangles of further props are not aimed at, and light only what happens to see them.
const MOST_TRIANGLES: usize = 1 << 22;

/// A ray stops this share short of the emitter, so as not to hit it.
const SHORT: f32 = 1e-3;

pub(super) struct Emitters {
    /// Each emissive prop's index, and where its triangles start in `sums`.
    props: Vec<(u32, usize)>,
    /// Running sums of the triangles' chances.
    sums: Vec<f32>,
}

impl Emitters {
    /// `None` if nothing gives off light.
    pub fn new(stage: &Stage, reader: &mut Reader) -> Option<Self> {
        let (mut props, mut sums, mut visits) = (Vec::new(), Vec::new(), Vec::new());
        for (instance, prop) in (0..).zip(&stage.props) {
            let (material, count) = (stage.material(instance), prop.mesh.primitive_count());
            if material.unlit || material.emissive == [0.0; 3] || count == 0 || sums.len() + count > MOST_TRIANGLES {
                continue;
            }
            // A beam as wide as a triangle reads about the mean of its emissive map.
            visits.clear();
            visits.extend((0..count as u32).map(|triangle| {
                let [_, first, second] = prop.corners(prop.vertices(triangle));
                let (front, area) = prop.front(first, second);
                let hit = Hit { distance: 0.0, weights: [1.0 / 3.0; 2], triangle, instance };
                Visit { hit, direction: -front, width: 2.0 * area.sqrt() }
            }));
            props.push((instance, sums.len()));
            reader.read(stage, &visits, |batch| {
                let power =
                    |(at, site): (usize, &Site)| luminance(get_vector(&batch.encounter.emission, at)) * site.area;
                sums.extend(batch.sites.iter().enumerate().map(power).map(|it| if it.is_normal() { it } else { 0.0 }));
            });
        }
        (accumulate(&mut sums) > 0.0).then_some(Self { props, sums })
    }

    /// A point for two numbers from 0 up to 1, and the beam from it to a position for a radiance of 1.
    #[inline]
    pub fn sample(&self, stage: &Stage, from: Vec3, [first, second]: [f32; 2]) -> (Beam, Hit) {
        let (index, first) = choose(&self.sums, first);
        let (instance, start) = self.props[self.props.partition_point(|&(_, start)| start <= index) - 1];
        let (prop, triangle) = (&stage.props[instance as usize], (index - start) as u32);
        let weights = [first.sqrt() * (1.0 - second), first.sqrt() * second];

        let [corner, first, second] = prop.corners(prop.vertices(triangle));
        let ((front, area), way) =
            (prop.front(first, second), corner + first * weights[0] + second * weights[1] - from);
        let (distance, direction) = (way.length(), way.normalize_or(Vec3::Y));
        let density = chance(&self.sums, index) * distance * distance / (area * front.dot(direction).abs());
        let shines = density.is_normal() && (front.dot(direction) < 0.0 || stage.material(instance).double_sided);
        let irradiance = Vec3::splat(if shines { density.recip() } else { 0.0 });
        (
            Beam { direction, reach: distance * (1.0 - SHORT), irradiance, density, unbent: 1.0 },
            Hit { distance, weights, triangle, instance },
        )
    }

    /// The share of a hit's emission that is not left to [`sample`](Self::sample), for a direction that was chosen with a
    /// density so far away.
    #[inline]
    pub fn share(&self, visit: &Visit, site: &Site, density: f32, distance: f32) -> f32 {
        let Ok(at) = self.props.binary_search_by_key(&visit.hit.instance, |&(instance, _)| instance) else {
            return 1.0;
        };
        let chance = chance(&self.sums, self.props[at].1 + visit.hit.triangle as usize);
        let odds = chance * distance * distance / (site.area * site.facet.dot(visit.direction).abs() * density);
        if odds > 0.0 { 1.0 / (1.0 + odds * odds) } else { 1.0 }
    }
}
