//! The depths that hide lines, and what they hold around a point.

use std::ops::RangeInclusive;

use zscale_raster::{EMPTY_DEPTH, Grid, Rect, ZSCALE};
use zscale_simd::each;

use crate::View;
use crate::camera::Camera;

/// An edge of a surface with holes is drawn where that surface is at most this far behind it.
const SUPPORT: f32 = 2.0;

/// A column and a row among the depths, from their corner; and the number of depth steps in front of the far plane.
pub(super) type Point = [f32; 3];

/// The four rows of four samples around a point.
pub(super) type Patch = [[u32; 4]; 4];

pub(super) struct Depths<'a> {
    pub all: &'a [u32],
    /// Of the surfaces with holes alone, if there are any.
    pub cut_out: Option<&'a [u32]>,
    /// For each tile, whether its samples were written. Those of the others are empty.
    is_drawn: &'a [bool],
    grid: Grid,
    stride: usize,
    /// The samples within the viewport.
    pub rect: Rect,
    /// The number of samples across a pixel of the picture.
    pub fineness: f32,
    /// The steps that a pixel's width spans in depth: this times the rise, plus this.
    pub pixel: [f32; 2],
    columns: RangeInclusive<i32>,
    rows: RangeInclusive<i32>,
}

/// The number of steps in front of the far plane. It is below 0 where nothing was drawn.
#[inline(always)]
pub(super) fn rise(depth: u32) -> f32 {
    (i64::from(ZSCALE) - i64::from(depth)) as f32
}

impl<'a> Depths<'a> {
    /// `camera` and `view` are those of the samples, of which the viewport must hold some.
    pub fn new(
        (all, cut_out): (&'a [u32], Option<&'a [u32]>),
        is_drawn: &'a [bool],
        camera: &Camera,
        view: &View,
        fineness: u16,
    ) -> Self {
        let (projection, rect) = (view.projection, camera.grid.scissor);
        let width = (projection.sides[3] - projection.sides[2]) / view.viewport.height * f64::from(fineness);
        let steps = f64::from(ZSCALE) / (projection.far - projection.near);
        let [factor, least] = if projection.orthographic { [0.0, steps] } else { [1.0, steps * projection.near] };
        // The additions cover the rounding of vertices and of depths.
        let pixel = [(factor * width + 2e-6) as f32, (least * width + 4.0) as f32];
        let [columns, rows] = [0, 1].map(|axis| i32::from(rect.min[axis])..=i32::from(rect.max[axis]) - 1);
        Self {
            all,
            cut_out,
            is_drawn,
            grid: camera.grid,
            stride: camera.grid.picture.size()[0],
            rect,
            fineness: fineness.into(),
            pixel,
            columns,
            rows,
        }
    }

    /// The steps that a pixel's width spans at a rise.
    #[inline(always)]
    pub fn pixel(&self, rise: f32) -> f32 {
        self.pixel[0] * rise + self.pixel[1]
    }

    /// One of the two buffers at the sample within the viewport that is nearest to a column and row.
    #[inline(always)]
    pub fn at(&self, depths: &[u32], column: i32, row: i32) -> u32 {
        let column = column.max(*self.columns.start()).min(*self.columns.end());
        let row = row.max(*self.rows.start()).min(*self.rows.end());
        if self.is_drawn[self.grid.tile_at([column as u16, row as u16])] {
            depths[row as usize * self.stride + column as usize]
        } else {
            EMPTY_DEPTH
        }
    }

    /// The sample above and to the left of a point.
    #[inline(always)]
    fn cell([x, y, _]: Point) -> [i32; 2] {
        [(x + 0.5) as i32 - 1, (y + 0.5) as i32 - 1]
    }

    #[inline(always)]
    fn around(&self, depths: &[u32], point: Point) -> [u32; 4] {
        let [x, y] = Self::cell(point);
        [self.at(depths, x, y), self.at(depths, x + 1, y), self.at(depths, x, y + 1), self.at(depths, x + 1, y + 1)]
    }

    #[inline(always)]
    pub fn read_patch(&self, point: Point, patch: &mut Patch) {
        let [x, y] = Self::cell(point);
        let (first, last) = ([x - 1, y - 1], [x + 2, y + 2]);
        let is_inside = |[x, y]: [i32; 2]| self.columns.contains(&x) && self.rows.contains(&y);
        let is_drawn = |x: i32, y: i32| self.is_drawn[self.grid.tile_at([x as u16, y as u16])];
        let is_row_drawn = |y: i32| is_drawn(first[0], y) && is_drawn(last[0], y);
        if is_inside(first) && is_inside(last) && is_row_drawn(first[1]) && is_row_drawn(last[1]) {
            let corner = first[1] as usize * self.stride + first[0] as usize;
            each!(row in 4 => patch[row].copy_from_slice(&self.all[corner + row * self.stride..][..4]));
        } else {
            self.read_patch_at_border(first, patch);
        }
    }

    #[inline(never)]
    fn read_patch_at_border(&self, [left, top]: [i32; 2], patch: &mut Patch) {
        for (y, row) in (top..).zip(patch) {
            (left..).zip(row).for_each(|(x, sample)| *sample = self.at(self.all, x, y));
        }
    }

    /// How far behind a point the farthest surface within a pixel of it lies, in the widths of a pixel.
    #[inline(always)]
    pub fn drop_beside(&self, point: Point) -> f32 {
        let [x, y] = Self::cell(point);
        let [left, right] = [self.at(self.all, x - 1, y), self.at(self.all, x + 2, y + 1)];
        let [above, below] = [self.at(self.all, x + 1, y - 1), self.at(self.all, x, y + 2)];
        match left.max(right).max(above.max(below)) {
            EMPTY_DEPTH => f32::INFINITY,
            farthest => (point[2] - rise(farthest)) / self.pixel(point[2]),
        }
    }

    /// Whether a surface with holes is present at a point.
    pub fn supports(&self, point: Point) -> bool {
        let nearest = self.cut_out.and_then(|depths| self.around(depths, point).into_iter().min());
        nearest.is_some_and(|nearest| point[2] - rise(nearest) <= SUPPORT * self.pixel(point[2]))
    }
}
