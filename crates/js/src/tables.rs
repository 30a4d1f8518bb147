//! The library's tables, from which `../generate.js` writes the package's options and their types.

use serde_json::json;
use wasm_bindgen::prelude::*;
use zscale::{Label, MaterialProperty, OUTPUT_VERSION, OptionInfo};

#[wasm_bindgen]
pub fn tables() -> String {
    let options = OptionInfo::all().iter().filter(|it| !it.is_for_sequences());
    let options = options
        .map(|it| json!({ "name": it.name(), "form": it.form(), "help": it.help(), "repeated": it.is_repeated() }));
    let properties = MaterialProperty::all().iter();
    let properties =
        properties.map(|it| json!({ "name": it.name(), "kind": format!("{:?}", it.kind()), "help": it.help() }));
    let labels =
        Label::ALL.iter().map(|it| json!({ "name": it.name(), "channels": it.channels(), "float": it.is_float() }));
    json!({
        "version": env!("CARGO_PKG_VERSION"),
        "outputVersion": OUTPUT_VERSION,
        "options": Vec::from_iter(options),
        "properties": Vec::from_iter(properties),
        "labels": Vec::from_iter(labels),
    })
    .to_string()
}
