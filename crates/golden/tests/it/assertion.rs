//! The assertion, on the `image` crate's buffers.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use image::{DynamicImage, Rgb, Rgb32FImage, RgbImage, RgbaImage};
use zscale_golden::{Golden, Picture, Subject, Tolerance, assert_golden};

use crate::samples::{difference, disc, listing, touched};

const FOLDER_VARIABLE: &str = "ZSCALE_ASSERTION_FOLDER";

#[test]
fn any_buffer_is_a_subject() {
    let image = DynamicImage::from(DynamicImage::from(disc(12, 9, 0)).to_luma8());
    let rgba = image.to_rgba8();
    let padded = [rgba.as_raw().as_slice(), &[1; 5]].concat();
    let subjects: [&dyn Subject; 8] = [
        &image,
        &image.to_luma8(),
        &image.to_luma_alpha16(),
        &image.to_rgb8(),
        &image.to_rgb32f(),
        &DynamicImage::from(image.to_rgba32f()),
        &image::ImageBuffer::<image::Rgba<u8>, _>::from_raw(12, 9, &padded[..]).unwrap(),
        &Picture::from_rgba8([12, 9], &rgba).unwrap(),
    ];
    for subject in subjects {
        assert!(difference(&rgba, &subject, Tolerance::exact()).passes());
        assert!(!difference(&touched(&rgba, [11, 8], 2, 1), &subject, Tolerance::exact()).passes());
    }
    for sample in [1.5, -0.5, f32::NAN] {
        assert!(Rgb32FImage::from_pixel(1, 1, Rgb([sample; 3])).to_picture().is_err(), "it would be clamped unseen");
    }
}

/// The environment belongs to the process, so this test runs itself again as the user's test.
#[test]
fn a_test_fails_until_it_is_accepted() {
    if let Some(folder) = env::var_os(FOLDER_VARIABLE) {
        let folder = Path::new(&folder);
        return assert_golden(&image::open(folder.join("input.png")).unwrap(), folder.join("goldens/a.png"));
    }
    let (folder, name) = (tempfile::tempdir().unwrap(), "assertion::a_test_fails_until_it_is_accepted");
    let run = |image: &RgbaImage, accept: &str| {
        image.save(folder.path().join("input.png")).unwrap();
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--exact", name, "--nocapture"]).env(FOLDER_VARIABLE, folder.path());
        let output = command.env("ZSCALE_ACCEPT", accept).output().unwrap();
        if output.status.success() { Ok(()) } else { Err(String::from_utf8(output.stderr).unwrap()) }
    };
    let (image, goldens) = (disc(12, 9, 0), folder.path().join("goldens"));
    let failure = run(&image, "").unwrap_err();
    assert!(failure.contains("there is no golden") && failure.contains(&format!("-- --exact {name}")), "{failure}");
    assert!(failure.contains(file!()), "the panic is the caller's: {failure}");
    assert!(run(&image, "no").unwrap_err().contains("ZSCALE_ACCEPT must be 1 or 0"));
    assert_eq!((run(&image, "1"), run(&image, "")), (Ok(()), Ok(())));
    assert_eq!(listing(&goldens), ["a.png"]);
    assert_eq!(Picture::open(goldens.join("a.png")).unwrap().output_version(), None, "Zscale did not draw it");

    let stored = fs::read(goldens.join("a.png")).unwrap();
    assert!(run(&touched(&image, [1, 2], 0, 1), "0").unwrap_err().contains("1 of 108 pixels differs"));
    assert!(run(&RgbaImage::new(12, 9), "1").unwrap_err().contains("every pixel is transparent"));
    assert_eq!(fs::read(goldens.join("a.png")).unwrap(), stored);
}

#[test]
fn mistakes_are_explained() {
    let folder = tempfile::tempdir().unwrap();
    let (golden, black) = (|name| Golden::new(folder.path().join(name)), RgbImage::new(2, 2));
    black.save(folder.path().join("black.png")).unwrap();
    golden("black.png").allow_empty().assert(&black);
    let mistakes = [
        (golden("black.png"), "every pixel is black"),
        (golden("black.jpg"), "must end in .png"),
        (golden("black.new.png"), "kept for failures"),
        (golden("black.png").with_depth(), "there is no depth"),
    ];
    for (golden, cause) in mistakes {
        assert!(golden.check(&black).unwrap_err().to_string().contains(cause), "{cause}");
    }
}
