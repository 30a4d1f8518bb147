//! Tells the creases of a design from those that noise makes in a scan.
//!
//! A design's creases close, or end on others. A scan's are short and branched, and most of their ends are loose.

use std::collections::BTreeMap;

use glam::Vec3;

use super::edges::{Edge, Kind};
use crate::Mesh;
use crate::adjacency::Groups;

// Lengths here are shares of the mesh's diagonal, for each loose end.

/// Joined creases that enclose nothing are a speck if they are shorter than this.
const SPECK: f64 = 0.03;
/// A mesh is rough if all its creases together are shorter than this, and have this many loose ends. Scans measure
/// about 0.03, and machined parts over 1.
const ROUGH: f64 = 0.1;
const ROUGH_ENDS: u32 = 24;
/// On a rough mesh, any creases that are shorter than this are specks.
const ROUGH_SPECK: f64 = 0.25;

/// Creases that are joined to each other.
#[derive(Clone, Copy, Default)]
struct Net {
    length: f64,
    loose_ends: u32,
    has_loop: bool,
}

/// Makes specks smooth. `places` has the welded vertex for each of the mesh's own.
pub(super) fn remove(mesh: &Mesh, places: &[u32], diagonal: f64, edges: &mut Vec<(Edge, Kind)>) {
    let is_crease = |kind: Kind| matches!(kind, Kind::Crease { .. } | Kind::Junction);
    let ends = |edge: Edge| [places[edge[0] as usize], places[edge[1] as usize]];
    let point = |place: u32| Vec3::from(mesh.positions()[place as usize]).as_dvec3();

    let (mut groups, mut degrees, mut creases) = (Groups::new(places.len()), vec![0_u32; places.len()], Vec::new());
    for &(edge, kind) in edges.iter().filter(|(_, kind)| *kind != Kind::Smooth) {
        let [from, to] = ends(edge);
        degrees[from as usize] += 1;
        degrees[to as usize] += 1;
        if is_crease(kind) {
            creases.push((from, to, !groups.join(from, to)));
        }
    }
    let mut nets = BTreeMap::<u32, Net>::new();
    for (from, to, closes) in creases {
        let net = nets.entry(groups.first(from)).or_default();
        net.length += point(from).distance(point(to)) / diagonal;
        net.loose_ends += u32::from(degrees[from as usize] == 1) + u32::from(degrees[to as usize] == 1);
        net.has_loop |= closes;
    }

    let loose_ends: u32 = nets.values().map(|net| net.loose_ends).sum();
    let length: f64 = nets.values().map(|net| net.length).sum();
    let is_rough = loose_ends >= ROUGH_ENDS && length < ROUGH * f64::from(loose_ends);
    edges.retain_mut(|(edge, kind)| {
        if !is_crease(*kind) {
            return true;
        }
        let net = nets[&groups.first(ends(*edge)[0])];
        let is_speck = if is_rough {
            net.length < ROUGH_SPECK * f64::from(net.loose_ends.max(1))
        } else {
            !net.has_loop && net.length < SPECK * f64::from(net.loose_ends)
        };
        // A junction has no two faces that could make a silhouette.
        let stays = !is_speck || *kind != Kind::Junction;
        if is_speck {
            *kind = Kind::Smooth;
        }
        stays
    });
}
