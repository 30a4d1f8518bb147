//! Running ufbx within the limits, and putting its complaints into our words.

use std::borrow::Cow;
use std::io::Seek;
use std::sync::PoisonError;

use ufbx::{ErrorType, LoadOpts, ProgressCb, ProgressResult, SceneRoot, WarningType};

use super::shortcut::{self, CornerNormals};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::{Limits, LoadError, LoadErrorKind, Place, WarningKind, text};

const BINARY: &[u8] = b"Kaydara FBX Binary";
/// What ufbx needs for any file, however small the limit on geometry is.
const LEAST_MEMORY: u64 = 16 << 20;

pub fn parse(source: &Source<'_>, context: &Context<'_>) -> Result<(SceneRoot, CornerNormals)> {
    let head = source.read(0, 4096)?;
    let is_binary = head.starts_with(BINARY);
    let needs_recoding =
        !is_binary && (text::is_wide(&head) || head.starts_with(text::UTF8_MARK) || !head.contains(&b'\n'));
    let content = || match source.read_all()? {
        bytes if needs_recoding => Ok(Cow::Owned(text::decode(&bytes).into_owned().into_bytes())),
        bytes => Ok::<_, LoadError>(bytes),
    };
    let limits = &context.options.limits;
    let in_full = || match source {
        // Streamed, so that the file and the scene are not in memory together.
        Source::File { file, .. } if !needs_recoding => {
            let mut file =
                file.read().unwrap_or_else(PoisonError::into_inner).try_clone().map_err(LoadError::from_io)?;
            file.rewind().map_err(LoadError::from_io)?;
            Ok(ufbx::load_stream(ufbx::Stream::File(file), options(source, limits)))
        }
        _ => Ok::<_, LoadError>(ufbx::load_memory(&content()?, options(source, limits))),
    };
    let (parsed, normals) = match shortcut::parse(source, limits, || options(source, limits)) {
        Some((file, normals)) => (Ok(file), normals),
        None => (in_full()?, Vec::new()),
    };
    match parsed {
        // ufbx takes text that stops between two sections for a whole file.
        Ok(file)
            if !file.meshes.is_empty() && file.meshes.iter().all(|mesh| mesh.element.connections_src.is_empty()) =>
        {
            Err(LoadError::malformed("the file ends early, or its connections are missing: no node has a mesh"))
        }
        Ok(file) => report(&file, context).map(|()| (file, normals)),
        Err(error) => match refusal(&error, limits) {
            error if error.kind() != LoadErrorKind::Malformed => Err(error),
            error => Err(error.at(stopping_place(&content()?, source, limits))),
        },
    }
}

/// ufbx opens no file by itself: `load_external_files` is off.
fn options<'a>(source: &Source<'_>, limits: &Limits) -> LoadOpts<'a> {
    // Embedded pictures are no geometry, and take no more than the file does.
    let memory = limits.geometry_bytes.saturating_add(source.len()).saturating_add(LEAST_MEMORY);
    let allocator =
        || ufbx::AllocatorOpts { memory_limit: memory.try_into().unwrap_or(usize::MAX), ..Default::default() };
    LoadOpts {
        temp_allocator: allocator(),
        result_allocator: allocator(),
        file_format: ufbx::FileFormat::Fbx,
        node_depth_limit: limits.node_depth.max(1),
        read_buffer_size: 256 << 10,
        skip_mesh_parts: true,
        use_blender_pbr_material: true,
        ..Default::default()
    }
}

fn refusal(error: &ufbx::Error, limits: &Limits) -> LoadError {
    let exceeded = |message: String| LoadError::new(LoadErrorKind::LimitExceeded, message);
    match error.type_ {
        ErrorType::MemoryLimit => {
            exceeded(format!("its content exceeds the limit of {} bytes (geometry_bytes)", limits.geometry_bytes))
        }
        ErrorType::NodeDepthLimit => {
            exceeded(format!("its levels of nodes exceed the limit of {} (node_depth)", limits.node_depth))
        }
        ErrorType::OutOfMemory => exceeded("there is not enough memory for its content".into()),
        ErrorType::TruncatedFile => LoadError::malformed("the file ends early"),
        ErrorType::Io => LoadError::new(LoadErrorKind::Io, "the file cannot be read to its end"),
        ErrorType::UnsupportedVersion => LoadError::unsupported("this version of FBX is not read"),
        ErrorType::Unknown => LoadError::malformed("the FBX data is damaged here, or in the object that ends here"),
        _ => LoadError::malformed(format!("the FBX data is damaged: {}", error.description.to_lowercase())),
    }
}

/// ufbx does not say where it failed, but a second run that reports each step shows how far it comes.
fn stopping_place(content: &[u8], source: &Source<'_>, limits: &Limits) -> Place {
    let reached = std::cell::Cell::new(0);
    let record = |progress: &ufbx::Progress| {
        reached.set(progress.bytes_read);
        ProgressResult::Continue
    };
    let step = content.len() as u64 / (1 << 20) + 1;
    let options =
        LoadOpts { progress_cb: ProgressCb::Ref(&record), progress_interval_hint: step, ..options(source, limits) };
    drop(ufbx::load_memory(content, options));
    if content.starts_with(BINARY) {
        return Place::Byte(reached.get());
    }
    let before = content.get(..reached.get() as usize).unwrap_or(content).trim_ascii_end();
    Place::Line(1 + memchr::memchr_iter(b'\n', before).count() as u64)
}

/// Passes on what ufbx has mended, where that may show.
fn report(file: &ufbx::Scene, context: &Context<'_>) -> Result<()> {
    for warning in &file.metadata.warnings {
        let (kind, message) = match warning.type_ {
            WarningType::TruncatedArray => (WarningKind::Damaged, "one of its arrays is too short"),
            WarningType::MissingGeometryData => (WarningKind::Damaged, "one of its arrays is missing"),
            WarningType::IndexClamped => (WarningKind::Damaged, "an index is out of range; the last value stands in"),
            WarningType::BadBase64Content => (WarningKind::Damaged, "an embedded file is not valid base64"),
            WarningType::UnsupportedVersion => (WarningKind::Ignored, "this version of FBX may not be read in full"),
            _ => continue,
        };
        let cause = LoadError::malformed(message);
        match file.elements.get(warning.element_id as usize) {
            Some(element) => {
                let named = element.instances.first().filter(|_| element.name.is_empty());
                context.warn(kind, cause.at(super::place("object", named.map_or(element, |node| &node.element))))?;
            }
            None => context.warn(kind, cause)?,
        }
    }
    Ok(())
}
