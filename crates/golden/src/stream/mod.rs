//! Compares two ordinary PNG files while decoding them side by side, a band of rows at a time.
//!
//! The bands stay in cache, and no memory is taken for whole decoded pictures.

mod bands;
mod wavefront;

use std::fs;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::{self, Scope, ScopedJoinHandle};

use self::bands::Bands;
use crate::tally::Tally;
use crate::{Difference, Tolerance, heat};

const BANDS_AHEAD: usize = 4;

pub(crate) struct Streamed {
    pub difference: Difference,
    pub map: Option<heat::Map>,
    pub versions: [Option<u32>; 2],
}

/// `None` unless both files are sound, of one size, 8-bit RGB or RGBA and not interlaced. The general path takes over
/// then, and explains any fault.
pub(crate) fn compare(paths: [&Path; 2], tolerance: Tolerance, paint: bool) -> Option<Streamed> {
    if tolerance.is_perceptual() {
        return None;
    }
    if !paint && same_bytes(paths) {
        let bands = Bands::open(paths[0])?;
        let (difference, map) = Tally::<[u8; 4]>::new(bands.size, tolerance, false).finish();
        return Some(Streamed { difference, map, versions: [bands.skim()?; 2] });
    }
    thread::scope(|scope| {
        let sides = [Side::start(scope, paths[0])?, Side::start(scope, paths[1])?];
        let mut tally = None;
        while let Ok((size, expected)) = sides[0].full.recv() {
            let (_, actual) = sides[1].full.recv().ok().filter(|(other, _)| *other == size)?;
            tally.get_or_insert_with(|| Tally::new(size, tolerance, paint)).add_rows(&expected, &actual);
            for (side, band) in sides.iter().zip([expected, actual]) {
                // Its thread may have finished.
                let _ = side.spare.send(band);
            }
        }
        let ((difference, map), [expected, actual]) = (tally?.finish(), sides);
        Some(Streamed { difference, map, versions: [expected.finish()?, actual.finish()?] })
    })
}

/// One encoder gives the same file for the same pixels, so this is how most equal pairs come.
fn same_bytes(paths: [&Path; 2]) -> bool {
    let [left, right] = paths.map(|path| fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|it| it.len()));
    left.is_some() && left == right && matches!(paths.map(fs::read), [Ok(left), Ok(right)] if left == right)
}

/// One file's decoder. Both get a thread: Linux often starts a lone new thread on its busy parent's core.
struct Side<'scope> {
    /// The picture's size, and its next band.
    full: Receiver<([u32; 2], Vec<[u8; 4]>)>,
    spare: Sender<Vec<[u8; 4]>>,
    thread: ScopedJoinHandle<'scope, Option<Option<u32>>>,
}

impl<'scope> Side<'scope> {
    fn start(scope: &'scope Scope<'scope, '_>, path: &'scope Path) -> Option<Self> {
        let ((send_full, full), (spare, take_spare)) = (mpsc::sync_channel(BANDS_AHEAD), mpsc::channel());
        let decode = move || {
            let mut bands = Bands::open(path)?;
            while bands.has_more() {
                send_full.send((bands.size, bands.next(take_spare.try_recv().unwrap_or_default())?)).ok()?;
            }
            bands.finish()
        };
        Some(Self { full, spare, thread: thread::Builder::new().spawn_scoped(scope, decode).ok()? })
    }

    /// The recorded version, if the whole file was sound.
    fn finish(self) -> Option<Option<u32>> {
        self.thread.join().ok()?
    }
}
