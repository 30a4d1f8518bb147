//! A ray's result depends on nothing but the ray and the scene.

use zscale_rays::{Instance, World};
use zscale_simd::Simd;

use crate::scenes::{Random, ray};

fn results(simd: Simd, threads: usize, rays_in_a_call: usize) -> Vec<[u32; 5]> {
    let mut random = Random(7);
    let meshes = [random.soup(9000, 0.03), random.soup(300, 0.1)];
    let instance =
        |at: usize| Instance { mesh: &meshes[at % 2], world: random.transform(), solid: at > 9, one_sided: true };
    let instances = Vec::from_iter((0..30).map(instance));
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let world = pool.install(|| World::new(simd, &instances));
    let rays = Vec::from_iter((0..2000).map(|_| ray(random.point(), random.point())));
    let (mut all, mut hits, mut veils, mut passages) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for rays in rays.chunks(rays_in_a_call) {
        world.nearest(simd, rays, &mut hits);
        world.nearest_veil(simd, rays, &mut veils);
        world.passages(simd, rays, true, &mut passages);
        for at in 0..rays.len() {
            for hit in [hits[at], veils[at]] {
                let [u, v] = hit.weights.map(f32::to_bits);
                all.push([hit.distance.to_bits(), u, v, hit.triangle, hit.instance]);
            }
            all.push([passages[at] as u32; 5]);
        }
    }
    all
}

#[test]
fn on_every_level_and_thread_count_and_in_any_company() {
    let expected = results(Simd::best(), 1, 2000);
    assert!(expected.iter().step_by(3).filter(|hit| hit[4] != u32::MAX).count() > 1000);
    for simd in Simd::all() {
        for (threads, rays_in_a_call) in [(1, 1), (3, 333)] {
            assert!(results(simd, threads, rays_in_a_call) == expected, "{simd:?} on {threads} threads");
        }
    }
}
