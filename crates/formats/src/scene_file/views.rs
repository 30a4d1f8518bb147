//! `[view.NAME]` and `[test]`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use zscale_scene::OptionInfo;
use zscale_texture::{Image, Panorama};

use super::table::{Table, UNIT, Value};
use super::with_root;
use crate::error::Result;
use crate::options::within;
use crate::{LoadError, LoadOptions, files, images, load_image, load_panorama};

/// What a scene file asks of the test of one picture. It is no part of the stable interface.
#[derive(Clone, Debug, Default)]
pub struct TestCase {
    /// The view's name, unless the file has no views.
    pub view: Option<String>,
    /// Whether the depth buffer has a golden too.
    pub depth: bool,
    /// Whether the picture may show nothing.
    pub allow_empty: bool,
    /// In 8-bit levels.
    pub max_channel_difference: Option<u8>,
    /// A count.
    pub max_differing_pixels: Option<u32>,
    /// From 0 to 1.
    pub max_mean_flip: Option<f64>,
    /// From 0 to 1.
    pub max_peak_flip: Option<f64>,
}

/// The cases of a scene file, found without loading its models. What it does not set is as in `shared`.
pub fn test_cases(path: &Path, shared: &TestCase) -> Result<Vec<TestCase>, LoadError> {
    let source = files::open(path, &LoadOptions::new());
    source.and_then(|source| with_root(&source, |root| cases(root, shared))).map_err(|error| error.in_file(path))
}

/// The panoramas and background pictures that a file and its views name, each read once however it is spelt.
#[derive(Default)]
pub(super) struct Panoramas {
    by_file: BTreeMap<PathBuf, Panorama>,
    backgrounds: BTreeMap<PathBuf, Image>,
    bytes: u64,
}

impl Panoramas {
    pub fn load(&mut self, path: &Path, options: &LoadOptions) -> Result<Panorama> {
        // Only a key: a path within an archive has no other form, and the file is opened under the usual rules.
        let file = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(known) = self.by_file.get(&file) {
            return Ok(known.clone());
        }
        let panorama = load_panorama(path, options)?;
        // Four floats a pixel, as one panorama alone is counted.
        self.bytes += u64::from(panorama.width()) * u64::from(panorama.height()) * 16;
        within(self.bytes, "bytes of textures", options.limits.texture_bytes, "texture_bytes")?;
        self.by_file.insert(file, panorama.clone());
        Ok(panorama)
    }

    pub fn load_background(&mut self, path: &Path, options: &LoadOptions) -> Result<Image> {
        let file = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        if let Some(known) = self.backgrounds.get(&file) {
            return Ok(known.clone());
        }
        let image = load_image(path, options)?;
        self.bytes += images::bytes(&image);
        within(self.bytes, "bytes of textures", options.limits.texture_bytes, "texture_bytes")?;
        self.backgrounds.insert(file, image.clone());
        Ok(image)
    }

    /// What they count against the limit on textures.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}

/// Each view's name and table, in the order of the file.
pub(super) fn tables<'a>(root: &Table<'a>) -> Result<Vec<(&'a str, Table<'a>)>> {
    let Some(views) = root.get("view") else { return Ok(Vec::new()) };
    let misshapen = |value: Value<'_>| value.error("write each view as a table under [view.NAME]");
    let options: Vec<_> = OptionInfo::all().iter().map(OptionInfo::name).collect();
    let view = |value: Value<'a>| {
        let table = value.as_table().ok_or_else(|| misshapen(value))?;
        if value.key.is_empty() || value.key.contains(|it: char| it.is_control() || "./\\".contains(it)) {
            let rule =
                "it goes into a file's name, so it must not be empty or hold a dot, a slash or a control character";
            return Err(value.error(format!("a view cannot be named {:?}: {rule}", value.key)));
        }
        table.allow(&[&["test"], &options])?;
        Ok((value.key, table))
    };
    views.as_table().ok_or_else(|| misshapen(views))?.values().into_iter().map(view).collect()
}

/// One case for each view, or one for a file that has none.
pub(super) fn cases(root: &Table<'_>, shared: &TestCase) -> Result<Vec<TestCase>> {
    let (shared, views) = (overridden(shared.clone(), root)?, tables(root)?);
    if views.is_empty() {
        return Ok(vec![shared]);
    }
    views
        .iter()
        .map(|(name, view)| overridden(TestCase { view: Some((*name).into()), ..shared.clone() }, view))
        .collect()
}

pub(super) fn overridden(case: TestCase, owner: &Table<'_>) -> Result<TestCase> {
    let Some(value) = owner.get("test") else { return Ok(case) };
    let table = value.as_table().ok_or_else(|| value.expected("a table, such as [test]"))?;
    let limits = ["max-channel-difference", "max-differing-pixels", "max-mean-flip", "max-peak-flip"];
    table.allow(&[&["depth", "allow-empty"], &limits])?;
    let [channel, pixels, mean, peak] = limits;
    Ok(TestCase {
        depth: table.read("depth", Value::boolean)?.unwrap_or(case.depth),
        allow_empty: table.read("allow-empty", Value::boolean)?.unwrap_or(case.allow_empty),
        max_channel_difference: table.read(channel, |it| Ok(it.whole(0..=255)? as u8))?.or(case.max_channel_difference),
        max_differing_pixels: table.read(pixels, |it| it.whole(0..=u32::MAX))?.or(case.max_differing_pixels),
        max_mean_flip: table.read(mean, |it| it.number(UNIT))?.or(case.max_mean_flip),
        max_peak_flip: table.read(peak, |it| it.number(UNIT))?.or(case.max_peak_flip),
        view: case.view,
    })
}
