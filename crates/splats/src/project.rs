//! From splats in their own space to ellipses on the screen, a row at a time.

use std::f32::consts::LOG2_E;

use zscale_geometry::SplatRows;
use zscale_simd::math::log2;
use zscale_simd::{F32, Lanes, Mask, Row, U32, Vec3, WIDTH, each, kernel};

use crate::bins::Listing;
use crate::cells::Cells;
use crate::color::{recode, seen_along};
use crate::record::{Ellipses, FAINTEST, Record, SLOPE};

/// A splat is held to this many pixels, so that its determinant fits f32. It is flat across any picture long before.
const WIDEST: f32 = 1e7;

/// How eye space lands on the pixels.
#[derive(Clone, Copy, Debug)]
pub struct Lens {
    /// The first column and row that are drawn. The places below count from there.
    pub origin: [usize; 2],
    /// The number of columns and rows that are drawn, each from 1 to 16384.
    pub size: [usize; 2],
    /// Pixels for each unit of x and y: at a distance of 1, or if `orthographic` at any.
    pub focal: [f32; 2],
    /// Where the view axis lands. Pixels have their centres at whole numbers.
    pub center: [f32; 2],
    /// For x and for y over the distance, the range within which the projection's slope follows them. Beyond it, splats
    /// beside the eye would stretch across the picture.
    pub slopes: [[f32; 2]; 2],
    /// Whether the rays are parallel.
    pub orthographic: bool,
    /// A splat is drawn if the distance of its centre lies between these.
    pub planes: [f32; 2],
    /// The variance that is added to each splat, in square pixels.
    pub blur: f32,
    /// Multiplies each splat's linear light.
    pub exposure: f32,
}

/// A mesh of splats at one place.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    /// The centres.
    pub positions: &'a [[f32; 3]],
    /// The rest.
    pub rows: &'a SplatRows,
    /// The rows from its own space to x, y and the distance along the view axis.
    pub to_eye: [[f32; 4]; 3],
    /// The rows that take a direction back, of no particular scale.
    pub from_eye: [[f32; 3]; 3],
}

/// Some groups of one placement.
pub(crate) struct Stretch<'a> {
    pub lens: &'a Lens,
    pub cells: &'a Cells,
    /// Whether the frame blends linear light.
    pub linear: bool,
    pub placed: &'a Placed<'a>,
    pub first_group: usize,
    /// The first group's place among those of its job.
    pub slot: usize,
}

kernel! {
    /// Fills a row of records for each group of which any splat is in view, and lists those splats.
    pub(crate) fn project<'a, L>(simd, stretch: &'a Stretch<'a>, records: &'a mut [[Record; WIDTH]], listing: &'a mut Listing) {
        let &Stretch { lens, cells, linear, placed, first_group, slot } = stretch;
        for (number, records) in records.iter_mut().enumerate() {
            let (rows, positions) = (placed.rows.group(first_group + number), &placed.positions[(first_group + number) * WIDTH..]);
            let position = load_positions::<L>(positions);
            let eye = Vec3::from(each!(axis in 3 => {
                let [x, y, z, offset] = placed.to_eye[axis];
                position.dot([x, y, z]) + offset
            }));
            let mut shown = Mask::first(positions.len()) & eye.z.ge(lens.planes[0]) & eye.z.le(lens.planes[1]);
            if !shown.any() {
                continue;
            }
            let (mut ellipses, radii) = flatten(lens, placed, rows, eye, &mut shown);

            // The pixels whose centres lie in each splat's box.
            let first = each!(axis in 2 => (-(radii[axis] - ellipses.center[axis]).floor()).max(0.0));
            let last = each!(axis in 2 => (ellipses.center[axis] + radii[axis]).floor().min(lens.size[axis] as f32 - 1.0));
            shown &= first[0].le(last[0]) & first[1].le(last[1]);
            if !shown.any() {
                continue;
            }
            let [first, last] = each!(end in 2 => each!(axis in 2 => {
                shown.select([first, last][end][axis], F32::splat(0.0)).to_i32().as_u32()
            }));

            ellipses.color = color(lens, placed, rows, eye, linear);
            ellipses.store(records);
            listing.add(slot + number, cells.of(first, last), cells.columns, eye.z, shown);
        }
    }
}

#[inline(always)]
fn load_positions<L: Lanes>(positions: &[[f32; 3]]) -> Vec3<L> {
    // Each position is read with the word after it.
    const WORDS: usize = 3 * WIDTH + 1;
    let (words, mut last): (&[u32], _) = (bytemuck::cast_slice(positions), None);
    let words = words.first_chunk::<WORDS>().unwrap_or_else(|| {
        let padded = last.insert([0; WORDS]);
        padded[..words.len()].copy_from_slice(words);
        padded
    });
    let [x, y, z, _] = zscale_simd::transpose(each!(place in 4 => {
        U32::<L>::from_quads(each!(four in 4 => &words[3 * (4 * four + place)..].as_chunks().0[0]))
    }));
    Vec3::new(x.as_f32(), y.as_f32(), z.as_f32())
}

/// The ellipses without their colours, and how far each reaches across and down. Clears `shown` where there is none.
#[inline(always)]
fn flatten<L: Lanes>(
    lens: &Lens,
    placed: &Placed,
    rows: &[Row],
    eye: Vec3<L>,
    shown: &mut Mask<L>,
) -> (Ellipses<L>, [F32<L>; 2]) {
    let nearness = if lens.orthographic { F32::splat(1.0) } else { 1.0 / eye.z };
    let slope = [eye.x * nearness, eye.y * nearness];
    let center = each!(axis in 2 => slope[axis] * lens.focal[axis] + lens.center[axis]);

    // The projection's derivative at the centre (Zwicker and others, "EWA Splatting", 2002), along the splat's axes.
    let linear = each!(axis in 3 => Vec3::<L>::from(each!(part in 3 => placed.to_eye[axis][part])));
    let derivative = each!(axis in 2 => {
        let held = slope[axis].clamp(lens.slopes[axis][0], lens.slopes[axis][1]);
        unturned(rows, (linear[axis] - linear[2] * held) * (nearness * lens.focal[axis]))
    });
    let widest = WIDEST / (derivative[0].dot(derivative[0]) + derivative[1].dot(derivative[1])).sqrt();
    let scale = Vec3::from(each!(axis in 3 => rows[SplatRows::SCALE + axis].f32::<L>().min(widest)));
    let (right, below) = (derivative[0] * scale, derivative[1] * scale);

    // The covariance. By Lagrange's identity its determinant is a sum of squares, in which nothing cancels.
    let (xx, xy, yy, normal) = (right.dot(right), right.dot(below), below.dot(below), right.cross(below));
    let sharp = normal.dot(normal);
    let determinant = sharp + (xx + yy + lens.blur) * lens.blur;
    let (xx, yy) = (xx + lens.blur, yy + lens.blur);

    let mut opacity = rows[SplatRows::OPACITY].f32::<L>();
    if placed.rows.antialiased {
        opacity *= (sharp / determinant).sqrt();
    }
    *shown &= opacity.gt(FAINTEST) & determinant.le(f32::MAX) & (center[0].abs() + center[1].abs()).le(f32::MAX);

    // The fall in height for each unit of the squared Mahalanobis distance.
    const FALL: f32 = SLOPE * LOG2_E / 2.0;
    let (reach, per_yy) = (log2(opacity * (1.0 / FAINTEST)) * SLOPE, 1.0 / yy);
    let across = (yy * FALL / determinant).sqrt();
    let (shear, down) = (-across * xy * per_yy, (per_yy * FALL).sqrt());
    let radii = each!(axis in 2 => ([xx, yy][axis] * reach * (1.0 / FALL)).sqrt());
    (Ellipses { center, across, shear, down, reach, distance: eye.z, color: [F32::splat(0.0); 3] }, radii)
}

/// A vector's components along each splat's own axes.
#[inline(always)]
fn unturned<L: Lanes>(rows: &[Row], vector: Vec3<L>) -> Vec3<L> {
    let [x, y, z, w] = each!(part in 4 => rows[SplatRows::ROTATION + part].f32::<L>());
    let (axis, across) = (Vec3::new(x, y, z), vector.cross([x, y, z]) * 2.0);
    vector + across * w + across.cross(axis)
}

/// The colours in the encoding that the frame blends.
#[inline(always)]
fn color<L: Lanes>(lens: &Lens, placed: &Placed, rows: &[Row], eye: Vec3<L>, linear: bool) -> [F32<L>; 3] {
    let mut color = if placed.rows.degree == 0 {
        each!(channel in 3 => rows[SplatRows::COLOR + channel].f32::<L>())
    } else {
        // Over the distance, its length can be squared in a scene of any size.
        let ray = if lens.orthographic { Vec3::from([0.0, 0.0, 1.0]) } else { eye * (1.0 / eye.z) };
        seen_along(rows, ray.transform(&placed.from_eye).normalize())
    };
    if placed.rows.linear != linear || lens.exposure != 1.0 {
        for channel in &mut color {
            let light = if placed.rows.linear { *channel } else { recode(*channel, true) } * lens.exposure;
            *channel = if linear { light } else { recode(light, false) };
        }
    }
    color
}
