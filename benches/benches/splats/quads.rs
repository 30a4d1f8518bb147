//! llvmpipe draws splats as web viewers do: as quads that fit their ellipses, blended from the back.
//!
//! It is spared the sort and the harmonics, which are done once, here, and not timed. Zscale does both in every frame.
#![allow(unsafe_code, reason = "every OpenGL call is a foreign call")]

use glam::{Mat3, Quat, Vec3};
use zscale::{Camera, Scene, Splat, Transform};
use zscale_benches::Result;
use zscale_benches::gl::glow::{self, HasContext};
use zscale_benches::gl::{Context, Target};

const VERTEX: &str = "#version 300 es
uniform vec4 lens; // The projection's x and y factors, and half the picture's size.
layout(location = 0) in vec3 center; // In eye space, as is the covariance.
layout(location = 1) in vec3 diagonal;
layout(location = 2) in vec3 mixed;
layout(location = 3) in vec4 color;
out vec2 place;
flat out vec4 tint;
void main() {
    vec2 ndc = center.xy * lens.xy / -center.z, held = clamp(ndc, -1.3, 1.3);
    vec3 right = vec3(lens.x, 0.0, held.x) * lens.z / -center.z, up = vec3(0.0, lens.y, held.y) * lens.w / -center.z;
    mat3 spread = mat3(diagonal.x, mixed.xy, mixed.x, diagonal.y, mixed.z, mixed.yz, diagonal.z);
    float xx = dot(right, spread * right) + 0.3, xy = dot(right, spread * up), yy = dot(up, spread * up) + 0.3;
    float mean = (xx + yy) / 2.0, gap = length(vec2((xx - yy) / 2.0, xy));
    vec2 major = normalize((xx > yy ? vec2(mean + gap - yy, xy) : vec2(xy, mean + gap - xx)) + 1e-12);
    place = (vec2(gl_VertexID & 1, gl_VertexID >> 1 & 1) * 2.0 - 1.0) * sqrt(2.0 * log(255.0 * color.a));
    vec2 offset = major * place.x * sqrt(mean + gap) + vec2(-major.y, major.x) * place.y * sqrt(max(mean - gap, 0.3));
    gl_Position = vec4((ndc + offset / lens.zw) * vec2(1.0, -1.0), 0.0, 1.0);
    tint = color;
}";

const FRAGMENT: &str = "#version 300 es
precision highp float;
in vec2 place;
flat in vec4 tint;
out vec4 result;
void main() {
    float alpha = min(0.99, tint.a * exp(-0.5 * dot(place, place)));
    result = vec4(tint.rgb, 1.0) * (alpha < 1.0 / 255.0 ? 0.0 : alpha);
}";

/// The centre, the covariance's diagonal and the rest of it, and colour with opacity.
const WIDTHS: [i32; 4] = [3, 3, 3, 4];
type Vertex = [f32; 13];

pub struct Quads<'a> {
    gl: &'a Context,
    target: Target,
    indices: i32,
}

/// The harmonics of degrees 1 to 3, as Kerbl and others write them.
fn harmonics(Vec3 { x, y, z }: Vec3) -> [f32; 15] {
    let (xx, yy, zz) = (x * x, y * y, z * z);
    let first = [-y, z, -x].map(|it| 0.488_602_5 * it);
    let second =
        [x * y, -y * z, (2.0 * zz - xx - yy) * 0.288_675_1, -x * z, (xx - yy) / 2.0].map(|it| 1.092_548_4 * it);
    let third = [
        -0.590_043_6 * y * (3.0 * xx - yy),
        2.890_611_4 * x * y * z,
        -0.457_045_8 * y * (4.0 * zz - xx - yy),
        0.373_176_3 * z * (2.0 * zz - 3.0 * xx - 3.0 * yy),
        -0.457_045_8 * x * (4.0 * zz - xx - yy),
        1.445_305_7 * z * (xx - yy),
        -0.590_043_6 * x * (xx - 3.0 * yy),
    ];
    std::array::from_fn(|at| *first.iter().chain(&second).chain(&third).nth(at).unwrap_or(&0.0))
}

fn vertex(splat: &Splat, to_eye: &Transform) -> Vertex {
    let narrow = |vector: [f64; 3]| Vec3::from(vector.map(|it| it as f32));
    let [x, y, z] = glam::DVec3::AXES.map(|axis| narrow(to_eye.vector(axis.into())));
    let (linear, center) = (Mat3::from_cols(x, y, z), narrow(to_eye.point(splat.position.map(f64::from))));
    let axes = linear * Mat3::from_quat(Quat::from_array(splat.rotation)) * Mat3::from_diagonal(splat.scale.into());
    let [[xx, xy, xz], [_, yy, yz], [.., zz]] = (axes * axes.transpose()).to_cols_array_2d();
    let terms = harmonics((linear.inverse() * center).normalize()).into_iter().zip(splat.harmonics);
    let color =
        (Vec3::from(splat.color) + terms.map(|(term, rgb)| Vec3::from(rgb) * term).sum::<Vec3>()).max(Vec3::ZERO);
    [center.x, center.y, center.z, xx, yy, zz, xy, xz, yz, color.x, color.y, color.z, splat.opacity]
}

impl<'a> Quads<'a> {
    /// For a camera whose view is centred, in perspective.
    pub fn new(gl: &'a Context, scene: &Scene, camera: &Camera) -> Result<Self> {
        let (view, mut splats) = (camera.pose().inverse().ok_or("the camera has no pose")?, Vec::new());
        for (node, world) in scene.nodes().iter().zip(scene.world_transforms()) {
            for mesh in node.parts.iter().filter_map(|part| scene.mesh(part.mesh)) {
                splats.extend((0..).map_while(|at| mesh.splat(at)).map(|splat| vertex(&splat, &(view * world))));
            }
        }
        splats.retain(|it| (camera.near()..camera.far()).contains(&-f64::from(it[2])) && it[12] > 1.0 / 255.0);
        splats.sort_by(|a, b| b[2].total_cmp(&a[2]));
        // Four vertices for each are quicker in llvmpipe than instances of one quad.
        let vertices = Vec::from_iter(splats.iter().rev().flat_map(|&vertex| [vertex; 4]));
        let indices = Vec::from_iter((0..splats.len() as u32).flat_map(|at| [0, 1, 2, 2, 1, 3].map(|it| 4 * at + it)));

        let ([width, height], rows) = (camera.size().map(|side| side as i32), camera.projection_rows());
        let target = gl.target([width, height], 0, glow::RGBA8, glow::DEPTH_COMPONENT16)?;
        let program = gl.program(VERTEX, FRAGMENT)?;
        // SAFETY: the context is current, and every index and attribute lies within the buffers given.
        unsafe {
            gl.use_program(Some(program));
            let lens = gl.get_uniform_location(program, "lens");
            gl.uniform_4_f32(
                lens.as_ref(),
                rows[0][0] as f32,
                rows[1][1] as f32,
                width as f32 / 2.0,
                height as f32 / 2.0,
            );
            gl.bind_vertex_array(Some(gl.create_vertex_array()?));
            let buffers = [bytemuck::cast_slice(&vertices), bytemuck::cast_slice(&indices)];
            for (kind, bytes) in [glow::ARRAY_BUFFER, glow::ELEMENT_ARRAY_BUFFER].into_iter().zip(buffers) {
                gl.bind_buffer(kind, Some(gl.create_buffer()?));
                gl.buffer_data_u8_slice(kind, bytes, glow::STATIC_DRAW);
            }
            for (at, width) in (0..).zip(WIDTHS) {
                gl.enable_vertex_attrib_array(at);
                gl.vertex_attrib_pointer_f32(at, width, glow::FLOAT, false, size_of::<Vertex>() as i32, 12 * at as i32);
            }
            gl.enable(glow::BLEND);
            gl.blend_func(glow::ONE, glow::ONE_MINUS_SRC_ALPHA);
            gl.disable(glow::DITHER);
            gl.clear_color(0.0, 0.0, 0.0, 1.0);
        }
        gl.check()?;
        Ok(Self { gl, target, indices: indices.len() as i32 })
    }

    pub fn draw(&self) -> Result<()> {
        // SAFETY: the context is current, and `new` has bound so many indices.
        unsafe {
            self.gl.clear(glow::COLOR_BUFFER_BIT);
            self.gl.draw_elements(glow::TRIANGLES, self.indices, glow::UNSIGNED_INT, 0);
            self.gl.finish();
        }
        Ok(self.gl.check()?)
    }

    /// RGBA, with row 0 at the top.
    pub fn picture(&self) -> Result<Vec<u8>> {
        Ok(self.gl.read(self.target)?)
    }
}
