//! The blocks of an OBJ file joined: whole lists, indices that count from the file's start, and runs of like faces.

use std::collections::HashMap;
use std::ops::Range;

use zscale_geometry::Topology;

use super::statements::{self, ABSENT, Block, Change, NO_COLOR, RELATIVE, Reach};
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::text::{self, Blocks, quoted};
use crate::{LoadError, Place, WarningKind, options, surface};

/// An index that names nothing.
pub const NONE: u32 = u32::MAX;
const LIST_NAMES: [&str; 3] = ["vertex", "texture coordinate", "normal"];

/// What holds for a face.
#[derive(Clone, Copy, PartialEq)]
pub struct State {
    /// Into [`Contents::groups`].
    pub group: usize,
    /// Into [`Contents::materials`].
    pub material: Option<usize>,
    pub smoothing: u32,
    pub topology: Topology,
    pub has_normals: bool,
    /// Whether another face is this one's back.
    pub backed: bool,
}

/// Faces that follow one another in one state.
#[derive(Clone)]
pub struct Run {
    pub state: State,
    pub faces: Range<usize>,
    pub corners: Range<usize>,
}

/// A name as written, and the line where it first appears.
pub struct Mention {
    pub name: Vec<u8>,
    pub line: u64,
}

#[derive(Default)]
pub struct Contents {
    /// Linear, or NaN for a vertex without one. Empty if no vertex has one.
    pub colors: Vec<[f32; 4]>,
    pub uvs: Vec<[f32; 2]>,
    pub normals: Vec<[f32; 3]>,
    /// For each corner, its position, texture coordinate and normal. The last two are in range or [`NONE`], and the
    /// lists may end early.
    pub columns: [Vec<u32>; 3],
    /// The number of corners of each face.
    pub sizes: Vec<u32>,
    pub runs: Vec<Run>,
    pub groups: Vec<String>,
    pub materials: Vec<Mention>,
    pub libraries: Vec<Mention>,
}

impl Contents {
    /// The position indices of each of a run's faces.
    pub fn polygons(&self, run: &Run) -> impl Iterator<Item = &[u32]> {
        let mut corners = &self.columns[0][run.corners.clone()];
        self.sizes[run.faces.clone()].iter().filter_map(move |&size| corners.split_off(..size as usize))
    }
}

struct Joiner {
    contents: Contents,
    positions: Vec<[f64; 3]>,
    paint: Vec<[u8; 3]>,
    state: State,
    object: Vec<u8>,
    groups: HashMap<(Vec<u8>, Vec<u8>), usize>,
    materials: HashMap<Vec<u8>, usize>,
    forward: [Reach; 3],
    short_face: Option<u64>,
    skipped: Option<(Vec<u8>, u64)>,
}

/// The file's contents, and its positions.
pub fn read(source: &Source<'_>, start: u64, context: &Context<'_>) -> Result<(Contents, Vec<[f64; 3]>)> {
    let topology = Topology::Triangles;
    let mut joiner = Joiner {
        contents: Contents { groups: vec![String::new()], ..Contents::default() },
        positions: Vec::new(),
        paint: Vec::new(),
        state: State { group: 0, material: None, smoothing: 0, topology, has_normals: false, backed: false },
        object: Vec::new(),
        groups: HashMap::new(),
        materials: HashMap::new(),
        forward: Default::default(),
        short_face: None,
        skipped: None,
    };
    for block in Blocks::new(source, start, statements::cut, statements::parse) {
        let (block, lines) = block?;
        let before = joiner.bytes();
        joiner.add(block, lines, context)?;
        context.spend_on_geometry((joiner.bytes() - before) as u64)?;
        options::within(joiner.groups.len() as u64, "groups", context.options.limits.instances, "instances")?;
    }
    joiner.finish(context)
}

impl Joiner {
    fn bytes(&self) -> usize {
        let Contents { colors, uvs, normals, columns, sizes, runs, .. } = &self.contents;
        let indices = columns.iter().map(Vec::len).sum::<usize>() + sizes.len();
        self.positions.len() * 24
            + (colors.len() + self.paint.len()) * 16
            + uvs.len() * 8
            + normals.len() * 12
            + indices * 4
            + size_of_val(&runs[..])
    }

    fn entries(&self) -> [usize; 3] {
        [self.positions.len(), self.contents.uvs.len(), self.contents.normals.len()]
    }

    fn add(&mut self, block: Block, lines: u64, context: &Context<'_>) -> Result<()> {
        let (entries, faces, corners) = (self.entries(), self.contents.sizes.len(), self.contents.columns[0].len());
        for (list, column) in block.columns.iter().enumerate().filter(|(_, column)| !column.indices.is_empty()) {
            let base = entries[list] as i64;
            if column.backward.distance > base {
                let Reach { written, line, distance } = column.backward;
                let message = format!("only {} come before it", base - distance - written);
                out_of_range(list, written, line + lines, &message, context)?;
            }
            if column.forward.distance > self.forward[list].distance {
                self.forward[list] = Reach { line: column.forward.line + lines, ..column.forward };
            }
            let resolve = |&index: &i64| match index {
                ABSENT => NONE,
                _ => u32::try_from(if index >= RELATIVE / 2 { index - RELATIVE + base } else { index }).unwrap_or(NONE),
            };
            self.contents.columns[list].resize(corners, NONE);
            self.contents.columns[list].extend(column.indices.iter().map(resolve));
        }
        if !block.colors.is_empty() {
            self.contents.colors.resize(entries[0], NO_COLOR);
            self.contents.colors.extend(block.colors);
        }
        self.positions.extend(block.positions);
        self.paint.extend(block.paint);
        self.contents.uvs.extend(block.uvs);
        self.contents.normals.extend(block.normals);
        self.contents.sizes.extend(block.sizes);
        for (change, [face, corner], line) in block.changes {
            self.run_to(faces + face, corners + corner);
            self.apply(change, line + lines);
        }
        self.run_to(self.contents.sizes.len(), self.contents.columns[0].len());
        self.short_face = self.short_face.or(block.short_face.map(|line| line + lines));
        self.skipped = self.skipped.take().or(block.skipped.map(|(keyword, line)| (keyword, line + lines)));
        Ok(())
    }

    /// Puts the faces before `face` that have no run yet in one of the current state.
    fn run_to(&mut self, face: usize, corner: usize) {
        let runs = &mut self.contents.runs;
        let (first_face, first_corner) = runs.last().map_or((0, 0), |run| (run.faces.end, run.corners.end));
        match runs.last_mut() {
            _ if face == first_face => {}
            Some(run) if run.state == self.state => (run.faces.end, run.corners.end) = (face, corner),
            _ => runs.push(Run { state: self.state, faces: first_face..face, corners: first_corner..corner }),
        }
    }

    fn apply(&mut self, change: Change, line: u64) {
        match change {
            Change::Object(name) => {
                self.object = name;
                self.enter_group(Vec::new());
            }
            Change::Group(name) => self.enter_group(name),
            Change::Material(name) => {
                let materials = &mut self.contents.materials;
                self.state.material = Some(*self.materials.entry(name).or_insert_with_key(|name| {
                    materials.push(Mention { name: name.clone(), line });
                    materials.len() - 1
                }));
            }
            Change::Library(name) => self.contents.libraries.push(Mention { name, line }),
            Change::Smoothing(group) => self.state.smoothing = group,
            Change::Shape(topology, has_normals) => {
                (self.state.topology, self.state.has_normals) = (topology, has_normals)
            }
        }
    }

    fn enter_group(&mut self, name: Vec<u8>) {
        // Every group copies its object's name, so an absurdly long one is cut.
        self.object.truncate(256);
        let groups = &mut self.contents.groups;
        self.state.group = *self.groups.entry((self.object.clone(), name)).or_insert_with_key(|(object, group)| {
            groups.push(text::to_string(if group.is_empty() { object } else { group }).into_owned());
            groups.len() - 1
        });
    }

    fn finish(mut self, context: &Context<'_>) -> Result<(Contents, Vec<[f64; 3]>)> {
        for (list, entries) in self.entries().into_iter().enumerate() {
            let Reach { distance, written, line } = self.forward[list];
            if distance > entries as i64 {
                out_of_range(list, written, line, &format!("the file has {entries}"), context)?;
                let column = self.contents.columns[list].iter_mut();
                column.filter(|index| **index as usize >= entries).for_each(|index| *index = NONE);
            }
        }
        if self.contents.normals.is_empty() {
            self.contents.runs.iter_mut().for_each(|run| run.state.has_normals = false);
        }
        if let Some((keyword, line)) = &self.skipped {
            let keyword = quoted(keyword);
            if self.positions.is_empty() {
                let message =
                    format!("it is not OBJ: there is no vertex, and {keyword} is not a statement that is read");
                return Err(LoadError::malformed(message).at(Place::Line(*line)));
            }
            let message =
                format!("{keyword} is skipped, as is any statement that does not give polygons, lines or points");
            context.warn(WarningKind::Ignored, LoadError::unsupported(message).at(Place::Line(*line)))?;
        }
        if let Some(line) = self.short_face {
            let cause = LoadError::malformed("faces with fewer than three corners are left out");
            context.warn(WarningKind::Damaged, cause.at(Place::Line(line)))?;
        }
        let colors = &mut self.contents.colors;
        if !colors.is_empty() {
            let full = surface::full_scale(colors.as_flattened().iter().copied());
            surface::linearize(colors, full);
            colors.resize(self.positions.len(), NO_COLOR);
        } else if self.paint.len() == self.positions.len() {
            let linear = self.paint.iter().map(|color| color.map(surface::linear_byte));
            colors.extend(linear.map(|[red, green, blue]| [red, green, blue, 1.0]));
        }
        Ok((self.contents, self.positions))
    }
}

/// A face cannot do without a position, but it can without the rest.
fn out_of_range(list: usize, written: i64, line: u64, reason: &str, context: &Context<'_>) -> Result<()> {
    let cause = LoadError::malformed(format!("{} {written} does not exist: {reason}", LIST_NAMES[list]));
    let cause = cause.at(Place::Line(line));
    if list == 0 { Err(cause) } else { context.warn(WarningKind::Damaged, cause) }
}
