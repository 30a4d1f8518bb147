//! 3D formats that have no reader: how to know them, and what to do with them.
//!
//! This counts only when the readers have made nothing of a file. A row whose first extension
//! [`Format::from_path`] knows is passed over, so a new reader takes its format from here by itself.

use std::path::Path;

use crate::error::Result;
use crate::source::Source;
use crate::{Format, LoadError, LoadErrorKind, Loaded};

/// How much of a file is searched for a mark.
const HEAD: u64 = 1024;

/// What gives a format away, in small letters.
enum Mark {
    Starts(&'static [u8]),
    /// The opening tag of an XML document.
    Root(&'static [u8]),
    Test(fn(&[u8]) -> bool),
}

use Mark::{Root, Starts, Test};

/// A name with its article, the extensions, the marks, and the way to a format that is read.
struct Unread(&'static str, &'static [&'static str], &'static [Mark], &'static str);

const FREECAD: &str = "open it in FreeCAD or another CAD program, and export glTF, 3MF or STL";
const BLENDER: &str = "import it in Blender, and export glTF";
const OWN_MESH: &str = "export glTF, FBX or OBJ from the program that made it";
const OWN_SOLID: &str = "export 3MF or STL from the program that made it";
const ASSIMP: &str = "convert it with `assimp export FILE model.glb`";
const CLOUD: &str = "open it in CloudCompare, and save it as PLY";
const SPLATS: &str = "convert it to PLY with `splat-transform FILE model.ply`";
const PARAVIEW: &str = "open it in ParaView, extract its surface, and save that as PLY or STL";

#[rustfmt::skip]
const FORMATS: &[Unread] = &[
    // IFC shares STEP's opening line, so it is asked first.
    Unread("an IFC", &["ifc", "ifczip"], &[Test(is_ifc)], "convert it with IfcOpenShell: `IfcConvert FILE model.glb`"),
    Unread("a STEP", &["step", "stp", "stpz", "p21"], &[Starts(b"iso-10303-21")], FREECAD),
    Unread("an IGES", &["iges", "igs"], &[Test(is_iges)], FREECAD),
    Unread("an Open CASCADE BREP", &["brep", "brp"], &[Starts(b"dbrep_drawableshape"), Starts(b"cascade topology")], FREECAD),
    Unread("a FreeCAD", &["fcstd"], &[], FREECAD),
    Unread("a DXF", &["dxf"], &[Starts(b"autocad binary dxf"), Test(is_dxf)], FREECAD),
    Unread("an AutoCAD DWG", &["dwg"], &[Starts(b"ac101"), Starts(b"ac102"), Starts(b"ac103")], OWN_SOLID),
    Unread("an OpenSCAD", &["scad"], &[], "convert it with `openscad -o model.stl FILE`"),
    Unread("a SolidWorks", &["sldprt", "sldasm"], &[], OWN_SOLID),
    Unread("an Inventor", &["ipt", "iam"], &[], OWN_SOLID),
    Unread("a Fusion", &["f3d", "f3z"], &[], OWN_SOLID),
    Unread("a CATIA", &["catpart", "catproduct", "3dxml"], &[Starts(b"v5_cfv2")], OWN_SOLID),
    Unread("a Creo or NX", &["prt"], &[Starts(b"#ugc:")], OWN_SOLID),
    Unread("a Parasolid", &["x_t", "x_b"], &[Starts(b"**abcdefghijklmnopqrstuvwxyz")], OWN_SOLID),
    Unread("an ACIS", &["sat", "sab"], &[Starts(b"acis binaryfile")], OWN_SOLID),
    Unread("a JT", &["jt"], &[], OWN_SOLID),
    Unread("a Rhino", &["3dm"], &[Starts(b"3d geometry file format")], OWN_MESH),
    Unread("a SketchUp", &["skp"], &[Starts(b"\xff\xfe\xff\x0es\0k\0e\0t\0c\0h\0")], OWN_MESH),
    Unread("a Revit", &["rvt", "rfa"], &[], OWN_MESH),
    Unread("an AMF", &["amf"], &[Root(b"<amf")], "open it in a slicer such as PrusaSlicer, and export 3MF"),
    Unread("a Blender (.blend)", &["blend"], &[Test(is_blend)], "open it in Blender, and choose File > Export > glTF 2.0"),
    Unread("a 3ds Max", &["max"], &[], OWN_MESH),
    Unread("a Maya", &["ma", "mb"], &[Starts(b"//maya ascii")], OWN_MESH),
    Unread("a Cinema 4D", &["c4d"], &[], OWN_MESH),
    Unread("a ZBrush", &["ztl", "zpr"], &[], OWN_MESH),
    Unread("a Houdini", &["hip", "hipnc", "hiplc", "bgeo"], &[], OWN_MESH),
    Unread("an Alembic", &["abc"], &[Starts(b"ogawa")], BLENDER),
    Unread("a COLLADA", &["dae", "zae"], &[Root(b"<collada")], ASSIMP),
    Unread("a 3D Studio", &["3ds"], &[Test(is_3ds)], ASSIMP),
    Unread("an OFF", &["off"], &[Starts(b"off\n"), Starts(b"off\r"), Starts(b"coff\n")], ASSIMP),
    Unread("an X3D", &["x3d", "x3dv", "x3db", "x3dz"], &[Root(b"<x3d"), Starts(b"#x3d")], ASSIMP),
    Unread("a VRML", &["wrl", "wrz", "vrml"], &[Starts(b"#vrml")], "open it in MeshLab, and export PLY or OBJ"),
    Unread("a LightWave or Modo", &["lwo", "lws", "lxo"], &[], ASSIMP),
    Unread("a DirectX", &["x"], &[Starts(b"xof 03")], ASSIMP),
    Unread("a Quake or Doom model", &["md2", "md3", "md5mesh"], &[Starts(b"idp2"), Starts(b"idp3")], ASSIMP),
    Unread("a MikuMikuDance", &["pmx"], &[Starts(b"pmx ")], ASSIMP),
    Unread("a MagicaVoxel", &["vox"], &[Starts(b"vox ")], "export OBJ or PLY from MagicaVoxel"),
    Unread("a bare Draco", &["drc"], &[Starts(b"draco")], "convert it with `draco_decoder -i FILE -o model.ply`"),
    Unread("a VTK", &["vtk", "vtp", "vtu"], &[Starts(b"# vtk datafile"), Root(b"<vtkfile")], PARAVIEW),
    Unread("a xacro", &["xacro"], &[], "expand it with `xacro FILE > robot.urdf` (from ROS, or `pip install xacro`)"),
    Unread("an E57", &["e57"], &[Starts(b"astm-e57")], CLOUD),
    Unread("a PTX point cloud", &["ptx"], &[], CLOUD),
    Unread("a KSPLAT splat", &["ksplat"], &[], SPLATS),
];

/// Whether a file's name is that of a 3D format which has no reader. It is no part of the stable interface.
pub fn names_unread_format(path: &Path) -> bool {
    by_name(path).is_some()
}

/// The error for a file that looks like one of the formats above, in case the readers [make nothing](made_nothing) of it.
pub(crate) fn refusal(source: &Source<'_>, path: Option<&Path>) -> Option<LoadError> {
    let head = source.read(0, HEAD).ok()?.to_ascii_lowercase();
    by_content(&head).or_else(|| by_name(path?)).map(Unread::refusal)
}

pub(crate) fn made_nothing(outcome: &Result<Loaded>) -> bool {
    match outcome {
        // Any text that opens with a comment can pass for an OBJ file with no faces.
        Ok(loaded) => loaded.format == Format::Obj && loaded.scene.meshes().is_empty(),
        Err(error) => matches!(error.kind(), LoadErrorKind::Malformed | LoadErrorKind::Unsupported),
    }
}

impl Unread {
    fn refusal(&self) -> LoadError {
        let Self(name, _, _, advice) = self;
        LoadError::unread_format(format!("it is {name} file, which Zscale does not read; {advice}"))
    }
}

fn without_readers() -> impl Iterator<Item = &'static Unread> {
    FORMATS.iter().filter(|Unread(_, extensions, ..)| !has_reader(extensions[0]))
}

fn has_reader(extension: &str) -> bool {
    Format::from_path(Path::new("model").with_extension(extension)).is_some()
}

fn by_name(path: &Path) -> Option<&'static Unread> {
    let extension = |path: &Path| Some(path.extension()?.to_str()?.to_ascii_lowercase());
    // Creo numbers each save, as in `bolt.prt.3`.
    let last = extension(path)?;
    let is_added = last == "gz" || last.bytes().all(|byte| byte.is_ascii_digit());
    let extension = extension(if is_added { path.file_stem()?.as_ref() } else { path })?;
    let named = FORMATS.iter().find(|Unread(_, extensions, ..)| extensions.contains(&&*extension));
    named.filter(|_| !has_reader(&extension))
}

fn by_content(head: &[u8]) -> Option<&'static Unread> {
    let head = head.strip_prefix(b"\xef\xbb\xbf").unwrap_or(head);
    let text = head.trim_ascii_start();
    let is_there = |mark: &Mark| match *mark {
        Starts(start) => text.starts_with(start),
        Root(tag) => text.starts_with(b"<") && holds(text, tag),
        Test(test) => test(head),
    };
    without_readers().find(|Unread(_, _, marks, _)| marks.iter().any(is_there))
}

fn holds(head: &[u8], words: &[u8]) -> bool {
    memchr::memmem::find(head, words).is_some()
}

fn is_ifc(head: &[u8]) -> bool {
    head.trim_ascii_start().starts_with(b"iso-10303-21") && (holds(head, b"('ifc2") || holds(head, b"('ifc4"))
}

/// Lines have 80 columns, of which the 73rd names the section and the rest count its lines.
fn is_iges(head: &[u8]) -> bool {
    matches!(head.get(72..80), Some([b's', padding @ .., b'1']) if padding.iter().all(|byte| b" 0".contains(byte)))
}

/// Codes and values take turns, a line each. Code 999 is a comment.
fn is_dxf(head: &[u8]) -> bool {
    let lines: Vec<_> = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).collect();
    lines
        .as_chunks()
        .0
        .iter()
        .find(|[code, _]| code != b"999")
        .is_some_and(|[code, value]| code == b"0" && value == b"section")
}

/// The pointer size follows the name, or from Blender 5 on the header's length. A binary STL may open with the name too.
fn is_blend(head: &[u8]) -> bool {
    matches!(head.strip_prefix(b"blender"), Some([b'-' | b'_', b'v', ..] | [b'0'..=b'9', b'0'..=b'9', b'-', ..]))
}

/// The main chunk, whose first child is the version.
fn is_3ds(head: &[u8]) -> bool {
    matches!(head, [b'm', b'm', _, _, _, _, 2, 0, 10, 0, 0, 0, ..])
}
