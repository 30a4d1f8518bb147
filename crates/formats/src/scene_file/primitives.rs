//! `[[primitive]]`.

use std::collections::{BTreeMap, BTreeSet};

use zscale_geometry::{Mesh, MeshError, primitives};
use zscale_scene::{MeshId, Node, Scene};

use super::materials::Materials;
use super::table::{NOT_NEGATIVE, POSITIVE, Table, Value, line_at};
use super::{PLACEMENT, class, transform};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;

/// A generated vertex with its attributes and its two triangles.
const VERTEX_BYTES: u64 = 72;

/// A type's own keys, and how its mesh is made from them.
type Type = (&'static [&'static str], fn(&Table<'_>) -> Result<Mesh>);

const TYPES: [(&str, Type); 9] = [
    ("box", (&["size", "rounding", "segments"], cuboid)),
    ("plane", (&["size"], |table| Ok(primitives::plane(size(table)?)))),
    ("sphere", (&["radius", "segments"], |table| Ok(primitives::sphere(radius(table)?, segments(table)?)))),
    ("cylinder", (&["radius", "height", "segments"], |table| upright(table, primitives::cylinder))),
    ("cone", (&["radius", "height", "segments"], |table| upright(table, primitives::cone))),
    ("torus", (&["radius", "tube", "segments"], torus)),
    ("knot", (&["radius", "tube", "turns", "segments"], knot)),
    ("lathe", (&["outline", "segments"], lathe)),
    ("mesh", (&["positions", "triangles", "normals", "uvs", "colors"], mesh)),
];

/// The meshes made so far, by the text that describes them. Primitives written alike share one mesh.
#[derive(Default)]
pub(super) struct Primitives(BTreeMap<Vec<Option<String>>, MeshId>);

impl Primitives {
    pub fn place(
        &mut self,
        table: &Table<'_>,
        scene: &mut Scene,
        materials: &mut Materials,
        context: &Context<'_>,
    ) -> Result<()> {
        if table.get("type").is_none() {
            table.allow(&[&["type"], &PLACEMENT, &TYPES.map(|(_, (keys, _))| keys).concat()])?;
        }
        let (keys, make) = table.require("type")?.choice(&TYPES)?;
        table.allow(&[&["type"], keys, &PLACEMENT])?;

        let description = description(table, keys);
        let mesh = match self.0.get(&description) {
            Some(&mesh) => mesh,
            None => {
                let mesh = make(table)?;
                context.spend_on_geometry(mesh.positions().len() as u64 * VERTEX_BYTES)?;
                *self.0.entry(description).or_insert(scene.add_mesh(mesh))
            }
        };
        let material = match table.get("material") {
            Some(value) => materials.choose(value, scene, context)?,
            None => materials.plain(scene),
        };
        let mut node = Node::with_mesh(mesh, material).at(transform(table)?).named(table.name()?);
        node.class_id = class(table)?;
        scene.add_node(node);
        Ok(())
    }
}

fn description(table: &Table<'_>, keys: &[&str]) -> Vec<Option<String>> {
    ["type"].iter().chain(keys).map(|key| Some(table.get(key)?.written().to_owned())).collect()
}

/// Refuses, before any is made, shapes that could not all fit. A few words can ask for a million vertices.
pub(super) fn check_size(tables: &[Table<'_>], context: &Context<'_>) -> Result<()> {
    let (mut seen, mut vertices) = (BTreeSet::new(), 0);
    for table in tables {
        // Mistakes are reported when the shape is made.
        let Some(Ok((keys, _))) = table.get("type").map(|value| value.choice(&TYPES)) else { continue };
        if seen.insert(description(table, keys)) {
            vertices += least_vertices(table).unwrap_or(0);
            within(
                vertices * VERTEX_BYTES,
                "bytes of geometry",
                context.options.limits.geometry_bytes,
                "geometry_bytes",
            )
            .map_err(|error| error.at(line_at(table.text, table.offset)))?;
        }
    }
    Ok(())
}

fn least_vertices(table: &Table<'_>) -> Result<u64> {
    let around = u64::from(segments(table)?);
    let rows = match &*table.require("type")?.string()?.to_ascii_lowercase() {
        "sphere" | "torus" => around / 2,
        "knot" => around / 2 * u64::from(turns(table)?.iter().sum::<u32>()),
        "lathe" => table.require("outline")?.list(Ok)?.len() as u64 / 2,
        "box" if table.number("rounding", NOT_NEGATIVE, 0.0)? > 0.0 => around / 3,
        _ => 0,
    };
    Ok(around * rows)
}

fn turns(table: &Table<'_>) -> Result<[u32; 2]> {
    Ok(table.read("turns", |value| value.array(|count| count.whole(1..=16)))?.unwrap_or([2, 3]))
}

fn size<const N: usize>(table: &Table<'_>) -> Result<[f64; N]> {
    Ok(table.read("size", |value| value.spread(POSITIVE))?.unwrap_or([1.0; N]))
}

fn radius(table: &Table<'_>) -> Result<f64> {
    table.number("radius", POSITIVE, 0.5)
}

fn tube(table: &Table<'_>) -> Result<f64> {
    table.number("tube", POSITIVE, radius(table)? / 4.0)
}

fn segments(table: &Table<'_>) -> Result<u32> {
    Ok(table.read("segments", |value| value.whole(3..=1024))?.unwrap_or(64))
}

fn cuboid(table: &Table<'_>) -> Result<Mesh> {
    Ok(primitives::rounded_cuboid(size(table)?, table.number("rounding", NOT_NEGATIVE, 0.0)?, segments(table)?))
}

fn upright(table: &Table<'_>, make: fn(f64, f64, u32) -> Mesh) -> Result<Mesh> {
    Ok(make(radius(table)?, table.number("height", POSITIVE, 1.0)?, segments(table)?))
}

fn torus(table: &Table<'_>) -> Result<Mesh> {
    Ok(primitives::torus(radius(table)?, tube(table)?, segments(table)?))
}

fn knot(table: &Table<'_>) -> Result<Mesh> {
    Ok(primitives::knot(radius(table)?, tube(table)?, turns(table)?, segments(table)?))
}

fn lathe(table: &Table<'_>) -> Result<Mesh> {
    let value = table.require("outline")?;
    let outline = value.list(Value::numbers)?;
    if !(2..=4096).contains(&outline.len()) || outline.iter().any(|&[radius, _]| radius < 0.0) {
        return Err(value.expected("from 2 to 4096 points [radius, y], with no radius below 0"));
    }
    primitives::lathe(&outline, segments(table)?).map_err(|error| value.error(error.to_string()))
}

fn mesh(table: &Table<'_>) -> Result<Mesh> {
    let triangles = table.require("triangles")?;
    let indices = triangles.list(|triangle| triangle.array(|index| index.whole(0..=u32::MAX)))?;
    let mesh = Mesh::triangles(vectors(table.require("positions")?)?, indices);
    let mut mesh = mesh.map_err(|error| triangles.error(error.to_string()))?;

    let check = |value: Value<'_>, outcome: Result<&mut Mesh, MeshError>| {
        outcome.map(drop).map_err(|error| value.error(error.to_string()))
    };
    table.read("normals", |value| check(value, mesh.set_normals(vectors(value)?)))?;
    table.read("uvs", |value| check(value, mesh.set_uvs(vectors(value)?)))?;
    table.read("colors", |value| check(value, mesh.set_colors(value.list(super::materials::rgba)?)))?;
    Ok(mesh)
}

fn vectors<const N: usize>(value: Value<'_>) -> Result<Vec<[f32; N]>> {
    value.list(|vector| Ok(vector.numbers()?.map(|number| number as f32)))
}
