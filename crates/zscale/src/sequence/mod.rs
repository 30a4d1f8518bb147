//! The frames of an animation or a turntable, seen by a camera that holds still.

#[cfg(feature = "png")]
mod files;
#[cfg(feature = "png")]
mod video;

use std::borrow::Cow;

use glam::DVec3;
use zscale_geometry::Transform;
use zscale_scene::motion::{playing_length, pose_scene};
use zscale_scene::{Choice, NodeId, Options, Scene, option_values, without_pose};

use crate::{Camera, CameraError, Error, RenderWarning, Renderer, build_plate, camera, parts, posing};

const DEFAULT_FPS: f64 = 25.0;
/// The length of a turntable of a scene in which nothing moves.
const STILL_SECONDS: f64 = 4.0;
/// How many frames, evenly spread, an automatic exposure is measured in.
const METERED_FRAMES: u32 = 8;
/// Over an hour at 25 frames a second. A file's keyframes can ask for any length.
pub(crate) const MOST_FRAMES: u32 = 100_000;

/// A scene's animation, a turn of the scene, or both, as frames at a steady rate.
///
/// The options `fps`, `duration`, `turntable`, `animation` and `time` describe it. Where the options leave the camera
/// to be framed, it is framed once around all the frames. The moment at which the sequence ends is not a frame, so that
/// a loop does not stutter.
///
/// ```
/// use zscale::{Material, Node, Options, Renderer, Scene, Sequence, primitives};
///
/// let mut scene = Scene::new();
/// let (mesh, material) = (scene.add_mesh(primitives::cuboid([2.0; 3])), scene.add_material(Material::default()));
/// scene.add_node(Node::with_mesh(mesh, material));
///
/// let sequence = Sequence::new(&scene, &Options::new().size([64, 64]).duration(2.0).fps(10.0))?;
/// assert_eq!(sequence.frame_count(), 20);
/// let frame = Renderer::new().render(&sequence.scene(5), sequence.options())?;
/// # Ok::<(), zscale::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sequence<'a> {
    scene: Cow<'a, Scene>,
    options: Options,
    frames: u32,
    fps: f64,
    animation: Option<Choice>,
    start: f64,
    /// The seconds after which the animation repeats.
    period: f64,
    turn: Option<Turn>,
    warnings: Vec<RenderWarning>,
}

#[derive(Clone, Copy, Debug)]
struct Turn {
    degrees: f64,
    pivot: DVec3,
    axis: [f64; 3],
    /// The node of the camera in use, which stays behind.
    camera: Option<NodeId>,
}

impl<'a> Sequence<'a> {
    /// Plans the frames. Framing poses each of them, on the rayon pool that this is called from.
    pub fn new(scene: &'a Scene, options: &Options) -> Result<Self, Error> {
        let (scene, values) = (posing::animated(scene, options)?, option_values(options));
        if values.sheet().is_some() {
            return Err(CameraError::Sheet { cause: "in a sequence" }.into());
        }
        let period = playing_length(&scene, values.animation.as_ref())?;
        let fps = values.fps.unwrap_or(DEFAULT_FPS);
        let seconds = values.duration.unwrap_or(if period > 0.0 { period } else { STILL_SECONDS });
        let frames = (seconds * fps).round().max(1.0);
        if frames > MOST_FRAMES.into() {
            return Err(Error::TooManyFrames { seconds, fps });
        }
        let mut sequence = Self {
            scene,
            options: without_pose(options.clone()),
            frames: frames as u32,
            fps,
            animation: values.animation.clone(),
            start: values.time.unwrap_or(0.0),
            period,
            turn: None,
            warnings: Vec::new(),
        };

        let first = sequence.scene(0);
        let camera = Camera::new(&first, &sequence.options)?;
        let degrees = values.turntable.unwrap_or(if period > 0.0 { 0.0 } else { 360.0 });
        sequence.turn = (degrees != 0.0).then(|| Turn {
            degrees,
            pivot: values.target.or_else(|| camera::middle(&first)).unwrap_or_default().into(),
            axis: values.up.unwrap_or([0.0, 1.0, 0.0]),
            camera: values.camera.as_ref().and_then(|choice| camera::stored_node(&first, choice)),
        });
        let arranged = |index| parts::arranged(Cow::Owned(sequence.scene(index)), values).ok().map(Cow::into_owned);
        let scenes = || (0..sequence.frames).filter_map(arranged);
        let grounded = build_plate::held_still(sequence.options.clone(), scenes());
        let framed = |scene| build_plate::for_framing(&scene, option_values(&grounded)).into_owned();
        sequence.options = camera.held_still(&grounded, scenes().map(framed));
        sequence.warnings.extend(camera.strays());
        if values.fixed_exposure().is_none() {
            let exposure = sequence.steady_exposure()?;
            sequence.options = sequence.options.exposure(exposure);
        }
        Ok(sequence)
    }

    /// The exposure for the brightest of some frames. One for each frame would flicker, and undo a fading light.
    fn steady_exposure(&self) -> Result<f32, Error> {
        let (mut renderer, count) = (Renderer::new(), METERED_FRAMES.min(self.frames));
        (0..count).try_fold(f32::MAX, |least, step| {
            Ok(least.min(renderer.exposure(&self.scene(step * self.frames / count), &self.options)?))
        })
    }

    /// What holds for every frame, beside each one's own warnings: that framing has left stray points out.
    pub fn warnings(&self) -> &[RenderWarning] {
        &self.warnings
    }

    /// The number of frames, which is at least 1.
    pub fn frame_count(&self) -> u32 {
        self.frames
    }

    /// The number of frames in a second.
    pub fn fps(&self) -> f64 {
        self.fps
    }

    /// The options to draw every frame's [`scene`](Self::scene) with.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// The scene as it stands in a frame, counted from 0. It keeps its handles, and shares all data that has not moved.
    pub fn scene(&self, index: u32) -> Scene {
        let mut scene = Scene::clone(&self.scene);
        let time = self.start + f64::from(index) / self.fps;
        let time = if self.period > 0.0 { time.rem_euclid(self.period) } else { 0.0 };
        pose_scene(&mut scene, self.animation.as_ref(), time).expect("the animation was found, and the time is finite");
        if let Some(turn) = self.turn {
            turn.apply(&mut scene, f64::from(index) / f64::from(self.frames));
        }
        scene
    }
}

impl Turn {
    /// The scene turns, not the camera, so that the surrounding light falls on each side as it comes to the front.
    fn apply(self, scene: &mut Scene, share: f64) {
        let turn = Transform::translation(self.pivot.into())
            * Transform::rotation(self.axis, self.degrees * share)
            * Transform::translation((-self.pivot).into());
        let camera = self.camera.and_then(|id| Some((id, scene.world_transform(id)?)));
        for id in (0..scene.nodes().len()).map(NodeId::from_index) {
            if let (None, Some(node)) = (scene.parent(id), scene.node_mut(id)) {
                node.transform = turn * node.transform;
            }
        }
        if let Some((id, world)) = camera {
            let parent = scene.parent(id).and_then(|parent| scene.world_transform(parent)).unwrap_or_default();
            if let (Some(to_parent), Some(node)) = (parent.inverse(), scene.node_mut(id)) {
                node.transform = to_parent * world;
            }
        }
    }
}
