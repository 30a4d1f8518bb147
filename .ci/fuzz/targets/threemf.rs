#![no_main]

use std::io::{Cursor, Write};

use libfuzzer_sys::{Corpus, fuzz_target};
use zscale_formats::Format;

// Checksums would keep mutations from the XML, so an input that is no archive is packed as the model of one.
fuzz_target!(|input: &[u8]| -> Corpus {
    if input.starts_with(b"PK") {
        return zscale_fuzz::check(input, Format::ThreeMf);
    }
    let texture = std::fs::read(zscale_fuzz::folder().join("t.png")).unwrap();
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in [("3D/3dmodel.model", input), ("3D/other.model", input), ("t.png", &texture)] {
        archive.start_file(name, stored).unwrap();
        archive.write_all(bytes).unwrap();
    }
    zscale_fuzz::check(&archive.finish().unwrap().into_inner(), Format::ThreeMf)
});
