//! What a frame allocates, and what it shares or keeps.

use zscale::Transform;
use zscale_benches::markdown::{bytes, count, header, ms, times};
use zscale_benches::scenes::{KINDS, Stage, crowd_of};
use zscale_benches::settings::Settings;
use zscale_benches::timing::median;
use zscale_benches::{Result, row};

use crate::{Job, heap};

/// The first frame's peak beyond scene and picture, preparation included, and what later frames still allocate.
pub fn memory(settings: &Settings) -> Result<()> {
    header(&["Scene", "The scene itself", "First frame's peak", "A later frame allocates"]);
    for kind in KINDS {
        let before = heap::in_use();
        let stage = (kind.build)(settings.recipe);
        let (scene, mut job) = (heap::in_use().saturating_sub(before), Job::new(settings, &stage)?);
        let first = heap::watch(|| job.draw())?;
        // Threads get other tiles in each frame, so their buffers take some frames to reach their full size.
        let later = (0..21).map(|_| heap::watch(|| job.draw())).collect::<Result<Vec<_>>>()?;
        let allocated = median(later.iter().map(|usage| usage.allocated as f64));
        row![kind.name, bytes(scene), bytes(first.peak), bytes(allocated as usize)];
    }
    Ok(())
}

/// All the memory that one more instance of a large mesh takes, in the scene and in the frame.
pub fn sharing(settings: &Settings) -> Result<()> {
    let peak = |instances| {
        heap::watch(|| Job::new(settings, &crowd_of(settings.recipe, instances, 100_000))?.draw()).map(|it| it.peak)
    };
    let added = settings.recipe.share(2000) - settings.recipe.share(1000);
    let each = peak(2000)?.saturating_sub(peak(1000)?) / added;
    let stage = crowd_of(settings.recipe, 1, 100_000);
    let mesh = &stage.scene.meshes()[0];
    let size = size_of_val(mesh.positions()) + mesh.normals().map_or(0, size_of_val) + size_of_val(mesh.indices());
    header(&["The mesh", "One more instance", "Share"]);
    row![bytes(size), bytes(each), format!("{:.2}%", 100.0 * each as f64 / size as f64)];
    Ok(())
}

/// A renderer that has drawn 10,000 small frames, against one that has drawn 1,000.
pub fn steady(settings: &Settings) -> Result<()> {
    let (stage, lap) = (settings.recipe.build("product"), settings.recipe.share(1000));
    let settings = &Settings { size: [256, 256], ..settings.clone() };
    Job::new(settings, &stage)?.draw()?;
    let (mut old, mut young) = (Job::new(settings, &stage)?, Job::new(settings, &stage)?);
    let kept = [circle(&mut old, &stage, 10, lap)?, circle(&mut young, &stage, 1, lap)?];
    let pair = settings.schedule.take_turns(|| old.draw(), || young.draw())?;
    let label = |laps: usize| format!("After {} frames", count((laps * lap) as u64));
    header(&["", &label(1), &label(10), "Ratio"]);
    row!["Frame", ms(pair.ms[1]), ms(pair.ms[0]), times(pair.ratio)];
    row!["Memory", bytes(kept[1]), bytes(kept[0]), times(kept[0] as f64 / kept[1] as f64)];
    Ok(())
}

/// Takes the camera around a stage, in laps of `lap` frames. Returns how much the heap grew.
fn circle(job: &mut Job, stage: &Stage, laps: usize, lap: usize) -> Result<usize> {
    let before = heap::in_use();
    for frame in 0..laps * lap {
        let eye = Transform::rotation([0.0, 1.0, 0.0], 360.0 * frame as f64 / lap as f64).point(stage.eye);
        job.options = std::mem::take(&mut job.options).eye(eye);
        job.draw()?;
    }
    Ok(heap::in_use().saturating_sub(before))
}
