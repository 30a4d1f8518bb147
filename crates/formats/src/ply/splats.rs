//! Gaussian splats in PLY: as trainers write them, and as PlayCanvas compresses them.

use zscale_geometry::{Splat, Splats};
use zscale_scene::Scene;

use super::header::{self, Element, Encoding, Header, Type};
use super::values::{Binary, Text, Values};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::splats::{self, Axes, STRETCH, from_smallest, sigmoid, w_last};
use crate::{LoadError, text};

/// The splats that share one set of ranges in a compressed file.
const CHUNK: usize = 256;

/// What Brush's header says of splats that were trained with antialiasing.
const ANTIALIASED: &[u8] = b"splatrendermode: mip";

/// The scene of a file whose vertices are splats; `None` for any other.
pub fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Option<Scene>> {
    // Wide text is not converted for this unless its header names a splat's property.
    let head = text::to_utf8(&source.read(0, 16 << 10)?).to_ascii_lowercase();
    if ["rot_0", "packed_position"].iter().all(|name| memchr::memmem::find(&head, name.as_bytes()).is_none()) {
        return Ok(None);
    }
    let is_antialiased = memchr::memmem::find(&head, ANTIALIASED).is_some();
    let splats = text::narrowed(source, |source, start| read_splats(source, &header::read(source, start)?, context))?;
    splats.map(|splats| splats::scene(splats.antialiased(is_antialiased), Axes::YDown, context)).transpose()
}

fn read_splats(source: &Source<'_>, header: &Header, context: &Context<'_>) -> Result<Option<Splats>> {
    let has_faces = header.elements.iter().any(|element| element.name == "face" && element.count > 0);
    let Some(vertex) = header.elements.iter().find(|element| element.name == "vertex").filter(|_| !has_faces) else {
        return Ok(None);
    };
    let mut body = Body::new(source, header);
    match Columns::find(vertex) {
        Some(columns) => read_plain(&mut body, vertex, &columns, context).map(Some),
        None => {
            vertex.scalar(&["packed_position"]).map(|_| read_compressed(&mut body, vertex.count, context)).transpose()
        }
    }
}

/// The places of the properties with these names, if the element has them all.
fn places<const N: usize>(element: &Element, names: [&str; N]) -> Option<[usize; N]> {
    Vec::from_iter(names.iter().map_while(|name| element.scalar(&[name]))).try_into().ok()
}

/// Those of `f_rest_0` and on, which hold all of red's harmonics, then green's, then blue's.
fn harmonic_places(element: &Element) -> Vec<usize> {
    // Trainers stop at degree 4.
    (0..72).map_while(|number| element.scalar(&[&format!("f_rest_{number}")])).collect()
}

/// Where a splat's values lie among a vertex's.
struct Columns {
    position: [usize; 3],
    scale: [usize; 2],
    /// Flat splats have none.
    thickness: Option<usize>,
    rotation: [usize; 4],
    opacity: usize,
    color: [usize; 3],
    /// If the colour is no harmonic's coefficient, the value of white.
    white: Option<f32>,
    harmonics: Vec<usize>,
}

impl Columns {
    fn find(vertex: &Element) -> Option<Self> {
        let coefficients = places(vertex, ["f_dc_0", "f_dc_1", "f_dc_2"]);
        let color = coefficients.or_else(|| places(vertex, ["red", "green", "blue"]))?;
        let white = if vertex.properties[color[0]].value == Type::U8 { 255.0 } else { 1.0 };
        Some(Self {
            position: places(vertex, ["x", "y", "z"])?,
            scale: places(vertex, ["scale_0", "scale_1"])?,
            thickness: vertex.scalar(&["scale_2"]),
            rotation: places(vertex, ["rot_0", "rot_1", "rot_2", "rot_3"])?,
            opacity: vertex.scalar(&["opacity"])?,
            color,
            white: coefficients.is_none().then_some(white),
            harmonics: harmonic_places(vertex),
        })
    }

    #[inline]
    fn splat(&self, value: impl Fn(usize) -> f32) -> Splat {
        let [width, height] = self.scale.map(|at| libm::expf(value(at)));
        let color = self.color.map(&value);
        let mut splat = Splat::new(
            self.position.map(&value),
            [width, height, self.thickness.map_or(0.0, |at| libm::expf(value(at)))],
            w_last(self.rotation.map(&value)),
            sigmoid(value(self.opacity)),
            self.white.map_or_else(|| Splat::color_of(color), |white| color.map(|part| part / white)),
        );
        fill_harmonics(&mut splat, self.harmonics.len() / 3, |at| value(self.harmonics[at]));
        splat
    }
}

#[inline]
fn fill_harmonics(splat: &mut Splat, terms: usize, value: impl Fn(usize) -> f32) {
    for (term, harmonic) in splat.harmonics.iter_mut().take(terms).enumerate() {
        *harmonic = std::array::from_fn(|channel| value(channel * terms + term));
    }
}

fn degree(harmonics: &[usize], context: &Context<'_>) -> Result<u8> {
    if !harmonics.len().is_multiple_of(3) {
        let message =
            format!("its splats have {} f_rest properties, which three channels cannot share", harmonics.len());
        return Err(LoadError::malformed(message));
    }
    splats::degree(harmonics.len() / 3, context)
}

/// The elements' values, in the file's order.
struct Body<'a> {
    source: &'a Source<'a>,
    header: &'a Header,
    rows: Rows<'a>,
}

impl<'a> Body<'a> {
    fn new(source: &'a Source<'a>, header: &'a Header) -> Self {
        fn boxed<'a>(mut values: impl Values + 'a) -> Rows<'a> {
            Box::new(move |element, count| read_rows(&mut values, element, count))
        }
        let rows = match header.encoding {
            Encoding::LittleEndian => boxed(Binary::<false>::new(source, header)),
            Encoding::BigEndian => boxed(Binary::<true>::new(source, header)),
            Encoding::Text => boxed(Text::new(source, header)),
        };
        Self { source, header, rows }
    }

    /// Hands over the next element's records, a stretch at a time.
    fn each_stretch(&mut self, element: &Element, mut take: impl FnMut(&[f64])) -> Result<()> {
        let width = element.properties.len();
        let (stretch, count) = ((64 * STRETCH / width.max(64)).max(1), if width == 0 { 0 } else { element.count });
        for start in (0..count).step_by(stretch) {
            take(&(self.rows)(element, (count - start).min(stretch as u64) as usize)?);
        }
        Ok(())
    }

    /// Some columns of the next element.
    fn columns<T>(&mut self, element: &Element, places: &[usize], convert: fn(f64) -> T) -> Result<Vec<T>> {
        let mut values = zscale_memory::try_with_capacity((element.count as usize).saturating_mul(places.len()))?;
        self.each_stretch(element, |rows| {
            for row in rows.chunks(element.properties.len()) {
                values.extend(places.iter().map(|&at| convert(row[at])));
            }
        })?;
        Ok(values)
    }
}

/// Gives the values of an element's next so many records. A list's length stands for the list.
type Rows<'a> = Box<dyn FnMut(&Element, usize) -> Result<Vec<f64>> + 'a>;

fn read_rows(values: &mut impl Values, element: &Element, count: usize) -> Result<Vec<f64>> {
    let mut rows = Vec::with_capacity(count * element.properties.len());
    let mut read_row = |values: &mut _| {
        for property in &element.properties {
            rows.push(Values::next(values, property.length.unwrap_or(property.value))?);
            if property.length.is_some() {
                (0..rows[rows.len() - 1] as u64).try_for_each(|_| Values::next(values, property.value).map(drop))?;
            }
        }
        Values::end_record(values)
    };
    (0..count).try_for_each(|_| read_row(values).map_err(|error| error.at(values.place())))?;
    Ok(rows)
}

fn read_plain(body: &mut Body<'_>, vertex: &Element, columns: &Columns, context: &Context<'_>) -> Result<Splats> {
    let (header, width) = (body.header, vertex.properties.len());
    let mut splats = splats::room(vertex.count, degree(&columns.harmonics, context)?, context)?;
    let all_floats = vertex.properties.iter().all(|property| property.length.is_none() && property.value == Type::F32);
    if header.encoding == Encoding::LittleEndian && all_floats && header.elements[0].name == "vertex" {
        // As nearly every file is. The threads read its bytes where they lie; the header has checked their number.
        let (size, stretch) = (4 * width as u64, (64 * STRETCH / width.max(64)).max(1));
        for start in (0..vertex.count).step_by(stretch) {
            let count = (vertex.count - start).min(stretch as u64);
            let bytes = body.source.read(header.body + start * size, count * size)?;
            let words = bytes.as_chunks().0;
            splats.extend(count as usize, |row| columns.splat(|at| f32::from_le_bytes(words[row * width + at])));
        }
        return Ok(splats);
    }
    for element in header.elements.iter().take_while(|element| element.name != "vertex") {
        body.each_stretch(element, |_| {})?;
    }
    body.each_stretch(vertex, |rows| {
        splats.extend(rows.len() / width, |row| columns.splat(|at| rows[row * width + at] as f32));
    })?;
    Ok(splats)
}

fn read_compressed(body: &mut Body<'_>, count: u64, context: &Context<'_>) -> Result<Splats> {
    let elements = &body.header.elements;
    let named = |name: &str| elements.iter().position(|element| element.name == name);
    let (chunk, vertex, higher) = (named("chunk"), named("vertex"), named("sh"));
    let harmonics = higher.map_or(Vec::new(), |at| harmonic_places(&elements[at]));
    let mut splats = splats::room(count, degree(&harmonics, context)?, context)?;

    // Position, scale, and in later files colour: the three least values of each, then the three greatest.
    let suffixes = [["x", "y", "z"], ["scale_x", "scale_y", "scale_z"], ["r", "g", "b"]];
    let names = suffixes.iter().flat_map(|axes| ["min", "max"].map(|end| axes.map(|axis| format!("{end}_{axis}"))));
    let mut ends = Vec::from_iter(names.flatten().map_while(|name| elements[chunk?].scalar(&[&name])));
    ends.truncate(ends.len() / 6 * 6);
    let words = ["packed_position", "packed_scale", "packed_color", "packed_rotation"];
    let Some(words) = vertex.and_then(|at| places(&elements[at], words)).filter(|_| ends.len() >= 12) else {
        return Err(LoadError::malformed("its compressed splats lack a packed property, or their chunks lack a range"));
    };
    for (at, needed) in [(chunk, count.div_ceil(CHUNK as u64)), (higher, count)] {
        if let Some(Element { name, count: found, .. }) = at.map(|at| &elements[at]).filter(|it| it.count != needed) {
            return Err(LoadError::malformed(format!(
                "it has {found} {name:?} elements, but {count} splats need {needed}"
            )));
        }
    }

    let (mut ranges, mut packed, mut bytes) = (Vec::new(), Vec::new(), Vec::new());
    for (at, element) in elements.iter().enumerate() {
        match Some(at) {
            at if at == chunk => ranges = body.columns(element, &ends, |value| value as f32)?,
            at if at == vertex => packed = body.columns(element, &words, |value| value as i64 as u32)?,
            at if at == higher => bytes = body.columns(element, &harmonics, |value| value as u8)?,
            _ => body.each_stretch(element, |_| {})?,
        }
    }
    splats.extend(count as usize, |at| {
        let mut splat = unpack(packed.as_chunks().0[at], ranges[at / CHUNK * ends.len()..][..ends.len()].as_chunks().0);
        fill_harmonics(&mut splat, harmonics.len() / 3, |place| match bytes[at * harmonics.len() + place] {
            0 => -4.0,
            255 => 4.0,
            byte => (f32::from(byte) + 0.5) / 32.0 - 4.0,
        });
        splat
    });
    Ok(splats)
}

/// From a splat's four words and its chunk's ranges.
fn unpack([position, scale, color, rotation]: [u32; 4], ranges: &[[f32; 6]]) -> Splat {
    let share =
        |word: u32, shift: u32, bits: u32| (word >> shift & ((1 << bits) - 1)) as f32 / ((1 << bits) - 1) as f32;
    let vector = |word: u32| [share(word, 21, 11), share(word, 11, 10), share(word, 0, 11)];
    let within = |range: &[f32; 6], shares: [f32; 3]| {
        std::array::from_fn(|at| range[at] * (1.0 - shares[at]) + range[3 + at] * shares[at])
    };
    let tint = [24, 16, 8].map(|shift| share(color, shift, 8));
    Splat::new(
        within(&ranges[0], vector(position)),
        within(&ranges[1], vector(scale)).map(libm::expf),
        w_last(from_smallest(
            [20, 10, 0].map(|shift| 2.0 * share(rotation, shift, 10) - 1.0),
            (rotation >> 30) as usize,
        )),
        share(color, 0, 8),
        ranges.get(2).map_or(tint, |range| within(range, tint)),
    )
}
