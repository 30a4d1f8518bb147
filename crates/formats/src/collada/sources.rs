//! `<source>`: an array, and the accessor that cuts it into rows.

use super::numbers::Number;
use crate::context::Context;
use crate::error::Result;
use crate::xml::Element;

/// Numbers in rows of any width.
pub(super) struct Table<T> {
    pub values: Vec<T>,
    /// Above zero.
    pub width: usize,
}

impl<'a> Element<'a> {
    /// The first `<input>` in it that has this semantic.
    pub(super) fn input(self, semantic: &str) -> Option<Self> {
        self.all("input").find(|input| input.get("semantic") == Some(semantic.as_bytes()))
    }

    /// The `<source>` of that input, which must be there.
    pub(super) fn source(self, semantic: &str) -> Result<Self> {
        let absent = || self.error(format!("<{}> has no {semantic} input", self.tag()));
        self.input(semantic).ok_or_else(absent)?.follow("source", "source")
    }

    /// The rows of a source. An array that ends early gives fewer than the accessor counts.
    pub(super) fn table<T: Number>(self, context: &Context<'_>) -> Result<Table<T>> {
        let accessor = self.child("technique_common").and_then(|common| common.child("accessor"));
        let own = self.child("float_array").or(self.child("int_array"));
        let array = own.map_or_else(|| accessor.unwrap_or(self).follow("source", "float_array"), Ok)?;
        let mut values: Vec<T> = array.list()?;
        context.spend_on_geometry(size_of_val(&*values) as u64)?;
        let accessor = accessor.ok_or_else(|| self.error("<source> has no <accessor>"))?;

        let stride = accessor.count("stride")?.unwrap_or(1).max(1);
        values.drain(..accessor.count("offset")?.unwrap_or(0).min(values.len()));
        values.truncate((values.len() / stride).min(accessor.count("count")?.unwrap_or(usize::MAX)) * stride);

        // A parameter with no name is skipped. One for a whole matrix, or none at all, takes the row as it is.
        let parameters = || accessor.all("param").take(stride);
        let named = (0..).zip(parameters()).filter(|(_, parameter)| parameter.get("name").is_some());
        let columns: Vec<usize> = named.map(|(column, _)| column).collect();
        if columns.is_empty() || columns.len() == stride || parameters().count() == 1 {
            return Ok(Table { values, width: stride });
        }
        let values = values.chunks(stride).flat_map(|row| columns.iter().map(|&column| row[column])).collect();
        Ok(Table { values, width: columns.len() })
    }

    /// The rows of a source, each cut or made up to the length of `filler`.
    pub(super) fn rows<T: Number, const N: usize>(self, filler: [T; N], context: &Context<'_>) -> Result<Vec<[T; N]>> {
        let Table { mut values, width } = self.table(context)?;
        if width == N {
            match bytemuck::try_cast_vec(values) {
                Ok(rows) => return Ok(rows),
                Err((_, same)) => values = same,
            }
        }
        context.spend_on_geometry((values.len() / width * N.saturating_sub(width) * size_of::<T>()) as u64)?;
        let fitted = |row: &[T]| std::array::from_fn(|column| *row.get(column).unwrap_or(&filler[column]));
        Ok(values.chunks(width).map(fitted).collect())
    }

    /// The words of a source that holds names.
    pub(super) fn names(self) -> impl Iterator<Item = &'a [u8]> {
        let array = self.children().find(|it| matches!(it.tag(), "Name_array" | "IDREF_array" | "SIDREF_array"));
        array.map_or(&[][..], Self::content).split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
    }
}
