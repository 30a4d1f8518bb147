//! What each number in a row stands for, by the names that writers give them.

/// More than this help nobody, and each takes memory for every point.
const MOST_SCALARS: usize = 64;

/// Spelt as [`plain`] leaves them. With the last three, the file says that Z is up.
const AXES: [[&str; 3]; 3] =
    [["easting", "east", "longitude"], ["northing", "north", "latitude"], ["elevation", "height", "altitude"]];
const SHORT_AXES: [[&str; 3]; 3] = [["e", "lon", "long"], ["n", "lat", "lat"], ["elev", "h", "alt"]];

const POSITIONS: [&str; 9] = ["*", "p*", "pos*", "position*", "*pos", "*coord", "coord*", "*coordinate", "point*"];
const NORMALS: [&str; 3] = ["n*", "normal*", "norm*"];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ColorColumns {
    /// Red, green and blue, which run to 1, 255 or 65535.
    Channels([usize; 3]),
    /// The same as bytes, and perhaps alpha.
    Bytes([usize; 3], Option<usize>),
    /// 0xRRGGBB in the low bits of a whole number.
    Packed(usize),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Columns {
    pub position: [usize; 3],
    pub normal: Option<[usize; 3]>,
    pub color: Option<ColorColumns>,
    pub scalars: Vec<(String, usize)>,
    /// Whether the names are a surveyor's, for whom Z is up.
    pub is_survey: bool,
}

/// A name in small letters and digits, without a unit in brackets.
fn plain(name: &str) -> String {
    let name = name.split(['[', '(']).next().unwrap_or_default();
    name.chars().filter(char::is_ascii_alphanumeric).map(|letter| letter.to_ascii_lowercase()).collect()
}

impl Columns {
    /// `None` if the names lack x, y or z. A column with no name is left out.
    pub fn named(names: &[String]) -> Option<Self> {
        let plain = Vec::from_iter(names.iter().map(|name| plain(name)));
        let find = |name: &str| plain.iter().position(|own| own == name);
        let three = |names: [&str; 3]| Some([find(names[0])?, find(names[1])?, find(names[2])?]);
        let axis = |patterns: &[&str], axis: usize| {
            patterns.iter().find_map(|pattern| find(&pattern.replace('*', ["x", "y", "z"][axis])))
        };
        let vector = |patterns: &[&str]| Some([axis(patterns, 0)?, axis(patterns, 1)?, axis(patterns, 2)?]);

        // ParaView numbers the axes.
        let cartesian = vector(&POSITIONS).or_else(|| three(["points0", "points1", "points2"]));
        let surveyed =
            |at: usize| axis(&POSITIONS, at).or_else(|| AXES[at].into_iter().chain(SHORT_AXES[at]).find_map(find));
        let position = cartesian.or_else(|| Some([surveyed(0)?, surveyed(1)?, surveyed(2)?]))?;
        let normal = vector(&NORMALS).or_else(|| three(["normals0", "normals1", "normals2"]));
        let channels = [["red", "green", "blue"], ["r", "g", "b"], ["rf", "gf", "bf"], ["rgb0", "rgb1", "rgb2"]];
        let packed = || find("rgb").or_else(|| find("rgba")).map(ColorColumns::Packed);
        let color = channels.into_iter().find_map(three).map(ColorColumns::Channels).or_else(packed);

        let mut columns = Self { position, normal, color, scalars: Vec::new(), is_survey: cartesian.is_none() };
        columns.add_scalars(names.iter().cloned().zip(0..));
        Some(columns)
    }

    /// Whether a column is part of a point's position, normal or colour.
    pub fn is_taken(&self, column: usize) -> bool {
        let is_color = match self.color {
            Some(ColorColumns::Channels(channels)) => channels.contains(&column),
            Some(ColorColumns::Bytes(channels, alpha)) => channels.contains(&column) || alpha == Some(column),
            Some(ColorColumns::Packed(packed)) => packed == column,
            None => false,
        };
        is_color || self.position.contains(&column) || self.normal.is_some_and(|normal| normal.contains(&column))
    }

    /// Keeps those columns as scalars that have a name and are not taken.
    pub fn add_scalars(&mut self, columns: impl Iterator<Item = (String, usize)>) {
        let free = columns.filter(|(name, column)| !name.is_empty() && !self.is_taken(*column));
        self.scalars = free.take(MOST_SCALARS).collect();
    }

    /// The bytes of one point, if each scalar takes four.
    pub fn point_bytes(&self) -> u64 {
        12 + self.normal.map_or(0, |_| 12) + self.color.map_or(0, |_| 4) + 4 * self.scalars.len() as u64
    }
}
