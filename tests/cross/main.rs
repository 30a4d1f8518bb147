//! The lane tests and the goldens as one program that needs no file, thread or clock, so that it runs under QEMU and
//! as WebAssembly. `.ci/arm` and `.ci/js` build and run it.
//!
//! `cross LEVEL FEATURE COUNT` only draws one row of `FEATURES` so many times, for counting instructions.

#![allow(unused_imports, reason = "the shared modules' own tests are left out")]

mod console;
mod goldens;
#[path = "../it/lanes.rs"]
mod lanes;

#[allow(dead_code, reason = "the rest of each serves other tests")]
#[path = "../it"]
mod shared {
    pub mod golden_passes;
    pub mod ledger;
    pub mod panoramas;
    pub mod random;
    pub mod same_pixels;
    pub mod splat_cloud;
    pub mod stage;
}

use std::process::ExitCode;

use shared::*;
use zscale::{Renderer, SimdLevel};

macro_rules! named {
    ($($test:ident),* $(,)?) => { [$((stringify!($test), lanes::$test as fn())),*] };
}

fn main() -> ExitCode {
    std::panic::set_hook(Box::new(|panic| console::print(&panic.to_string())));
    if let [_, level, feature, count] = &Vec::from_iter(std::env::args())[..] {
        repeat(level, feature, count.parse().unwrap());
        return ExitCode::SUCCESS;
    }

    let lane_tests = named![
        floats_match_scalar_rust,
        signed_integers_match_scalar_rust,
        unsigned_integers_and_masks_match_scalar_rust,
        halves_match_scalar_rust,
        quads_and_bytes_go_where_they_are_sent,
        every_half_is_encoded_within_its_stated_error_and_bytes_come_back,
        values_move_between_lanes_and_memory_as_documented,
        polynomials_keep_their_stated_errors,
        the_cosine_keeps_its_stated_error_on_every_level,
        polynomials_are_defined_at_their_edges,
    ];
    for (name, test) in lane_tests {
        test();
        console::print(&format!("{name} ... ok"));
    }
    let (passed, failures) = goldens::check();
    failures.iter().for_each(|name| console::print(&format!("{name} ... FAILED")));
    console::print(&format!("{}: {} passed, {} failed", SimdLevel::best(), lane_tests.len() + passed, failures.len()));
    if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn repeat(level: &str, feature: &str, count: u32) {
    let level = SimdLevel::available().find(|it| it.to_string() == level).expect("a level of this processor");
    let row = same_pixels::FEATURES.iter().find(|row| ledger::slug(row.0) == feature).expect("a golden's name");
    let setup = same_pixels::Setup::new(row.1);
    let mut renderer = Renderer::new().with_threads(1).unwrap().with_simd(level).unwrap();
    for _ in 0..count {
        renderer.render(&setup.scene, &setup.options).unwrap();
    }
}
