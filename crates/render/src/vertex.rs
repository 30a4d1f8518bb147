//! The vertex stage: a cluster's positions, its varyings, and what is the same all over each of its triangles.

use zscale_geometry::{ClipMatrix, Cluster, ClusterId, Mesh, Vertices, corner};
use zscale_raster::{FlatColumn, Patch, VertexColumn};
use zscale_simd::{F32, Lanes, Row, Table, U32, Vec3, WIDTH, each, kernel};

use crate::placement::Placement;
use crate::program::{Program, Varyings};

/// What an item stands for.
pub(crate) struct PlacedCluster<'a> {
    pub placement: &'a Placement,
    pub mesh: &'a Mesh,
    pub cluster: Cluster<'a>,
    pub id: ClusterId,
}

#[inline(always)]
fn store<L: Lanes, const ROWS: usize, const N: usize>(columns: &mut [[Row; ROWS]], row: usize, values: [F32<L>; N]) {
    let columns = &mut columns[..N];
    for at in 0..N {
        columns[at][row] = values[at].into();
    }
}

kernel! {
    pub(crate) fn positions<'a, L>(simd, placed: &'a PlacedCluster<'a>, patch: &'a mut Patch) {
        let PlacedCluster { placement, mesh, cluster, .. } = placed;
        patch.set_primitives::<L>(cluster);
        for row in 0..cluster.vertex_rows() {
            let position = Vertices::<L>::new(mesh, cluster, row).position();
            store(&mut patch.position, row, ClipMatrix::apply(&placement.clip, position));
        }
    }
}

kernel! {
    pub(crate) fn varyings<'a, L>(simd, slots: &'a Varyings, placed: &'a PlacedCluster<'a>, columns: &'a mut [VertexColumn]) {
        let PlacedCluster { placement, mesh, cluster, .. } = placed;
        for row in 0..cluster.vertex_rows() {
            let vertices = Vertices::<L>::new(mesh, cluster, row);
            for (set, at) in slots.uvs.into_iter().enumerate() {
                if let Some(at) = at {
                    store(&mut columns[at..], row, vertices.uv(set));
                }
            }
            if let Some(at) = slots.normal {
                store(&mut columns[at..], row, vertices.normal().transform(&placement.normal).normalize().to_array());
            }
            if let Some(at) = slots.tangent {
                let (tangent, sign) = vertices.tangent();
                let Vec3 { x, y, z } = tangent.transform(&placement.linear).normalize();
                store(&mut columns[at..], row, [x, y, z, if placement.mirrored { -sign } else { sign }]);
            }
            if let Some(at) = slots.position {
                let position = vertices.position().transform(&placement.linear) + placement.offset;
                store(&mut columns[at..], row, position.to_array());
                if let (Some(at), Some(normal)) = (slots.height, slots.normal) {
                    let normal = each!(axis in 3 => columns[normal + axis][row].f32::<L>());
                    store(&mut columns[at..], row, [position.dot(normal)]);
                }
            }
            if let Some(at) = slots.color {
                store(&mut columns[at..], row, vertices.color());
            }
        }
    }
}

/// Two vectors times one factor, which keeps their products in range at any size of scene.
#[inline(always)]
fn scaled<L: Lanes>(vectors: [Vec3<L>; 2]) -> [Vec3<L>; 2] {
    let scale = 1.0 / (vectors[0].x.abs() + vectors[0].y.abs() + vectors[0].z.abs()).max(f32::MIN_POSITIVE);
    [vectors[0] * scale, vectors[1] * scale]
}

/// From each triangle's first corner to the other two.
#[inline(always)]
fn sides<L: Lanes>(table: &Table, triangles: U32<L>) -> [Vec3<L>; 2] {
    let [a, b, c] = each!(at in 3 => {
        let [x, y, z, _] = table.get::<L>(corner(triangles, at));
        Vec3::new(x, y, z)
    });
    [b - a, c - a]
}

kernel! {
    /// `item` is the cluster's place in its tile.
    pub(crate) fn flats<'a, L>(
        simd,
        program: &'a Program<'a>,
        placed: &'a PlacedCluster<'a>,
        item: usize,
        triangles: &'a [[u32; WIDTH]],
        columns: &'a mut [FlatColumn],
    ) {
        let (slots, placement) = (program.flats, placed.placement);
        if slots.face.or(slots.gradients).is_some() {
            geometry::<L>(program, placed, triangles, columns);
        }
        for (row, triangles) in triangles.iter().enumerate() {
            if let Some(at) = slots.scale {
                let squares: f32 = placement.linear.as_flattened().iter().map(|value| value * value).sum();
                store(&mut columns[at..], row, [F32::<L>::splat((squares / 3.0).sqrt())]);
            }
            if let Some(at) = slots.id {
                store(&mut columns[at..], row, [U32::<L>::splat(placement.node.object_id()).as_f32()]);
            }
            if let Some(at) = slots.origin {
                store(&mut columns[at..], row, [U32::<L>::splat(item as u32 + 1).as_f32(), U32::load(triangles).as_f32()]);
            }
        }
    }
}

/// The flat values that come from a triangle's corners.
#[inline(always)]
fn geometry<L: Lanes>(
    program: &Program,
    placed: &PlacedCluster,
    triangles: &[[u32; WIDTH]],
    columns: &mut [FlatColumn],
) {
    let (PlacedCluster { placement, mesh, cluster, .. }, slots, grain) = (placed, program.flats, program.grain);
    let mut positions = Table::default();
    for row in 0..cluster.vertex_rows() {
        let Vec3 { x, y, z } = Vertices::<L>::new(mesh, cluster, row).position();
        positions.set(row, [x, y, z, z]);
    }
    if let Some(at) = slots.face {
        for (row, triangles) in triangles.iter().enumerate() {
            let [first, second] = scaled(sides(&positions, U32::<L>::load(triangles)));
            store(&mut columns[at..], row, first.cross(second).transform(&placement.normal).normalize().to_array());
        }
    }

    let Some(at) = slots.gradients else { return };
    let mut uvs = Table::default();
    for row in 0..cluster.vertex_rows() {
        let [u, v] = Vertices::<L>::new(mesh, cluster, row).uv(grain.uvs);
        let [u, v] = each!(axis in 2 => u * grain.transform[axis][0] + v * grain.transform[axis][1]);
        uvs.set(row, [u, v, u, v]);
    }
    for (row, triangles) in triangles.iter().enumerate() {
        let [first, second] = sides(&positions, U32::<L>::load(triangles));
        let [first, second] = scaled([first.transform(&placement.linear), second.transform(&placement.linear)]);
        let [a, b] = sides(&uvs, U32::<L>::load(triangles));
        let sign = (a.x * b.y).lt(b.x * a.y).select(F32::splat(-1.0), F32::splat(1.0));
        store(&mut columns[at..], row, ((first * b.y - second * a.y) * sign).normalize().to_array());
        store(&mut columns[at + 3..], row, ((second * a.x - first * b.x) * sign).normalize().to_array());
    }
}
