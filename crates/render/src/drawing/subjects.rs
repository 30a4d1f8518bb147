//! The meshes in view that have lines, and the work of drawing them, in shares.

use std::sync::Arc;

use glam::{DAffine3, Vec4};
use rayon::prelude::*;
use zscale_geometry::{EdgeList, Mesh, Origin, Outline, Topology, Viewpoint};
use zscale_raster::{Cull, Sampling, Shape};
use zscale_scene::{AlphaMode, Material, MeshId};
use zscale_simd::{Instant, Simd};

use super::pen::{self, Pen, Projector};
use super::stretches::Kind;
use super::{Drawing, hatch};
use crate::Stats;
use crate::camera::Camera;
use crate::placement::{DrawError, Faces, Placement, place};
use crate::prepared::Prepared;
use crate::sight::Gaze;

const NODES_IN_A_JOB: usize = 256;

/// Of a model's own lines or points.
const PRIMITIVES_IN_A_SHARE: usize = 1 << 14;

/// Whether a material's texture decides where the surface is. Its triangles' edges may then be nowhere near its outline.
pub(crate) fn is_cut_out(material: &Material) -> bool {
    material.alpha_mode != AlphaMode::Opaque && material.base_color_map.is_some()
}

/// One part of one node.
struct Subject<'a> {
    mesh: &'a Mesh,
    id: MeshId,
    /// To the world's axes, with the eye as the origin.
    world: DAffine3,
    projector: Projector,
    viewpoint: Viewpoint,
    kind: Kind,
}

pub(super) struct Subjects<'a> {
    camera: &'a Camera,
    subjects: Vec<Subject<'a>>,
    /// By the mesh's index.
    outlines: Vec<Option<Arc<Outline>>>,
    /// A subject, and a share of its own.
    shares: Vec<(usize, usize)>,
    has_cutouts: bool,
}

impl<'a> Subjects<'a> {
    pub fn find(
        prepared: &Prepared<'a>,
        camera: &'a Camera,
        drawing: &Drawing,
        stats: &mut Stats,
    ) -> Result<Self, DrawError> {
        let (start, nodes) = (Instant::now(), prepared.scene.node_ids().len());
        let gaze = Gaze { camera, faces: Faces::Visible, sampling: Sampling::Centre };
        let of_nodes = |job: usize| -> Result<Vec<Subject<'a>>, DrawError> {
            let mut found = Vec::new();
            for rank in job * NODES_IN_A_JOB..nodes.min((job + 1) * NODES_IN_A_JOB) {
                place(prepared, gaze, rank, |at, mesh| {
                    found.extend(Subject::new(prepared, camera, drawing, &at, mesh))
                })?;
            }
            Ok(found)
        };
        let found: Vec<_> = (0..nodes.div_ceil(NODES_IN_A_JOB)).into_par_iter().map(of_nodes).collect();
        let subjects = Vec::from_iter(found.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten());
        stats.cull += start.elapsed();

        let (start, mut meshes) = (Instant::now(), vec![None; prepared.scene.meshes().len()]);
        for subject in subjects.iter().filter(|subject| subject.has_outline()) {
            meshes[subject.id.index()] = Some(subject.mesh);
        }
        let outline = |mesh: &Option<&Mesh>| mesh.map(|mesh| Outline::prepare(mesh, drawing.crease_angle));
        let outlines: Vec<_> = meshes.par_iter().map(outline).collect();
        stats.prepare += start.elapsed();

        let share_count = |subject: &Subject| match &outlines[subject.id.index()] {
            Some(outline) => outline.share_count(),
            None if subject.mesh.topology() == Topology::Triangles => 1,
            None => subject.mesh.primitive_count().div_ceil(PRIMITIVES_IN_A_SHARE),
        };
        let shares =
            (0..).zip(&subjects).flat_map(|(at, subject)| (0..share_count(subject)).map(move |share| (at, share)));
        let has_cutouts = subjects.iter().any(|subject| subject.kind == Kind::OnCutout);
        Ok(Self { camera, shares: shares.collect(), subjects, outlines, has_cutouts })
    }

    pub fn is_empty(&self) -> bool {
        self.subjects.is_empty()
    }

    pub fn has_cutouts(&self) -> bool {
        self.has_cutouts
    }

    pub fn share_count(&self) -> usize {
        self.shares.len()
    }

    /// Draws one share. `list` is memory to work in.
    pub fn draw(&self, simd: Simd, share: usize, list: &mut EdgeList, pen: &mut Pen) {
        let (subject, share) = self.shares[share];
        let Subject { mesh, id, ref world, ref projector, viewpoint, kind } = self.subjects[subject];
        if let Some(outline) = &self.outlines[id.index()] {
            outline.sharp_edges(simd, mesh, viewpoint, share, list);
            pen::edges(simd, mesh, list, projector, kind, pen.lend());
            outline.silhouettes(simd, mesh, viewpoint, share, list);
            let kind = if kind == Kind::Outline { Kind::Silhouette } else { kind };
            pen::edges(simd, mesh, list, projector, kind, pen.lend());
        } else if let Some(cap) = Origin::of(mesh).and_then(|origin| origin.cap.as_ref()) {
            cap.rim.iter().for_each(|ends| pen.line(projector, ends.map(|end| end.map(f64::from)), Kind::Outline));
            if pen.drawing.hatched {
                let spacing =
                    hatch::Spacing { camera: self.camera, width: pen.drawing.width, fineness: pen.depths.fineness };
                hatch::lines(cap, world, spacing, |ends| pen.line(projector, ends, Kind::Hatch));
            }
        } else {
            let corners = mesh.topology().corners();
            let primitives = mesh.indices().chunks_exact(corners).skip(share * PRIMITIVES_IN_A_SHARE);
            list.set(primitives.take(PRIMITIVES_IN_A_SHARE).map(|ends| [ends[0], ends[corners - 1]]));
            pen::edges(simd, mesh, list, projector, kind, pen.lend());
        }
    }
}

fn is_cap(mesh: &Mesh) -> bool {
    Origin::of(mesh).is_some_and(|origin| origin.cap.is_some())
}

impl<'a> Subject<'a> {
    /// `None` if the drawing has no lines for it.
    fn new(prepared: &Prepared, camera: &Camera, drawing: &Drawing, at: &Placement, mesh: &'a Mesh) -> Option<Self> {
        let is_surface = mesh.topology() == Topology::Triangles;
        // Over shading, a model's own lines and points are in the picture already.
        if !(is_cap(mesh) || if is_surface { drawing.outlines } else { drawing.alone }) {
            return None;
        }
        let world = camera.relative(prepared.worlds[at.node.index()]);
        let eye = world.matrix3.inverse() * (camera.focus.truncate() - world.translation * camera.focus.w);
        let is_one_sided = matches!(at.shape, Shape::Triangles(cull) if cull != Cull::None);
        let eye: Vec4 = eye.extend(camera.focus.w).as_vec4();
        let has_holes = is_surface && is_cut_out(&prepared.scene.materials()[at.key.material()]);
        Some(Self {
            mesh,
            id: at.mesh,
            world,
            projector: Projector::new(camera, at.clip),
            // The backs of what is blended show through its front.
            viewpoint: Viewpoint { eye: eye.into(), culls: is_one_sided && !drawing.dashed && !at.blended },
            kind: if has_holes { Kind::OnCutout } else { Kind::Outline },
        })
    }

    fn has_outline(&self) -> bool {
        self.mesh.topology() == Topology::Triangles && !is_cap(self.mesh)
    }
}
