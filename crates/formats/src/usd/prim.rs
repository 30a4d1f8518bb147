//! A prim's composed attributes as plain numbers and words, whichever precision the file keeps them in.

use std::collections::BTreeSet;

use bytemuck::{cast_slice, pod_collect_to_vec};
use openusd::gf::f16;
use openusd::sdf::{Path, Value};
use openusd::usd::{self, Stage, TimeCode};

use super::checks::check_path;
use crate::authored::time_zero;
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, Place, WarningKind};

/// From a stage's time codes to seconds.
#[derive(Clone, Copy)]
pub struct Clock {
    codes_per_second: f64,
    /// The seconds at which the stage starts, and those that are our time 0.
    start: f64,
    zero: f64,
}

impl Clock {
    pub fn of(stage: &Stage) -> Self {
        let stated = stage.time_codes_per_second();
        let codes_per_second = if stated > 0.0 && stated.is_finite() { stated } else { 24.0 };
        let start = stage.start_time_code() / codes_per_second;
        Self { codes_per_second, start, zero: time_zero(start) }
    }
}

/// An attribute over time.
pub struct Samples<T> {
    /// Its default; without one, its sample at the start of the stage.
    pub rest: T,
    pub has_default: bool,
    /// Empty if it never changes from `rest`.
    pub seconds: Vec<f64>,
    pub values: Vec<T>,
}

pub struct Prim<'a> {
    pub composed: usd::Prim,
    pub kind: String,
    /// Of its properties. Asking openusd for one that is absent costs as much as for one that is there.
    pub names: BTreeSet<String>,
    pub context: &'a Context<'a>,
    clock: Clock,
}

impl<'a> Prim<'a> {
    pub fn new(composed: usd::Prim, clock: Clock, context: &'a Context<'a>) -> Result<Self> {
        let mut prim = Self { composed, kind: String::new(), names: BTreeSet::new(), context, clock };
        prim.kind = prim.sure(prim.composed.type_name())?.map(|kind| kind.as_str().to_owned()).unwrap_or_default();
        prim.names = prim.sure(prim.composed.property_names())?.iter().map(|name| name.as_str().to_owned()).collect();
        Ok(prim)
    }

    /// The prim at a path, or the one that has the property there. If there is none, it has no kind and no names.
    pub fn other(&self, path: &Path) -> Result<Self> {
        check_path(path.as_str())?;
        Self::new(self.composed.stage().prim(path.clone()), self.clock, self.context)
    }

    pub fn path(&self) -> &Path {
        self.composed.path()
    }

    pub fn name(&self) -> &str {
        self.path().name().unwrap_or_default()
    }

    pub fn fault(&self, message: impl AsRef<str>) -> LoadError {
        LoadError::malformed(message).at(Place::Item(self.path().as_str().to_owned()))
    }

    pub fn damaged(&self, message: impl AsRef<str>) -> Result<()> {
        self.context.warn(WarningKind::Damaged, self.fault(message))
    }

    /// Turns one of openusd's errors into one of ours.
    pub fn sure<T>(&self, outcome: Result<T, impl std::fmt::Display>) -> Result<T> {
        outcome.map_err(|error| self.fault(format!("{error:#}")))
    }

    pub fn children(&self) -> Result<Vec<usd::Prim>> {
        let children = self.sure(self.composed.children())?;
        children.iter().try_for_each(|child| check_path(child.path().as_str()))?;
        Ok(children)
    }

    /// Where a relationship leads.
    pub fn targets(&self, name: &str) -> Result<Vec<Path>> {
        if self.names.contains(name) { self.sure(self.composed.relationship(name).targets()) } else { Ok(Vec::new()) }
    }

    pub fn target(&self, name: &str) -> Result<Option<Path>> {
        Ok(self.targets(name)?.into_iter().next())
    }

    pub fn connection(&self, name: &str) -> Result<Option<Path>> {
        let all = self.names.contains(name).then(|| self.sure(self.composed.attribute(name).connections()));
        Ok(all.transpose()?.and_then(|all| all.into_iter().next()))
    }

    pub fn metadata(&self, name: &str, key: &str) -> Result<Option<Value>> {
        self.sure(self.composed.attribute(name).get_metadata::<Value>(key))
    }

    /// `None` for an attribute that has no value which `convert` accepts.
    pub fn samples<T>(&self, name: &str, convert: impl Fn(Value) -> Option<T>) -> Result<Option<Samples<T>>>
    where
        T: Clone + PartialEq,
    {
        if !self.names.contains(name) {
            return Ok(None);
        }
        let attribute = self.composed.attribute(name);
        let convert = |value: Option<Value>| {
            value.filter(|value| !matches!(value, Value::None | Value::ValueBlock)).and_then(&convert)
        };
        let default = convert(self.sure(attribute.get::<Value>())?);
        // These times have passed through the layers' offsets, and include those of clips.
        let codes = self.sure(attribute.time_sample_times())?;
        // openusd cannot unpack a binary layer's spline, so an error tells of one too.
        if codes.is_empty() && !matches!(attribute.get_metadata::<Value>("spline"), Ok(None)) {
            self.context.ignore(format!("the spline that animates {name} is not played"))?;
        }
        let stored = if codes.is_empty() { None } else { self.sure(attribute.time_samples())? };
        let values: Vec<Option<Value>> = match stored.filter(|stored| stored.len() == codes.len()) {
            Some(stored) => stored.into_iter().map(|(_, value)| Some(value)).collect(),
            None => {
                codes.iter().map(|&code| self.sure(attribute.get_at(TimeCode::new(code)))).collect::<Result<_>>()?
            }
        };
        let Clock { codes_per_second, start, zero } = self.clock;
        let sample = |(code, value): (f64, _)| Some((code / codes_per_second - zero, convert(value)?));
        let (mut seconds, mut values): (Vec<f64>, Vec<T>) = codes.into_iter().zip(values).filter_map(sample).unzip();

        let has_default = default.is_some();
        let at_start = seconds.partition_point(|&time| time <= start - zero).saturating_sub(1);
        let Some(rest) = default.or_else(|| values.get(at_start).cloned()) else { return Ok(None) };
        if values.iter().all(|value| *value == rest) {
            (seconds, values) = (Vec::new(), Vec::new());
        }
        Ok(Some(Samples { rest, has_default, seconds, values }))
    }

    /// The value of an attribute whose animation is not played.
    pub fn still<T: Clone + PartialEq>(&self, name: &str, convert: impl Fn(Value) -> Option<T>) -> Result<Option<T>> {
        let Some(samples) = self.samples(name, convert)? else { return Ok(None) };
        if samples.values.iter().any(|value| *value != samples.values[0]) {
            self.context.ignore(format!("the animation of {name} is not played"))?;
        }
        Ok(Some(samples.rest))
    }

    pub fn word(&self, name: &str) -> Result<Option<String>> {
        self.still(name, |value| text(&value).map(str::to_owned))
    }

    pub fn words(&self, name: &str) -> Result<Option<Vec<String>>> {
        self.still(name, |value| match value {
            Value::TokenVec(tokens) => Some(tokens.iter().map(|token| token.as_str().to_owned()).collect()),
            Value::StringVec(strings) => Some(strings),
            _ => None,
        })
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self.still(name, doubles)?.and_then(|numbers| numbers.first().copied()).filter(|number| number.is_finite()))
    }
}

pub fn text(value: &Value) -> Option<&str> {
    match value {
        Value::Token(token) => Some(token.as_str()),
        Value::String(string) => Some(string),
        _ => None,
    }
}

/// Integers that count or index. A negative one becomes too large for either.
pub fn indices(value: Value) -> Option<Vec<u32>> {
    match value {
        Value::IntVec(values) => Some(values.into_iter().map(|value| value as u32).collect()),
        Value::UintVec(values) => Some(values),
        _ => None,
    }
}

/// The numbers of a value of any shape, in the precision that it has. A quaternion's real part is first.
enum Numbers {
    Single(Vec<f32>),
    Double(Vec<f64>),
}

fn numbers(value: Value) -> Option<Numbers> {
    macro_rules! flattened {
        ($wrap:expr; $($one:ident $many:ident),*) => {
            match &value {
                $(Value::$one(one) => return Some($wrap(cast_slice(std::slice::from_ref(one)))),
                Value::$many(many) => return Some($wrap(cast_slice(many))),)*
                _ => {}
            }
        };
    }
    flattened!(|values: &[f32]| Numbers::Single(values.to_vec());
        Float FloatVec, Vec2f Vec2fVec, Vec3f Vec3fVec, Vec4f Vec4fVec, Quatf QuatfVec);
    flattened!(|values: &[f64]| Numbers::Double(values.to_vec());
        Double DoubleVec, Vec2d Vec2dVec, Vec3d Vec3dVec, Vec4d Vec4dVec, Quatd QuatdVec, Matrix4d Matrix4dVec);
    flattened!(|values: &[f16]| Numbers::Single(values.iter().map(|value| value.to_f32()).collect());
        Half HalfVec, Vec2h Vec2hVec, Vec3h Vec3hVec, Vec4h Vec4hVec, Quath QuathVec);
    flattened!(|values: &[i32]| Numbers::Double(values.iter().map(|&value| value.into()).collect());
        Int IntVec, Vec2i Vec2iVec, Vec3i Vec3iVec);
    match value {
        Value::Bool(flag) => Some(Numbers::Double(vec![u8::from(flag).into()])),
        Value::Int64(number) => Some(Numbers::Double(vec![number as f64])),
        Value::Int64Vec(numbers) => Some(Numbers::Double(numbers.into_iter().map(|number| number as f64).collect())),
        _ => None,
    }
}

pub fn doubles(value: Value) -> Option<Vec<f64>> {
    Some(match numbers(value)? {
        Numbers::Single(values) => values.into_iter().map(f64::from).collect(),
        Numbers::Double(values) => values,
    })
}

/// Vectors of `N` numbers. Further ones, such as a colour's fourth, are dropped; an `N` of 1 takes the numbers of any value.
pub fn floats<const N: usize>(value: Value) -> Option<Vec<[f32; N]>>
where
    [f32; N]: bytemuck::Pod,
{
    use Value as V;
    let width = match value {
        _ if N == 1 => 1,
        V::Vec2f(_) | V::Vec2d(_) | V::Vec2h(_) | V::Vec2fVec(_) | V::Vec2dVec(_) | V::Vec2hVec(_) => 2,
        V::Vec3f(_) | V::Vec3d(_) | V::Vec3h(_) | V::Vec3fVec(_) | V::Vec3dVec(_) | V::Vec3hVec(_) => 3,
        V::Vec4f(_) | V::Vec4d(_) | V::Vec4h(_) | V::Vec4fVec(_) | V::Vec4dVec(_) | V::Vec4hVec(_) => 4,
        _ => return None,
    };
    let values = match numbers(value)? {
        Numbers::Single(values) => values,
        Numbers::Double(values) => values.into_iter().map(|value| value as f32).collect(),
    };
    if width == N {
        return Some(bytemuck::try_cast_vec(values).unwrap_or_else(|(_, values)| pod_collect_to_vec(&values)));
    }
    values.chunks(width).map(|vector| vector.first_chunk().copied()).collect()
}
