//! The build as a tree of nodes: those on the chosen plate that are solids, each in its filament.

use std::collections::BTreeMap;

use zscale_geometry::Transform;
use zscale_scene::{Node, NodeId, Part, Scene};

use super::Document;
use super::bake::Oven;
use super::layers::Palette;
use super::model::Reference;
use super::shapes::{Coat, Shape, Shaper};
use super::slicers::Settings;
use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::{self, Branch, Visit};
use crate::{images, surface};

/// A node that is drawn.
#[derive(Clone, Copy)]
struct Placed {
    node: NodeId,
    filament: u32,
    /// Undoes the shift of the node's own meshes, which its children do not share.
    unshift: Transform,
}

impl Document {
    pub(super) fn place(mut self, context: &Context<'_>) -> Result<Scene> {
        let items = self.project.chosen_items(self.models[&self.root].build.len(), context)?;
        let visits = self.unfold(&items, context)?;
        let textures = self.pictures.values().flat_map(BTreeMap::values).map(|picture| images::bytes(&picture.image));
        let mut oven = Oven::new(&context.options.limits, textures.sum());
        let mut shapes: Vec<Option<Shape>> = vec![None; self.objects.len()];
        let mut materials = BTreeMap::new();

        let mut scene = Scene::new();
        let top = scene.add_node(Node::default().at(Transform::scale([self.models[&self.root].metres; 3])));
        let top = Placed { node: top, filament: 0, unshift: Transform::IDENTITY };
        let mut placed: Vec<Option<Placed>> = Vec::with_capacity(visits.len());
        for visit in &visits {
            let parent = visit.parent.map_or(Some(top), |parent| placed[parent]);
            let user = visit.parent.map(|parent| visits[parent].branch);
            let settings = if parent.is_some() { self.settings(visit, user, context)? } else { None };
            let (Some(parent), Some(settings)) = (parent, settings) else {
                placed.push(None);
                continue;
            };
            let shape = match &mut shapes[visit.branch] {
                Some(shape) => shape,
                empty => {
                    let (part, object) = &mut self.objects[visit.branch];
                    let palette = Palette { properties: &self.models[part].properties, pictures: &self.pictures[part] };
                    let mut shaper = Shaper { part, palette, project: &self.project, oven: &mut oven, context };
                    empty.insert(shaper.shape(object, *part == self.root, &mut scene)?)
                }
            };
            let reference = match user {
                Some(user) => &self.objects[user].1.components[visit.slot],
                None => &self.models[&self.root].build[items[visit.slot]],
            };
            let filament = if settings.filament == 0 { parent.filament } else { settings.filament };
            let mut node =
                Node::default().at(parent.unshift * reference.transform * shape.transform).named(settings.name);
            for &(mesh, coat) in &shape.meshes {
                let material = match coat {
                    Coat::Material(material) => material,
                    Coat::Filament(number) => {
                        let color = self.project.color(if number == 0 { filament } else { number });
                        *materials
                            .entry(color.map(f32::to_bits))
                            .or_insert_with(|| scene.add_material(surface::plastic(color)))
                    }
                };
                node.parts.push(Part::new(mesh, material));
            }
            let unshift = shape.transform.inverse().unwrap_or_default();
            placed.push(scene.add_child(parent.node, node).map(|node| Placed { node, filament, unshift }));
        }
        Ok(scene)
    }

    fn unfold(&self, items: &[usize], context: &Context<'_>) -> Result<Vec<Visit>> {
        let find = |reference: &Reference| self.find(&reference.part, reference.object);
        let branch = |components: &[Reference]| {
            Ok(Branch { children: components.iter().map(find).collect::<Result<_>>()?, parts: 1 })
        };
        let branches: Vec<Branch> =
            self.objects.iter().map(|(_, object)| branch(&object.components)).collect::<Result<_>>()?;
        let roots: Vec<usize> =
            items.iter().map(|&item| find(&self.models[&self.root].build[item])).collect::<Result<_>>()?;
        hierarchy::unfold(&branches, &roots, &context.options.limits, |at| format!("object {}", self.objects[at].1.id))
    }

    /// All that is said of one use of an object, or `None` if it is not drawn. `user` has it as a component.
    fn settings(&self, visit: &Visit, user: Option<usize>, context: &Context<'_>) -> Result<Option<Settings>> {
        let (part, object) = &self.objects[visit.branch];
        let user = user.map(|user| &self.objects[user]).filter(|(part, _)| *part == self.root);
        let as_component = user.and_then(|(_, user)| self.project.component(user.id, visit.slot, object.id));
        let as_object = self.project.object(object.id).filter(|_| *part == self.root);
        let said = as_component.or(as_object).unwrap_or(&object.settings);
        if !self.project.is_drawn(said, context)? {
            return Ok(None);
        }
        // An assembly's own type does not count.
        if object.is_other && object.components.is_empty() {
            context.ignore(format!("object {} is of the type \"other\", which is not part of a build", object.id))?;
            return Ok(None);
        }
        let name = if object.name.is_empty() { &said.name } else { &object.name };
        Ok(Some(Settings { name: name.clone(), ..*said }))
    }
}
