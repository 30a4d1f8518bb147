//! From C's pointers to Rust's values and back, with every check that can be made on an address.

use std::ffi::{CStr, CString, c_char};
use std::fmt::Display;
use std::mem::MaybeUninit;
use std::path::Path;
use std::{ptr, slice};

use crate::status::{Failure, Result, ZSCALE_ERROR_BUFFER, ZSCALE_ERROR_NULL};

/// Numbers and arrays of them.
///
/// # Safety
///
/// Every bit pattern must be a value.
pub(crate) unsafe trait Plain: Copy {}
// SAFETY: any bits are an integer.
unsafe impl Plain for u8 {}
// SAFETY: any bits are an integer.
unsafe impl Plain for u32 {}
// SAFETY: any bits are a float.
unsafe impl Plain for f32 {}
// SAFETY: any bits are a float.
unsafe impl Plain for f64 {}
// SAFETY: an array holds nothing but its elements.
unsafe impl<T: Plain, const N: usize> Plain for [T; N] {}

pub(crate) fn null(name: &str) -> Failure {
    Failure::new(ZSCALE_ERROR_NULL, format!("`{name}` is NULL"))
}

pub(crate) fn required<T>(name: &str, argument: Option<T>) -> Result<T> {
    argument.ok_or_else(|| null(name))
}

/// Stores what `find` gives. It does not run if there is nowhere to store it.
pub(crate) fn give<T>(name: &str, out: Option<&mut MaybeUninit<T>>, find: impl FnOnce() -> Result<T>) -> Result {
    let out = required(name, out)?;
    out.write(find()?);
    Ok(())
}

/// Stores the number of values in `count`, and as many of them as there is room for. With no room, `start` may be null.
///
/// # Safety
///
/// `start` is null, or `capacity` values may be written there, apart from `values` and `count`.
pub(crate) unsafe fn give_list<T: Plain>(
    name: &str,
    values: &[T],
    start: *mut T,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> Result {
    give("count", count, || {
        if start.is_null() && capacity > 0 {
            return Err(null(name));
        }
        for (index, &value) in values.iter().take(capacity).enumerate() {
            // SAFETY: the caller's promise covers the first `capacity` places.
            unsafe { start.add(index).write_unaligned(value) };
        }
        Ok(values.len())
    })
}

/// Stores a new handle, or null if `make` fails, so that the caller may free it either way.
pub(crate) fn create<T>(name: &str, out: Option<&mut MaybeUninit<*mut T>>, make: impl FnOnce() -> Result<T>) -> Result {
    let out = required(name, out)?.write(ptr::null_mut());
    *out = Box::into_raw(Box::new(make()?));
    Ok(())
}

/// What C cannot pass as a reference: a handle in a struct's field, or one that may be the same as another argument.
///
/// # Safety
///
/// It is null or live, and nothing changes it during `'a`.
pub(crate) unsafe fn handle<'a, T>(handle: *const T) -> Option<&'a T> {
    // SAFETY: the caller's promise; a live handle came from a `Box`.
    unsafe { handle.as_ref() }
}

/// Like [`handle`], to change.
///
/// # Safety
///
/// It is null or live, and nothing else uses it during `'a`.
pub(crate) unsafe fn handle_mut<'a, T>(handle: *mut T) -> Option<&'a mut T> {
    // SAFETY: the caller's promise; a live handle came from a `Box`.
    unsafe { handle.as_mut() }
}

/// Room for `N` rows of `M` doubles, which C declares as a flat array.
///
/// # Safety
///
/// `start` is null, or that many doubles may be written there and nothing else uses them during `'a`.
pub(crate) unsafe fn room<'a, const N: usize, const M: usize>(
    start: *mut f64,
) -> Option<&'a mut MaybeUninit<[[f64; M]; N]>> {
    // SAFETY: the caller's promise; nested arrays have the layout of a flat one.
    unsafe { start.cast::<MaybeUninit<_>>().as_mut() }
}

/// Text that came from C, or none for null.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a>(Option<&'a CStr>);

impl<'a> Text<'a> {
    /// # Safety
    ///
    /// `text` is null, or ends in a NUL and does not change during `'a`.
    pub(crate) unsafe fn new(text: *const c_char) -> Self {
        // SAFETY: the caller's promise, and it is not null.
        Self((!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }))
    }

    pub(crate) fn is_given(self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn utf8(self, name: &str) -> Result<&'a str> {
        required(name, self.0)?.to_str().map_err(|_| Failure::argument(format!("`{name}` is not UTF-8")))
    }

    /// Any bytes on Unix, and UTF-8 elsewhere.
    pub(crate) fn path(self, name: &str) -> Result<&'a Path> {
        #[cfg(unix)]
        let path: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(required(name, self.0)?.to_bytes());
        #[cfg(not(unix))]
        let path = self.utf8(name)?;
        Ok(Path::new(path))
    }
}

/// Texts that a handle lends to C.
#[derive(Default)]
pub(crate) struct Texts(Vec<CString>);

impl Texts {
    pub(crate) fn new(texts: impl IntoIterator<Item = impl Display>) -> Self {
        let terminated = |text: String| CString::new(text.replace('\0', "\\0")).unwrap_or_default();
        Self(texts.into_iter().map(|text| terminated(text.to_string())).collect())
    }

    pub(crate) fn count(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn lend(&self, index: usize) -> Result<*const c_char> {
        let beyond = || Failure::argument(format!("`index` is {index}, but the count is {}", self.count()));
        Ok(self.0.get(index).ok_or_else(beyond)?.as_ptr())
    }
}

/// Refuses an array that no memory could hold, such as a negative length gives.
fn check_span(name: &str, count: usize, stride: usize) -> Result {
    match count.checked_mul(stride).map(isize::try_from) {
        Some(Ok(_)) => Ok(()),
        _ => Err(Failure::argument(format!("`{name}` cannot span {count} times {stride} bytes"))),
    }
}

/// An array that is read where it lies.
///
/// # Safety
///
/// `start` is null, or `count` values lie there and do not change during `'a`.
pub(crate) unsafe fn array<'a, T: Plain>(name: &str, start: *const T, count: usize) -> Result<&'a [T]> {
    if start.is_null() {
        return Err(null(name));
    }
    if !start.is_aligned() {
        return Err(Failure::argument(format!("`{name}` is not aligned to {} bytes", align_of::<T>())));
    }
    check_span(name, count, size_of::<T>())?;
    // SAFETY: the caller's promise, with the address and the size checked above.
    Ok(unsafe { slice::from_raw_parts(start, count) })
}

/// A copy of values that lie `stride` bytes apart, or side by side if that is 0; `None` for null. The bytes between
/// them are not read, and they need no alignment.
///
/// # Safety
///
/// `start` is null, or `count` values lie there at that stride.
pub(crate) unsafe fn strided<T: Plain>(
    name: &str,
    start: *const T,
    count: usize,
    stride: usize,
) -> Result<Option<Vec<T>>> {
    if start.is_null() {
        return Ok(None);
    }
    let (size, stride) = (size_of::<T>(), if stride == 0 { size_of::<T>() } else { stride });
    if stride < size {
        return Err(Failure::argument(format!("the stride of `{name}` is {stride} bytes, but one value takes {size}")));
    }
    check_span(name, count, stride)?;
    let mut values = zscale_memory::try_with_capacity(count)?;
    // SAFETY: the caller's promise covers each of these places, and no offset overflows.
    values.extend((0..count).map(|index| unsafe { start.byte_add(index * stride).read_unaligned() }));
    Ok(Some(values))
}

/// The buffers lent for one call, none of which may overlap another.
#[derive(Default)]
pub(crate) struct Loans(Vec<(&'static str, std::ops::Range<usize>)>);

impl Loans {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// As many whole values as `bytes` hold, or `None` for null.
    ///
    /// # Safety
    ///
    /// `start` is null, or `bytes` may be written there and nothing but these loans uses them during `'a`. They may
    /// never have been set, so the borrower must write a value before it reads it.
    pub(crate) unsafe fn take<'a, T: Plain>(
        &mut self,
        name: &'static str,
        start: *mut T,
        bytes: usize,
    ) -> Result<Option<&'a mut [T]>> {
        let refuse = |cause: String| Err(Failure::new(ZSCALE_ERROR_BUFFER, format!("`{name}` {cause}")));
        if start.is_null() {
            return if bytes == 0 { Ok(None) } else { Err(null(name)) };
        }
        if !start.is_aligned() {
            return refuse(format!("is not aligned to {} bytes", align_of::<T>()));
        }
        let Some(end) = isize::try_from(bytes).ok().and_then(|bytes| start.addr().checked_add_signed(bytes)) else {
            return refuse(format!("cannot be {bytes} bytes long"));
        };
        if let Some((other, _)) = self.0.iter().find(|(_, other)| start.addr() < other.end && other.start < end) {
            return refuse(format!("overlaps `{other}`"));
        }
        self.0.push((name, start.addr()..end));
        // SAFETY: the caller's promise; the address and size are checked, and no earlier loan shares a byte.
        Ok(Some(unsafe { slice::from_raw_parts_mut(start, bytes / size_of::<T>()) }))
    }
}

/// The same memory, as the floats' bits.
pub(crate) fn bits(floats: &mut [f32]) -> &mut [u32] {
    // SAFETY: the two types have one size and alignment, any bits are a value of each, and the borrow is handed on.
    unsafe { slice::from_raw_parts_mut(floats.as_mut_ptr().cast(), floats.len()) }
}
