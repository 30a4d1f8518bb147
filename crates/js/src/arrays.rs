//! Meshes from typed arrays.

use wasm_bindgen::prelude::*;
use zscale::{Mesh, MeshId};

use crate::failure::{Failure, Result};
use crate::json::{self, removed};
use crate::stage::Stage;

/// Collects a mesh's arrays, one call for each. The scene changes only when all of them were taken.
#[wasm_bindgen]
pub struct Draft(Mesh);

#[wasm_bindgen]
impl Draft {
    /// Without indices, the vertices are taken in order.
    #[wasm_bindgen(constructor)]
    pub fn new(mode: &str, positions: Vec<f32>, indices: Option<Vec<u32>>) -> Result<Self> {
        let positions = grouped("positions", positions)?;
        let count = positions.len() as u32;
        let (is_indexed, indices) = (indices.is_some(), || indices.unwrap_or_else(|| (0..count).collect()));
        let name = if is_indexed { "indices" } else { "the vertices" };
        Ok(Self(match mode {
            "triangles" => Mesh::triangles(positions, grouped(name, indices())?)?,
            "lines" => Mesh::lines(positions, grouped(name, indices())?)?,
            "points" if !is_indexed => Mesh::points(positions)?,
            "points" => return Err(Failure::invalid("points take no indices")),
            _ => {
                return Err(Failure::invalid(format!(
                    "`mode` cannot be {mode:?}: expected triangles, lines or points"
                )));
            }
        }))
    }

    pub fn set(&mut self, name: &str, values: Vec<f32>) -> Result<()> {
        let mesh = &mut self.0;
        match name {
            "positions" => mesh.set_positions(grouped(name, values)?),
            "normals" => mesh.set_normals(grouped(name, values)?),
            "uvs" => mesh.set_uvs(grouped(name, values)?),
            "colors" if values.len() == 3 * mesh.positions().len() => {
                let rgb = values.as_chunks().0.iter();
                mesh.set_colors(Vec::from_iter(rgb.map(|&[red, green, blue]| [red, green, blue, 1.0])))
            }
            "colors" => mesh.set_colors(grouped(name, values)?),
            _ => return Err(Failure::invalid(format!("`{name}` is not positions, normals, uvs or colors"))),
        }?;
        Ok(())
    }
}

#[wasm_bindgen]
impl Stage {
    #[wasm_bindgen(js_name = addMesh)]
    pub fn add_mesh(&mut self, draft: &Draft) -> String {
        self.scene.add_mesh(draft.0.clone()).to_bits().to_string()
    }

    /// A copy that shares the mesh's arrays, and the grouping that was prepared for drawing.
    #[wasm_bindgen(js_name = draftOf)]
    pub fn draft_of(&self, handle: &str) -> Result<Draft> {
        self.scene.mesh(MeshId::from_bits(json::handle(handle)?)).cloned().map(Draft).ok_or_else(|| removed("mesh"))
    }

    #[wasm_bindgen(js_name = setMesh)]
    pub fn set_mesh(&mut self, handle: &str, draft: &Draft) -> Result<()> {
        Ok(self.scene.set_mesh(MeshId::from_bits(json::handle(handle)?), draft.0.clone())?)
    }
}

fn grouped<T: bytemuck::Pod, const N: usize>(name: &str, values: Vec<T>) -> Result<Vec<[T; N]>> {
    bytemuck::try_cast_vec(values).map_err(|(_, values)| {
        Failure::invalid(format!("{name} must come in groups of {N}, but there are {}", values.len()))
    })
}
