//! The objects in a picture: where each is seen, and where it would be if nothing hid it.

use std::ops::Range;

use zscale_render::Run;

use crate::{NodeId, Scene};

/// A node that has a [`class_id`](crate::Node::class_id), with the nodes below it that have none; or else a single node.
///
/// ```
/// use zscale::{Frame, Material, Node, Options, Renderer, Scene, Transform, primitives};
///
/// let mut scene = Scene::new();
/// let (mesh, material) = (scene.add_mesh(primitives::cuboid([2.0; 3])), scene.add_material(Material::default()));
/// scene.add_node(Node::with_mesh(mesh, material));
/// scene.add_node(Node::with_mesh(mesh, material).at(Transform::translation([1.0, 0.0, 3.0])));
///
/// let mut frame = Frame::new().with_objects();
/// let options = Options::new().size([40, 40]).eye([0.0, 0.0, 9.0]).target([0.0; 3]).ortho(4.0);
/// Renderer::new().render_into(&scene, &options, &mut frame)?;
/// let behind = &frame.objects().unwrap()[0];
/// assert_eq!(behind.visible.bounding_box(), Some([10, 10, 10, 20]));
/// assert_eq!(behind.visible_share(), 0.5);
/// # Ok::<(), zscale::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Object {
    /// The node that stands for it.
    pub node: NodeId,
    /// That node's name.
    pub name: String,
    /// That node's class.
    pub class_id: Option<u32>,
    /// The pixels in which it is the nearest surface. There may be none.
    pub visible: ObjectMask,
    /// The pixels of the picture that it would cover if it were alone.
    pub amodal: ObjectMask,
}

impl Object {
    /// The share of its amodal pixels that no other object hides, from 0 to 1.
    pub fn visible_share(&self) -> f64 {
        f64::from(self.visible.area()) / f64::from(self.amodal.area())
    }
}

/// Some of a picture's pixels.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ObjectMask {
    size: [u32; 2],
    runs: Vec<Range<u32>>,
}

impl ObjectMask {
    /// From runs in order, which may touch each other and cross rows.
    fn new(size: [u32; 2], pieces: &[Run]) -> Self {
        let (width, mut runs) = (size[0], Vec::<Range<u32>>::new());
        for Range { mut start, end } in pieces.iter().map(|piece| piece.pixels.clone()) {
            while start < end {
                let stop = end.min((start / width + 1) * width);
                match runs.last_mut() {
                    Some(last) if last.end == start && !start.is_multiple_of(width) => last.end = stop,
                    _ => runs.push(start..stop),
                }
                start = stop;
            }
        }
        Self { size, runs }
    }

    /// The picture's width and height.
    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    /// The indices of the pixels, counted row after row. The runs are in order, and each lies in one row.
    pub fn runs(&self) -> &[Range<u32>] {
        &self.runs
    }

    /// The number of pixels.
    pub fn area(&self) -> u32 {
        self.runs.iter().map(|run| run.end - run.start).sum()
    }

    /// The first column, the first row, the width and the height, as COCO has them; `None` without pixels.
    pub fn bounding_box(&self) -> Option<[u32; 4]> {
        let width = self.size[0];
        let (top, bottom) = (self.runs.first()?.start / width, self.runs.last()?.start / width);
        let left = self.runs.iter().map(|run| run.start % width).min()?;
        let right = self.runs.iter().map(|run| (run.end - 1) % width).max()?;
        Some([left, top, right - left + 1, bottom - top + 1])
    }

    /// Whether each pixel of the picture is one of them, row after row.
    pub fn to_vec(&self) -> Vec<bool> {
        let mut pixels = vec![false; self.size[0] as usize * self.size[1] as usize];
        self.runs.iter().for_each(|run| pixels[run.start as usize..run.end as usize].fill(true));
        pixels
    }

    /// COCO's uncompressed run lengths: outside and inside in turn, down one column after another.
    pub fn coco_counts(&self) -> Vec<u32> {
        let [width, height] = self.size;
        let mut pixels = Vec::from_iter(self.runs.iter().cloned().flatten().map(|at| at % width * height + at / width));
        pixels.sort_unstable();
        let (mut counts, mut end) = (Vec::new(), 0);
        for run in pixels.chunk_by(|a, b| a + 1 == *b) {
            counts.extend([run[0] - end, run.len() as u32]);
            end = run[0] + run.len() as u32;
        }
        counts.extend((end < width * height).then_some(width * height - end));
        counts
    }
}

/// The objects of some runs, in the order of their nodes.
pub(crate) fn collect(scene: &Scene, size: [u32; 2], mut runs: Vec<Run>) -> Vec<Object> {
    runs.sort_unstable_by_key(|run| (run.object, run.amodal, run.pixels.start));
    let object = |runs: &[Run]| {
        let (visible, amodal) = runs.split_at(runs.partition_point(|run| !run.amodal));
        let node = scene.node(runs[0].object)?;
        Some(Object {
            node: runs[0].object,
            name: node.name.clone(),
            class_id: node.class_id,
            visible: ObjectMask::new(size, visible),
            amodal: ObjectMask::new(size, amodal),
        })
    };
    runs.chunk_by(|a, b| a.object == b.object).filter_map(object).collect()
}
