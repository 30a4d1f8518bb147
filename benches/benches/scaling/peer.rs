//! The measurements that need llvmpipe. Without it they say so, and the others still run.

use zscale::SimdLevel;
use zscale_benches::comparison::{Difference, compare};
use zscale_benches::gl::{Api, Context, GlError};
use zscale_benches::markdown::{header, ms, times};
use zscale_benches::peer::Peer;
use zscale_benches::scenes::KINDS;
use zscale_benches::settings::Settings;
use zscale_benches::timing::{Pair, geometric_mean, median, time};
use zscale_benches::{Result, row};

use crate::Job;

pub fn avx2(settings: &Settings) -> Result<()> {
    if !SimdLevel::Avx2.is_available() {
        println!("\nNot measured: this processor has no AVX2.");
        return Ok(());
    }
    if context()?.is_none() {
        return Ok(());
    }
    let (settings, mut ratios) = (Settings { simd: SimdLevel::Avx2, ..settings.clone() }, Vec::new());
    header(&["Scene", "llvmpipe", "Zscale with AVX2", "Speed-up"]);
    for kind in KINDS {
        let comparison = compare(&(kind.build)(settings.recipe), &settings)?;
        require_same(kind.name, comparison.difference)?;
        let pair = comparison.times;
        row![kind.name, ms(pair.ms[0]), ms(pair.ms[1]), times(pair.ratio)];
        ratios.push(pair.ratio);
    }
    row!["**geometric mean**", "", "", format!("**{}**", times(geometric_mean(&ratios)))];
    Ok(())
}

/// A new renderer's frame of a mesh that was never drawn, against a frame of llvmpipe that has everything ready.
pub fn first_frame(settings: &Settings) -> Result<()> {
    let Some(gl) = context()? else { return Ok(()) };
    let peer = Peer::new(&gl, &settings.recipe.build("dense"), settings.size, settings.msaa)?;
    let (mut rounds, mut preparation) = (Vec::new(), Vec::new());
    for _ in 0..settings.schedule.rounds {
        let stage = settings.recipe.build("dense");
        let mut job = Job::new(settings, &stage)?;
        let theirs = settings.schedule.one_turn(|| Ok(peer.draw()?))?;
        let ours = time(|| job.report().map(|report| preparation.push(report.timings.preparation())))?;
        require_same("dense", Difference::between(&peer.picture()?, &job.pixels))?;
        rounds.push([theirs, ours]);
    }
    let (pair, preparation) = (Pair::of(&rounds), median(preparation.iter().map(|time| time.as_secs_f64() * 1e3)));
    header(&["A later frame of llvmpipe", "Zscale's first frame", "Of that, preparation", "Speed-up"]);
    row![ms(pair.ms[0]), ms(pair.ms[1]), ms(preparation), times(pair.ratio)];
    Ok(())
}

fn context() -> Result<Option<Context>> {
    match Context::new(Api::Es) {
        Err(error @ GlError::Absent(_)) => {
            println!("\nNot measured. {error}");
            Ok(None)
        }
        other => Ok(Some(other?)),
    }
}

fn require_same(name: &str, difference: Difference) -> Result<()> {
    if difference.is_small() {
        return Ok(());
    }
    Err(format!(
        "the pictures of {name} differ; `cargo bench -p zscale-benches --bench llvmpipe -- --pictures FOLDER` shows how"
    )
    .into())
}
