//! `<instance_geometry>` and `<instance_controller>`: which meshes each node draws, and in which materials.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use rayon::prelude::*;
use zscale_geometry::Transform;
use zscale_scene::{MaterialId, MeshId, Node, NodeId, Part, Scene};

use super::controllers::{Controller, Morphs, Rigger};
use super::geometry::{self, Request};
use super::materials::{self, Look};
use super::nodes::Tree;
use super::{File, blender, primitives};
use crate::error::Result;
use crate::mesh::recenter;
use crate::options::within;
use crate::surface::{self, GREY, WHITE};
use crate::xml::Element;

/// One geometry in one `<node>`.
pub(super) struct Instance<'a> {
    pub node: Element<'a>,
    pub element: Element<'a>,
    geometry: Element<'a>,
    pub controller: Controller<'a>,
    bindings: Vec<Binding<'a>>,
}

struct Binding<'a> {
    primitive: Element<'a>,
    material: Option<Element<'a>>,
    /// The `<instance_material>` that says so.
    link: Option<Element<'a>>,
}

/// A geometry's meshes, which all its instances share.
pub(super) struct Shape<'a> {
    /// From the meshes' space to the geometry's.
    pub origin: Transform,
    /// Each mesh that is not empty, with the index of each of its vertices' positions if a controller needs that.
    pub meshes: BTreeMap<Request<'a>, (MeshId, Vec<u32>)>,
}

/// Gives the tree's nodes their parts.
pub(super) fn place<'a>(tree: &Tree<'a>, scene: &mut Scene, file: &File<'a>) -> Result<Morphs<'a>> {
    let instances = gather(tree, file)?;
    let used = instances.iter().flat_map(|instance| &instance.bindings).filter_map(|it| it.material).collect();
    let looks = materials::read(&used, file)?;
    let shapes = shapes(&instances, &looks, scene, file)?;

    let mut palette = Palette { looks: &looks, added: BTreeMap::new() };
    let mut rigger = Rigger::new(tree, file);
    for siblings in instances.chunk_by(|a, b| a.node == b.node) {
        for instance in siblings {
            let shape = &shapes[&instance.geometry];
            let (mut parts, mut origins) = (Vec::new(), Vec::new());
            for binding in &instance.bindings {
                let Some((mesh, sources)) = shape.meshes.get(&binding.request(&looks)) else { continue };
                parts.push(Part::new(*mesh, palette.material(binding.material, *mesh, scene)));
                origins.push(&sources[..]);
            }
            let rig = rigger.rig(instance, shape, &origins, scene)?;
            // A node has one transform and one skin.
            let needs_own_node = shape.origin != Transform::IDENTITY || rig.is_some() && siblings.len() > 1;
            for &id in &tree.0[&instance.node] {
                let id = if needs_own_node { add_below(id, Node::default().at(shape.origin), scene) } else { id };
                let parts = rig.as_ref().map_or(Ok(parts.clone()), |rig| rigger.attach(rig, id, &parts, scene))?;
                if let Some(node) = scene.node_mut(id) {
                    node.parts.extend(parts);
                }
            }
        }
    }
    Ok(rigger.morphs)
}

pub(super) fn add_below(parent: NodeId, node: Node, scene: &mut Scene) -> NodeId {
    scene.add_child(parent, node).unwrap_or(parent)
}

/// The instances that can be drawn, node by node.
fn gather<'a>(tree: &Tree<'a>, file: &File<'a>) -> Result<Vec<Instance<'a>>> {
    let (mut instances, mut placements) = (Vec::new(), 0_u64);
    let (mut contents, shape_keys) = (BTreeMap::new(), blender::shape_keys(file));
    for (&node, ids) in &tree.0 {
        for element in node.children() {
            let found = match element.tag() {
                "instance_geometry" => element.follow("url", "geometry").map(|it| (it, Controller::default())),
                "instance_controller" => Controller::follow(element),
                _ => continue,
            };
            let (geometry, mut controller) = match found {
                Ok(found) => found,
                Err(error) => {
                    file.missing(error)?;
                    continue;
                }
            };
            controller.morph = controller.morph.or(shape_keys.get(&geometry).copied());
            let primitives = contents.entry(geometry).or_insert_with(|| primitives(geometry, file));
            let primitives = primitives.as_ref().map_err(Clone::clone)?;
            placements += primitives.len() as u64 * ids.len() as u64;
            within(placements, "instances", file.context.options.limits.instances, "instances")?;
            if !primitives.is_empty() {
                let bindings = bind(element, primitives, file)?;
                instances.push(Instance { node, element, geometry, controller, bindings });
            }
        }
    }
    Ok(instances)
}

fn primitives<'a>(geometry: Element<'a>, file: &File<'a>) -> Result<Vec<Element<'a>>> {
    let Some(mesh) = geometry.child("mesh") else {
        let kind = geometry.children().map(Element::tag).find(|tag| !matches!(*tag, "asset" | "extra"));
        let message = kind.map(|kind| format!("the <{kind}> of {:?} is not drawn: only meshes are", geometry.name()));
        return message.map_or(Ok(()), |message| file.ignore(geometry, message)).map(|()| Vec::new());
    };
    let has_corners = |primitive: &Element<'_>| primitive.within("p").any(|list| !list.content().is_empty());
    Ok(mesh.children().filter(primitives::is_primitive).filter(has_corners).collect())
}

fn bind<'a>(instance: Element<'a>, primitives: &[Element<'a>], file: &File<'a>) -> Result<Vec<Binding<'a>>> {
    let links: HashMap<_, _> = instance.within("instance_material").map(|link| (link.get("symbol"), link)).collect();
    let binding = |&primitive: &Element<'a>| {
        let symbol = primitive.get("material");
        // Some exporters name a material and bind none; others bind one and name none.
        let link =
            links.get(&symbol).or(links.values().next().filter(|_| links.len() == 1 && symbol.is_none())).copied();
        let material = match link.map(|link| link.follow("target", "material")) {
            Some(found) => found.map(Some).or_else(|error| file.missing(error).map(|()| None))?,
            None => symbol.and_then(|id| primitive.find("material", id)),
        };
        Ok(Binding { primitive, material, link })
    };
    primitives.iter().map(binding).collect()
}

impl<'a> Binding<'a> {
    fn request(&self, looks: &BTreeMap<Element<'a>, Look<'a>>) -> Request<'a> {
        let look = self.material.and_then(|material| looks.get(&material));
        let uv_set = || {
            let name = look?.uv_name?;
            let input = self.link?.all("bind_vertex_input").find(|input| input.get("semantic") == Some(name))?;
            input.count("input_set").ok()?
        };
        let is_normal_mapped = look.is_some_and(|look| look.material.normal_map.is_some());
        Request { primitive: self.primitive, uv_set: uv_set(), is_normal_mapped }
    }
}

/// Builds the meshes on all cores. What may warn runs between the parallel steps, in the order of the file.
fn shapes<'a>(
    instances: &[Instance<'a>],
    looks: &BTreeMap<Element<'a>, Look<'a>>,
    scene: &mut Scene,
    file: &File<'a>,
) -> Result<BTreeMap<Element<'a>, Shape<'a>>> {
    let context = file.context;
    let mut orders = BTreeMap::<_, (BTreeSet<_>, bool)>::new();
    for instance in instances {
        let (requests, is_deformed) = orders.entry(instance.geometry).or_default();
        requests.extend(instance.bindings.iter().map(|binding| binding.request(looks)));
        *is_deformed |= instance.controller != Controller::default();
    }
    let orders = Vec::from_iter(orders);
    let positions: Vec<_> = orders.par_iter().map(|(geometry, _)| geometry::positions(*geometry, context)).collect();
    let centered = positions.into_iter().map(|positions| recenter(positions?, context)).collect::<Result<Vec<_>>>()?;
    let built = orders.par_iter().zip(centered).map(|((geometry, (requests, is_deformed)), (positions, origin))| {
        geometry::pieces(*geometry, &positions, requests, *is_deformed, context).map(|pieces| (pieces, origin))
    });
    let built: Vec<_> = built.collect();

    let mut shapes = BTreeMap::new();
    for ((geometry, (requests, _)), built) in orders.into_iter().zip(built) {
        let (pieces, origin) = built?;
        let mut meshes = BTreeMap::new();
        for (request, piece) in requests.into_iter().zip(pieces) {
            piece.damage.map_or(Ok(()), |cause| file.damaged(cause))?;
            if piece.mesh.primitive_count() > 0 {
                meshes.insert(request, (scene.add_mesh(piece.mesh), piece.origins));
            }
        }
        shapes.insert(geometry, Shape { origin, meshes });
    }
    Ok(shapes)
}

/// Adds each material to the scene when it is first used.
struct Palette<'a, 'b> {
    looks: &'b BTreeMap<Element<'a>, Look<'a>>,
    /// By the `<material>` and, with none, by whether the mesh has colours.
    added: BTreeMap<Result<Element<'a>, bool>, MaterialId>,
}

impl<'a> Palette<'a, '_> {
    fn material(&mut self, element: Option<Element<'a>>, mesh: MeshId, scene: &mut Scene) -> MaterialId {
        let has_colors = scene.mesh(mesh).is_some_and(|mesh| mesh.colors().is_some());
        let key = element.filter(|element| self.looks.contains_key(element)).ok_or(has_colors);
        *self.added.entry(key).or_insert_with(|| {
            scene.add_material(match key {
                Ok(element) => self.looks[&element].material.clone(),
                Err(_) => surface::plastic(if has_colors { WHITE } else { GREY }),
            })
        })
    }
}
