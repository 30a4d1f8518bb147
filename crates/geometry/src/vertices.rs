//! Fetching and transforming a cluster's vertices, a row at a time.

use bytemuck::Pod;
use glam::{DMat4, DVec4};
use zscale_simd::{F32, Lanes, Mask, U32, Vec3, WIDTH, each, gather_quads, prefetch};

use crate::colors::Colors;
use crate::mesh::Attribute;
use crate::{Cluster, Mesh, Projection, Transform, Viewport, affine};

/// One row of a cluster's vertices. Lanes past the last vertex repeat the first.
#[derive(Clone, Copy)]
pub struct Vertices<'a, L: Lanes> {
    mesh: &'a Mesh,
    indices: U32<L>,
}

impl<'a, L: Lanes> Vertices<'a, L> {
    /// The vertices from `row * WIDTH` on.
    #[inline(always)]
    pub fn new(mesh: &'a Mesh, cluster: &Cluster, row: usize) -> Self {
        let listed = U32::load(&cluster.vertices[row * WIDTH..]);
        let indices = Mask::first(cluster.vertex_count - row * WIDTH).select(listed, cluster.vertices[0].into());
        Self { mesh, indices }
    }

    /// The first `N` components are the attribute's; all are zero if the mesh lacks it.
    #[inline(always)]
    fn fetch<const N: usize>(&self, attribute: Option<&Attribute<N>>) -> [F32<L>; 4]
    where
        [f32; N]: Pod,
    {
        let Some(attribute) = attribute else { return [F32::splat(0.0); 4] };
        let words = gather_quads(attribute.words(), self.indices * N as u32);
        each!(part in 4 => words[part].as_f32())
    }

    /// The positions.
    #[inline(always)]
    pub fn position(&self) -> Vec3<L> {
        let [x, y, z, _] = self.fetch(Some(&self.mesh.positions));
        Vec3::new(x, y, z)
    }

    /// The normals.
    #[inline(always)]
    pub fn normal(&self) -> Vec3<L> {
        let [x, y, z, _] = self.fetch(self.mesh.normals.as_ref());
        Vec3::new(x, y, z)
    }

    /// The tangents, and the bitangents' signs.
    #[inline(always)]
    pub fn tangent(&self) -> (Vec3<L>, F32<L>) {
        let [x, y, z, sign] = self.fetch(self.mesh.tangents.as_ref());
        (Vec3::new(x, y, z), sign)
    }

    /// One set of texture coordinates.
    #[inline(always)]
    pub fn uv(&self, set: usize) -> [F32<L>; 2] {
        let [u, v, ..] = self.fetch(self.mesh.uvs[set].as_ref());
        [u, v]
    }

    /// The colours.
    #[inline(always)]
    pub fn color(&self) -> [F32<L>; 4] {
        match &self.mesh.colors {
            Some(Colors::Linear(colors)) => self.fetch(Some(colors)),
            Some(Colors::Compact(compact)) => compact.0.fetch(self.mesh.positions(), self.indices),
            None => [F32::splat(0.0); 4],
        }
    }
}

/// Asks for a cluster's positions and normals ahead of their use, unless the mesh is small enough to stay cached.
#[inline]
pub fn prefetch_vertices(mesh: &Mesh, cluster: &Cluster, with_normals: bool) {
    let positions = mesh.positions();
    if positions.len() > 1024 {
        let normals = mesh.normals().filter(|_| with_normals).unwrap_or(positions);
        for &vertex in &cluster.vertices[..cluster.vertex_count] {
            prefetch(positions, vertex as usize);
            prefetch(normals, vertex as usize);
        }
    }
}

/// Model, view, projection and viewport as one matrix, multiplied out in f64.
///
/// Its rows give x, y, c and w. Over w, x and y are pixels right of and below a chosen origin, and c is the
/// complement of depth: 1 at the near plane and 0 at the far plane.
#[derive(Clone, Copy, Debug)]
pub struct ClipMatrix([DVec4; 4]);

impl ClipMatrix {
    /// From eye space, with positions counted from the pixel corner `origin`.
    pub fn new(projection: &Projection, viewport: &Viewport, origin: [i32; 2]) -> Self {
        let matrix = projection.matrix();
        let (middle, w) = (viewport.pixel([0.0, 0.0]), matrix.row(3));
        let x = matrix.row(0) * (viewport.width / 2.0) + w * (middle[0] - f64::from(origin[0]));
        let y = matrix.row(1) * (-viewport.height / 2.0) + w * (middle[1] - f64::from(origin[1]));
        // A common factor changes no point. A power of two that brings w near 1 keeps scenes of any scale within f32.
        let typical = projection.near * (projection.far / projection.near).min(1e8).sqrt();
        let factor =
            if projection.orthographic { 1.0 } else { libm::ldexp(1.0, -libm::ilogb(typical).clamp(-900, 900)) };
        Self([x, y, projection.complement_row(), w].map(|row| row * factor))
    }

    /// The matrix that applies `transform` first.
    #[must_use]
    #[inline]
    pub fn after(&self, transform: &Transform) -> Self {
        let transposed = DMat4::from(affine(transform)).transpose();
        Self(self.0.map(|row| transposed * row))
    }

    /// The rows, rounded for use on lanes.
    #[inline]
    pub fn rows(&self) -> [[f32; 4]; 4] {
        self.0.map(|row| row.as_vec4().into())
    }

    /// Applies the rounded rows to points.
    #[inline(always)]
    pub fn apply<L: Lanes>(rows: &[[f32; 4]; 4], points: Vec3<L>) -> [F32<L>; 4] {
        each!(row in 4 => points.dot([rows[row][0], rows[row][1], rows[row][2]]) + rows[row][3])
    }
}
