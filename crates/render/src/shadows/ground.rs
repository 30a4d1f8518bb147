//! A ground that shows only as the shadow on it.
//!
//! It lies under everything, so it hides nothing and needs no triangles: it darkens the samples that no surface covers.

use std::f32::consts::FRAC_1_PI;

use glam::DVec3;
use zscale_geometry::{affine, from_affine};
use zscale_raster::{Column, Fragments, ROWS};
use zscale_simd::math::decode_srgb;
use zscale_simd::{F32, Simd, Vec3, each, kernel};

use super::contact::Contact;
use super::fit::Stage;
use super::lens::{Lens, pixel};
use super::lobes::LUMINANCE;
use super::{DrawDepth, Shadows};
use crate::camera::Camera;
use crate::pass::ColorPass;
use crate::prepared::Prepared;
use crate::shading::{Arrival, load};
use crate::{DrawError, View};

pub(crate) struct Ground {
    up: [f32; 3],
    /// Along `up`, from the eye.
    level: f32,
    /// The start, as seen from the eye, and the direction of the ray at the picture's corner; and for each of the two
    /// its change for a pixel to the right and down.
    rays: [[[f32; 3]; 3]; 2],
    parallel: bool,
    /// The viewport's left and top, and its right and bottom.
    edges: [[f32; 2]; 2],
    contact: Contact,
}

impl Ground {
    pub(super) fn draw(
        simd: Simd,
        scene: &Prepared,
        stage: &Stage,
        up: DVec3,
        view: &View,
        draw: &mut DrawDepth,
    ) -> Result<Self, DrawError> {
        let (level, lens, port) = (lowest(scene, up), Lens::new(view), view.viewport);
        let (parallel, steps) = (view.projection.orthographic, [DVec3::X * lens.step[0], DVec3::Y * lens.step[1]]);
        let rays = if parallel {
            [[lens.point([0.0; 2], 0.0), steps[0], steps[1]], [DVec3::NEG_Z, DVec3::ZERO, DVec3::ZERO]]
        } else {
            [[DVec3::ZERO; 3], [lens.point([0.0; 2], 1.0), steps[0], steps[1]]]
        };
        Ok(Self {
            up: up.as_vec3().into(),
            level: (level - stage.eye.dot(up)) as f32,
            rays: rays.map(|parts| parts.map(|part| (affine(&view.pose).matrix3 * part).as_vec3().into())),
            parallel,
            edges: [[port.x, port.y], [port.x + port.width, port.y + port.height]].map(|it| it.map(|at| at as f32)),
            contact: Contact::draw(simd, stage, (up, level), draw)?,
        })
    }

    /// Darkens the skybox in `rgba`, or without one puts the darkened background there.
    pub fn shade(
        &self,
        simd: Simd,
        camera: &Camera,
        pass: &ColorPass,
        fragments: &Fragments,
        arrival: &mut Arrival,
        rgba: &mut [Column; 4],
    ) {
        let Some(shadows) = pass.lights.shadows else { return };
        meet(simd, self, camera, fragments, arrival);
        arrival.cast(simd, shadows, fragments);
        darken(simd, self, pass, shadows, fragments.rows.min(ROWS), arrival, rgba);
    }
}

/// The height of the lowest vertex. A turned mesh's box reaches lower, and only says which meshes need not be read.
fn lowest(scene: &Prepared, up: DVec3) -> f64 {
    let mut meshes: Vec<_> = scene
        .meshes()
        .filter_map(|(mesh, world)| {
            let bounds = mesh.bounds()?.transformed(&from_affine(world));
            Some((up.dot(bounds.min.into()).min(up.dot(bounds.max.into())), mesh, world))
        })
        .collect();
    meshes.sort_by(|a, b| a.0.total_cmp(&b.0));
    meshes.into_iter().fold(f64::INFINITY, |least, (bound, mesh, world)| {
        let (along, offset) = (world.matrix3.transpose() * up, world.translation.dot(up));
        let heights = mesh.positions().iter().map(|&point| along.dot(point.map(f64::from).into()) + offset);
        if bound < least { heights.filter(|height| height.is_finite()).fold(least, f64::min) } else { least }
    })
}

kernel! {
    /// Makes receivers of where rays meet the ground from above. Those of other rays have no normal.
    fn meet<'a, L>(simd, ground: &'a Ground, camera: &'a Camera, fragments: &'a Fragments, arrival: &'a mut Arrival) {
        let receivers = &mut arrival.receivers;
        receivers.translucent = false;
        for row in 0..fragments.rows.min(ROWS) {
            let ([x, y], [low, high]) = (pixel::<L>(camera, fragments, row), ground.edges);
            let [start, direction] = each!(part in 2 => {
                let [corner, right, down] = ground.rays[part];
                Vec3::from(right) * x + Vec3::from(down) * y + corner
            });
            let (rise, nothing) = (direction.dot(ground.up), Vec3::from(0.0));
            let length = (ground.level - start.dot(ground.up)) / rise;
            let meets = rise.lt(-1e-6) & length.gt(if ground.parallel { f32::MIN } else { 0.0 });
            let meets = meets & x.ge(low[0]) & y.ge(low[1]) & x.lt(high[0]) & y.lt(high[1]);
            let position = meets.select(start + direction * length, nothing);
            let normal = meets.select(Vec3::from(ground.up), nothing);
            receivers.set(row, [position, normal, normal, nothing]);
        }
    }
}

kernel! {
    fn darken<'a, L>(
        simd,
        ground: &'a Ground,
        pass: &'a ColorPass<'a>,
        shadows: &'a Shadows,
        rows: usize,
        arrival: &'a Arrival,
        rgba: &'a mut [Column; 4],
    ) {
        let (up, zero) = (Vec3::<L>::from(ground.up), F32::splat(0.0));
        let sky = if let Some(surround) = &pass.lights.surround { surround.diffuse(up) } else { Vec3::from(0.0) };
        let (skybox, alpha) = (pass.skybox, f32::from(pass.background[3]) / 255.0);
        let background = each!(at in 3 => decode_srgb(f64::from(pass.background[at]) / 255.0) as f32);
        for row in 0..rows {
            let position = load::<L>(&arrival.receivers.position, row);
            let kept = arrival.diffuse(&shadows.lobes, row, up, ground.contact.openness(position));
            let (mut lost, mut total) = ((sky - sky * kept).dot(LUMINANCE), sky.dot(LUMINANCE));
            for (index, light) in pass.lights.punctual.iter().enumerate() {
                let (direction, irradiance) = light.at(position);
                let received = irradiance.dot(LUMINANCE) * direction.dot(up).max(0.0) * FRAC_1_PI;
                (lost, total) = (lost + received * (1.0 - arrival.light::<L>(index, row)), total + received);
            }
            let dark = load::<L>(&arrival.receivers.normal, row).dot(up).gt(0.0).select((lost / total).saturate(), zero);
            for channel in 0..3 {
                let plain = F32::splat(background[channel] * alpha);
                let behind = if skybox { rgba[channel][row].f32() } else { plain };
                rgba[channel][row] = (behind * (1.0 - dark)).into();
            }
            rgba[3][row] = F32::splat(if skybox { 1.0 } else { alpha }).lerp(1.0, dark).into();
        }
    }
}
