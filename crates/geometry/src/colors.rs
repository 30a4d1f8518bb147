//! Vertex colours. Sixteen bytes of floats would be more than all the rest of a scanned point.

use std::sync::{Arc, LazyLock, OnceLock};

use rayon::prelude::*;
use zscale_simd::math::decode_srgb;
use zscale_simd::{F32, Lanes, U32, each, gather};

use crate::mesh::Attribute;
use crate::{Mesh, Scalars};

/// The bits of each sRGB byte's linear value.
static LINEAR: LazyLock<[u32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| (decode_srgb(byte as f64 / 255.0) as f32).to_bits()));

/// A number that each vertex of a mesh has.
#[derive(Clone)]
pub enum Field {
    /// Its position's dot product with the first three values, plus the fourth.
    Along([f64; 4]),
    /// One of the mesh's scalars.
    Scalars(Arc<Scalars>),
}

impl Field {
    /// The number at a vertex.
    #[inline]
    pub fn at(&self, positions: &[[f32; 3]], vertex: usize) -> f64 {
        match self {
            Self::Along(row) => {
                let [x, y, z] = positions[vertex].map(f64::from);
                row[0] * x + row[1] * y + row[2] * z + row[3]
            }
            Self::Scalars(scalars) => scalars.get(vertex),
        }
    }
}

/// From numbers to sRGB colours with alpha.
#[derive(Clone)]
pub struct Ramp {
    /// The numbers of the first and of the last colour. Without them, whole numbers count through the colours.
    pub range: Option<[f64; 2]>,
    /// The colours, at equal steps.
    pub colors: [[u8; 4]; 256],
    /// The colour of what is not a number.
    pub unknown: [u8; 4],
}

impl Ramp {
    /// A number's colour.
    #[inline]
    pub fn color(&self, value: f64) -> [u8; 4] {
        match self.range {
            _ if value.is_nan() => self.unknown,
            Some([first, last]) => self.colors[usize::from(((value - first) / (last - first) * 255.0 + 0.5) as u8)],
            None => self.colors[usize::from(value.floor() as i64 as u8)],
        }
    }
}

#[derive(Clone)]
pub(crate) enum Colors {
    Linear(Attribute<4>),
    /// With the linear values, once someone has asked for them all.
    Compact(Arc<(Compact, OnceLock<Vec<[f32; 4]>>)>),
}

pub(crate) enum Compact {
    Srgb(Vec<[u8; 4]>),
    /// Looked up only for the points in sight.
    Mapped(Field, Box<Ramp>),
}

impl Compact {
    /// The bytes of colours, if those give every bit back.
    pub fn from_linear(colors: &[[f32; 4]]) -> Option<Self> {
        // Neighbouring bytes differ by more than a part in 128, so the top half of a float tells them apart.
        static BYTES: LazyLock<Vec<u8>> = LazyLock::new(|| {
            let mut bytes = vec![0; 1 << 16];
            (0..=u8::MAX).zip(*LINEAR).for_each(|(byte, bits)| bytes[bits as usize >> 16] = byte);
            bytes
        });
        let (bytes, linear) = (&*BYTES, &*LINEAR);
        let narrow = |&[red, green, blue, alpha]: &[f32; 4]| {
            let [red, green, blue] = [red, green, blue].map(|value| bytes[value.to_bits() as usize >> 16]);
            [red, green, blue, (alpha * 255.0 + 0.5) as u8]
        };
        let is_exact = |color: &[f32; 4]| widened(linear, narrow(color)) == *color;
        colors.iter().all(is_exact).then(|| Self::Srgb(colors.iter().map(narrow).collect()))
    }

    #[inline(always)]
    fn at(&self, positions: &[[f32; 3]], vertex: usize) -> [u8; 4] {
        match self {
            Self::Srgb(colors) => colors[vertex],
            Self::Mapped(field, ramp) => ramp.color(field.at(positions, vertex)),
        }
    }

    /// The linear colours of some vertices.
    #[inline(always)]
    pub fn fetch<L: Lanes>(&self, positions: &[[f32; 3]], vertices: U32<L>) -> [F32<L>; 4] {
        let mut words = vertices.to_array();
        for word in &mut words {
            *word = u32::from_le_bytes(self.at(positions, *word as usize));
        }
        let (words, linear) = (U32::<L>::from_array(words), &*LINEAR);
        let [red, green, blue] = each!(at in 3 => gather(linear, words >> (8 * at as u32) & 255).as_f32());
        [red, green, blue, (words >> 24).as_i32().to_f32() / 255.0]
    }
}

#[inline]
fn widened(linear: &[u32; 256], [red, green, blue, alpha]: [u8; 4]) -> [f32; 4] {
    let [red, green, blue] = [red, green, blue].map(|byte| f32::from_bits(linear[usize::from(byte)]));
    [red, green, blue, f32::from(alpha) / 255.0]
}

impl Colors {
    pub fn compact(colors: Compact) -> Self {
        Self::Compact(Arc::new((colors, OnceLock::new())))
    }

    pub fn values(&self, positions: &[[f32; 3]]) -> &[[f32; 4]] {
        let (colors, kept) = match self {
            Self::Linear(colors) => return colors.values(),
            Self::Compact(compact) => &**compact,
        };
        // Nothing is computed inside `get_or_init`: a rayon thread may re-enter here while it waits.
        kept.get().unwrap_or_else(|| {
            let (vertices, linear) = ((0..positions.len()).into_par_iter().with_min_len(1 << 16), &*LINEAR);
            let made = vertices.map(|vertex| widened(linear, colors.at(positions, vertex))).collect();
            kept.get_or_init(|| made)
        })
    }
}

/// Whether a mesh has colours. Unlike [`Mesh::colors`], it makes no floats of them.
#[inline]
pub fn has_colors(mesh: &Mesh) -> bool {
    mesh.colors.is_some()
}

/// Whether a mesh's colours are its own, and not those of [`colored_by`].
pub fn has_own_colors(mesh: &Mesh) -> bool {
    match &mesh.colors {
        Some(Colors::Compact(compact)) => matches!(compact.0, Compact::Srgb(_)),
        other => other.is_some(),
    }
}

/// A clone of a mesh whose colours are those of a field's numbers. It takes no memory for each vertex.
pub fn colored_by(mesh: &Mesh, field: Field, ramp: &Ramp) -> Mesh {
    let mut mesh = mesh.clone();
    mesh.recolor(Some(Colors::compact(Compact::Mapped(field, Box::new(ramp.clone())))));
    mesh
}
