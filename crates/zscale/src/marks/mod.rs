//! The grid, the axes and the dimensions. They are drawn over the finished picture, so they move no camera, cast no
//! shadow, and are in no data.

mod axes;
mod dimensions;
mod grid;

use glam::DVec2;
use zscale_geometry::Bounds;
use zscale_ink::{Anchor, Paper, ink_for, number_text};
use zscale_scene::{OptionValues, Scene};

use self::grid::Grid;
use crate::renderer::Job;
use crate::{Buffer, Camera, Error, Report, camera};

/// The height of capitals on a picture, in pixels.
pub(crate) fn text_height(size: [u32; 2]) -> f64 {
    (f64::from(size[0].min(size[1])) / 72.0).max(7.0)
}

/// The marks of one frame, which may have several views.
pub(crate) struct Marks<'a> {
    options: &'a OptionValues,
    /// Known only if a mark needs it.
    bounds: Option<Bounds>,
    grid: Option<Grid>,
    /// For each axis, whether its dimension has yet to be drawn.
    undimensioned: [bool; 3],
    text_height: f64,
}

/// How the marks of one view are drawn.
#[derive(Clone, Copy)]
struct Pen<'a> {
    camera: &'a Camera,
    ink: [u8; 4],
    text_height: f64,
}

impl Pen<'_> {
    /// The width of a thin line.
    fn width(self) -> f64 {
        (self.text_height / 14.0).max(1.0)
    }

    /// Where a point of the world lies on the paper, and its distance along the view axis.
    fn place(self, point: glam::DVec3) -> Option<(DVec2, f64)> {
        self.camera.project(point.into()).map(|[x, y, distance]| (DVec2::new(x, y) + 0.5, distance))
    }
}

impl<'a> Marks<'a> {
    pub fn new(scene: &Scene, options: &'a OptionValues, size: [u32; 2]) -> Self {
        let has_grid = options.grid.unwrap_or(options.grid_spacing.is_some());
        let has_dimensions = options.dimensions == Some(true);
        let bounds = (has_grid || has_dimensions).then(|| camera::tight_bounds(scene)).flatten();
        let grid = bounds.filter(|_| has_grid).map(|bounds| Grid::new(bounds, options));
        Self { options, bounds, grid, undimensioned: [has_dimensions; 3], text_height: text_height(size) }
    }

    /// Draws a view, and its marks over it.
    pub fn draw_view(&mut self, job: Job<'_>, mut buffer: Buffer<'_>) -> Result<Report, Error> {
        let (has_color, has_depth) = buffer.has_color_and_depth();
        if !has_color || self.bounds.is_none() && self.options.axes != Some(true) {
            return job.draw(buffer);
        }
        let (size, mut own_depth) = (job.camera.size(), None);
        let mut buffer = buffer.reborrow();
        if self.grid.is_some() && !has_depth {
            buffer = buffer.raw_depth(own_depth.insert(zscale_memory::zeros(size[0] as usize * size[1] as usize)));
        }
        let report = job.draw(buffer.reborrow())?;

        let (mut paper, depth) = buffer.paper(size).expect("there is colour");
        let pen = Pen { camera: &report.camera, ink: ink_for(paper.color_at([0.0; 2])), text_height: self.text_height };
        if let (Some(grid), Some(depth)) = (&self.grid, depth) {
            grid.draw(&mut paper, pen, depth);
        }
        for (axis, is_wanted) in self.undimensioned.iter_mut().enumerate() {
            *is_wanted = *is_wanted && !self.bounds.is_some_and(|it| dimensions::draw(&mut paper, pen, &it, axis));
        }
        if self.options.axes == Some(true) {
            axes::draw(&mut paper, pen);
        }
        Ok(report)
    }

    /// Writes the grid's spacing in the last corner, and the dimensions if the views could not show them all.
    pub fn write_notes(&self, paper: &mut Paper<'_>) {
        let bounds = self.bounds.filter(|_| self.undimensioned.contains(&true));
        let sizes = bounds.map(|bounds| dimensions::lengths(&bounds).map(number_text).join(" × "));
        let spacing = self.grid.as_ref().map(|grid| format!("grid {}", number_text(grid.spacing)));
        if sizes.is_some() || spacing.is_some() {
            let notes = Vec::from_iter(sizes.into_iter().chain(spacing)).join("    ");
            let at = paper.size().map(|side| f64::from(side) - 1.5 * self.text_height);
            paper.text(&notes, at, self.text_height, Anchor::End, ink_for(paper.color_at(at)));
        }
    }
}

/// A filled arrowhead with its point at `tip`, for a direction of length 1.
fn arrowhead(paper: &mut Paper<'_>, tip: DVec2, ahead: DVec2, length: f64, color: [u8; 4]) {
    let (base, wing) = (tip - ahead * length, ahead.perp() * length * 0.22);
    paper.polygon(&[tip, base + wing, base - wing].map(Into::into), color);
}
