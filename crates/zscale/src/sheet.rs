//! Draws a frame's one view, or the several of a sheet, with their marks.

use zscale_ink::Anchor;
use zscale_scene::{Background, Options, Scene, Side, option_values};
use zscale_texture::Image;

use crate::camera::{self, Cell};
use crate::marks::{self, Marks};
use crate::renderer::Job;
use crate::{Buffer, Camera, CameraError, Error, Report};

/// On a picture with a shorter side, a legend would hide much and could not be read.
const LEAST_FOR_LEGEND: u32 = 200;

pub(crate) fn draw(job: Job<'_>, mut buffer: Buffer<'_>) -> Result<Report, Error> {
    let (values, size) = (option_values(job.options), job.camera.size());
    let mut marks = Marks::new(job.scene, values, size);
    let legend = job.legend.filter(|_| values.legend.unwrap_or(size[0].min(size[1]) >= LEAST_FOR_LEGEND));
    let report = match values.sheet() {
        Some(sides) => draw_sheet(job, sides, &mut marks, &mut buffer)?,
        None => marks.draw_view(job, buffer.reborrow())?,
    };
    if let Some((mut paper, _)) = buffer.paper(size) {
        marks.write_notes(&mut paper);
        legend.inspect(|legend| legend.draw(&mut paper));
    }
    Ok(report)
}

/// The camera that draws a pixel: the frame's own, or on a sheet that of the pixel's view.
pub(crate) fn camera_at(scene: &Scene, options: &Options, camera: Camera, pixel: [u32; 2]) -> Result<Camera, Error> {
    let Some(sides) = option_values(options).sheet() else { return Ok(camera) };
    let cells = camera::cells(scene, options, sides, camera.size())?;
    Ok(cells.iter().find(|cell| cell.contains(pixel)).map_or(camera.clone(), |cell| cell.on_sheet(camera.size())))
}

fn draw_sheet(
    mut job: Job<'_>,
    sides: &[Side],
    marks: &mut Marks<'_>,
    buffer: &mut Buffer<'_>,
) -> Result<Report, Error> {
    let (scene, size) = (job.scene, job.camera.size());
    buffer.reborrow().into_output(size)?;
    if buffer.needs_one_view() {
        return Err(CameraError::Sheet { cause: "for flow or objects" }.into());
    }
    let backdrop = backdrop(&mut job)?;
    let mut cells = camera::cells(scene, job.options, sides, size)?;
    // A dimension goes to the first view that can show it, and is best read from straight on.
    cells.sort_by_key(|cell| cell.side == Side::Iso);

    let mut whole: Option<Report> = None;
    for cell in &cells {
        let mut options = cell.options.clone();
        if let Some(pixels) = &backdrop {
            options = options.background(Background::Picture(cropped(pixels, size, cell)?));
        }
        if let Some(first) = &whole {
            options = options.exposure(first.exposure);
        }
        let view = job.another(scene, &options, cell.camera.clone());
        let report = buffer.within(size, (cell.corner, cell.camera.size()), |buffer| marks.draw_view(view, buffer))?;
        whole = Some(whole.map_or(report.clone(), |whole| joined(whole, &report)));
    }
    if let Some((mut paper, _)) = buffer.paper(size) {
        cells.iter().for_each(|cell| label(&mut paper, cell));
    }
    let mut report = whole.expect("a sheet has sides");
    report.timings.camera += job.fitting;
    Ok(Report { camera: job.camera, ..report })
}

/// The whole sheet's background, unless it is flat. Each view would otherwise show all of it.
fn backdrop(job: &mut Job<'_>) -> Result<Option<Vec<u8>>, Error> {
    if matches!(option_values(job.options).background, None | Some(Background::Color(_) | Background::Transparent)) {
        return Ok(None);
    }
    let (empty, size) = (Scene::new(), job.camera.size());
    let options = job.options.clone().orbit([0.0; 2]).skybox(false);
    let mut pixels = zscale_memory::zeros(size[0] as usize * size[1] as usize * 4);
    job.another(&empty, &options, Camera::of_posed(&empty, &options)?).draw(Buffer::rgba(&mut pixels))?;
    Ok(Some(pixels))
}

fn cropped(pixels: &[u8], size: [u32; 2], cell: &Cell) -> Result<Image, Error> {
    let ([left, top], [width, height]) = (cell.corner.map(|at| at as usize), cell.camera.size());
    let rows = pixels.chunks(size[0] as usize * 4).skip(top).take(height as usize);
    let bytes = Vec::from_iter(rows.flat_map(|row| &row[left * 4..][..width as usize * 4]).copied());
    Ok(Image::from_rgba8(width, height, bytes)?)
}

/// A sheet is blank only if every view is: a plate shows nothing from its edge.
fn joined(mut whole: Report, view: &Report) -> Report {
    whole.timings.add(&view.timings);
    whole.warnings.retain(|warning| !warning.means_empty() || view.warnings.iter().any(|it| it.means_empty()));
    let news = view.warnings.iter().filter(|warning| !warning.means_empty() && !whole.warnings.contains(warning));
    whole.warnings.extend(Vec::from_iter(news.cloned()));
    whole
}

fn label(paper: &mut zscale_ink::Paper<'_>, cell: &Cell) {
    let (height, [left, top]) = (marks::text_height(paper.size()), cell.corner.map(f64::from));
    let at = [left + cell.middle, top + (cell.foot + 2.5 * height).min(f64::from(cell.camera.size()[1]) - height)];
    let ink = zscale_ink::ink_for(paper.color_at(at));
    paper.text(&cell.side.name().to_uppercase(), at, height, Anchor::Middle, ink);
}
