//! The arithmetic of the peer's `surface.vert` and `surface.frag`, as a user would write it in Rust.

use std::f32::consts::FRAC_1_PI;

use glam::camera::rh::{proj::opengl::frustum, view::look_at_mat4};
use glam::{DVec3, Mat4, Vec3};
use zscale::pipeline::lanes::{self, Float, Fragments, LaneShader, Lanes, Wide};
use zscale::pipeline::{Fragment, FragmentShader, Invocation, VertexShader, varyings};
use zscale_benches::scenes::{SUN_INTENSITY, Stage};

pub struct Vertex {
    pub position: Vec3,
    pub normal: Vec3,
}

varyings! {
    pub struct Surface {
        to_eye: [f32; 3],
        normal: [f32; 3],
    }
}

pub struct Sunlit {
    model: Mat4,
    view_projection: Mat4,
    eye: Vec3,
    sun: [f32; 3],
    sun_over_pi: f32,
    base: [f32; 3],
    emissive: [f32; 3],
    metallic: f32,
    roughness: f32,
}

impl Sunlit {
    /// For a stage of one mesh at the origin.
    pub fn new(stage: &Stage, [width, height]: [u32; 2]) -> Self {
        let [eye, target, sun] = [stage.eye, stage.target, stage.sun].map(|at| DVec3::from(at).as_vec3());
        let ([near, far], material) = (stage.planes.map(|plane| plane as f32), &stage.scene.materials()[0]);
        let top = near * libm::tan(stage.fov.to_radians() / 2.0) as f32;
        let right = top * width as f32 / height as f32;
        let projection = frustum(-right, right, -top, top, near, far);
        Self {
            model: Mat4::IDENTITY,
            view_projection: projection * look_at_mat4(eye, target, Vec3::Y),
            eye,
            sun: sun.normalize().into(),
            sun_over_pi: SUN_INTENSITY * FRAC_1_PI,
            base: Vec3::from_slice(&material.base_color).into(),
            emissive: material.emissive,
            metallic: material.metallic,
            roughness: material.roughness,
        }
    }
}

impl VertexShader for Sunlit {
    type Vertex = Vertex;
    type Varyings = Surface;

    #[inline(always)]
    fn vertex(&self, vertex: &Vertex, _: Invocation) -> ([f32; 4], Surface) {
        let position = self.model * vertex.position.extend(1.0);
        let (to_eye, normal) = (self.eye - position.truncate(), self.model.transform_vector3(vertex.normal));
        ((self.view_projection * position).into(), Surface { to_eye: to_eye.into(), normal: normal.into() })
    }
}

/// The shader's body, which reads the same with glam's vectors and with those of lanes.
macro_rules! shade {
    ($uniforms:ident, $surface:ident, $vector:ty) => {{
        let [sun, base] = [<$vector>::from($uniforms.sun), <$vector>::from($uniforms.base)];
        let (n, v) = (<$vector>::from($surface.normal).normalize(), <$vector>::from($surface.to_eye).normalize());
        let (alpha, metal) = (($uniforms.roughness * $uniforms.roughness).max(0.002), $uniforms.metallic);
        let (alpha2, nv, nl) = (alpha * alpha, n.dot(v), n.dot(sun).max(0.0));
        let (length2, along) = ((2.0 * v.dot(sun) + 2.0).max(1e-8), (nl + nv).max(0.0));
        let spread = (along * along * (alpha2 - 1.0) + length2).max(alpha2 * length2);
        let masking = (nv * nv * (1.0 - alpha2) + alpha2).sqrt();
        let shadowing = (nl * nl * (1.0 - alpha2) + alpha2).sqrt();
        let smith = (nl * masking + nv.abs() * shadowing).max(1e-6);
        let specular = 0.5 * alpha2 * length2 * length2 / (spread * spread * smith);

        let x = 1.0 - 0.5 * length2.sqrt();
        let grazing = (x * x) * (x * x) * x;
        let fresnel = (base * metal + 0.04 * (1.0 - metal)).lerp(<$vector>::from([1.0; 3]), grazing);
        let diffuse = base * (0.96 * (1.0 - metal) * (1.0 - grazing));
        ((diffuse + fresnel * specular) * (nl * $uniforms.sun_over_pi) + <$vector>::from($uniforms.emissive))
            .extend(1.0)
    }};
}

impl FragmentShader for Sunlit {
    type Output = [f32; 4];

    #[inline]
    fn fragment(&self, surface: Surface, _: Fragment) -> [f32; 4] {
        shade!(self, surface, Vec3).into()
    }
}

impl LaneShader for Sunlit {
    type Output = [f32; 4];

    #[inline(always)]
    fn fragment<L: Lanes>(&self, surface: Wide<Surface, L>, _: Fragments<L>) -> [Float<L>; 4] {
        shade!(self, surface, lanes::Vec3<L>)
    }
}
