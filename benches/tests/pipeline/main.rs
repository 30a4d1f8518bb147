//! Each state of the pipeline, on seeded random draws.
//!
//! Every case must give the same bits at each SIMD level, on one thread and on three, and from plain and lane shaders.
//! It must also agree with llvmpipe. Without Mesa that half is skipped, unless `ZSCALE_REQUIRE_MESA` is set.

mod case;
mod ours;
mod peer;
mod states;

use std::io::Write;

use case::{Case, Outcome};
use fastrand::Rng;
use zscale::{Renderer, SimdLevel};
use zscale_benches::gl::{Api, Context, GlError};

/// How far the two may differ. A pixel disagrees if any colour or its depth differs by more, or its stencil at all.
#[derive(Clone, Copy)]
struct Tolerance {
    /// On a scale of 0 to 255.
    color: f32,
    /// In window depth.
    depth: f64,
    /// The share of pixels that may disagree in any one case.
    pixels: f64,
}

/// Colour may round the other way. The few pixels are at edges, where llvmpipe snaps vertices that it has clipped.
const CLOSE: Tolerance = Tolerance { color: 1.0, depth: 1e-4, pixels: 0.002 };

fn disagreeing(ours: &Outcome, theirs: &Outcome, tolerance: Tolerance) -> f64 {
    let agrees = |&at: &usize| {
        let mut channels = ours.colors.iter().zip(&theirs.colors).flat_map(|(a, b)| a[at].into_iter().zip(b[at]));
        channels.all(|(a, b)| (a - b).abs() <= tolerance.color)
            && (ours.depth[at] - theirs.depth[at]).abs() <= tolerance.depth
            && ours.stencil[at] == theirs.stencil[at]
    };
    1.0 - (0..ours.depth.len()).filter(agrees).count() as f64 / ours.depth.len() as f64
}

fn llvmpipe() -> Option<Context> {
    match Context::new(Api::Core) {
        Err(error @ GlError::Absent(_)) if std::env::var_os("ZSCALE_REQUIRE_MESA").is_none() => {
            // Written directly, since the test harness would hide what is printed.
            let _ = writeln!(std::io::stderr(), "skipping the comparison with llvmpipe. {error}");
            None
        }
        context => Some(context.unwrap()),
    }
}

/// Checks the cases that `make` gives for the numbers up to `count`.
#[track_caller]
fn check(count: usize, tolerance: Tolerance, make: impl Fn(&mut Rng, usize) -> Case) {
    let (gl, mut renderer) = (llvmpipe(), Renderer::new().with_threads(1).unwrap());
    let on_level = |level| Renderer::new().with_threads(3).unwrap().with_simd(level).unwrap();
    let mut others: Vec<_> = SimdLevel::available().map(on_level).collect();
    let (mut drawn, mut shares) = (0.0, Vec::new());
    for number in 0..count {
        let case = make(&mut Rng::with_seed(number as u64), number);
        let ours = ours::draw(&mut renderer, &case, false).unwrap();
        for (at, other) in others.iter_mut().enumerate() {
            let lanes = (number + at) % 2 == 0;
            let same = ours::draw(other, &case, lanes).unwrap() == ours;
            assert!(same, "case {number} differs on {} with three threads (lanes: {lanes})", other.simd());
        }
        let blank = ours::draw(&mut renderer, &Case { calls: Vec::new(), ..case.clone() }, false).unwrap();
        drawn += disagreeing(&ours, &blank, tolerance) / count as f64;
        shares.extend(gl.iter().map(|gl| disagreeing(&ours, &peer::draw(gl, &case).unwrap(), tolerance)));
    }
    assert!(drawn > 10.0 * tolerance.pixels, "the cases draw too little to show anything: {drawn}");
    let worst = shares.iter().copied().fold(0.0, f64::max);
    println!("at worst {:.3}% of pixels disagree with llvmpipe", worst * 100.0);
    assert!(worst <= tolerance.pixels, "the shares of pixels that disagree with llvmpipe: {shares:.4?}");
}
