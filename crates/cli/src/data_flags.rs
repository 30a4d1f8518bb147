//! The flags that name a file for some of a frame's data.

use std::path::PathBuf;

use serde_json::{Value, json};
use zscale::{Error, Frame, Label, Object, ObjectMask};

pub struct Data {
    pub flag: &'static str,
    pub help: &'static str,
    /// What the file's name may end in, as a message lists it.
    pub endings: &'static str,
    pub keep: fn(Frame) -> Frame,
    pub save: fn(&Frame, PathBuf) -> Result<(), Error>,
}

const INTEGERS: &str = ".npy or .png";
const FLOATS: &str = ".npy, .png or .exr";

macro_rules! label {
    ($label:ident, $flag:literal, $endings:ident, $help:literal) => {
        Data {
            flag: $flag,
            help: $help,
            endings: $endings,
            keep: |frame| frame.with_label(Label::$label),
            save: |frame, path| frame.save_label(Label::$label, path),
        }
    };
}

pub const DATA: [Data; 12] = [
    Data {
        flag: "depth",
        help: "Distance along the view axis, f32; 0 where empty. With --depth-scale, a .png has 16 bits.",
        endings: FLOATS,
        keep: Frame::with_depth,
        save: Frame::save_depth,
    },
    Data {
        flag: "raw-depth",
        help: "The depth buffer, u32; 4294967295 where empty",
        endings: INTEGERS,
        keep: Frame::with_depth,
        save: Frame::save_raw_depth,
    },
    label!(Normals, "normals", FLOATS, "Unit normals, three f32; 0 where empty"),
    label!(Ids, "ids", INTEGERS, "The id that `zscale info --json` gives each node, u32; 0 where empty"),
    label!(Classes, "classes", INTEGERS, "The `class` that the scene file gives, u32; 0 where there is none"),
    label!(Albedo, "albedo", FLOATS, "Linear base colour, three f32"),
    label!(Uvs, "uvs", FLOATS, "Texture coordinates from an image's top left corner, two f32"),
    label!(Triangles, "triangles", INTEGERS, "The triangle's index in its mesh, u32; 4294967295 where empty"),
    label!(Barycentrics, "barycentrics", FLOATS, "The weights of that triangle's vertices, three f32"),
    label!(ObjectCoords, "object-coords", FLOATS, "Position in the node's own space, three f32"),
    label!(Flow, "flow", FLOATS, "Optical flow to --flow-time or --flow-pose, in pixels right and down, two f32"),
    Data {
        flag: "objects",
        help: "Each object's box, visible share and masks, visible and amodal, as FILE.json",
        endings: ".json",
        keep: Frame::with_objects,
        save: save_objects,
    },
];

fn save_objects(frame: &Frame, path: PathBuf) -> Result<(), Error> {
    let objects: Vec<_> = frame.objects().unwrap_or_default().iter().map(object).collect();
    Ok(zscale_files::save(&path, |file| writeln!(file, "{}", json!({ "objects": objects })))?)
}

fn object(object: &Object) -> Value {
    json!({
        "id": object.node.object_id(),
        "name": object.name,
        "class": object.class_id,
        "visible_share": object.visible_share(),
        "visible": mask(&object.visible),
        "amodal": mask(&object.amodal),
    })
}

/// The keys of a COCO annotation.
fn mask(mask: &ObjectMask) -> Value {
    let [width, height] = mask.size();
    let segmentation = json!({ "size": [height, width], "counts": mask.coco_counts() });
    json!({ "area": mask.area(), "bbox": mask.bounding_box(), "segmentation": segmentation })
}
