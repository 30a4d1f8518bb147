//! Draws a first triangle to `triangle.png`: `cargo run --example triangle`.

use zscale::pipeline::{Draw, Format, Fragment, FragmentShader, Invocation, Load, Pass, Target, VertexShader};

struct Corner {
    position: [f32; 2],
    color: [f32; 3],
}

struct Gradient;

impl VertexShader for Gradient {
    type Vertex = Corner;
    type Varyings = [f32; 3];

    fn vertex(&self, corner: &Corner, _: Invocation) -> ([f32; 4], [f32; 3]) {
        let [x, y] = corner.position;
        ([x, y, 0.0, 1.0], corner.color)
    }
}

impl FragmentShader for Gradient {
    type Output = [f32; 4];

    #[inline]
    fn fragment(&self, [red, green, blue]: [f32; 3], _: Fragment) -> [f32; 4] {
        [red, green, blue, 1.0]
    }
}

fn main() -> Result<(), zscale::Error> {
    let corners = [
        Corner { position: [-0.8, -0.7], color: [1.0, 0.0, 0.0] },
        Corner { position: [0.8, -0.7], color: [0.0, 1.0, 0.0] },
        Corner { position: [0.0, 0.7], color: [0.0, 0.0, 1.0] },
    ];
    let mut picture = Target::new([512, 512], Format::Srgb8)?;
    let pass = Pass::new().color(&mut picture, Load::Clear([0.0, 0.0, 0.0, 1.0])).msaa(true);
    zscale::Renderer::new().run_pass(pass.draw(Draw::new(Gradient, &corners)))?;
    Ok(picture.save("triangle.png")?)
}
