//! A scene, and the renderer that draws it.

use serde_json::json;
use wasm_bindgen::prelude::*;
use zscale::{Loaded, Renderer, Scene};

use crate::drawing::Request;
use crate::failure::Result;
use crate::info;
use crate::reading::{self, Reading};

/// What a JavaScript `Scene` holds. Other files add the methods that edit it.
#[wasm_bindgen]
#[derive(Default)]
pub struct Stage {
    pub(crate) scene: Scene,
    /// What came with the scene, which has been taken out of it.
    loaded: Option<Loaded>,
    renderer: Renderer,
}

#[wasm_bindgen]
impl Stage {
    #[wasm_bindgen(constructor)]
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces the scene, and returns the warnings.
    pub fn load(&mut self, reading: &str, bytes: &[u8]) -> Result<Vec<String>> {
        let mut loaded = load(reading, bytes)?;
        self.scene = std::mem::take(&mut loaded.scene);
        Ok(reading::warnings(self.loaded.insert(loaded)))
    }

    /// Adds a model under a new node, and returns the JSON of that `node` and the `warnings`.
    #[wasm_bindgen(js_name = addModel)]
    pub fn add_model(&mut self, reading: &str, bytes: &[u8]) -> Result<String> {
        let loaded = load(reading, bytes)?;
        let warnings = reading::warnings(&loaded);
        let node = self.scene.add_scene(loaded.scene);
        Ok(json!({ "node": node.to_bits().to_string(), "warnings": warnings }).to_string())
    }

    pub fn info(&mut self) -> String {
        self.settle();
        info::describe(&self.scene, self.loaded.as_ref()).to_string()
    }

    pub fn render(&mut self, request: &str) -> Result<String> {
        let request = Request::new(request)?;
        self.settle();
        let frame = request.draw(&mut self.renderer, &self.scene, &request.options(self.loaded.as_ref())?)?;
        Ok(request.deliver(&frame, Vec::new()))
    }

    pub fn pick(&mut self, request: &str, x: u32, y: u32) -> Result<String> {
        let options = Request::new(request)?.options(self.loaded.as_ref())?;
        self.settle();
        let pick = self.renderer.pick(&self.scene, &options, [x, y])?.map(|pick| {
            json!({
                "node": self.scene.node_id(pick.node).map(|node| node.to_bits().to_string()),
                "index": pick.node.index(),
                "name": self.scene.node(pick.node).map_or("", |node| &node.name),
                "id": pick.node.object_id(),
                "part": pick.part,
                "triangle": pick.triangle,
                "position": pick.position,
                "depth": pick.depth,
            })
        });
        Ok(json!(pick).to_string())
    }

    #[wasm_bindgen(js_name = removeUnused)]
    pub fn remove_unused(&mut self) {
        self.scene.remove_unused();
    }

    /// Lets skins follow the joints that were moved.
    fn settle(&mut self) {
        if self.scene.needs_deform() {
            self.scene.deform();
        }
    }
}

fn load(reading: &str, bytes: &[u8]) -> Result<Loaded> {
    let reading = Reading::new(reading, bytes)?;
    reading.load(&reading.options)
}
