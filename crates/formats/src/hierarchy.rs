//! Graphs of nodes as files give them, which may hold cycles or multiply without bound when they are unfolded.

use crate::error::Result;
use crate::options::within;
use crate::{Limits, LoadError};

/// One node of a file.
pub(crate) struct Branch {
    /// Indices of other branches, all in range.
    pub children: Vec<usize>,
    /// The number of meshes it places.
    pub parts: u64,
}

/// One node of the unfolded tree.
pub(crate) struct Visit {
    pub branch: usize,
    /// The parent's place in the list of visits.
    pub parent: Option<usize>,
    /// Which of the parent's children, or which of the roots, this is.
    pub slot: usize,
}

/// The size of what hangs from a branch, itself included.
#[derive(Clone, Copy, Default)]
struct Extent {
    nodes: u64,
    parts: u64,
    depth: u64,
}

/// The tree below `roots`, parents first. `name` gives a branch's name for messages.
pub(crate) fn unfold(
    branches: &[Branch],
    roots: &[usize],
    limits: &Limits,
    name: impl Fn(usize) -> String,
) -> Result<Vec<Visit>> {
    let cycle = |branch| LoadError::malformed(format!("{} contains itself: the nodes form a cycle", name(branch)));
    let extents = measure(branches).map_err(cycle)?;
    let whole = combine(roots, &extents);
    within(whole.depth, "levels of nodes", limits.node_depth.into(), "node_depth")?;
    within(whole.nodes.max(whole.parts), "instances", limits.instances, "instances")?;

    let mut visits = Vec::with_capacity(whole.nodes as usize);
    let mut pending = Vec::new();
    let mut below = (roots, None);
    loop {
        let (children, parent) = below;
        pending.extend(children.iter().enumerate().rev().map(|(slot, &branch)| Visit { branch, parent, slot }));
        let Some(visit) = pending.pop() else { return Ok(visits) };
        below = (&branches[visit.branch].children, Some(visits.len()));
        visits.push(visit);
    }
}

fn combine(branches: &[usize], extents: &[Option<Extent>]) -> Extent {
    branches.iter().filter_map(|&branch| extents[branch]).fold(Extent::default(), |sum, extent| Extent {
        nodes: sum.nodes.saturating_add(extent.nodes),
        parts: sum.parts.saturating_add(extent.parts),
        depth: sum.depth.max(extent.depth),
    })
}

/// Every branch's extent, or a branch on a cycle. It keeps its own stack, since files choose the depth.
fn measure(branches: &[Branch]) -> Result<Vec<Option<Extent>>, usize> {
    let mut extents = vec![None; branches.len()];
    let mut entered = vec![false; branches.len()];
    let mut stack = Vec::new();
    for start in 0..branches.len() {
        if !std::mem::replace(&mut entered[start], true) {
            stack.push((start, branches[start].children.iter()));
        }
        while let Some((branch, children)) = stack.last_mut() {
            match children.next() {
                Some(&child) if extents[child].is_some() => {}
                Some(&child) if entered[child] => return Err(child),
                Some(&child) => {
                    entered[child] = true;
                    stack.push((child, branches[child].children.iter()));
                }
                None => {
                    let below = combine(&branches[*branch].children, &extents);
                    let parts = below.parts.saturating_add(branches[*branch].parts);
                    extents[*branch] =
                        Some(Extent { nodes: below.nodes.saturating_add(1), parts, depth: below.depth + 1 });
                    stack.pop();
                }
            }
        }
    }
    Ok(extents)
}
