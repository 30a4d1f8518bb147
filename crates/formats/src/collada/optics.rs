//! Cameras and lights. Both point along their node's -Z axis, as ours do.

use std::f64::consts::PI;

use glam::DVec3;
use zscale_scene::{Lens, LensKind, Light, LightKind, Node, NodeId, Scene};

use super::instances::add_below;
use super::nodes::Tree;
use super::{Author, File};
use crate::error::Result;
use crate::options::within;
use crate::xml::Element;

/// A light whose strength may depend on where it stands.
struct Lamp {
    light: Light,
    /// The constant, linear and quadratic terms that its colour is divided by at a distance, in the file's unit.
    attenuation: Option<[f64; 3]>,
}

/// Gives the tree's nodes their cameras and lights. The meshes must be in place.
pub(super) fn place<'a>(tree: &Tree<'a>, scene: &mut Scene, file: &File<'a>) -> Result<()> {
    let mut middle = None;
    for (node, ids) in &tree.0 {
        for instance in node.all("instance_camera") {
            let Some(lens) = survive(instance.follow("url", "camera").and_then(|it| lens(it, file)), file)? else {
                continue;
            };
            for &id in ids {
                vacancy(id, |node| node.camera.is_none(), scene, file)?.camera = Some(lens.clone());
            }
        }
        for instance in node.all("instance_light") {
            let lamp = survive(instance.follow("url", "light").and_then(|it| lamp(it, file)), file)?;
            let Some(lamp) = lamp.flatten() else { continue };
            let bounds = || scene.bounds().map_or(DVec3::ZERO, |it| DVec3::from(it.min).midpoint(it.max.into()));
            let middle = *middle.get_or_insert_with(bounds);
            for &id in ids {
                let position = scene.world_transform(id).unwrap_or_default().point([0.0; 3]);
                let light = lamp.at(middle.distance(position.into()), file.metres);
                vacancy(id, |node| node.light.is_none(), scene, file)?.light = Some(light);
            }
        }
    }
    Ok(())
}

fn survive<T>(result: Result<T>, file: &File<'_>) -> Result<Option<T>> {
    result.map(Some).or_else(|error| file.damaged(error).map(|()| None))
}

/// The node if it has room, or else a new one below it.
fn vacancy<'s>(id: NodeId, has_room: fn(&Node) -> bool, scene: &'s mut Scene, file: &File<'_>) -> Result<&'s mut Node> {
    within(scene.nodes().len() as u64, "instances", file.context.options.limits.instances, "instances")?;
    let id = if scene.node(id).is_some_and(has_room) { id } else { add_below(id, Node::default(), scene) };
    scene.node_mut(id).ok_or_else(|| file.root.error("a node is lost"))
}

fn lens(camera: Element<'_>, file: &File<'_>) -> Result<Lens> {
    let unusable = || camera.error(format!("the camera {:?} has no usable field of view", camera.name()));
    let common = camera.require("optics")?.require("technique_common")?;
    let view = common.child("perspective").or(common.child("orthographic")).ok_or_else(unusable)?;
    let positive = |tag| Ok::<_, crate::LoadError>(view.number(tag)?.filter(|&number| number > 0.0));
    let aspect = positive("aspect_ratio")?.unwrap_or(1.0);
    let kind = if view.tag() == "perspective" {
        let vertical = |across: f64| 2.0 * libm::atan(libm::tan(across.to_radians() / 2.0) / aspect).to_degrees();
        let degrees = positive("yfov")?.or(positive("xfov")?.map(vertical));
        degrees.filter(|&degrees| degrees > 0.0 && degrees < 180.0).map(LensKind::Fov)
    } else {
        let half = positive("ymag")?.or(positive("xmag")?.map(|across| across / aspect));
        half.map(|half| LensKind::Ortho(2.0 * half * file.metres))
    };
    let mut lens = Lens::new(kind.ok_or_else(unusable)?);
    lens.name = camera.name().chars().take(256).collect();
    lens.aspect = positive("aspect_ratio")?;
    // SketchUp writes 1 and 1000 whatever the model's size.
    if file.author != Author::SketchUp {
        lens.near = positive("znear")?.map(|near| near * file.metres);
        lens.far = positive("zfar")?.map(|far| far * file.metres).filter(|&far| far > lens.near.unwrap_or(0.0));
    }
    Ok(lens)
}

fn lamp(element: Element<'_>, file: &File<'_>) -> Result<Option<Lamp>> {
    let common = element.require("technique_common")?;
    let body = common.children().next().ok_or_else(|| common.error("the light has no kind"))?;
    let color = body.require("color")?.list::<f32>()?;
    let color = color.first_chunk::<3>().filter(|color| color.iter().all(|value| (0.0..1e20).contains(value)));
    let color = color.ok_or_else(|| body.error("a light's colour must be three numbers, none below 0"))?;
    let brightest = color.iter().copied().fold(0.0, f32::max);
    let kind = match body.tag() {
        _ if brightest == 0.0 => return Ok(None),
        "directional" => LightKind::Directional,
        "point" => LightKind::Point,
        "spot" => {
            let outer = (body.number("falloff_angle")?.unwrap_or(180.0) / 2.0).clamp(0.1, 90.0) as f32;
            // Blender puts the share of the cone that is soft there.
            let soft = body.number("falloff_exponent")?.unwrap_or(0.0).clamp(0.01, 1.0) as f32;
            LightKind::Spot { inner: outer * (1.0 - soft), outer }
        }
        other => {
            let message = format!("the {other} light {:?} is left out; the environment stands in", element.name());
            return file.ignore(element, message).map(|()| None);
        }
    };
    let mut lamp = Lamp { light: Light::new(kind, brightest), attenuation: None };
    lamp.light.color = color.map(|value| value / brightest);
    if kind != LightKind::Directional && file.author == Author::Blender {
        // Watts, spread over a sphere.
        lamp.light.intensity /= 4.0 * PI as f32;
    } else if kind != LightKind::Directional {
        let term = |tag, usual: f64| body.number(tag).map(|term| term.unwrap_or(usual).max(0.0));
        let [constant, linear] = [term("constant_attenuation", 1.0)?, term("linear_attenuation", 0.0)?];
        lamp.attenuation = Some([constant, linear, term("quadratic_attenuation", 0.0)?]);
    }
    Ok(Some(lamp))
}

impl Lamp {
    /// Our lights fade with the square of distance. This one is as bright as the file's at `distance` metres.
    fn at(&self, distance: f64, metres: f64) -> Light {
        let mut light = self.light.clone();
        if let Some([constant, linear, quadratic]) = self.attenuation {
            let units = distance / metres;
            let factor = distance * distance / (constant + units * (linear + units * quadratic));
            let intensity = light.intensity * factor as f32;
            light.intensity = if intensity.is_finite() { intensity } else { light.intensity };
        }
        light
    }
}
