//! Texture filtering against Vulkan's formulas, worked in f64.

use std::array::from_fn;

use zscale::{Filter, Image, Sampler, Wrap};
use zscale_simd::{Row, Simd, WIDTH};
use zscale_texture::{Coordinates, Encoding, Texture, sample};

use crate::random::Random;
use crate::stage::{changed, decode, flat, linear, rectangle, scene, unlit};

/// One mipmap level, in linear values.
struct Level {
    size: [usize; 2],
    texels: Vec<[f64; 4]>,
}

impl Level {
    /// Each texel is the mean of the area that it covers in this level.
    fn halved(&self) -> Option<Self> {
        let size = self.size.map(|side| (side / 2).max(1));
        let share = |axis: usize, small: usize, large: usize| {
            let ratio = size[axis] as f64 / self.size[axis] as f64;
            (((large + 1) as f64 * ratio).min(small as f64 + 1.0) - (large as f64 * ratio).max(small as f64)).max(0.0)
        };
        let texel = |to: usize| {
            let weight =
                |from| share(0, to % size[0], from % self.size[0]) * share(1, to / size[0], from / self.size[0]);
            from_fn(|channel| self.texels.iter().enumerate().map(|(from, texel)| texel[channel] * weight(from)).sum())
        };
        (size != self.size).then(|| Self { size, texels: (0..size[0] * size[1]).map(texel).collect() })
    }

    fn texel(&self, at: [f64; 2], wrap: [Wrap; 2]) -> [f64; 4] {
        let [x, y] = [0, 1].map(|axis| {
            let (at, side) = (at[axis].floor() as i64, self.size[axis] as i64);
            match wrap[axis] {
                Wrap::Repeat => at.rem_euclid(side),
                Wrap::Mirror => at.rem_euclid(2 * side).min((-1 - at).rem_euclid(2 * side)),
                _ => at.clamp(0, side - 1),
            }
        });
        self.texels[y as usize * self.size[0] + x as usize]
    }

    fn filtered(&self, uv: [f64; 2], filter: Filter, wrap: [Wrap; 2]) -> [f64; 4] {
        let [x, y] = [0, 1].map(|axis| uv[axis] * self.size[axis] as f64);
        if filter == Filter::Nearest {
            return self.texel([x, y], wrap);
        }
        let row = |y| mix(self.texel([x - 0.5, y], wrap), self.texel([x + 0.5, y], wrap), (x - 0.5).rem_euclid(1.0));
        mix(row(y - 0.5), row(y + 0.5), (y - 0.5).rem_euclid(1.0))
    }
}

fn mix(a: [f64; 4], b: [f64; 4], weight: f64) -> [f64; 4] {
    from_fn(|at| a[at] + (b[at] - a[at]) * weight)
}

fn levels(image: &Image, encoding: Encoding) -> Vec<Level> {
    let linear = |bytes: &[u8; 4]| {
        from_fn(
            |at| if encoding == Encoding::Srgb && at < 3 { decode(bytes[at]) } else { f64::from(bytes[at]) / 255.0 },
        )
    };
    let texels = image.to_rgba8().as_chunks().0.iter().map(linear).collect();
    let first = Level { size: [image.width() as usize, image.height() as usize], texels };
    std::iter::successors(Some(first), Level::halved).collect()
}

/// Texture coordinates, their change to the right, and their change downwards.
type Lookup = [[f32; 2]; 3];

fn expected(levels: &[Level], sampler: &Sampler, lookup: Lookup) -> [f64; 4] {
    let [uv, right, down] = lookup.map(|pair| pair.map(f64::from));
    let length = |[u, v]: [f64; 2]| libm::hypot(u * levels[0].size[0] as f64, v * levels[0].size[1] as f64);
    let detail = libm::log2(length(right).max(length(down)));
    let filter = if detail > 0.0 { sampler.minify } else { sampler.magnify };
    let level = |at: f64| levels[(at as usize).min(levels.len() - 1)].filtered(uv, filter, sampler.wrap);
    match sampler.mipmap {
        Some(Filter::Nearest) => level((detail + 0.5).ceil() - 1.0),
        Some(_) if detail > 0.0 => mix(level(detail), level(detail + 1.0), detail.fract()),
        _ => level(0.0),
    }
}

/// Filters one row of lookups. All levels must agree to the bit.
fn found(texture: &Texture, sampler: &Sampler, lookups: [Lookup; WIDTH]) -> [Row; 4] {
    let rows = [0, 1, 2].map(|part| [0, 1].map(|axis| [Row(lookups.map(|lookup| lookup[part][axis].to_bits()))]));
    let [uv, ddx, ddy] = rows.each_ref().map(|pair| pair.each_ref().map(|row| &row[..]));
    let on = |simd| {
        let mut rgba = [Row::ZERO; 4];
        sample(simd, texture, sampler, &Coordinates { uv, ddx, ddy }, rgba.each_mut().map(std::slice::from_mut));
        rgba
    };
    let best = on(Simd::best());
    Simd::all().for_each(|simd| assert_eq!(on(simd), best, "{sampler:?} on {simd:?}"));
    best
}

fn samplers() -> impl Iterator<Item = Sampler> {
    let (filters, wraps) = ([Filter::Nearest, Filter::Linear], [Wrap::Repeat, Wrap::Mirror, Wrap::Clamp]);
    (0..2 * 2 * 3 * 9).map(move |at| {
        let mut sampler = Sampler::default();
        (sampler.magnify, sampler.minify) = (filters[at % 2], filters[at / 2 % 2]);
        (sampler.mipmap, sampler.wrap) = (filters.get(at / 4 % 3).copied(), [wraps[at / 12 % 3], wraps[at / 36]]);
        sampler
    })
}

#[test]
fn every_sampler_follows_the_formulas_at_any_size() {
    let mut random = Random(1);
    for [width, height] in [[1, 1], [2, 2], [32, 16], [1, 9], [12, 1], [7, 5], [21, 30]] {
        let image = random.image(width, height);
        // Colour has 15 bits at each level. Data is rounded to a byte at each, and noise averages those errors out.
        for (encoding, tolerance) in [(Encoding::Srgb, 4e-4), (Encoding::Linear, 1.5 / 255.0)] {
            let (levels, texture) = (levels(&image, encoding), Texture::prepare(&image, encoding));
            for sampler in samplers() {
                // Rows that are all magnified, mixed, and mostly beyond the last level.
                for reach in [0.01, 0.1, 0.4, 3.0] {
                    let lookups = from_fn(|_| [3.0, reach, reach].map(|reach| random.point(reach).map(|at| at as f32)));
                    let found = found(&texture, &sampler, lookups);
                    for (lane, lookup) in lookups.into_iter().enumerate() {
                        let found = found.map(|row| row.float(lane));
                        // Where the choice of a level or filter is within rounding of a tie, either will do.
                        let expected = [1.0, 0.9999, 1.0001].map(|nudge| {
                            let [uv, right, down] = lookup;
                            expected(&levels, &sampler, [uv, right.map(|at| at * nudge), down.map(|at| at * nudge)])
                        });
                        let near =
                            |rgba: &[f64; 4]| (0..4).all(|at| (f64::from(found[at]) - rgba[at]).abs() <= tolerance);
                        let close = expected.iter().any(near);
                        assert!(close, "{image:?} {encoding:?} {sampler:?} {lookup:?}: {found:?}, not {expected:?}");
                    }
                }
            }
        }
    }
}

#[test]
fn any_coordinates_read_a_plain_image_as_its_colour() {
    let odd = [0.0, -0.0, 1.0, -1e-10, 0.999_999_94, 3e9, -f32::MAX, f32::INFINITY, f32::NEG_INFINITY, f32::NAN];
    let mut random = Random(2);
    for [width, height] in [[1, 1], [5, 3], [16384, 1], [2, 16383]] {
        let image = Image::from_rgba8(width, height, [51, 102, 204, 255].repeat((width * height) as usize)).unwrap();
        for sampler in samplers() {
            let lookups = from_fn(|_| from_fn(|_| from_fn(|_| odd[random.below(odd.len())])));
            let found = found(&Texture::prepare(&image, Encoding::Linear), &sampler, lookups);
            for (row, expected) in found.iter().zip([0.2, 0.4, 0.8, 1.0]) {
                assert!((0..WIDTH).all(|lane| (row.float(lane) - expected).abs() < 1e-6), "{image:?} {sampler:?}");
            }
        }
    }
}

#[test]
fn the_anisotropy_option_keeps_a_squeezed_texture_sharp() {
    // Columns of black and white, one to a pixel across, and eight texels to a pixel down.
    let bytes: Vec<u8> = (0..16 * 64).flat_map(|at| [[0, 0, 0, 255], [255; 4]][at % 2]).collect();
    let map = Image::from_rgba8(16, 64, bytes).unwrap().into();
    let striped = changed(&unlit([1.0; 4]), |it| it.base_color_map = Some(map));
    let scene = scene([(rectangle([0.0, 0.0, 16.0, 8.0], 0.0), striped)]);
    for (options, columns) in [(flat([16, 8]), [0.5, 0.5]), (flat([16, 8]).anisotropy(8), [0.0, 1.0])] {
        for ([x, _], found) in linear(&scene, &options) {
            assert!((found.x - columns[x as usize % 2]).abs() < 0.01, "{found} at {x}");
        }
    }
    assert!(["0", "17", "2.5"].iter().all(|value| flat([1, 1]).set("anisotropy", value).is_err()));
}

#[test]
fn an_image_gives_its_pixels_back_once_only_mipmaps_hold_them() {
    let bytes: Vec<u8> = (0..=255_u8).flat_map(|at| [at, !at, at ^ 85, at.rotate_left(3), 0, 1, 254, 255]).collect();
    for order in [[Encoding::Srgb, Encoding::Linear], [Encoding::Linear, Encoding::Srgb]] {
        let image = Image::from_rgba8(32, 16, &bytes[..]).unwrap();
        for encoding in order {
            Texture::prepare(&image, encoding);
            assert!(image.to_rgba8() == bytes, "{order:?}");
        }
    }
}
