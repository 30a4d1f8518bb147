//! Meshes from the caller's arrays.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::Mesh;

use crate::growable::{self, growable};
use crate::pointers::{Text, give, give_list, null, required, strided};
use crate::scene::{id_of, zscale_id, zscale_scene};
use crate::status::{Failure, Result, guard, zscale_status};

/// Three indices each, counter-clockwise seen from the front.
pub const ZSCALE_TOPOLOGY_TRIANGLES: u32 = 0;
/// Two indices each.
pub const ZSCALE_TOPOLOGY_LINES: u32 = 1;
/// Every vertex is a point, and there are no indices.
pub const ZSCALE_TOPOLOGY_POINTS: u32 = 2;

/// The arrays of a mesh, which are copied. A stride is the bytes from one vertex to the next, or 0 if the array is
/// packed. Every default is 0 or NULL, and only the positions are required.
#[repr(C)]
#[derive(Default)]
pub struct zscale_mesh {
    /// Set by zscale_mesh_init.
    pub struct_size: usize,
    /// The number of vertices in each of the next five arrays.
    pub vertex_count: usize,
    /// x, y and z.
    pub positions: *const f32,
    /// Their stride.
    pub position_stride: usize,
    /// x, y and z. Without them, triangles are shaded flat.
    pub normals: *const f32,
    /// Their stride.
    pub normal_stride: usize,
    /// u and v, where 0, 0 is the first pixel's corner of a texture.
    pub uvs: *const f32,
    /// Their stride.
    pub uv_stride: usize,
    /// Linear red, green, blue and alpha, which multiply the material's base colour.
    pub colors: *const f32,
    /// Their stride.
    pub color_stride: usize,
    /// x, y, z and the bitangent's sign, as in glTF. Without them, a normal map derives its own.
    pub tangents: *const f32,
    /// Their stride.
    pub tangent_stride: usize,
    /// Vertices, counted from 0. Without them, the vertices are taken in order.
    pub indices: *const u32,
    /// The number of indices.
    pub index_count: usize,
    /// A ZSCALE_TOPOLOGY constant.
    pub topology: u32,
    /// Must be 0.
    pub reserved: u32,
}

growable!(zscale_mesh, first: reserved at 120, last: reserved);

/// Copies of the arrays that were given.
struct Arrays {
    topology: u32,
    indices: Option<Vec<u32>>,
    positions: Option<Vec<[f32; 3]>>,
    normals: Option<Vec<[f32; 3]>>,
    uvs: Option<Vec<[f32; 2]>>,
    colors: Option<Vec<[f32; 4]>>,
    tangents: Option<Vec<[f32; 4]>>,
}

impl Arrays {
    /// # Safety
    ///
    /// The crate's contract holds for `mesh` and the arrays that it points to.
    unsafe fn read(mesh: *const zscale_mesh, with_indices: bool) -> Result<Self> {
        // SAFETY: the caller's promise.
        let mut mesh = unsafe { growable::read("mesh", mesh) }?;
        if !with_indices {
            (mesh.indices, mesh.index_count) = (std::ptr::null(), 0);
        }
        growable::check_reserved(mesh.reserved)?;
        if mesh.indices.is_null() && mesh.index_count > 0 {
            return Err(null("indices"));
        }
        let count = mesh.vertex_count;
        // SAFETY: the caller's promise: each array has its count of values, of as many floats as the header says.
        unsafe {
            Ok(Self {
                topology: mesh.topology,
                indices: strided("indices", mesh.indices, mesh.index_count, 0)?,
                positions: strided("positions", mesh.positions.cast(), count, mesh.position_stride)?,
                normals: strided("normals", mesh.normals.cast(), count, mesh.normal_stride)?,
                uvs: strided("uvs", mesh.uvs.cast(), count, mesh.uv_stride)?,
                colors: strided("colors", mesh.colors.cast(), count, mesh.color_stride)?,
                tangents: strided("tangents", mesh.tangents.cast(), count, mesh.tangent_stride)?,
            })
        }
    }

    fn into_mesh(mut self) -> Result<Mesh> {
        let (positions, indices) = (required("positions", self.positions.take())?, self.indices.take());
        let vertices = positions.len();
        let mesh = match self.topology {
            ZSCALE_TOPOLOGY_TRIANGLES => Mesh::triangles(positions, grouped(indices, vertices)?)?,
            ZSCALE_TOPOLOGY_LINES => Mesh::lines(positions, grouped(indices, vertices)?)?,
            ZSCALE_TOPOLOGY_POINTS if indices.is_none() => Mesh::points(positions)?,
            ZSCALE_TOPOLOGY_POINTS => return Err(Failure::argument("points take no `indices`")),
            code => return Err(Failure::unknown_code("topology", code, "ZSCALE_TOPOLOGY")),
        };
        self.laid_over(mesh)
    }

    fn laid_over(self, mut mesh: Mesh) -> Result<Mesh> {
        self.positions.map(|values| mesh.set_positions(values)).transpose()?;
        self.normals.map(|values| mesh.set_normals(values)).transpose()?;
        self.uvs.map(|values| mesh.set_uvs(values)).transpose()?;
        self.colors.map(|values| mesh.set_colors(values)).transpose()?;
        self.tangents.map(|values| mesh.set_tangents(values)).transpose()?;
        Ok(mesh)
    }
}

/// The corners of each primitive.
fn grouped<const N: usize>(indices: Option<Vec<u32>>, vertices: usize) -> Result<Vec<[u32; N]>> {
    let name = if indices.is_some() { "index_count" } else { "vertex_count" };
    let count = indices.as_ref().map_or(vertices, Vec::len);
    if !count.is_multiple_of(N) {
        return Err(Failure::argument(format!("`{name}` cannot be {count}: expected a multiple of {N}")));
    }
    let mut primitives = zscale_memory::try_with_capacity(count / N)?;
    match &indices {
        Some(indices) => primitives.extend_from_slice(indices.as_chunks().0),
        None => primitives.extend((0..count / N).map(|at| std::array::from_fn(|corner| (at * N + corner) as u32))),
    }
    Ok(primitives)
}

/// Sets the defaults. `size` is `sizeof *mesh`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_mesh_init(mesh: *mut zscale_mesh, size: usize) -> zscale_status {
    // SAFETY: by the crate's contract, `size` bytes lie there.
    guard(|| unsafe { growable::write("mesh", mesh, size, Default::default()) })
}

/// Stores a mesh. It is drawn wherever zscale_scene_set_shape places it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_add_mesh(
    scene: Option<&mut zscale_scene>,
    mesh: *const zscale_mesh,
    id: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("id", id, || {
            // SAFETY: by the crate's contract, the struct and its arrays are as long as they say.
            let mesh = unsafe { Arrays::read(mesh, true) }?.into_mesh()?;
            Ok(id_of(required("scene", scene)?.scene.add_mesh(mesh).index()))
        })
    })
}

/// Replaces a mesh, wherever it is placed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_mesh(
    scene: Option<&mut zscale_scene>,
    id: zscale_id,
    mesh: *const zscale_mesh,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let id = scene.mesh(id)?;
        // SAFETY: by the crate's contract, the struct and its arrays are as long as they say.
        scene.scene.set_mesh(id, unsafe { Arrays::read(mesh, true) }?.into_mesh()?)?;
        scene.follow_joints()
    })
}

/// Replaces those of a mesh's vertex arrays that are not NULL in `mesh`. The number of vertices must stay, and the
/// indices and topology are ignored. It costs the next frame less than zscale_scene_set_mesh does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_vertices(
    scene: Option<&mut zscale_scene>,
    id: zscale_id,
    mesh: *const zscale_mesh,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let stored = scene.modelled_mesh(id)?.clone();
        // SAFETY: by the crate's contract, the struct and its arrays are as long as they say.
        let changed = unsafe { Arrays::read(mesh, false) }?.laid_over(stored)?;
        scene.scene.set_mesh(scene.mesh(id)?, changed)?;
        scene.follow_joints()
    })
}

/// Gives each of a mesh's `count` vertices a number under a name, for the option "color-by". The values are copied.
/// `stride` is the bytes from one to the next, or 0 if they are packed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_set_scalars(
    scene: Option<&mut zscale_scene>,
    id: zscale_id,
    name: *const c_char,
    values: *const f32,
    count: usize,
    stride: usize,
) -> zscale_status {
    guard(|| {
        let scene = required("scene", scene)?;
        let mut mesh = scene.modelled_mesh(id)?.clone();
        // SAFETY: by the crate's contract, the name ends in a zero and the array is as long as it says.
        let (name, values) = unsafe { (Text::new(name).utf8("name")?, strided("values", values, count, stride)?) };
        mesh.set_scalars(name, required("values", values)?)?;
        scene.scene.set_mesh(scene.mesh(id)?, mesh)?;
        scene.follow_joints()
    })
}

/// Counts a mesh's vertices, and stores x, y and z for the first `capacity` of them; for a skinned mesh, those at rest.
/// With a capacity of 0, `positions` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_positions(
    scene: Option<&zscale_scene>,
    mesh: zscale_id,
    positions: *mut f32,
    capacity: usize,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| {
        let found = required("scene", scene)?.modelled_mesh(mesh)?.positions();
        // SAFETY: by the crate's contract, three floats for each of `capacity` vertices may be written there.
        unsafe { give_list("positions", found, positions.cast(), capacity, count) }
    })
}
