//! A picture that stands alone, such as a background.

use std::path::Path;

use zscale_texture::Image;

use crate::{LoadError, LoadOptions, files, images};

/// Loads a picture in any format that a texture may have.
pub fn load_image(path: &Path, options: &LoadOptions) -> Result<Image, LoadError> {
    options.validate()?;
    let image = files::read(path, options).and_then(|bytes| images::decode(&bytes, &options.limits));
    image.map_err(|error| error.in_file(path))
}
