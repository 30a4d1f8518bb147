//! `[[light]]`.

use glam::DVec3;
use zscale_geometry::Transform;
use zscale_scene::{Light, LightKind, Node};

use super::materials::rgb;
use super::table::{NOT_NEGATIVE, POSITIVE, Table, Value};
use crate::error::Result;

const COMMON: [&str; 4] = ["type", "name", "color", "intensity"];
const SPOT_KEYS: [&str; 6] = ["position", "range", "direction", "target", "inner-angle", "outer-angle"];

type Type = (&'static [&'static str], fn(&Table<'_>) -> Result<LightKind>);

const TYPES: [(&str, Type); 3] = [
    ("directional", (&["position", "direction", "target"], |_| Ok(LightKind::Directional))),
    ("point", (&["position", "range"], |_| Ok(LightKind::Point))),
    ("spot", (&SPOT_KEYS, spot)),
];

pub(super) fn read(table: &Table<'_>) -> Result<Node> {
    if table.get("type").is_none() {
        table.allow(&[&COMMON, &SPOT_KEYS])?;
    }
    let (keys, kind) = table.require("type")?.choice(&TYPES)?;
    table.allow(&[&COMMON, keys])?;

    let mut light = Light::new(kind(table)?, table.number("intensity", NOT_NEGATIVE, 1.0)? as f32);
    light.color = table.read("color", rgb)?.unwrap_or([1.0; 3]);
    light.range = table.read("range", |value| value.number(POSITIVE))?.map(|range| range as f32);

    let position = DVec3::from(table.read("position", Value::numbers)?.unwrap_or_default());
    let direction = match (table.get("direction"), table.get("target")) {
        (Some(_), Some(target)) => return Err(target.error("`target` cannot be used with `direction`")),
        (Some(direction), None) => direction.numbers()?.into(),
        (None, Some(target)) => DVec3::from(target.numbers()?) - position,
        (None, None) if position == DVec3::ZERO => DVec3::NEG_Y,
        (None, None) => -position,
    };
    if direction == DVec3::ZERO {
        return Err(table.error("the light has no direction: `direction` is zero, or `target` is at `position`"));
    }
    let aim = Transform::look_at([0.0; 3], direction.into(), [0.0, 1.0, 0.0]);
    Ok(Node::with_light(light).named(table.name()?).at(Transform::translation(position.into()) * aim))
}

fn spot(table: &Table<'_>) -> Result<LightKind> {
    let outer = table.number("outer-angle", 0.01..=90.0, 45.0)?;
    Ok(LightKind::Spot { inner: table.number("inner-angle", 0.0..=outer, 0.0)? as f32, outer: outer as f32 })
}
