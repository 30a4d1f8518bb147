//! The scene's handle, and what it tells of itself.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use zscale::{Loaded, MaterialId, MeshId, NodeId, Options, Scene};

use crate::pointers::{Texts, create, give, handle, handle_mut, required, room};
use crate::status::{Failure, Result, free, guard, zscale_status};
use crate::threads::Threads;

/// The number of a mesh, a material or a node in one scene. Each kind counts from 1. A node's is the value that it
/// has in the `ids` buffer. Once a thing is removed its id is an error, until 64 more of its kind have been removed;
/// after that, something new may get it.
pub type zscale_id = u32;

/// The zscale_id of nothing.
pub const ZSCALE_NONE: zscale_id = 0;

/// Meshes, materials, and a tree of nodes that places them with lights.
#[derive(Default)]
pub struct zscale_scene {
    pub(crate) scene: Scene,
    /// Those of a scene file.
    pub(crate) options: Options,
    pub(crate) views: Vec<(String, Options)>,
    /// For nodes that name no material. It is added when the first of them needs it.
    pub(crate) default_material: Option<MaterialId>,
    view_names: Texts,
    warnings: Texts,
}

impl From<Loaded> for zscale_scene {
    fn from(loaded: Loaded) -> Self {
        let view = |name: &str| Some((name.to_owned(), loaded.view(name)?.clone()));
        Self {
            views: loaded.view_names().filter_map(view).collect(),
            view_names: Texts::new(loaded.view_names()),
            warnings: Texts::new(&loaded.warnings),
            default_material: None,
            scene: loaded.scene,
            options: loaded.options,
        }
    }
}

impl zscale_scene {
    pub(crate) fn mesh(&self, id: zscale_id) -> Result<MeshId> {
        let index = index("mesh", id, self.scene.meshes().len())?;
        self.scene.mesh_id(MeshId::from_index(index)).ok_or_else(|| removed("mesh", id))
    }

    pub(crate) fn material(&self, id: zscale_id) -> Result<MaterialId> {
        let index = index("material", id, self.scene.materials().len())?;
        self.scene.material_id(MaterialId::from_index(index)).ok_or_else(|| removed("material", id))
    }

    pub(crate) fn node(&self, id: zscale_id) -> Result<NodeId> {
        let index = index("node", id, self.scene.nodes().len())?;
        self.scene.node_id(NodeId::from_index(index)).ok_or_else(|| removed("node", id))
    }

    /// A mesh as it was modelled, if a skin deforms it.
    pub(crate) fn modelled_mesh(&self, id: zscale_id) -> Result<&zscale::Mesh> {
        Ok(&self.scene.meshes()[self.scene.modelled_mesh(self.mesh(id)?).index()])
    }

    /// Deforms the meshes that a change has left behind.
    pub(crate) fn follow_joints(&mut self) -> Result {
        if self.scene.needs_deform() {
            let deformed = || {
                let mut copy = self.scene.clone();
                copy.deform();
                Ok(copy)
            };
            // Deforming is parallel, and must not start the global pool.
            self.scene = Threads::start(1)?.run(deformed)?;
        }
        Ok(())
    }

    pub(crate) fn material_mut(&mut self, id: zscale_id) -> Result<&mut zscale::Material> {
        Ok(self.scene.material_mut(self.material(id)?).expect("the id is checked"))
    }

    pub(crate) fn node_mut(&mut self, id: zscale_id) -> Result<&mut zscale::Node> {
        Ok(self.scene.node_mut(self.node(id)?).expect("the id is checked"))
    }
}

fn removed(kind: &str, id: zscale_id) -> Failure {
    Failure::argument(format!("{kind} {id} has been removed"))
}

fn index(kind: &str, id: zscale_id, count: usize) -> Result<usize> {
    let absent = || Failure::argument(format!("the scene has no {kind} {id}: it has {count}, counted from 1"));
    (id as usize).checked_sub(1).filter(|&index| index < count).ok_or_else(absent)
}

/// The reverse of [`index`].
pub(crate) fn id_of(index: usize) -> zscale_id {
    (index as u32).saturating_add(1)
}

/// Makes a scene with nothing in it.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_new(scene: Option<&mut MaybeUninit<*mut zscale_scene>>) -> zscale_status {
    guard(|| create("scene", scene, || Ok(zscale_scene::default())))
}

/// Frees a scene, and the texts that it has lent.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_free(scene: Option<Box<zscale_scene>>) {
    free(scene);
}

/// Adds a copy of everything in `other`, which may be `scene` itself, below one new node. They share their vertices and
/// textures, so the copy is cheap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_add_scene(
    scene: *mut zscale_scene,
    other: *const zscale_scene,
    node: Option<&mut MaybeUninit<zscale_id>>,
) -> zscale_status {
    guard(|| {
        give("node", node, || {
            // SAFETY: by the crate's contract it is live. The borrow ends before `scene`, perhaps the same, is taken.
            let copy = required("other", unsafe { handle(other) })?.scene.clone();
            // SAFETY: by the crate's contract it is live, and this call's alone.
            Ok(required("scene", unsafe { handle_mut(scene) })?.scene.add_scene(copy).object_id())
        })
    })
}

/// The box in the world around all that is drawn: the least x, y and z, then the greatest. Zeros if nothing is.
/// cbindgen:ptrs-as-arrays=[[bounds;6]]
#[unsafe(no_mangle)]
pub unsafe extern "C" fn zscale_scene_bounds(scene: Option<&zscale_scene>, bounds: *mut f64) -> zscale_status {
    guard(|| {
        // SAFETY: by the crate's contract, six doubles may be written there.
        give("bounds", unsafe { room(bounds) }, || {
            let scene = &required("scene", scene)?.scene;
            // Large meshes are measured in parallel, which must not start the global pool.
            Threads::start(1)?.run(|| Ok(scene.bounds().map_or([[0.0; 3]; 2], |bounds| [bounds.min, bounds.max])))
        })
    })
}

/// The number of warnings from loading: what may make the picture differ from the author's.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_warning_count(
    scene: Option<&zscale_scene>,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| give("count", count, || Ok(required("scene", scene)?.warnings.count())))
}

/// One of those warnings, counted from 0. The text lasts as long as the scene.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_warning(
    scene: Option<&zscale_scene>,
    index: usize,
    text: Option<&mut MaybeUninit<*const c_char>>,
) -> zscale_status {
    guard(|| give("text", text, || required("scene", scene)?.warnings.lend(index)))
}

/// The number of views in the scene file that the scene came from.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_view_count(
    scene: Option<&zscale_scene>,
    count: Option<&mut MaybeUninit<usize>>,
) -> zscale_status {
    guard(|| give("count", count, || Ok(required("scene", scene)?.view_names.count())))
}

/// The name of one of those views, counted from 0. The text lasts as long as the scene.
#[unsafe(no_mangle)]
pub extern "C" fn zscale_scene_view_name(
    scene: Option<&zscale_scene>,
    index: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
) -> zscale_status {
    guard(|| give("name", name, || required("scene", scene)?.view_names.lend(index)))
}
