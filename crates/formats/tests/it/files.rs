//! Which files a model may read. Everything here lies in the test's own folder.

use std::path::Path;

use zscale_formats::{LoadErrorKind, LoadOptions, WarningKind, load, load_bytes};

use crate::samples::{Gltf, OBJ};
use crate::support::*;

/// A model in `upload/models` whose buffer is at `uri`, loaded with `upload` as the root or with none.
fn outcome(folder: &Folder, uri: &str, confined: bool) -> Result<(), LoadErrorKind> {
    let mut gltf = Gltf::new();
    gltf.json["buffers"][0]["uri"] = uri.into();
    let path = folder.write("upload/models/model.gltf", gltf.json.to_string());
    let options = if confined { LoadOptions::new().root(folder.0.join("upload")) } else { LoadOptions::new() };
    load(path, &options).map(|_| ()).map_err(|error| error.kind())
}

#[test]
fn the_root_confines_relative_paths_without_telling_what_exists() {
    let folder = Folder::new("root");
    folder.write("upload/data/inside.bin", Gltf::new().binary);
    folder.write("upload-other/outside.bin", Gltf::new().binary);
    assert_eq!(outcome(&folder, "../data/inside.bin", true), Ok(()));
    assert_eq!(outcome(&folder, "../data/absent.bin", true), Err(LoadErrorKind::NotFound));
    assert_eq!(outcome(&folder, "../../upload-other/outside.bin", false), Ok(()));
    for uri in [
        "../../upload-other/outside.bin",
        "../../upload-other/absent.bin",
        "%2e%2e/%2e%2e/upload-other/outside.bin",
        r"..\..\upload-other\outside.bin",
    ] {
        assert_eq!(outcome(&folder, uri, true), Err(LoadErrorKind::Forbidden), "{uri}");
    }
    let options = LoadOptions::new().root(folder.0.join("upload"));
    assert_eq!(load(folder.write("model.obj", OBJ), &options).unwrap_err().kind(), LoadErrorKind::Forbidden);
}

#[test]
fn absolute_paths_urls_and_folders_are_not_read() {
    let folder = Folder::new("absolute");
    let outside = folder.write("elsewhere/data.bin", Gltf::new().binary);
    assert_eq!(outcome(&folder, outside.to_str().unwrap(), false), Err(LoadErrorKind::NotFound));
    assert_eq!(outcome(&folder, &format!("file://{}", outside.display()), false), Err(LoadErrorKind::NotFound));
    assert_eq!(outcome(&folder, "../../elsewhere", false), Err(LoadErrorKind::Forbidden));

    // A server of the test's own shows that nothing connects.
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    let url = format!("http://{}/data.bin", server.local_addr().unwrap());
    assert_eq!(outcome(&folder, &url, false), Err(LoadErrorKind::Forbidden));
    assert!(server.accept().is_err());
}

#[test]
#[cfg(unix)]
fn links_may_not_leave_the_root_and_pipes_are_not_opened() {
    use std::os::unix::fs::symlink;
    let folder = Folder::new("links");
    let inside = folder.write("upload/models/inside.bin", Gltf::new().binary);
    let outside = folder.write("private/outside.bin", Gltf::new().binary);
    let models = inside.parent().unwrap();
    symlink(&inside, models.join("near")).unwrap();
    symlink(&outside, models.join("far")).unwrap();
    symlink(outside.parent().unwrap(), models.join("door")).unwrap();
    symlink(folder.0.join("private/absent"), models.join("dangling")).unwrap();
    assert_eq!(outcome(&folder, "near", true), Ok(()));
    assert_eq!(outcome(&folder, "far", false), Ok(()));
    for uri in ["far", "FAR", "door/outside.bin", "door/absent.bin", "dangling"] {
        assert_eq!(outcome(&folder, uri, true), Err(LoadErrorKind::Forbidden), "{uri}");
    }
    assert!(std::process::Command::new("mkfifo").arg(models.join("pipe")).status().unwrap().success());
    assert_eq!(outcome(&folder, "pipe", false), Err(LoadErrorKind::Forbidden));
}

#[test]
fn bytes_read_files_only_from_a_base_folder() {
    let folder = Folder::new("bytes");
    folder.write("looks.mtl", "newmtl paint\nKd 1 0 0");
    let model = format!("mtllib looks.mtl\nusemtl paint\n{OBJ}");
    assert_warns(&read(&model), "reads no file");
    let loaded = load_bytes(model.as_bytes(), &LoadOptions::new().base_folder(&folder.0)).unwrap();
    assert_eq!(loaded.scene.materials()[0].base_color, [1.0, 0.0, 0.0, 1.0]);
}

#[test]
fn missing_files_warn_unless_the_load_is_strict() {
    let folder = Folder::new("strict");
    folder.write("looks.mtl", "newmtl paint\nKd 0 0 0\nmap_Kd absent.png");
    for (library, blamed) in [("absent.mtl", "model.obj"), ("looks.mtl", "looks.mtl")] {
        let path = folder.write("model.obj", format!("mtllib {library}\nusemtl paint\n{OBJ}"));
        let loaded = load(&path, &LoadOptions::new()).unwrap();
        assert_eq!(loaded.warnings.iter().map(|warning| warning.kind()).collect::<Vec<_>>(), [WarningKind::Missing]);
        assert_eq!(loaded.scene.materials()[0].base_color, clean(OBJ).materials()[0].base_color);
        let error = load(&path, &LoadOptions::new().strict(true)).unwrap_err();
        assert_eq!(
            (error.kind(), error.file().and_then(Path::file_name)),
            (LoadErrorKind::NotFound, Some(blamed.as_ref()))
        );
    }
}
