//! Reading and changing nodes.

use serde_json::{Value, json};
use wasm_bindgen::prelude::*;
use zscale::{Light, LightKind, MaterialId, MeshId, Node, NodeId, Part, Transform};

use crate::failure::{Failure, Result};
use crate::json::{self, Field, removed};
use crate::materials::color;
use crate::stage::Stage;

fn spelt(node: NodeId) -> String {
    node.to_bits().to_string()
}

#[wasm_bindgen]
impl Stage {
    /// Oldest first.
    pub fn nodes(&self) -> Vec<String> {
        self.scene.node_ids().map(spelt).collect()
    }

    #[wasm_bindgen(js_name = findNode)]
    pub fn find_node(&self, name: &str) -> Option<String> {
        self.scene.find_node(name).map(spelt)
    }

    /// The JSON of one property.
    #[wasm_bindgen(js_name = nodeProperty)]
    pub fn node_property(&self, handle: &str, key: &str) -> Result<String> {
        let (scene, id) = (&self.scene, NodeId::from_bits(json::handle(handle)?));
        let node = scene.node(id).ok_or_else(|| removed("node"))?;
        // A reader's handles are bare indices, which are completed here.
        let meshes = node.parts.iter().filter_map(|part| scene.mesh_id(scene.modelled_mesh(part.mesh)));
        let materials = node.parts.iter().filter_map(|part| scene.material_id(part.material));
        let value = match key {
            "name" => json!(node.name),
            "id" => json!(id.object_id()),
            "visible" => json!(node.visible),
            "classId" => json!(node.class_id),
            "transform" => json!(node.transform.to_rows()),
            "worldTransform" => json!(scene.world_transform(id).map(|transform| transform.to_rows())),
            "parent" => json!(scene.parent(id).map(spelt)),
            "children" => scene.children(id).into_iter().map(spelt).collect(),
            "meshes" => meshes.map(|mesh| mesh.to_bits().to_string()).collect(),
            "materials" => materials.map(|material| material.to_bits().to_string()).collect(),
            "light" => json!(node.light.as_ref().map(describe_light)),
            _ => return Err(Failure::invalid(format!("a node has no `{key}`"))),
        };
        Ok(value.to_string())
    }

    #[wasm_bindgen(js_name = addNode)]
    pub fn add_node(&mut self, changes: &str) -> Result<String> {
        let changes = json::parse(changes)?;
        let (node, parent) = self.changed(Node::default(), Field::new("node", &changes))?;
        let id = self.scene.add_node(node);
        self.scene.set_parent(id, parent.flatten())?;
        Ok(spelt(id))
    }

    /// Makes all of the changes, or none.
    #[wasm_bindgen(js_name = changeNode)]
    pub fn change_node(&mut self, handle: &str, changes: &str) -> Result<()> {
        let (id, changes) = (NodeId::from_bits(json::handle(handle)?), json::parse(changes)?);
        let before = self.scene.node(id).cloned().ok_or_else(|| removed("node"))?;
        let (node, parent) = self.changed(before, Field::new("node", &changes))?;
        if let Some(parent) = parent {
            self.scene.set_parent(id, parent)?;
        }
        if changes.get("transform").is_some() {
            self.scene.set_transforms(&[id], &[node.transform])?;
        }
        *self.scene.node_mut(id).ok_or_else(|| removed("node"))? = node;
        Ok(())
    }

    #[wasm_bindgen(js_name = removeNode)]
    pub fn remove_node(&mut self, handle: &str) -> Result<()> {
        let id = NodeId::from_bits(json::handle(handle)?);
        self.scene.node(id).ok_or_else(|| removed("node"))?;
        Ok(self.scene.remove_node(id)?)
    }

    /// The node after the changes, and its new parent if they name one or none.
    fn changed(&self, mut node: Node, changes: Field<'_>) -> Result<(Node, Option<Option<NodeId>>)> {
        let (mut parent, mut mesh, mut material) = (None, None, None);
        let scene = &self.scene;
        for field in changes.fields()? {
            match field.key {
                "name" => node.name = field.text()?.to_owned(),
                "visible" => node.visible = field.switch()?,
                "classId" => node.class_id = field.given().map(Field::whole).transpose()?,
                "transform" => node.transform = transform(field)?,
                "light" => node.light = field.given().map(light).transpose()?,
                "parent" => {
                    let id = field.given().map(Field::handle).transpose()?.map(NodeId::from_bits);
                    parent = Some(id.map(|id| scene.node_id(id).ok_or_else(|| removed("parent"))).transpose()?);
                }
                "mesh" => {
                    mesh = Some(scene.mesh_id(MeshId::from_bits(field.handle()?)).ok_or_else(|| removed("mesh"))?)
                }
                "material" => {
                    let id = scene.material_id(MaterialId::from_bits(field.handle()?));
                    material = Some(id.ok_or_else(|| removed("material"))?);
                }
                _ => return Err(field.unknown("a node")),
            }
        }
        if let Some(mesh) = mesh {
            let material = material.or(node.parts.first().map(|part| part.material));
            node.parts = vec![Part::new(mesh, material.ok_or_else(|| Failure::invalid("a mesh needs a material"))?)];
        } else if let Some(material) = material {
            node.parts.iter_mut().for_each(|part| part.material = material);
        }
        Ok((node, parent))
    }
}

/// Three or four rows of four, or an object of steps.
fn transform(field: Field<'_>) -> Result<Transform> {
    if field.value.is_array() {
        return match field.items()?.map(Field::numbers::<4>).collect::<Result<Vec<_>>>().as_deref() {
            Ok(&[x, y, z] | &[x, y, z, [0.0, 0.0, 0.0, 1.0]]) => {
                Ok(Transform::from_rows([x, y, z, [0.0, 0.0, 0.0, 1.0]]))
            }
            _ => Err(field.expected("three rows of four numbers, and at most a fourth of [0, 0, 0, 1]")),
        };
    }
    let (mut offset, mut rotation, mut scale) = ([0.0; 3], Transform::IDENTITY, [1.0; 3]);
    for step in field.fields()? {
        match step.key {
            "translate" => offset = step.numbers()?,
            "scale" => scale = step.number().map(|factor| [factor; 3]).or_else(|_| step.numbers())?,
            "direction" if field.get("rotate").is_none() => {
                let direction = step.numbers()?;
                if direction == [0.0; 3] {
                    return Err(step.expected("three numbers, not all zero"));
                }
                rotation = Transform::look_at([0.0; 3], direction, [0.0, 1.0, 0.0]);
            }
            "direction" => return Err(Failure::invalid("`direction` cannot be used with `rotate`")),
            "rotate" => {
                let [x, y, z] = step.numbers()?;
                let about = Transform::rotation;
                rotation = about([0.0, 0.0, 1.0], z) * about([0.0, 1.0, 0.0], y) * about([1.0, 0.0, 0.0], x);
            }
            _ => return Err(step.unknown("a transform")),
        }
    }
    Ok(Transform::translation(offset) * rotation * Transform::scale(scale))
}

fn light(field: Field<'_>) -> Result<Light> {
    let (mut light, mut inner, mut outer) = (Light::new(LightKind::Directional, 1.0), 0.0, 45.0);
    let spot = LightKind::Spot { inner, outer };
    for it in field.fields()?.filter_map(Field::given) {
        match it.key {
            "type" => {
                let kinds = [("directional", LightKind::Directional), ("point", LightKind::Point), ("spot", spot)];
                light.kind = it.word(&kinds)?;
            }
            "color" => {
                let rgb =
                    color(it)?.try_into().ok().filter(|rgb: &[f32; 3]| rgb.iter().all(|it| (0.0..=1e30).contains(it)));
                light.color = rgb.ok_or_else(|| it.expected("three numbers of 0 or more, or '#RRGGBB'"))?;
            }
            "intensity" => light.intensity = it.number_within(0.0, 1e30)? as f32,
            "range" => light.range = Some(it.number_within(1e-30, 1e30)? as f32),
            "inner" => inner = it.number_within(0.0, 90.0)? as f32,
            "outer" => outer = it.number_within(0.0, 90.0)? as f32,
            _ => return Err(it.unknown("a light")),
        }
    }
    if light.kind == spot {
        if inner >= outer {
            return Err(Failure::invalid("a spot light's `inner` must be less than its `outer`"));
        }
        light.kind = LightKind::Spot { inner, outer };
    }
    Ok(light)
}

fn describe_light(light: &Light) -> Value {
    let mut value = match light.kind {
        LightKind::Directional => json!({ "type": "directional" }),
        LightKind::Spot { inner, outer } => json!({ "type": "spot", "inner": inner, "outer": outer }),
        _ => json!({ "type": "point" }),
    };
    value["color"] = json!(light.color);
    value["intensity"] = json!(light.intensity);
    value["range"] = json!(light.range);
    value
}
