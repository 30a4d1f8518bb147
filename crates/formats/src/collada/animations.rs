//! `<animation>` and `<animation_clip>`. A channel may set any number of any step of a node's transform, so the whole
//! transform is sampled, and split into the translation, rotation and scale that a scene plays.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;

use glam::DQuat;
use zscale_geometry::{Transform, affine};
use zscale_scene::motion::{Channel, Interpolation, Property, Track, Trs, motion_mut};
use zscale_scene::{NodeId, Scene};

use super::File;
use super::controllers::Morphs;
use super::curves::{Curve, Passage};
use super::nodes::Tree;
use super::transforms::{self, Step};
use crate::error::Result;
use crate::text::{self, quoted};
use crate::xml::Element;

/// How finely what does not run straight between keyframes is sampled.
const SAMPLES_PER_SECOND: f64 = 60.0;
const MOST_SAMPLES_BETWEEN_KEYS: f64 = 256.0;

/// Channels that play together.
struct Clip<'a> {
    name: String,
    channels: BTreeSet<Element<'a>>,
    /// The seconds of the file's time line that it plays.
    start: Option<f64>,
    end: Option<f64>,
}

/// A curve, and where its numbers go.
struct Driver<'a> {
    curve: Curve,
    /// The step of a node's transform; none for morph weights.
    step: Option<Element<'a>>,
    first: usize,
}

pub(super) fn read<'a>(tree: &Tree<'a>, morphs: &Morphs<'a>, scene: &mut Scene, file: &File<'a>) -> Result<()> {
    for clip in clips(file)? {
        // By the <node>, or by the <source> of weights.
        let mut subjects = BTreeMap::<_, Vec<_>>::new();
        let mut unplayed = Vec::new();
        for &channel in &clip.channels {
            let Some((subject, step, first)) = aim(channel, morphs) else {
                unplayed.push(channel);
                continue;
            };
            match channel.follow("source", "sampler").and_then(|sampler| Curve::read(sampler, file.context)) {
                Ok(curve) => subjects.entry(subject).or_default().push(Driver { curve, step, first }),
                Err(error) => file.damaged(error.while_reading("a channel is left out"))?,
            }
        }
        if let [channel, others @ ..] = &unplayed[..] {
            let target = quoted(channel.get("target").unwrap_or_default());
            let more = if others.is_empty() { String::new() } else { format!(" and {} more", others.len()) };
            file.ignore(*channel, format!("only transforms and morph weights are animated, not {target}{more}"))?;
        }

        let mut channels = Vec::new();
        for (subject, drivers) in subjects {
            let baker = Baker { subject, drivers: &drivers, clip: &clip, file };
            if let Some(ids) = tree.0.get(&subject) {
                baker.move_nodes(ids, scene, &mut channels)?;
            } else if let Some(ids) = morphs.get(&subject) {
                baker.morph_nodes(ids, scene, &mut channels)?;
            }
        }
        if !channels.is_empty() {
            motion_mut(scene).add_animation(clip.name, channels);
        }
    }
    Ok(())
}

/// The file's clips. With none, all its animations are one, but for those that set what an earlier one does: Blender
/// writes each of an object's actions that way.
fn clips<'a>(file: &File<'a>) -> Result<Vec<Clip<'a>>> {
    let mut clips = Vec::new();
    for clip in file.root.all("library_animation_clips").flat_map(|library| library.all("animation_clip")) {
        let mut channels = BTreeSet::new();
        for instance in clip.all("instance_animation") {
            match instance.follow("url", "animation") {
                Ok(animation) => channels.extend(animation.within("channel")),
                Err(error) => file.missing(error)?,
            }
        }
        file.context.spend_on_geometry((channels.len() * size_of::<Element<'_>>()) as u64)?;
        let seconds = |name| clip.get(name).and_then(text::number).filter(|&time| (time as f32).is_finite());
        let (start, end) = (seconds("start"), seconds("end"));
        clips.push(Clip { name: clip.name(), channels, start, end: end.filter(|&end| end > start.unwrap_or(0.0)) });
    }
    if !clips.is_empty() {
        return Ok(clips);
    }
    let mut taken = HashMap::new();
    for animation in file.root.all("library_animations").flat_map(|library| library.all("animation")) {
        let targets = || animation.within("channel").map(|channel| channel.get("target"));
        let index = targets().filter_map(|target| taken.get(&target)).max().map_or(0, |last| last + 1);
        taken.extend(targets().map(|target| (target, index)));
        if index == clips.len() {
            clips.push(Clip { name: animation.name(), channels: BTreeSet::new(), start: None, end: None });
        }
        clips[index].channels.extend(animation.within("channel"));
    }
    Ok(clips)
}

/// What a channel sets: a node and one of its steps, or a source of weights; and the first of the numbers there.
fn aim<'a>(channel: Element<'a>, morphs: &Morphs<'a>) -> Option<(Element<'a>, Option<Element<'a>>, usize)> {
    let target = std::str::from_utf8(channel.get("target")?).ok()?;
    let (path, indices) = match target.rfind('/').map_or(target, |slash| &target[slash..]).find('(') {
        Some(open) if target.ends_with(')') => target.split_at(target.rfind('/').unwrap_or(0) + open),
        _ => (target, ""),
    };
    let indices = indices.split(['(', ')']).filter(|index| !index.is_empty()).map(|index| index.parse::<u16>().ok());
    let index = match indices.collect::<Option<Vec<_>>>()?[..] {
        [] => 0,
        [index] => usize::from(index),
        // Exporters give a matrix's column first, so that (3)(0) moves along X.
        [column, row] => usize::from(row) * 4 + usize::from(column),
        _ => return None,
    };
    let Some((id, address)) = path.split_once('/') else {
        let array = channel.find("float_array", path.as_bytes());
        let holder = || morphs.keys().copied().find(|source| array.is_some_and(|array| source.holds(array)));
        return Some((channel.find("source", path.as_bytes()).or_else(holder)?, None, index));
    };
    let node = channel.find("node", id.as_bytes())?;
    let step = |sid: &str| node.children().find(|it| it.tag() != "node" && it.get("sid") == Some(sid.as_bytes()));
    if let Some(step) = step(address) {
        return Some((node, Some(step), index));
    }
    let (sid, member) = address.rsplit_once('.')?;
    Some((node, Some(step(sid)?), ["X", "Y", "Z", "ANGLE"].iter().position(|&name| name == member)?))
}

/// Turns the curves of one subject into tracks.
struct Baker<'a, 'b> {
    subject: Element<'a>,
    drivers: &'b [Driver<'a>],
    clip: &'b Clip<'a>,
    file: &'b File<'a>,
}

impl<'a> Baker<'a, '_> {
    fn move_nodes(&self, ids: &[NodeId], scene: &mut Scene, channels: &mut Vec<Channel>) -> Result<()> {
        let mut steps = transforms::steps(self.subject, self.file)?;
        let rest = split(&transforms::combine(&steps)).0;
        // A rotation's angle may pass half a turn between two keys, which the shorter arc would lose.
        let turns = self.drivers.iter().any(|driver| driver.step.is_some_and(|step| step.tag() == "rotate"));
        let moments = self.moments(turns, 40 + 8 * steps.len())?;
        let place = |driver: &Driver<'a>| steps.iter().position(|step| Some(step.element) == driver.step);
        let places: Vec<_> = self.drivers.iter().map(place).collect();

        let (mut values, mut is_sheared) = ([const { Vec::new() }; 3], false);
        for &(time, before) in &moments {
            for (driver, place) in self.drivers.iter().zip(&places) {
                let Some(Step { numbers, length, .. }) = place.map(|place| &mut steps[place]) else { continue };
                // One number for a whole rotation is its angle.
                let first = if *length == 4 && driver.curve.width == 1 && driver.first == 0 { 3 } else { driver.first };
                driver.curve.sample(time, before, numbers.get_mut(first..*length).unwrap_or_default());
            }
            let (parts, is_exact) = split(&transforms::combine(&steps));
            is_sheared |= !is_exact;
            for (values, numbers) in values.iter_mut().zip([&parts.translation[..], &parts.rotation, &parts.scale]) {
                values.extend(numbers.iter().map(|&number| number as f32));
            }
        }
        if is_sheared {
            self.file
                .ignore(self.subject, format!("the node {:?} loses its shear as it moves", self.subject.name()))?;
        }
        motion_mut(scene).rest_transforms.extend(ids.iter().map(|&id| (id, rest)));
        let properties = [Property::Translation, Property::Rotation, Property::Scale];
        properties.into_iter().zip(values).try_for_each(|(it, values)| self.add(it, &moments, values, ids, channels))
    }

    fn morph_nodes(&self, ids: &[NodeId], scene: &mut Scene, channels: &mut Vec<Channel>) -> Result<()> {
        let rest = scene.morph_weights(ids[0]).to_vec();
        let mut weights: Vec<f64> = rest.iter().map(|&weight| weight.into()).collect();
        let (moments, mut values) = (self.moments(false, 4 * rest.len())?, Vec::new());
        for &(time, before) in &moments {
            for driver in self.drivers {
                driver.curve.sample(time, before, weights.get_mut(driver.first..).unwrap_or_default());
            }
            values.extend(weights.iter().map(|&weight| weight as f32));
        }
        // Two morphs may share a source and differ in their number of targets.
        let ids: Vec<_> = ids.iter().copied().filter(|&id| scene.morph_weights(id).len() == rest.len()).collect();
        motion_mut(scene).rest_weights.extend(ids.iter().map(|&id| (id, rest.clone())));
        self.add(Property::Weights, &moments, values, &ids, channels)
    }

    /// The times to sample, each with whether the instant before it is meant. Each costs `bytes` of the limit.
    fn moments(&self, turns: bool, bytes: usize) -> Result<Vec<(f64, bool)>> {
        let any = |passage| self.drivers.iter().any(|driver| driver.curve.has(passage));
        let (is_curved, jumps) = (turns || any(Passage::Bezier), any(Passage::Step));
        let (start, end) = (self.clip.start, self.clip.end);
        let is_played = |time: &f64| start.is_none_or(|start| *time >= start) && end.is_none_or(|end| *time <= end);
        let keys = self.drivers.iter().flat_map(|driver| driver.curve.times.iter().copied());
        let mut keys: Vec<f64> = keys.filter(is_played).chain(start).chain(end).collect();
        keys.sort_by(f64::total_cmp);
        keys.dedup();

        let mut moments = Vec::from_iter(keys.first().map(|&time| (time, false)));
        for &[from, to] in keys.array_windows() {
            let pieces = if is_curved { ((to - from) * SAMPLES_PER_SECOND).round() } else { 1.0 };
            let pieces = pieces.clamp(1.0, MOST_SAMPLES_BETWEEN_KEYS);
            self.file.context.spend_on_geometry((pieces as u64 + 1) * (bytes + 8 * self.drivers.len()) as u64)?;
            moments.extend((1..pieces as u32).map(|piece| (from + (to - from) * f64::from(piece) / pieces, false)));
            moments.extend(jumps.then_some((to, true)).into_iter().chain([(to, false)]));
        }
        Ok(moments)
    }

    fn add(
        &self,
        property: Property,
        moments: &[(f64, bool)],
        values: Vec<f32>,
        ids: &[NodeId],
        channels: &mut Vec<Channel>,
    ) -> Result<()> {
        self.file.context.spend_on_geometry((ids.len() * size_of::<Channel>()) as u64)?;
        let times = moments.iter().map(|(time, _)| (time - self.clip.start.unwrap_or(0.0)) as f32).collect();
        let width = values.len() / moments.len().max(1);
        match Track::new(times, values, width, Interpolation::Linear).map(Arc::new) {
            Ok(track) => channels.extend(ids.iter().map(|&node| Channel { node, property, track: track.clone() })),
            Err(cause) => self.file.damaged(self.subject.error(format!("its animation is left out: {cause}")))?,
        }
        Ok(())
    }
}

/// A transform's three parts, and whether they make it up again.
fn split(transform: &Transform) -> (Trs, bool) {
    let (scale, rotation, translation) = affine(transform).to_scale_rotation_translation();
    // What is scaled to nothing has no rotation.
    let rotation = if rotation.is_finite() { rotation } else { DQuat::IDENTITY };
    let parts = Trs { translation: translation.into(), rotation: rotation.to_array(), scale: scale.into() };
    let again = affine(&Transform::from_trs(parts.translation, parts.rotation, parts.scale));
    (parts, again.abs_diff_eq(affine(transform), 0.02 * scale.abs().max_element()))
}
