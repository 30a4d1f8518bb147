//! The speed-ups as a bar chart.

use zscale_benches::markdown::times;

const WIDTH: usize = 720;
/// Where the bars start, and the length of the longest.
const LEFT: f64 = 130.0;
const LONGEST: f64 = 520.0;
const TOP: usize = 64;
const PITCH: usize = 28;

/// A bar for each scene and one for their mean, from zero, with a line at llvmpipe's speed.
pub fn svg(scenes: &[(&str, f64)], mean: f64, conditions: &str) -> String {
    let unit = LONGEST / scenes.iter().map(|&(_, ratio)| ratio).fold(1.0, f64::max);
    let bottom = TOP + (scenes.len() + 1) * PITCH;
    let (height, conditions) = (bottom + 30, conditions.replace('&', "&amp;").replace('<', "&lt;"));
    let mut svg = format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}"
 font-family="sans-serif" font-size="14" fill="#1f2328">
<rect width="{WIDTH}" height="{height}" fill="#ffffff"/>
<text x="16" y="26" font-size="16" font-weight="bold">Zscale's frame rate as a multiple of llvmpipe's</text>
<text x="16" y="46" font-size="12" fill="#59636e">{conditions}</text>
"##
    );
    for (index, &(name, ratio)) in scenes.iter().chain(&[("geometric mean", mean)]).enumerate() {
        let (top, length, label) = (TOP + index * PITCH, ratio * unit, times(ratio));
        let color = if index < scenes.len() { "#5b9bd5" } else { "#e08a2e" };
        let (baseline, before, after) = (top + 15, LEFT - 8.0, LEFT + length.max(unit) + 6.0);
        svg += &format!(
            r#"<text x="{before}" y="{baseline}" text-anchor="end">{name}</text>
<rect x="{LEFT}" y="{top}" width="{length:.1}" height="20" fill="{color}"/>
<text x="{after:.1}" y="{baseline}">{label}</text>
"#
        );
    }
    let (x, top, baseline) = (LEFT + unit, TOP - 4, bottom + 14);
    svg + &format!(
        r##"<path d="M{x:.1} {top}V{bottom}" stroke="#1f2328" stroke-dasharray="3 3"/>
<text x="{x:.1}" y="{baseline}" font-size="12" text-anchor="middle">llvmpipe</text>
</svg>
"##
    )
}
