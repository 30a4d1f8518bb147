//! A count of what the layers so far will compose to. A few references that each name the next twice stand for
//! billions of prims, and openusd would set about making them.
//!
//! Arcs within a stack of sublayers are followed without our knowing, so each stack is counted as soon as it is whole.
//! For an arc to another file, openusd asks us each time. All is counted again once it has done as much work as that
//! takes, so neither the counting nor what slips by in between grows faster than the layers do.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io::Cursor;

use memchr::memmem;
use openusd::sdf::{AbstractData, ListOp, Path, SpecType, Value};
use openusd::usdc::CrateData;

use super::checks::check_path;
use super::{DEEPEST, binary, prim, text};
use crate::Limits;
use crate::error::Result;
use crate::options::within;

const FIELDS: [&str; 4] = ["references", "payload", "inheritPaths", "specializes"];
/// A text layer that has none of these has no arcs, and is not parsed for them.
const KEYWORDS: [&str; 5] = ["references", "payload", "inherits", "specializes", "subLayers"];
/// The most arcs that may lead on from one prim.
const MOST_ARCS: u64 = 1 << 14;

/// A reference, payload, inheritance or specialisation.
struct Arc {
    from: usize,
    /// Empty for its own layer.
    layer: String,
    /// Empty for that layer's default prim.
    path: String,
    is_in_variant: bool,
}

#[derive(Default)]
struct Spec {
    arcs: Vec<Arc>,
    is_instance: bool,
}

#[derive(Default)]
struct Layer {
    default_prim: String,
    sublayers: Vec<String>,
    /// By their paths without variants.
    specs: BTreeMap<String, Spec>,
}

#[derive(Default)]
pub struct Arcs {
    layers: BTreeMap<usize, Layer>,
    specs: usize,
    /// The layers whose sublayers have not all been read, in the order that they came.
    unfinished: Vec<usize>,
    /// For a layer, the most that an arc to it can bring from its own stack.
    weights: HashMap<usize, u64>,
    /// The weights of the arcs that were followed since all was last counted.
    followed: u64,
    /// The numbers of layers and of names at that time.
    counted: [usize; 2],
}

/// The file that a name in a layer stands for, if openusd has asked for it.
pub type Names = HashMap<(usize, String), usize>;

impl Arcs {
    /// Takes in a layer that has been checked. If it cannot be parsed, that is reported when openusd fails to.
    pub fn add(&mut self, index: usize, bytes: &[u8]) -> Result<()> {
        let layer = if bytes.starts_with(binary::MAGIC) {
            CrateData::open(Cursor::new(bytes), true).ok().map(|data| Layer::new(index, &data))
        } else {
            let has_arcs = KEYWORDS.iter().any(|word| memmem::find(bytes, word.as_bytes()).is_some());
            has_arcs.then(|| text::parse(bytes).ok()).flatten().map(|data| Layer::new(index, &data))
        };
        let Some(layer) = layer else { return Ok(()) };
        let targets = layer.specs.values().flat_map(|spec| &spec.arcs).map(|arc| &arc.path);
        targets.chain([&layer.default_prim]).try_for_each(|path| check_path(path))?;
        self.specs += layer.specs.len();
        self.layers.insert(index, layer);
        self.unfinished.push(index);
        Ok(())
    }

    /// Counts each stack that has become whole. `is_read` tells whether a file has been read, or has failed to be.
    pub fn count_stacks(&mut self, names: &Names, is_read: impl Fn(usize) -> bool, limits: &Limits) -> Result<()> {
        while let Some(&top) = self.unfinished.last() {
            // What an expression stands for is not known here.
            let is_settled =
                |name: &String| name.starts_with('`') || names.get(&(top, name.clone())).is_some_and(|&it| is_read(it));
            if !self.layers[&top].sublayers.iter().rev().all(is_settled) {
                break;
            }
            self.unfinished.pop();
            let weight = Count::new(&self.layers, &self.stack(top, names), names).check(limits)?;
            self.weights.insert(top, weight);
        }
        Ok(())
    }

    /// Notes that openusd is following a name to this file.
    pub fn follow(&mut self, index: usize, names: &Names, limits: &Limits) -> Result<()> {
        self.followed = self.followed.saturating_add(self.weights.get(&index).map_or(1, |&weight| weight.max(1)));
        let known = [self.layers.len(), names.len()];
        if self.followed >= self.specs as u64 && known != self.counted {
            (self.followed, self.counted) = (0, known);
            Count::new(&self.layers, &Vec::from_iter(self.layers.keys().copied()), names).check(limits)?;
        }
        Ok(())
    }

    /// A layer, and then its sublayers at any depth.
    fn stack(&self, top: usize, names: &Names) -> Vec<usize> {
        let (mut stack, mut seen, mut pending) = (Vec::new(), BTreeSet::new(), vec![top]);
        while let Some(index) = pending.pop() {
            if let Some(layer) = self.layers.get(&index).filter(|_| seen.insert(index)) {
                stack.push(index);
                pending.extend(layer.sublayers.iter().filter_map(|name| names.get(&(index, name.clone()))));
            }
        }
        stack
    }
}

fn items<T: Default + Clone + PartialEq>(list: ListOp<T>) -> impl Iterator<Item = T> {
    [list.explicit_items, list.added_items, list.prepended_items, list.appended_items].into_iter().flatten()
}

impl Layer {
    fn new(index: usize, data: &dyn AbstractData) -> Self {
        let field = |path: &Path, name: &str| data.try_field(path, name).ok().flatten().map(|value| value.into_owned());
        let mut layer = Self::default();
        if let Some(name) = field(&Path::abs_root(), "defaultPrim").as_ref().and_then(prim::text) {
            layer.default_prim = format!("/{}", name.trim_start_matches('/'));
        }
        if let Some(Value::StringVec(names)) = field(&Path::abs_root(), "subLayers") {
            layer.sublayers = names;
        }
        let is_prim = |path: &Path| matches!(data.spec_type(path), Some(SpecType::Prim | SpecType::Variant));
        for path in data.spec_paths().into_iter().filter(is_prim) {
            let spec = layer.specs.entry(path.strip_all_variant_selections().as_str().to_owned()).or_default();
            spec.is_instance |= field(&path, "instanceable") == Some(Value::Bool(true));
            let is_in_variant = path.contains_prim_variant_selection();
            let arc = |layer, path: Path| Arc { from: index, layer, path: path.as_str().to_owned(), is_in_variant };
            for value in FIELDS.iter().filter_map(|name| field(&path, name)) {
                match value {
                    Value::ReferenceListOp(list) => {
                        spec.arcs.extend(items(list).map(|it| arc(it.asset_path, it.prim_path)))
                    }
                    Value::PayloadListOp(list) => {
                        spec.arcs.extend(items(list).map(|it| arc(it.asset_path, it.prim_path)))
                    }
                    Value::Payload(it) => spec.arcs.push(arc(it.asset_path, it.prim_path)),
                    Value::PathListOp(list) => spec.arcs.extend(items(list).map(|path| arc(String::new(), path))),
                    _ => {}
                }
            }
        }
        layer
    }
}

struct Count<'a> {
    layers: &'a BTreeMap<usize, Layer>,
    names: &'a Names,
    /// For each layer, the first that has it among its sublayers, at any depth, or else itself.
    roots: HashMap<usize, usize>,
    /// The layers under each root.
    stacks: HashMap<usize, Vec<&'a Layer>>,
    known: HashMap<(usize, &'a str, bool), u64>,
}

impl<'a> Count<'a> {
    /// Only the `chosen` layers count. Each comes before its sublayers.
    fn new(layers: &'a BTreeMap<usize, Layer>, chosen: &[usize], names: &'a Names) -> Self {
        let (roots, stacks, known) = Default::default();
        let mut count = Self { layers, names, roots, stacks, known };
        for &index in chosen {
            let (root, layer) = (*count.roots.entry(index).or_insert(index), &layers[&index]);
            count.stacks.entry(root).or_default().push(layer);
            for sublayer in layer.sublayers.iter().filter_map(|name| names.get(&(index, name.clone()))) {
                count.roots.entry(*sublayer).or_insert(root);
            }
        }
        count
    }

    /// Holds each prim to the limits, and returns the most arcs that lead on from one.
    fn check(mut self, limits: &Limits) -> Result<u64> {
        let (layers, mut most) = (self.layers, 0);
        let counted = BTreeSet::from_iter(self.roots.keys().copied());
        for (&index, layer) in counted.iter().filter_map(|index| layers.get_key_value(index)) {
            for (path, _) in layer.specs.iter().filter(|(_, spec)| !spec.arcs.is_empty()) {
                most = most.max(self.size(index, path, false, 0));
                within(most, "arcs from one prim", MOST_ARCS, "the most that is read")?;
                within(self.size(index, path, true, 0), "instances", limits.instances, "instances")?;
            }
        }
        Ok(most)
    }

    /// The arcs that lead on from a prim; or with `is_deep`, the prims that it brings, but for those of instances and
    /// variants. A cycle counts as nothing, and is left for openusd to name.
    fn size(&mut self, layer: usize, path: &'a str, is_deep: bool, depth: usize) -> u64 {
        let Some(&root) = self.roots.get(&layer).filter(|_| depth < DEEPEST) else { return 0 };
        if let Some(&size) = self.known.get(&(root, path, is_deep)) {
            return size;
        }
        self.known.insert((root, path, is_deep), 0);
        let (mut size, mut arcs) = (0_u64, Vec::new());
        for layer in self.stacks.get(&root).into_iter().flatten() {
            // The character after the slash ends the range of a path's descendants.
            let below =
                layer.specs.range(format!("{path}/")..format!("{path}0")).map(|(_, spec)| spec).take_while(|_| is_deep);
            for spec in layer.specs.get(path).into_iter().chain(below) {
                size += 1;
                arcs.extend(spec.arcs.iter().filter(|arc| !is_deep || !arc.is_in_variant && !spec.is_instance));
            }
        }
        for arc in arcs {
            let target =
                if arc.layer.is_empty() { Some(&arc.from) } else { self.names.get(&(arc.from, arc.layer.clone())) };
            if let Some((&index, layer)) = target.and_then(|index| self.layers.get_key_value(index)) {
                let path = if arc.path.is_empty() { &layer.default_prim } else { &arc.path };
                size = size.saturating_add(self.size(index, path, is_deep, depth + 1));
            }
        }
        self.known.insert((root, path, is_deep), size);
        size
    }
}
