//! Asks Linux for huge pages behind large buffers.
//!
//! Audited `unsafe`: one system call, which changes no byte.

/// The size of a huge page on x86-64, and a multiple of every processor's small page.
#[cfg(target_os = "linux")]
const HUGE_PAGE: usize = 2 << 20;

/// Makes the first filling of a new buffer cheaper, with one page fault for each 2 MB in place of 512.
///
/// It is for buffers that will be filled entirely, since one write then brings in the whole huge page.
pub fn prefer_huge_pages<T>(buffer: &mut [T]) {
    #[cfg(target_os = "linux")]
    {
        let start = buffer.as_mut_ptr().cast::<u8>();
        let skipped = start.addr().wrapping_neg() % HUGE_PAGE;
        let length = size_of_val(buffer).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
        if length > 0 {
            // SAFETY: the range is whole pages inside the buffer, and this advice leaves their contents and their
            // protection as they are. A system that refuses it keeps small pages, so the result is of no use.
            unsafe { libc::madvise(start.wrapping_add(skipped).cast(), length, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = buffer;
}
