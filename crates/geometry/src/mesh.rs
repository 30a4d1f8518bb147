//! Indexed meshes, valid by construction.

use std::fmt;
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use rayon::prelude::*;

use crate::Bounds;
use crate::clusters::Prepared;

/// What a mesh's indices describe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// Three indices each, counter-clockwise seen from the front.
    Triangles,
    /// Two indices each.
    Lines,
    /// One index each.
    Points,
}

impl Topology {
    /// The number of indices in one primitive.
    pub fn corners(self) -> usize {
        match self {
            Self::Triangles => 3,
            Self::Lines => 2,
            Self::Points => 1,
        }
    }
}

/// Why data does not make a mesh.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// An index names a vertex that does not exist.
    #[error("primitive {primitive} uses vertex {index}, but there are only {vertices} vertices")]
    #[non_exhaustive]
    IndexOutOfRange {
        /// The triangle or line, counted from 0.
        primitive: usize,
        /// The index found there.
        index: u32,
        /// The number of vertices.
        vertices: usize,
    },
    /// An attribute does not have one value for each vertex.
    #[error("there are {found} {attribute} for {vertices} vertices")]
    #[non_exhaustive]
    WrongLength {
        /// The attribute's name, in the plural.
        attribute: &'static str,
        /// The number of values given.
        found: usize,
        /// The number of vertices.
        vertices: usize,
    },
    /// There are more vertices or indices than one mesh can address.
    #[error("a mesh holds at most 500 million vertices and 2 billion indices")]
    TooLarge,
}

const MAX_VERTICES: usize = 500_000_000;
const MAX_INDICES: usize = 2_000_000_000;

/// One value for each vertex, then two spare ones, so that a 16-byte load at any vertex stays inside.
#[derive(Clone)]
pub(crate) struct Attribute<const N: usize>(Arc<Vec<[f32; N]>>);

impl<const N: usize> Attribute<N>
where
    [f32; N]: Pod,
{
    fn new(mut values: Vec<[f32; N]>) -> Self {
        values.reserve_exact(2);
        values.extend([[0.0; N]; 2]);
        Self(Arc::new(values))
    }

    /// The bits of all values, the spare ones included.
    #[inline(always)]
    pub(crate) fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0)
    }

    fn values(&self) -> &[[f32; N]] {
        &self.0[..self.0.len() - 2]
    }
}

/// Vertices and the triangles, lines or points between them.
///
/// Clones share their data, and what was prepared for drawing it. Primitives with a position that is not finite are
/// not drawn. Without normals, triangles are shaded flat.
///
/// ```
/// # use zscale_geometry::Mesh;
/// let positions = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let mut mesh = Mesh::triangles(&positions[..], [[0, 1, 2]])?;
/// mesh.set_normals([[0.0, 0.0, 1.0]; 3])?.set_uvs([[0.0, 1.0], [1.0, 1.0], [0.0, 0.0]])?;
/// assert_eq!(mesh.primitive_count(), 1);
/// assert!(Mesh::triangles(positions, [[0, 1, 3]]).is_err(), "there is no vertex 3");
/// # Ok::<(), zscale_geometry::MeshError>(())
/// ```
#[derive(Clone)]
pub struct Mesh {
    topology: Topology,
    indices: Arc<Vec<u32>>,
    pub(crate) positions: Attribute<3>,
    pub(crate) normals: Option<Attribute<3>>,
    pub(crate) tangents: Option<Attribute<4>>,
    pub(crate) uvs: [Option<Attribute<2>>; 2],
    pub(crate) colors: Option<Attribute<4>>,
    bounds: Arc<OnceLock<Option<Bounds>>>,
    pub(crate) prepared: Prepared,
}

impl Mesh {
    /// A mesh of triangles, counter-clockwise seen from the front.
    pub fn triangles(
        positions: impl Into<Vec<[f32; 3]>>,
        indices: impl Into<Vec<[u32; 3]>>,
    ) -> Result<Self, MeshError> {
        Self::new(Topology::Triangles, positions.into(), indices.into().into_flattened())
    }

    /// A mesh of line segments.
    pub fn lines(positions: impl Into<Vec<[f32; 3]>>, indices: impl Into<Vec<[u32; 2]>>) -> Result<Self, MeshError> {
        Self::new(Topology::Lines, positions.into(), indices.into().into_flattened())
    }

    /// A point cloud.
    pub fn points(positions: impl Into<Vec<[f32; 3]>>) -> Result<Self, MeshError> {
        let positions = positions.into();
        let indices = (0..positions.len().min(MAX_VERTICES) as u32).collect();
        Self::new(Topology::Points, positions, indices)
    }

    fn new(topology: Topology, positions: Vec<[f32; 3]>, indices: Vec<u32>) -> Result<Self, MeshError> {
        let vertices = positions.len();
        if vertices > MAX_VERTICES || indices.len() > MAX_INDICES {
            return Err(MeshError::TooLarge);
        }
        // The maximum vectorises; the search for the place runs only on failure.
        if indices.iter().copied().max().is_some_and(|index| index as usize >= vertices) {
            let at = indices.iter().position(|&index| index as usize >= vertices).unwrap_or(0);
            return Err(MeshError::IndexOutOfRange {
                primitive: at / topology.corners(),
                index: indices[at],
                vertices,
            });
        }
        Ok(Self {
            topology,
            indices: Arc::new(indices),
            positions: Attribute::new(positions),
            normals: None,
            tangents: None,
            uvs: [None, None],
            colors: None,
            bounds: Arc::default(),
            prepared: Prepared::default(),
        })
    }

    fn attribute<const N: usize>(&self, name: &'static str, values: Vec<[f32; N]>) -> Result<Attribute<N>, MeshError>
    where
        [f32; N]: Pod,
    {
        let (found, vertices) = (values.len(), self.positions().len());
        if found != vertices {
            return Err(MeshError::WrongLength { attribute: name, found, vertices });
        }
        Ok(Attribute::new(values))
    }

    /// Moves the vertices. Their number stays, and so does the grouping that was prepared for drawing.
    pub fn set_positions(&mut self, positions: impl Into<Vec<[f32; 3]>>) -> Result<&mut Self, MeshError> {
        self.positions = self.attribute("positions", positions.into())?;
        self.bounds = Arc::default();
        self.prepared.forget_volumes();
        Ok(self)
    }

    /// Gives each vertex a normal.
    pub fn set_normals(&mut self, normals: impl Into<Vec<[f32; 3]>>) -> Result<&mut Self, MeshError> {
        self.normals = Some(self.attribute("normals", normals.into())?);
        Ok(self)
    }

    /// Gives each vertex a tangent, with the bitangent's sign in the last place, as in glTF.
    pub fn set_tangents(&mut self, tangents: impl Into<Vec<[f32; 4]>>) -> Result<&mut Self, MeshError> {
        self.tangents = Some(self.attribute("tangents", tangents.into())?);
        Ok(self)
    }

    /// Gives each vertex texture coordinates; (0, 0) is an image's top left corner.
    pub fn set_uvs(&mut self, uvs: impl Into<Vec<[f32; 2]>>) -> Result<&mut Self, MeshError> {
        self.uvs[0] = Some(self.attribute("texture coordinates", uvs.into())?);
        Ok(self)
    }

    /// Gives each vertex a second set of texture coordinates.
    pub fn set_second_uvs(&mut self, uvs: impl Into<Vec<[f32; 2]>>) -> Result<&mut Self, MeshError> {
        self.uvs[1] = Some(self.attribute("texture coordinates", uvs.into())?);
        Ok(self)
    }

    /// Gives each vertex a linear RGBA colour, which multiplies the material's base colour.
    pub fn set_colors(&mut self, colors: impl Into<Vec<[f32; 4]>>) -> Result<&mut Self, MeshError> {
        self.colors = Some(self.attribute("colours", colors.into())?);
        Ok(self)
    }

    /// What the indices describe.
    #[inline]
    pub fn topology(&self) -> Topology {
        self.topology
    }

    /// The indices of all primitives, one primitive after another.
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    /// The number of triangles, lines or points.
    pub fn primitive_count(&self) -> usize {
        self.indices.len() / self.topology.corners()
    }

    /// The vertices' positions.
    #[inline]
    pub fn positions(&self) -> &[[f32; 3]] {
        self.positions.values()
    }

    /// The vertices' normals.
    #[inline]
    pub fn normals(&self) -> Option<&[[f32; 3]]> {
        self.normals.as_ref().map(Attribute::values)
    }

    /// The vertices' tangents.
    #[inline]
    pub fn tangents(&self) -> Option<&[[f32; 4]]> {
        self.tangents.as_ref().map(Attribute::values)
    }

    /// The vertices' texture coordinates.
    #[inline]
    pub fn uvs(&self) -> Option<&[[f32; 2]]> {
        self.uvs[0].as_ref().map(Attribute::values)
    }

    /// The vertices' second set of texture coordinates.
    #[inline]
    pub fn second_uvs(&self) -> Option<&[[f32; 2]]> {
        self.uvs[1].as_ref().map(Attribute::values)
    }

    /// The vertices' colours.
    #[inline]
    pub fn colors(&self) -> Option<&[[f32; 4]]> {
        self.colors.as_ref().map(Attribute::values)
    }

    /// The box around the finite vertices that the primitives use, or `None` if there is none.
    pub fn bounds(&self) -> Option<Bounds> {
        if let Some(bounds) = self.bounds.get() {
            return *bounds;
        }
        // Computed outside `get_or_init`: a rayon thread may re-enter here while it waits, and would deadlock.
        const CHUNK: usize = 1 << 16;
        let positions = self.positions();
        let of = |indices: &[u32]| Bounds::of(indices.iter().map(|&index| positions[index as usize].map(f64::from)));
        let bounds = if self.indices.len() <= CHUNK {
            of(&self.indices)
        } else {
            self.indices.par_chunks(CHUNK).filter_map(of).reduce_with(Bounds::union)
        };
        *self.bounds.get_or_init(|| bounds)
    }
}

impl fmt::Debug for Mesh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Mesh({} {:?}, {} vertices)", self.primitive_count(), self.topology, self.positions().len())
    }
}
