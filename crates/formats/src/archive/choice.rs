//! Which of an archive's entries is the model.

use std::cmp::Reverse;

use super::is_archive;
use super::tree::{Entry, last_step};
use crate::context::Context;
use crate::error::Result;
use crate::listings::folded;
use crate::{Format, LoadError, LoadErrorKind};

/// Those that keep the most of a model's look come first. Formats that are not listed follow.
const PREFERRED: [&[&str]; 9] = [
    &["toml"],
    &["urdf"],
    &["glb", "gltf"],
    &["fbx"],
    &["usdz", "usd", "usda", "usdc"],
    &["dae"],
    &["obj"],
    &["3mf"],
    &["ply"],
];

/// What comes with models, and is never one.
const COMPANIONS: [&str; 24] = [
    "png", "jpg", "jpeg", "webp", "gif", "bmp", "tga", "tif", "tiff", "psd", "dds", "exr", "hdr", "ktx2", "mtl", "bin",
    "txt", "md", "pdf", "html", "url", "xml", "json", "mp4",
];

/// A longer `.txt` file is more likely a table of points.
const LONGEST_NOTE: u64 = 64 << 10;

/// The most entries that a message names.
const NAMED: usize = 8;

pub(super) struct Chosen {
    pub name: String,
    /// If that is an archive too, the entry that is wanted of it.
    pub inner: Option<String>,
}

/// The entry that the options name, or else the likeliest.
pub(super) fn choose(entries: &[Entry], context: &Context<'_>) -> Result<Chosen> {
    let models = models(entries, context);
    if let Some(wanted) = &context.options.entry {
        return named(wanted, entries, &models);
    }
    let chosen = |entry: &Entry| Chosen { name: entry.name.clone(), inner: None };
    // The first file of a USDZ package is its root layer, and the other layers are parts of that.
    let is_usd = |name: &str| matches!(&*extension(name), "usd" | "usda" | "usdc");
    let is_package = |file: &std::path::Path| !is_archive(&file.to_string_lossy());
    if let Some(root) = entries.first().filter(|first| is_usd(&first.name) && context.file().is_none_or(is_package)) {
        return Ok(chosen(root));
    }
    let Some((likeliest, others)) = models.split_first() else {
        // Its content may show it to be a model after all, and otherwise its reader's message is the most use.
        let is_companion = |entry: &Entry| match &*extension(&entry.name) {
            "txt" => entry.size < LONGEST_NOTE,
            extension => COMPANIONS.contains(&extension),
        };
        let unknown = entries.iter().filter(|it| !is_hidden(&it.name) && !is_companion(it));
        let largest = unknown.filter(|entry| entry.size > 0).max_by_key(|entry| entry.size);
        return largest.map(chosen).ok_or_else(|| {
            LoadError::unsupported(format!("the archive holds no model; its files are {}", list(entries.iter())))
        });
    };
    // An archive beside a model most often holds its textures, and the models beside a robot are its parts.
    let is_rival = |name: &str| match &*extension(&likeliest.name) {
        "urdf" => extension(name) == "urdf",
        _ => is_archive(&likeliest.name) || !is_archive(name),
    };
    let others = Vec::from_iter(others.iter().filter(|it| is_rival(&it.name)));
    if !others.is_empty() {
        let (name, others) = (&likeliest.name, list(others.into_iter().copied()));
        context.ignore(format!("the archive holds several models: {name:?} is drawn; `entry` can choose {others}"))?;
    }
    Ok(chosen(likeliest))
}

/// The entries whose names are those of models or archives, likeliest first.
fn models<'a>(entries: &'a [Entry], context: &Context<'_>) -> Vec<&'a Entry> {
    let has_splat_pictures = entries.iter().any(|entry| last_step(&entry.name).starts_with("means"));
    let is_model = |entry: &&Entry| match Format::from_path(&entry.name) {
        Some(Format::Scene) => folded(&entry.name).ends_with(".scene.toml"),
        None => has_splat_pictures && last_step(&entry.name) == "meta.json",
        Some(_) => true,
    };
    let stem = |name: &str| folded(last_step(name).split('.').next().unwrap_or_default());
    let own_stem = context.file().map(|file| stem(&file.to_string_lossy()));
    let mut models: Vec<&Entry> = entries.iter().filter(|entry| !is_hidden(&entry.name)).filter(is_model).collect();
    models.sort_by_cached_key(|&Entry { name, size, .. }| {
        let extension = extension(name);
        let rank = PREFERRED.iter().position(|group| group.contains(&&*extension)).unwrap_or(PREFERRED.len());
        // A robot's mesh may be named as the archive is.
        let is_namesake = own_stem == Some(stem(name)) || extension == "urdf";
        (*size == 0, is_archive(name), !is_namesake, rank, name.matches('/').count(), Reverse(*size), name)
    });
    models.dedup_by_key(|entry| &entry.name);
    models
}

/// `wanted` is an entry's path or the end of it, or continues the path of an inner archive.
fn named(wanted: &str, entries: &[Entry], models: &[&Entry]) -> Result<Chosen> {
    let steps: Vec<&str> = wanted.split(['/', '\\']).filter(|step| !matches!(*step, "" | ".")).collect();
    for length in (1..=steps.len()).rev() {
        let (path, inner) = (steps[..length].join("/"), steps[length..].join("/"));
        if !inner.is_empty() && !is_archive(&path) {
            continue;
        }
        if let Some(entry) = only_match(&path, entries)? {
            return Ok(Chosen { name: entry.name.clone(), inner: (!inner.is_empty()).then_some(inner) });
        }
    }
    let message = match models {
        [only] if is_archive(&only.name) => {
            return Ok(Chosen { name: only.name.clone(), inner: Some(wanted.to_owned()) });
        }
        [] => format!("the archive has no entry {wanted:?}; its files are {}", list(entries.iter())),
        _ => format!("the archive has no entry {wanted:?}; its models are {}", list(models.iter().copied())),
    };
    Err(LoadError::new(LoadErrorKind::NotFound, message))
}

fn only_match<'a>(path: &str, entries: &'a [Entry]) -> Result<Option<&'a Entry>> {
    if let Some(exact) = entries.iter().find(|entry| entry.name == path) {
        return Ok(Some(exact));
    }
    let end = format!("/{}", folded(path));
    match entries.iter().filter(|entry| format!("/{}", folded(&entry.name)).ends_with(&end)).collect::<Vec<_>>()[..] {
        [] => Ok(None),
        [only] => Ok(Some(only)),
        ref several => {
            let message = format!("the entry {path:?} could be any of {}", list(several.iter().copied()));
            Err(LoadError::new(LoadErrorKind::InvalidOption, message))
        }
    }
}

fn list<'a>(entries: impl ExactSizeIterator<Item = &'a Entry>) -> String {
    let count = entries.len();
    let names = entries.take(NAMED).map(|entry| format!("{:?}", entry.name)).collect::<Vec<_>>().join(", ");
    match count {
        0 => "none".to_owned(),
        1..=NAMED => names,
        _ => format!("{names} and {} more", count - NAMED),
    }
}

fn extension(name: &str) -> String {
    last_step(name).rsplit_once('.').unwrap_or_default().1.to_ascii_lowercase()
}

fn is_hidden(name: &str) -> bool {
    name.split('/').any(|step| step.starts_with('.'))
}
