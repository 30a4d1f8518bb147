//! Takes. Their curves drive Euler angles about pivots, which no keyframe of ours can, so they are sampled.

use std::collections::BTreeSet;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use ufbx::{AnimStack, ElementType, SceneRoot};
use zscale_scene::motion::{Channel, Interpolation, Property, Setting, Track, motion_mut};
use zscale_scene::{NodeId, Scene};

use super::curves::{Layered, Span};
use super::nodes::{Placed, VISIBILITY, blinks, is_visible};
use super::transforms::{self, Pivots, ROTATION, SCALING, TRANSLATION};
use super::{index, meshes, place};
use crate::authored::{Keys, spread, trs_tracks};
use crate::context::Context;
use crate::error::Result;
use crate::{LoadError, WarningKind};

const WEIGHT: &str = "DeformPercent";

pub fn add(file: &SceneRoot, placed: &[Option<Placed>], scene: &mut Scene, context: &Context<'_>) -> Result<()> {
    for (at, take) in file.anim_stacks.iter().enumerate() {
        warn_of_unplayed(take, context)?;
        let span = Span::of(file, take);
        let nodes: Vec<(usize, Placed)> = moved(take).into_iter().filter_map(|it| Some((it, placed[it]?))).collect();
        let sample = |&(node, placed): &(usize, Placed)| {
            let (take, node) = (&file.anim_stacks[at], &file.nodes[node]);
            let mut tracks = pose_tracks(take, span, node, placed, context)?;
            if let (Some(mesh), Some(holder)) = (&node.mesh, placed.holder) {
                tracks.extend(weight_track(take, span, mesh, context)?.map(|keys| (holder, keys)));
            }
            Ok(tracks)
        };
        let sampled: Vec<Result<Vec<(NodeId, Keys)>>> = nodes.par_iter().map(sample).collect();

        let mut channels = Vec::new();
        for (&(node, placed), tracks) in nodes.iter().zip(sampled) {
            let tracks = tracks.or_else(|error| {
                let cause = error.while_reading(&format!("the motion of {:?}", file.nodes[node].element.name));
                context.warn(WarningKind::Damaged, cause.at(place("take", &take.element))).map(|()| Vec::new())
            })?;
            let pose = transforms::rest_pose(&file.nodes[node]);
            for (id, (property, track)) in tracks {
                if property == Property::Weights {
                    let weights = scene.morph_weights(id).to_vec();
                    motion_mut(scene).rest_weights.insert(id, weights);
                } else {
                    let rest = placed.outer.map_or(transforms::joined(pose), |outer| pose[usize::from(id != outer)]);
                    motion_mut(scene).rest_transforms.insert(id, rest);
                }
                channels.push(Channel { node: id, property, track });
            }
        }
        let mut settings = Vec::new();
        for (node, Placed { id, .. }) in nodes.into_iter().map(|(node, placed)| (&file.nodes[node], placed)) {
            if let Some(track) = visibility_track(file, take, span, node, context)? {
                motion_mut(scene).rest_settings.insert(Setting::Visible(id), vec![is_visible(node).into()]);
                settings.push((Setting::Visible(id), Arc::new(track)));
            }
        }
        // Programs write an empty take into every file.
        if !channels.is_empty() || !settings.is_empty() {
            motion_mut(scene).add_animation_with(take.element.name.to_string(), channels, settings);
        }
    }
    Ok(())
}

/// The indices of the nodes that a take may move or morph.
fn moved(take: &AnimStack) -> BTreeSet<usize> {
    fn users(element: &ufbx::Element) -> impl Iterator<Item = &ufbx::Element> {
        element.connections_src.iter().map(|connection| &*connection.dst)
    }
    let (mut nodes, mut scaled) = (BTreeSet::new(), BTreeSet::new());
    for animated in take.layers.iter().flat_map(|layer| &layer.anim_props) {
        if let Some(node) = ufbx::as_node(&animated.element).filter(|node| !node.is_root) {
            nodes.insert(index(&node.element));
            // Those below it that treat its scale in their own way change with it.
            let mut pending = Vec::from_iter((animated.prop_name == SCALING).then_some(node));
            while let Some(node) = pending.pop() {
                let special = (&node.children).into_iter().filter(|it| it.inherit_mode != ufbx::InheritMode::Normal);
                pending.extend(special.filter(|child| scaled.insert(index(&child.element))));
            }
        } else if animated.element.type_ == ElementType::BlendChannel {
            let meshes = users(&animated.element).flat_map(users).filter(|user| user.type_ == ElementType::Mesh);
            nodes.extend(meshes.flat_map(|mesh| &mesh.instances).map(|node| index(&node.element)));
        }
    }
    nodes.extend(scaled);
    nodes
}

fn warn_of_unplayed(take: &AnimStack, context: &Context<'_>) -> Result<()> {
    for animated in take.layers.iter().flat_map(|layer| &layer.anim_props) {
        let what = match animated.element.type_ {
            ElementType::Light => "a light's colour, strength or cone",
            ElementType::Camera => "a camera's lens",
            ElementType::Material | ElementType::Texture => "a material",
            _ => continue,
        };
        if animated.anim_value.curves.iter().flatten().any(|curve| curve.min_value != curve.max_value) {
            context.ignore(format!("the animation of {what} is not played"))?;
        }
    }
    Ok(())
}

fn pose_tracks(
    take: &AnimStack,
    span: Span,
    node: &ufbx::Node,
    placed: Placed,
    context: &Context<'_>,
) -> Result<Vec<(NodeId, Keys)>> {
    let [translation, rotation] = [TRANSLATION, ROTATION].map(|it| Layered::new(take, &node.element, it, DVec3::ZERO));
    let scale = Layered::new(take, &node.element, SCALING, DVec3::ONE);
    let inherited: [Vec<Layered<'_>>; 2] = transforms::inherited_scales(node)
        .map(|nodes| nodes.map(|node| Layered::new(take, &node.element, SCALING, DVec3::ONE)).collect());
    let properties = [&translation, &rotation, &scale].into_iter().chain(inherited.iter().flatten());
    let mut curves = properties.flat_map(Layered::curves).peekable();
    if curves.peek().is_none() {
        return Ok(Vec::new());
    }
    let (seconds, times) = span.samples(curves, context)?;
    let pivots = Pivots::of(node);
    let pose = |&time: &f64| {
        let scales = inherited.each_ref().map(|scales| scales.iter().map(|scale| scale.scale_at(time)).product());
        pivots.pose(translation.at(time), rotation.rotation_at(time, pivots.order), scale.scale_at(time), scales)
    };
    let poses = times.iter().map(pose);
    let parts = match placed.outer {
        None => vec![(placed.id, poses.map(transforms::joined).collect())],
        Some(outer) => {
            let (outer_poses, inner_poses): (Vec<_>, Vec<_>) = poses.map(<(_, _)>::from).unzip();
            vec![(outer, outer_poses), (placed.id, inner_poses)]
        }
    };
    let mut tracks = Vec::new();
    for (id, poses) in parts {
        tracks.extend(trs_tracks(&seconds, &poses)?.into_iter().map(|keys| (id, keys)));
    }
    Ok(tracks)
}

fn visibility_track(
    file: &ufbx::Scene,
    take: &AnimStack,
    span: Span,
    node: &ufbx::Node,
    context: &Context<'_>,
) -> Result<Option<Track>> {
    let visibility = Layered::new(take, &node.element, VISIBILITY, DVec3::ONE);
    if visibility.curves().next().is_none() || !blinks(file, node) {
        return Ok(None);
    }
    let (seconds, times) = span.samples(visibility.curves(), context)?;
    let values = times.into_iter().map(|time| f32::from(visibility.at(time).x >= 0.5)).collect();
    Ok(Track::new(seconds.into_iter().map(|time| time as f32).collect(), values, 1, Interpolation::Step).ok())
}

fn weight_track(take: &AnimStack, span: Span, mesh: &ufbx::Mesh, context: &Context<'_>) -> Result<Option<Keys>> {
    let shapes: Vec<_> = meshes::channels(mesh)
        .map(|channel| (Layered::new(take, &channel.element, WEIGHT, DVec3::ZERO), meshes::marks(channel)))
        .collect();
    let mut curves = shapes.iter().flat_map(|(percent, _)| percent.curves()).peekable();
    let targets: usize = shapes.iter().map(|(_, marks)| marks.len()).sum();
    if curves.peek().is_none() || targets == 0 {
        return Ok(None);
    }
    let (seconds, times) = span.samples(curves, context)?;
    context.spend_on_geometry(4 * times.len() as u64 * targets as u64)?;
    let weights =
        |&time: &f64| shapes.iter().flat_map(move |(percent, marks)| spread(percent.at(time).x / 100.0, marks));
    let seconds = seconds.into_iter().map(|time| time as f32).collect();
    let track = Track::new(seconds, times.iter().flat_map(weights).collect(), targets, Interpolation::Linear);
    Ok(Some((Property::Weights, Arc::new(track.map_err(LoadError::malformed)?))))
}
