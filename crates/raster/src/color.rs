//! A tile's colours in linear light: storing, blending and the resolve.

use zscale_simd::math::decode_srgb;
use zscale_simd::{HALF_ONE, Halves, Lanes, Mask, Row, Simd, U32, each, kernel};

use crate::batch::{Coverage, Run};
use crate::grid::Window;
use crate::{Column, Purpose, ROWS, Shaded};

/// A colour both as it lands in the picture and as it is blended.
#[derive(Clone, Copy, Debug, Default)]
pub struct Color {
    srgb: [u8; 4],
    /// Linear, and multiplied by alpha.
    linear: [f32; 4],
}

impl Color {
    /// From sRGB with straight alpha.
    pub fn from_srgb(srgb: [u8; 4]) -> Self {
        let alpha = f64::from(srgb[3]) / 255.0;
        let channel = |at: usize| if at == 3 { alpha } else { decode_srgb(f64::from(srgb[at]) / 255.0) * alpha };
        Self { srgb, linear: std::array::from_fn(|at| channel(at) as f32) }
    }

    /// The four bytes of a pixel, as a word in memory.
    pub(crate) fn pixel(&self, bgra: bool) -> u32 {
        let [r, g, b, a] = self.srgb;
        u32::from_ne_bytes(if bgra { [b, g, r, a] } else { self.srgb })
    }

    pub(crate) fn is_opaque(&self) -> bool {
        self.srgb[3] == u8::MAX
    }

    /// The words that a canvas keeps for it.
    pub(crate) fn words(&self, precision: Precision) -> [u32; 4] {
        let [r, g, b, a] = self.linear.map(|channel| (channel * f32::from(HALF_ONE) + 0.5) as u32);
        match precision {
            Precision::Halves => [r | g << 16, b | a << 16, 0, 0],
            Precision::Floats | Precision::Nothing => self.linear.map(f32::to_bits),
        }
    }
}

/// How a canvas keeps colours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Precision {
    /// 15 bits from 0 to 1, in which the darkest step of sRGB is ten steps. Half the work of floats.
    Halves,
    /// Floats, of any size.
    #[default]
    Floats,
    /// Not at all: shaders put their results in a place of their own.
    Nothing,
}

/// What a block's colours are kept in. Most blocks need no colour for each sample, and many none at all.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kept {
    Background,
    FirstSample,
    AllSamples,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Merge {
    Replace,
    Over,
}

/// Linear RGBA, multiplied by alpha, in `N` words: two of halves, or four floats.
#[derive(Default)]
pub(crate) struct Colors {
    pub background: Color,
    pub precision: Precision,
    background_words: [u32; 4],
    pub kept: Vec<Kept>,
    /// For each sample, each block's `N` rows.
    samples: [Vec<Row>; 4],
}

impl Colors {
    pub fn clear(&mut self, window: &Window, background: Color, precision: Precision) {
        (self.background, self.precision) = (background, precision);
        self.background_words = background.words(precision);
        self.kept.clear();
        self.kept.resize(window.blocks, Kept::Background);
        let rows = window.blocks * if precision == Precision::Halves { 2 } else { 4 };
        for sample in self.samples[..window.grid.samples()].iter_mut().filter(|sample| sample.len() < rows) {
            sample.resize(rows, Row::ZERO);
        }
    }

    /// What to ask of shaders.
    pub fn purpose(&self) -> Purpose {
        if self.precision == Precision::Halves { Purpose::Halves } else { Purpose::Floats }
    }

    /// Moves the colours just shaded into the samples of their runs.
    pub fn merge(&mut self, simd: Simd, shaded: &Shaded, coverage: Coverage, how: Merge) {
        match self.precision {
            Precision::Halves => merge_halves(simd, shaded, coverage, how, self),
            Precision::Floats => merge_floats(simd, shaded, coverage, how, self),
            Precision::Nothing => {}
        }
    }

    #[inline(always)]
    fn load<L: Lanes, const N: usize>(&self, sample: usize, block: usize) -> [U32<L>; N] {
        load(&self.samples[sample].as_chunks().0[block])
    }

    #[inline(always)]
    fn store<L: Lanes, const N: usize>(&mut self, sample: usize, block: usize, words: [U32<L>; N]) {
        store(&mut self.samples[sample].as_chunks_mut().0[block], words);
    }

    /// The colours of a block's first sample.
    #[inline(always)]
    fn first<L: Lanes, const N: usize>(&self, block: usize) -> [U32<L>; N] {
        if self.kept[block] == Kept::Background { splat(&self.background_words) } else { self.load(0, block) }
    }

    /// The mean of a block's samples. Equal ones give their own value.
    #[inline(always)]
    pub fn resolve<L: Lanes, const N: usize>(&self, block: usize) -> [U32<L>; N] {
        let mut words = self.first(block);
        if self.kept[block] == Kept::AllSamples {
            let [b, c, d] = each!(sample in 3 => self.load::<L, N>(sample + 1, block));
            for at in 0..N {
                words[at] = mean::<L, N>(mean::<L, N>(words[at], b[at]), mean::<L, N>(c[at], d[at]));
            }
        }
        words
    }

    /// [`merge_runs`](Self::merge_runs) for whole blocks.
    #[inline(always)]
    fn merge_blocks<L: Lanes, const N: usize>(&mut self, columns: &[Column], blocks: &[u32], how: Merge) {
        let [first, others @ ..] = &mut self.samples;
        let first = &mut first.as_chunks_mut::<N>().0[..self.kept.len()];
        for (row, &block) in blocks.iter().enumerate().take(ROWS) {
            let (kept, rows) = (&mut self.kept[block as usize], &mut first[block as usize]);
            let mut above = [U32::<L>::splat(0); N];
            for word in 0..N {
                above[word] = columns[word][row].u32();
            }
            if how == Merge::Replace {
                *kept = Kept::FirstSample;
                store(rows, above);
                continue;
            }
            if *kept == Kept::Background {
                *kept = Kept::FirstSample;
                store(rows, splat::<L, N>(&self.background_words));
            }
            store(rows, over(above, load(rows)));
            for other in if *kept == Kept::AllSamples { &mut others[..] } else { &mut [] } {
                let rows = &mut other.as_chunks_mut::<N>().0[block as usize];
                store(rows, over(above, load(rows)));
            }
        }
    }

    #[inline(always)]
    fn merge_runs<L: Lanes, const N: usize>(&mut self, shaded: &Shaded, coverage: Coverage, how: Merge) {
        let (columns, mut start) = (shaded.words::<N>(), 0);
        let (runs, packed) = match coverage {
            Coverage::Blocks(blocks) => return self.merge_blocks::<L, N>(columns, blocks, how),
            Coverage::Rows(runs) => (runs, false),
            Coverage::Packed(runs) => (runs, true),
        };
        for run in runs {
            let (mut above, block) = ([U32::<L>::splat(0); N], usize::from(run.block));
            let pixels = if packed { run.pixels } else { u16::MAX };
            for word in 0..N {
                above[word] = Run { pixels, ..*run }.unpack(&columns[word], start).to_bits();
            }
            start += pixels.count_ones() as usize;

            let whole = run.samples == [u16::MAX; 4];
            if whole && how == Merge::Replace {
                self.store(0, block, above);
                self.kept[block] = Kept::FirstSample;
            } else if self.kept[block] == Kept::AllSamples {
                each!(sample in 4 => self.store(sample, block, combine(how, run.samples[sample], above, self.load(sample, block))));
            } else if whole {
                self.store(0, block, over(above, self.first(block)));
                self.kept[block] = Kept::FirstSample;
            } else if run.samples == [run.pixels; 4] {
                self.store(0, block, combine(how, run.pixels, above, self.first(block)));
                self.kept[block] = Kept::FirstSample;
            } else {
                let below = self.first(block);
                each!(sample in 4 => self.store(sample, block, combine(how, run.samples[sample], above, below)));
                self.kept[block] = Kept::AllSamples;
            }
        }
    }
}

#[inline(always)]
fn load<L: Lanes, const N: usize>(rows: &[Row; N]) -> [U32<L>; N] {
    let mut words = [U32::splat(0); N];
    for word in 0..N {
        words[word] = rows[word].u32();
    }
    words
}

#[inline(always)]
fn store<L: Lanes, const N: usize>(rows: &mut [Row; N], words: [U32<L>; N]) {
    for word in 0..N {
        rows[word] = words[word].into();
    }
}

#[inline(always)]
fn splat<L: Lanes, const N: usize>(values: &[u32; 4]) -> [U32<L>; N] {
    let mut words = [U32::splat(0); N];
    for word in 0..N {
        words[word] = U32::splat(values[word]);
    }
    words
}

#[inline(always)]
fn mean<L: Lanes, const N: usize>(a: U32<L>, b: U32<L>) -> U32<L> {
    if N == 2 {
        Halves(a).lerp(Halves(b), Halves::splat(1 << 14)).0
    } else {
        ((a.as_f32() + b.as_f32()) * 0.5).to_bits()
    }
}

#[inline(always)]
fn over<L: Lanes, const N: usize>(mut above: [U32<L>; N], below: [U32<L>; N]) -> [U32<L>; N] {
    if N == 2 {
        let hidden = Halves(above[1]).high_as_weight();
        each!(at in 2 => above[at] = (Halves(above[at]) + Halves(below[at]) - Halves(below[at]).times(hidden)).0);
    } else {
        let through = 1.0 - above[N - 1].as_f32();
        for at in 0..N {
            above[at] = (above[at].as_f32() + below[at].as_f32() * through).to_bits();
        }
    }
    above
}

#[inline(always)]
fn combine<L: Lanes, const N: usize>(how: Merge, pixels: u16, above: [U32<L>; N], below: [U32<L>; N]) -> [U32<L>; N] {
    let mut words = if how == Merge::Over { over(above, below) } else { above };
    for at in 0..N {
        words[at] = Mask::from_bits(pixels).select(words[at], below[at].opaque());
    }
    words
}

kernel! {
    fn merge_halves<'a, L>(simd, shaded: &'a Shaded, coverage: Coverage<'a>, how: Merge, colors: &'a mut Colors) {
        colors.merge_runs::<L, 2>(shaded, coverage, how);
    }
}

kernel! {
    fn merge_floats<'a, L>(simd, shaded: &'a Shaded, coverage: Coverage<'a>, how: Merge, colors: &'a mut Colors) {
        colors.merge_runs::<L, 4>(shaded, coverage, how);
    }
}
