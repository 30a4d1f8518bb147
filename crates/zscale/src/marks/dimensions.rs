//! A scene's overall lengths, drawn as on a technical drawing beside the edges of its box.

use glam::{DVec2, DVec3};
use zscale_geometry::{Bounds, affine};
use zscale_ink::{Anchor, Paper, number_text, text_width};

use super::{Pen, arrowhead};

/// In heights of text: from the box to the dimension line, from that line to the middle of its number, and an arrowhead.
const GAP: f64 = 1.3;
const LIFT: f64 = 1.0;
const ARROW: f64 = 0.85;

/// An axis that is nearer than this cosine to the line of sight is too foreshortened to measure.
const END_ON: f64 = 0.97;

/// The box's sides. What is left of a flat thing's thickness after rounding counts as 0.
pub(super) fn lengths(bounds: &Bounds) -> [f64; 3] {
    let longest = DVec3::from(bounds.size()).max_element();
    bounds.size().map(|length| if length > 1e-7 * longest { length } else { 0.0 })
}

/// An edge on the outline of the box, on the paper.
struct Edge {
    ends: [DVec2; 2],
    /// From each end to the dimension line, along another axis of the world.
    extensions: [DVec2; 2],
    /// At right angles to the edge, away from the box.
    outward: DVec2,
}

/// Draws the length along one axis. Returns false if the view has no place for it.
pub(super) fn draw(paper: &mut Paper<'_>, pen: Pen<'_>, bounds: &Bounds, axis: usize) -> bool {
    let (length, back) = (lengths(bounds)[axis], affine(&pen.camera.pose()).matrix3.z_axis);
    if length == 0.0 || back[axis].abs() > END_ON {
        return false;
    }
    let (text, size) = (number_text(length), DVec2::from(paper.size().map(f64::from)));
    let on_paper = |point: DVec2| point.cmpge(DVec2::ZERO).all() && point.cmple(size).all();
    let fits = |edge: &Edge| edge.reach(pen, &text).into_iter().all(on_paper);

    // From straight on, the lines go above and to the right, clear of a sheet's labels. From aslant, they lie on the ground.
    let favoured = DVec2::new(0.3, if back.abs().max_element() > END_ON { -1.0 } else { 1.0 });
    let edges = [[false, false], [false, true], [true, false], [true, true]].into_iter();
    let edges = edges.filter_map(|ends| Edge::on_outline(pen, bounds, axis, ends)).filter(fits);
    let edge = edges.max_by(|a, b| a.outward.dot(favoured).total_cmp(&b.outward.dot(favoured)));
    edge.map(|edge| edge.draw(paper, pen, &text)).is_some()
}

impl Edge {
    /// The edge along `axis` that lies at the low or the high end of each other axis, if it is on the box's outline.
    fn on_outline(pen: Pen<'_>, bounds: &Bounds, axis: usize, is_high: [bool; 2]) -> Option<Self> {
        let others = [(axis + 1) % 3, (axis + 2) % 3];
        let mut corners = [bounds.min, bounds.max].map(DVec3::from);
        for (other, is_high) in others.into_iter().zip(is_high) {
            let at = if is_high { bounds.max[other] } else { bounds.min[other] };
            (corners[0][other], corners[1][other]) = (at, at);
        }
        let place = |point: DVec3| Some(pen.place(point)?.0);
        let ends = [place(corners[0])?, place(corners[1])?];

        // The extension lines follow whichever of the edge's two faces turns its normal most squarely away from it.
        let across = (ends[1] - ends[0]).try_normalize()?.perp();
        let step = 1e-3 * DVec3::from(bounds.size()).length();
        let normals = [0, 1].map(|at| DVec3::AXES[others[at]] * if is_high[at] { step } else { -step });
        let seen = |end: usize, normal: DVec3| Some(place(corners[end] + normal)? - ends[end]);
        let spread = |normal: DVec3| seen(0, normal).map_or(0.0, |seen| seen.dot(across).abs());
        let normal = if spread(normals[0]) > spread(normals[1]) { normals[0] } else { normals[1] };
        let outward = across * seen(0, normal)?.dot(across).signum();

        let is_inside = |corner: &[f64; 3]| place((*corner).into()).is_some_and(|at| (at - ends[0]).dot(outward) < 0.5);
        let extension = |end| seen(end, normal).map(|seen| seen * (GAP * pen.text_height / seen.dot(outward)));
        let edge = Self { ends, extensions: [extension(0)?, extension(1)?], outward };
        bounds.corners().iter().all(is_inside).then_some(edge)
    }

    fn line(&self) -> [DVec2; 2] {
        [0, 1].map(|end| self.ends[end] + self.extensions[end])
    }

    /// The middle of the number, and the direction in which it reads: from the left, or else from below.
    fn number(&self, pen: Pen<'_>) -> (DVec2, DVec2) {
        let ([from, to], ahead) = (self.line(), self.outward.perp());
        let reads = ahead.x > 0.05 || ahead.x > -0.05 && ahead.y < 0.0;
        (from.midpoint(to) + self.outward * LIFT * pen.text_height, if reads { ahead } else { -ahead })
    }

    /// The outermost points of what would be drawn.
    fn reach(&self, pen: Pen<'_>, text: &str) -> [DVec2; 4] {
        let ([from, to], (middle, ahead)) = (self.line(), self.number(pen));
        let top = middle + self.outward * 0.7 * pen.text_height;
        let half = ahead * text_width(text, pen.text_height) / 2.0;
        [from, to, top - half, top + half]
    }

    fn draw(&self, paper: &mut Paper<'_>, pen: Pen<'_>, text: &str) {
        let ([from, to], arrow) = (self.line(), ARROW * pen.text_height);
        let ahead = (to - from).normalize_or(self.outward.perp());
        // Arrowheads that do not fit between the extension lines point at them from outside.
        let inward = if from.distance(to) > 3.0 * arrow { 1.0 } else { -1.0 };
        let overhang = ahead * if inward > 0.0 { -arrow / 2.0 } else { 2.0 * arrow };

        let extension = |end: usize| [0.25, 1.3].map(|share| (self.ends[end] + self.extensions[end] * share).into());
        let line = [(from - overhang).into(), (to + overhang).into()];
        paper.strokes(&[line, extension(0), extension(1)], pen.width(), pen.ink);
        arrowhead(paper, from, -ahead * inward, arrow, pen.ink);
        arrowhead(paper, to, ahead * inward, arrow, pen.ink);
        let (middle, reading) = self.number(pen);
        paper.text_along(text, (middle.into(), reading.into()), pen.text_height, Anchor::Middle, pen.ink);
    }
}
