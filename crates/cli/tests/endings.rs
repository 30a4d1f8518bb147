//! What could end the built command: a lack of memory, the death of its worker, and signals.

#![cfg(target_os = "linux")]

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

/// Each thread's arena would count against the cap, used or not.
const MEMORY_CAP: &str = "export MALLOC_ARENA_MAX=1 RAYON_NUM_THREADS=2 && ulimit -v 150000";

fn ball(size: u32) -> String {
    format!("version = 1\nsize = '{size}x{size}'\n[[primitive]]\ntype = 'sphere'\n")
}

/// The TOML parser asks for 24 bytes for each of these, and is not ready for a refusal.
fn long_list() -> String {
    format!("version = 1\neye = [{}]", "0,".repeat(4 << 20))
}

/// Minutes of work in little memory.
fn veils() -> String {
    let veil = |at| format!("[[primitive]]\ntype = 'box'\nsize = {at}\nmaterial = {{ color = '#ff000010' }}\n");
    format!("version = 1\nsize = '4096x4096'\naa = 'ssaa4'\n{}", (1000..1200).map(veil).collect::<String>())
}

/// Scene files of these names and contents in `in`, among four small ones.
fn folder_with(scenes: &[(&str, String)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("in")).unwrap();
    for (name, content) in scenes.iter().chain(&["a", "c", "e", "g"].map(|name| (name, ball(16)))) {
        fs::write(folder.path().join(format!("in/{name}.scene.toml")), content).unwrap();
    }
    folder
}

fn start(folder: &TempDir, first: &str, line: &str) -> Child {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{first} && exec \"$0\" {line}"), env!("CARGO_BIN_EXE_zscale")]);
    shell.current_dir(folder).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn run(folder: &TempDir, first: &str, line: &str) -> Output {
    start(folder, first, line).wait_with_output().unwrap()
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).into_iter().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// The errors of a folder run in which the four small scenes have `status`.
#[track_caller]
fn errors(output: &Output, status: &str) -> Vec<String> {
    assert_eq!(output.status.code(), Some(2), "{output:?}");
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report[status], 4, "{report}");
    report["files"].as_array().unwrap().iter().filter_map(|file| Some(file["error"].as_str()?.to_owned())).collect()
}

fn wait_until(condition: impl Fn() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(60), "only a hang takes this long");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn signal(child: &Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -s {name} {}", child.id())]).status().unwrap().success());
}

/// Whether a process has written ten kilobytes.
fn is_writing(child: &Child) -> bool {
    let counts = fs::read_to_string(format!("/proc/{}/io", child.id())).unwrap();
    counts.lines().any(|line| line.strip_prefix("wchar: ").is_some_and(|bytes| bytes.len() > 4))
}

#[test]
fn a_lack_of_memory_fails_one_input_and_names_it() {
    let folder = folder_with(&[("b", ball(16384)), ("d", long_list())]);
    for (flags, status) in
        [("--threads 1", "rendered"), ("--threads 3", "rendered"), ("--skip-existing --threads 2", "skipped")]
    {
        let errors = errors(&run(&folder, MEMORY_CAP, &format!("render in -o out --json {flags}")), status);
        assert_eq!(errors.len(), 2);
        for (error, name) in errors.iter().zip(["b", "d"]) {
            assert!(error.starts_with(&format!("in/{name}.scene.toml: there is not enough memory")), "{error}");
        }
        assert_eq!(names(&folder.path().join("out")).len(), 4);
    }
    for (command, name) in
        [("render --threads 2", "b"), ("animate --threads 2", "b"), ("render --threads 2", "d"), ("info", "d")]
    {
        let output = run(&folder, MEMORY_CAP, &format!("{command} in/{name}.scene.toml"));
        let expected = format!("error: in/{name}.scene.toml: there is not enough memory");
        assert!(output.status.code() == Some(2) && output.stderr.starts_with(expected.as_bytes()), "{output:?}");
    }
    assert_eq!(names(folder.path()), ["in", "out"]);
}

#[test]
fn an_input_that_gets_its_worker_killed_is_the_only_one_to_fail() {
    // A process that passes this limit gets SIGKILL, as from the out-of-memory killer.
    let output = run(&folder_with(&[("b", veils())]), "ulimit -t 1", "render in -o out --json --threads 2");
    let expected = "in/b.scene.toml: the process that drew it was killed, as happens when memory runs out";
    assert_eq!(errors(&output, "rendered"), [expected]);
}

#[test]
fn a_wrong_flag_reaches_the_user_from_the_worker() {
    let output = run(&folder_with(&[]), "true", "render in -o out --env absent.hdr");
    assert_eq!((output.status.code(), &*output.stderr), (Some(2), &b"error: absent.hdr: no such file\n"[..]));
}

#[test]
fn a_signal_in_the_middle_of_a_file_leaves_nothing() {
    let folder = folder_with(&[]);
    // A caller may have had INT ignored, but hardly these.
    for (name, number) in [("TERM", 15), ("KILL", 9)] {
        let mut child = start(&folder, "true", "animate in/a.scene.toml -o a.png --size 256x256 --duration 100");
        wait_until(|| is_writing(&child));
        let has_name = names(folder.path()).len() > 1;
        // Nothing can remove a file that has a name after KILL.
        let (name, number) = if has_name { ("TERM", 15) } else { (name, number) };
        signal(&child, name);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert_eq!(names(folder.path()), ["in"]);
    }
}

#[test]
fn a_worker_ends_with_its_parent_and_an_ignored_signal_ends_neither() {
    for (name, number) in [("TERM", 15), ("KILL", 9)] {
        let folder = folder_with(&[("b", veils())]);
        let child = start(&folder, "trap '' HUP", "render in -o out --threads 1");
        wait_until(|| folder.path().join("out/a.scene.toml.png").exists());
        signal(&child, "HUP");
        signal(&child, name);
        // The worker shares standard error, so this waits for it too.
        assert_eq!(child.wait_with_output().unwrap().status.signal(), Some(number));
        assert_eq!(names(&folder.path().join("out")), ["a.scene.toml.png"]);
    }
}
