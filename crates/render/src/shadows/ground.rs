//! A ground that shows only as the shadow on it.
//!
//! It lies under everything, so it hides nothing and needs no triangles: it darkens the samples that no surface covers.

use std::f32::consts::FRAC_1_PI;
use std::sync::LazyLock;

use glam::{DAffine3, DVec3};
use rayon::prelude::*;
use zscale_geometry::{affine, from_affine};
use zscale_raster::{Column, Fragments, ROWS};
use zscale_simd::math::decode_srgb;
use zscale_simd::{F32, Lanes, Mask, Row, Simd, Vec3, each, kernel};

use super::contact::Contact;
use super::fit::Stage;
use super::ground_look::Dressing;
use super::lattice::Lattice;
use super::lens::{Lens, pixel};
use super::lobes::LUMINANCE;
use super::{DrawDepth, Receivers, Shadowing, Shadows};
use crate::camera::Camera;
use crate::environment::Environment;
use crate::lights::Punctual;
use crate::pass::{ColorKind, ColorPass};
use crate::prepared::Prepared;
use crate::shading::{Arrival, load};
use crate::tracing::{Plane, Traced};
use crate::{DrawError, View};

/// The light that each sRGB byte stands for.
static LINEAR: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|byte| decode_srgb(byte as f64 / 255.0) as f32));

pub(crate) struct Ground {
    up: [f32; 3],
    /// Along `up`, from the eye.
    level: f32,
    /// The start, as seen from the eye, and the direction of the ray at the picture's corner; and for each of the two
    /// its change for a pixel to the right and down.
    rays: [[[f32; 3]; 3]; 2],
    parallel: bool,
    /// The viewport's left and top, and its right and bottom.
    pub(super) edges: [[f32; 2]; 2],
    /// What a white ground gives back of the surrounding light.
    sky: [f32; 3],
    lights: Vec<Punctual>,
    contact: Contact,
    lattice: Lattice,
    /// `None` if the shadow shows as it is measured.
    dressing: Option<Dressing>,
}

/// Points of the picture at which the ground's darkness is wanted.
#[derive(Default)]
pub(super) struct Spots {
    pub rows: usize,
    /// In pixels of the finished picture.
    pub pixels: [Column; 2],
    /// For each row, a bit for each point that counts.
    pub wanted: [u16; ROWS],
    /// The share of the light that the scene takes.
    pub darkness: Column,
}

impl Ground {
    pub(super) fn draw(
        simd: Simd,
        scene: &Prepared,
        stage: &Stage,
        (up, shadowing): (DVec3, &Shadowing),
        view: &View,
        environment: Option<&Environment>,
        draw: &mut DrawDepth,
    ) -> Result<Self, DrawError> {
        let level = shadowing.ground_height.unwrap_or_else(|| lowest(scene, up));
        let (lens, port) = (Lens::new(view), view.viewport);
        let (parallel, steps) = (view.projection.orthographic, [DVec3::X * lens.step[0], DVec3::Y * lens.step[1]]);
        let rays = if parallel {
            [[lens.point([0.0; 2], 0.0), steps[0], steps[1]], [DVec3::NEG_Z, DVec3::ZERO, DVec3::ZERO]]
        } else {
            [[DVec3::ZERO; 3], [lens.point([0.0; 2], 1.0), steps[0], steps[1]]]
        };
        let relative = |world: DAffine3| DAffine3 { translation: world.translation - stage.eye, ..world };
        Ok(Self {
            up: up.as_vec3().into(),
            level: (level - stage.eye.dot(up)) as f32,
            rays: rays.map(|parts| parts.map(|part| (affine(&view.pose).matrix3 * part).as_vec3().into())),
            parallel,
            edges: [[port.x, port.y], [port.x + port.width, port.y + port.height]].map(|it| it.map(|at| at as f32)),
            sky: environment.map_or([0.0; 3], |environment| skylight(simd, environment, up.as_vec3().into())),
            lights: scene.lights.iter().map(|&(light, world)| Punctual::new(light, relative(world))).collect(),
            contact: Contact::draw(simd, stage, (up, level), draw)?,
            lattice: Lattice::default(),
            dressing: Dressing::draw(simd, stage, (up, level), shadowing.ground_look, draw)?,
        })
    }

    /// Finds the darkness at the nodes of a lattice over a picture of this size.
    pub(super) fn survey(&mut self, simd: Simd, shadows: &Shadows, size: [u32; 2]) {
        self.lattice = Lattice::new(simd, shadows.size, size, |spots, step, noise, arrival| {
            meet(simd, self, spots, step, noise, &mut arrival.receivers);
            arrival.cast(simd, shadows, spots.rows);
            measure(simd, self, shadows, arrival, spots);
        });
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
        let spots = &mut Spots { rows: fragments.rows.min(ROWS), ..Spots::default() };
        if let Some(traced) = pass.traced {
            return self.shade_traced(simd, (camera, pass), traced, fragments, spots, rgba);
        }
        // Glass magnifies and shrinks what is behind it, which would turn a broad light's grain into a moiré.
        let smooth = pass.kind == ColorKind::Backdrop;
        if look_up(simd, self, camera, fragments, smooth, spots) {
            meet(simd, self, spots, 0.0, &fragments.position, &mut arrival.receivers);
            arrival.cast(simd, shadows, spots.rows);
            measure(simd, self, shadows, arrival, spots);
        }
        let Some(dressing) = &self.dressing else { return darken(simd, pass, spots, rgba) };
        let plate_darkness = &mut Column::default();
        dressing.adjust(simd, self, pass.kind, spots, plate_darkness);
        darken(simd, pass, spots, rgba);
        dressing.lay_plate(simd, self, spots, plate_darkness, rgba);
    }

    /// The same with the shadow, which may have a colour, and the reflection that rays have found.
    fn shade_traced(
        &self,
        simd: Simd,
        (camera, pass): (&Camera, &ColorPass),
        traced: &Traced,
        fragments: &Fragments,
        spots: &mut Spots,
        rgba: &mut [Column; 4],
    ) {
        darken(simd, pass, spots, rgba);
        let (plate_darkness, fading) = (&mut Column::default(), &mut [Row([1_f32.to_bits(); _]); ROWS]);
        traced.read_darkness(camera, fragments, &mut spots.darkness);
        if let Some(dressing) = &self.dressing {
            locate(simd, camera, fragments, spots);
            dressing.adjust(simd, self, pass.kind, spots, plate_darkness);
            dressing.fade(simd, self, spots, fading);
        }
        traced.lay_shadow(simd, (camera, pass), fragments, &spots.darkness, rgba);
        self.dressing.iter().for_each(|dressing| dressing.lay_plate(simd, self, spots, plate_darkness, rgba));
        traced.lay_reflection(simd, (camera, pass), fragments, fading, rgba);
    }

    /// Where it lies.
    pub fn plane(&self) -> Plane {
        Plane { up: self.up.into(), level: self.level }
    }

    /// Which of some points of the picture lie in the viewport.
    #[inline(always)]
    pub(super) fn shows<L: Lanes>(&self, [x, y]: [F32<L>; 2]) -> Mask<L> {
        let [low, high] = self.edges;
        x.ge(low[0]) & y.ge(low[1]) & x.lt(high[0]) & y.lt(high[1])
    }

    /// Where the rays through some pixels meet a level that lies `depth` below the ground, and which do so from above.
    #[inline(always)]
    pub(super) fn point_at<L: Lanes>(&self, [x, y]: [F32<L>; 2], depth: f32) -> (Vec3<L>, Mask<L>) {
        let [start, direction] = each!(part in 2 => {
            let [corner, right, down] = self.rays[part];
            Vec3::from(right) * x + Vec3::from(down) * y + corner
        });
        let rise = direction.dot(self.up);
        let length = (self.level - depth - start.dot(self.up)) / rise;
        let meets = rise.lt(-1e-6) & length.gt(if self.parallel { f32::MIN } else { 0.0 });
        (meets.select(start + direction * length, Vec3::from(0.0)), meets)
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
        let lowest_of = |points: &[[f32; 3]]| {
            let heights = points.iter().map(|&point| along.dot(point.map(f64::from).into()) + offset);
            heights.fold(least, |least, height| if height < least && height.is_finite() { height } else { least })
        };
        if bound < least {
            mesh.positions().par_chunks(1 << 14).map(lowest_of).reduce(|| least, f64::min)
        } else {
            least
        }
    })
}

kernel! {
    fn skylight<'a, L>(simd, environment: &'a Environment<'a>, up: [f32; 3]) -> [f32; 3] {
        let light = environment.diffuse(Vec3::<L>::from(up)).to_array();
        each!(channel in 3 => Row::from(light[channel]).float(0))
    }
}

kernel! {
    fn locate<'a, L>(simd, camera: &'a Camera, fragments: &'a Fragments, spots: &'a mut Spots) {
        for row in 0..spots.rows {
            let place = pixel::<L>(camera, &fragments.position, row);
            each!(axis in 2 => spots.pixels[axis][row] = place[axis].into());
        }
    }
}

kernel! {
    /// Reads fragments' darkness from the lattice, and wants those for which it is too coarse. Returns whether any is.
    fn look_up<'a, L>(
        simd,
        ground: &'a Ground,
        camera: &'a Camera,
        fragments: &'a Fragments,
        smooth: bool,
        spots: &'a mut Spots,
    ) -> bool {
        for row in 0..spots.rows {
            let [x, y] = pixel::<L>(camera, &fragments.position, row);
            let inside = ground.shows([x, y]);
            let (darkness, sharp) = ground.lattice.read([x, y], smooth);
            each!(axis in 2 => spots.pixels[axis][row] = [x, y][axis].into());
            spots.darkness[row] = inside.select(darkness, F32::splat(0.0)).into();
            spots.wanted[row] = (inside & sharp).bits();
        }
        spots.wanted != [0; ROWS]
    }
}

kernel! {
    /// Makes receivers of where the wanted rays meet the ground from above. Those of other rays have no normal.
    ///
    /// Receivers that have a spacing get that of rays `step` pixels apart. `noise` has the places that seed them.
    fn meet<'a, L>(
        simd,
        ground: &'a Ground,
        spots: &'a Spots,
        step: f32,
        noise: &'a [Column; 2],
        receivers: &'a mut Receivers,
    ) {
        receivers.translucent = false;
        for row in 0..spots.rows {
            let [x, y] = each!(axis in 2 => spots.pixels[axis][row].f32::<L>());
            let [start, direction] = each!(part in 2 => {
                let [corner, right, down] = ground.rays[part];
                Vec3::from(right) * x + Vec3::from(down) * y + corner
            });
            let (rise, nothing) = (direction.dot(ground.up), Vec3::from(0.0));
            let length = (ground.level - start.dot(ground.up)) / rise;
            let meets = rise.lt(-1e-6) & length.gt(if ground.parallel { f32::MIN } else { 0.0 });
            let meets = meets & Mask::from_bits(spots.wanted[row]);
            let position = meets.select(start + direction * length, nothing);
            let normal = meets.select(Vec3::from(ground.up), nothing);
            receivers.set(row, [position, normal, normal, nothing]);
            receivers.seed::<L>(row, noise);
            if let Some(spacing) = &mut receivers.spacing {
                let [across, down] = each!(axis in 2 => {
                    let aside = Vec3::from(ground.rays[1][1 + axis]) * length + ground.rays[0][1 + axis];
                    (aside - direction * (aside.dot(ground.up) / rise)).length()
                });
                spacing[row] = meets.select(across.max(down) * step, F32::splat(0.0)).into();
            }
        }
    }
}

kernel! {
    /// The darkness of the wanted spots, from the light that arrives there.
    fn measure<'a, L>(simd, ground: &'a Ground, shadows: &'a Shadows, arrival: &'a Arrival, spots: &'a mut Spots) {
        let (up, sky, zero) = (Vec3::<L>::from(ground.up), Vec3::<L>::from(ground.sky), F32::splat(0.0));
        for row in 0..spots.rows {
            if spots.wanted[row] == 0 {
                continue;
            }
            let position = load::<L>(&arrival.receivers.position, row);
            let kept = arrival.diffuse(&shadows.lobes, row, up, ground.contact.openness(position));
            let (mut lost, mut total) = ((sky - sky * kept).dot(LUMINANCE), sky.dot(LUMINANCE));
            for (index, light) in ground.lights.iter().enumerate() {
                let (direction, irradiance) = light.at(position);
                let received = irradiance.dot(LUMINANCE) * direction.dot(up).max(0.0) * FRAC_1_PI;
                (lost, total) = (lost + received * (1.0 - arrival.light::<L>(index, row)), total + received);
            }
            let meets = load::<L>(&arrival.receivers.normal, row).dot(up).gt(0.0);
            let darkness = meets.select((lost / total).saturate(), zero);
            spots.darkness[row] = Mask::from_bits(spots.wanted[row]).select(darkness, spots.darkness[row].f32()).into();
        }
    }
}

kernel! {
    fn darken<'a, L>(simd, pass: &'a ColorPass<'a>, spots: &'a Spots, rgba: &'a mut [Column; 4]) {
        let (skybox, alpha) = (pass.skybox, f32::from(pass.background[3]) / 255.0);
        let background = each!(at in 3 => LINEAR[usize::from(pass.background[at])]);
        for row in 0..spots.rows {
            let darkness = spots.darkness[row].f32::<L>();
            for channel in 0..3 {
                let plain = F32::splat(background[channel] * alpha);
                let behind = if skybox { rgba[channel][row].f32() } else { plain };
                rgba[channel][row] = (behind * (1.0 - darkness)).into();
            }
            rgba[3][row] = F32::splat(if skybox { 1.0 } else { alpha }).lerp(1.0, darkness).into();
        }
    }
}
