//! Choosing among things in proportion to their weights.

/// Turns weights into their running sum, scaled to end at 1, and returns their total.
pub(super) fn accumulate(weights: &mut [f32]) -> f64 {
    let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
    let mut sum = 0.0;
    for weight in weights {
        sum += f64::from(*weight);
        *weight = if total > 0.0 { (sum / total) as f32 } else { 1.0 };
    }
    total
}

/// The chance of the thing at an index of such sums.
#[inline]
pub(super) fn chance(sums: &[f32], index: usize) -> f32 {
    sums[index] - if index > 0 { sums[index - 1] } else { 0.0 }
}

/// The thing that a number from 0 up to 1 chooses, and a like number from where it lies within that thing's share.
#[inline]
pub(super) fn choose(sums: &[f32], number: f32) -> (usize, f32) {
    let index = sums.partition_point(|&sum| sum <= number).min(sums.len() - 1);
    (index, (1.0 - (sums[index] - number) / chance(sums, index)).clamp(0.0, 1.0))
}
