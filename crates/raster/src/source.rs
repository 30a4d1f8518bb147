//! The interface between the rasterizer and whatever supplies vertices and shades fragments.

use zscale_geometry::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES, Cluster};
use zscale_simd::{Lanes, Row, U32, WIDTH};

use crate::{Dots, Fragments, Item, PointCluster, Relief, Shaded};

/// The most values that are interpolated across a primitive.
pub const MAX_VARYINGS: usize = 61;

/// One value for each vertex of a patch.
pub type VertexColumn = [Row; CLUSTER_VERTICES / WIDTH];

/// One value for each triangle of a patch.
pub type FlatColumn = [Row; CLUSTER_PRIMITIVES / WIDTH];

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
    /// At most 16 squares, or 8 round points.
    Points(Dots),
}

/// What a shader needs to know of its fragments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// The number of varyings, at most [`MAX_VARYINGS`].
    pub varyings: usize,
    /// A bit for each varying whose derivatives are needed. They are cheapest for the first three.
    pub derivatives: u64,
    /// Whether one set of derivatives may serve a whole block, where they hardly change.
    pub coarse: bool,
    /// The number of values that are the same all over a triangle.
    pub flats: usize,
    /// Whether [`Fragments::position`] is needed, and whether [`Fragments::clockwise`] is.
    pub positions: bool,
    /// See `positions`.
    pub sides: bool,
    /// Whether [`Fragments::edge_distance`] is needed.
    pub edges: bool,
    /// Whether the last two varyings are the weights of a triangle's second and third corner, whatever its vertices hold.
    pub weights: bool,
}

/// How a surface combines with what lies behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opacity {
    /// It hides what lies behind.
    Opaque,
    /// It hides what lies behind wherever its shader says that it is present.
    Masked,
    /// It is blended over what lies behind, in depth order at each sample.
    Blended,
}

/// The source's name for a shader. Names index a table, so they should count up from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ShaderId(pub u32);

/// How a patch is drawn on one canvas.
#[derive(Clone, Copy, Debug)]
pub struct Surface {
    /// Only an item that is [`blended`](Item::blended) may be [`Opacity::Blended`].
    pub opacity: Opacity,
    /// Fragments with the same shader are shaded together.
    pub shader: ShaderId,
    /// What that shader needs.
    pub layout: Layout,
}

/// Which of a tile's two canvases is meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The one for colour.
    Picture,
    /// The one for depth and labels, which has one sample at each pixel's centre.
    Data,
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

    /// The vertices of a packed triangle.
    pub(crate) fn corners(&self, packed: u32) -> [[f64; 4]; 3] {
        [0, 1, 2].map(|corner| self.vertex(packed >> (corner * CLUSTER_VERTICES.ilog2())))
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
    /// For [`Shaded::floats`].
    Floats,
    /// For [`Shaded::halves`].
    Halves,
    /// To learn whether a masked surface is there, which it is where the last of [`Shaded::floats`] is above 0.
    Coverage,
}

/// What a source fills in for a patch that is in sight.
pub struct Attributes<'a> {
    /// The layout's varyings.
    pub varyings: &'a mut [VertexColumn],
    /// The triangles in sight, packed as in a [`Patch`] below two bits that mean nothing. Spare lanes hold any triangle.
    pub triangles: &'a [[u32; WIDTH]],
    /// The layout's flat values, for those triangles.
    pub flats: &'a mut [FlatColumn],
}

/// Supplies one thread's tiles with vertices and colours. An item is named by its place in the current tile's list.
pub trait Source {
    /// The shader, without varyings, for the picture's samples that no solid surface covers. Without one they show the
    /// background.
    fn sky(&self) -> Option<ShaderId> {
        None
    }

    /// Announces a tile's items.
    fn begin_tile(&mut self, items: &[Item]);

    /// Says that an item's patch will be asked for in a few patches' time, and again when that is `imminent`.
    fn prefetch(&mut self, _item: usize, _imminent: bool) {}

    /// How an item is drawn on a canvas. `None` leaves it out.
    fn surface(&self, item: usize, role: Role) -> Option<Surface>;

    /// Transforms an item's vertices.
    fn patch(&mut self, item: usize, patch: &mut Patch) -> Shape;

    /// Computes what a shader needs of the last patch. Called only if some of it may be seen.
    fn attributes(&mut self, item: usize, shader: ShaderId, attributes: Attributes);

    /// What an item of [`points`](Item::points) stands for.
    fn points(&self, _item: usize) -> Option<PointCluster<'_>> {
        None
    }

    /// How the cloud that such an item is part of is shaded by its depths, if it is.
    fn relief(&self, _item: usize) -> Option<Relief> {
        None
    }

    /// [`attributes`](Self::attributes) for some points of that cloud, with a row of flat values for each row of them.
    fn point_attributes(&mut self, _item: usize, _shader: ShaderId, _points: Cluster, _attributes: Attributes) {}

    /// Shades each row of fragments.
    fn shade(&mut self, shader: ShaderId, purpose: Purpose, fragments: &Fragments, shaded: &mut Shaded);
}
