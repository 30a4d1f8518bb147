//! Criterion benchmarks of each stage by itself, on one thread, and of whole frames on all.

mod sheets;

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput};
use fastrand::Rng;
use zscale::{Antialiasing, Frame, Mesh, Renderer, SimdLevel, Transform, primitives};
use zscale_benches::scenes::{KINDS, Recipe};
use zscale_clip::{Frustum, Vertex};
use zscale_geometry::{ClipMatrix, Cluster, ClusterId, Clusters, Projection, Vertices, Viewport};
use zscale_raster::Patch;
use zscale_simd::{Simd, kernel};

use crate::sheets::Sheets;

fn main() {
    let criterion = Criterion::default().warm_up_time(Duration::from_millis(300));
    let mut criterion = criterion.measurement_time(Duration::from_secs(1)).sample_size(20).configure_from_args();
    for group in [transform, clip, setup, raster, frame] {
        group(&mut criterion);
    }
    criterion.final_summary();
}

fn levels() -> impl Iterator<Item = (SimdLevel, Simd)> {
    SimdLevel::available().zip(Simd::all())
}

kernel! {
    fn positions<'a, L>(simd, mesh: &'a Mesh, cluster: &'a Cluster<'a>, rows: &'a [[f32; 4]; 4], patch: &'a mut Patch) {
        for row in 0..cluster.vertex_rows() {
            let position = ClipMatrix::apply(rows, Vertices::<L>::new(mesh, cluster, row).position());
            for axis in 0..4 {
                patch.position[axis][row] = position[axis].into();
            }
        }
    }
}

/// Vertices a second, from a mesh to clip space, a cluster at a time.
fn transform(criterion: &mut Criterion) {
    let mesh = primitives::knot(1.0, 0.3, [2, 3], 128);
    let prepared = Clusters::prepare(Simd::best(), &mesh);
    let count = |group| prepared.volumes(group).iter().map(|volumes| volumes.present.count_ones() as usize).sum();
    let ids = (0..prepared.group_count()).flat_map(|group| (0..count(group)).map(move |at| ClusterId::new(group, at)));
    let clusters: Vec<_> = ids.map(|id| prepared.get(id)).collect();
    let projection = Projection::vertical_fov(45.0, 16.0 / 9.0, 0.1, 100.0);
    let matrix = ClipMatrix::new(&projection, &Viewport::full(1920, 1080), [960, 540]);
    let (rows, mut patch) = (matrix.after(&Transform::translation([0.0, 0.0, -5.0])).rows(), Patch::default());

    let mut group = criterion.benchmark_group("transform");
    group.throughput(Throughput::Elements(clusters.iter().map(|cluster| cluster.vertex_count as u64).sum()));
    for (level, simd) in levels() {
        group.bench_function(level.to_string(), |bencher| {
            bencher.iter(|| {
                clusters.iter().for_each(|cluster| positions(simd, &mesh, cluster, &rows, black_box(&mut patch)));
            });
        });
    }
}

/// Triangles a second, with two attributes, that cross no plane, the near plane, or any.
fn clip(criterion: &mut Criterion) {
    const TRIANGLES: usize = 1000;
    let (frustum, mut rng) = (Frustum { extent: 1.0 }, Rng::with_seed(1));
    let mut group = criterion.benchmark_group("clip");
    group.throughput(Throughput::Elements(TRIANGLES as u64));
    for (name, reach, depths) in
        [("inside", 1.0, [0.5; 3]), ("near", 1.0, [0.5, 0.5, 2.0]), ("all", 4.0, [-1.0, 0.5, 2.0])]
    {
        let mut corner = |c| {
            let [x, y, u, v] = [(); 4].map(|()| rng.f64() * 2.0 - 1.0);
            Vertex { position: [x * reach, y * reach, c, 1.0], attributes: [u, v] }
        };
        let triangles: Vec<_> = (0..TRIANGLES).map(|_| depths.map(&mut corner)).collect();
        group.bench_function(name, |bencher| {
            bencher.iter(|| triangles.iter().for_each(|&corners| _ = black_box(&frustum.triangle(corners))));
        });
    }
}

/// Triangles a second that cover no sample: dropped by their boxes, or only by their edges.
fn setup(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("setup");
    for (name, across, down) in [("between-rows", [2.0, 0.0], [0.0, 0.02]), ("slivers", [2.0, 2.0], [0.02, 0.0])] {
        for (level, simd) in levels() {
            let mut sheets = Sheets::new(simd, false, 16, [0.25, 0.0], across, down);
            assert!(!sheets.draw(), "{name} must cover nothing");
            group.throughput(Throughput::Elements(sheets.triangles()));
            group.bench_function(format!("{name}/{level}"), |bencher| bencher.iter(|| sheets.draw()));
        }
    }
}

/// Pixels a second, depth only, each covered once by right triangles with legs of a given length.
fn raster(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("raster");
    group.throughput(Throughput::Elements(u64::from(sheets::SIDE * sheets::SIDE)));
    for (msaa, aa) in [(false, "none"), (true, "msaa4")] {
        for leg in [1, 4, 16, 64] {
            for (level, simd) in levels() {
                let pitch = leg * sheets::CELLS;
                let mut sheets = Sheets::new(simd, msaa, pitch, [0.0; 2], [leg as f32, 0.0], [0.0, leg as f32]);
                assert!(sheets.covers_all(), "legs of {leg} must cover every pixel");
                group.bench_function(format!("{aa}/{leg}px/{level}"), |bencher| bencher.iter(|| sheets.draw()));
            }
        }
    }
}

/// Frames at 1920x1080. A scene is generated only if its benchmark is chosen.
fn frame(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("frame");
    group.sampling_mode(criterion::SamplingMode::Flat);
    for kind in KINDS {
        let stage = std::cell::LazyCell::new(|| (kind.build)(Recipe { seed: 1, quick: false }));
        for (name, aa) in [("none", Antialiasing::None), ("msaa4", Antialiasing::Msaa4)] {
            let (mut renderer, mut frame) = (Renderer::new(), Frame::new());
            group.bench_function(format!("{}/{name}", kind.name), |bencher| {
                let options = stage.options().size([1920, 1080]).aa(aa);
                let mut draw = || renderer.render_into(&stage.scene, &options, &mut frame).expect("the scene is valid");
                draw();
                bencher.iter(draw);
            });
        }
    }
}
