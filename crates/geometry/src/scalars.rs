//! One number for each vertex, such as a scanner's intensity or a simulation's stress.

use std::sync::Arc;

use crate::{Mesh, MeshError};

/// Below this, an f32 is within 0.004 of any number. Times and survey coordinates lie above it, and need an f64.
const SINGLE_ENOUGH: f64 = 65536.0;

/// Numbers in the narrowest form that holds them, since scans come with many that are bytes or never filled.
#[derive(Clone, Debug)]
pub struct Scalars {
    values: Values,
    len: usize,
    /// The number of values to make room for when the form changes.
    expected: usize,
    /// The least and the greatest finite value.
    range: [f64; 2],
    /// A bit for each byte that some value rounds down to.
    classes: [u64; 4],
}

#[derive(Clone, Debug)]
enum Values {
    Same(f64),
    Bytes(Vec<u8>),
    Shorts(Vec<u16>),
    Singles(Vec<f32>),
    Doubles(Vec<f64>),
}

fn fits_single(value: f64) -> bool {
    f64::from(value as f32) == value || value.abs() < SINGLE_ENOUGH || value.is_nan()
}

impl Scalars {
    /// No values yet. It takes no memory until two differ.
    pub fn with_capacity(expected: usize) -> Self {
        Self { values: Values::Same(0.0), len: 0, expected, range: [f64::INFINITY, f64::NEG_INFINITY], classes: [0; 4] }
    }

    /// Adds a value.
    #[inline]
    pub fn push(&mut self, value: f64) {
        match &mut self.values {
            Values::Same(same) if self.len == 0 => *same = value,
            Values::Same(same) if same.to_bits() == value.to_bits() => {}
            Values::Bytes(values) if f64::from(value as u8) == value => values.push(value as u8),
            Values::Shorts(values) if f64::from(value as u16) == value => values.push(value as u16),
            Values::Singles(values) if fits_single(value) => values.push(value as f32),
            Values::Doubles(values) => values.push(value),
            _ => self.widen_for(value),
        }
        self.len += 1;
        self.classes[usize::from(value as u8 / 64)] |= u64::from(!value.is_nan()) << (value as u8 % 64);
        if !(self.range[0]..=self.range[1]).contains(&value) && value.is_finite() {
            self.range = [self.range[0].min(value), self.range[1].max(value)];
        }
    }

    #[cold]
    fn widen_for(&mut self, value: f64) {
        let all = || self.iter().chain([value]);
        self.values = if all().all(|value| f64::from(value as u8) == value) {
            Values::Bytes(self.listed(all().map(|value| value as u8)))
        } else if all().all(|value| f64::from(value as u16) == value) {
            Values::Shorts(self.listed(all().map(|value| value as u16)))
        } else if all().all(fits_single) {
            Values::Singles(self.listed(all().map(|value| value as f32)))
        } else {
            Values::Doubles(self.listed(all()))
        };
    }

    fn listed<T>(&self, values: impl Iterator<Item = T>) -> Vec<T> {
        let mut list = Vec::with_capacity(self.expected);
        list.extend(values);
        list
    }

    /// The value at an index below the length.
    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        match &self.values {
            Values::Same(same) => *same,
            Values::Bytes(values) => values[index].into(),
            Values::Shorts(values) => values[index].into(),
            Values::Singles(values) => values[index].into(),
            Values::Doubles(values) => values[index],
        }
    }

    /// All values.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = f64> + '_ {
        (0..self.len).map(|index| self.get(index))
    }

    /// Whether any value rounds down to a byte. Those beyond the bytes count as the nearest.
    pub fn has_class(&self, class: u8) -> bool {
        self.classes[usize::from(class / 64)] >> (class % 64) & 1 != 0
    }

    /// The least and the greatest finite value, if there is one.
    pub fn range(&self) -> Option<[f64; 2]> {
        Some(self.range).filter(|[least, greatest]| least <= greatest)
    }
}

impl FromIterator<f64> for Scalars {
    fn from_iter<T: IntoIterator<Item = f64>>(values: T) -> Self {
        let values = values.into_iter();
        let mut scalars = Self::with_capacity(values.size_hint().0);
        values.for_each(|value| scalars.push(value));
        scalars
    }
}

/// [`Mesh::set_scalars`], for numbers that are packed already.
pub fn add_scalars(mesh: &mut Mesh, name: &str, scalars: Scalars) -> Result<(), MeshError> {
    mesh.check_length("scalars", scalars.iter().len())?;
    match mesh.scalars.iter_mut().find(|(own, _)| **own == *name) {
        Some((_, earlier)) => *earlier = Arc::new(scalars),
        None => mesh.scalars.push((name.into(), Arc::new(scalars))),
    }
    Ok(())
}

/// A mesh's scalars as they are kept.
pub fn named_scalars(mesh: &Mesh) -> impl Iterator<Item = (&str, &Arc<Scalars>)> {
    mesh.scalars.iter().map(|(name, scalars)| (&**name, scalars))
}

#[cfg(test)]
mod tests {
    use super::Scalars;

    #[test]
    fn values_survive_each_widening() {
        let values = [7.0, 7.0, 255.0, 65535.0, -0.5, f64::INFINITY, 245_379.398_437_001];
        for count in 1..=values.len() {
            assert!(Scalars::from_iter(values[..count].iter().copied()).iter().eq(values[..count].iter().copied()));
        }
        assert_eq!(Scalars::from_iter(values).range(), Some([-0.5, values[6]]));
        assert_eq!(Scalars::from_iter([f64::NAN; 2]).range(), None);
    }
}
