//! `zscale test`: scene files and models against their goldens.

mod models;
mod plan;
mod runner;
mod settings;

use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};
use zscale_golden::engine::{self, Folder, Outcome, Selection, Status, Summary, quoted};

use self::plan::Plan;
use self::runner::Runner;
use self::settings::Settings;
use crate::arguments::{self, flag};
use crate::console::Console;
use crate::{Failure, verdict};

/// The text files that may name a PNG as a texture.
const TEXTURE_USERS: [&str; 3] = ["toml", "gltf", "mtl"];

pub fn describe() -> Command {
    let switch = |name, help| Arg::new(name).long(name).action(ArgAction::SetTrue).help(help);
    let models = "Make cases of plain models too: their sides, material variants and moments of each animation";
    let from = "The sides that models are seen from. Default: those of zscale-test.toml, or iso,back,left,bottom.";
    let accept_from = "Render nothing, and accept the chosen NAME.new.png files in this folder, such as a CI run's";
    let force = "Accept even what looks broken: a new warning, a size off by a factor, or something lost";
    Command::new("test")
        .about("Render every NAME.scene.toml under a folder, or every model too, and compare it with its golden")
        .after_help("Settings that the cases share, such as their size, go in zscale-test.toml, in DIR or above it.")
        .arg(Arg::new("DIR").default_value(".").value_parser(value_parser!(PathBuf)).help("The folder of cases"))
        .arg(switch("models", models))
        .arg(flag("from", "SIDE[,SIDE...]", from).requires("models"))
        .arg(switch("strict", "Make a missing texture or material, or a damaged part, an error"))
        .arg(
            flag("filter", "TEXT", "Choose the cases whose name holds this. May be repeated.")
                .action(ArgAction::Append),
        )
        .arg(flag("case", "NAME", "Choose the case of exactly this name. May be repeated.").action(ArgAction::Append))
        .arg(switch("accept", "Make the new picture the golden of each chosen case that fails"))
        .arg(verdict::path_flag("accept-from", "FOLDER", accept_from))
        .group(ArgGroup::new("accepting").args(["accept", "accept-from"]))
        .arg(switch("force", force).requires("accepting"))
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
        let sides = matches.get_one::<String>("from").map(|text| zscale_formats::sides(text)).transpose()?;
        let (folder, force) = (Folder::open(root, &TEXTURE_USERS)?, matches.get_flag("force"));

        let (mut outcomes, orphans) = if let Some(source) = arguments::path(matches, "accept-from") {
            (engine::adopt(&folder, source, &selection, force)?.outcomes, Vec::new())
        } else {
            let mut settings = Settings::default();
            let mut plan = Plan::new(&folder, &selection, &mut settings);
            if matches.get_flag("models") {
                plan.add_models(&folder, &selection, &mut settings, sides.as_deref());
            }
            let runner = Runner {
                folder: &folder,
                selection: &selection,
                command: command(matches, root),
                simd: renderer.simd(),
                strict: matches.get_flag("strict"),
                accept: matches.get_flag("accept"),
                force,
                exhibit: matches.contains_id("report"),
            };
            let results = runner.run(&plan);
            console.warn(&results.warnings);
            let orphans = plan.orphans(&folder, &results.model_cases);
            (Vec::from_iter(results.outcomes.into_iter().chain(plan.errors)), orphans)
        };
        for name in &selection.cases {
            // A model that cannot be loaded has one error, under its own name.
            let is_its_model = |it: &Outcome| it.status == Status::Error && name.starts_with(&format!("{}@", it.name));
            if !outcomes.iter().any(|outcome| outcome.name == *name || is_its_model(outcome)) {
                outcomes.push(Outcome::error(name, format_args!("no case named {name:?} was found")));
            }
        }

        let summary = Summary::new(outcomes, orphans);
        verdict::print(matches, console, &summary)?;
        advice(matches, root, &folder, &summary).iter().for_each(|advice| console.message(advice));
        verdict::conclude(matches, &root.to_string_lossy(), &summary)
    })
}

/// What runs the same cases again.
fn command(matches: &ArgMatches, root: &Path) -> String {
    let mut words = vec![format!("zscale test {}", quoted(&root.to_string_lossy()))];
    words.extend(matches.get_flag("models").then(|| "--models".to_owned()));
    words.extend(matches.get_one::<String>("from").map(|sides| format!("--from {}", quoted(sides))));
    words.join(" ")
}

/// Why no case was found, or why some were not accepted.
fn advice(matches: &ArgMatches, root: &Path, folder: &Folder, summary: &Summary) -> Option<String> {
    let source = arguments::path(matches, "accept-from");
    if summary.outcomes.is_empty() {
        let chosen = if matches.contains_id("filter") { " that the filter chooses" } else { "" };
        let (place, pattern, hint) = match source {
            Some(source) => (source, "NAME.new.png", ""),
            None if matches.get_flag("models") => (root, "model or NAME.scene.toml", ""),
            None if folder.files().any(|(name, _)| plan::is_model(&name)) => {
                (root, "NAME.scene.toml", "; --models makes cases of the models there")
            }
            None => (root, "NAME.scene.toml", ""),
        };
        return Some(format!("there is no {pattern} under {}{chosen}{hint}", place.display()));
    }
    let refused = summary.outcomes.iter().filter(|outcome| outcome.failed() && outcome.needs_force).count();
    (refused > 0 && (source.is_some() || matches.get_flag("accept"))).then(|| {
        let cases = if refused == 1 { "1 case was".to_owned() } else { format!("{refused} cases were") };
        format!("{cases} not accepted, since the asset looks broken; if the change is meant, add --force")
    })
}
