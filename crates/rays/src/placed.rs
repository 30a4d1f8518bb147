//! An instance as rays enter it.

use std::ops::Deref;

use glam::{DAffine3, DMat3, DVec3, Vec3};
use zscale_geometry::Mesh;

use crate::Ray;
use crate::extent::Extent;
use crate::hierarchy::Hierarchy;

/// A transform that squeezes one direction by more than this against another is applied to the vertices. Its inverse,
/// if it has one, would put rays so far away that their margins covered the whole mesh.
const WORST_CONDITION: f64 = 1e6;

/// A mesh at one place.
#[derive(Clone, Copy)]
pub struct Instance<'a> {
    /// Only triangles can be hit.
    pub mesh: &'a Mesh,
    /// From the mesh's space to the world.
    pub world: DAffine3,
    /// Whether it blocks a passage, rather than veiling it.
    pub solid: bool,
    /// Whether [`World::passages`](crate::World::passages) may spare its front.
    pub one_sided: bool,
}

/// A tree that is its mesh's, or one instance's own.
pub(crate) enum Tree<'a> {
    Shared(&'a Hierarchy),
    Own(Box<Hierarchy>),
}

impl Deref for Tree<'_> {
    type Target = Hierarchy;

    #[inline(always)]
    fn deref(&self) -> &Hierarchy {
        match self {
            Self::Shared(hierarchy) => hierarchy,
            Self::Own(hierarchy) => hierarchy,
        }
    }
}

/// One tree of an instance.
pub(crate) struct Placed<'a> {
    pub tree: Tree<'a>,
    /// Where the tree's origin lies in the world.
    origin: DVec3,
    inverse: DMat3,
    pub instance: u32,
    pub solid: bool,
    /// If it is one-sided, whether its fronts are counter-clockwise in the tree.
    pub front: Option<bool>,
}

impl<'a> Instance<'a> {
    /// Gives each of its trees, with a box in the world, unless that is not finite.
    pub(crate) fn place(&self, instance: u32, mut add: impl FnMut(Placed<'a>, Extent)) {
        let mut add = |tree: Tree<'a>, matrix: DMat3, mirrored: bool| {
            let origin = self.world.translation + matrix * tree.pivot.as_dvec3();
            if let Some(extent) = moved(&tree.extent, matrix, origin) {
                let front = self.one_sided.then_some(!mirrored);
                add(Placed { tree, origin, inverse: matrix.inverse(), instance, solid: self.solid, front }, extent);
            }
        };
        let matrix @ DMat3 { x_axis: x, y_axis: y, z_axis: z } = self.world.matrix3;
        let greatest =
            |columns: [DVec3; 3]| columns.iter().fold(0.0, |all, column| column.abs().max_element().max(all));
        let (length, area) = (greatest([x, y, z]), greatest([y.cross(z), z.cross(x), x.cross(y)]));
        if !self.world.is_finite() || area == 0.0 {
            return;
        }
        if length * area < matrix.determinant().abs() * WORST_CONDITION {
            return Hierarchy::of(self.mesh).iter().for_each(|tree| add(Tree::Shared(tree), matrix, false));
        }
        let mut positions: Vec<[f32; 3]> = zscale_memory::zeros(self.mesh.positions().len());
        for (moved, &position) in positions.iter_mut().zip(self.mesh.positions()) {
            *moved = (matrix * Vec3::from(position).as_dvec3()).as_vec3().into();
        }
        for tree in Hierarchy::all(self.mesh, &positions) {
            add(Tree::Own(Box::new(tree)), DMat3::IDENTITY, matrix.determinant() < 0.0);
        }
    }
}

impl Placed<'_> {
    /// A ray's origin and direction in the tree's space, where its distances are the same.
    #[inline(always)]
    pub fn localise(&self, ray: &Ray) -> [[f32; 3]; 2] {
        let origin = self.inverse * (Vec3::from(ray.origin).as_dvec3() - self.origin);
        let direction = self.inverse * Vec3::from(ray.direction).as_dvec3();
        [origin.as_vec3().into(), direction.as_vec3().into()]
    }
}

/// The box around a transformed box, if that is finite. The nodes' margins cover its rounding.
fn moved(extent: &Extent, matrix: DMat3, origin: DVec3) -> Option<Extent> {
    let [low, high] = [extent.low, extent.high].map(|side| Vec3::from_slice(&side).as_dvec3());
    let centre = origin + matrix * ((low + high) / 2.0);
    let half = matrix.abs() * ((high - low) / 2.0);
    let [low, high] = [centre - half, centre + half].map(|side| side.as_vec3());
    (low.is_finite() && high.is_finite()).then(|| Extent::point(low.into()).union(Extent::point(high.into())))
}
