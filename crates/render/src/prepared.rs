//! What is worked out of a scene once in a frame, whatever the camera.

use glam::DAffine3;
use zscale_geometry::{Bounds, Mesh, affine, from_affine};
use zscale_scene::{Light, NodeId, Scene};

use crate::labels::Labelling;
use crate::{PointStyle, Settings};

/// A scene with its hierarchy multiplied out. Every pass of a frame reads this.
pub(crate) struct Prepared<'a> {
    pub scene: &'a Scene,
    /// From each node's space to the world.
    pub worlds: &'a [DAffine3],
    /// In the order in which their nodes were added.
    pub lights: Vec<(&'a Light, DAffine3)>,
    pub labelling: Labelling<'a>,
    /// The width of meshes' own lines in pixels, if it is not the usual one.
    pub line_width: Option<f32>,
    pub points: PointStyle,
}

impl<'a> Prepared<'a> {
    /// `worlds` is memory that is kept between frames.
    pub fn new(scene: &'a Scene, worlds: &'a mut Vec<DAffine3>) -> Self {
        worlds.clear();
        for (index, node) in scene.nodes().iter().enumerate() {
            let own = affine(&node.transform);
            match scene.parent(NodeId::from_index(index)).map(|parent| worlds.get(parent.index())) {
                None => worlds.push(own),
                Some(Some(&parent)) => worlds.push(parent * own),
                // Only in a scene that has been rearranged does a parent follow its child.
                Some(None) => {
                    *worlds = scene.world_transforms().iter().map(affine).collect();
                    break;
                }
            }
        }
        let light = |id: NodeId| Some((scene.nodes()[id.index()].light.as_ref()?, worlds[id.index()]));
        let lights = scene.node_ids().filter_map(light).collect();
        Self { scene, worlds, lights, labelling: Labelling::default(), line_width: None, points: PointStyle::default() }
    }

    /// The same, with lines and points as some settings have them.
    pub fn styled(self, settings: &Settings) -> Self {
        Self { line_width: settings.line_width, points: settings.points, ..self }
    }

    /// Every placement of a mesh, with its transform to the world.
    pub fn meshes(&self) -> impl Iterator<Item = (&'a Mesh, DAffine3)> {
        let (scene, nodes) = (self.scene, self.scene.nodes().iter().zip(self.worlds));
        nodes.flat_map(move |(node, &world)| {
            node.parts.iter().filter_map(move |part| Some((scene.mesh(part.mesh)?, world)))
        })
    }

    /// A box in the world around everything that is drawn, or `None` if nothing is.
    pub fn bounds(&self) -> Option<Bounds> {
        let boxes = self.meshes().filter_map(|(mesh, world)| Some(mesh.bounds()?.transformed(&from_affine(world))));
        Bounds::of(boxes.flat_map(|bounds| [bounds.min, bounds.max]))
    }
}
