//! `<geometry>`: from corners, which index each attribute by itself, to meshes, whose vertices hold them all.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use zscale_geometry::{Mesh, Topology};

use super::numbers::NONE;
use super::primitives::Corners;
use crate::LoadError;
use crate::context::Context;
use crate::error::Result;
use crate::mesh::{MeshData, compact, gather};
use crate::surface;
use crate::xml::Element;

/// The most vertices at one position that a corner is compared with. Beyond it, a vertex may be stored twice.
const MOST_COMPARED: usize = 12;

/// A primitive, and what its material needs of it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Request<'a> {
    pub primitive: Element<'a>,
    /// The `set` of the UVs that are read. With none, the first.
    pub uv_set: Option<usize>,
    pub is_normal_mapped: bool,
}

pub(super) struct Piece {
    pub mesh: Mesh,
    /// For each vertex, the index of its position in the file, if that was asked for.
    pub origins: Vec<u32>,
    /// What is wrong with it, and was mended.
    pub damage: Option<LoadError>,
}

/// The positions of a `<geometry>`.
pub(super) fn positions(geometry: Element<'_>, context: &Context<'_>) -> Result<Vec<[f64; 3]>> {
    geometry.require("mesh")?.require("vertices")?.source("POSITION")?.rows([0.0; 3], context)
}

/// The meshes for some primitives of one `<geometry>`, in the order of the requests.
pub(super) fn pieces<'a>(
    geometry: Element<'a>,
    positions: &[[f32; 3]],
    requests: &BTreeSet<Request<'a>>,
    keeps_origins: bool,
    context: &Context<'_>,
) -> Result<Vec<Piece>> {
    let vertices = geometry.require("mesh")?.require("vertices")?;
    let mut sources = Sources::default();
    let mut pieces = Vec::new();
    for (index, request) in requests.iter().enumerate() {
        let (topology, mut data, damage) = sources.mesh_data(request, vertices, positions, context)?;
        if index + 1 == requests.len() {
            sources = Sources::default();
        }
        if !keeps_origins {
            data.tags = Vec::new();
        }
        let mapping = request.is_normal_mapped.then_some((0, [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]));
        let (mesh, origins) = data.finish_tagged(topology, mapping, context.options)?;
        pieces.push(Piece { mesh, origins, damage });
    }
    Ok(pieces)
}

/// The sources that have been parsed. A mesh's primitives share them.
#[derive(Default)]
struct Sources<'a> {
    normals: BTreeMap<Element<'a>, Vec<[f32; 3]>>,
    uvs: BTreeMap<Element<'a>, Vec<[f32; 2]>>,
    colors: BTreeMap<Element<'a>, Vec<[f32; 4]>>,
}

/// One attribute of a primitive's corners. It has no rows if the primitive lacks it.
struct Column<'a, const N: usize> {
    rows: &'a [[f32; N]],
    /// Which of a corner's indices chooses the row.
    offset: usize,
}

impl<'a> Sources<'a> {
    fn mesh_data(
        &mut self,
        request: &Request<'a>,
        vertices: Element<'a>,
        positions: &[[f32; 3]],
        context: &Context<'_>,
    ) -> Result<(Topology, MeshData, Option<LoadError>)> {
        let primitive = request.primitive;
        let Corners { indices, stride, outline } = Corners::read(primitive)?;
        let corner = |index: u32| &indices[index as usize * stride..][..stride];
        // A polygon's corner can become three of triangles.
        context.spend_on_geometry(4 * (indices.len() + 2 * indices.len() / stride) as u64)?;

        let vertex = primitive.input("VERTEX").ok_or_else(|| primitive.error("it has no VERTEX input"))?;
        let vertex_offset = vertex.count("offset")?.unwrap_or(0);
        let input = |semantic: &str, set: Option<usize>| -> Result<Option<(Element<'a>, usize)>> {
            let own = || primitive.all("input").filter(|input| input.get("semantic") == Some(semantic.as_bytes()));
            let chosen = own().find(|input| set.is_some() && input.count("set") == Ok(set)).or(own().next());
            let (input, offset) = match (chosen, vertices.input(semantic)) {
                (Some(input), _) => (input, input.count("offset")?.unwrap_or(0)),
                (None, Some(shared)) => (shared, vertex_offset),
                (None, None) => return Ok(None),
            };
            Ok(Some((input.follow("source", "source")?, offset)))
        };
        let normals = column(&mut self.normals, input("NORMAL", None)?, |source| source.rows([0.0; 3], context))?;
        let uvs = column(&mut self.uvs, input("TEXCOORD", request.uv_set)?, |source| read_uvs(source, context))?;
        let colors = column(&mut self.colors, input("COLOR", None)?, |source| read_colors(source, context))?;

        let mut places: Vec<u32> = indices.chunks(stride).map(|corner| corner[vertex_offset]).collect();
        if let Some(&index) = places.iter().find(|&&index| index as usize >= positions.len()) {
            let (index, count) = (index.cast_signed(), positions.len());
            return Err(primitive.error(format!("vertex {index} does not exist: there are {count}, counted from 0")));
        }
        let alike = |a: u32, b: u32| {
            let (a, b) = (corner(a), corner(b));
            normals.agree(a, b) && uvs.agree(a, b) && colors.agree(a, b)
        };
        let firsts = number_vertices(&mut places, alike);
        let vertex_bytes = 12 + normals.bytes() + uvs.bytes() + colors.bytes();
        context.spend_on_geometry(firsts.len() as u64 * vertex_bytes)?;

        let firsts = || firsts.iter().map(|&first| corner(first));
        let tags: Vec<u32> = firsts().map(|corner| corner[vertex_offset]).collect();
        let mut is_damaged = false;
        let mut data = MeshData {
            positions: gather(positions, &tags),
            normals: normals.gather(firsts(), 0.0, &mut is_damaged),
            uvs: [uvs.gather(firsts(), 0.0, &mut is_damaged), Vec::new()],
            colors: colors.gather(firsts(), 1.0, &mut is_damaged),
            tags,
            ..MeshData::default()
        };
        drop(indices);
        let topology;
        (topology, data.indices) = outline.join(places, &data.positions);
        if topology == Topology::Triangles {
            data.wind_by_normals();
        }
        let damage =
            is_damaged.then(|| primitive.error("some corners name a normal, UV or colour that does not exist"));
        Ok((topology, data, damage))
    }
}

/// Replaces each corner's position by the number of a vertex, which the corners at a position share if they are
/// `alike`. Returns each vertex's first corner.
///
/// The vertices at a position form a chain, which unlike a hash table is walked in the order of the mesh's own memory.
fn number_vertices(places: &mut [u32], alike: impl Fn(u32, u32) -> bool) -> Vec<u32> {
    let mut newest = vec![NONE; if places.is_empty() { 0 } else { compact(places).len() }];
    let (mut firsts, mut older) = (Vec::with_capacity(newest.len()), Vec::with_capacity(newest.len()));
    for (corner, place) in (0..).zip(places) {
        let head = &mut newest[*place as usize];
        let link = |vertex: u32| (vertex != NONE).then_some(vertex);
        let chain = std::iter::successors(link(*head), |&vertex| link(older[vertex as usize]));
        let known = chain.take(MOST_COMPARED).find(|&vertex| alike(firsts[vertex as usize], corner));
        *place = known.unwrap_or_else(|| {
            older.push(std::mem::replace(head, firsts.len() as u32));
            firsts.push(corner);
            *head
        });
    }
    firsts
}

fn column<'a, 'b, const N: usize>(
    parsed: &'b mut BTreeMap<Element<'a>, Vec<[f32; N]>>,
    input: Option<(Element<'a>, usize)>,
    read: impl FnOnce(Element<'a>) -> Result<Vec<[f32; N]>>,
) -> Result<Column<'b, N>> {
    let Some((source, offset)) = input else { return Ok(Column { rows: &[], offset: 0 }) };
    let rows = match parsed.entry(source) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => new.insert(read(source)?),
    };
    Ok(Column { rows, offset })
}

impl<const N: usize> Column<'_, N> {
    /// Values count, not indices: Blender gives every corner a UV of its own.
    #[inline]
    fn agree(&self, a: &[u32], b: &[u32]) -> bool {
        let (a, b) = (a[self.offset] as usize, b[self.offset] as usize);
        a == b || self.rows.get(a) == self.rows.get(b)
    }

    fn bytes(&self) -> u64 {
        if self.rows.is_empty() { 0 } else { 4 * N as u64 }
    }

    fn gather<'a>(
        &self,
        corners: impl Iterator<Item = &'a [u32]>,
        filler: f32,
        is_damaged: &mut bool,
    ) -> Vec<[f32; N]> {
        let value = |corner: &[u32]| {
            let row = self.rows.get(corner[self.offset] as usize);
            *is_damaged |= row.is_none() && corner[self.offset] != NONE;
            *row.unwrap_or(&[filler; N])
        };
        if self.rows.is_empty() { Vec::new() } else { corners.map(value).collect() }
    }
}

/// COLLADA's t runs up the image, and our v runs down.
fn read_uvs(source: Element<'_>, context: &Context<'_>) -> Result<Vec<[f32; 2]>> {
    Ok(source.rows([0.0_f32; 2], context)?.into_iter().map(|[s, t]| [s, 1.0 - t]).collect())
}

/// Alpha is left out, since only a material says what is transparent.
fn read_colors(source: Element<'_>, context: &Context<'_>) -> Result<Vec<[f32; 4]>> {
    let mut colors = source.rows([1.0_f32; 4], context)?;
    let full = surface::full_scale(colors.iter().flat_map(|&[red, green, blue, _]| [red, green, blue]));
    surface::linearize(&mut colors, full);
    colors.iter_mut().for_each(|color| color[3] = 1.0);
    Ok(colors)
}
