//! KHR_gaussian_splatting: points whose attributes make them splats.

use std::sync::atomic::{AtomicUsize, Ordering};

use zscale_geometry::{Mesh, Splat, Splats};

use super::accessor::Accessor;
use super::schema::Splatting;
use crate::LoadError;
use crate::error::Result;
use crate::splats::STRETCH;

/// The attributes beside the positions, checked and not yet read.
pub struct SplatPlan<'a> {
    rotations: Accessor<'a>,
    scales: Accessor<'a>,
    look: Look<'a>,
    harmonics: Vec<Accessor<'a>>,
    linear: bool,
    /// The number that decoding has dropped.
    pub dropped: AtomicUsize,
}

enum Look<'a> {
    /// The harmonic of degree 0, and the opacity.
    Coefficients(Accessor<'a>, Accessor<'a>),
    /// Both in `COLOR_0`, as in the extension's drafts.
    Colors(Accessor<'a>),
}

impl<'a> SplatPlan<'a> {
    /// `attribute` finds one by its name, among the types given.
    pub fn new(json: &Splatting, attribute: impl Fn(&str, &[&str]) -> Result<Option<Accessor<'a>>>) -> Result<Self> {
        let linear = match json.color_space.as_deref() {
            Some("lin_rec709_display") => true,
            None | Some("srgb_rec709_display") => false,
            Some(other) => {
                return Err(LoadError::unsupported(format!("its splats' colour space {other:?} is unknown")));
            }
        };
        if let Some(kernel) = json.kernel.as_deref().filter(|&kernel| kernel != "ellipse") {
            return Err(LoadError::unsupported(format!(
                "its splats' kernel is {kernel:?}, and only \"ellipse\" is drawn"
            )));
        }
        // The drafts began each name with an underscore.
        let find = |name: &str, kind: &str| match attribute(&format!("KHR_gaussian_splatting:{name}"), &[kind])? {
            None => attribute(&format!("_{name}"), &[kind]),
            found => Ok(found),
        };
        let lacks = |name: &str| LoadError::malformed(format!("its splats have no KHR_gaussian_splatting:{name}"));
        let require = |name: &str, kind: &str| find(name, kind)?.ok_or_else(|| lacks(name));

        let look = match find("SH_DEGREE_0_COEF_0", "VEC3")? {
            Some(coefficients) => Look::Coefficients(coefficients, require("OPACITY", "SCALAR")?),
            None => Look::Colors(attribute("COLOR_0", &["VEC3", "VEC4"])?.ok_or_else(|| lacks("SH_DEGREE_0_COEF_0"))?),
        };
        let mut harmonics = Vec::new();
        for degree in 1..=3 {
            let name = |order: usize| format!("SH_DEGREE_{degree}_COEF_{order}");
            if find(&name(0), "VEC3")?.is_none() {
                break;
            }
            for order in 0..=2 * degree {
                harmonics.push(require(&name(order), "VEC3")?);
            }
        }
        let (rotations, scales) = (require("ROTATION", "VEC4")?, require("SCALE", "VEC3")?);
        Ok(Self { rotations, scales, look, harmonics, linear, dropped: AtomicUsize::new(0) })
    }

    fn degree(&self) -> u8 {
        self.harmonics.len().isqrt() as u8
    }

    pub fn bytes(&self, count: usize) -> u64 {
        Splats::bytes_each(self.degree()).saturating_mul(count as u64)
    }

    /// The splats at the `chosen` vertices, which rise.
    pub fn decode(&self, positions: &Accessor<'_>, chosen: &[u32]) -> Result<Mesh> {
        // A scale may not be negative, but for a time the extension had logarithms, and most of those are.
        let sample = self.scales.floats::<3>(Some(&chosen[..chosen.len().min(STRETCH)]))?;
        let are_logarithms = 2 * sample.as_flattened().iter().filter(|&&scale| scale < 0.0).count() > 3 * sample.len();

        let mut splats = Splats::with_capacity(self.degree(), chosen.len()).linear(self.linear);
        for stretch in chosen.chunks(STRETCH) {
            let some = Some(stretch);
            let (positions, rotations, scales) =
                (positions.floats(some)?, self.rotations.floats(some)?, self.scales.floats(some)?);
            let harmonics = self.harmonics.iter().map(|it| it.floats(some)).collect::<Result<Vec<_>>>()?;
            let colors: Vec<[f32; 4]> = match &self.look {
                Look::Colors(colors) => colors.floats(some)?,
                Look::Coefficients(coefficients, opacities) => {
                    let colors = coefficients.floats(some)?.into_iter().map(Splat::color_of);
                    colors.zip(opacities.floats(some)?).map(|([r, g, b], [opacity])| [r, g, b, opacity]).collect()
                }
            };
            splats.extend(stretch.len(), |at| {
                let [red, green, blue, opacity] = colors[at];
                let scale = if are_logarithms { scales[at].map(libm::expf) } else { scales[at] };
                let mut splat = Splat::new(positions[at], scale, rotations[at], opacity, [red, green, blue]);
                splat.harmonics.iter_mut().zip(&harmonics).for_each(|(own, all)| *own = all[at]);
                splat
            });
        }
        self.dropped.store(splats.dropped(), Ordering::Relaxed);
        crate::splats::mesh(splats)
    }
}
