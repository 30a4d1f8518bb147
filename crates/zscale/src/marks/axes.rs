//! The directions of the world's axes, as three arrows in the picture's bottom left corner.

use glam::DVec2;
use zscale_geometry::affine;
use zscale_ink::{Anchor, Paper};

use super::{Pen, arrowhead};

/// Each reads on white and on dark grey.
const AXES: [(&str, [u8; 4]); 3] =
    [("X", [0xe0, 0x45, 0x45, 255]), ("Y", [0x3f, 0xa8, 0x45, 255]), ("Z", [0x3d, 0x84, 0xe8, 255])];

/// An axis whose arrow would be shorter than this share of its length is along the view, and is left out.
const LEAST_SHARE: f64 = 0.15;

pub(super) fn draw(paper: &mut Paper<'_>, pen: Pen<'_>) {
    let (height, to_eye) = (pen.text_height, affine(&pen.camera.pose()).matrix3.transpose());
    let length = 2.4 * height;
    let mut arrows = Vec::from_iter((0..3).map(|axis| (to_eye.col(axis), AXES[axis])));
    arrows.retain(|(direction, _)| direction.truncate().length() > LEAST_SHARE);
    arrows.sort_by(|a, b| a.0.z.total_cmp(&b.0.z));

    // The arrows keep as close to the corner as their letters allow.
    let letter = |direction: DVec2| direction * length + direction.normalize() * 0.8 * height;
    let least = arrows.iter().map(|arrow| letter(arrow.0.truncate())).fold(DVec2::ZERO, DVec2::min);
    let origin = DVec2::new(height - least.x, f64::from(paper.size()[1]) - height + least.y);

    for (direction, (name, color)) in arrows {
        let direction = direction.truncate() * DVec2::new(1.0, -1.0);
        let (tip, ahead, head) = (origin + direction * length, direction.normalize(), 0.75 * height);
        paper.strokes(&[[origin.into(), (tip - ahead * head / 2.0).into()]], 1.5 * pen.width(), color);
        arrowhead(paper, tip, ahead, head, color);
        paper.text(name, (origin + letter(direction)).into(), 0.8 * height, Anchor::Middle, color);
    }
}
