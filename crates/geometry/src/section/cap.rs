//! Fills rings with triangles. They use the rings' own points, so no crack opens between a cap and its walls.

use std::sync::Arc;

use earcut::Earcut;
use glam::{DVec2, DVec3, Vec3};

use super::rings::Ring;
use crate::derived::{CapMarks, Origin};
use crate::mesh::Attribute;
use crate::{Mesh, Topology};

/// Rings whose areas differ by less than this share are one line, as where two solids touch all round.
const SAME_AREA: f64 = 1e-6;

/// The flat face that closes a body where it is cut.
pub struct Cap {
    mesh: Mesh,
    source: Attribute<3>,
    /// How it is drawn if no other cap is near.
    pub marks: CapMarks,
}

impl Cap {
    /// It faces along `normal`. `part` is a mesh that it closes, with its place in the body.
    pub(super) fn new((part, source): (usize, &Mesh), normal: DVec3, rings: Vec<Ring>) -> Option<Self> {
        let across = normal.any_orthonormal_vector();
        let axes = [across, normal.cross(across)];
        let mut figures = Vec::from_iter(rings.into_iter().filter_map(|ring| Figure::new(ring, axes)));
        figures.sort_by(|a, b| b.area.abs().total_cmp(&a.area.abs()));

        let (mut positions, mut indices, mut rim) = (Vec::new(), Vec::new(), Vec::new());
        let mut clipper = Earcut::new();
        for members in polygons(&figures) {
            let (first, mut flat, mut starts) = (positions.len() as u32, Vec::new(), Vec::new());
            for (at, figure) in members.iter().map(|&member| &figures[member]).enumerate() {
                let (count, is_backwards) = (figure.flat.len(), (figure.area > 0.0) != (at == 0));
                let turned = |step: usize| if is_backwards { count - 1 - step % count } else { step % count };
                starts.push(flat.len() as u32);
                flat.extend((0..count).map(|step| figure.flat[turned(step)]));
                positions.extend((0..count).map(|step| figure.ring.points[turned(step)]));
                rim.extend((0..count).map(|step| [step, step + 1].map(|step| figure.ring.points[turned(step)])));
            }
            indices.extend(fill(&mut clipper, &flat, &starts).into_iter().map(|index| first + index));
        }
        if indices.is_empty() {
            return None;
        }
        let mut mesh = Mesh::valid(Topology::Triangles, positions, indices);
        mesh.normals = Some(Attribute::new(vec![normal.as_vec3().into(); mesh.positions().len()]));
        Some(Self { mesh, source: source.positions.clone(), marks: CapMarks { part, rim, ..CapMarks::default() } })
    }

    /// Its mesh, moved by `shift`, with these marks.
    pub fn mesh(&self, shift: DVec3, marks: CapMarks) -> Mesh {
        let mut mesh = self.mesh.clone();
        if shift != DVec3::ZERO {
            let moved = |&position: &[f32; 3]| (Vec3::from(position).as_dvec3() + shift).as_vec3().into();
            let positions = Vec::from_iter(self.mesh.positions().iter().map(moved));
            mesh = Mesh::valid(Topology::Triangles, positions, self.mesh.indices().to_vec());
            mesh.normals.clone_from(&self.mesh.normals);
        }
        let origin = Origin { positions: self.source.clone(), triangles: Vec::new(), cap: Some(marks) };
        mesh.derived.origin = Some(Arc::new(origin));
        mesh
    }
}

/// A ring in the plane's own coordinates.
struct Figure {
    ring: Ring,
    flat: Vec<DVec2>,
    low: DVec2,
    high: DVec2,
    /// Twice its area, above 0 if it runs counter-clockwise.
    area: f64,
}

impl Figure {
    fn new(ring: Ring, axes: [DVec3; 2]) -> Option<Self> {
        let flatten = |&point: &[f32; 3]| DVec2::from(axes.map(|axis| axis.dot(Vec3::from(point).as_dvec3())));
        let flat = Vec::from_iter(ring.points.iter().map(flatten));
        let area: f64 = flat.windows(2).map(|pair| (pair[0] - flat[0]).perp_dot(pair[1] - flat[0])).sum();
        let (low, high) = flat.iter().fold((DVec2::MAX, DVec2::MIN), |(low, high), &at| (low.min(at), high.max(at)));
        area.is_normal().then_some(Self { ring, flat, low, high, area })
    }

    /// Three of the other's points vote, since one may lie where the two touch.
    fn contains(&self, other: &Self) -> bool {
        let slack = (self.high - self.low) * 1e-6;
        let votes = (0..3).filter(|third| self.surrounds(other.flat[third * other.flat.len() / 3]));
        (self.low - slack).cmple(other.low).all() && (self.high + slack).cmpge(other.high).all() && votes.count() >= 2
    }

    fn surrounds(&self, point: DVec2) -> bool {
        let sides = self.flat.iter().zip(self.flat.iter().cycle().skip(1));
        let passes = |(from, to): &(&DVec2, &DVec2)| {
            (from.y > point.y) != (to.y > point.y)
                && ((**to - **from).perp_dot(point - **from) > 0.0) == (to.y > from.y)
        };
        sides.filter(passes).count() % 2 == 1
    }
}

/// Each outer figure with its holes. The figures come with the largest first.
///
/// A hole runs against the outermost figure around it. So a mesh may be inside out, and a solid within a solid is no hole.
fn polygons(figures: &[Figure]) -> Vec<Vec<usize>> {
    let mut polygons: Vec<Vec<usize>> = Vec::new();
    for (index, figure) in figures.iter().enumerate() {
        let outer = |polygon: usize| &figures[polygons[polygon][0]];
        let around = Vec::from_iter((0..polygons.len()).filter(|&polygon| outer(polygon).contains(figure)));
        if around.first().is_none_or(|&outermost| (outer(outermost).area > 0.0) == (figure.area > 0.0)) {
            polygons.push(vec![index]);
            continue;
        }
        // A bore belongs to its own part, even if the pin in it is a little wider. A cavity is a surface of its own.
        let larger = around.iter().rev().filter(|&&at| outer(at).area.abs() > figure.area.abs() * (1.0 + SAME_AREA));
        if let Some(&owner) = larger.min_by_key(|&&at| outer(at).ring.shell != figure.ring.shell) {
            polygons[owner].push(index);
        }
    }
    polygons
}

/// Counter-clockwise triangles for an outer ring and its holes, which start at these points.
fn fill(clipper: &mut Earcut<f64>, points: &[DVec2], starts: &[u32]) -> Vec<u32> {
    let mut indices: Vec<u32> = Vec::new();
    clipper.earcut(points.iter().map(|point| point.to_array()), &starts[1..], &mut indices);
    let area = |triangle: &[u32; 3]| {
        let [a, b, c] = triangle.map(|index| points[index as usize]);
        (b - a).perp_dot(c - a)
    };
    if indices.as_chunks::<3>().0.iter().map(area).sum::<f64>() < 0.0 {
        indices.reverse();
    }

    // Clipping ears skips points that lie in line. The walls have them, and snapping moves them off the line.
    let mut is_used = vec![false; points.len()];
    indices.iter().for_each(|&index| is_used[index as usize] = true);
    for (at, &start) in starts.iter().enumerate() {
        let ring = start..starts.get(at + 1).copied().unwrap_or(points.len() as u32);
        let Some(mut anchor) = ring.clone().find(|&point| is_used[point as usize]) else { continue };
        let round = Vec::from_iter((anchor..ring.end).chain(start..=anchor));
        for pair in round.windows(2) {
            if is_used[pair[0] as usize] {
                anchor = pair[0];
            } else {
                indices.extend([anchor, pair[0], pair[1]]);
            }
        }
    }
    indices
}
