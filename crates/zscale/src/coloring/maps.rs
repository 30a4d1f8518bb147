//! The colours of each map. The smooth ones come from the `colorous` crate, by arithmetic alone.

use zscale_geometry::Ramp;
use zscale_scene::ColorMap;

const UNKNOWN: [u8; 4] = [128, 128, 128, 255];

/// The classes of the LAS specification from 0 on, in the colours that surveyors expect.
pub(super) const SURVEY_CLASSES: [(&str, [u8; 3]); 19] = [
    ("never classified", [150, 150, 150]),
    ("unclassified", [200, 200, 200]),
    ("ground", [166, 116, 64]),
    ("low vegetation", [178, 223, 138]),
    ("medium vegetation", [96, 184, 80]),
    ("high vegetation", [34, 128, 52]),
    ("building", [222, 76, 60]),
    ("low noise", [232, 60, 220]),
    ("key point", [255, 160, 40]),
    ("water", [52, 120, 228]),
    ("rail", [120, 72, 140]),
    ("road", [90, 96, 110]),
    ("overlap", [240, 220, 90]),
    ("wire guard", [250, 240, 170]),
    ("wire", [255, 205, 0]),
    ("tower", [0, 190, 200]),
    ("insulator", [150, 230, 235]),
    ("bridge", [150, 130, 220]),
    ("high noise", [255, 150, 210]),
];

pub(super) fn ramp(map: ColorMap, range: Option<[f64; 2]>, has_survey_classes: bool) -> Ramp {
    let color = |step: usize| {
        let along =
            |gradient: colorous::Gradient, step: usize| gradient.eval_continuous(step as f64 / 255.0).into_array();
        let [red, green, blue] = match map {
            ColorMap::Magma => along(colorous::MAGMA, step),
            ColorMap::Inferno => along(colorous::INFERNO, step),
            ColorMap::Plasma => along(colorous::PLASMA, step),
            ColorMap::Cividis => along(colorous::CIVIDIS, step),
            ColorMap::Turbo => along(colorous::TURBO, step),
            ColorMap::BlueRed => along(colorous::RED_BLUE, 255 - step),
            ColorMap::Grey => [step as u8; 3],
            ColorMap::Classes => SURVEY_CLASSES.get(step).filter(|_| has_survey_classes).map_or(class(step), |it| it.1),
            _ => along(colorous::VIRIDIS, step),
        };
        [red, green, blue, 255]
    };
    Ramp { range, colors: std::array::from_fn(color), unknown: UNKNOWN }
}

/// Ten hues, then the same ten lighter, and then darker.
fn class(number: usize) -> [u8; 3] {
    let hue = colorous::TABLEAU10[number % 10].into_array();
    match number / 10 % 3 {
        0 => hue,
        1 => hue.map(|channel| channel.midpoint(255)),
        _ => hue.map(|channel| channel / 5 * 3),
    }
}
