//! How morph targets turn the tangents that were computed for a mesh.
//!
//! The specification would run MikkTSpace on each target, which multiplies the slowest step of a load by their number.
//! Instead, a target changes a tangent as it changes the mean direction of u in the triangles around the vertex. That is
//! the same wherever those triangles agree.

use glam::{Vec2, Vec3};
use rayon::prelude::*;
use zscale_geometry::{Mesh, Topology};
use zscale_scene::motion::Deformer;

use crate::mesh::Mapping;

/// For each morph target, the offsets of the mesh's tangents.
pub fn offsets(mesh: &Mesh, deformer: &Deformer, (set, transform): Mapping) -> Vec<Vec<[f32; 3]>> {
    let (Some(normals), Some(uvs), Some(_)) = (mesh.normals(), [mesh.uvs(), mesh.second_uvs()][set], mesh.tangents())
    else {
        return Vec::new();
    };
    if mesh.topology() != Topology::Triangles || deformer.positions.is_empty() {
        return Vec::new();
    }
    let directions = |target: &Target<'_>| {
        let mut sums = vec![Vec3::ZERO; normals.len()];
        for triangle in mesh.indices().as_chunks::<3>().0 {
            let corners = triangle.map(|index| index as usize);
            let points = corners.map(|at| Vec3::from(moved(mesh.positions(), target.positions, at)));
            let mapped = |[u, v]: [f32; 2]| Vec2::from(transform.map(|[across, down, _]| across * u + down * v));
            let along = along_u(points, corners.map(|at| mapped(moved(uvs, target.uvs, at))));
            corners.into_iter().for_each(|at| sums[at] += along);
        }
        for (at, sum) in sums.iter_mut().enumerate() {
            let normal = Vec3::from(moved(normals, target.normals, at)).normalize_or_zero();
            *sum = sum.reject_from_normalized(normal).normalize_or_zero();
        }
        sums
    };
    let at_rest = directions(&Target::default());
    let turned = |index: usize| {
        let target = Target {
            positions: &deformer.positions[index],
            normals: deformer.normals.get(index).map_or(&[], Vec::as_slice),
            uvs: deformer.uvs[set].get(index).map_or(&[], Vec::as_slice),
        };
        if target.positions.is_empty() && target.normals.is_empty() && target.uvs.is_empty() {
            return Vec::new();
        }
        let offset = |(to, &from): (Vec3, &Vec3)| {
            if to == Vec3::ZERO || from == Vec3::ZERO { [0.0; 3] } else { (to - from).into() }
        };
        directions(&target).into_iter().zip(&at_rest).map(offset).collect()
    };
    (0..deformer.positions.len()).into_par_iter().map(turned).collect()
}

/// One target's offsets, each list empty or as long as the mesh's.
#[derive(Default)]
struct Target<'a> {
    positions: &'a [[f32; 3]],
    normals: &'a [[f32; 3]],
    uvs: &'a [[f32; 2]],
}

fn moved<const N: usize>(values: &[[f32; N]], offsets: &[[f32; N]], at: usize) -> [f32; N] {
    offsets.get(at).map_or(values[at], |offset| std::array::from_fn(|axis| values[at][axis] + offset[axis]))
}

/// The unit direction in a triangle in which u grows while v stays, or zero.
fn along_u([a, b, c]: [Vec3; 3], [at_a, at_b, at_c]: [Vec2; 3]) -> Vec3 {
    let (first, second) = (at_b - at_a, at_c - at_a);
    (((b - a) * second.y - (c - a) * first.y) / first.perp_dot(second)).normalize_or_zero()
}
