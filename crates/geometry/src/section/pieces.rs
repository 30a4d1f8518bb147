//! What the clipper leaves of a mesh.

use std::collections::BTreeMap;
use std::sync::Arc;

use glam::Vec3;
use rayon::prelude::*;
use zscale_clip::{Corner, keep_inside};

use super::Plane;
use crate::colors::Colors;
use crate::derived::Origin;
use crate::mesh::Attribute;
use crate::{Mesh, Topology};

/// Where the plane meets an edge.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    /// The end that is kept, and the one that is not.
    pub edge: [u32; 2],
    pub position: [f32; 3],
}

/// The way across one triangle, with the body to the left as seen from beyond the plane.
pub(super) type Crossing = [Meeting; 2];

/// Each vertex's height above the plane, which is 0 within `slack` of it.
pub(super) fn heights(mesh: &Mesh, plane: Plane, slack: f64) -> Vec<f64> {
    let height = |&position: &[f32; 3]| plane.normal.dot(Vec3::from(position).as_dvec3()) - plane.offset;
    let heights = mesh.positions().par_iter().with_min_len(1 << 14).map(height);
    heights.map(|height| if height.abs() <= slack { 0.0 } else { height }).collect()
}

/// What is left of a mesh, unless that is all of it, and where its triangles were cut.
///
/// A triangle's corner in the plane counts as beyond it. A face that lies there then gives way to the cap, and a solid
/// that only touches the plane from beyond leaves nothing behind.
pub(super) fn cut(mesh: &Mesh, heights: &[f64]) -> (Option<Mesh>, Vec<Crossing>) {
    let topology = mesh.topology();
    let is_inside = |vertex: u32| match topology {
        Topology::Triangles => heights[vertex as usize] < 0.0,
        _ => heights[vertex as usize] <= 0.0,
    };
    if mesh.indices().iter().all(|&vertex| is_inside(vertex)) {
        return (None, Vec::new());
    }
    let mut vertices = Vertices { heights, kept: vec![NONE; heights.len()], ..Vertices::default() };
    let (mut indices, mut sources, mut crossings, mut polygon) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, primitive) in (0..).zip(mesh.indices().chunks_exact(topology.corners())) {
        if !primitive.iter().all(|&vertex| heights[vertex as usize].is_finite()) {
            continue;
        }
        let mut crossing = [None; 2];
        polygon.clear();
        keep_inside(
            primitive,
            |&vertex| is_inside(vertex),
            |corner| match corner {
                Corner::Kept(&vertex) => polygon.push(vertices.keep(vertex)),
                Corner::Crossing { inside: &inside, outside: &outside, leaves } => {
                    let vertex = vertices.between(inside, outside);
                    let position = mix(mesh.positions(), vertices.recipes[vertex as usize]);
                    crossing[usize::from(leaves)] = Some(Meeting { edge: [inside, outside], position });
                    polygon.push(vertex);
                }
            },
        );
        polygon.dedup();
        if polygon.len() > 1 && polygon.first() == polygon.last() {
            polygon.pop();
        }
        if topology == Topology::Triangles {
            for pair in polygon.windows(2).skip(1) {
                indices.extend([polygon[0], pair[0], pair[1]]);
                sources.push(Origin::triangle(mesh, index).unwrap_or(NONE));
            }
            crossings.extend(crossing[0].zip(crossing[1]).map(Crossing::from));
        } else if polygon.len() == topology.corners() {
            indices.extend(&polygon);
        }
    }
    let mut piece = vertices.mesh(mesh, indices);
    piece.derived.origin = Some(Arc::new(Origin { positions: mesh.positions.clone(), triangles: sources, cap: None }));
    (Some(piece), crossings)
}

const NONE: u32 = u32::MAX;

/// Two vertices of the whole mesh, and the weight of the second.
type Recipe = ([u32; 2], f64);

/// The vertices of what is left.
#[derive(Default)]
struct Vertices<'a> {
    heights: &'a [f64],
    /// The new index of each of the mesh's own vertices, and of the one on each edge that is cut.
    kept: Vec<u32>,
    on_edges: BTreeMap<[u32; 2], u32>,
    recipes: Vec<Recipe>,
}

impl Vertices<'_> {
    fn keep(&mut self, vertex: u32) -> u32 {
        if self.kept[vertex as usize] == NONE {
            self.kept[vertex as usize] = self.recipes.len() as u32;
            self.recipes.push(([vertex; 2], 0.0));
        }
        self.kept[vertex as usize]
    }

    fn between(&mut self, inside: u32, outside: u32) -> u32 {
        let [below, above] = [inside, outside].map(|vertex| self.heights[vertex as usize]);
        if below == 0.0 || above == 0.0 {
            return self.keep(if below == 0.0 { inside } else { outside });
        }
        *self.on_edges.entry([inside, outside]).or_insert_with(|| {
            self.recipes.push(([inside, outside], below / (below - above)));
            self.recipes.len() as u32 - 1
        })
    }

    fn mixed<const N: usize>(&self, values: &[[f32; N]]) -> Vec<[f32; N]> {
        self.recipes.iter().map(|&recipe| mix(values, recipe)).collect()
    }

    fn mesh(&self, whole: &Mesh, indices: Vec<u32>) -> Mesh {
        let mut mesh = Mesh::valid(whole.topology(), self.mixed(whole.positions()), indices);
        mesh.normals = whole.normals().map(|normals| Attribute::new(self.mixed(normals)));
        mesh.tangents = whole.tangents().map(|tangents| Attribute::new(self.mixed(tangents)));
        mesh.uvs = [whole.uvs(), whole.second_uvs()].map(|uvs| uvs.map(|uvs| Attribute::new(self.mixed(uvs))));
        mesh.colors = whole.colors().map(|colors| Colors::Linear(Attribute::new(self.mixed(colors))));
        mesh
    }
}

fn mix<const N: usize>(values: &[[f32; N]], (vertices, weight): Recipe) -> [f32; N] {
    let [from, to] = vertices.map(|vertex| values[vertex as usize]);
    let between = |at: usize| f64::from(from[at]) + (f64::from(to[at]) - f64::from(from[at])) * weight;
    if weight == 0.0 { from } else { std::array::from_fn(|at| between(at) as f32) }
}
