//! Each golden of this output version, drawn on the best level and held against its hash in the ledger.

use std::collections::BTreeMap;

use zscale::{Frame, OUTPUT_VERSION, Renderer, SimdLevel};

use crate::golden_passes::{PASS_FEATURES, draw_pass};
use crate::ledger::{hash, slug};
use crate::same_pixels::{FEATURES, Setup};

const LEDGER: &str = include_str!("../goldens/ledger.txt");

/// The number that match, and the names of the others.
pub fn check() -> (usize, Vec<String>) {
    let version = format!("{OUTPUT_VERSION} ");
    let recorded = BTreeMap::from_iter(LEDGER.lines().filter_map(|line| line.strip_prefix(&version)?.split_once(' ')));
    let plain_depth = format!("{}.depth.png", slug(FEATURES[0].0));

    // Whether each golden matches, and its name.
    let mut cases = Vec::new();
    let mut add = |name: String, otherwise: Option<&str>, found: String| {
        let expected = recorded.get(name.as_str()).or_else(|| recorded.get(otherwise?));
        cases.push((expected.is_some_and(|&expected| expected == found), name));
    };
    for &(name, feature) in FEATURES {
        let (setup, mut frame) = (Setup::new(feature), Frame::new().with_depth());
        Renderer::new().render_into(&setup.scene, &setup.options, &mut frame).unwrap();
        let size = [frame.width(), frame.height()];
        add(slug(name) + ".png", None, color_hash(size, frame.rgba8()));
        // A feature has no golden of its depth if it leaves that as the first row has it.
        add(slug(name) + ".depth.png", Some(&plain_depth), depth_hash(size, frame.raw_depth().unwrap()));
    }
    for feature in PASS_FEATURES {
        let (size, rgba) = draw_pass(feature, SimdLevel::best());
        add(slug(feature.0) + ".png", None, color_hash(size, &rgba));
    }
    let failures = Vec::from_iter(cases.iter().filter(|case| !case.0).map(|case| case.1.clone()));
    (cases.len() - failures.len(), failures)
}

fn color_hash(size: [u32; 2], rgba: &[u8]) -> String {
    hash(size, rgba.iter().map(|&byte| u16::from(byte) * 257))
}

/// Depth is stored as a grey picture, with all the high halves above all the low ones.
fn depth_hash([width, height]: [u32; 2], depths: &[u32]) -> String {
    let half = |shift: u32| depths.iter().map(move |depth| (depth >> shift) as u16);
    hash([width, 2 * height], half(16).chain(half(0)).flat_map(|grey| [grey, grey, grey, u16::MAX]))
}
