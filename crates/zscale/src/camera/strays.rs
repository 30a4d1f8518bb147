//! Finds the few points that scanners leave far from a cloud, around which framing would shrink it to a speck.
//!
//! A sample gives the box of the cloud's bulk. Only if the scene reaches far beyond that box is every point looked at.

use glam::DVec3;
use rayon::prelude::*;
use zscale_geometry::{Bounds, LEAST_CLOUD, Mesh, Topology, Transform, sample_places};
use zscale_scene::{Scene, placements};

const SAMPLES: u64 = 512;

/// The share of the sample, at each end of each axis, that is not counted to the bulk.
const TAIL: f64 = 0.04;

/// The greatest share of the points that can be strays.
const MOST_STRAYS: f64 = 0.02;

/// Distances from the bulk, in its diagonals. There are strays only if some point lies beyond the last. They are then
/// the points beyond the first of these that leaves few enough.
const FENCES: [f64; 2] = [0.2, 1.0];

/// The points of a scene that framing leaves out.
#[derive(Clone, Copy)]
pub(super) struct Strays {
    pub count: u64,
    /// The box in the world around everything else. No stray lies in it.
    pub rest: Bounds,
}

type Cloud<'a> = (&'a Mesh, Transform);

/// The middle of the scene without its strays.
pub(crate) fn middle(scene: &Scene) -> Option<[f64; 3]> {
    Some(find(scene).map(|strays| strays.rest).or_else(|| scene.bounds())?.center())
}

pub(super) fn find(scene: &Scene) -> Option<Strays> {
    let is_cloud = |mesh: &Mesh| mesh.topology() == Topology::Points;
    if !scene.meshes().iter().any(is_cloud) {
        return None;
    }
    let clouds: Vec<Cloud<'_>> = placements(scene).filter(|(mesh, _)| is_cloud(mesh)).collect();
    let total: u64 = clouds.iter().map(|(mesh, _)| mesh.positions().len() as u64).sum();
    if total < LEAST_CLOUD as u64 {
        return None;
    }
    // Surfaces and lines are never strays, and nor are the points near them.
    let others = placements(scene).filter(|(mesh, _)| !is_cloud(mesh));
    let others = Bounds::of(
        others.filter_map(|(mesh, world)| Some(mesh.bounds()?.transformed(&world))).flat_map(|it| [it.min, it.max]),
    );
    let with_others = |bounds: Bounds| others.map_or(bounds, |others| others.union(bounds));

    let bulk = with_others(bulk(&clouds, total)?);
    let diagonal = Some(DVec3::from(bulk.size()).length()).filter(|&length| length > 0.0)?;
    let fences = FENCES.map(|distance| Bounds {
        min: bulk.min.map(|side| side - distance * diagonal),
        max: bulk.max.map(|side| side + distance * diagonal),
    });
    let (whole, outer) = (scene.bounds()?, &fences[FENCES.len() - 1]);
    if contains(outer, whole.min) && contains(outer, whole.max) {
        return None;
    }
    // The box of a turned cloud reaches farther than its points do.
    let widest = split(&clouds, outer).filter(|strays| strays.count > 0)?;
    let is_few = |strays: &Strays| strays.count as f64 <= MOST_STRAYS * total as f64;
    let widest = Some(widest).filter(is_few)?;
    let strays = split(&clouds, &fences[0]).filter(is_few).unwrap_or(widest);
    Some(Strays { rest: with_others(strays.rest), ..strays })
}

pub(super) fn contains(bounds: &Bounds, point: [f64; 3]) -> bool {
    DVec3::from(point).cmpge(bounds.min.into()).all() && DVec3::from(point).cmple(bounds.max.into()).all()
}

/// The box of a sample of the clouds' `total` points, without its tails.
fn bulk(clouds: &[Cloud<'_>], total: u64) -> Option<Bounds> {
    let mut places = sample_places(total, SAMPLES).peekable();
    let (mut sample, mut start) = (Vec::new(), 0);
    for (mesh, world) in clouds {
        let end = start + mesh.positions().len() as u64;
        while let Some(place) = places.next_if(|&place| place < end) {
            sample.push(world.point(mesh.positions()[(place - start) as usize].map(f64::from)));
        }
        start = end;
    }
    sample.retain(|&point| DVec3::from(point).is_finite());
    let (last, tail) = (sample.len().checked_sub(1)?, (sample.len() as f64 * TAIL) as usize);
    let mut corner = |rank: usize| {
        [0, 1, 2].map(|axis| sample.select_nth_unstable_by(rank, |a, b| a[axis].total_cmp(&b[axis])).1[axis])
    };
    Some(Bounds { min: corner(tail), max: corner(last - tail) })
}

/// The number of finite points outside a fence, and the box of those inside.
type Tally = (u64, Option<Bounds>);

fn joined(first: Tally, second: Tally) -> Tally {
    (first.0 + second.0, first.1.into_iter().chain(second.1).reduce(Bounds::union))
}

fn tally<'a>(positions: impl Iterator<Item = &'a [f32; 3]>, world: &Transform, fence: &Bounds) -> Tally {
    let mut outside = 0;
    let points = positions.map(|position| world.point(position.map(f64::from)));
    let inside = Bounds::of(points.filter(|&point| {
        outside += u64::from(!contains(fence, point) && DVec3::from(point).is_finite());
        contains(fence, point)
    }));
    (outside, inside)
}

/// The finite points outside a fence, and the box of those inside; `None` if none is inside.
fn split(clouds: &[Cloud<'_>], fence: &Bounds) -> Option<Strays> {
    const CHUNK: usize = 1 << 15;
    let of_cloud = |(mesh, world): &Cloud<'_>| {
        let positions = mesh.positions();
        let Some(drawn) = zscale_geometry::Cloud::of(mesh) else {
            return positions
                .par_chunks(CHUNK)
                .map(|chunk| tally(chunk.iter(), world, fence))
                .reduce(Tally::default, joined);
        };
        // A cloud that has been drawn has clusters. One that lies within the box so far changes nothing.
        drawn.boxes().fold(Tally::default(), |so_far, (bounds, points)| {
            let is_within =
                |inside: Bounds| bounds.corners().iter().all(|&corner| contains(&inside, world.point(corner)));
            let points = points.iter().map(|&point| &positions[point as usize]);
            if so_far.1.is_some_and(is_within) { so_far } else { joined(so_far, tally(points, world, fence)) }
        })
    };
    let (count, rest) = clouds.par_iter().map(of_cloud).reduce(Tally::default, joined);
    Some(Strays { count, rest: rest? })
}
