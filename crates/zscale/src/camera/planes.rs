//! Fits the near and far planes to the boxes of a scene's meshes.

use glam::DVec3;
use zscale_geometry::{Projection, Topology, Transform};
use zscale_scene::Scene;

use super::strays::Strays;

/// The planes where there is nothing to fit them to.
const UNFITTED: [f64; 2] = [0.1, 1000.0];

/// With the eye inside a mesh's box, the near plane is at this share of the distance to the box's far end.
/// One step of 32-bit depth is then 2e-5 of that distance at worst.
const INSIDE: f64 = 1e-5;

/// The least near over far, whatever the scene: one step at the far plane is then 2% of the distance.
const LEAST_RATIO: f64 = 1e-8;

/// Near and far, keeping whichever is given. They need not enclose the `strays`.
pub(super) fn fit(
    scene: &Scene,
    strays: Option<Strays>,
    pose: &Transform,
    projection: &Projection,
    near: Option<f64>,
    far: Option<f64>,
) -> [f64; 2] {
    let start = if projection.orthographic { near.unwrap_or(0.0).min(0.0) } else { 0.0 };
    let [least, most] = span(scene, strays, pose, projection, start).unwrap_or(UNFITTED);
    // A given plane may lie beyond the whole scene. The view is then empty, but must still be a view.
    match (near, far) {
        (Some(near), _) => [near, if most > near { most } else { near + near.abs().max(most - least) }],
        (_, Some(far)) if least < far || (far <= 0.0 && !projection.orthographic) => [least, far],
        (_, Some(far)) => [if far > 0.0 { far / 2.0 } else { far - (most - least) }, far],
        (None, None) => [least, most],
    }
}

/// The distances between which everything visible beyond `start` lies, with a margin.
fn span(
    scene: &Scene,
    strays: Option<Strays>,
    pose: &Transform,
    projection: &Projection,
    start: f64,
) -> Option<[f64; 2]> {
    let (to_eye, eye) = (pose.inverse()?, DVec3::from(pose.point([0.0; 3])));
    let [left, right, bottom, top] = projection.sides.map(f64::abs);
    let corner = DVec3::new(left.max(right), bottom.max(top), 1.0).length();

    let spans = zscale_scene::placements(scene).filter_map(|(mesh, world)| {
        let (bounds, world) = match strays.filter(|_| mesh.topology() == Topology::Points) {
            Some(strays) => (strays.rest, Transform::IDENTITY),
            None => (mesh.bounds()?, world),
        };
        let seen = bounds.transformed(&(to_eye * world));
        let (mut least, most) = (-seen.max[2], -seen.min[2]);
        if !projection.orthographic && least < most * INSIDE {
            // The box passes the eye. No ray in the view meets it nearer than its gap from the eye allows.
            let around = bounds.transformed(&world);
            let gap = (DVec3::from(around.min) - eye).max(eye - DVec3::from(around.max)).max(DVec3::ZERO).length();
            least = (gap / corner).max(most * INSIDE).min(most);
        }
        (most > start && most.is_finite() && least.is_finite()).then_some([least, most])
    });
    let [least, most] = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])?;

    Some(if projection.orthographic {
        let margin = 0.01 * (most - least).max(most.abs()).max(bottom + top);
        [(least - margin).max(start), most + margin]
    } else {
        [(least * 0.99).max(most * LEAST_RATIO), most * 1.01]
    })
}
