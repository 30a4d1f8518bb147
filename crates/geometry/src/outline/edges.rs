//! Tells creases and borders from the edges of a smooth surface.

use glam::{DVec3, Vec3};
use rayon::prelude::*;

use super::specks;
use crate::Mesh;
use crate::adjacency::{Across, Adjacency, next, opposite};

/// Faces that meet at more than this many degrees make a crease, unless the normals say that they are smooth. The half
/// keeps rounding from making creases of some of a twelve-sided prism's edges.
const CREASE: f64 = 30.5;
/// At more than this they make one whatever the normals say.
const CORNER: f64 = 65.0;
/// At more than this they make one if both are too wide to be facets of a curve.
const BEND: f64 = 4.0;
/// Normals that differ by more than this across an edge are not smooth.
const SPLIT: f64 = 3.0;

/// The square of the sine of an angle between faces that only rounding gives.
const FLAT: f64 = 1e-12;

/// A triangle whose height is less than this share of its largest coordinate has no direction but rounding's.
const NEEDLE: f64 = 4e-6;
/// The most needles that are looked through for a proper face.
const MOST_NEEDLES: usize = 8;

/// The two ends, then the third corners of the faces to the left and to the right, seen from the front.
///
/// The first end stands in for the face that a border lacks, and for both if they do not agree on which side is the front.
pub(super) type Edge = [u32; 4];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Smooth,
    /// `agrees` says whether both faces have their fronts on one side.
    Crease {
        agrees: bool,
    },
    /// Where three or more faces meet.
    Junction,
    Border,
}

/// The sharp edges, and the smooth ones that are not flat.
pub(super) fn sort(mesh: &Mesh, crease_angle: Option<f64>) -> (Vec<Edge>, Vec<Edge>) {
    let cosine = |degrees: f64| libm::cos(degrees.to_radians());
    let surface = Surface {
        mesh,
        adjacency: Adjacency::new(mesh.positions(), mesh.indices()),
        diagonal: mesh.bounds().map_or(0.0, |bounds| DVec3::from(bounds.size()).length()),
        given: crease_angle.map(cosine),
        cosines: [CREASE, CORNER, BEND, SPLIT].map(cosine),
    };
    let mut edges: Vec<_> = (0..mesh.indices().len()).into_par_iter().filter_map(|side| surface.edge(side)).collect();
    if crease_angle.is_none() {
        specks::remove(mesh, &surface.adjacency.places, surface.diagonal, &mut edges);
    }
    let sharp = edges.iter().filter_map(|&(edge @ [from, to, ..], kind)| match kind {
        Kind::Smooth => None,
        Kind::Crease { agrees: false } => Some([from, to, from, from]),
        _ => Some(edge),
    });
    (sharp.collect(), edges.iter().filter(|(_, kind)| *kind == Kind::Smooth).map(|&(edge, _)| edge).collect())
}

struct Surface<'a> {
    mesh: &'a Mesh,
    adjacency: Adjacency,
    diagonal: f64,
    /// The cosine of the crease angle, if one is given.
    given: Option<f64>,
    cosines: [f64; 4],
}

impl Surface<'_> {
    fn position(&self, vertex: u32) -> DVec3 {
        Vec3::from(self.mesh.positions()[vertex as usize]).as_dvec3()
    }

    fn corner(&self, corner: usize) -> DVec3 {
        self.position(self.mesh.indices()[corner])
    }

    fn along(&self, side: usize) -> DVec3 {
        self.corner(next(side)) - self.corner(side)
    }

    /// The edge that a side stands for, if it can ever be a line.
    fn edge(&self, side: usize) -> Option<(Edge, Kind)> {
        let indices = self.mesh.indices();
        let (from, to) = (indices[side], indices[next(side)]);
        let other = match self.adjacency.across(side) {
            Across::Side(other) if other > side => other,
            Across::Border => return Some(([from, to, indices[opposite(side)], from], Kind::Border)),
            Across::Junction => return Some(([from, to, from, from], Kind::Junction)),
            _ => return None,
        };
        let [left, right] = [self.proper_face(side)?, self.proper_face(other)?];
        let edge = [from, to, indices[opposite(left)], indices[opposite(right)]];
        let [a, b, c, d] = edge.map(|vertex| self.position(vertex));
        let normals = [(b - a).cross(c - a), (d - a).cross(b - a)];
        let areas = normals.map(DVec3::length);
        let cosine = normals[0].dot(normals[1]) / (areas[0] * areas[1]);
        if cosine.is_nan() || cosine > 0.0 && 1.0 - cosine * cosine < FLAT {
            return None;
        }

        let [crease, corner, bend, split] = self.cosines;
        let is_crease = match self.given {
            Some(given) => cosine < given,
            None if cosine < corner => true,
            None if cosine < crease => self.normals_differ([left, right], split),
            // As facets they would belong to a curve whose radius is their width over their angle.
            None => {
                let width = areas[0].min(areas[1]) / (b - a).length();
                cosine < bend && width > self.diagonal * (2.0 - 2.0 * cosine).sqrt() * 0.6
            }
        };
        let agrees = self.along(left).dot(b - a) > 0.0 && self.along(right).dot(b - a) < 0.0;
        Some((edge, if is_crease { Kind::Crease { agrees } } else { Kind::Smooth }))
    }

    /// Whether two sides' faces have different normals at either end, or none.
    fn normals_differ(&self, [left, right]: [usize; 2], cosine: f64) -> bool {
        let Some(normals) = self.mesh.normals() else { return true };
        let normal = |corner: usize| Vec3::from(normals[self.mesh.indices()[corner] as usize]).as_dvec3();
        let is_reversed = self.along(left).dot(self.along(right)) < 0.0;
        let theirs = if is_reversed { [next(right), right] } else { [right, next(right)] };
        [left, next(left)].into_iter().zip(theirs).any(|(ours, theirs)| {
            normal(ours).normalize_or_zero().dot(normal(theirs).normalize_or_zero()).abs() < cosine
        })
    }

    /// A needle's sides, the longest first, or `None` if the side's triangle is no needle.
    fn needle(&self, side: usize) -> Option<[usize; 3]> {
        let first = side - side % 3;
        let mut sides = [first, first + 1, first + 2];
        let [a, b, c] = sides.map(|corner| self.corner(corner));
        let longest = [b - a, c - b, a - c].map(DVec3::length_squared).into_iter().fold(0.0, f64::max);
        let rounding = NEEDLE * a.abs().max(b.abs()).max(c.abs()).max_element();
        if (b - a).cross(c - a).length_squared() > longest * (rounding * rounding).min(longest * 1e-6) {
            return None;
        }
        sides.sort_by(|&a, &b| self.along(b).length_squared().total_cmp(&self.along(a).length_squared()));
        Some(sides)
    }

    /// The side itself; or if it is a needle's, which only fills a crack, the side of the face beyond that.
    ///
    /// `None` for a needle's longest side, since the other two cover it.
    fn proper_face(&self, start: usize) -> Option<usize> {
        let mut side = start;
        for _ in 0..MOST_NEEDLES {
            let Some([longest, second, _]) = self.needle(side) else { return Some(side) };
            let exit = (longest != start).then_some(if longest == side { second } else { longest })?;
            let Across::Side(beyond) = self.adjacency.across(exit) else { return None };
            side = beyond;
        }
        None
    }
}
