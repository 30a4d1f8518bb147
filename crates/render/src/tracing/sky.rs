//! The surrounding light as rays find it and aim for it.
//!
//! It is a grid of cells in longitude and latitude, each of one radiance. Rays are aimed at cells by their power, so even a
//! sun adds no noise. Only sharp reflections read the panorama itself.

use std::borrow::Cow;
use std::f32::consts::{PI, TAU};

use glam::{Mat3, Vec2, Vec3};
use rayon::prelude::*;
use zscale_simd::{F32, Row, Simd, WIDTH, each, kernel};

use super::odds::{accumulate, chance, choose};
use super::sequence::mixed;
use super::{Beam, luminance};
use crate::environment::Environment;
use crate::{Lighting, Surround};

/// A cell is about as wide as the sun.
const CELLS: [usize; 2] = [512, 256];

/// So many times so many directions are aimed at. Searching the cells for each ray took a tenth of a frame's time.
const BEAMS: usize = 128;

/// Lobes' own samples find the dim parts well enough, so this share of the mean is taken off every cell's weight: Karlík
/// and others, "MIS Compensation".
const COMPENSATION: f32 = 0.5;

/// Up to this many times the mean radiance, light reaches a surface through a volume by refraction, as caustics. A sun
/// would be found too rarely for that, and goes straight through with shadow rays.
const GLARE: f32 = 100.0;

/// A ray whose direction was likelier than this, for each steradian, belongs to a sharp reflection.
const SHARP: f32 = 300.0;

pub(super) struct Sky<'a> {
    size: [usize; 2],
    pixels: Cow<'a, [[f32; 3]]>,
    /// From the world's directions to the panorama's.
    turn: Mat3,
    intensity: f32,
    /// Each cell's radiance, and how likely a ray is to be aimed at it, for each steradian.
    cells: Vec<(Vec3, f32)>,
    /// Chosen ahead, one for each square of a grid over the two numbers.
    beams: Vec<Beam>,
    /// The luminance over all directions.
    pub mean: f32,
}

impl<'a> Sky<'a> {
    /// `None` if there is no light.
    pub fn new(simd: Simd, lighting: &'a Lighting, surround: Surround) -> Option<Self> {
        let (size, pixels) = match lighting {
            Lighting::Panorama(it) => ([it.width(), it.height()].map(|side| side as usize), Cow::Borrowed(it.rgb32f())),
            _ => (CELLS, Cow::Owned(studio(simd, lighting)?)),
        };
        let heights = Vec::from_iter((0..=CELLS[1]).map(|row| libm::cosf(row as f32 / CELLS[1] as f32 * PI)));
        let meridians =
            Vec::from_iter((0..=CELLS[0]).map(|column| Vec2::from(libm::sincosf(longitude(column as f32)))));
        let angle = |row: usize| (heights[row] - heights[row + 1]) * TAU / CELLS[0] as f32;

        let mut cells = vec![(Vec3::ZERO, 0.0); CELLS[0] * CELLS[1]];
        let row_power = |(row, cells): (usize, &mut [(Vec3, f32)])| {
            for (column, cell) in cells.iter_mut().enumerate() {
                cell.0 = cell_mean(&pixels, size, [column, row]) * surround.intensity;
            }
            cells.iter().map(|cell| luminance(cell.0)).sum::<f32>() * angle(row)
        };
        let powers: Vec<f32> = cells.par_chunks_mut(CELLS[0]).enumerate().map(row_power).collect();
        let mean = Some(powers.iter().sum::<f32>() / (2.0 * TAU)).filter(|mean| mean.is_normal())?;

        let weight = |cell: &(Vec3, f32)| (luminance(cell.0) / mean - COMPENSATION).max(0.02);
        let mut cell_sums = Vec::from_iter(cells.iter().map(weight));
        let row_weight = |(row, sums): (usize, &mut [f32])| accumulate(sums) as f32 * angle(row);
        let mut row_sums: Vec<f32> = cell_sums.par_chunks_mut(CELLS[0]).enumerate().map(row_weight).collect();
        accumulate(&mut row_sums);
        for (row, (cells, sums)) in cells.chunks_mut(CELLS[0]).zip(cell_sums.chunks(CELLS[0])).enumerate() {
            let density = chance(&row_sums, row) / angle(row);
            cells.iter_mut().enumerate().for_each(|(column, cell)| cell.1 = chance(sums, column) * density);
        }
        let (turn, intensity) = (Mat3::from_cols_array_2d(&surround.turn).transpose(), surround.intensity);
        let mut sky = Self { size, pixels, turn, intensity, cells, beams: Vec::new(), mean };

        let beam = |index: usize| {
            let number = |axis: usize| {
                let (square, bits) = ([index / BEAMS, index % BEAMS][axis], mixed((2 * index + axis) as u32));
                (square as f32 + (bits >> 16) as f32 / 65536.0) / BEAMS as f32
            };
            let (row, down) = choose(&row_sums, number(0));
            let (column, across) = choose(&cell_sums[row * CELLS[0]..][..CELLS[0]], number(1));
            let y = heights[row] + (heights[row + 1] - heights[row]) * down;
            let [sine, cosine] =
                (meridians[column].lerp(meridians[column + 1], across) * (1.0 - y * y).max(0.0).sqrt()).to_array();
            let direction = (turn.transpose() * Vec3::new(cosine, y, sine)).normalize();
            let (radiance, density) = sky.cells[row * CELLS[0] + column];
            Beam {
                direction,
                reach: f32::INFINITY,
                irradiance: radiance / density,
                density,
                unbent: sky.glare(radiance),
            }
        };
        sky.beams = (0..BEAMS * BEAMS).into_par_iter().with_min_len(1024).map(beam).collect();
        Some(sky)
    }

    /// For two numbers from 0 up to 1.
    #[inline]
    pub fn sample(&self, [first, second]: [f32; 2]) -> Beam {
        self.beams[(first * BEAMS as f32) as usize * BEAMS + (second * BEAMS as f32) as usize]
    }

    /// The radiance along a unit direction that was chosen with a density, less the share that is left to
    /// [`sample`](Self::sample).
    #[inline]
    pub fn found(&self, direction: Vec3, density: f32, is_bent: bool) -> Vec3 {
        let direction = self.turn * direction;
        let ring = (direction.x * direction.x + direction.z * direction.z).sqrt();
        let at = [angle_of(direction.z, direction.x) / TAU + 0.5, angle_of(ring, direction.y) / PI];
        let [column, row] = each!(axis in 2 => ((at[axis] * CELLS[axis] as f32) as usize).min(CELLS[axis] - 1));
        let (radiance, own_density) = self.cells[row * CELLS[0] + column];
        let odds = own_density / density;
        let aimed = if is_bent { self.glare(radiance) } else { 1.0 };
        (if density > SHARP { self.filtered(at) } else { radiance }) * (1.0 - aimed + aimed / (1.0 + odds * odds))
    }

    /// The share of a radiance that is beyond [`GLARE`].
    #[inline]
    fn glare(&self, radiance: Vec3) -> f32 {
        (1.0 - GLARE * self.mean / luminance(radiance)).max(0.0)
    }

    fn filtered(&self, at: [f32; 2]) -> Vec3 {
        let [width, height] = self.size;
        // Counting from the texel before the first keeps these above 0.
        let [x, y] = [0, 1].map(|axis| at[axis] * self.size[axis] as f32 + 0.5);
        let (column, row) = (x as usize, y as usize);
        let columns = [
            if column == 0 { width - 1 } else { (column - 1).min(width - 1) },
            if column < width { column } else { 0 },
        ];
        let [top, bottom] = each!(line in 2 => {
            let pixels = &self.pixels[(row + line).saturating_sub(1).min(height - 1) * width..];
            Vec3::from(pixels[columns[0]]).lerp(pixels[columns[1]].into(), x - column as f32)
        });
        top.lerp(bottom, y - row as f32) * self.intensity
    }
}

fn longitude(column: f32) -> f32 {
    (column / CELLS[0] as f32 - 0.5) * TAU
}

/// The angle of a point from the x axis, within 2e-5: Abramowitz and Stegun's 4.4.47, in a third of `libm`'s time.
#[inline]
fn angle_of(y: f32, x: f32) -> f32 {
    let is_steep = y.abs() > x.abs();
    let slope = if is_steep { x.abs() / y.abs() } else { y.abs() / x.abs().max(f32::MIN_POSITIVE) };
    let terms = [0.020_835_1, -0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    let angle = slope * terms.into_iter().fold(0.0, |sum, term| sum * (slope * slope) + term);
    let angle = if is_steep { PI / 2.0 - angle } else { angle };
    (if x < 0.0 { PI - angle } else { angle }).copysign(y)
}

/// Pixels count by the share of them that lies in the cell.
fn cell_mean(pixels: &[[f32; 3]], size: [usize; 2], cell: [usize; 2]) -> Vec3 {
    // In units of which a cell has `size`, and a pixel `CELLS`.
    let overlaps = |axis: usize| {
        let (from, to) = (cell[axis] * size[axis], (cell[axis] + 1) * size[axis]);
        let share = move |pixel: usize| to.min((pixel + 1) * CELLS[axis]) - from.max(pixel * CELLS[axis]);
        (from / CELLS[axis]..to.div_ceil(CELLS[axis]))
            .map(move |pixel| (pixel, share(pixel) as f32 / size[axis] as f32))
    };
    let line = |y: usize| overlaps(0).map(|(x, share)| Vec3::from(pixels[y * size[0] + x]) * share).sum::<Vec3>();
    overlaps(1).map(|(y, share)| line(y) * share).sum()
}

/// A built-in studio as a panorama with a pixel for each cell.
fn studio(simd: Simd, lighting: &Lighting) -> Option<Vec<[f32; 3]>> {
    let plain = Surround { turn: Mat3::IDENTITY.to_cols_array_2d(), intensity: 1.0, skybox: false };
    let meridians = Vec::from_iter((0..CELLS[0] / WIDTH).map(|row| {
        let angles = std::array::from_fn(|lane| longitude((row * WIDTH + lane) as f32 + 0.5));
        [angles.map(libm::cosf), angles.map(libm::sinf)]
    }));
    let (environment, mut pixels) =
        (Environment::new(simd, lighting, plain, true)?, vec![[0.0; 3]; CELLS[0] * CELLS[1]]);
    for (row, pixels) in pixels.chunks_mut(CELLS[0]).enumerate() {
        read_parallel(simd, &environment, libm::sincosf((row as f32 + 0.5) / CELLS[1] as f32 * PI), &meridians, pixels);
    }
    Some(pixels)
}

kernel! {
    /// The radiance along a parallel, given its radius and height.
    fn read_parallel<'a, L>(
        simd,
        environment: &'a Environment<'a>,
        parallel: (f32, f32),
        meridians: &'a [[[f32; WIDTH]; 2]],
        pixels: &'a mut [[f32; 3]],
    ) {
        for (meridians, pixels) in meridians.iter().zip(pixels.chunks_mut(WIDTH)) {
            let [x, z] = each!(axis in 2 => F32::<L>::from_array(meridians[axis]) * parallel.0);
            let light = environment.sky(zscale_simd::Vec3::new(x, parallel.1.into(), z)).to_array();
            let rows = each!(channel in 3 => Row::from(light[channel]));
            for (lane, pixel) in pixels.iter_mut().enumerate() {
                *pixel = each!(channel in 3 => rows[channel].float(lane));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_are_within_their_stated_error() {
        for step in 0..10_000 {
            let (y, x) = libm::sincosf(step as f32 * 0.001);
            assert!((angle_of(y * 3.0, x * 3.0) - libm::atan2f(y, x)).abs() < 2e-5, "{step}");
        }
    }
}
