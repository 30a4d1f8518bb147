//! Which triangles meet along each edge, going by where their corners are and not by their indices.
//!
//! A side is one of a triangle's three edges. It has the number of the corner that it starts from, among all indices.

use rayon::prelude::*;

/// Vertices of borders that lie this close, as a share of the largest coordinate, are one. It is 16 steps of an f32.
const SEAM: f64 = 2e-6;

/// What lies across a side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Across {
    /// The side of one other triangle.
    Side(usize),
    /// Nothing.
    Border,
    /// Several triangles. Only one of the sides that meet there says so.
    Junction,
    /// The side stands for no edge: another does, or its triangle is a copy or lacks three distinct corners.
    Spare,
}

// A mesh has at most 2 billion sides.
const BORDER: u32 = u32::MAX;
const JUNCTION: u32 = u32::MAX - 1;
const SPARE: u32 = u32::MAX - 2;

pub(crate) struct Adjacency {
    /// For each vertex, the one that stands for all at its place.
    pub places: Vec<u32>,
    across: Vec<u32>,
}

/// The next corner or side of the same triangle.
pub(crate) fn next(side: usize) -> usize {
    side - side % 3 + (side + 1) % 3
}

/// The corner that a side does not touch.
pub(crate) fn opposite(side: usize) -> usize {
    next(next(side))
}

impl Adjacency {
    pub fn new(positions: &[[f32; 3]], indices: &[u32]) -> Self {
        let places = equal_places(positions);
        let mut whole = Self { across: pair_sides(positions, indices, &places), places };
        if whole.close_seams(positions, indices) {
            whole.across = pair_sides(positions, indices, &whole.places);
        }
        whole
    }

    pub fn across(&self, side: usize) -> Across {
        match self.across[side] {
            BORDER => Across::Border,
            JUNCTION => Across::Junction,
            SPARE => Across::Spare,
            other => Across::Side(other as usize),
        }
    }

    pub fn borders(&self) -> impl Iterator<Item = usize> {
        (0..self.across.len()).filter(|&side| self.across[side] == BORDER)
    }

    /// Joins vertices of borders that differ only by rounding, as along a sphere's seam. Returns whether there were any.
    fn close_seams(&mut self, positions: &[[f32; 3]], indices: &[u32]) -> bool {
        let ends = self.borders().flat_map(|side| [side, next(side)]);
        let mut vertices = Vec::from_iter(ends.map(|corner| self.places[indices[corner] as usize]));
        vertices.par_sort_unstable();
        vertices.dedup();
        let largest = vertices.iter().flat_map(|&vertex| positions[vertex as usize]).map(f32::abs).fold(0.0, f32::max);
        let (mut groups, mut joined) = (Groups::new(positions.len()), false);
        // Of four grids that are shifted along the diagonal, one has two close points in the same cell.
        for shift in [0.125, 0.375, 0.625, 0.875] {
            let cell = |at: f32| (f64::from(at) / (4.0 * SEAM * f64::from(largest)) + shift).floor() as i32;
            let mut cells = Vec::from_iter(vertices.iter().map(|&at| (positions[at as usize].map(cell), at)));
            cells.par_sort_unstable();
            for pair in cells.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
                joined |= groups.join(pair[0].1, pair[1].1);
            }
        }
        self.places.iter_mut().for_each(|place| *place = groups.first(*place));
        joined
    }
}

fn equal_places(positions: &[[f32; 3]]) -> Vec<u32> {
    // Adding zero makes -0 equal to 0.
    let key = |(vertex, position): (usize, &[f32; 3])| {
        position.iter().fold(0_u128, |key, at| (key | u128::from((at + 0.0).to_bits())) << 32) | vertex as u128
    };
    let mut keys: Vec<u128> = positions.par_iter().enumerate().map(key).collect();
    keys.par_sort_unstable();
    let mut places = vec![0; positions.len()];
    for equals in keys.chunk_by(|a, b| a >> 32 == b >> 32) {
        equals.iter().for_each(|&key| places[key as u32 as usize] = equals[0] as u32);
    }
    places
}

fn pair_sides(positions: &[[f32; 3]], indices: &[u32], places: &[u32]) -> Vec<u32> {
    let place = |corner: usize| places[indices[corner] as usize];
    let is_proper = |first: &usize| {
        let [a, b, c] = [0, 1, 2].map(|corner| place(first + corner));
        a != b && b != c && c != a && [a, b, c].iter().flat_map(|&at| positions[at as usize]).all(f32::is_finite)
    };
    let firsts = Vec::from_iter((0..indices.len()).step_by(3).filter(is_proper));
    let sides = || firsts.iter().flat_map(|&first| first..first + 3);
    let ends = |side: usize| (place(side).min(place(next(side))) as usize, place(side).max(place(next(side))));

    // A counting sort by the lesser end leaves a handful of sides to compare at each vertex.
    let mut starts = vec![0_u32; places.len() + 1];
    sides().for_each(|side| starts[ends(side).0] += 1);
    starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
    let mut sorted = vec![[0_u32; 3]; 3 * firsts.len()];
    for side in sides() {
        let (lesser, greater) = ends(side);
        sorted[starts[lesser] as usize] = [greater, place(opposite(side)), side as u32];
        starts[lesser] += 1;
    }

    let (mut across, mut start) = (vec![SPARE; indices.len()], 0);
    for end in starts {
        let around = &mut sorted[std::mem::replace(&mut start, end as usize)..end as usize];
        around.sort_unstable();
        for edge in around.chunk_by(|a, b| a[0] == b[0]) {
            // Copies of a triangle have the same third corner.
            let mut sides = edge.chunk_by(|a, b| a[1] == b[1]).map(|copies| copies[0][2]);
            match (sides.next(), sides.next(), sides.next()) {
                (Some(only), None, _) => across[only as usize] = BORDER,
                (Some(one), Some(other), None) => (across[one as usize], across[other as usize]) = (other, one),
                (first, ..) => first.into_iter().for_each(|first| across[first as usize] = JUNCTION),
            }
        }
    }
    across
}

/// Disjoint sets of numbers, each of which is named by its least.
pub(crate) struct Groups(Vec<u32>);

impl Groups {
    pub fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub fn first(&mut self, mut member: u32) -> u32 {
        while self.0[member as usize] != member {
            self.0[member as usize] = self.0[self.0[member as usize] as usize];
            member = self.0[member as usize];
        }
        member
    }

    /// Returns whether the two were apart.
    pub fn join(&mut self, a: u32, b: u32) -> bool {
        let (a, b) = (self.first(a), self.first(b));
        self.0[a.max(b) as usize] = a.min(b);
        a != b
    }
}
