//! Which items of a build are on the chosen plate.

use super::Project;
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, LoadErrorKind, Plate};

impl Project {
    /// The numbers of those items, out of `items`.
    pub fn chosen_items(&self, items: usize, context: &Context<'_>) -> Result<Vec<usize>> {
        let count = self.plate_count.max(1);
        let first = self.plates.iter().flatten().min().copied().unwrap_or(1);
        let number = match context.options.plate {
            Some(Plate::All) => return Ok((0..items).collect()),
            Some(Plate::Number(number)) => number,
            None => first,
        };
        if number > count {
            let message = format!("there is no plate {number}: the file has {count}");
            return Err(LoadError::new(LoadErrorKind::InvalidOption, message));
        }
        let plate = |item: usize| self.plates.get(item).copied().unwrap_or(Some(1));
        let chosen: Vec<usize> = (0..items).filter(|&item| plate(item) == Some(number)).collect();
        if chosen.is_empty() && items > 0 {
            context.ignore(format!("plate {number} is empty, so nothing is drawn"))?;
        }
        if context.options.plate.is_none() && self.plates.iter().flatten().any(|&other| other != number) {
            context.ignore(format!(
                "only plate {number} of {count} is drawn; the option `plate` chooses another, or all"
            ))?;
        }
        if context.options.plate.is_none() && self.plates.contains(&None) {
            context.ignore("objects that are on no plate are drawn only if the option `plate` is all")?;
        }
        Ok(chosen)
    }
}
