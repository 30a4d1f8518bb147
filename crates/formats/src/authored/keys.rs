//! Sampled motion as the tracks that a scene plays.

use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec3};
use zscale_scene::motion::{Interpolation, Property, Track, Trs};

use crate::LoadError;
use crate::error::Result;

/// One property of a node that is yet to be named.
pub type Keys = (Property, Arc<Track>);

/// Turns by `degrees` about X, Y and Z, in the order in which `axes` lists them.
pub fn euler(degrees: DVec3, axes: [usize; 3]) -> DQuat {
    axes.into_iter().filter(|&axis| degrees[axis] != 0.0).fold(DQuat::IDENTITY, |before, axis| {
        let (sine, cosine) = libm::sincos(degrees[axis].to_radians() / 2.0);
        DQuat::from_vec4((DVec3::AXES[axis] * sine).extend(cosine)) * before
    })
}

/// The parts of a matrix. Shear is lost, and so is the rotation of one that flattens.
pub fn decompose(matrix: DAffine3) -> Trs {
    let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
    let rotation = if rotation.is_finite() { rotation.normalize() } else { DQuat::IDENTITY };
    Trs { translation: translation.into(), rotation: rotation.to_array(), scale: scale.into() }
}

/// A track for each part of a transform that has one of `poses` at each of `seconds`.
pub fn trs_tracks(seconds: &[f64], poses: &[Trs]) -> Result<Vec<Keys>> {
    fn track<const N: usize>(seconds: &[f64], values: impl Iterator<Item = [f64; N]>) -> Result<Arc<Track>> {
        let mut times: Vec<f32> = seconds.iter().map(|&time| time as f32).collect();
        let mut values: Vec<[f32; N]> = values.map(|value| value.map(|number| number as f32)).collect();
        // Most of a skeleton only turns. The last time stays, since it gives the animation its length.
        if let (Some(&last), [first, rest @ ..]) = (times.last(), &values[..])
            && rest.iter().all(|value| value == first)
        {
            (times, values) = (vec![last], vec![*first]);
        }
        Track::new(times, values.into_flattened(), N, Interpolation::Linear).map(Arc::new).map_err(LoadError::malformed)
    }
    Ok(vec![
        (Property::Translation, track(seconds, poses.iter().map(|pose| pose.translation))?),
        (Property::Rotation, track(seconds, poses.iter().map(|pose| pose.rotation))?),
        (Property::Scale, track(seconds, poses.iter().map(|pose| pose.scale))?),
    ])
}

/// The second of a file's clock that is an animation's time 0, if it starts at `start`. Most start at frame 1, and keep
/// their clock, as they do in glTF; a shot that starts at frame 1001 does not wait for that.
pub fn time_zero(start: f64) -> f64 {
    if (0.0..1.0).contains(&start) || !start.is_finite() { 0.0 } else { start }
}
