//! From the options for points to the renderer's form of them.

use zscale_render::{PointSize, PointStyle};
use zscale_scene::{Options, PointShape, option_values};

pub(crate) fn point_style(options: &Options) -> PointStyle {
    let (options, usual) = (option_values(options), PointStyle::default());
    let size = match (options.point_radius, options.point_size) {
        (Some(radius), _) => PointSize::Radius(radius as f32),
        _ if options.has_auto_point_size() => PointSize::Auto,
        (_, width) => width.map_or(usual.size, PointSize::Pixels),
    };
    let round = options.point_shape == Some(PointShape::Round);
    PointStyle { size, round, eye_dome: options.eye_dome.unwrap_or(usual.eye_dome) }
}
