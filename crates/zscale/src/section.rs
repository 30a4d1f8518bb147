//! The option `section`. It cuts a copy of the scene, so that every pass sees the same cut and the same caps.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use glam::{DVec2, DVec3, Vec3};
use rayon::prelude::*;
use zscale_geometry::{Bounds, Cap, CapMarks, Mesh, Plane, Section, Transform, affine};
use zscale_scene::{Caps, Material, MaterialId, MeshId, NodeId, OptionValues, Part, Scene, visibility};
use zscale_simd::math::decode_srgb;

/// In sRGB. Caps that are near each other take different ones.
const COLORS: [[u8; 3]; 6] = [
    [0xe0, 0x6c, 0x4f],
    [0xe8, 0xb3, 0x4a],
    [0x4f, 0x9d, 0xc9],
    [0x6f, 0xb0, 0x6c],
    [0xa8, 0x7c, 0xc4],
    [0x5c, 0xbc, 0xb0],
];

/// How far a cap sinks below a smaller one that it may overlap, as a share of its size. It is a fiftieth of a pixel if
/// the cap spans a thousand, and some tens of times what rounding does to depth.
const SINKING: f64 = 2e-5;

/// More caps than this are not compared with each other, since that takes quadratic time.
const MOST_COMPARED: usize = 8192;

/// The scene without what lies beyond the options' plane, if they give one.
pub(crate) fn cut<'a>(mut scene: Cow<'a, Scene>, options: &OptionValues) -> Cow<'a, Scene> {
    let Some(plane) = options.section.map(Plane::new) else { return scene };
    crate::splats::cut(&mut scene, plane);
    let worlds = scene.world_transforms();
    let (beyond, bodies) = sort_nodes(&scene, &worlds, plane);
    let sections = |(meshes, nodes): (&Vec<MeshId>, &Vec<NodeId>)| {
        let meshes = Vec::from_iter(meshes.iter().filter_map(|&mesh| scene.mesh(mesh)));
        let planes = Vec::from_iter(nodes.iter().map(|node| plane.before(&worlds[node.index()])));
        nodes.clone().into_iter().zip(Section::all(&meshes, &planes))
    };
    let mut cuts: Vec<(NodeId, Arc<Section>)> = bodies.par_iter().flat_map_iter(sections).collect();
    // Whatever depends on order goes by the nodes' age.
    let ranks = BTreeMap::from_iter(scene.node_ids().zip(0..).take(if cuts.len() > 1 { usize::MAX } else { 0 }));
    cuts.sort_by_key(|(node, _)| ranks.get(node).copied().unwrap_or(0_usize));

    for id in beyond {
        scene.to_mut().node_mut(id).into_iter().for_each(|node| node.parts.clear());
    }
    let has_caps = options.caps != Some(Caps::None);
    let mut two_sided = BTreeMap::new();
    for (id, section) in cuts.iter().filter(|(_, section)| section.pieces.iter().any(Option::is_some)) {
        replace_parts(scene.to_mut(), *id, section, (section.is_open || !has_caps).then_some(&mut two_sided));
    }
    let caps = cuts.iter().filter_map(|(id, section)| Some((*id, section.cap.as_ref().filter(|_| has_caps)?)));
    let caps = Vec::from_iter(caps.map(|(node, cap)| PlacedCap::new(node, cap, worlds[node.index()], plane)));
    if !caps.is_empty() {
        add_caps(scene.to_mut(), caps, plane, options.cap_color);
    }
    scene
}

/// The nodes that lie wholly beyond the plane; and those that it may cross, by their meshes.
fn sort_nodes(scene: &Scene, worlds: &[Transform], plane: Plane) -> (Vec<NodeId>, BTreeMap<Vec<MeshId>, Vec<NodeId>>) {
    let (mut beyond, mut bodies) = (Vec::new(), BTreeMap::<_, Vec<_>>::new());
    let shown = Vec::from_iter(visibility(scene));
    for id in scene.node_ids().filter(|id| shown[id.index()]) {
        let (parts, world) = (&scene.nodes()[id.index()].parts, &worlds[id.index()]);
        // Drawing reports a part that names nothing.
        if parts.iter().any(|part| scene.mesh(part.mesh).is_none() || scene.material(part.material).is_none()) {
            continue;
        }
        let bounds = parts.iter().filter_map(|part| scene.mesh(part.mesh)?.bounds()).reduce(Bounds::union);
        match bounds.map(|bounds| plane.before(world).heights(&bounds)) {
            Some([least, most]) if most > 0.0 && least >= 0.0 => beyond.push(id),
            Some([_, most]) if most > 0.0 => {
                bodies.entry(parts.iter().map(|part| part.mesh).collect()).or_default().push(id)
            }
            _ => {}
        }
    }
    (beyond, bodies)
}

/// `two_sided` is given if one can now look into the node. It has the copy of each material that shows its back.
fn replace_parts(
    scene: &mut Scene,
    id: NodeId,
    section: &Section,
    mut two_sided: Option<&mut BTreeMap<MaterialId, MaterialId>>,
) {
    let mut parts = scene.nodes()[id.index()].parts.clone();
    for (part, piece) in parts.iter_mut().zip(&section.pieces) {
        part.mesh = piece.clone().map_or(part.mesh, |piece| scene.add_mesh(piece));
        if let Some(copies) = &mut two_sided {
            part.material = *copies.entry(part.material).or_insert_with(|| {
                let mut copy = scene.materials()[part.material.index()].clone();
                copy.double_sided = true;
                scene.add_material(copy)
            });
        }
    }
    scene.node_mut(id).into_iter().for_each(|node| node.parts = std::mem::take(&mut parts));
}

struct PlacedCap<'a> {
    node: NodeId,
    cap: &'a Cap,
    world: Transform,
    /// The rectangle around it, along two axes of the plane.
    low: DVec2,
    high: DVec2,
    /// The area within its rim.
    area: f64,
}

impl<'a> PlacedCap<'a> {
    fn new(node: NodeId, cap: &'a Cap, world: Transform, plane: Plane) -> Self {
        let (across, up) = plane.normal.any_orthonormal_pair();
        let flat = |point: [f32; 3]| {
            let point = DVec3::from(world.point(point.map(f64::from)));
            DVec2::new(across.dot(point), up.dot(point))
        };
        let (mut low, mut high, mut area) = (DVec2::MAX, DVec2::MIN, 0.0_f64);
        let origin = cap.marks.rim.first().map_or(DVec2::ZERO, |ends| flat(ends[0]));
        for [from, to] in cap.marks.rim.iter().map(|ends| ends.map(flat)) {
            (low, high, area) = (low.min(from), high.max(from), area + (from - origin).perp_dot(to - origin) / 2.0);
        }
        Self { node, cap, world, low, high, area: area.abs() }
    }

    fn size(&self) -> f64 {
        self.low.distance(self.high)
    }

    /// How far the two rectangles overlap along the axis where they do least; below 0 if they are apart.
    fn overlap(&self, other: &Self) -> f64 {
        (self.high.min(other.high) - self.low.max(other.low)).min_element()
    }

    /// The mesh of this cap, `depth` below the plane and without hatching under some others.
    fn mesh<'b>(
        &self,
        plane: Plane,
        depth: f64,
        pattern: usize,
        covers: impl Iterator<Item = &'b PlacedCap<'b>>,
    ) -> Mesh {
        let inverse = self.world.inverse().unwrap_or_default();
        let rim = |other: &'b PlacedCap<'b>| {
            let ours = affine(&(inverse * other.world));
            let carried = move |point: [f32; 3]| ours.transform_point3(Vec3::from(point).as_dvec3()).as_vec3().into();
            other.cap.marks.rim.iter().map(move |ends| ends.map(carried))
        };
        let marks = CapMarks { pattern, covered: covers.flat_map(rim).collect(), ..self.cap.marks.clone() };
        self.cap.mesh(inverse.vector((plane.normal * -depth).into()).into(), marks)
    }
}

/// Where solids overlap, as a screw does a plate that has no hole for it, the smaller cap shows.
fn add_caps(scene: &mut Scene, mut caps: Vec<PlacedCap<'_>>, plane: Plane, color: Option<[u8; 3]>) {
    caps.sort_by(|a, b| a.area.total_cmp(&b.area));
    let compared = if caps.len() <= MOST_COMPARED { caps.len() } else { 0 };
    let margin = |a: &PlacedCap<'_>, b: &PlacedCap<'_>| SINKING * a.size().max(b.size());

    // The largest cap takes the first pattern, and each other the first that no larger neighbour has.
    let mut patterns = vec![0_usize; caps.len()];
    for at in (0..compared).rev() {
        let near = (at + 1..compared).filter(|&it| caps[at].overlap(&caps[it]) >= -50.0 * margin(&caps[at], &caps[it]));
        let taken = near.fold(0_u32, |taken, it| taken | 1 << patterns[it]);
        patterns[at] =
            Some(taken.trailing_ones() as usize).filter(|&free| free < COLORS.len()).unwrap_or(at % COLORS.len());
    }

    let (mut depths, mut materials) = (vec![0.0; caps.len()], BTreeMap::new());
    for (at, cap) in caps.iter().enumerate() {
        let covers =
            Vec::from_iter((0..at.min(compared)).filter(|&it| cap.overlap(&caps[it]) > margin(cap, &caps[it])));
        depths[at] = covers.iter().map(|&it| depths[it] + margin(cap, &caps[it])).fold(0.0, f64::max);
        let mesh = scene.add_mesh(cap.mesh(plane, depths[at], patterns[at], covers.iter().map(|&it| &caps[it])));
        let color = color.unwrap_or(COLORS[patterns[at]]);
        let material = *materials.entry(color).or_insert_with(|| scene.add_material(matte(color)));
        scene.node_mut(cap.node).into_iter().for_each(|node| node.parts.push(Part::new(mesh, material)));
    }
}

fn matte(color: [u8; 3]) -> Material {
    let [red, green, blue] = color.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32);
    let mut material = Material::default();
    (material.base_color, material.roughness) = ([red, green, blue, 1.0], 1.0);
    material
}
