//! From a finished tile to a frame's depth, labels and objects.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use zscale_raster::{Bands, EMPTY_DEPTH, Grid, Lines, Readout, Tile};
use zscale_scene::NodeId;
use zscale_simd::Simd;

use super::{Label, Labels};
use crate::pass::Pass;
use crate::source::SceneSource;

/// Among [`Output::sources`](crate::Output::sources), a pixel that stays empty.
pub const NO_SOURCE: [u16; 2] = [u16::MAX; 2];

/// Consecutive pixels that an object covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// The node that stands for the object.
    pub object: NodeId,
    /// Whether these are pixels that it would cover alone, and not those in which it is seen.
    pub amodal: bool,
    /// Counted row after row.
    pub pixels: Range<u32>,
}

/// One output, in the form in which threads share it.
enum Plane<'a> {
    /// It has the grid's own pixels.
    Whole(Bands<'a>),
    /// It has some of them.
    Sampled(Mutex<&'a mut [u32]>),
}

/// The pixels of the outputs that each tile is the source of.
struct Samples {
    /// Each one's index in the outputs, and its column and row in the grid in the low and the high half.
    all: Vec<[u32; 2]>,
    /// Where each tile's end.
    ends: Vec<usize>,
}

impl Samples {
    fn new(grid: &Grid, sources: &[[u16; 2]]) -> Self {
        let present = || (0..).zip(sources).filter(|(_, source)| **source != NO_SOURCE);
        let mut ends = vec![0; grid.tile_count()];
        present().for_each(|(_, &source)| ends[grid.tile_at(source)] += 1);
        let mut all = zscale_memory::zeros(ends.iter_mut().fold(0, |sum, end| sum + std::mem::replace(end, sum)));
        for (index, &[x, y]) in present() {
            let end = &mut ends[grid.tile_at([x, y])];
            all[*end] = [index, u32::from(x) | u32::from(y) << 16];
            *end += 1;
        }
        Self { all, ends }
    }

    fn of(&self, tile: usize) -> &[[u32; 2]] {
        &self.all[tile.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[tile]]
    }
}

fn sampled<'a>(lines: &Lines<'a>, source: u32) -> &'a [u32] {
    lines.pixel([source as u16, (source >> 16) as u16])
}

/// Where a pass's data goes.
pub(crate) struct DataTargets<'a> {
    pass: &'a Pass<'a>,
    depth: Option<Plane<'a>>,
    labels: Vec<(Label, Plane<'a>)>,
    runs: Option<Mutex<&'a mut Vec<Run>>>,
    samples: Option<Samples>,
}

impl<'a> DataTargets<'a> {
    pub fn new(
        pass: &'a Pass<'a>,
        depth: Option<&'a mut [u32]>,
        labels: Labels<'a>,
        sources: Option<&[[u16; 2]]>,
    ) -> Self {
        let grid = &pass.camera.grid;
        let plane = |words: &'a mut [u32], channels: usize, empty: u32| match sources {
            None => {
                Plane::Whole(Bands::new(grid, bytemuck::cast_slice_mut(words), grid.picture.size()[0] * channels * 4))
            }
            Some(_) => {
                words.fill(empty);
                Plane::Sampled(Mutex::new(words))
            }
        };
        let wanted = Label::ALL.iter().zip(labels.planes).filter_map(|(&label, words)| Some((label, words?)));
        Self {
            pass,
            depth: depth.map(|words| plane(words, 1, EMPTY_DEPTH)),
            labels: wanted.map(|(label, words)| (label, plane(words, label.channels(), label.empty()))).collect(),
            runs: labels.runs.map(Mutex::new),
            samples: sources.filter(|_| pass.data.is_some()).map(|sources| Samples::new(grid, sources)),
        }
    }

    /// Forgets what tiles have added, before they are drawn again. All else is written over.
    pub fn restart(&self) {
        self.runs.iter().for_each(|runs| runs.lock().unwrap_or_else(PoisonError::into_inner).clear());
    }

    pub fn wants_depth(&self) -> bool {
        self.depth.is_some()
    }

    /// Copies out the depth of the tile just drawn.
    pub fn write_depth(&self, index: usize, lines: &Lines) {
        self.depth.iter().for_each(|depth| self.write(index, depth, lines));
    }

    /// Copies out its labels. Tracing objects draws over its data canvas.
    pub fn write_labels(
        &self,
        simd: Simd,
        index: usize,
        tile: &mut Tile,
        readout: &mut Readout,
        source: &mut SceneSource,
    ) {
        for (label, plane) in &self.labels {
            self.write(index, plane, &source.sheets().lines(*label));
        }
        if let Some(runs) = &self.runs {
            let found = self.trace(simd, index, tile, readout, source);
            runs.lock().unwrap_or_else(PoisonError::into_inner).extend(found);
        }
    }

    fn write(&self, index: usize, plane: &Plane, lines: &Lines) {
        match plane {
            Plane::Whole(bands) => bands.write(lines),
            Plane::Sampled(words) => {
                let mut words = words.lock().unwrap_or_else(PoisonError::into_inner);
                for &[pixel, source] in self.samples.iter().flat_map(|samples| samples.of(index)) {
                    let values = sampled(lines, source);
                    words[pixel as usize * values.len()..][..values.len()].copy_from_slice(values);
                }
            }
        }
    }

    /// The runs of a tile's objects. Where it has several, each is drawn again alone, for its depth only.
    fn trace(
        &self,
        simd: Simd,
        index: usize,
        tile: &mut Tile,
        readout: &mut Readout,
        source: &mut SceneSource,
    ) -> Vec<Run> {
        let owners = &self.pass.prepared.labelling.owners;
        let owned = |item: usize| Some((owners[source.placed(item)?.placement.node.index()], item));
        let mut items: Vec<_> = (0..source.item_count()).filter_map(owned).collect();
        items.sort_unstable();

        let mut runs = Vec::new();
        let object_at = |id: u32| Some(owners[NodeId::from_object_id(id)?.index()]);
        self.find_runs(index, &source.sheets().lines(Label::Ids), 0, false, object_at, &mut runs);
        if items.first().map(|item| item.0) == items.last().map(|item| item.0) {
            runs.extend_from_within(..);
            let half = runs.len() / 2;
            runs[half..].iter_mut().for_each(|run| run.amodal = true);
            return runs;
        }
        for own in items.chunk_by(|a, b| a.0 == b.0) {
            tile.redraw_depth(&self.pass.camera.grid, index, own.iter().map(|item| item.1), source);
            let object_at = |depth: u32| (depth != EMPTY_DEPTH).then_some(own[0].0);
            self.find_runs(index, &readout.depth(simd, &tile.data), EMPTY_DEPTH, true, object_at, &mut runs);
        }
        runs
    }

    /// Adds the runs of output pixels in which `lines` shows one object.
    fn find_runs(
        &self,
        index: usize,
        lines: &Lines,
        empty: u32,
        amodal: bool,
        object_at: impl Fn(u32) -> Option<NodeId>,
        runs: &mut Vec<Run>,
    ) {
        let mut add = |value: u32, start: u32, length: usize| {
            runs.extend(object_at(value).map(|object| Run { object, amodal, pixels: start..start + length as u32 }));
        };
        if let Some(samples) = &self.samples {
            let value = |sample: &[u32; 2]| sampled(lines, sample[1])[0];
            for run in samples.of(index).chunk_by(|a, b| a[0] + 1 == b[0] && object_at(value(a)) == object_at(value(b)))
            {
                add(value(&run[0]), run[0][0], run.len());
            }
            return;
        }
        let ([left, top], width) = (lines.rect.min.map(u32::from), self.pass.camera.grid.picture.size()[0] as u32);
        // Without an early exit, the test for an empty row is vectorised.
        let is_used = |(_, row): &(u32, &[u32])| row.iter().fold(0, |bits, value| bits | (value ^ empty)) != 0;
        for (y, row) in (top..).zip(lines.rows()).filter(is_used) {
            let mut start = y * width + left;
            for run in row.chunk_by(|&a, &b| object_at(a) == object_at(b)) {
                add(run[0], start, run.len());
                start += run.len() as u32;
            }
        }
    }
}
