#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use zscale_formats::Format;

fuzz_target!(|model: &[u8]| -> Corpus { zscale_fuzz::check(model, Format::Las) });
