//! Indexed meshes, valid by construction.

use std::fmt;
use std::sync::{Arc, OnceLock};

use bytemuck::Pod;
use rayon::prelude::*;

use crate::clusters::Prepared;
use crate::colors::{Colors, Compact};
use crate::derived::Derived;
use crate::{Bounds, Scalars, add_scalars, named_scalars};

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
    pub(crate) fn new(mut values: Vec<[f32; N]>) -> Self {
        values.reserve_exact(2);
        values.extend([[0.0; N]; 2]);
        Self(Arc::new(values))
    }

    /// The bits of all values, the spare ones included.
    #[inline(always)]
    pub(crate) fn words(&self) -> &[u32] {
        bytemuck::cast_slice(&self.0)
    }

    pub(crate) fn values(&self) -> &[[f32; N]] {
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
    /// Those of points are made only if they are asked for.
    indices: Arc<OnceLock<Vec<u32>>>,
    pub(crate) positions: Attribute<3>,
    pub(crate) normals: Option<Attribute<3>>,
    pub(crate) tangents: Option<Attribute<4>>,
    pub(crate) uvs: [Option<Attribute<2>>; 2],
    pub(crate) colors: Option<Colors>,
    pub(crate) scalars: Vec<(Arc<str>, Arc<Scalars>)>,
    bounds: Arc<OnceLock<Option<Bounds>>>,
    pub(crate) prepared: Prepared,
    pub(crate) derived: Derived,
    pub(crate) splats: Option<crate::SplatRows>,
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
        Self::new(Topology::Points, positions.into(), Vec::new())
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
        Ok(Self::valid(topology, positions, indices))
    }

    /// For data that needs no checking.
    pub(crate) fn valid(topology: Topology, positions: Vec<[f32; 3]>, indices: Vec<u32>) -> Self {
        Self {
            topology,
            indices: Arc::new(if topology == Topology::Points { OnceLock::new() } else { indices.into() }),
            positions: Attribute::new(positions),
            normals: None,
            tangents: None,
            uvs: [None, None],
            colors: None,
            scalars: Vec::new(),
            bounds: Arc::default(),
            prepared: Prepared::default(),
            derived: Derived::default(),
            splats: None,
        }
    }

    /// Checks values that are about to replace an attribute, and forgets what was made from the old ones.
    fn attribute<const N: usize>(
        &mut self,
        name: &'static str,
        values: Vec<[f32; N]>,
    ) -> Result<Attribute<N>, MeshError>
    where
        [f32; N]: Pod,
    {
        self.check_length(name, values.len())?;
        self.derived.sections = Arc::default();
        Ok(Attribute::new(values))
    }

    pub(crate) fn check_length(&self, attribute: &'static str, found: usize) -> Result<(), MeshError> {
        let vertices = self.positions().len();
        if found == vertices { Ok(()) } else { Err(MeshError::WrongLength { attribute, found, vertices }) }
    }

    /// Moves the vertices. Their number stays, and so does the grouping of triangles and lines for drawing.
    pub fn set_positions(&mut self, positions: impl Into<Vec<[f32; 3]>>) -> Result<&mut Self, MeshError> {
        self.positions = self.attribute("positions", positions.into())?;
        self.bounds = Arc::default();
        self.prepared.forget_volumes();
        self.derived.outline = Arc::default();
        self.splats.iter_mut().for_each(crate::SplatRows::forget_centres);
        Ok(self)
    }

    /// Gives each vertex a normal.
    pub fn set_normals(&mut self, normals: impl Into<Vec<[f32; 3]>>) -> Result<&mut Self, MeshError> {
        self.normals = Some(self.attribute("normals", normals.into())?);
        self.derived.outline = Arc::default();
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
        let colors = colors.into();
        self.check_length("colours", colors.len())?;
        let compact = (self.topology == Topology::Points).then(|| Compact::from_linear(&colors)).flatten();
        Ok(self.recolor(Some(compact.map_or_else(|| Colors::Linear(Attribute::new(colors)), Colors::compact))))
    }

    /// Gives each vertex its colour as bytes of sRGB and alpha, which take a quarter of the memory of floats.
    pub fn set_srgb_colors(&mut self, colors: impl Into<Vec<[u8; 4]>>) -> Result<&mut Self, MeshError> {
        let colors = colors.into();
        self.check_length("colours", colors.len())?;
        Ok(self.recolor(Some(Colors::compact(Compact::Srgb(colors)))))
    }

    /// Takes the vertices' colours away, which leaves the material's own.
    pub fn clear_colors(&mut self) -> &mut Self {
        self.recolor(None)
    }

    pub(crate) fn recolor(&mut self, colors: Option<Colors>) -> &mut Self {
        (self.colors, self.derived.sections) = (colors, Arc::default());
        self
    }

    /// Gives each vertex a number under a name, by which the option `color_by` can colour the mesh.
    ///
    /// Numbers below 65536 are kept to the precision of an f32, and the rest exactly.
    ///
    /// ```
    /// # use zscale_geometry::Mesh;
    /// let mut cloud = Mesh::points([[0.0, 0.0, 0.0], [1.0, 0.0, 0.0]])?;
    /// cloud.set_scalars("temperature", [19.5, 21.0])?;
    /// assert!(cloud.scalars("temperature").unwrap().eq([19.5, 21.0]));
    /// # Ok::<(), zscale_geometry::MeshError>(())
    /// ```
    pub fn set_scalars(
        &mut self,
        name: &str,
        values: impl IntoIterator<Item = impl Into<f64>>,
    ) -> Result<&mut Self, MeshError> {
        add_scalars(self, name, values.into_iter().map(Into::into).collect())?;
        Ok(self)
    }

    /// The names of the vertices' numbers, in the order in which they were first set.
    pub fn scalar_names(&self) -> impl Iterator<Item = &str> {
        named_scalars(self).map(|(name, _)| name)
    }

    /// The vertices' numbers of one name.
    pub fn scalars(&self, name: &str) -> Option<impl ExactSizeIterator<Item = f64> + use<'_>> {
        named_scalars(self).find(|(own, _)| *own == name).map(|(_, scalars)| scalars.iter())
    }

    /// What the indices describe.
    #[inline]
    pub fn topology(&self) -> Topology {
        self.topology
    }

    /// The indices of all primitives, one primitive after another.
    pub fn indices(&self) -> &[u32] {
        self.indices.get_or_init(|| (0..self.positions().len() as u32).collect())
    }

    /// The number of triangles, lines or points.
    pub fn primitive_count(&self) -> usize {
        if self.topology == Topology::Points {
            self.positions().len()
        } else {
            self.indices().len() / self.topology.corners()
        }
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

    /// The vertices' linear colours. If they are kept as bytes, the first call makes the floats, which then stay.
    #[inline]
    pub fn colors(&self) -> Option<&[[f32; 4]]> {
        self.colors.as_ref().map(|colors| colors.values(self.positions()))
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
        let of_points = |points: &[[f32; 3]]| Bounds::of(points.iter().map(|point| point.map(f64::from)));
        let bounds = match self.topology {
            Topology::Points if positions.len() <= CHUNK => of_points(positions),
            Topology::Points => positions.par_chunks(CHUNK).filter_map(of_points).reduce_with(Bounds::union),
            _ if self.indices().len() <= CHUNK => of(self.indices()),
            _ => self.indices().par_chunks(CHUNK).filter_map(of).reduce_with(Bounds::union),
        };
        *self.bounds.get_or_init(|| bounds)
    }
}

/// The values of [`Mesh::indices`], without making a list of those of points.
pub fn corner_vertices(mesh: &Mesh) -> impl Iterator<Item = u32> {
    let (listed, counted) =
        if mesh.topology == Topology::Points { (&[][..], mesh.positions().len()) } else { (mesh.indices(), 0) };
    listed.iter().copied().chain(0..counted as u32)
}

impl fmt::Debug for Mesh {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Mesh({} {:?}, {} vertices)", self.primitive_count(), self.topology, self.positions().len())
    }
}
