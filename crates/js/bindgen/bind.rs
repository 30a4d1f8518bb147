//! Usage: `bind MODULE.wasm FOLDER`. Writes `zscale.wasm`, `zscale-rest.wasm`, `glue.js` and `glue.d.ts`.
//!
//! wasm-bindgen's own ES module holds one instance for good. Here its script becomes the body of a function, so that
//! each scene can have an instance, and so a memory, of its own.

mod deferred;
mod split;

use std::error::Error;
use std::path::Path;
use std::{env, fs};

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, module, folder] = &Vec::from_iter(env::args_os())[..] else {
        return Err("usage: bind MODULE.wasm FOLDER".into());
    };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).no_modules(true)?.typescript(true).omit_default_module_path(true);
    let mut output = bindgen.generate_output()?;

    let folder = Path::new(folder);
    let script = format!("export function bind(host) {{\n{}\nreturn wasm_bindgen;\n}}\n", output.js());
    let types = output.ts().ok_or("no types were made")?;
    let types =
        format!("{types}\nexport type {{ wasm_bindgen as Exports }};\nexport function bind(host: object): unknown;\n");
    fs::write(folder.join("glue.js"), script)?;
    fs::write(folder.join("glue.d.ts"), types)?;
    let [core, rest] = split::split(&output.wasm_mut().emit_wasm(), deferred::is_deferred)?;
    fs::write(folder.join("zscale.wasm"), core)?;
    Ok(fs::write(folder.join("zscale-rest.wasm"), rest)?)
}
