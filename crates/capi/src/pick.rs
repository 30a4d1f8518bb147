//! What lies under a pixel.

use crate::growable::{self, growable};
use crate::options::zscale_options;
use crate::pointers::required;
use crate::renderer::zscale_renderer;
use crate::scene::{zscale_id, zscale_scene};
use crate::status::{guard, zscale_status};

/// The surface at a pixel's centre. Where there is none, all is zero.
#[repr(C)]
#[derive(Default)]
pub struct zscale_pick {
    /// Set by zscale_renderer_pick.
    pub struct_size: usize,
    /// Where it lies in the world.
    pub position: [f64; 3],
    /// Its distance from the eye along the view axis.
    pub depth: f64,
    /// Its index among its mesh's triangles, or -1 for a line or a point.
    pub triangle: i64,
    /// The node that draws it.
    pub node: zscale_id,
    /// Its index among that node's parts.
    pub part: u32,
}

growable!(zscale_pick, first: part at 56, last: part);

/// Finds what these options show at a pixel, counted from the top left. Only its surroundings are drawn. `size` is
/// `sizeof *pick`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_renderer_pick(
    renderer: Option<&mut zscale_renderer>,
    scene: Option<&zscale_scene>,
    options: Option<&zscale_options>,
    column: u32,
    row: u32,
    pick: *mut zscale_pick,
    size: usize,
) -> zscale_status {
    guard(|| {
        let (scene, options) = (&required("scene", scene)?.scene, &required("options", options)?.options);
        let mut found = zscale_pick::default();
        required("renderer", renderer)?.draw(|renderer| {
            if let Some(pick) = renderer.pick(scene, options, [column, row])? {
                (found.position, found.depth) = (pick.position, pick.depth);
                found.triangle = pick.triangle.map_or(-1, |triangle| triangle as i64);
                (found.node, found.part) = (pick.node.object_id(), pick.part as u32);
            }
            Ok((Vec::new(), Vec::new()))
        })?;
        // SAFETY: by the crate's contract, `size` bytes lie there.
        unsafe { growable::write("pick", pick, size, found) }
    })
}
