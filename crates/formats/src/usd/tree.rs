//! A stage as plain data. What is instanced is in it once, under several parents.

use std::borrow::Cow;
use std::sync::Arc;

use zscale_geometry::Transform;
use zscale_scene::Lens;
use zscale_scene::motion::{Track, Trs};

use super::geometry::Geometry;
use crate::authored::{Keys, Recipe};
use crate::error::Result;
use crate::hierarchy::Branch;

#[derive(Default)]
pub struct Tree {
    /// The first is the root.
    pub items: Vec<Item>,
    /// One for each item.
    pub branches: Vec<Branch>,
    pub geometries: Vec<Geometry>,
    pub recipes: Vec<Recipe>,
    pub pictures: Vec<Result<Cow<'static, [u8]>>>,
}

/// What becomes a node.
#[derive(Default)]
pub struct Item {
    pub name: String,
    pub transform: Transform,
    /// Whether it is placed from the root, whatever its parents do.
    pub is_detached: bool,
    /// The parts of its transform at rest, and their keyframes.
    pub motion: Option<Box<(Trs, Vec<Keys>)>>,
    /// If its visibility is animated: whether it is visible at rest, and the keyframes.
    pub switch: Option<(bool, Arc<Track>)>,
    pub role: Role,
}

#[derive(Default)]
pub enum Role {
    #[default]
    Group,
    /// A skin finds its joints under the nearest of these, and so in its own instance.
    SkeletonRoot,
    /// The number of its skeleton, and its own in that.
    Joint(usize, usize),
    Camera(Box<Lens>),
    Drawn(Box<Drawn>),
}

pub struct Drawn {
    pub geometry: usize,
    /// For what has no material.
    pub color: Option<[f32; 3]>,
    pub opacity: Option<f32>,
    pub skin: Option<Skin>,
    /// Its morph targets' weights at rest, and their keyframes.
    pub weights: (Vec<f32>, Option<Arc<Track>>),
}

pub struct Skin {
    /// The prim's path, for messages.
    pub path: String,
    pub skeleton: usize,
    /// For each joint that the mesh names, its number in the skeleton and its inverse bind transform.
    pub joints: Vec<(usize, Transform)>,
}

impl Item {
    pub fn at(transform: Transform) -> Self {
        Self { transform, ..Self::default() }
    }

    /// An item that stands at `rest` until `tracks` move it.
    pub fn moving(rest: Trs, tracks: Vec<Keys>) -> Self {
        let transform = Transform::from_trs(rest.translation, rest.rotation, rest.scale);
        Self { transform, motion: (!tracks.is_empty()).then(|| Box::new((rest, tracks))), ..Self::default() }
    }
}

impl Tree {
    /// Adds an item, and returns its index.
    pub fn add(&mut self, parent: Option<usize>, item: Item) -> usize {
        let index = self.items.len();
        let parts = if let Role::Drawn(drawn) = &item.role { self.geometries[drawn.geometry].slots.len() } else { 0 };
        self.items.push(item);
        self.branches.push(Branch { children: Vec::new(), parts: parts as u64 });
        self.adopt(parent, index);
        index
    }

    pub fn adopt(&mut self, parent: Option<usize>, child: usize) {
        parent.into_iter().for_each(|parent| self.branches[parent].children.push(child));
    }
}
