//! The options of a picture, set by name from the table that the command and scene files use.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{Buffer, OptionInfo, Options};

use crate::pointers::{Text, array, create, required};
use crate::scene::zscale_scene;
use crate::status::{Failure, Result, ZSCALE_ERROR_NOT_FOUND, ZSCALE_ERROR_OPTION, free, guard, zscale_status};

/// A 4x4 matrix is the longest value.
const MOST_NUMBERS: usize = 16;

/// The camera, size and look of a picture: the options of the `zscale` command, with the same defaults.
pub struct zscale_options {
    pub(crate) options: Options,
}

/// Makes options with nothing set, which frame and light a scene by themselves.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_new(options: Option<&mut MaybeUninit<*mut zscale_options>>) -> zscale_status {
    guard(|| create("options", options, || Ok(zscale_options { options: Options::new() })))
}

/// Makes the options that a scene file sets. For any other scene, nothing is set.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_from_scene(
    scene: Option<&zscale_scene>,
    options: Option<&mut MaybeUninit<*mut zscale_options>>,
) -> zscale_status {
    guard(|| create("options", options, || Ok(zscale_options { options: required("scene", scene)?.options.clone() })))
}

/// Makes the options of a scene file's view, laid over the file's own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_options_from_view(
    scene: Option<&zscale_scene>,
    name: *const c_char,
    options: Option<&mut MaybeUninit<*mut zscale_options>>,
) -> zscale_status {
    guard(|| {
        create("options", options, || {
            // SAFETY: by the crate's contract, it is text.
            let (name, views) = (unsafe { Text::new(name) }.utf8("name")?, &required("scene", scene)?.views);
            let (_, options) = views.iter().find(|view| view.0 == name).ok_or_else(|| {
                let names = Vec::from_iter(views.iter().map(|view| &view.0));
                Failure::new(
                    ZSCALE_ERROR_NOT_FOUND,
                    format!("there is no view named {name:?}; the views are {names:?}"),
                )
            })?;
            Ok(zscale_options { options: options.clone() })
        })
    })
}

/// Makes a copy of `other`.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_copy(
    other: Option<&zscale_options>,
    options: Option<&mut MaybeUninit<*mut zscale_options>>,
) -> zscale_status {
    guard(|| create("options", options, || Ok(zscale_options { options: required("other", other)?.options.clone() })))
}

/// Frees options.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_free(options: Option<Box<zscale_options>>) {
    free(options);
}

impl zscale_options {
    /// As a flag does: choosing a `camera` drops the aim and lens that were set for another.
    fn set(&mut self, name: &str, value: &str) -> Result {
        self.options = self.options.clone().overridden_by(Options::new().set(name, value)?);
        Ok(())
    }
}

/// Sets an option from the text that the command takes: "size" to "800x600", or "shadows" to "true". Numbers have a
/// decimal point, whatever the locale. Setting "camera" drops the aim, lens, near and far that were set before it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_options_set(
    options: Option<&mut zscale_options>,
    name: *const c_char,
    value: *const c_char,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, both are text.
        let (name, value) = unsafe { (Text::new(name), Text::new(value)) };
        required("options", options)?.set(name.utf8("name")?, value.utf8("value")?)
    })
}

/// Sets an option from `count` numbers, exactly: "eye" from three, "pose" from 12 or 16, "shadows" from 0 or 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_options_set_numbers(
    options: Option<&mut zscale_options>,
    name: *const c_char,
    numbers: *const f64,
    count: usize,
) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, `name` is text and `count` doubles lie at `numbers`.
        let (name, numbers) = unsafe { (Text::new(name).utf8("name")?, array("numbers", numbers, count)?) };
        let option = OptionInfo::find(name)?;
        let refuse = |cause: String| Err(Failure::new(ZSCALE_ERROR_OPTION, format!("`{}` {cause}", option.name())));
        let text = match numbers {
            _ if count > MOST_NUMBERS => return refuse(format!("cannot be {count} numbers")),
            // Six digits would pass for a colour.
            _ if option.form().starts_with('#') => return refuse(format!("takes text: {}", option.form())),
            [0.0] if option.is_switch() => "false".to_owned(),
            [1.0] if option.is_switch() => "true".to_owned(),
            // Rust prints the shortest digits that read back as the same double.
            _ => Vec::from_iter(numbers.iter().map(f64::to_string)).join(","),
        };
        required("options", options)?.set(name, &text)
    })
}

/// The size in pixels of the picture that these options give, for allocating its buffers.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_options_size(
    options: Option<&zscale_options>,
    width: Option<&mut MaybeUninit<u32>>,
    height: Option<&mut MaybeUninit<u32>>,
) -> zscale_status {
    guard(|| {
        let size = Buffer::size_for(&required("options", options)?.options);
        let (width, height) = (required("width", width)?, required("height", height)?);
        width.write(size[0]);
        height.write(size[1]);
        Ok(())
    })
}
