//! Says why a picture is blank, black or burnt out, or leaves something out.
//!
//! An ordinary frame pays for a look at a few of its pixels and at its lights. Only a suspect one is drawn again.

mod blank;
mod view;

use std::fmt;

use crate::probe::Probe;
use crate::{Buffer, Error, exposure};

/// Why a picture does not show what was probably meant. It displays as a sentence for people.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RenderWarning {
    /// The scene has nothing that can be drawn.
    NoGeometry,
    /// Everything is behind the camera.
    BehindCamera,
    /// Everything in front of the camera is nearer than the near plane.
    TooNear,
    /// Everything in front of the camera is beyond the far plane.
    TooFar,
    /// Everything lies outside the view.
    OutsideView,
    /// The viewport lies outside the picture.
    ViewportOutside,
    /// Every triangle in view faces away from the camera.
    BackFaces,
    /// What is in view is too small, too thin or too transparent to show.
    NothingCovered,
    /// Surfaces were drawn, but no light shines on them.
    NoLight,
    /// Every node that has something to draw is hidden.
    Hidden,
    /// All that is in view has an alpha below its mask's cutoff.
    MaskedAway,
    /// All that is in view is blended with an alpha of 0.
    Transparent,
    /// Surfaces were drawn, but they leave every pixel in the background's colour.
    LikeBackground,
    /// Surfaces were drawn and there is light, but every pixel is black.
    Black,
    /// Surfaces were drawn, but the exposure is 0.
    NoExposure,
    /// The scene's own lights are so strong that much of what is in view has lost its colour.
    BurntOut,
    /// Automatic framing has left out a few points that lie far from the rest of their cloud.
    #[non_exhaustive]
    StrayPoints {
        /// How many.
        count: u64,
    },
    /// The section leaves nothing.
    CutAway,
}

impl RenderWarning {
    /// Whether it says that no surface is in the picture at all.
    pub fn means_empty(&self) -> bool {
        use RenderWarning::*;
        !matches!(self, NoLight | LikeBackground | Black | NoExposure | BurntOut | StrayPoints { .. })
    }
}

impl fmt::Display for RenderWarning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let state = match self {
            Self::NoLight | Self::NoExposure => "the surfaces are black",
            Self::LikeBackground => "the picture is blank",
            Self::Black => "the picture is black",
            Self::BurntOut => "the picture is burnt out",
            Self::StrayPoints { count: 1 } => "1 stray point is out of frame",
            Self::StrayPoints { count } => &format!("{count} stray points are out of frame"),
            _ => "the picture is empty",
        };
        let cause = match self {
            Self::NoGeometry => "the scene has no triangles, lines or points to draw",
            Self::BehindCamera => "everything is behind the camera",
            Self::TooNear => "everything in front of the camera is nearer than the near plane",
            Self::TooFar => "everything in front of the camera is beyond the far plane",
            Self::OutsideView => "everything lies outside the camera's view",
            Self::ViewportOutside => "the viewport lies outside it",
            Self::BackFaces => "only back faces are in view, and they are culled; look from the other side",
            Self::NothingCovered => "what is in view is too small, thin or transparent to cover a pixel",
            Self::NoLight => "the environment is `none` or has no intensity, and the scene has no light that shines",
            Self::Hidden => "every node that has something to draw is hidden",
            Self::CutAway => "the section removes everything; reverse its four signs to keep the other side",
            Self::MaskedAway => "all that is in view is masked away, since its alpha is below its material's cutoff",
            Self::Transparent => "all that is in view is fully transparent, since its alpha is 0",
            Self::LikeBackground => "what is in view is clear, or has the background's colour; try another background",
            Self::Black => "no light reaches what is in view, or it is black itself",
            Self::NoExposure => "the exposure is 0",
            Self::BurntOut => {
                "the scene's own lights are far too strong, as Blender's lamps often are; \
                 use --exposure auto, or dim them with --light-intensity (0 turns them off)"
            }
            Self::StrayPoints { .. } => "automatic framing keeps to the rest of the cloud; set --eye to see it all",
        };
        write!(formatter, "{state}: {cause}")
    }
}

/// A frame that has just been drawn.
pub(crate) struct Drawn<'a> {
    pub buffer: &'a Buffer<'a>,
    /// Whether any surface covered any sample, be it masked or clear there.
    pub drew: bool,
    /// Whether the buffer holds lit colours.
    pub shaded: bool,
    /// sRGB with straight alpha.
    pub background: [u8; 4],
    pub exposure: f32,
}

/// All that there is to say of a frame.
pub(crate) fn about(frame: &Drawn<'_>, probe: &mut Probe<'_>) -> Result<Vec<RenderWarning>, Error> {
    let mut warnings = Vec::from_iter(blank::why(frame, probe)?);
    let may_be_white = warnings.iter().all(|warning| *warning == RenderWarning::LikeBackground);
    if may_be_white && exposure::is_burnt_out(frame, probe)? {
        warnings = vec![RenderWarning::BurntOut];
    }
    warnings.extend(probe.camera.strays());
    Ok(warnings)
}
