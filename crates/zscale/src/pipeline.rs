//! Your own shaders and the fixed functions of a graphics API, on the rasterizer that draws scenes.
//!
//! A [`Pass`] holds targets and [`Draw`]s, and [`Renderer::run_pass`](crate::Renderer::run_pass) runs it. A draw holds a shader,
//! its vertices, and its state. A shader is any type of yours that implements [`VertexShader`] and either
//! [`FragmentShader`] or, for full speed with textures, [`lanes::LaneShader`].
//!
//! ```
//! use zscale::pipeline::*;
//!
//! /// Lays a texture over the rectangle from -1 to 1, in the first four columns.
//! struct Decal<'a> {
//!     texture: &'a Texture,
//!     opacity: f32,
//! }
//!
//! varyings! {
//!     struct Place {
//!         uv: Differential<[f32; 2]>,
//!     }
//! }
//!
//! impl VertexShader for Decal<'_> {
//!     type Vertex = [f32; 2];
//!     type Varyings = Place;
//!
//!     fn vertex(&self, &[x, y]: &[f32; 2], _: Invocation) -> ([f32; 4], Place) {
//!         ([x, y, 0.0, 1.0], Place { uv: [0.5 + x / 2.0, 0.5 - y / 2.0].into() })
//!     }
//! }
//!
//! impl FragmentShader for Decal<'_> {
//!     type Output = Option<[f32; 4]>;
//!
//!     #[inline]
//!     fn fragment(&self, place: Place, fragment: Fragment) -> Self::Output {
//!         let [red, green, blue, _] = self.texture.sample(place.uv);
//!         (fragment.position[0] < 4.0).then_some([red, green, blue, self.opacity])
//!     }
//! }
//!
//! let texture = Texture::srgb(&zscale::Image::from_rgba8(1, 1, [255, 0, 0, 255])?);
//! let corners = [[-1.0, -1.0], [1.0, -1.0], [-1.0, 1.0], [1.0, 1.0]];
//! let draw = Draw::new(Decal { texture: &texture, opacity: 0.25 }, &corners)
//!     .primitive(Primitive::TriangleStrip)
//!     .blend(Blend::ALPHA);
//!
//! let mut target = Target::new([8, 8], Format::Float32)?;
//! zscale::Renderer::new().run_pass(Pass::new().color(&mut target, Load::Clear([0.0, 0.0, 1.0, 1.0])).draw(draw))?;
//! let pixels = target.rgba32f().unwrap();
//! assert_eq!(pixels[0], [0.25, 0.0, 0.75, 1.0]);
//! assert_eq!(pixels[7], [0.0, 0.0, 1.0, 1.0]);
//! # Ok::<(), zscale::Error>(())
//! ```
//!
//! The same shader over lanes differs only in its fragment stage:
//!
//! ```
//! use zscale::pipeline::lanes::{Float, Fragments, LaneShader, Lanes, Mask, Wide};
//! # use zscale::pipeline::*;
//! # struct Decal<'a> { texture: &'a Texture, opacity: f32 }
//! # varyings! { struct Place { uv: Differential<[f32; 2]> } }
//! # impl VertexShader for Decal<'_> {
//! #     type Vertex = [f32; 2];
//! #     type Varyings = Place;
//! #     fn vertex(&self, &[x, y]: &[f32; 2], _: Invocation) -> ([f32; 4], Place) {
//! #         ([x, y, 0.0, 1.0], Place { uv: [0.5 + x / 2.0, 0.5 - y / 2.0].into() })
//! #     }
//! # }
//!
//! impl LaneShader for Decal<'_> {
//!     type Output = Option<[f32; 4]>;
//!
//!     #[inline(always)]
//!     fn fragment<L: Lanes>(&self, place: Wide<Place, L>, fragments: Fragments<L>) -> (Mask<L>, [Float<L>; 4]) {
//!         let [red, green, blue, _] = self.texture.sample_lanes(place.uv);
//!         (fragments.position[0].lt(4.0), [red, green, blue, self.opacity.into()])
//!     }
//! }
//! ```
//!
//! # Conventions
//!
//! Clip space has y up. Targets, viewports, scissors, fragment positions and textures all count from the top left
//! corner. Colours in shaders are linear.
//!
//! The pixels are the same at every SIMD level and thread count, provided that your shaders' results are. Arithmetic,
//! `sqrt` and all of [`lanes`] are; the standard library's `sin`, `powf` and the like differ between platforms.

pub use zscale_pipeline::{
    Blend, ClipDepth, Compare, CubeTexture, DepthTarget, DepthTexture, Differential, Draw, DrawError, Equation, Face,
    Factor, Flat, Format, Fragment, FragmentShader, Invocation, Load, Output, Pass, PipelineError, Primitive,
    ScreenLinear, Stencil, StencilOp, StencilTarget, Target, Texture, Varyings, VertexShader, Winding, WithDepth,
    lanes, varyings,
};
