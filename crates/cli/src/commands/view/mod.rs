//! `zscale view`: serves the viewer page, and draws for it.
//!
//! The server's threads only check requests and queue them. One thread owns the model and the renderer.

mod guard;
mod line;
mod page;
mod painter;
mod server;
mod summary;
mod turns;
mod watch;

use std::sync::Arc;

use clap::{ArgMatches, Command, value_parser};

use self::line::CommandLine;
use self::painter::Painter;
use self::turns::Turns;
use self::watch::Watch;
use crate::console::Console;
use crate::{Failure, arguments};

pub fn describe() -> Command {
    let port = arguments::flag("port", "N", "The port to listen on, at 127.0.0.1. Default: any that is free.");
    Command::new("view")
        .about("Look at a model in a browser, which follows its files as they are saved")
        .arg(arguments::input().help("A model, an archive of one or a scene file"))
        .arg(port.value_parser(value_parser!(u16)))
        .args(arguments::drawing_flags())
}

pub fn run(matches: &ArgMatches, console: &mut Console<'_>) -> Result<(), Failure> {
    let line = CommandLine::new(matches)?;
    let port = matches.get_one::<u16>("port").copied().filter(|&port| port != 0);
    arguments::with_renderer(matches, |renderer| {
        let (turns, watch) = (Arc::new(Turns::default()), Arc::new(Watch::default()));
        let mut painter = Painter::new(line, renderer.with_monitor(turns.monitor()), watch.clone());
        painter.open(console)?;
        console.text(&server::start(port, turns.clone(), watch)?)?;
        console.message("Open that address in a browser. Ctrl-C ends the viewer.");
        loop {
            turns.serve_next(|task| painter.perform(task, console));
        }
    })
}
