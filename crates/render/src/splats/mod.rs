//! A frame that has Gaussian splats.
//!
//! All else is drawn first, as if there were none. The splats are then blended into that picture, in front of and behind
//! its `layers` of surfaces, and take the pixels of its `data` where they are nearer.

mod data;
mod layers;

use glam::{DAffine3, DVec3};
use zscale_geometry::{Mesh, SplatRows, affine};
use zscale_raster::EMPTY_DEPTH;
use zscale_scene::{NodeId, Scene};
use zscale_simd::{Instant, Simd};
pub(crate) use zscale_splats::Bins as Memory;
use zscale_splats::{Form, Lens, Picture, Placed};

use crate::camera::Camera;
use crate::{DrawError, Hit, Labels, Output, Renderer, Settings, Stats, View};

/// The variance that Kerbl and others add to each splat, in square pixels of the finished picture.
const BLUR: f32 = 0.3;

/// How far beyond the view, as a factor, they let the projection's slope follow a splat.
const SLOPE_REACH: f64 = 1.3;

/// A mesh of splats as one part of one node.
struct Placement<'a> {
    node: NodeId,
    part: usize,
    mesh: &'a Mesh,
    world: DAffine3,
}

/// A scene, parted into its splats and all else.
pub(crate) struct Parted<'a> {
    simd: Simd,
    /// In the order in which their nodes were added, which settles ties.
    placements: Vec<Placement<'a>>,
    /// It has empty meshes in the splats' place, so every handle stays.
    rest: Scene,
}

/// A view on a grid of pixels that may be finer than the picture.
#[derive(Clone, Copy)]
struct Screen {
    view: View,
    size: [usize; 2],
    /// To x, y and the distance along the view axis.
    to_eye: DAffine3,
    /// Pixels for each unit of those, and where the axis lands. Pixels have their centres at whole numbers.
    focal: [f64; 2],
    center: [f64; 2],
    /// `None` if the viewport lies outside the picture.
    lens: Option<Lens>,
}

impl Screen {
    fn new(view: &View, size: [u32; 2], factor: u16, exposure: f32) -> Self {
        let (projection, viewport, scale) = (view.projection, view.viewport, f64::from(factor));
        let [left, right, bottom, top] = projection.sides;
        let focal = [viewport.width / (right - left), viewport.height / (bottom - top)].map(|it| it * scale);
        let center = [viewport.x * scale - left * focal[0] - 0.5, viewport.y * scale - top * focal[1] - 0.5];

        let scissor = Camera::supersampled(view, size, factor).grid.scissor;
        let is_open = (0..2).all(|axis| scissor.min[axis] < scissor.max[axis]);
        let slopes = [[left, right], [bottom, top]].map(|[low, high]| {
            let (middle, reach) = (low.midpoint(high), (high - low) / 2.0 * SLOPE_REACH);
            if projection.orthographic { [0.0; 2] } else { [(middle - reach) as f32, (middle + reach) as f32] }
        });
        let lens = is_open.then(|| Lens {
            origin: scissor.min.map(usize::from),
            size: scissor.size(),
            focal: focal.map(|it| it as f32),
            center: [0, 1].map(|axis| (center[axis] - f64::from(scissor.min[axis])) as f32),
            slopes,
            orthographic: projection.orthographic,
            planes: [projection.near as f32, (projection.far as f32).min(f32::MAX)],
            blur: BLUR * f32::from(factor) * f32::from(factor),
            exposure,
        });
        let to_eye = DAffine3::from_scale(DVec3::new(1.0, 1.0, -1.0)) * affine(&view.pose).inverse();
        Self { view: *view, size: size.map(|side| side as usize * usize::from(factor)), to_eye, focal, center, lens }
    }

    fn placed<'a>(&self, Placement { mesh, world, .. }: &Placement<'a>) -> Placed<'a> {
        let to_eye = self.to_eye * *world;
        let [x, y, z] = [to_eye.matrix3.x_axis, to_eye.matrix3.y_axis, to_eye.matrix3.z_axis];
        // The inverse times the determinant's magnitude, which exists even where the transform flattens the splats.
        let back = [y.cross(z), z.cross(x), x.cross(y)];
        let scale = x.dot(back[0]).signum() / back.iter().map(|row| row.abs().max_element()).fold(0.0, f64::max);
        Placed {
            positions: mesh.positions(),
            rows: SplatRows::of(mesh).expect("only splats are placed here"),
            to_eye: [0, 1, 2].map(|row| to_eye.matrix3.row(row).extend(to_eye.translation[row]).as_vec4().into()),
            from_eye: back.map(|row| (row * scale).as_vec3().into()),
        }
    }

    /// The depth buffer's value for a distance.
    fn depth(&self, distance: f32) -> u32 {
        let (projection, distance) = (&self.view.projection, f64::from(distance));
        let row = projection.complement_row();
        self.view.depth.encode(((row.w - row.z * distance) / self.divisor(distance)) as f32)
    }

    /// The reverse; infinite where nothing was drawn.
    fn distance(&self, depth: u32) -> f32 {
        match depth {
            EMPTY_DEPTH => f32::INFINITY,
            _ => self.view.projection.distance(self.view.depth.complement(depth).clamp(0.0, 1.0)) as f32,
        }
    }

    fn divisor(&self, distance: f64) -> f64 {
        if self.view.projection.orthographic { 1.0 } else { distance }
    }

    /// Where a point of eye space lands.
    fn project(&self, point: DVec3) -> [f64; 2] {
        [0, 1].map(|axis| point[axis] / self.divisor(point.z) * self.focal[axis] + self.center[axis])
    }

    /// The point of eye space at a pixel's centre and a distance.
    fn unproject(&self, pixel: [usize; 2], distance: f64) -> DVec3 {
        let [x, y] = [0, 1].map(|axis| (pixel[axis] as f64 - self.center[axis]) / self.focal[axis]);
        DVec3::new(x * self.divisor(distance), y * self.divisor(distance), distance)
    }
}

/// A copy of a scene in which the meshes that are `chosen` are empty.
fn without(scene: &Scene, chosen: impl Fn(&Mesh) -> bool) -> Scene {
    let (mut copy, empty) = (scene.clone(), Mesh::triangles(Vec::new(), Vec::new()).expect("it has no index"));
    for id in scene.mesh_ids() {
        copy.mesh_mut(id).into_iter().filter(|mesh| chosen(mesh)).for_each(|mesh| *mesh = empty.clone());
    }
    copy
}

impl<'a> Parted<'a> {
    /// `None` for a scene that has no splats.
    pub fn of(simd: Simd, scene: &'a Scene) -> Option<Self> {
        let is_splats = |mesh: &Mesh| mesh.splat_degree().is_some();
        if !scene.meshes().iter().any(is_splats) {
            return None;
        }
        let (worlds, mut placements) = (scene.world_transforms(), Vec::new());
        for node in scene.node_ids() {
            for (part, placed) in scene.nodes()[node.index()].parts.iter().enumerate() {
                let mesh = scene.mesh(placed.mesh).filter(|mesh| is_splats(mesh));
                placements.extend(mesh.map(|mesh| Placement {
                    node,
                    part,
                    mesh,
                    world: affine(&worlds[node.index()]),
                }));
            }
        }
        Some(Self { simd, placements, rest: without(scene, is_splats) })
    }

    fn placed(&self, screen: &Screen) -> Vec<Placed<'a>> {
        self.placements.iter().map(|placement| screen.placed(placement)).collect()
    }

    pub fn draw(
        &self,
        renderer: &mut Renderer,
        view: &View,
        settings: &Settings,
        mut output: Output,
    ) -> Result<Stats, DrawError> {
        // Splats are smooth already, so they are drawn at the picture's own size unless a finer one is handed on.
        let factor = if output.sources.is_some() { settings.supersampling } else { 1 };
        let screen = Screen::new(view, settings.size, factor, settings.exposure);
        let Some(lens) = screen.lens else { return renderer.draw(&self.rest, view, settings, output) };

        let pixels = output.sources.map_or(screen.size[0] * screen.size[1], <[_]>::len);
        let needs_depth = output.labels.any() && output.depth.is_none();
        let mut own_depth: Vec<u32> = zscale_memory::zeros(if needs_depth { pixels } else { 0 });
        let mut depth = output.depth.take().or(needs_depth.then_some(&mut own_depth[..]));
        let labels = &mut output.labels;
        let planes = labels.planes.each_mut().map(|plane| plane.as_deref_mut());
        let rest = Output {
            color: output.color.as_deref_mut(),
            linear: output.linear.as_deref_mut(),
            depth: depth.as_deref_mut(),
            labels: Labels { planes, runs: labels.runs.as_deref_mut(), ..*labels },
            ..output
        };
        let mut stats = renderer.draw(&self.rest, view, settings, rest)?;
        let has_surfaces = stats.drew;

        // From inside the pool, each stage starts without waking a sleeping thread.
        let (mut memory, is_interrupted) = (std::mem::take(&mut renderer.splats), || settings.is_interrupted());
        let outcome = rayon::scope(|_| {
            let start = Instant::now();
            let projected = memory.project(self.simd, lens, &self.placed(&screen), &is_interrupted);
            stats.bin += start.elapsed();

            let (start, width, is_fine) = (Instant::now(), screen.size[0], output.sources.is_some());
            let form = if output.bgra { Form::Bgra } else { Form::Rgba };
            let color = output.color.map(|bytes| Picture { bytes, width, stride: output.stride, form });
            let light = output.linear.map(bytemuck::cast_slice_mut);
            let light = light.map(|bytes| Picture { bytes, width, stride: 16 * width, form: Form::Light });
            for picture in color.into_iter().chain(light) {
                let drawing = layers::Drawing { screen: &screen, settings, form: picture.form, is_fine };
                let surfaces = if has_surfaces { drawing.surfaces(renderer, &self.rest)? } else { Default::default() };
                stats.drew |= projected.paint(picture, &surfaces);
            }
            if let Some(depth) = depth {
                let survey = data::Survey::new(self, &screen, &projected, output.sources, depth);
                stats.drew |= survey.label(&mut output.labels, (settings.size, factor));
                output.labels.runs.into_iter().for_each(|runs| survey.trace(runs, &is_interrupted));
            }
            stats.shade += start.elapsed();
            Ok(stats)
        });
        renderer.splats = memory;
        outcome
    }

    pub fn pick(
        &self,
        renderer: &mut Renderer,
        view: &View,
        (size, factor): ([u32; 2], u16),
        pixel: [u16; 2],
        settings: &Settings,
    ) -> Result<Option<Hit>, DrawError> {
        let (surface, screen) =
            (renderer.pick(&self.rest, view, (size, factor), pixel, settings)?, Screen::new(view, size, factor, 1.0));
        let splat = screen.lens.and_then(|lens| {
            let projected = renderer.splats.project(self.simd, lens, &self.placed(&screen), &|| false);
            let record = projected.survey_pixel(pixel.map(usize::from))?;
            let Placement { node, part, .. } = self.placements[projected.origin(record).0];
            Some(Hit { node, part, triangle: None, depth: screen.depth(projected.distance(record)) })
        });
        Ok(surface.into_iter().chain(splat).min_by_key(|hit| hit.depth))
    }
}
