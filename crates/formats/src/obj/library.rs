//! From the names in an OBJ file to materials: find the MTL files, the definitions in them, and their textures.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

use zscale_scene::{AlphaMode, Material};
use zscale_texture::Image;

use super::contents::{Contents, Mention};
use super::exporter::Exporter;
use super::maps::Converter;
use super::mtl::{self, Definition, Map};
use crate::context::Context;
use crate::error::Result;
use crate::text::{self, quoted};
use crate::{LoadError, Place, WarningKind, files, images, surface};

#[derive(Default)]
struct Library {
    files: Vec<PathBuf>,
    /// Each with its index in `files`.
    definitions: Vec<(Definition, usize)>,
    /// Whether a file could not be read, which then explains any name that is not defined.
    incomplete: bool,
}

/// For each of [`Contents::materials`], its material, if a face uses it and a library defines it.
pub fn materials(contents: &mut Contents, context: &Context<'_>) -> Result<Vec<Option<Material>>> {
    let mut allowance = context.options.limits.file_bytes;
    let library = Library::read(contents, &mut allowance, context)?;
    let chosen = library.choose(contents, context)?;
    let images = read_images(&library, &chosen, &mut allowance, context)?;

    let mut converter = Converter::new(context);
    let mut materials = vec![None; contents.materials.len()];
    for ((&index, &(definition, file)), images) in chosen.iter().zip(images) {
        materials[index] = Some(converter.material(definition, images, &library.files[*file])?);
    }
    if !chosen.is_empty() && chosen.values().all(|(definition, _)| definition.exporter == Exporter::MeshLab) {
        choose_colors(&mut contents.colors, &mut materials);
    }
    // Some exporters mean the opposite by `d` or `Tr`. Nobody means a model that cannot be seen.
    let invisible = |material: Option<&Material>| material.is_some_and(|material| material.base_color[3] == 0.0);
    if !chosen.is_empty()
        && contents.runs.iter().all(|run| invisible(run.state.material.and_then(|index| materials[index].as_ref())))
    {
        context.warn(
            WarningKind::Damaged,
            LoadError::malformed("every material is fully transparent; they are drawn opaque"),
        )?;
        for material in materials.iter_mut().flatten() {
            (material.base_color[3], material.alpha_mode) = (1.0, AlphaMode::Opaque);
        }
    }
    Ok(materials)
}

/// MeshLab writes the colours of vertices, those of faces and a texture side by side, and means one of them.
fn choose_colors(vertex_colors: &mut Vec<[f32; 4]>, materials: &mut [Option<Material>]) {
    let face_colors: Vec<[f32; 4]> = materials.iter().flatten().map(|material| material.base_color).collect();
    let is_textured = materials.iter().flatten().any(|material| material.base_color_map.is_some());
    if is_textured || surface::is_filler(vertex_colors, surface::varies(&face_colors)) {
        *vertex_colors = Vec::new();
    } else {
        materials.iter_mut().flatten().for_each(|material| material.base_color[..3].fill(1.0));
    }
}

impl Library {
    fn read(contents: &Contents, allowance: &mut u64, context: &Context<'_>) -> Result<Self> {
        let mut library = Self::default();
        let mut seen = BTreeSet::new();
        for Mention { name, line } in contents.libraries.iter().filter(|mention| seen.insert(&mention.name)) {
            for (name, path) in locate_libraries(name, context) {
                if path.as_ref().is_ok_and(|path| library.files.contains(path)) {
                    continue;
                }
                match path.and_then(|path| Ok((files::read_within(&path, allowance, context.options)?, path))) {
                    Ok((bytes, path)) => library.add(&bytes, path, context)?,
                    Err(error) => {
                        library.incomplete = true;
                        let cause = error.while_reading(&format!("material file {}", quoted(name)));
                        context.warn(WarningKind::Missing, cause.at(Place::Line(*line)))?;
                    }
                }
            }
        }
        // A pair of files that was renamed still has the old name inside.
        if library.files.is_empty()
            && !contents.materials.is_empty()
            && let Some(twin) = context.file().map(|file| file.with_extension("mtl"))
            && let Some(Ok(path)) = twin.file_name().map(|name| context.locate(name.as_encoded_bytes()))
            && let Ok(bytes) = files::read_within(&path, allowance, context.options)
        {
            library.add(&bytes, path, context)?;
        }
        Ok(library)
    }

    fn add(&mut self, bytes: &[u8], path: PathBuf, context: &Context<'_>) -> Result<()> {
        let (definitions, trouble) = mtl::parse(bytes);
        if let Some(error) = trouble {
            context.warn(WarningKind::Damaged, error.in_file(&path))?;
        }
        self.definitions.extend(definitions.into_iter().map(|definition| (definition, self.files.len())));
        self.files.push(path);
        Ok(())
    }

    /// The definition for each name that a face uses. An exact match wins over one that differs in case or spacing.
    fn choose(&self, contents: &Contents, context: &Context<'_>) -> Result<BTreeMap<usize, &(Definition, usize)>> {
        let spellings: [fn(&[u8]) -> String; 3] = [
            |name| text::to_string(name).into_owned(),
            |name| loose(&text::to_string(text::unquoted(name))),
            |name| loose(text::to_string(name).split(" #").next().unwrap_or_default()),
        ];
        let tables = spellings.map(|spell| {
            self.definitions.iter().rev().map(|entry| (spell(&entry.0.name), entry)).collect::<HashMap<_, _>>()
        });
        // The two files may be in different code pages.
        let recoded = self.definitions.iter().rev().filter(|entry| !entry.0.name.is_ascii());
        let recoded: HashMap<_, _> =
            recoded.flat_map(|entry| text::spellings(&entry.0.name).map(move |name| (name, entry))).collect();
        let used: BTreeSet<usize> = contents.runs.iter().filter_map(|run| run.state.material).collect();
        let mut chosen = BTreeMap::new();
        for index in used {
            let Mention { name, line } = &contents.materials[index];
            // A comment is dropped from one side at a time, since `Material #2` is not `Material #3`.
            let attempts = [(0, 0), (1, 1), (2, 1), (1, 2)];
            let found = attempts.into_iter().find_map(|(ours, theirs)| tables[theirs].get(&spellings[ours](name)));
            match found.or_else(|| text::spellings(name).find_map(|spelling| recoded.get(&spelling))) {
                Some(&entry) => _ = chosen.insert(index, entry),
                None if self.incomplete || matches!(&*spellings[1](name), "" | "(null)" | "none" | "default") => {}
                None => {
                    let cause = LoadError::malformed(format!("no material file defines {}", quoted(name)));
                    context.warn(WarningKind::Missing, cause.at(Place::Line(*line)))?;
                }
            }
        }
        Ok(chosen)
    }
}

fn loose(name: &str) -> String {
    name.to_lowercase().split_whitespace().collect::<Vec<_>>().join("_")
}

/// The files of one `mtllib` line, which is one name with spaces or several names.
fn locate_libraries<'a>(line: &'a [u8], context: &Context<'_>) -> Vec<(&'a [u8], Result<PathBuf>)> {
    // Some writers escape spaces as a shell would.
    let unescaped = |name: &[u8]| context.locate(text::to_string(name).replace("\\ ", " ").as_bytes());
    let locate = |name: &'a [u8]| {
        let name = text::unquoted(name.trim_ascii());
        (name, context.locate(name).or_else(|error| unescaped(name).map_err(|_| error)))
    };
    let whole = locate(line);
    if line.is_empty() || whole.1.is_ok() {
        return Vec::from_iter(whole.1.is_ok().then_some(whole));
    }
    let (mut words, mut start, mut names) = (text::Words::new(line), 0, Vec::new());
    while let Some(word) = words.word().filter(|word| word[0] != b'#' || names.is_empty()) {
        let word = word.strip_suffix(b"\"").unwrap_or(word).to_ascii_lowercase();
        if word.ends_with(b".mtl") || words.peek().is_none() {
            names.push(locate(&line[start..words.offset()]));
            start = words.offset();
        }
    }
    names
}

/// For each chosen definition, the image of each of its maps that can be had.
fn read_images(
    library: &Library,
    chosen: &BTreeMap<usize, &(Definition, usize)>,
    allowance: &mut u64,
    context: &Context<'_>,
) -> Result<Vec<[Option<Image>; 7]>> {
    let locate = |map: &Map, file: usize| {
        let folder = library.files[file].parent().unwrap_or(Path::new(""));
        context.locate_in(folder, &map.name).or_else(|error| context.locate(&map.name).map_err(|_| error))
    };
    let located = chosen
        .values()
        .map(|(definition, file)| definition.maps.each_ref().map(|map| Some(locate(map.as_ref()?, *file))));
    let located: Vec<_> = located.collect();
    let paths: BTreeSet<&PathBuf> = located.iter().flatten().flatten().flatten().collect();
    let bytes = paths.iter().map(|path| files::read_within(path, allowance, context.options).map(Cow::Owned));
    let decoded = images::decode_all(bytes.collect(), context.options)?;
    let decoded: BTreeMap<_, _> = paths.into_iter().zip(decoded).collect();

    let mut all = Vec::new();
    for ((definition, file), paths) in chosen.values().zip(&located) {
        let mut images: [Option<Image>; 7] = Default::default();
        for ((map, path), image) in definition.maps.iter().zip(paths).zip(&mut images) {
            let (Some(map), Some(path)) = (map, path) else { continue };
            match path.as_ref().and_then(|path| decoded[path].as_ref()) {
                Ok(found) => *image = Some(found.clone()),
                Err(error) => {
                    let cause = error.clone().while_reading(&format!("texture {}", quoted(&map.name)));
                    context
                        .warn(WarningKind::Missing, cause.in_file(&library.files[*file]).at(Place::Line(map.line)))?;
                }
            }
        }
        all.push(images);
    }
    Ok(all)
}
