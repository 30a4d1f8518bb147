//! What becomes of the ground's shadow once it is measured: it is deepened at contacts, weakened, and faded out.

use glam::DVec3;
use zscale_raster::Column;
use zscale_simd::{F32, Lanes, Simd, each, kernel};

use super::DrawDepth;
use super::fit::Stage;
use super::ground::{Ground, Spots};
use super::plate::{self, BuildPlate, Plate};
use super::touch::Touch;
use crate::DrawError;
use crate::pass::ColorKind;

/// A shadow that fades also loses most of any darkness below this. Such haze fills the picture, and would show its frame.
const HAZE: f32 = 0.1;

/// The share of the fade's width that contacts take, so that a foot near the border still stands.
const CONTACT_FADE: f32 = 0.25;

/// The share of a contact's darkness that shows through glass. Light reaches the ground under glass, which would
/// otherwise seem to stand on a black patch.
const THROUGH_GLASS: f32 = 0.1;

/// How the ground shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GroundLook {
    /// Multiplies its darkness; from 0 to 1.
    pub strength: f32,
    /// Multiplies the halvings of its light where things touch it.
    pub contact: f32,
    /// The share of the viewport's width and height, along each border, over which its darkness fades to nothing.
    pub fade: f32,
    /// What lies on it.
    pub plate: Option<BuildPlate>,
}

impl Default for GroundLook {
    fn default() -> Self {
        Self { strength: 1.0, contact: 0.0, fade: 0.0, plate: None }
    }
}

/// A look, made ready for one frame.
pub(super) struct Dressing {
    look: GroundLook,
    touch: Option<Touch>,
    plate: Option<Plate>,
}

impl Dressing {
    /// `None` if the look changes nothing.
    pub fn draw(
        simd: Simd,
        stage: &Stage,
        ground: (DVec3, f64),
        look: GroundLook,
        draw: &mut DrawDepth,
    ) -> Result<Option<Self>, DrawError> {
        let touch = if look.contact > 0.0 { Touch::draw(simd, stage, ground, draw)? } else { None };
        let plate = look.plate.map(|plate| Plate::new(&plate, stage.eye));
        Ok((look != GroundLook::default()).then_some(Self { look, touch, plate }))
    }

    /// Makes the spots' darkness that of the background, and gives `unfaded` the one that a plate has.
    pub fn adjust(&self, simd: Simd, ground: &Ground, pass: ColorKind, spots: &mut Spots, unfaded: &mut Column) {
        let contact = self.look.contact * if pass == ColorKind::Backdrop { THROUGH_GLASS } else { 1.0 };
        adjust(simd, self, ground, contact, spots, unfaded);
    }

    /// Lowers the spots' `shares` towards the border.
    pub fn fade(&self, simd: Simd, ground: &Ground, spots: &Spots, shares: &mut Column) {
        if self.look.fade > 0.0 {
            fade(simd, self.look.fade, ground, spots, shares);
        }
    }

    /// Lays the plate, if there is one, with its darkness over the background in `rgba`.
    pub fn lay_plate(&self, simd: Simd, ground: &Ground, spots: &Spots, darkness: &Column, rgba: &mut [Column; 4]) {
        if let Some(plate) = &self.plate {
            plate::lay(simd, plate, ground, spots, darkness, rgba);
        }
    }
}

/// 0 in the outermost pixels of the viewport, rising smoothly to 1 over a share of its width and height.
#[inline(always)]
fn fading<L: Lanes>([low, high]: [[f32; 2]; 2], pixel: [F32<L>; 2], share: f32) -> F32<L> {
    let [across, down] = each!(axis in 2 => {
        let inside = (pixel[axis] - low[axis]).min(high[axis] - pixel[axis]) - 1.0;
        let rise = (inside * (1.0 / (share * (high[axis] - low[axis]) - 1.0).max(1e-3))).saturate();
        rise * rise * (3.0 - rise * 2.0)
    });
    across * down
}

kernel! {
    fn fade<'a, L>(simd, width: f32, ground: &'a Ground, spots: &'a Spots, shares: &'a mut Column) {
        for row in 0..spots.rows {
            shares[row] = fading(ground.edges, each!(axis in 2 => spots.pixels[axis][row].f32::<L>()), width).into();
        }
    }
}

kernel! {
    fn adjust<'a, L>(simd, dressing: &'a Dressing, ground: &'a Ground, contact: f32, spots: &'a mut Spots, unfaded: &'a mut Column) {
        let GroundLook { strength, fade, .. } = dressing.look;
        for row in 0..spots.rows {
            let pixel = each!(axis in 2 => spots.pixels[axis][row].f32::<L>());
            let (mut cast, mut touching) = (spots.darkness[row].f32::<L>(), F32::splat(0.0));
            if let Some(touch) = &dressing.touch {
                let (point, meets) = ground.point_at(pixel, 0.0);
                touching = (meets & ground.shows(pixel)).select(1.0 - touch.light(point, contact), touching);
            }
            unfaded[row] = (cast.lerp(1.0, touching) * strength).into();
            if let Some(plate) = &dressing.plate {
                // The plate catches the scene's shadows, and the background has only the plate's own.
                cast = F32::splat(0.0);
                touching = ground.shows(pixel).select(plate.darkness_beside(ground, pixel), cast);
            }
            if fade > 0.0 {
                cast = cast * cast / (cast + HAZE) * (1.0 + HAZE) * fading(ground.edges, pixel, fade);
                touching *= fading(ground.edges, pixel, fade * CONTACT_FADE);
            }
            spots.darkness[row] = (cast.lerp(1.0, touching) * strength).into();
        }
    }
}
