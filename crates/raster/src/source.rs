//! The interface between the rasterizer and whatever supplies vertices and shades fragments.

use zscale_geometry::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES, Cluster};
use zscale_simd::{Lanes, Row, U32, WIDTH};

use crate::{Column, Fragments, Item};

/// The most values that are interpolated across a primitive.
pub const MAX_VARYINGS: usize = 61;

/// One value for each vertex of a patch.
pub type VertexColumn = [Row; CLUSTER_VERTICES / WIDTH];

/// Which triangles are dropped, by their winding in the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cull {
    /// All are drawn.
    #[default]
    None,
    /// Clockwise triangles are dropped.
    Clockwise,
    /// Counter-clockwise triangles are dropped.
    CounterClockwise,
}

/// What a patch's primitives are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shape {
    /// Triangles.
    Triangles(Cull),
    /// At most 16 lines, of this width in pixels.
    Lines(f32),
    /// At most 16 squares, of this size in pixels.
    Points(f32),
}

/// What a shader needs interpolated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// The number of varyings, at most [`MAX_VARYINGS`].
    pub varyings: usize,
    /// A bit for each varying whose derivatives are needed.
    pub derivatives: u64,
    /// Whether [`Fragments::triangles`] is needed.
    pub triangles: bool,
}

/// How a patch is drawn.
#[derive(Clone, Copy, Debug)]
pub struct Surface {
    /// What its primitives are.
    pub shape: Shape,
    /// The source's name for its shader. Fragments with the same name are shaded together.
    pub shader: u64,
    /// What that shader needs.
    pub layout: Layout,
}

/// A cluster in clip space.
pub struct Patch {
    /// x, y, c and w, as [`ClipMatrix`](zscale_geometry::ClipMatrix) defines them for the grid's origin. The rest of
    /// the last row should repeat a vertex.
    pub position: [VertexColumn; 4],
    /// The number of rows of vertices.
    pub rows: usize,
    /// Vertex indices, six bits each, from the low bits up.
    pub primitives: [u32; CLUSTER_PRIMITIVES],
    /// The number of primitives.
    pub primitive_count: usize,
}

impl Default for Patch {
    fn default() -> Self {
        Self { position: Default::default(), rows: 0, primitives: [0; CLUSTER_PRIMITIVES], primitive_count: 0 }
    }
}

impl Patch {
    /// Takes over all of a cluster but its positions.
    #[inline(always)]
    pub fn set_primitives<L: Lanes>(&mut self, cluster: &Cluster) {
        (self.rows, self.primitive_count) = (cluster.vertex_rows(), cluster.primitive_count);
        for at in (0..cluster.primitive_count).step_by(WIDTH) {
            U32::<L>::load(&cluster.primitives[at..]).store(&mut self.primitives[at..]);
        }
    }

    /// One vertex's x, y, c and w.
    pub(crate) fn vertex(&self, index: u32) -> [f64; 4] {
        let index = index as usize % CLUSTER_VERTICES;
        self.position.each_ref().map(|column| column[index / WIDTH].float(index).into())
    }
}

/// Why fragments are shaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// For their colour: linear, and multiplied by alpha.
    Color,
    /// To learn whether a masked surface is there, which it is where alpha is above 0. Colour is not read.
    Coverage,
}

/// Supplies one thread's tiles with vertices and colours.
pub trait Source {
    /// The shader, without varyings, for the samples that no solid surface covers. Without one they show the background.
    fn sky(&self) -> Option<u64> {
        None
    }

    /// Announces a tile's items. The source may change their handles, which it then gets back.
    fn begin_tile(&mut self, _items: &mut [Item]) {}

    /// Says that an item's patch will be asked for in a few patches' time, and again when that is `imminent`.
    fn prefetch(&mut self, _item: &Item, _imminent: bool) {}

    /// Transforms an item's vertices. `None` leaves the item out.
    fn patch(&mut self, item: &Item, patch: &mut Patch) -> Option<Surface>;

    /// Computes the varyings of the last patch. Called only if some of it may be seen.
    fn varyings(&mut self, item: &Item, varyings: &mut [VertexColumn]);

    /// Computes red, green, blue and alpha for each row of fragments.
    fn shade(&mut self, shader: u64, purpose: Purpose, fragments: &Fragments, rgba: &mut [Column; 4]);
}
