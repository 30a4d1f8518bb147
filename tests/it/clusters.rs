//! Clusters hold each primitive once, and their volumes never hide what could be seen.

use glam::DVec3;
use zscale::{Mesh, primitives};
use zscale_geometry::{CLUSTER_PRIMITIVES, CLUSTER_VERTICES, ClusterId, Clusters, Volumes};
use zscale_simd::{Simd, WIDTH, kernel};

use crate::random::Random;

/// Each cluster that is present: its volumes, its lane there, and its primitives as the mesh's indices.
fn clusters_of(mesh: &Mesh) -> Vec<(&Volumes, usize, Vec<Vec<u32>>)> {
    let (clusters, mut all) = (Clusters::prepare(Simd::best(), mesh), Vec::new());
    for group in 0..clusters.group_count() {
        for (row, volumes) in clusters.volumes(group).iter().enumerate() {
            for lane in (0..WIDTH).filter(|lane| volumes.present >> lane & 1 == 1) {
                let cluster = clusters.get(ClusterId::new(group, row * WIDTH + lane));
                assert!(cluster.vertex_count <= CLUSTER_VERTICES && cluster.primitive_count <= CLUSTER_PRIMITIVES);
                let vertices = &cluster.vertices[..cluster.vertex_count];
                let unpack = |&packed: &u32| {
                    (0..mesh.topology().corners()).map(|at| vertices[packed as usize >> (6 * at) & 63]).collect()
                };
                all.push((volumes, lane, cluster.primitives[..cluster.primitive_count].iter().map(unpack).collect()));
            }
        }
    }
    all
}

#[track_caller]
fn check(mesh: &Mesh) {
    let position = |index: u32| mesh.positions()[index as usize];
    let finite = |primitive: &Vec<u32>| primitive.iter().flat_map(|&index| position(index)).all(f32::is_finite);
    let mut found = Vec::new();
    for (volumes, lane, primitives) in clusters_of(mesh) {
        for primitive in primitives.into_iter().filter(finite) {
            for axis in 0..3 {
                let range = volumes.low[axis].float(lane)..=volumes.high[axis].float(lane);
                assert!(primitive.iter().all(|&index| range.contains(&position(index)[axis])));
            }
            found.push(primitive);
        }
    }
    let given = mesh.indices().chunks(mesh.topology().corners());
    let mut expected: Vec<_> = given.map(<[u32]>::to_vec).filter(finite).collect();
    found.sort_unstable();
    expected.sort_unstable();
    assert!(found == expected, "{} primitives of {mesh:?} became {}", expected.len(), found.len());
}

#[test]
fn a_large_mesh_keeps_its_triangles_in_any_order() {
    let sphere = primitives::sphere(1.0, 280);
    assert!(Clusters::prepare(Simd::best(), &sphere).group_count() > 1);
    check(&sphere);
    let mut triangles = sphere.indices().as_chunks::<3>().0.to_vec();
    Random(1).shuffle(&mut triangles);
    check(&Mesh::triangles(sphere.positions(), triangles).unwrap());
}

#[test]
fn degenerate_and_broken_meshes_keep_their_primitives() {
    let mut random = Random(2);
    for (vertices, count) in [(1, 0), (1, 300), (3, 1), (64, 128), (65, 129), (9000, 22), (9000, 3000)] {
        for odd in [0.0, f32::MAX, f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
            let mut positions: Vec<_> = (0..vertices).map(|_| random.point(1.0).map(|at| at as f32)).collect();
            positions.iter_mut().skip(4).step_by(7).for_each(|position| position[random.below(3)] = odd);
            let indices: Vec<u32> = (0..count * 3).map(|_| random.below(vertices) as u32).collect();
            check(&Mesh::triangles(positions.clone(), indices.as_chunks().0).unwrap());
            check(&Mesh::triangles(vec![[odd; 3]; vertices], indices.as_chunks().0).unwrap());
            check(&Mesh::lines(positions.clone(), indices.as_chunks().0).unwrap());
            check(&Mesh::points(positions).unwrap());
        }
    }
}

#[test]
fn volumes_follow_moved_vertices_and_clones_keep_theirs() {
    let torus = primitives::torus(1.0, 0.3, 32);
    check(&torus);
    let mut moved = torus.clone();
    moved.set_positions(torus.positions().iter().map(|&[x, y, z]| [y + 5.0, z, x]).collect::<Vec<_>>()).unwrap();
    check(&moved);
    check(&torus);
}

kernel! {
    fn facing_away<'a, L>(simd, volumes: &'a Volumes, eye: [f32; 4]) -> u16 {
        volumes.face_away::<L>(eye).bits()
    }
}

#[test]
fn a_cluster_that_faces_away_has_no_triangle_that_faces_the_eye() {
    let (mut random, mut culled) = (Random(3), 0);
    for mesh in [primitives::sphere(1.0, 96), primitives::knot(1.0, 0.2, [2, 3], 48), primitives::plane([2.0; 2])] {
        for (volumes, lane, triangles) in clusters_of(&mesh) {
            for (reach, w) in [(1.2, 1.0), (5.0, 1.0), (1.0, 0.0)].repeat(20) {
                let eye = DVec3::from(random.point(reach));
                if facing_away(Simd::best(), volumes, eye.extend(w).as_vec4().into()) >> lane & 1 == 0 {
                    continue;
                }
                culled += 1;
                for triangle in &triangles {
                    let [a, b, c]: [DVec3; 3] =
                        [0, 1, 2].map(|at| mesh.positions()[triangle[at] as usize].map(f64::from).into());
                    assert!(DVec3::cross(b - a, c - a).dot(eye - a * w) <= 1e-12, "{mesh:?} from {eye}");
                }
            }
        }
    }
    assert!(culled > 1000, "only {culled} clusters were culled");
}
