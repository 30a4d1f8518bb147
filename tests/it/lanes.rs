//! Each lane operation, on every level, against scalar Rust; and the polynomials against their stated errors.
//!
//! The tests are also plain functions, which `cross/main.rs` lists and runs on Arm and in WebAssembly.

use std::array::from_fn;

use zscale_simd::{F32, Mask, Row, Simd, Table, U32, WIDTH, each, gather, gather_quads, kernel, math, store_quads};
use zscale_simd::{HALF_ONE, Halves, Offsets, Quads, gather_64, spread, transpose};

use crate::random::Random;
use crate::stage::{decode, encode};

type Bits = [u32; WIDTH];

/// Pairs of rows: every pair of awkward values, then random bits.
fn operands() -> Vec<[Bits; 2]> {
    let floats = [0.0, 1e-42, f32::MIN_POSITIVE, 0.499_999_97, 0.5, 1.0, 1.5, 2.5, 8_388_607.5, 8_388_609.0];
    let large = [2_147_483_520.0, 2_147_483_648.0, 4_294_967_040.0, f32::MAX, f32::INFINITY, f32::NAN];
    let mut values: Vec<u32> = floats.into_iter().chain(large).flat_map(|x| [x, -x]).map(f32::to_bits).collect();
    values.extend([1, 0x7FFF, 0x8000, 0xFFFF, 0x0100_0001, 0x7FFF_7FFF, 0x7FFF_FFFF, u32::MAX]);
    let mut pairs: Vec<_> = values.iter().flat_map(|&a| values.iter().map(move |&b| [a, b])).collect();
    let mut random = Random(1);
    pairs.extend((0..8000).map(|_| [random.bits(), random.bits()]));
    random.shuffle(&mut pairs);
    pairs.as_chunks::<WIDTH>().0.iter().map(|row| [0, 1].map(|side| row.map(|pair| pair[side]))).collect()
}

/// A scalar result, in a form that tells -0 from 0 but no NaN from another.
#[inline(never)]
fn shown(value: impl std::fmt::Debug) -> String {
    format!("{value:?}")
}

/// A test from a table of `lanes => scalar` expressions in two operands.
macro_rules! operations {
    ($test:ident, $view:ident, $scalar:expr, |$a:ident, $b:ident| $($lanes:expr => $expected:expr,)*) => {
        #[cfg_attr(test, test)]
        pub fn $test() {
            kernel! {
                fn run<'a, L>(simd, rows: [Row; 2]) -> Vec<[String; WIDTH]> {
                    let ($a, $b) = (rows[0].$view::<L>(), rows[1].$view::<L>());
                    vec![$(Shown::shown($lanes)),*]
                }
            }
            for rows in operands() {
                let expected: [_; WIDTH] = from_fn(|lane| {
                    let [$a, $b] = rows.map(|row| $scalar(row[lane]));
                    [$(shown($expected)),*]
                });
                for simd in Simd::all() {
                    let names = [$(stringify!($lanes)),*];
                    for (at, (found, name)) in run(simd, rows.map(Row)).iter().zip(names).enumerate() {
                        for lane in 0..WIDTH {
                            let operands = rows.map(|row| $scalar(row[lane]));
                            assert_eq!(found[lane], expected[lane][at], "{name} of {operands:?} on {simd:?}");
                        }
                    }
                }
            }
        }
    };
}

trait Shown {
    fn shown(self) -> [String; WIDTH];
}

macro_rules! shown_as_arrays {
    ($($lanes:ident),*) => {$(
        impl<L: zscale_simd::Lanes> Shown for zscale_simd::$lanes<L> {
            #[inline(never)]
            fn shown(self) -> [String; WIDTH] {
                self.to_array().map(shown)
            }
        }
    )*};
}

shown_as_arrays!(F32, I32, U32);

impl<L: zscale_simd::Lanes> Shown for Mask<L> {
    #[inline(never)]
    fn shown(self) -> [String; WIDTH] {
        from_fn(|lane| shown(self.bits() >> lane & 1 == 1))
    }
}

/// The range in which conversions are defined; NaN becomes its low end.
fn limited(value: f32, low: f32, high: f32) -> f32 {
    if value > low { value.min(high) } else { low }
}

const MOST_I32: f32 = 2_147_483_520.0;
const MOST_U32: f32 = 4_294_967_040.0;

operations! {
    floats_match_scalar_rust, f32, f32::from_bits, |a, b|
    a + b => a + b,
    a - b => a - b,
    a * b => a * b,
    a / b => a / b,
    a * b + a => a * b + a,
    -a => -a,
    a.abs() => a.abs(),
    a.sqrt() => a.sqrt(),
    a.floor() => a.floor(),
    a.round() => a.round_ties_even(),
    a.min(b) => if a < b { a } else { b },
    a.max(b) => if a > b { a } else { b },
    a.saturate() => limited(a, 0.0, 1.0),
    a.lerp(b, 0.3) => a + (b - a) * 0.3,
    a.lt(b) => a < b,
    a.le(b) => a <= b,
    a.gt(b) => a > b,
    a.ge(b) => a >= b,
    a.eq(b) => a == b,
    a.gt(1.0).select(a, b) => if a > 1.0 { a } else { b },
    a.clamp(-MOST_I32, MOST_I32).to_i32() => limited(a, -MOST_I32, MOST_I32) as i32,
    a.clamp(-MOST_I32, MOST_I32).round_to_i32() => limited(a, -MOST_I32, MOST_I32).round_ties_even() as i32,
    a.clamp(0.0, MOST_U32).round_to_u32() => limited(a, 0.0, MOST_U32).round_ties_even() as u32,
}

operations! {
    signed_integers_match_scalar_rust, i32, u32::cast_signed, |a, b|
    a + b => a.wrapping_add(b),
    a - b => a.wrapping_sub(b),
    a * b => a.wrapping_mul(b),
    a << 9 => a << 9,
    a >> 9 => a >> 9,
    a >> 31 => a >> 31,
    a.min(b) => a.min(b),
    a.max(b) => a.max(b),
    a.lt(b) => a < b,
    a.ge(b) => a >= b,
    a.eq(b) => a == b,
    a.to_f32() => a as f32,
}

/// Both halves of `a`, moved towards those of `b` by the halves of `weights` over 2^15. Halfway cases go up.
fn lerp_halves(a: u32, b: u32, weights: u32) -> u32 {
    let half = |shift: u32| {
        let [a, b, weight] = [a, b, weights].map(|both| f64::from(both >> shift & 0x7FFF));
        ((a + (b - a) * weight / 32768.0 + 0.5).floor() as u32) << shift
    };
    half(0) | half(16)
}

const HALVES: u32 = 0x7FFF_7FFF;

operations! {
    unsigned_integers_and_masks_match_scalar_rust, u32, u32::from, |a, b|
    a & b => a & b,
    a | b => a | b,
    a ^ b => a ^ b,
    a >> 0 => a,
    a >> 31 => a >> 31,
    a.min(b) => a.min(b),
    a.max(b) => a.max(b),
    a.lt(b) => a < b,
    a.ge(b) => a >= b,
    !a.lt(b) => a >= b,
    a.lt(b) & b.gt(1 << 31) => a < b && b > 1 << 31,
    a.lt(b) | b.lt(1 << 31) => a < b || b < 1 << 31,
}

fn in_halves(a: u32, b: u32, operation: fn(u16, u16) -> u16) -> u32 {
    u32::from(operation(a as u16, b as u16)) + 65536 * u32::from(operation((a / 65536) as u16, (b / 65536) as u16))
}

fn signed_product(a: u32, b: u32) -> i64 {
    i64::from(a as i16) * i64::from(b as i16)
}

const EIGHT: [u16; 8] = [3, 0xFFFF, 0x100, 77, 0x8000, 0, 0x1234, 9];

operations! {
    halves_match_scalar_rust, u32, u32::from, |a, b|
    (Halves(a) + Halves(b)).0 => in_halves(a, b, u16::wrapping_add),
    (Halves(a) - Halves(b)).0 => in_halves(a, b, u16::wrapping_sub),
    Halves(a).min(Halves(b)).0 => in_halves(a, b, u16::min),
    Halves(a).max(Halves(b)).0 => in_halves(a, b, u16::max),
    Halves::join(a, b).0 => a % 65536 + b / 65536 * 65536,
    Halves(a).dot(Halves(b)) => (signed_product(a, b) + signed_product(a >> 16, b >> 16)) as i32,
    Halves(a & HALVES).times(Halves(b)).0 =>
        in_halves(a & HALVES, b, |a, b| (f64::from(a) * f64::from(b as i16) / 32768.0 + 0.5).floor() as i16 as u16),
    Halves(a & HALVES).lerp(Halves(b & HALVES), Halves((a ^ b >> 3) & HALVES)).0 => lerp_halves(a, b, a ^ b >> 3),
    Halves(a & 0x7_0007).look_up(EIGHT).0 => in_halves(a, b, |a, _| EIGHT[usize::from(a % 8)]),
}

kernel! {
    fn check_quads<'a, L>(simd, values: Bits, indices: Bits, data: &'a [u32]) {
        let (lanes, limit) = (U32::<L>::from_array(values), (data.len() as u32 - 4) / 2);
        let offsets = Offsets::new(U32::<L>::from_array(indices.map(|index| index % (2 * limit))), limit);
        let quads = Quads::new(data, &offsets, 2);
        for (word, found) in transpose(each!(place in 4 => quads.load::<L>(place))).iter().enumerate() {
            assert_eq!(found.to_array(), indices.map(|index| data[2 * (index % (2 * limit)).min(limit) as usize + word]));
            assert_eq!(spread(lanes, word).to_array(), from_fn(|lane| values[lane / 4 * 4 + word]));
        }
        let table = [0, 1, 2, 3, 4].map(|row| Row(from_fn(|lane| data[row * WIDTH + lane])));
        assert_eq!(gather_64(&table, lanes).to_array(), values.map(|index| data[index as usize % 64]));
        let pattern = from_fn(|at| if indices[at].is_multiple_of(5) { 128 } else { (indices[at] % 16) as u8 });
        let (before, after) = (values.map(u32::to_le_bytes), Halves(lanes).shuffle_bytes(pattern).0.to_array());
        for (at, &byte) in after.map(u32::to_le_bytes).as_flattened().iter().enumerate() {
            let index = usize::from(pattern[at % 16]);
            assert_eq!(byte, if index < 16 { before.as_flattened()[at / 16 * 16 + index] } else { 0 });
        }
    }
}

#[cfg_attr(test, test)]
pub fn quads_and_bytes_go_where_they_are_sent() {
    let data: Vec<u32> = (0..100).map(|at| at * at + 7).collect();
    for [values, indices] in operands() {
        Simd::all().for_each(|simd| check_quads(simd, values, indices, &data));
    }
}

kernel! {
    fn encode_halves<'a, L>(simd, linear: Bits) -> Bits {
        math::encode_srgb_halves(Halves(U32::<L>::from_array(linear))).0.to_array()
    }
}

#[cfg_attr(test, test)]
pub fn every_half_is_encoded_within_its_stated_error_and_bytes_come_back() {
    for simd in Simd::all() {
        let rows = (0..0x8000).step_by(WIDTH).map(|first| from_fn(|lane| first + lane as u32));
        let both: Vec<_> = rows.flat_map(|row: Bits| encode_halves(simd, row.map(|half| half * 0x1_0001))).collect();
        for (half, &bytes) in both.iter().enumerate() {
            let exact = encode(half as f64 / f64::from(HALF_ONE));
            assert!(
                bytes >> 16 == bytes & 0xFFFF && (f64::from(bytes >> 16) - exact).abs() <= 0.7,
                "{half} on {simd:?}"
            );
        }
        for byte in 0..=255 {
            assert_eq!(both[(decode(byte) * f64::from(HALF_ONE)).round() as usize] >> 16, u32::from(byte));
        }
    }
}

kernel! {
    fn check_moves<'a, L>(simd, values: Bits, indices: Bits, data: &'a [u32]) {
        let (lanes, at, bits) = (U32::<L>::from_array(values), U32::<L>::from_array(indices), indices[0] as u16);
        assert_eq!(lanes.permute(at).to_array(), indices.map(|index| values[index as usize % WIDTH]));
        assert_eq!(Some(lanes.greatest()), values.into_iter().max());
        assert_eq!(Some(lanes.as_i32().greatest()), values.map(u32::cast_signed).into_iter().max());

        let mask = Mask::<L>::from_bits(bits);
        assert_eq!((mask.bits(), mask.any(), mask.all()), (bits, bits != 0, bits == u16::MAX));
        let count = indices[1] as usize % 20;
        assert_eq!(Mask::<L>::first(count).bits(), (0..count.min(WIDTH)).map(|lane| 1 << lane).sum::<u16>());

        let (mut packed, ranks) = ([0; WIDTH], U32::<L>::ranks(bits).to_array());
        assert_eq!(lanes.store_chosen(bits, &mut packed), bits.count_ones() as usize);
        for (rank, lane) in (0..WIDTH).filter(|lane| bits >> lane & 1 == 1).enumerate() {
            assert_eq!((packed[rank], ranks[lane]), (values[lane], rank as u32));
        }

        for offsets in [at, at & 255] {
            let (places, quads) = (offsets.to_array().map(|offset| offset as usize), gather_quads(data, offsets));
            assert_eq!(gather(data, offsets).to_array(), places.map(|place| data[place.min(data.len() - 1)]));
            let mut stored = [Row::ZERO; 4];
            store_quads(quads, &mut stored);
            for part in 0..4 {
                let expected = places.map(|place| data[place.min(data.len() - 4) + part]);
                assert_eq!(quads[part].to_array(), expected);
                assert_eq!(from_fn(|lane| stored[lane / 4].0[lane % 4 * 4 + part]), expected);
            }
        }

        let mut table = Table::default();
        for row in 0..4 {
            table.set(row, each!(part in 4 => U32::<L>::load(&data[part * 64 + row * WIDTH..]).as_f32()));
        }
        for (part, found) in table.get(at).into_iter().enumerate() {
            assert_eq!(found.to_bits().to_array(), indices.map(|index| data[part * 64 + index as usize % 64]));
        }
    }
}

#[cfg_attr(test, test)]
pub fn values_move_between_lanes_and_memory_as_documented() {
    let mut random = Random(2);
    let data: Vec<u32> = (0..256).map(|_| random.bits()).collect();
    for [values, indices] in operands() {
        Simd::all().for_each(|simd| check_moves(simd, values, indices, &data));
    }
}

kernel! {
    fn polynomials<'a, L>(simd, x: [f32; WIDTH]) -> [[f32; WIDTH]; 4] {
        let x = F32::<L>::from_array(x);
        each!(at in 4 => [math::log2(x), math::exp2(x), math::encode_srgb(x), math::pow(x, 2.4)][at].to_array())
    }
}

/// log2, exp2, sRGB and the power 2.4 of each input, which all levels must agree on to the bit.
fn sweep(inputs: impl Iterator<Item = f32>) -> Vec<(f64, [f64; 4])> {
    let mut results = Vec::new();
    for chunk in inputs.collect::<Vec<_>>().chunks(WIDTH) {
        let row = from_fn(|lane| chunk[lane % chunk.len()]);
        let best = polynomials(Simd::best(), row);
        let bits = |rows: [[f32; WIDTH]; 4]| rows.map(|row| row.map(f32::to_bits));
        Simd::all().for_each(|simd| assert_eq!(bits(polynomials(simd, row)), bits(best), "{row:?} on {simd:?}"));
        results.extend(chunk.iter().enumerate().map(|(lane, &x)| (x.into(), best.map(|row| row[lane].into()))));
    }
    results
}

#[cfg_attr(test, test)]
pub fn polynomials_keep_their_stated_errors() {
    let normal = (f32::MIN_POSITIVE.to_bits()..=f32::MAX.to_bits()).step_by(4999).map(f32::from_bits);
    for (x, [log2, ..]) in sweep(normal) {
        assert!((log2 - libm::log2(x)).abs() <= 2e-5, "log2({x}) = {log2}");
    }
    for (x, [_, exp2, ..]) in sweep((-126_000..=127_000).map(|step| step as f32 / 1000.0)) {
        assert!((exp2 / libm::exp2(x) - 1.0).abs() <= 1e-6, "exp2({x}) = {exp2}");
    }
    for (x, [.., srgb, power]) in sweep((1..=200_000).map(|step| step as f32 / 200_000.0)) {
        assert!((srgb - encode(x)).abs() <= 0.02, "encode_srgb({x}) = {srgb}");
        assert!((power / libm::pow(x, 2.4) - 1.0).abs() <= 4e-5, "pow({x}, 2.4) = {power}");
    }
}

kernel! {
    fn cosines<'a, L>(simd, x: [f32; WIDTH]) -> [f32; WIDTH] {
        math::cos(F32::<L>::from_array(x)).to_array()
    }
}

#[cfg_attr(test, test)]
pub fn the_cosine_keeps_its_stated_error_on_every_level() {
    for row in -6250..6250 {
        let angles = from_fn(|lane| (row * WIDTH as i32 + lane as i32) as f32 / 1000.0);
        let best = cosines(Simd::best(), angles);
        Simd::all().for_each(|simd| assert_eq!(cosines(simd, angles).map(f32::to_bits), best.map(f32::to_bits)));
        for (angle, cosine) in angles.into_iter().zip(best) {
            assert!((f64::from(cosine) - libm::cos(angle.into())).abs() <= 1e-5, "cos({angle}) = {cosine}");
        }
    }
}

#[cfg_attr(test, test)]
pub fn polynomials_are_defined_at_their_edges() {
    for (x, [log2, ..]) in sweep((-126..=127).map(|power| libm::ldexpf(1.0, power))) {
        assert_eq!(log2, f64::from(libm::ilogb(x)));
    }
    for (_, [log2, _, srgb, _]) in sweep([0.0, -0.0, -1.0, f32::NEG_INFINITY, f32::NAN].into_iter()) {
        assert_eq!((log2, srgb), (-126.0, 0.0));
    }
    for (_, [_, exp2, srgb, _]) in sweep([127.0, 1e9, f32::INFINITY].into_iter()) {
        assert_eq!((exp2, srgb.round()), (libm::exp2(127.0), 255.0));
    }
    for byte in 0..=255 {
        assert!((math::decode_srgb(f64::from(byte) / 255.0) - decode(byte)).abs() < 1e-12);
    }
}
