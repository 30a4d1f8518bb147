//! `zscale test`: scene files against their goldens.

mod plan;
mod runner;

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use zscale_golden::engine::{self, Folder, Outcome, Selection, Summary};

use self::plan::Plan;
use self::runner::Runner;
use crate::arguments::{self, flag};
use crate::console::Console;
use crate::{Failure, verdict};

/// The text files that may name a PNG as a texture.
const TEXTURE_USERS: [&str; 3] = ["toml", "gltf", "mtl"];

pub fn describe() -> Command {
    let accept = "Make the new picture the golden of each chosen case that fails";
    let accept_from = "Render nothing, and accept the chosen NAME.new.png files in this folder, such as a CI run's";
    Command::new("test")
        .about("Render every NAME.scene.toml under a folder, and compare it with NAME.png")
        .arg(Arg::new("DIR").default_value(".").value_parser(value_parser!(PathBuf)).help("The folder of cases"))
        .arg(
            flag("filter", "TEXT", "Choose the cases whose name holds this. May be repeated.")
                .action(ArgAction::Append),
        )
        .arg(flag("case", "NAME", "Choose the case of exactly this name. May be repeated.").action(ArgAction::Append))
        .arg(Arg::new("accept").long("accept").action(ArgAction::SetTrue).help(accept))
        .arg(verdict::path_flag("accept-from", "FOLDER", accept_from).conflicts_with("accept"))
        .args(verdict::flags())
        .args(arguments::speed_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    arguments::with_renderer(matches, |renderer| {
        let root = arguments::path(matches, "DIR").unwrap_or(Path::new("."));
        if root.is_file() {
            return Err(
                format!("{} is not a folder: give its folder, and --filter to choose cases", root.display()).into()
            );
        }
        let words = |name| matches.get_many::<String>(name).into_iter().flatten().cloned().collect();
        let selection = Selection { filters: words("filter"), cases: words("case") };
        let folder = Folder::open(root, &TEXTURE_USERS)?;

        let (mut outcomes, orphans) = if let Some(source) = arguments::path(matches, "accept-from") {
            (engine::adopt(&folder, source, &selection)?.outcomes, Vec::new())
        } else {
            let plan = Plan::new(&folder, &selection);
            let runner = Runner {
                root,
                simd: renderer.simd(),
                accept: matches.get_flag("accept"),
                exhibit: matches.contains_id("report"),
            };
            let (mut outcomes, warnings) = runner.run(&plan.scenes);
            console.warn(&warnings);
            outcomes.extend(plan.errors);
            (outcomes, plan.orphans)
        };
        for name in &selection.cases {
            if !outcomes.iter().any(|outcome| outcome.name == *name) {
                outcomes.push(Outcome::error(name, format_args!("no case named {name:?} was found")));
            }
        }

        let summary = Summary::new(outcomes, orphans);
        if summary.outcomes.is_empty() {
            let (place, pattern) = match arguments::path(matches, "accept-from") {
                Some(source) => (source, "NAME.new.png"),
                None => (root, "NAME.scene.toml"),
            };
            let chosen = if selection.filters.is_empty() { "" } else { " that the filter chooses" };
            console.message(&format!("there is no {pattern} under {}{chosen}", place.display()));
        }
        verdict::print(matches, console, &summary)?;
        verdict::conclude(matches, &root.to_string_lossy(), &summary)
    })
}
