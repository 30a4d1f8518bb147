//! What transmissive surfaces see behind them: a picture of all other surfaces, and ever blurrier copies of it.

use rayon::prelude::*;
use zscale_geometry::ClipMatrix;
use zscale_simd::math::{decode_srgb, log2};
use zscale_simd::{F32, Lanes, Row, Vec3, each};
use zscale_texture::{filter_radiance, pack_radiance, unpack_radiance};

use crate::camera::Camera;
use crate::shading::Tone;

/// Linear light before exposure, multiplied by coverage. Keeps its memory between frames.
#[derive(Default)]
pub(crate) struct Backdrop {
    /// The pass's pixels.
    pixels: Vec<[f32; 4]>,
    words: Vec<u32>,
    /// Each level's first texel, width and height. A level has at least two texels each way.
    starts: Row,
    sizes: [Row; 2],
    last_level: usize,
    /// From the space whose origin is the eye to pixels from the picture's corner.
    projection: [[f32; 4]; 4],
    /// The picture's longer side.
    side: f32,
}

/// A backdrop as one pass sees it.
#[derive(Clone, Copy)]
pub(crate) struct Behind<'a> {
    pub backdrop: &'a Backdrop,
    /// The light that stands for the background where nothing is drawn, if that is a colour.
    pub background: Option<[f32; 3]>,
    /// Whether that is the white of a page under a transparent picture. What shows of it then becomes transparency.
    pub is_page: bool,
}

impl Backdrop {
    /// Room for the pass's pixels.
    pub fn pixels(&mut self, [width, height]: [u32; 2]) -> &mut [[f32; 4]] {
        zscale_memory::resize(&mut self.pixels, width as usize * height as usize, [0.0; 4]);
        &mut self.pixels
    }

    /// Makes the levels from the pixels that a camera drew.
    pub fn finish(&mut self, camera: &Camera) {
        let size = camera.grid.picture.size();
        self.last_level = (size[0].max(size[1]).ilog2() as usize).max(1);
        for level in 0..=self.last_level {
            let [width, height] = size.map(|side| side.div_ceil(1 << level).max(2) as u32);
            (self.sizes[0].0[level], self.sizes[1].0[level]) = (width, height);
            self.starts.0[level + 1] = self.starts.0[level] + width * height;
        }
        zscale_memory::resize(&mut self.words, 2 * self.starts.0[self.last_level + 1] as usize, 0);
        let (texels, pixels) = (self.words.as_chunks_mut::<2>().0, &self.pixels);
        let size_of = |level: usize| self.sizes.each_ref().map(|side| side.0[level] as usize);
        fill(texels, size_of(0), |x, y| pixels[y.min(size[1] - 1) * size[0] + x.min(size[0] - 1)]);
        for level in 1..=self.last_level {
            let (done, rest) = texels.split_at_mut(self.starts.0[level] as usize);
            let (above, from) = (&done[self.starts.0[level - 1] as usize..], size_of(level - 1));
            fill(rest, size_of(level), |x, y| shrink(above, from, [x, y]));
        }

        let [x, y, c, w] = camera.clip.rows();
        let onto =
            |row: [f32; 4], axis: usize| std::array::from_fn(|at| row[at] + w[at] * camera.grid.origin[axis] as f32);
        self.projection = [onto(x, 0), onto(y, 1), c, w];
        self.side = size[0].max(size[1]) as f32;
    }

    /// For a pass with this sRGB background, unless a skybox takes its place. With `clear`, a transparent one shows.
    pub fn behind(&self, background: [u8; 4], skybox: bool, clear: bool, tone: Tone) -> Behind<'_> {
        let is_page = clear && background[3] == 0 && !skybox;
        let [r, g, b, alpha] = if is_page { [u8::MAX; 4] } else { background };
        let linear = [r, g, b].map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32);
        Behind { backdrop: self, background: (alpha > 0 && !skybox).then(|| tone.light_for(linear)), is_page }
    }

    /// The light and the coverage around where a point lies in the picture, blurred for a roughness.
    #[inline(always)]
    pub fn read<L: Lanes>(&self, point: Vec3<L>, roughness: F32<L>) -> [F32<L>; 4] {
        let [x, y, _, w] = ClipMatrix::apply(&self.projection, point);
        // The distance to what is behind is not known. A blur of α times an eighth of the picture suits nearby things.
        let level = log2(roughness * roughness * (self.side / 8.0)).clamp(0.0, self.last_level as f32);
        let finer = level.to_i32().min(self.last_level as i32 - 1);
        let [fine, coarse] = each!(step in 2 => {
            let level = (finer + step as i32).as_u32();
            let scale = (1.0f32.to_bits() - (level << 23)).as_f32() / w.max(1e-30);
            let cells = each!(axis in 2 => self.sizes[axis].u32().permute(level).as_i32() - 1);
            filter_radiance(&self.words, self.starts.u32().permute(level).as_i32(), cells, [x * scale - 0.5, y * scale - 0.5])
        });
        each!(at in 4 => fine[at].lerp(coarse[at], level - finer.to_f32()))
    }
}

fn fill(texels: &mut [[u32; 2]], [width, height]: [usize; 2], value: impl Fn(usize, usize) -> [f32; 4] + Sync) {
    texels[..width * height].par_chunks_mut(width).enumerate().with_min_len(16).for_each(|(y, line)| {
        line.iter_mut().enumerate().for_each(|(x, texel)| *texel = pack_radiance(value(x, y)));
    });
}

/// One texel of the next level, by a tent over 4x4 texels, which unlike a box leaves no blocks in the blur.
fn shrink(above: &[[u32; 2]], size: [usize; 2], at: [usize; 2]) -> [f32; 4] {
    const TENT: [f32; 4] = [0.125, 0.375, 0.375, 0.125];
    let place = |axis: usize, tap: usize| (2 * at[axis] + tap).saturating_sub(1).min(size[axis] - 1);
    (0..16).fold([0.0; 4], |sum, tap| {
        let texel = unpack_radiance(above[place(1, tap / 4) * size[0] + place(0, tap % 4)]);
        std::array::from_fn(|channel| sum[channel] + texel[channel] * (TENT[tap / 4] * TENT[tap % 4]))
    })
}
