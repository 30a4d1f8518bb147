//! A frame's splats, projected and listed by cell.
//!
//! Each job projects a stretch of the splats, and sorts their entries by cell while those are in its cache. An entry is
//! a key for the distance above the record's index, so plain order among entries breaks ties by index.

use rayon::prelude::*;
use zscale_raster::in_parallel;
use zscale_simd::{F32, Lanes, Mask, Row, Simd, U32, WIDTH, prefer_huge_pages};

use crate::cells::{Cells, LEVELS, SPAN};
use crate::order::{Order, Sorter};
use crate::project::{Stretch, project};
use crate::record::Record;
use crate::{Lens, Placed};

/// The least and the most groups of splats in a job. The most keeps its entries in the second cache.
const JOB_GROUPS: [usize; 2] = [256, 2048];

/// The entries of one job as they are found. It is one thread's working memory.
#[derive(Default)]
pub(crate) struct Listing {
    count: usize,
    cells: Vec<u32>,
    /// Counted from the job's first splat.
    splats: Vec<u32>,
    /// For each of the job's splats.
    keys: Vec<Row>,
}

impl Listing {
    /// Lists the splats of a group that are `shown`, each from its first cell on.
    #[inline(always)]
    pub fn add<L: Lanes>(
        &mut self,
        group: usize,
        (first, more): (U32<L>, [U32<L>; 2]),
        columns: usize,
        distance: F32<L>,
        shown: Mask<L>,
    ) {
        // As integers, these are in the order of the floats. The sum turns -0 into 0.
        let bits = (distance + 0.0).to_bits();
        self.keys[group] = (bits ^ ((bits.as_i32() >> 31).as_u32() | 1 << 31)).into();
        let (splats, shown) = (U32::<L>::indices() + (group * WIDTH) as u32, shown.bits());
        let [across, down] = zscale_simd::each!(axis in 2 => {
            [shown, more[axis].as_i32().gt(0).bits() & shown, more[axis].as_i32().gt(1).bits() & shown]
        });
        for row in 0..SPAN {
            for column in 0..SPAN {
                let lanes = down[row] & across[column];
                if lanes != 0 {
                    (first + (row * columns + column) as u32).store_chosen(lanes, &mut self.cells[self.count..]);
                    self.count += splats.store_chosen(lanes, &mut self.splats[self.count..]);
                }
            }
        }
    }

    fn reset(&mut self, groups: usize) {
        self.count = 0;
        grow(&mut self.cells, (groups * SPAN * SPAN + 1) * WIDTH);
        grow(&mut self.splats, (groups * SPAN * SPAN + 1) * WIDTH);
        grow(&mut self.keys, groups);
    }

    /// A counting sort by cell.
    fn sort_into(&self, shelf: &mut Shelf, cells: usize, first_splat: usize) {
        shelf.ends.clear();
        zscale_memory::resize(&mut shelf.ends, cells, 0);
        grow(&mut shelf.entries, self.count);
        let (ends, entries) = (&mut shelf.ends[..], &mut shelf.entries[..]);
        self.cells[..self.count].iter().for_each(|&cell| ends[cell as usize] += 1);
        ends.iter_mut().fold(0, |sum, end| sum + std::mem::replace(end, sum));
        let keys: &[u32] = bytemuck::cast_slice(&self.keys);
        for (&cell, &splat) in self.cells[..self.count].iter().zip(&self.splats) {
            let end = &mut ends[cell as usize];
            entries[*end as usize] = u64::from(keys[splat as usize]) << 32 | (first_splat as u64 + u64::from(splat));
            *end += 1;
        }
    }
}

/// Makes a buffer at least this long, without keeping its values.
pub(crate) fn grow<T: bytemuck::Zeroable>(values: &mut Vec<T>, length: usize) {
    if values.len() < length {
        *values = Vec::new();
        // The spare room saves a moving camera from asking again in every frame.
        *values = zscale_memory::zeros(length.saturating_add(length / 16));
        prefer_huge_pages(values);
    }
}

/// The entries of one job, by cell.
#[derive(Default)]
struct Shelf {
    entries: Vec<u64>,
    ends: Vec<u32>,
}

impl Shelf {
    fn of(&self, cell: usize) -> &[u64] {
        &self.entries[cell.checked_sub(1).map_or(0, |before| self.ends[before]) as usize..self.ends[cell] as usize]
    }
}

/// Memory that is kept between frames.
#[derive(Default)]
pub struct Bins {
    records: Vec<[Record; WIDTH]>,
    listings: Vec<Listing>,
    shelves: Vec<Shelf>,
    /// The entries of each cell above the tiles, in order.
    coarse: Vec<Vec<u64>>,
}

/// Splats that are ready for the tiles.
pub struct Projected<'a> {
    pub(crate) simd: Simd,
    pub(crate) lens: Lens,
    pub(crate) cells: Cells,
    /// Whether the colours are linear light. They are if every placement's are, and are otherwise sRGB.
    pub(crate) linear: bool,
    pub(crate) records: &'a [Record],
    pub(crate) is_interrupted: &'a (dyn Fn() -> bool + Sync),
    shelves: &'a [Shelf],
    coarse: &'a [Vec<u64>],
    /// The first group of each placement, and the end of the last.
    starts: Vec<usize>,
}

impl Bins {
    /// Projects splats on the current rayon pool. Among those at one distance, the earlier lies in front.
    ///
    /// Once `is_interrupted` holds, no more work is begun, and the results are of no use.
    pub fn project<'a>(
        &'a mut self,
        simd: Simd,
        lens: Lens,
        placements: &[Placed],
        is_interrupted: &'a (dyn Fn() -> bool + Sync),
    ) -> Projected<'a> {
        let (cells, linear) = (Cells::new(lens.size), placements.iter().all(|placed| placed.rows.linear));
        let (mut starts, mut groups) = (vec![0], 0_usize);
        for placed in placements {
            groups = groups.saturating_add(placed.positions.len().div_ceil(WIDTH));
            starts.push(groups);
        }
        // An entry has 32 bits for its record. More would take 137 GB, so they are asked for in a way that fails.
        grow(&mut self.records, if groups < u32::MAX as usize / WIDTH { groups } else { usize::MAX });

        // A job's table of cells must not outweigh its splats.
        let threads = rayon::current_num_threads();
        let in_job = (groups / (4 * threads)).clamp(JOB_GROUPS[0], JOB_GROUPS[1]).max(cells.count() / WIDTH);
        let count = groups.div_ceil(in_job);
        self.shelves.resize_with(count.max(self.shelves.len()), Shelf::default);
        self.listings.resize_with(threads, Listing::default);
        let jobs = self.records[..groups].chunks_mut(in_job).zip(&mut self.shelves).enumerate();
        let jobs = std::sync::Mutex::new(jobs);
        in_parallel(&mut self.listings, count, |listing, turns| {
            for (job, (records, shelf)) in turns.filter_map(|_| jobs.lock().ok()?.next()) {
                let (start, end) = (job * in_job, job * in_job + records.len());
                listing.reset(records.len());
                let first = starts.partition_point(|&first| first <= start) - 1;
                for at in (first..placements.len()).take_while(|&at| starts[at] < end && !is_interrupted()) {
                    let (from, to) = (starts[at].max(start), starts[at + 1].min(end));
                    let (placed, first_group, slot) = (&placements[at], from - starts[at], from - start);
                    let stretch = Stretch { lens: &lens, cells: &cells, linear, placed, first_group, slot };
                    project(simd, &stretch, &mut records[slot..to - start], listing);
                }
                listing.sort_into(shelf, cells.count(), start * WIDTH);
            }
        });

        let shelves = &self.shelves[..count];
        self.coarse.resize_with(cells.count() - cells.tiles(), Vec::new);
        self.coarse.par_iter_mut().enumerate().with_min_len(16).for_each_init(
            Sorter::default,
            |sorter, (cell, entries)| {
                collect(shelves, cells.tiles() + cell, entries);
                sorter.sort(entries);
            },
        );
        let records = self.records[..groups].as_flattened();
        Projected { simd, lens, cells, linear, records, is_interrupted, shelves, coarse: &self.coarse, starts }
    }
}

fn collect(shelves: &[Shelf], cell: usize, entries: &mut Vec<u64>) {
    let count = shelves.iter().map(|shelf| shelf.of(cell).len()).sum();
    if entries.capacity() < count {
        *entries = zscale_memory::zeros(count);
    }
    entries.clear();
    shelves.iter().for_each(|shelf| entries.extend_from_slice(shelf.of(cell)));
}

impl Projected<'_> {
    /// The placement that a record is of, and its index there.
    pub fn origin(&self, record: u32) -> (usize, usize) {
        let placement = self.starts.partition_point(|&first| first <= record as usize / WIDTH) - 1;
        (placement, record as usize - self.starts[placement] * WIDTH)
    }

    /// The distance of its centre along the view axis.
    pub fn distance(&self, record: u32) -> f32 {
        self.records[record as usize].distance()
    }

    /// The splats that may touch a tile, from the front; `None` if there is none.
    pub(crate) fn order<'a>(&'a self, tile: usize, (sorter, own): &'a mut (Sorter, Vec<u64>)) -> Option<Order<'a>> {
        collect(self.shelves, tile, own);
        sorter.sort(own);
        let coarse: [&[u64]; LEVELS - 1] =
            std::array::from_fn(|above| &self.coarse[self.cells.around(tile, above + 1) - self.cells.tiles()][..]);
        Order::new(own, coarse)
    }
}
