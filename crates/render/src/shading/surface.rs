//! What varyings and texels say of a point of a surface.

use zscale_raster::{Column, Fragments, ROWS};
use zscale_scene::{AlphaMode, Material};
use zscale_simd::{F32, Lanes, Mask, Vec3, each, kernel};

use super::{Directions, Shade};
use crate::maps::{Map, Texels};
use crate::program::Program;
use crate::source::Frame;

/// The least alpha at which a blended surface has a depth, a normal and an id.
const FAINTEST: f32 = 0.01;

/// All that is known of a batch.
pub(crate) struct Inputs<'a> {
    pub frame: &'a Frame<'a>,
    pub program: &'a Program,
    pub material: &'a Material,
    pub fragments: &'a Fragments,
    pub texels: &'a Texels,
    /// What shadows let through, once that is known.
    pub shade: Option<&'a Shade>,
}

kernel! {
    /// 1 where a masked surface is present, and 0 elsewhere.
    pub(crate) fn coverage<'a, L>(simd, inputs: &'a Inputs<'a>, alpha: &'a mut Column) {
        let cutoff = if let AlphaMode::Mask(cutoff) = inputs.material.alpha_mode { cutoff } else { FAINTEST };
        for (row, alpha) in alpha[..inputs.fragments.rows].iter_mut().enumerate() {
            *alpha = inputs.base_color::<L>(row).1.ge(cutoff).select(F32::splat(1.0), F32::splat(0.0)).into();
        }
    }
}

kernel! {
    pub(super) fn directions<'a, L>(simd, inputs: &'a Inputs<'a>, directions: &'a mut Directions) {
        for row in 0..inputs.rows() {
            let view = inputs.frame.camera.to_viewer(each!(axis in 2 => inputs.fragments.position[axis][row].f32::<L>()));
            let normal = inputs.normal(row, view, Map::Normal, inputs.material.normal_scale);
            directions[row] = each!(at in 2 => each!(axis in 3 => [normal, view][at].to_array()[axis].into()));
        }
    }
}

/// The surface before any normal map.
#[derive(Clone, Copy)]
pub(super) struct Facet<L: Lanes> {
    /// Of length 1, and on the side that is seen.
    normal: Vec3<L>,
    /// -1 on a back face, and 1 on a front face.
    side: F32<L>,
    /// Steps of one pixel along the surface, scaled so that their products stay in range at any size of scene.
    steps: [Vec3<L>; 2],
}

impl Inputs<'_> {
    #[inline(always)]
    pub(super) fn rows(&self) -> usize {
        self.fragments.rows.min(ROWS)
    }

    /// Three varyings: their values for part 0, and their derivatives for parts 1 and 2.
    #[inline(always)]
    fn vector<L: Lanes>(&self, first: usize, part: usize, row: usize) -> Vec3<L> {
        let varyings = &self.fragments.varyings[first..][..3];
        Vec3::from(each!(at in 3 => varyings[at][part][row].f32::<L>()))
    }

    #[inline(always)]
    pub(super) fn base_color<L: Lanes>(&self, row: usize) -> (Vec3<L>, F32<L>) {
        let [r, g, b, a] = self.material.base_color;
        let (mut color, mut alpha) = (Vec3::from([r, g, b]), F32::splat(a));
        if let Some([r, g, b, a]) = self.texels.get(Map::BaseColor, row) {
            (color, alpha) = (color * [r, g, b], alpha * a);
        }
        if let Some(at) = self.program.color {
            (color, alpha) = (color * self.vector(at, 0, row), alpha * self.fragments.varyings[at + 3][0][row].f32());
        }
        (color, alpha)
    }

    /// A factor times one channel of its map.
    #[inline(always)]
    pub(super) fn scalar<L: Lanes>(&self, row: usize, factor: f32, map: Map, channel: usize) -> F32<L> {
        if let Some(texel) = self.texels.get::<L>(map, row) { texel[channel] * factor } else { factor.into() }
    }

    /// A colour times its map.
    #[inline(always)]
    pub(super) fn color<L: Lanes>(&self, row: usize, factor: [f32; 3], map: Map) -> Vec3<L> {
        if let Some([r, g, b, _]) = self.texels.get(map, row) { Vec3::new(r, g, b) * factor } else { factor.into() }
    }

    #[inline(always)]
    pub(super) fn metallic_roughness<L: Lanes>(&self, row: usize) -> (F32<L>, F32<L>) {
        let metallic = self.scalar::<L>(row, self.material.metallic, Map::MetallicRoughness, 2);
        (metallic.saturate(), self.scalar::<L>(row, self.material.roughness, Map::MetallicRoughness, 1).saturate())
    }

    #[inline(always)]
    pub(super) fn emissive<L: Lanes>(&self, row: usize) -> Vec3<L> {
        self.color(row, self.material.emissive, Map::Emissive)
    }

    /// The share of the surrounding light that arrives.
    #[inline(always)]
    pub(super) fn occlusion<L: Lanes>(&self, row: usize) -> F32<L> {
        (self.scalar::<L>(row, 1.0, Map::Occlusion, 0) - 1.0) * self.material.occlusion_strength + 1.0
    }

    /// The position as seen from the eye, if the program needs it.
    #[inline(always)]
    pub(super) fn position<L: Lanes>(&self, row: usize) -> Vec3<L> {
        if let Some(at) = self.program.position { self.vector(at, 0, row) } else { Vec3::from(0.0) }
    }

    /// The size in the world of one of the mesh's units, if the program needs it.
    #[inline(always)]
    pub(super) fn scale<L: Lanes>(&self, row: usize) -> F32<L> {
        if let Some(at) = self.program.scale { self.fragments.varyings[at][0][row].f32() } else { F32::splat(1.0) }
    }

    #[inline(always)]
    pub(super) fn facet<L: Lanes>(&self, row: usize, view: Vec3<L>) -> Facet<L> {
        let program = self.program;
        let mut side = F32::splat(1.0);
        if program.two_sided {
            let clockwise = self.fragments.clockwise[row];
            side = Mask::from_bits(if program.mirrored { !clockwise } else { clockwise }).select(-side, side);
        }
        let mut steps = [view; 2];
        if let Some(at) = program.local {
            let [right, down] = each!(axis in 2 => self.vector::<L>(at, axis + 1, row));
            let scale = 1.0 / (right.x.abs() + right.y.abs() + right.z.abs()).max(f32::MIN_POSITIVE);
            steps = [right * scale, down * scale];
        }
        let normal = match program.normal {
            Some(at) => self.vector(at, 0, row) * side,
            None => steps[1].cross(steps[0]),
        };
        // Files have normals of no length; such a surface faces the viewer.
        Facet { normal: normal.dot(normal).gt(1e-30).select(normal.normalize(), view), side, steps }
    }

    /// The tangent and the bitangent, which turn over with the normal.
    #[inline(always)]
    pub(super) fn tangents<L: Lanes>(&self, row: usize, Facet { normal, side, steps }: Facet<L>) -> [Vec3<L>; 2] {
        if let Some(at) = self.program.tangent {
            let tangent = self.vector(at, 0, row).normalize();
            [tangent * side, normal.cross(tangent) * self.fragments.varyings[at + 3][0][row].f32::<L>()]
        } else {
            let (tangent, bitangent) = self.derived_tangents(row, normal, steps);
            [tangent * side, bitangent * side]
        }
    }

    /// The unit normal on the side that is seen, with a normal map applied.
    #[inline(always)]
    pub(super) fn normal<L: Lanes>(&self, row: usize, view: Vec3<L>, map: Map, scale: f32) -> Vec3<L> {
        let facet = self.facet(row, view);
        let Some([x, y, z, _]) = self.texels.get::<L>(map, row) else { return facet.normal };
        let [tangent, bitangent] = self.tangents(row, facet);
        let [x, y] = each!(axis in 2 => ([x, y][axis] * 2.0 - 1.0) * scale);
        (tangent * x + bitangent * y + facet.normal * (z * 2.0 - 1.0)).normalize()
    }

    /// The directions in which the map's u grows and its v shrinks, for a mesh without tangents.
    #[inline(always)]
    fn derived_tangents<L: Lanes>(&self, row: usize, normal: Vec3<L>, steps: [Vec3<L>; 2]) -> (Vec3<L>, Vec3<L>) {
        let Some(at) = self.program.uvs[self.program.tangent_uvs] else { return (Vec3::from(0.0), Vec3::from(0.0)) };
        let [u, v] =
            each!(axis in 2 => each!(part in 2 => self.fragments.varyings[at + axis][part + 1][row].f32::<L>()));
        let rows = &self.program.tangent_transform;
        let [u, v] = each!(axis in 2 => each!(part in 2 => u[part] * rows[axis][0] + v[part] * rows[axis][1]));
        let sign = (u[0] * v[1]).lt(u[1] * v[0]).select(F32::splat(-1.0), F32::splat(1.0));
        let (along_u, along_v) =
            ((steps[0] * v[1] - steps[1] * v[0]) * sign, (steps[1] * u[0] - steps[0] * u[1]) * sign);
        let tangent = (along_u - normal * normal.dot(along_u)).normalize();
        let bitangent = normal.cross(tangent);
        (tangent, bitangent.dot(along_v).gt(0.0).select(-bitangent, bitangent))
    }
}
