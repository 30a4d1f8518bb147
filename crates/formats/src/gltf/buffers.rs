//! Buffers, views into them, and the URIs that bring their bytes.

use std::borrow::Cow;
use std::collections::BTreeMap;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::schema::{Buffer, Document, Whole};
use crate::context::Context;
use crate::error::Result;
use crate::text::unescape;
use crate::{LoadError, LoadErrorKind, files};

pub struct Buffers<'a> {
    document: &'a Document,
    /// A buffer that cannot be had is an error only for what needs it.
    contents: Vec<Result<Cow<'a, [u8]>>>,
    /// The views that were compressed, by index.
    unpacked: BTreeMap<usize, Result<Vec<u8>>>,
}

impl<'a> Buffers<'a> {
    pub fn load(document: &'a Document, binary: Option<&'a [u8]>, context: &Context<'_>) -> Result<Self> {
        let mut contents = Vec::new();
        let mut allowance = context.options.limits.file_bytes;
        for (index, buffer) in document.buffers.iter().enumerate() {
            let content = content(buffer, binary.filter(|_| index == 0), &mut allowance, context);
            match content.map_err(|error| error.at_item("buffers", index)) {
                Err(error) if error.kind() == LoadErrorKind::LimitExceeded => return Err(error),
                content => contents.push(content),
            }
        }
        Self { document, contents, unpacked: BTreeMap::new() }.unpack(context)
    }

    #[cfg(feature = "meshopt")]
    fn unpack(self, context: &Context<'_>) -> Result<Self> {
        use rayon::prelude::*;

        use super::meshopt;
        use super::schema::Meshopt;

        let mut packed = Vec::new();
        for (index, view) in self.document.buffer_views.iter().enumerate() {
            if let Some(json) = view.extensions.meshopt.as_deref().or(view.extensions.older_meshopt.as_deref()) {
                let spent = context.spend_on_geometry(meshopt::unpacked_bytes(json));
                spent.map_err(|error| error.at_item("bufferViews", index))?;
                packed.push((index, json));
            }
        }
        let unpack = |(index, json): (usize, &Meshopt)| {
            let bytes = self.range(json.buffer, json.byte_offset, json.byte_length);
            (index, bytes.and_then(|bytes| meshopt::unpack(json, bytes)))
        };
        let unpacked = packed.into_par_iter().map(unpack).collect();
        Ok(Self { unpacked, ..self })
    }

    /// Without the decoder, a compressed view is read from its fallback buffer.
    #[cfg(not(feature = "meshopt"))]
    fn unpack(self, _: &Context<'_>) -> Result<Self> {
        Ok(self)
    }

    /// A view's bytes, and its stride if it has one.
    pub fn view(&self, index: Whole) -> Result<(&[u8], Option<usize>)> {
        let view = index.of(&self.document.buffer_views, "bufferViews")?;
        let bytes = match self.unpacked.get(&index.0) {
            Some(unpacked) => unpacked.as_deref().map_err(LoadError::clone),
            None => self.range(view.buffer, view.byte_offset, view.byte_length),
        };
        let stride = view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0);
        Ok((bytes.map_err(|error| error.at_item("bufferViews", index.0))?, stride))
    }

    fn range(&self, index: Whole, Whole(offset): Whole, Whole(length): Whole) -> Result<&[u8]> {
        let buffer = index.of(&self.contents, "buffers")?.as_ref().map_err(LoadError::clone)?;
        buffer.get(offset..).and_then(|rest| rest.get(..length)).ok_or_else(|| {
            let (index, held) = (index.0, buffer.len());
            LoadError::malformed(format!("it claims {length} bytes from {offset}, but buffers[{index}] holds {held}"))
        })
    }

    /// The bytes in all buffers and unpacked views.
    pub fn total_bytes(&self) -> usize {
        let unpacked = self.unpacked.values().flatten().map(Vec::len);
        self.contents.iter().flatten().map(|content| content.len()).chain(unpacked).sum()
    }
}

fn content<'a>(
    buffer: &Buffer,
    binary: Option<&'a [u8]>,
    allowance: &mut u64,
    context: &Context<'_>,
) -> Result<Cow<'a, [u8]>> {
    let bytes = match (&buffer.uri, binary) {
        (Some(uri), _) => Cow::Owned(fetch(uri, allowance, context).map_err(|error| error.while_reading(&label(uri)))?),
        (None, Some(binary)) => Cow::Borrowed(binary),
        (None, None) => return Err(LoadError::malformed("it has no URI, and the file has no binary chunk for it")),
    };
    // Some writers count padding that they do not write.
    if bytes.len().next_multiple_of(4) < buffer.byte_length.0 {
        let (claimed, held) = (buffer.byte_length.0, bytes.len());
        return Err(LoadError::malformed(format!(
            "the buffer is truncated: it claims {claimed} bytes, but holds {held}"
        )));
    }
    Ok(bytes)
}

/// A URI as messages show it.
pub fn label(uri: &str) -> String {
    if data(uri).is_some() { "data URI".into() } else { format!("\"{uri}\"") }
}

fn data(uri: &str) -> Option<&str> {
    uri.split_at_checked(5).filter(|(scheme, _)| scheme.eq_ignore_ascii_case("data:")).map(|(_, rest)| rest)
}

/// The bytes of a data URI or of a file. Files draw on `allowance`, since a model may name one many times.
pub fn fetch(uri: &str, allowance: &mut u64, context: &Context<'_>) -> Result<Vec<u8>> {
    let Some(data) = data(uri) else {
        // Some writers do not escape, so a name with a percent sign may be meant as it stands.
        let path = context.locate(&unescape(uri)).or_else(|error| context.locate(uri.as_bytes()).map_err(|_| error))?;
        return files::read_within(&path, allowance, context.options);
    };
    let (kind, payload) = data.split_once(',').ok_or_else(|| LoadError::malformed("it has no comma"))?;
    if !kind.to_ascii_lowercase().ends_with("base64") {
        return Ok(unescape(payload));
    }
    let lenient = GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let engine = GeneralPurpose::new(&base64::alphabet::STANDARD, lenient.with_decode_allow_trailing_bits(true));
    let tidied = || {
        let symbols = unescape(payload).into_iter().filter(|byte| !byte.is_ascii_whitespace());
        let standard = |byte| match byte {
            b'-' => b'+',
            b'_' => b'/',
            _ => byte,
        };
        symbols.map(standard).collect::<Vec<u8>>()
    };
    let decoded = engine.decode(payload).or_else(|_| engine.decode(tidied()));
    decoded.map_err(|error| LoadError::malformed(format!("it is not valid base64: {error}")))
}
