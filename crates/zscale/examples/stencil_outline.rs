//! Outlines a knot, as an editor marks a selection, in `stencil_outline.png`:
//! `cargo run --release --example stencil_outline`.

use glam::camera::rh::{proj::opengl::frustum, view::look_at_mat4};
use glam::{Mat4, Vec3, vec3};
use zscale::pipeline::{
    Compare, Draw, Format, Fragment, FragmentShader, Invocation, Load, Pass, Stencil, StencilOp, Target, VertexShader,
};
use zscale::{Renderer, primitives};

struct Vertex {
    position: Vec3,
    normal: Vec3,
}

struct Paint {
    world_to_clip: Mat4,
    /// How far the surface moves outwards.
    swell: f32,
    /// The colours of surfaces that face down and up.
    colors: [Vec3; 2],
}

impl VertexShader for Paint {
    type Vertex = Vertex;
    type Varyings = [f32; 3];

    fn vertex(&self, &Vertex { position, normal }: &Vertex, _: Invocation) -> ([f32; 4], [f32; 3]) {
        let clip = self.world_to_clip * (position + normal * self.swell).extend(1.0);
        (clip.into(), self.colors[0].lerp(self.colors[1], normal.y.max(0.0) * normal.y).into())
    }
}

impl FragmentShader for Paint {
    type Output = [f32; 4];

    #[inline]
    fn fragment(&self, [red, green, blue]: [f32; 3], _: Fragment) -> [f32; 4] {
        [red, green, blue, 1.0]
    }
}

fn main() -> Result<(), zscale::Error> {
    let knot = primitives::knot(1.0, 0.15, [2, 3], 48);
    let corners = knot.positions().iter().zip(knot.normals().expect("every primitive has normals"));
    let vertices: Vec<_> =
        corners.map(|(&at, &normal)| Vertex { position: at.into(), normal: normal.into() }).collect();
    let world_to_clip =
        frustum(-0.213, 0.213, -0.16, 0.16, 0.5, 20.0) * look_at_mat4(vec3(0.0, 5.2, 1.6), Vec3::ZERO, Vec3::Y);

    // The knot leaves a 1 wherever it is drawn. A swollen copy then fills only what is left around it.
    let body = Paint { world_to_clip, swell: 0.0, colors: [vec3(0.03, 0.06, 0.12), vec3(0.45, 0.6, 0.8)] };
    let body = Draw::new(body, &vertices)
        .indices(knot.indices())
        .depth_test(Compare::Less)
        .stencil(Stencil::new(Compare::Always, 1).on_pass(StencilOp::Replace));
    let outline = Paint { world_to_clip, swell: 0.025, colors: [vec3(1.0, 0.4, 0.02); 2] };
    let outline = Draw::new(outline, &vertices).indices(knot.indices()).stencil(Stencil::new(Compare::NotEqual, 1));

    let mut picture = Target::new([800, 600], Format::Srgb8)?;
    let pass = Pass::new().color(&mut picture, Load::Clear([0.015, 0.015, 0.02, 1.0])).msaa(true);
    Renderer::new().run_pass(pass.draw(body).draw(outline))?;
    Ok(picture.save("stencil_outline.png")?)
}
