//! Choosing an exposure, and noticing a picture that its lights have burnt out.
//!
//! Brightness here is a pixel's greatest channel in linear light, where 1 is the display's white.

use glam::DVec3;
use zscale_render::View;
use zscale_scene::{Light, LightKind, NodeId, Scene, option_values};

use crate::Error;
use crate::probe::Probe;
use crate::warning::Drawn;

/// The longest side of the picture that is measured; the second is for a subject that the first all but misses.
const SIDES: [u32; 2] = [96, 1024];
const ENOUGH_PIXELS: usize = 50;

/// The share of lit pixels that may be brighter than the key, which leaves highlights and lamps out of it.
const HIGHLIGHTS: f64 = 0.06;

/// A key in this range needs no correction. The top is about where the neutral curve begins to drain colour.
const WELL_EXPOSED: [f32; 2] = [0.25, 0.9];

/// A subject is burnt out if more than a share of it is above a brightness. At the first, the neutral curve has mixed
/// every colour with a third of white; at the second, little else is left. A lampshade that glows reaches neither.
const BURNT: [(f64, f32); 2] = [(0.5, 4.0), (0.12, 32.0)];

/// The options' exposure. An automatic one is measured only if it is `needed`.
pub(crate) fn settle(probe: &mut Probe<'_>, needed: bool) -> Result<f32, Error> {
    match option_values(probe.options).fixed_exposure() {
        None if needed => automatic(probe),
        fixed => Ok(fixed.unwrap_or(1.0)),
    }
}

/// The factor nearest to 1 that leaves the subject well exposed.
fn automatic(probe: &mut Probe<'_>) -> Result<f32, Error> {
    let mut values = measure(probe, probe.has_shadows())?;
    values.retain(|&value| value > 1e-20);
    if values.is_empty() {
        return Ok(1.0);
    }
    let rank = (values.len() as f64 * (1.0 - HIGHLIGHTS)) as usize;
    let key = *values.select_nth_unstable_by(rank, f32::total_cmp).1;
    Ok(key.clamp(WELL_EXPOSED[0], WELL_EXPOSED[1]) / key)
}

fn measure(probe: &mut Probe<'_>, shadows: bool) -> Result<Vec<f32>, Error> {
    let values = probe.brightness(SIDES[0], shadows)?;
    let may_see_more = probe.camera.size().iter().any(|&side| side > SIDES[0]);
    if values.len() < ENOUGH_PIXELS && may_see_more { probe.brightness(SIDES[1], shadows) } else { Ok(values) }
}

/// Whether the scene's lights have burnt the picture out. Each test is dearer than the one before it.
pub(crate) fn is_burnt_out(frame: &Drawn<'_>, probe: &mut Probe<'_>) -> Result<bool, Error> {
    let is_fixed = option_values(probe.options).fixed_exposure().is_some();
    let suspect = frame.shaded
        && is_fixed
        && lights_may_burn(probe.scene, &probe.camera.view, frame.exposure)
        && looks_clipped(frame, probe);
    let has_shadows = probe.has_shadows();
    let mut is_burnt = |shadows: bool| {
        let values = measure(probe, shadows)?;
        let above = |brightness: f32| values.iter().filter(|&&value| value * frame.exposure > brightness).count();
        Ok::<_, Error>(BURNT.iter().any(|&(share, brightness)| above(brightness) as f64 > share * values.len() as f64))
    };
    Ok(suspect && is_burnt(false)? && (!has_shadows || is_burnt(true)?))
}

/// Whether the lights could burn a white surface near the middle of the view.
fn lights_may_burn(scene: &Scene, view: &View, exposure: f32) -> bool {
    let (eye, ahead) = (DVec3::from(view.pose.point([0.0; 3])), DVec3::from(view.pose.vector([0.0, 0.0, -1.0])));
    let irradiance = |node: NodeId, light: &Light| {
        let strength = f64::from(light.intensity * light.color.into_iter().fold(0.0, f32::max));
        if light.kind == LightKind::Directional {
            return strength;
        }
        let offset = DVec3::from(scene.world_transform(node).unwrap_or_default().point([0.0; 3])) - eye;
        let nearest = ahead * offset.dot(ahead).max(view.projection.near).min(view.projection.far);
        // A surface may stand halfway between the light and the view's axis.
        4.0 * strength / offset.distance_squared(nearest).max(f64::MIN_POSITIVE)
    };
    let lights = scene.nodes().iter().enumerate().filter_map(|(at, node)| Some((at, node.light.as_ref()?)));
    let total: f64 = lights.map(|(at, light)| irradiance(NodeId::from_index(at), light)).sum();
    // An exposure above 1 was asked for, and is no fault of the lights.
    total * f64::from(exposure.min(1.0)) / std::f64::consts::PI > f64::from(BURNT[0].1)
}

/// Whether enough of the subject has a channel at its top, going by a grid of pixels.
fn looks_clipped(frame: &Drawn<'_>, probe: &Probe<'_>) -> bool {
    const GRID: usize = 24;
    let (size, options) = (probe.camera.size(), option_values(probe.options));
    let Some(pixel) = frame.buffer.pixels(size) else { return false };
    let is_clipped = |color: &[u8; 4]| color[..3].iter().any(|&channel| channel >= 245);
    let place = |step: usize, side: u32| (2 * step + 1) * side as usize / (2 * GRID);
    let samples = (0..GRID * GRID).map(|at| pixel(place(at % GRID, size[0]), place(at / GRID, size[1])));
    let subject: Vec<_> = samples.filter(|&color| color != frame.background).collect();
    let clipped = subject.iter().filter(|color| is_clipped(color)).count();
    // Burnt pixels cannot be told from a white background, nor a subject from a sky or a shadow on the ground.
    let is_unclear = frame.background == [255; 4] || options.skybox == Some(true) || options.has_ground();
    is_unclear || clipped as f64 >= BURNT[1].0 / 2.0 * subject.len() as f64
}
