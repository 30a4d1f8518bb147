//! The built command's streams and exit status. The workspace's `tests/` call the rest of it in-process.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

fn zscale(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_zscale")).args(arguments).output().unwrap()
}

fn piped(folder: &Path, line: &str, input: &[u8]) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_zscale"));
    command.args(line.split(' ')).current_dir(folder);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input).unwrap();
    child.wait_with_output().unwrap()
}

#[test]
fn a_model_passes_from_standard_input_to_standard_output() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, model) = (folder.path(), b"mtllib m.mtl\nusemtl red\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n");
    fs::write(folder.join("m.obj"), model).unwrap();
    fs::write(folder.join("m.mtl"), "newmtl red\nKd 1 0 0\n").unwrap();
    assert_eq!(piped(folder, "render m.obj --size 24x16", b"").stdout, b"m.obj.png\n");
    let expected = fs::read(folder.join("m.obj.png")).unwrap();

    let allowed = piped(folder, "render - -o - --size 24x16 --base-folder .", model);
    assert!(allowed.status.success() && allowed.stdout == expected && allowed.stderr.is_empty());
    let confined = piped(folder, "render - -o - --size 24x16", model);
    assert!(confined.stdout.starts_with(b"\x89PNG") && confined.stdout != expected);
    assert!(String::from_utf8_lossy(&confined.stderr).contains("reads no file"));

    assert_eq!(piped(folder, "render - --size 24x16", model).stdout, b"out.png\n");
    assert!(piped(folder, "info -", model).stdout.starts_with(b"triangles   1\n"));
    let empty = piped(folder, "render - -o -", b"");
    assert!(empty.stdout.is_empty() && empty.stderr.starts_with(b"error: standard input: the file is empty"));
}

#[test]
fn results_go_to_standard_output() {
    let output = zscale(&["depth", "--near", "1", "--far", "10", "--json"]);
    assert_eq!(output.status.code(), Some(0));
    assert!(output.stdout.starts_with(b"{") && output.stderr.is_empty());
}

#[test]
fn errors_go_to_standard_error_with_status_2() {
    let output = zscale(&["info", "absent.glb"]);
    assert_eq!(output.status.code(), Some(2));
    assert!(output.stdout.is_empty() && output.stderr.starts_with(b"error: absent.glb"));
}
