//! Which attributes and maps a pair of mesh and material needs in a pass, so that it pays for no others.

use std::time::Duration;

use zscale_geometry::{Mesh, Topology, has_colors};
use zscale_raster::{Layout, Opacity, Role, ShaderId, Surface};
use zscale_scene::material::is_layered;
use zscale_scene::{MapKind, Material, MaterialId};
use zscale_simd::Instant;

use crate::labels::{Labelling, Slots};
use crate::maps::{self, BoundMap};
use crate::pass::{ColorPass, DataKind, Pass};
use crate::{Label, Stats, textures};

const NORMALS: u8 = 1;
const TANGENTS: u8 = 1 << 1;
const COLORS: u8 = 1 << 2;
const UVS: [u8; 2] = [1 << 3, 1 << 4];
const TRIANGLES: u8 = 1 << 5;
const MIRRORED: u8 = 1 << 6;
const POINTS: u8 = 1 << 7;

/// A material, and all that shading needs to know of a mesh and its placement.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct ProgramKey {
    material: MaterialId,
    flags: u8,
}

impl ProgramKey {
    #[inline]
    pub fn new(material: MaterialId, mesh: &Mesh, mirrored: bool) -> Self {
        let flags = [
            (NORMALS, mesh.normals().is_some()),
            (TANGENTS, mesh.tangents().is_some()),
            (COLORS, has_colors(mesh)),
            (UVS[0], mesh.uvs().is_some()),
            (UVS[1], mesh.second_uvs().is_some()),
            (TRIANGLES, mesh.topology() == Topology::Triangles),
            (MIRRORED, mirrored),
            (POINTS, mesh.topology() == Topology::Points),
        ];
        Self { material, flags: flags.into_iter().map(|(bit, set)| bit * u8::from(set)).sum() }
    }

    #[inline]
    pub fn material(self) -> usize {
        self.material.index()
    }

    /// Whether it is for lines or points that light may fall on.
    pub fn is_lit_without_triangles(self) -> bool {
        self.has(NORMALS) && !self.has(TRIANGLES)
    }

    fn has(self, flags: u8) -> bool {
        self.flags & flags != 0
    }
}

/// Where each group of varyings starts, if it is needed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Varyings {
    pub uvs: [Option<usize>; 2],
    pub normal: Option<usize>,
    /// With the bitangent's sign as a fourth value.
    pub tangent: Option<usize>,
    /// As seen from the eye.
    pub position: Option<usize>,
    /// That position along the vertex's own normal, from which shadows learn how the surface bulges.
    pub height: Option<usize>,
    pub color: Option<usize>,
}

/// Where each group of a triangle's flat values starts, if it is needed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Flats {
    /// The unit normal of its front.
    pub face: Option<usize>,
    /// The size in the world of one of the mesh's units.
    pub scale: Option<usize>,
    /// The directions in which u and v grow, which stand in for missing tangents.
    pub gradients: Option<usize>,
    /// Its node's object id.
    pub id: Option<usize>,
    /// One more than its item's place in the tile, and its packed corners.
    pub origin: Option<usize>,
}

/// How tangents are oriented.
#[derive(Clone, Copy, Default)]
pub(crate) struct Grain {
    /// The set of texture coordinates that missing tangents are derived from.
    pub uvs: usize,
    /// The rows of the linear part of the transform that those go through first.
    pub transform: [[f32; 2]; 2],
    /// The cosine and sine of the anisotropy's rotation.
    pub rotation: [f32; 2],
}

/// A shader.
pub(crate) struct Program<'a> {
    pub material: &'a Material,
    pub role: Role,
    pub opacity: Opacity,
    pub layout: Layout,
    pub varyings: Varyings,
    pub flats: Flats,
    pub labels: Slots,
    pub maps: Vec<BoundMap<'a>>,
    pub lit: bool,
    /// Whether the material uses any extension that bears on light.
    pub layered: bool,
    /// Whether shading also gives the share of a transparent background that shows through.
    pub see_through: bool,
    /// Whether it shows the frame's traced light, and so needs nothing but its coverage.
    pub traced: bool,
    pub grain: Grain,
    pub mirrored: bool,
    /// Whether the normal turns over on back faces.
    pub two_sided: bool,
    /// Whether the normal turns over where it points away from the viewer. A scan's normals are seldom oriented.
    pub unoriented: bool,
}

/// Hands out consecutive places.
fn take(used: &mut usize, needed: bool, count: usize) -> Option<usize> {
    let first = *used;
    *used += count * usize::from(needed);
    needed.then_some(first)
}

impl<'a> Program<'a> {
    /// One that needs nothing yet.
    fn bare(key: ProgramKey, material: &'a Material, role: Role, opacity: Opacity) -> Self {
        let (varyings, flats, maps, grain) = Default::default();
        let (mirrored, two_sided) = (key.has(MIRRORED), material.double_sided && key.has(TRIANGLES));
        // Only what is lit or has holes needs to know where it is.
        let positions = !material.unlit || opacity == Opacity::Masked || role == Role::Data;
        let layout = Layout { positions, sides: two_sided, ..Layout::default() };
        Self {
            material,
            role,
            opacity,
            layout,
            varyings,
            flats,
            labels: Slots::default(),
            maps,
            lit: false,
            layered: false,
            see_through: false,
            traced: false,
            grain,
            mirrored,
            two_sided,
            unoriented: key.has(POINTS),
        }
    }

    /// Adds the maps that are `used`, with their texture coordinates. Those go first, where derivatives are cheapest.
    fn add_maps(&mut self, key: ProgramKey, anisotropy: u8, used: impl Fn(MapKind) -> bool) {
        let maps = || zscale_scene::material::maps(self.material).filter(|&(kind, _)| used(kind));
        for set in 0..2 {
            let needed = key.has(UVS[set]) && maps().any(|(_, map)| usize::from(map.second_uvs) == set);
            self.varyings.uvs[set] = take(&mut self.layout.varyings, needed, 2);
        }
        self.layout.derivatives = (1 << self.layout.varyings) - 1;
        self.maps =
            maps().filter_map(|(kind, _)| BoundMap::new(kind, self.material, self.varyings.uvs, anisotropy)).collect();
        self.layout.coarse = true;
    }

    fn for_color(key: ProgramKey, material: &'a Material, pass: &ColorPass) -> Option<Self> {
        let mut program = Self::bare(key, material, Role::Picture, pass.opacity(material)?);
        program.layout.edges = pass.edges.is_some() && key.has(TRIANGLES);
        if pass.is_wireframe() {
            return Some(program);
        }
        if pass.traced.is_some() && !material.unlit && key.has(TRIANGLES) {
            let has_holes = program.opacity != Opacity::Opaque;
            (program.traced, program.opacity) = (true, if has_holes { Opacity::Masked } else { Opacity::Opaque });
            program.add_maps(key, 1, |kind| has_holes && kind == MapKind::BaseColor);
            program.varyings.color = take(&mut program.layout.varyings, has_holes && key.has(COLORS), 4);
            return Some(program);
        }
        // Lines and points without normals show their base colour and what they emit, as glTF recommends.
        let (lit, lights) = (!material.unlit && key.has(NORMALS | TRIANGLES), pass.lights);
        program.add_maps(key, pass.anisotropy, |kind| match kind {
            MapKind::BaseColor => true,
            MapKind::Emissive => !material.unlit,
            MapKind::Occlusion => lit && lights.surround.is_some(),
            MapKind::Normal | MapKind::ClearcoatNormal => lit && key.has(TRIANGLES | TANGENTS),
            _ => lit,
        });
        let bumpy = program.maps.iter().any(|map| matches!(map.kind, MapKind::Normal | MapKind::ClearcoatNormal));
        let oriented = bumpy || lit && material.anisotropy > 0.0;
        let tangents = oriented && key.has(NORMALS) && key.has(TANGENTS);
        let (transmits, shadowed) = (lit && material.transmission > 0.0, lit && lights.shadows.is_some());
        (program.lit, program.layered, program.grain) = (lit, is_layered(material), Grain::of(material));
        program.see_through = transmits && pass.behind.is_some_and(|behind| behind.is_page);

        let (used, varyings) = (&mut program.layout.varyings, &mut program.varyings);
        varyings.normal = take(used, lit && key.has(NORMALS), 3);
        varyings.tangent = take(used, tangents, 4);
        varyings.position = take(used, lit && lights.need_position() || transmits, 3);
        varyings.height = take(used, shadowed && key.has(NORMALS), 1);
        varyings.color = take(used, key.has(COLORS), 4);
        let (used, flats) = (&mut program.layout.flats, &mut program.flats);
        flats.face = take(used, key.has(TRIANGLES) && (lit && !key.has(NORMALS) || shadowed), 3);
        flats.scale = take(used, transmits || lit && material.diffuse_transmission > 0.0, 1);
        flats.gradients = take(used, oriented && !tangents && key.has(TRIANGLES) && key.has(UVS[program.grain.uvs]), 6);
        Some(program)
    }

    /// For rays' hits on triangles, which may come from either side. They find for themselves what an occlusion map says.
    pub fn for_rays(key: ProgramKey, material: &'a Material) -> Self {
        let (mut program, lit) = (Self::bare(key, material, Role::Picture, Opacity::Opaque), !material.unlit);
        program.add_maps(key, 1, |kind| kind == MapKind::BaseColor || lit && kind != MapKind::Occlusion);
        let bumpy = program.maps.iter().any(|map| matches!(map.kind, MapKind::Normal | MapKind::ClearcoatNormal));
        let oriented = bumpy || lit && material.anisotropy > 0.0;
        let tangents = oriented && key.has(NORMALS) && key.has(TANGENTS);
        (program.lit, program.two_sided, program.grain) = (lit, true, Grain::of(material));

        let (used, varyings) = (&mut program.layout.varyings, &mut program.varyings);
        varyings.normal = take(used, lit && key.has(NORMALS), 3);
        varyings.tangent = take(used, tangents, 4);
        varyings.color = take(used, key.has(COLORS), 4);
        let (used, flats) = (&mut program.layout.flats, &mut program.flats);
        flats.face = take(used, lit && !key.has(NORMALS), 3);
        flats.scale = take(used, lit && material.diffuse_transmission > 0.0, 1);
        flats.gradients = take(used, oriented && !tangents && key.has(UVS[program.grain.uvs]), 6);
        program
    }

    fn for_data(key: ProgramKey, material: &'a Material, kind: DataKind, labelling: &Labelling) -> Option<Self> {
        let mut program = Self::bare(key, material, Role::Data, kind.opacity(material, key.has(TRIANGLES))?);
        let wants = |label| kind == DataKind::Labels && labelling.wants(label);
        let colored = program.opacity == Opacity::Masked || wants(Label::Albedo);
        let passes_light = kind == DataKind::Casters && material.transmission > 0.0;
        // The option for anisotropy is left out, so that it changes no data.
        program.add_maps(key, 1, |kind| match kind {
            MapKind::BaseColor => colored,
            MapKind::Transmission | MapKind::MetallicRoughness => passes_light,
            MapKind::Normal => wants(Label::Normals) && labelling.mapped_normals && key.has(TRIANGLES | TANGENTS),
            _ => false,
        });
        program.varyings.color = take(&mut program.layout.varyings, colored && key.has(COLORS), 4);
        program.flats.origin = take(&mut program.layout.flats, matches!(kind, DataKind::Pick | DataKind::Traced), 2);
        if kind == DataKind::Labels {
            program.add_labels(key, labelling);
        }
        Some(program)
    }

    fn add_labels(&mut self, key: ProgramKey, labelling: &Labelling) {
        let (wants, triangles) = (|label| labelling.wants(label), key.has(TRIANGLES));
        let bumpy = self.maps.iter().any(|map| map.kind == MapKind::Normal);
        let tangents = bumpy && key.has(NORMALS) && key.has(TANGENTS);
        if bumpy {
            self.grain = Grain::of(self.material);
        }

        let (used, varyings, labels) = (&mut self.layout.varyings, &mut self.varyings, &mut self.labels);
        varyings.uvs[0] = varyings.uvs[0].or_else(|| take(used, wants(Label::Uvs) && key.has(UVS[0]), 2));
        varyings.normal = take(used, wants(Label::Normals) && key.has(NORMALS), 3);
        varyings.tangent = take(used, tangents, 4);
        labels.object = take(used, wants(Label::ObjectCoords), 3);
        labels.motion = take(used, wants(Label::Flow), 4);
        labels.weights = take(used, wants(Label::Barycentrics) && triangles, 2);
        self.layout.weights = labels.weights.is_some();

        let (used, flats) = (&mut self.layout.flats, &mut self.flats);
        flats.face = take(used, wants(Label::Normals) && triangles && !key.has(NORMALS), 3);
        flats.gradients = take(used, bumpy && !tangents && triangles && key.has(UVS[self.grain.uvs]), 6);
        flats.id = take(used, wants(Label::Ids), 1);
        labels.class = take(used, wants(Label::Classes), 1);
        labels.triangle = take(used, wants(Label::Triangles) && triangles, 1);
    }
}

impl Grain {
    fn of(material: &Material) -> Self {
        let oriented = [&material.normal_map, &material.clearcoat_normal_map, &material.anisotropy_map];
        let map = oriented.into_iter().flatten().next();
        let (sine, cosine) = libm::sincosf(material.anisotropy_rotation.to_radians());
        Self {
            uvs: usize::from(map.is_some_and(|map| map.second_uvs)),
            transform: map.map_or([[1.0, 0.0], [0.0, 1.0]], |map| map.transform.map(|[u, v, _]| [u, v])),
            rotation: [cosine, sine],
        }
    }
}

/// The shaders of one pass: for each key in sight, one for the picture and one for data.
pub(crate) struct Programs<'a> {
    keys: &'a [ProgramKey],
    all: Vec<Option<Program<'a>>>,
    /// The time that went into textures, which are made once and kept.
    pub preparation: Duration,
}

impl<'a> Programs<'a> {
    pub fn new(pass: &Pass<'a>, stats: &mut Stats) -> Self {
        let both = |&key: &ProgramKey| {
            let material = &pass.prepared.scene.materials()[key.material()];
            let picture = pass.color.as_ref().and_then(|color| Program::for_color(key, material, color));
            [picture, pass.data.and_then(|kind| Program::for_data(key, material, kind, &pass.prepared.labelling))]
        };
        let all = pass.sight.keys.iter().flat_map(both).collect();
        let mut programs = Self { keys: &pass.sight.keys, all, preparation: Duration::ZERO };
        programs.with_maps(stats, |maps| {
            textures::take(maps, pass);
            if pass.data == Some(DataKind::Labels) && pass.prepared.labelling.wants(Label::Triangles) {
                crate::labels::prepare_triangles(pass);
            }
        });
        programs
    }

    /// Makes the mipmap levels that the pass missed. Returns whether it must therefore be drawn again.
    pub fn make_missed(&mut self, stats: &mut Stats) -> bool {
        self.with_maps(stats, textures::make_missed)
    }

    /// Has `work` give all maps their textures, and settles what follows from those.
    fn with_maps<T>(&mut self, stats: &mut Stats, work: impl FnOnce(&mut [&mut BoundMap]) -> T) -> T {
        let start = Instant::now();
        let result = work(&mut Vec::from_iter(self.all.iter_mut().flatten().flat_map(|program| &mut program.maps)));
        for program in self.all.iter_mut().flatten() {
            maps::link(&mut program.maps);
            program.layout.coarse &= program.maps.iter().all(BoundMap::is_steady);
        }
        stats.prepare += start.elapsed();
        self.preparation += start.elapsed();
        result
    }

    /// The first of a key's two shaders.
    #[inline]
    pub fn find(&self, key: ProgramKey) -> ShaderId {
        ShaderId(2 * self.keys.partition_point(|&other| other < key) as u32)
    }

    /// How a canvas draws what has these two shaders, if at all.
    #[inline]
    pub fn surface(&self, first: ShaderId, role: Role) -> Option<Surface> {
        let shader = ShaderId(first.0 + u32::from(role == Role::Data));
        self.get(shader).map(|program| Surface { opacity: program.opacity, shader, layout: program.layout })
    }

    /// `None` for the [`sky`](Self::sky).
    #[inline]
    pub fn get(&self, shader: ShaderId) -> Option<&Program<'a>> {
        self.all.get(shader.0 as usize)?.as_ref()
    }

    /// The shader of the skybox and the ground.
    pub fn sky(&self) -> ShaderId {
        ShaderId(self.all.len() as u32)
    }

    pub fn any_in_picture(&self, opacity: Opacity) -> bool {
        self.all.iter().flatten().any(|program| program.role == Role::Picture && program.opacity == opacity)
    }
}
