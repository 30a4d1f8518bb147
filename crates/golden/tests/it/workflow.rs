//! What a check writes and leaves alone, and what a golden holds.

use std::fs;

use image::{ImageBuffer, Luma};
use quick_xml::events::Event;
use zscale_golden::engine::{
    Check, Folder, Outcome, Pairs, Selection, Status, Summary, adopt, rendered, rendered_depth,
};
use zscale_golden::{Picture, Tolerance};

use crate::samples::{accept, check, disc, drawn, listing, noise, pairs, touched};

#[test]
fn only_accepting_touches_the_golden() {
    let folder = tempfile::tempdir().unwrap();
    let (golden, image) = (folder.path().join("a.b.png"), noise(1, 9, 7));
    assert_eq!(check(&golden).run(drawn(&image, 1)).status, Status::Missing);
    assert_eq!(listing(folder.path()), ["a.b.new.png"]);
    assert_eq!(accept(&golden, drawn(&image, 1)).status, Status::Accepted);
    assert_eq!(listing(folder.path()), ["a.b.png"]);
    assert_eq!(image::open(&golden).unwrap().into_rgba8(), image);

    let (stored, changed) = (fs::read(&golden).unwrap(), touched(&image, [3, 3], 3, 1));
    assert_eq!(check(&golden).run(drawn(&changed, 1)).status, Status::Differs);
    assert_eq!(listing(folder.path()), ["a.b.diff.png", "a.b.new.png", "a.b.png"]);
    assert_eq!(image::open(folder.path().join("a.b.new.png")).unwrap().into_rgba8(), changed);

    let tolerance = Tolerance::exact().max_differing_pixels(99);
    let outcome = Check { tolerance, ..check(&golden) }.run(drawn(&noise(1, 7, 9), 1));
    assert_eq!(outcome.status, Status::SizeMismatch);
    assert_eq!(listing(folder.path()), ["a.b.new.png", "a.b.png"], "an earlier difference would mislead");
    assert_eq!(Check { tolerance, accept: true, ..check(&golden) }.run(drawn(&changed, 1)).status, Status::Passed);
    assert_eq!((listing(folder.path()).len(), fs::read(&golden).unwrap()), (1, stored));
}

#[test]
fn goldens_are_compressed_better_than_new_pictures() {
    let folder = tempfile::tempdir().unwrap();
    let (golden, picture) = (folder.path().join("a.png"), drawn(&disc(300, 200, 0), 1));
    check(&golden).run(picture.clone());
    let quick = fs::metadata(folder.path().join("a.new.png")).unwrap().len();
    accept(&golden, picture);
    assert!(fs::metadata(&golden).unwrap().len() * 2 < quick);
}

#[test]
fn a_failure_across_output_versions_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let (golden, image, changed) = (folder.path().join("a.png"), disc(20, 20, 0), disc(20, 20, 1));
    let message = |version| check(&golden).run(drawn(&changed, version)).message;
    accept(&golden, drawn(&image, 2));
    assert!(!message(2).contains("version"));
    assert!(message(3).contains("output version 2, and this picture 3: a Zscale release changed pixels on purpose"));
    assert!(message(1).contains("upgrade"));

    assert_eq!(check(&golden).run(drawn(&image, 3)).status, Status::Passed);
    assert_eq!(accept(&golden, drawn(&image, 3)).status, Status::Accepted);
    assert!(!message(3).contains("version"), "a golden that survived the upgrade blames it no more");
}

#[test]
fn depth_is_stored_as_documented_and_every_bit_counts() {
    let folder = tempfile::tempdir().unwrap();
    let golden = folder.path().join("a.depth.png");
    let depth = |values: [u32; 4]| rendered_depth([2, 2], &values, 7, None).unwrap();
    let values = [0x1234_5678, 0, u32::MAX, 0xfedc_ba98];
    accept(&golden, depth(values));

    let reader = png::Decoder::new(std::io::Cursor::new(fs::read(&golden).unwrap())).read_info().unwrap();
    let texts: Vec<_> = reader.info().uncompressed_latin1_text.iter().map(|it| (&*it.keyword, &*it.text)).collect();
    assert_eq!(texts, [("zscale-output-version", "7"), ("zscale-content", "depth")]);
    let halves = vec![0x1234, 0, 0xffff, 0xfedc, 0x5678, 0, 0xffff, 0xba98];
    let stored = ImageBuffer::<Luma<u16>, _>::from_raw(2, 4, halves).unwrap();
    assert_eq!(image::open(&golden).unwrap().as_luma16(), Some(&stored));

    // Saved again without its text, as an optimiser would.
    stored.save(&golden).unwrap();
    let lax = Check { tolerance: Tolerance::exact().max_differing_pixels(4), ..check(&golden) };
    assert_eq!(lax.run(depth(values)).status, Status::Passed);
    for bit in 0..32 {
        let outcome = lax.run(depth([values[0], 1 << bit, values[2], values[3]]));
        assert_eq!((outcome.status, outcome.difference.unwrap().largest()), (Status::Differs, f64::from(1_u32 << bit)));
    }
    noise(1, 2, 4).save(&golden).unwrap();
    assert_eq!(lax.run(depth(values)).status, Status::Unreadable);
}

#[test]
fn new_pictures_from_elsewhere_are_accepted_but_no_empty_one() {
    let [here, there] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let empty = rendered([1, 1], &[9; 4], 4, Some("nothing was drawn".into())).unwrap();
    assert_eq!(accept(&there.path().join("empty.png"), empty).status, Status::Empty);
    check(&there.path().join("a.png")).run(drawn(&disc(8, 8, 0), 4));
    check(&there.path().join("b.depth.png")).run(rendered_depth([1, 1], &[0x0102_0304], 4, None).unwrap());
    check(&there.path().join("stray/c.png")).run(drawn(&disc(8, 8, 0), 4));

    let folder = Folder::open(here.path(), &[]).unwrap();
    adopt(&folder, there.path(), &Selection { cases: vec!["a".into()], ..Selection::default() }, false).unwrap();
    assert_eq!(listing(here.path()), ["a.png"]);
    assert_eq!(Picture::open(here.path().join("a.png")).unwrap().output_version(), Some(4));

    let summary = adopt(&folder, there.path(), &Selection::default(), false).unwrap();
    let statuses: Vec<_> = summary.outcomes.iter().map(|outcome| outcome.status).collect();
    assert_eq!(statuses, [Status::Error, Status::Empty, Status::Accepted, Status::Accepted]);
    assert_eq!(listing(here.path()), ["a.png", "b.depth.png"]);
    let depths = pairs(&here.path().join("b.depth.png"), &there.path().join("b.depth.new.png"));
    assert_eq!(depths.files().unwrap().message, "all 1 pixels are the same");
}

#[test]
fn folders_are_paired_by_path() {
    let root = tempfile::tempdir().unwrap();
    let files = [("same", 0, 0), ("in/moved", 0, 1), ("left", 0, -1), ("right", -1, 0)];
    for (name, left, right) in files {
        for (side, shift) in [("a", left), ("b", right)].into_iter().filter(|side| side.1 >= 0) {
            accept(&root.path().join(format!("{side}/{name}.png")), drawn(&disc(12, 12, shift), 1));
        }
    }
    let [a, b, output] = ["a", "b", "out"].map(|name| root.path().join(name));
    let summary = Pairs { output: Some(output.clone()), ..pairs(&a, &b) }.folders().unwrap();
    let verdicts: Vec<_> = summary.outcomes.iter().map(|it| format!("{} {}", it.name, it.status.word())).collect();
    assert_eq!(verdicts, ["in/moved.png differs", "left.png missing", "right.png missing", "same.png passed"]);
    assert_eq!([listing(&output), listing(&output.join("in"))], [["in"], ["moved.diff.png"]]);

    let overwriting = Pairs { output: Some(a.join("same.png")), ..pairs(&a.join("same.png"), &b.join("right.png")) };
    assert!(overwriting.files().unwrap_err().to_string().contains("overwrite"));
}

#[test]
fn junit_keeps_names_as_text_and_never_shows_an_empty_run_as_green() {
    let elements = |summary: Summary| {
        let (xml, mut found) = (summary.junit("suite"), Vec::new());
        let mut reader = quick_xml::Reader::from_str(&xml);
        loop {
            match reader.read_event().unwrap() {
                Event::Start(tag) | Event::Empty(tag) => {
                    let label = ["name", "type"].into_iter().find_map(|key| tag.try_get_attribute(key).unwrap());
                    let label = label.unwrap().decode_and_unescape_value(reader.decoder()).unwrap().into_owned();
                    found.push(format!("{} {label}", String::from_utf8_lossy(tag.name().0)));
                }
                Event::Eof => return found.split_off(2),
                _ => {}
            }
        }
    };
    let summary = Summary::new(vec![Outcome::error("<b>&\"x\u{1b}", "]]></error>")], Vec::new());
    assert!(!summary.to_string().contains('\u{1b}'));
    assert_eq!(elements(summary), ["testcase <b>&\"x\\u{1b}", "error error"]);
    assert_eq!(elements(Summary::new(Vec::new(), Vec::new())), ["testcase no case", "failure missing"]);
}

#[cfg(unix)]
#[test]
fn a_shell_takes_quoted_names_literally() {
    use zscale_golden::engine::quoted;

    for name in ["plain@view.depth", "<b>&\"x", "it's $HOME `echo a` *", ""] {
        let shell = std::process::Command::new("sh").arg("-c").arg(format!("printf %s {}", quoted(name))).output();
        assert_eq!(shell.unwrap().stdout, name.as_bytes());
    }
}
