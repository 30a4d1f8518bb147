//! A model, and how to read it.

use zscale::{Limits, LoadOptions, Loaded, UpAxis};

use crate::drawing::Request;
use crate::failure::{Failure, Result};
use crate::host;
use crate::json::{self, Field};

pub struct Reading<'a> {
    pub options: LoadOptions,
    /// Without a path, the model is `bytes`.
    path: Option<String>,
    bytes: &'a [u8],
}

impl<'a> Reading<'a> {
    /// `text` is the JSON of `LoadOptions` in `../ts/reading.ts`, with the model's `path`, and the request for a
    /// `picture` whose preset bears on reading.
    pub fn new(text: &str, bytes: &'a [u8]) -> Result<Self> {
        let (mut options, mut path) = (LoadOptions::new(), None);
        for field in Field::new("options", &json::parse(text)?).fields()? {
            match field.key {
                "path" => path = Some(field.text()?.to_owned()),
                "picture" => options = options.for_picture(&Request::new(field.text()?)?.options(None)?),
                _ => options = with_option(options, field)?,
            }
        }
        Ok(Self { options, path, bytes })
    }

    pub fn load(&self, options: &LoadOptions) -> Result<Loaded> {
        let loaded = match &self.path {
            Some(path) => zscale::load_with(path, options),
            None => zscale::load_bytes_with(self.bytes, options),
        }?;
        if host::is_waiting() { Err(Failure::invalid("some files have yet to arrive")) } else { Ok(loaded) }
    }
}

fn with_option(options: LoadOptions, field: Field<'_>) -> Result<LoadOptions> {
    Ok(match field.key {
        "upAxis" => options.up_axis(field.word(&[("y", UpAxis::Y), ("z", UpAxis::Z), ("auto", UpAxis::Auto)])?),
        "creaseAngle" => options.crease_angle(field.number()?),
        "scene" => options.scene(field.spelt().as_str()),
        "entry" => options.entry(field.text()?),
        "plate" => {
            options.plate(field.spelt().parse::<zscale::Plate>().or(Err(field.expected("a number from 1, or all")))?)
        }
        "normalize" => options.normalize(field.switch()?),
        "strict" => options.strict(field.switch()?),
        "root" => options.root(field.text()?),
        "baseFolder" => options.base_folder(field.text()?),
        "packages" => {
            let add = |options: LoadOptions, it: Field<'_>| it.text().map(|folder| options.package(it.key, folder));
            field.fields()?.try_fold(options, add)?
        }
        "limits" => {
            let mut limits = Limits::default();
            for limit in field.fields()? {
                limits.set(limit.key, limit.whole()?)?;
            }
            options.limits(limits)
        }
        _ => return Err(field.unknown("loading")),
    })
}

pub fn warnings(loaded: &Loaded) -> Vec<String> {
    loaded.warnings.iter().map(ToString::to_string).collect()
}
