//! LZF, in which each step copies bytes either from the input or from the output so far.

/// Three bytes stand for at most 264.
pub const GREATEST_RATIO: u64 = 88;

/// `None` unless the input fills the output exactly.
pub fn expand(mut input: &[u8], output: &mut [u8]) -> Option<()> {
    let mut end = 0;
    while let Some(&control) = input.split_off_first() {
        let (high, low) = (usize::from(control >> 5), usize::from(control & 31));
        if high == 0 {
            output.get_mut(end..end + low + 1)?.copy_from_slice(input.split_off(..low + 1)?);
            end += low + 1;
            continue;
        }
        let length = 2 + high + if high == 7 { usize::from(*input.split_off_first()?) } else { 0 };
        let distance = (low << 8) + usize::from(*input.split_off_first()?) + 1;
        // A copy may overlap itself, and then repeats.
        let window = output.get_mut(end.checked_sub(distance)?..end + length)?;
        (0..length).for_each(|at| window[distance + at] = window[at]);
        end += length;
    }
    (end == output.len()).then_some(())
}
