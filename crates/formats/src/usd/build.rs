//! From the tree of a stage to a scene: textures decoded, meshes cut, and instances unfolded.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;
use zscale_geometry::{Topology, Transform, affine};
use zscale_scene::motion::{Channel, Deformer, Joint, Property, Setting, motion_mut};
use zscale_scene::{AlphaMode, LensKind, MaterialId, MeshId, Node, NodeId, Part, Scene};

use super::geometry::{Form, Geometry, Listed, Paint};
use super::primvar::Primvar;
use super::tree::{Drawn, Item, Role, Tree};
use crate::authored::{self, Attribute, Attributes, CREASE_DEGREES, Look, Piece, Polygons, faces_by_slot};
use crate::context::Context;
use crate::error::Result;
use crate::hierarchy::{self, Visit};
use crate::mesh::MeshData;
use crate::surface::{self, GREY};
use crate::{LoadError, Place, WarningKind};

/// What decides a part's material, but for the colour and opacity that it inherits.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Finish {
    recipe: Option<usize>,
    is_double_sided: bool,
    /// Whether the vertices give the colour, and whether they let light through.
    is_painted: bool,
    is_faded: bool,
}

/// What a geometry became.
#[derive(Default)]
struct Shape {
    parts: Vec<(MeshId, Finish)>,
    deformers: Vec<Option<Arc<Deformer>>>,
}

pub fn scene(tree: Tree, context: &Context<'_>) -> Result<Scene> {
    let Tree { items, branches, geometries, recipes, pictures } = tree;
    let visits = hierarchy::unfold(&branches, &[0], &context.options.limits, |item| items[item].name.clone())?;
    let looks = authored::looks(recipes, pictures, context)?;

    let mut scene = Scene::new();
    let mut shapes = Vec::new();
    // Gathered in order before the first error is taken, so that it is always the same one.
    for pieces in geometries.into_par_iter().map(|geometry| pieces(geometry, &looks, context)).collect::<Vec<_>>() {
        let mut shape = Shape::default();
        for (finish, Piece { mesh, deformer }) in pieces? {
            shape.parts.push((scene.add_mesh(mesh), finish));
            shape.deformers.push(deformer);
        }
        shapes.push(shape);
    }
    place(&items, &visits, &shapes, &looks, &mut scene);
    animate(&items, &visits, &shapes, &mut scene, context)?;
    scene.deform();
    Ok(scene)
}

fn pieces(geometry: Geometry, looks: &[Look], context: &Context<'_>) -> Result<Vec<(Finish, Piece)>> {
    let Geometry { form, slots, is_double_sided, .. } = geometry;
    let plain = |slot: usize| Finish { recipe: slots[slot], is_double_sided, is_painted: false, is_faded: false };
    let listed = match form {
        Form::Ready(mesh) => return Ok(vec![(plain(0), Piece { mesh, deformer: None })]),
        Form::Listed(listed) => listed,
    };
    let mut options = context.options.clone();
    if listed.is_smooth {
        options.crease_angle.get_or_insert(CREASE_DEGREES);
    }
    let mut polygons = Polygons::new(&listed.points, &listed.corners);
    let mut pieces = Vec::new();
    let lists = faces_by_slot(listed.faces.len(), slots.len(), |face| Some(listed.face_slots[face]? as usize));
    for (slot, faces) in lists.into_iter().enumerate() {
        let (look, paint) = (slots[slot].map(|recipe| &looks[recipe]), &listed.paints[slot]);
        let attributes = attributes(&listed, look, paint);
        let mut draft = match listed.topology {
            Topology::Triangles => polygons.cut(&faces, |face| listed.faces[face], &attributes, context)?,
            _ => strips(&listed, &attributes, context)?,
        };
        if listed.topology == Topology::Triangles {
            if listed.is_left_handed {
                draft.indices.as_chunks_mut::<3>().0.iter_mut().for_each(|triangle| triangle.swap(1, 2));
            }
            if is_double_sided {
                draft.wind_by_normals();
            }
        }
        if !draft.indices.is_empty() || listed.topology == Topology::Points {
            let is_faded = draft.colors.iter().any(|color| color[3] < 1.0);
            let mesh = draft.finish_tagged(listed.topology, look.and_then(Look::normal_mapping), &options)?;
            pieces.push((
                Finish { is_painted: paint.0.is_some(), is_faded, ..plain(slot) },
                listed.rig.piece(mesh, context)?,
            ));
        }
    }
    Ok(pieces)
}

fn attributes<'a>(listed: &'a Listed, look: Option<&Look>, Paint(color, opacity): &'a Paint) -> Attributes<'a> {
    let point = |corner: usize| listed.corners[corner] as usize;
    let uvs = |name: Option<&String>| -> Attribute<'a, 2> {
        let set = name.and_then(|name| listed.uvs.get(name)).or(listed.uvs.get(""))?;
        Some(Box::new(move |face, corner| {
            let [u, v] = set.at(face, corner, point(corner));
            [u, 1.0 - v]
        }))
    };
    let paint = move |face, corner| {
        let [red, green, blue] = color.as_ref().map_or([1.0; 3], |it| it.at(face, corner, point(corner)));
        let [alpha] = opacity.as_ref().map_or([1.0], |it| it.at(face, corner, point(corner)));
        [red, green, blue, alpha]
    };
    let normals = |normals: &'a Primvar<3>| Box::new(move |face, corner| normals.at(face, corner, point(corner))) as _;
    let sets = look.map_or(&[][..], |look| &look.uv_sets);
    Attributes {
        normals: listed.normals.as_ref().map(normals),
        uvs: [uvs(sets.first()), sets.get(1).and_then(|name| uvs(Some(name)))],
        colors: (color.is_some() || opacity.is_some()).then(|| Box::new(paint) as _),
    }
}

/// Points, or lines from each to the next of its strip. Here corners and points are the same.
fn strips(listed: &Listed, attributes: &Attributes<'_>, context: &Context<'_>) -> Result<MeshData> {
    context.spend_on_geometry(60 * listed.points.len() as u64)?;
    let mut draft = MeshData { positions: listed.points.clone(), tags: listed.corners.clone(), ..MeshData::default() };
    for (index, face) in listed.faces.iter().enumerate() {
        for point in face.first..face.first + face.size {
            draft.normals.extend(attributes.normals.as_ref().map(|value| value(index, point as usize)));
            draft.uvs[0].extend(attributes.uvs[0].as_ref().map(|value| value(index, point as usize)));
            draft.colors.extend(attributes.colors.as_ref().map(|value| value(index, point as usize)));
            if listed.topology == Topology::Lines && point > face.first {
                draft.indices.extend([point - 1, point]);
            }
        }
    }
    Ok(draft)
}

/// Adds a node for each visit, in their order.
fn place(items: &[Item], visits: &[Visit], shapes: &[Shape], looks: &[Look], scene: &mut Scene) {
    let mut materials: HashMap<(Finish, [u32; 4]), MaterialId> = HashMap::new();
    let mut cameras = Vec::new();
    for (index, visit) in visits.iter().enumerate() {
        let item = &items[visit.branch];
        let mut node = Node::default().named(&item.name).at(item.transform);
        node.visible = item.switch.as_ref().is_none_or(|switch| switch.0);
        match &item.role {
            Role::Camera(lens) => cameras.push((NodeId::from_index(index), (**lens).clone())),
            Role::Drawn(drawn) => {
                for &(mesh, finish) in &shapes[drawn.geometry].parts {
                    let color = plain_color(drawn, finish);
                    let add = || scene.add_material(material(finish, color, looks));
                    node.parts
                        .push(Part::new(mesh, *materials.entry((finish, color.map(f32::to_bits))).or_insert_with(add)));
                }
            }
            _ => {}
        }
        match visit.parent.map(|parent| if item.is_detached { 0 } else { parent }) {
            Some(parent) => _ = scene.add_child(NodeId::from_index(parent), node),
            None => _ = scene.add_node(node),
        }
    }
    // A camera's own node is in the stage's units, and it must measure in metres.
    for (id, mut lens) in cameras {
        let metres = affine(&scene.world_transform(id).unwrap_or_default()).matrix3.y_axis.length();
        if metres.is_normal() {
            if let LensKind::Ortho(height) = &mut lens.kind {
                *height *= metres;
            }
            let mut holder = Node::default().at(Transform::scale([1.0 / metres; 3]));
            holder.camera = Some(lens);
            scene.add_child(id, holder);
        }
    }
}

/// The colour of a part that has no material.
fn plain_color(drawn: &Drawn, finish: Finish) -> [f32; 4] {
    let [red, green, blue] = drawn.color.unwrap_or([GREY[0], GREY[1], GREY[2]]);
    let color = [red, green, blue, drawn.opacity.unwrap_or(1.0)];
    let usable = |value: f32| if value.is_nan() { 1.0 } else { value.clamp(0.0, 1.0) };
    if finish.recipe.is_some() { GREY } else { color.map(usable) }
}

fn material(finish: Finish, plain: [f32; 4], looks: &[Look]) -> zscale_scene::Material {
    let mut material = finish.recipe.map_or_else(|| surface::plastic(plain), |recipe| looks[recipe].material.clone());
    material.double_sided = finish.is_double_sided;
    if finish.is_painted {
        material.base_color[..3].fill(1.0);
    }
    if finish.is_faded {
        (material.base_color[3], material.alpha_mode) = (1.0, AlphaMode::Blend);
    }
    material
}

/// Gives the placed nodes their skins, their morph targets and the stage's one animation.
fn animate(items: &[Item], visits: &[Visit], shapes: &[Shape], scene: &mut Scene, context: &Context<'_>) -> Result<()> {
    // For each visit, that of the nearest skeleton root.
    let mut scopes: Vec<usize> = Vec::with_capacity(visits.len());
    let mut joints = HashMap::new();
    for (index, visit) in visits.iter().enumerate() {
        let role = &items[visit.branch].role;
        scopes
            .push(visit.parent.filter(|_| !matches!(role, Role::SkeletonRoot)).map_or(index, |parent| scopes[parent]));
        if let Role::Joint(skeleton, joint) = *role {
            joints.insert((Some(scopes[index]), skeleton, joint), NodeId::from_index(index));
            // For a skin whose skeleton is under another root.
            joints.entry((None, skeleton, joint)).or_insert(NodeId::from_index(index));
        }
    }
    let (mut channels, mut settings) = (Vec::new(), Vec::new());
    for (index, visit) in visits.iter().enumerate() {
        let (node, item) = (NodeId::from_index(index), &items[visit.branch]);
        if let Some((rest, tracks)) = item.motion.as_deref() {
            context.spend_on_geometry((size_of_val(rest) + tracks.len() * size_of::<Channel>()) as u64)?;
            motion_mut(scene).rest_transforms.insert(node, *rest);
            channels.extend(tracks.iter().cloned().map(|(property, track)| Channel { node, property, track }));
        }
        if let Some((is_visible, track)) = &item.switch {
            motion_mut(scene).rest_settings.insert(Setting::Visible(node), vec![f32::from(*is_visible)]);
            settings.push((Setting::Visible(node), track.clone()));
        }
        let Role::Drawn(drawn) = &item.role else { continue };
        let mut followed = Vec::new();
        if let Some(skin) = &drawn.skin {
            let joint = |&(joint, inverse_bind): &(usize, Transform)| {
                let found =
                    [Some(scopes[index]), None].into_iter().find_map(|it| joints.get(&(it, skin.skeleton, joint)));
                Some(Joint { node: *found?, inverse_bind })
            };
            followed = skin.joints.iter().map(joint).collect::<Option<_>>().unwrap_or_default();
            if followed.len() != skin.joints.len() {
                let cause = LoadError::malformed("its skeleton is not on the stage; its skin is left out");
                context.warn(WarningKind::Damaged, cause.at(Place::Item(skin.path.clone())))?;
            }
        }
        let (weights, track) = &drawn.weights;
        authored::deform(scene, node, &shapes[drawn.geometry].deformers, (followed, weights.clone()), context)?;
        if let Some(track) = track {
            motion_mut(scene).rest_weights.insert(node, weights.clone());
            channels.push(Channel { node, property: Property::Weights, track: track.clone() });
        }
    }
    if !channels.is_empty() || !settings.is_empty() {
        motion_mut(scene).add_animation_with(String::new(), channels, settings);
    }
    Ok(())
}
