//! A scene as rays meet it. Positions are relative to the eye, as the rasterizer's are.

use glam::{DAffine3, Mat3, Vec3};
use zscale_geometry::{Mesh, Topology};
use zscale_rays::{Instance, World};
use zscale_scene::{AlphaMode, Material, NodeId};
use zscale_simd::{Simd, each};

use crate::camera::Camera;
use crate::prepared::Prepared;
use crate::program::{Program, ProgramKey};
use crate::{maps, textures};

/// One part of one node that has triangles.
pub(super) struct Prop<'a> {
    pub mesh: &'a Mesh,
    /// Its index among the stage's programs.
    pub program: usize,
    /// From the mesh's space: the linear part and the offset, and the matrix for normals, of no particular scale.
    pub linear: Mat3,
    pub offset: Vec3,
    pub normal: Mat3,
    pub mirrored: bool,
}

pub(super) struct Stage<'a> {
    pub simd: Simd,
    pub world: World<'a>,
    /// In the order of the world's instances, which is that in which the nodes were added.
    pub props: Vec<Prop<'a>>,
    pub programs: Vec<Program<'a>>,
    /// For each node's index, where its parts start in `props_of_parts`.
    first_parts: Vec<u32>,
    props_of_parts: Vec<u32>,
}

impl<'a> Stage<'a> {
    /// Makes the hierarchies and the mipmaps that the scene lacks. Every part's handles must be the scene's.
    pub fn new(simd: Simd, prepared: &Prepared<'a>, camera: &Camera) -> Self {
        let scene = prepared.scene;
        let (mut first_parts, mut props_of_parts) = (vec![0; scene.nodes().len()], Vec::new());
        let mut placed = Vec::new();
        for id in scene.node_ids() {
            first_parts[id.index()] = props_of_parts.len() as u32;
            for part in &scene.nodes()[id.index()].parts {
                props_of_parts.push(placed.len() as u32);
                let mesh = scene.mesh(part.mesh).filter(|mesh| mesh.topology() == Topology::Triangles);
                let world = camera.relative(prepared.worlds[id.index()]);
                placed.extend(mesh.map(|mesh| (mesh, ProgramKey::new(part.material, mesh, false), world)));
            }
        }

        let mut keys = Vec::from_iter(placed.iter().map(|&(_, key, _)| key));
        keys.sort_unstable();
        keys.dedup();
        let material = |key: ProgramKey| &scene.materials()[key.material()];
        let mut programs = Vec::from_iter(keys.iter().map(|&key| Program::for_rays(key, material(key))));
        let instance = |&(mesh, key, world): &(&'a Mesh, ProgramKey, DAffine3)| Instance {
            mesh,
            world,
            solid: is_solid(material(key)),
            one_sided: !material(key).double_sided,
        };
        let (world, ()) = rayon::join(
            || World::new(simd, &Vec::from_iter(placed.iter().map(instance))),
            || textures::take_whole(&mut Vec::from_iter(programs.iter_mut().flat_map(|program| &mut program.maps))),
        );
        programs.iter_mut().for_each(|program| maps::link(&mut program.maps));

        let prop = |(mesh, key, world)| Prop::new(mesh, keys.partition_point(|&other| other < key), world);
        Self { simd, world, props: placed.into_iter().map(prop).collect(), programs, first_parts, props_of_parts }
    }

    /// The index of the prop for a node's part, which must have triangles.
    pub fn prop_of(&self, node: NodeId, part: u32) -> u32 {
        self.props_of_parts[(self.first_parts[node.index()] + part) as usize]
    }

    pub fn is_solid(&self, prop: u32) -> bool {
        is_solid(self.material(prop))
    }

    #[inline]
    pub fn material(&self, prop: u32) -> &'a Material {
        self.programs[self.props[prop as usize].program].material
    }
}

/// Whether no ray gets through a material.
fn is_solid(material: &Material) -> bool {
    material.alpha_mode == AlphaMode::Opaque && (material.transmission <= 0.0 || material.unlit)
}

impl<'a> Prop<'a> {
    fn new(mesh: &'a Mesh, program: usize, world: DAffine3) -> Self {
        let (normal, mirrored) = crate::placement::normal_matrix(&world.matrix3);
        let (linear, offset) = (world.matrix3.as_mat3(), world.translation.as_vec3());
        Self { mesh, program, linear, offset, normal: normal.as_mat3(), mirrored }
    }

    /// A triangle's vertices.
    #[inline]
    pub fn vertices(&self, triangle: u32) -> [usize; 3] {
        let indices = self.mesh.indices().as_chunks::<3>().0[triangle as usize];
        each!(corner in 3 => indices[corner] as usize)
    }

    /// A triangle's first corner, and the ways from it to the other two.
    #[inline(always)]
    pub fn corners(&self, vertices: [usize; 3]) -> [Vec3; 3] {
        let positions = self.mesh.positions();
        let [a, b, c] = each!(corner in 3 => Vec3::from(positions[vertices[corner]]));
        [self.linear * a + self.offset, self.linear * (b - a), self.linear * (c - a)]
    }

    /// The unit normal of the front of a triangle with these sides, and its area.
    #[inline(always)]
    pub fn front(&self, first: Vec3, second: Vec3) -> (Vec3, f32) {
        // The square of a cross product would leave the range of f32 in a scene of a large or small unit.
        let size = first.abs().max_element().max(f32::MIN_POSITIVE);
        let cross = (first * size.recip()).cross(second * size.recip());
        let length = cross.length().max(f32::MIN_POSITIVE);
        (cross * (if self.mirrored { -1.0 } else { 1.0 } / length), length * size * size / 2.0)
    }
}
