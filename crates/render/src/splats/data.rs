//! Depth, labels and objects where a splat is nearer than any surface.

use std::collections::BTreeMap;

use glam::{DAffine3, DMat3, DQuat, DVec3};
use rayon::prelude::*;
use zscale_geometry::{Splat, SplatRows, affine};
use zscale_scene::{NodeId, NormalSpace, Scene};
use zscale_simd::math::decode_srgb;
use zscale_splats::{Bins, NO_SPLAT, Projected};

use super::{Parted, Placement, Screen};
use crate::{Label, Labels, NO_SOURCE, Run};

/// The splats in sight in one frame's data.
pub(super) struct Survey<'a> {
    parted: &'a Parted<'a>,
    screen: &'a Screen,
    projected: &'a Projected<'a>,
    /// Where on the screen each pixel of the data lies, if not at its own place.
    sources: Option<&'a [[u16; 2]]>,
    /// For each of those pixels, the record of the splat that is nearer than any surface.
    records: Vec<u32>,
}

/// A splat at one pixel.
struct Seen<'a> {
    placement: &'a Placement<'a>,
    /// That placement's place among all.
    rank: usize,
    index: usize,
    /// In eye space, where the pixel's ray has the distance of the splat's centre.
    point: DVec3,
}

/// The record that a projection has in sight at each pixel of the data.
fn records(projected: &Projected, screen: &Screen, sources: Option<&[[u16; 2]]>) -> Vec<u32> {
    let all = projected.survey(screen.size);
    let Some(sources) = sources else { return all };
    let mut chosen: Vec<u32> = zscale_memory::zeros(sources.len());
    for (record, &[x, y]) in chosen.iter_mut().zip(sources) {
        *record = if [x, y] == NO_SOURCE { NO_SPLAT } else { all[usize::from(y) * screen.size[0] + usize::from(x)] };
    }
    chosen
}

/// The nearest node at or above this one that has a class; or if none has, the node itself.
fn owner(scene: &Scene, node: NodeId) -> NodeId {
    let has_class = |&id: &NodeId| scene.nodes()[id.index()].class_id.is_some();
    std::iter::successors(Some(node), |&id| scene.parent(id)).find(has_class).unwrap_or(node)
}

impl<'a> Survey<'a> {
    /// Takes the surfaces' depth, and adds the splats'.
    pub fn new(
        parted: &'a Parted<'a>,
        screen: &'a Screen,
        projected: &'a Projected<'a>,
        sources: Option<&'a [[u16; 2]]>,
        depth: &mut [u32],
    ) -> Self {
        let mut records = records(projected, screen, sources);
        records.par_iter_mut().zip(depth).with_min_len(1 << 12).for_each(|(record, depth)| {
            match (*record != NO_SPLAT).then(|| screen.depth(projected.distance(*record))) {
                Some(own) if own < *depth => *depth = own,
                _ => *record = NO_SPLAT,
            }
        });
        Self { parted, screen, projected, sources, records }
    }

    /// Writes what `value` makes of the splat at each pixel that has one.
    fn fill<T: bytemuck::Pod + Send>(&self, plane: &mut [u32], value: impl Fn(Seen) -> T + Sync) {
        let (plane, width): (&mut [T], _) = (bytemuck::cast_slice_mut(plane), self.screen.size[0]);
        let pixels = plane.par_iter_mut().zip(&self.records).enumerate().with_min_len(1 << 12);
        pixels.filter(|(_, (_, record))| **record != NO_SPLAT).for_each(|(at, (slot, &record))| {
            let pixel = self.sources.map_or([at % width, at / width], |sources| sources[at].map(usize::from));
            let point = self.screen.unproject(pixel, self.projected.distance(record).into());
            let (rank, index) = self.projected.origin(record);
            *slot = value(Seen { placement: &self.parted.placements[rank], rank, index, point });
        });
    }

    /// Changes the labels that are wanted, on a grid that is finer than a size by a factor. Returns whether any splat
    /// is in sight.
    pub fn label(&self, labels: &mut Labels, (size, factor): ([u32; 2], u16)) -> bool {
        let (scene, placements) = (&self.parted.rest, &self.parted.placements);
        let to_object = || Vec::from_iter(placements.iter().map(|it| (self.screen.to_eye * it.world).inverse()));
        for (&label, plane) in Label::ALL.iter().zip(&mut labels.planes) {
            let Some(plane) = plane else { continue };
            match label {
                Label::Ids => self.fill(plane, |seen| seen.placement.node.object_id()),
                Label::Classes => {
                    let class = |it: &Placement| scene.nodes()[owner(scene, it.node).index()].class_id.unwrap_or(0);
                    let classes = Vec::from_iter(placements.iter().map(class));
                    self.fill(plane, |seen| classes[seen.rank]);
                }
                Label::Normals => self.fill(plane, |seen| self.normal(&seen, labels.normal_space)),
                Label::Albedo => self.fill(plane, |seen| seen.albedo()),
                Label::ObjectCoords => {
                    let to_object = to_object();
                    self.fill(plane, |seen| to_object[seen.rank].transform_point3(seen.point).as_vec3().to_array());
                }
                Label::Flow => {
                    let Some((later, view)) = labels.flow_to else { continue };
                    let (screen, to_object) = (Screen::new(&view, size, factor, 1.0), to_object());
                    let worlds = Vec::from_iter(later.world_transforms().iter().map(affine));
                    self.fill(plane, |seen| {
                        let flow = self.flow(&seen, &to_object[seen.rank], (later, &worlds, &screen));
                        flow.unwrap_or([f32::NAN; 2])
                    });
                }
                Label::Triangles => self.fill(plane, |_| label.empty()),
                Label::Uvs => self.fill(plane, |_| [label.empty(); 2]),
                Label::Barycentrics => self.fill(plane, |_| [label.empty(); 3]),
            }
        }
        self.records.iter().any(|&record| record != NO_SPLAT)
    }

    /// A splat's shortest axis, on the side that is seen.
    fn normal(&self, seen: &Seen, space: NormalSpace) -> [f32; 3] {
        let Splat { scale, rotation, .. } = seen.splat();
        let shortest = (0..3).min_by(|&a, &b| scale[a].total_cmp(&scale[b])).unwrap_or(0);
        let turn = DMat3::from_quat(DQuat::from_array(rotation.map(f64::from)).normalize());
        let axes = self.screen.to_eye.matrix3 * seen.placement.world.matrix3 * turn;
        let normal = axes.col((shortest + 1) % 3).cross(axes.col((shortest + 2) % 3)).normalize_or_zero();
        let ray = if self.screen.view.projection.orthographic { DVec3::Z } else { seen.point };
        let normal = if normal.dot(ray) > 0.0 { -normal } else { normal };
        let turned = match space {
            NormalSpace::Camera => normal * DVec3::new(1.0, 1.0, -1.0),
            NormalSpace::OpenCv => normal * DVec3::new(1.0, -1.0, 1.0),
            _ => self.screen.to_eye.matrix3.transpose() * normal,
        };
        turned.as_vec3().into()
    }

    /// `None` if the splat is gone from the later scene, or is behind its camera.
    fn flow(&self, seen: &Seen, to_object: &DAffine3, later: (&Scene, &[DAffine3], &Screen)) -> Option<[f32; 2]> {
        let ((scene, worlds, screen), Placement { node, part, mesh, world }) = (later, seen.placement);
        let moved = scene.mesh(scene.node(*node)?.parts.get(*part)?.mesh)?.positions();
        let moved = Some(moved).filter(|moved| moved.len() == mesh.positions().len())?;
        let [from, to] = [mesh.positions(), moved].map(|positions| DVec3::from(positions[seen.index].map(f64::from)));
        let point = to_object.transform_point3(seen.point);
        let end = (screen.to_eye * worlds[node.index()]).transform_point3(point + (to - from));
        // Both ends take the same way, so that what holds still has exactly no flow.
        let start = self.screen.project((self.screen.to_eye * *world).transform_point3(point));
        (screen.divisor(end.z) > 0.0).then(|| [0, 1].map(|axis| (screen.project(end)[axis] - start[axis]) as f32))
    }

    /// Takes the splats' pixels from the surfaces' runs, and adds their own. Each object is drawn again alone.
    pub fn trace(&self, runs: &mut Vec<Run>, is_interrupted: &(dyn Fn() -> bool + Sync)) {
        let (Parted { simd, placements, rest }, Some(lens)) = (self.parted, self.screen.lens) else { return };
        let owners = Vec::from_iter(placements.iter().map(|placement| owner(rest, placement.node)));
        for run in std::mem::take(runs) {
            let is_kept = |pixel: u32| run.amodal || self.records[pixel as usize] == NO_SPLAT;
            add_runs(
                runs,
                run.amodal,
                run.pixels.clone().filter(|&pixel| is_kept(pixel)).map(|pixel| (pixel, run.object)),
            );
        }
        let seen = (0..).zip(&self.records).filter(|(_, record)| **record != NO_SPLAT);
        add_runs(runs, false, seen.map(|(pixel, &record)| (pixel, owners[self.projected.origin(record).0])));

        let (mut objects, mut bins) = (BTreeMap::<_, Vec<_>>::new(), Bins::default());
        for (placement, &owner) in placements.iter().zip(&owners) {
            objects.entry(owner).or_default().push(self.screen.placed(placement));
        }
        for (object, placed) in objects.into_iter().take_while(|_| !is_interrupted()) {
            let mut alone = records(&bins.project(*simd, lens, &placed, is_interrupted), self.screen, self.sources);
            // Splats of several objects may stop half the light together, and an object may have surfaces too.
            let own = runs.iter().filter(|run| run.object == object);
            own.for_each(|run| alone[run.pixels.start as usize..run.pixels.end as usize].fill(0));
            runs.retain(|run| !(run.amodal && run.object == object));
            add_runs(
                runs,
                true,
                (0..).zip(alone).filter(|&(_, record)| record != NO_SPLAT).map(|(at, _)| (at, object)),
            );
        }
    }
}

/// Adds pixels, which rise, and their objects.
fn add_runs(runs: &mut Vec<Run>, amodal: bool, pixels: impl Iterator<Item = (u32, NodeId)>) {
    for (pixel, object) in pixels {
        match runs.last_mut() {
            Some(run) if (run.object, run.amodal, run.pixels.end) == (object, amodal, pixel) => run.pixels.end += 1,
            _ => runs.push(Run { object, amodal, pixels: pixel..pixel + 1 }),
        }
    }
}

impl Seen<'_> {
    fn splat(&self) -> Splat {
        self.placement.mesh.splat(self.index).expect("a record is of a splat")
    }

    /// Its mean colour in linear light.
    fn albedo(&self) -> [f32; 3] {
        let linear = SplatRows::of(self.placement.mesh).is_some_and(|rows| rows.linear);
        let color = self.splat().color.map(|value| value.clamp(0.0, 1.0));
        color.map(|value| if linear { value } else { decode_srgb(value.into()) as f32 })
    }
}
