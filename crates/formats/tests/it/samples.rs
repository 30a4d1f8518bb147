//! One small shape in every format, and the writers for the binary ones.

use std::fmt::Write as _;
use std::io::{Cursor, Write};

use serde_json::{Value, json};

use crate::support::Triangle;

pub const TRIANGLE: Triangle = [[0.0, 0.0, 0.0], [1.5, 0.0, 0.0], [0.0, 2.25, 0.0]];

pub const OBJ: &str = "v 0 0 0\nv 1.5 0 0\nv 0 2.25 0\nf 1 2 3\n";
pub const STL: &str = "solid part\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1.5 0 0\nvertex 0 2.25 0\n\
                       endloop\nendfacet\nendsolid part\n";
pub const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n\
                       element face 1\nproperty list uchar int vertex_indices\nend_header\n\
                       0 0 0\n1.5 0 0\n0 2.25 0\n3 0 1 2\n";
pub const MESH_3MF: &str = r#"<mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="1.5" y="0" z="0"/>
    <vertex x="0" y="2.25" z="0"/></vertices><triangles><triangle v1="0" v2="1" v3="2"/></triangles></mesh>"#;

pub fn floats(values: &[f32]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub fn binary_stl(header: &[u8], facets: &[(Triangle, u16)]) -> Vec<u8> {
    let mut bytes = header.to_vec();
    bytes.resize(80, b' ');
    bytes.extend((facets.len() as u32).to_le_bytes());
    for (triangle, attribute) in facets {
        bytes.extend(floats(&[f32::NAN; 3]));
        bytes.extend(triangle.as_flattened().iter().flat_map(|&value| (value as f32).to_le_bytes()));
        bytes.extend(attribute.to_le_bytes());
    }
    bytes
}

pub fn binary_ply() -> Vec<u8> {
    let header = PLY.split_inclusive("end_header\n").next().unwrap().replace("ascii", "binary_little_endian");
    let positions = floats(&[0.0, 0.0, 0.0, 1.5, 0.0, 0.0, 0.0, 2.25, 0.0]);
    [header.as_bytes(), &positions, &[3, 0, 0, 0, 0, 1, 0, 0, 0, 2, 0, 0, 0]].concat()
}

/// A glTF document to change, and its one buffer. It starts as [`TRIANGLE`].
pub struct Gltf {
    pub json: Value,
    pub binary: Vec<u8>,
}

impl Gltf {
    pub fn new() -> Self {
        let json = json!({
            "asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
            "meshes": [{"primitives": [{"attributes": {}}]}], "accessors": [], "bufferViews": [],
        });
        let mut gltf = Self { json, binary: Vec::new() };
        gltf.attribute("POSITION", 5126, "VEC3", 3, &floats(&[0.0, 0.0, 0.0, 1.5, 0.0, 0.0, 0.0, 2.25, 0.0]));
        gltf
    }

    fn push(&mut self, list: &str, value: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(value);
        list.len() - 1
    }

    pub fn view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({"buffer": 0, "byteOffset": self.binary.len(), "byteLength": bytes.len()});
        self.binary.extend(bytes);
        self.binary.resize(self.binary.len().next_multiple_of(4), 0);
        self.json["buffers"] = json!([{"byteLength": self.binary.len()}]);
        self.push("bufferViews", view)
    }

    pub fn accessor(&mut self, component: u32, kind: &str, count: usize, bytes: &[u8]) -> usize {
        let view = self.view(bytes);
        self.push("accessors", json!({"bufferView": view, "componentType": component, "type": kind, "count": count}))
    }

    pub fn attribute(&mut self, name: &str, component: u32, kind: &str, count: usize, bytes: &[u8]) -> usize {
        let accessor = self.accessor(component, kind, count, bytes);
        self.primitive()["attributes"][name] = accessor.into();
        accessor
    }

    pub fn indices(&mut self, indices: &[u8]) {
        self.primitive()["indices"] = self.accessor(5121, "SCALAR", indices.len(), indices).into();
    }

    pub fn primitive(&mut self) -> &mut Value {
        &mut self.json["meshes"][0]["primitives"][0]
    }

    /// Gives the primitive this material, whose texture 0 shows `picture`.
    pub fn material(&mut self, material: Value, picture: &[u8]) {
        self.json["images"] = json!([{"bufferView": self.view(picture), "mimeType": "image/wrong"}]);
        self.json["textures"] = json!([{"source": 0}]);
        self.json["materials"] = json!([material]);
        self.primitive()["material"] = 0.into();
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut json = self.json.to_string().into_bytes();
        json.resize(json.len().next_multiple_of(4), b' ');
        let word = |value: usize| (value as u32).to_le_bytes();
        let header = [*b"glTF", word(2), word(28 + json.len() + self.binary.len()), word(json.len()), *b"JSON"];
        [header.as_flattened(), &json, &word(self.binary.len()), b"BIN\0", &self.binary].concat()
    }

    /// As JSON, with the buffer in a data URI.
    pub fn text(&self) -> String {
        use base64::Engine;
        let mut json = self.json.clone();
        let data = base64::engine::general_purpose::STANDARD.encode(&self.binary);
        json["buffers"][0]["uri"] = format!("data:application/octet-stream;base64,{data}").into();
        serde_json::to_string_pretty(&json).unwrap()
    }
}

pub fn model_3mf(attributes: &str, resources: &str, build: &str) -> String {
    format!(
        r#"<?xml version="1.0"?><model {attributes}><resources>{resources}</resources><build>{build}</build></model>"#
    )
}

/// A 3MF package of a root model and other parts.
pub fn package(model: &[u8], others: &[(&str, &[u8])]) -> Vec<u8> {
    let relationships = br#"<Relationships><Relationship Target="/3D/Main%20Part.model" Id="a"
        Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>"#;
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let options = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Deflated);
    for (name, bytes) in [("_rels/.rels", &relationships[..]), ("3D/main part.model", model)].iter().chain(others) {
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn simple_3mf() -> Vec<u8> {
    let model = model_3mf("", &format!(r#"<object id="1">{MESH_3MF}</object>"#), r#"<item objectid="1"/>"#);
    package(model.as_bytes(), &[])
}

/// A bumpy sheet, long enough to span several of the blocks that files are parsed in.
pub fn sheet() -> Vec<Triangle> {
    let point = |x: u32, y: u32| [f64::from(x) / 4.0, f64::from(y) / 4.0, f64::from((x * 7 + y * 3) % 5) / 8.0];
    let cell = |x, y| {
        [[point(x, y), point(x + 1, y), point(x, y + 1)], [point(x + 1, y), point(x + 1, y + 1), point(x, y + 1)]]
    };
    (0..160).flat_map(|y| (0..160).flat_map(move |x| cell(x, y))).collect()
}

/// Each triangle as `before`, a line for each vertex that begins with `keyword`, and `after`.
pub fn as_text(triangles: &[Triangle], before: &str, keyword: &str, after: &str) -> String {
    let mut text = String::new();
    for triangle in triangles {
        text += before;
        triangle.iter().for_each(|[x, y, z]| writeln!(text, "{keyword} {x} {y} {z}").unwrap());
        text += after;
    }
    text
}
