//! Finds where a camera of a given aim and lens must stand to show the whole scene.
//!
//! Each side plane of the view slides inwards until it touches a vertex, and the eye is where the planes meet.
//! Touching bounding boxes instead would leave a sphere about 60% of the picture's height in a three-quarter view.

use std::array;
use std::borrow::Borrow;

use glam::{DMat3, DVec3};
use rayon::prelude::*;
use zscale_geometry::{Bounds, Cloud, Mesh, Projection, Topology, Transform, affine, corner_vertices};
use zscale_scene::{OptionValues, Scene};

use super::strays::{Strays, contains};

const DEFAULT_MARGIN: f64 = 0.05;

/// A placement whose box is this small beside the scene's is measured by its box alone.
const NEGLIGIBLE: f64 = 0.01;

/// Left, right, bottom, top, and towards the eye.
type PerPlane<T> = [T; 5];

/// What framing must keep to.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// The camera's right, up and back.
    pub axes: DMat3,
    /// If given, the eye stays on the line through it.
    pub target: Option<DVec3>,
    /// The share of the picture's width or height that stays free on each side.
    pub margin: f64,
}

/// How a camera shows everything.
pub(super) struct Fit {
    pub eye: DVec3,
    /// If the projection is orthographic, the height of the world that it must show.
    pub height: f64,
}

pub(super) fn margin(options: &OptionValues) -> f64 {
    options.margin.unwrap_or(DEFAULT_MARGIN)
}

/// How to show each of `scenes` without its strays, or `None` if all are empty.
pub(super) fn fit(
    scenes: impl IntoIterator<Item = (Option<Strays>, impl Borrow<Scene>)>,
    Aim { axes, target, margin }: Aim,
    projection: &Projection,
) -> Option<Fit> {
    let fill = 1.0 - 2.0 * margin;
    let [left, right, bottom, top] = if projection.orthographic { [0.0; 4] } else { inset(projection.sides, fill) };
    let outward = [[-1.0, 0.0, -left], [1.0, 0.0, right], [0.0, -1.0, -bottom], [0.0, 1.0, top], [0.0, 0.0, 1.0]];
    let directions = outward.map(|normal| axes * DVec3::from(normal));
    let (mut origin, mut extent, mut farthest) = (target, None, [f64::NEG_INFINITY; 5]);
    for (strays, scene) in scenes {
        let Some(bounds) = strays.map(|strays| strays.rest).or_else(|| scene.borrow().bounds()) else { continue };
        let own = Some(diagonal(&bounds)).filter(|&extent| extent > 0.0);
        let origin = *origin.get_or_insert(bounds.center().into());
        farthest = greater(farthest, reach(scene.borrow(), strays, origin, directions, own.unwrap_or(1.0)));
        extent = Some(own.unwrap_or(0.0).max(extent.unwrap_or(0.0)));
    }
    let (origin, reach) = (origin?, farthest);
    let extent = Some(extent?).filter(|&extent| extent > 0.0).unwrap_or(1.0);

    // How far back the eye must be for each plane, or for each pair of planes if it may also move sideways.
    let needed = if projection.orthographic {
        [reach[4] + extent; 4]
    } else if target.is_some() {
        array::from_fn(|side| if outward[side][2] > 0.0 { reach[side] / outward[side][2] } else { 0.0 })
    } else {
        let (across, upright) = ((reach[0] + reach[1]) / (right - left), (reach[2] + reach[3]) / (top - bottom));
        [across, across, upright, upright]
    };
    let back = needed.into_iter().fold(reach[4] + 0.05 * extent, f64::max);

    let local = match target {
        Some(_) => DVec3::new(0.0, 0.0, back.max(0.05 * extent)),
        None => DVec3::new(
            (reach[1] - reach[0] - (left + right) * back) / 2.0,
            (reach[3] - reach[2] - (bottom + top) * back) / 2.0,
            back,
        ),
    };
    let span = |low: f64, high: f64| if target.is_some() { 2.0 * low.max(high) } else { low + high };
    let aspect = (projection.sides[1] - projection.sides[0]) / (projection.sides[3] - projection.sides[2]);
    let height = span(reach[2], reach[3]).max(span(reach[0], reach[1]) / aspect);
    // A point, or a line seen from its end, has no size to show.
    let height = if height > 1e-9 * extent { height } else { extent };
    Some(Fit { eye: origin + axes * local, height: height / fill })
}

/// The box around the vertices of a scene without its strays, along `axes` from the world's origin.
pub(super) fn extents(scene: &Scene, strays: Option<Strays>, axes: &DMat3) -> Option<Bounds> {
    let origin = DVec3::from(strays.map(|strays| strays.rest).or_else(|| scene.bounds())?.center());
    let end = |sign: f64| {
        let directions = [0, 1, 2, 2, 2].map(|axis| axes.col(axis) * sign);
        let reach = reach(scene, strays, origin, directions, 0.0);
        array::from_fn(|axis| axes.col(axis).dot(origin) + reach[axis] * sign)
    };
    Bounds::of([end(-1.0), end(1.0)])
}

fn diagonal(bounds: &Bounds) -> f64 {
    DVec3::from(bounds.size()).length()
}

fn inset([left, right, bottom, top]: [f64; 4], fill: f64) -> [f64; 4] {
    let [x, y] = [right - left, top - bottom].map(|span| span * (1.0 - fill) / 2.0);
    [left + x, right - x, bottom + y, top - y]
}

/// For each direction, the greatest dot product with a vertex, taken from `origin`.
fn reach(
    scene: &Scene,
    strays: Option<Strays>,
    origin: DVec3,
    directions: PerPlane<DVec3>,
    extent: f64,
) -> PerPlane<f64> {
    let probes = zscale_scene::placements(scene)
        .filter_map(|(mesh, world)| Probe::new(mesh, &world, strays, origin, &directions));
    let probes: Vec<Probe<'_>> = probes.collect();

    // The outermost boxes go first. After them, few others reach far enough for their vertices to matter.
    let outermost = (0..directions.len()).filter_map(|plane| {
        (0..probes.len()).max_by(|&a, &b| probes[a].limit[plane].total_cmp(&probes[b].limit[plane]))
    });
    let mut seen = vec![false; probes.len()];
    let mut best = [f64::NEG_INFINITY; 5];
    for index in outermost.chain(0..probes.len()) {
        let probe = &probes[index];
        if !seen[index] && probe.limit.iter().zip(best).any(|(&limit, best)| limit > best) {
            let negligible = probe.extent < NEGLIGIBLE * extent && probe.fence.is_none();
            best = greater(best, if negligible { probe.limit } else { probe.scan() });
        }
        seen[index] = true;
    }
    best
}

fn greater(a: PerPlane<f64>, b: PerPlane<f64>) -> PerPlane<f64> {
    array::from_fn(|plane| if b[plane] > a[plane] { b[plane] } else { a[plane] })
}

/// The directions, carried into one placement's own space.
struct Probe<'a> {
    mesh: &'a Mesh,
    bounds: Bounds,
    directions: PerPlane<DVec3>,
    offsets: PerPlane<f64>,
    /// The reach of the mesh's box.
    limit: PerPlane<f64>,
    /// The diagonal of that box in the world.
    extent: f64,
    /// For a cloud with strays: the way to the world, and the box there outside which they lie.
    fence: Option<Box<(Transform, Bounds)>>,
}

impl<'a> Probe<'a> {
    fn new(
        mesh: &'a Mesh,
        world: &Transform,
        strays: Option<Strays>,
        origin: DVec3,
        directions: &PerPlane<DVec3>,
    ) -> Option<Self> {
        let (bounds, matrix) = (mesh.bounds()?, affine(world));
        let offsets = directions.map(|direction| direction.dot(matrix.translation - origin));
        let directions = directions.map(|direction| matrix.matrix3.transpose() * direction);
        // A splat shows beyond its centre.
        let radius = zscale_geometry::SplatRows::of(mesh).map_or(0.0, |splats| f64::from(splats.radius));
        let offsets: PerPlane<f64> = array::from_fn(|at| offsets[at] + radius * directions[at].length());
        let (center, half) = (DVec3::from(bounds.center()), DVec3::from(bounds.size()) / 2.0);
        let limit = array::from_fn(|at| offsets[at] + directions[at].dot(center) + directions[at].abs().dot(half));
        let extent = diagonal(&bounds.transformed(world));
        let fence =
            strays.filter(|_| mesh.topology() == Topology::Points).map(|strays| Box::new((*world, strays.rest)));
        matrix.is_finite().then_some(Self { mesh, bounds, directions, offsets, limit, extent, fence })
    }

    /// The reach of the vertices.
    fn scan(&self) -> PerPlane<f64> {
        const CHUNK: usize = 1 << 12;
        const NONE: PerPlane<f64> = [f64::NEG_INFINITY; 5];
        let (positions, indices) = (self.mesh.positions(), corner_vertices(self.mesh));
        let (min, max) = (DVec3::from(self.bounds.min), DVec3::from(self.bounds.max));
        let add = |best, position: &[f32; 3]| {
            let point = DVec3::from(position.map(f64::from));
            // Outside the box lie only vertices that are unused or not finite.
            let inside = point.cmpge(min).all() && point.cmple(max).all();
            let inside =
                inside && self.fence.as_deref().is_none_or(|(world, rest)| contains(rest, world.point(point.into())));
            if inside { greater(best, self.directions.map(|direction| direction.dot(point))) } else { best }
        };
        let add_cluster = |best: PerPlane<f64>, (bounds, points): (Bounds, &[u32])| {
            let outermost =
                |way: DVec3| way.dot(DVec3::select(way.cmpgt(DVec3::ZERO), bounds.max.into(), bounds.min.into()));
            let may_exceed = self.directions.iter().zip(best).any(|(&way, best)| outermost(way) > best);
            if may_exceed { points.iter().map(|&point| &positions[point as usize]).fold(best, add) } else { best }
        };
        let best = if let Some(cloud) = Cloud::of(self.mesh) {
            cloud.boxes().fold(NONE, add_cluster)
        } else if indices.size_hint().0 < positions.len() {
            indices.map(|index| &positions[index as usize]).fold(NONE, add)
        } else if positions.len() <= CHUNK {
            positions.iter().fold(NONE, add)
        } else {
            positions.par_chunks(CHUNK).map(|chunk| chunk.iter().fold(NONE, add)).reduce(|| NONE, greater)
        };
        array::from_fn(|plane| best[plane] + self.offsets[plane])
    }
}
