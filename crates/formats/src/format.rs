//! Which format a file is in. The content decides; the extension only says whose complaint to give.

use std::fmt;
use std::path::Path;

use crate::error::Result;
use crate::source::Source;
use crate::{LoadError, points, text};

/// How much of a file is looked at.
const HEAD: u64 = 16 << 10;

/// How gzip begins.
pub(crate) const GZIP: &[u8] = b"\x1f\x8b\x08";

/// A model format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// glTF 2.0, as JSON or as binary GLB.
    Gltf,
    /// Wavefront OBJ, with its MTL files.
    Obj,
    /// STL, text or binary.
    Stl,
    /// Stanford PLY, text or binary.
    Ply,
    /// The 3D Manufacturing Format, 3MF.
    ThreeMf,
    /// COLLADA 1.4 or 1.5.
    Collada,
    /// The Object File Format, OFF.
    Off,
    /// ROS's Unified Robot Description Format, with its meshes.
    Urdf,
    /// Zscale's own scene file, in TOML.
    Scene,
    /// ZIP, tar or gzip. What is loaded from one has the format of the model in it.
    Archive,
    /// Autodesk's FBX, binary or text.
    Fbx,
    /// Universal Scene Description: a text or binary layer, or a USDZ package.
    Usd,
    /// Points as lines of text: XYZ, PTS or CSV.
    Xyz,
    /// The Point Cloud Library's PCD, text, binary or compressed.
    Pcd,
    /// Lidar's LAS, or its compressed form LAZ.
    Las,
    /// The Gaussian splats of web viewers, `.splat`. Those in PLY and glTF have that format.
    Splat,
    /// Niantic's Gaussian splats, SPZ.
    Spz,
    /// PlayCanvas's Gaussian splats, SOG: a ZIP archive, or the `meta.json` of an unpacked one.
    Sog,
}

impl Format {
    /// The format that a path's extension suggests, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        match path.as_ref().extension()?.to_ascii_lowercase().to_str()? {
            "gltf" | "glb" => Some(Self::Gltf),
            "obj" => Some(Self::Obj),
            "stl" => Some(Self::Stl),
            "ply" => Some(Self::Ply),
            "3mf" => Some(Self::ThreeMf),
            "dae" => Some(Self::Collada),
            "off" => Some(Self::Off),
            "xyz" | "xyzn" | "xyzrgb" | "pts" => Some(Self::Xyz),
            "pcd" => Some(Self::Pcd),
            "las" | "laz" => Some(Self::Las),
            "fbx" => Some(Self::Fbx),
            "usd" | "usda" | "usdc" | "usdz" => Some(Self::Usd),
            "splat" => Some(Self::Splat),
            "spz" => Some(Self::Spz),
            "sog" => Some(Self::Sog),
            "urdf" => Some(Self::Urdf),
            "toml" => Some(Self::Scene),
            "zip" | "kmz" | "zae" | "tar" | "tgz" => Some(Self::Archive),
            "gz" => Self::before_gz(path.as_ref()).filter(|&inner| inner != Self::Scene).map(|_| Self::Archive),
            _ => None,
        }
    }

    /// The format that `chair.stl.gz` names for its content, or `chair.stl` for itself.
    fn before_gz(path: &Path) -> Option<Self> {
        let is_gz = |path: &Path| path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let inner = if is_gz(path) { Path::new(path.file_stem()?) } else { path };
        if is_gz(inner) { None } else { Self::from_path(inner) }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Gltf => "glTF",
            Self::Obj => "OBJ",
            Self::Stl => "STL",
            Self::Ply => "PLY",
            Self::ThreeMf => "3MF",
            Self::Collada => "COLLADA",
            Self::Off => "OFF",
            Self::Xyz => "XYZ",
            Self::Pcd => "PCD",
            Self::Las => "LAS",
            Self::Urdf => "URDF",
            Self::Scene => "scene",
            Self::Archive => "archive",
            Self::Fbx => "FBX",
            Self::Usd => "USD",
            Self::Splat => ".splat",
            Self::Spz => "SPZ",
            Self::Sog => "SOG",
        })
    }
}

pub(crate) fn detect(source: &Source<'_>, path: Option<&Path>) -> Result<Format> {
    let head = source.read(0, HEAD)?;
    if head.is_empty() {
        return Err(LoadError::malformed("the file is empty"));
    }
    // A binary STL may begin with anything, so its length is asked first.
    let stl_length = stl_facets(&head).map(|facets| 84 + 50 * facets);
    if stl_length == Some(source.len()) && !head.starts_with(b"glTF\x02\0") {
        return Ok(Format::Stl);
    }
    let named = path.and_then(Format::before_gz);
    if is_archive(source, &head, named) {
        return Ok(Format::Archive);
    }
    if let Some(format) = crate::splats::detect(&head, source.len(), named).or_else(|| by_signature(&head, named)) {
        return Ok(format);
    }
    if let Some(format) = points::by_signature(&head) {
        return Ok(format);
    }
    if let Some(what) = foreign(&head) {
        return Err(LoadError::unsupported(format!(
            "it is {what}, not a glTF, FBX, USD, OBJ, STL, PLY, 3MF, COLLADA or OFF model"
        )));
    }
    // Bytes may follow the facets, and a writer that streams leaves their count at zero.
    let padded = |length: u64| length > 84 && (length..length + (64 << 10)).contains(&source.len());
    let uncounted = stl_length == Some(84) && source.len() >= 134 && (source.len() - 84) % 50 <= 2;
    let text = text::to_utf8(&head);
    let has_only_comments = || text.split(|byte| b"\r\n".contains(byte)).all(|line| matches!(line, [] | [b'#', ..]));
    match named {
        _ if stl_length.is_some_and(padded) => Ok(Format::Stl),
        None if points::is_table(source, path) => Ok(Format::Xyz),
        None if uncounted => Ok(Format::Stl),
        _ if !matches!(named, Some(Format::Scene | Format::Off | Format::Xyz))
            && source.len() > HEAD
            && has_only_comments() =>
        {
            Ok(Format::Obj)
        }
        Some(format) => Ok(format),
        None if source.len() > HEAD && text.starts_with(b"#") => Ok(Format::Obj),
        None => Err(LoadError::unsupported(
            "it is not a glTF, FBX, USD, OBJ, STL, PLY, 3MF, COLLADA or OFF model, nor a point cloud",
        )),
    }
}

/// A ZIP archive may be a 3MF package, which is a model itself.
fn is_archive(source: &Source<'_>, head: &[u8], named: Option<Format>) -> bool {
    #[cfg(feature = "archive")]
    if head.starts_with(b"PK\x03\x04") {
        return !crate::archive::is_3mf(source);
    }
    let is_named_zip = head.starts_with(b"PK") && named == Some(Format::Archive);
    is_named_zip || head.starts_with(b"PK\x05\x06") || head.starts_with(GZIP) || is_tar(head)
}

/// POSIX and GNU end the word in different ways.
pub(crate) fn is_tar(head: &[u8]) -> bool {
    matches!(head.get(257..265), Some(b"ustar\x0000" | b"ustar  \0"))
}

/// The number of facets that a binary STL with this beginning claims.
pub(crate) fn stl_facets(head: &[u8]) -> Option<u64> {
    Some(u32::from_le_bytes(*head.get(80..)?.first_chunk()?).into())
}

/// Whether the bytes hold no control characters but those of text. DOS ends files with 0x1a.
pub(crate) fn is_text(bytes: &[u8]) -> bool {
    let end = bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    end > bytes.len() / 2 && bytes[..end].iter().all(|byte| matches!(byte, 9..=13 | 0x1a | 0x1b | 32..))
}

fn by_signature(head: &[u8], named: Option<Format>) -> Option<Format> {
    match head {
        [b'g', b'l', b'T', b'F', _, 0, ..] => return Some(Format::Gltf),
        [b'P', b'K', 3, 4, ..] => return Some(Format::ThreeMf),
        _ if head.starts_with(b"Kaydara FBX Binary") => return Some(Format::Fbx),
        _ if head.starts_with(b"PXR-USDC") => return Some(Format::Usd),
        _ => {}
    }
    let text = text::to_utf8(head).to_ascii_lowercase();
    let lines = text.split(|byte| matches!(byte, b'\n' | b'\r'));
    let mut statements = lines.filter_map(|line| {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        Some((words.next()?, words.next()))
    });
    match statements.clone().next()? {
        (b";", Some(b"fbx")) => Some(Format::Fbx),
        (b"#usda", _) => Some(Format::Usd),
        (b"ply", None | Some(b"format")) => Some(Format::Ply),
        _ if !is_text(&text) => (named.is_none() && text.starts_with(b"solid")).then_some(Format::Stl),
        ([b'{', ..], _) => Some(Format::Gltf),
        (b"solid", _) => Some(Format::Stl),
        ([b'<', ..], _) if memchr::memmem::find(&text, b"<collada").is_some() => Some(Format::Collada),
        ([b'<', ..], _) if memchr::memmem::find(&text, b"<robot").is_some() => Some(Format::Urdf),
        ([b'<', b'?', ..], _) if matches!(named, Some(Format::Collada | Format::Urdf)) => named,
        #[cfg(feature = "off")]
        _ if statements
            .clone()
            .find(|(word, _)| word[0] != b'#')
            .is_some_and(|(word, _)| crate::off::is_keyword(word)) =>
        {
            Some(Format::Off)
        }
        _ => statements.find_map(|statement| match statement {
            (b"v" | b"vn" | b"vt", Some([b'0'..=b'9' | b'-' | b'+' | b'.', ..])) | (b"mtllib", _) => Some(Format::Obj),
            (b"fbxheaderextension:", _) => Some(Format::Fbx),
            (b"facet", Some(b"normal")) => Some(Format::Stl),
            (b"version", Some([b'=', ..])) | (b"version=1" | b"[[model]]" | b"[[primitive]]", _) => Some(Format::Scene),
            _ => None,
        }),
    }
}

/// Names what people hand over by mistake.
pub(crate) fn foreign(head: &[u8]) -> Option<&'static str> {
    const SIGNATURES: [(&[u8], &str); 15] = [
        (b"version https://git-lfs", "a Git LFS pointer (`git lfs pull` fetches the real file)"),
        (b"<!doctype html", "a web page"),
        (b"<html", "a web page"),
        (b"<?xml", "an XML document"),
        (b"kaydara fbx", "an FBX file"),
        (b"; fbx", "an FBX file"),
        (b"blender-v", "a Blender file"),
        (b"iso-10303-21", "a STEP file"),
        (b"pxr-usdc", "a USD file"),
        (b"#usda", "a USD file"),
        (b"\x1f\x8b\x08", "a gzip archive"),
        (b"\x89png", "a PNG picture"),
        (b"\xff\xd8\xff", "a JPEG picture"),
        (b"\xabktx", "a KTX texture"),
        (b"\0\x05\x16\x07", "a macOS resource fork"),
    ];
    let head = head.trim_ascii_start();
    let begins =
        |signature: &[u8]| head.get(..signature.len()).is_some_and(|start| start.eq_ignore_ascii_case(signature));
    SIGNATURES.iter().find(|(signature, _)| begins(signature)).map(|(_, what)| *what)
}
