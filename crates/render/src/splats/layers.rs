//! The surfaces of a picture apart from each other and from the background, so that splats can come between them.

use rayon::prelude::*;
use zscale_scene::{AlphaMode, Part, Scene};
use zscale_splats::{Form, Layer, Surfaces};

use super::Screen;
use crate::{DrawError, Output, Renderer, Settings};

/// How the picture was drawn.
pub(super) struct Drawing<'a> {
    pub screen: &'a Screen,
    pub settings: &'a Settings,
    pub form: Form,
    /// Whether it keeps the pixels of its supersampling.
    pub is_fine: bool,
}

impl Drawing<'_> {
    /// One layer; or if only some surfaces are blended, one of those in front of one of the others.
    pub fn surfaces(&self, renderer: &mut Renderer, scene: &Scene) -> Result<Surfaces, DrawError> {
        let is_blended =
            |part: &Part| scene.material(part.material).is_some_and(|it| it.alpha_mode == AlphaMode::Blend);
        let is_drawn = |part: &&Part| scene.mesh(part.mesh).is_some_and(|mesh| mesh.primitive_count() > 0);
        let parts = || scene.nodes().iter().flat_map(|node| &node.parts).filter(is_drawn);
        let only = |blended: bool| {
            let mut copy = scene.clone();
            for id in scene.node_ids() {
                copy.node_mut(id).into_iter().for_each(|node| node.parts.retain(|part| is_blended(part) == blended));
            }
            copy
        };
        let layers = if parts().any(is_blended) && !parts().all(is_blended) {
            let (mut clear, solid) = (self.layer(renderer, &only(true))?, self.layer(renderer, &only(false))?);
            let pixels = clear.pixels.par_chunks_mut(self.form.size() / 4);
            pixels.zip(&mut clear.distances).zip(&solid.distances).for_each(|((pixel, distance), &limit)| {
                if *distance >= limit {
                    *distance = limit;
                    pixel.fill(0);
                }
            });
            vec![clear, solid]
        } else {
            vec![self.layer(renderer, scene)?]
        };
        Ok(Surfaces { layers, background: self.pixels(renderer, &Scene::new(), self.settings)? })
    }

    fn layer(&self, renderer: &mut Renderer, scene: &Scene) -> Result<Layer, DrawError> {
        let mut clear = Settings { background: [0; 4], scenery: None, ..self.settings.clone() };
        clear.surround.skybox = false;
        Ok(Layer { pixels: self.pixels(renderer, scene, &clear)?, distances: self.distances(renderer, scene)? })
    }

    fn pixels(&self, renderer: &mut Renderer, scene: &Scene, settings: &Settings) -> Result<Vec<u32>, DrawError> {
        let [width, height] = self.screen.size;
        let mut pixels: Vec<u32> = zscale_memory::zeros(width * height * (self.form.size() / 4));
        let mut output = Output { sources: self.is_fine.then_some(&[]), ..Output::default() };
        if self.form == Form::Light {
            output.linear = Some(bytemuck::cast_slice_mut(&mut pixels));
        } else {
            (output.stride, output.bgra) = (4 * width, self.form == Form::Bgra);
            output.color = Some(bytemuck::cast_slice_mut(&mut pixels));
        }
        renderer.draw(scene, &self.screen.view, settings, output)?;
        Ok(pixels)
    }

    /// A surface may cover part of a pixel and miss its centre. There it has the least distance of the pixels around.
    fn distances(&self, renderer: &mut Renderer, scene: &Scene) -> Result<Vec<f32>, DrawError> {
        let ([width, height], mut view) = (self.screen.size, self.screen.view);
        let (scale, viewport) = (width as f64 / f64::from(self.settings.size[0]), &mut view.viewport);
        for length in [&mut viewport.x, &mut viewport.y, &mut viewport.width, &mut viewport.height] {
            *length *= scale;
        }
        let settings = Settings { size: [width as u32, height as u32], supersampling: 1, ..self.settings.clone() };
        let mut depths: Vec<u32> = zscale_memory::zeros(width * height);
        renderer.draw(scene, &view, &settings, Output { depth: Some(&mut depths), ..Output::default() })?;

        let mut distances: Vec<f32> = zscale_memory::zeros(depths.len());
        distances.par_chunks_mut(width).enumerate().for_each(|(y, distances)| {
            let rows = [y.saturating_sub(1), y, (y + 1).min(height - 1)].map(|y| &depths[y * width..][..width]);
            let column = |x: usize| rows[0][x].min(rows[1][x]).min(rows[2][x]);
            for (x, distance) in distances.iter_mut().enumerate() {
                *distance = self.screen.distance(match rows[1][x] {
                    zscale_raster::EMPTY_DEPTH => {
                        column(x.saturating_sub(1)).min(column(x)).min(column((x + 1).min(width - 1)))
                    }
                    own => own,
                });
            }
        });
        Ok(distances)
    }
}
