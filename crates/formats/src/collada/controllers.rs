//! `<controller>`: skins and morph targets.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use zscale_geometry::Transform;
use zscale_scene::motion::{Deformed, DeformedPart, Deformer, Influences, Joint, motion_mut};
use zscale_scene::{NodeId, Part, Scene};

use super::instances::{Instance, Shape};
use super::nodes::Tree;
use super::numbers::NONE;
use super::{File, blender, geometry, transforms};
use crate::error::Result;
use crate::mesh::gather;
use crate::text::quoted;
use crate::xml::Element;

/// The most joints that one vertex follows. Those of least weight are dropped.
const MOST_INFLUENCES: usize = 16;

/// What lies between an instance and its geometry. The morph is applied first.
#[derive(Default, PartialEq)]
pub(super) struct Controller<'a> {
    skin: Option<Element<'a>>,
    pub morph: Option<Element<'a>>,
}

/// The nodes whose weights come from each `<source>`.
pub(super) type Morphs<'a> = BTreeMap<Element<'a>, Vec<NodeId>>;

impl<'a> Controller<'a> {
    /// The geometry behind an `<instance_controller>`, and the way there.
    pub fn follow(instance: Element<'a>) -> Result<(Element<'a>, Self)> {
        let outer = instance.follow("url", "controller")?;
        let skin = outer.child("skin");
        let inner = skin.map_or(Some(outer), |skin| skin.follow("source", "controller").ok().filter(|&it| it != outer));
        let morph = inner.map(|controller| controller.require("morph")).transpose()?;
        Ok((morph.or(skin).unwrap_or(outer).follow("source", "geometry")?, Self { skin, morph }))
    }
}

/// How one instance deforms.
pub(super) struct Rig<'a> {
    /// One for each part.
    deformers: Vec<Arc<Deformer>>,
    joints: Vec<Joint>,
    weights: Vec<f32>,
    weights_source: Option<Element<'a>>,
}

pub(super) struct Rigger<'a, 'b> {
    tree: &'b Tree<'a>,
    file: &'b File<'a>,
    /// The nodes by `sid`, by `id` and by `name`, in the order of the file. It is made for the first skin.
    names: Option<[HashMap<&'a [u8], Vec<Element<'a>>>; 3]>,
    pub morphs: Morphs<'a>,
}

impl<'a, 'b> Rigger<'a, 'b> {
    pub fn new(tree: &'b Tree<'a>, file: &'b File<'a>) -> Self {
        Self { tree, file, names: None, morphs: Morphs::new() }
    }

    /// `origins` has, for each part, the index of each vertex's position. A controller that is damaged is left out.
    pub fn rig(
        &mut self,
        instance: &Instance<'a>,
        shape: &Shape<'a>,
        origins: &[&[u32]],
        scene: &Scene,
    ) -> Result<Option<Rig<'a>>> {
        let (file, controller) = (self.file, &instance.controller);
        let left_out = |what: &str, error: crate::LoadError| file.damaged(error.while_reading(what));
        let mut deformers: Vec<Deformer> = origins.iter().map(|_| Deformer::default()).collect();
        let (mut joints, mut weights, mut weights_source) = (Vec::new(), Vec::new(), None);
        if let Some(morph) = controller.morph {
            match self.morph(morph, origins, &mut deformers) {
                Ok((source, found)) => (weights_source, weights) = (Some(source), found),
                Err(error) => left_out("the morph is left out", error)?,
            }
        }
        if let Some(skin) = controller.skin {
            let found = self.joints(instance, skin, shape.origin, scene);
            match found.and_then(|found| self.weigh(skin, found.len(), origins, &mut deformers).map(|()| found)) {
                Ok(found) => joints = found,
                Err(error) => left_out("the skin is left out", error)?,
            }
        }
        let deformers = deformers.into_iter().map(Arc::new).collect();
        Ok((!joints.is_empty() || !weights.is_empty()).then_some(Rig { deformers, joints, weights, weights_source }))
    }

    /// Makes a node deform, and returns the parts that it draws: copies of its own.
    pub fn attach(&mut self, rig: &Rig<'a>, id: NodeId, parts: &[Part], scene: &mut Scene) -> Result<Vec<Part>> {
        let context = self.file.context;
        context.spend_on_geometry((size_of_val(&*rig.joints) + size_of_val(&*rig.weights)) as u64)?;
        let (mut drawn, mut parts) = (parts.to_vec(), Vec::new());
        for (part, deformer) in drawn.iter_mut().zip(&rig.deformers) {
            let Some(mesh) = scene.mesh(part.mesh).cloned() else { continue };
            context.spend_on_geometry(2 * size_of_val(mesh.positions()) as u64)?;
            let base = std::mem::replace(&mut part.mesh, scene.add_mesh(mesh));
            parts.push(DeformedPart { base, posed: part.mesh, deformer: deformer.clone() });
        }
        let (joints, weights) = (rig.joints.clone(), rig.weights.clone());
        motion_mut(scene).deformed.insert(id, Deformed { parts, joints, weights, stale: true });
        if let Some(source) = rig.weights_source {
            self.morphs.entry(source).or_default().push(id);
        }
        Ok(drawn)
    }

    /// Gives the deformers their offsets, and returns the weights with their source.
    fn morph(
        &self,
        morph: Element<'a>,
        origins: &[&[u32]],
        deformers: &mut [Deformer],
    ) -> Result<(Element<'a>, Vec<f32>)> {
        let (context, targets) = (self.file.context, morph.require("targets")?);
        let base = geometry::positions(morph.follow("source", "geometry")?, context)?;
        let is_relative = morph.get("method") == Some(b"RELATIVE");
        let mut all = Vec::new();
        for id in targets.source("MORPH_TARGET")?.names() {
            let absent = || targets.error(format!("there is no <geometry> {}", quoted(id)));
            let target = geometry::positions(morph.find("geometry", id).ok_or_else(absent)?, context)?;
            if target.len() != base.len() {
                return Err(targets.error(format!("{} has {} vertices, not {}", quoted(id), target.len(), base.len())));
            }
            let offset = |(to, from): (&[f64; 3], &[f64; 3])| {
                [0, 1, 2].map(|axis| if is_relative { to[axis] } else { to[axis] - from[axis] } as f32)
            };
            context.spend_on_geometry(origins.iter().map(|origins| 24 + 12 * origins.len() as u64).sum())?;
            all.push(target.iter().zip(&base).map(offset).collect::<Vec<_>>());
        }
        let source = targets.source("MORPH_WEIGHT")?;
        let mut weights = source.table::<f32>(context)?.values;
        weights.resize(all.len(), 0.0);
        for (deformer, origins) in deformers.iter_mut().zip(origins) {
            deformer.positions = all.iter().map(|offsets| gather(offsets, origins)).collect();
        }
        Ok((source, weights))
    }

    fn joints(
        &mut self,
        instance: &Instance<'a>,
        skin: Element<'a>,
        origin: Transform,
        scene: &Scene,
    ) -> Result<Vec<Joint>> {
        let bind_shape = skin.child("bind_shape_matrix").map(Element::numbers).transpose()?;
        let bind_shape = bind_shape.map_or(origin, |numbers| transforms::matrix(numbers) * origin);
        let list = skin.require("joints")?;
        let matrices = list.source("INV_BIND_MATRIX")?.table::<f64>(self.file.context)?.values;
        let roots: Vec<_> =
            instance.element.all("skeleton").filter_map(|root| root.find("node", root.content())).collect();
        let joint = |(index, name): (usize, &[u8])| {
            let node = self.find_joint(name, &roots);
            let node = node.ok_or_else(|| list.error(format!("the joint {} is not in the scene", quoted(name))))?;
            let matrix = matrices.as_chunks().0.get(index).filter(|_| index <= u16::MAX.into());
            let matrix = matrix.ok_or_else(|| list.error("it has more joints than inverse bind matrices"))?;
            Ok(Joint { node, inverse_bind: transforms::matrix(*matrix) })
        };
        let mut joints = list.source("JOINT")?.names().enumerate().map(joint).collect::<Result<Vec<_>>>()?;
        let node = self.tree.0[&instance.node][0];
        let lacking = joints.first().and_then(|joint| blender::armature_to_world(node, joint, scene, self.file));
        let bind_shape = lacking.unwrap_or_default() * bind_shape;
        joints.iter_mut().for_each(|joint| joint.inverse_bind = joint.inverse_bind * bind_shape);
        Ok(joints)
    }

    /// A name is meant to be a `sid` below one of the roots, but exporters also give ids and names.
    fn find_joint(&mut self, name: &[u8], roots: &[Element<'a>]) -> Option<NodeId> {
        let tree = self.tree;
        let index = |attribute| {
            let mut nodes = HashMap::<_, Vec<_>>::new();
            for &node in tree.0.keys() {
                node.get(attribute).into_iter().for_each(|name| nodes.entry(name).or_default().push(node));
            }
            nodes
        };
        let names = self.names.get_or_insert_with(|| ["sid", "id", "name"].map(index));
        let namesakes = names.iter().find_map(|nodes| nodes.get(name))?;
        let below = |root: &Element<'a>| {
            namesakes.get(namesakes.partition_point(|node| node < root)).filter(|&&node| root.holds(node))
        };
        let node = if namesakes.len() > 1 { roots.iter().find_map(below) } else { None };
        tree.0[node.unwrap_or(&namesakes[0])].first().copied()
    }

    /// Gives the deformers their influences.
    fn weigh(&self, skin: Element<'a>, joints: usize, origins: &[&[u32]], deformers: &mut [Deformer]) -> Result<()> {
        let influences = self.influences(skin.require("vertex_weights")?, joints)?;
        let sets = influences.iter().map(Vec::len).max().unwrap_or(0).div_ceil(4);
        let vertices: usize = origins.iter().map(|origins| origins.len()).sum();
        self.file.context.spend_on_geometry((vertices * sets * size_of::<Influences>()) as u64)?;
        let four = |origin: u32, set: usize| {
            let all = influences.get(origin as usize).map_or(&[][..], Vec::as_slice);
            let pairs = [0, 1, 2, 3].map(|at| all.get(4 * set + at).copied().unwrap_or_default());
            Influences { joints: pairs.map(|pair| pair.0), weights: pairs.map(|pair| pair.1) }
        };
        for (deformer, origins) in deformers.iter_mut().zip(origins) {
            let set = |set| origins.iter().map(|&origin| four(origin, set)).collect();
            deformer.influences = (0..sets).map(set).collect();
        }
        Ok(())
    }

    /// For each position, its joints and their weights, heaviest first.
    fn influences(&self, list: Element<'a>, joints: usize) -> Result<Vec<Vec<(u16, f32)>>> {
        let weights = list.source("WEIGHT")?.table::<f32>(self.file.context)?.values;
        let offset = |semantic| list.input(semantic).map_or(Ok(None), |input| input.count("offset"));
        let (joint_offset, weight_offset) = (offset("JOINT")?.unwrap_or(0), offset("WEIGHT")?.unwrap_or(1));
        let (counts, indices) = (list.require("vcount")?.list::<u32>()?, list.require("v")?.list::<u32>()?);
        self.file.context.spend_on_geometry((24 * counts.len() + 4 * indices.len()) as u64)?;

        let mut pairs = indices.chunks_exact(joint_offset.max(weight_offset) + 1);
        let mut vertex = |count: u32| {
            let mut found = Vec::new();
            for _ in 0..count {
                let pair = pairs.next().ok_or_else(|| list.error("<vcount> calls for more than <v> holds"))?;
                match (pair[joint_offset], weights.get(pair[weight_offset] as usize)) {
                    (NONE, _) => {}
                    (joint, Some(&weight)) if (joint as usize) < joints => found.push((joint as u16, weight)),
                    _ => return Err(list.error("<v> names a joint or a weight that does not exist")),
                }
            }
            found.sort_by(|a, b| b.1.total_cmp(&a.1));
            found.truncate(MOST_INFLUENCES);
            Ok(found)
        };
        counts.into_iter().map(&mut vertex).collect()
    }
}
