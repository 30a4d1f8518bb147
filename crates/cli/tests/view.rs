//! The viewer's server: whom it refuses, what it draws, and how it follows files. `viewer/tests` drives its page.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Output, Stdio};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

const TRIANGLE: &str = "mtllib m.mtl\nusemtl paint\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n";
const RED: &str = "newmtl paint\nKd 1 0 0\n";

struct Viewer {
    child: Child,
    port: u16,
    token: String,
    folder: TempDir,
}

struct Response {
    status: u16,
    head: String,
    body: Vec<u8>,
}

impl Response {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    fn png(&self) -> &[u8] {
        assert_eq!(self.status, 200, "{}", self.text());
        self.body.splitn(2, |&byte| byte == b'\n').nth(1).unwrap()
    }
}

fn zscale(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_zscale"));
    command.args(line.split(' ')).current_dir(folder);
    command
}

fn folder_with(files: &[(&str, &str)]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

impl Viewer {
    fn start(folder: TempDir, line: &str) -> Self {
        let mut child = zscale(folder.path(), line).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut address = String::new();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let (port, token) = address.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
        Self { child, port: port.parse().unwrap(), token: token.trim_end_matches(['/', '\n']).into(), folder }
    }

    fn of_triangle(flags: &str) -> Self {
        Self::start(folder_with(&[("m.obj", TRIANGLE), ("m.mtl", RED)]), format!("view m.obj {flags}").trim())
    }

    /// `TOKEN` in the first line stands for the right one.
    fn send(&self, first_line: &str, headers: &str, body: &str) -> Response {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        let (first_line, length) = (first_line.replace("TOKEN", &self.token), body.len());
        let request =
            format!("{first_line} HTTP/1.1\r\n{headers}Connection: close\r\nContent-Length: {length}\r\n\r\n{body}");
        stream.write_all(request.as_bytes()).unwrap();
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).unwrap();
        let end = bytes.windows(4).position(|window| window == b"\r\n\r\n").unwrap();
        let head = String::from_utf8(bytes[..end].to_vec()).unwrap();
        Response { status: head[9..12].parse().unwrap(), head, body: bytes.split_off(end + 4) }
    }

    fn get(&self, path: &str) -> Response {
        self.send(&format!("GET {path}"), "Host: localhost\r\n", "")
    }

    fn post(&self, path: &str, body: &Value) -> Response {
        self.send(&format!("POST /TOKEN/{path}"), "Host: localhost\r\n", &body.to_string())
    }

    fn frame(&self, options: Value) -> Response {
        self.post("frame", &json!({ "page": 1, "options": options }))
    }

    /// The limit only keeps a viewer that has missed a change from hanging the test.
    fn news_after(&self, version: u64) -> Value {
        let ask = |_| Some(self.get(&format!("/TOKEN/model?after={version}"))).filter(|it| it.status == 200);
        serde_json::from_slice(&(0..100).find_map(ask).expect("there is no news").body).unwrap()
    }

    fn save(&self, name: &str, text: &str) {
        fs::write(self.folder.path().join(name), text).unwrap();
    }

    fn render(&self, line: &str) -> Vec<u8> {
        let output = zscale(self.folder.path(), &format!("render {line} -o -")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }
}

impl Drop for Viewer {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn nothing_is_served_without_the_token() {
    let (viewer, other) = (Viewer::of_triangle(""), Viewer::of_triangle(""));
    assert!(viewer.token.len() == 32 && viewer.token != other.token);
    let (start, last) = viewer.token.split_at(31);
    let near_miss = format!("{start}{}", if last == "0" { "1" } else { "0" });
    for prefix in ["", "/", &format!("/{start}"), &format!("/{near_miss}"), &format!("/{}", other.token), "/x/TOKEN"] {
        for path in ["/", "/viewer.js", "/model"] {
            let response = viewer.get(&format!("{prefix}{path}"));
            assert!(response.status == 403 && !response.text().contains(start), "{prefix}{path}");
        }
        let body = r#"{"page": 1, "options": []}"#;
        assert_eq!(viewer.send(&format!("POST {prefix}/frame"), "Host: localhost\r\n", body).status, 403);
    }

    let page = viewer.get("/TOKEN/");
    assert!(page.status == 200 && page.text().contains("served-start.js"));
    assert!(page.head.contains("referrer-policy: same-origin") && !page.head.contains("access-control"));
    assert!(viewer.get("/TOKEN").head.contains(&format!("location: /{}/", viewer.token)));
}

#[test]
fn only_loopback_names_are_answered_but_with_any_port() {
    let viewer = Viewer::of_triangle("");
    let status = |headers: String| viewer.send("GET /TOKEN/model", &headers, "").status;
    for host in ["127.0.0.1", "127.0.0.1:9000", "localhost:1", "LOCALHOST:8080", "[::1]:8080", "[::1]"] {
        assert_eq!(status(format!("Host: {host}\r\n")), 200, "{host}");
        assert_eq!(status(format!("Host: {host}\r\nOrigin: http://{host}\r\n")), 200, "{host}");
    }
    for host in ["other.test", "localhost.other.test", "127.0.0.1.other.test:80", "localhost:80@other.test"] {
        assert_eq!(status(format!("Host: {host}\r\n")), 403, "{host}");
    }
    for origin in ["http://other.test", "http://localhost:2", "null"] {
        assert_eq!(status(format!("Host: localhost:1\r\nOrigin: {origin}\r\n")), 403, "{origin}");
    }
    assert_eq!(status(String::new()), 400);
}

/// The kernel's tables say so, without a connection to any other address.
#[cfg(all(target_os = "linux", target_endian = "little"))]
#[test]
fn it_listens_on_127_0_0_1_alone() {
    let viewer = Viewer::of_triangle("");
    let tables = ["tcp", "tcp6"].map(|name| fs::read_to_string(format!("/proc/net/{name}")).unwrap_or_default());
    let rows = tables.iter().flat_map(|table| table.lines()).map(|row| Vec::from_iter(row.split_whitespace()));
    let listening = rows.filter(|row| row[3] == "0A").map(|row| row[1]);
    let port = format!(":{:04X}", viewer.port);
    assert_eq!(Vec::from_iter(listening.filter(|address| address.ends_with(&port))), [format!("0100007F{port}")]);
}

#[test]
fn no_other_file_is_served_or_drawn() {
    let folder = folder_with(&[("m.obj", TRIANGLE), ("m.mtl", RED)]);
    for name in ["given.png", "private.png"] {
        assert!(zscale(folder.path(), &format!("render m.obj --size 8x8 -o {name}")).status().unwrap().success());
    }
    let viewer = Viewer::start(folder, "view m.obj --background given.png");
    let whole = viewer.folder.path().join("private.png").display().to_string();
    for path in ["m.obj", "private.png", "../m.obj", "%2e%2e/m.obj", "./viewer.js", "local-start.js", &whole] {
        assert_eq!(viewer.get(&format!("/TOKEN/{path}")).status, 404, "{path}");
    }

    for option in [["background", "private.png"], ["background", &whole], ["env", "given.png"], ["env", "a/b"]] {
        let refusal = viewer.frame(json!([option]));
        assert!(refusal.status == 422 && refusal.text().contains("cannot name a file"), "{option:?}");
    }
    for name in ["root", "base-folder", "output", "limit", "background=private.png"] {
        assert!(viewer.frame(json!([[name, "x"]])).text().contains("there is no option"), "{name}");
    }
    let given = viewer.frame(json!([["size", "16x16"], ["background", "given.png"]]));
    assert!(given.png() == viewer.render("m.obj --size 16x16 --background given.png"));
    assert!(viewer.frame(json!([["size", "16x16"]])).png() == viewer.render("m.obj --size 16x16"));
}

#[test]
fn a_frame_is_the_picture_that_render_draws() {
    let viewer = Viewer::of_triangle("--up-axis z --strict --ground --orbit -20,40 --threads 1");
    let model = &viewer.news_after(0)["model"];
    assert_eq!(model["words"], json!(["m.obj", "--up-axis=z", "--strict"]));
    assert_eq!(model["settings"], json!([["orbit", "-20,40"], ["ground", "true"]]));

    let options = json!([["size", "48x32"], ["eye", "0.3,4,0"], ["target", "0.3,0,-0.3"]]);
    let expected = viewer.render("m.obj --up-axis z --size 48x32 --eye 0.3,4,0 --target 0.3,0,-0.3");
    assert!(viewer.frame(options.clone()).png() == expected);
    let pick = |pixel: [u32; 2]| viewer.post("pick", &json!({ "page": 1, "options": options, "pixel": pixel }));
    let hit: Value = serde_json::from_slice(&pick([24, 16]).body).unwrap();
    assert!((hit["position"][0].as_f64().unwrap() - 0.3).abs() < 0.1 && hit["id"].is_u64(), "{hit}");
    assert_eq!(pick([0, 0]).text(), "null");

    assert_eq!(pick([48, 0]).status, 422);
    assert!(viewer.frame(json!([["fov", "200"]])).text().starts_with("`fov` cannot be"));
    assert!(viewer.frame(json!([["fov", "20"], ["ortho", "1"]])).text().contains("cannot be used with"));
    for body in [json!([]), json!({ "options": [] }), json!({ "page": 1, "options": [["size", 8]] })] {
        assert_eq!(viewer.post("frame", &body).status, 400, "{body}");
    }
}

#[test]
fn saved_files_are_followed_and_a_mistake_keeps_the_last_model() {
    let scene = "version = 1\nsize = '16x16'\n[[model]]\npath = 'm.obj'\n";
    let viewer = Viewer::start(folder_with(&[("s.toml", "version = "), ("m.obj", TRIANGLE)]), "view s.toml");
    let is_current = || viewer.frame(json!([])).png() == viewer.render("s.toml");
    let news = viewer.news_after(0);
    assert!(news["model"].is_null() && news["mistake"].as_str().unwrap().contains("s.toml"));
    assert!((0..3).all(|_| viewer.get("/TOKEN/model?after=1").status == 204));

    viewer.save("s.toml", scene);
    let news = viewer.news_after(1);
    assert!(news["mistake"].is_null() && news["model"]["warnings"][0].as_str().unwrap().contains("m.mtl"));
    viewer.save("m.mtl", RED);
    assert!(viewer.news_after(2)["model"]["warnings"] == json!([]) && is_current());
    let red = viewer.render("s.toml");
    viewer.save("m.mtl", "newmtl paint\nKd 0 0.5 1\n");
    assert!(viewer.news_after(3)["mistake"].is_null() && is_current());
    let blue = viewer.render("s.toml");
    assert!(blue != red);

    fs::remove_file(viewer.folder.path().join("m.obj")).unwrap();
    let news = viewer.news_after(4);
    assert!(news["mistake"].as_str().unwrap().contains("m.obj") && news["model"]["triangles"] == 1);
    assert!(viewer.frame(json!([])).png() == blue);
    viewer.save("m.obj", &format!("{TRIANGLE}v 1 1 0\nf 2 4 3\n"));
    assert!(viewer.news_after(5)["model"]["triangles"] == 2 && is_current());
}

#[test]
fn a_newer_request_interrupts_a_frame_that_would_take_minutes() {
    let veil = |at| format!("[[primitive]]\ntype = 'box'\nsize = {at}\nmaterial = {{ color = '#ff000010' }}\n");
    let scene = format!("version = 1\n{}", (1000..1200).map(veil).collect::<String>());
    let viewer = Viewer::start(folder_with(&[("s.toml", &scene)]), "view s.toml");
    let quick = || viewer.frame(json!([["size", "4x4"]]));
    thread::scope(|scope| {
        let slow = scope.spawn(|| viewer.frame(json!([["size", "4096x4096"], ["aa", "ssaa4"]])).status);
        // Whichever arrives first, a quick one follows the slow one in the end.
        while !slow.is_finished() {
            thread::sleep(Duration::from_millis(100));
            quick();
        }
        assert_eq!(slow.join().unwrap(), 409);
    });
    assert!(quick().png() == viewer.render("s.toml --size 4x4"));
}

#[test]
fn what_saving_cannot_mend_ends_the_command() {
    let folder = folder_with(&[("m.obj", TRIANGLE), ("m.mtl", RED)]);
    let taken = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let on_taken_port = format!("view m.obj --port {}", taken.local_addr().unwrap().port());
    let cases = [
        ("view absent.obj", "absent.obj"),
        ("view -", "standard input"),
        ("view m.obj --fov 200", "`fov` cannot be"),
        ("view m.obj --env absent.hdr", "absent.hdr"),
        (&on_taken_port, "cannot listen on port"),
    ];
    for (line, cause) in cases {
        let Output { status, stdout, stderr } = zscale(folder.path(), line).output().unwrap();
        assert!(status.code() == Some(2) && stdout.is_empty(), "{line}");
        assert!(String::from_utf8_lossy(&stderr).contains(cause), "{line}");
    }
}
