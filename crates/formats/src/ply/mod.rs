//! Stanford PLY, text or binary: polygons, strips, edges or a point cloud.

mod color;
mod elements;
mod header;
mod pieces;
mod splats;
mod values;

use std::borrow::Cow;

use zscale_geometry::Transform;
use zscale_scene::{Node, Part, Scene};
use zscale_texture::Image;

use crate::context::Context;
use crate::error::Result;
use crate::mesh::recenter;
use crate::source::Source;
use crate::surface::{self, WHITE};
use crate::text::{self, quoted};
use crate::{LoadError, Place, WarningKind, files, images};
use elements::Body;
use header::{Encoding, Header};
use pieces::{Piece, pieces};
use values::{Binary, Text};

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    if let Some(scene) = splats::read(source, context)? {
        return Ok(scene);
    }
    let (header, mut body) = text::narrowed(source, |source, start| {
        let header = header::read(source, start)?;
        read_body(source, &header, context).map(|body| (header, body))
    })?;
    if let Some(scan) = body.scan.take() {
        return scan.finish(Transform::IDENTITY, context);
    }
    let scalars = std::mem::take(&mut body.scalars);
    let (positions, transform) = recenter(std::mem::take(&mut body.positions), context)?;
    let has_uvs = !body.uvs.is_empty() || !body.corner_uvs.is_empty();
    let textures = if has_uvs { read_textures(&header, context)? } else { Vec::new() };
    if let Some(face) = body.sizes.iter().position(|&size| size < 3) {
        let cause = LoadError::malformed("faces with fewer than three corners are left out");
        context.warn(WarningKind::Damaged, cause.at_item("face", face))?;
    }
    if let Some(clear) = body.clear_splats {
        let left_out = if clear > 0 { format!(", without the {clear} that are nearly clear") } else { String::new() };
        context.ignore(format!("its Gaussian splats are drawn as points{left_out}"))?;
    }

    let mut scene = Scene::new();
    let mut node = Node::default().at(transform);
    for Piece { topology, texture, backed, mut data } in
        pieces(body, positions, (textures.len(), !scalars.is_empty()), context)?
    {
        let image = textures.get(texture).and_then(Option::as_ref);
        // Colours beside a texture are a copy of it, or filler.
        if image.is_some() {
            data.colors = Vec::new();
        }
        let mut material = if image.is_some() { surface::plastic(WHITE) } else { surface::plastic_under(&data.colors) };
        material.base_color_map = image.cloned().map(Into::into);
        material.double_sided = !backed;
        let (mut mesh, vertices) = data.finish_tagged(topology, None, context.options)?;
        for (name, values) in &scalars {
            let values = vertices.iter().map(|&vertex| values.get(vertex as usize));
            mesh.set_scalars(name, values).map_err(|error| LoadError::malformed(error.to_string()))?;
        }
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
