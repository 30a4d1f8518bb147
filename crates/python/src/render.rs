//! One frame, drawn into memory that NumPy then takes over.

use bytemuck::{cast_slice, cast_slice_mut};
use pyo3::prelude::*;
use rayon::prelude::*;
use zscale::{Buffer, Label, Renderer, Report};
use zscale_memory::{OutOfMemory, try_zeros};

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
        draw(tools.renderer(simd)?, &snapshot, &picture, flow_to.as_deref(), outputs).map_err(exception)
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
        reading.with_textures_on_demand(|reading| {
            let (scene, warnings) = source.load(reading)?;
            let drawn = scene.options(view.as_deref()).and_then(|own| {
                let picture = own.overridden_by(&picture);
                draw(tools.renderer(simd)?, &scene.snapshot(), &picture, flow_to.as_deref(), outputs.clone())
                    .map_err(exception)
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
    outputs: Vec<String>,
) -> Result<Drawn, zscale::Error> {
    let mut planes = Planes::new(outputs, None, Buffer::size_for(options))?;
    let report = renderer.render_to_buffer(scene, options, planes.buffer(flow_to))?;
    Ok(Drawn::new(planes.into_arrays(std::slice::from_ref(&report))?, report))
}

impl Drawn {
    pub fn new(arrays: Vec<(&'static str, Array)>, report: Report) -> Self {
        let Report { camera, warnings, quality, depth_scale, objects, .. } = report;
        Self {
            arrays,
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
        }
    }
}

/// The memory for the arrays of one frame, or of a batch.
pub struct Planes {
    outputs: Vec<String>,
    /// The number of views if it is a batch, then the height and the width.
    shape: Vec<u32>,
    color: Option<Vec<u32>>,
    raw_depth: Option<Vec<u32>>,
    labels: Vec<(Label, Vec<u32>)>,
    linear: Option<Vec<u32>>,
}

impl Planes {
    pub fn new(outputs: Vec<String>, views: Option<usize>, [width, height]: [u32; 2]) -> Result<Self, OutOfMemory> {
        let pixels = (width as usize * height as usize).saturating_mul(views.unwrap_or(1));
        let wanted = |name: &str| outputs.iter().any(|output| output == name);
        let zeros = |words: usize| try_zeros::<u32>(pixels.saturating_mul(words));
        let labels = Label::ALL.iter().filter(|label| wanted(label.name()));
        Ok(Self {
            shape: views.map(|views| views as u32).into_iter().chain([height, width]).collect(),
            color: wanted("color").then(|| zeros(1)).transpose()?,
            raw_depth: (wanted("depth") || wanted("raw_depth")).then(|| zeros(1)).transpose()?,
            labels: labels.map(|&label| Ok((label, zeros(label.channels())?))).collect::<Result<_, OutOfMemory>>()?,
            linear: wanted("linear").then(|| zeros(4)).transpose()?,
            outputs,
        })
    }

    fn wants(&self, name: &str) -> bool {
        self.outputs.iter().any(|output| output == name)
    }

    pub fn buffer<'a>(&'a mut self, flow_to: Option<&'a zscale::Scene>) -> Buffer<'a> {
        let finds_objects = self.wants("objects");
        let mut buffer = self.color.as_mut().map_or_else(Buffer::new, |color| Buffer::rgba(cast_slice_mut(color)));
        if let Some(depth) = &mut self.raw_depth {
            buffer = buffer.raw_depth(depth);
        }
        for (label, bits) in &mut self.labels {
            buffer = buffer.label(*label, bits);
        }
        if let Some(later) = flow_to {
            buffer = buffer.flow_to(later);
        }
        if let Some(linear) = &mut self.linear {
            buffer = buffer.linear(cast_slice_mut(linear));
        }
        if finds_objects { buffer.objects() } else { buffer }
    }

    /// There is one report for each view.
    pub fn into_arrays(mut self, reports: &[Report]) -> Result<Vec<(&'static str, Array)>, OutOfMemory> {
        let mut depth = match (self.wants("depth"), self.wants("raw_depth")) {
            (true, true) => self.raw_depth.as_deref().map(|raw| copied(cast_slice(raw))).transpose()?,
            (true, false) => self.raw_depth.take(),
            (false, _) => None,
        };
        if let Some(depth) = depth.as_mut().filter(|depth| !depth.is_empty()) {
            let pixels = depth.len() / reports.len();
            depth.par_chunks_mut(pixels).zip(reports).for_each(|(view, report)| {
                view.par_chunks_mut(DEPTHS_IN_A_JOB).for_each(|depths| to_distances(&report.camera, depths));
            });
        }

        let labels = self.labels.into_iter().map(|(label, bits)| match label.is_float() {
            true => (label.name(), Some(bits), Some(label.channels() as u32), Element::F32),
            false => (label.name(), Some(bits), None, Element::U32),
        });
        let arrays = [
            ("color", self.color, Some(4), Element::U8),
            ("depth", depth, None, Element::F32),
            ("raw_depth", self.raw_depth, None, Element::U32),
            ("linear", self.linear, Some(4), Element::F32),
        ];
        let array = |(name, words, channels, element): (_, Option<_>, Option<u32>, _)| {
            Some((name, Array::new(words?, &[self.shape.as_slice(), channels.as_slice()].concat(), element)))
        };
        Ok(arrays.into_iter().chain(labels).filter_map(array).collect())
    }
}

/// Replaces raw depths by the bits of what `Frame::depth` gives for them.
fn to_distances(camera: &zscale::Camera, depths: &mut [u32]) {
    for depth in depths {
        *depth = (camera.distance(*depth).unwrap_or(0.0) as f32).to_bits();
    }
}
