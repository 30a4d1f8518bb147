//! From options as text to a frame, and from a frame to JavaScript.

use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use zscale::{Camera, Frame, Label, Loaded, Object, ObjectMask, OptionInfo, Options, Renderer, Scene};

use crate::failure::{Failure, Result};
use crate::host;
use crate::json::{self, Field};
use crate::reading::{self, Reading};

/// What to draw: the JSON of `Request` in `../ts/options.ts`.
pub struct Request {
    options: Options,
    view: Option<String>,
    outputs: Vec<String>,
}

impl Request {
    pub fn new(text: &str) -> Result<Self> {
        let request = json::parse(text)?;
        let (mut options, mut given) = (Options::new(), Vec::<&OptionInfo>::new());
        for pair in Field::new("text", &request["text"]).items()? {
            let [name, value] = [0, 1].map(|at| Field::new("text", &pair.value[at]).text());
            let option = OptionInfo::find(name?)?;
            if let Some(rival) = given.iter().find(|other| option.excludes(other)) {
                let message = format!("`{}` cannot be used with `{}`", rival.name(), option.name());
                return Err(Failure::invalid(message));
            }
            options.set(option.name(), value?)?;
            given.push(option);
        }
        let view = Field::new("request", &request).get("view").map(Field::spelt);
        let outputs = Field::new("outputs", &request["outputs"]).items()?.map(Field::spelt).collect();
        Ok(Self { options, view, outputs })
    }

    /// These options, laid over those of the scene file or of one of its views.
    pub fn options(&self, loaded: Option<&Loaded>) -> Result<Options> {
        let base = match &self.view {
            None => loaded.map(|loaded| loaded.options.clone()).unwrap_or_default(),
            Some(name) => loaded.and_then(|loaded| loaded.view(name)).cloned().ok_or_else(|| {
                let views = Vec::from_iter(loaded.iter().flat_map(|loaded| loaded.view_names()));
                Failure::invalid(format!("there is no view named {name:?}; the views are {views:?}"))
            })?,
        };
        Ok(base.overridden_by(&self.options))
    }

    fn wants(&self, output: &str) -> bool {
        self.outputs.iter().any(|wanted| wanted == output)
    }

    pub fn draw(&self, renderer: &mut Renderer, scene: &Scene, options: &Options) -> Result<Frame> {
        let (mut frame, mut words) = (Frame::new(), 1);
        if self.wants("depth") || self.wants("raw_depth") {
            (frame, words) = (frame.with_depth(), words + 2);
        }
        if self.wants("linear") {
            (frame, words) = (frame.with_linear(), words + 4);
        }
        if self.wants("objects") {
            frame = frame.with_objects();
        }
        for &label in Label::ALL.iter().filter(|label| self.wants(label.name())) {
            (frame, words) = (frame.with_label(label), words + label.channels() as u64);
        }
        // A refusal within the renderer would end the instance, and the scene with it.
        let [width, height] = zscale_scene::option_values(options).size.unwrap_or_default().map(u64::from);
        zscale_memory::check_room(4 * words * width * height)?;
        renderer.render_into(scene, options, &mut frame)?;
        Ok(frame)
    }

    /// Hands over the frame's arrays, and returns the JSON of the rest.
    pub fn deliver(&self, frame: &Frame, mut warnings: Vec<String>) -> String {
        host::keep_bytes("color", frame.rgba8());
        if let Some(depth) = self.wants("depth").then(|| frame.depth()).flatten() {
            host::keep_floats("depth", &depth);
        }
        if let Some(depth) = frame.raw_depth().filter(|_| self.wants("raw_depth")) {
            host::keep_integers("raw_depth", depth);
        }
        if let Some(linear) = frame.linear() {
            host::keep_floats("linear", linear.as_flattened());
        }
        for &label in Label::ALL {
            match frame.label(label) {
                Some(bits) if label.is_float() => host::keep_floats(label.name(), bytemuck::cast_slice(bits)),
                Some(bits) => host::keep_integers(label.name(), bits),
                None => {}
            }
        }
        warnings.extend(frame.warnings().iter().map(ToString::to_string));
        let report = frame.report();
        json!({
            "width": frame.width(),
            "height": frame.height(),
            "warnings": warnings,
            "empty": frame.warnings().iter().find(|warning| warning.means_empty()).map(ToString::to_string),
            "camera": report.map(|report| camera(&report.camera)),
            "exposure": report.map(|report| report.exposure),
            "quality": report.and_then(|report| report.quality),
            "objects": frame.objects().map(|objects| Vec::from_iter(objects.iter().map(object))),
        })
        .to_string()
    }
}

/// Loads a model for one picture, so that its textures are decoded only as finely as that needs.
#[wasm_bindgen(js_name = renderOnce)]
pub fn render_once(reading: &str, bytes: &[u8], request: &str) -> Result<String> {
    let (reading, request) = (Reading::new(reading, bytes)?, Request::new(request)?);
    let mut renderer = Renderer::new();
    let (frame, warnings) =
        reading.options.clone().for_picture(&request.options).with_textures_on_demand(|options| -> Result<_> {
            let loaded = reading.load(options)?;
            let frame = request.draw(&mut renderer, &loaded.scene, &request.options(Some(&loaded))?)?;
            Ok((frame, reading::warnings(&loaded)))
        })?;
    Ok(request.deliver(&frame, warnings))
}

fn camera(camera: &Camera) -> Value {
    json!({
        "pose": camera.pose().to_rows(),
        "projection": camera.projection_rows(),
        "intrinsics": camera.intrinsics(),
        "extrinsics": camera.extrinsics(),
        "near": camera.near(),
        "far": camera.far(),
    })
}

fn object(object: &Object) -> Value {
    let mask =
        |mask: &ObjectMask| json!({ "area": mask.area(), "box": mask.bounding_box(), "counts": mask.coco_counts() });
    json!({
        "id": object.node.object_id(),
        "name": object.name,
        "classId": object.class_id,
        "visibleShare": object.visible_share(),
        "visible": mask(&object.visible),
        "amodal": mask(&object.amodal),
    })
}
