#![no_main]

use libfuzzer_sys::{Corpus, fuzz_target};
use zscale_formats::Format;

// The seeds hold OBJ models. Checksums would keep mutations from tar's headers, so a plain tar archive gets right ones.
fuzz_target!(|input: &[u8]| -> Corpus {
    let mut archive = input.to_vec();
    for header in archive.as_chunks_mut::<512>().0.iter_mut().filter(|block| block[257..].starts_with(b"ustar")) {
        header[148..156].fill(b' ');
        let sum: u32 = header.iter().map(|&byte| u32::from(byte)).sum();
        header[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
    }
    zscale_fuzz::check(&archive, Format::Obj)
});
