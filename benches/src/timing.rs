//! Times two things in turns, so that a busy machine slows both and their ratio holds.

use std::time::{Duration, Instant};

use crate::Result;

/// How long to measure.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    /// The number of turns that each side gets.
    pub rounds: usize,
    /// The least time of one turn.
    pub turn: Duration,
}

/// The times of two things.
#[derive(Clone, Copy, Debug)]
pub struct Pair {
    /// The median time of each, in milliseconds.
    pub ms: [f64; 2],
    /// The median, over the rounds, of the first's time over the second's.
    pub ratio: f64,
    /// The least and the greatest ratio of a round.
    pub range: [f64; 2],
}

impl Pair {
    /// From the two times of each round.
    pub fn of(rounds: &[[f64; 2]]) -> Self {
        let ratios = || rounds.iter().map(|[first, second]| first / second);
        Self {
            ms: [0, 1].map(|side| median(rounds.iter().map(|round| round[side]))),
            ratio: median(ratios()),
            range: [ratios().fold(f64::INFINITY, f64::min), ratios().fold(0.0, f64::max)],
        }
    }
}

impl Schedule {
    /// Gives each side a turn in each round.
    pub fn take_turns(
        &self,
        mut first: impl FnMut() -> Result<()>,
        mut second: impl FnMut() -> Result<()>,
    ) -> Result<Pair> {
        let rounds = (0..self.rounds).map(|_| Ok([self.one_turn(&mut first)?, self.one_turn(&mut second)?]));
        Ok(Pair::of(&rounds.collect::<Result<Vec<_>>>()?))
    }

    /// The median milliseconds of at least three runs. An untimed run first takes the caches back from the other side.
    pub fn one_turn(&self, mut work: impl FnMut() -> Result<()>) -> Result<f64> {
        work()?;
        let (start, mut times) = (Instant::now(), Vec::new());
        while times.len() < 3 || start.elapsed() < self.turn {
            times.push(time(&mut work)?);
        }
        Ok(median(times))
    }
}

/// The milliseconds of one run.
pub fn time(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64() * 1e3)
}

/// The median of one or more values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The mean that suits ratios.
pub fn geometric_mean(ratios: &[f64]) -> f64 {
    libm::pow(ratios.iter().product(), 1.0 / ratios.len() as f64)
}
