//! What the columns of a table without a header are, by what its first rows hold.

use crate::points::{ColorColumns, Columns};

/// Some rows of a table. A cell that is no number is NaN.
pub struct Sample {
    pub rows: Vec<Vec<f64>>,
    /// The columns that hold numbers.
    pub numeric: Vec<usize>,
}

impl Sample {
    pub fn column(&self, column: usize) -> impl Iterator<Item = f64> + Clone + '_ {
        self.rows.iter().filter_map(move |row| row.get(column).copied()).filter(|value| !value.is_nan())
    }

    /// Whether each value of a column exceeds the one before by a step that passes a test.
    pub fn rises(&self, column: usize, is_step: impl Fn(f64) -> bool) -> bool {
        self.column(column).zip(self.column(column).skip(1)).all(|(before, after)| is_step(after - before))
    }

    /// A grid's x counts up too, but its y does not have fractions and change on every row.
    fn begins_with_numbering(&self) -> bool {
        let is_measured = |column: usize| self.column(column).any(|value| value.fract() != 0.0);
        let [number, x, y, _, ..] = self.numeric[..] else { return false };
        let changes = |column: usize| !self.rises(column, |step| step == 0.0);
        self.rows.len() > 2
            && self.rises(number, |step| step == 1.0)
            && !is_measured(number)
            && [x, y].into_iter().all(|it| is_measured(it) && changes(it))
    }

    /// Unit vectors, among which some may be zero. Pure red, green and blue would pass, were one not asked to be negative
    /// or a fraction.
    fn is_normal(&self, columns: [usize; 3]) -> bool {
        let square = |row: &Vec<f64>| columns.iter().filter_map(|&at| row.get(at)).map(|it| it * it).sum::<f64>();
        let is_unit = |square: &f64| (square - 1.0).abs() < 0.04;
        let is_signed = columns.iter().flat_map(|&at| self.column(at)).any(|value| value < 0.0 || value.fract() != 0.0);
        let is_constant = columns.iter().all(|&at| self.rises(at, |step| step == 0.0));
        let mut squares = self.rows.iter().map(square).filter(|&square| square > 0.0);
        (is_signed || is_constant) && squares.clone().next().is_some() && squares.all(|square| is_unit(&square))
    }

    fn is_color(&self, columns: [usize; 3]) -> bool {
        let values = || columns.iter().flat_map(|&at| self.column(at));
        values().all(|value| (0.0..=1.0).contains(&value)) || values().all(|value| f64::from(value as u16) == value)
    }

    /// x, y and z come first, unless points are numbered. A normal and a colour may follow in any order, among scalars.
    /// There are at least three numeric columns.
    pub fn columns(&self) -> Columns {
        let numeric = &self.numeric[usize::from(self.begins_with_numbering())..];
        let mut columns = Columns { position: [numeric[0], numeric[1], numeric[2]], ..Columns::default() };
        let triples = || numeric[3..].array_windows::<3>().copied().take(16);
        columns.normal = triples().find(|&triple| self.is_normal(triple));

        let is_free = |triple: &[usize; 3]| !triple.iter().any(|&column| columns.is_taken(column));
        let colors = Vec::from_iter(triples().filter(is_free).filter(|&triple| self.is_color(triple)));
        // PTS has the intensity before the colour. Others put alpha after it, and leave that full.
        let is_full = |column: usize| [1.0, 255.0].iter().any(|&full| self.column(column).all(|value| value == full));
        let (color, alpha) = match colors[..] {
            [first, second] if first[1] == second[0] && is_full(second[2]) && !is_full(first[2]) => {
                (Some(first), Some(second[2]))
            }
            [first, second] if first[1] == second[0] => (Some(second), None),
            _ => (colors.first().copied(), None),
        };
        columns.color = color.map(ColorColumns::Channels);

        let rest = Vec::from_iter(numeric.iter().copied().filter(|&at| !columns.is_taken(at) && Some(at) != alpha));
        let name =
            |column: usize| if column == rest[0] { "intensity".to_owned() } else { format!("column_{}", column + 1) };
        columns.add_scalars(rest.iter().map(|&column| (name(column), column)));
        columns
    }
}
