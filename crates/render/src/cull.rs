//! Culls clusters by frustum and facing, sixteen at a time, and bins the rest.

use zscale_geometry::{ClipMatrix, Cloud, ClusterId, Clusters, Mesh, Topology, Volumes};
use zscale_raster::{Bins, Depth, Item, Rect, Relief, SUBPIXELS, Shape};
use zscale_simd::{F32, Lanes, Mask, Row, Vec3, WIDTH, each, kernel};

use crate::camera::Camera;
use crate::placement::Placement;
use crate::points::{Sizing, relief};
use crate::prepared::Prepared;
use crate::sight::Gaze;

/// As a share of the picture's side: more than rounding can move a vertex from where its box says.
const ROUNDING: f32 = 1e-6;

/// One group of a placement's clusters.
pub(crate) struct Culling<'a> {
    pub gaze: Gaze<'a>,
    pub placement: &'a Placement,
    /// Where the placement is kept.
    pub list: u16,
    pub entry: u32,
    pub group: usize,
    pub clusters: Cullable<'a>,
}

/// What a placement's mesh has prepared.
#[derive(Clone, Copy)]
pub(crate) enum Cullable<'a> {
    Surfaces(Clusters<'a>),
    /// Points that become quads, with the one spacing that all of them are given.
    Quads(Clusters<'a>, Sizing, f32),
    /// Opaque points, with the margin in pixels that their relief needs.
    Cloud(&'a Cloud, Sizing, f32),
}

impl<'a> Cullable<'a> {
    /// `None` if the mesh lacks what it needs.
    #[inline]
    pub fn of(prepared: &Prepared, camera: &Camera, placement: &Placement, mesh: &'a Mesh) -> Option<Self> {
        if mesh.topology() != Topology::Points {
            return Clusters::of(mesh).map(Self::Surfaces);
        }
        let cloud = Cloud::of(mesh)?;
        let sizing = Sizing::new(&prepared.points, camera, placement, cloud);
        Some(if placement.points {
            Self::Cloud(cloud, sizing, relief(prepared, camera, placement, mesh).map_or(0, Relief::margin) as f32)
        } else {
            Self::Quads(Clusters::of(mesh)?, sizing, cloud.spacing)
        })
    }

    #[inline]
    pub fn group_count(&self) -> usize {
        match self {
            Self::Surfaces(clusters) | Self::Quads(clusters, ..) => clusters.group_count(),
            Self::Cloud(cloud, ..) => cloud.group_count(),
        }
    }

    #[inline(always)]
    fn volumes(&self, group: usize) -> &'a [Volumes] {
        match self {
            Self::Surfaces(clusters) | Self::Quads(clusters, ..) => clusters.volumes(group),
            Self::Cloud(cloud, ..) => cloud.volumes(group),
        }
    }

    /// How far outside their boxes a row of clusters of points can change the picture, in pixels.
    #[inline(always)]
    fn overhang<L: Lanes>(&self, group: usize, row: usize, corners: &[[F32<L>; 4]; 8]) -> F32<L> {
        let (sizing, spacing, margin) = match *self {
            Self::Surfaces(_) => return F32::splat(0.0),
            Self::Quads(_, sizing, spacing) => (sizing, F32::splat(spacing), 0.0),
            Self::Cloud(cloud, sizing, margin) => (sizing, cloud.spacings(group)[row].f32(), margin),
        };
        let mut w = corners[0][3];
        for corner in 1..8 {
            w = w.min(corners[corner][3]);
        }
        let (scale, [least, greatest]) = (spacing * sizing.per_spacing + sizing.dots.scale, sizing.dots.radii);
        // The centre and the radius each snap by half a subpixel.
        w.gt(0.0).select((scale / w).clamp(least, greatest), F32::splat(greatest)) + (margin + 2.0 / SUBPIXELS as f32)
    }
}

kernel! {
    /// Bins those clusters of one group that may be seen. Returns whether there are any.
    pub(crate) fn cull_group<'a, L>(simd, culling: &'a Culling<'a>, bins: &'a mut Bins) -> bool {
        let Culling { gaze, placement, list, entry, group, clusters } = *culling;
        let (grid, before) = (&gaze.camera.grid, bins.item_count());
        let margin = ROUNDING * f32::from(grid.picture.max[0].max(grid.picture.max[1])) + match placement.shape {
            Shape::Lines(width) => width / 2.0,
            Shape::Triangles(_) | Shape::Points(_) => 0.0,
        };
        for (row, volumes) in clusters.volumes(group).iter().enumerate() {
            let mut seen = Mask::<L>::from_bits(volumes.present);
            if let Some(focus) = placement.focus {
                seen &= !volumes.face_away(focus);
            }
            if !seen.any() {
                continue;
            }
            // The boxes in subpixels of the picture, snapped as their vertices will be. One that falls between the
            // samples is dropped here, so a crowd of distant instances takes no more memory than the picture's samples.
            let corners = &corners::<L>(&placement.clip, volumes);
            let Extent { low, high, nearest, in_range } = Extent::of(corners);
            let margin = clusters.overhang(group, row, corners) + margin;
            let [low, high] = each!(side in 2 => each!(axis in 2 => {
                let edge = [low[axis] - margin, high[axis] + margin][side] + grid.origin[axis] as f32;
                let edge = edge.clamp(f32::from(grid.scissor.min[axis]), f32::from(grid.scissor.max[axis]));
                (edge * SUBPIXELS as f32).round_to_i32()
            }));
            let mut left = (seen & in_range & gaze.sampling.meets(low, high)).bits();

            let [min, max] = each!(side in 2 => each!(axis in 2 => {
                Row::from([low[axis], high[axis] + (SUBPIXELS - 1)][side] >> SUBPIXELS.ilog2())
            }));
            let nearest = Row::from(grid.depth.encode(nearest * 1.000_01));
            while left != 0 {
                let lane = left.trailing_zeros() as usize;
                left &= left - 1;
                let [min, max] = each!(side in 2 => each!(axis in 2 => [&min, &max][side][axis].0[lane] as u16));
                let name = [placement.rank, placement.part, ClusterId::new(group, row * WIDTH + lane).0];
                let (nearest, blended) = (Depth(nearest.0[lane]), placement.blended);
                bins.push(grid, Item { name, list, entry, nearest, rect: Rect { min, max }, blended, points: placement.points });
            }
        }
        bins.item_count() > before
    }
}

/// The boxes' corners in clip space. The boxes grow by more than the rounding of any vertex's transform.
#[inline(always)]
fn corners<L: Lanes>(clip: &[[f32; 4]; 4], volumes: &Volumes) -> [[F32<L>; 4]; 8] {
    let [low, high] = each!(side in 2 => each!(axis in 3 => [&volumes.low, &volumes.high][side][axis].f32::<L>()));
    let slack = each!(axis in 3 => high[axis].max(-low[axis]) * 1e-6);
    let mut corners = [ClipMatrix::apply(clip, Vec3::from(low) - slack); 8];
    for axis in 0..3 {
        let side = high[axis] - low[axis] + slack[axis] * 2.0;
        for from in 0..1 << axis {
            corners[from + (1 << axis)] = each!(at in 4 => corners[from][at] + side * clip[at][axis]);
        }
    }
    corners
}

/// What boxes cover in the picture.
struct Extent<L: Lanes> {
    low: [F32<L>; 2],
    high: [F32<L>; 2],
    /// The greatest complement of depth.
    nearest: F32<L>,
    /// Whether some part lies beyond the near plane, and some part before the far plane.
    in_range: Mask<L>,
}

impl<L: Lanes> Extent<L> {
    #[inline(always)]
    fn of(corners: &[[F32<L>; 4]; 8]) -> Self {
        const HUGE: f32 = 1e9;
        let (mut low, mut high, mut nearest) = ([F32::splat(HUGE); 2], [F32::splat(-HUGE); 2], F32::splat(0.0));
        let [mut any_behind, mut past_near, mut before_far] = [Mask::splat(false); 3];
        for &[x, y, c, w] in corners {
            let (ahead, scale) = (w.gt(1e-30), 1.0 / w);
            low = each!(axis in 2 => ahead.select(([x, y][axis] * scale).min(low[axis]), low[axis]));
            high = each!(axis in 2 => ahead.select(([x, y][axis] * scale).max(high[axis]), high[axis]));
            nearest = ahead.select(c * scale, F32::splat(1.0)).max(nearest);
            any_behind |= !ahead;
            past_near |= (c * 0.9999).le(w);
            before_far |= c.ge(w * -1e-6);
        }
        // A corner behind the eye opens the side that it lies beyond: Blinn, "Calculating Screen Coverage".
        if any_behind.any() {
            for &[x, y, _, w] in corners {
                let behind = !w.gt(1e-30);
                for axis in 0..2 {
                    low[axis] = (behind & [x, y][axis].lt(low[axis] * w)).select(F32::splat(-HUGE), low[axis]);
                    high[axis] = (behind & [x, y][axis].gt(high[axis] * w)).select(F32::splat(HUGE), high[axis]);
                }
            }
        }
        // A box that overflows f32 could be anywhere. The last corner is summed from all terms, so it shows that.
        let [x, y, c, w] = corners[7];
        let lost = !((x + y + c + w) * 0.0).eq(0.0);
        Self {
            low: each!(axis in 2 => lost.select(F32::splat(-HUGE), low[axis])),
            high: each!(axis in 2 => lost.select(F32::splat(HUGE), high[axis])),
            nearest: lost.select(F32::splat(1.0), nearest),
            in_range: past_near & before_far | lost,
        }
    }
}
