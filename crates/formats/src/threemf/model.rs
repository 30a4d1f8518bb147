//! One model part of a 3MF package: its objects, properties and build.

use zscale_geometry::Transform;

use super::lattice::Lattice;
use super::namespaces::{Namespaces, Standing};
use super::package::{self, Package, Tag, Xml, index, parse_numbers};
use super::properties::{Paint, Properties};
use super::slicers::{self, Settings};
use crate::context::Context;
use crate::error::Result;
use crate::text::{self, quoted};
use crate::{LoadError, WarningKind, options};

/// A use of an object, by the build or by another object.
pub struct Reference {
    /// The key of the part that holds the object.
    pub part: String,
    pub object: u32,
    pub transform: Transform,
}

#[derive(Default)]
pub struct Object {
    pub id: u32,
    pub name: String,
    /// Whether its type is `other`, which no build may use.
    pub is_other: bool,
    pub positions: Vec<[f64; 3]>,
    pub indices: Vec<u32>,
    /// By triangle; those without paint at the end are left off.
    pub paints: Vec<Option<Paint>>,
    pub default_paint: Option<Paint>,
    /// The triangles that were painted in a slicer, in rising order, each with its code.
    pub strokes: Vec<(u32, Box<[u8]>)>,
    pub lattice: Option<Lattice>,
    pub components: Vec<Reference>,
    /// Cura keeps them here; other slicers have a part for them.
    pub settings: Settings,
}

#[derive(Default)]
pub struct Model {
    /// The length of the part's unit.
    pub metres: f64,
    /// The program that wrote it, with its version.
    pub application: String,
    pub objects: Vec<Object>,
    pub properties: Properties,
    pub build: Vec<Reference>,
}

pub fn read(package: &mut Package<'_>, key: &str, context: &Context<'_>) -> Result<Model> {
    let mut reader = Reader { model: Model::default(), key, context, uses: 0, in_build: false, metadata: None };
    let mut namespaces = Namespaces::default();
    // How deep we are within an element that is not ours.
    let mut foreign = 0_usize;
    package.events(key, |event| match event {
        Xml::Open(tag) => {
            let (address, standing) = namespaces.enter(&tag.start);
            if foreign == 0 && standing == Standing::Read {
                return reader.open(&Tag { start: tag.start, namespaces: Some(&namespaces) }, &namespaces);
            }
            foreign += 1;
            match standing {
                Standing::Slices if foreign == 1 => {
                    context.ignore("slice stacks are not drawn, only the objects' meshes")
                }
                Standing::Unread if foreign == 1 => context.ignore(format!("the extension {address} is not drawn")),
                _ => Ok(()),
            }
        }
        Xml::Close => {
            namespaces.leave();
            foreign = foreign.saturating_sub(1);
            reader.metadata = None;
            Ok(())
        }
        Xml::Text(text) => {
            reader.text(text);
            Ok(())
        }
        Xml::DocumentType => {
            context.warn(WarningKind::Damaged, LoadError::malformed("3MF allows no DTD; it is ignored"))
        }
    })?;
    if reader.model.metres == 0.0 {
        return Err(LoadError::malformed(format!("{} in the archive has no <model>", quoted(key.as_bytes()))));
    }
    Ok(reader.model)
}

struct Reader<'a> {
    model: Model,
    key: &'a str,
    context: &'a Context<'a>,
    /// Objects, components and items so far.
    uses: u64,
    in_build: bool,
    /// The name of the `<metadata>` whose text comes next.
    metadata: Option<String>,
}

impl Reader<'_> {
    fn object(&mut self) -> Result<&mut Object> {
        self.model.objects.last_mut().ok_or_else(|| LoadError::malformed("this belongs in an <object>"))
    }

    fn open(&mut self, tag: &Tag<'_>, namespaces: &Namespaces) -> Result<()> {
        let (context, key) = (self.context, self.key);
        match tag.name() {
            b"vertex" => {
                self.object()?.positions.push(tag.numbers(["x", "y", "z"])?);
                return context.spend_on_geometry(24);
            }
            b"triangle" => return self.object()?.triangle(tag, context),
            b"model" => {
                check_extensions(tag, namespaces)?;
                self.model.metres = unit(tag.text("unit").as_deref().unwrap_or("millimeter"))?;
            }
            b"object" => self.model.objects.push(Object::new(tag)?),
            b"component" => self.object()?.components.push(reference(tag, key)?),
            b"build" => self.in_build = true,
            b"item" => self.model.build.push(reference(tag, key)?),
            b"metadata" => self.metadata = tag.text("name"),
            b"beamlattice" => {
                let object = self.object()?;
                object.lattice = Some(Lattice::new(tag, object.default_paint)?);
            }
            b"beam" | b"ball" => {
                let Object { lattice, positions, .. } = self.object()?;
                lattice
                    .as_mut()
                    .ok_or_else(|| LoadError::malformed("this belongs in a <beamlattice>"))?
                    .add(tag, positions)?;
                context.spend_on_geometry(96)?;
            }
            _ => self.model.properties.read(tag, context)?,
        }
        self.uses += u64::from(matches!(tag.name(), b"object" | b"component" | b"item"));
        options::within(self.uses, "objects and uses of them", context.options.limits.instances, "instances")?;
        context.spend_on_geometry(16)
    }

    fn text(&mut self, text: &[u8]) {
        let Some(name) = self.metadata.take().filter(|_| !self.in_build) else { return };
        let value = text::to_string(text.trim_ascii());
        match self.model.objects.last_mut() {
            Some(object) => slicers::cura::set(&mut object.settings, &name, &value),
            None if name == "Application" => self.model.application = value.into_owned(),
            None => {}
        }
    }
}

impl Object {
    fn new(tag: &Tag<'_>) -> Result<Self> {
        let [group, entry] = tag.optional(["pid", "pindex"])?;
        Ok(Self {
            id: tag.index("id")?,
            name: tag.text("name").unwrap_or_default(),
            is_other: tag.text("type").is_some_and(|kind| kind.trim() == "other"),
            default_paint: Paint::new(group, [entry, None, None], None)?,
            ..Self::default()
        })
    }

    fn triangle(&mut self, tag: &Tag<'_>, context: &Context<'_>) -> Result<()> {
        // The last two are Bambu Studio's and PrusaSlicer's names for one thing.
        const NAMES: [&str; 9] = ["v1", "v2", "v3", "pid", "p1", "p2", "p3", "paint_color", "mmu_segmentation"];
        let values = tag.values(NAMES);
        let [a, b, c, group, entries @ ..] = parse_numbers::<7>(&values, &NAMES)?;
        let triangle = self.indices.len() / 3;
        for corner in [a, b, c] {
            let corner = corner.ok_or_else(|| LoadError::malformed("<triangle> needs v1, v2 and v3"))?;
            self.indices.push(vertex(corner, &self.positions)?);
        }
        let mut bytes = 12;
        if let Some(paint) = Paint::new(group, entries, self.default_paint)? {
            bytes += (triangle + 1 - self.paints.len()) * size_of::<Option<Paint>>();
            self.paints.resize(triangle, None);
            self.paints.push(Some(paint));
        }
        if let Some(code) = values[7..].iter().flatten().map(|code| code.trim_ascii()).find(|code| !code.is_empty()) {
            bytes += 24 + code.len();
            self.strokes.push((triangle as u32, code.into()));
        }
        context.spend_on_geometry(bytes as u64)
    }
}

/// A number that must name one of `positions`.
pub fn vertex(number: f64, positions: &[[f64; 3]]) -> Result<u32> {
    match (index(number)?, positions.len()) {
        (vertex, vertices) if (vertex as usize) < vertices => Ok(vertex),
        (vertex, vertices) => {
            Err(LoadError::malformed(format!("vertex {vertex} does not exist: the object has {vertices}")))
        }
    }
}

fn check_extensions(tag: &Tag<'_>, namespaces: &Namespaces) -> Result<()> {
    for prefix in tag.text("requiredextensions").unwrap_or_default().split_whitespace() {
        let meaning = namespaces.meaning(prefix.as_bytes());
        if let (address, Standing::Unread | Standing::Private) = meaning.unwrap_or((prefix, Standing::of(prefix))) {
            return Err(LoadError::unsupported(format!(
                "the file requires the extension {address}, which is not supported"
            )));
        }
    }
    Ok(())
}

fn unit(name: &str) -> Result<f64> {
    Ok(match name.to_ascii_lowercase().replace("tre", "ter").as_str() {
        "micron" => 1e-6,
        "millimeter" => 1e-3,
        "centimeter" => 1e-2,
        "inch" => 0.0254,
        "foot" => 0.3048,
        "meter" => 1.0,
        _ => return Err(LoadError::malformed(format!("{} is not a unit", quoted(name.as_bytes())))),
    })
}

fn reference(tag: &Tag<'_>, key: &str) -> Result<Reference> {
    let written = tag.text("transform").unwrap_or_default();
    let numbers: Option<Vec<f64>> =
        written.split_whitespace().take(13).map(|word| text::number(word.as_bytes())).collect();
    let transform = match numbers.as_deref().map(<[f64]>::as_chunks::<3>) {
        Some(([], [])) => Transform::IDENTITY,
        // 3MF multiplies row vectors, so its rows are our columns.
        Some((&[x, y, z, offset], [])) => Transform::from_columns([x, y, z, offset].map(|[a, b, c]| [a, b, c, 0.0])),
        _ => return Err(LoadError::malformed(format!("transform={} is not 12 numbers", quoted(written.as_bytes())))),
    };
    let part = tag.text("path").map_or_else(|| key.to_owned(), |path| package::key(&path));
    Ok(Reference { part, object: tag.index("objectid")?, transform })
}
