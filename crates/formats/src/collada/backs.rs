//! SketchUp's two-sided faces, which it writes twice: once for each side, wound its own way and in its own material.

use std::collections::{BTreeMap, HashSet};

use zscale_geometry::{Mesh, Topology};
use zscale_scene::{NodeId, Scene};

use crate::mesh::{mix, position_key};

/// Draws only the front of each mesh most of whose triangles recur reversed. Otherwise one side would hide the other.
pub(super) fn separate(scene: &mut Scene) {
    let fronts: HashSet<u64> = scene.meshes().iter().flat_map(triangles).map(identity).collect();
    let is_backed = |mesh: &Mesh| {
        let backed = triangles(mesh).filter(|&[a, b, c]| fronts.contains(&identity([a, c, b]))).count();
        backed * 2 > mesh.primitive_count()
    };
    let backed: Vec<bool> = scene.meshes().iter().map(is_backed).collect();

    let parts = scene.nodes().iter().flat_map(|node| &node.parts);
    let mut is_shared = vec![false; scene.materials().len()];
    let mut one_sided = BTreeMap::new();
    for part in parts {
        if backed[part.mesh.index()] {
            one_sided.insert(part.material, part.material);
        } else {
            is_shared[part.material.index()] = true;
        }
    }
    for id in one_sided.values_mut() {
        if is_shared[id.index()] {
            *id = scene.add_material(scene.materials()[id.index()].clone());
        }
        if let Some(material) = scene.material_mut(*id) {
            material.double_sided = false;
        }
    }
    for id in (0..scene.nodes().len()).map(NodeId::from_index) {
        let parts = scene.node_mut(id).into_iter().flat_map(|node| &mut node.parts);
        parts.filter(|part| backed[part.mesh.index()]).for_each(|part| part.material = one_sided[&part.material]);
    }
}

/// Each triangle as hashes of its corners' positions.
fn triangles(mesh: &Mesh) -> impl Iterator<Item = [u64; 3]> {
    let indices = if mesh.topology() == Topology::Triangles { mesh.indices() } else { &[] };
    let hash = |index: u32| {
        position_key(mesh.positions()[index as usize]).iter().fold(1, |hash, &it| mix(hash ^ u64::from(it)))
    };
    indices.as_chunks::<3>().0.iter().map(move |triangle| triangle.map(hash))
}

/// The same from whichever corner a triangle starts, but not if it is reversed.
fn identity([a, b, c]: [u64; 3]) -> u64 {
    [[a, b], [b, c], [c, a]].iter().fold(0, |sum, [from, to]| sum.wrapping_add(mix(mix(*from) ^ to)))
}
