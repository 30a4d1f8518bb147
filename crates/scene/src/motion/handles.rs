//! Keeps motion's handles true when things move to another scene or are removed.

use std::collections::{BTreeMap, BTreeSet};

use super::{Motion, Setting};
use crate::edit::Uses;
use crate::{EditError, MaterialId, MeshId, NodeId, Scene};

/// What each handle becomes. `None` stands for something that is gone.
#[derive(Clone, Copy)]
pub(crate) struct Renaming<'a> {
    pub node: &'a dyn Fn(NodeId) -> Option<NodeId>,
    pub mesh: &'a dyn Fn(MeshId) -> Option<MeshId>,
    pub material: &'a dyn Fn(MaterialId) -> Option<MaterialId>,
}

impl Renaming<'_> {
    fn setting(self, setting: Setting) -> Option<Setting> {
        Some(match setting {
            Setting::Visible(id) => Setting::Visible((self.node)(id)?),
            Setting::Weight(id, target) => Setting::Weight((self.node)(id)?, target),
            Setting::Light(id, setting) => Setting::Light((self.node)(id)?, setting),
            Setting::Lens(id, setting) => Setting::Lens((self.node)(id)?, setting),
            Setting::Material(id, setting) => Setting::Material((self.material)(id)?, setting),
        })
    }

    fn look(self, (mesh, material): (MeshId, MaterialId)) -> Option<(MeshId, MaterialId)> {
        Some(((self.mesh)(mesh)?, (self.material)(material)?))
    }
}

/// Changes a handle, and tells whether what it names is still there.
fn update<T: Copy>(handle: &mut T, rename: impl Fn(T) -> Option<T>) -> bool {
    rename(*handle).map(|renamed| *handle = renamed).is_some()
}

fn update_keys<K: Ord, V>(map: &mut BTreeMap<K, V>, rename: impl Fn(K) -> Option<K>) {
    *map = std::mem::take(map).into_iter().filter_map(|(key, value)| Some((rename(key)?, value))).collect();
}

impl Motion {
    /// Changes every handle, and drops what concerns things that are gone.
    pub(crate) fn rename(&mut self, to: Renaming<'_>) {
        // One that `add_scene` brought goes when its root is gone and it has nothing left to change.
        let keeps = |owner: &mut Option<NodeId>, is_empty: bool| {
            owner.as_mut().is_none_or(|owner| update(owner, to.node) || !is_empty)
        };
        self.animations.retain_mut(|animation| {
            animation.channels.retain_mut(|channel| update(&mut channel.node, to.node));
            animation.settings.retain_mut(|(setting, _)| update(setting, |it| to.setting(it)));
            keeps(&mut animation.owner, animation.channels.is_empty() && animation.settings.is_empty())
        });
        self.variants.retain_mut(|variant| {
            variant.materials.retain_mut(|look| update(look, |it| to.look(it)));
            keeps(&mut variant.owner, variant.materials.is_empty())
        });
        self.robot_joints.retain_mut(|joint| joint.rename(to.node));
        update_keys(&mut self.rest_transforms, to.node);
        update_keys(&mut self.rest_weights, to.node);
        update_keys(&mut self.rest_settings, |it| to.setting(it));
        update_keys(&mut self.deformed, to.node);
        for deformed in self.deformed.values_mut() {
            deformed.joints.retain_mut(|joint| update(&mut joint.node, to.node));
            deformed.parts.retain_mut(|part| update(&mut part.base, to.mesh) && update(&mut part.posed, to.mesh));
        }
        update_keys(&mut self.skin_owners, to.node);
        self.skin_owners.retain(|_, owner| update(owner, to.node));
        self.plain_materials =
            std::mem::take(&mut self.plain_materials).into_iter().filter_map(|it| to.look(it)).collect();
    }

    /// Takes in the motion of a scene that now lies below `root`. Its handles have been renamed.
    pub(crate) fn append(&mut self, mut other: Self, root: NodeId) {
        other.animations.iter_mut().for_each(|animation| animation.owner = Some(root));
        other.variants.iter_mut().for_each(|variant| variant.owner = Some(root));
        self.animations.extend(other.animations);
        self.variants.extend(other.variants);
        self.robot_joints.extend(other.robot_joints);
        self.rest_transforms.extend(other.rest_transforms);
        self.rest_weights.extend(other.rest_weights);
        self.rest_settings.extend(other.rest_settings);
        self.deformed.extend(other.deformed);
        self.skin_owners.extend(other.skin_owners);
        self.plain_materials.extend(other.plain_materials);
    }

    /// Adds what skins and variants need, given the meshes that nodes place.
    pub(crate) fn mark_uses(&self, uses: &mut Uses) {
        for part in self.deformed.values().flat_map(|deformed| &deformed.parts) {
            uses.mark_mesh(part.base);
            uses.mark_mesh(part.posed);
        }
        let chosen = self.variants.iter().flat_map(|variant| variant.materials.iter().copied());
        for (mesh, material) in chosen.chain(self.plain_materials.iter().map(|(mesh, material)| (*mesh, *material))) {
            if uses.meshes.get(mesh.index()) == Some(&true) {
                uses.mark_material(material);
            }
        }
    }

    /// Makes sure that no skin that stays needs a doomed node, or else changes nothing.
    pub(crate) fn release_skins(&mut self, is_doomed: impl Fn(NodeId) -> bool) -> Result<(), EditError> {
        let mut heirs = BTreeMap::new();
        for &skinned in self.deformed.keys().filter(|&&node| !is_doomed(node)) {
            let owner = self.skin_owners.get(&skinned).copied().unwrap_or(skinned);
            let mut joints = self.deformed.get(&owner).into_iter().flat_map(|owner| &owner.joints);
            if let Some(joint) = joints.find(|joint| is_doomed(joint.node)) {
                return Err(EditError::Joint { joint: joint.node, skinned });
            }
            if is_doomed(owner) {
                heirs.entry(owner).or_insert(skinned);
            }
        }
        // A doomed node that holds a shared skin's joints leaves them to the first that shares them.
        for (owner, heir) in &heirs {
            let joints = self.deformed.get(owner).map(|owner| owner.joints.clone()).unwrap_or_default();
            self.deformed.entry(*heir).and_modify(|heir| heir.joints = joints);
            self.skin_owners.remove(heir);
        }
        self.skin_owners.values_mut().for_each(|owner| *owner = heirs.get(owner).copied().unwrap_or(*owner));
        Ok(())
    }
}

impl Scene {
    /// Drops the motion of what has been removed.
    pub(crate) fn forget_motion(&mut self) {
        self.motion.rename(Renaming {
            node: &|id| self.nodes.has(id.0).then_some(id),
            mesh: &|id| self.meshes.has(id.0).then_some(id),
            material: &|id| self.materials.has(id.0).then_some(id),
        });
    }

    /// The mesh as it was modelled, if `mesh` is the copy that a skin or morph targets deform; otherwise `mesh`.
    pub fn modelled_mesh(&self, mesh: MeshId) -> MeshId {
        let mut parts = self.motion.deformed.values().flat_map(|deformed| &deformed.parts);
        parts.find(|part| part.posed == mesh).map_or(mesh, |part| part.base)
    }

    /// Whether meshes lag behind what [`set_transforms`](Self::set_transforms), [`set_parent`](Self::set_parent),
    /// [`set_mesh`](Self::set_mesh) or [`set_morph_weights`](Self::set_morph_weights) did, until the next
    /// [`deform`](Self::deform).
    pub fn needs_deform(&self) -> bool {
        self.motion.deformed.values().any(|deformed| deformed.stale)
    }

    /// Notes the skins whose shape changes when these nodes move. One that moves as a whole keeps its shape.
    pub(crate) fn note_bent_skins(&mut self, moved: &[NodeId]) {
        let Motion { deformed, skin_owners, .. } = &self.motion;
        if deformed.is_empty() {
            return;
        }
        let moved = BTreeSet::from_iter(moved);
        let mover = |node| std::iter::successors(Some(node), |&node| self.parent(node)).find(|it| moved.contains(it));
        let is_bent = |&skinned: &NodeId| {
            let (owner, own_mover) = (skin_owners.get(&skinned).unwrap_or(&skinned), mover(skinned));
            deformed.get(owner).is_some_and(|owner| owner.joints.iter().any(|joint| mover(joint.node) != own_mover))
        };
        let fresh = deformed.iter().filter(|(_, deformed)| !deformed.stale).map(|(node, _)| *node);
        for node in Vec::from_iter(fresh.filter(is_bent)) {
            self.motion.deformed.entry(node).and_modify(|deformed| deformed.stale = true);
        }
    }
}
