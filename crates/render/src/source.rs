//! A scene as the rasterizer's source: the vertex stage, and the way into shading.

use zscale_geometry::{ClipMatrix, Cluster, ClusterId, Clusters, Mesh, Vertices, prefetch_vertices};
use zscale_raster::{Column, Fragments, Item, Patch, Purpose, Source, Surface, VertexColumn};
use zscale_scene::Scene;
use zscale_simd::{F32, Lanes, Simd, Vec3, WIDTH, each, kernel, prefetch};

use crate::backdrop::Backdrop;
use crate::camera::Camera;
use crate::lights::Lights;
use crate::maps::{Map, Texels};
use crate::placement::Placement;
use crate::program::{Program, ProgramKey};
use crate::shadows::Ground;
use crate::{Settings, shading};

/// The shader of the skybox and the ground. No material's key reaches this bit.
const SKY: u64 = 1 << 48;

/// What all threads share while tiles are drawn.
pub(crate) struct Frame<'a> {
    pub simd: Simd,
    pub scene: &'a Scene,
    pub camera: &'a Camera,
    pub settings: &'a Settings,
    pub lights: &'a Lights<'a>,
    /// What lies behind transmissive surfaces, if there are any.
    pub backdrop: Option<&'a Backdrop>,
    /// Each thread's placements, as items' handles name them.
    pub placements: Vec<&'a [Placement]>,
}

impl<'a> Frame<'a> {
    #[inline]
    pub fn shows_skybox(&self) -> bool {
        self.settings.surround.skybox && self.lights.surround.is_some()
    }

    fn ground(&self) -> Option<&'a Ground> {
        self.lights.shadows?.ground.as_ref()
    }

    #[inline(always)]
    fn look_up(&self, item: &Item) -> Option<(&'a Placement, &'a Mesh, Cluster<'a>)> {
        let placement = &self.placements[item.handle[0] as usize][item.handle[1] as usize];
        let mesh = self.scene.meshes().get(item.handle[2] as usize)?;
        Some((placement, mesh, Clusters::of(mesh)?.get(ClusterId(item.name[2]))))
    }
}

/// One thread's view of a frame.
pub(crate) struct SceneSource<'a> {
    pub frame: &'a Frame<'a>,
    texels: &'a mut Texels,
    /// What the current tile's items stand for; their handles are changed to index this.
    items: Vec<Option<(&'a Placement, &'a Mesh, Cluster<'a>)>>,
    directions: shading::Directions,
    /// Made by the first batch that shadows fall on.
    shade: Option<Box<shading::Shade>>,
    /// The programs last used, by material.
    programs: [Option<(ProgramKey, Program)>; 16],
}

impl<'a> SceneSource<'a> {
    pub fn new(frame: &'a Frame<'a>, texels: &'a mut Texels) -> Self {
        Self { frame, texels, directions: Default::default(), shade: None, items: Vec::new(), programs: [None; _] }
    }

    /// What an item of the current tile stands for.
    #[inline]
    pub fn resolve(&self, item: &Item) -> Option<(&'a Placement, &'a Mesh, Cluster<'a>)> {
        self.items[item.handle[0] as usize]
    }

    #[inline]
    fn program(&mut self, key: ProgramKey) -> &Program {
        let slot = &mut self.programs[key.material() % 16];
        slot.take_if(|(held, _)| *held != key);
        let material = &self.frame.scene.materials()[key.material()];
        &slot.get_or_insert_with(|| (key, Program::new(key, material, self.frame.lights))).1
    }
}

impl Source for SceneSource<'_> {
    fn sky(&self) -> Option<u64> {
        (self.frame.shows_skybox() || self.frame.ground().is_some()).then_some(SKY)
    }

    /// In one tight loop, the cache misses of many items overlap.
    fn begin_tile(&mut self, items: &mut [Item]) {
        self.items.clear();
        self.items.extend(items.iter().map(|item| self.frame.look_up(item)));
        items.iter_mut().zip(0..).for_each(|(item, index)| item.handle[0] = index);
    }

    fn prefetch(&mut self, item: &Item, imminent: bool) {
        let Some((placement, mesh, cluster)) = &self.items[item.handle[0] as usize] else { return };
        if imminent {
            prefetch_vertices(mesh, cluster, true);
        } else {
            (0..5).for_each(|line| prefetch(cluster.vertices, line * WIDTH));
            (0..=cluster.primitive_count.div_ceil(WIDTH)).for_each(|line| prefetch(cluster.primitives, line * WIDTH));
            [&placement.clip[0][..], &placement.linear[0], &placement.normal[2]]
                .iter()
                .for_each(|row| prefetch(row, 0));
        }
    }

    fn patch(&mut self, item: &Item, patch: &mut Patch) -> Option<Surface> {
        let (placement, mesh, cluster) = self.items[item.handle[0] as usize]?;
        positions(self.frame.simd, placement, mesh, &cluster, patch);
        let layout = self.program(placement.program).layout;
        Some(Surface { shape: placement.shape, shader: placement.program.0, layout })
    }

    fn varyings(&mut self, item: &Item, columns: &mut [VertexColumn]) {
        if let Some((placement, mesh, cluster)) = self.items[item.handle[0] as usize] {
            varyings(self.frame.simd, self.program(placement.program), placement, mesh, &cluster, columns);
        }
    }

    fn shade(&mut self, shader: u64, purpose: Purpose, fragments: &Fragments, rgba: &mut [Column; 4]) {
        if shader == SKY {
            if self.frame.shows_skybox() {
                shading::skybox(self.frame.simd, self.frame, fragments, rgba);
            }
            if let Some(ground) = self.frame.ground() {
                ground.shade(self.frame, fragments, self.shade.get_or_insert_default(), rgba);
            }
            return;
        }
        let (frame, program) = (self.frame, *self.program(ProgramKey(shader)));
        let material = &frame.scene.materials()[ProgramKey(shader).material()];
        let casting = frame.settings.shadowing.casters.is_some();
        let maps = match purpose {
            Purpose::Coverage if casting && material.transmission > 0.0 => {
                Map::BaseColor.bit() | Map::Transmission.bit() | Map::MetallicRoughness.bit()
            }
            Purpose::Coverage => Map::BaseColor.bit(),
            Purpose::Color => u32::MAX,
        };
        self.texels.read(frame, &program, material, fragments, maps);
        let inputs =
            shading::Inputs { frame, program: &program, material, fragments, texels: self.texels, shade: None };
        match purpose {
            Purpose::Coverage if casting => shading::blocking(frame.simd, &inputs, &mut rgba[3]),
            Purpose::Coverage => shading::coverage(frame.simd, &inputs, &mut rgba[3]),
            Purpose::Color => shading::color(frame.simd, &inputs, &mut self.directions, &mut self.shade, rgba),
        }
    }
}

kernel! {
    pub(crate) fn positions<'a, L>(simd, placement: &'a Placement, mesh: &'a Mesh, cluster: &'a Cluster<'a>, patch: &'a mut Patch) {
        patch.set_primitives::<L>(cluster);
        for row in 0..cluster.vertex_rows() {
            let position = Vertices::<L>::new(mesh, cluster, row).position();
            store(&mut patch.position, row, ClipMatrix::apply(&placement.clip, position));
        }
    }
}

kernel! {
    fn varyings<'a, L>(
        simd,
        program: &'a Program,
        placement: &'a Placement,
        mesh: &'a Mesh,
        cluster: &'a Cluster<'a>,
        columns: &'a mut [VertexColumn],
    ) {
        for row in 0..cluster.vertex_rows() {
            let vertices = Vertices::<L>::new(mesh, cluster, row);
            if let Some(at) = program.normal {
                store(&mut columns[at..], row, vertices.normal().transform(&placement.normal).normalize().to_array());
            }
            for (set, at) in program.uvs.into_iter().enumerate() {
                if let Some(at) = at {
                    store(&mut columns[at..], row, vertices.uv(set));
                }
            }
            if let Some(at) = program.tangent {
                let (tangent, sign) = vertices.tangent();
                let Vec3 { x, y, z } = tangent.transform(&placement.linear).normalize();
                store(&mut columns[at..], row, [x, y, z, if program.mirrored { -sign } else { sign }]);
            }
            if program.local.or(program.position).is_some() {
                let position = vertices.position();
                if let Some(at) = program.local {
                    let origin = mesh.positions()[cluster.vertices[0] as usize].map(|at| if at.is_finite() { at } else { 0.0 });
                    store(&mut columns[at..], row, (position - origin).transform(&placement.linear).to_array());
                }
                if let Some(at) = program.position {
                    let position = position.transform(&placement.linear) + placement.offset;
                    store(&mut columns[at..], row, position.to_array());
                    if let (Some(at), Some(normal)) = (program.height, program.normal) {
                        let normal = each!(axis in 3 => columns[normal + axis][row].f32::<L>());
                        store(&mut columns[at..], row, [position.dot(normal)]);
                    }
                }
            }
            if let Some(at) = program.scale {
                let squares: f32 = placement.linear.as_flattened().iter().map(|value| value * value).sum();
                store(&mut columns[at..], row, [F32::<L>::splat((squares / 3.0).sqrt())]);
            }
            if let Some(at) = program.color {
                store(&mut columns[at..], row, vertices.color());
            }
        }
    }
}

#[inline(always)]
fn store<L: Lanes, const N: usize>(columns: &mut [VertexColumn], row: usize, values: [F32<L>; N]) {
    let columns = &mut columns[..N];
    for at in 0..N {
        columns[at][row] = values[at].into();
    }
}
