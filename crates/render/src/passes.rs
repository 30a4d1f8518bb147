//! Which passes a frame's outputs need, and how each pass's tiles reach them.

use zscale_raster::{Bands, Color, Opacity, Readout, Source, Tile};
use zscale_scene::{AlphaMode, Material, Scene};
use zscale_simd::Simd;

use crate::camera::Camera;
use crate::data::DataSource;
use crate::edges::EdgeSource;
use crate::source::SceneSource;
use crate::{Output, Settings};

/// One trip through the rasterizer, and the buffers that it fills.
pub(crate) struct Pass<'a> {
    pub settings: Settings,
    pub output: Output<'a>,
}

/// Data is taken at pixel centres, where multisampling has no sample, and tone mapping comes before blending. So data,
/// linear colour and the picture each take a pass of their own, and only those that are asked for run.
pub(crate) fn plan<'a>(scene: &Scene, settings: &Settings, output: Output<'a>) -> impl Iterator<Item = Pass<'a>> {
    let Output { color, stride, bgra, mut depth, linear, normals, ids } = output;
    let centred = !settings.msaa && settings.supersampling == 1 && settings.edges.is_none();
    let solid = || scene.materials().iter().all(|material| material.alpha_mode != AlphaMode::Blend);
    let shared = depth.take_if(|_| color.is_some() && centred && normals.is_none() && ids.is_none() && solid());

    let data = (depth.is_some() || normals.is_some() || ids.is_some())
        .then(|| Pass { settings: settings.for_data(), output: Output { depth, normals, ids, ..Output::default() } });
    let linear = linear.is_some().then(|| Pass {
        settings: Settings { tonemap: None, ..settings.clone() },
        output: Output { linear, ..Output::default() },
    });
    let picture = color.is_some().then(|| Pass {
        settings: settings.clone(),
        output: Output { color, stride, bgra, depth: shared, ..Output::default() },
    });
    [data, linear, picture].into_iter().flatten()
}

impl Settings {
    pub(crate) fn for_data(&self) -> Self {
        Self { msaa: false, supersampling: 1, edges: None, data: true, ..self.clone() }
    }

    /// How a surface is drawn whose material says `opacity`.
    #[inline]
    pub(crate) fn opacity(&self, material: &Material, opacity: Opacity) -> Opacity {
        match opacity {
            _ if self.is_wireframe() => Opacity::Blended,
            Opacity::Blended if self.data => Opacity::Masked,
            // In a shadow map, what lets light through has holes.
            _ if self.shadowing.casters.is_some() && (opacity == Opacity::Blended || material.transmission > 0.0) => {
                Opacity::Masked
            }
            _ => opacity,
        }
    }

    #[inline]
    pub(crate) fn is_wireframe(&self) -> bool {
        self.edges.is_some_and(|edges| edges.alone)
    }
}

/// Runs `work` on the source that the frame's settings call for.
pub(crate) fn with_source(mut scene: SceneSource, work: impl FnOnce(&mut dyn Source)) {
    match scene.frame.settings {
        Settings { data: true, .. } => work(&mut DataSource::new(scene)),
        &Settings { edges: Some(edges), .. } => work(&mut EdgeSource { scene, edges }),
        _ => work(&mut scene),
    }
}

/// A pass's buffers, in the form in which threads share them.
pub(crate) struct Targets<'a> {
    /// `None` if nothing needs shading.
    pub background: Option<Color>,
    factor: u16,
    bgra: bool,
    color: Option<Bands<'a>>,
    depth: Option<Bands<'a>>,
    linear: Option<Bands<'a>>,
    normals: Option<Bands<'a>>,
    ids: Option<Bands<'a>>,
}

impl<'a> Targets<'a> {
    pub fn new(camera: &Camera, settings: &Settings, output: Output<'a>) -> Self {
        let Output { color, stride, bgra, depth, linear, normals, ids } = output;
        let background = if color.is_some() || linear.is_some() {
            Some(Color::from_srgb(settings.background))
        } else {
            (normals.is_some() || ids.is_some()).then(Color::default)
        };
        let (factor, width) = (settings.supersampling, settings.size[0] as usize);
        let bands = |bytes, stride| Bands::shrunk(&camera.grid, factor, bytes, stride);
        Self {
            background,
            factor,
            bgra,
            color: color.map(|bytes| bands(bytes, stride)),
            depth: depth.map(|values| bands(bytemuck::cast_slice_mut(values), width * 4)),
            linear: linear.map(|values| bands(bytemuck::cast_slice_mut(values), width * 16)),
            normals: normals.map(|values| bands(bytemuck::cast_slice_mut(values), width * 12)),
            ids: ids.map(|values| bands(bytemuck::cast_slice_mut(values), width * 4)),
        }
    }

    /// Copies out the tile just drawn.
    pub fn write(&self, simd: Simd, tile: &mut Tile, readout: &mut Readout) {
        if let Some(depth) = &self.depth {
            depth.write(tile.rect(), tile.depth());
        }
        match &self.color {
            Some(color) if self.factor == 1 => return color.write(tile.rect(), tile.srgb(self.bgra)),
            _ if self.background.is_none() => return,
            _ => readout.read(tile, self.factor),
        }
        let rect = readout.rect();
        if let Some(color) = &self.color {
            color.write(rect, readout.srgb(simd, self.bgra));
        }
        if let Some(linear) = &self.linear {
            linear.fill(rect, |at| readout.pixel(at));
        }
        if let Some(normals) = &self.normals {
            normals.fill(rect, |at| {
                let [x, y, z, _] = readout.pixel(at);
                [x, y, z]
            });
        }
        if let Some(ids) = &self.ids {
            ids.fill(rect, |at| [readout.pixel(at)[3]]);
        }
    }
}
