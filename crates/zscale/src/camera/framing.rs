//! Finds where a camera of a given aim and lens must stand to show the whole scene.
//!
//! Each side plane of the view slides inwards until it touches a vertex, and the eye is where the planes meet.
//! Touching bounding boxes instead would leave a sphere about 60% of the picture's height in a three-quarter view.

use std::array;
use std::borrow::Borrow;

use glam::{DMat3, DVec3};
use rayon::prelude::*;
use zscale_geometry::{Bounds, Mesh, Projection, Topology, Transform, affine};
use zscale_scene::Scene;

use super::strays::{Strays, contains};

/// The share of the picture's width or height that the scene takes.
const FILL: f64 = 0.9;

/// A placement whose box is this small beside the scene's is measured by its box alone.
const NEGLIGIBLE: f64 = 0.01;

/// Left, right, bottom, top, and towards the eye.
type PerPlane<T> = [T; 5];

/// The eye for a camera whose right, up and back are `axes` to show each of `scenes`, or `None` if all are empty.
///
/// Each scene's strays are left out. With a `target`, the eye stays on the line through it.
pub(super) fn eye(
    scenes: impl IntoIterator<Item = (Option<Strays>, impl Borrow<Scene>)>,
    axes: &DMat3,
    projection: &Projection,
    target: Option<DVec3>,
) -> Option<DVec3> {
    let [left, right, bottom, top] = if projection.orthographic { [0.0; 4] } else { inset(projection.sides) };
    let outward = [[-1.0, 0.0, -left], [1.0, 0.0, right], [0.0, -1.0, -bottom], [0.0, 1.0, top], [0.0, 0.0, 1.0]];
    let directions = outward.map(|normal| *axes * DVec3::from(normal));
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
    Some(origin + *axes * local)
}

fn diagonal(bounds: &Bounds) -> f64 {
    DVec3::from(bounds.size()).length()
}

fn inset([left, right, bottom, top]: [f64; 4]) -> [f64; 4] {
    let [x, y] = [right - left, top - bottom].map(|span| span * (1.0 - FILL) / 2.0);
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
        let (positions, indices) = (self.mesh.positions(), self.mesh.indices());
        let (min, max) = (DVec3::from(self.bounds.min), DVec3::from(self.bounds.max));
        let add = |best, position: &[f32; 3]| {
            let point = DVec3::from(position.map(f64::from));
            // Outside the box lie only vertices that are unused or not finite.
            let inside = point.cmpge(min).all() && point.cmple(max).all();
            let inside =
                inside && self.fence.as_deref().is_none_or(|(world, rest)| contains(rest, world.point(point.into())));
            if inside { greater(best, self.directions.map(|direction| direction.dot(point))) } else { best }
        };
        let best = if indices.len() < positions.len() {
            indices.iter().map(|&index| &positions[index as usize]).fold(NONE, add)
        } else if positions.len() <= CHUNK {
            positions.iter().fold(NONE, add)
        } else {
            positions.par_chunks(CHUNK).map(|chunk| chunk.iter().fold(NONE, add)).reduce(|| NONE, greater)
        };
        array::from_fn(|plane| best[plane] + self.offsets[plane])
    }
}
