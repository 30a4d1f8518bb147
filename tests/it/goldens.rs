//! A small golden for each row of [`FEATURES`] and [`PASS_FEATURES`], checked at every SIMD level, and a ledger that
//! ties the goldens to [`OUTPUT_VERSION`]. `docs/golden-tests.md` says how to accept them.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use rayon::prelude::*;
use zscale::golden::{Golden, Picture};
use zscale::{Frame, OUTPUT_VERSION, Renderer, SimdLevel};

use crate::fixtures::{files_under, repository};
use crate::golden_passes::{PASS_FEATURES, PassFeature, draw_pass};
use crate::ledger::slug;
use crate::same_pixels::{FEATURES, Feature, Setup};

const LEDGER: &str = "ledger.txt";

/// The hash of each golden's pixels, by its name.
type Hashes = BTreeMap<String, String>;

fn draw(feature: fn(&mut Setup), level: SimdLevel) -> Frame {
    let (setup, mut frame) = (Setup::new(feature), Frame::new().with_depth());
    Renderer::new().with_simd(level).unwrap().render_into(&setup.scene, &setup.options, &mut frame).unwrap();
    frame
}

fn hash(path: &Path) -> String {
    let picture = image::open(path).unwrap().into_rgba16();
    crate::ledger::hash([picture.width(), picture.height()], picture.iter().copied())
}

fn pass_picture(feature: &PassFeature, level: SimdLevel) -> Picture {
    let (size, rgba) = draw_pass(feature, level);
    Picture::from_rgba8(size, &rgba).unwrap().with_output_version(OUTPUT_VERSION)
}

/// The ledger with a line for each golden that this version has none for yet. No line is ever changed.
fn extended(ledger: &str, version: u32, hashes: &Hashes) -> Result<String, String> {
    let mut extended: String = ledger.lines().map(|line| format!("{line}\n")).collect();
    for (name, hash) in hashes {
        let key = format!("{version} {name} ");
        match ledger.lines().find_map(|line| line.strip_prefix(&key)) {
            None => extended += &format!("{key}{hash}\n"),
            Some(recorded) if recorded == hash => {}
            Some(_) => return Err(format!("{name} has changed, so OUTPUT_VERSION must be raised from {version}")),
        }
    }
    Ok(extended)
}

#[test]
fn every_feature_matches_its_golden_and_the_ledger() {
    let folder = repository().join("tests/goldens");
    let accepting = std::env::var_os("ZSCALE_ACCEPT").is_some_and(|value| value == "1");
    let plain = draw(FEATURES[0].1, SimdLevel::best());
    let check = |(row, &(name, feature)): (usize, &Feature)| {
        let frames: Vec<_> = SimdLevel::available().map(|level| (level, draw(feature, level))).collect();
        // Most features leave depth as the first row has it.
        let depth = row == 0 || frames.iter().any(|(_, frame)| frame.raw_depth() != plain.raw_depth());
        let golden = Golden::new(folder.join(format!("{}.png", slug(name))));
        let golden = if depth { golden.with_depth() } else { golden };
        let failure = frames.iter().find_map(|(level, frame)| Some(format!("{level}: {}", golden.check(frame).err()?)));
        let endings = [".png"].into_iter().chain(depth.then_some(".depth.png"));
        (endings.map(|ending| slug(name) + ending).collect::<Vec<_>>(), failure)
    };
    let check_pass = |feature: &PassFeature| {
        let name = slug(feature.0) + ".png";
        let golden = Golden::new(folder.join(&name));
        let fails = |level| Some(format!("{level}: {}", golden.check(&pass_picture(feature, level)).err()?));
        (vec![name], SimdLevel::available().find_map(fails))
    };
    let (names, failures): (Vec<_>, Vec<_>) =
        FEATURES.par_iter().enumerate().map(check).chain(PASS_FEATURES.par_iter().map(check_pass)).unzip();
    let failures: Vec<_> = failures.into_iter().flatten().collect();
    assert!(
        failures.is_empty(),
        "{}\nto accept all: ZSCALE_ACCEPT=1 cargo test -p zscale-tests goldens",
        failures.join("\n")
    );

    let names = names.concat();
    let hashes: Hashes = names.iter().map(|name| (name.clone(), hash(&folder.join(name)))).collect();
    assert_eq!(hashes.len(), names.len(), "two features share a golden");
    let present = files_under(&folder).into_iter().map(|path| path.file_name().unwrap().to_string_lossy().into_owned());
    let orphans: BTreeSet<_> = present.filter(|name| name.ends_with(".png") && !hashes.contains_key(name)).collect();
    assert!(orphans.is_empty(), "no feature has these goldens, so remove them: {orphans:?}");

    let ledger = fs::read_to_string(folder.join(LEDGER)).unwrap_or_default();
    let due = extended(&ledger, OUTPUT_VERSION, &hashes).unwrap_or_else(|fault| panic!("{fault}"));
    if accepting {
        fs::write(folder.join(LEDGER), due).unwrap();
    } else {
        assert!(due.lines().eq(ledger.lines()), "the ledger lacks goldens of version {OUTPUT_VERSION}: accept them");
    }
}

#[test]
fn the_ledger_takes_a_changed_golden_only_with_a_new_version() {
    let hashes = |entries: &[(&str, &str)]| entries.iter().map(|&(name, hash)| (name.into(), hash.into())).collect();
    let ledger = "1 a.png 11\n";
    assert_eq!(extended(ledger, 1, &hashes(&[("a.png", "11"), ("b.png", "22")])).unwrap(), "1 a.png 11\n1 b.png 22\n");
    assert!(extended(ledger, 1, &hashes(&[("a.png", "33")])).unwrap_err().contains("OUTPUT_VERSION"));
    assert_eq!(extended(ledger, 2, &hashes(&[("a.png", "33")])).unwrap(), "1 a.png 11\n2 a.png 33\n");
}
