//! FBX, binary and text. ufbx parses it; whatever needs a sine or a power is computed here from its raw properties, so
//! that the platform's maths library reaches no pixel.

mod animations;
mod curves;
mod materials;
mod meshes;
mod nodes;
mod optics;
mod parse;
mod records;
mod shortcut;
mod transforms;

use zscale_scene::Scene;

use crate::Place;
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let (file, normals) = parse::parse(source, context)?;
    let visits = nodes::visits(&file, context)?;
    let looks = materials::read(&file, &visits, context)?;

    let mut scene = Scene::new();
    let shapes = meshes::read(&file, normals, &visits, &looks, &mut scene, context)?;
    let placed = nodes::place(&file, &visits, &shapes, &looks, &mut scene, context)?;
    optics::add(&file, &visits, &placed, &mut scene, context)?;
    animations::add(&file, &placed, &mut scene, context)?;
    drop(file);
    scene.deform();
    Ok(scene)
}

/// An element's index among those of its kind.
fn index(element: &ufbx::Element) -> usize {
    element.typed_id as usize
}

fn place(kind: &str, element: &ufbx::Element) -> Place {
    Place::Item(format!("{kind} {:?}", element.name))
}

/// A property's first three numbers.
fn vector(element: &ufbx::Element, name: &str) -> Option<glam::DVec3> {
    ufbx::find_prop(&element.props, name).map(|found| found.value_vec4).map(|it| glam::dvec3(it.x, it.y, it.z))
}

fn number(element: &ufbx::Element, name: &str) -> Option<f64> {
    vector(element, name).map(|numbers| numbers.x)
}
