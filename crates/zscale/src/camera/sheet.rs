//! Lays out several sides of a scene on one sheet, at one scale.
//!
//! The views fill a table in reading order. Its columns and rows are as wide as their views need, and their number is the
//! one that gives the largest scale. Every view is centred on the same point, so neighbours line up.

use glam::{DMat3, DVec2, DVec3};
use zscale_geometry::{Bounds, Projection};
use zscale_scene::{OptionValues, Options, Scene, Side, option_values};

use super::framing::{self, Aim};
use super::resolve::{DEFAULT_FOV, along, orbit_axes};
use super::strays::{self, Strays};
use super::{Camera, CameraError};
use crate::Error;
use crate::marks::text_height;

/// The room for a label under each row, in heights of text.
const LABEL_ROOM: f64 = 2.0;

/// The most of a sheet's width or height that margins and labels may take together.
const MOST_ROOM: f64 = 0.9;

/// One view of a sheet, as a picture of its own.
pub(crate) struct Cell {
    pub side: Side,
    /// Its top left pixel on the sheet.
    pub corner: [u32; 2],
    /// From that corner, the view's middle across, and the bottom of the tallest view in its row.
    pub middle: f64,
    pub foot: f64,
    pub options: Options,
    pub camera: Camera,
}

impl Cell {
    /// The same camera in the pixels of the whole sheet.
    pub fn on_sheet(&self, size: [u32; 2]) -> Camera {
        let mut camera = Camera { size, ..self.camera.clone() };
        camera.view.viewport.x += f64::from(self.corner[0]);
        camera.view.viewport.y += f64::from(self.corner[1]);
        camera
    }

    pub fn contains(&self, pixel: [u32; 2]) -> bool {
        (0..2).all(|axis| pixel[axis].wrapping_sub(self.corner[axis]) < self.camera.size[axis])
    }
}

/// One cell for each side, which together cover the sheet. They share their near and far planes.
pub(crate) fn cells(scene: &Scene, options: &Options, sides: &[Side], size: [u32; 2]) -> Result<Vec<Cell>, Error> {
    let values = option_values(options);
    check(values, sides.len(), size)?;
    let (bare, scene) = (scene, &*crate::build_plate::for_framing(scene, values));
    let strays = strays::find(scene);
    let whole = framing::extents(scene, strays, &DMat3::IDENTITY);
    let middle = DVec3::from(values.target.or(whole.map(|bounds| bounds.center())).unwrap_or_default());
    let axes = Vec::from_iter(sides.iter().map(|side| orbit_axes(side.orbit(), values)));
    let spans = Vec::from_iter(axes.iter().map(|axes| span(framing::extents(scene, strays, axes), axes, middle)));

    let margin = framing::margin(values);
    let tables = (1..=sides.len()).map(|columns| Table::new(&spans, columns, size, margin));
    let table = tables.reduce(|best, next| if next.scale > best.scale { next } else { best }).expect("there are sides");
    let lens = Lens::new(values, &table, size);
    let distances = axes.iter().enumerate().map(|(index, &axes)| {
        let aim = Aim { axes, target: Some(middle), margin: 0.0 };
        distance(scene, strays, aim, &lens.projection(table.room(index)))
    });
    let distance = distances.fold(f64::MIN, f64::max);

    let mut cells = Vec::with_capacity(sides.len());
    for (index, (&side, axes)) in sides.iter().zip(&axes).enumerate() {
        let (corner, size) = table.rectangle(index);
        // The view is centred in its room, above the label, and the last cell also covers any empty ones.
        let offset = (DVec2::from(size.map(f64::from)) / 2.0 - table.middle(index)) * DVec2::new(1.0, -1.0);
        let options = lens.options(options.clone().size(size), size, offset, (middle + axes.z_axis * distance, axes));
        let camera = Camera { strays: strays.map_or(0, |it| it.count), ..Camera::of_posed(bare, &options)? };
        cells.push(Cell { side, corner, middle: table.middle(index).x, foot: table.foot(index), options, camera });
    }
    let near = cells.iter().map(|cell| cell.camera.near()).fold(f64::MAX, f64::min);
    let far = cells.iter().map(|cell| cell.camera.far()).fold(f64::MIN, f64::max);
    for cell in &mut cells {
        (cell.camera.view.projection.near, cell.camera.view.projection.far) = (near, far);
    }
    Ok(cells)
}

fn check(values: &OptionValues, count: usize, size: [u32; 2]) -> Result<(), CameraError> {
    let faults = [
        (values.frustum.or(values.intrinsics).is_some(), "with `frustum` or `intrinsics`"),
        (super::Distortion::new(values.distortion).is_some(), "with `distortion`"),
        (values.viewport.is_some() || values.display_aspect.is_some(), "with `viewport` or `display-aspect`"),
        (size.iter().any(|&side| (side as usize) < 2 * count), "in a picture as small as this"),
    ];
    faults.into_iter().find(|&(found, _)| found).map_or(Ok(()), |(_, cause)| Err(CameraError::Sheet { cause }))
}

/// The width and height of the world that a view centred on `middle` must show.
fn span(extents: Option<Bounds>, axes: &DMat3, middle: DVec3) -> DVec2 {
    let Some(Bounds { min, max, .. }) = extents else { return DVec2::ONE };
    let middle = axes.transpose() * middle;
    let span = (DVec3::from(max) - middle).max(middle - DVec3::from(min)) * 2.0;
    // A flat thing seen from its edge still needs some room, and so does a point.
    span.truncate().max(DVec2::splat(if span.max_element() > 0.0 { 0.05 * span.max_element() } else { 1.0 }))
}

/// How far from its target a camera must stand.
fn distance(scene: &Scene, strays: Option<Strays>, aim: Aim, projection: &Projection) -> f64 {
    let fit = framing::fit([(strays, scene)], aim, projection);
    fit.map_or(1.0, |fit| (fit.eye - aim.target.unwrap_or_default()).dot(aim.axes.z_axis))
}

/// The columns and rows of a sheet.
struct Table {
    /// Pixels for each unit of the world.
    scale: f64,
    count: usize,
    /// The pixels at which each column, and each row, begins, and at which the last ends.
    edges: [Vec<u32>; 2],
    /// The greatest span of the world in each column and in each row.
    spans: [Vec<f64>; 2],
    /// In pixels: on each side of a view, and for the label.
    margins: DVec2,
    label: f64,
}

impl Table {
    fn new(views: &[DVec2], columns: usize, size: [u32; 2], margin: f64) -> Self {
        let greatest = |spans: &mut dyn Iterator<Item = f64>| spans.fold(0.0, f64::max);
        let widths = (0..columns).map(|column| greatest(&mut views[column..].iter().step_by(columns).map(|it| it.x)));
        let heights = views.chunks(columns).map(|row| greatest(&mut row.iter().map(|it| it.y)));
        let spans = [Vec::from_iter(widths), Vec::from_iter(heights)];

        let (sheet, counts) = (DVec2::from(size.map(f64::from)), DVec2::new(columns as f64, spans[1].len() as f64));
        let (margins, label) = (sheet * margin, LABEL_ROOM * text_height(size));
        let wanted = margins * 2.0 + DVec2::new(0.0, label);
        let granted = (sheet * MOST_ROOM / (wanted * counts)).min(DVec2::ONE);
        let totals = DVec2::from(spans.each_ref().map(|spans| spans.iter().sum::<f64>()));
        let scale = ((sheet - wanted * granted * counts) / totals).min_element();

        // What the views leave is shared equally.
        let spare = (sheet - totals * scale) / counts;
        let edges = [0, 1].map(|axis| {
            let mut edges = vec![0];
            let mut end = 0.0;
            for (index, span) in spans[axis].iter().enumerate() {
                end += span * scale + spare[axis];
                let after = (spans[axis].len() - 1 - index) as u32;
                edges.push((end.round() as u32).clamp(edges[index] + 1, size[axis] - after));
            }
            edges
        });
        Self { scale, count: views.len(), edges, spans, margins: margins * granted, label: label * granted.y }
    }

    /// A view's column and row.
    fn place(&self, index: usize) -> [usize; 2] {
        [index % self.spans[0].len(), index / self.spans[0].len()]
    }

    /// The size of a view's own column and row.
    fn own_size(&self, index: usize) -> DVec2 {
        let place = self.place(index);
        DVec2::from([0, 1].map(|axis| f64::from(self.edges[axis][place[axis] + 1] - self.edges[axis][place[axis]])))
    }

    /// A cell's top left pixel and its size.
    fn rectangle(&self, index: usize) -> ([u32; 2], [u32; 2]) {
        let [column, row] = self.place(index);
        let end = if index + 1 == self.count { self.spans[0].len() } else { column + 1 };
        let corner = [self.edges[0][column], self.edges[1][row]];
        (corner, [self.edges[0][end] - corner[0], self.edges[1][row + 1] - corner[1]])
    }

    /// The pixels that a view may fill.
    fn room(&self, index: usize) -> DVec2 {
        (self.own_size(index) - self.margins * 2.0 - DVec2::new(0.0, self.label)).max(DVec2::ONE)
    }

    /// The middle of that room, from the cell's corner.
    fn middle(&self, index: usize) -> DVec2 {
        (self.own_size(index) - DVec2::new(0.0, self.label)) / 2.0
    }

    fn foot(&self, index: usize) -> f64 {
        self.middle(index).y + self.spans[1][self.place(index)[1]] * self.scale / 2.0
    }
}

/// What the views' projections share.
struct Lens {
    orthographic: bool,
    /// Pixels for each unit of the world, which in perspective is at a distance of 1.
    scale: f64,
}

impl Lens {
    /// A height or a field of view is that of a cell of the mean size.
    fn new(values: &OptionValues, table: &Table, size: [u32; 2]) -> Self {
        let [width, height] = [0, 1].map(|axis| f64::from(size[axis]) / table.spans[axis].len() as f64);
        let spread = |degrees: f64| 2.0 * libm::tan(degrees.to_radians() / 2.0);
        let scale = match (values.ortho, values.hfov) {
            (Some(_), _) if values.fits_ortho() => table.scale,
            (Some(shown), _) => height / shown,
            (_, Some(degrees)) => width / spread(degrees),
            _ => height / spread(values.fov.unwrap_or(DEFAULT_FOV)),
        };
        Self { orthographic: values.ortho.is_some(), scale }
    }

    fn projection(&self, pixels: DVec2) -> Projection {
        let half = pixels / self.scale / 2.0;
        Projection { sides: [-half.x, half.x, -half.y, half.y], near: 0.0, far: 0.0, orthographic: self.orthographic }
    }

    /// For a picture whose middle lies `offset` pixels to the right of and above the line from the eye along its axes.
    fn options(&self, options: Options, size: [u32; 2], offset: DVec2, (eye, axes): (DVec3, &DMat3)) -> Options {
        let [width, height] = size.map(f64::from);
        if self.orthographic {
            options.pose(along(eye + *axes * offset.extend(0.0) / self.scale, axes)).ortho(height / self.scale)
        } else {
            let center = [width / 2.0 - offset.x - 0.5, height / 2.0 + offset.y - 0.5];
            options.pose(along(eye, axes)).intrinsics([self.scale, self.scale, center[0], center[1]])
        }
    }
}
