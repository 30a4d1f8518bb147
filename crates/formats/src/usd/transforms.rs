//! A prim's stack of transform operations. Each that is animated gets a node of its own, so that it is interpolated
//! as USD does it, and the others are multiplied out.

use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec3};
use zscale_geometry::{Transform, affine, from_affine};
use zscale_scene::motion::{Interpolation, Property, Track, Trs};

use super::prim::{self, Prim, Samples};
use super::tree::Item;
use crate::authored::{Keys, decompose, euler, trs_tracks};
use crate::error::Result;

pub const UNMOVED: Trs = Trs { translation: [0.0; 3], rotation: [0.0, 0.0, 0.0, 1.0], scale: [1.0; 3] };
/// Angles change at a steady rate, and keyframes along the shortest arc; over this many degrees the two agree.
const DEGREES_PER_KEY: f64 = 2.0;
const MOST_STEPS: f64 = 4096.0;

#[derive(Clone, Copy, PartialEq)]
enum Operation {
    /// With the axis, if it has only one.
    Translate(Option<usize>),
    Scale(Option<usize>),
    Rotate(usize),
    Euler([usize; 3]),
    Orient,
    Matrix,
}

impl Operation {
    fn named(kind: &str) -> Option<Self> {
        let (verb, axes) = kind.split_at(kind.find(['X', 'Y', 'Z']).unwrap_or(kind.len()));
        let axes = axes.chars().map(|letter| "XYZ".find(letter)).collect::<Option<Vec<usize>>>()?;
        Some(match (verb, &axes[..]) {
            ("translate", [] | [_]) => Self::Translate(axes.first().copied()),
            ("scale", [] | [_]) => Self::Scale(axes.first().copied()),
            ("rotate", &[axis]) => Self::Rotate(axis),
            ("rotate", &[first, second, third]) => Self::Euler([first, second, third]),
            ("orient", []) => Self::Orient,
            ("transform", []) => Self::Matrix,
            _ => return None,
        })
    }

    fn width(self) -> usize {
        match self {
            Self::Translate(Some(_)) | Self::Scale(Some(_)) | Self::Rotate(_) => 1,
            Self::Translate(None) | Self::Scale(None) | Self::Euler(_) => 3,
            Self::Orient => 4,
            Self::Matrix => 16,
        }
    }

    fn parts(self, numbers: &[f64]) -> Trs {
        let along = |axis: Option<usize>, others: f64| {
            std::array::from_fn(|at| {
                axis.map_or_else(|| numbers[at], |axis| if at == axis { numbers[0] } else { others })
            })
        };
        match self {
            Self::Translate(axis) => Trs { translation: along(axis, 0.0), ..UNMOVED },
            Self::Scale(axis) => Trs { scale: along(axis, 1.0), ..UNMOVED },
            Self::Rotate(axis) => Trs { rotation: euler(along(Some(axis), 0.0).into(), [0, 1, 2]).into(), ..UNMOVED },
            Self::Euler(order) => Trs { rotation: euler(DVec3::from_slice(numbers), order).into(), ..UNMOVED },
            Self::Orient => Trs { rotation: quaternion(numbers), ..UNMOVED },
            Self::Matrix => decompose(affine(&matrix(numbers))),
        }
    }

    fn transform(self, numbers: &[f64], is_inverted: bool) -> Transform {
        let transform = if self == Self::Matrix { matrix(numbers) } else { composed(self.parts(numbers)) };
        if is_inverted { transform.inverse().unwrap_or_default() } else { transform }
    }
}

/// From USD's order, with the real part first.
pub fn quaternion(numbers: &[f64]) -> [f64; 4] {
    glam::dvec4(numbers[1], numbers[2], numbers[3], numbers[0]).normalize_or(glam::DVec4::W).into()
}

/// USD's rows are our columns.
pub fn matrix(numbers: &[f64]) -> Transform {
    from_affine(DAffine3::from_mat4(DMat4::from_cols_slice(numbers)))
}

fn composed(parts: Trs) -> Transform {
    Transform::from_trs(parts.translation, parts.rotation, parts.scale)
}

/// The nodes that place a prim, the outermost first. There is at least one.
pub fn chain(prim: &Prim<'_>) -> Result<Vec<Item>> {
    let mut order = prim.words("xformOpOrder")?.unwrap_or_default();
    let reset = order.iter().rposition(|name| name == "!resetXformStack!");
    order.drain(..reset.map_or(0, |at| at + 1));
    let mut chain: Vec<Item> = Vec::new();
    for name in &order {
        let (name, is_inverted) = name.strip_prefix("!invert!").map_or((&**name, false), |name| (name, true));
        let Some(operation) = name.split(':').nth(1).and_then(Operation::named) else {
            prim.damaged(format!("{name:?} is no transform operation, and is left out"))?;
            continue;
        };
        let fitting = |value| {
            prim::doubles(value).filter(|it| it.len() == operation.width() && it.iter().all(|it| it.is_finite()))
        };
        let Some(samples) = prim.samples(name, fitting)? else {
            if prim.still(name, prim::doubles)?.is_some() {
                prim.damaged(format!("{name} is not {} finite numbers, and is left out", operation.width()))?;
            }
            continue;
        };
        let transform = operation.transform(&samples.rest, is_inverted);
        match chain.last_mut() {
            _ if !samples.values.is_empty() => chain.push(moving(prim, operation, is_inverted, samples)?),
            Some(last) if last.motion.is_none() => last.transform = last.transform * transform,
            _ => chain.push(Item::at(transform)),
        }
    }
    if chain.is_empty() {
        chain.push(Item::default());
    }
    chain[0].is_detached = reset.is_some();
    Ok(chain)
}

fn moving(prim: &Prim<'_>, operation: Operation, is_inverted: bool, samples: Samples<Vec<f64>>) -> Result<Item> {
    let parts = |numbers: &[f64]| match is_inverted {
        true => decompose(affine(&operation.transform(numbers, true))),
        false => operation.parts(numbers),
    };
    let (mut seconds, mut poses) = (vec![samples.seconds[0]], vec![parts(&samples.values[0])]);
    for (&[start, end], [from, to]) in samples.seconds.array_windows().zip(samples.values.array_windows()) {
        let degrees = from.iter().zip(to).map(|(from, to)| (to - from).abs()).fold(0.0, f64::max);
        let steps = match operation {
            Operation::Rotate(_) | Operation::Euler(_) => (degrees / DEGREES_PER_KEY).ceil().clamp(1.0, MOST_STEPS),
            _ => 1.0,
        };
        prim.context.spend_on_geometry(steps as u64 * 2 * size_of::<Trs>() as u64)?;
        for share in (1..=steps as u32).map(|step| f64::from(step) / steps) {
            let mixed = |from: f64, to: f64| from * (1.0 - share) + to * share;
            seconds.push(mixed(start, end));
            poses.push(parts(&Vec::from_iter(from.iter().zip(to).map(|(&from, &to)| mixed(from, to)))));
        }
    }
    let is_sheared = |numbers: &Vec<f64>| {
        let exact = affine(&operation.transform(numbers, is_inverted)).matrix3;
        let size = exact.to_cols_array().into_iter().map(f64::abs).fold(0.0, f64::max);
        !exact.abs_diff_eq(affine(&composed(parts(numbers))).matrix3, 1e-3 * size)
    };
    if operation == Operation::Matrix && samples.values.iter().any(is_sheared) {
        prim.context.ignore("the shear of animated matrices is not played")?;
    }
    let tracks = trs_tracks(&seconds, &poses).or_else(|error| prim.damaged(error.message()).map(|()| Vec::new()))?;
    Ok(Item {
        transform: operation.transform(&samples.rest, is_inverted),
        ..Item::moving(parts(&samples.rest), tracks)
    })
}

/// A track of the values as they are. One that cannot be made is left out, with a warning.
pub fn track(
    prim: &Prim<'_>,
    interpolation: Interpolation,
    seconds: &[f64],
    values: Vec<f32>,
) -> Result<Option<Arc<Track>>> {
    if values.is_empty() {
        return Ok(None);
    }
    prim.context.spend_on_geometry(4 * (seconds.len() + values.len()) as u64)?;
    let width = values.len() / seconds.len();
    match Track::new(seconds.iter().map(|&time| time as f32).collect(), values, width, interpolation) {
        Ok(track) => Ok(Some(Arc::new(track))),
        Err(cause) => prim.damaged(format!("its animation is left out: {cause}")).map(|()| None),
    }
}

/// Arrays of translations, rotations and scales over time, which have an entry for each joint or instance.
pub struct Arrays([Option<Samples<Vec<f64>>>; 3]);

impl Arrays {
    const PARTS: [(Property, usize); 3] = [(Property::Translation, 3), (Property::Rotation, 4), (Property::Scale, 3)];

    pub fn read(prim: &Prim<'_>, [translations, rotations, scales]: [&str; 3]) -> Result<Self> {
        let read = |name| prim.samples(name, prim::doubles);
        Ok(Self([read(translations)?, read(rotations)?, read(scales)?]))
    }

    /// Whether its rest is a pose of its own, and not just the first of its samples.
    pub fn has_default(&self) -> bool {
        self.0.iter().flatten().all(|samples| samples.has_default)
    }

    /// The pose of one entry at rest, and its keyframes. What the arrays lack is as in `base`.
    pub fn entry(&self, prim: &Prim<'_>, index: usize, base: Trs, holds_still: bool) -> Result<(Trs, Vec<Keys>)> {
        let (mut rest, mut tracks) = (base, Vec::new());
        for (samples, (property, width)) in self.0.iter().zip(Self::PARTS) {
            let Some(samples) = samples else { continue };
            let own = |all: &[f64]| {
                let numbers = all.chunks_exact(width).nth(index)?;
                Some(if property == Property::Rotation {
                    quaternion(numbers)
                } else {
                    [numbers[0], numbers[1], numbers[2], 0.0]
                })
            };
            let at_rest = own(&samples.rest);
            match (property, at_rest) {
                (_, None) => continue,
                (Property::Translation, Some([x, y, z, _])) => rest.translation = [x, y, z],
                (Property::Rotation, Some(rotation)) => rest.rotation = rotation,
                (_, Some([x, y, z, _])) => rest.scale = [x, y, z],
            }
            let timed = samples.seconds.iter().zip(&samples.values).filter_map(|(&time, all)| Some((time, own(all)?)));
            let (mut seconds, mut values): (Vec<f64>, Vec<[f64; 4]>) = timed.unzip();
            if values.is_empty() && holds_still {
                (seconds, values) = (vec![0.0], Vec::from_iter(at_rest));
            }
            let values = values.iter().flat_map(|value| &value[..width]).map(|&number| number as f32).collect();
            tracks.extend(track(prim, Interpolation::Linear, &seconds, values)?.map(|track| (property, track)));
        }
        Ok((rest, tracks))
    }
}
