#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use zscale_formats::Format;

// Our own code looks at the records of a binary file only if that is large. What follows the last one is not read.
fuzz_target!(|input: &[u8]| -> Corpus {
    let mut model = vec![0; input.len().max(256 << 10)];
    model[..input.len()].copy_from_slice(input);
    zscale_fuzz::check(&model, Format::Fbx)
});
