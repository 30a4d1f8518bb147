//! The operations as plain loops, which define them.

use std::array::from_fn;

use super::Backend;
use crate::{Row, SimdLevel, WIDTH};

type V = [u32; WIDTH];

#[inline]
fn permute(a: V, b: V) -> V {
    b.map(|index| a[index as usize % WIDTH])
}

#[inline]
fn ranks(bits: u16) -> V {
    let mut count = 0;
    from_fn(|lane| {
        let rank = count;
        count += u32::from(bits >> lane & 1);
        rank
    })
}

#[inline]
fn compress(a: V, bits: u16, out: &mut V) {
    let mut count = 0;
    for (lane, value) in a.into_iter().enumerate() {
        out[count % WIDTH] = value;
        count += usize::from(bits >> lane & 1);
    }
}

/// The same operation on the low and on the high halves.
#[inline]
fn halves(a: u32, b: u32, operation: impl Fn(u16, u16) -> u16) -> u32 {
    u32::from(operation(a as u16, b as u16)) | u32::from(operation((a >> 16) as u16, (b >> 16) as u16)) << 16
}

/// The product of the low halves, signed.
#[inline]
fn product(a: u32, b: u32) -> i32 {
    i32::from(a as i16) * i32::from(b as i16)
}

/// In each four lanes, the lanes of `a` (0 to 3) and of `b` (4 to 7) that `order` names.
#[inline]
fn zip(a: V, b: V, order: [usize; 4]) -> V {
    from_fn(|at| if order[at % 4] < 4 { a[at / 4 * 4 + order[at % 4]] } else { b[at / 4 * 4 + order[at % 4] - 4] })
}

#[inline]
fn shuffle_bytes(a: V, pattern: V) -> V {
    let bytes = a.map(u32::to_le_bytes);
    from_fn(|at| {
        let byte =
            |index: u8| if index < 128 { bytes.as_flattened()[at / 4 * 16 + usize::from(index % 16)] } else { 0 };
        u32::from_le_bytes(pattern[at].to_le_bytes().map(byte))
    })
}

macro_rules! definitions {
    (@functions #[$inline:meta]; $($name:ident $arguments:tt -> $output:ty = $body:expr;)*) => {
        $(#[$inline] fn $name $arguments -> $output { $body })*
    };
    (@lanewise $a:ident $b:ident; $($name:ident = $body:expr;)*) => {
        $(#[inline(never)] fn $name(a: V, b: V) -> V { from_fn(|at| { let ($a, $b) = (a[at], b[at]); $body }) })*
    };
    (@comparisons $a:ident $b:ident; $($name:ident = $body:expr;)*) => {
        $(#[inline(never)] fn $name(a: V, b: V) -> u16 {
            (0..WIDTH).fold(0, |bits, at| { let ($a, $b) = (a[at], b[at]); bits | u16::from($body) << at })
        })*
    };
}

#[inline]
fn float(bits: u32) -> f32 {
    f32::from_bits(bits)
}

/// Each operation stays a call, which keeps this level from doubling the time to compile.
#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Backend for Scalar {
    const LEVEL: SimdLevel = SimdLevel::Scalar;
    type V = V;
    type M = u16;

    #[inline(never)]
    fn outline<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    definitions! { @functions #[inline];
        load(values: &V) -> V = *values;
        store(a: V) -> V = a;
        both(a: u16, b: u16) -> u16 = a & b;
        either(a: u16, b: u16) -> u16 = a | b;
        not(a: u16) -> u16 = !a;
        from_bits(bits: u16) -> u16 = bits;
        bits(a: u16) -> u16 = a;
        any(a: u16) -> bool = a != 0;
        all(a: u16) -> bool = a == u16::MAX;
        opaque(a: V) -> V = a;
    }
    definitions! { @lanewise a b;
        add = a.wrapping_add(b); sub = a.wrapping_sub(b); mul = a.wrapping_mul(b);
        and = a & b; or = a | b; xor = a ^ b;
        min_u = a.min(b); max_u = a.max(b);
        min_i = (a as i32).min(b as i32) as u32; max_i = (a as i32).max(b as i32) as u32;
        add_f = (float(a) + float(b)).to_bits(); sub_f = (float(a) - float(b)).to_bits();
        mul_f = (float(a) * float(b)).to_bits(); div_f = (float(a) / float(b)).to_bits();
        min_f = if float(a) < float(b) { a } else { b }; max_f = if float(a) > float(b) { a } else { b };
        add_halves = halves(a, b, u16::wrapping_add); sub_halves = halves(a, b, u16::wrapping_sub);
        min_halves = halves(a, b, u16::min); max_halves = halves(a, b, u16::max);
        mul_halves = halves(a, b, |a, b| ((product(a.into(), b.into()) + 0x4000) >> 15) as u16);
        dot_halves = product(a, b).wrapping_add(product(a >> 16, b >> 16)) as u32;
        join_halves = a & 0xFFFF | b & 0xFFFF_0000;
    }
    definitions! { @comparisons a b;
        eq = a == b; lt_u = a < b; le_u = a <= b; lt_i = (a as i32) < b as i32; le_i = a as i32 <= b as i32;
        eq_f = float(a) == float(b); lt_f = float(a) < float(b); le_f = float(a) <= float(b);
    }
    definitions! { @functions #[inline(never)];
        splat(value: u32) -> V = [value; WIDTH];
        sqrt(a: V) -> V = a.map(|a| float(a).sqrt().to_bits());
        floor(a: V) -> V = a.map(|a| float(a).floor().to_bits());
        round(a: V) -> V = a.map(|a| float(a).round_ties_even().to_bits());
        truncate_to_i(a: V) -> V = a.map(|a| float(a) as i32 as u32);
        round_to_i(a: V) -> V = a.map(|a| float(a).round_ties_even() as i32 as u32);
        round_to_u(a: V) -> V = a.map(|a| float(a).round_ties_even() as u32);
        to_f(a: V) -> V = a.map(|a| (a as i32 as f32).to_bits());
        shl(a: V, count: u32) -> V = a.map(|a| a << count);
        shr_u(a: V, count: u32) -> V = a.map(|a| a >> count);
        shr_i(a: V, count: u32) -> V = a.map(|a| (a as i32 >> count) as u32);
        select(mask: u16, a: V, b: V) -> V = from_fn(|at| if mask & 1 << at != 0 { a[at] } else { b[at] });
        permute(a: V, b: V) -> V = permute(a, b);
        ranks(bits: u16) -> V = ranks(bits);
        compress(a: V, bits: u16, out: &mut V) -> () = compress(a, bits, out);
        zip_low(a: V, b: V) -> V = zip(a, b, [0, 4, 1, 5]);
        zip_high(a: V, b: V) -> V = zip(a, b, [2, 6, 3, 7]);
        zip_low_pairs(a: V, b: V) -> V = zip(a, b, [0, 1, 4, 5]);
        zip_high_pairs(a: V, b: V) -> V = zip(a, b, [2, 3, 6, 7]);
        shuffle_bytes(a: V, b: V) -> V = shuffle_bytes(a, b);
        from_quads(quads: [&[u32; 4]; 4]) -> V = from_fn(|at| quads[at / 4][at % 4]);
        greatest_of_each(four: [V; 4]) -> [u32; 4] = four.map(|a| a.into_iter().fold(0, u32::max));
        gather_quads(data: &[u32], offsets: V) -> [V; 4] =
            from_fn(|part| offsets.map(|offset| data[(offset as usize).min(data.len() - 4) + part]));
        store_quads(parts: [V; 4], rows: &mut [Row; 4]) -> () =
            *rows = from_fn(|row| Row(from_fn(|at| parts[at % 4][4 * row + at / 4])));
    }
}
