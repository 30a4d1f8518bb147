//! Normals for meshes whose files give none, or give some that point nowhere.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::weld::{Welder, position_key};
use super::{MeshData, orient};

/// Around a vertex with more faces than this, comparing each with each takes too long, so a sample stands in.
const MOST_NEIGHBOURS: usize = 256;

pub(super) fn is_direction(normal: &[f32; 3]) -> bool {
    let square = Vec3::from(*normal).length_squared();
    square > 0.0 && square.is_finite()
}

/// A triangle's unit normal, or zero if it has no area. In f64, so that no scale overflows.
pub(super) fn face_normal(corners: [[f32; 3]; 3]) -> Vec3 {
    let [a, b, c] = corners.map(|corner| Vec3::from(corner).as_dvec3());
    (b - a).cross(c - a).normalize_or_zero().as_vec3()
}

/// Twice a polygon's vector area.
pub(crate) fn area_vector(mut points: impl Iterator<Item = [f32; 3]>) -> DVec3 {
    let first = Vec3::from(points.next().unwrap_or_default()).as_dvec3();
    let spokes = points.map(|point| Vec3::from(point).as_dvec3() - first);
    spokes.fold((DVec3::ZERO, DVec3::ZERO), |(sum, last), spoke| (sum + last.cross(spoke), spoke)).0
}

/// The normal at one corner, weighted by the angle there, so that the way a face is cut up does not show (Thürmer and
/// Wüthrich, 1998).
fn corner_normal(corners: [[f32; 3]; 3], corner: usize) -> Vec3 {
    let [a, b, c]: [DVec3; 3] = [0, 1, 2].map(|step| Vec3::from(corners[(corner + step) % 3]).as_dvec3());
    let cross = (b - a).cross(c - a);
    let normal = cross * (libm::atan2(cross.length(), (b - a).dot(c - a)) / cross.length());
    if normal.is_finite() { normal.as_vec3() } else { Vec3::ZERO }
}

impl MeshData {
    pub(super) fn triangle(&self, triangle: usize) -> [[f32; 3]; 3] {
        [0, 1, 2].map(|corner| self.positions[self.indices[triangle * 3 + corner] as usize])
    }

    /// Turns over the triangles whose normals all point to their back. A back face is shaded with its normals
    /// reversed, so such a triangle would be lit from the wrong side.
    pub fn wind_by_normals(&mut self) {
        const INDICES_PER_TASK: usize = 3 << 15;
        let (positions, normals) = (&self.positions, &self.normals);
        let wind = |indices: &mut [u32]| {
            for triangle in indices.as_chunks_mut::<3>().0 {
                let [a, b, c] = triangle.map(|index| Vec3::from(positions[index as usize]).as_dvec3());
                let front = (b - a).cross(c - a);
                if triangle.iter().all(|&index| Vec3::from(normals[index as usize]).as_dvec3().dot(front) < 0.0) {
                    triangle.swap(1, 2);
                }
            }
        };
        match self.indices.len() {
            _ if normals.is_empty() => {}
            ..=INDICES_PER_TASK => wind(&mut self.indices),
            _ => self.indices.par_chunks_mut(INDICES_PER_TASK).for_each(wind),
        }
    }

    /// Drops normals of which none has a direction. Where only some lack one, the face's own takes their place.
    pub(super) fn mend_normals(&mut self) {
        if self.normals.iter().all(is_direction) {
            return;
        }
        let given = std::mem::take(&mut self.normals);
        if given.iter().any(is_direction) {
            let normal = |(corner, &index): (usize, &u32)| match given[index as usize] {
                normal if is_direction(&normal) => normal,
                _ => face_normal(self.triangle(corner / 3)).normalize_or(Vec3::Y).into(),
            };
            let normals: Vec<[f32; 3]> = self.indices.iter().enumerate().map(normal).collect();
            self.normals = self.split_by(|corner| normals[corner]);
        }
    }

    /// Gives each corner the mean normal of the faces at its position that lie within `degrees` of its own,
    /// whichever way they are wound.
    pub(super) fn smooth_within(&mut self, degrees: f64) {
        let mut welder = Welder::new(self.positions.len());
        let places: Vec<u32> = self.positions.iter().map(|&position| welder.number(position_key(position))).collect();
        let place = |corner: usize| places[self.indices[corner] as usize] as usize;

        // The corners, sorted by place; those of place p are at starts[p]..starts[p + 1].
        let corners = 0..self.indices.len();
        let mut starts = vec![0; welder.into_keys().len() + 1];
        corners.clone().for_each(|corner| starts[place(corner)] += 1);
        (1..starts.len()).for_each(|place| starts[place] += starts[place - 1]);
        let mut sorted = vec![0; corners.len()];
        for corner in corners.clone().rev() {
            starts[place(corner)] -= 1;
            sorted[starts[place(corner)]] = corner as u32;
        }

        let faces: Vec<Vec3> =
            (0..corners.len() / 3).into_par_iter().map(|face| face_normal(self.triangle(face))).collect();
        let weighted = |corner| corner_normal(self.triangle(corner / 3), corner % 3);
        let weighted: Vec<Vec3> = corners.clone().into_par_iter().map(weighted).collect();
        // Following edges is slow, so it is left out where no two faces at a place point against each other.
        let opposed = |corner: usize| faces[corner / 3].dot(faces[sorted[starts[place(corner)]] as usize / 3]) < -0.1;
        let signs = if corners.clone().into_par_iter().any(opposed) {
            let joined: Vec<u32> = corners.clone().map(|corner| place(corner) as u32).collect();
            orient(&joined.chunks(3).collect::<Vec<_>>())
        } else {
            vec![1.0; faces.len()]
        };
        // The slack keeps faces that meet at exactly the angle on one side of it.
        let least_cosine = libm::cos(degrees.to_radians()) as f32 - 1e-6;
        let normal = |corner: usize| {
            let (own, around) = (faces[corner / 3], &sorted[starts[place(corner)]..starts[place(corner) + 1]]);
            let around = around.iter().step_by(around.len().div_ceil(MOST_NEIGHBOURS)).map(|&other| other as usize);
            let share = |other: usize| {
                let (cosine, own_sign, sign) = (faces[other / 3].dot(own), signs[corner / 3], signs[other / 3]);
                // A face that repeats another has no sign, and sees its neighbours from its own side.
                let sign = if own_sign == 0.0 { sign.copysign(cosine) } else { sign * own_sign };
                (sign * cosine >= least_cosine).then(|| weighted[other] * sign)
            };
            let sum: Vec3 = around.filter_map(share).sum();
            sum.normalize_or(own.normalize_or(Vec3::Y)).to_array()
        };
        let normals: Vec<[f32; 3]> = corners.into_par_iter().map(normal).collect();
        self.normals = self.split_by(|corner| normals[corner]);
    }
}
