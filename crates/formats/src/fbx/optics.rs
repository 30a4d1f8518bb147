//! Cameras and lights. In FBX the first look along +X and the second along -Y; ours do both along -Z.

use std::f64::consts::PI;

use glam::{DAffine3, DMat3, DVec3};
use ufbx::{ApertureMode, Exporter, LightDecay, LightType, ProjectionMode};
use zscale_geometry::{Transform, affine, from_affine};
use zscale_scene::{Lens, LensKind, Light, LightKind, Node, NodeId, Scene};

use super::nodes::{Placed, Visit, child};
use super::{index, number, place, transforms};
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, WarningKind};

pub fn add(
    file: &ufbx::Scene,
    visits: &[Visit<'_>],
    placed: &[Option<Placed>],
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<()> {
    let id_of = |element: &ufbx::Element| placed[index(element)].map(|placed| placed.id);
    let mut middle = None;
    for &Visit { node, is_shown } in visits.iter().filter(|it| it.node.camera.is_some() || it.node.light.is_some()) {
        let Some(id) = id_of(&node.element) else { continue };
        let target = node.element.connections_dst.iter().find(|connection| connection.dst_prop == "LookAtProperty");
        let target = target.and_then(|connection| id_of(&ufbx::as_node(&connection.src)?.element));
        if let Some(camera) = &node.camera {
            match lens(camera, transforms::metres(file)) {
                Some(kind) => {
                    let mut lens = Lens::new(kind);
                    lens.name = node.element.name.to_string();
                    lens.aspect = Some(camera.aspect_ratio).filter(|aspect| aspect.is_normal() && *aspect > 0.0);
                    let mut holder = Node::default().at(aim(scene, id, [DVec3::X, DVec3::Y], target));
                    holder.camera = Some(lens);
                    child(scene, id, holder);
                }
                None => {
                    let cause = LoadError::malformed("it has no usable field of view, and is left out");
                    context.warn(WarningKind::Ignored, cause.at(place("camera", &node.element)))?;
                }
            }
        }
        if let Some(source) = node.light.as_deref().filter(|light| is_shown && light.cast_light) {
            let middle = *middle.get_or_insert_with(|| {
                scene.bounds().map_or(DVec3::ZERO, |bounds| (DVec3::from(bounds.min) + DVec3::from(bounds.max)) / 2.0)
            });
            if let Some(light) = light(file, source, world(scene, id).translation.distance(middle), context)? {
                let holder = Node::with_light(light).at(aim(scene, id, [DVec3::NEG_Y, DVec3::NEG_Z], target));
                child(scene, id, holder);
            }
        }
    }
    Ok(())
}

fn world(scene: &Scene, id: NodeId) -> DAffine3 {
    affine(&scene.world_transform(id).unwrap_or_default())
}

/// The transform of a child of `id` that looks along `forward`, or at the target, and measures in metres.
fn aim(scene: &Scene, id: NodeId, [forward, up]: [DVec3; 2], target: Option<NodeId>) -> Transform {
    let own = world(scene, id);
    let to_target = target.and_then(|target| (world(scene, target).translation - own.translation).try_normalize());
    let back = -to_target.unwrap_or((own.matrix3 * forward).normalize_or(forward));
    let right = to_target.and_then(|_| DVec3::Y.cross(back).try_normalize());
    let right = right.unwrap_or((own.matrix3 * up).cross(back).normalize_or(back.any_orthonormal_vector()));
    let wanted = DAffine3::from_mat3_translation(DMat3::from_cols(right, back.cross(right), back), own.translation);
    from_affine(own).inverse().map_or(Transform::IDENTITY, |inverse| inverse * from_affine(wanted))
}

/// It reads only those of ufbx's figures that the file states, or that took no trigonometry.
fn lens(camera: &ufbx::Camera, metres: f64) -> Option<LensKind> {
    if camera.projection_mode == ProjectionMode::Orthographic {
        let height = camera.orthographic_size.y * metres;
        return (height > 0.0 && height.is_finite()).then_some(LensKind::Ortho(height));
    }
    let angle = |tangent: f64| 2.0 * libm::atan(tangent).to_degrees();
    let degrees = match camera.aperture_mode {
        ApertureMode::HorizontalAndVertical | ApertureMode::Vertical => camera.field_of_view_deg.y,
        ApertureMode::Horizontal => {
            angle(libm::tan(camera.field_of_view_deg.x.to_radians() / 2.0) / camera.aspect_ratio)
        }
        ApertureMode::FocalLength => angle(camera.field_of_view_tan.y),
    };
    (degrees > 0.0 && degrees < 180.0).then_some(LensKind::Fov(degrees))
}

/// `distance` is from the light to the middle of the model, in metres.
fn light(file: &ufbx::Scene, source: &ufbx::Light, distance: f64, context: &Context<'_>) -> Result<Option<Light>> {
    let half = |degrees: f64| (degrees as f32 / 2.0).clamp(0.0, 90.0);
    let kind = match source.type_ {
        LightType::Directional => LightKind::Directional,
        LightType::Point => LightKind::Point,
        LightType::Spot => {
            let outer = half(source.outer_angle.max(source.inner_angle));
            LightKind::Spot { inner: half(source.inner_angle), outer }
        }
        LightType::Area | LightType::Volume => {
            context.ignore("area and volume lights shine as points")?;
            LightKind::Point
        }
    };
    // Ours fade with the square of the distance. One that fades otherwise is matched at the middle of the model.
    let full_at = number(&source.element, "DecayStart").filter(|&start| start > 0.0).unwrap_or(1.0);
    let full_at = full_at * transforms::metres(file);
    let at_one_metre = match source.decay {
        _ if kind == LightKind::Directional => 1.0,
        // Blender writes the watts that leave in all directions.
        _ if file.metadata.exporter == Exporter::BlenderBinary => 1.0 / (4.0 * PI),
        // Its text files name no true unit.
        _ if file.metadata.exporter == Exporter::BlenderAscii => distance * distance,
        LightDecay::None => distance * distance,
        LightDecay::Linear => full_at * distance,
        LightDecay::Quadratic => full_at * full_at,
        LightDecay::Cubic => full_at * full_at * full_at / distance,
    };
    let mut light = Light::new(kind, (source.intensity * at_one_metre) as f32);
    light.color = [source.color.x, source.color.y, source.color.z].map(|value| value.max(0.0) as f32);
    let is_finite = light.intensity.is_finite() && light.color.iter().all(|value| value.is_finite());
    Ok((is_finite && light.intensity > 0.0).then_some(light))
}
