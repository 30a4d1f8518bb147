//! Draws a scan with llvmpipe in the quickest plain way: one call of `GL_POINTS`, and bytes that go straight through.
#![allow(unsafe_code, reason = "every OpenGL call is a foreign call")]

use glow::HasContext;
use zscale_benches::Result;
use zscale_benches::gl::{Context, Target};

use crate::scan::{Scan, view_projection};

const VERTEX: &str = "#version 300 es
layout(location = 0) in vec3 position;
layout(location = 1) in vec4 color;
uniform mat4 view_projection;
uniform float size;
flat out vec4 own_color;
void main() {
    gl_Position = view_projection * vec4(position, 1.0);
    gl_PointSize = size;
    own_color = color;
}";

const FRAGMENT: &str = "#version 300 es
precision highp float;
flat in vec4 own_color;
out vec4 color;
void main() {
    color = own_color;
}";

/// A scan that has been uploaded. It is freed with the context.
pub struct Peer<'a> {
    gl: &'a Context,
    resolved: Target,
    multisampled: Option<Target>,
    count: i32,
}

impl<'a> Peer<'a> {
    pub fn new(gl: &'a Context, scan: &Scan, size: [u32; 2], width: f32, msaa: bool) -> Result<Self> {
        let target = |samples| gl.target(size.map(|side| side as i32), samples, glow::RGBA8, glow::DEPTH_COMPONENT24);
        let (resolved, multisampled) = (target(0)?, msaa.then(|| target(4)).transpose()?);
        let program = gl.program(VERTEX, FRAGMENT)?;
        let arrays: [(&[u8], i32, u32); 2] = [
            (bytemuck::cast_slice(&scan.positions), 3, glow::FLOAT),
            (bytemuck::cast_slice(&scan.colors), 4, glow::UNSIGNED_BYTE),
        ];
        // SAFETY: the context is current, and owns the objects.
        unsafe {
            gl.use_program(Some(program));
            let matrix = gl.get_uniform_location(program, "view_projection");
            gl.uniform_matrix_4_f32_slice(matrix.as_ref(), false, &view_projection(size));
            gl.uniform_1_f32(gl.get_uniform_location(program, "size").as_ref(), width);
            gl.bind_vertex_array(Some(gl.create_vertex_array()?));
            for (location, (bytes, components, kind)) in (0..).zip(arrays) {
                gl.bind_buffer(glow::ARRAY_BUFFER, Some(gl.create_buffer()?));
                gl.buffer_data_u8_slice(glow::ARRAY_BUFFER, bytes, glow::STATIC_DRAW);
                gl.vertex_attrib_pointer_f32(location, components, kind, kind != glow::FLOAT, 0, 0);
                gl.enable_vertex_attrib_array(location);
            }
            gl.enable(glow::DEPTH_TEST);
            gl.disable(glow::DITHER);
            gl.clear_color(0.0, 0.0, 0.0, 1.0);
        }
        gl.check()?;
        Ok(Self { gl, resolved, multisampled, count: scan.positions.len() as i32 })
    }

    /// Draws a frame, and waits until it is finished.
    pub fn draw(&self) -> Result<()> {
        let gl = self.gl;
        // SAFETY: the context is current, and both buffers hold `count` points.
        unsafe {
            gl.bind_framebuffer(glow::FRAMEBUFFER, Some(self.multisampled.unwrap_or(self.resolved).framebuffer));
            gl.clear(glow::COLOR_BUFFER_BIT | glow::DEPTH_BUFFER_BIT);
            gl.draw_arrays(glow::POINTS, 0, self.count);
            self.multisampled.inspect(|&multisampled| gl.resolve(multisampled, self.resolved));
            gl.finish();
        }
        Ok(gl.check()?)
    }

    /// The last frame as RGBA, row 0 at the top.
    pub fn picture(&self) -> Result<Vec<u8>> {
        Ok(self.gl.read(self.resolved)?)
    }
}
