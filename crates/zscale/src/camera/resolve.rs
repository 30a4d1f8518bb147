//! Settles the lens, then the pose, then the near and far planes. The scene is measured only for what is left open.

use glam::{DMat3, DVec3};
use zscale_geometry::{Projection, Transform, Viewport, affine, rotation};
use zscale_raster::DepthFormat;
use zscale_render::View;
use zscale_scene::{Lens, LensKind, OptionValues, Scene};

use super::framing::Aim;
use super::strays::{self, Strays};
use super::{CameraError, Distortion, framing, opencv, planes, stored};

pub(super) const DEFAULT_FOV: f64 = 35.0;
const THREE_QUARTER_VIEW: [f64; 2] = [35.0, 25.0];

/// The view, and the number of stray points that it leaves out.
pub(super) fn view(
    scene: &Scene,
    options: &OptionValues,
    size: [u32; 2],
    distortion: Option<Distortion>,
) -> Result<(View, u64), CameraError> {
    let stored = options.camera.as_ref().map(|choice| stored::find(scene, choice)).transpose()?;
    let lens = stored.map(|(lens, _)| lens);

    let whole = Viewport::full(size[0], size[1]);
    let viewport = options.viewport.map_or(whole, |[x, y, width, height]| Viewport { x, y, width, height });
    let pixel_aspect =
        options.display_aspect.map_or(1.0, |[width, height]| width / height * whole.height / whole.width);

    // A stored camera's planes give way if another projection cannot have them.
    let orthographic = is_orthographic(options, lens);
    let near = options.near.or(lens.and_then(|lens| lens.near).filter(|&near| orthographic || near > 0.0));
    let far = options.far.or(lens.and_then(|lens| lens.far).filter(|far| !orthographic || far.is_finite()));
    let sides = match options.intrinsics {
        Some(intrinsics) => opencv::sides(intrinsics, &viewport),
        None => sides(options, lens, viewport.width / viewport.height * pixel_aspect, near)?,
    };
    let open = |width: f64| width > 0.0 && width.is_normal();
    if !open(sides[1] - sides[0]) || !open(sides[3] - sides[2]) {
        return Err(CameraError::Degenerate);
    }
    if orthographic && distortion.is_some() {
        return Err(CameraError::Distortion { cause: "an orthographic view has no lens" });
    }
    let mut projection = Projection { sides, near: 0.0, far: 0.0, orthographic };

    let given = options.pose.or_else(|| options.extrinsics.map(opencv::pose));
    let is_framed = stored.is_none() && given.is_none() && options.eye.is_none();
    let strays = is_framed.then(|| strays::find(scene)).flatten();
    let (pose, height) = match (stored, given, options.eye) {
        (Some((_, world)), _, _) => (stored_pose(&world, options)?, None),
        (_, Some(pose), _) => (pose, None),
        (_, _, Some(eye)) => (pose_at(eye.into(), scene, options)?, None),
        _ => framed_pose(scene, strays, options, &projection),
    };
    if !affine(&pose).is_finite() {
        return Err(CameraError::Degenerate);
    }
    if options.fits_ortho() {
        let from_pose = || framing::fit([(None, scene)], fixed_aim(&pose, options), &projection).map(|fit| fit.height);
        let height = height.or_else(from_pose).unwrap_or(1.0);
        projection.sides = sides.map(|side| side * height);
    }
    let sides = projection.sides;

    [projection.near, projection.far] = match (near, far) {
        (Some(near), Some(far)) => [near, far],
        _ => {
            let seen = Projection { sides: distortion.map_or(sides, |lens| lens.pinhole(sides).0), ..projection };
            planes::fit(scene, strays, &pose, &seen, near, far)
        }
    };
    check_planes(&projection)?;

    let depth =
        DepthFormat { range: options.depth_range.unwrap_or([0.0, 1.0]), bits: options.depth_bits.unwrap_or_default() };
    Ok((View { pose, projection, viewport, depth }, strays.map_or(0, |strays| strays.count)))
}

fn is_orthographic(options: &OptionValues, lens: Option<&Lens>) -> bool {
    let perspective = options.fov.or(options.hfov).is_some() || options.frustum.or(options.intrinsics).is_some();
    options.ortho.is_some() || (!perspective && lens.is_some_and(|lens| matches!(lens.kind, LensKind::Ortho(_))))
}

fn sides(options: &OptionValues, lens: Option<&Lens>, aspect: f64, near: Option<f64>) -> Result<[f64; 4], CameraError> {
    let ortho = if options.fits_ortho() { Some(1.0) } else { options.ortho };
    let kind = options.fov.map(LensKind::Fov).or(ortho.map(LensKind::Ortho)).or(lens.map(|lens| lens.kind));
    let projection = match (options.frustum, options.hfov, kind.unwrap_or(LensKind::Fov(DEFAULT_FOV))) {
        (Some(sides), _, _) => Projection::frustum(sides, near.filter(|&near| near > 0.0).unwrap_or(1.0), 0.0),
        (_, Some(degrees), _) => Projection::horizontal_fov(degrees, aspect, 0.0, 0.0),
        (_, _, LensKind::Fov(degrees)) if degrees < 180.0 => Projection::vertical_fov(degrees, aspect, 0.0, 0.0),
        (_, _, LensKind::Ortho(height)) => Projection::orthographic(height, aspect, 0.0, 0.0),
        _ => return Err(CameraError::Degenerate),
    };
    // A stored camera's own shape is never cropped, unless the options give it another lens.
    let is_own = options.fov.or(options.hfov).or(options.ortho).is_none() && options.frustum.is_none();
    let widening = lens.filter(|_| is_own).and_then(|lens| lens.aspect).map_or(1.0, |own| (own / aspect).max(1.0));
    Ok(projection.sides.map(|side| side * widening))
}

fn check_planes(&Projection { near, far, orthographic, .. }: &Projection) -> Result<(), CameraError> {
    let rules = [
        (orthographic || (near > 0.0 && far > 0.0), "in perspective both must be above 0"),
        (near.is_finite() && near < far, "far must be greater than near"),
        (!orthographic || far.is_finite(), "an orthographic view needs a finite far plane"),
    ];
    rules.into_iter().find(|(kept, _)| !kept).map_or(Ok(()), |(_, rule)| Err(CameraError::Planes { near, far, rule }))
}

/// A stored camera's place and aim, without its node's scale, shear or mirroring.
fn stored_pose(world: &Transform, options: &OptionValues) -> Result<Transform, CameraError> {
    let eye = DVec3::from(world.point([0.0; 3]));
    let up = options.up.unwrap_or(world.vector([0.0, 1.0, 0.0]));
    match options.target {
        Some(target) => aimed(eye, target.into(), up),
        None => Ok(facing(eye, world.vector([0.0, 0.0, -1.0]).into(), up)),
    }
}

fn pose_at(eye: DVec3, scene: &Scene, options: &OptionValues) -> Result<Transform, CameraError> {
    let middle = || scene.bounds().map_or(DVec3::ZERO, |bounds| bounds.center().into());
    match options.target {
        Some(target) => aimed(eye, target.into(), up(options)),
        None => Ok(facing(eye, middle() - eye, up(options))),
    }
}

/// The pose that shows the scene, and the height that an orthographic view from it needs.
fn framed_pose(
    scene: &Scene,
    strays: Option<Strays>,
    options: &OptionValues,
    projection: &Projection,
) -> (Transform, Option<f64>) {
    let target = options.target.map(DVec3::from);
    let orbit = options.orbit.or_else(|| Some(options.sides.as_ref()?.first()?.orbit()));
    let axes = orbit_axes(orbit.unwrap_or(THREE_QUARTER_VIEW), options);
    match framing::fit([(strays, scene)], Aim { axes, target, margin: framing::margin(options) }, projection) {
        Some(fit) => (along(fit.eye, &axes), Some(fit.height)),
        None if orbit.is_some() => (along(target.unwrap_or_default() + axes.z_axis, &axes), None),
        None => (facing(DVec3::ZERO, target.unwrap_or_default(), up(options)), None),
    }
}

/// For fitting an orthographic view about the axis of a camera that stays where it is.
pub(super) fn fixed_aim(pose: &Transform, options: &OptionValues) -> Aim {
    let pose = affine(pose);
    Aim { axes: pose.matrix3, target: Some(pose.translation), margin: framing::margin(options) }
}

fn up(options: &OptionValues) -> [f64; 3] {
    options.up.unwrap_or([0.0, 1.0, 0.0])
}

/// The pose of a camera whose right, up and back are `axes`.
pub(super) fn along(eye: DVec3, axes: &DMat3) -> Transform {
    facing(eye, -axes.z_axis, axes.y_axis.into())
}

fn aimed(eye: DVec3, target: DVec3, up: [f64; 3]) -> Result<Transform, CameraError> {
    if eye == target { Err(CameraError::EyeAtTarget) } else { Ok(facing(eye, target - eye, up)) }
}

/// Takes a direction, not a point, so that it is not rounded far from the origin.
fn facing(eye: DVec3, direction: DVec3, up: [f64; 3]) -> Transform {
    Transform::translation(eye.into()) * Transform::look_at([0.0; 3], direction.into(), up)
}

/// The camera's right, up and back. Azimuth 0 is on the side of +Z, or of -Y where Z is up.
pub(super) fn orbit_axes([azimuth, elevation]: [f64; 2], options: &OptionValues) -> DMat3 {
    let up = DVec3::from(up(options)).normalize_or(DVec3::Y);
    let right = Some(up.cross(DVec3::Z)).filter(|right| right.length() > 1e-9).map_or(DVec3::X, DVec3::normalize);
    let level = DMat3::from_cols(right, up, right.cross(up));
    level * rotation::about_y(azimuth.to_radians()) * rotation::about_x(-elevation.to_radians())
}
