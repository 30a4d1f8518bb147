//! Which maps a light needs.
//!
//! The coarsest ones cover all that the light reaches, so every shadow is there. Where the camera sees their texels
//! larger than a few pixels, finer ones are laid over them, around the nearest such points: after Lauritzen, Salvi and
//! Lefohn's sample distribution shadow maps.

use glam::{DAffine3, DMat3, DVec2, DVec3, Vec3};
use zscale_geometry::{Bounds, Projection, Viewport, from_affine};
use zscale_raster::DepthFormat;

use crate::View;

/// A spot light with a wider cone, in degrees from its axis, takes a cube of maps.
const WIDEST_CONE: f64 = 60.0;

/// A lamp's near plane, as a share of the distance to the scene's farthest corner.
const NEAR: f64 = 1e-4;

/// The scene as a whole.
pub(super) struct Stage {
    pub bounds: Bounds,
    /// The length of its diagonal.
    pub size: f64,
    pub eye: DVec3,
    /// The axis that is up, if there is a ground.
    pub up: Option<DVec3>,
    /// Points in sight, nearest first, each with the size of a pixel there.
    pub seen: Vec<(DVec3, f64)>,
}

/// The geometry of a light.
#[derive(Clone, Copy)]
pub(super) struct Emitter {
    /// Back along its axis.
    pub axis: DVec3,
    /// `None` if its rays are parallel.
    pub position: Option<DVec3>,
    /// Degrees from the axis within which it shines.
    pub cone: f64,
    /// The tangent of its angular radius, from wherever it is seen.
    pub spread: f64,
    /// Whether another light far outshines it.
    pub faint: bool,
}

impl Emitter {
    pub fn sun(axis: Vec3, spread: f64) -> Self {
        Self { axis: axis.as_dvec3().normalize(), position: None, cone: 180.0, spread, faint: false }
    }

    /// Whether it is so wide that its shadows are sharp only where blockers touch.
    pub fn is_broad(&self) -> bool {
        self.spread > 0.1
    }

    fn is_cube(&self) -> bool {
        self.position.is_some() && self.cone > WIDEST_CONE
    }

    /// Back along the axis of each of its coarsest maps.
    pub fn faces(&self) -> Vec<DVec3> {
        if self.is_cube() { DVec3::AXES.iter().flat_map(|&axis| [axis, -axis]).collect() } else { vec![self.axis] }
    }

    /// The side of its maps, where that of a small, distant light's is `full`.
    pub fn side(&self, full: u32) -> u32 {
        if self.is_broad() {
            (full * if self.faint { 2 } else { 3 } / 8).next_multiple_of(64).max(256)
        } else if self.is_cube() {
            full / 2
        } else {
            full
        }
    }
}

/// The view of one map. Its x and y are lengths for parallel rays, and otherwise tangents.
#[derive(Clone, Copy)]
pub(super) struct Window {
    pub pose: DAffine3,
    pub parallel: bool,
    /// The distances of the near and far planes.
    pub range: [f64; 2],
    pub center: DVec2,
    /// Half the side of what is drawn, and of the part whose points the map answers for.
    pub drawn: f64,
    pub served: f64,
    /// The radius of the widest penumbra.
    pub blur: f64,
}

impl Window {
    /// Parallel rays through the whole scene, with an empty border.
    pub fn around(stage: &Stage, axis: DVec3) -> Self {
        let pose = facing(axis, stage.bounds.center().into());
        let half = pose.matrix3.transpose().abs() * (DVec3::from(stage.bounds.size()) / 2.0);
        let (drawn, depth) = (half.x.max(half.y) * 1.02 + stage.size * 1e-3, half.z + stage.size * 0.01);
        Self { pose, parallel: true, range: [-depth, depth], center: DVec2::ZERO, drawn, served: drawn, blur: 0.0 }
    }

    pub fn view(&self, side: u32) -> View {
        let (low, high, [near, far]) = (self.center - self.drawn, self.center + self.drawn, self.range);
        View {
            pose: from_affine(self.pose),
            projection: Projection { sides: [low.x, high.x, low.y, high.y], near, far, orthographic: self.parallel },
            viewport: Viewport::full(side, side),
            depth: DepthFormat::default(),
        }
    }

    /// A finer window for the points that this one draws too coarsely, or for the nearest of them.
    fn refined(&self, stage: &Stage, side: u32, tolerance: f64) -> Option<Self> {
        let (inverse, texel) = (self.pose.inverse(), 2.0 * self.drawn / f64::from(side));
        let coarse = |&(point, pixel): &(DVec3, f64)| {
            let local = inverse.transform_point3(point);
            let widening = if self.parallel { 1.0 } else { -local.z };
            let at = local.truncate() / widening;
            ((at - self.center).abs().max_element() <= self.served && texel * widening > pixel * tolerance)
                .then_some(at)
        };
        let grow = |[low, high]: &mut [DVec2; 2], at: DVec2| {
            (*low, *high) = (low.min(at), high.max(at));
            // The points are only samples of what is seen.
            let served = ((*high - *low).max_element() * 0.55).max(self.drawn / 256.0);
            Some(Self { center: low.midpoint(*high), served, drawn: (served + self.blur) * 1.02, ..*self })
        };
        let nested: Vec<_> = stage.seen.iter().filter_map(coarse).scan([DVec2::MAX, DVec2::MIN], grow).collect();
        let all_fit = nested.last()?.drawn < self.drawn * 0.6;
        let count = if all_fit { nested.len() } else { nested.partition_point(|it| it.drawn < self.drawn * 0.35) };
        (count * 32 > stage.seen.len()).then(|| nested[count - 1])
    }
}

fn facing(axis: DVec3, translation: DVec3) -> DAffine3 {
    let right = if axis.y.abs() < 0.99 { DVec3::Y } else { DVec3::NEG_Z }.cross(axis).normalize();
    DAffine3 { matrix3: DMat3::from_cols(right, axis.cross(right), axis), translation }
}

/// A light's maps. Where they overlap, the later is the better.
pub(super) fn windows(emitter: &Emitter, stage: &Stage, side: u32) -> Vec<Window> {
    let (refinements, tolerance) = if emitter.is_cube() { (1, 3.0) } else { (4, 2.0 + 16.0 * emitter.spread) };
    let chain = |axis| {
        let coarsest = match emitter.position {
            Some(position) => face(emitter, stage, facing(axis, position)),
            None => Some(distant(emitter, stage)),
        };
        std::iter::successors(coarsest, |window| window.refined(stage, side, tolerance)).take(1 + refinements)
    };
    emitter.faces().into_iter().flat_map(chain).collect()
}

fn distant(emitter: &Emitter, stage: &Stage) -> Window {
    // No blocker is farther from its shadow than the longest way through the scene's box, or down to the ground.
    let chords = DVec3::from(stage.bounds.size()) / emitter.axis.abs().max(DVec3::splat(1e-9));
    let fall = stage.up.map_or(0.0, |up| chords.dot(up.abs()));
    let (window, blur) =
        (Window::around(stage, emitter.axis), chords.min_element().max(fall).min(stage.size * 2.0) * emitter.spread);
    Window { served: window.drawn + blur, blur, ..window }
}

/// `None` if the scene lies wholly outside it.
fn face(emitter: &Emitter, stage: &Stage, pose: DAffine3) -> Option<Window> {
    let served = if emitter.is_cube() { 1.001 } else { libm::tan(emitter.cone.max(0.1).to_radians()) };
    let corners = stage.bounds.corners().map(|corner| pose.inverse().transform_point3(corner.into()));
    let blur = (3.0 * emitter.spread).min(0.3);
    let drawn = (served + blur) * 1.02;
    let outside = |side: DVec3| corners.iter().all(|corner| corner.dot(side) + corner.z * drawn > 0.0);
    let near = corners.iter().map(|corner| corner.length()).fold(0.0, f64::max) * NEAR;
    let empty = [DVec3::X, DVec3::NEG_X, DVec3::Y, DVec3::NEG_Y].into_iter().any(outside);
    let range = [near, f64::INFINITY];
    (!empty && near.is_normal()).then_some(Window {
        pose,
        parallel: false,
        range,
        center: DVec2::ZERO,
        drawn,
        served,
        blur,
    })
}
