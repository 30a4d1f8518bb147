//! Other people's models, from the folder that `ZSCALE_CORPUS` names.

use zscale::Format;

use crate::fixtures::{covered, files_under, plain, render};

#[test]
fn every_model_that_loads_is_framed_or_explained() {
    let Some(corpus) = std::env::var_os("ZSCALE_CORPUS") else {
        return eprintln!("ZSCALE_CORPUS is not set, so no real models are drawn");
    };
    let models: Vec<_> =
        files_under(corpus.as_ref()).into_iter().filter(|it| Format::from_path(it).is_some()).collect();
    let mut drawn = 0;
    for (path, loaded) in models.iter().filter_map(|path| Some((path, zscale::load(path).ok()?))) {
        let frame = render(&loaded.scene, &plain([100, 100]));
        if frame.warnings().is_empty() {
            // Vertices keep a margin of five pixels, and a point reaches up to two beyond its vertex.
            assert!(covered(&frame).iter().all(|edge| (3..=97).contains(edge)), "{path:?} is not inside the margin");
            drawn += 1;
        }
    }
    assert!(drawn * 4 > models.len() * 3, "only {drawn} of {} models were drawn", models.len());
}
