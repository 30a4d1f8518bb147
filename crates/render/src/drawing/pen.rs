//! From lines in a mesh's space to strokes on the sheet: projecting, clipping, hiding and dashing.

use glam::DVec4;
use zscale_clip::{Frustum, Vertex};
use zscale_geometry::{ClipMatrix, EdgeList, Mesh};
use zscale_raster::ZSCALE;
use zscale_simd::{F32, Mask, Row, Simd, each, kernel};

use super::Drawing;
use super::depths::{Depths, Point};
use super::ink::{Stroke, Strokes};
use super::stretches::{Kind, Line, Queue, State};
use crate::camera::Camera;

/// The widths of other lines, as shares of an outline's.
const HIDDEN_WIDTH: f32 = 0.7;
const HATCH_WIDTH: f32 = 0.55;
const CUTOUT_WIDTH: f32 = 0.7;

/// From the start of a dash to that of the next, in pixels and in outlines' widths; and the share of that which is drawn.
const DASH_PERIOD: [f32; 2] = [4.0, 3.5];
const DASH_SHARE: f32 = 0.55;

/// A silhouette grows from nothing to its full width as what lies behind it drops from this far to that, in the widths
/// of a pixel. Folds then taper, and the bumps of a scan are not specks.
const DROPS: [f32; 2] = [1.0, 4.0];

/// The rows from a mesh's space to a clip space in which the viewport runs from -1 to 1.
#[derive(Clone, Copy)]
pub(super) struct Projector([[f32; 4]; 4]);

impl Projector {
    /// From the rows for a camera's grid.
    pub fn new(camera: &Camera, rows: [[f32; 4]; 4]) -> Self {
        let (rect, w) = (camera.grid.scissor, glam::Vec4::from(rows[3]));
        let [x, y] = [0, 1].map(|axis| {
            let half = rect.size()[axis] as f32 / 2.0;
            let middle = f32::from(rect.min[axis]) + half - camera.grid.origin[axis] as f32;
            ((glam::Vec4::from(rows[axis]) - w * middle) / half).into()
        });
        Self([x, y, rows[2], rows[3]])
    }
}

pub(super) struct Pen<'a> {
    pub drawing: &'a Drawing,
    pub depths: &'a Depths<'a>,
    simd: Simd,
    queue: &'a mut Queue,
    strokes: &'a mut Strokes,
    /// The middle of the viewport and half its size, among the depths.
    middle: [f32; 2],
    half: [f32; 2],
    /// The sheet's pixels for each sample of depth.
    shrink: f32,
}

impl<'a> Pen<'a> {
    /// The sheet's pixels are finer than the picture's by `scale`.
    pub fn new(
        simd: Simd,
        drawing: &'a Drawing,
        depths: &'a Depths<'a>,
        queue: &'a mut Queue,
        strokes: &'a mut Strokes,
        scale: u16,
    ) -> Self {
        let half = depths.rect.size().map(|side| side as f32 / 2.0);
        let middle = [0, 1].map(|axis| f32::from(depths.rect.min[axis]) + half[axis]);
        Self { drawing, depths, simd, queue, strokes, middle, half, shrink: f32::from(scale) / depths.fineness }
    }

    /// Draws a line between two points of a mesh's space.
    pub fn line(&mut self, projector: &Projector, ends: [[f64; 3]; 2], kind: Kind) {
        let project =
            |[x, y, z]: [f64; 3]| projector.0.map(|row| DVec4::from(row.map(f64::from)).dot([x, y, z, 1.0].into()));
        self.clip(ends.map(project), kind);
    }

    /// Draws a dot on the border of a shape that alpha cuts out, at a place among the depths.
    pub fn dot(&mut self, [x, y]: [f32; 2]) {
        self.stroke([x, y, 0.0], [x, y, 0.0], CUTOUT_WIDTH);
    }

    #[inline(never)]
    fn clip(&mut self, ends: [[f64; 4]; 2], kind: Kind) {
        let Some(ends) = Frustum { extent: 1.0 }.line(ends.map(|position| Vertex { position, attributes: [] })) else {
            return;
        };
        let [from, to] = ends.map(|Vertex { position: [x, y, c, w], .. }| {
            let place = |axis: usize, at: f64| (at / w).clamp(-1.0, 1.0) as f32 * self.half[axis] + self.middle[axis];
            [place(0, x), place(1, y), (c / w) as f32 * ZSCALE as f32]
        });
        if from.iter().chain(&to).all(|at| at.is_finite()) {
            self.trace(from, to, kind);
        }
    }

    #[inline(never)]
    fn trace(&mut self, from: Point, to: Point, kind: Kind) {
        self.queue.push(self.depths, Line { from, to, kind });
        if self.queue.is_full() {
            self.flush();
        }
    }

    /// Draws the lines that are still waiting.
    #[inline(never)]
    pub fn flush(&mut self) {
        let mut queue = std::mem::take(self.queue);
        queue.drain(self.simd, self.depths, |line, state| self.stretch(line, state));
        *self.queue = queue;
    }

    #[inline(always)]
    fn stretch(&mut self, Line { from, to, kind }: Line, state: State) {
        match (state, kind) {
            (State::Seen, Kind::Hatch) => self.stroke(from, to, HATCH_WIDTH),
            (State::Seen, Kind::Silhouette) => {
                let middle = each!(axis in 3 => (from[axis] + to[axis]) / 2.0);
                let share = ((self.depths.drop_beside(middle) - DROPS[0]) / (DROPS[1] - DROPS[0])).min(1.0);
                if share > 0.0 {
                    self.stroke(from, to, share);
                }
            }
            (State::Seen, _) => self.stroke(from, to, 1.0),
            (State::Hidden, Kind::Outline | Kind::Silhouette) if self.drawing.dashed => self.dash(from, to),
            _ => {}
        }
    }

    /// Dashes go by the column or the row, and not by the way along the line. So edges need not be chained, and lines
    /// that lie behind one another, as most do in a straight view, do not fill each other's gaps.
    fn dash(&mut self, from: Point, to: Point) {
        let period = (DASH_PERIOD[0] + DASH_PERIOD[1] * self.drawing.width) * self.depths.fineness;
        // The turn from columns to rows is away from 45 degrees, where many lines lie.
        let axis = usize::from((to[1] - from[1]).abs() > 1.1 * (to[0] - from[0]).abs());
        let (from, to) = if from[axis] <= to[axis] { (from, to) } else { (to, from) };
        let (first, last) = (from[axis] / period, to[axis] / period);
        let at = |phase: f32| {
            let share = if last > first { (phase - first) / (last - first) } else { 0.0 };
            [from[0] + (to[0] - from[0]) * share, from[1] + (to[1] - from[1]) * share, 0.0]
        };
        for dash in first as u32..=last as u32 {
            let (start, end) = (first.max(dash as f32), last.min(dash as f32 + DASH_SHARE));
            if start < end {
                self.stroke(at(start), at(end), HIDDEN_WIDTH);
            }
        }
    }

    #[inline(always)]
    fn stroke(&mut self, from: Point, to: Point, share_of_width: f32) {
        let radius = self.drawing.width * share_of_width * self.depths.fineness * self.shrink / 2.0;
        let [from, to] = [from, to].map(|[x, y, _]| [x * self.shrink, y * self.shrink]);
        self.strokes.push(Stroke { from, to, radius });
    }
}

kernel! {
    /// Draws a list of a mesh's edges.
    pub(super) fn edges<'a, L>(
        simd,
        mesh: &'a Mesh,
        list: &'a EdgeList,
        projector: &'a Projector,
        kind: Kind,
        pen: Pen<'a>,
    ) {
        let mut pen = pen;
        for row in 0..list.row_count() {
            let (present, ends) = list.row::<L>(mesh, row);
            let ends = each!(end in 2 => ClipMatrix::apply(&projector.0, ends[end]));
            let outside = each!(end in 2 => {
                let [x, y, c, w] = ends[end];
                [x.gt(w), x.lt(-w), y.gt(w), y.lt(-w), c.gt(w), c.lt(0.0)]
            });
            let mut left = present;
            for plane in 0..6 {
                left &= !(outside[0][plane] & outside[1][plane]);
            }
            let mut inside = Mask::<L>::splat(true);
            let points = each!(end in 2 => {
                let [x, y, c, w] = ends[end];
                let scale: F32<L> = 1.0 / w;
                let [x, y, c] = [x * scale, y * scale, c * scale];
                inside &= x.abs().le(1.0) & y.abs().le(1.0) & c.ge(0.0) & c.le(1.0) & w.gt(0.0);
                let place = each!(axis in 2 => [x, y][axis] * pen.half[axis] + pen.middle[axis]);
                [Row::from(place[0]), Row::from(place[1]), Row::from(c * ZSCALE as f32)]
            });

            let mut whole = (left & inside).bits();
            while whole != 0 {
                let lane = whole.trailing_zeros() as usize;
                whole &= whole - 1;
                let [from, to] = each!(end in 2 => each!(part in 3 => points[end][part].float(lane)));
                pen.trace(from, to, kind);
            }
            let mut crossing = (left & !inside).bits();
            while crossing != 0 {
                let lane = crossing.trailing_zeros() as usize;
                crossing &= crossing - 1;
                pen.clip(each!(end in 2 => each!(part in 4 => f64::from(Row::from(ends[end][part]).float(lane)))), kind);
            }
        }
    }
}

impl Pen<'_> {
    /// The same pen, for a while.
    pub fn lend(&mut self) -> Pen<'_> {
        Pen { queue: self.queue, strokes: self.strokes, ..*self }
    }
}
