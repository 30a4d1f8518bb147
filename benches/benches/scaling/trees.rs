//! From a glTF file to a picture, for shapes of the node tree that could cost more than their size.

use std::fmt::Write;

use zscale::Options;
use zscale_benches::markdown::{bytes, count, header, ms, times};
use zscale_benches::settings::Settings;
use zscale_benches::{Result, row};

use crate::heap;

/// One triangle that follows joint 0: its positions, joints and weights.
const TRIANGLE: &str = r#""accessors": [
    {"bufferView": 0, "componentType": 5121, "type": "VEC3", "count": 3},
    {"componentType": 5121, "type": "VEC4", "count": 3},
    {"bufferView": 0, "componentType": 5121, "type": "VEC4", "count": 3}],
    "bufferViews": [{"buffer": 0, "byteLength": 12, "byteStride": 4}],
    "buffers": [{"byteLength": 12, "uri": "data:,%01%00%00%00%00%01%00%00%00%00%01%00"}],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "JOINTS_0": 1, "WEIGHTS_0": 2}}]}]"#;

/// As many joints as nodes, all of which share one skin.
pub fn skins(settings: &Settings) -> Result<()> {
    let counts = [5000, 500];
    let files = counts.map(|count| {
        let joints = Vec::from_iter(0..count);
        let nodes = [vec!["{}"; count], vec![r#"{"mesh": 0, "skin": 0}"#; count]].concat().join(",");
        file(&format!(r#""skins": [{{"joints": {joints:?}}}], "nodes": [{nodes}]"#))
    });
    contrast("Joints, and nodes", counts, &files, settings)
}

/// The same number of nodes, in long chains or in short ones.
pub fn depth(settings: &Settings) -> Result<()> {
    const NODES: usize = 20_000;
    let depths = [1000, 100];
    let files = depths.map(|depth| {
        let mut nodes = String::new();
        for next in 1..=NODES {
            let children = if next % depth == 0 { String::new() } else { next.to_string() };
            _ = write!(
                nodes,
                r#"{{"mesh": 0, "translation": [{}, 0, 0], "children": [{children}]}},"#,
                10.0 / depth as f64
            );
        }
        file(&format!(r#""nodes": [{}]"#, nodes.trim_end_matches(',')))
    });
    contrast("Depth of 20,000 nodes", depths, &files, settings)
}

fn file(members: &str) -> String {
    format!(r#"{{"asset": {{"version": "2.0"}}, {TRIANGLE}, {members}}}"#)
}

/// The larger amount comes first.
fn contrast(what: &str, amounts: [usize; 2], files: &[String; 2], settings: &Settings) -> Result<()> {
    let draw = |file: &String| -> Result<()> {
        let scene = zscale::load_bytes(file.as_bytes())?.scene;
        let frame = settings.renderer()?.render(&scene, &Options::new().size([64, 64]))?;
        frame.warnings().first().map_or(Ok(()), |warning| Err(warning.to_string().into()))
    };
    let peaks = [heap::watch(|| draw(&files[0]))?.peak, heap::watch(|| draw(&files[1]))?.peak];
    let pair = settings.schedule.take_turns(|| draw(&files[0]), || draw(&files[1]))?;
    header(&["", "Less", "More", "Ratio"]);
    row![what, count(amounts[1] as u64), count(amounts[0] as u64), times(amounts[0] as f64 / amounts[1] as f64)];
    row!["Load and frame", ms(pair.ms[1]), ms(pair.ms[0]), times(pair.ratio)];
    row!["Memory", bytes(peaks[1]), bytes(peaks[0]), times(peaks[0] as f64 / peaks[1] as f64)];
    Ok(())
}
