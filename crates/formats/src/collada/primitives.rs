//! The seven kinds of primitive, as lists of corners, and how those join into triangles or lines.

use earcut::Earcut;
use glam::Vec3;
use zscale_geometry::Topology;

use crate::error::Result;
use crate::mesh::{area_vector, triangulate, unstrip};
use crate::xml::Element;

pub(super) fn is_primitive(element: &Element<'_>) -> bool {
    let kinds = ["triangles", "polylist", "polygons", "tristrips", "trifans", "lines", "linestrips"];
    kinds.contains(&element.tag())
}

pub(super) struct Corners {
    /// `stride` indices for each corner.
    pub indices: Vec<u32>,
    pub stride: usize,
    pub outline: Outline,
}

/// How corners join.
pub(super) struct Outline {
    kind: Kind,
    /// The corners of each polygon, strip or fan.
    sizes: Vec<u32>,
    /// For each polygon with holes, the corners of its border and then of each hole. They follow all the others.
    holed: Vec<Vec<u32>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Triangles,
    Polygons,
    Strips,
    Fans,
    Lines,
    LineStrips,
}

impl Corners {
    pub fn read(primitive: Element<'_>) -> Result<Self> {
        let kind = match primitive.tag() {
            "triangles" => Kind::Triangles,
            "tristrips" => Kind::Strips,
            "trifans" => Kind::Fans,
            "lines" => Kind::Lines,
            "linestrips" => Kind::LineStrips,
            _ => Kind::Polygons,
        };
        let mut stride = 1;
        for input in primitive.all("input") {
            stride = stride.max(input.count("offset")?.unwrap_or(0) + 1);
        }
        let outline = Outline { kind, sizes: Vec::new(), holed: Vec::new() };
        let mut corners = Self { indices: Vec::new(), stride, outline };
        for list in primitive.all("p") {
            let size = corners.append(list)?;
            corners.outline.sizes.push(size);
        }

        let total = corners.indices.len() / stride;
        if let Some(counts) = primitive.child("vcount") {
            corners.outline.sizes = counts.list()?;
            let counted: u64 = corners.outline.sizes.iter().map(|&size| u64::from(size)).sum();
            if counted != total as u64 {
                return Err(counts.error(format!("<vcount> calls for {counted} corners, but <p> holds {total}")));
            }
        } else if primitive.tag() == "polylist" && total > 0 {
            primitive.require("vcount")?;
        } else if kind == Kind::Triangles && !total.is_multiple_of(3) {
            return Err(primitive.error(format!("{total} corners are not a whole number of triangles")));
        }
        for polygon in primitive.all("ph").filter(|_| kind == Kind::Polygons) {
            let rings = [polygon.require("p")?].into_iter().chain(polygon.all("h"));
            let rings = rings.map(|ring| corners.append(ring)).collect::<Result<_>>()?;
            corners.outline.holed.push(rings);
        }
        Ok(corners)
    }

    /// Adds a list's corners, and counts them.
    fn append(&mut self, list: Element<'_>) -> Result<u32> {
        let (indices, stride) = (list.list::<u32>()?, self.stride);
        let count = indices.len();
        if !count.is_multiple_of(stride) {
            return Err(
                list.error(format!("{count} indices are not a whole number of corners, which have {stride} each"))
            );
        }
        if self.indices.is_empty() {
            self.indices = indices;
        } else {
            self.indices.extend(indices);
        }
        Ok((count / stride) as u32)
    }
}

impl Outline {
    /// The indices of triangles or lines, from the vertex at each corner.
    pub fn join(&self, mut corners: Vec<u32>, positions: &[[f32; 3]]) -> (Topology, Vec<u32>) {
        let (mut rest, mut indices) = (&corners[..], Vec::new());
        let mut take = |size: u32| rest.split_off(..size as usize).unwrap_or_default();
        let runs = self.sizes.iter().map(|&size| take(size));
        match self.kind {
            Kind::Triangles | Kind::Lines => indices = corners,
            Kind::Strips => runs.for_each(|strip| unstrip(strip, &mut indices)),
            Kind::LineStrips => indices.extend(runs.flat_map(|strip| strip.array_windows::<2>().flatten())),
            Kind::Fans => {
                for (&hub, rim) in runs.filter_map(<[_]>::split_first) {
                    indices.extend(rim.array_windows().flat_map(|&[b, c]| [hub, b, c]));
                }
            }
            Kind::Polygons => {
                let holed = corners.split_off(self.sizes.iter().map(|&size| size as usize).sum());
                indices = triangulate(corners, &self.sizes, positions);
                let mut rest = &holed[..];
                for rings in &self.holed {
                    let polygon = rest.split_off(..rings.iter().map(|&size| size as usize).sum()).unwrap_or_default();
                    cut_around_holes(polygon, rings, positions, &mut indices);
                }
            }
        }
        (
            if matches!(self.kind, Kind::Lines | Kind::LineStrips) { Topology::Lines } else { Topology::Triangles },
            indices,
        )
    }
}

/// Appends triangles that are wound as the border is.
fn cut_around_holes(polygon: &[u32], rings: &[u32], positions: &[[f32; 3]], triangles: &mut Vec<u32>) {
    let position = |index: &u32| positions[*index as usize];
    if rings[0] < 3 || !polygon.iter().flat_map(position).all(f32::is_finite) {
        return;
    }
    let normal = area_vector(polygon[..rings[0] as usize].iter().map(position));
    let axis = normal.abs().max_position();
    let flat = polygon.iter().map(position).map(|point| [1, 2].map(|step| f64::from(point[(axis + step) % 3])));
    let (mut holes, mut start) = (Vec::new(), rings[0]);
    for &size in rings[1..].iter().filter(|&&size| size > 0) {
        holes.push(start);
        start += size;
    }
    let mut ears: Vec<u32> = Vec::new();
    Earcut::new().earcut(flat, &holes, &mut ears);
    for ear in ears.as_chunks::<3>().0 {
        let [a, b, c] = ear.map(|corner| polygon[corner as usize]);
        let [p, q, r] = [a, b, c].map(|index| Vec3::from(position(&index)).as_dvec3());
        triangles.extend(if (q - p).cross(r - p).dot(normal) < 0.0 { [a, c, b] } else { [a, b, c] });
    }
}
