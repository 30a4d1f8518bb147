//! A pass as the rasterizer's source: the way from items to `vertex`, and from fragments into `shading`.

use zscale_geometry::{Cloud, Cluster, ClusterId, Clusters, prefetch_vertices};
use zscale_raster::{Attributes, Fragments, Item, Patch, Purpose, Role, Shaded, ShaderId, Shape, Source, Surface};
use zscale_raster::{PointCluster, Relief};
use zscale_scene::MeshId;
use zscale_simd::{Simd, WIDTH, prefetch};

use crate::labels::{self, Sheets};
use crate::pass::{DataKind, Pass};
use crate::points::{self, Sizing};
use crate::program::Programs;
use crate::shading::{Palette, Shader};
use crate::vertex::{self, PlacedCluster};

/// One thread's view of a pass.
pub(crate) struct SceneSource<'a> {
    simd: Simd,
    pass: &'a Pass<'a>,
    programs: &'a Programs<'a>,
    palette: &'a mut Palette,
    /// What the current tile's items stand for, each with its first shader.
    items: Vec<Option<(PlacedCluster<'a>, ShaderId)>>,
    /// A small mesh that the tile draws again and again, if there is one.
    cached: Option<MeshId>,
}

/// A mesh with no more vertices stays in the cache while its instances are drawn.
const CACHED_VERTICES: usize = 1 << 14;

impl<'a> SceneSource<'a> {
    pub fn new(simd: Simd, pass: &'a Pass<'a>, programs: &'a Programs<'a>, palette: &'a mut Palette) -> Self {
        Self { simd, pass, programs, palette, items: Vec::new(), cached: None }
    }

    /// The labels of the current tile.
    pub fn sheets(&mut self) -> &mut Sheets {
        &mut self.palette.sheets
    }

    /// The number of the last tile's items.
    pub fn item_count(&self) -> usize {
        self.items.len()
    }

    /// What an item of the last tile stands for.
    pub fn placed(&self, item: usize) -> Option<&PlacedCluster<'a>> {
        Some(&self.items.get(item)?.as_ref()?.0)
    }

    fn sizing(&self, placed: &PlacedCluster, cloud: &Cloud) -> Sizing {
        Sizing::new(&self.pass.prepared.points, self.pass.camera, placed.placement, cloud)
    }

    fn fill(&self, item: usize, placed: &PlacedCluster, shader: ShaderId, attributes: Attributes) {
        let Some(program) = self.programs.get(shader) else { return };
        if !attributes.varyings.is_empty() {
            vertex::varyings(self.simd, &program.varyings, placed, attributes.varyings);
        }
        if !attributes.flats.is_empty() {
            vertex::flats(self.simd, program, placed, item, attributes.triangles, attributes.flats);
        }
        if program.role == Role::Data && self.pass.data == Some(DataKind::Labels) {
            labels::attributes(self.simd, self.pass, &program.labels, placed, attributes);
        }
    }
}

impl Source for SceneSource<'_> {
    fn sky(&self) -> Option<ShaderId> {
        let color = self.pass.color.as_ref()?;
        (color.skybox || color.scenery.is_some() || color.lights.ground().is_some()).then(|| self.programs.sky())
    }

    /// In one tight loop, the cache misses of many items overlap.
    fn begin_tile(&mut self, items: &[Item]) {
        let (Pass { sight, prepared, .. }, programs) = (*self.pass, self.programs);
        self.items.clear();
        self.items.extend(items.iter().map(|item| {
            let placement = sight.placement(item);
            let mesh = prepared.scene.mesh(placement.mesh)?;
            let id = ClusterId(item.name[2]);
            let cluster = if item.points { Cloud::of(mesh)?.get(id) } else { Clusters::of(mesh)?.get(id) };
            Some((PlacedCluster { placement, mesh, cluster, id }, programs.find(placement.key)))
        }));
        let placed = || self.items.iter().flatten().map(|(placed, _)| placed);
        self.cached = placed().zip(placed().skip(1)).take(16).find_map(|(a, b)| {
            let instances = a.placement.mesh == b.placement.mesh && a.placement.node != b.placement.node;
            (instances && a.mesh.positions().len() <= CACHED_VERTICES).then_some(a.placement.mesh)
        });
    }

    fn prefetch(&mut self, item: usize, imminent: bool) {
        let Some(PlacedCluster { placement, mesh, cluster, .. }) = self.placed(item) else { return };
        if self.cached == Some(placement.mesh) {
            prefetch(&placement.clip, 0);
        } else if imminent {
            prefetch_vertices(mesh, cluster, self.pass.color.is_some());
        } else {
            (0..5).for_each(|line| prefetch(cluster.vertices, line * WIDTH));
            (0..=cluster.primitive_count.div_ceil(WIDTH)).for_each(|line| prefetch(cluster.primitives, line * WIDTH));
            [&placement.clip[0][..], &placement.linear[0], &placement.normal[2]]
                .iter()
                .for_each(|row| prefetch(row, 0));
        }
    }

    fn surface(&self, item: usize, role: Role) -> Option<Surface> {
        self.programs.surface(self.items[item].as_ref()?.1, role)
    }

    fn patch(&mut self, item: usize, patch: &mut Patch) -> Shape {
        let placed = self.placed(item).expect("only an item with a surface is drawn");
        vertex::positions(self.simd, placed, patch);
        match placed.placement.shape {
            shape @ Shape::Points(_) => Cloud::of(placed.mesh)
                .map_or(shape, |cloud| Shape::Points(self.sizing(placed, cloud).for_spacing(cloud.spacing))),
            shape => shape,
        }
    }

    fn attributes(&mut self, item: usize, shader: ShaderId, attributes: Attributes) {
        if let Some(placed) = self.placed(item) {
            self.fill(item, placed, shader, attributes);
        }
    }

    fn points(&self, item: usize) -> Option<PointCluster<'_>> {
        let placed @ &PlacedCluster { placement, mesh, cluster, id } = self.placed(item)?;
        let cloud = Cloud::of(mesh)?;
        let dots = self.sizing(placed, cloud).for_spacing(cloud.spacing_of(id));
        Some(PointCluster { mesh, cluster, clip: &placement.clip, dots })
    }

    fn relief(&self, item: usize) -> Option<Relief> {
        let placed = self.placed(item)?;
        points::relief(self.pass.prepared, self.pass.camera, placed.placement, placed.mesh)
    }

    fn point_attributes(&mut self, item: usize, shader: ShaderId, cluster: Cluster, attributes: Attributes) {
        if let Some(&PlacedCluster { placement, mesh, id, .. }) = self.placed(item) {
            self.fill(item, &PlacedCluster { placement, mesh, cluster, id }, shader, attributes);
        }
    }

    fn shade(&mut self, shader: ShaderId, purpose: Purpose, fragments: &Fragments, shaded: &mut Shaded) {
        let mut stage = Shader { simd: self.simd, pass: self.pass, fragments, purpose, palette: self.palette, shaded };
        match self.programs.get(shader) {
            Some(program) => stage.surface(program),
            None => stage.sky(),
        }
    }
}
