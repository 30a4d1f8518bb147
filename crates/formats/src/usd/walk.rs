//! The prims that are shown, from the root down, with what each hands on to its children.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;
use std::sync::Arc;

use openusd::sdf::{Path, Specifier};
use openusd::usd::{self, Stage};
use zscale_geometry::Transform;
use zscale_scene::motion::{Interpolation, Track};
use zscale_scene::{Lens, LensKind};

use super::DEEPEST;
use super::layers::Layers;
use super::materials::Materials;
use super::prim::{self, Clock, Prim};
use super::skeleton::Skeleton;
use super::transforms;
use super::tree::{Item, Role, Tree};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;

/// About what openusd keeps for each prim that it has composed.
const PRIM_BYTES: u64 = 4096;

/// What a prim takes from those above it. Instances that agree in it are one thing.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Inherited {
    pub binding: Option<Path>,
    /// Whether that binding wins over those below.
    is_binding_strong: bool,
    /// As bits.
    pub color: Option<[u32; 3]>,
    pub opacity: Option<u32>,
    pub skeleton: Option<Path>,
    pub animation: Option<Path>,
    /// The nearest prims that give joint weights, an order of joints and a bind transform.
    pub skin: [Option<Path>; 3],
    pub is_in_skeleton_root: bool,
    is_invisible: bool,
    purpose: Option<String>,
}

/// A prim's path, its skeleton's, and the recipes of its slots.
type GeometryKey = (Path, Option<Path>, Vec<Option<usize>>);

pub struct Walker<'a> {
    pub tree: Tree,
    pub materials: Materials<'a>,
    pub geometries: HashMap<GeometryKey, usize>,
    pub skeletons: HashMap<Path, Option<Rc<Skeleton>>>,
    /// The items of the prototypes so far.
    shared: HashMap<(Path, Inherited), Option<usize>>,
    /// The prims from the root to the one in hand.
    trail: Vec<Path>,
    shown_purposes: [&'static str; 2],
    met_purposes: BTreeSet<String>,
    stage: &'a Stage,
    clock: Clock,
    pub context: &'a Context<'a>,
}

impl Inherited {
    /// Takes up a prim's own material, unless a stronger one is handed down.
    pub fn bind(&mut self, prim: &Prim<'_>) -> Result<()> {
        for name in ["material:binding:preview", "material:binding", "material:binding:full"] {
            if let Some(material) = prim.target(name)?.filter(|_| !self.is_binding_strong) {
                let strength = prim.metadata(name, "bindMaterialAs")?;
                self.is_binding_strong = strength.as_ref().and_then(prim::text) == Some("strongerThanDescendants");
                self.binding = Some(material);
                break;
            }
        }
        if prim.names.iter().any(|name| name.starts_with("material:binding:collection:")) {
            prim.context.ignore("materials that are bound through collections are not drawn")?;
        }
        Ok(())
    }

    fn below(mut self, prim: &Prim<'_>) -> Result<Self> {
        self.bind(prim)?;
        if let Some(&[color]) = prim.still("primvars:displayColor", prim::floats::<3>)?.as_deref() {
            self.color = Some(color.map(f32::to_bits));
        }
        if let Some(&[[opacity]]) = prim.still("primvars:displayOpacity", prim::floats::<1>)?.as_deref() {
            self.opacity = Some(opacity.to_bits());
        }
        self.skeleton = prim.target("skel:skeleton")?.or(self.skeleton);
        self.animation = prim.target("skel:animationSource")?.or(self.animation);
        let names = ["primvars:skel:jointWeights", "skel:joints", "primvars:skel:geomBindTransform"];
        for (holder, _) in self.skin.iter_mut().zip(names).filter(|(_, name)| prim.names.contains(*name)) {
            *holder = Some(prim.path().clone());
        }
        self.is_in_skeleton_root |= prim.kind == "SkelRoot";
        self.purpose = prim.word("purpose")?.or(self.purpose);
        Ok(self)
    }
}

impl<'a> Walker<'a> {
    pub fn new(stage: &'a Stage, layers: &'a Layers, context: &'a Context<'a>) -> Self {
        Self {
            tree: Tree::default(),
            materials: Materials::new(layers),
            geometries: HashMap::new(),
            skeletons: HashMap::new(),
            shared: HashMap::new(),
            trail: Vec::new(),
            shown_purposes: ["default", "render"],
            met_purposes: BTreeSet::new(),
            stage,
            clock: Clock::of(stage),
            context,
        }
    }

    /// A stage that has only proxies shows those.
    pub fn walk(mut self, root: Transform) -> Result<Tree> {
        let top = Prim::new(self.stage.prim(Path::abs_root()), self.clock, self.context)?;
        for purpose in ["render", "proxy"] {
            if self.tree.geometries.is_empty() && (purpose == "render" || self.met_purposes.contains(purpose)) {
                (self.tree, self.shown_purposes[1]) = (Tree::default(), purpose);
                self.shared.clear();
                let root = self.tree.add(None, Item::at(root));
                self.children(&top, root, &Inherited::default())?;
            }
        }
        (self.tree.recipes, self.tree.pictures) = self.materials.finish();
        Ok(self.tree)
    }

    fn children(&mut self, prim: &Prim<'a>, parent: usize, inherited: &Inherited) -> Result<()> {
        for child in prim.children()? {
            if prim.sure(child.specifier())? == Some(Specifier::Def) && prim.sure(child.is_active())? {
                self.visit(child, Some(parent), inherited)?;
            }
        }
        Ok(())
    }

    /// The item of a prototype, which is made once for all that inherit the same.
    pub fn prototype(&mut self, path: &Path, inherited: &Inherited) -> Result<Option<usize>> {
        let key = (path.clone(), inherited.clone());
        if let Some(&item) = self.shared.get(&key) {
            return Ok(item);
        }
        let item = self.visit(self.stage.prim(path.clone()), None, inherited)?;
        self.shared.insert(key, item);
        Ok(item)
    }

    /// Adds a prim and what is under it, and returns its outermost item.
    fn visit(&mut self, prim: usd::Prim, parent: Option<usize>, inherited: &Inherited) -> Result<Option<usize>> {
        let limits = &self.context.options.limits;
        within(self.trail.len() as u64 + 1, "levels of nodes", limits.node_depth.into(), "node_depth")?;
        within(self.trail.len() as u64 + 1, "levels of prims", DEEPEST as u64, "the most that is read")?;
        within(self.tree.items.len() as u64, "instances", limits.instances, "instances")?;
        self.context.spend_on_geometry(PRIM_BYTES)?;
        let prim = Prim::new(prim, self.clock, self.context)?;
        if self.trail.contains(prim.path()) {
            return Err(prim.fault("it is among its own prototypes: the prims form a cycle"));
        }
        if matches!(&*prim.kind, "Material" | "Shader" | "NodeGraph" | "GeomSubset" | "SkelAnimation" | "BlendShape") {
            return Ok(None);
        }
        let mut inherited = inherited.clone().below(&prim)?;
        let chain = if prim.composed.is_prototype() { vec![Item::default()] } else { transforms::chain(&prim)? };
        let (is_visible, switch) = visibility(&prim)?;
        inherited.is_invisible |= !is_visible && switch.is_none();
        // An invisible skeleton still moves its skins.
        if inherited.is_invisible && !inherited.is_in_skeleton_root {
            return Ok(None);
        }
        let (outermost, mut own) = (self.tree.items.len(), parent);
        for item in chain {
            own = Some(self.tree.add(own, item));
        }
        let own = own.unwrap_or(outermost);
        self.tree.items[own].switch = switch.map(|track| (is_visible, track));
        if !prim.composed.is_prototype() {
            self.tree.items[own].name = prim.name().to_owned();
        }

        self.trail.push(prim.path().clone());
        self.content(&prim, own, &inherited)?;
        if let Some(prototype) = prim.sure(prim.composed.prototype())? {
            let prototype = self.prototype(&prototype, &inherited)?;
            prototype.into_iter().for_each(|prototype| self.tree.adopt(Some(own), prototype));
        } else if prim.kind != "PointInstancer" {
            self.children(&prim, own, &inherited)?;
        }
        self.trail.pop();
        Ok(Some(outermost))
    }

    fn content(&mut self, prim: &Prim<'a>, own: usize, inherited: &Inherited) -> Result<()> {
        let purpose = inherited.purpose.as_deref().unwrap_or("default");
        self.met_purposes.insert(purpose.to_owned());
        match &*prim.kind {
            "SkelRoot" => self.tree.items[own].role = Role::SkeletonRoot,
            "Skeleton" => self.add_joints(prim, own, inherited)?,
            "Camera" => self.tree.items[own].role = lens(prim)?.map_or(Role::Group, |it| Role::Camera(Box::new(it))),
            _ if inherited.is_invisible => {}
            "PointInstancer" => self.add_instances(prim, own, inherited)?,
            _ if !self.shown_purposes.contains(&purpose) => {}
            kind if kind.contains("Light") => self.context.ignore("USD's lights do not shine")?,
            "Volume" | "TetMesh" => self.context.ignore(format!("prims of the type {} are not drawn", prim.kind))?,
            _ => self.add_geometry(prim, own, inherited)?,
        }
        Ok(())
    }
}

/// Whether a prim is visible at rest, and keyframes if that changes.
fn visibility(prim: &Prim<'_>) -> Result<(bool, Option<Arc<Track>>)> {
    let number = |value| prim::text(&value).map(|word| f32::from(word != "invisible"));
    let Some(samples) = prim.samples("visibility", number)? else { return Ok((true, None)) };
    Ok((samples.rest != 0.0, transforms::track(prim, Interpolation::Step, &samples.seconds, samples.values)?))
}

/// Apertures and focal lengths are in tenths of the stage's unit.
fn lens(prim: &Prim<'_>) -> Result<Option<Lens>> {
    let aperture = prim.number("verticalAperture")?.unwrap_or(15.2908);
    let focal_length = prim.number("focalLength")?.unwrap_or(50.0);
    if aperture <= 0.0 || focal_length <= 0.0 {
        return prim.damaged("the camera has no usable lens, and is left out").map(|()| None);
    }
    let mut lens = Lens::new(match prim.word("projection")?.as_deref() {
        Some("orthographic") => LensKind::Ortho(aperture / 10.0),
        _ => LensKind::Fov(2.0 * libm::atan2(aperture / 2.0, focal_length).to_degrees()),
    });
    lens.name = prim.name().to_owned();
    lens.aspect = Some(prim.number("horizontalAperture")?.unwrap_or(20.955) / aperture).filter(|&it| it > 0.0);
    Ok(Some(lens))
}
