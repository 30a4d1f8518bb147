//! The surfaces of a lattice's beams and balls. Each is a profile turned about an axis; where they meet, they overlap.

use std::collections::HashSet;
use std::f64::consts::{FRAC_PI_2, TAU};

use glam::{DVec2, DVec3};

use super::lattice::{Cap, End, Lattice};
use crate::context::Context;
use crate::error::Result;
use crate::mesh::MeshData;

/// One circle of a profile. In both vectors, x runs along the axis and y away from it.
#[derive(Clone, Copy)]
struct Ring {
    place: DVec2,
    normal: DVec2,
    color: [f32; 4],
}

struct Lathe<'a> {
    /// The cosine and sine of each step around an axis. Their number is a multiple of four.
    around: Vec<DVec2>,
    positions: Vec<[f64; 3]>,
    data: MeshData,
    /// The bits of each sphere's centre and radius, since many beams end in one.
    spheres: HashSet<[u64; 4]>,
    context: &'a Context<'a>,
}

/// The positions, and the rest of the mesh.
pub fn surface(
    lattice: &Lattice,
    mut color: impl FnMut(&End) -> [f32; 4],
    context: &Context<'_>,
) -> Result<(Vec<[f64; 3]>, MeshData)> {
    // The more beams there are, the thinner each is in a picture.
    let sides = match lattice.beams.len() + lattice.balls.len() {
        ..100 => 32,
        100..5_000 => 16,
        5_000..100_000 => 8,
        _ => 4,
    };
    let around = (0..sides).map(|step| direction(TAU * f64::from(step) / f64::from(sides))).collect();
    let mut lathe =
        Lathe { around, positions: Vec::new(), data: MeshData::default(), spheres: HashSet::new(), context };
    // Of spheres that coincide, the last beam's colour must show.
    for ends in lattice.beams.iter().rev() {
        lathe.beam(ends, ends.each_ref().map(&mut color))?;
    }
    for ball in lattice.balls.iter().rev() {
        lathe.sphere(ball, color(ball))?;
    }
    Ok((lathe.positions, lathe.data))
}

fn direction(radians: f64) -> DVec2 {
    DVec2::new(libm::cos(radians), libm::sin(radians))
}

impl Lathe<'_> {
    fn beam(&mut self, [from, to]: &[End; 2], colors: [[f32; 4]; 2]) -> Result<()> {
        let (axis, length) = (to.centre - from.centre).normalize_and_length();
        let normal = DVec2::new(from.radius - to.radius, length).normalize_or(DVec2::Y);
        let ring = |along: f64, end: &End, color| Ring { place: DVec2::new(along, end.radius), normal, color };
        self.turn(from.centre, axis, &[ring(0.0, from, colors[0]), ring(length, to, colors[1])])?;
        for (end, outwards, color) in [(from, -axis, colors[0]), (to, axis, colors[1])] {
            match end.cap {
                Cap::Sphere => self.sphere(end, color)?,
                Cap::Hemisphere => self.dome(end, outwards, 0, color)?,
                Cap::Butt => {
                    let ring = |radius: f64| Ring { place: DVec2::new(0.0, radius), normal: DVec2::X, color };
                    self.turn(end.centre, outwards, &[ring(end.radius), ring(0.0)])?;
                }
            }
        }
        Ok(())
    }

    fn sphere(&mut self, end: &End, color: [f32; 4]) -> Result<()> {
        let is_new = self.spheres.insert(end.centre.extend(end.radius).to_array().map(f64::to_bits));
        if is_new { self.dome(end, DVec3::Z, -1, color) } else { Ok(()) }
    }

    /// A sphere from `start` quarter turns above its equator up to its pole.
    fn dome(&mut self, end: &End, axis: DVec3, start: i32, color: [f32; 4]) -> Result<()> {
        let quarter = self.around.len() as i32 / 4;
        let ring = |step: i32| {
            let slope = direction(FRAC_PI_2 * f64::from(step) / f64::from(quarter));
            let normal = DVec2::new(slope.y, if step.abs() == quarter { 0.0 } else { slope.x });
            Ring { place: normal * end.radius, normal, color }
        };
        self.turn(end.centre, axis, &Vec::from_iter((start * quarter..=quarter).map(ring)))
    }

    fn turn(&mut self, origin: DVec3, axis: DVec3, profile: &[Ring]) -> Result<()> {
        let sides = self.around.len() as u32;
        self.context.spend_on_geometry(u64::from(sides) * profile.len() as u64 * 76)?;
        // Both ends of a beam get the same circle, whichever way their axis points.
        let upright = if axis.to_array() < [0.0; 3] { -axis } else { axis };
        let across = upright.any_orthonormal_pair().0;
        let first = self.positions.len() as u32;
        for ring in profile {
            for step in &self.around {
                let outwards = across * step.x + axis.cross(across) * step.y;
                self.positions.push((origin + axis * ring.place.x + outwards * ring.place.y).into());
                self.data.normals.push((axis * ring.normal.x + outwards * ring.normal.y).as_vec3().into());
                self.data.colors.push(ring.color);
            }
        }
        for ([lower, upper], start) in profile.array_windows().zip((first..).step_by(sides as usize)) {
            for side in 0..sides {
                let [a, b] = [start + side, start + (side + 1) % sides];
                let halves = [(lower, [a, b, b + sides]), (upper, [a, b + sides, a + sides])];
                self.data
                    .indices
                    .extend(halves.into_iter().filter(|(ring, _)| ring.place.y != 0.0).flat_map(|half| half.1));
            }
        }
        Ok(())
    }
}
