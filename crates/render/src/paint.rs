//! Shares a pass's tiles among the threads, and copies each to the outputs.

use std::time::Duration;

use zscale_raster::{Bands, Opacity, Plan, Readout, Tile, TileTimes, in_parallel};
use zscale_simd::{Instant, Simd};

use crate::labels::DataTargets;
use crate::pass::{DataKind, Pass};
use crate::program::Programs;
use crate::shading::Palette;
use crate::source::SceneSource;
use crate::{Output, Settings, Stats};

/// One thread's buffers for drawing tiles.
struct Painter {
    tile: Tile,
    palette: Palette,
    readout: Readout,
    resolve: Duration,
    drew: bool,
}

/// Each is made by the thread that first needs it, and kept between frames.
#[derive(Default)]
pub(crate) struct Painters(Vec<Option<Box<Painter>>>);

impl Painters {
    /// Draws all tiles into the output, unless it is interrupted. Returns whether any surface covered a sample.
    pub fn paint(&mut self, simd: Simd, pass: Pass, output: Output, settings: &Settings, stats: &mut Stats) -> bool {
        let start = Instant::now();
        let mut programs = Programs::new(&pass, stats);
        let (grid, factor) = (&pass.camera.grid, if output.sources.is_some() { 1 } else { pass.camera.supersampling });
        let picture = pass.color.map(|color| color.plan(programs.any_in_picture(Opacity::Blended), factor > 1));
        // Without multisampling, a picture of solid surfaces has the depth that data would.
        let same_depth = pass.data == Some(DataKind::Depth)
            && pass.color.is_some_and(|color| !color.msaa && color.anisotropy <= 1 && color.edges.is_none())
            && !programs.any_in_picture(Opacity::Blended);
        let picture = picture.map(|plan| Plan { keeps_depth: same_depth, ..plan });
        let data = pass.data.filter(|_| !same_depth).map(DataKind::plan);
        let targets = Targets::new(&pass, factor, same_depth, output);

        let order = &pass.sight.order;
        self.0.resize_with(rayon::current_num_threads(), || None);
        let mut parallel = Duration::ZERO;
        loop {
            let tiles_start = Instant::now();
            parallel += in_parallel(&mut self.0, order.len(), |painter, jobs| {
                let Painter { tile, palette, readout, resolve, drew } = &mut **painter.get_or_insert_with(|| {
                    let (palette, readout, resolve, drew) = Default::default();
                    Box::new(Painter { tile: Tile::new(simd), palette, readout, resolve, drew })
                });
                let mut source = SceneSource::new(simd, &pass, &programs, palette);
                for job in jobs.take_while(|_| !settings.is_interrupted()) {
                    let index = order[job] as usize;
                    source.sheets().begin(grid, index);
                    tile.draw(grid, index, &pass.sight.bins, (picture, data), &mut source);
                    let drawn = Instant::now();
                    *drew |= picture.is_some() && tile.picture.drew || data.is_some() && tile.data.drew;
                    targets.write(simd, index, tile, readout);
                    targets.data.write_labels(simd, index, tile, readout, &mut source);
                    *resolve += drawn.elapsed();
                }
            });
            let drew = self.account(tiles_start.elapsed(), stats);
            if settings.is_interrupted() || !programs.make_missed(stats) {
                stats.serial += start.elapsed().saturating_sub(parallel + programs.preparation);
                return drew;
            }
            targets.data.restart();
        }
    }

    /// Shares the tiles' elapsed time among the stages as the threads spent theirs. Returns whether any drew.
    fn account(&mut self, elapsed: Duration, stats: &mut Stats) -> bool {
        let (mut busy, mut drew) = ([Duration::ZERO; 3], false);
        for painter in self.0.iter_mut().flatten() {
            let TileTimes { raster, shade } = std::mem::take(&mut painter.tile.times);
            busy = [busy[0] + raster, busy[1] + shade, busy[2] + std::mem::take(&mut painter.resolve)];
            drew |= std::mem::take(&mut painter.drew);
        }
        let total = busy.iter().sum::<Duration>().as_secs_f64().max(1e-9);
        for (stage, busy) in [&mut stats.raster, &mut stats.shade, &mut stats.resolve].into_iter().zip(busy) {
            *stage += elapsed.mul_f64(busy.as_secs_f64() / total);
        }
        drew
    }
}

/// A pass's buffers, in the form in which threads share them.
struct Targets<'a> {
    factor: u16,
    bgra: bool,
    /// Whether depth comes from the picture's canvas.
    same_depth: bool,
    color: Option<Bands<'a>>,
    linear: Option<Bands<'a>>,
    data: DataTargets<'a>,
}

impl<'a> Targets<'a> {
    fn new(pass: &'a Pass<'a>, factor: u16, same_depth: bool, output: Output<'a>) -> Self {
        let (Output { color, stride, bgra, depth, linear, labels, sources }, grid) = (output, &pass.camera.grid);
        let width = grid.picture.size()[0] / usize::from(factor);
        let bands = |bytes, stride| Bands::shrunk(grid, factor, bytes, stride);
        Self {
            factor,
            bgra,
            same_depth,
            color: color.map(|bytes| bands(bytes, stride)),
            linear: linear.map(|values| bands(bytemuck::cast_slice_mut(values), width * 16)),
            data: DataTargets::new(pass, depth, labels, sources),
        }
    }

    /// Copies out the colours and the depth of the tile just drawn.
    fn write(&self, simd: Simd, index: usize, Tile { picture, data, .. }: &Tile, readout: &mut Readout) {
        if let Some(color) = &self.color {
            color.write(&readout.srgb(simd, picture, self.factor, self.bgra));
        }
        if let Some(linear) = &self.linear {
            readout.read_floats(simd, picture, self.factor);
            linear.write(&readout.floats::<4>(picture, self.factor, 0));
        }
        if self.data.wants_depth() {
            self.data.write_depth(index, &readout.depth(simd, if self.same_depth { picture } else { data }));
        }
    }
}
