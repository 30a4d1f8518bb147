//! Which varyings and maps a pair of mesh and material needs, so that it pays for no others.

use zscale_geometry::{Mesh, Topology};
use zscale_raster::Layout;
use zscale_scene::material::is_layered;
use zscale_scene::{Material, MaterialId};

use crate::lights::Lights;
use crate::maps::Map;

const NORMALS: u64 = 1;
const TANGENTS: u64 = 1 << 1;
const COLORS: u64 = 1 << 2;
const UVS: [u64; 2] = [1 << 3, 1 << 4];
const TRIANGLES: u64 = 1 << 5;
const MIRRORED: u64 = 1 << 6;
const MATERIAL_SHIFT: u32 = 8;

/// A material, and all that shading needs to know of a mesh and its placement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ProgramKey(pub u64);

impl ProgramKey {
    #[inline]
    pub fn new(material: MaterialId, mesh: &Mesh, mirrored: bool) -> Self {
        let flags = [
            (NORMALS, mesh.normals().is_some()),
            (TANGENTS, mesh.tangents().is_some()),
            (COLORS, mesh.colors().is_some()),
            (UVS[0], mesh.uvs().is_some()),
            (UVS[1], mesh.second_uvs().is_some()),
            (TRIANGLES, mesh.topology() == Topology::Triangles),
            (MIRRORED, mirrored),
        ];
        let bits: u64 = flags.into_iter().map(|(bit, set)| bit * u64::from(set)).sum();
        Self((material.index() as u64) << MATERIAL_SHIFT | bits)
    }

    pub fn material(self) -> usize {
        (self.0 >> MATERIAL_SHIFT) as usize
    }

    fn has(self, flag: u64) -> bool {
        self.0 & flag != 0
    }
}

/// Each `Option` is the index of a group's first varying.
#[derive(Clone, Copy, Default)]
pub(crate) struct Program {
    pub layout: Layout,
    pub lit: bool,
    /// Whether the material uses any extension that bears on light.
    pub layered: bool,
    /// The cosine and sine of the anisotropy's rotation.
    pub brushing: [f32; 2],
    /// The set of texture coordinates that missing tangents are derived from.
    pub tangent_uvs: usize,
    /// The rows of the linear part of the transform that they go through first.
    pub tangent_transform: [[f32; 2]; 2],
    pub mirrored: bool,
    /// Whether the normal turns over on back faces.
    pub two_sided: bool,
    /// A bit for each [`Map`] that is read.
    pub maps: u32,
    pub normal: Option<usize>,
    /// With the bitangent's sign as a fourth value.
    pub tangent: Option<usize>,
    /// The position within the cluster, whose derivatives stand in for missing normals and tangents.
    pub local: Option<usize>,
    /// The position as seen from the eye.
    pub position: Option<usize>,
    /// That position along the vertex's own normal, from which shadows learn how the surface bulges.
    pub height: Option<usize>,
    /// The size in the world of one of the mesh's units.
    pub scale: Option<usize>,
    pub uvs: [Option<usize>; 2],
    pub color: Option<usize>,
}

impl Program {
    pub fn new(key: ProgramKey, material: &Material, lights: &Lights) -> Self {
        // Lines and points without normals show their base colour, as glTF recommends.
        let lit = !material.unlit && key.has(NORMALS | TRIANGLES);
        let used = |map: &Map| match map {
            Map::BaseColor => true,
            Map::Occlusion => lit && lights.surround.is_some(),
            Map::Normal | Map::ClearcoatNormal => lit && key.has(TRIANGLES),
            _ => lit,
        };
        let (mut maps, mut sets) = (0, [false; 2]);
        for kind in Map::ALL.into_iter().filter(used) {
            if let Some((map, _)) = kind.of(material) {
                maps |= kind.bit();
                sets[usize::from(map.second_uvs)] = true;
            }
        }
        let bumpy = maps & (Map::Normal.bit() | Map::ClearcoatNormal.bit()) != 0 || lit && material.anisotropy > 0.0;
        let oriented = [&material.normal_map, &material.clearcoat_normal_map, &material.anisotropy_map];
        let oriented = oriented.into_iter().flatten().next();
        let tangent_uvs = usize::from(oriented.is_some_and(|map| map.second_uvs));
        sets[tangent_uvs] |= bumpy;
        let transmits = lit && material.transmission > 0.0;
        let (sine, cosine) = libm::sincosf(material.anisotropy_rotation.to_radians());
        let tangents = bumpy && key.has(NORMALS) && key.has(TANGENTS);

        let mut layout = Layout::default();
        let mut take = |needed: bool, count: usize, derived: bool| {
            needed.then(|| {
                layout.derivatives |= (u64::from(derived) * ((1 << count) - 1)) << layout.varyings;
                layout.varyings += count;
                layout.varyings - count
            })
        };
        Self {
            normal: take(lit && key.has(NORMALS), 3, false),
            uvs: [0, 1].map(|set| take(sets[set] && key.has(UVS[set]), 2, true)),
            tangent: take(tangents, 4, false),
            local: take(lit && (!key.has(NORMALS) || bumpy && !tangents), 3, true),
            position: take(lit && lights.need_position() || transmits, 3, lights.shadows.is_some()),
            height: take(lit && key.has(NORMALS) && lights.shadows.is_some(), 1, false),
            scale: take(transmits, 1, false),
            color: take(key.has(COLORS), 4, false),
            layout,
            lit,
            layered: is_layered(material),
            brushing: [cosine, sine],
            tangent_uvs,
            tangent_transform: oriented.map_or([[1.0, 0.0], [0.0, 1.0]], |map| map.transform.map(|[u, v, _]| [u, v])),
            mirrored: key.has(MIRRORED),
            two_sided: material.double_sided && key.has(TRIANGLES),
            maps,
        }
    }
}
