//! Faces that were painted with filaments in PrusaSlicer, Bambu Studio or OrcaSlicer.
//!
//! A painted triangle has a code of hexadecimal digits, read from the last. A digit's low two bits count the sides that
//! are halved. If none is, its high bits are the filament, or 3 for "three more than the digits that follow"; otherwise
//! they name the corner that the cut is laid out from, and the codes of the pieces follow, the last piece first.

use std::collections::HashMap;

use crate::context::Context;
use crate::error::Result;

/// A triangle, and its filament from 1; 0 is the part's own.
pub type Piece = ([u32; 3], u32);

/// Cuts an object's triangles, and adds the vertices that this takes.
pub struct Cutter<'a> {
    positions: &'a mut Vec<[f64; 3]>,
    /// By an edge's ends, in rising order.
    midpoints: HashMap<[u32; 2], u32>,
}

impl<'a> Cutter<'a> {
    pub fn new(positions: &'a mut Vec<[f64; 3]>) -> Self {
        Self { positions, midpoints: HashMap::new() }
    }

    /// A painted triangle's pieces, or `None` if its code is broken.
    pub fn cut(&mut self, triangle: [u32; 3], code: &[u8], context: &Context<'_>) -> Result<Option<Vec<Piece>>> {
        // No digit makes more than one piece and one vertex, on the whole.
        context.spend_on_geometry(code.len() as u64 * 64)?;
        Ok(self.follow(triangle, code))
    }

    fn follow(&mut self, triangle: [u32; 3], code: &[u8]) -> Option<Vec<Piece>> {
        let mut digits = code.iter().rev().map(|&digit| char::from(digit).to_digit(16));
        let (mut pending, mut pieces) = (vec![triangle], Vec::new());
        while let Some(triangle) = pending.pop() {
            let digit = digits.next()??;
            let (halved, high) = (digit & 3, digit >> 2);
            let [a, b, c] = [0, 1, 2].map(|step| triangle[(high as usize + step) % 3]);
            match halved {
                0 => {
                    let (mut filament, mut goes_on) = (high, high == 3);
                    while goes_on {
                        let more = digits.next()??;
                        (filament, goes_on) = (filament.checked_add(more)?, more == 15);
                    }
                    pieces.push((triangle, filament));
                }
                1 => {
                    let bc = self.midpoint(b, c);
                    pending.extend([[a, b, bc], [bc, c, a]]);
                }
                2 => {
                    let (ab, ca) = (self.midpoint(a, b), self.midpoint(c, a));
                    pending.extend([[a, ab, ca], [ab, b, ca], [b, c, ca]]);
                }
                _ => {
                    let (ab, bc, ca) = (self.midpoint(a, b), self.midpoint(b, c), self.midpoint(c, a));
                    pending.extend([[a, ab, ca], [ab, b, bc], [bc, c, ca], [ab, bc, ca]]);
                }
            }
        }
        Some(pieces)
    }

    fn midpoint(&mut self, from: u32, to: u32) -> u32 {
        *self.midpoints.entry([from.min(to), from.max(to)]).or_insert_with(|| {
            let [from, to] = [from, to].map(|end| self.positions[end as usize]);
            self.positions.push([0, 1, 2].map(|axis| from[axis].midpoint(to[axis])));
            self.positions.len() as u32 - 1
        })
    }

    /// Appends a triangle, cut wherever a neighbour has a vertex on its side. Otherwise pixels would show through there.
    pub fn stitch(&self, triangle: [u32; 3], indices: &mut Vec<u32>, context: &Context<'_>) -> Result<()> {
        let mut pending = Vec::new();
        let mut next = Some(triangle);
        while let Some(triangle) = next {
            let halved = (0..3).find_map(|side| {
                let [a, b, c] = [0, 1, 2].map(|step| triangle[(side + step) % 3]);
                self.midpoints.get(&[a.min(b), a.max(b)]).map(|&ab| [[a, ab, c], [ab, b, c]])
            });
            match halved {
                Some(halves) => context.spend_on_geometry(12).map(|()| pending.extend(halves))?,
                None => indices.extend(triangle),
            }
            next = pending.pop();
        }
        Ok(())
    }
}
