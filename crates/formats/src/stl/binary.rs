//! Binary STL, with the two rival ways of colouring facets.

use rayon::prelude::*;
use zscale_geometry::Topology;
use zscale_scene::{Node, Scene};

use super::{FACET_BYTES, HEADER_BYTES};
use crate::LoadError;
use crate::context::Context;
use crate::error::Result;
use crate::format::stl_facets;
use crate::mesh::{MeshData, Welder, position_key, recenter};
use crate::source::{Source, zeroed};
use crate::surface::{self, GREY};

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

    let palette = Palette::new(head);
    let attributes = || blocks.iter().flatten().map(|vertex| vertex[3] as u16);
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

    let mut scene = Scene::new();
    if facets > 0 {
        let data = MeshData { indices, positions, colors, ..MeshData::default() };
        let mesh = scene.add_mesh(data.finish(Topology::Triangles, None, context.options)?);
        let material = scene.add_material(material);
        scene.add_node(Node::with_mesh(mesh, material).at(transform));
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

/// What a facet's attribute word means.
struct Palette {
    /// Materialise Magics puts `COLOR=` in the header, keeps red in the low bits, and clears the top bit for a facet's
    /// own colour. VisCAM and SolidView keep blue in the low bits, and set it.
    magics: bool,
    fallback: [f32; 4],
}

impl Palette {
    fn new(head: &[u8]) -> Self {
        let header = &head[..80];
        let color = header.windows(10).find_map(|window| window.strip_prefix(b"COLOR="));
        let fallback = match color {
            // Blanks, digits or zeros here are a writer's padding or its own notation, not a colour.
            Some(rgba @ &[red, green, blue, _])
                if rgba != [0; 4] && !rgba.iter().all(|byte| (32..127).contains(byte)) =>
            {
                [surface::linear_byte(red), surface::linear_byte(green), surface::linear_byte(blue), 1.0]
            }
            _ => GREY,
        };
        Self { magics: color.is_some(), fallback }
    }

    /// The 15 bits of a facet's own colour, if it has one.
    fn own(&self, attribute: u16) -> Option<u16> {
        ((attribute >> 15 == 0) == self.magics).then_some(attribute & 0x7fff)
    }

    fn color(&self, attribute: u16) -> [f32; 4] {
        let Some(bits) = self.own(attribute) else { return self.fallback };
        let [low, green, high] =
            [0, 5, 10].map(|shift| surface::linear_byte((((bits >> shift & 31) * 255 + 15) / 31) as u8));
        if self.magics { [low, green, high, 1.0] } else { [high, green, low, 1.0] }
    }

    /// The colour when all facets agree. Zeros, ones or blanks throughout are filler, as is what MSVC
    /// leaves in memory that was never set.
    fn sole_color(&self, attribute: u16) -> [f32; 4] {
        if matches!(attribute, 0 | 0xffff | 0x2020 | 0xcccc | 0xcdcd) { self.fallback } else { self.color(attribute) }
    }
}
