//! Binary STL, whose facets may have colours.

use rayon::prelude::*;
use zscale_geometry::Topology;
use zscale_scene::{Node, Part, Scene};

use super::palette::Palette;
use super::{FACET_BYTES, HEADER_BYTES};
use crate::LoadError;
use crate::context::Context;
use crate::error::Result;
use crate::format::stl_facets;
use crate::mesh::{MeshData, Welder, position_key, recenter};
use crate::source::{Source, zeroed};
use crate::surface;

const FACETS_PER_BLOCK: usize = 1 << 14;

pub fn read(source: &Source<'_>, head: &[u8], context: &Context<'_>) -> Result<Scene> {
    let facets = facet_count(source, head, context)?;
    context.spend_on_geometry(facets * 12)?;
    let mut indices: Vec<u32> = zeroed(facets * 3)?;

    let weld_block = |(block, indices): (usize, &mut [u32])| {
        let start = HEADER_BYTES as u64 + block as u64 * (FACETS_PER_BLOCK * FACET_BYTES) as u64;
        let vertices = weld(&source.read(start, (indices.len() / 3 * FACET_BYTES) as u64)?, indices);
        context.spend_on_geometry(vertices.len() as u64 * 12).map(|()| vertices)
    };
    let blocks: Vec<Vec<[u32; 4]>> = if facets as usize > FACETS_PER_BLOCK {
        indices.par_chunks_mut(FACETS_PER_BLOCK * 3).enumerate().map(weld_block).collect::<Result<_>>()?
    } else {
        vec![weld_block((0, &mut indices))?]
    };

    let attributes = || blocks.iter().flatten().map(|vertex| vertex[3] as u16);
    let palette = Palette::new(head, attributes());
    let first = attributes().next().unwrap_or(0);
    let varies = attributes().any(|attribute| attribute != first && palette.own(attribute) != palette.own(first));
    let vertices = blocks.iter().map(Vec::len).sum::<usize>();
    let mut colors = Vec::new();
    if varies {
        context.spend_on_geometry(vertices as u64 * 16)?;
        colors.extend(attributes().map(|attribute| palette.color(attribute)));
    }
    let material = if varies { surface::plastic_under(&colors) } else { surface::plastic(palette.sole_color(first)) };

    let mut positions = Vec::with_capacity(vertices + 1);
    for (block, indices) in blocks.into_iter().zip(indices.chunks_mut(FACETS_PER_BLOCK * 3)) {
        let base = positions.len() as u32;
        indices.iter_mut().for_each(|index| *index += base);
        positions.extend(block.iter().map(|&[x, y, z, _]| [x, y, z].map(f32::from_bits)));
    }
    let (positions, transform) = recenter(positions, context)?;

    let mut data = MeshData { indices, positions, colors, ..MeshData::default() };
    let backed = varies.then(|| data.take_backed(&mut vec![3; facets as usize])).flatten();
    let mut scene = Scene::new();
    let mut node = Node::default().at(transform);
    for (data, double_sided) in [(data, true)].into_iter().chain(backed.map(|(data, _)| (data, false))) {
        if !data.indices.is_empty() {
            let mut material = material.clone();
            material.double_sided = double_sided;
            let mesh = scene.add_mesh(data.finish(Topology::Triangles, None, context.options)?);
            node.parts.push(Part::new(mesh, scene.add_material(material)));
        }
    }
    if !node.parts.is_empty() {
        scene.add_node(node);
    }
    Ok(scene)
}

fn facet_count(source: &Source<'_>, head: &[u8], context: &Context<'_>) -> Result<u64> {
    let claimed =
        stl_facets(head).ok_or_else(|| LoadError::malformed("the file is truncated within the STL header"))?;
    let body = source.len() - HEADER_BYTES as u64;
    let (held, spare) = (body / FACET_BYTES as u64, body % FACET_BYTES as u64);
    // Writers that stream cannot go back to fill the count in. Some end with a line end.
    if matches!(claimed, 0 | 0xffff_ffff) && spare <= 2 {
        return Ok(held);
    }
    if claimed > held {
        let message = format!("the file is truncated, or is not STL: it claims {claimed} triangles, but holds {held}");
        return Err(LoadError::malformed(message));
    }
    if claimed < held {
        let extra = body - claimed * FACET_BYTES as u64;
        context
            .ignore(format!("the {extra} bytes after the {claimed} triangles that the header counts are ignored"))?;
    }
    Ok(claimed)
}

/// Fills `indices`, and returns each distinct vertex as its position's bits and its facet's attribute word.
fn weld(facets: &[u8], indices: &mut [u32]) -> Vec<[u32; 4]> {
    let mut welder = Welder::new(indices.len() / 3);
    for (facet, triangle) in facets.as_chunks::<FACET_BYTES>().0.iter().zip(indices.as_chunks_mut::<3>().0) {
        let numbers = facet[12..48].as_chunks::<4>().0;
        let attribute = u16::from_le_bytes([facet[48], facet[49]]);
        *triangle = [0, 3, 6].map(|at| {
            let [x, y, z] = position_key([0, 1, 2].map(|axis| f32::from_le_bytes(numbers[at + axis])));
            welder.number([x, y, z, attribute.into()])
        });
    }
    let mut vertices = welder.into_keys();
    vertices.shrink_to_fit();
    vertices
}
