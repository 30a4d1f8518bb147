#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use zscale_formats::Format;

const MODEL: &str = "mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 0 1\n\
                     usemtl a\nf 1/1 2/2 3/3\nusemtl b c\nf 3/1 2/2 1/3\n";

fuzz_target!(|library: &[u8]| -> Corpus {
    std::fs::write(zscale_fuzz::folder().join("m.mtl"), library).unwrap();
    zscale_fuzz::check(MODEL.as_bytes(), Format::Obj)
});
