//! Uploads meshes and images and compiles shaders, each once.

use std::collections::HashMap;

use bytemuck::cast_slice;
use glow::HasContext;
use zscale::{Image, Material, MaterialId, Mesh, MeshId, TextureMap};

use super::batches::Batch;
use crate::gl::{Context, GlError};

/// The shaders' name and the format of each map, in the order of their texture units.
pub(super) const MAPS: [(&str, u32); 3] =
    [("color_map", glow::SRGB8_ALPHA8), ("roughness_map", glow::RGBA8), ("normal_map", glow::RGBA8)];

/// The first of the four attributes that hold an instance's matrix.
const MODEL_LOCATION: u32 = 4;

pub(super) struct Resources<'a> {
    gl: &'a Context,
    /// By their preambles.
    programs: HashMap<String, glow::Program>,
    /// By mesh and attribute location; `None` for the indices.
    buffers: HashMap<(MeshId, Option<u32>), glow::Buffer>,
    textures: HashMap<MaterialId, [Option<glow::Texture>; MAPS.len()]>,
}

impl<'a> Resources<'a> {
    pub fn new(gl: &'a Context) -> Self {
        Self { gl, programs: HashMap::new(), buffers: HashMap::new(), textures: HashMap::new() }
    }

    /// A shader with no code for what the material lacks.
    pub fn program(&mut self, material: &Material, instanced: bool) -> Result<glow::Program, GlError> {
        let mut preamble = String::from("#version 300 es\nprecision highp float;\n");
        let present = MAPS.iter().zip(maps(material)).map(|(&(name, _), map)| (name, map.is_some()));
        for (name, on) in present.chain([("lit", !material.unlit), ("instanced", instanced)]) {
            preamble += &format!("#define {} {}\n", name.to_uppercase(), u8::from(on));
        }
        if let Some(&program) = self.programs.get(&preamble) {
            return Ok(program);
        }
        let [vertex, fragment] =
            [include_str!("surface.vert"), include_str!("surface.frag")].map(|body| format!("{preamble}{body}"));
        let program = self.gl.program(&vertex, &fragment)?;
        // SAFETY: the context is current, and owns the program.
        unsafe {
            self.gl.use_program(Some(program));
            for (unit, (name, _)) in (0..).zip(MAPS) {
                self.gl.uniform_1_i32(self.gl.get_uniform_location(program, name).as_ref(), unit);
            }
        }
        self.programs.insert(preamble, program);
        Ok(program)
    }

    /// A batch's mesh and instances.
    pub fn vertices(&mut self, batch: &Batch, mesh: &Mesh) -> Result<glow::VertexArray, GlError> {
        let gl = self.gl;
        let attributes: [(i32, Option<&[u8]>); 4] = [
            (3, Some(cast_slice(mesh.positions()))),
            (3, mesh.normals().map(cast_slice)),
            (2, mesh.uvs().map(cast_slice)),
            (4, mesh.tangents().map(cast_slice)),
        ];
        // SAFETY: the context is current, and a buffer is bound whenever an attribute's offset is given.
        unsafe {
            let array = gl.create_vertex_array()?;
            gl.bind_vertex_array(Some(array));
            self.bind_shared((batch.mesh, None), glow::ELEMENT_ARRAY_BUFFER, cast_slice(mesh.indices()))?;
            for (location, (floats, bytes)) in (0..).zip(attributes) {
                let Some(bytes) = bytes else { continue };
                self.bind_shared((batch.mesh, Some(location)), glow::ARRAY_BUFFER, bytes)?;
                gl.vertex_attrib_pointer_f32(location, floats, glow::FLOAT, false, 0, 0);
                gl.enable_vertex_attrib_array(location);
            }
            self.bind_new(glow::ARRAY_BUFFER, cast_slice(&batch.models))?;
            for (location, offset) in (MODEL_LOCATION..).zip([0, 16, 32, 48]) {
                gl.vertex_attrib_pointer_f32(location, 4, glow::FLOAT, false, 64, offset);
                gl.vertex_attrib_divisor(location, 1);
                gl.enable_vertex_attrib_array(location);
            }
            Ok(array)
        }
    }

    /// A material's maps.
    pub fn textures(&mut self, id: MaterialId, material: &Material) -> Result<[Option<glow::Texture>; 3], GlError> {
        if !self.textures.contains_key(&id) {
            let mut textures = [None; MAPS.len()];
            for (unit, map) in maps(material).into_iter().enumerate() {
                textures[unit] = map.map(|map| self.texture(&map.image, MAPS[unit].1)).transpose()?;
            }
            self.textures.insert(id, textures);
        }
        Ok(self.textures[&id])
    }

    /// Trilinear and repeating, like Zscale's default sampler.
    fn texture(&self, image: &Image, format: u32) -> Result<glow::Texture, GlError> {
        let (gl, width, height) = (self.gl, image.width() as i32, image.height() as i32);
        // SAFETY: the context is current, and an image holds four bytes for each of its pixels.
        unsafe {
            let texture = gl.create_texture()?;
            let (target, pixels) = (glow::TEXTURE_2D, glow::PixelUnpackData::Slice(Some(&image.to_rgba8())));
            gl.bind_texture(target, Some(texture));
            gl.tex_image_2d(target, 0, format as i32, width, height, 0, glow::RGBA, glow::UNSIGNED_BYTE, pixels);
            gl.tex_parameter_i32(target, glow::TEXTURE_MIN_FILTER, glow::LINEAR_MIPMAP_LINEAR as i32);
            gl.generate_mipmap(target);
            Ok(texture)
        }
    }

    fn bind_shared(&mut self, key: (MeshId, Option<u32>), target: u32, bytes: &[u8]) -> Result<(), GlError> {
        match self.buffers.get(&key) {
            // SAFETY: the context is current, and owns the buffer.
            Some(&buffer) => unsafe { self.gl.bind_buffer(target, Some(buffer)) },
            None => _ = self.buffers.insert(key, self.bind_new(target, bytes)?),
        }
        Ok(())
    }

    fn bind_new(&self, target: u32, bytes: &[u8]) -> Result<glow::Buffer, GlError> {
        // SAFETY: the context is current, and the length comes with the slice.
        unsafe {
            let buffer = self.gl.create_buffer()?;
            self.gl.bind_buffer(target, Some(buffer));
            self.gl.buffer_data_u8_slice(target, bytes, glow::STATIC_DRAW);
            Ok(buffer)
        }
    }
}

fn maps(material: &Material) -> [Option<&TextureMap>; MAPS.len()] {
    [&material.base_color_map, &material.metallic_roughness_map, &material.normal_map].map(Option::as_ref)
}
