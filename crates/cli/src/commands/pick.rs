//! `zscale pick`: what lies under a pixel.

use clap::{ArgMatches, Command};
use serde_json::json;
use zscale::Pick;

use crate::console::{Console, numbers};
use crate::{Failure, arguments, reading};

pub fn describe() -> Command {
    Command::new("pick")
        .about("Find the node, triangle and world position under a pixel")
        .arg(arguments::input())
        .arg(arguments::flag("pixel", "X,Y", "The column and row, from 0,0 at the top left").required(true))
        .arg(arguments::json())
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let pixel = pixel(matches.get_one::<String>("pixel").map_or("", String::as_str))?;
    arguments::with_renderer(matches, |mut renderer| {
        let (loaded, as_json) = (reading::load(matches, console)?, matches.get_flag("json"));
        let Some(pick) = renderer.pick(&loaded.scene, &loaded.options, pixel)? else {
            return if as_json { console.json(&json!({ "hit": false })) } else { console.text("nothing") };
        };
        let Pick { node, part, triangle, position, depth, .. } = pick;
        let (name, id) = (loaded.scene.node(node).map_or("", |node| &node.name), node.object_id());
        if as_json {
            return console.json(&json!({
                "hit": true,
                "node": node.index(),
                "name": name,
                "id": id,
                "part": part,
                "triangle": triangle,
                "position": position,
                "depth": depth,
            }));
        }
        let lines = [
            ("node", format!("{} {name:?}", node.index())),
            ("id", id.to_string()),
            ("part", part.to_string()),
            ("triangle", triangle.map_or("none".to_owned(), |triangle| triangle.to_string())),
            ("position", numbers(&position, 7)),
            ("depth", numbers(&[depth], 7)),
        ];
        console.text(&lines.map(|(name, value)| format!("{name:<10}{value}")).join("\n"))
    })
}

fn pixel(text: &str) -> Result<[u32; 2], Failure> {
    let pixel = text.split_once(',').and_then(|(x, y)| Some([x.trim().parse().ok()?, y.trim().parse().ok()?]));
    pixel.ok_or_else(|| format!("`pixel` cannot be {text:?}: expected a column and a row, such as 320,240").into())
}
