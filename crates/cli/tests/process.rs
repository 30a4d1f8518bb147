//! The built command's streams and exit status. The workspace's `tests/` call the rest of it in-process.

use std::process::{Command, Output};

fn zscale(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_zscale")).args(arguments).output().unwrap()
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
