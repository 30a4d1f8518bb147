//! What the module asks of JavaScript. `../ts/engine.ts` answers.

use wasm_bindgen::prelude::*;

#[wasm_bindgen(js_namespace = host)]
extern "C" {
    pub fn error(code: &str, message: &str) -> JsValue;

    /// The last word before the instance ends.
    fn panicked(message: &str);

    /// Whether a file was asked for that has yet to arrive, so that the work will be done over.
    #[wasm_bindgen(js_name = isWaiting)]
    pub fn is_waiting() -> bool;

    /// These three hand over one of a frame's arrays, which JavaScript copies.
    #[wasm_bindgen(js_name = keep)]
    pub fn keep_bytes(name: &str, values: &[u8]);
    #[wasm_bindgen(js_name = keep)]
    pub fn keep_integers(name: &str, values: &[u32]);
    #[wasm_bindgen(js_name = keep)]
    pub fn keep_floats(name: &str, values: &[f32]);
}

/// Runs when an instance is made.
#[wasm_bindgen(start)]
pub fn start() {
    std::panic::set_hook(Box::new(|panic| panicked(&panic.to_string())));
    #[cfg(target_family = "wasm")]
    zscale_files::disk::install(&files::Files);
}

#[cfg(target_family = "wasm")]
mod files {
    use std::ffi::OsString;
    use std::io::{self, ErrorKind};
    use std::path::{Path, PathBuf};

    use wasm_bindgen::prelude::*;
    use zscale_files::disk::{Host, Metadata};

    // Each throws the reason for a failure as a string, or null if there is no such file.
    #[wasm_bindgen(js_namespace = host)]
    extern "C" {
        /// A file's length; -1 for a folder, and -2 for anything else.
        #[wasm_bindgen(catch)]
        fn size(path: &str, follow_links: bool) -> Result<f64, JsValue>;
        #[wasm_bindgen(catch)]
        fn read(path: &str, offset: f64, bytes: &mut [u8]) -> Result<(), JsValue>;
        #[wasm_bindgen(catch)]
        fn names(folder: &str) -> Result<Vec<String>, JsValue>;
        #[wasm_bindgen(catch)]
        fn resolve(path: &str, follow_links: bool) -> Result<String, JsValue>;
        #[wasm_bindgen(catch)]
        fn write(path: &str, bytes: &[u8]) -> Result<(), JsValue>;
        #[wasm_bindgen(catch)]
        fn remove(path: &str) -> Result<(), JsValue>;
    }

    fn cause(thrown: JsValue) -> io::Error {
        thrown.as_string().map_or(ErrorKind::NotFound.into(), io::Error::other)
    }

    pub struct Files;

    impl Host for Files {
        fn metadata(&self, path: &Path, follow_links: bool) -> io::Result<Metadata> {
            Ok(match size(&path.to_string_lossy(), follow_links).map_err(cause)? {
                length @ 0.0.. => Metadata::File(length as u64),
                -1.0 => Metadata::Folder,
                _ => Metadata::Other,
            })
        }

        fn read(&self, path: &Path, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
            read(&path.to_string_lossy(), offset as f64, bytes).map_err(cause)
        }

        fn names(&self, folder: &Path) -> io::Result<Vec<OsString>> {
            Ok(names(&folder.to_string_lossy()).map_err(cause)?.into_iter().map(OsString::from).collect())
        }

        fn resolve(&self, path: &Path, follow_links: bool) -> io::Result<PathBuf> {
            resolve(&path.to_string_lossy(), follow_links).map(PathBuf::from).map_err(cause)
        }

        fn write(&self, path: &Path, bytes: &[u8]) -> io::Result<()> {
            write(&path.to_string_lossy(), bytes).map_err(cause)
        }

        fn remove(&self, path: &Path) -> io::Result<()> {
            remove(&path.to_string_lossy()).map_err(cause)
        }
    }
}
