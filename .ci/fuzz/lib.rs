//! What the fuzz targets share: every input must give a scene or a clean message, quickly and in little memory.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use libfuzzer_sys::Corpus;
use zscale_formats::{Format, Limits, LoadOptions, load_bytes, save_picture};

/// The only folder that an input may read. It holds one texture, `t.png`, and one model, `m.obj`.
pub fn folder() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        // libFuzzer's hook would abort on the panics of other people's decoders, which the loader turns into errors.
        // A panic that escapes the loader still ends the run.
        drop(std::panic::take_hook());
        let folder = std::env::temp_dir().join(format!("zscale-fuzz-{}", std::process::id()));
        std::fs::create_dir_all(&folder).unwrap();
        std::fs::write(folder.join("m.obj"), "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n").unwrap();
        save_picture(&folder.join("t.png"), [2, 1], &[128, 128, 255, 255, 200, 100, 50, 128]).unwrap();
        folder
    });
    &FOLDER
}

/// Loads a model. One in another format is another target's business.
pub fn check(model: &[u8], format: Format) -> Corpus {
    // As a service would set them. Memory far beyond these is a finding.
    let mut limits = Limits::default();
    (limits.file_bytes, limits.geometry_bytes, limits.texture_bytes) = (16 << 20, 4 << 20, 4 << 20);
    limits.instances = 10_000;
    let options = LoadOptions::new().limits(limits).base_folder(folder()).root(folder());
    let options = if model.len().is_multiple_of(2) { options } else { options.crease_angle(40.0) };

    let messages = match load_bytes(model, &options) {
        Ok(loaded) if loaded.format != format => return Corpus::Reject,
        Ok(loaded) => loaded.warnings.iter().map(ToString::to_string).collect(),
        Err(error) => vec![error.to_string()],
    };
    for message in messages {
        assert!(!message.is_empty() && !message.contains(char::is_control), "{message:?}");
    }
    Corpus::Keep
}
