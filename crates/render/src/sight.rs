//! What one camera may see of a scene: its placements, their clusters by tile, and the materials that they use.
//!
//! Passes that share a camera share this.

use std::time::Duration;

use rayon::prelude::*;
use zscale_geometry::{Cloud, Clusters, Topology};
use zscale_raster::{Bins, Item, Sampling, busiest_first, in_parallel};
use zscale_scene::MeshId;
use zscale_simd::{Instant, Simd};

use crate::Stats;
use crate::camera::Camera;
use crate::cull::{Cullable, Culling, cull_group};
use crate::placement::{DrawError, Faces, Placement, place};
use crate::prepared::Prepared;
use crate::program::ProgramKey;

const NODES_IN_A_JOB: usize = 128;

/// What one thread found among the nodes.
#[derive(Default)]
#[repr(align(128))]
struct Found {
    placements: Vec<Placement>,
    /// The placements whose meshes have several groups of clusters, each of which becomes a job.
    large: Vec<u32>,
    keys: Vec<ProgramKey>,
    /// Meshes in view that have no clusters yet, each with whether it is drawn as opaque points.
    unprepared: Vec<(MeshId, bool)>,
    error: Option<DrawError>,
}

/// How a scene is looked at.
#[derive(Clone, Copy)]
pub(crate) struct Gaze<'a> {
    pub camera: &'a Camera,
    pub faces: Faces,
    /// The points of each pixel that any pass will sample.
    pub sampling: Sampling,
}

/// Keeps its memory between frames.
#[derive(Default)]
pub(crate) struct Sight {
    found: Vec<Found>,
    pub bins: Vec<Bins>,
    /// The tiles, the busiest first.
    pub order: Vec<u32>,
    /// Those of the placements, in order and without repeats.
    pub keys: Vec<ProgramKey>,
}

impl Sight {
    /// Forgets what it held, and finds what a gaze may see.
    pub fn find(&mut self, simd: Simd, prepared: &Prepared, gaze: Gaze, stats: &mut Stats) -> Result<(), DrawError> {
        let mut start = Instant::now();
        let mut parallel = self.place_nodes(simd, prepared, gaze)?;
        if self.prepare_meshes(simd, prepared) {
            stats.prepare += start.elapsed();
            start = Instant::now();
            parallel = self.place_nodes(simd, prepared, gaze)?;
        }
        parallel += self.cull_large(simd, prepared, gaze);
        stats.cull += start.elapsed();

        let culled = Instant::now();
        busiest_first(&gaze.camera.grid, &self.bins, &mut self.order);
        self.keys.clear();
        self.keys.extend(self.found.iter().flat_map(|found| &found.keys));
        self.keys.sort_unstable();
        self.keys.dedup();
        stats.bin += culled.elapsed();
        stats.serial += start.elapsed().saturating_sub(parallel);
        Ok(())
    }

    /// Every placement, in no particular order.
    pub fn placements(&self) -> impl Iterator<Item = &Placement> {
        self.found.iter().flat_map(|found| &found.placements)
    }

    /// The placement that an item is part of.
    #[inline(always)]
    pub fn placement(&self, item: &Item) -> &Placement {
        &self.found[usize::from(item.list)].placements[item.entry as usize]
    }

    /// Places every node, and bins the clusters of small meshes. Returns the time taken, if it had several jobs.
    fn place_nodes(&mut self, simd: Simd, prepared: &Prepared, gaze: Gaze) -> Result<Duration, DrawError> {
        self.found.resize_with(rayon::current_num_threads(), Found::default);
        self.bins.resize_with(rayon::current_num_threads(), Bins::default);
        for (found, bins) in self.found.iter_mut().zip(&mut self.bins) {
            bins.reset(&gaze.camera.grid);
            found.placements.clear();
            found.large.clear();
            found.keys.clear();
        }
        let nodes = prepared.scene.node_ids().len();
        let mut workers: Vec<_> = (0..).zip(&mut self.found).zip(&mut self.bins).collect();
        let parallel = in_parallel(&mut workers, nodes.div_ceil(NODES_IN_A_JOB), |((list, found), bins), jobs| {
            // Instances mostly repeat a few materials.
            let mut recent = [None; 64];
            for rank in jobs.flat_map(|job| job * NODES_IN_A_JOB..nodes.min((job + 1) * NODES_IN_A_JOB)) {
                let placed = place(prepared, gaze, rank, |placement, mesh| {
                    let Some(clusters) = Cullable::of(prepared, gaze.camera, &placement, mesh) else {
                        return found.unprepared.push((placement.mesh, placement.points));
                    };
                    let entry = found.placements.len() as u32;
                    if clusters.group_count() > 1 {
                        found.large.push(entry);
                    } else if clusters.group_count() == 0 {
                        return;
                    } else {
                        let culling = Culling { gaze, placement: &placement, list: *list, entry, group: 0, clusters };
                        if !cull_group(simd, &culling, bins) {
                            return;
                        }
                    }
                    if recent[placement.key.material() % recent.len()].replace(placement.key) != Some(placement.key) {
                        found.keys.push(placement.key);
                    }
                    found.placements.push(placement);
                });
                found.error = found.error.take().or(placed.err());
            }
        });
        match self.found.iter_mut().filter_map(|found| found.error.take()).min() {
            Some(error) => {
                self.found.iter_mut().for_each(|found| found.unprepared.clear());
                Err(error)
            }
            None => Ok(parallel),
        }
    }

    /// Makes the clusters that meshes in view lack, which are then kept with them. Returns whether there were any.
    fn prepare_meshes(&mut self, simd: Simd, prepared: &Prepared) -> bool {
        let mut meshes: Vec<_> =
            self.found.iter_mut().flat_map(|found| std::mem::take(&mut found.unprepared)).collect();
        meshes.sort_unstable();
        meshes.dedup();
        meshes.par_iter().for_each(|&(mesh, opaque_points)| {
            let Some(mesh) = prepared.scene.mesh(mesh) else { return };
            if mesh.topology() == Topology::Points {
                Cloud::prepare(simd, mesh);
            }
            if !opaque_points {
                Clusters::prepare(simd, mesh);
            }
        });
        !meshes.is_empty()
    }

    /// Bins the clusters of large meshes. Returns the time taken, if it had several jobs.
    fn cull_large(&mut self, simd: Simd, prepared: &Prepared, gaze: Gaze) -> Duration {
        let mut groups = Vec::new();
        for (list, found) in (0..).zip(&self.found) {
            for &entry in &found.large {
                let placement = &found.placements[entry as usize];
                let cullable = |mesh| Cullable::of(prepared, gaze.camera, placement, mesh);
                let Some(clusters) = prepared.scene.mesh(placement.mesh).and_then(cullable) else { continue };
                let job = |group| Culling { gaze, placement, list, entry, group, clusters };
                groups.extend((0..clusters.group_count()).map(job));
            }
        }
        in_parallel(&mut self.bins, groups.len(), |bins, jobs| {
            for job in jobs {
                cull_group(simd, &groups[job], bins);
            }
        })
    }
}
