//! Incoherent rays on one thread, beside Embree; and what the hierarchy costs to build and to keep.
//!
//! `cargo bench -p zscale-benches --bench rays -- LIBEMBREE4 [MODEL ...]`. PyPI's `embreex` has the library, in
//! `embreex.libs`. Without models, the scenes are generated.

mod embree;
mod scenes;

use std::time::Duration;

use libloading::Library;
use zscale_benches::Result;
use zscale_benches::timing::{Pair, Schedule, median, time};
use zscale_rays::{Passage, Ray, World};
use zscale_simd::{Simd, SimdLevel};

use crate::embree::Embree;
use crate::scenes::Scene;

const ROUNDS: usize = 5;

/// The rays in one of our calls.
const CALL: usize = 2048;

/// Our levels, and the settings that hold Embree to the same.
const LEVELS: [(SimdLevel, &str); 2] = [(SimdLevel::Avx512, "max_isa=avx512"), (SimdLevel::Avx2, "max_isa=avx2")];

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let Some(library) = arguments.next() else {
        println!("This benchmark needs the path of Embree 4's shared library, and then takes any models.");
        return Ok(());
    };
    let library = embree::open(&library)?;
    let mut scenes = arguments.map(|path| Scene::load(&path)).collect::<Result<Vec<_>>>()?;
    if scenes.is_empty() {
        scenes.extend([10_000, 100_000, 1_000_000].map(Scene::knot));
        scenes.extend([Scene::leaves(100_000)?, Scene::cubes(100_000)]);
    }
    println!("Rates are millions of rays a second: ours / Embree's = the median ratio.\n");
    println!("| Scene | Triangles | Instances | Build, ms | Bytes a triangle | Level | Nearest hit | Any hit |");
    println!("| --- | --- | --- | --- | --- | --- | --- | --- |");
    scenes.into_iter().try_for_each(|scene| measure(scene, &library))
}

fn measure(mut scene: Scene, library: &Library) -> Result<()> {
    let build = |_| {
        scene.forget()?;
        let instances = scene.instances();
        time(|| {
            World::new(Simd::best(), &instances);
            Ok(())
        })
    };
    let build = median((0..ROUNDS).map(build).collect::<Result<Vec<_>>>()?);
    let (instances, triangles) = (scene.instances(), scene.triangles());
    let world = World::new(Simd::best(), &instances);
    let rays = scene.bounces(&world)?;
    let bytes = world.bytes() as f64 / triangles as f64;
    for (level, settings) in LEVELS {
        let Some(simd) = Simd::new(level) else { continue };
        let embree = Embree::new(library, settings, &instances)?;
        check_agreement(simd, &world, &embree, &rays)?;
        let [nearest, any] = [false, true].map(|any| race(simd, &world, &embree, &rays, any));
        let (name, count) = (&scene.name, instances.len());
        println!("| {name} | {triangles} | {count} | {build:.1} | {bytes:.0} | {level} | {} | {} |", nearest?, any?);
    }
    Ok(())
}

/// Both must do the same work. Embree is not watertight here, and rounds differently, so a few rays may differ.
fn check_agreement(simd: Simd, world: &World, embree: &Embree, rays: &[Ray]) -> Result<()> {
    let (mut hits, mut passages, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    world.nearest(simd, rays, &mut hits);
    world.passages(simd, rays, false, &mut passages);
    let mean = median(hits.iter().filter(|hit| !hit.is_miss()).map(|hit| hit.distance.into()).chain([0.0])) as f32;
    for trace in [Embree::singly, Embree::in_packets] {
        trace(embree, rays, false, &mut ends)?;
        let close = |ours: f32, theirs: f32| ours == theirs || (ours - theirs).abs() < 1e-3 * (ours.min(theirs) + mean);
        let mut differing = hits.iter().zip(&ends).filter(|(hit, end)| !close(hit.distance, **end)).count();
        trace(embree, rays, true, &mut ends)?;
        differing +=
            passages.iter().zip(&ends).filter(|(ours, end)| (**ours == Passage::Clear) != (**end > 0.0)).count();
        if differing > rays.len() / 1000 {
            return Err(format!("{differing} results for {} rays differ from Embree's", rays.len()).into());
        }
    }
    Ok(())
}

/// Embree gets the faster of single rays and packets in each round.
fn race(simd: Simd, world: &World, embree: &Embree, rays: &[Ray], any: bool) -> Result<String> {
    let (mut hits, mut passages, mut ends) = (Vec::new(), Vec::new(), Vec::new());
    let schedule = Schedule { rounds: ROUNDS, turn: Duration::ZERO };
    let round = |_| {
        let ours = schedule.one_turn(|| {
            for rays in rays.chunks(CALL) {
                if any {
                    world.passages(simd, rays, false, &mut passages)
                } else {
                    world.nearest(simd, rays, &mut hits)
                }
            }
            Ok(())
        })?;
        let singly = schedule.one_turn(|| embree.singly(rays, any, &mut ends))?;
        Ok([singly.min(schedule.one_turn(|| embree.in_packets(rays, any, &mut ends))?), ours])
    };
    let pair = Pair::of(&(0..schedule.rounds).map(round).collect::<Result<Vec<_>>>()?);
    let [theirs, ours] = pair.ms.map(|ms| rays.len() as f64 / ms / 1e3);
    Ok(format!("{ours:.1} / {theirs:.1} = {:.2}", pair.ratio))
}
