//! What a second thread gives, and what more could.

use zscale_benches::markdown::{header, ms, times};
use zscale_benches::settings::Settings;
use zscale_benches::timing::{geometric_mean, median};
use zscale_benches::{Result, row, scenes::KINDS};

use crate::Job;

pub fn speed_up(settings: &Settings) -> Result<()> {
    header(&["Scene", "1 thread", "2 threads", "Speed-up"]);
    let mut ratios = Vec::new();
    for kind in KINDS {
        let stage = (kind.build)(settings.recipe);
        let job = |threads| Job::new(settings, &stage)?.with_threads(threads);
        let (mut one, mut two) = (job(1)?, job(2)?);
        let pair = settings.schedule.take_turns(|| one.draw(), || two.draw())?;
        row![kind.name, ms(pair.ms[0]), ms(pair.ms[1]), times(pair.ratio)];
        ratios.push(pair.ratio);
    }
    row!["**geometric mean**", "", "", format!("**{}**", times(geometric_mean(&ratios)))];
    Ok(())
}

/// Amdahl's law takes the share of a frame on one thread. Time outside the renderer's stages counts as serial.
pub fn serial_share(settings: &Settings) -> Result<()> {
    header(&["Scene", "Serial share", "Bound on 16 cores", "Bound on 64 cores"]);
    for kind in KINDS {
        let stage = (kind.build)(settings.recipe);
        let (mut job, mut shares) = (Job::new(settings, &stage)?.with_threads(1)?, Vec::new());
        job.draw()?;
        for _ in 0..3 * settings.schedule.rounds {
            let start = std::time::Instant::now();
            let timings = job.report()?.timings;
            let whole = start.elapsed();
            let outside = whole.saturating_sub(timings.stages().iter().map(|&(_, time)| time).sum());
            shares.push((timings.serial() + outside).div_duration_f64(whole));
        }
        let share = median(shares);
        let bound = |cores: f64| times(1.0 / (share + (1.0 - share) / cores));
        row![kind.name, format!("{:.2}%", share * 100.0), bound(16.0), bound(64.0)];
    }
    Ok(())
}
