//! The cases of a plain model: its sides, its material variants and moments of its animations.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use zscale::{Scene, Side};
use zscale_formats::TestSettings;

use super::plan::View;

/// Between them, these face all six ways.
pub const DEFAULT_SIDES: [Side; 4] = [Side::Iso, Side::Back, Side::Left, Side::Bottom];
/// Of a variant's or an animation's name, within that of a file.
const MOST_LETTERS: usize = 40;

pub struct Model {
    /// Its path from the folder. The extension stays, since `chair.obj` may lie beside `chair.glb`.
    pub name: String,
    pub path: PathBuf,
    pub settings: Arc<TestSettings>,
    /// At least one, and none twice.
    pub sides: Vec<Side>,
}

/// How a model is shown in one case.
#[derive(Clone, Copy)]
pub struct Shot {
    pub side: Side,
    pub variant: Option<usize>,
    /// An animation, and the seconds into it.
    pub moment: Option<(usize, f64)>,
}

impl Model {
    /// Every side at rest; then, from the first side, each variant and each moment.
    pub fn views(&self, scene: &Scene) -> Vec<View> {
        let rest = |side: Side| Shot { side, variant: None, moment: None };
        let mut shots = Vec::from_iter(self.sides.iter().map(|&side| (String::new(), rest(side))));
        let first = rest(self.sides[0]);

        let variants = labels(scene.variants().iter().map(|variant| variant.name()));
        for (index, label) in variants.iter().enumerate().filter(|_| self.settings.variants) {
            shots.push((format!("+variant-{label}"), Shot { variant: Some(index), ..first }));
        }
        let animations = labels(scene.animations().iter().map(|animation| animation.name()));
        for (index, (label, animation)) in animations.iter().zip(scene.animations()).enumerate() {
            // An animation of no length is a pose.
            let moments = if animation.duration() > 0.0 { self.settings.moments } else { self.settings.moments.min(1) };
            for step in 1..=moments {
                let share = f64::from(step) / f64::from(moments);
                let moment = Some((index, share * animation.duration()));
                shots.push((format!("+animation-{label}-{:.0}", 100.0 * share), Shot { moment, ..first }));
            }
        }

        let view = |(detail, shot): (String, Shot)| {
            let mut settings = self.settings.case.clone();
            settings.view = Some(format!("{}{detail}", shot.side.name()));
            View { shot: Some(shot), ..View::new(&self.name, &self.path, settings) }
        };
        shots.into_iter().map(view).collect()
    }
}

/// Names as any file system takes them. Those that are empty, or would be taken for the same, get their index.
fn labels<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let plain = |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    let labels: Vec<String> = names.map(|name| name.chars().take(MOST_LETTERS).map(plain).collect()).collect();
    let mut counts = BTreeMap::new();
    labels.iter().for_each(|label| *counts.entry(label.to_lowercase()).or_insert(0) += 1);
    // No plain label has a plus.
    let distinct = |(index, label): (usize, &String)| match counts[&label.to_lowercase()] {
        1 if !label.is_empty() => label.clone(),
        _ => format!("{label}+{index}"),
    };
    labels.iter().enumerate().map(distinct).collect()
}
