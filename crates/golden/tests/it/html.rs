//! The HTML report of 500 cases, in a real browser. Screenshots are left in Cargo's `target/tmp`.
#![cfg(unix)]

use std::path::Path;

use image::{Rgba, RgbaImage};
use serde_json::{Value, json};
use zscale_golden::Picture;
use zscale_golden::engine::{Check, Outcome, Summary, rendered_depth};

use crate::browser::Browser;
use crate::samples::{accept, check, disc, drawn, touched};

const ODD_NAME: &str = "<b>&\"x";
const ODD_MESSAGE: &str = "</script><!--<script><img src=x>";
const SHOWN: &str = "document.getElementById('stage')?.getAttribute('aria-busy') === 'false'";
const RED: [u8; 4] = [200, 0, 0, 255];
const BLUE: [u8; 4] = [0, 0, 200, 255];

fn summary(folder: &Path) -> Summary {
    let case = |name: &str, expected: Option<Picture>, actual: Picture| {
        let golden = folder.join(format!("{name}.png"));
        expected.into_iter().for_each(|expected| drop(accept(&golden, expected)));
        Check { exhibit: true, ..check(&golden) }.run(actual)
    };
    let colors =
        |name: &str, expected: &RgbaImage, actual: &RgbaImage| case(name, Some(drawn(expected, 1)), drawn(actual, 1));
    let faint = touched(&disc(320, 200, 0), [150, 40], 3, 254);
    let [red, blue] = [RED, BLUE].map(|color| RgbaImage::from_pixel(100, 50, Rgba(color)));
    let depth = |step: u32| rendered_depth([2, 1], &[4_000_000_000 + step, u32::MAX], 1, None).unwrap();
    let mut outcomes = vec![
        colors(ODD_NAME, &faint, &touched(&faint, [150, 40], 0, 1)),
        colors("a flat", &red, &blue),
        case("b depth", Some(depth(0)), depth(1)),
        colors("c moved", &disc(320, 200, 0), &disc(320, 200, 4)),
        colors("size", &disc(30, 20, 0), &disc(20, 30, 0)),
        case("new", None, drawn(&red, 1)),
        Outcome::error("broken", ODD_MESSAGE),
    ];
    let filler = |index: i32| colors(&format!("case {index:03}"), &disc(48, 32, 0), &disc(48, 32, index % 4));
    outcomes.extend((0..493).map(filler));
    Summary::new(outcomes, vec!["<i>old.png".into()])
}

/// An expression for the canvas's colour at this share of its width, half way down.
fn color_at(share: f64) -> String {
    format!(
        "(it => [...it.getContext('2d').getImageData(it.width * {share}, it.height / 2, 1, 1).data])\
         (document.querySelector('canvas'))"
    )
}

fn go(browser: &mut Browser, key: &str, name: &str) {
    browser.press(key);
    browser.wait_for(SHOWN);
    assert_eq!(browser.text("name"), name);
}

#[test]
fn the_report_works_in_a_browser() {
    let Some(program) = std::env::var_os("ZSCALE_CHROMIUM") else {
        return eprintln!("ZSCALE_CHROMIUM is not set, so the report is not opened in a browser");
    };
    let (folder, kept) = (tempfile::tempdir().unwrap(), Path::new(env!("CARGO_TARGET_TMPDIR")));
    let (html, elsewhere) = (summary(folder.path()).html(), tempfile::tempdir().unwrap());
    drop(folder);
    std::fs::write(elsewhere.path().join("report.html"), html).unwrap();
    let browser = &mut Browser::open(program.as_ref(), &elsewhere.path().join("report.html"));
    browser.wait_for(SHOWN);

    // Failures come first, and names and messages stay text.
    let statuses = browser.eval("[...document.querySelectorAll('#cases small')].map(it => it.textContent)");
    let passes: Vec<_> = statuses.as_array().unwrap().iter().map(|status| status == "passed").collect();
    assert_eq!(passes, [vec![false; 376], vec![true; 124]].concat());
    assert_eq!(browser.text("message"), ODD_MESSAGE);
    go(browser, "j", ODD_NAME);
    assert_eq!(browser.text("command"), format!("accept {ODD_NAME}"));
    assert_eq!(browser.eval("document.querySelectorAll('b, i, img').length"), 0);

    // Values are exact even at an alpha of 1, where a canvas would lose them.
    browser.press("w");
    assert_eq!(browser.text("zoom"), "6400%");
    assert_eq!(
        browser.text("values"),
        "(150, 40)   expected [240, 160, 30, 1]   actual [241, 160, 30, 1]   difference 1"
    );
    browser.screenshot(&kept.join("report-pixels.png"));
    browser.press("Shift+ArrowDown");
    assert!(browser.text("values").starts_with("(150, 41)   expected [240, 160, 30, 255]"));
    browser.press("-");
    assert_eq!(browser.text("zoom"), "3200%");

    go(browser, "ArrowDown", "a flat");
    modes(browser);
    go(browser, "j", "b depth");
    assert_eq!(browser.text("values"), "(0, 0)   expected [4000000000]   actual [4000000001]   difference 1");
    go(browser, "j", "c moved");
    for (key, mode) in [("4", "heat"), ("2", "slider"), ("1", "side")] {
        browser.press(key);
        browser.screenshot(&kept.join(format!("report-{mode}.png")));
    }

    // The last of 500 cases is a key away, and the filter narrows what the keys go through.
    go(browser, "End", "case 492");
    go(browser, "k", "case 488");
    browser.press("/");
    browser.call("Input.insertText", json!({ "text": "mis" }));
    go(browser, "Enter", "size");
    go(browser, "j", "new");
    assert_eq!(browser.eval(&color_at(0.75)), json!(RED));
    assert_eq!(browser.eval("document.querySelectorAll('#cases button:not([hidden])').length"), 2);
    assert_eq!(browser.faults, Vec::<Value>::new());
}

/// The case shown is red where blue is found.
fn modes(browser: &mut Browser) {
    let colors = |browser: &mut Browser| [0.3, 0.7].map(|share| browser.eval(&color_at(share)));
    assert_eq!(colors(browser), [json!(RED), json!(BLUE)]);
    let place = browser.eval("(it => [it.x + it.width / 4, it.y + it.height / 2])(canvas.getBoundingClientRect())");
    let (x, y) = (place[0].as_f64().unwrap() + 2.0, place[1].as_f64().unwrap() + 2.0);
    browser.call("Input.dispatchMouseEvent", json!({ "type": "mouseMoved", "x": x, "y": y }));
    browser.wait_for("document.getElementById('values').textContent.startsWith('(50, 25)')");

    browser.press("2");
    assert_eq!(colors(browser), [json!(RED), json!(BLUE)]);
    (0..6).for_each(|_| browser.press("ArrowRight"));
    assert_eq!(colors(browser), [json!(RED), json!(RED)]);
    (0..6).for_each(|_| browser.press("ArrowLeft"));

    browser.press("3");
    for color in [RED, BLUE, RED] {
        browser.wait_for(&format!("String({}) === String({color:?})", color_at(0.3)));
    }
    browser.press("4");
    let heat = browser.eval(&color_at(0.3));
    assert!(heat[0] == 255 && heat[1].as_u64() > Some(200), "200 levels are yellow, not {heat}");
}
