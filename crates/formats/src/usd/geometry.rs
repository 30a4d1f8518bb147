//! What a prim draws: a mesh with its subsets and primvars, a shape, curves or points.

use std::collections::BTreeMap;

use zscale_geometry::{Mesh, Topology, Transform};

use super::prim::{self, Prim, Samples};
use super::primvar::{Counts, Primvar, Rate};
use super::shapes;
use super::tree::{Drawn, Item, Role};
use super::walk::{Inherited, Walker};
use crate::authored::{Face, Rig};
use crate::error::Result;
use crate::mesh::recenter;

/// The sets of UVs that are tried, in this order, for a map that names none which the mesh has.
const USUAL_UVS: [&str; 6] = ["st", "st0", "st_0", "UVMap", "uv", "map1"];

pub struct Geometry {
    pub form: Form,
    /// The recipe of each part, if it has one.
    pub slots: Vec<Option<usize>>,
    /// From the form's space to the prim's.
    pub offset: Transform,
    pub is_double_sided: bool,
}

pub enum Form {
    Ready(Mesh),
    Listed(Box<Listed>),
}

/// Points, and the faces or lines between them.
pub struct Listed {
    pub topology: Topology,
    pub points: Vec<[f32; 3]>,
    pub corners: Vec<u32>,
    /// Polygons, or strips of lines.
    pub faces: Vec<Face>,
    /// The slot of each face, of which a hole has none.
    pub face_slots: Vec<Option<u32>>,
    pub is_left_handed: bool,
    pub is_smooth: bool,
    pub normals: Option<Primvar<3>>,
    /// By the names that maps ask for. The set for any other name is under the empty one.
    pub uvs: BTreeMap<String, Primvar<2>>,
    /// For each slot.
    pub paints: Vec<Paint>,
    pub rig: Rig,
}

/// The primvars that give a slot its colour and its opacity.
#[derive(Default)]
pub struct Paint(pub Option<Primvar<3>>, pub Option<Primvar<1>>);

impl<'a> Walker<'a> {
    pub fn add_geometry(&mut self, prim: &Prim<'a>, own: usize, inherited: &Inherited) -> Result<()> {
        let is_shape = shapes::KINDS.contains(&&*prim.kind);
        let Some(topology) = topology(prim)?.or(is_shape.then_some(Topology::Triangles)) else { return Ok(()) };
        let mut slots = vec![self.materials.recipe(prim, inherited.binding.as_ref())?];
        let mut subsets = Vec::new();
        for child in prim.children()? {
            let (subset, mut inherited) = (prim.other(child.path())?, inherited.clone());
            let whole = inherited.binding.clone();
            inherited.bind(&subset)?;
            let is_of_faces = subset.kind == "GeomSubset" && subset.word("elementType")?.is_none_or(|it| it == "face");
            if is_of_faces && prim.kind == "Mesh" && inherited.binding != whole && prim.sure(child.is_active())? {
                slots.push(self.materials.recipe(&subset, inherited.binding.as_ref())?);
                subsets.push(subset);
            }
        }

        let points = prim.samples("points", prim::floats::<3>)?;
        if !is_shape && points.as_ref().is_none_or(|points| points.rest.is_empty()) {
            if points.is_none() && prim.still("points", Some)?.is_some() {
                prim.damaged("its points are not vectors of three numbers, and it is left out")?;
            }
            return Ok(());
        }
        let weights = self.weights(prim, points.as_ref(), inherited)?;
        let key = (prim.path().clone(), inherited.skeleton.clone(), slots.clone());
        let index = match self.geometries.get(&key) {
            Some(&index) => index,
            None => {
                let (form, offset) = match points.filter(|_| !is_shape) {
                    Some(points) => {
                        let rig = self.rig(prim, &points, inherited)?;
                        match self.listed(prim, topology, points, rig, &subsets, &slots)? {
                            Some((listed, offset)) => (Form::Listed(Box::new(listed)), offset),
                            None => return Ok(()),
                        }
                    }
                    None => shapes::shape(prim).map(|(mesh, turn)| (Form::Ready(mesh), turn))?,
                };
                if let Form::Ready(mesh) = &form {
                    self.context.spend_on_geometry(4 * size_of_val(mesh.positions()) as u64)?;
                }
                // Few programs say that a surface has two sides, and fewer viewers cull one that does not say.
                let is_double_sided = prim.number("doubleSided")? != Some(0.0);
                self.tree.geometries.push(Geometry { form, slots, offset, is_double_sided });
                *self.geometries.entry(key).or_insert(self.tree.geometries.len() - 1)
            }
        };

        let offset = self.tree.geometries[index].offset;
        let (color, opacity) =
            (inherited.color.map(|it| it.map(f32::from_bits)), inherited.opacity.map(f32::from_bits));
        let skin = if is_shape { None } else { self.skin(prim, offset, inherited)? };
        let role = Role::Drawn(Box::new(Drawn { geometry: index, color, opacity, skin, weights }));
        if offset.to_rows() == Transform::IDENTITY.to_rows() {
            self.tree.items[own].role = role;
            self.tree.branches[own].parts = self.tree.geometries[index].slots.len() as u64;
        } else {
            self.tree.add(Some(own), Item { name: prim.name().to_owned(), role, ..Item::at(offset) });
        }
        Ok(())
    }

    fn listed(
        &self,
        prim: &Prim<'a>,
        topology: Topology,
        points: Samples<Vec<[f32; 3]>>,
        rig: Rig,
        subsets: &[Prim<'a>],
        slots: &[Option<usize>],
    ) -> Result<Option<(Listed, Transform)>> {
        let (points, offset) = recenter(points.rest, self.context)?;
        let Some((corners, faces)) = faces(prim, points.len())? else { return Ok(None) };
        self.context.spend_on_geometry((size_of_val(&*points) + 4 * corners.len() + 16 * faces.len()) as u64)?;
        let counts = Counts { faces: faces.len(), points: points.len(), corners: corners.len() };

        let mut face_slots = vec![Some(0); faces.len()];
        let lists = subsets.iter().zip(1..).map(|(subset, slot)| (subset, "indices", Some(slot)));
        for (holder, name, slot) in lists.chain([(prim, "holeIndices", None)]) {
            let listed = holder.still(name, prim::indices)?.unwrap_or_default();
            if listed.iter().any(|&face| face as usize >= faces.len()) {
                holder.damaged(format!("its {name} name faces that the mesh does not have"))?;
            }
            listed
                .iter()
                .filter(|&&face| (face as usize) < faces.len())
                .for_each(|&face| face_slots[face as usize] = slot);
        }

        let mut normals = None;
        for name in ["primvars:normals", "normals"].into_iter().filter(|_| topology != Topology::Lines) {
            normals = normals.map_or_else(|| Primvar::read(prim, name, counts), |found| Ok(Some(found)))?;
        }
        // With normals and no scheme, the default scheme is an oversight.
        let scheme = prim.word("subdivisionScheme")?;
        let is_subdivided = scheme.map_or(normals.is_none(), |scheme| scheme != "none" && scheme != "bilinear");
        if is_subdivided && prim.kind == "Mesh" {
            self.context.ignore("subdivision is not drawn; the control mesh stands in")?;
        }

        let mut listed = Listed {
            topology,
            points,
            corners,
            faces,
            face_slots,
            is_left_handed: prim.word("orientation")?.as_deref() == Some("leftHanded"),
            is_smooth: is_subdivided,
            normals,
            uvs: BTreeMap::new(),
            paints: Vec::new(),
            rig,
        };
        for slot in slots {
            let wanted = slot.map(|recipe| self.materials.primvars(recipe));
            listed.read_primvars(prim, wanted, counts)?;
        }
        Ok(Some((listed, offset)))
    }
}

impl Listed {
    /// Reads what a slot's material asks for: sets of UVs, and the primvars of its colour and opacity.
    fn read_primvars(
        &mut self,
        prim: &Prim<'_>,
        wanted: Option<(Vec<&str>, &[Option<String>; 2])>,
        counts: Counts,
    ) -> Result<()> {
        let has = |name: &&str| prim.names.contains(&format!("primvars:{name}"));
        let names = wanted.iter().flat_map(|(sets, _)| sets).copied().filter(has).map(|name| (name, name));
        let usual = USUAL_UVS.into_iter().find(has).or_else(|| {
            let is_uv = |name: &&String| {
                let kind = prim.metadata(name, "typeName").ok().flatten();
                kind.as_ref().and_then(prim::text).is_some_and(|kind| kind.starts_with("texCoord2"))
            };
            prim.names.iter().filter(|name| name.starts_with("primvars:")).find(is_uv)?.strip_prefix("primvars:")
        });
        for (key, name) in names.filter(|&(name, _)| Some(name) != usual).chain(usual.map(|name| ("", name))) {
            if !self.uvs.contains_key(key) {
                let set = Primvar::read(prim, &format!("primvars:{name}"), counts)?;
                self.uvs.extend(set.map(|set| (key.to_owned(), set)));
            }
        }

        let display = [Some("displayColor".to_owned()), Some("displayOpacity".to_owned())];
        let [color, opacity] = wanted.as_ref().map_or(&display, |(_, paint)| paint);
        let named = |name: &Option<String>| format!("primvars:{}", name.as_deref().unwrap_or_default());
        let mut paint =
            Paint(Primvar::read(prim, &named(color), counts)?, Primvar::read(prim, &named(opacity), counts)?);
        // With no material, a constant is the colour of the plastic.
        if wanted.is_none() {
            paint.0.take_if(|primvar| primvar.rate == Rate::Constant);
            paint.1.take_if(|primvar| primvar.rate == Rate::Constant);
        }
        self.paints.push(paint);
        Ok(())
    }
}

/// What a prim's points are drawn as, if it has any.
fn topology(prim: &Prim<'_>) -> Result<Option<Topology>> {
    let stand_in = |message, topology| prim.context.ignore(message).map(|()| Some(topology));
    match &*prim.kind {
        "Mesh" => Ok(Some(Topology::Triangles)),
        "Points" => Ok(Some(Topology::Points)),
        "NurbsPatch" => stand_in("NURBS patches are drawn as the net of their control points", Topology::Triangles),
        "BasisCurves" | "NurbsCurves" | "HermiteCurves" => {
            stand_in("curves are drawn as thin lines through their control points", Topology::Lines)
        }
        _ => Ok(None),
    }
}

/// The corners and the faces, unless they do not fit each other or the points.
fn faces(prim: &Prim<'_>, points: usize) -> Result<Option<(Vec<u32>, Vec<Face>)>> {
    let list = |name| prim.still(name, prim::indices).map(Option::unwrap_or_default);
    let (corners, sizes) = match &*prim.kind {
        "Mesh" => (list("faceVertexIndices")?, list("faceVertexCounts")?),
        "Points" => ((0..points as u32).collect(), vec![points as u32]),
        "NurbsPatch" => {
            let across = prim.number("uVertexCount")?.unwrap_or_default().max(1.0) as u32;
            let firsts =
                (0..(points as u32).saturating_sub(across.saturating_add(1))).filter(|at| (at + 1) % across != 0);
            let corners: Vec<u32> = firsts.flat_map(|at| [at, at + 1, at + across + 1, at + across]).collect();
            let sizes = vec![4; corners.len() / 4];
            (corners, sizes)
        }
        _ => ((0..points as u32).collect(), list("curveVertexCounts")?),
    };
    let needed: u64 = sizes.iter().map(|&size| u64::from(size)).sum();
    let fault = match corners.iter().find(|&&point| point as usize >= points) {
        Some(&point) => format!("it uses point {}, but has only {points}", point as i32),
        None if needed != corners.len() as u64 => {
            format!("its counts call for {needed} indices, but it has {}", corners.len())
        }
        None => {
            let face = |next: &mut u32, &size: &u32| Some(Face { first: std::mem::replace(next, *next + size), size });
            return Ok(Some((corners, sizes.iter().scan(0, face).collect())));
        }
    };
    prim.damaged(format!("{fault}, and is left out")).map(|()| None)
}
