//! What each sample of each pixel sees first, as the rasterizer finds it.

use glam::{DVec3, Vec2, Vec3};
use zscale_geometry::{Clusters, Viewport, affine, place_in_cluster};
use zscale_raster::{Bands, Lines, Readout, Sampling, Tile, in_parallel};
use zscale_rays::Hit;
use zscale_simd::each;

use super::TracingJob;
use super::stage::Stage;
use crate::camera::Camera;
use crate::pass::{DataKind, Pass};
use crate::placement::{DrawError, Faces};
use crate::program::Programs;
use crate::shading::Palette;
use crate::sight::{Gaze, Sight};
use crate::source::SceneSource;
use crate::{Settings, Stats, View};

/// One more than a prop's index, or 0 where there is none; and the index of its triangle.
pub(super) type Seen = [u32; 2];

/// The rays through the picture.
pub(super) struct Eye {
    /// The start and the direction of the ray at the picture's corner, and their change for a pixel right and down.
    rays: [[Vec3; 3]; 2],
    /// The viewport's top left and bottom right corner.
    corners: [Vec2; 2],
    /// The size of a pixel at the eye, and its growth with distance.
    pub width: f32,
    pub spread: f32,
}

impl Eye {
    pub fn new(view: &View) -> Self {
        let ([left, right, bottom, top], port) = (view.projection.sides, view.viewport);
        let step = [(right - left) / port.width, (bottom - top) / port.height];
        let corner = DVec3::new(left - port.x * step[0], top - port.y * step[1], 0.0);
        let (steps, pixel) = ([DVec3::X * step[0], DVec3::Y * step[1]], step[1].abs() as f32);
        let (rays, width, spread) = if view.projection.orthographic {
            (
                [
                    [corner + DVec3::NEG_Z * view.projection.near, steps[0], steps[1]],
                    [DVec3::NEG_Z, DVec3::ZERO, DVec3::ZERO],
                ],
                pixel,
                0.0,
            )
        } else {
            ([[DVec3::ZERO; 3], [corner + DVec3::NEG_Z, steps[0], steps[1]]], 0.0, pixel)
        };
        let corners =
            [[port.x, port.y], [port.x + port.width, port.y + port.height]].map(|it| it.map(|at| at as f32).into());
        Self {
            corners,
            rays: rays.map(|parts| parts.map(|part| (affine(&view.pose).matrix3 * part).as_vec3())),
            width,
            spread,
        }
    }

    /// Whether a point of the picture lies in the viewport.
    #[inline]
    pub fn shows(&self, point: Vec2) -> bool {
        point.cmpge(self.corners[0]).all() && point.cmplt(self.corners[1]).all()
    }

    /// The start and the unit direction of the ray through a point of the picture.
    #[inline]
    pub fn ray(&self, point: Vec2) -> (Vec3, Vec3) {
        let [origin, direction] = each!(part in 2 => {
            let [corner, right, down] = self.rays[part];
            corner + right * point.x + down * point.y
        });
        (origin, direction.normalize())
    }

    /// A distance in units of which neighbouring pixels on a surface at 45 degrees differ by about 1.
    pub fn depth_in_pixels(&self, distance: f32) -> f32 {
        if self.spread > 0.0 {
            libm::logf(distance.max(f32::MIN_POSITIVE)) / self.spread
        } else {
            distance / self.width
        }
    }
}

/// Where a pixel's samples lie, from its top left corner, for at least so many paths. The picture's own come first.
pub(super) fn positions(settings: &Settings, paths: u32) -> Vec<Vec2> {
    /// Further sets are the first, moved by so many sixteenths of a pixel. With multisampling, no two then share a column
    /// or a row.
    const SHIFTS: [[f32; 2]; 4] = [[0.0, 0.0], [2.0, 6.0], [5.0, 3.0], [7.0, 9.0]];
    let side = settings.supersampling;
    let grid = (0..side * side).map(|at| (Vec2::new((at % side).into(), (at / side).into()) + 0.5) / f32::from(side));
    let own = if settings.msaa {
        zscale_raster::multisample_positions().map(Vec2::from).into()
    } else {
        Vec::from_iter(grid)
    };
    let sets = if own.len() == 4 { paths.div_ceil(4).next_power_of_two() } else { 1 };
    let moved = |shift: &[f32; 2]| Vec::from_iter(own.iter().map(|at| (at + Vec2::from(*shift) / 16.0).fract_gl()));
    SHIFTS.iter().take(sets as usize).flat_map(moved).collect()
}

/// What every pixel sees at a position within it.
pub(super) fn find(job: &TracingJob, stage: &Stage, position: Vec2, sight: &mut Sight) -> Result<Vec<Seen>, DrawError> {
    let (&TracingJob { prepared, view, settings, .. }, stats) = (job, &mut Stats::default());
    // Moving the view brings that position to the pixels' centres.
    let (simd, shift, port) = (stage.simd, (0.5 - position).as_dvec2(), view.viewport);
    let moved = View { viewport: Viewport { x: port.x + shift.x, y: port.y + shift.y, ..port }, ..*view };
    let mut camera = Camera::new(&moved, settings.size);
    camera.grid.scissor = Camera::new(view, settings.size).grid.scissor;
    sight.find(simd, prepared, Gaze { camera: &camera, faces: Faces::Visible, sampling: Sampling::Centre }, stats)?;
    let pass = Pass { prepared, camera: &camera, sight, color: None, data: Some(DataKind::Traced) };
    let (programs, grid) = (Programs::new(&pass, stats), &camera.grid);
    crate::labels::prepare_triangles(&pass);

    let mut all: Vec<Seen> = zscale_memory::zeros(settings.size[0] as usize * settings.size[1] as usize);
    let bands = Bands::new(grid, bytemuck::cast_slice_mut(&mut all), settings.size[0] as usize * size_of::<Seen>());
    in_parallel(&mut vec![(); rayon::current_num_threads()], grid.tile_count(), |(), jobs| {
        let (mut tile, mut palette, mut readout) =
            (Box::new(Tile::new(simd)), Box::<Palette>::default(), Readout::default());
        let (mut source, mut seen) = (SceneSource::new(simd, &pass, &programs, &mut palette), Vec::<Seen>::new());
        for index in jobs.take_while(|_| !settings.is_interrupted()) {
            tile.draw(grid, index, &sight.bins, (None, Some(DataKind::Traced.plan())), &mut source);
            readout.read_floats(simd, &tile.data, 1);
            let (origins, rect) = (readout.floats::<2>(&tile.data, 1, 0), grid.tile_rect(index));
            let named = |&[item, packed]: &[u32; 2]| {
                let placed = source.placed(item.checked_sub(1)? as usize)?;
                let triangle = Clusters::numbers(placed.mesh, placed.id).get(place_in_cluster(packed))?;
                Some([stage.prop_of(placed.placement.node, placed.placement.part) + 1, *triangle])
            };
            seen.clear();
            seen.extend(origins.rows().flat_map(|row| row.as_chunks().0).map(|it| named(it).unwrap_or_default()));
            bands.write(&Lines::new(rect, seen.as_flattened(), 2 * rect.size()[0], 2));
        }
    });
    drop(bands);
    Ok(all)
}

/// The point of a triangle that a ray meets, or that it passes nearest. `None` if nothing is seen.
#[inline]
pub(super) fn hit(stage: &Stage, [prop, triangle]: Seen, (origin, direction): (Vec3, Vec3)) -> Option<Hit> {
    let instance = prop.checked_sub(1)?;
    let prop = &stage.props[instance as usize];
    let [corner, first, second] = prop.corners(prop.vertices(triangle));
    // Möller and Trumbore, on sides of about length 1.
    let scale = first.abs().max_element().recip();
    let (from_corner, across) = ((origin - corner) * scale, direction.cross(second * scale));
    let weights = Vec2::new(from_corner.dot(across), direction.dot(from_corner.cross(first * scale)))
        / (first * scale).dot(across);
    let weights = if weights.is_finite() { weights.max(Vec2::ZERO) } else { Vec2::splat(1.0 / 3.0) };
    let weights = weights / weights.element_sum().max(1.0);
    let distance = (corner + first * weights.x + second * weights.y - origin).dot(direction);
    Some(Hit { distance, weights: weights.into(), triangle, instance })
}
