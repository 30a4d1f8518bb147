//! The filaments and beds of PrusaSlicer.

use glam::DVec2;

use super::Project;
use crate::error::Result;
use crate::text;
use crate::threemf::model::Model;
use crate::threemf::package::Package;

/// The header of a G-code file: lines such as `; key = first;second`.
const SETTINGS: &str = "metadata/slic3r_pe.config";
/// The numbers of the beds that it can have, by row and column.
const BEDS: [[u32; 3]; 3] = [[1, 2, 5], [3, 4, 6], [7, 8, 9]];

pub fn read(project: &mut Project, package: &mut Package<'_>, root: &Model) -> Result<()> {
    if !package.has(SETTINGS) {
        return Ok(());
    }
    let bytes = package.bytes(SETTINGS)?;
    let settings = text::decode(&bytes);
    let setting = |key: &str| {
        let mut pairs = settings.lines().filter_map(|line| line.trim_start_matches(';').split_once('='));
        pairs.find(|pair| pair.0.trim() == key).map_or("", |pair| pair.1.trim())
    };

    // An extruder's colour, if it has one, is shown in place of its filament's.
    let [extruders, filaments] = ["extruder_colour", "filament_colour"]
        .map(|key| Vec::from_iter(setting(key).split(';').map(|color| color.trim_matches(['"', ' ']))));
    let color =
        |at: usize| [&extruders, &filaments].into_iter().find_map(|list| list.get(at).filter(|it| !it.is_empty()));
    let colors: Vec<_> = (0..extruders.len().max(filaments.len())).map(color).collect();
    if colors.iter().any(Option::is_some) {
        project.set_filaments(colors.into_iter().map(|color| color.copied().unwrap_or_default()));
    }
    if has_beds(&root.application) {
        place_on_beds(project, root, setting("bed_shape"));
    }
    Ok(())
}

/// Version 2.9 was the first with several.
fn has_beds(application: &str) -> bool {
    let version = application.strip_prefix("PrusaSlicer-").unwrap_or_default().split('.');
    Vec::from_iter(version.take(2).map_while(|number| number.parse::<u32>().ok()))[..] >= [2, 9][..]
}

/// A project does not say which bed an object is on: the beds lie on a grid, and the object's place tells.
fn place_on_beds(project: &mut Project, root: &Model, shape: &str) {
    let corner =
        |text: &str| text.split_once('x').and_then(|(x, y)| Some(DVec2::new(x.trim().parse().ok()?, y.parse().ok()?)));
    let corners = || shape.split(',').filter_map(corner);
    let Some((least, most)) = corners().reduce(DVec2::min).zip(corners().reduce(DVec2::max)) else { return };
    let gap = (0.3 * least.distance(most)).min(100.0);
    let bed = |[x, y, _]: [f64; 3]| {
        let cell = ((DVec2::new(x, y) - least.midpoint(most)) / (most - least + gap)).round();
        let [column, row] = cell.to_array().map(|at| usize::try_from(at as i64).ok());
        BEDS.get(row?)?.get(column?).copied()
    };
    let beds: Vec<Option<u32>> = root.build.iter().map(|item| bed(item.transform.point([0.0; 3]))).collect();
    if let Some(&count @ 2..) = beds.iter().flatten().max() {
        project.plate_count = count;
        project.plates = beds;
    }
}
