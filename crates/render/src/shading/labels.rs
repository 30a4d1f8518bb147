//! Labels in the place of colours.

use zscale_raster::Column;
use zscale_scene::MapKind;
use zscale_simd::{F32, Lanes, Row, Vec3, each, kernel};

use super::Points;
use crate::labels::{Label, Places, Sheets};
use crate::pass::Pass;

/// A value's bits, or 0 for one that is not finite: the bits of a NaN differ between processors.
#[inline(always)]
fn finite<L: Lanes>(value: F32<L>) -> Row {
    value.abs().le(f32::MAX).select(value, F32::splat(0.0)).into()
}

#[inline(always)]
fn varying<L: Lanes>(points: &Points, slot: usize, row: usize) -> F32<L> {
    points.fragments.varyings[slot][0][row].f32()
}

/// `views` is read only under a normal map.
#[inline(always)]
fn normal<L: Lanes>(pass: &Pass, points: &Points, views: &[Column; 3], row: usize) -> Vec3<L> {
    let mut normal = points.own_normal::<L>(row) * points.side::<L>(row);
    if points.texels.rows(MapKind::Normal).is_some() {
        normal = points.bumped(row, points.facet(row, views), MapKind::Normal, points.material.normal_scale);
    }
    let square = normal.dot(normal);
    // Dividing leaves a normal along an axis exact.
    let length = square.sqrt();
    normal = Vec3::from(each!(axis in 3 => normal.to_array()[axis] / length));
    // What has no normal faces the viewer.
    let usable = square.gt(1e-30) & square.lt(f32::MAX);
    if !usable.all() {
        let position = each!(axis in 2 => points.fragments.position[axis][row].f32::<L>());
        normal = usable.select(normal, pass.camera.to_viewer(position));
    }
    if let Some(turn) = &pass.prepared.labelling.normal_turn { normal.transform(turn) } else { normal }
}

/// The point at `position` has the clip coordinates `position` times w, and 1 times w, so it moves to
/// (`position` times w, plus the change) over the later w.
#[inline(always)]
fn flow<L: Lanes>(points: &Points, motion: usize, row: usize) -> [Row; 2] {
    let (deeper, later_w) = (varying::<L>(points, motion + 2, row), varying::<L>(points, motion + 3, row));
    let flow = each!(axis in 2 => {
        let position = points.fragments.position[axis][row].f32::<L>();
        (varying::<L>(points, motion + axis, row) - position * deeper) / later_w + 0.0
    });
    let exists = later_w.gt(0.0) & (flow[0].abs() + flow[1].abs()).le(f32::MAX);
    each!(axis in 2 => exists.select(flow[axis], F32::splat(f32::NAN)).into())
}

kernel! {
    /// Writes each label that is wanted to the tile's sheets. What a surface lacks gets the value of an empty pixel,
    /// since the sheets may hold a surface that was shaded before this one hid it.
    pub(super) fn labels<'a, L>(
        simd,
        pass: &'a Pass<'a>,
        points: &'a Points<'a>,
        views: &'a [Column; 3],
        sheets: &'a mut Sheets,
    ) {
        let (program, flats, slots) = (points.program, &points.fragments.flats, points.program.labels);
        let rows_of = |label| 0..if pass.prepared.labelling.wants(label) { points.rows() } else { 0 };
        let places = &mut Places::default();
        sheets.locate::<L>(points.fragments, places);

        for row in rows_of(Label::Normals) {
            let normal = normal::<L>(pass, points, views, row).to_array();
            sheets.put(Label::Normals, places, row, each!(axis in 3 => finite(normal[axis])));
        }
        for (label, slot) in [(Label::Ids, program.flats.id), (Label::Classes, slots.class), (Label::Triangles, slots.triangle)] {
            for row in rows_of(label) {
                sheets.put(label, places, row, [if let Some(at) = slot { flats[at][row] } else { Row([label.empty(); _]) }]);
            }
        }
        for row in rows_of(Label::Albedo) {
            let color = points.base_color::<L>(row).0.to_array();
            sheets.put(Label::Albedo, places, row, each!(channel in 3 => finite(color[channel])));
        }
        for row in rows_of(Label::Uvs) {
            let mut uv = [Row::ZERO; 2];
            if let Some(at) = program.varyings.uvs[0] {
                uv = each!(axis in 2 => finite(varying::<L>(points, at + axis, row)));
            }
            sheets.put(Label::Uvs, places, row, uv);
        }
        for row in rows_of(Label::Barycentrics) {
            let mut weights = [Row::ZERO; 3];
            if let Some(at) = slots.weights {
                let [second, third] = each!(corner in 2 => varying::<L>(points, at + corner, row).saturate());
                weights = [(1.0 - second - third).saturate().into(), second.into(), third.into()];
            }
            sheets.put(Label::Barycentrics, places, row, weights);
        }
        if let Some(at) = slots.object {
            for row in 0..points.rows() {
                sheets.put(Label::ObjectCoords, places, row, each!(axis in 3 => finite(varying::<L>(points, at + axis, row))));
            }
        }
        if let Some(at) = slots.motion {
            for row in 0..points.rows() {
                sheets.put(Label::Flow, places, row, flow::<L>(points, at, row));
            }
        }
    }
}
