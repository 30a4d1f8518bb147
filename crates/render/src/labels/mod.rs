//! Data at each pixel's centre, from the tiles' data canvas.
//!
//! A frame's `Labelling` says which `kinds` it wants. Each takes its `slots` among a program's varyings and flat values,
//! `shading::labels` writes it to the tile's `sheets`, and `targets` copies those out and traces the objects' outlines.

mod kinds;
mod sheets;
mod slots;
mod targets;

use glam::{DAffine3, DMat3, DVec3};
use zscale_geometry::affine;
use zscale_scene::{NodeId, NormalSpace, Scene};

pub use self::kinds::{LABELS, Label};
pub(crate) use self::sheets::{Places, Sheets};
pub(crate) use self::slots::{Slots, attributes, prepare_triangles};
pub(crate) use self::targets::DataTargets;
pub use self::targets::{NO_SOURCE, Run};
use crate::View;
use crate::camera::Camera;
use crate::prepared::Prepared;

/// The labels that a frame is asked for, and where they go.
#[derive(Debug, Default)]
pub struct Labels<'a> {
    /// The bits of each [`Label`], at the index that it casts to.
    pub planes: [Option<&'a mut [u32]>; LABELS],
    /// Gets the pixels of each object, in no particular order.
    pub runs: Option<&'a mut Vec<Run>>,
    /// The axes of normals.
    pub normal_space: NormalSpace,
    /// Whether normal maps change them.
    pub mapped_normals: bool,
    /// The state that flow leads to. Without one there is no flow.
    pub flow_to: Option<(&'a Scene, View)>,
}

impl Labels<'_> {
    pub(crate) fn any(&self) -> bool {
        self.runs.is_some() || self.planes.iter().any(Option::is_some)
    }
}

/// What every tile needs to know to label its pixels. The default labels nothing.
#[derive(Default)]
pub(crate) struct Labelling<'a> {
    wanted: [bool; LABELS],
    pub mapped_normals: bool,
    /// The rows from the world's axes to those of normals, if they differ.
    pub normal_turn: Option<[[f32; 3]; 3]>,
    /// For each node, the one that stands for its object, if classes or objects are wanted.
    owners: Vec<NodeId>,
    later: Option<Later<'a>>,
}

/// The state that flow leads to.
struct Later<'a> {
    scene: &'a Scene,
    worlds: Vec<DAffine3>,
    camera: Camera,
}

impl<'a> Labelling<'a> {
    /// The data's grid is finer than `size` by `factor`.
    pub fn new(scene: &Scene, view: &View, (size, factor): ([u32; 2], u16), labels: &Labels<'a>) -> Self {
        let mut wanted = labels.planes.each_ref().map(Option::is_some);
        wanted[Label::Ids as usize] |= labels.runs.is_some();
        let to_camera = affine(&view.pose).matrix3.inverse();
        let turn = match labels.normal_space {
            NormalSpace::Camera => Some(to_camera),
            NormalSpace::OpenCv => Some(DMat3::from_diagonal(DVec3::new(1.0, -1.0, -1.0)) * to_camera),
            _ => None,
        };
        let later = labels.flow_to.map(|(scene, view)| {
            let mut worlds = Vec::new();
            Prepared::new(scene, &mut worlds);
            Later { scene, worlds, camera: Camera::supersampled(&view, size, factor) }
        });
        let has_owners = wanted[Label::Classes as usize] || labels.runs.is_some();
        Self {
            wanted,
            mapped_normals: labels.mapped_normals,
            normal_turn: turn.map(|turn| turn.transpose().as_mat3().to_cols_array_2d()),
            owners: if has_owners { owners(scene) } else { Vec::new() },
            later,
        }
    }

    #[inline]
    pub fn wants(&self, label: Label) -> bool {
        self.wanted[label as usize]
    }
}

/// For each node, the nearest one at or above it that has a class; or if none has, the node itself.
fn owners(scene: &Scene) -> Vec<NodeId> {
    let ids = || (0..scene.nodes().len()).map(NodeId::from_index);
    // The outer `None` stands for a node that no walk has passed yet.
    let (mut known, mut path) = (vec![None; scene.nodes().len()], Vec::new());
    for start in ids() {
        let mut next = Some(start);
        let owner = loop {
            let Some(id) = next else { break None };
            if let Some(owner) = known[id.index()] {
                break owner;
            }
            path.push(id);
            if scene.node(id).is_some_and(|node| node.class_id.is_some()) {
                break Some(id);
            }
            next = scene.parent(id);
        };
        path.drain(..).for_each(|id| known[id.index()] = Some(owner));
    }
    ids().zip(known).map(|(id, owner)| owner.flatten().unwrap_or(id)).collect()
}
