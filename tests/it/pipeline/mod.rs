//! The pipeline against known answers. Its comparison with llvmpipe, and across SIMD levels, is in `benches/tests`.

mod answers;
mod refusals;

use zscale::Renderer;
use zscale::pipeline::{
    Draw, Format, Fragment, FragmentShader, Invocation, Load, Pass, Primitive, Target, VertexShader,
};

/// A shader whose vertices are their own clip-space positions, and whose colour a function gives.
struct Paint<F>(F);

impl<F: Send + Sync> VertexShader for Paint<F> {
    type Vertex = [f32; 4];
    type Varyings = ();

    fn vertex(&self, &position: &[f32; 4], _: Invocation) -> ([f32; 4], ()) {
        (position, ())
    }
}

impl<F: Fn(Fragment) -> [f32; 4] + Send + Sync> FragmentShader for Paint<F> {
    type Output = [f32; 4];

    fn fragment(&self, (): (), fragment: Fragment) -> [f32; 4] {
        self.0(fragment)
    }
}

const SCREEN: &[[f32; 4]] =
    &[[-1.0, -1.0, 0.0, 1.0], [1.0, -1.0, 0.0, 1.0], [-1.0, 1.0, 0.0, 1.0], [1.0, 1.0, 0.0, 1.0]];

/// A draw that covers the target.
fn fill<'a>(color: impl Fn(Fragment) -> [f32; 4] + Send + Sync + 'a) -> Draw<'a> {
    Draw::new(Paint(color), SCREEN).primitive(Primitive::TriangleStrip)
}

/// The float pixels that draws leave on zeros.
fn pixels<'a>(size: [u32; 2], draws: impl IntoIterator<Item = Draw<'a>>) -> Vec<[f32; 4]> {
    let mut target = Target::new(size, Format::Float32).unwrap();
    let draws = Vec::from_iter(draws);
    Renderer::new().run_pass(Pass::new().color(&mut target, Load::Clear([0.0; 4])).draws(draws)).unwrap();
    target.rgba32f().unwrap().to_vec()
}
