//! What a channel animates: a path of a node, or a JSON pointer of `KHR_animation_pointer`.

use std::collections::BTreeMap;

use zscale_scene::motion::{LensSetting, LightSetting, MaterialSetting, Property, Setting};
use zscale_scene::{AlphaMode, LensKind, LightKind, MapKind, MaterialId, NodeId, Scene};

use super::materials::transform;
use super::properties::{self, EMISSIVE_STRENGTH};
use super::rigs::Placed;
use super::schema::{self, Whole};
use crate::LoadError;
use crate::error::Result;

/// One thing in the scene that a channel sets.
pub enum Aim {
    /// With the node's index in the file.
    Node(NodeId, Property, usize),
    /// With the values at rest of it and of the settings that go with it.
    Setting(Setting, Vec<(Setting, Vec<f32>)>),
}

/// How the file stores one keyframe's value.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Form {
    /// One element of this many numbers.
    Vector(usize),
    /// This many scalars.
    List(usize),
    /// Radians.
    Angle,
    /// 0 for false.
    Switch,
}

const SCALAR: Form = Form::Vector(1);

/// Empty for something that is not in the shown scene.
type Aims = Vec<(Aim, Form)>;

/// The nodes that use each of a file's lights, cameras or meshes.
type Users<T> = BTreeMap<usize, Vec<T>>;

pub struct Pointers<'a> {
    placed: &'a Placed<'a>,
    lights: Users<NodeId>,
    cameras: Users<NodeId>,
    /// By their index in the file, and only those without weights of their own.
    meshes: Users<Whole>,
}

impl<'a> Pointers<'a> {
    pub fn new(placed: &'a Placed<'a>) -> Self {
        let (mut lights, mut cameras, mut meshes) = (Users::new(), Users::new(), Users::new());
        for (index, (json, id)) in placed.document.nodes.iter().zip(&placed.ids).enumerate() {
            if let Some(light) = json.extensions.as_ref().and_then(|extensions| extensions.light.as_ref()) {
                lights.entry(light.light.0).or_default().extend(*id);
            }
            if let Some(mesh) = json.mesh.filter(|_| json.weights.is_none()) {
                meshes.entry(mesh.0).or_default().push(Whole(index));
            }
        }
        placed.cameras.iter().for_each(|&(camera, holder)| cameras.entry(camera).or_default().push(holder));
        Self { placed, lights, cameras, meshes }
    }

    pub fn resolve(&self, pointer: &str, scene: &Scene) -> Result<Aims> {
        let unknown =
            || LoadError::unsupported(format!("{pointer:?} is nothing that can be animated, and is left out"));
        let within = pointer.strip_prefix("/extensions/KHR_lights_punctual").unwrap_or(pointer);
        let parts: Vec<&str> = within.splitn(4, '/').collect();
        let ["", list, index, path] = parts[..] else { return Err(unknown()) };
        let (index, document) = (Whole(index.parse().map_err(|_| unknown())?), self.placed.document);
        let users = |users: &Users<NodeId>| users.get(&index.0).cloned().unwrap_or_default().into_iter();
        let aims = match list {
            "nodes" => self.node(index, path, scene)?,
            "meshes" if path.starts_with("weights") => {
                index.of(&document.meshes, list)?;
                let nodes = self.meshes.get(&index.0).into_iter().flatten();
                let each: Option<Vec<Aims>> = nodes.map(|&node| self.node(node, path, scene)).collect::<Result<_>>()?;
                each.map(|each| each.into_iter().flatten().collect())
            }
            "materials" => self.material(index.of(&document.materials, list)?, index.0, path, scene),
            "lights" => {
                index.of(document.extensions.lights.as_ref().map_or(&[][..], |lights| &lights.lights), list)?;
                users(&self.lights).map(|node| light(node, path, scene)).collect()
            }
            "cameras" => {
                index.of(&document.cameras, list)?;
                users(&self.cameras).map(|node| lens(node, path, scene)).collect()
            }
            _ => None,
        };
        aims.ok_or_else(unknown)
    }

    /// The target of a channel without the extension.
    pub fn node_path(&self, index: Whole, path: &str, scene: &Scene) -> Result<Aims> {
        let unknown = || LoadError::malformed(format!("\"{path}\" is not a property of a node"));
        self.node(index, path, scene)?.ok_or_else(unknown)
    }

    /// Here and below, `None` is for a path that names nothing.
    fn node(&self, index: Whole, path: &str, scene: &Scene) -> Result<Option<Aims>> {
        let Some(id) = *index.of(&self.placed.ids, "nodes")? else { return Ok(Some(Vec::new())) };
        let (targets, whole) = (scene.morph_weights(id).len(), |property| Aim::Node(id, property, index.0));
        let target = path.strip_prefix("weights/").and_then(|target| target.parse().ok()).filter(|&at| at < targets);
        let aim = match (path, target) {
            ("translation", _) => (whole(Property::Translation), Form::Vector(3)),
            ("rotation", _) => (whole(Property::Rotation), Form::Vector(4)),
            ("scale", _) => (whole(Property::Scale), Form::Vector(3)),
            ("weights", _) if targets == 0 => return Ok(Some(Vec::new())),
            ("weights", _) => (whole(Property::Weights), Form::List(targets)),
            (_, Some(target)) => (Aim::Setting(Setting::Weight(id, target), Vec::new()), SCALAR),
            ("extensions/KHR_node_visibility/visible", _) => {
                let visible = scene.node(id).is_some_and(|node| node.visible);
                (alone(Setting::Visible(id), &[visible.into()]), Form::Switch)
            }
            _ => return Ok(None),
        };
        Ok(Some(vec![aim]))
    }

    /// The material, and each copy of it that was made for a colour of instances.
    fn material(&self, json: &schema::Material, index: usize, path: &str, scene: &Scene) -> Option<Aims> {
        let id = MaterialId::from_index(index);
        let (setting, form, rests) = material_setting(json, scene.material(id)?, path)?;
        let is_emissive = rests.iter().any(|(setting, _)| *setting == MaterialSetting::EmissiveStrength);
        if is_emissive && json.lost_its_glow(scene.material(id)?) {
            return Some(Vec::new());
        }
        let is_color = properties::named("color").pointers == [path];
        let copies = self.placed.tints.range((id, [0; 4])..=(id, [u32::MAX; 4]));
        let copies = copies.map(|((_, tint), &copy)| (copy, Some(tint.map(f32::from_bits))));
        let aim = |(id, tint): (MaterialId, Option<[f32; 4]>)| {
            let tint = tint.filter(|_| is_color).map(|tint| (MaterialSetting::Tint, tint.to_vec()));
            let rests = rests.iter().cloned().chain(tint).map(|(it, rest)| (Setting::Material(id, it), rest));
            (Aim::Setting(Setting::Material(id, setting), rests.collect()), form)
        };
        Some([(id, None)].into_iter().chain(copies).map(aim).collect())
    }
}

fn alone(setting: Setting, rest: &[f32]) -> Aim {
    Aim::Setting(setting, vec![(setting, rest.to_vec())])
}

fn light(id: NodeId, path: &str, scene: &Scene) -> Option<(Aim, Form)> {
    let light = scene.node(id)?.light.as_ref()?;
    let aim = |setting, rest: &[f32]| alone(Setting::Light(id, setting), rest);
    Some(match (path, light.kind) {
        ("color", _) => (aim(LightSetting::Color, &light.color), Form::Vector(3)),
        ("intensity", _) => (aim(LightSetting::Intensity, &[light.intensity]), SCALAR),
        ("range", _) => (aim(LightSetting::Range, &[light.range.unwrap_or(0.0)]), SCALAR),
        ("spot/innerConeAngle", LightKind::Spot { inner, .. }) => (aim(LightSetting::Inner, &[inner]), Form::Angle),
        ("spot/outerConeAngle", LightKind::Spot { outer, .. }) => (aim(LightSetting::Outer, &[outer]), Form::Angle),
        _ => return None,
    })
}

fn lens(id: NodeId, path: &str, scene: &Scene) -> Option<(Aim, Form)> {
    let lens = scene.node(id)?.camera.as_ref()?;
    let rest = |setting, number: f64| (Setting::Lens(id, setting), vec![number as f32]);
    let aspect = lens.aspect.unwrap_or(0.0);
    // The far plane must lie beyond the near one, and the aspect follows from both halves, so each pair goes together.
    let planes = || {
        let absent = f64::NEG_INFINITY;
        vec![rest(LensSetting::Near, lens.near.unwrap_or(absent)), rest(LensSetting::Far, lens.far.unwrap_or(absent))]
    };
    let halves = |height: f64| {
        vec![rest(LensSetting::HalfHeight, height / 2.0), rest(LensSetting::HalfWidth, aspect * height / 2.0)]
    };
    let (setting, rests) = match (path, lens.kind) {
        ("perspective/yfov", LensKind::Fov(degrees)) => (LensSetting::Fov, vec![rest(LensSetting::Fov, degrees)]),
        ("perspective/aspectRatio", LensKind::Fov(_)) => (LensSetting::Aspect, vec![rest(LensSetting::Aspect, aspect)]),
        ("orthographic/xmag", LensKind::Ortho(height)) => (LensSetting::HalfWidth, halves(height)),
        ("orthographic/ymag", LensKind::Ortho(height)) => (LensSetting::HalfHeight, halves(height)),
        ("perspective/znear", LensKind::Fov(_)) | ("orthographic/znear", LensKind::Ortho(_)) => {
            (LensSetting::Near, planes())
        }
        ("perspective/zfar", LensKind::Fov(_)) | ("orthographic/zfar", LensKind::Ortho(_)) => {
            (LensSetting::Far, planes())
        }
        _ => return None,
    };
    let form = if setting == LensSetting::Fov { Form::Angle } else { SCALAR };
    Some((Aim::Setting(Setting::Lens(id, setting), rests), form))
}

/// A setting, its form, and the rests that go with it.
type Found = (MaterialSetting, Form, Vec<(MaterialSetting, Vec<f32>)>);

/// `read` is what `json` became.
fn material_setting(json: &schema::Material, read: &zscale_scene::Material, path: &str) -> Option<Found> {
    if let Some((map, part)) = path.split_once("/extensions/KHR_texture_transform/") {
        return map_setting(json, properties::rows().find(|row| row.pointers == [map])?.own_map()?, part);
    }
    let emissive = properties::named("emissive").pointers[0];
    if path == emissive || path == EMISSIVE_STRENGTH {
        let (color, _, mut rests) = factor_setting(json, emissive)?;
        rests.push((MaterialSetting::EmissiveStrength, vec![json.emissive_strength(read)]));
        let (setting, form) = if path == emissive { (color, Form::Vector(3)) } else { (rests[1].0, SCALAR) };
        return Some((setting, form, rests));
    }
    if path == "alphaCutoff" {
        let cutoff = if let AlphaMode::Mask(cutoff) = read.alpha_mode { cutoff } else { 0.5 };
        return Some((MaterialSetting::Cutoff, SCALAR, vec![(MaterialSetting::Cutoff, vec![cutoff])]));
    }
    // The core's factors are only a fallback in a material of the older model.
    factor_setting(json, path).filter(|_| json.glossiness.is_none() || !path.starts_with("pbrMetallicRoughness/"))
}

fn factor_setting(json: &schema::Material, path: &str) -> Option<Found> {
    let mut rows = properties::rows().enumerate();
    let (index, row, part) =
        rows.find_map(|(index, row)| Some((index, row, row.pointers.iter().position(|it| *it == path)?)))?;
    let all = row.numbers_mut(&mut json.factors()).to_vec();
    let width = Some(all.len() / row.pointers.len()).filter(|&width| width > 0)?;
    let setting = MaterialSetting::Factor(index, part * width);
    let form = if row.allowed.is_angle { Form::Angle } else { Form::Vector(width) };
    Some((setting, form, vec![(setting, all[part * width..][..width].to_vec())]))
}

fn map_setting(json: &schema::Material, kind: MapKind, part: &str) -> Option<Found> {
    let usual = schema::TextureTransform::default();
    let transform = transform(json.texture(kind)?).unwrap_or(&usual);
    let rests = vec![
        (MaterialSetting::Offset(kind), transform.offset.to_vec()),
        (MaterialSetting::Rotation(kind), vec![transform.rotation.to_degrees()]),
        (MaterialSetting::Scale(kind), transform.scale.unwrap_or([1.0; 2]).to_vec()),
    ];
    match part {
        "offset" => Some((MaterialSetting::Offset(kind), Form::Vector(2), rests)),
        "rotation" => Some((MaterialSetting::Rotation(kind), Form::Angle, rests)),
        "scale" => Some((MaterialSetting::Scale(kind), Form::Vector(2), rests)),
        _ => None,
    }
}
