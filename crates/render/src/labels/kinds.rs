//! The labels that a frame can have.

/// Something that is known of the nearest surface at each pixel's centre. It is never blended across an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Label {
    /// Three floats: the unit normal on the side that is seen, by default in the world and without normal maps.
    Normals,
    /// An integer: the node's object id.
    Ids,
    /// An integer: the class of the node, or of the nearest one above it that has a class; 0 if none has.
    Classes,
    /// Three floats: the linear base colour, with its map and the vertices' colours.
    Albedo,
    /// Two floats: the mesh's first texture coordinates, whose origin is an image's top left corner.
    Uvs,
    /// An integer: the triangle's index in its mesh, or `u32::MAX` where there is no triangle.
    Triangles,
    /// Three floats: the weights of that triangle's vertices, in the order of its indices.
    Barycentrics,
    /// Three floats: the position in the node's own space.
    ObjectCoords,
    /// Two floats: the pixels to the right and down by which the point moves to a second state of the scene.
    Flow,
}

/// The number of labels.
pub const LABELS: usize = Label::ALL.len();

impl Label {
    /// Every label.
    pub const ALL: &[Self] = &[
        Self::Normals,
        Self::Ids,
        Self::Classes,
        Self::Albedo,
        Self::Uvs,
        Self::Triangles,
        Self::Barycentrics,
        Self::ObjectCoords,
        Self::Flow,
    ];

    /// Its name as a method of a frame, such as `object_coords`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Normals => "normals",
            Self::Ids => "ids",
            Self::Classes => "classes",
            Self::Albedo => "albedo",
            Self::Uvs => "uvs",
            Self::Triangles => "triangles",
            Self::Barycentrics => "barycentrics",
            Self::ObjectCoords => "object_coords",
            Self::Flow => "flow",
        }
    }

    /// The number of 32-bit values in a pixel.
    #[inline]
    pub fn channels(self) -> usize {
        match self {
            Self::Ids | Self::Classes | Self::Triangles => 1,
            Self::Uvs | Self::Flow => 2,
            Self::Normals | Self::Albedo | Self::Barycentrics | Self::ObjectCoords => 3,
        }
    }

    /// Whether they are `f32`, and not `u32`.
    pub fn is_float(self) -> bool {
        !matches!(self, Self::Ids | Self::Classes | Self::Triangles)
    }

    /// The bits of each value where nothing is drawn.
    #[doc(hidden)]
    #[inline]
    pub fn empty(self) -> u32 {
        if self == Self::Triangles { u32::MAX } else { 0 }
    }
}
