//! From a file's elements to the meshes that draw them.

use std::collections::{BTreeMap, HashSet};

use zscale_geometry::Topology;

use super::elements::Body;
use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, compact, gather, triangulate};
use crate::surface::{self, WHITE};

pub struct Piece {
    pub topology: Topology,
    /// Among the header's textures; any other number means none.
    pub texture: usize,
    /// Whether other faces are the backs of these.
    pub backed: bool,
    pub data: MeshData,
}

impl Piece {
    fn triangles(mut data: MeshData, sizes: &[u32], texture: usize, backed: bool) -> Self {
        data.indices = triangulate(data.indices, sizes, &data.positions);
        if !backed {
            data.wind_by_normals();
        }
        Self { topology: Topology::Triangles, texture, backed, data }
    }
}

pub fn pieces(
    body: Body,
    positions: Vec<[f32; 3]>,
    (textures, has_scalars): (usize, bool),
    context: &Context<'_>,
) -> Result<Vec<Piece>> {
    let Body { normals, uvs, colors, corners, mut sizes, corner_uvs, face_colors, face_textures, .. } = body;
    let mut data =
        MeshData { indices: corners, positions, normals, colors, uvs: [uvs, Vec::new()], ..MeshData::default() };
    // Vertices may be copied or dropped from here on, and their scalars are then found by these.
    data.tags = (0..if has_scalars { data.positions.len() as u32 } else { 0 }).collect();
    if sizes.is_empty() {
        let topology = if body.edges.is_empty() { Topology::Points } else { Topology::Lines };
        data.indices = body.edges;
        paint(&mut data, &body.edge_colors, std::iter::repeat(2));
        return Ok(vec![Piece { topology, texture: 0, backed: false, data }]);
    }
    let lines = loose_edges(&data, &sizes, &body.edges, &body.edge_colors, context)?;

    if !corner_uvs.is_empty() {
        data.uvs[0] = Vec::new();
        data.uvs[0] = data.split_by(|corner| corner_uvs[corner]);
    }
    let has_face_colors = paint(&mut data, &face_colors, sizes.iter().copied());
    let mut pieces = Vec::new();
    if face_textures.iter().all(|&texture| texture == 0) {
        let backed = has_face_colors.then(|| data.take_backed(&mut sizes)).flatten();
        pieces.extend((!sizes.is_empty()).then(|| Piece::triangles(data, &sizes, 0, false)));
        pieces.extend(backed.map(|(data, sizes)| Piece::triangles(data, &sizes, 0, true)));
    } else {
        let mut groups = BTreeMap::<usize, (Vec<u32>, Vec<u32>)>::new();
        let mut rest = &data.indices[..];
        for (&size, &texture) in sizes.iter().zip(&face_textures) {
            let (corners, sizes) = groups.entry(textures.min(texture as usize)).or_default();
            corners.extend(rest.split_off(..size as usize).unwrap_or_default());
            sizes.push(size);
        }
        for (texture, (mut corners, sizes)) in groups {
            let sources = compact(&mut corners);
            pieces.push(Piece::triangles(data.gathered(&sources, corners), &sizes, texture, false));
        }
    }
    pieces.extend(lines);
    Ok(pieces)
}

/// Gives faces or edges their own colours, unless the vertices' colours say more. Returns whether it did.
fn paint(data: &mut MeshData, colors: &[[f32; 4]], sizes: impl Iterator<Item = u32>) -> bool {
    let applies = !colors.is_empty() && surface::is_filler(&data.colors, surface::varies(colors));
    if applies {
        let mut colors = colors.iter().zip(sizes).flat_map(|(&color, size)| std::iter::repeat_n(color, size as usize));
        data.colors = Vec::new();
        data.colors = data.split_by(|_| colors.next().unwrap_or(WHITE));
    }
    applies
}

/// The edges that are not sides of faces. Many writers list those that are too, and mean no lines by them.
fn loose_edges(
    faces: &MeshData,
    sizes: &[u32],
    edges: &[u32],
    colors: &[[f32; 4]],
    context: &Context<'_>,
) -> Result<Option<Piece>> {
    let edges = edges.as_chunks::<2>().0;
    if edges.is_empty() {
        return Ok(None);
    }
    let unordered = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
    let mut loose: HashSet<[u32; 2]> = edges.iter().copied().map(unordered).collect();
    let mut rest = &faces.indices[..];
    for polygon in sizes.iter().filter_map(|&size| rest.split_off(..size as usize)) {
        for (&from, &to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            loose.remove(&unordered([from, to]));
        }
    }
    let kept: Vec<u32> = (0..edges.len() as u32).filter(|&at| loose.contains(&unordered(edges[at as usize]))).collect();
    if kept.len() < edges.len() && !colors.is_empty() {
        context.ignore("coloured edges along the sides of faces are not drawn")?;
    }
    if kept.is_empty() {
        return Ok(None);
    }
    let mut indices = gather(edges, &kept).into_flattened();
    let sources = compact(&mut indices);
    let mut data = MeshData { normals: Vec::new(), uvs: Default::default(), ..faces.gathered(&sources, indices) };
    paint(&mut data, &gather(colors, &kept), std::iter::repeat(2));
    Ok(Some(Piece { topology: Topology::Lines, texture: usize::MAX, backed: false, data }))
}
