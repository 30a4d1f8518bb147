//! The fragment stage: from varyings and texels to a point of a surface, and from there to a colour.

use zscale_raster::{Column, Fragments, ROWS};
use zscale_scene::{AlphaMode, Material};
use zscale_simd::{F32, Lanes, Mask, Row, Vec3, each, kernel};

use crate::brdf::Point;
use crate::maps::{Map, Texels};
use crate::program::Program;
use crate::source::Frame;
use crate::tonemap::tonemap;

/// For each row, the normal and the direction to the viewer.
pub(crate) type Directions = [[[Row; 3]; 2]; ROWS];

/// The least alpha at which a blended surface has a depth, a normal and an id.
const FAINTEST: f32 = 0.01;

/// All that is known of a batch.
pub(crate) struct Inputs<'a> {
    pub frame: &'a Frame<'a>,
    pub program: &'a Program,
    pub material: &'a Material,
    pub fragments: &'a Fragments,
    pub texels: &'a Texels,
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
    /// Tone-mapped linear colour, multiplied by alpha.
    pub(crate) fn color<'a, L>(simd, inputs: &'a Inputs<'a>, directions: &'a mut Directions, rgba: &'a mut [Column; 4]) {
        let Inputs { frame, material, .. } = inputs;
        let rows = inputs.fragments.rows.min(ROWS);
        // Each stage is a loop of its own, short enough for the processor to overlap several rows' square roots.
        if inputs.program.lit {
            for row in 0..rows {
                let view = frame.camera.to_viewer(each!(axis in 2 => inputs.fragments.position[axis][row].f32::<L>()));
                let normal = inputs.normal(row, view);
                directions[row] = each!(at in 2 => each!(axis in 3 => [normal, view][at].to_array()[axis].into()));
            }
            for row in 0..rows {
                let [normal, view] = each!(at in 2 => Vec3::from(each!(axis in 3 => directions[row][at][axis].f32::<L>())));
                let color = inputs.lit(row, inputs.base_color(row).0, normal, view);
                [rgba[0][row], rgba[1][row], rgba[2][row]] = each!(at in 3 => color.to_array()[at].into());
            }
        }
        for row in 0..rows {
            let (mut color, mut alpha) = inputs.base_color::<L>(row);
            if inputs.program.lit {
                color = Vec3::from(each!(at in 3 => rgba[at][row].f32::<L>()));
            }
            color = tonemap(frame.settings.tonemap, color * frame.settings.exposure);
            if material.alpha_mode == AlphaMode::Blend {
                alpha = alpha.saturate();
                color = color * alpha;
            } else {
                alpha = F32::splat(1.0);
            }
            [rgba[0][row], rgba[1][row], rgba[2][row], rgba[3][row]] =
                each!(at in 4 => [color.x, color.y, color.z, alpha][at].into());
        }
    }
}

impl Inputs<'_> {
    /// Three varyings: their values for part 0, and their derivatives for parts 1 and 2.
    #[inline(always)]
    fn vector<L: Lanes>(&self, first: usize, part: usize, row: usize) -> Vec3<L> {
        let varyings = &self.fragments.varyings[first..][..3];
        Vec3::from(each!(at in 3 => varyings[at][part][row].f32::<L>()))
    }

    #[inline(always)]
    fn base_color<L: Lanes>(&self, row: usize) -> (Vec3<L>, F32<L>) {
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

    #[inline(always)]
    fn lit<L: Lanes>(&self, row: usize, base_color: Vec3<L>, normal: Vec3<L>, view: Vec3<L>) -> Vec3<L> {
        let Self { frame, material, texels, .. } = self;
        let (mut metallic, mut roughness) = (F32::splat(material.metallic), F32::splat(material.roughness));
        if let Some([_, green, blue, _]) = texels.get(Map::MetallicRoughness, row) {
            (metallic, roughness) = (metallic * blue, roughness * green);
        }
        let point = Point::new(normal, view, base_color, metallic.saturate(), roughness.saturate());
        let position = if let Some(at) = self.program.position { self.vector(at, 0, row) } else { Vec3::from(0.0) };

        let mut color = Vec3::from(material.emissive);
        if let Some([r, g, b, _]) = texels.get(Map::Emissive, row) {
            color = color * [r, g, b];
        }
        for light in &frame.lights.punctual {
            let (direction, irradiance) = light.at(position);
            color = color + point.reflect(direction) * irradiance;
        }
        if let Some(surround) = &frame.lights.surround {
            let mut light = surround.shade(&point);
            if let Some([open, ..]) = texels.get::<L>(Map::Occlusion, row) {
                light = light * ((open - 1.0) * material.occlusion_strength + 1.0);
            }
            color = color + light;
        }
        color
    }

    /// The unit normal on the side that is seen, with the normal map applied.
    #[inline(always)]
    fn normal<L: Lanes>(&self, row: usize, view: Vec3<L>) -> Vec3<L> {
        let program = self.program;
        let mut side = F32::splat(1.0);
        if program.two_sided {
            let clockwise = self.fragments.clockwise[row];
            side = Mask::from_bits(if program.mirrored { !clockwise } else { clockwise }).select(-side, side);
        }
        // Steps of one pixel along the surface, scaled so that their products stay in range at any size of scene.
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
        let normal = normal.dot(normal).gt(1e-30).select(normal.normalize(), view);

        let Some([x, y, z, _]) = self.texels.get::<L>(Map::Normal, row) else { return normal };
        let (tangent, bitangent) = if let Some(at) = program.tangent {
            let tangent = self.vector(at, 0, row).normalize();
            (tangent * side, normal.cross(tangent) * self.fragments.varyings[at + 3][0][row].f32::<L>())
        } else {
            let (tangent, bitangent) = self.derived_tangents(row, normal, steps);
            (tangent * side, bitangent * side)
        };
        let [x, y] = each!(axis in 2 => ([x, y][axis] * 2.0 - 1.0) * self.material.normal_scale);
        (tangent * x + bitangent * y + normal * (z * 2.0 - 1.0)).normalize()
    }

    /// The directions in which u grows and v shrinks, for a mesh without tangents.
    #[inline(always)]
    fn derived_tangents<L: Lanes>(&self, row: usize, normal: Vec3<L>, steps: [Vec3<L>; 2]) -> (Vec3<L>, Vec3<L>) {
        let second = self.material.normal_map.as_ref().is_some_and(|map| map.second_uvs);
        let Some(at) = self.program.uvs[usize::from(second)] else { return (Vec3::from(0.0), Vec3::from(0.0)) };
        let [u, v] =
            each!(axis in 2 => each!(part in 2 => self.fragments.varyings[at + axis][part + 1][row].f32::<L>()));
        let sign = (u[0] * v[1]).lt(u[1] * v[0]).select(F32::splat(-1.0), F32::splat(1.0));
        let (along_u, along_v) =
            ((steps[0] * v[1] - steps[1] * v[0]) * sign, (steps[1] * u[0] - steps[0] * u[1]) * sign);
        let tangent = (along_u - normal * normal.dot(along_u)).normalize();
        let bitangent = normal.cross(tangent);
        (tangent, bitangent.dot(along_v).gt(0.0).select(-bitangent, bitangent))
    }
}
