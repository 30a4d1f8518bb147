//! Point instancers: a node for each instance, all of which share their prototypes.

use std::collections::BTreeSet;

use openusd::sdf::Value;

use super::prim::{self, Prim};
use super::transforms::{Arrays, UNMOVED};
use super::tree::Item;
use super::walk::{Inherited, Walker};
use crate::error::Result;
use crate::options::within;

impl<'a> Walker<'a> {
    pub fn add_instances(&mut self, prim: &Prim<'a>, own: usize, inherited: &Inherited) -> Result<()> {
        let choices = prim.still("protoIndices", prim::indices)?.unwrap_or_default();
        let items = (self.tree.items.len() + choices.len()) as u64;
        within(items, "instances", self.context.options.limits.instances, "instances")?;
        self.context.spend_on_geometry((choices.len() * size_of::<Item>()) as u64)?;

        let mut prototypes = Vec::new();
        for path in prim.targets("prototypes")? {
            if !prim.sure(prim.other(&path)?.composed.is_valid())? {
                prim.damaged(format!("its prototype {} does not exist", path.as_str()))?;
            }
            prototypes.push(self.prototype(&path, inherited)?);
        }
        let orientations = if prim.names.contains("orientationsf") { "orientationsf" } else { "orientations" };
        let arrays = Arrays::read(prim, ["positions", orientations, "scales"])?;
        let ids = prim.still("ids", integers)?.unwrap_or_default();
        let mut hidden = BTreeSet::from_iter(prim.still("invisibleIds", integers)?.unwrap_or_default());
        // openusd reads a prim's metadata only by way of an attribute.
        let inactive = prim.composed.stage().attribute(prim.path().clone()).get_metadata::<Value>("inactiveIds");
        match prim.sure(inactive)? {
            Some(Value::Int64ListOp(list)) => {
                hidden.extend(
                    [list.explicit_items, list.added_items, list.prepended_items, list.appended_items].concat(),
                );
            }
            other => hidden.extend(other.and_then(integers).unwrap_or_default()),
        }

        if choices.iter().any(|&choice| choice as usize >= prototypes.len()) {
            prim.damaged("some of its instances name no prototype, and are left out")?;
        }
        for (index, &choice) in choices.iter().enumerate() {
            let is_shown = !hidden.contains(ids.get(index).unwrap_or(&(index as i64)));
            if let Some(&Some(prototype)) = prototypes.get(choice as usize).filter(|_| is_shown) {
                let (rest, tracks) = arrays.entry(prim, index, UNMOVED, false)?;
                let instance = self.tree.add(Some(own), Item::moving(rest, tracks));
                self.tree.adopt(Some(instance), prototype);
            }
        }
        Ok(())
    }
}

fn integers(value: Value) -> Option<Vec<i64>> {
    match value {
        Value::Int64Vec(ids) => Some(ids),
        other => Some(prim::doubles(other)?.into_iter().map(|id| id as i64).collect()),
    }
}
