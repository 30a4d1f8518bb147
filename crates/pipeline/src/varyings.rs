//! Users' types as columns of floats, on the way from the vertex to the fragment shader.
//!
//! The rasterizer interpolates every column with perspective. A screen-linear value v travels as v·w and is divided by
//! the interpolated w, and a flat one is the same at all corners of its primitive.

use zscale_raster::{Column, ROWS, VertexColumn};
use zscale_simd::WIDTH;

use crate::lanes::{Float, Lanes};

/// The most floats in a shader's varyings.
pub(crate) const MAX_FLOATS: usize = 48;

/// The columns before a shader's own: clip space's c and w.
pub(crate) const BUILT_IN: usize = 2;

/// Values that a vertex shader hands to a fragment shader, at most 48 floats in all.
///
/// These are `f32`, `()`, arrays and tuples of varyings, and structs declared in [`varyings!`](macro@crate::varyings). They
/// are interpolated with perspective, unless wrapped in [`Flat`] or [`ScreenLinear`]. [`Differential`] adds
/// derivatives. The trait cannot be implemented in any other way.
pub trait Varyings: Copy {
    /// The same shape with a [`Float`] for each `f32`, as a lane shader gets it.
    type Wide<L: Lanes>: Copy;

    #[doc(hidden)]
    const FLOATS: usize;

    #[doc(hidden)]
    fn describe(kinds: &mut Kinds);

    #[doc(hidden)]
    fn write(&self, to: &mut Writer);

    #[doc(hidden)]
    fn read(from: &mut Reader) -> Self;

    #[doc(hidden)]
    fn read_wide<L: Lanes>(from: &mut Reader) -> Self::Wide<L>;
}

/// A varying that is not interpolated: the whole primitive has the value of its first vertex.
///
/// The first vertex of a fan's triangle is the one after the hub.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flat<T>(pub T);

/// A varying that is interpolated linearly across the screen, without perspective.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ScreenLinear<T>(pub T);

/// A varying that reaches the fragment shader with its exact derivatives, as mipmapped textures need.
///
/// A vertex shader gives only the value, by `.into()`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Differential<T> {
    /// The value at the pixel's centre.
    pub value: T,
    /// Its rate of change, for a pixel to the right.
    pub ddx: T,
    /// Its rate of change, for a pixel down.
    pub ddy: T,
}

impl<T: Default> From<T> for Differential<T> {
    /// A value that does not change.
    #[inline(always)]
    fn from(value: T) -> Self {
        Self { value, ddx: T::default(), ddy: T::default() }
    }
}

/// For each kind of varying, a bit for each column that is of it.
#[derive(Clone, Copy, Default)]
pub struct Kinds {
    pub(crate) columns: usize,
    pub(crate) flat: u64,
    pub(crate) linear: u64,
    pub(crate) derived: u64,
}

impl Kinds {
    /// For a type of at most [`MAX_FLOATS`] floats.
    pub(crate) fn of<T: Varyings>() -> Self {
        let mut kinds = Self { columns: BUILT_IN, ..Self::default() };
        T::describe(&mut kinds);
        kinds.derived |= u64::from(kinds.derived & kinds.linear != 0) << 1;
        kinds
    }

    /// Adds a type's columns, and returns their bits.
    fn add<T: Varyings>(&mut self) -> u64 {
        let first = self.columns;
        T::describe(self);
        (1 << self.columns) - (1 << first)
    }
}

/// Fills one vertex's place in each column in turn.
pub struct Writer<'a> {
    columns: &'a mut [VertexColumn],
    vertex: usize,
    next: usize,
}

impl<'a> Writer<'a> {
    #[inline(always)]
    pub(crate) fn new(columns: &'a mut [VertexColumn], vertex: usize) -> Self {
        Self { columns, vertex, next: 0 }
    }
}

/// Reads a row, or one lane of it, from each column in turn.
#[derive(Clone, Copy)]
pub struct Reader<'a> {
    columns: &'a [[Column; 3]],
    row: usize,
    lane: usize,
    next: usize,
    /// 0 for the value, 1 and 2 for its derivatives.
    part: usize,
    linear: bool,
}

impl<'a> Reader<'a> {
    #[inline(always)]
    pub(crate) fn new(columns: &'a [[Column; 3]], row: usize, lane: usize) -> Self {
        Self { columns, row: row % ROWS, lane, next: 0, part: 0, linear: false }
    }
}

/// The next value of a reader, where `$load` takes a row to a number.
macro_rules! next_value {
    ($from:ident, $row:ident => $load:expr) => {{
        let (column, w, part) = (&$from.columns[$from.next], &$from.columns[1], $from.part);
        $from.next += 1;
        let [wanted, value, w_part, w] = zscale_simd::each!(at in 4 => {
            let $row = &[&column[part], &column[0], &w[part], &w[0]][at][$from.row];
            $load
        });
        match ($from.linear, part) {
            (false, _) => wanted,
            (true, 0) => value / w,
            (true, _) => (wanted - value / w * w_part) / w,
        }
    }};
}

impl Varyings for f32 {
    type Wide<L: Lanes> = Float<L>;
    const FLOATS: usize = 1;

    fn describe(kinds: &mut Kinds) {
        kinds.columns += 1;
    }

    #[inline(always)]
    fn write(&self, to: &mut Writer) {
        to.columns[to.next][to.vertex / WIDTH].0[to.vertex % WIDTH] = self.to_bits();
        to.next += 1;
    }

    #[inline(always)]
    fn read(from: &mut Reader) -> Self {
        next_value!(from, row => row.float(from.lane))
    }

    #[inline(always)]
    fn read_wide<L: Lanes>(from: &mut Reader) -> Float<L> {
        Float(next_value!(from, row => row.f32::<L>()))
    }
}

/// An array of a reader's next values. It takes no closure, which might not be inlined into a level's code.
macro_rules! read_array {
    ($from:ident, $read:expr) => {{
        if N == 0 {
            return std::array::from_fn(|_| unreachable!("there is no element"));
        }
        let mut values = [$read($from); N];
        for at in 1..N {
            values[at] = $read($from);
        }
        values
    }};
}

impl<T: Varyings, const N: usize> Varyings for [T; N] {
    type Wide<L: Lanes> = [T::Wide<L>; N];
    const FLOATS: usize = N * T::FLOATS;

    fn describe(kinds: &mut Kinds) {
        (0..N).for_each(|_| T::describe(kinds));
    }

    #[inline(always)]
    fn write(&self, to: &mut Writer) {
        for value in self {
            value.write(to);
        }
    }

    #[inline(always)]
    fn read(from: &mut Reader) -> Self {
        read_array!(from, T::read)
    }

    #[inline(always)]
    fn read_wide<L: Lanes>(from: &mut Reader) -> Self::Wide<L> {
        read_array!(from, T::read_wide::<L>)
    }
}

macro_rules! tuples {
    ($(($($name:ident $at:tt),*))*) => {$(
        #[allow(unused_variables, clippy::unused_unit)]
        impl<$($name: Varyings),*> Varyings for ($($name,)*) {
            type Wide<L: Lanes> = ($($name::Wide<L>,)*);
            const FLOATS: usize = 0 $(+ $name::FLOATS)*;

            fn describe(kinds: &mut Kinds) {
                $($name::describe(kinds);)*
            }

            #[inline(always)]
            fn write(&self, to: &mut Writer) {
                $(self.$at.write(to);)*
            }

            #[inline(always)]
            fn read(from: &mut Reader) -> Self {
                ($($name::read(from),)*)
            }

            #[inline(always)]
            fn read_wide<L: Lanes>(from: &mut Reader) -> Self::Wide<L> {
                ($($name::read_wide::<L>(from),)*)
            }
        }
    )*};
}

tuples!(() (A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3));

/// Implements a wrapper that marks its columns as `$kind`, and reads them by `$read`, given the inner type's way.
macro_rules! wrapper {
    ($name:ident . $field:tt, $kind:ident, |$from:ident, $inner:ident| $read:expr) => {
        impl<T: Varyings> Varyings for $name<T> {
            type Wide<L: Lanes> = $name<T::Wide<L>>;
            const FLOATS: usize = T::FLOATS;

            fn describe(kinds: &mut Kinds) {
                kinds.$kind |= kinds.add::<T>();
            }

            #[inline(always)]
            fn write(&self, to: &mut Writer) {
                self.$field.write(to);
            }

            #[inline(always)]
            fn read($from: &mut Reader) -> Self {
                let $inner = T::read;
                $read
            }

            #[inline(always)]
            fn read_wide<L: Lanes>($from: &mut Reader) -> Self::Wide<L> {
                let $inner = T::read_wide::<L>;
                $read
            }
        }
    };
}

wrapper!(Flat.0, flat, |from, inner| Flat(inner(from)));

wrapper!(ScreenLinear.0, linear, |from, inner| {
    let value = inner(&mut Reader { linear: true, ..*from });
    from.next += T::FLOATS;
    ScreenLinear(value)
});

wrapper!(Differential.value, derived, |from, inner| {
    let (ddx, ddy) = (inner(&mut Reader { part: 1, ..*from }), inner(&mut Reader { part: 2, ..*from }));
    Differential { value: inner(from), ddx, ddy }
});

/// Declares a struct of [`Varyings`], which is `Clone` and `Copy`.
///
/// A lane shader gets it as [`Wide<Name, L>`](crate::lanes::Wide), a struct with the same fields.
#[macro_export]
macro_rules! varyings {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $kind:ty),+ $(,)?
        }
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy)]
        $visibility struct $name {
            $($(#[$field_attribute])* $field_visibility $field: $kind),+
        }

        #[allow(dead_code)]
        const _: () = {
            #[derive(Clone, Copy)]
            $visibility struct WideVaryings<L: $crate::lanes::Lanes> {
                $($field_visibility $field: $crate::lanes::Wide<$kind, L>),+
            }

            impl $crate::Varyings for $name {
                type Wide<L: $crate::lanes::Lanes> = WideVaryings<L>;
                const FLOATS: usize = 0 $(+ <$kind as $crate::Varyings>::FLOATS)+;

                fn describe(kinds: &mut $crate::Kinds) {
                    $(<$kind as $crate::Varyings>::describe(kinds);)+
                }

                #[inline(always)]
                fn write(&self, to: &mut $crate::Writer<'_>) {
                    $($crate::Varyings::write(&self.$field, to);)+
                }

                #[inline(always)]
                fn read(from: &mut $crate::Reader<'_>) -> Self {
                    Self { $($field: $crate::Varyings::read(from)),+ }
                }

                #[inline(always)]
                fn read_wide<L: $crate::lanes::Lanes>(from: &mut $crate::Reader<'_>) -> WideVaryings<L> {
                    WideVaryings { $($field: <$kind as $crate::Varyings>::read_wide::<L>(from)),+ }
                }
            }
        };
    };
}
