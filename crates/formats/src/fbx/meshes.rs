//! The geometry of the nodes that are shown: a mesh for each material, with its skin and blend shapes.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use ufbx::{ElementType, SceneRoot, SubdivisionDisplayMode, Vec3};
use zscale_geometry::{Topology, Transform};
use zscale_scene::motion::Deformer;
use zscale_scene::{MeshId, Scene};

use super::materials::Looks;
use super::nodes::Visit;
use super::shortcut::CornerNormals;
use super::{index, place};
use crate::authored::{Attribute, Attributes, CREASE_DEGREES, Face, Look, Piece, Polygons, Rig, Target, faces_by_slot};
use crate::context::Context;
use crate::error::Result;
use crate::mesh::recenter;
use crate::{LoadError, surface};

/// The quads along each span of a NURBS surface.
const NURBS_STEPS: usize = 8;

/// What one geometry of the file became.
pub struct Shape {
    /// Each with its slot among a node's materials, and whether it has vertex colours.
    pub meshes: Vec<(usize, MeshId, bool)>,
    pub deformers: Vec<Option<Arc<Deformer>>>,
    /// Puts positions that were moved to the origin back.
    pub offset: Transform,
}

/// By their elements' ids.
pub struct Shapes(BTreeMap<u32, Shape>);

impl Shapes {
    pub fn of(&self, node: &ufbx::Node) -> Option<&Shape> {
        self.0.get(&geometry(node)?.element_id)
    }
}

/// A geometry that is ready to be cut up on any thread. ufbx's elements cannot cross threads, but their indices can.
struct Job {
    /// The first node that shows it, whose materials say which attributes it needs.
    node: usize,
    tessellated: Option<ufbx::MeshRoot>,
    points: Vec<[f32; 3]>,
    /// One for each corner, or none if the mesh has its own.
    normals: Vec<[f32; 3]>,
    offset: Transform,
}

pub fn read(
    file: &SceneRoot,
    mut normals: CornerNormals,
    visits: &[Visit<'_>],
    looks: &Looks,
    scene: &mut Scene,
    context: &Context<'_>,
) -> Result<Shapes> {
    let mut jobs = BTreeMap::new();
    for node in visits.iter().filter(|visit| visit.is_shown).map(|visit| visit.node) {
        warn_of_stand_ins(node, context)?;
        if let Some(element) = geometry(node).filter(|element| !jobs.contains_key(&element.element_id)) {
            let job = Job::new(node, element, context).map_err(|error| error.at(place("node", &node.element)))?;
            let own = node.mesh.as_ref().and_then(|mesh| normals.get_mut(index(&mesh.element)));
            let normals = own.map(std::mem::take).unwrap_or_default();
            jobs.extend(job.map(|job| (element.element_id, Job { normals, ..job })));
        }
    }
    let cut = |(id, job): (u32, Job)| {
        let (here, offset) = (place("node", &file.nodes[job.node].element), job.offset);
        (id, offset, job.cut(file, looks, context).map_err(|error| error.at(here)))
    };
    // Gathered in order before the first error is taken, so that it is always the same one.
    let cut: Vec<_> = jobs.into_par_iter().map(cut).collect();
    let mut shapes = BTreeMap::new();
    for (id, offset, pieces) in cut {
        let mut shape = Shape { meshes: Vec::new(), deformers: Vec::new(), offset };
        for (slot, Piece { mesh, deformer }) in pieces? {
            let is_painted = mesh.colors().is_some();
            shape.meshes.push((slot, scene.add_mesh(mesh), is_painted));
            shape.deformers.push(deformer);
        }
        shapes.insert(id, shape);
    }
    Ok(Shapes(shapes))
}

/// A node's mesh or NURBS surface.
fn geometry(node: &ufbx::Node) -> Option<&ufbx::Element> {
    if let Some(mesh) = &node.mesh {
        return Some(&mesh.element);
    }
    let attribute = node.attrib.as_deref()?;
    let trimmed = attribute.connections_dst.iter().map(|connection| &*connection.src);
    std::iter::once(attribute).chain(trimmed).find(|element| element.type_ == ElementType::NurbsSurface)
}

fn warn_of_stand_ins(node: &ufbx::Node, context: &Context<'_>) -> Result<()> {
    if let Some(mesh) = &node.mesh {
        let is_smooth = matches!(
            mesh.subdivision_display_mode,
            SubdivisionDisplayMode::HullAndSmooth | SubdivisionDisplayMode::Smooth
        );
        if is_smooth && mesh.subdivision_preview_levels > 0 {
            context.ignore("subdivision is not drawn; the control mesh stands in")?;
        }
        if !mesh.cache_deformers.is_empty() {
            context.ignore("geometry caches are not played")?;
        }
        if mesh.skin_deformers.len() > 1 {
            context.ignore("of a mesh's several skins, only the first is drawn")?;
        }
    }
    match node.attrib_type {
        ElementType::NurbsSurface => context.ignore("NURBS surfaces are drawn as polygons"),
        ElementType::NurbsTrimSurface => context.ignore("trimmed NURBS surfaces are drawn whole, as polygons"),
        ElementType::NurbsCurve | ElementType::LineCurve => context.ignore("curves are not drawn"),
        ElementType::ProceduralGeometry => context.ignore("procedural geometry is not drawn"),
        _ => Ok(()),
    }
}

impl Job {
    fn new(node: &ufbx::Node, element: &ufbx::Element, context: &Context<'_>) -> Result<Option<Self>> {
        let mut tessellated = None;
        if let Some(surface) = ufbx::as_nurbs_surface(element) {
            // Each point is a sum over a patch of control points, so high orders are charged for their time.
            let [across, down] = [&surface.basis_u, &surface.basis_v]
                .map(|basis| (basis.spans.len() * NURBS_STEPS) as u64 * u64::from(basis.order.clamp(4, 128)));
            context.spend_on_geometry(across.saturating_mul(down).saturating_mul(16))?;
            let options = ufbx::TessellateSurfaceOpts {
                span_subdivision_u: NURBS_STEPS,
                span_subdivision_v: NURBS_STEPS,
                ..Default::default()
            };
            tessellated = ufbx::tessellate_nurbs_surface(surface, options).ok();
        }
        let Some(mesh) = tessellated.as_deref().or(node.mesh.as_deref()) else {
            let cause = LoadError::malformed("its NURBS surface is not valid, and is left out");
            return context.warn(crate::WarningKind::Damaged, cause.at(place("node", &node.element))).map(|()| None);
        };
        if mesh.vertex_indices.iter().any(|&point| point as usize >= mesh.vertices.len()) {
            return Err(LoadError::malformed("its faces use vertices that do not exist"));
        }
        let (points, offset) = recenter(mesh.vertices.iter().map(|it| [it.x, it.y, it.z]).collect(), context)?;
        Ok(Some(Self { node: index(&node.element), tessellated, points, normals: Vec::new(), offset }))
    }

    fn cut(self, file: &SceneRoot, looks: &Looks, context: &Context<'_>) -> Result<Vec<(usize, Piece)>> {
        let node = &file.nodes[self.node];
        let Some(mesh) = self.tessellated.as_deref().or(node.mesh.as_deref()) else { return Ok(Vec::new()) };
        let (faces, face_slots): (&[ufbx::Face], &[u32]) = (&mesh.faces, &mesh.face_material);
        let slots = node.materials.len().max(mesh.materials.len()).max(1);
        let slot_of = |face: usize| {
            let slot = face_slots.get(face).map_or(0, |&slot| slot as usize).min(slots - 1);
            (faces[face].num_indices >= 3 && mesh.face_hole.get(face) != Some(&true)).then_some(slot)
        };
        let face = |face: usize| Face { first: faces[face].index_begin, size: faces[face].num_indices };
        let is_painted = is_painted(mesh);
        let mut polygons = Polygons::new(&self.points, &mesh.vertex_indices);
        let mut drafts = Vec::new();
        for (slot, list) in faces_by_slot(faces.len(), slots, slot_of).into_iter().enumerate() {
            if !list.is_empty() {
                let look = &looks[looks.choose(node, slot, is_painted)];
                let mut attributes = attributes(mesh, look, is_painted);
                if !self.normals.is_empty() {
                    attributes.normals = Some(Box::new(|_, corner| self.normals[corner]));
                }
                let mut draft = polygons.cut(&list, face, &attributes, context)?;
                surface::linearize(&mut draft.colors, 1.0);
                drafts.push((slot, draft, look.normal_mapping()));
            }
        }
        drop(polygons);
        drop((self.points, self.normals));

        let rig = rig(mesh, context)?;
        let mut options = context.options.clone();
        if mesh.face_smoothing.contains(&true) || mesh.edge_smoothing.contains(&true) {
            options.crease_angle.get_or_insert(CREASE_DEGREES);
        }
        let finish = |(slot, mut draft, mapping): (usize, crate::mesh::MeshData, _)| {
            draft.wind_by_normals();
            Ok((slot, rig.piece(draft.finish_tagged(Topology::Triangles, mapping, &options)?, context)?))
        };
        drafts.into_par_iter().map(finish).collect::<Vec<_>>().into_iter().collect()
    }
}

/// Programs fill a layer of colours that nobody has painted with white or black.
fn is_painted(mesh: &ufbx::Mesh) -> bool {
    let is_all = |grey: f64| mesh.vertex_color.values.iter().all(|it| [it.x, it.y, it.z] == [grey; 3]);
    mesh.vertex_color.exists && !is_all(0.0) && !is_all(1.0)
}

fn attributes<'a>(mesh: &'a ufbx::Mesh, look: &Look, is_painted: bool) -> Attributes<'a> {
    fn attribute<'a, T: Copy + Default, const N: usize>(
        values: &'a [T],
        indices: &'a [u32],
        convert: impl Fn(T) -> [f32; N] + 'a,
    ) -> Attribute<'a, N> {
        let value = move |corner: usize| values.get(*indices.get(corner)? as usize).copied();
        (!values.is_empty()).then(|| Box::new(move |_, corner| convert(value(corner).unwrap_or_default())) as _)
    }
    let uvs = |name: Option<&String>| {
        let set = mesh.uv_sets.iter().find(|set| name.is_some_and(|name| *set.name == **name));
        let set = set.map_or(&mesh.vertex_uv, |set| &set.vertex_uv);
        attribute(&set.values, &set.indices, |uv| [uv.x as f32, (1.0 - uv.y) as f32])
    };
    let colors = &mesh.vertex_color;
    let colors = attribute(&colors.values, &colors.indices, |it| [it.x as f32, it.y as f32, it.z as f32, 1.0]);
    Attributes {
        normals: attribute(&mesh.vertex_normal.values, &mesh.vertex_normal.indices, narrow),
        uvs: [uvs(look.uv_sets.first()), look.uv_sets.get(1).and_then(|name| uvs(Some(name)))],
        // Under a texture, vertex colours are mostly masks for a game's own shader.
        colors: colors.filter(|_| is_painted && look.material.base_color_map.is_none()),
    }
}

fn narrow(vector: Vec3) -> [f32; 3] {
    [vector.x as f32, vector.y as f32, vector.z as f32]
}

/// A mesh's blend shapes. Each stage of each is one morph target.
pub fn channels(mesh: &ufbx::Mesh) -> impl Iterator<Item = &ufbx::BlendChannel> {
    mesh.blend_deformers.iter().flat_map(|deformer| &deformer.channels)
}

/// The weight at which each stage of a blend shape is reached.
pub fn marks(channel: &ufbx::BlendChannel) -> Vec<f64> {
    channel.keyframes.iter().map(|stage| stage.target_weight).collect()
}

fn rig(mesh: &ufbx::Mesh, context: &Context<'_>) -> Result<Rig> {
    let mut rig = Rig::default();
    for shape in channels(mesh).flat_map(|channel| &channel.keyframes).map(|stage| &stage.shape) {
        context.spend_on_geometry((size_of::<Target>() + 28 * shape.offset_vertices.len()) as u64)?;
        let weighted = |(at, &offset): (usize, &Vec3)| {
            narrow(offset).map(|value| value * shape.offset_weights.get(at).map_or(1.0, |&weight| weight as f32))
        };
        rig.targets.push(Target {
            points: Some(shape.offset_vertices.to_vec()),
            positions: shape.position_offsets.iter().enumerate().map(weighted).collect(),
            normals: shape.normal_offsets.iter().enumerate().map(weighted).collect(),
        });
    }
    if let Some(skin) = mesh.skin_deformers.first() {
        let weights = |point: usize| {
            let vertex = skin.vertices.get(point);
            let own =
                vertex.and_then(|it| skin.weights.get(it.weight_begin as usize..)?.get(..it.num_weights as usize));
            own.unwrap_or_default().iter().map(|it| (it.cluster_index as usize, it.weight as f32))
        };
        rig.bind(mesh.vertices.len(), weights, context)?;
        if skin.vertices.iter().any(|vertex| vertex.dq_weight > 0.0) {
            let share = |point: usize| skin.vertices.get(point).map_or(0.0, |vertex| vertex.dq_weight as f32);
            rig.dual_shares = (0..mesh.vertices.len()).map(share).collect();
        }
    }
    Ok(rig)
}
