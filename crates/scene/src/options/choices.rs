//! The values of options that are not numbers.

use std::path::PathBuf;

use zscale_texture::{Image, Panorama, address};

use crate::NodeId;

/// Which of a scene's cameras to look through. Made from a name, an index or a node by `into`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CameraChoice {
    /// The first camera that has this name, or whose node has. If there is none, a number counts as an index.
    Name(String),
    /// The camera that this many others precede among the scene's nodes.
    Index(usize),
    /// The camera of this node.
    Node(NodeId),
}

impl From<&str> for CameraChoice {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for CameraChoice {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

impl From<usize> for CameraChoice {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

impl From<NodeId> for CameraChoice {
    fn from(node: NodeId) -> Self {
        Self::Node(node)
    }
}

/// How edges are smoothed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Antialiasing {
    /// One sample at each pixel's centre.
    None,
    /// Four samples at Vulkan's standard positions; each triangle is shaded once in a pixel.
    #[default]
    Msaa4,
    /// Two by two samples on a regular grid, each shaded. It also smooths highlights and the edges of masks.
    Ssaa2,
    /// Four by four samples on a regular grid, each shaded.
    Ssaa4,
}

/// Whether a picture shows surfaces, lines on them, or both. Depth, normals and ids always show surfaces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// Surfaces.
    #[default]
    Solid,
    /// Every edge, hidden ones too, and no surface.
    Wireframe,
    /// Surfaces, with the edges that are in sight drawn over them.
    Edges,
    /// Surfaces, with their silhouettes, creases and borders drawn over them.
    Outlined,
    /// Those lines, and no surface.
    Lines,
}

/// How Gaussian splats are drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SplatMode {
    /// [`Antialiased`](Self::Antialiased) for splats that say they were trained so, and otherwise classic.
    #[default]
    Auto,
    /// As by Kerbl and others (2023): each is widened by 0.3 square pixels.
    Classic,
    /// The same, and each is as much fainter as it has become larger.
    Antialiased,
    /// The centres of those with an opacity of 5% or more, as a point cloud.
    Points,
}

/// What shows where nothing is drawn.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Background {
    /// An opaque sRGB colour.
    Color([u8; 3]),
    /// Nothing: alpha is zero.
    Transparent,
    /// An sRGB picture, scaled to cover the frame and cropped about its middle. Its alpha is ignored.
    Picture(Image),
    /// The same from a file, which a renderer reads once and then keeps.
    File(PathBuf),
    /// From one sRGB colour at the top to another at the bottom.
    Gradient([[u8; 3]; 2]),
    /// From one sRGB colour in the middle to another in the corners.
    RadialGradient([[u8; 3]; 2]),
}

/// Pictures are equal if one is a clone of the other.
impl PartialEq for Background {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Color(ours), Self::Color(theirs)) => ours == theirs,
            (Self::Transparent, Self::Transparent) => true,
            (Self::Picture(ours), Self::Picture(theirs)) => address(ours) == address(theirs),
            (Self::File(ours), Self::File(theirs)) => ours == theirs,
            (Self::Gradient(ours), Self::Gradient(theirs)) => ours == theirs,
            (Self::RadialGradient(ours), Self::RadialGradient(theirs)) => ours == theirs,
            _ => false,
        }
    }
}

impl Default for Background {
    fn default() -> Self {
        Self::Color([0x30, 0x34, 0x3b])
    }
}

/// The light that surrounds a scene, beside the scene's own lights.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub enum Environment {
    /// The built-in studio.
    #[default]
    Studio,
    /// Darkness.
    None,
    /// A panorama in memory.
    Panorama(Panorama),
    /// A panorama in an `.hdr` or `.exr` file, which a renderer reads once and then keeps.
    File(PathBuf),
    /// The built-in studio for pictures on white: a light tent with soft boxes, and dark cards that give metal its edges.
    Bright,
}

/// What every surface is made to look like. Each keeps a surface's colour, but for clay, and its relief and holes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finish {
    /// Each surface's own material.
    #[default]
    Own,
    /// Plastic with a satin sheen.
    Plastic,
    /// Paint with no highlights to speak of.
    Matte,
    /// Lacquer or glaze.
    Glossy,
    /// Metal with a satin sheen.
    Metal,
    /// Metal that is polished to a mirror.
    Chrome,
    /// Matte, and of one warm grey unless a colour is given.
    Clay,
    /// Solid glass.
    Glass,
}

/// How unbounded light is brought into the display's range.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Tonemap {
    /// Khronos PBR Neutral, which keeps base colours as they are.
    Neutral,
    /// Stephen Hill's fit of the ACES film curve.
    Aces,
    /// Clamp.
    None,
    /// [`Neutral`](Self::Neutral) for surfaces that are lit. Those that are not keep their colour exactly.
    #[default]
    Auto,
}

/// The axes that a frame's normals are given in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NormalSpace {
    /// The world's.
    #[default]
    World,
    /// The camera's, as in OpenGL: x right, y up and z towards the viewer.
    Camera,
    /// The camera's, as in OpenCV: x right, y down and z away from the viewer.
    OpenCv,
}
