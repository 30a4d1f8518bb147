//! `<visual>`: the shapes that links show.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::rc::Rc;

use zscale_geometry::{Mesh, Transform, primitives};
use zscale_scene::{MaterialId, Node, NodeId, Part, Scene};

use super::looks::Looks;
use super::meshes::{self, Piece};
use super::values::{list, number, numbers, origin, required};
use super::{packages, unexpanded};
use crate::context::Context;
use crate::error::Result;
use crate::options::within;
use crate::surface::{self, GREY};
use crate::xml::Element;
use crate::{LoadError, LoadErrorKind, WarningKind};

/// Around a sphere or a cylinder. The outline is then within 0.2% of the radius.
const SEGMENTS: u32 = 48;

/// Our cylinders stand along Y, and URDF's along Z.
const Y_TO_Z: [[f64; 4]; 4] = [[1.0, 0.0, 0.0, 0.0], [0.0, 0.0, -1.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 0.0, 1.0]];

/// Hangs each link's shapes below its node. A robot with no visual at all shows its collision shapes.
pub(super) fn place<'a>(
    robot: Element<'a>,
    links: &[Element<'a>],
    nodes: &[NodeId],
    scene: &mut Scene,
    context: &'a Context<'a>,
) -> Result<()> {
    let tag = if links.iter().any(|link| link.child("visual").is_some()) { "visual" } else { "collision" };
    let mut visuals =
        Visuals { scene, context, looks: Looks::new(robot), files: BTreeMap::new(), grey: None, parts: 0 };
    for (link, &node) in links.iter().zip(nodes) {
        link.all(tag).try_for_each(|visual| visuals.place(visual, node))?;
    }
    Ok(())
}

struct Visuals<'a, 's> {
    scene: &'s mut Scene,
    context: &'a Context<'a>,
    looks: Looks<'a>,
    /// Each is read once, even if that fails.
    files: BTreeMap<PathBuf, Result<Rc<[Piece]>>>,
    grey: Option<MaterialId>,
    /// The number placed so far.
    parts: u64,
}

impl<'a> Visuals<'a, '_> {
    fn place(&mut self, visual: Element<'a>, link: NodeId) -> Result<()> {
        let Some(shape) = visual.child("geometry").and_then(|geometry| geometry.children().next()) else {
            return self.context.warn(WarningKind::Damaged, visual.error(format!("<{}> has no shape", visual.tag())));
        };
        let (pieces, placement) = match shape.tag() {
            "mesh" => (self.file(shape)?, origin(visual)? * scale(shape)?),
            _ => (self.primitive(shape)?.into(), origin(visual)?),
        };
        self.parts += pieces.len() as u64;
        within(self.parts, "instances", self.context.options.limits.instances, "instances")?;

        let (name, look) = (visual.name(), visual.child("material"));
        for together in pieces.chunk_by(|first, second| first.transform == second.transform) {
            self.context.spend_on_geometry((size_of::<Node>() + name.len()) as u64)?;
            let mut node = Node::default().named(&name).at(placement * together[0].transform);
            for Piece { part, is_bare, .. } in together {
                let has_uvs = self.scene.mesh(part.mesh).is_some_and(|mesh| mesh.uvs().is_some());
                let given =
                    look.filter(|_| *is_bare).map(|it| self.looks.material(it, has_uvs, self.scene, self.context));
                node.parts.push(Part::new(part.mesh, given.transpose()?.flatten().unwrap_or(part.material)));
            }
            self.scene.add_child(link, node);
        }
        Ok(())
    }

    /// Nothing, with a warning, if it cannot be read.
    fn file(&mut self, mesh: Element<'_>) -> Result<Rc<[Piece]>> {
        let name = required(mesh, "filename", mesh.text("filename"))?;
        if name.contains("${") {
            return Err(unexpanded(mesh));
        }
        let located = packages::locate(&name, self.context).map_err(|error| error.while_reading(&name));
        located
            .and_then(|path| self.read(path))
            .or_else(|error| self.context.warn(WarningKind::Missing, error.at(mesh.place())).map(|()| Rc::from([])))
    }

    fn read(&mut self, path: PathBuf) -> Result<Rc<[Piece]>> {
        let Self { scene, context, looks, files, .. } = self;
        let read = |path: &PathBuf| {
            let retold = |error: LoadError| error.retold(error.to_string());
            let (pieces, texture_bytes) = meshes::read(path, scene, context).map_err(retold)?;
            looks.spend(texture_bytes, context)?;
            Ok(pieces.into())
        };
        files.entry(path).or_insert_with_key(read).clone()
    }

    fn primitive(&mut self, shape: Element<'_>) -> Result<Vec<Piece>> {
        let length = |attribute| required(shape, attribute, number(shape, attribute)?);
        let upright = Transform::from_rows(Y_TO_Z);
        let meshes = match shape.tag() {
            "box" => vec![(primitives::cuboid(required(shape, "size", numbers(shape, "size")?)?), Transform::IDENTITY)],
            "sphere" => vec![(primitives::sphere(length("radius")?, SEGMENTS), upright)],
            "cylinder" => vec![(primitives::cylinder(length("radius")?, length("length")?, SEGMENTS), upright)],
            "capsule" => {
                let (radius, length) = (length("radius")?, length("length")?);
                let end = |z| (primitives::sphere(radius, SEGMENTS), Transform::translation([0.0, 0.0, z]) * upright);
                vec![(primitives::cylinder(radius, length, SEGMENTS), upright), end(length / 2.0), end(-length / 2.0)]
            }
            other => {
                let cause = shape.report(LoadErrorKind::Unsupported, format!("the shape <{other}> is not drawn"));
                return self.context.warn(WarningKind::Ignored, cause).map(|()| Vec::new());
            }
        };
        meshes.into_iter().map(|(mesh, transform)| self.piece(mesh, transform)).collect()
    }

    fn piece(&mut self, mesh: Mesh, transform: Transform) -> Result<Piece> {
        // Normals, tangents and texture coordinates take three times what positions do.
        self.context.spend_on_geometry((4 * size_of_val(mesh.positions()) + size_of_val(mesh.indices())) as u64)?;
        let grey = *self.grey.get_or_insert_with(|| self.scene.add_material(surface::plastic(GREY)));
        Ok(Piece { transform, part: Part::new(self.scene.add_mesh(mesh), grey), is_bare: true })
    }
}

/// One factor stands for all three.
fn scale(mesh: Element<'_>) -> Result<Transform> {
    let factors = match list(mesh, "scale")?.len() {
        1 => number(mesh, "scale")?.map(|factor| [factor; 3]),
        _ => numbers(mesh, "scale")?,
    };
    Ok(factors.map_or(Transform::IDENTITY, Transform::scale))
}
