//! Draws a stage with llvmpipe, through OpenGL ES 3.
//!
//! All that can be done ahead of a frame is: uploads, mipmaps, a shader for each kind of material, culling, sorting
//! and instancing. Only the features that the generated scenes use are here; another would show as a difference.
#![allow(unsafe_code, reason = "every OpenGL call is a foreign call")]

mod batches;
mod resources;

use std::f32::consts::FRAC_1_PI;

use glam::{DMat4, DVec3};
use glow::HasContext;

use self::batches::Batch;
use self::resources::{MAPS, Resources};
use crate::gl::{Context, GlError, Target};
use crate::scenes::{SUN_INTENSITY, Stage};

/// A stage, ready to be drawn. What it uploads is freed with the context.
pub struct Peer<'a> {
    gl: &'a Context,
    resolved: Target,
    multisampled: Option<Target>,
    calls: Vec<Call>,
}

/// A draw call and its state.
struct Call {
    program: glow::Program,
    vertices: glow::VertexArray,
    textures: [Option<glow::Texture>; MAPS.len()],
    uniforms: Vec<(glow::UniformLocation, Vec<f32>)>,
    blended: bool,
    indices: i32,
    instances: i32,
}

impl<'a> Peer<'a> {
    /// Uploads a stage. Depth has 24 bits, against Zscale's 32.
    pub fn new(gl: &'a Context, stage: &Stage, size: [u32; 2], msaa: bool) -> Result<Self, GlError> {
        let pixels = size.map(|side| side as i32);
        let target = |samples| gl.target(pixels, samples, glow::SRGB8_ALPHA8, glow::DEPTH_COMPONENT24);
        let (resolved, multisampled) = (target(0)?, msaa.then(|| target(4)).transpose()?);
        let (mut resources, camera) = (Resources::new(gl), batches::view_projection(stage, size));
        let batches = batches::batches(&stage.scene, camera);
        let calls = batches.iter().map(|batch| Call::new(gl, &mut resources, stage, camera, batch));
        let calls = calls.collect::<Result<_, _>>()?;
        // SAFETY: the context is current, and no call takes a pointer.
        unsafe {
            gl.enable(glow::DEPTH_TEST);
            gl.enable(glow::CULL_FACE);
            gl.disable(glow::DITHER);
            // The flip of y turns the winding.
            gl.front_face(glow::CW);
            gl.blend_func(glow::SRC_ALPHA, glow::ONE_MINUS_SRC_ALPHA);
        }
        gl.check().map(|()| Self { gl, resolved, multisampled, calls })
    }

    /// Draws a frame, and waits until it is finished.
    pub fn draw(&self) -> Result<(), GlError> {
        let gl = self.gl;
        // SAFETY: the context is current and owns the objects. Each call's buffers hold as many indices and instances
        // as it draws, and a mesh's indices are in range.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.multisampled.unwrap_or(self.resolved).framebuffer));
            gl.depth_mask(true);
            gl.disable(glow::BLEND);
            gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT);
            for call in &self.calls {
                if call.blended {
                    gl.depth_mask(false);
                    gl.enable(glow::BLEND);
                }
                gl.use_program(Some(call.program));
                gl.bind_vertex_array(Some(call.vertices));
                for (unit, texture) in (glow::TEXTURE0..).zip(call.textures).filter(|(_, texture)| texture.is_some()) {
                    gl.active_texture(unit);
                    gl.bind_texture(glow::TEXTURE_2D, texture);
                }
                for (location, values) in &call.uniforms {
                    match values.len() {
                        1 => gl.uniform_1_f32_slice(Some(location), values),
                        3 => gl.uniform_3_f32_slice(Some(location), values),
                        4 => gl.uniform_4_f32_slice(Some(location), values),
                        _ => gl.uniform_matrix_4_f32_slice(Some(location), false, values),
                    }
                }
                gl.draw_elements_instanced(glow::TRIANGLES, call.indices, glow::UNSIGNED_INT, 0, call.instances);
            }
            if let Some(multisampled) = self.multisampled {
                gl.resolve(multisampled, self.resolved);
            }
            gl.finish();
        }
        gl.check()
    }

    /// The last frame as opaque RGBA, row 0 at the top.
    pub fn picture(&self) -> Result<Vec<u8>, GlError> {
        let mut bytes = self.gl.read(self.resolved)?;
        bytes.chunks_exact_mut(4).for_each(|pixel| pixel[3] = 255);
        Ok(bytes)
    }
}

impl Call {
    fn new(
        gl: &Context,
        resources: &mut Resources,
        stage: &Stage,
        camera: DMat4,
        batch: &Batch,
    ) -> Result<Self, GlError> {
        let mesh = &stage.scene.meshes()[batch.mesh.index()];
        let material = &stage.scene.materials()[batch.material.index()];
        let program = resources.program(material, batch.models.len() > 1)?;
        let uniforms: [(&str, &[f32]); 9] = [
            ("view_projection", &camera.as_mat4().to_cols_array()),
            ("eye", &stage.eye.map(|at| at as f32)),
            ("sun", &DVec3::from(stage.sun).normalize().as_vec3().to_array()),
            ("sun_over_pi", &[SUN_INTENSITY * FRAC_1_PI]),
            ("model", &batch.models[0]),
            ("base_color", &material.base_color),
            ("emissive", &material.emissive),
            ("metallic", &[material.metallic]),
            ("roughness", &[material.roughness]),
        ];
        // SAFETY: the context is current, and owns the program.
        let locate = |name| unsafe { gl.get_uniform_location(program, name) };
        Ok(Self {
            program,
            vertices: resources.vertices(batch, mesh)?,
            textures: resources.textures(batch.material, material)?,
            uniforms: uniforms.iter().filter_map(|(name, values)| Some((locate(name)?, values.to_vec()))).collect(),
            blended: batch.blended,
            indices: mesh.indices().len() as i32,
            instances: batch.models.len() as i32,
        })
    }
}
