//! Each label under its own name and type, and the state that flow leads to.

use std::borrow::Cow;

use zscale_render::{Labels, View};
use zscale_scene::{OptionValues, Options, Scene, option_values};

use crate::{Buffer, Camera, Error, Frame, Label, posing};

macro_rules! labels {
    ($($(#[doc = $help:literal])+ $label:ident: $name:ident, $with:ident, $pixel:ty;)+) => {
        /// Each label, by name.
        impl Frame {$(
            #[doc = concat!("The same frame, which from its next render on also keeps [`", stringify!($name), "`](Self::", stringify!($name), ").")]
            #[must_use]
            pub fn $with(self) -> Self {
                self.with_label(Label::$label)
            }

            $(#[doc = $help])+
            pub fn $name(&self) -> Option<&[$pixel]> {
                self.label(Label::$label).map(bytemuck::cast_slice)
            }
        )+}

        /// Each label, by name.
        impl<'a> Buffer<'a> {$(
            #[doc = concat!("Also fills this slice, rows packed, with what [`Frame::", stringify!($name), "`] would hold.")]
            #[must_use]
            pub fn $name(self, $name: &'a mut [$pixel]) -> Self {
                self.label(Label::$label, bytemuck::cast_slice_mut($name))
            }
        )+}
    };
}

labels! {
    /// Unit normals on the side that is seen, and zero where nothing was drawn.
    ///
    /// They are the mesh's own, interpolated, or its faces' if it has none. They lie in the world and ignore normal maps,
    /// unless [`normal_space`](Options::normal_space) and [`mapped_normals`](Options::mapped_normals) say otherwise.
    Normals: normals, with_normals, [f32; 3];
    /// The [`object_id`](crate::NodeId::object_id) of the node that is seen, and 0 where nothing was drawn.
    Ids: ids, with_ids, u32;
    /// The [`class_id`](crate::Node::class_id) of that node, or of the nearest one above it that has one; otherwise 0.
    Classes: classes, with_classes, u32;
    /// The linear base colour, with its map and the vertices' colours; zero where nothing was drawn.
    Albedo: albedo, with_albedo, [f32; 3];
    /// The mesh's first texture coordinates, before any map's transform; zero where there are none.
    Uvs: uvs, with_uvs, [f32; 2];
    /// The triangle's index in its mesh, and `u32::MAX` where there is no triangle.
    Triangles: triangles, with_triangles, u32;
    /// The weights of that triangle's vertices, in the order of its indices; zero where there is no triangle.
    Barycentrics: barycentrics, with_barycentrics, [f32; 3];
    /// The position in the node's own space, and zero where nothing was drawn.
    ObjectCoords: object_coords, with_object_coords, [f32; 3];
    /// The pixels to the right and down by which the point that is seen moves to a second state of the scene.
    ///
    /// [`flow_time`](Options::flow_time), [`flow_pose`](Options::flow_pose) and [`with_flow_to`](Self::with_flow_to) give
    /// that state. The flow is zero where nothing was drawn, and NaN for a point that is then gone or behind the camera.
    Flow: flow, with_flow, [f32; 2];
}

/// Gives the labels what the options say of them.
pub(crate) fn apply_options(labels: &mut Labels<'_>, values: &OptionValues) -> Result<(), Error> {
    if values.section.is_some() && labels.planes[Label::Barycentrics as usize].is_some() {
        return Err(Error::CutBarycentrics);
    }
    labels.normal_space = values.normal_space.unwrap_or_default();
    labels.mapped_normals = values.mapped_normals.unwrap_or(false);
    Ok(())
}

/// The scene and the view that flow leads to. `scene` and `camera` are the frame's own, and `given` is not yet posed.
pub(crate) fn later_state<'a>(
    [given, scene]: [&'a Scene; 2],
    other: Option<&'a Scene>,
    options: &Options,
    camera: &Camera,
) -> Result<(Cow<'a, Scene>, View), Error> {
    let values = option_values(options);
    let later = match (other, values.flow_time) {
        (_, Some(time)) => posing::posed(other.unwrap_or(given), &options.clone().time(time))?,
        (Some(other), None) => posing::posed(other, options)?,
        (None, None) if values.flow_pose.is_some() => Cow::Borrowed(scene),
        (None, None) => return Err(Error::FlowLeadsNowhere),
    };
    // Only a camera of the scene moves with it. One that was framed automatically holds still.
    let mut view = if values.camera.is_some() { Camera::of_posed(&later, options)?.view } else { camera.view };
    view.pose = values.flow_pose.unwrap_or(view.pose);
    // The planes set the scale of clip space, in which the two states are subtracted.
    view.projection.near = camera.near();
    view.projection.far = camera.far();
    Ok((later, view))
}
