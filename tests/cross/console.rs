//! Printing, which WebAssembly leaves to its host.

#[cfg(not(target_family = "wasm"))]
pub fn print(line: &str) {
    println!("{line}");
}

#[cfg(target_family = "wasm")]
#[allow(unsafe_code)]
pub fn print(line: &str) {
    // SAFETY: `crates/js/tests/cross.js` defines it so, and only reads those bytes.
    #[link(wasm_import_module = "console")]
    unsafe extern "C" {
        safe fn print_line(start: *const u8, length: usize);
    }
    print_line(line.as_ptr(), line.len());
}
