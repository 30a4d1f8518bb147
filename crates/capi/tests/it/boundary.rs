//! Panics, messages and threads.

use rayon::prelude::*;

use crate::calls::*;

/// A panic that left an `extern "C"` function would abort the tests.
extern "C" fn buggy(how: u32) -> zscale_status {
    guard(|| match how {
        0 => panic!("a fixed text"),
        1 => panic!("way {how}"),
        2 => std::panic::panic_any(how),
        _ => {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
            pool.install(|| (0..8).into_par_iter().for_each(|job| assert!(job < 7, "on a worker")));
            Ok(())
        }
    })
}

#[test]
fn a_panic_becomes_an_error() {
    for (how, words) in (0..).zip(["a fixed text", "way 1", "no cause was given", "on a worker"]) {
        assert_fails(outcome(buggy(how)), ZSCALE_ERROR_INTERNAL, &format!("a bug in Zscale: {words}"));
    }
}

#[test]
fn every_function_that_can_panic_is_one_guarded_expression() {
    let mut guarded = 0;
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src")).unwrap() {
        let source = std::fs::read_to_string(file.unwrap().path()).unwrap();
        for function in source.split("extern \"C\" fn ").skip(1) {
            let (signature, body) = function.split_once("\n}\n").unwrap().0.split_once(" {\n").unwrap();
            // Lines of the outermost block, less comments and the ends of what they open.
            let outer = |line: &&str| !line[4..].starts_with([' ', '/', '}']);
            let statements: Vec<_> =
                body.lines().filter(|line| !line.is_empty()).filter(outer).map(str::trim).collect();
            if !signature.ends_with("() -> *const c_char") {
                let is_guarded =
                    matches!(statements[..], [only] if only.starts_with("guard(") || only.starts_with("free("));
                assert!(is_guarded, "{signature}");
                guarded += 1;
            }
        }
    }
    let header = include_str!("../../include/zscale.h");
    assert_eq!(guarded, header.matches("\nzscale_status ").count() + header.matches("\nvoid ").count());
}

#[test]
fn each_thread_keeps_its_last_failure() {
    let mut options = options(&[]);
    assert_fails(set(&mut options, "sise", "1x1"), ZSCALE_ERROR_OPTION, "the nearest is `size`");
    std::thread::spawn(|| {
        assert_eq!(text(zscale_error_message()), "");
        assert_eq!(zscale_scene_new(None), ZSCALE_ERROR_NULL);
    })
    .join()
    .unwrap();
    set(&mut options, "size", "1x1").unwrap();
    assert!(text(zscale_error_message()).contains("sise"));
}

#[test]
fn a_long_message_is_cut_between_characters() {
    for start in ["", "a", "aa"] {
        let (_, message) = outcome(guard(|| panic!("{start}{}", "€".repeat(5000)))).unwrap_err();
        assert!(message.len() < 4096 && message.ends_with('€'));
    }
}

#[test]
fn threads_share_a_scene_and_options() {
    let (scene, options) = (small(), options(&[("size", "90x70")]));
    let pictures = std::thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| picture(&scene, &options))).map(|thread| thread.join().unwrap())
    });
    assert!(pictures.iter().all(|drawn| *drawn == picture(&small(), &options)));
}

#[test]
fn threads_and_instruction_sets_change_no_pixel() {
    let (scene, options) = (small(), options(&[("size", "90x70"), ("shadows", "true")]));
    let (expected, mut levels) = (picture(&scene, &options), 0);
    for simd in ZSCALE_SIMD_SCALAR..=ZSCALE_SIMD_NEON {
        let mut renderer = match made(|out| zscale_renderer_new(simd, simd, out)) {
            Ok(renderer) => renderer,
            refused => {
                assert_fails(refused, ZSCALE_ERROR_UNSUPPORTED, "this processor cannot run");
                continue;
            }
        };
        assert_eq!(given(|out| zscale_renderer_simd(Some(&renderer), out)), Ok(simd));
        assert_eq!(given(|out| zscale_renderer_threads(Some(&renderer), out)), Ok(simd));
        let mut pixels = vec![0; expected.len()];
        outcome(c!(zscale_render(Some(&mut renderer), Some(&scene), Some(&options), &color_buffer(&mut pixels))))
            .unwrap();
        assert!(pixels == expected, "level {simd}");
        levels += 1;
    }
    assert_eq!(levels, zscale::SimdLevel::available().count());
    assert_fails(made(|out| zscale_renderer_new(1, 99, out)), ZSCALE_ERROR_ARGUMENT, "ZSCALE_SIMD");
    assert_fails(made(|out| zscale_renderer_new(u32::MAX, 0, out)), ZSCALE_ERROR_ARGUMENT, "at most 1024");
}
