//! A source whose "colour" is data: the world normal, and in the place of alpha the bits of an id.

use zscale_geometry::{Cluster, Mesh, Topology, Vertices};
use zscale_raster::{Column, Fragments, Item, Layout, Opacity, Patch, Purpose, Source, Surface, VertexColumn};
use zscale_scene::NodeId;
use zscale_simd::{F32, Mask, Row, Vec3, each, kernel};

use crate::camera::Camera;
use crate::placement::Placement;
use crate::source::SceneSource;

/// The varyings added here: the two halves of the id, each exact in f32, and a vector.
const VARYINGS: usize = 5;

/// Where a surface's normal comes from.
#[derive(Clone, Copy, PartialEq)]
enum Normal {
    /// The vector is the vertices' normal. It is turned over on faces of this winding: clockwise if true.
    Given { back: Option<bool> },
    /// The vector is the position, whose derivatives span the face.
    Flat,
    /// Lines and points without normals face the viewer.
    Viewer,
}

/// All that tells one shader from another.
#[derive(Clone, Copy, PartialEq)]
struct Recipe {
    normal: Normal,
    /// For a surface with holes: the scene's shader, which knows them, and the number of its varyings, which go first.
    cutout: Option<(u64, usize)>,
}

impl Recipe {
    fn first_varying(self) -> usize {
        self.cutout.map_or(0, |(_, varyings)| varyings)
    }
}

pub(crate) struct DataSource<'a> {
    scene: SceneSource<'a>,
    /// A shader's name is its index here.
    recipes: Vec<Recipe>,
    current: Recipe,
    /// For picking: each item that was in sight. An id is then one more than a place here, and red holds the corners.
    pub seen: Option<Vec<Item>>,
}

impl<'a> DataSource<'a> {
    pub fn new(scene: SceneSource<'a>) -> Self {
        Self { scene, recipes: Vec::new(), current: Recipe { normal: Normal::Viewer, cutout: None }, seen: None }
    }
}

impl Source for DataSource<'_> {
    fn begin_tile(&mut self, items: &mut [Item]) {
        self.scene.begin_tile(items);
    }

    fn prefetch(&mut self, item: &Item, imminent: bool) {
        self.scene.prefetch(item, imminent);
    }

    fn patch(&mut self, item: &Item, patch: &mut Patch) -> Option<Surface> {
        let (surface, (placement, mesh, _)) = (self.scene.patch(item, patch)?, self.scene.resolve(item)?);
        let normal = match (mesh.normals(), mesh.topology() == Topology::Triangles) {
            (Some(_), triangles) => Normal::Given { back: triangles.then_some(!placement.mirrored) },
            (None, true) => Normal::Flat,
            (None, false) => Normal::Viewer,
        };
        let cutout = (item.opacity == Opacity::Masked).then_some((surface.shader, surface.layout.varyings));
        self.current = Recipe { normal, cutout };
        let shader = self.recipes.iter().position(|recipe| *recipe == self.current).unwrap_or_else(|| {
            self.recipes.push(self.current);
            self.recipes.len() - 1
        });

        let mut layout = if cutout.is_some() { surface.layout } else { Layout::default() };
        if normal == Normal::Flat {
            layout.derivatives |= 0b11100 << layout.varyings;
        }
        (layout.varyings, layout.triangles) = (layout.varyings + VARYINGS, self.seen.is_some());
        Some(Surface { shader: shader as u64, layout, ..surface })
    }

    fn varyings(&mut self, item: &Item, columns: &mut [VertexColumn]) {
        let Some((placement, mesh, cluster)) = self.scene.resolve(item) else { return };
        let (theirs, ours) = columns.split_at_mut(self.current.first_varying());
        if !theirs.is_empty() {
            self.scene.varyings(item, theirs);
        }
        let mut id = NodeId::from_index(placement.name[0] as usize).object_id();
        if let Some(seen) = &mut self.seen {
            seen.push(*item);
            id = seen.len() as u32;
        }
        for (column, half) in ours.iter_mut().zip([id & 0xFFFF, id >> 16]) {
            column.fill(Row([(half as f32).to_bits(); _]));
        }
        vectors(self.scene.frame.simd, placement, mesh, &cluster, &mut ours[2..]);
    }

    fn shade(&mut self, shader: u64, purpose: Purpose, fragments: &Fragments, rgba: &mut [Column; 4]) {
        let (recipe, frame) = (self.recipes[shader as usize], self.scene.frame);
        if let (Purpose::Coverage, Some((shader, _))) = (purpose, recipe.cutout) {
            return self.scene.shade(shader, purpose, fragments, rgba);
        }
        data(frame.simd, frame.camera, recipe, fragments, rgba);
        if self.seen.is_some() {
            rgba[0] = fragments.triangles.corners;
        }
    }
}

kernel! {
    /// The vertices' normals or, without any, their positions from the cluster's first, both in the world's axes.
    fn vectors<'a, L>(
        simd,
        placement: &'a Placement,
        mesh: &'a Mesh,
        cluster: &'a Cluster<'a>,
        columns: &'a mut [VertexColumn],
    ) {
        let origin = mesh.positions()[cluster.vertices[0] as usize].map(|at| if at.is_finite() { at } else { 0.0 });
        for row in 0..cluster.vertex_rows() {
            let vertices = Vertices::<L>::new(mesh, cluster, row);
            let vector = match mesh.normals() {
                Some(_) => vertices.normal().transform(&placement.normal).normalize(),
                None => (vertices.position() - origin).transform(&placement.linear),
            };
            [columns[0][row], columns[1][row], columns[2][row]] = each!(at in 3 => vector.to_array()[at].into());
        }
    }
}

kernel! {
    fn data<'a, L>(simd, camera: &'a Camera, recipe: Recipe, fragments: &'a Fragments, rgba: &'a mut [Column; 4]) {
        let varyings = &fragments.varyings[recipe.first_varying()..][..VARYINGS];
        for row in 0..fragments.rows {
            let view = camera.to_viewer(each!(axis in 2 => fragments.position[axis][row].f32::<L>()));
            let [vector, right, down] =
                each!(part in 3 => Vec3::from(each!(at in 3 => varyings[2 + at][part][row].f32::<L>())));
            let normal = match recipe.normal {
                Normal::Given { back: None } => vector,
                Normal::Given { back: Some(clockwise) } => {
                    let back = if clockwise { fragments.clockwise[row] } else { !fragments.clockwise[row] };
                    Mask::from_bits(back).select(-vector, vector)
                }
                Normal::Flat => {
                    // Scaled, so that the product stays in range at any size of scene.
                    let scale = 1.0 / (right.x.abs() + right.y.abs() + right.z.abs()).max(f32::MIN_POSITIVE);
                    (down * scale).cross(right * scale)
                }
                Normal::Viewer => view,
            };
            let square = normal.dot(normal);
            let normal = (square.gt(1e-30) & square.lt(f32::MAX)).select(normal.normalize(), view);
            let [low, high] = each!(half in 2 => {
                let value: F32<L> = varyings[half][0][row].f32();
                (value.clamp(0.0, 65535.0) + 0.5).to_i32().as_u32()
            });
            [rgba[0][row], rgba[1][row], rgba[2][row]] = each!(at in 3 => normal.to_array()[at].into());
            rgba[3][row] = (low | high << 16).into();
        }
    }
}
