//! Gaussian splats: what one is, and how many are kept for drawing.

use std::fmt;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use zscale_simd::math::decode_srgb;
use zscale_simd::{Row, WIDTH};

use crate::{Mesh, MeshError};

/// One three-dimensional Gaussian, as in Kerbl and others, "3D Gaussian Splatting" (2023).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Splat {
    /// Its centre.
    pub position: [f32; 3],
    /// The standard deviation along each of its own axes: a length, not its logarithm.
    pub scale: [f32; 3],
    /// The quaternion that turns those axes, as x, y, z and w. It need not have length 1.
    pub rotation: [f32; 4],
    /// Its opacity at the centre, from 0 to 1.
    pub opacity: f32,
    /// Its mean colour in sRGB, where 1 is white. From a trainer's coefficients, use [`Splat::color_of`].
    pub color: [f32; 3],
    /// Red, green and blue of the spherical harmonics of degrees 1 to 3, in the usual order. They add to the colour.
    pub harmonics: [[f32; 3]; 15],
}

impl Splat {
    /// A splat that has one colour from every side.
    #[inline]
    pub fn new(position: [f32; 3], scale: [f32; 3], rotation: [f32; 4], opacity: f32, color: [f32; 3]) -> Self {
        Self { position, scale, rotation, opacity, color, harmonics: [[0.0; 3]; 15] }
    }

    /// The colour that the coefficients of the harmonic of degree 0 stand for.
    #[inline]
    pub fn color_of(coefficients: [f32; 3]) -> [f32; 3] {
        // The harmonic is 1 / (2√π).
        coefficients.map(|coefficient| 0.5 + 0.282_094_8 * coefficient)
    }

    fn is_finite(&self, terms: usize) -> bool {
        let harmonics = self.harmonics[..terms].as_flattened();
        let parts = [&self.position[..], &self.scale, &self.rotation, &[self.opacity], &self.color, harmonics];
        parts.iter().all(|part| part.iter().fold(true, |finite, value| finite & value.is_finite()))
    }
}

/// Splats on their way to [`Mesh::splats`]. One with a value that is not finite is dropped, and counted.
///
/// ```
/// # use zscale_geometry::{Mesh, Splat, Splats};
/// let (centres, colors) = ([[0.0, 0.0, 0.0], [1.0, 0.0, f32::NAN]], [[1.0, 0.5, 0.0], [0.0, 0.5, 1.0]]);
/// let mut splats = Splats::with_capacity(0, centres.len());
/// splats.extend(centres.len(), |at| Splat::new(centres[at], [0.1; 3], [0.0, 0.0, 0.0, 1.0], 0.9, colors[at]));
/// assert_eq!(splats.dropped(), 1);
/// assert_eq!(Mesh::splats(splats)?.splat(0).unwrap().opacity, 0.9);
/// # Ok::<(), zscale_geometry::MeshError>(())
/// ```
#[derive(Clone)]
pub struct Splats {
    positions: Vec<[f32; 3]>,
    rows: Vec<Row>,
    degree: u8,
    antialiased: bool,
    linear: bool,
    dropped: usize,
}

/// The number of harmonics above degree 0.
fn terms(degree: u8) -> usize {
    usize::from(degree * (degree + 2))
}

/// The number of rows that hold [`WIDTH`] splats.
fn stride(degree: u8) -> usize {
    SplatRows::HARMONICS + 3 * terms(degree).div_ceil(2)
}

impl Splats {
    /// No splats yet, and room for this many. Their harmonics count up to `degree`, and no further than 3.
    pub fn with_capacity(degree: u8, capacity: usize) -> Self {
        let degree = degree.min(3);
        let mut rows = Vec::with_capacity(capacity.div_ceil(WIDTH) * stride(degree));
        zscale_simd::prefer_huge_pages(rows.spare_capacity_mut());
        // A mesh appends two spare positions.
        Self {
            positions: Vec::with_capacity(capacity + 2),
            rows,
            degree,
            antialiased: false,
            linear: false,
            dropped: 0,
        }
    }

    /// The bytes that one splat of a degree takes in a mesh.
    #[doc(hidden)]
    pub fn bytes_each(degree: u8) -> u64 {
        16 + 4 * stride(degree.min(3)) as u64
    }

    /// Says that they were trained with antialiasing, under which a splat fades as it becomes smaller than a pixel.
    #[must_use]
    pub fn antialiased(self, antialiased: bool) -> Self {
        Self { antialiased, ..self }
    }

    /// Says that their colours are linear light, and not sRGB.
    #[must_use]
    pub fn linear(self, linear: bool) -> Self {
        Self { linear, ..self }
    }

    /// The number that were dropped.
    pub fn dropped(&self) -> usize {
        self.dropped
    }

    /// Adds one.
    pub fn push(&mut self, splat: Splat) {
        let (index, stride, terms) = (self.positions.len(), stride(self.degree), terms(self.degree));
        if !splat.is_finite(terms) {
            self.dropped += 1;
            return;
        }
        self.positions.push(splat.position);
        self.rows.resize((index / WIDTH + 1) * stride, Row::ZERO);
        pack(&splat, terms, &mut self.rows[index / WIDTH * stride..], index % WIDTH);
    }

    /// Adds what `splat` gives for each number below `count`, in that order. It is called on the current rayon pool.
    pub fn extend(&mut self, count: usize, splat: impl Fn(usize) -> Splat + Sync) {
        let (start, stride, terms) = (self.positions.len(), stride(self.degree), terms(self.degree));
        self.positions.resize(start + count, [0.0; 3]);
        self.rows.resize((start + count).div_ceil(WIDTH) * stride, Row::ZERO);

        let first = start / WIDTH;
        let groups = self.positions[first * WIDTH..].par_chunks_mut(WIDTH);
        let groups = groups.zip(self.rows[first * stride..].par_chunks_mut(stride)).enumerate().with_min_len(64);
        let fill = |(group, (positions, rows)): (usize, (&mut [[f32; 3]], &mut [Row]))| {
            let mut dropped = 0;
            for (lane, position) in positions.iter_mut().enumerate() {
                let Some(number) = ((first + group) * WIDTH + lane).checked_sub(start) else { continue };
                let splat = splat(number);
                if splat.is_finite(terms) {
                    *position = splat.position;
                    pack(&splat, terms, rows, lane);
                } else {
                    (*position, dropped) = ([f32::NAN; 3], dropped + 1);
                }
            }
            dropped
        };
        let dropped: usize = groups.map(fill).sum();
        if dropped > 0 {
            self.dropped += dropped;
            self.close_gaps(start);
        }
    }

    /// Removes the splats from `start` on whose positions were marked with NaN.
    fn close_gaps(&mut self, start: usize) {
        let (mut kept, stride) = (start, stride(self.degree));
        for from in start..self.positions.len() {
            if self.positions[from][0].is_nan() {
                continue;
            }
            self.positions[kept] = self.positions[from];
            for row in 0..stride {
                let value = self.rows[from / WIDTH * stride + row].0[from % WIDTH];
                self.rows[kept / WIDTH * stride + row].0[kept % WIDTH] = value;
            }
            kept += 1;
        }
        self.positions.truncate(kept);
        self.rows.truncate(kept.div_ceil(WIDTH) * stride);
    }
}

impl fmt::Debug for Splats {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Splats({} of degree {})", self.positions.len(), self.degree)
    }
}

/// What [`Mesh::splat`] reads back is packed to the same bits again.
fn pack(splat: &Splat, terms: usize, rows: &mut [Row], lane: usize) {
    let length = splat.rotation.iter().map(|&part| f64::from(part) * f64::from(part)).sum::<f64>().sqrt();
    let length = if (length - 1.0).abs() < 2e-7 { 1.0 } else { length };
    let rotation = splat.rotation.map(|part| (f64::from(part) / length) as f32);
    let largest = splat.harmonics[..terms].as_flattened().iter().fold(0.0, |most: f32, value| most.max(value.abs()));
    // The least power of two with which the largest fits.
    let step =
        f32::from_bits(((largest / f32::from(i16::MAX)).max(f32::MIN_POSITIVE).to_bits() + 0x7F_FFFF) & 0x7F80_0000);

    let mut put = |first: usize, values: &[f32]| {
        rows[first..].iter_mut().zip(values).for_each(|(row, value)| row.0[lane] = value.to_bits());
    };
    put(SplatRows::ROTATION, if length > 0.0 { &rotation } else { &[0.0, 0.0, 0.0, 1.0] });
    put(SplatRows::SCALE, &splat.scale.map(f32::abs));
    put(SplatRows::OPACITY, &[splat.opacity.clamp(0.0, 1.0)]);
    put(SplatRows::COLOR, &splat.color);
    put(SplatRows::STEP, &[if largest > 0.0 { step } else { 0.0 }]);

    let per_step = 1.0 / step;
    let steps = |value: f32| u32::from((value * per_step + 0.5_f32.copysign(value)) as i16 as u16);
    for (rows, pair) in rows[SplatRows::HARMONICS..].chunks_mut(3).zip(splat.harmonics[..terms].chunks(2)) {
        for channel in 0..3 {
            rows[channel].0[lane] = steps(pair[0][channel]) | pair.get(1).map_or(0, |odd| steps(odd[channel])) << 16;
        }
    }
}

/// All of a mesh's splats but their centres, in groups of [`WIDTH`] with one splat in each lane.
#[derive(Clone)]
pub struct SplatRows {
    rows: Arc<Vec<Row>>,
    /// The highest degree of the harmonics.
    pub degree: u8,
    /// Whether they are drawn with antialiasing.
    pub antialiased: bool,
    /// Whether their colours are linear light.
    pub linear: bool,
    /// How far a typical one shows from its centre.
    pub radius: f32,
    /// The centres as a point cloud.
    centres: Arc<OnceLock<Mesh>>,
}

impl SplatRows {
    /// Where a group's four rows of unit quaternions start.
    pub const ROTATION: usize = 0;
    /// Its three of scales.
    pub const SCALE: usize = 4;
    /// Its opacities.
    pub const OPACITY: usize = 7;
    /// Its three of mean colours.
    pub const COLOR: usize = 8;
    /// The unit in which each splat's harmonics are whole numbers.
    pub const STEP: usize = 11;
    /// Red, green and blue of each two harmonics, as signed halves. Floats would nearly double what a frame reads.
    pub const HARMONICS: usize = 12;

    /// Those of a mesh of splats.
    #[inline]
    pub fn of(mesh: &Mesh) -> Option<&Self> {
        mesh.splats.as_ref()
    }

    /// The same, to change.
    pub fn of_mut(mesh: &mut Mesh) -> Option<&mut Self> {
        mesh.splats.as_mut()
    }

    /// The rows of one group.
    #[inline]
    pub fn group(&self, index: usize) -> &[Row] {
        &self.rows[index * stride(self.degree)..][..stride(self.degree)]
    }

    /// The centres of a mesh's splats as coloured points, which it then keeps.
    pub fn centres(mesh: &Mesh) -> Option<&Mesh> {
        /// As an opaque point, a fainter splat would show what its scene does not.
        const FAINTEST: f32 = 0.05;
        let rows = Self::of(mesh)?;
        Some(rows.centres.get_or_init(|| {
            let light = |value: f32| if rows.linear { value } else { decode_srgb(value.into()) as f32 };
            let splats = (0..mesh.positions().len()).filter_map(|index| mesh.splat(index));
            let point = |Splat { position, color, .. }| {
                let [red, green, blue] = color.map(|value| light(value.clamp(0.0, 1.0)));
                (position, [red, green, blue, 1.0])
            };
            let (positions, colors): (Vec<_>, Vec<_>) = splats.filter(|it| it.opacity >= FAINTEST).map(point).unzip();
            let mut points = Mesh::points(positions).expect("there are no more points than splats");
            points.set_colors(colors).expect("each point has a colour");
            points
        }))
    }

    pub(crate) fn forget_centres(&mut self) {
        self.centres = Arc::default();
    }
}

/// Gaussian splats.
impl Mesh {
    /// A mesh of Gaussian splats. Its vertices are their centres, its topology is points, and they take no material.
    pub fn splats(splats: Splats) -> Result<Self, MeshError> {
        const SAMPLES: usize = 255;
        let Splats { positions, rows, degree, antialiased, linear, .. } = splats;
        let groups = rows.chunks(stride(degree)).step_by(positions.len() / WIDTH / SAMPLES + 1);
        let longest = |rows: &[Row]| rows[SplatRows::SCALE..][..3].iter().map(|row| row.float(0)).fold(0.0, f32::max);
        let mut scales: Vec<f32> = groups.map(longest).collect();
        scales.sort_unstable_by(f32::total_cmp);
        let radius = scales.get(scales.len() / 2).map_or(0.0, |median| (3.0 * median).min(f32::MAX));

        let mut mesh = Self::points(positions)?;
        mesh.splats =
            Some(SplatRows { rows: Arc::new(rows), degree, antialiased, linear, radius, centres: Arc::default() });
        Ok(mesh)
    }

    /// For a mesh of splats, the highest degree of their harmonics.
    #[inline]
    pub fn splat_degree(&self) -> Option<u8> {
        self.splats.as_ref().map(|rows| rows.degree)
    }

    /// For a mesh of splats, whether they are antialiased, and whether their colours are linear.
    #[doc(hidden)]
    pub fn splat_flags(&self) -> Option<[bool; 2]> {
        self.splats.as_ref().map(|rows| [rows.antialiased, rows.linear])
    }

    /// The splat at a vertex, if this is a mesh of splats. Its harmonics are kept to 1/32767 of its greatest.
    pub fn splat(&self, index: usize) -> Option<Splat> {
        let (all, position, lane) = (self.splats.as_ref()?, *self.positions().get(index)?, index % WIDTH);
        let rows = all.group(index / WIDTH);
        fn floats<const N: usize>(rows: &[Row], lane: usize) -> [f32; N] {
            std::array::from_fn(|at| rows[at].float(lane))
        }
        let mut splat = Splat::new(
            position,
            floats(&rows[SplatRows::SCALE..], lane),
            floats(&rows[SplatRows::ROTATION..], lane),
            rows[SplatRows::OPACITY].float(lane),
            floats(&rows[SplatRows::COLOR..], lane),
        );
        for (term, harmonic) in splat.harmonics[..terms(all.degree)].iter_mut().enumerate() {
            *harmonic = std::array::from_fn(|channel| {
                let steps = rows[SplatRows::HARMONICS + term / 2 * 3 + channel].0[lane] >> (term % 2 * 16);
                f32::from(steps as i16) * rows[SplatRows::STEP].float(lane)
            });
        }
        Some(splat)
    }
}
