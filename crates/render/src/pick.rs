//! Finds what lies under one pixel, by drawing its tile as the data pass does, so that the two always agree.

use rayon::prelude::*;
use zscale_geometry::{Origin, Topology};
use zscale_raster::{Lines, Readout, Tile};
use zscale_scene::NodeId;
use zscale_simd::Simd;

use crate::Stats;
use crate::pass::{DataKind, Pass};
use crate::program::Programs;
use crate::shading::Palette;
use crate::source::SceneSource;
use crate::vertex::PlacedCluster;

/// The surface at a pixel's centre.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// The node that draws it.
    pub node: NodeId,
    /// Its place among that node's parts.
    pub part: usize,
    /// Its place among the mesh's triangles, if it is one.
    pub triangle: Option<usize>,
    /// Its value in the depth buffer.
    pub depth: u32,
}

/// What a pixel of a tile shows.
pub(crate) fn hit(simd: Simd, pass: &Pass, index: usize, pixel: [u16; 2]) -> Option<Hit> {
    let (programs, mut palette) = (Programs::new(pass, &mut Stats::default()), Box::<Palette>::default());
    let (mut tile, mut source) = (Box::new(Tile::new(simd)), SceneSource::new(simd, pass, &programs, &mut palette));
    tile.draw(&pass.camera.grid, index, &pass.sight.bins, (None, Some(DataKind::Pick.plan())), &mut source);

    let at_pixel = |lines: Lines| lines.pixel(pixel)[0];
    let mut readout = Readout::default();
    let depth = at_pixel(readout.depth(simd, &tile.data));
    readout.read_floats(simd, &tile.data, 1);
    let [item, corners] = [0, 1].map(|channel| at_pixel(readout.floats::<1>(&tile.data, 1, channel)));
    let placed = source.placed(item.checked_sub(1)? as usize)?;
    let cap = Origin::of(placed.mesh).and_then(|origin| origin.cap.as_ref());
    Some(Hit {
        node: placed.placement.node,
        part: cap.map_or(placed.placement.part as usize, |cap| cap.part),
        triangle: triangle(placed, corners),
        depth,
    })
}

/// For one triangle, a search is quicker than numbering them all, and keeps no memory.
fn triangle(PlacedCluster { mesh, cluster, .. }: &PlacedCluster, corners: u32) -> Option<usize> {
    if mesh.topology() != Topology::Triangles {
        return None;
    }
    let vertices = [0, 1, 2].map(|corner| cluster.vertices[(corners >> (6 * corner)) as usize % 64]);
    let triangles = mesh.indices().as_chunks().0.par_iter().with_min_len(1 << 16);
    let index = triangles.position_first(|triangle| *triangle == vertices)?;
    Origin::triangle(mesh, index as u32).map(|index| index as usize)
}
