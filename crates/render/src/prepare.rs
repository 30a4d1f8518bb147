//! The work that is done once for a mesh or an image, and kept with it.

use rayon::prelude::*;
use zscale_geometry::{Clusters, Mesh};
use zscale_scene::Scene;
use zscale_simd::Simd;
use zscale_texture::{Texture, address};

use crate::maps::Map;

/// Makes the clusters and mipmaps that a scene still lacks.
pub(crate) fn prepare(simd: Simd, scene: &Scene) {
    let meshes: Vec<&Mesh> = scene.meshes().iter().filter(|mesh| Clusters::of(mesh).is_none()).collect();
    let maps = scene.materials().iter().flat_map(|material| Map::ALL.into_iter().filter_map(|map| map.of(material)));
    let mut images: Vec<_> = maps
        .map(|(map, encoding)| (&map.image, encoding))
        .filter(|&(image, encoding)| Texture::of(image, encoding).is_none())
        .collect();
    if meshes.is_empty() && images.is_empty() {
        return;
    }
    images.sort_by_key(|&(image, encoding)| (address(image), encoding as u8));
    images.dedup_by_key(|&mut (image, encoding)| (address(image), encoding));
    rayon::join(
        || meshes.par_iter().for_each(|mesh| _ = (Clusters::prepare(simd, mesh), mesh.bounds())),
        || images.par_iter().for_each(|&(image, encoding)| _ = Texture::prepare(image, encoding)),
    );
}
