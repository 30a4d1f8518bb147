//! The JSON document, bare or in the chunks of a GLB.

use super::repair::repair;
use super::schema::{Asset, Document, Preamble};
use crate::error::Result;
use crate::{LoadError, Place, text};

/// The document, and the binary chunk if there is one.
pub fn open(bytes: &[u8]) -> Result<(Document, Option<&[u8]>)> {
    if !bytes.starts_with(b"glTF") {
        return Ok((parse(bytes)?, None));
    }
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let (Some(version), Some(length)) = (word(4), word(8)) else {
        return Err(LoadError::malformed("the file ends within the GLB header"));
    };
    if version != 2 {
        return Err(LoadError::unsupported(format!("it is GLB version {version}; only version 2 is read")));
    }
    let (mut json, mut binary) = (None, None);
    let mut at = 12;
    while let (Some(size), Some(kind)) = (word(at), bytes.get(at + 4..at + 8)) {
        // Bytes after the stated length are not chunks, but some writers state it too short.
        if binary.is_some() || at >= length && json.is_some() && kind != b"BIN\0" {
            break;
        }
        let chunk = bytes[at + 8..].get(..size).ok_or_else(|| {
            let message = format!("the file is truncated: a chunk of {size} bytes has only {}", bytes.len() - at - 8);
            LoadError::malformed(message).at(Place::Byte(at as u64))
        })?;
        match kind {
            b"JSON" if json.is_none() => json = Some(chunk),
            b"BIN\0" => binary = Some(chunk),
            _ => {}
        }
        at += 8 + size;
    }
    Ok((parse(json.ok_or_else(|| LoadError::malformed("the GLB is truncated or has no JSON chunk"))?)?, binary))
}

fn parse(bytes: &[u8]) -> Result<Document> {
    let text = text::decode(bytes);
    let text = text.trim_end_matches(['\0', '\u{1a}', ' ', '\n']);
    let legacy = || std::str::from_utf8(&text::to_utf8(bytes)).is_err();
    let repaired = |error| {
        let Some((text, losses)) = repair(text, legacy()) else { return Err(error) };
        Ok(Document { losses, ..serde_json::from_str(&text).map_err(|_| error)? })
    };
    let document: Document = match serde_json::from_str(text).or_else(repaired) {
        Ok(document) => document,
        Err(error) => {
            if let Ok(Preamble { asset }) = serde_json::from_str(text) {
                check_version(&asset)?;
            }
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            let lead = if error.is_eof() { "the JSON is truncated" } else { "the JSON is not valid glTF" };
            let message = format!("{lead}: {cause}, at column {}", error.column());
            return Err(LoadError::malformed(message).at(Place::Line(error.line() as u64)));
        }
    };
    match &document.asset {
        Some(asset) => check_version(asset)?,
        None if document.meshes.is_empty() => {
            return Err(LoadError::malformed("the JSON is not glTF: it has no \"asset\""));
        }
        None => {}
    }
    Ok(document)
}

fn check_version(asset: &Asset) -> Result<()> {
    let version = asset.version.as_ref().map_or("2".into(), |version| version.to_string().replace('"', ""));
    let needed = match &asset.min_version {
        _ if version.split('.').next() != Some("2") => &version,
        Some(least) if least != "2.0" => least,
        _ => return Ok(()),
    };
    Err(LoadError::unsupported(format!("it is glTF {needed}; only glTF 2.0 is read")))
}
