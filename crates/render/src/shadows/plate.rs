//! A 3D printer's build plate: a slab with round corners and a grid, whose top is the ground.
//!
//! Like the ground it has no triangles, so depth, ids and picking do not see it. Each pixel finds its distance from the
//! outline and from the nearest line, which makes both smooth without more samples.

use glam::DVec3;
use zscale_raster::Column;
use zscale_simd::{F32, Lanes, Vec3, each, kernel};

use super::ground::{Ground, Spots};
use crate::shading::{load, store};

/// Linear colours: of the top, of the grid's lines, and of the sides.
const TOP: [f32; 3] = [0.70, 0.73, 0.77];
const LINES: [f32; 3] = [0.47, 0.51, 0.57];
const SIDES: [f32; 3] = [0.27, 0.30, 0.35];

/// In shares of the longer side: the corners' radius, the lines' width, and how far the slab's own shadow reaches.
const CORNER: f64 = 0.03;
const LINE: f64 = 0.0022;
const SHADOW_REACH: f64 = 0.045;

/// The darkness at the slab's foot.
const SHADOW: f32 = 0.4;

/// Where a build plate lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BuildPlate {
    /// The middle of its top.
    pub middle: [f64; 3],
    /// Its two level axes, of length 1, and half its size along each.
    pub axes: [([f64; 3], f64); 2],
    /// How far it reaches below the ground.
    pub thickness: f64,
    /// The side of the grid's squares, which start at its middle.
    pub spacing: f64,
}

/// A plate as the eye sees it. Its lengths are shares of its longer side.
pub(super) struct Plate {
    /// From a position to a place on it, counted from its middle.
    rows: [[f32; 4]; 2],
    half: [f32; 2],
    corner: f32,
    spacing: f32,
    /// In the world's units.
    thickness: f32,
}

impl Plate {
    pub fn new(plate: &BuildPlate, eye: DVec3) -> Self {
        let (side, eye) = (2.0 * plate.axes[0].1.max(plate.axes[1].1), eye - DVec3::from(plate.middle));
        let row = |axis: DVec3| (axis.extend(axis.dot(eye)) / side).as_vec4().into();
        let half = plate.axes.map(|(_, half)| (half / side) as f32);
        Self {
            rows: plate.axes.map(|(axis, _)| row(axis.into())),
            half,
            corner: (CORNER as f32).min(half[0]).min(half[1]),
            spacing: (plate.spacing / side) as f32,
            thickness: plate.thickness as f32,
        }
    }

    /// Where the rays through some pixels meet a level that lies `depth` below the top. Those that miss are far off.
    #[inline(always)]
    fn place<L: Lanes>(&self, ground: &Ground, pixel: [F32<L>; 2], depth: f32) -> [F32<L>; 2] {
        const FAR: f32 = 1e3;
        let (point, meets) = ground.point_at(pixel, depth);
        each!(axis in 2 => {
            let [x, y, z, offset] = self.rows[axis];
            meets.select((point.dot([x, y, z]) + offset).clamp(-FAR, FAR), F32::splat(FAR))
        })
    }

    /// The same for some pixels, and for their neighbours to the right and below.
    #[inline(always)]
    fn places<L: Lanes>(&self, ground: &Ground, [x, y]: [F32<L>; 2], depth: f32) -> [[F32<L>; 2]; 3] {
        each!(at in 3 => self.place(ground, [[x, y], [x + 1.0, y], [x, y + 1.0]][at], depth))
    }

    /// The distance from the outline, which is negative within it.
    #[inline(always)]
    fn outside<L: Lanes>(&self, place: [F32<L>; 2]) -> F32<L> {
        let [x, y] = each!(axis in 2 => place[axis].abs() - (self.half[axis] - self.corner));
        (x.max(0.0) * x.max(0.0) + y.max(0.0) * y.max(0.0)).sqrt() + x.max(y).min(0.0) - self.corner
    }

    /// The share of each pixel that lies within the outline.
    #[inline(always)]
    fn coverage<L: Lanes>(&self, places: [[F32<L>; 2]; 3]) -> F32<L> {
        let distances = each!(at in 3 => self.outside(places[at]));
        // Near the horizon a pixel is wider than the plate.
        (0.5 - distances[0] / change(distances).min(self.corner * 4.0)).saturate()
    }

    /// The share of each pixel that the grid's lines cover.
    #[inline(always)]
    fn ruling<L: Lanes>(&self, places: [[F32<L>; 2]; 3]) -> F32<L> {
        let [first, second] = each!(axis in 2 => {
            let pixel = change(each!(at in 3 => places[at][axis]));
            let cells = places[0][axis] * (1.0 / self.spacing);
            let apart = (cells - (cells + 0.5).floor()).abs() * self.spacing;
            // A line that is thinner than a pixel is drawn a pixel wide, and fainter.
            let width = pixel.max(LINE as f32);
            ((width * 0.5 - apart) / pixel + 0.5).saturate() * (LINE as f32 / width)
        });
        first.max(second)
    }

    /// The darkness of the background beside the slab.
    #[inline(always)]
    pub fn darkness_beside<L: Lanes>(&self, ground: &Ground, pixel: [F32<L>; 2]) -> F32<L> {
        let outside = self.outside(self.place(ground, pixel, self.thickness));
        let nearness = (1.0 - outside * (1.0 / SHADOW_REACH as f32)).saturate();
        nearness * nearness * nearness * SHADOW
    }
}

/// How much a value changes over a pixel, given it there and at the two neighbours. It is above 0.
#[inline(always)]
fn change<L: Lanes>([here, right, below]: [F32<L>; 3]) -> F32<L> {
    ((right - here) * (right - here) + (below - here) * (below - here)).sqrt().max(1e-9)
}

kernel! {
    /// Lays the plate, with the darkness of its shadows, over the background in `rgba`.
    pub(super) fn lay<'a, L>(
        simd,
        plate: &'a Plate,
        ground: &'a Ground,
        spots: &'a Spots,
        darkness: &'a Column,
        rgba: &'a mut [Column; 4],
    ) {
        for row in 0..spots.rows {
            let pixel = each!(axis in 2 => spots.pixels[axis][row].f32::<L>());
            let places = plate.places(ground, pixel, 0.0);
            let top = plate.coverage(places);
            let slab = top.max(plate.coverage(plate.places(ground, pixel, plate.thickness)));
            let slab = ground.shows(pixel).select(slab, F32::splat(0.0));
            // The grid stops short of the rim.
            let ruled = ((plate.outside(places[0]) + plate.corner * 0.5) * (-4.0 / plate.corner)).saturate();
            let face = Vec3::<L>::from(TOP).lerp(LINES, plate.ruling(places) * ruled) * (1.0 - darkness[row].f32::<L>());
            let color = load::<L>(rgba, row).lerp(Vec3::from(SIDES).lerp(face, top), slab);
            store(rgba, row, color);
            rgba[3][row] = rgba[3][row].f32::<L>().lerp(1.0, slab).into();
        }
    }
}
