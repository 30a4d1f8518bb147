//! The elements that are drawn, under the names that writers give them and their properties.

use zscale_geometry::Scalars;

use super::color::Color;
use super::header::{Element, Header, Type};
use super::values::Values;
use crate::LoadError;
use crate::context::Context;
use crate::error::Result;
use crate::mesh::unstrip;
use crate::points::{Columns, Lost, Scan};
use crate::surface::GREY;

const INDEX_LISTS: [&str; 5] = ["vertex_indices", "vertex_index", "vertex_ids", "vertex_list", "indices"];
/// The logit of an opacity of 5%. As an opaque point, a fainter splat would show what its scene does not.
const FAINTEST_SPLAT: f64 = -2.944;

#[derive(Default)]
pub struct Body {
    pub positions: Vec<[f64; 3]>,
    pub normals: Vec<[f32; 3]>,
    pub uvs: Vec<[f32; 2]>,
    pub colors: Vec<[f32; 4]>,
    pub scalars: Vec<(String, Scalars)>,
    /// The usual point cloud is all in here, in a third of the memory.
    pub scan: Option<Scan>,
    /// The vertices of all faces, one face after another.
    pub corners: Vec<u32>,
    /// The number of corners of each face.
    pub sizes: Vec<u32>,
    /// Empty, or one for each corner.
    pub corner_uvs: Vec<[f32; 2]>,
    /// Empty, or one for each face.
    pub face_colors: Vec<[f32; 4]>,
    /// Empty, or for each face the number of its texture.
    pub face_textures: Vec<u32>,
    /// Pairs of vertices.
    pub edges: Vec<u32>,
    /// Empty, or one for each edge.
    pub edge_colors: Vec<[f32; 4]>,
    /// Whether the vertices are Gaussian splats, and if so how many were left out as too clear to see.
    pub clear_splats: Option<u64>,
}

/// One element's values, by property.
struct Record {
    scalars: Vec<f64>,
    lists: Vec<Vec<f64>>,
}

pub fn read(header: &Header, values: &mut impl Values, context: &Context<'_>) -> Result<Body> {
    let is_vertex = |element: &&Element| matches!(&*element.name, "vertex" | "vertices" | "point" | "points");
    let vertex =
        header.elements.iter().find(is_vertex).ok_or_else(|| LoadError::malformed("it has no vertex element"))?;
    let is_cloud = header.elements.iter().all(|element| {
        let joins_vertices = ["face", "polygon", "tri", "edge"].iter().any(|name| element.name.starts_with(name));
        element.count == 0 || !joins_vertices
    });
    let mut reader = Reader { body: Body::default(), vertices: vertex.count, is_cloud, context };
    // An element without properties takes no room, so its count is not bounded by the file's length.
    for element in header.elements.iter().filter(|element| element.count > 0 && !element.properties.is_empty()) {
        match &*element.name {
            _ if std::ptr::eq(element, vertex) => reader.vertices(element, values)?,
            "face" | "faces" | "polygon" | "triangle" => reader.faces(element, values)?,
            "tristrips" | "tristrip" => reader.strips(element, values)?,
            "edge" | "edges" => reader.edges(element, values)?,
            _ => reader.each(element, values, |_, _| Ok(()))?,
        }
    }
    let mut body = reader.body;
    if body.scan.is_none() && body.positions.len() as u64 + body.clear_splats.unwrap_or(0) != vertex.count {
        return Err(LoadError::malformed("its vertices have no x and y properties"));
    }
    if !body.corner_uvs.is_empty() {
        body.corner_uvs.resize(body.corners.len(), [0.0; 2]);
    }
    if !body.face_colors.is_empty() {
        body.face_colors.resize(body.sizes.len(), GREY);
    }
    if !body.edge_colors.is_empty() {
        body.edge_colors.resize(body.edges.len() / 2, GREY);
    }
    if !body.face_textures.is_empty() {
        body.face_textures.resize(body.sizes.len(), 0);
    }
    Ok(body)
}

struct Reader<'a> {
    body: Body,
    vertices: u64,
    /// Whether no element names a vertex, so that some may be left out.
    is_cloud: bool,
    context: &'a Context<'a>,
}

impl Reader<'_> {
    fn each(
        &mut self,
        element: &Element,
        values: &mut impl Values,
        mut visit: impl FnMut(&mut Body, &Record) -> Result<()>,
    ) -> Result<()> {
        // List entries are counted against the limit in batches, since no header bounds them.
        const BATCH: u64 = 1 << 16;
        let properties = element.properties.len();
        let mut record = Record { scalars: vec![0.0; properties], lists: vec![Vec::new(); properties] };
        let mut entries = 0;
        for index in 0..element.count {
            let mut step = || {
                for ((property, scalar), list) in
                    element.properties.iter().zip(&mut record.scalars).zip(&mut record.lists)
                {
                    let Some(length) = property.length else {
                        *scalar = values.next(property.value)?;
                        continue;
                    };
                    let length = values.next(length)?;
                    if f64::from(length as u32) != length {
                        return Err(LoadError::malformed(format!("{length} is not the length of a list")));
                    }
                    list.clear();
                    let mut left = length as u64;
                    while left > 0 {
                        let batch = left.min(BATCH);
                        (entries, left) = (entries + batch, left - batch);
                        if entries >= BATCH {
                            self.context.spend_on_geometry(std::mem::take(&mut entries) * 4)?;
                        }
                        for _ in 0..batch {
                            list.push(values.next(property.value)?);
                        }
                    }
                }
                values.end_record()?;
                visit(&mut self.body, &record)
            };
            if let Err(error) = step() {
                let what = format!("{} {} of {}", element.name, index + 1, element.count);
                return Err(error.while_reading(&what).at(values.place()));
            }
        }
        Ok(())
    }

    fn vertices(&mut self, element: &Element, values: &mut impl Values) -> Result<()> {
        let axis = |patterns: &[&str], axis: &str| {
            patterns.iter().find_map(|pattern| element.scalar(&[&pattern.replace('*', axis)]))
        };
        let [Some(x), Some(y), z] = ["x", "y", "z"].map(|name| axis(&["*", "p*", "pos_*"], name)) else {
            return Err(LoadError::malformed("its vertices have no x and y properties"));
        };
        let normal = all(["x", "y", "z"].map(|name| axis(&["n*", "normal_*", "normal*"], name)));
        let uv = [["s", "t"], ["u", "v"], ["texture_u", "texture_v"], ["texture_s", "texture_t"], ["tx", "ty"]];
        let uv = uv.into_iter().find_map(|names| all(names.map(|name| element.scalar(&[name]))));
        let color = Color::find(element);
        let is_splat = self.is_cloud && element.scalar(&["f_dc_0", "scale_0", "rot_0"]).is_some();

        let mut columns = Columns { position: [x, y, z.unwrap_or(y)], normal, ..Columns::default() };
        let is_other = |at: usize| uv.is_some_and(|uv| uv.contains(&at)) || color.is_some_and(|color| color.uses(at));
        let named = element.properties.iter().zip(0..).filter(|(it, at)| it.length.is_none() && !is_other(*at));
        columns.add_scalars(named.filter(|_| !is_splat).map(|(property, at)| (property.name.clone(), at)));
        columns.color = color.and_then(|color| color.bytes(element));
        if self.is_cloud && !is_splat && z.is_some() && uv.is_none() && color.is_some() == columns.color.is_some() {
            return self.scan(element, values, columns);
        }

        let size = 24 + normal.map_or(0, |_| 12) + uv.map_or(0, |_| 8) + color.map_or(0, |_| 16);
        self.context.spend_on_geometry(element.count.saturating_mul(size + 4 * columns.scalars.len() as u64))?;
        self.body.scalars = columns.scalars.iter().map(|(name, _)| (name.clone(), Scalars::with_capacity(0))).collect();
        let opacity = element.scalar(&["opacity"]).filter(|_| is_splat);
        self.body.clear_splats = is_splat.then_some(0);

        self.each(element, values, |body, Record { scalars, .. }| {
            if opacity.is_some_and(|opacity| scalars[opacity] < FAINTEST_SPLAT) {
                *body.clear_splats.get_or_insert(0) += 1;
                return Ok(());
            }
            body.positions.push([scalars[x], scalars[y], z.map_or(0.0, |z| scalars[z])]);
            body.normals.extend(normal.map(|normal| normal.map(|axis| scalars[axis] as f32)));
            body.uvs.extend(uv.map(|[u, v]| flipped(scalars[u], scalars[v])));
            body.colors.extend(color.map(|color| color.of(scalars)));
            body.scalars.iter_mut().zip(&columns.scalars).for_each(|((_, kept), (_, at))| kept.push(scalars[*at]));
            Ok(())
        })?;
        if let Some(color) = color {
            color.linearize(&mut self.body.colors);
        }
        Ok(())
    }

    fn scan(&mut self, element: &Element, values: &mut impl Values, columns: Columns) -> Result<()> {
        self.context.spend_on_geometry(element.count.saturating_mul(columns.point_bytes()))?;
        let mut scan = Scan::new(columns, element.count, Lost::Kept)?;
        self.each(element, values, |_, record| {
            scan.push(&record.scalars);
            Ok(())
        })?;
        self.body.scan = Some(scan);
        Ok(())
    }

    fn faces(&mut self, element: &Element, values: &mut impl Values) -> Result<()> {
        let (indices, vertices) = (index_list(element)?, self.vertices);
        let uvs = element.list(&["texcoord", "texcoords", "uv"]);
        let texture = element.scalar(&["texnumber"]);
        let color = Color::find(element);
        self.context.spend_on_geometry(element.count.saturating_mul(4 + color.map_or(0, |_| 16)))?;
        let earlier = self.body.sizes.len();
        let mut colors = Vec::new();
        self.each(element, values, |body, Record { scalars, lists }| {
            let (first, corners) = (body.corners.len(), &lists[indices]);
            for &corner in corners {
                body.corners.push(vertex_index(corner, vertices)?);
            }
            if let Some(uvs) = uvs.map(|uvs| &lists[uvs]).filter(|uvs| uvs.len() == corners.len() * 2) {
                body.corner_uvs.resize(first, [0.0; 2]);
                body.corner_uvs.extend(uvs.as_chunks().0.iter().map(|&[u, v]| flipped(u, v)));
            }
            if let Some(texture) = texture {
                body.face_textures.resize(body.sizes.len(), 0);
                body.face_textures.push(if scalars[texture] < 0.0 { u32::MAX } else { scalars[texture] as u32 });
            }
            colors.extend(color.map(|color| color.of(scalars)));
            body.sizes.push(corners.len() as u32);
            Ok(())
        })?;
        if let Some(color) = color {
            color.linearize(&mut colors);
            self.body.face_colors.resize(earlier, GREY);
            self.body.face_colors.extend(colors);
        }
        Ok(())
    }

    /// An index of -1 ends a strip and begins the next.
    fn strips(&mut self, element: &Element, values: &mut impl Values) -> Result<()> {
        let (indices, vertices) = (index_list(element)?, self.vertices);
        self.each(element, values, |body, record| {
            for strip in record.lists[indices].split(|&index| index == -1.0 || index == f64::from(u32::MAX)) {
                let strip: Vec<u32> =
                    strip.iter().map(|&index| vertex_index(index, vertices)).collect::<Result<_>>()?;
                unstrip(&strip, &mut body.corners);
                body.sizes.extend(std::iter::repeat_n(3, strip.len().saturating_sub(2)));
            }
            Ok(())
        })
    }

    fn edges(&mut self, element: &Element, values: &mut impl Values) -> Result<()> {
        let ends = all([element.scalar(&["vertex1", "v1", "source"]), element.scalar(&["vertex2", "v2", "target"])]);
        let (list, vertices) = (element.list(&INDEX_LISTS), self.vertices);
        let color = Color::find(element);
        self.context.spend_on_geometry(element.count.saturating_mul(8 + color.map_or(0, |_| 16)))?;
        let earlier = self.body.edges.len() / 2;
        let mut colors = Vec::new();
        self.each(element, values, |body, record| {
            let listed = list.into_iter().flat_map(|list| record.lists[list].array_windows::<2>().copied());
            for [from, to] in ends.map(|ends| ends.map(|end| record.scalars[end])).into_iter().chain(listed) {
                body.edges.extend([vertex_index(from, vertices)?, vertex_index(to, vertices)?]);
                colors.extend(color.map(|color| color.of(&record.scalars)));
            }
            Ok(())
        })?;
        if let Some(color) = color {
            color.linearize(&mut colors);
            self.body.edge_colors.resize(earlier, GREY);
            self.body.edge_colors.extend(colors);
        }
        Ok(())
    }
}

pub fn all<const N: usize>(properties: [Option<usize>; N]) -> Option<[usize; N]> {
    properties.iter().all(Option::is_some).then(|| properties.map(Option::unwrap_or_default))
}

/// PLY's v runs up the image, and ours runs down.
fn flipped(u: f64, v: f64) -> [f32; 2] {
    [u, 1.0 - v].map(|value| if value.is_finite() { value as f32 } else { 0.0 })
}

/// The list of vertices: the one with a known name, or else the first of integers.
fn index_list(element: &Element) -> Result<usize> {
    let integers = || {
        element
            .properties
            .iter()
            .position(|property| property.length.is_some() && !matches!(property.value, Type::F32 | Type::F64))
    };
    let absent = || LoadError::malformed(format!("its \"{}\" element has no list of vertex indices", element.name));
    element.list(&INDEX_LISTS).or_else(integers).ok_or_else(absent)
}

#[inline]
fn vertex_index(value: f64, vertices: u64) -> Result<u32> {
    let index = value as u32;
    if f64::from(index) == value && u64::from(index) < vertices {
        return Ok(index);
    }
    Err(LoadError::malformed(format!("vertex {value} does not exist: the file has {vertices}, counted from 0")))
}
