//! Cuts lines into stretches that are seen, hidden or absent. Lines wait in a queue, so that their points fill lanes.

use zscale_simd::Simd;

use super::depths::{Depths, Point};
use super::probes::Probes;

/// A line is tested once in each pixel, and where the answer changes, the interval is halved this many times.
const HALVINGS: usize = 3;

/// So many points, with the depths around them, stay in the first cache.
const MOST_POINTS: usize = 256;

/// What a line stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Outline,
    /// An outline that is no crease.
    Silhouette,
    /// An outline of a surface with holes.
    OnCutout,
    Hatch,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Seen,
    Hidden,
    Absent,
}

/// A line within the viewport, or a stretch of one.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub from: Point,
    pub to: Point,
    pub kind: Kind,
}

impl Line {
    #[inline(always)]
    fn at(&self, share: f32) -> Point {
        let along = |axis: usize| self.from[axis] + (self.to[axis] - self.from[axis]) * share;
        [along(0), along(1), along(2)]
    }

    /// The state of one of its points, which has been judged.
    #[inline(always)]
    fn state(&self, depths: &Depths, probes: &Probes, probe: usize) -> State {
        if self.kind == Kind::OnCutout && !depths.supports(probes.point(probe)) {
            State::Absent
        } else if probes.shows(probe) {
            State::Seen
        } else {
            State::Hidden
        }
    }
}

struct Waiting {
    line: Line,
    point_count: u32,
    /// That of its first point, once that is judged.
    state: State,
}

/// Where a line goes from one state to another: between two shares of its length.
struct Change {
    line: usize,
    shares: [f32; 2],
    states: [State; 2],
}

impl Change {
    fn middle(&self) -> f32 {
        (self.shares[0] + self.shares[1]) / 2.0
    }
}

#[derive(Default)]
pub(super) struct Queue {
    lines: Vec<Waiting>,
    probes: Probes,
    changes: Vec<Change>,
}

impl Queue {
    #[inline(always)]
    pub fn push(&mut self, depths: &Depths, line: Line) {
        let length = (line.to[0] - line.from[0]).abs().max((line.to[1] - line.from[1]).abs());
        let point_count = (length / depths.fineness) as u32 + 1;
        let step = 1.0 / point_count as f32;
        (0..point_count).for_each(|index| self.probes.push(depths, line.at((index as f32 + 0.5) * step)));
        self.lines.push(Waiting { line, point_count, state: State::Absent });
    }

    pub fn is_full(&self) -> bool {
        self.probes.len() >= MOST_POINTS
    }

    /// Hands over the stretches of all its lines.
    #[inline(always)]
    pub fn drain(&mut self, simd: Simd, depths: &Depths, mut take: impl FnMut(Line, State)) {
        self.find_changes(simd, depths);
        (0..HALVINGS).for_each(|_| self.halve_changes(simd, depths));
        let mut changes = self.changes.drain(..).peekable();
        for (index, Waiting { line, mut state, .. }) in self.lines.drain(..).enumerate() {
            let mut from = line.from;
            while let Some(change) = changes.next_if(|change| change.line == index) {
                let to = line.at(change.middle());
                take(Line { from, to, ..line }, state);
                (from, state) = (to, change.states[1]);
            }
            take(Line { from, ..line }, state);
        }
        self.probes.clear();
    }

    fn find_changes(&mut self, simd: Simd, depths: &Depths) {
        self.probes.judge(simd, depths);
        let mut first = 0;
        for (at, Waiting { line, point_count, state }) in self.lines.iter_mut().enumerate() {
            *state = line.state(depths, &self.probes, first);
            let mut last = *state;
            for index in 1..*point_count {
                let next = line.state(depths, &self.probes, first + index as usize);
                if next != last {
                    let step = 1.0 / *point_count as f32;
                    let share = (index as f32 + 0.5) * step;
                    self.changes.push(Change { line: at, shares: [share - step, share], states: [last, next] });
                    last = next;
                }
            }
            first += *point_count as usize;
        }
    }

    fn halve_changes(&mut self, simd: Simd, depths: &Depths) {
        self.probes.clear();
        for change in &self.changes {
            self.probes.push(depths, self.lines[change.line].line.at(change.middle()));
        }
        self.probes.judge(simd, depths);
        for (probe, change) in self.changes.iter_mut().enumerate() {
            let state = self.lines[change.line].line.state(depths, &self.probes, probe);
            change.shares[usize::from(state != change.states[0])] = change.middle();
        }
    }
}
