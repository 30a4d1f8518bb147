//! Each clustered triangle's index in its mesh. It takes four bytes for each, so a mesh keeps it only once it is asked.

use rayon::prelude::*;

use crate::partition::Group;
use crate::{Mesh, Origin};

/// For each group, the index of each of its triangles. Of triangles with the same three vertices, the first counts.
///
/// The vertices may have moved since the groups were made, so the partition cannot be repeated to find them.
pub(crate) fn numbers(mesh: &Mesh, groups: &[Group]) -> Vec<Vec<u32>> {
    let mut sorted: Vec<([u32; 3], u32)> = mesh.indices().as_chunks().0.iter().copied().zip(0..).collect();
    sorted.par_sort_unstable();
    let of_group = |group: &Group| {
        let triangles = (0..group.len()).map(|index| group.cluster(index)).flat_map(|cluster| {
            let vertices =
                move |packed: &u32| [0, 6, 12].map(|shift| cluster.vertices[(packed >> shift) as usize % 64]);
            cluster.primitives[..cluster.primitive_count].iter().map(vertices)
        });
        let indices = triangles.map(|vertices| sorted[sorted.partition_point(|(other, _)| *other < vertices)].1);
        indices.map(|index| Origin::triangle(mesh, index).unwrap_or(u32::MAX)).collect()
    };
    groups.par_iter().map(of_group).collect()
}
