//! Lines of text. A text's height is that of its capitals, in pixels.

use crate::font::{CAPITAL, Glyph};
use crate::{Paper, Point};

/// The gap between letters, in the font's units.
const SPACING: f64 = 2.3;
/// The pen's width over the height of capitals, and its least width in pixels.
const PEN: f64 = 0.125;
const THINNEST_PEN: f64 = 1.2;

/// Which point of a text is given: its left end, its middle or its right end, half way up its capitals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchor {
    /// The text follows the point.
    Start,
    /// The text is centred on the point.
    Middle,
    /// The text ends at the point.
    End,
}

/// The length of a text in pixels.
pub fn text_width(text: &str, height: f64) -> f64 {
    let advances: f64 = text.chars().map(|letter| Glyph::of(letter).width + SPACING).sum();
    (advances - SPACING).max(0.0) * height / CAPITAL
}

/// A text with as much of its middle left out as makes it fit a width.
pub fn shortened(text: &str, height: f64, width: f64) -> String {
    let letters: Vec<char> = text.chars().collect();
    let keeping = |count: usize| -> String {
        let (start, end) = (&letters[..count.div_ceil(2)], &letters[letters.len() - count / 2..]);
        start.iter().chain(&['…']).chain(end).collect()
    };
    if text_width(text, height) <= width {
        return text.to_owned();
    }
    keeping((1..letters.len()).take_while(|&count| text_width(&keeping(count), height) <= width).count())
}

/// A number to four significant digits, or to a whole one, with no zeros after its fraction.
pub fn number_text(value: f64) -> String {
    let scientific = format!("{value:.3e}");
    let Some((digits, exponent)) = scientific.split_once('e') else { return scientific };
    let trimmed = |text: &str| text.trim_end_matches('0').trim_end_matches('.').to_owned();
    match exponent.parse::<i32>().unwrap_or(0) {
        _ if value == 0.0 => "0".to_owned(),
        3..=8 => format!("{value:.0}"),
        power @ -5..=2 => trimmed(&format!("{value:.decimals$}", decimals = (3 - power) as usize)),
        _ => format!("{}e{exponent}", trimmed(digits)),
    }
}

impl Paper<'_> {
    /// Writes a level line of text. A character that the font lacks shows as a box.
    pub fn text(&mut self, text: &str, at: Point, height: f64, anchor: Anchor, color: [u8; 4]) {
        self.text_along(text, (at, [1.0, 0.0]), height, anchor, color);
    }

    /// Writes a line of text through a point, in a direction of length 1.
    pub fn text_along(&mut self, text: &str, (at, ahead): (Point, Point), height: f64, anchor: Anchor, color: [u8; 4]) {
        let (scale, mut strokes) = (height / CAPITAL, Vec::new());
        let mut pen = match anchor {
            Anchor::Start => 0.0,
            Anchor::Middle => -text_width(text, CAPITAL) / 2.0,
            Anchor::End => -text_width(text, CAPITAL),
        };
        for glyph in text.chars().map(Glyph::of) {
            let placed = |[x, y]: Point| {
                let (along, up) = ((pen + x) * scale, (y - CAPITAL / 2.0) * scale);
                [at[0] + along * ahead[0] + up * ahead[1], at[1] + along * ahead[1] - up * ahead[0]]
            };
            strokes.extend(glyph.strokes.iter().map(|ends| ends.map(placed)));
            pen += glyph.width + SPACING;
        }
        self.strokes(&strokes, (height * PEN).max(THINNEST_PEN), color);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_four_digits() {
        let texts = [120.0, 25.4, 0.012_344, 999.96, 123_456.7, -1.5, 0.0, 2.5e12, 1e-9].map(number_text);
        assert_eq!(texts, ["120", "25.4", "0.01234", "1000", "123457", "-1.5", "0", "2.5e12", "1e-9"]);
    }

    #[test]
    fn a_long_text_loses_its_middle() {
        let short = shortened("a rather long name for a model.glb", 10.0, 100.0);
        assert!(short.starts_with("a ra") && short.ends_with(".glb") && text_width(&short, 10.0) <= 100.0, "{short}");
        assert_eq!(shortened("fits", 10.0, 100.0), "fits");
        assert_eq!(shortened("nothing fits", 10.0, 1.0), "…");
    }

    #[test]
    fn text_lies_where_its_anchor_says() {
        let mut pixels = vec![0; 100 * 40 * 4];
        Paper::new(&mut pixels, [100, 40]).text("HH", [50.0, 20.0], 20.0, Anchor::Middle, [0, 0, 0, 255]);
        let inked = || (0..100 * 40).filter(|at| pixels[at * 4 + 3] > 127).map(|at| [at % 100, at / 100]);
        let span = |axis: usize| [inked().map(|at| at[axis]).min().unwrap(), inked().map(|at| at[axis]).max().unwrap()];
        assert_eq!([span(0), span(1)], [[33, 66], [9, 30]]);
    }
}
