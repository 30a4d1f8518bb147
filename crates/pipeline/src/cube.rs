//! Six textures around a point, read by direction.

use zscale_simd::{Row, Simd, WIDTH, each};
use zscale_texture::{Wrap, cube_coordinates};

use crate::lanes::{Float, Lanes};
use crate::texture::{lane_rows, level, plain_rows};
use crate::{Differential, PipelineError, Texture};

/// Six textures around a point, laid out as in OpenGL, Vulkan and Direct3D.
///
/// Each face is filtered by its own sampler, and within its own edges.
#[derive(Clone, Debug)]
pub struct CubeTexture([Texture; 6]);

impl CubeTexture {
    /// From squares of one size, for +X, -X, +Y, -Y, +Z and -Z.
    pub fn new(mut faces: [Texture; 6]) -> Result<Self, PipelineError> {
        let side = faces[0].size()[0];
        for (face, texture) in faces.iter_mut().enumerate() {
            if texture.size() != [side; 2] {
                return Err(PipelineError::CubeFace { face, size: texture.size() });
            }
            texture.sampler.wrap = [Wrap::Clamp; 2];
        }
        Ok(Self(faces))
    }

    /// The linear colour in a direction of any length.
    pub fn sample(&self, direction: impl Into<Differential<[f32; 3]>>) -> [f32; 4] {
        self.sample_row(Simd::best(), &plain_rows(direction.into())).map(|channel| channel.float(0))
    }

    /// [`sample`](Self::sample) for a lane shader.
    #[inline(always)]
    pub fn sample_lanes<L: Lanes>(&self, direction: impl Into<Differential<[Float<L>; 3]>>) -> [Float<L>; 4] {
        let rgba = self.sample_row(level::<L>(), &lane_rows(direction.into()));
        each!(at in 4 => Float(rgba[at].f32()))
    }

    /// Neighbouring fragments mostly look at one face, so the first lane's is read for all, and then any others.
    fn sample_row(&self, simd: Simd, direction: &[[Row; 3]; 3]) -> [Row; 4] {
        let mut uv = [[Row::ZERO; 2]; 3];
        let faces = cube_coordinates(simd, direction, &mut uv).0;
        let mut rgba = self.0[faces[0] as usize].sample_row(simd, &uv);
        let others = faces.iter().fold(0, |seen, face| seen | 1 << face) & !(1 << faces[0]);
        for face in (0..6).filter(|face| others >> face & 1 != 0) {
            let other = self.0[face as usize].sample_row(simd, &uv);
            for lane in (0..WIDTH).filter(|&lane| faces[lane] == face) {
                rgba.iter_mut().zip(&other).for_each(|(channel, other)| channel.0[lane] = other.0[lane]);
            }
        }
        rgba
    }
}
