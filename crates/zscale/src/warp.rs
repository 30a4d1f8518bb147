//! A picture through a lens that distorts, taken from a wider and finer pinhole picture.
//!
//! Moving the vertices would leave long edges straight. Here each pixel's data is that of the one fine pixel nearest to
//! its ray, so nothing is blended, and its colour is the mean of nine.

use glam::DVec2;
use rayon::prelude::*;
use zscale_geometry::Viewport;
use zscale_render::{DrawError, NO_SOURCE, Output, Renderer, Settings, Stats, View};
use zscale_scene::Scene;
use zscale_simd::math::decode_srgb;

use crate::camera::Distortion;
use crate::renderer::MAX_SIDE;
use crate::{Camera, CameraError, Label};

/// The fine pixels across the narrowest pixel of the picture. The nearest is then within √2/6, or 0.24, of a pixel.
pub(crate) const FINENESS: u16 = 3;

/// The pinhole picture reaches this many pixels further than was measured.
const MARGIN: f64 = 2.0;

/// How many times the picture's pixels the pinhole picture may have, before it is made finer.
const MOST_GROWTH: f64 = 16.0;

pub(crate) struct Warp {
    lens: Distortion,
    /// The picture's size, focal lengths, principal point and viewport.
    size: [u32; 2],
    focal: DVec2,
    center: DVec2,
    viewport: Viewport,
    /// The pinhole picture, before it is made finer.
    pub view: View,
    pub pinhole_size: [u32; 2],
    /// Its top left corner at distance 1, and the fine pixels for each unit there.
    corner: DVec2,
    density: DVec2,
}

impl Warp {
    /// `None` if the camera's lens does not distort.
    pub fn of(camera: &Camera) -> Result<Option<Self>, CameraError> {
        let (Some(lens), Some([fx, fy, cx, cy])) = (camera.lens, camera.intrinsics()) else { return Ok(None) };
        let (focal, center, size) = (DVec2::new(fx, fy), DVec2::new(cx, cy), point(camera.size()));
        let (first, last) = ((-0.5 - center) / focal, (size - 0.5 - center) / focal);
        let ([left, right, bottom, top], magnification) = lens.pinhole([first.x, last.x, -last.y, -first.y]);

        let scale = focal * magnification;
        let pinhole = (DVec2::new(right - left, top - bottom) * scale + 2.0 * MARGIN).ceil();
        let is_sane = scale.min_element() > 0.0
            && pinhole.element_product() <= MOST_GROWTH * (size + 2.0 * MARGIN).element_product();
        if !is_sane {
            return Err(CameraError::Distortion { cause: "it is too strong for this field of view" });
        }
        if pinhole.max_element() * f64::from(FINENESS) > f64::from(MAX_SIDE) {
            let cause = "the picture without it would have a side of more than 5461 pixels; use a smaller size";
            return Err(CameraError::Distortion { cause });
        }
        let corner = DVec2::new(left, -top) - MARGIN / scale;
        let (end, pinhole_size) = (corner + pinhole / scale, pinhole.to_array().map(|side| side as u32));
        let mut view = View { viewport: Viewport::full(pinhole_size[0], pinhole_size[1]), ..camera.view };
        view.projection.sides = [corner.x, end.x, -end.y, -corner.y];
        let (viewport, density) = (camera.view.viewport, scale * f64::from(FINENESS));
        Ok(Some(Self { lens, size: camera.size(), focal, center, viewport, view, pinhole_size, corner, density }))
    }

    fn fine_size(&self) -> [u32; 2] {
        self.pinhole_size.map(|side| side * u32::from(FINENESS))
    }

    /// Where a pixel's ray meets the fine picture, in its pixels from its corner.
    fn place(&self, pixel: [u32; 2]) -> Option<DVec2> {
        let (pixel, Viewport { x, y, width, height }) = (point(pixel), self.viewport);
        let is_shown = (x..x + width).contains(&(pixel.x + 0.5)) && (y..y + height).contains(&(pixel.y + 0.5));
        let place =
            (self.lens.undo((pixel - self.center) / self.focal).filter(|_| is_shown)? - self.corner) * self.density;
        (place.cmpge(DVec2::ZERO) & place.cmplt(point(self.fine_size()))).all().then_some(place)
    }

    /// The fine pixel that a pixel's data comes from.
    pub fn source(&self, pixel: [u32; 2]) -> Option<[u16; 2]> {
        Some(self.place(pixel)?.to_array().map(|at| at as u16))
    }

    /// Draws a frame whose settings and output are those of the picture itself.
    pub fn draw(
        &self,
        renderer: &mut Renderer,
        scene: &Scene,
        settings: &Settings,
        output: Output,
    ) -> Result<Stats, DrawError> {
        let Output { color, stride, bgra, depth, linear, mut labels, .. } = output;
        let (width, fine_pixels) = (self.size[0] as usize, self.fine_size().iter().product::<u32>() as usize);
        let mut places: Vec<[f64; 2]> = zscale_memory::zeros(width * self.size[1] as usize);
        let mut sources: Vec<[u16; 2]> = zscale_memory::zeros(places.len());
        places.par_iter_mut().zip(&mut sources).enumerate().for_each(|(at, (place, source))| {
            let found = self.place([at % width, at / width].map(|at| at as u32));
            *place = found.unwrap_or(DVec2::NAN).into();
            *source = found.map_or(NO_SOURCE, |place| place.to_array().map(|at| at as u16));
        });

        // A camera of the scene may zoom on its way to the later state.
        let mut zoom = 1.0;
        if let Some((_, later)) = &mut labels.flow_to {
            zoom = later.viewport.width / (later.projection.sides[1] - later.projection.sides[0]) / self.focal.x;
            *later = View { pose: later.pose, ..self.view };
            later.projection.sides = later.projection.sides.map(|side| side / zoom);
        }
        let mut fine_color: Option<Vec<[u8; 4]>> = color.is_some().then(|| zscale_memory::zeros(fine_pixels));
        let mut fine_linear: Option<Vec<[f32; 4]>> = linear.is_some().then(|| zscale_memory::zeros(fine_pixels));
        let mut flow = labels.planes[Label::Flow as usize].take();
        let mut fine = Output {
            color: fine_color.as_mut().map(|pixels| pixels.as_flattened_mut()),
            stride: self.fine_size()[0] as usize * 4,
            bgra,
            depth,
            linear: fine_linear.as_deref_mut(),
            labels,
            sources: Some(&sources),
        };
        fine.labels.planes[Label::Flow as usize] = flow.as_deref_mut();
        let pinhole = Settings { size: self.pinhole_size, msaa: false, supersampling: FINENESS, ..settings.clone() };
        let stats = renderer.draw(scene, &self.view, &pinhole, fine)?;

        let (smooth, srgb) = (settings.msaa || settings.supersampling > 1, Srgb::new());
        if let (Some(color), Some(fine)) = (color, &fine_color) {
            let [red, green, blue, alpha] = settings.background;
            let background = if bgra { [blue, green, red, alpha] } else { settings.background };
            color.par_chunks_mut(stride).zip(places.par_chunks(width)).for_each(|(row, places)| {
                for (pixel, &place) in row.as_chunks_mut().0.iter_mut().zip(places) {
                    *pixel = self.taps(fine, place, smooth).map_or(background, |taps| srgb.mean(taps));
                }
            });
        }
        if let (Some(linear), Some(fine)) = (linear, &fine_linear) {
            let background = srgb.light(settings.background);
            linear.par_iter_mut().zip(&places).for_each(|(pixel, &place)| {
                *pixel = self.taps(fine, place, smooth).map_or(background, mean);
            });
        }
        if let Some(flow) = flow {
            let flow: &mut [[f32; 2]] = bytemuck::cast_slice_mut(flow);
            flow.par_iter_mut().zip(&sources).for_each(|(flow, &source)| *flow = self.bent(*flow, source, zoom));
        }
        Ok(stats)
    }

    /// The fine pixels at three by three points of the pixel whose centre lies at `place`; unless `smooth`, at the centre.
    fn taps<T: Copy>(&self, fine: &[T], place: [f64; 2], smooth: bool) -> Option<[T; 9]> {
        let (place, size) = (Some(DVec2::from(place)).filter(|place| place.is_finite())?, self.fine_size());
        let read = |place: DVec2| {
            let [x, y] = [0, 1].map(|axis| (place[axis] as u32).min(size[axis] - 1) as usize);
            fine[y * size[0] as usize + x]
        };
        if !smooth {
            return Some([read(place); 9]);
        }
        let back = self.lens.slope(place / self.density + self.corner).inverse();
        let [right, down] =
            [back.x_axis / self.focal.x, back.y_axis / self.focal.y].map(|step| step * self.density / 3.0);
        Some(std::array::from_fn(|tap| {
            read(place + right * ((tap % 3) as f64 - 1.0) + down * ((tap / 3) as f64 - 1.0))
        }))
    }

    /// A flow in the fine picture as one in the picture itself.
    fn bent(&self, flow: [f32; 2], source: [u16; 2], zoom: f64) -> [f32; 2] {
        if flow == [0.0; 2] {
            return flow;
        }
        let start = point(source) + 0.5;
        let [from, to] = [start, start + point(flow)].map(|place| place / self.density + self.corner);
        let moved = |to: DVec2| ((to * zoom - self.lens.formula(from)) * self.focal).as_vec2().into();
        self.lens.apply(to / zoom).map_or([f32::NAN; 2], moved)
    }
}

fn point(pair: [impl Into<f64>; 2]) -> DVec2 {
    pair.map(Into::into).into()
}

/// Equal values stay exactly as they are.
fn mean(taps: [[f32; 4]; 9]) -> [f32; 4] {
    std::array::from_fn(|channel| (taps.iter().map(|tap| f64::from(tap[channel])).sum::<f64>() / 9.0) as f32)
}

/// Between bytes with straight alpha and linear light that is multiplied by alpha.
struct Srgb {
    linear: [f32; 256],
    /// The least light of each byte after 0.
    steps: [f32; 255],
}

impl Srgb {
    fn new() -> Self {
        let light = |byte: f64| decode_srgb(byte / 255.0) as f32;
        Self {
            linear: std::array::from_fn(|byte| light(byte as f64)),
            steps: std::array::from_fn(|byte| light(byte as f64 + 0.5)),
        }
    }

    fn light(&self, pixel: [u8; 4]) -> [f32; 4] {
        let alpha = f32::from(pixel[3]) / 255.0;
        std::array::from_fn(|at| if at == 3 { alpha } else { self.linear[usize::from(pixel[at])] * alpha })
    }

    fn mean(&self, taps: [[u8; 4]; 9]) -> [u8; 4] {
        if taps == [taps[0]; 9] {
            return taps[0];
        }
        let [first, second, third, alpha] = mean(taps.map(|tap| self.light(tap)));
        let byte = |light: f32| self.steps.partition_point(|&step| step <= light / alpha) as u8;
        [byte(first), byte(second), byte(third), (alpha * 255.0 + 0.5) as u8]
    }
}
