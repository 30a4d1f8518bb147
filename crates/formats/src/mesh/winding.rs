//! Which of a surface's polygons are wound against the others, or written twice.

use rayon::prelude::*;

use super::mix;

/// For each polygon: 1 if it is wound like the first of those joined to it, -1 if not, and 0 if it repeats another.
pub(crate) fn orient(polygons: &[&[u32]]) -> Vec<f32> {
    let mut signs = vec![1.0; polygons.len()];
    let identity =
        |polygon: &&[u32]| polygon.iter().fold(0_u64, |sum, &slot| sum.wrapping_add(mix(mix(u64::from(slot) + 1))));
    let mut identities: Vec<(u64, usize)> = polygons.iter().map(identity).zip(0..).collect();
    identities.par_sort_unstable();
    identities.array_windows().filter(|[a, b]| a.0 == b.0).for_each(|[_, copy]| signs[copy.1] = 0.0);
    drop(identities);

    // Each edge as its ends in rising order, then its polygon, doubled, plus one if that runs it downwards.
    let mut edges = Vec::new();
    for (face, polygon) in polygons.iter().enumerate().filter(|(face, _)| signs[*face] != 0.0) {
        let ends = polygon.iter().zip(polygon.iter().cycle().skip(1)).filter(|(from, to)| from != to);
        edges.extend(ends.map(|(&from, &to)| ((from.min(to), from.max(to)), face as u32 * 2 + u32::from(from > to))));
    }
    edges.par_sort_unstable();

    // Two polygons that are wound alike run their shared edge in opposite directions.
    let mut sheets = Sheets((0..polygons.len() as u32).map(|face| (face, false)).collect());
    for shared in edges.chunk_by(|a, b| a.0 == b.0) {
        if let [(_, a), (_, b)] = *shared {
            sheets.join(a / 2, b / 2, a % 2 == b % 2);
        }
    }
    (0..polygons.len()).filter(|&face| sheets.first(face as u32).1).for_each(|face| signs[face] = -1.0);
    signs
}

/// Disjoint sets of polygons: for each, an earlier one of its set, and whether it is wound against that one.
struct Sheets(Vec<(u32, bool)>);

impl Sheets {
    /// The first polygon of a face's set, and whether the face is wound against it.
    fn first(&mut self, mut face: u32) -> (u32, bool) {
        let mut against = false;
        while self.0[face as usize].0 != face {
            let (parent, step) = self.0[face as usize];
            let (grandparent, next_step) = self.0[parent as usize];
            self.0[face as usize] = (grandparent, step ^ next_step);
            (face, against) = (grandparent, against ^ step ^ next_step);
        }
        (face, against)
    }

    fn join(&mut self, a: u32, b: u32, against: bool) {
        let ((a, a_against), (b, b_against)) = (self.first(a), self.first(b));
        if a != b {
            self.0[a.max(b) as usize] = (a.min(b), against ^ a_against ^ b_against);
        }
    }
}
