//! Small extra pictures of a frame's view, which measure its light or find out why it is blank.

use zscale_render::{Lighting, Renderer};
use zscale_scene::{Antialiasing, Background, Caps, Options, Scene, Style, option_values};

use crate::renderer::{invalid_scene, settings};
use crate::{Buffer, Camera, EMPTY_DEPTH, Error, Monitor};

/// The longest side of a picture that looks for any surface at all.
const COVERAGE_SIDE: u32 = 1024;

/// All that goes into one frame.
pub(crate) struct Probe<'a> {
    pub renderer: &'a mut Renderer,
    pub monitor: &'a Monitor,
    pub scene: &'a Scene,
    pub options: &'a Options,
    pub camera: &'a Camera,
    pub lighting: Lighting,
}

impl Probe<'_> {
    /// Whether the frame's lights cast shadows.
    pub fn has_shadows(&self) -> bool {
        let options = option_values(self.options);
        options.shadows.unwrap_or(options.has_ground())
    }

    /// The brightest channel, before exposure, of each pixel that a surface covers in a picture of at most this side.
    pub fn brightness(&mut self, side: u32, shadows: bool) -> Result<Vec<f32>, Error> {
        let size = self.size(side);
        let mut pixels = vec![[0.0; 4]; size[0] as usize * size[1] as usize];
        let options = self.options.clone().aa(Antialiasing::Msaa4).style(Style::Solid).caps(Caps::Solid).exposure(1.0);
        let alone = options.background(Background::Transparent).skybox(false).clear_glass(false);
        let alone = alone.ground(false).build_plate(false).raytrace(false);
        self.draw(
            self.scene,
            &alone.shadows(shadows).ambient_occlusion(false),
            size,
            Buffer::new().linear(&mut pixels),
        )?;
        let covered = pixels.into_iter().filter(|&[.., alpha]| alpha > 0.1);
        Ok(covered.map(|[red, green, blue, alpha]| red.max(green).max(blue) / alpha).collect())
    }

    /// Whether any surface of a scene is present at any pixel's centre.
    pub fn sees_anything(&mut self, scene: &Scene) -> Result<bool, Error> {
        let size = self.size(COVERAGE_SIDE);
        let mut depths = vec![0; size[0] as usize * size[1] as usize];
        self.draw(scene, self.options, size, Buffer::new().raw_depth(&mut depths))?;
        Ok(depths.iter().any(|&depth| depth != EMPTY_DEPTH))
    }

    /// The frame's size, shrunk if its longer side is more than this.
    fn size(&self, side: u32) -> [u32; 2] {
        let [width, height] = self.camera.size();
        let longer = width.max(height);
        [width, height].map(|length| (length * side.min(longer)).div_ceil(longer))
    }

    fn draw(&mut self, scene: &Scene, options: &Options, size: [u32; 2], buffer: Buffer<'_>) -> Result<(), Error> {
        let [across, down] = [0, 1].map(|axis| f64::from(size[axis]) / f64::from(self.camera.size()[axis]));
        let mut view = self.camera.view;
        let viewport = &mut view.viewport;
        (viewport.x, viewport.width) = (viewport.x * across, viewport.width * across);
        (viewport.y, viewport.height) = (viewport.y * down, viewport.height * down);
        let mut settings = settings(options, size, self.lighting.clone());
        settings.interrupt = Some(self.monitor.interrupted.clone());
        self.renderer.draw(scene, &view, &settings, buffer.into_output(size)?).map_err(invalid_scene)?;
        self.monitor.check()
    }
}
