//! A frame's depth and labels as files. Each is written under a temporary name and then renamed.

use std::path::Path;

use zscale_files::{refused, save};
use zscale_formats::write_npy;

use crate::save::{absent, check_length, extension, unknown};
use crate::{Error, Frame, Label};

/// How a frame's data looks as a picture.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "png"), allow(dead_code))]
pub(crate) enum Look {
    Depth,
    RawDepth,
    Label(Label),
}

/// Saving data. The end of a file's name chooses its format. On failure, a file already there is left as it was.
///
/// ```
/// use zscale::{Frame, Options, Renderer, Scene};
///
/// # let folder = std::env::temp_dir().join(format!("zscale-save-{}", std::process::id()));
/// # std::fs::create_dir_all(&folder).unwrap();
/// let mut frame = Frame::new().with_depth();
/// Renderer::new().render_into(&Scene::new(), &Options::new().size([64, 48]), &mut frame)?;
/// frame.save_depth(folder.join("depth.npy"))?;
/// assert!(frame.save_ids(folder.join("ids.npy")).is_err(), "this frame keeps no ids");
/// # std::fs::remove_dir_all(folder).unwrap();
/// # Ok::<(), zscale::Error>(())
/// ```
impl Frame {
    /// Writes [`depth`](Self::depth) as [`save_depth`] does, with the [`depth_scale`](crate::Options::depth_scale) of the
    /// render. Without one, a `.png` is to look at: the nearest pixel is white, the farthest dark grey, an empty one black.
    pub fn save_depth(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (path, scale) = (path.as_ref(), self.report().and_then(|report| report.depth_scale));
        let depth = self.depth().ok_or_else(|| absent(path, "depth"))?;
        match extension(path).as_str() {
            "png" if scale.is_none() => self.save_look(path, Look::Depth),
            _ => save_depth(path, self.size(), &depth, scale),
        }
    }

    /// Writes [`raw_depth`](Self::raw_depth) as `.npy`, u32 of shape (height, width); or as `.png`, in greys as for depth.
    pub fn save_raw_depth(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        self.save_integers(path, self.raw_depth().ok_or_else(|| absent(path, "depth"))?, Look::RawDepth)
    }

    /// Writes [`normals`](Self::normals), as [`save_label`](Self::save_label) does. In a `.png`, x, y and z from -1 to 1
    /// are red, green and blue from 0 to 255.
    pub fn save_normals(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.save_label(Label::Normals, path)
    }

    /// Writes [`ids`](Self::ids), as [`save_label`](Self::save_label) does. In a `.png`, each id below 2^24 has a colour of
    /// its own.
    pub fn save_ids(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.save_label(Label::Ids, path)
    }

    /// Writes a label as `.npy`, of shape (height, width) for integers and (height, width, channels) for floats; floats
    /// also as `.exr`; or to look at as `.png`, in which an empty pixel is black.
    pub fn save_label(&self, label: Label, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let bits = self.label(label).ok_or_else(|| absent(path, label.name()))?;
        match extension(path).as_str() {
            _ if !label.is_float() => self.save_integers(path, bits, Look::Label(label)),
            "png" => self.save_look(path, Look::Label(label)),
            _ => save_floats(path, self.size(), &b"RGB"[..label.channels()], bytemuck::cast_slice(bits)),
        }
    }

    fn size(&self) -> [u32; 2] {
        [self.width(), self.height()]
    }

    fn save_integers(&self, path: &Path, values: &[u32], look: Look) -> Result<(), Error> {
        match extension(path).as_str() {
            "npy" => Ok(save(path, |file| write_npy(file, &[self.height(), self.width()], values))?),
            "png" => self.save_look(path, look),
            _ => Err(unknown(path, &[], ".npy or .png")),
        }
    }

    #[cfg(feature = "png")]
    fn save_look(&self, path: &Path, look: Look) -> Result<(), Error> {
        let pixels = crate::viewable::pixels(self, look).ok_or_else(|| absent(path, "depth"))?;
        Ok(zscale_formats::save_picture(path, self.size(), pixels.as_flattened())?)
    }

    #[cfg(not(feature = "png"))]
    fn save_look(&self, path: &Path, _: Look) -> Result<(), Error> {
        Err(unknown(path, &["png"], ".npy"))
    }
}

/// Writes distances, such as [`Frame::depth`] gives, in the format that the name ends in.
///
/// | Name | Content |
/// | --- | --- |
/// | `.npy` | f32 of shape (height, width) |
/// | `.exr` | One f32 channel, `Z` |
/// | `.png` | 16-bit grey: each distance times `scale`, rounded. One that does not fit is an error. |
#[cfg_attr(not(feature = "png"), allow(unused_variables))]
pub fn save_depth(path: impl AsRef<Path>, size: [u32; 2], depth: &[f32], scale: Option<f64>) -> Result<(), Error> {
    let path = path.as_ref();
    check_length(size, depth.len(), 1).map_err(|error| refused(path, &error.to_string()))?;
    match extension(path).as_str() {
        #[cfg(feature = "png")]
        "png" => {
            let steps = steps(depth, scale).map_err(|cause| refused(path, &cause))?;
            Ok(save(path, |file| zscale_formats::write_grey16(file, size, &steps))?)
        }
        _ => save_floats(path, size, b"Z", depth),
    }
}

/// 0 stands for an empty pixel, so no surface rounds to it.
#[cfg(feature = "png")]
fn steps(depth: &[f32], scale: Option<f64>) -> Result<Vec<u16>, String> {
    let usable = |scale: &f64| *scale > 0.0 && scale.is_finite();
    let scale = scale.filter(usable).ok_or("a 16-bit PNG needs a scale above 0, such as 1000 for millimetres")?;
    if let Some(wrong) = depth.iter().find(|distance| !(0.0..).contains(*distance)) {
        return Err(format!("a PNG cannot hold the depth {wrong}; use .exr or .npy"));
    }
    let (farthest, most) = (f64::from(depth.iter().copied().fold(0.0, f32::max)), f64::from(u16::MAX));
    if (farthest * scale).round() > most {
        let (reach, advice) = (most / scale, "use a smaller scale, or set `far`");
        return Err(format!(
            "at a scale of {scale}, 16 bits reach to {reach}, but the depth reaches {farthest}; {advice}"
        ));
    }
    let step = |&distance: &f32| ((f64::from(distance) * scale).round() as u16).max(u16::from(distance > 0.0));
    Ok(depth.iter().map(step).collect())
}

/// `channels` has a letter for each value of a pixel.
fn save_floats(path: &Path, [width, height]: [u32; 2], channels: &[u8], values: &[f32]) -> Result<(), Error> {
    let shape = [height, width, channels.len() as u32];
    match extension(path).as_str() {
        "npy" => Ok(save(path, |file| write_npy(file, &shape[..2 + usize::from(channels.len() > 1)], values))?),
        #[cfg(feature = "exr")]
        "exr" => Ok(save(path, |file| zscale_formats::write_exr_channels(file, [width, height], channels, values))?),
        _ => Err(unknown(path, &["png", "exr"], ".npy, .png or .exr")),
    }
}
