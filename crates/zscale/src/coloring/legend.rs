//! Says which colour stands for which number. It lies along the top, in the margin that framing leaves.

use zscale_geometry::{Field, Ramp};
use zscale_ink::{Anchor, Paper, ink_for, number_text, shortened, text_width};

use super::fields::Subject;
use super::maps::SURVEY_CLASSES;
use crate::marks::text_height;

/// More classes than this are not listed, since the colours then repeat.
const MOST_CLASSES: usize = 30;

pub(crate) struct Legend {
    title: String,
    key: Key,
}

enum Key {
    /// The map's colours, between the texts for its two ends.
    Bar(Box<[[u8; 4]; 256]>, [String; 2]),
    /// Each class that occurs.
    Swatches(Vec<([u8; 4], String)>),
}

impl Legend {
    pub(super) fn new(subject: &Subject, ramp: &Ramp) -> Self {
        let mut title = subject.name.strip_prefix("scalar_").unwrap_or(&subject.name).to_owned();
        let [least, greatest] = subject.extremes.unwrap_or_default();
        let Some(range) = ramp.range else {
            let swatches = swatches(subject, ramp).unwrap_or_default();
            if swatches.is_empty() {
                title += &format!(" {} to {}", number_text(least), number_text(greatest));
            }
            return Self { title, key: Key::Swatches(swatches) };
        };
        // An end's colour also stands for whatever lies beyond it.
        let end = |at: usize| {
            let (value, other) = (range[at], range[1 - at]);
            let beyond = match value < other {
                true if least < value => "< ",
                false if greatest > value => "> ",
                _ => "",
            };
            format!("{beyond}{}", end_text(value, (value - other).abs()))
        };
        Self { title, key: Key::Bar(Box::new(ramp.colors), [end(0), end(1)]) }
    }

    pub fn draw(&self, paper: &mut Paper<'_>) {
        let (height, width) = (text_height(paper.size()), f64::from(paper.size()[0]));
        let (middle, ink) = ((1.6 * height).round(), ink_for(paper.color_at([0.0; 2])));
        let (title, gap) = (shortened(&self.title, height, width / 3.0), 0.6 * height);
        let title_width = text_width(&title, height) + 3.0 * gap;
        match &self.key {
            Key::Bar(colors, [first, last]) => {
                let texts = [title_width + text_width(first, height) + gap, gap + text_width(last, height)];
                let length = (width - texts[0] - texts[1] - 2.0 * gap).clamp(2.0 * height, 20.0 * height).round();
                let start = ((width - length + texts[0] - texts[1]) / 2.0).round();
                paper.text(&title, [start - texts[0], middle], height, Anchor::Start, ink);
                paper.text(first, [start - gap, middle], height, Anchor::End, ink);
                paper.text(last, [start + length + gap, middle], height, Anchor::Start, ink);
                let half = (0.6 * height).round();
                for column in (0..length as u32).map(f64::from) {
                    let color = colors[(column / (length - 1.0) * 255.0).round() as usize];
                    paper.rectangle([start + column, middle - half], [1.0, 2.0 * half], color);
                }
            }
            Key::Swatches(swatches) => {
                let side = (1.2 * height).round();
                let widths = swatches.iter().map(|(_, text)| side + text_width(text, height) + 3.0 * gap);
                let left = ((width - title_width - widths.clone().sum::<f64>() + 2.0 * gap) / 2.0).max(gap);
                paper.text(&title, [left, middle], height, Anchor::Start, ink);
                let mut at = [left + title_width, middle];
                for ((color, text), own_width) in swatches.iter().zip(widths) {
                    if at[0] + own_width - 2.0 * gap > width {
                        at = [left + title_width, at[1] + (1.7 * height).round()];
                    }
                    paper.rectangle([at[0].round(), (at[1] - side / 2.0).round()], [side; 2], *color);
                    paper.text(text, [at[0] + side + gap, at[1]], height, Anchor::Start, ink);
                    at[0] += own_width;
                }
            }
        }
    }
}

/// `None` if the classes are too many to list, or are not bytes.
fn swatches(subject: &Subject, ramp: &Ramp) -> Option<Vec<([u8; 4], String)>> {
    subject.extremes.filter(|&[least, greatest]| least >= 0.0 && greatest < 256.0)?;
    let occurs = |class: &u8| {
        subject.parts.iter().any(|part| matches!(&part.field, Field::Scalars(scalars) if scalars.has_class(*class)))
    };
    let swatch = |class: u8| {
        let name = SURVEY_CLASSES.get(usize::from(class)).filter(|_| subject.has_survey_classes());
        (ramp.color(class.into()), name.map_or(class.to_string(), |(name, _)| format!("{class} {name}")))
    };
    Some(Vec::from_iter((0..=u8::MAX).filter(occurs).map(swatch))).filter(|all| all.len() <= MOST_CLASSES)
}

/// A number with the digits that tell it from another at this distance, as a survey's heights and times need.
fn end_text(value: f64, distance: f64) -> String {
    let decimals = (2.0 - libm::log10(distance).floor()).clamp(0.0, 12.0) as usize;
    let is_short_enough = value.abs() < 10.0 * distance || !(1e-3..1e15).contains(&value.abs());
    if is_short_enough { number_text(value) } else { format!("{value:.decimals$}") }
}
