//! Draws a striped, glossy knot to `own_shader.png`: `cargo run --release --example own_shader`.
//!
//! The fragment shader is written over lanes. It reads like a plain one, and shades many fragments at once.

use glam::camera::rh::{proj::opengl::frustum, view::look_at_mat4};
use glam::{Mat4, vec3};
use zscale::pipeline::lanes::{Float, Fragments, LaneShader, Lanes, Vec3, Wide};
use zscale::pipeline::{
    Compare, Differential, Draw, Face, Format, Invocation, Load, Pass, Target, VertexShader, varyings,
};
use zscale::{Renderer, primitives};

struct Vertex {
    position: [f32; 3],
    normal: [f32; 3],
    uv: [f32; 2],
}

varyings! {
    struct Surface {
        position: [f32; 3],
        normal: [f32; 3],
        /// Rises by one from each stripe to the next.
        stripe: Differential<f32>,
    }
}

/// A shader's fields are its uniforms.
struct Candy {
    world_to_clip: Mat4,
    eye: [f32; 3],
    to_sun: [f32; 3],
}

impl VertexShader for Candy {
    type Vertex = Vertex;
    type Varyings = Surface;

    fn vertex(&self, &Vertex { position, normal, uv: [u, v] }: &Vertex, _: Invocation) -> ([f32; 4], Surface) {
        let clip = self.world_to_clip * glam::Vec3::from(position).extend(1.0);
        (clip.into(), Surface { position, normal, stripe: (u * 30.0 + v * 2.0).into() })
    }
}

impl LaneShader for Candy {
    type Output = [f32; 4];

    #[inline(always)]
    fn fragment<L: Lanes>(&self, surface: Wide<Surface, L>, _: Fragments<L>) -> [Float<L>; 4] {
        // The derivatives give each stripe an edge one pixel wide, however near or far it is.
        let Differential { value, ddx, ddy } = surface.stripe;
        let from_edge = (value - value.round()).abs() - 0.25;
        let whiteness = (from_edge / (ddx.abs() + ddy.abs()) + 0.5).saturate();
        let paint = Vec3::from([0.7, 0.02, 0.04]).lerp([0.85, 0.82, 0.75], whiteness);

        let normal = Vec3::from(surface.normal).normalize();
        let to_eye = (Vec3::from(self.eye) - surface.position).normalize();
        let diffuse = normal.dot(self.to_sun).max(0.0) * 0.8 + normal.y * 0.1 + 0.2;
        let gloss = normal.dot((to_eye + self.to_sun).normalize()).pow(120.0);
        (paint * diffuse + gloss * 0.6).extend(1.0)
    }
}

fn main() -> Result<(), zscale::Error> {
    let knot = primitives::knot(1.0, 0.17, [2, 3], 64);
    let (normals, uvs) = knot.normals().zip(knot.uvs()).expect("every primitive has both");
    let vertex = |at: usize| Vertex { position: knot.positions()[at], normal: normals[at], uv: uvs[at] };
    let vertices: Vec<_> = (0..normals.len()).map(vertex).collect();

    let eye = vec3(0.0, 5.2, 1.6);
    let candy = Candy {
        world_to_clip: frustum(-0.213, 0.213, -0.16, 0.16, 0.5, 20.0)
            * look_at_mat4(eye, glam::Vec3::ZERO, glam::Vec3::Y),
        eye: eye.into(),
        to_sun: vec3(-1.0, 2.0, 1.0).normalize().into(),
    };
    let draw = Draw::lanes(candy, &vertices).indices(knot.indices()).cull(Face::Back).depth_test(Compare::Less);

    let mut picture = Target::new([800, 600], Format::Srgb8)?;
    Renderer::new()
        .run_pass(Pass::new().color(&mut picture, Load::Clear([0.02, 0.04, 0.06, 1.0])).msaa(true).draw(draw))?;
    Ok(picture.save("own_shader.png")?)
}
