//! FBX and USD files of the corpus, beside the same scenes as their programs saved them in other formats.

use std::path::Path;

use glam::DVec3;
use zscale_formats::{LoadOptions, WarningKind, load};
use zscale_scene::Scene;

use crate::corpus::{corpus, models};
use crate::support::*;

fn scene(path: &Path) -> Scene {
    load(path, &LoadOptions::new()).unwrap().scene
}

/// The distinct corners of a scene's triangles, and their area.
fn surface(scene: &Scene) -> (Vec<DVec3>, f64) {
    let triangles = triangles(scene);
    let mut points = triangles.concat();
    points.sort_by(|a, b| a.partial_cmp(b).unwrap());
    points.dedup();
    (points.into_iter().map(DVec3::from).collect(), triangles.iter().map(|it| area_vector(it).length()).sum())
}

fn size(points: &[DVec3]) -> f64 {
    points.iter().fold(DVec3::MIN, |a, &b| a.max(b)).distance(points.iter().fold(DVec3::MAX, |a, &b| a.min(b)))
}

/// The farthest that any of some hundred points lies from another set.
fn one_way(from: &[DVec3], to: &[DVec3]) -> f64 {
    let nearest = |point: &DVec3| to.iter().map(|other| other.distance_squared(*point)).fold(f64::MAX, f64::min);
    from.iter().step_by(from.len() / 200 + 1).map(nearest).fold(0.0, f64::max).sqrt()
}

/// The same in both ways, as a share of the size.
fn gap(ours: &[DVec3], theirs: &[DVec3]) -> f64 {
    one_way(ours, theirs).max(one_way(theirs, ours)) / size(theirs)
}

#[test]
fn every_fbx_has_the_vertices_and_the_area_of_its_obj_twin() {
    let Some(paths) = corpus("fbx").map(models) else { return };
    let (mut twins, mut faults) = (0, Vec::new());
    for path in paths.iter().filter(|path| path.extension().unwrap() == "fbx") {
        let loaded = load(path, &LoadOptions::new()).unwrap();
        assert!(loaded.warnings.iter().all(|it| it.kind() != WarningKind::Damaged), "{:?}", loaded.warnings);
        // The names end in a version and an encoding.
        let name = path.file_name().unwrap().to_str().unwrap();
        let twin = path.with_file_name(name.rsplitn(3, '_').last().unwrap()).with_extension("obj");
        if twin.exists() {
            let ((ours, area), (theirs, their_area)) = (surface(&loaded.scene), surface(&scene(&twin)));
            // An OBJ is in its program's unit, and may have Z up.
            let fits = |(unit, is_z_up): (f64, bool)| {
                let ours = ours.iter().map(|it| if is_z_up { DVec3::new(it.x, -it.z, it.y) } else { *it } / unit);
                let ours = Vec::from_iter(ours);
                match name {
                    // Its OBJ has the cube, and not the cone above it.
                    "blender_340_z_up_7400_binary.fbx" => one_way(&theirs, &ours) < 1e-3,
                    // Bent quads may be cut along either diagonal.
                    _ => gap(&ours, &theirs) < 1e-3 && (area / (their_area * unit * unit) - 1.0).abs() < 0.03,
                }
            };
            if ![1.0, 0.01, 0.0254].into_iter().flat_map(|unit| [(unit, false), (unit, true)]).any(fits) {
                faults.push(name);
            }
            twins += 1;
        }
    }
    assert!(twins > 40 && faults.is_empty(), "{faults:#?}");
}

#[test]
fn usdz_twins_move_as_their_gltf_models_do() {
    let (Some(packages), Some(originals)) = (corpus("usd/USDZ").map(models), corpus("gltf")) else { return };
    assert_eq!(packages.len(), 2);
    for path in packages {
        let original = models(originals.join(path.file_stem().unwrap())).into_iter().min().unwrap();
        let (mut ours, mut theirs) = (scene(&path), scene(&original));
        assert_eq!(ours.triangle_count(), theirs.triangle_count());
        let rest = surface(&ours).0;
        let mut farthest = gap(&rest, &surface(&theirs).0);
        assert!(farthest < 2e-3, "{} at rest: {farthest}", path.display());
        for seconds in [0.0, 0.3, 1.0, 1.4, 1.9, 3.0] {
            [&mut ours, &mut theirs].into_iter().for_each(|scene| scene.set_time(seconds).unwrap());
            let gap_now = gap(&surface(&ours).0, &surface(&theirs).0);
            assert!(gap_now < 2e-3, "{} at {seconds} s: {gap_now}", path.display());
            farthest = farthest.max(gap(&surface(&ours).0, &rest));
        }
        assert!(farthest > 0.05, "{} does not move", path.display());
    }
}
