//! Shares the tiles among the threads, and copies each from and to the picture.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use zscale_raster::in_parallel;

use crate::batch::{Batch, Walk};
use crate::blend::{Canvas, blend};
use crate::cells::TILE;
use crate::compose::{Sheet, Sheets, compose, place_cuts};
use crate::order::Sorter;
use crate::{Form, Projected, Surfaces};

/// A picture that already shows all but the splats.
pub struct Picture<'a> {
    /// The last row needs no padding.
    pub bytes: &'a mut [u8],
    /// Pixels in a row.
    pub width: usize,
    /// Bytes from one row to the next.
    pub stride: usize,
    /// What the pixels are.
    pub form: Form,
}

/// One thread's memory for drawing tiles.
pub(crate) struct Painter {
    pub batch: Batch,
    pub canvas: Box<Canvas>,
    pub sheets: Box<Sheets>,
}

impl Painter {
    pub fn new() -> Self {
        Self { batch: Batch::default(), canvas: bytemuck::zeroed_box(), sheets: bytemuck::zeroed_box() }
    }
}

/// Where a tile lies in some rows of pixels.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// The first column and row, and the number of each.
    pub corner: [usize; 2],
    pub size: [usize; 2],
    /// In bytes.
    pub stride: usize,
    pub pixel: usize,
}

impl Window {
    /// For each row, its bytes among the rows and where it starts on a sheet.
    fn rows(self) -> impl Iterator<Item = (std::ops::Range<usize>, usize)> {
        (0..self.size[1]).map(move |row| {
            let start = (self.corner[1] + row) * self.stride + self.corner[0] * self.pixel;
            (start..start + self.size[0] * self.pixel, row * TILE * self.pixel)
        })
    }

    fn read(self, bytes: &[u8], sheet: &mut Sheet) {
        let sheet: &mut [u8] = bytemuck::cast_slice_mut(sheet);
        self.rows().for_each(|(row, at)| sheet[at..][..row.len()].copy_from_slice(&bytes[row]));
    }

    pub fn write(self, sheet: &Sheet, bytes: &mut [u8]) {
        let sheet: &[u8] = bytemuck::cast_slice(sheet);
        self.rows().for_each(|(row, at)| bytes[row.clone()].copy_from_slice(&sheet[at..][..row.len()]));
    }
}

/// A picture split into rows of tiles. A thread holds one only while it copies a tile.
pub(crate) struct Bands<'a> {
    bands: Vec<Mutex<&'a mut [u8]>>,
    origin: [usize; 2],
}

impl<'a> Bands<'a> {
    pub fn new(bytes: &'a mut [u8], origin: [usize; 2], stride: usize) -> Self {
        let bands = bytes[origin[1] * stride..].chunks_mut(stride.saturating_mul(TILE));
        Self { bands: bands.map(Mutex::new).collect(), origin }
    }

    /// Hands over a window's band, and the window as it lies in that.
    pub fn with(&self, window: Window, copy: impl FnOnce(Window, &mut [u8])) {
        let band = &self.bands[(window.corner[1] - self.origin[1]) / TILE];
        let window = Window { corner: [window.corner[0], 0], ..window };
        copy(window, &mut band.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

impl Projected<'_> {
    /// A tile's splats, unless it has none.
    pub(crate) fn walk<'a>(&'a self, tile: usize, sorter: &'a mut (Sorter, Vec<u64>)) -> Option<Walk<'a>> {
        let corner = self.cells.corner(tile);
        let size = [0, 1].map(|axis| TILE.min(self.lens.size[axis] - corner[axis]));
        Some(Walk { records: self.records, order: self.order(tile, sorter)?, corner, size })
    }

    /// Calls `draw` on the current rayon pool for each tile that has splats, with its place in the picture.
    pub(crate) fn each_tile(&self, draw: impl for<'a> Fn(&mut Painter, Walk<'a>, [usize; 2]) + Sync) {
        in_parallel(&mut vec![(); rayon::current_num_threads()], self.cells.tiles(), |(), tiles| {
            let (mut sorter, mut painter) = (Default::default(), None);
            for tile in tiles.take_while(|_| !(self.is_interrupted)()) {
                let Some(walk) = self.walk(tile, &mut sorter) else { continue };
                let corner = [0, 1].map(|axis| self.lens.origin[axis] + walk.corner[axis]);
                draw(painter.get_or_insert_with(Painter::new), walk, corner);
            }
        });
    }

    /// Blends the splats into a picture of `surfaces`. Returns whether any touched a pixel.
    pub fn paint(&self, Picture { bytes, width, stride, form }: Picture, surfaces: &Surfaces) -> bool {
        let (bands, drew) = (Bands::new(bytes, self.lens.origin, stride), AtomicBool::new(false));
        let layers = surfaces.layers.len();
        self.each_tile(|Painter { batch, canvas, sheets }, walk, corner| {
            let window = Window { corner, size: walk.size, stride, pixel: form.size() };
            if layers > 0 {
                let packed = |pixel: usize| Window { stride: width * pixel, pixel, ..window };
                packed(form.size()).read(bytemuck::cast_slice(&surfaces.background), &mut sheets.background);
                for (at, layer) in surfaces.layers.iter().enumerate() {
                    packed(form.size()).read(bytemuck::cast_slice(&layer.pixels), &mut sheets.layers[at]);
                    packed(4).read(bytemuck::cast_slice(&layer.distances), &mut sheets.distances[at]);
                }
                place_cuts(self.simd, sheets, canvas, layers, form);
            }
            bands.with(window, |window, band| window.read(band, &mut sheets.picture));
            blend(self.simd, walk, batch, canvas, layers);
            if compose(self.simd, canvas, sheets, layers, form, self.linear) {
                bands.with(window, |window, band| window.write(&sheets.picture, band));
                drew.store(true, Ordering::Relaxed);
            }
        });
        drew.into_inner()
    }
}
