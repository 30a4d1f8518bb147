//! The fragment stage, in three steps:
//!
//! 1. `surface` reads a material at some [`Points`], as seen from some direction.
//! 2. `plain`, or for a material with extensions `layered`, gives the radiance that it sends back from the
//!    [`Incoming`] light. `arrival` says how much of each light gets past the shadows.
//! 3. `tone` takes that to the display's range.
//!
//! The first two know nothing of pixels or cameras: for rays' hits, an `encounter` `scatter`s by the same surface and
//! layers. Each step is a few loops over a batch, short enough for the processor to overlap several rows' square roots and loads.

mod arrival;
mod brdf;
mod coverage;
mod edges;
mod encounter;
mod iridescence;
mod labels;
mod layered;
mod lobes;
mod passage;
mod plain;
mod scatter;
mod surface;
mod tone;

use zscale_raster::{Column, Fragments, Purpose, Role, Shaded};
use zscale_scene::MapKind;
use zscale_simd::{Lanes, Simd, Vec3, each};

pub(crate) use self::arrival::Arrival;
use self::arrival::Incoming;
pub(crate) use self::encounter::{Encounter, LightSample, is_volume, lobes_of};
pub(crate) use self::lobes::{LEAST_SHEEN_ALPHA, any_tangent};
pub(crate) use self::passage::indices;
pub(crate) use self::scatter::{Lobe, on_circle};
pub(crate) use self::surface::{Points, Surface};
pub(crate) use self::tone::Tone;
use crate::labels::Sheets;
use crate::maps::Texels;
use crate::pass::{ColorPass, DataKind, Pass};
use crate::program::Program;

/// One thread's working memory for shading.
#[derive(Default)]
pub(crate) struct Palette {
    texels: Texels,
    surface: Surface,
    gathered: plain::Gathered,
    /// Made by the first batch that shadows fall on.
    arrival: Option<Box<Arrival>>,
    pub sheets: Sheets,
}

/// One batch of fragments on its way to colours.
pub(crate) struct Shader<'a> {
    pub simd: Simd,
    pub pass: &'a Pass<'a>,
    pub fragments: &'a Fragments,
    pub purpose: Purpose,
    pub palette: &'a mut Palette,
    pub shaded: &'a mut Shaded,
}

impl Shader<'_> {
    /// Shades fragments of a surface.
    pub fn surface(&mut self, program: &Program) {
        if self.purpose == Purpose::Coverage {
            return self.coverage(program);
        }
        match (&self.pass.color, program.flats.origin) {
            (Some(color), _) if program.role == Role::Picture => self.color(program, color),
            // Picking asks only where a fragment came from.
            (_, Some(at)) => self.shaded.floats[..2].copy_from_slice(&self.fragments.flats[at..][..2]),
            _ => self.labels(program),
        }
    }

    fn labels(&mut self, program: &Program) {
        let Self { simd, pass, fragments, .. } = *self;
        let Palette { texels, surface, sheets, .. } = self.palette;
        texels.read(simd, &program.maps, fragments);
        if texels.rows(MapKind::Normal).is_some() {
            pass.camera.views(simd, fragments, &mut surface.view);
        }
        sheets.open(&pass.prepared.labelling);
        let points = &Points { program, material: program.material, fragments, texels };
        labels::labels(simd, pass, points, &surface.view, sheets);
    }

    fn coverage(&mut self, program: &Program) {
        let Self { simd, pass, fragments, .. } = *self;
        // Of the picture's maps, only the base colour's has a say, and it comes first.
        let unused = |map: &crate::maps::BoundMap| program.role == Role::Picture && map.kind != MapKind::BaseColor;
        let maps = &program.maps[..program.maps.iter().position(unused).unwrap_or(program.maps.len())];
        self.palette.texels.read(simd, maps, fragments);
        let points = &Points { program, material: program.material, fragments, texels: &self.palette.texels };
        let alpha = &mut self.shaded.floats[3];
        match pass.data.filter(|_| program.role == Role::Data) {
            Some(DataKind::Casters) => coverage::blocking(simd, points, alpha),
            kind => coverage::present(simd, points, matches!(kind, Some(DataKind::Screens | DataKind::Cutouts)), alpha),
        }
    }

    fn color(&mut self, program: &Program, pass: &ColorPass) {
        let Self { simd, fragments, purpose, .. } = *self;
        let (Palette { texels, surface, gathered, arrival, .. }, camera) = (&mut *self.palette, self.pass.camera);
        if let Some(traced) = pass.traced.filter(|_| program.traced) {
            traced.show(simd, camera, pass, fragments, &mut self.shaded.floats);
            return self.draw_edges(program, pass);
        }
        texels.read(simd, &program.maps, fragments);
        let (points, radiance) =
            (&Points { program, material: program.material, fragments, texels }, &mut self.shaded.floats);

        if program.lit {
            camera.views(simd, fragments, &mut surface.view);
            surface::read(simd, points, surface);
            if let Some(shadows) = pass.lights.shadows {
                arrival.get_or_insert_default().fill(simd, shadows, camera, points, surface);
            }
            let arrival = arrival.as_deref().filter(|_| pass.lights.shadows.is_some());
            let incoming = &Incoming { lights: pass.lights, arrival, behind: pass.behind };
            if program.layered {
                layered::reflect(simd, points, surface, incoming, radiance);
            } else {
                plain::reflect(simd, points, surface, incoming, gathered, radiance);
            }
        }

        match pass.edges {
            None => return tone::finish(simd, pass, points, purpose, self.shaded),
            Some(edges) if !edges.alone => tone::finish(simd, pass, points, Purpose::Floats, self.shaded),
            Some(_) => {}
        }
        self.draw_edges(program, pass);
    }

    /// Finishes colours that are still floats.
    fn draw_edges(&mut self, program: &Program, pass: &ColorPass) {
        if let Some(edges) = pass.edges {
            let factor = self.pass.camera.supersampling;
            edges::draw(self.simd, edges, program.layout.edges, factor, self.fragments, &mut self.shaded.floats);
        }
        self.narrow_if_asked();
    }

    /// Shades the samples that no solid surface covers.
    pub fn sky(&mut self) {
        let Self { simd, pass, fragments, .. } = *self;
        let Some(color) = &pass.color else { return };
        let Palette { surface, arrival, .. } = self.palette;
        if color.skybox {
            pass.camera.views(simd, fragments, &mut surface.view);
            tone::skybox(simd, color, &surface.view, fragments.rows, &mut self.shaded.floats);
        }
        if let Some(scenery) = color.scenery {
            scenery.read(pass.camera, fragments, &mut self.shaded.floats);
        }
        if let Some(ground) = color.lights.ground() {
            // The ground darkens a picture as it does a skybox.
            let color = &ColorPass { skybox: color.skybox || color.scenery.is_some(), ..*color };
            ground.shade(simd, pass.camera, color, fragments, arrival.get_or_insert_default(), &mut self.shaded.floats);
        }
        self.narrow_if_asked();
    }

    fn narrow_if_asked(&mut self) {
        if self.purpose == Purpose::Halves {
            self.shaded.narrow(self.simd, self.fragments.rows);
        }
    }
}

/// One row of the first three columns.
#[inline(always)]
pub(crate) fn load<L: Lanes>(columns: &[Column], row: usize) -> Vec3<L> {
    Vec3::from(each!(at in 3 => columns[at][row].f32::<L>()))
}

#[inline(always)]
pub(crate) fn store<L: Lanes>(columns: &mut [Column], row: usize, vector: Vec3<L>) {
    each!(at in 3 => columns[at][row] = vector.to_array()[at].into());
}
