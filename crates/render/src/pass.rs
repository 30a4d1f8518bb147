//! The kinds of trip through the rasterizer, and what each is given.

use zscale_raster::{Color, Opacity, Plan, Precision};
use zscale_scene::{AlphaMode, Material};

use crate::backdrop::Behind;
use crate::camera::Camera;
use crate::drawing::is_cut_out;
use crate::lights::Lights;
use crate::placement::Faces;
use crate::prepared::Prepared;
use crate::scenery::ShownScenery;
use crate::shading::Tone;
use crate::sight::Sight;
use crate::tracing::Traced;
use crate::{Edges, View};

/// One trip through the rasterizer, for colour, for data, or for both from the same vertices.
#[derive(Clone, Copy)]
pub(crate) struct Pass<'a> {
    pub prepared: &'a Prepared<'a>,
    pub camera: &'a Camera,
    /// What that camera may see.
    pub sight: &'a Sight,
    pub color: Option<ColorPass<'a>>,
    pub data: Option<DataKind>,
}

/// What a pass's colours are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ColorKind {
    /// The finished picture.
    Picture,
    /// Light with no tone curve. The curve comes before blending, so this cannot share the picture's pass.
    Light,
    /// The light of all but transmissive surfaces, which is what those show.
    Backdrop,
}

/// The inputs for a pass's colours.
#[derive(Clone, Copy)]
pub(crate) struct ColorPass<'a> {
    pub kind: ColorKind,
    pub msaa: bool,
    pub lights: &'a Lights<'a>,
    /// What lies behind transmissive surfaces, if any is in sight.
    pub behind: Option<Behind<'a>>,
    /// The light that lit triangles show in place of being shaded.
    pub traced: Option<&'a Traced>,
    pub tone: Tone,
    /// sRGB with straight alpha.
    pub background: [u8; 4],
    /// Whether the surrounding light shows in place of the background.
    pub skybox: bool,
    /// A picture that shows there, if the surrounding light does not.
    pub scenery: Option<ShownScenery<'a>>,
    pub edges: Option<Edges>,
    /// Raises each sampler's anisotropy to this.
    pub anisotropy: u8,
    /// Whether no shortcut is taken.
    pub general: bool,
}

/// What a pass takes from each pixel's centre.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DataKind {
    /// The depth of the nearest surface, blended ones included.
    Depth,
    /// That, with the labels that the frame wants.
    Labels,
    /// That depth, with the item and the corners of the triangle.
    Pick,
    /// The same, of lit triangles alone.
    Traced,
    /// The depth of the surfaces that are not blended.
    Survey,
    /// The depth of those that are not transmissive either.
    Occluders,
    /// The depth of the triangles that stop light. One that stops only some has holes.
    Casters,
    /// The depth of the triangles that hide a drawing's lines: all that are at least half opaque.
    Screens,
    /// The depth of those among them whose texture cuts holes.
    Cutouts,
}

/// A pass for depth alone, with a camera of its own.
#[derive(Clone, Copy)]
pub(crate) struct DepthPass {
    pub kind: DataKind,
    pub view: View,
    pub size: [u32; 2],
    pub faces: Faces,
}

fn own_opacity(material: &Material) -> Opacity {
    match material.alpha_mode {
        AlphaMode::Mask(_) => Opacity::Masked,
        AlphaMode::Blend => Opacity::Blended,
        _ => Opacity::Opaque,
    }
}

impl ColorPass<'_> {
    pub fn is_wireframe(&self) -> bool {
        self.edges.is_some_and(|edges| edges.alone)
    }

    /// How a material is drawn, if at all.
    pub fn opacity(&self, material: &Material) -> Option<Opacity> {
        match self.kind {
            ColorKind::Backdrop if material.transmission > 0.0 => None,
            _ if self.is_wireframe() => Some(Opacity::Blended),
            _ => Some(own_opacity(material)),
        }
    }

    /// `blends` says whether a blended surface may be in sight, and `shrunk` whether the picture is supersampled.
    pub fn plan(&self, blends: bool, shrunk: bool) -> Plan {
        // Dividing by a low alpha would magnify the steps of 15 bits.
        let is_page = self.traced.is_some() || self.behind.is_some_and(|behind| behind.is_page);
        let faint = self.background[3] < u8::MAX && (blends || is_page);
        let narrow = self.kind == ColorKind::Picture && !(faint || shrunk || self.general);
        Plan {
            msaa: self.msaa,
            background: Some(Color::from_srgb(self.background)),
            precision: if narrow { Precision::Halves } else { Precision::Floats },
            keeps_depth: false,
            general: self.general,
        }
    }
}

impl DataKind {
    /// How a material is drawn, if at all.
    pub fn opacity(self, material: &Material, triangles: bool) -> Option<Opacity> {
        let (own, transmits) = (own_opacity(material), material.transmission > 0.0);
        match self {
            Self::Survey | Self::Occluders if own == Opacity::Blended => None,
            Self::Occluders if transmits => None,
            Self::Traced if material.unlit || !triangles => None,
            Self::Casters | Self::Screens | Self::Cutouts if !triangles => None,
            Self::Cutouts if !is_cut_out(material) => None,
            Self::Casters if transmits => Some(Opacity::Masked),
            _ if own == Opacity::Blended => Some(Opacity::Masked),
            _ => Some(own),
        }
    }

    pub fn is_shaded(self) -> bool {
        matches!(self, Self::Labels | Self::Pick | Self::Traced)
    }

    pub fn plan(self) -> Plan {
        let precision = if self == Self::Labels { Precision::Nothing } else { Precision::Floats };
        Plan { background: self.is_shaded().then(Color::default), precision, ..Plan::default() }
    }
}
