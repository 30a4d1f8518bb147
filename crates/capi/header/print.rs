//! Prints what `include/zscale.h` must hold.

use std::path::Path;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let capi = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let config = cbindgen::Config::from_file(capi.join("cbindgen.toml"))?;
    cbindgen::Builder::new().with_config(config).with_src(capi.join("src/lib.rs")).generate()?.write(std::io::stdout());
    Ok(())
}
