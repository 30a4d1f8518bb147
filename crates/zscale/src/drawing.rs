//! From the options for edges and drawings to the renderer's settings.

use zscale_render::{Drawing, Edges};
use zscale_scene::{Caps, HiddenLines, OptionValues, Style};
use zscale_simd::math::decode_srgb;

/// In pixels.
const LINE_WIDTH: f32 = 1.5;

/// Triangles' edges, if the style shows them. The background is sRGB with straight alpha.
pub(crate) fn edges(options: &OptionValues, background: [u8; 4]) -> Option<Edges> {
    let alone = options.style.filter(|style| matches!(style, Style::Edges | Style::Wireframe))? == Style::Wireframe;
    Some(Edges { color: ink(options, alone, background), alone, width: options.line_width })
}

/// The lines that are drawn over the finished picture, if there are any.
pub(crate) fn drawing(options: &OptionValues, background: [u8; 4]) -> Option<Drawing> {
    let alone = options.style == Some(Style::Lines);
    let outlines = alone || options.style == Some(Style::Outlined);
    let hatched = options.section.is_some() && options.caps.map_or(alone, |caps| caps == Caps::Hatched);
    (outlines || hatched).then(|| Drawing {
        outlines,
        alone,
        dashed: outlines && options.hidden_lines == Some(HiddenLines::Dashed),
        hatched,
        crease_angle: options.edge_angle,
        width: options.line_width.unwrap_or(LINE_WIDTH),
        color: ink(options, alone || options.style == Some(Style::Wireframe), background),
    })
}

/// The lines' linear colour. With no surfaces behind them, they must stand out from the background.
fn ink(options: &OptionValues, alone: bool, background: [u8; 4]) -> [f32; 3] {
    let [red, green, blue, alpha] = background.map(u32::from);
    // Rec. 709's weights, in tenths.
    let dark = alpha > 0 && 2 * red + 7 * green + blue < 10 * 128;
    let color = options.edge_color.unwrap_or([if alone && dark { 255 } else { 0 }; 3]);
    color.map(|byte| decode_srgb(f64::from(byte) / 255.0) as f32)
}
