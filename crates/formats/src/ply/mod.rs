//! Stanford PLY, text or binary: polygons, strips, edges or a point cloud.

mod color;
mod elements;
mod header;
mod values;

use std::borrow::Cow;
use std::collections::BTreeMap;

use zscale_geometry::Topology;
use zscale_scene::{Node, Part, Scene};
use zscale_texture::Image;

use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, compact, recenter, triangulate};
use crate::source::Source;
use crate::surface::{self, WHITE};
use crate::text::{self, quoted};
use crate::{LoadError, Place, WarningKind, files, images};
use elements::Body;
use header::{Encoding, Header};
use values::{Binary, Text};

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let (header, mut body) = text::narrowed(source, |source, start| {
        let header = header::read(source, start)?;
        read_body(source, &header, context).map(|body| (header, body))
    })?;
    let (positions, transform) = recenter(std::mem::take(&mut body.positions), context)?;
    let has_uvs = !body.uvs.is_empty() || !body.corner_uvs.is_empty();
    let textures = if has_uvs { read_textures(&header, context)? } else { Vec::new() };
    if let Some(face) = body.sizes.iter().position(|&size| size < 3) {
        let cause = LoadError::malformed("faces with fewer than three corners are left out");
        context.warn(WarningKind::Damaged, cause.at_item("face", face))?;
    }

    let mut scene = Scene::new();
    let mut node = Node::default().at(transform);
    for (topology, texture, mut data) in pieces(body, positions, textures.len()) {
        let image = textures.get(texture).and_then(Option::as_ref);
        // Colours beside a texture are a copy of it, or filler.
        if image.is_some() {
            data.colors = Vec::new();
        }
        let mut material = if image.is_some() { surface::plastic(WHITE) } else { surface::plastic_under(&data.colors) };
        material.base_color_map = image.cloned().map(Into::into);
        let mesh = data.finish(topology, None, context.options)?;
        if mesh.primitive_count() > 0 {
            node.parts.push(Part::new(scene.add_mesh(mesh), scene.add_material(material)));
        }
    }
    if !node.parts.is_empty() {
        scene.add_node(node);
    }
    Ok(scene)
}

fn read_body(source: &Source<'_>, header: &Header, context: &Context<'_>) -> Result<Body> {
    match header.encoding {
        Encoding::LittleEndian => elements::read(header, &mut Binary::<false>::new(source, header), context),
        Encoding::BigEndian => elements::read(header, &mut Binary::<true>::new(source, header), context),
        Encoding::Text => {
            let mut text = Text::new(source, header);
            let body = elements::read(header, &mut text, context)?;
            if let Some(line) = text.overfull {
                let cause = LoadError::malformed("values beyond those that the header declares are ignored");
                context.warn(WarningKind::Damaged, cause.at(Place::Line(line)))?;
            }
            Ok(body)
        }
    }
}

fn read_textures(header: &Header, context: &Context<'_>) -> Result<Vec<Option<Image>>> {
    let mut allowance = context.options.limits.file_bytes;
    let mut read = |name: &[u8]| files::read_within(&context.locate(name)?, &mut allowance, context.options);
    let files = header.textures.iter().map(|(name, _)| read(name).map(Cow::Owned)).collect();
    let images = images::decode_all(files, context.options)?;
    let settle = |(image, (name, line)): (Result<Image>, &(Vec<u8>, u64))| match image {
        Ok(image) => Ok(Some(image)),
        Err(error) => {
            let cause = error.while_reading(&format!("texture {}", quoted(name))).at(Place::Line(*line));
            context.warn(WarningKind::Missing, cause).map(|()| None)
        }
    };
    images.into_iter().zip(&header.textures).map(settle).collect()
}

/// The meshes to be made, each with the number of its texture. Edges count only where there are no faces.
fn pieces(body: Body, positions: Vec<[f32; 3]>, textures: usize) -> Vec<(Topology, usize, MeshData)> {
    let Body { normals, uvs, colors, corners, sizes, corner_uvs, face_colors, face_textures, edges, .. } = body;
    let mut data =
        MeshData { indices: corners, positions, normals, colors, uvs: [uvs, Vec::new()], ..MeshData::default() };
    if sizes.is_empty() {
        let topology = if edges.is_empty() { Topology::Points } else { Topology::Lines };
        return vec![(topology, 0, MeshData { indices: edges, ..data })];
    }

    if !corner_uvs.is_empty() {
        data.uvs[0] = Vec::new();
        data.uvs[0] = data.split_by(|corner| corner_uvs[corner]);
    }
    // Writers that give both kinds of colour fill the unused one with a single value.
    let varies = |colors: &[[f32; 4]]| colors.iter().any(|color| *color != colors[0]);
    let is_filler = |colors: &[[f32; 4]]| !varies(colors) && (colors[0] == WHITE || varies(&face_colors));
    if !face_colors.is_empty() && (data.colors.is_empty() || is_filler(&data.colors)) {
        let mut colors =
            face_colors.iter().zip(&sizes).flat_map(|(&color, &size)| std::iter::repeat_n(color, size as usize));
        data.colors = Vec::new();
        data.colors = data.split_by(|_| colors.next().unwrap_or(WHITE));
    }

    let triangles = |mut data: MeshData, sizes: &[u32], texture| {
        data.indices = triangulate(data.indices, sizes, &data.positions);
        data.wind_by_normals();
        (Topology::Triangles, texture, data)
    };
    if face_textures.iter().all(|&texture| texture == 0) {
        return vec![triangles(data, &sizes, 0)];
    }
    let mut groups = BTreeMap::<usize, (Vec<u32>, Vec<u32>)>::new();
    let mut rest = &data.indices[..];
    for (&size, &texture) in sizes.iter().zip(&face_textures) {
        let (corners, sizes) = groups.entry(textures.min(texture as usize)).or_default();
        corners.extend(rest.split_off(..size as usize).unwrap_or_default());
        sizes.push(size);
    }
    let piece = |(texture, (mut corners, sizes)): (usize, (Vec<u32>, Vec<u32>))| {
        let sources = compact(&mut corners);
        triangles(data.gathered(&sources, corners), &sizes, texture)
    };
    groups.into_iter().map(piece).collect()
}
