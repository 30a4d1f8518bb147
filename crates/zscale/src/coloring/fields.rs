//! The number that a name stands for at each vertex of a scene, and the range of those numbers.

use glam::DVec3;
use rayon::prelude::*;
use zscale_geometry::{Field, LEAST_CLOUD, Mesh, SplatRows, Topology, affine, named_scalars, sample_places};
use zscale_scene::{NodeId, OptionValues, Scene, visibility};

use crate::Error;

/// Names that stand for each other, as [`plain`] leaves them.
const CLASSES: [&str; 7] = ["class", "classification", "label", "labels", "category", "segment", "classid"];
const INTENSITIES: [&str; 5] = ["intensity", "i", "reflectance", "reflectivity", "remission"];
const HEIGHTS: [&str; 2] = ["height", "elevation"];

const SAMPLES: u64 = 4096;

/// The share of a cloud's numbers, at each end, that is not counted to their bulk.
const TAIL: f64 = 0.01;

/// Outliers lie farther from the bulk than this share of its span.
const FENCE: f64 = 0.5;

/// One part of one node that has the number.
pub(super) struct Colored {
    pub node: NodeId,
    pub part: usize,
    pub mesh: Mesh,
    pub field: Field,
}

/// What a scene is coloured by.
pub(super) struct Subject {
    /// As the scene spells it.
    pub name: String,
    pub is_class: bool,
    /// The least and the greatest finite number.
    pub extremes: Option<[f64; 2]>,
    pub parts: Vec<Colored>,
}

/// A name in small letters and digits, without what CloudCompare puts before each.
fn plain(name: &str) -> String {
    let name: String = name.to_lowercase().chars().filter(|letter| letter.is_alphanumeric()).collect();
    name.strip_prefix("scalar").filter(|rest| !rest.is_empty()).unwrap_or(&name).to_owned()
}

/// The mesh's scalar that has a name, or is spelt most like it, or has a name of the same meaning.
fn scalar_of(mesh: &Mesh, name: &str) -> Option<(String, Field)> {
    let wanted = plain(name);
    let kin = [&CLASSES[..], &INTENSITIES].into_iter().find(|names| names.contains(&&*wanted)).unwrap_or_default();
    let spelt = |wanted: &str| named_scalars(mesh).find(|(own, _)| plain(own) == wanted);
    let exact = named_scalars(mesh).find(|(own, _)| *own == name);
    let (own, scalars) = exact.or_else(|| spelt(&wanted)).or_else(|| kin.iter().find_map(|name| spelt(name)))?;
    Some((own.to_owned(), Field::Scalars(scalars.clone())))
}

impl Subject {
    /// `None` if the scene shows nothing.
    pub fn find(scene: &Scene, name: &str, options: &OptionValues) -> Result<Option<Self>, Error> {
        let (worlds, shown) = (scene.world_transforms(), Vec::from_iter(visibility(scene)));
        let all = || {
            let nodes = scene.node_ids().filter(|id| shown[id.index()]);
            let parts = nodes.flat_map(|id| scene.nodes()[id.index()].parts.iter().enumerate().map(move |it| (id, it)));
            parts.filter_map(|(node, (place, part))| Some((node, place, scene.mesh(part.mesh)?)))
        };
        let (mut spelling, mut parts) = (None, Vec::new());
        for (node, part, mesh) in all().filter(|(.., mesh)| mesh.scalar_names().next().is_some()) {
            if let Some((own, field)) = scalar_of(mesh, name) {
                spelling.get_or_insert(own);
                parts.push(Colored { node, part, mesh: mesh.clone(), field });
            }
        }
        if parts.is_empty() && HEIGHTS.contains(&&*plain(name)) {
            // An up vector also rolls the camera, as in a view from above. Only +Z itself says that the world is Z-up.
            let is_z_up = options.up.is_some_and(|[x, y, z]| x == 0.0 && y == 0.0 && z > 0.0);
            let up = if is_z_up { DVec3::Z } else { DVec3::Y };
            parts.extend(all().map(|(node, part, mesh)| {
                let world = affine(&worlds[node.index()]);
                let field = Field::Along((world.matrix3.transpose() * up).extend(world.translation.dot(up)).into());
                // Splats show only their own colours, so their centres stand in for them.
                Colored { node, part, mesh: SplatRows::centres(mesh).unwrap_or(mesh).clone(), field }
            }));
        }
        if parts.is_empty() {
            return all().next().map_or(Ok(None), |_| Err(absent(scene, name)));
        }
        let name = spelling.unwrap_or_else(|| name.to_owned());
        let extremes = parts.iter().filter_map(Colored::extremes).reduce(joined);
        Ok(Some(Self { is_class: CLASSES.contains(&&*plain(&name)), name, extremes, parts }))
    }

    /// Whether the numbers are those of the LAS specification's classes.
    pub fn has_survey_classes(&self) -> bool {
        plain(&self.name) == "classification"
    }

    /// The numbers for the ends of a map. A surface's peak is what one looks for, but a scan's is mostly a fault.
    pub fn range(&self) -> [f64; 2] {
        let [mut least, mut greatest] = self.extremes.unwrap_or_default();
        if let Some([low, high]) = self.bulk().filter(|[low, high]| low < high) {
            least = if least < low - FENCE * (high - low) { low } else { least };
            greatest = if greatest > high + FENCE * (high - low) { high } else { greatest };
        }
        if least < greatest { [least, greatest] } else { [least, least + least.abs().max(1.0)] }
    }

    /// The range of a sample without its tails, if all parts are points and they make a cloud.
    fn bulk(&self) -> Option<[f64; 2]> {
        let total: usize = self.parts.iter().map(|it| it.mesh.positions().len()).fold(0, usize::saturating_add);
        if total < LEAST_CLOUD || self.parts.iter().any(|it| it.mesh.topology() != Topology::Points) {
            return None;
        }
        let mut sample = Vec::new();
        for Colored { mesh, field, .. } in &self.parts {
            let positions = mesh.positions();
            let share = (positions.len() as u64 * SAMPLES).div_ceil(total as u64);
            sample.extend(
                sample_places(positions.len() as u64, share).map(|vertex| field.at(positions, vertex as usize)),
            );
        }
        sample.retain(|value| value.is_finite());
        let (last, tail) = (sample.len().checked_sub(1)?, (sample.len() as f64 * TAIL) as usize);
        Some([tail, last - tail].map(|rank| *sample.select_nth_unstable_by(rank, f64::total_cmp).1))
    }
}

impl Colored {
    fn extremes(&self) -> Option<[f64; 2]> {
        let of = |positions: &[[f32; 3]]| {
            let values = (0..positions.len()).map(|vertex| self.field.at(positions, vertex));
            values.filter(|value| value.is_finite()).map(|value| [value; 2]).reduce(joined)
        };
        match &self.field {
            Field::Scalars(scalars) => scalars.range(),
            // Along one of the mesh's own axes, its box is exact.
            Field::Along(row) if row[..3].iter().filter(|&&factor| factor != 0.0).count() <= 1 => {
                let bounds = self.mesh.bounds()?;
                of(&[bounds.min, bounds.max].map(|corner| corner.map(|at| at as f32)))
            }
            Field::Along(_) => self.mesh.positions().par_chunks(1 << 16).filter_map(of).reduce_with(joined),
        }
    }
}

fn joined(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
    [first[0].min(second[0]), first[1].max(second[1])]
}

fn absent(scene: &Scene, name: &str) -> Error {
    let mut known = vec!["height".to_owned()];
    for own in scene.meshes().iter().flat_map(Mesh::scalar_names) {
        if known.len() < 32 && !known.iter().any(|it| it == own) {
            known.push(own.to_owned());
        }
    }
    Error::NoSuchScalar { name: name.to_owned(), known }
}
