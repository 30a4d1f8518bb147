//! One frame, drawn into memory that NumPy then takes over.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use rayon::prelude::*;
use zscale::{Buffer, Label, Renderer, Report};
use zscale_memory::try_zeros;

use crate::array::{Array, Element, copied};
use crate::crew;
use crate::error::exception;
use crate::load::Source;
use crate::objects::{self, Object};
use crate::options::Options;
use crate::scene::Scene;

/// Enough to outweigh handing them to another thread.
const DEPTHS_IN_A_JOB: usize = 1 << 14;

/// The keys of `_native._Drawn`.
#[derive(IntoPyObject)]
pub struct Drawn {
    arrays: Vec<(&'static str, Array)>,
    camera: Camera,
    warnings: Vec<String>,
    /// Why nothing was drawn, if nothing was.
    empty: Option<String>,
    quality: Option<u8>,
    depth_scale: Option<f64>,
    objects: Option<Vec<Object>>,
}

/// The keys of `_native._Camera`.
#[derive(IntoPyObject)]
struct Camera {
    size: [u32; 2],
    intrinsics: Option<[f64; 4]>,
    distortion: Option<[f64; 5]>,
    extrinsics: [[f64; 4]; 3],
    pose: [[f64; 4]; 4],
    near: f64,
    far: f64,
}

/// Draws the arrays that `outputs` names.
#[pyfunction]
pub fn render(
    scene: &Bound<'_, Scene>,
    options: &Options,
    view: Option<&str>,
    outputs: Vec<String>,
) -> PyResult<Drawn> {
    let (py, scene) = (scene.py(), scene.try_borrow()?);
    let (snapshot, picture) = (scene.snapshot(), scene.options(view)?.overridden_by(&options.picture));
    drop(scene);
    let (simd, flow_to) = (options.simd, options.flow_to.clone());
    crew::run(py, options.threads, move |tools| {
        let wanted = |name: &str| outputs.iter().any(|output| output == name);
        draw(tools.renderer(simd)?, &snapshot, &picture, flow_to.as_deref(), wanted).map_err(exception)
    })
}

/// A frame, or the exception to raise once the load's warnings have been given.
#[derive(IntoPyObject)]
#[allow(clippy::large_enum_variant, reason = "there is one for a frame")]
pub enum Attempt {
    Drawn(Drawn),
    Failed(PyErr),
}

/// Loads a model and draws it once, with its textures decoded on demand. Also returns the warnings of reading it.
#[pyfunction]
pub fn render_source(
    py: Python<'_>,
    source: Source,
    options: &Options,
    view: Option<String>,
    outputs: Vec<String>,
) -> PyResult<(Attempt, Vec<String>)> {
    let (reading, picture, simd) = (source.options()?, options.picture.clone(), options.simd);
    let flow_to = options.flow_to.clone();
    crew::run(py, options.threads, move |tools| {
        let wanted = |name: &str| outputs.iter().any(|output| output == name);
        reading.with_textures_on_demand(|reading| {
            let (scene, warnings) = source.load(reading)?;
            let drawn = scene.options(view.as_deref()).and_then(|own| {
                let picture = own.overridden_by(&picture);
                draw(tools.renderer(simd)?, &scene.snapshot(), &picture, flow_to.as_deref(), wanted).map_err(exception)
            });
            Ok((drawn.map_or_else(Attempt::Failed, Attempt::Drawn), warnings))
        })
    })
}

fn draw(
    renderer: &mut Renderer,
    scene: &zscale::Scene,
    options: &zscale::Options,
    flow_to: Option<&zscale::Scene>,
    wanted: impl Fn(&str) -> bool,
) -> Result<Drawn, zscale::Error> {
    let [width, height] = Buffer::size_for(options);
    let pixels = width as usize * height as usize;
    let plane = |wanted: bool, words: usize| wanted.then(|| try_zeros::<u32>(pixels * words)).transpose();
    let mut color = plane(wanted("color"), 1)?;
    let mut raw_depth = plane(wanted("depth") || wanted("raw_depth"), 1)?;
    let labels =
        Label::ALL.iter().map(|&label| plane(wanted(label.name()), label.channels()).map(|bits| (label, bits)));
    let mut labels = labels.collect::<Result<Vec<_>, _>>()?;
    let mut linear = plane(wanted("linear"), 4)?;

    let mut buffer = color.as_mut().map_or_else(Buffer::new, |color| Buffer::rgba(cast_slice_mut(color)));
    if let Some(depth) = &mut raw_depth {
        buffer = buffer.raw_depth(depth);
    }
    for (label, bits) in &mut labels {
        if let Some(bits) = bits {
            buffer = buffer.label(*label, bits);
        }
    }
    if let Some(later) = flow_to {
        buffer = buffer.flow_to(later);
    }
    if wanted("objects") {
        buffer = buffer.objects();
    }
    if let Some(linear) = &mut linear {
        buffer = buffer.linear(cast_slice_mut(linear));
    }
    let Report { camera, warnings, quality, depth_scale, objects, .. } =
        renderer.render_to_buffer(scene, options, buffer)?;

    let mut depth = match (wanted("depth"), wanted("raw_depth")) {
        (true, true) => raw_depth.as_deref().map(|raw| copied(cast_slice(raw))).transpose()?,
        (true, false) => raw_depth.take(),
        (false, _) => None,
    };
    if let Some(depth) = &mut depth {
        depth.par_chunks_mut(DEPTHS_IN_A_JOB).for_each(|depths| to_distances(&camera, depths));
    }

    let arrays = [
        ("color", color, &[height, width, 4][..], Element::U8),
        ("depth", depth, &[height, width], Element::F32),
        ("raw_depth", raw_depth, &[height, width], Element::U32),
        ("linear", linear, &[height, width, 4], Element::F32),
    ];
    let arrays =
        arrays.into_iter().filter_map(|(name, words, shape, element)| Some((name, Array::new(words?, shape, element))));
    let labels = labels.into_iter().filter_map(|(label, bits)| {
        let shape = [height, width, label.channels() as u32];
        let (shape, element) = if label.is_float() { (&shape[..], Element::F32) } else { (&shape[..2], Element::U32) };
        Some((label.name(), Array::new(bits?, shape, element)))
    });
    Ok(Drawn {
        arrays: arrays.chain(labels).collect(),
        camera: Camera {
            size: camera.size(),
            intrinsics: camera.intrinsics(),
            distortion: camera.distortion(),
            extrinsics: camera.extrinsics(),
            pose: camera.pose().to_rows(),
            near: camera.near(),
            far: camera.far(),
        },
        warnings: warnings.iter().map(ToString::to_string).collect(),
        quality,
        depth_scale,
        objects: objects.map(|found| found.into_iter().map(objects::plain).collect()),
        empty: warnings.iter().find(|warning| warning.means_empty()).map(ToString::to_string),
    })
}

/// Replaces raw depths by the bits of what `Frame::depth` gives for them.
fn to_distances(camera: &zscale::Camera, depths: &mut [u32]) {
    for depth in depths {
        *depth = (camera.distance(*depth).unwrap_or(0.0) as f32).to_bits();
    }
}
