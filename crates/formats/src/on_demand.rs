//! Pictures that stay encoded until a frame shows which of their mipmap levels it reads.
//!
//! Their damage then comes to light too late for the load to report it. So work that met any is done over, with every
//! picture decoded at once, and gives the warnings and errors of an ordinary load.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;
use zscale_texture::{Encoded, Image, Rows, encoded_image, is_sound, shared_rgba8};

use crate::error::Result;
use crate::{Limits, LoadOptions, images};

/// A smaller picture is decoded at once, beside the meshes: there is little memory to save.
const FEWEST_PIXELS: u64 = 1 << 19;

/// The pictures that were left encoded; `None` once nobody would look at them again.
#[derive(Clone, Debug, Default)]
pub(crate) struct Postponed(Arc<Mutex<Option<Vec<Image>>>>);

impl Postponed {
    fn list(&self) -> MutexGuard<'_, Option<Vec<Image>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl LoadOptions {
    /// Runs `work`, which loads a model with the options that it is given, and draws it. Large textures are then
    /// decoded straight into the mipmap levels that are read, so a thumbnail takes much less time and memory.
    ///
    /// The pixels, warnings and errors are those of an ordinary load. For that, `work` is run a second time if a
    /// texture proves to be damaged: so return its results, and save or print them afterwards.
    ///
    /// A later, closer view of the model may have to decode a texture again. For many views, load it as usual.
    pub fn with_textures_on_demand<T>(&self, mut work: impl FnMut(&Self) -> T) -> T {
        let postponed = Postponed(Arc::new(Mutex::new(Some(Vec::new()))));
        let result = work(&Self { postponed: postponed.clone(), ..self.clone() });
        let images = postponed.list().take().unwrap_or_default();
        if images.is_empty() || images.into_par_iter().with_max_len(1).all(|image| is_sound(&image)) {
            return result;
        }
        drop(result);
        work(self)
    }
}

/// Decodes a picture, now or on demand.
pub(crate) fn read(bytes: Cow<'_, [u8]>, options: &LoadOptions) -> Result<Image> {
    let (limits, is_asked) = (options.limits, options.postponed.list().is_some());
    let is_large = |&[width, height]: &[u32; 2]| u64::from(width) * u64::from(height) >= FEWEST_PIXELS;
    let Some(size) = is_asked.then(|| images::size(&bytes, &limits).ok()).flatten().filter(is_large) else {
        return images::decode(&bytes, &limits);
    };
    let file = Arc::new(File { bytes: owned(bytes)?, limits });
    if let (Ok(image), Some(list)) = (encoded_image(size, file.clone()), &mut *options.postponed.list()) {
        list.push(image.clone());
        return Ok(image);
    }
    images::decode(&file.bytes, &limits)
}

fn owned(bytes: Cow<'_, [u8]>) -> Result<Vec<u8>> {
    let Cow::Borrowed(bytes) = bytes else { return Ok(bytes.into_owned()) };
    let mut copy = crate::source::zeroed(bytes.len() as u64)?;
    zscale_simd::prefer_huge_pages(&mut copy);
    copy.copy_from_slice(bytes);
    Ok(copy)
}

/// A picture's file, whose header has been checked.
struct File {
    bytes: Vec<u8>,
    limits: Limits,
}

impl Encoded for File {
    fn length(&self) -> usize {
        self.bytes.len()
    }

    fn rows(&self) -> Option<Box<dyn Rows + '_>> {
        images::rows(&self.bytes)
    }

    fn decode(&self) -> Option<Vec<u8>> {
        // The image is dropped first, so that its bytes are not copied.
        let bytes = shared_rgba8(&images::decode(&self.bytes, &self.limits).ok()?);
        Some(Arc::unwrap_or_clone(bytes))
    }
}
