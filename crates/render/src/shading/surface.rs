//! What attributes and texels say of a point of a surface.

use zscale_raster::{Column, Fragments, ROWS};
use zscale_scene::{MapKind, Material};
use zscale_simd::{F32, Lanes, Mask, Vec3, each, kernel};

use super::{load, store};
use crate::maps::Texels;
use crate::program::Program;

/// A batch of points on one material: their attributes, and what its maps hold there.
pub(crate) struct Points<'a> {
    pub program: &'a Program<'a>,
    pub material: &'a Material,
    pub fragments: &'a Fragments,
    pub texels: &'a Texels,
}

/// The core material at some points, as one viewer sees them.
#[derive(Default)]
pub(crate) struct Surface {
    /// The unit vector towards the viewer, which the caller sets.
    pub view: [Column; 3],
    /// Of length 1, on the side that is seen, with the normal map applied.
    pub normal: [Column; 3],
    base_color: [Column; 3],
    metallic: Column,
    roughness: Column,
    /// For those three, a mask on the row's number: 0 if they are the same everywhere, and only the first is filled.
    varies: usize,
}

impl Surface {
    #[inline(always)]
    pub fn view<L: Lanes>(&self, row: usize) -> Vec3<L> {
        load(&self.view, row)
    }

    #[inline(always)]
    pub fn normal<L: Lanes>(&self, row: usize) -> Vec3<L> {
        load(&self.normal, row)
    }

    #[inline(always)]
    pub fn base_color<L: Lanes>(&self, row: usize) -> Vec3<L> {
        load(&self.base_color, row & self.varies)
    }

    #[inline(always)]
    pub fn metallic_roughness<L: Lanes>(&self, row: usize) -> (F32<L>, F32<L>) {
        (self.metallic[row & self.varies].f32(), self.roughness[row & self.varies].f32())
    }
}

kernel! {
    /// Fills in all of a surface but its view.
    pub(super) fn read<'a, L>(simd, points: &'a Points<'a>, surface: &'a mut Surface) {
        let mapped = [MapKind::BaseColor, MapKind::MetallicRoughness].map(|map| points.texels.rows(map).is_some());
        let varies = mapped[0] || mapped[1] || points.program.varyings.color.is_some();
        surface.varies = if varies { ROWS - 1 } else { 0 };
        for row in 0..if varies { points.rows() } else { 1 } {
            let (metallic, roughness) = points.metallic_roughness::<L>(row);
            store(&mut surface.base_color, row, points.base_color::<L>(row).0);
            surface.metallic[row] = metallic.into();
            surface.roughness[row] = roughness.into();
        }
        for row in 0..points.rows() {
            let normal = points.facet::<L>(row, &surface.view).normal;
            store(&mut surface.normal, row, normal);
        }
        for row in 0..if points.texels.rows(MapKind::Normal).is_some() { points.rows() } else { 0 } {
            let facet = Facet::<L> { normal: surface.normal(row), side: points.side(row) };
            store(&mut surface.normal, row, points.bumped(row, facet, MapKind::Normal, points.material.normal_scale));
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
}

impl Points<'_> {
    #[inline(always)]
    pub(super) fn rows(&self) -> usize {
        self.fragments.rows.min(ROWS)
    }

    /// Three varyings.
    #[inline(always)]
    pub(super) fn vector<L: Lanes>(&self, first: usize, row: usize) -> Vec3<L> {
        let varyings = &self.fragments.varyings[first..][..3];
        Vec3::from(each!(at in 3 => varyings[at][0][row].f32::<L>()))
    }

    #[inline(always)]
    pub(super) fn base_color<L: Lanes>(&self, row: usize) -> (Vec3<L>, F32<L>) {
        let [r, g, b, a] = self.material.base_color;
        let (mut color, mut alpha) = (Vec3::from([r, g, b]), F32::splat(a));
        if let Some([r, g, b, a]) = self.texels.get(MapKind::BaseColor, row) {
            (color, alpha) = (color * [r, g, b], alpha * a);
        }
        if let Some(at) = self.program.varyings.color {
            (color, alpha) = (color * self.vector(at, row), alpha * self.fragments.varyings[at + 3][0][row].f32());
        }
        (if self.material.is_painted_over { Vec3::from([r, g, b]) } else { color }, alpha)
    }

    /// A factor times one channel of its map.
    #[inline(always)]
    pub(super) fn scalar<L: Lanes>(&self, row: usize, factor: f32, map: MapKind, channel: usize) -> F32<L> {
        if let Some(texel) = self.texels.get::<L>(map, row) { texel[channel] * factor } else { factor.into() }
    }

    /// A colour times its map.
    #[inline(always)]
    pub(super) fn color<L: Lanes>(&self, row: usize, factor: [f32; 3], map: MapKind) -> Vec3<L> {
        if let Some([r, g, b, _]) = self.texels.get(map, row) { Vec3::new(r, g, b) * factor } else { factor.into() }
    }

    #[inline(always)]
    pub(super) fn metallic_roughness<L: Lanes>(&self, row: usize) -> (F32<L>, F32<L>) {
        let metallic = self.scalar::<L>(row, self.material.metallic, MapKind::MetallicRoughness, 2);
        (metallic.saturate(), self.scalar::<L>(row, self.material.roughness, MapKind::MetallicRoughness, 1).saturate())
    }

    #[inline(always)]
    pub(super) fn emissive<L: Lanes>(&self, row: usize) -> Vec3<L> {
        self.color(row, self.material.emissive, MapKind::Emissive)
    }

    /// The share of the surrounding light that arrives.
    #[inline(always)]
    pub(super) fn occlusion<L: Lanes>(&self, row: usize) -> F32<L> {
        (self.scalar::<L>(row, 1.0, MapKind::Occlusion, 0) - 1.0) * self.material.occlusion_strength + 1.0
    }

    /// The position as seen from the eye, if the program needs it.
    #[inline(always)]
    pub(super) fn position<L: Lanes>(&self, row: usize) -> Vec3<L> {
        if let Some(at) = self.program.varyings.position { self.vector(at, row) } else { Vec3::from(0.0) }
    }

    /// The size in the world of one of the mesh's units, if the program needs it.
    #[inline(always)]
    pub(super) fn scale<L: Lanes>(&self, row: usize) -> F32<L> {
        if let Some(at) = self.program.flats.scale { self.fragments.flats[at][row].f32() } else { F32::splat(1.0) }
    }

    /// -1 on a back face, and 1 on a front face.
    #[inline(always)]
    pub(super) fn side<L: Lanes>(&self, row: usize) -> F32<L> {
        let (clockwise, front) = (self.fragments.clockwise[row], F32::splat(1.0));
        let back = if self.program.mirrored { !clockwise } else { clockwise };
        if self.program.two_sided { Mask::from_bits(back).select(-front, front) } else { front }
    }

    /// The normal of the triangle's front if the program needs it, and otherwise zero.
    #[inline(always)]
    pub(super) fn face<L: Lanes>(&self, row: usize) -> Vec3<L> {
        if let Some(at) = self.program.flats.face {
            load(&self.fragments.flats[at..][..3], row)
        } else {
            Vec3::from(0.0)
        }
    }

    /// The mesh's normal, or without one the face's. It has no particular length.
    #[inline(always)]
    pub(super) fn own_normal<L: Lanes>(&self, row: usize) -> Vec3<L> {
        if let Some(at) = self.program.varyings.normal { self.vector(at, row) } else { self.face(row) }
    }

    #[inline(always)]
    pub(super) fn facet<L: Lanes>(&self, row: usize, views: &[Column; 3]) -> Facet<L> {
        let (own, mut side) = (self.own_normal::<L>(row), self.side(row));
        if self.program.unoriented {
            side = own.dot(load::<L>(views, row)).lt(0.0).select(-side, side);
        }
        let square = own.dot(own);
        let (mut normal, usable) = (own * (side / square.sqrt()), square.gt(1e-30));
        // Files have normals of no length; such a surface faces the viewer.
        if !usable.all() {
            normal = usable.select(normal, load(views, row));
        }
        Facet { normal, side }
    }

    /// The tangent and the bitangent, which turn over with the normal.
    #[inline(always)]
    pub(super) fn tangents<L: Lanes>(&self, row: usize, Facet { normal, side }: Facet<L>) -> [Vec3<L>; 2] {
        if let Some(at) = self.program.varyings.tangent {
            let tangent = self.vector(at, row).normalize();
            return [tangent * side, normal.cross(tangent) * self.fragments.varyings[at + 3][0][row].f32::<L>()];
        }
        // Without the mesh's own: the directions in which the map's u grows and its v shrinks.
        let Some(at) = self.program.flats.gradients else { return [Vec3::from(0.0); 2] };
        let [along_u, along_v] = each!(axis in 2 => load::<L>(&self.fragments.flats[at + 3 * axis..], row));
        let tangent = (along_u - normal * normal.dot(along_u)).normalize();
        let bitangent = normal.cross(tangent);
        [tangent * side, bitangent * bitangent.dot(along_v).gt(0.0).select(-side, side)]
    }

    /// A facet's unit normal with a normal map applied, if the material has it.
    #[inline(always)]
    pub(super) fn bumped<L: Lanes>(&self, row: usize, facet: Facet<L>, map: MapKind, scale: f32) -> Vec3<L> {
        let Some([x, y, z, _]) = self.texels.get::<L>(map, row) else { return facet.normal };
        let [tangent, bitangent] = self.tangents(row, facet);
        let [x, y] = each!(axis in 2 => [x, y][axis] * (2.0 * scale) - scale);
        (tangent * x + bitangent * y + facet.normal * (z * 2.0 - 1.0)).normalize()
    }
}
