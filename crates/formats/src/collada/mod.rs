//! COLLADA 1.4 and 1.5. Only what the scene shows is parsed beyond its XML.

#![expect(
    clippy::mutable_key_type,
    reason = "an element is ordered by its index, not by its document's table of lines"
)]

mod animations;
mod backs;
mod blender;
mod controllers;
mod curves;
mod effects;
mod geometry;
mod instances;
mod materials;
mod nodes;
mod numbers;
mod optics;
mod primitives;
mod sources;
mod transforms;

use zscale_geometry::Transform;
use zscale_scene::{Node, Scene};

use self::nodes::Tree;
use crate::context::Context;
use crate::error::Result;
use crate::source::Source;
use crate::text::{self, quoted};
use crate::xml::{Document, Element};
use crate::{LoadError, LoadErrorKind, WarningKind};

/// What every step needs.
struct File<'a> {
    root: Element<'a>,
    author: Author,
    /// The length of the file's unit.
    metres: f64,
    context: &'a Context<'a>,
}

/// The exporters that mean something of their own by the same numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Author {
    SketchUp,
    /// From 2.80 on. Its lights are in watts, and [`blender`] has the rest.
    Blender,
    Other,
}

pub(crate) fn read(source: &Source<'_>, context: &Context<'_>) -> Result<Scene> {
    let (bytes, omissions) = text::abridge(source, &numbers::LISTS)?;
    let bytes = text::to_utf8(&bytes);
    let text = text::to_string(&bytes);
    let mut document = Document::parse(&text, context)?;
    document.omissions = omissions;
    let file = File::new(document.root(), context)?;

    let mut scene = Scene::new();
    let top = scene.add_node(Node::default().at(file.upright()? * Transform::scale([file.metres; 3])));
    let tree = Tree::place(top, &mut scene, &file)?;
    let morphs = instances::place(&tree, &mut scene, &file)?;
    if file.author == Author::SketchUp {
        backs::separate(&mut scene);
    }
    animations::read(&tree, &morphs, &mut scene, &file)?;
    scene.deform();
    optics::place(&tree, &mut scene, &file)?;
    Ok(scene)
}

impl<'a> File<'a> {
    fn new(root: Element<'a>, context: &'a Context<'a>) -> Result<Self> {
        if root.tag() != "COLLADA" {
            let message = format!("it is an XML document whose root is <{}>, not <COLLADA>", root.tag());
            return Err(root.report(LoadErrorKind::Unsupported, message));
        }
        let tool = root.child("asset").and_then(|asset| asset.within("authoring_tool").next());
        let mut file = Self { root, author: Author::new(tool.map_or(&[], Element::content)), metres: 1.0, context };
        if let Some(unit) = file.asset("unit")
            && let Some(written) = unit.get("meter")
        {
            match text::number(written).filter(|metres| (1e-30..=1e30).contains(metres)) {
                Some(metres) => file.metres = metres,
                None => file.damaged(unit.error(format!("meter={} is not a length; 1 is taken", quoted(written))))?,
            }
        }
        Ok(file)
    }

    fn asset(&self, tag: &'static str) -> Option<Element<'a>> {
        self.root.child("asset")?.child(tag)
    }

    /// The turn that takes the file's right, up and front to +X, +Y and +Z, by the table under `<up_axis>`.
    fn upright(&self) -> Result<Transform> {
        let Some(axis) = self.asset("up_axis").filter(|_| self.context.options.stated_axis().is_none()) else {
            return Ok(Transform::IDENTITY);
        };
        let [right, up, front] = match &*axis.content().to_ascii_uppercase() {
            b"X_UP" => [[0.0, -1.0, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0]],
            b"Z_UP" => [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 0.0]],
            b"Y_UP" | b"" => return Ok(Transform::IDENTITY),
            _ => {
                let cause = axis.error(format!("{} is not X_UP, Y_UP or Z_UP; Y is taken", quoted(axis.content())));
                return self.damaged(cause).map(|()| Transform::IDENTITY);
            }
        };
        Ok(Transform::from_rows([right, up, front, [0.0, 0.0, 0.0, 1.0]]))
    }

    fn missing(&self, cause: LoadError) -> Result<()> {
        self.context.warn(WarningKind::Missing, cause)
    }

    fn damaged(&self, cause: LoadError) -> Result<()> {
        self.context.warn(WarningKind::Damaged, cause)
    }

    fn ignore(&self, element: Element<'_>, message: impl AsRef<str>) -> Result<()> {
        self.context.warn(WarningKind::Ignored, element.report(LoadErrorKind::Unsupported, message))
    }
}

impl Author {
    fn new(tool: &[u8]) -> Self {
        let tool = text::to_string(tool);
        let version = || {
            let mut numbers = tool.strip_prefix("Blender ")?.split(['.', ' ']).map(str::parse::<u32>);
            Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
        };
        match version() {
            Some(version) if version >= (2, 80) => Self::Blender,
            _ if tool.contains("SketchUp") => Self::SketchUp,
            _ => Self::Other,
        }
    }
}
