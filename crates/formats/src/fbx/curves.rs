//! A property's value at a moment, through the layers of a take, and the moments at which to sample it.

use glam::{DQuat, DVec3, DVec4};
use ufbx::{AnimCurve, AnimLayer, AnimStack, AnimValue, Element, ExtrapolationMode, Interpolation};

use crate::authored::{euler, time_zero};
use crate::context::Context;
use crate::error::Result;

/// A long stretch between two keys is smooth, and needs no sample at each of its frames.
const MOST_STEPS: f64 = 2048.0;
/// How long before a jump the value that it leaves is read, in seconds.
const INSTANT: f64 = 1e-6;
/// What a sample takes while it is computed, and as keyframes.
const SAMPLE_BYTES: u64 = 256;

/// A property of one element in one take.
pub struct Layered<'a> {
    rest: DVec3,
    /// The base layer of the take sets the value, whatever its mode; it is marked.
    layers: Vec<(&'a AnimLayer, &'a AnimValue, bool)>,
}

impl<'a> Layered<'a> {
    pub fn new(take: &'a AnimStack, element: &'a Element, name: &str, default: DVec3) -> Self {
        let found = |(at, layer): (usize, &'a AnimLayer)| {
            let is_muted = super::number(&layer.element, "Mute") == Some(1.0);
            Some((layer, &*ufbx::find_anim_prop(layer, element, name).filter(|_| !is_muted)?.anim_value, at == 0))
        };
        let layers = (&take.layers).into_iter().enumerate().filter_map(found).collect();
        Self { rest: super::vector(element, name).unwrap_or(default), layers }
    }

    pub fn curves(&self) -> impl Iterator<Item = &'a AnimCurve> {
        let weights = self.layers.iter().filter_map(|&(layer, ..)| weight_of(layer));
        let values = self.layers.iter().map(|&(_, value, _)| value).chain(weights);
        values.flat_map(|value| value.curves.iter().flatten().map(|curve| &**curve))
    }

    /// For a property whose layers are summed.
    pub fn at(&self, time: f64) -> DVec3 {
        self.fold(time, |value| value, sum)
    }

    pub fn scale_at(&self, time: f64) -> DVec3 {
        let power = |base: DVec3, exponent| base.map(|base| libm::pow(base.abs(), exponent).copysign(base));
        self.fold(
            time,
            |value| value,
            |layer, below, value, weight| match (layer.compose_scale, layer.additive) {
                (false, _) => sum(layer, below, value, weight),
                (true, true) => below * power(value, weight),
                (true, false) => power(below, 1.0 - weight) * power(value, weight),
            },
        )
    }

    pub fn rotation_at(&self, time: f64, order: [usize; 3]) -> DQuat {
        if self.layers.iter().all(|&(layer, _, is_base)| is_base || !layer.compose_rotation) {
            return euler(self.at(time), order);
        }
        self.fold(
            time,
            |angles| euler(angles, order),
            |layer, below, value, weight| match layer.additive {
                true => below * slerp(DQuat::IDENTITY, value, weight),
                false => slerp(below, value, weight),
            },
        )
    }

    fn fold<T>(&self, time: f64, convert: impl Fn(DVec3) -> T, blend: impl Fn(&AnimLayer, T, T, f64) -> T) -> T {
        let mut result = None;
        for &(layer, curves, is_base) in &self.layers {
            let value = ufbx::evaluate_anim_value_vec3(curves, time);
            let value = convert(DVec3::new(value.x, value.y, value.z));
            result = Some(if is_base || !layer.additive && !layer.blended {
                value
            } else {
                let weight = weight_of(layer).map(|percent| ufbx::evaluate_anim_value_real(percent, time) / 100.0);
                let below = result.unwrap_or_else(|| convert(self.rest));
                blend(layer, below, value, weight.unwrap_or(layer.weight).clamp(0.0, 1.0))
            });
        }
        result.unwrap_or_else(|| convert(self.rest))
    }
}

fn weight_of(layer: &AnimLayer) -> Option<&AnimValue> {
    let found = layer.weight_is_animated.then(|| ufbx::find_anim_prop(layer, &layer.element, "Weight"));
    found.flatten().map(|found| &*found.anim_value)
}

fn sum(layer: &AnimLayer, below: DVec3, value: DVec3, weight: f64) -> DVec3 {
    (if layer.additive { below } else { below * (1.0 - weight) }) + value * weight
}

fn slerp(from: DQuat, to: DQuat, share: f64) -> DQuat {
    let (from, to) = (DVec4::from(from), DVec4::from(if from.dot(to) < 0.0 { -to } else { to }));
    let angle = 2.0 * libm::atan2((from - to).length(), (from + to).length());
    DQuat::from_vec4((from * libm::sin((1.0 - share) * angle) + to * libm::sin(share * angle)).normalize_or(from))
}

/// The stretch of time that a take plays.
#[derive(Clone, Copy)]
pub struct Span {
    begin: f64,
    end: f64,
    frames_per_second: f64,
}

impl Span {
    /// A take that states no length lasts as long as its keys.
    pub fn of(file: &ufbx::Scene, take: &AnimStack) -> Self {
        let (mut begin, mut end) = (take.time_begin, take.time_end);
        if end <= begin {
            let values = || take.layers.iter().flat_map(|layer| &layer.anim_values);
            let curves = || values().flat_map(|value| value.curves.iter().flatten());
            begin = curves().map(|curve| curve.min_time).reduce(f64::min).unwrap_or(0.0);
            end = curves().map(|curve| curve.max_time).fold(begin, f64::max);
        }
        let stated = file.settings.frames_per_second;
        Self { begin, end, frames_per_second: if (20.0..=120.0).contains(&stated) { stated } else { 30.0 } }
    }

    /// The seconds into the take at which `curves` get a keyframe, and the file's time at which each is read: every
    /// key, both sides of every jump, and the frames between them.
    pub fn samples<'a>(
        self,
        curves: impl Iterator<Item = &'a AnimCurve>,
        context: &Context<'_>,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut keys = vec![(self.begin, false), (self.end, false)];
        let (mut first, mut last) = (self.end, self.begin);
        let mut known: &[ufbx::Keyframe] = &[];
        for curve in curves.filter(|curve| curve.min_value != curve.max_value) {
            let goes_on = |beyond: &ufbx::Extrapolation| beyond.mode != ExtrapolationMode::Constant;
            first = first.min(if goes_on(&curve.pre_extrapolation) { self.begin } else { curve.min_time });
            last = last.max(if goes_on(&curve.post_extrapolation) { self.end } else { curve.max_time });
            let holds = |key: &ufbx::Keyframe| key.interpolation == Interpolation::ConstantPrev;
            // Baked curves all have the same times.
            if !known.iter().map(|key| key.time).eq(curve.keyframes.iter().map(|key| key.time)) {
                known = &curve.keyframes;
                context.spend_on_geometry(16 * known.len() as u64)?;
                keys.extend(known.iter().map(|key| (key.time, false)));
            }
            let jumps = curve.keyframes.array_windows().filter(|[from, to]| holds(from) && from.value != to.value);
            keys.extend(jumps.map(|[_, to]| (to.time, true)));
        }
        keys.retain(|(time, _)| (self.begin..=self.end).contains(time));
        keys.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
        keys.dedup_by_key(|key| key.0);

        let zero = time_zero(self.begin);
        let (mut seconds, mut times) = (vec![self.begin - zero], vec![self.begin]);
        for &[(from, _), (to, is_jump)] in keys.array_windows() {
            let frames = ((to - from) * self.frames_per_second).round().clamp(1.0, MOST_STEPS);
            let steps = if to <= first || from >= last { 1 } else { frames as u32 };
            context.spend_on_geometry(SAMPLE_BYTES * u64::from(steps))?;
            let between = (1..steps).map(|step| from + (to - from) * f64::from(step) / f64::from(steps));
            let before_jump = is_jump.then_some((to, to - INSTANT));
            for (shown, read) in between.map(|time| (time, time)).chain(before_jump).chain([(to, to)]) {
                seconds.push(shown - zero);
                times.push(read);
            }
        }
        Ok((seconds, times))
    }
}
