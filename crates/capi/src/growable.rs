//! Structs that start with their own size, so that later versions can add fields at the end.
//!
//! A caller's struct may be shorter than ours, and what it lacks takes the default. It may be longer, if the rest is
//! zero: `write` leaves it so, and anything else there asks for something that this version cannot do.

use std::ptr;

use crate::pointers::{array, null};
use crate::status::{Failure, Result, ZSCALE_ERROR_UNSUPPORTED};

/// No struct will grow beyond this, so a larger size was never set.
const LARGEST: usize = 4096;

/// A struct whose `Default` holds the default of each field.
///
/// # Safety
///
/// It is `repr(C)`, starts with `struct_size: usize`, and holds only numbers and raw pointers.
pub(crate) unsafe trait Growable: Default {
    /// Its size in the first release, which is the least that a caller may give.
    const FIRST_SIZE: usize;
}

/// The offset just past a field.
macro_rules! end_of {
    ($struct:ty, $field:ident) => {
        std::mem::offset_of!($struct, $field) + crate::growable::size_of_field(|whole: &$struct| &whole.$field)
    };
}
pub(crate) use end_of;

pub(crate) const fn size_of_field<Whole, Field>(_: fn(&Whole) -> &Field) -> usize {
    size_of::<Field>()
}

/// Implements [`Growable`]. To add a field, put it at the end and change only `last`.
///
/// `first` is the field that ended the struct in its first release, and the size that it had on 64-bit targets. A struct
/// may not end in padding: a field that was later put there would leave the size as it is, and be read from callers who
/// never set it.
macro_rules! growable {
    ($struct:ty, first: $first:ident at $bytes:literal, last: $last:ident) => {
        const _: () = {
            use crate::growable::Growable;
            assert!(std::mem::offset_of!($struct, struct_size) == 0);
            let end = crate::growable::end_of!($struct, $last);
            assert!(end == size_of::<$struct>(), "`last` must end the struct, with no padding");
            assert!(size_of::<usize>() != 8 || <$struct>::FIRST_SIZE == $bytes, "a released field has moved");
            // SAFETY: it is declared for C, of numbers and raw pointers, and its first field is checked above.
            unsafe impl Growable for $struct {
                const FIRST_SIZE: usize = crate::growable::end_of!($struct, $first);
            }
        };
    };
}
pub(crate) use growable;

/// Every `sizeof` of such a struct is a whole number of words, and any other size could cut a pointer in two. One
/// that is too small, such as a pointer's, would silently drop what the caller has set.
fn check_size<T: Growable>(name: &str, size: usize) -> Result {
    if (T::FIRST_SIZE..=LARGEST).contains(&size) && size.is_multiple_of(size_of::<usize>()) {
        return Ok(());
    }
    Err(Failure::argument(format!("the size of `{name}` cannot be {size}: pass its sizeof to its init function")))
}

/// The caller's struct, as this version knows it.
///
/// # Safety
///
/// `from` is null, or starts with a size, and that many bytes may be read there.
pub(crate) unsafe fn read<T: Growable>(name: &str, from: *const T) -> Result<T> {
    if from.is_null() {
        return Err(null(name));
    }
    // SAFETY: it is not null, and starts with its size.
    let size = unsafe { from.cast::<usize>().read_unaligned() };
    check_size::<T>(name, size)?;
    let known = size.min(size_of::<T>());
    // SAFETY: the rest lies within `size`.
    let rest = unsafe { array(name, from.cast::<u8>().add(known), size - known) }?;
    if rest.iter().any(|&byte| byte != 0) {
        let message = format!("`{name}` sets a field that is newer than Zscale {}", env!("CARGO_PKG_VERSION"));
        return Err(Failure::new(ZSCALE_ERROR_UNSUPPORTED, message));
    }
    let mut value = T::default();
    // SAFETY: both sides have `known` bytes, `value` is a local, and any bits are a value of each field.
    unsafe { ptr::copy_nonoverlapping(from.cast::<u8>(), (&raw mut value).cast(), known) };
    Ok(value)
}

/// Fills the caller's struct: its size, as much of `value` as fits, and zeros after that.
///
/// # Safety
///
/// `to` is null, or `size` bytes may be written there.
pub(crate) unsafe fn write<T: Growable>(name: &str, to: *mut T, size: usize, value: T) -> Result {
    if to.is_null() {
        return Err(null(name));
    }
    check_size::<T>(name, size)?;
    let (to, known) = (to.cast::<u8>(), size.min(size_of::<T>()));
    // SAFETY: all three writes lie within `size`, which is a word or more; `value` is a local with `known` bytes.
    unsafe {
        ptr::copy_nonoverlapping((&raw const value).cast(), to, known);
        to.add(known).write_bytes(0, size - known);
        to.cast::<usize>().write_unaligned(size);
    }
    Ok(())
}

/// For a field that stands where padding would, and that a later version may give a meaning.
pub(crate) fn check_reserved(value: u32) -> Result {
    if value == 0 { Ok(()) } else { Err(Failure::new(ZSCALE_ERROR_UNSUPPORTED, "`reserved` must be 0")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A struct that has gained a field since its first release.
    #[repr(C)]
    struct Grown {
        struct_size: usize,
        old: usize,
        new: usize,
    }

    impl Default for Grown {
        fn default() -> Self {
            Self { struct_size: size_of::<Self>(), old: 1, new: 2 }
        }
    }

    growable!(Grown, first: old at 16, last: new);

    #[test]
    fn a_struct_that_has_grown_still_takes_its_first_size() {
        let word = size_of::<usize>();
        let takes = |words: usize| check_size::<Grown>("grown", words * word).is_ok();
        assert_eq!([1, 2, 3, 4].map(takes), [false, true, true, true]);
    }

    #[test]
    fn an_older_struct_is_not_written_beyond_its_size() {
        let mut theirs = Grown { struct_size: 0, old: 9, new: 9 };
        // SAFETY: it is longer than the size given.
        assert!(unsafe { write("grown", &raw mut theirs, Grown::FIRST_SIZE, Grown::default()) }.is_ok());
        assert_eq!([theirs.struct_size, theirs.old, theirs.new], [Grown::FIRST_SIZE, 1, 9]);
    }

    #[test]
    fn what_an_older_struct_lacks_takes_the_default() {
        let theirs = Grown { struct_size: Grown::FIRST_SIZE, old: 9, new: 9 };
        // SAFETY: it is longer than it says.
        let ours = unsafe { read("grown", &raw const theirs) }.ok();
        assert_eq!(ours.map(|ours| [ours.old, ours.new]), Some([9, 2]));
    }
}
