//! Lays a tile's splats over the picture, and between the surfaces that it shows.
//!
//! Splats blend in their own encoding, as they did in training, and surfaces blend in linear light, as they do without
//! splats. A pixel that no splat touches keeps its bytes.

use zscale_simd::{F32, Lanes, Mask, Row, U32, each, kernel, store_quads, transpose};

use crate::batch::{BLOCK, BLOCKS, SIDE};
use crate::blend::{Canvas, MOST_LAYERS, Sums};
use crate::cells::TILE;
use crate::color::recode;

/// What a picture's pixels are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// 8-bit sRGB with straight alpha.
    Rgba,
    /// The same with blue first.
    Bgra,
    /// Four floats of linear light, multiplied by alpha.
    Light,
}

impl Form {
    /// The size of a pixel in bytes.
    pub fn size(self) -> usize {
        if self == Self::Light { 16 } else { 4 }
    }
}

/// Some of a picture's surfaces, over nothing. Rows are packed.
pub struct Layer {
    /// In the picture's form.
    pub pixels: Vec<u32>,
    /// Along the view axis, or infinite. No layer's is less than that of the one before it.
    pub distances: Vec<f32>,
}

/// What a picture was made of.
#[derive(Default)]
pub struct Surfaces {
    /// From the front; at most two. Without any, all splats lie in front of all that the picture shows.
    pub layers: Vec<Layer>,
    /// With layers, what lies behind them, as their pixels are kept.
    pub background: Vec<u32>,
}

/// A tile's pixels in any form. Each row has room for a whole tile's.
pub(crate) type Sheet = [[u32; 4]; TILE * TILE];

/// One thread's copies of a tile.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(crate) struct Sheets {
    pub picture: Sheet,
    pub background: Sheet,
    pub layers: [Sheet; MOST_LAYERS],
    pub distances: [Sheet; MOST_LAYERS],
}

/// Red, green, blue and alpha, multiplied by alpha.
type Color<L> = [F32<L>; 4];

/// Where a block's quad of pixels starts on a sheet, in each of its rows. A float pixel takes a quad by itself.
#[inline(always)]
fn quad(block: usize, row: usize) -> usize {
    (block / SIDE * BLOCK + row) * SIDE + block % SIDE
}

/// A block of a sheet that has one word for each pixel.
#[inline(always)]
pub(crate) fn words<L: Lanes>(sheet: &Sheet, block: usize) -> U32<L> {
    U32::from_quads(each!(row in 4 => &sheet[quad(block, row)]))
}

#[inline(always)]
pub(crate) fn set_words<L: Lanes>(sheet: &mut Sheet, block: usize, words: U32<L>) {
    let words = words.to_array();
    each!(row in 4 => sheet[quad(block, row)] = words.as_chunks().0[row]);
}

#[inline(always)]
fn load<L: Lanes>(sheet: &Sheet, block: usize, form: Form) -> Color<L> {
    if form == Form::Light {
        let channels = transpose(each!(column in 4 => {
            U32::<L>::from_quads(each!(row in 4 => &sheet[quad(block, row) * BLOCK + column]))
        }));
        return each!(at in 4 => channels[at].as_f32());
    }
    let words = words::<L>(sheet, block);
    let [first, green, third, alpha] = each!(at in 4 => (words >> (8 * at as u32) & 0xFF).as_i32().to_f32() / 255.0);
    let [red, blue] = if form == Form::Bgra { [third, first] } else { [first, third] };
    [red * alpha, green * alpha, blue * alpha, alpha]
}

/// Writes the pixels that are `touched`.
#[inline(always)]
fn store<L: Lanes>(sheet: &mut Sheet, block: usize, form: Form, color: Color<L>, touched: Mask<L>) {
    if form == Form::Light {
        let (old, mut rows) = (load::<L>(sheet, block, form), [Row::ZERO; 4]);
        store_quads(each!(at in 4 => touched.select(color[at], old[at]).to_bits()), &mut rows);
        each!(row in 4 => sheet[quad(block, row) * BLOCK..][..BLOCK].copy_from_slice(rows[row].0.as_chunks().0));
        return;
    }
    let per_alpha = 1.0 / color[3];
    let [red, green, blue, alpha] = each!(at in 4 => {
        ((if at < 3 { color[at] * per_alpha } else { color[at] }).saturate() * 255.0).round_to_i32().as_u32()
    });
    let [first, third] = if form == Form::Bgra { [blue, red] } else { [red, blue] };
    let pixels = touched.select(first | green << 8 | third << 16 | alpha << 24, words(sheet, block));
    set_words(sheet, block, pixels);
}

/// A colour in another encoding, if that differs. It is a function of its own, since few pixels need it.
#[inline(always)]
fn recoded<L: Lanes>(color: Color<L>, from_linear: bool, to_linear: bool) -> Color<L> {
    if from_linear == to_linear {
        return color;
    }
    L::outline(
        #[inline(always)]
        || {
            let (mut color, per_alpha) = (color, 1.0 / color[3].max(f32::MIN_POSITIVE));
            for at in 0..3 {
                color[at] = recode(color[at] * per_alpha, to_linear) * color[3];
            }
            color
        },
    )
}

#[inline(always)]
fn over<L: Lanes>(front: Color<L>, back: Color<L>) -> Color<L> {
    each!(at in 4 => front[at] + back[at] * (1.0 - front[3]))
}

/// The colour of some splats, and where there are any.
#[inline(always)]
fn summed<L: Lanes>(sums: &Sums) -> (Color<L>, Mask<L>) {
    let [red, green, blue, light] = each!(at in 4 => sums[at].f32::<L>());
    let any = light.gt(0.0) & light.lt(1.0);
    ([red, green, blue, any.select(1.0 - light, F32::splat(0.0))], any)
}

kernel! {
    /// Gives the canvas's cuts the distances and the opacity of the sheets' layers.
    pub(crate) fn place_cuts<'a, L>(simd, sheets: &'a Sheets, canvas: &'a mut Canvas, layers: usize, form: Form) {
        for (block, cuts) in canvas.cuts.iter_mut().enumerate() {
            for (layer, cut) in cuts[..layers].iter_mut().enumerate() {
                let is_opaque = load::<L>(&sheets.layers[layer], block, form)[3].ge(1.0);
                cut.passes = is_opaque.select(F32::<L>::splat(0.0), F32::splat(1.0)).into();
                cut.distance = words::<L>(&sheets.distances[layer], block).into();
            }
        }
    }
}

kernel! {
    /// Changes the sheet of the picture. `linear` is the splats' encoding. Returns whether any touched a pixel.
    pub(crate) fn compose<'a, L>(simd, canvas: &'a Canvas, sheets: &'a mut Sheets, layers: usize, form: Form, linear: bool) -> bool {
        let (is_light, mut drew) = (form == Form::Light, false);
        for block in 0..BLOCKS {
            // The splats in front of each layer, and last those behind all.
            let stretch = |at: usize| if at < layers { &canvas.cuts[block][at].before } else { &canvas.sums[block] };
            let (front, in_front) = summed::<L>(stretch(0));
            let mut behind = Mask::<L>::splat(false);
            for at in 1..=layers {
                behind |= summed::<L>(stretch(at)).1;
            }
            if !(in_front | behind).any() {
                continue;
            }
            let mut rest = recoded(load::<L>(&sheets.picture, block, form), is_light, linear);
            if behind.any() {
                let mut rebuilt = recoded(load::<L>(&sheets.background, block, form), is_light, linear);
                for layer in (0..layers).rev() {
                    let under = recoded(over(summed(stretch(layer + 1)).0, rebuilt), linear, true);
                    let surface = recoded(load::<L>(&sheets.layers[layer], block, form), is_light, true);
                    rebuilt = recoded(over(surface, under), true, linear);
                }
                rest = each!(at in 4 => behind.select(rebuilt[at], rest[at]));
            }
            store(&mut sheets.picture, block, form, recoded(over(front, rest), linear, is_light), in_front | behind);
            drew = true;
        }
        drew
    }
}
