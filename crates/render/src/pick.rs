//! Finds what lies under one pixel, by drawing its tile as the data pass does, so that the two always agree.

use rayon::prelude::*;
use zscale_geometry::{ClusterId, Clusters, Mesh, Topology};
use zscale_raster::{Bins, Color, Readout, Tile};
use zscale_scene::NodeId;

use crate::data::DataSource;
use crate::maps::Texels;
use crate::source::{Frame, SceneSource};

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
pub(crate) fn hit(frame: &Frame, bins: &[Bins], index: usize, pixel: [u16; 2]) -> Option<Hit> {
    let (mut tile, mut texels, mut readout) = (Tile::new(frame.simd), Texels::default(), Readout::default());
    let mut source = DataSource::new(SceneSource::new(frame, &mut texels));
    source.seen = Some(Vec::new());
    tile.draw(&frame.camera.grid, index, bins, Some(Color::default()), &mut source);
    readout.read(&tile, 1);

    let [x, y] = [0, 1].map(|axis| usize::from(pixel[axis] - tile.rect().min[axis]));
    let [corners, _, _, id] = readout.pixel([x, y]).map(f32::to_bits);
    let [node, part, cluster] = source.seen?.get(id.checked_sub(1)? as usize)?.name;
    let (node, part) = (NodeId::from_index(node as usize), part as usize);
    let mesh = frame.scene.mesh(frame.scene.node(node)?.parts[part].mesh)?;
    Some(Hit { node, part, triangle: triangle(mesh, ClusterId(cluster), corners), depth: tile.depth().nth(y)?[x] })
}

/// Clusters do not keep their triangles' numbers, which would cost every mesh four bytes for each; this searches.
fn triangle(mesh: &Mesh, cluster: ClusterId, corners: u32) -> Option<usize> {
    if mesh.topology() != Topology::Triangles {
        return None;
    }
    let cluster = Clusters::of(mesh)?.get(cluster);
    let vertices = [0, 1, 2].map(|corner| cluster.vertices[(corners >> (6 * corner)) as usize % 64]);
    mesh.indices().as_chunks().0.par_iter().with_min_len(1 << 16).position_first(|triangle| *triangle == vertices)
}
