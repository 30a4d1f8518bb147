//! Keyframes, and the values between them, by appendix C of the glTF 2.0 specification.

use glam::DVec4;

/// How a value passes from one keyframe to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// It holds until the next.
    Step,
    /// At a steady rate; for a rotation, along the shorter arc.
    Linear,
    /// Along a Hermite spline. Each keyframe holds an incoming slope, a value and an outgoing slope.
    Cubic,
}

/// Keyframes of one or more numbers each.
#[derive(Debug)]
pub struct Track {
    /// Seconds: finite, never falling, and at least one.
    times: Vec<f32>,
    values: Vec<f32>,
    width: usize,
    interpolation: Interpolation,
}

impl Track {
    /// A track of `width` numbers a keyframe, or the reason why the data makes none.
    pub fn new(times: Vec<f32>, values: Vec<f32>, width: usize, interpolation: Interpolation) -> Result<Self, String> {
        let expected = times.len().saturating_mul(width * if interpolation == Interpolation::Cubic { 3 } else { 1 });
        if times.is_empty() {
            Err("it has no keyframes".into())
        } else if !times.iter().chain(&values).all(|number| number.is_finite()) {
            Err("its keyframes are not all finite".into())
        } else if !times.is_sorted() {
            Err("its keyframes' times do not rise".into())
        } else if values.len() != expected {
            Err(format!("its {} keyframes call for {expected} numbers, but it has {}", times.len(), values.len()))
        } else {
            Ok(Self { times, values, width, interpolation })
        }
    }

    pub(super) fn end(&self) -> f64 {
        self.times[self.times.len() - 1].into()
    }

    /// The numbers at a time. Before the first keyframe and after the last, they hold still.
    pub(super) fn sample(&self, seconds: f64) -> impl Iterator<Item = f64> {
        let (key, between) = self.locate(seconds);
        (0..self.width).map(move |at| match (between, self.interpolation) {
            (None, _) | (_, Interpolation::Step) => self.value(key, at),
            (Some((t, _)), Interpolation::Linear) => (1.0 - t) * self.value(key, at) + t * self.value(key + 1, at),
            (Some((t, span)), Interpolation::Cubic) => {
                let (leaving, arriving) = (self.row(3 * key + 2, at), self.row(3 * key + 3, at));
                let ease = t * t * (3.0 - 2.0 * t);
                let slopes = span * t * (1.0 - t) * ((1.0 - t) * leaving - t * arriving);
                (1.0 - ease) * self.value(key, at) + ease * self.value(key + 1, at) + slopes
            }
        })
    }

    /// The quaternion at a time, of any length.
    pub(super) fn sample_rotation(&self, seconds: f64) -> [f64; 4] {
        let ((key, Some((t, _))), Interpolation::Linear) = (self.locate(seconds), self.interpolation) else {
            let mut numbers = self.sample(seconds);
            return std::array::from_fn(|_| numbers.next().unwrap_or(0.0));
        };
        let [from, to] = [key, key + 1].map(|key| DVec4::from(std::array::from_fn(|at| self.value(key, at))));
        let [from, to] = [from, to].map(|quaternion| quaternion.normalize_or(DVec4::W));
        let to = if from.dot(to) < 0.0 { -to } else { to };
        // Unlike the arc cosine of the dot product, this keeps its precision at small angles.
        let angle = 2.0 * libm::atan2((from - to).length(), (from + to).length());
        (from * libm::sin((1.0 - t) * angle) + to * libm::sin(t * angle)).normalize_or(from).into()
    }

    /// The last keyframe at or before a time. Between two, also the share of the way gone and the seconds it takes.
    fn locate(&self, seconds: f64) -> (usize, Option<(f64, f64)>) {
        // Compared as f32, so that a time of 0.1 has reached a keyframe that was stored as 0.1.
        let next = self.times.partition_point(|&time| time <= seconds as f32);
        if next == 0 || next == self.times.len() {
            return (next.saturating_sub(1), None);
        }
        let (start, end) = (f64::from(self.times[next - 1]), f64::from(self.times[next]));
        (next - 1, Some((((seconds - start) / (end - start)).max(0.0), end - start)))
    }

    fn value(&self, key: usize, at: usize) -> f64 {
        self.row(if self.interpolation == Interpolation::Cubic { 3 * key + 1 } else { key }, at)
    }

    fn row(&self, row: usize, at: usize) -> f64 {
        self.values[row * self.width + at].into()
    }
}
