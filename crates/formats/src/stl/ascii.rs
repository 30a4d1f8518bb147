//! Text STL, read as a stream of words, so that it does not matter how they are spread over lines.

use zscale_geometry::Topology;
use zscale_scene::{Node, Scene};

use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, Welder, compact, gather, recenter};
use crate::source::Source;
use crate::surface::{self, GREY};
use crate::text::{self, Blocks, Words, quoted};
use crate::{LoadError, WarningKind, options};

#[derive(Default)]
struct Block {
    positions: Vec<[f64; 3]>,
    indices: Vec<u32>,
    /// Where in `indices` each solid begins, and its name.
    solids: Vec<(usize, String)>,
    /// Whether the last thing read was the end of a solid.
    closed: Option<bool>,
}

pub fn read(source: &Source<'_>, start: u64, context: &Context<'_>) -> Result<Scene> {
    let mut all = Block::default();
    for block in Blocks::new(source, start, cut, parse) {
        let (block, _) = block?;
        context.spend_on_geometry((block.indices.len() * 4 + block.positions.len() * 24) as u64)?;
        let (vertices, corners) = (all.positions.len() as u32, all.indices.len());
        all.solids.extend(block.solids.into_iter().map(|(start, name)| (start + corners, name)));
        all.indices.extend(block.indices.iter().map(|index| index + vertices));
        all.positions.extend(block.positions);
        all.closed = block.closed.or(all.closed);
        options::within(all.solids.len() as u64, "solids", context.options.limits.instances, "instances")?;
    }
    match all.closed {
        Some(true) => {}
        _ if all.indices.is_empty() => {
            return Err(LoadError::malformed("it is truncated, or is not STL: it has no facet"));
        }
        _ => context.warn(
            WarningKind::Damaged,
            LoadError::malformed("there is no final endsolid: the file may be truncated"),
        )?,
    }

    let (mut positions, transform) = recenter(all.positions, context)?;
    let mut meshes = Vec::new();
    for (start, name) in std::iter::once((0, String::new())).chain(all.solids).rev() {
        let is_whole = start == 0 && meshes.is_empty();
        let mut indices = if start == 0 { std::mem::take(&mut all.indices) } else { all.indices.split_off(start) };
        if !indices.is_empty() {
            let positions =
                if is_whole { std::mem::take(&mut positions) } else { gather(&positions, &compact(&mut indices)) };
            let data = MeshData { indices, positions, ..MeshData::default() };
            meshes.push((name, data.finish(Topology::Triangles, None, context.options)?));
        }
    }
    let mut scene = Scene::new();
    let mut material = None;
    for (name, mesh) in meshes.into_iter().rev() {
        let material = *material.get_or_insert_with(|| scene.add_material(surface::plastic(GREY)));
        let mesh = scene.add_mesh(mesh);
        scene.add_node(Node::with_mesh(mesh, material).at(transform).named(name));
    }
    Ok(scene)
}

/// Blocks end between facets.
fn cut(text: &[u8]) -> Option<usize> {
    text::after_last_line(text, |line| {
        let line = line.trim_ascii();
        line.eq_ignore_ascii_case(b"endfacet") || line.eq_ignore_ascii_case(b"end facet")
    })
}

fn parse(text: &[u8]) -> Result<Block> {
    let mut block = Block::default();
    let mut welder = Welder::<6>::new(text.len() / 256);
    let mut polygon = Vec::new();
    let mut words = Words::new(text);
    let mut after_end = false;
    while let Some(word) = words.seek_word().then(|| words.word()).flatten() {
        // A negative number that fills its column touches the keyword.
        let word = if word.get(..7).is_some_and(|start| start.eq_ignore_ascii_case(b"vertex-")) {
            words.retreat(word.len() - 6);
            &word[..6]
        } else {
            word
        };
        let is = |keyword: &[u8]| word.eq_ignore_ascii_case(keyword);
        if is(b"vertex") {
            let mut position = [0.0; 3];
            for coordinate in &mut position {
                if !words.seek_word() {
                    return Err(words.error("the file is truncated within a vertex"));
                }
                *coordinate = words.number()? + 0.0;
            }
            polygon.push(welder.number(bytemuck::cast(position)));
        } else if is(b"endloop") || is(b"endfacet") || is(b"end") || is(b"facet") {
            if let 1 | 2 = polygon.len() {
                return Err(words.error(format!("a facet needs three vertices, but has {}", polygon.len())));
            }
            block.indices.extend(polygon.array_windows().skip(1).flat_map(|&[b, c]| [polygon[0], b, c]));
            polygon.clear();
            // A bare `end` may be a word of the text after the last solid.
            block.closed = if is(b"end") { block.closed } else { Some(false) };
        } else if word[0] == b'#' {
            words.rest();
        } else if !polygon.is_empty() {
            return Err(words.error(format!("expected vertex or endloop, but found {}", quoted(word))));
        } else if is(b"endsolid") || after_end && is(b"solid") {
            name(text, &mut words);
            block.closed = Some(true);
        } else if is(b"solid") {
            block.solids.push((block.indices.len(), text::to_string(name(text, &mut words)).into_owned()));
            block.closed = Some(false);
        }
        after_end = is(b"end");
    }
    if !polygon.is_empty() {
        return Err(words.error("the file is truncated within a facet"));
    }
    block.positions = welder.into_keys().into_iter().map(bytemuck::cast).collect();
    Ok(block)
}

/// A solid's name runs to the end of the line or, in a file that is all one line, to the first facet.
fn name<'a>(text: &'a [u8], words: &mut Words<'a>) -> &'a [u8] {
    let start = words.offset();
    loop {
        let mut ahead = words.clone();
        let mut next_is = |keyword: &[u8]| ahead.word().is_some_and(|word| word.eq_ignore_ascii_case(keyword));
        if next_is(b"facet") && next_is(b"normal") || words.word().is_none() {
            return text[start..words.offset()].trim_ascii();
        }
    }
}
