//! Draws a knot and its shadow to `shadow_map.png`: `cargo run --release --example shadow_map`.
//!
//! A first pass keeps the depth that the sun sees. The second reads that as a texture.

use glam::camera::rh::proj::opengl::{frustum, orthographic};
use glam::camera::rh::view::look_at_mat4;
use glam::{Mat4, Vec3, vec3};
use zscale::pipeline::{
    Compare, DepthTarget, DepthTexture, Draw, Format, Fragment, FragmentShader, Invocation, Load, Pass, Target,
    VertexShader,
};
use zscale::{Mesh, Renderer, primitives};

struct Vertex {
    position: Vec3,
    normal: Vec3,
}

struct Object {
    vertices: Vec<Vertex>,
    indices: Vec<u32>,
    color: Vec3,
}

impl Object {
    fn new(mesh: &Mesh, place: Vec3, color: Vec3) -> Self {
        let corners = mesh.positions().iter().zip(mesh.normals().expect("every primitive has normals"));
        let vertices = corners.map(|(&at, &normal)| Vertex { position: Vec3::from(at) + place, normal: normal.into() });
        Self { vertices: vertices.collect(), indices: mesh.indices().to_vec(), color }
    }
}

/// Depth alone needs no fragment shader.
struct Caster {
    world_to_sun: Mat4,
}

impl VertexShader for Caster {
    type Vertex = Vertex;
    type Varyings = ();

    fn vertex(&self, vertex: &Vertex, _: Invocation) -> ([f32; 4], ()) {
        ((self.world_to_sun * vertex.position.extend(1.0)).into(), ())
    }
}

struct Sunlit<'a> {
    world_to_clip: Mat4,
    world_to_sun: Mat4,
    to_sun: Vec3,
    shadows: DepthTexture<'a>,
    color: Vec3,
}

impl VertexShader for Sunlit<'_> {
    type Vertex = Vertex;
    /// The normal, and the position as the sun sees it.
    type Varyings = ([f32; 3], [f32; 3]);

    fn vertex(&self, vertex: &Vertex, _: Invocation) -> ([f32; 4], Self::Varyings) {
        let from_sun = self.world_to_sun.transform_point3(vertex.position);
        ((self.world_to_clip * vertex.position.extend(1.0)).into(), (vertex.normal.into(), from_sun.into()))
    }
}

impl FragmentShader for Sunlit<'_> {
    type Output = [f32; 4];

    #[inline]
    fn fragment(&self, (normal, [x, y, z]): Self::Varyings, _: Fragment) -> [f32; 4] {
        // A texture's v runs from the top down, and clip space's y from the bottom up.
        let lit = self.shadows.sample([0.5 + x / 2.0, 0.5 - y / 2.0], 0.5 + z / 2.0);
        let normal = Vec3::from(normal).normalize();
        let sun = vec3(1.0, 0.9, 0.75) * normal.dot(self.to_sun).max(0.0) * lit;
        let sky = vec3(0.1, 0.13, 0.2) * (1.0 + 0.6 * normal.y);
        (self.color * (sun + sky)).extend(1.0).into()
    }
}

fn main() -> Result<(), zscale::Error> {
    let objects = [
        Object::new(&primitives::knot(1.0, 0.15, [2, 3], 48), vec3(0.0, 0.8, 0.0), vec3(0.9, 0.35, 0.08)),
        Object::new(&primitives::cylinder(2.0, 0.1, 96), Vec3::ZERO, Vec3::splat(0.75)),
    ];
    let mut renderer = Renderer::new();

    let to_sun = vec3(-0.6, 1.4, 0.2).normalize();
    let world_to_sun = orthographic(-2.1, 2.1, -2.1, 2.1, -3.0, 3.0) * look_at_mat4(Vec3::ZERO, -to_sun, Vec3::Y);
    let mut sun_depth = DepthTarget::new([1024, 1024])?;
    let casters = objects.iter().map(|object| {
        // The bias keeps a surface from shadowing itself.
        Draw::depth_only(Caster { world_to_sun }, &object.vertices).indices(&object.indices).depth_bias(0.001, 2.0)
    });
    renderer.run_pass(Pass::new().depth(&mut sun_depth, Load::Clear(1.0)).draws(casters))?;

    let view = look_at_mat4(vec3(0.0, 3.6, 4.6), vec3(0.0, 0.1, 0.0), Vec3::Y);
    let world_to_clip = frustum(-0.213, 0.213, -0.16, 0.16, 0.5, 20.0) * view;
    let shadows = DepthTexture::new(&sun_depth, Compare::LessEqual);
    let mut picture = Target::new([800, 600], Format::Srgb8)?;
    let receivers = objects.iter().map(|object| {
        let shader = Sunlit { world_to_clip, world_to_sun, to_sun, shadows, color: object.color };
        Draw::new(shader, &object.vertices).indices(&object.indices).depth_test(Compare::Less)
    });
    renderer
        .run_pass(Pass::new().color(&mut picture, Load::Clear([0.02, 0.03, 0.05, 1.0])).msaa(true).draws(receivers))?;
    Ok(picture.save("shadow_map.png")?)
}
