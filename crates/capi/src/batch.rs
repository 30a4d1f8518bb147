//! Many views in one call.

use zscale::{Batch, NodeId, Options, Transform};

use crate::buffers::{Slices, zscale_buffers};
use crate::growable::{self, growable};
use crate::node::transform;
use crate::options::zscale_options;
use crate::pointers::{Plain, array, required};
use crate::renderer::zscale_renderer;
use crate::scene::{zscale_id, zscale_scene};
use crate::status::{Failure, Result, guard, zscale_status};

/// The views for zscale_render_batch. Each array holds the first view's values, then the second's, and so on. What
/// stays NULL is the same in all views. Every default is 0 or NULL.
#[repr(C)]
#[derive(Default)]
pub struct zscale_batch {
    /// Set by zscale_batch_init.
    pub struct_size: usize,
    /// The number of views.
    pub count: usize,
    /// For each view, the 16 doubles of the option "pose".
    pub poses: *const f64,
    /// For each view, the 4 doubles of the option "intrinsics".
    pub intrinsics: *const f64,
    /// For each view, a value for each of the scene's joints.
    pub joints: *const f64,
    /// The nodes that `transforms` move.
    pub nodes: *const zscale_id,
    /// Their number.
    pub node_count: usize,
    /// For each view, the 16 doubles of each of those nodes' matrices.
    pub transforms: *const f64,
}

growable!(zscale_batch, first: transforms at 64, last: transforms);

/// A batch that has been checked and copied.
struct Views {
    options: Vec<Options>,
    joints: Option<Vec<f64>>,
    nodes: Vec<NodeId>,
    transforms: Vec<Transform>,
}

impl Views {
    /// # Safety
    ///
    /// The crate's contract holds for `given` and the arrays that it points to.
    unsafe fn read(given: *const zscale_batch, scene: &zscale_scene, shared: &Options) -> Result<Self> {
        // SAFETY: the caller's promise.
        let given = unsafe { growable::read("batch", given) }?;
        let (count, node_count) = (given.count, given.node_count);
        let joint_values = count.saturating_mul(scene.scene.joints().len());
        // SAFETY: the caller's promise, for arrays of the lengths that the struct describes.
        let (poses, intrinsics, joints) = unsafe {
            (
                optional::<[f64; 16]>("poses", given.poses.cast(), count)?,
                optional::<[f64; 4]>("intrinsics", given.intrinsics.cast(), count)?,
                optional("joints", given.joints, joint_values)?,
            )
        };
        let (nodes, matrices): (&[_], &[[f64; 16]]) = match node_count {
            0 if given.transforms.is_null() => (&[], &[]),
            0 => return Err(Failure::argument("`transforms` are given, but `node_count` is 0")),
            // SAFETY: as above.
            _ => unsafe {
                let matrices = array("transforms", given.transforms.cast(), count.saturating_mul(node_count))?;
                (array("nodes", given.nodes, node_count)?, matrices)
            },
        };

        let mut options = zscale_memory::try_with_capacity(count)?;
        for view in 0..count {
            let mut own = shared.clone();
            if let Some(poses) = poses {
                own = own.pose(transform(&poses[view])?);
            }
            if let Some(intrinsics) = intrinsics {
                own = own.intrinsics(intrinsics[view]);
            }
            options.push(own);
        }
        Ok(Self {
            options,
            joints: joints.map(<[f64]>::to_vec),
            nodes: nodes.iter().map(|&node| scene.node(node)).collect::<Result<_>>()?,
            transforms: matrices.iter().map(|matrix| transform(matrix)).collect::<Result<_>>()?,
        })
    }
}

/// # Safety
///
/// As for [`array`].
unsafe fn optional<'a, T: Plain>(name: &str, start: *const T, count: usize) -> Result<Option<&'a [T]>> {
    // SAFETY: the caller's promise.
    (!start.is_null()).then(|| unsafe { array(name, start, count) }).transpose()
}

/// Sets the defaults. `size` is `sizeof *batch`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_batch_init(batch: *mut zscale_batch, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("batch", batch, size, Default::default()) })
}

/// Draws each view with the pixels that zscale_render would give. Each buffer holds the views one after another, as if
/// they were one tall picture. The renderer then has the warnings of all views, each once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_render_batch(
    renderer: Option<&mut zscale_renderer>,
    scene: Option<&zscale_scene>,
    options: Option<&zscale_options>,
    batch: *const zscale_batch,
    buffers: *const zscale_buffers,
) -> zscale_status {
    guard(|| {
        let (scene, shared) = (required("scene", scene)?, &required("options", options)?.options);
        // SAFETY: by the crate's contract, the structs and their arrays are as long as they say, and this call's alone.
        let (views, slices) = unsafe { (Views::read(batch, scene, shared)?, Slices::borrow(buffers)?) };
        let batch = Batch::new(&views.options).transforms(&views.nodes, &views.transforms);
        let batch = views.joints.as_deref().map_or(batch, |values| batch.joints(values));
        let (scene, size, count) = (&scene.scene, zscale::Buffer::size_for(shared), views.options.len());
        required("renderer", renderer)?.draw(|renderer| slices.draw_batch(renderer, scene, batch, size, count))
    })
}
