//! The lines of a drawing, in ink over the finished picture.
//!
//! 1. `depths` is a finer depth buffer of the surfaces that hide lines.
//! 2. `subjects` finds the meshes in view, whose outlines give edges for this eye. `hatch` gives lines across caps, and
//!    `cutouts` traces the shapes that alpha cuts out.
//! 3. The `pen` projects each, `probes` judge its points, and the `stretches` in sight become strokes, in bands of rows.
//! 4. `ink` gives each pixel the greatest coverage of any stroke, which does not depend on their order, and blends once.

mod cutouts;
mod depths;
mod hatch;
mod ink;
mod pen;
mod probes;
mod stretches;
mod subjects;

use zscale_geometry::{DepthBits, EdgeList, Viewport};
use zscale_raster::{DepthFormat, Sampling, in_parallel};
use zscale_simd::{Instant, Simd};

use self::depths::Depths;
pub(crate) use self::ink::Sheet;
use self::ink::{Blotter, Strokes};
use self::pen::Pen;
use self::stretches::Queue;
use self::subjects::Subjects;
use crate::camera::Camera;
use crate::paint::Painters;
use crate::pass::{DataKind, Pass};
use crate::placement::{DrawError, Faces};
use crate::prepared::Prepared;
use crate::sight::{Gaze, Sight};
use crate::{Output, Settings, Stats, View};

pub(crate) use self::subjects::is_cut_out;

/// A picture with no more pixels has its depths taken twice as finely, in 134 MB at most.
const MOST_REFINED_PIXELS: u32 = 1 << 23;
const MOST_REFINED_SIDE: u32 = 8192;

/// Which lines are drawn, and how.
#[derive(Clone, Copy, Debug)]
pub struct Drawing {
    /// Whether silhouettes, creases and borders are. The borders of caps always are.
    pub outlines: bool,
    /// Whether the surfaces are left out. They still hide lines.
    pub alone: bool,
    /// Whether hidden lines are dashed, and not left out.
    pub dashed: bool,
    /// Whether caps are hatched.
    pub hatched: bool,
    /// Faces that meet at more than this many degrees make a crease. Without it, each mesh is judged by itself.
    pub crease_angle: Option<f64>,
    /// In pixels.
    pub width: f32,
    /// Linear RGB, which neither light nor tone mapping changes.
    pub color: [f32; 3],
}

/// What the frame lends to its drawing.
pub(crate) struct DrawingJob<'a> {
    pub simd: Simd,
    pub prepared: &'a Prepared<'a>,
    pub view: &'a View,
    pub settings: &'a Settings,
    pub sight: &'a mut Sight,
    pub painters: &'a mut Painters,
    pub stats: &'a mut Stats,
}

/// One thread's memory.
#[derive(Default)]
#[repr(align(128))]
struct Hand {
    edges: EdgeList,
    queue: Queue,
    strokes: Strokes,
}

/// Memory that is kept between frames. It is empty until a frame has a drawing.
#[derive(Default)]
pub(crate) struct Board {
    /// Of all that hides lines, and of the surfaces among those that have holes.
    depths: [Vec<u32>; 2],
    hands: Vec<Hand>,
    blotters: Vec<Blotter>,
}

impl Board {
    /// Draws on a sheet, whose pixels are finer than the picture's by `scale`.
    pub fn draw(&mut self, mut job: DrawingJob, drawing: &Drawing, sheet: Sheet, scale: u16) -> Result<(), DrawError> {
        let [width, height] = job.settings.size;
        let is_refined = scale == 1 && width * height <= MOST_REFINED_PIXELS && width.max(height) <= MOST_REFINED_SIDE;
        let fineness = if is_refined { 2 } else { scale };
        let view = finer(job.view, fineness);
        let camera = &Camera::new(&view, job.settings.size.map(|side| side * u32::from(fineness)));
        let subjects = Subjects::find(job.prepared, camera, drawing, job.stats)?;
        if subjects.is_empty() {
            return Ok(());
        }

        let [all, cut_out] = &mut self.depths;
        let gaze = Gaze { camera, faces: Faces::Visible, sampling: Sampling::Centre };
        job.sight.find(job.simd, job.prepared, gaze, job.stats)?;
        // Writing the empty tiles would take as long as drawing the lines.
        let Sight { bins, order, .. } = &mut *job.sight;
        let is_drawn = Vec::from_iter((0..order.len()).map(|tile| bins.iter().any(|bins| bins.touches(tile))));
        order.retain(|&tile| is_drawn[tile as usize]);
        job.draw_depth(camera, DataKind::Screens, all);
        if subjects.has_cutouts() {
            job.draw_depth(camera, DataKind::Cutouts, cut_out);
        }
        if job.settings.is_interrupted() || camera.grid.scissor.size().contains(&0) {
            return Ok(());
        }
        let cut_out = subjects.has_cutouts().then_some(cut_out.as_slice());
        let depths = &Depths::new((all, cut_out), &is_drawn, camera, &view, fineness);

        let (start, simd) = (Instant::now(), job.simd);
        let sheet_camera = Camera::supersampled(job.view, job.settings.size, scale);
        self.hands.resize_with(rayon::current_num_threads(), Hand::default);
        self.hands.iter_mut().for_each(|hand| hand.strokes.reset(sheet_camera.grid.picture.size()[1]));
        let shares = subjects.share_count();
        in_parallel(&mut self.hands, shares + cutouts::share_count(depths), |Hand { edges, queue, strokes }, jobs| {
            let mut pen = Pen::new(simd, drawing, depths, queue, strokes, scale);
            for share in jobs.take_while(|_| !job.settings.is_interrupted()) {
                match share.checked_sub(shares) {
                    None => subjects.draw(simd, share, edges, &mut pen),
                    Some(share) => cutouts::trace(depths, share, &mut pen),
                }
            }
            pen.flush();
        });
        job.stats.raster += start.elapsed();

        let (start, strokes) = (Instant::now(), Vec::from_iter(self.hands.iter().map(|hand| &hand.strokes)));
        self.blotters.resize_with(rayon::current_num_threads(), Blotter::default);
        sheet.ink(simd, &sheet_camera.grid, &strokes, drawing.color, &mut self.blotters);
        job.stats.drew |= strokes.iter().any(|strokes| !strokes.is_empty());
        job.stats.shade += start.elapsed();
        Ok(())
    }
}

impl DrawingJob<'_> {
    fn draw_depth(&mut self, camera: &Camera, kind: DataKind, depths: &mut Vec<u32>) {
        let count: usize = camera.grid.picture.size().iter().product();
        if depths.capacity() < count {
            *depths = zscale_memory::zeros(count);
            zscale_simd::prefer_huge_pages(depths);
        }
        depths.resize(count, 0);
        let pass = Pass { prepared: self.prepared, camera, sight: self.sight, color: None, data: Some(kind) };
        let output = Output { depth: Some(depths), ..Output::default() };
        self.painters.paint(self.simd, pass, output, self.settings, self.stats);
    }
}

/// The view for a picture that is finer by a factor, with every bit of depth.
fn finer(view: &View, factor: u16) -> View {
    let Viewport { x, y, width, height } = view.viewport;
    let [x, y, width, height] = [x, y, width, height].map(|length| length * f64::from(factor));
    let depth = DepthFormat { range: [0.0, 1.0], bits: DepthBits::D32 };
    View { viewport: Viewport { x, y, width, height }, depth, ..*view }
}
