#![no_main]

use std::sync::Once;

use libfuzzer_sys::{Corpus, fuzz_target};
use zscale_formats::{Format, save_picture};

fuzz_target!(|model: &[u8]| -> Corpus {
    // For SOG, one picture that can be each of its own: it is as wide as a palette of degree 1.
    static PICTURE: Once = Once::new();
    PICTURE.call_once(|| {
        save_picture(&zscale_fuzz::folder().join("s.png"), [192, 1], &[1, 0, 2, 253].repeat(192)).unwrap();
    });
    let format = match model {
        [b'p', b'l', b'y', ..] => Format::Ply,
        [b'N', b'G', b'S', b'P', ..] => Format::Spz,
        [b'{', ..] if model.windows(7).any(|word| word == b"\"means\"") => Format::Sog,
        [b'{', ..] => Format::Gltf,
        _ => Format::Splat,
    };
    zscale_fuzz::check(model, format)
});
