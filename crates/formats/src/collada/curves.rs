//! `<sampler>`: keyframes of one or more numbers, and the values between them.

use super::sources::Table;
use crate::context::Context;
use crate::error::Result;
use crate::xml::Element;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Passage {
    Step,
    Linear,
    Bezier,
}

pub(super) struct Curve {
    /// Finite, never falling, and at least one.
    pub times: Vec<f64>,
    values: Vec<f64>,
    /// The numbers in a keyframe.
    pub width: usize,
    /// From each keyframe to the next.
    passages: Vec<Passage>,
    /// The incoming and the outgoing handle of each value: a time and a value. Empty if no passage needs them.
    handles: [Vec<[f64; 2]>; 2],
}

impl Curve {
    pub fn read(sampler: Element<'_>, context: &Context<'_>) -> Result<Self> {
        let times = sampler.source("INPUT")?.table::<f64>(context)?.values;
        let values = sampler.source("OUTPUT")?.table::<f64>(context)?.values;
        let width = values.len() / times.len().max(1);
        if width == 0 || width * times.len() != values.len() {
            return Err(sampler.error(format!("{} keyframes cannot have {} values", times.len(), values.len())));
        }
        if !times.is_sorted() || !times.iter().chain(&values).all(|&number| (number as f32).is_finite()) {
            return Err(sampler.error("its keyframes are not all finite, or their times do not rise"));
        }
        let names = sampler.source("INTERPOLATION").into_iter().flat_map(Element::names);
        let passage = |name: &[u8]| match name {
            b"STEP" => Passage::Step,
            b"BEZIER" => Passage::Bezier,
            _ => Passage::Linear,
        };
        let mut passages: Vec<_> = names.take(times.len()).map(passage).collect();
        passages.resize(times.len(), passages.last().copied().unwrap_or(Passage::Linear));

        let mut handles = [Vec::new(), Vec::new()];
        if passages.contains(&Passage::Bezier) {
            for (handles, semantic) in handles.iter_mut().zip(["IN_TANGENT", "OUT_TANGENT"]) {
                let table = sampler.source(semantic).ok().map(|source| source.table(context)).transpose()?;
                *handles = table.map_or(Vec::new(), |Table { values, .. }| values.as_chunks().0.to_vec());
            }
        }
        // Without both numbers of each handle, a straight line is the best guess.
        if handles.iter().any(|handles| handles.len() != values.len()) {
            passages.iter_mut().filter(|it| **it == Passage::Bezier).for_each(|it| *it = Passage::Linear);
        }
        Ok(Self { times, values, width, passages, handles })
    }

    pub fn has(&self, passage: Passage) -> bool {
        self.passages.contains(&passage)
    }

    /// Fills `numbers` with the values at a time or, if `before`, an instant earlier.
    pub fn sample(&self, time: f64, before: bool, numbers: &mut [f64]) {
        let next = self.times.partition_point(|&key| key < time || key == time && !before);
        let key = next.saturating_sub(1);
        for (column, number) in numbers.iter_mut().enumerate().take(self.width) {
            let (from, to) = (key * self.width + column, next * self.width + column);
            *number = match self.passages[key] {
                _ if next == 0 || next == self.times.len() => self.values[from],
                Passage::Step => self.values[from],
                Passage::Linear => {
                    let share = (time - self.times[key]) / (self.times[next] - self.times[key]);
                    self.values[from] * (1.0 - share) + self.values[to] * share
                }
                Passage::Bezier => {
                    let (start, end) = ([self.times[key], self.values[from]], [self.times[next], self.values[to]]);
                    bezier([start, self.handles[1][from], self.handles[0][to], end], time)
                }
            };
        }
    }
}

/// The value where a cubic through points of a time and a value reaches `time`, found by halving.
fn bezier(points: [[f64; 2]; 4], time: f64) -> f64 {
    let at = |share: f64, axis: usize| {
        let ([a, b, c, d], rest) = (points.map(|point| point[axis]), 1.0 - share);
        rest * rest * (rest * a + 3.0 * share * b) + share * share * (3.0 * rest * c + share * d)
    };
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..30 {
        let middle = (low + high) / 2.0;
        if at(middle, 0) < time { low = middle } else { high = middle }
    }
    at(low, 1)
}
