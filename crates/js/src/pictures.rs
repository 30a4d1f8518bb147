//! Pictures as files, and against goldens.

use std::path::PathBuf;

use wasm_bindgen::prelude::*;
use zscale::OUTPUT_VERSION;
use zscale_golden::engine::{self, Check};
use zscale_golden::{Picture, Subject, Tolerance};

use crate::failure::{Failure, Result};
use crate::json::{self, Field};

/// `format` is png, jpeg or webp.
#[wasm_bindgen]
pub fn encode(format: &str, width: u32, height: u32, rgba: &[u8], quality: Option<u8>) -> Result<Vec<u8>> {
    let (mut file, size) = (Vec::new(), [width, height]);
    let outcome = match format {
        "jpeg" => zscale::write_jpeg(&mut file, size, rgba, quality),
        "webp" => zscale::write_webp(&mut file, size, rgba, quality),
        _ => zscale::write_png(&mut file, size, rgba),
    };
    outcome.map(|()| file).map_err(Failure::invalid)
}

/// The account of the failure, if there is one. `case` is the JSON that `../ts/matchers.ts` writes.
#[wasm_bindgen(js_name = checkGolden)]
pub fn check_golden(case: &str, pixels: &[u8]) -> Result<Option<String>> {
    let case = json::parse(case)?;
    let field = |key| Field::new(key, &case[key]);
    let (size, empty) = ([field("width").whole()?, field("height").whole()?], field("empty").given().map(Field::spelt));
    let picture = match field("kind").text()? {
        "depth" => engine::rendered_depth(size, &bytemuck::pod_collect_to_vec(pixels), OUTPUT_VERSION, empty),
        "frame" => engine::rendered(size, pixels, OUTPUT_VERSION, empty),
        _ => Picture::from_rgba8(size, pixels).and_then(|picture| picture.to_picture()),
    };
    let check = Check {
        name: field("name").spelt(),
        golden: PathBuf::from(field("golden").text()?),
        tolerance: field("limits").fields()?.try_fold(Tolerance::exact(), with_limit)?,
        allow_empty: field("allowEmpty").switch()?,
        accept: field("accept").switch()?,
        accept_command: field("acceptCommand").spelt(),
        ..Check::default()
    };
    let outcome = check.run(picture.map_err(Failure::invalid)?);
    Ok(outcome.failed().then(|| outcome.to_string()))
}

fn with_limit(tolerance: Tolerance, limit: Field<'_>) -> Result<Tolerance> {
    Ok(match limit.key {
        "maxChannelDifference" => tolerance.max_channel_difference(limit.whole()?),
        "maxDifferingPixels" => tolerance.max_differing_pixels(limit.whole()?),
        "maxMeanFlip" => tolerance.max_mean_flip(limit.number_within(0.0, 1.0)?),
        "maxPeakFlip" => tolerance.max_peak_flip(limit.number_within(0.0, 1.0)?),
        _ => return Err(limit.unknown("a golden")),
    })
}
