//! OFF, Geomview's Object File Format: a line for each vertex, then a line for each face.

mod header;

use zscale_geometry::Topology;
use zscale_scene::{Node, Part, Scene};

use self::header::Header;
pub(crate) use self::header::is_keyword;
use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, recenter, triangulate};
use crate::source::Source;
use crate::surface::{self, GREY};
use crate::text::{self, Words};
use crate::{LoadError, WarningKind};

/// A colour, or an alpha, that a line does not give.
const ABSENT: f32 = f32::NAN;

#[derive(Default)]
struct Vertices {
    positions: Vec<[f64; 3]>,
    normals: Vec<[f32; 3]>,
    colors: Vec<[f32; 4]>,
}

#[derive(Default)]
struct Faces {
    corners: Vec<u32>,
    sizes: Vec<u32>,
    /// Empty, or one for each face.
    colors: Vec<[f32; 4]>,
}

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let (vertices, faces) = parse(&text::to_utf8(&source.read_all()?), context)?;
    let (positions, transform) = recenter(vertices.positions, context)?;
    let (normals, colors) = (vertices.normals, linear(vertices.colors));
    let mut data = MeshData { indices: faces.corners, positions, normals, colors, ..MeshData::default() };
    if !faces.colors.is_empty() {
        let colors = linear(faces.colors).into_iter().zip(&faces.sizes);
        let mut colors = colors.flat_map(|(color, &size)| std::iter::repeat_n(color, size as usize));
        data.colors = Vec::new();
        data.colors = data.split_by(|_| colors.next().unwrap_or(GREY));
    }
    if let Some(face) = faces.sizes.iter().position(|&size| size < 3) {
        let cause = LoadError::malformed("faces with fewer than three corners are left out");
        context.warn(WarningKind::Damaged, cause.at_item("face", face))?;
    }
    data.indices = triangulate(data.indices, &faces.sizes, &data.positions);
    data.wind_by_normals();

    let material = surface::plastic_under(&data.colors);
    let topology = if faces.sizes.is_empty() { Topology::Points } else { Topology::Triangles };
    let (mesh, mut scene) = (data.finish(topology, None, context.options)?, Scene::new());
    if mesh.primitive_count() > 0 {
        let mut node = Node::default().at(transform);
        node.parts.push(Part::new(scene.add_mesh(mesh), scene.add_material(material)));
        scene.add_node(node);
    }
    Ok(scene)
}

fn parse(text: &[u8], context: &Context<'_>) -> Result<(Vertices, Faces)> {
    let mut words = Words::new(text);
    let header = header::read(&mut words)?;
    // No line is shorter than a digit and its end.
    if header.vertices.saturating_add(header.faces) > text.len() / 2 {
        let (vertices, faces) = (header.vertices, header.faces);
        return Err(words.error(format!("the file is too short for {vertices} vertices and {faces} faces")));
    }
    let vertex_bytes = 12 + 12 * u64::from(header.has_normals) + 16 * u64::from(header.has_colors);
    context.spend_on_geometry(header.vertices as u64 * vertex_bytes + header.faces as u64 * 12)?;

    let (mut vertices, mut faces) = (Vertices::default(), Faces::default());
    for index in 0..header.vertices {
        let which = |error: LoadError| error.while_reading(&format!("vertex {} of {}", index + 1, header.vertices));
        next_record(&mut words).and_then(|()| vertices.read(&mut words, &header)).map_err(which)?;
    }
    for index in 0..header.faces {
        let which = |error: LoadError| error.while_reading(&format!("face {} of {}", index + 1, header.faces));
        next_record(&mut words).and_then(|()| faces.read(&mut words, &header)).map_err(which)?;
    }
    context.spend_on_geometry(12 * faces.corners.len().saturating_sub(3 * header.faces) as u64)?;
    // Edges may follow, which are not drawn.
    if header.edges == 0 && next_record(&mut words).is_ok() {
        context.warn(WarningKind::Damaged, words.error("lines beyond those that the header counts are ignored"))?;
    }
    Ok((vertices, faces))
}

/// Goes to the next line that is not blank or a comment.
fn next_record(words: &mut Words<'_>) -> Result<()> {
    while words.next_line() {
        if !words.is_done() {
            return Ok(());
        }
    }
    Err(words.error("the file ends early"))
}

impl Vertices {
    fn read(&mut self, words: &mut Words<'_>, header: &Header) -> Result<()> {
        let mut position = [0.0; 3];
        for coordinate in &mut position[..header.dimensions] {
            *coordinate = words.number()?;
        }
        let weight = if header.is_homogeneous { words.number()? } else { 1.0 };
        self.positions.push(position.map(|coordinate| coordinate / weight));
        if header.has_normals {
            self.normals.push([words.number()? as f32, words.number()? as f32, words.number()? as f32]);
        }
        if header.has_colors {
            self.colors.push(color(words, if header.has_uvs { 2 } else { 0 })?.unwrap_or([ABSENT; 4]));
        }
        Ok(())
    }
}

impl Faces {
    fn read(&mut self, words: &mut Words<'_>, header: &Header) -> Result<()> {
        let size = header::whole(words)?;
        for _ in 0..size {
            let index = header::whole(words)?;
            if index >= header.vertices {
                let count = header.vertices;
                return Err(words.error(format!("vertex {index} does not exist: the file has {count}, counted from 0")));
            }
            self.corners.push(index as u32);
        }
        if let Some(color) = color(words, 0)? {
            self.colors.resize(header.faces, [ABSENT; 4]);
            self.colors[self.sizes.len()] = color;
        }
        self.sizes.push(size as u32);
        Ok(())
    }
}

/// The rest of a line but for `others` numbers at its end. One number alone is an index into a palette that no file has.
fn color(words: &mut Words<'_>, others: usize) -> Result<Option<[f32; 4]>> {
    let (mut numbers, mut count) = ([ABSENT; 6], 0);
    while count < numbers.len() && !words.is_done() {
        numbers[count] = words.number()? as f32;
        count += 1;
    }
    let [red, green, blue, alpha, ..] = numbers;
    Ok(match count.saturating_sub(others) {
        ..3 => None,
        3 => Some([red, green, blue, ABSENT]),
        _ => Some([red, green, blue, alpha]),
    })
}

/// Colours run to 1 or to 255, and only their values tell which.
fn linear(mut colors: Vec<[f32; 4]>) -> Vec<[f32; 4]> {
    let full = surface::full_scale(colors.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]));
    let full_alpha = surface::full_scale(colors.iter().map(|color| color[3]));
    // Writers that have no alpha may fill its place with zeros.
    let has_alpha = colors.iter().any(|color| color[3] > 0.0);
    surface::linearize(&mut colors, full);
    for color in &mut colors {
        color[3] = if has_alpha && !color[3].is_nan() { (color[3] / full_alpha).clamp(0.0, 1.0) } else { 1.0 };
        if color.iter().any(|value| value.is_nan()) {
            *color = GREY;
        }
    }
    colors
}
