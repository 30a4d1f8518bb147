//! The page's files. They are part of the program, so no path in a request ever reaches the file system.

macro_rules! files {
    ($($name:literal),+ $(,)?) => { &[$(($name, include_str!(concat!("../../../viewer/", $name)))),+] };
}

const HTML: &str = include_str!("../../../viewer/index.html");
const STYLES: &[(&str, &str)] = files!["elements.css", "layout.css", "panels.css", "screens.css", "stage.css"];
const MODULES: &[(&str, &str)] = files![
    "backend.js",
    "camera.js",
    "command.js",
    "controls.js",
    "dom.js",
    "frames.js",
    "gestures.js",
    "navigation.js",
    "options.js",
    "panel.js",
    "parts.js",
    "selectors.js",
    "served-backend.js",
    "served-start.js",
    "shape-controls.js",
    "stage.js",
    "timeline.js",
    "tree.js",
    "viewer.js",
];

/// The media type and the text of a file. As it is written, the page starts the way of drawing that needs no server.
pub fn file(name: &str) -> Option<(&'static str, String)> {
    if name.is_empty() {
        return Some(("text/html; charset=utf-8", HTML.replace("local-start.js", "served-start.js")));
    }
    let among = |files: &[(&str, &str)]| files.iter().find(|file| file.0 == name).map(|file| file.1.to_owned());
    let style = among(STYLES).map(|text| ("text/css; charset=utf-8", text));
    style.or_else(|| Some(("text/javascript; charset=utf-8", among(MODULES)?)))
}
