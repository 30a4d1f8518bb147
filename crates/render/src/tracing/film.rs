//! Shares the picture's pixels among the threads, and sums their samples.

use std::ops::Range;
use std::sync::Mutex;

use glam::{Vec2, Vec3};
use zscale_raster::in_parallel;

use super::media::Media;
use super::path::{Path, Route, Sums};
use super::seen::{Eye, Seen};
use super::tracer::Tracer;
use super::{Sources, luminance, sequence};
use crate::Settings;

/// The paths that start together. More fill the batches of later steps better, and fewer stay in the cache.
const PATHS: usize = 4096;

/// The samples of one pixel that see what the film is for.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Exposed {
    pub sums: Sums,
    /// For each kind that has noise, the sum of the squares of its luminance.
    pub squares: [f32; 3],
    /// The sum of the distances to the first surface, and of their squares.
    pub distances: [f32; 2],
    pub count: f32,
}

/// One sample of one pixel.
pub(super) struct Sample {
    /// Its index among the tracer's.
    pub index: u32,
    pub seen: Seen,
    /// The point of the picture that it looks through, and its place in the sequence.
    pub point: Vec2,
    pub place: u32,
}

/// Where the samples of a frame lie, and what they see first.
pub(super) struct Sampler<'a> {
    pub settings: &'a Settings,
    pub eye: Eye,
    /// For each of 1, 4, 8 or 16 positions within a pixel, what every pixel sees there.
    pub seen: Vec<(Vec2, Vec<Seen>)>,
    /// The samples of each pixel: a multiple of the positions.
    pub count: u32,
}

impl Sampler<'_> {
    /// The start of a sample's path along a ray.
    #[inline]
    pub fn path(&self, sample: &Sample, (origin, direction): (Vec3, Vec3)) -> Path {
        let share = (self.seen.len() as f32).sqrt().recip();
        Path {
            origin,
            direction,
            throughput: Vec3::ONE,
            sample: sample.index,
            place: sample.place,
            density: f32::INFINITY,
            travelled: 0.0,
            is_bent: false,
            width: self.eye.width * share,
            spread: self.eye.spread * share,
            least_roughness: 0.0,
            media: Media::default(),
            boundaries: 0,
            route: Route::Straight,
            channel: None,
            looks_through: true,
        }
    }

    /// Appends some of a pixel's samples.
    #[inline]
    fn add_samples(&self, pixel: usize, numbers: Range<u32>, samples: &mut Vec<Sample>) {
        let width = self.settings.size[0] as usize;
        let (x, y) = ((pixel % width) as u32, (pixel / width) as u32);
        let first = sequence::first_index([x, y], self.count);
        for number in numbers {
            let (position, seen) = &self.seen[number as usize & (self.seen.len() - 1)];
            let (point, place) = (Vec2::new(x as f32, y as f32) + position, sequence::place(first + number));
            samples.push(Sample { index: samples.len() as u32, seen: seen[pixel], point, place });
        }
    }

    /// Has `trace` fill the tracer's sums for each few thousand samples, and give the distance of each that counts.
    pub fn expose(&self, trace: impl Fn(&mut Tracer, &[Sample], &mut [Option<f32>]) + Sync) -> Vec<Exposed> {
        let mut film: Vec<Exposed> = zscale_memory::zeros(self.seen[0].1.len());
        let pixels = (PATHS / self.count as usize).max(1);
        let runs = Vec::from_iter(film.chunks_mut(pixels).map(Mutex::new));
        in_parallel(&mut vec![(); rayon::current_num_threads()], runs.len(), |(), jobs| {
            let (mut tracer, mut samples, mut distances) = (Box::<Tracer>::default(), Vec::new(), Vec::new());
            for job in jobs {
                let mut run = runs[job].lock().expect("each run has one thread");
                for numbers in rounds(self.count).take_while(|_| !self.settings.is_interrupted()) {
                    samples.clear();
                    (job * pixels..).take(run.len()).for_each(|at| self.add_samples(at, numbers.clone(), &mut samples));
                    tracer.samples.clear();
                    tracer.samples.resize(samples.len(), Sums::default());
                    distances.clear();
                    distances.resize(samples.len(), None);
                    trace(&mut tracer, &samples, &mut distances);

                    let taken = tracer.samples.chunks(numbers.len()).zip(distances.chunks(numbers.len()));
                    run.iter_mut().zip(taken).for_each(|(pixel, (sums, distances))| pixel.add(sums, distances));
                    self.settings.progress.iter().for_each(|progress| progress.advance(samples.len() as u64));
                }
            }
        });
        drop(runs);
        film
    }

    /// The film of the surfaces that the rasterizer found.
    pub fn surfaces(&self, sources: &Sources) -> Vec<Exposed> {
        self.expose(|tracer, samples, distances| {
            for (sample, distance) in samples.iter().zip(distances).filter(|(sample, _)| sample.seen[0] > 0) {
                let ray = self.eye.ray(sample.point);
                let Some(hit) = super::seen::hit(sources.stage, sample.seen, ray) else { continue };
                tracer.paths.push(self.path(sample, ray));
                tracer.hits.push(hit);
                *distance = Some(hit.distance);
            }
            tracer.run(sources);
        })
    }
}

/// A pixel's samples, so many at a time as are traced together.
fn rounds(count: u32) -> impl Iterator<Item = Range<u32>> {
    (0..count).step_by(PATHS).map(move |first| first..count.min(first + PATHS as u32))
}

impl Exposed {
    fn add(&mut self, samples: &[Sums], distances: &[Option<f32>]) {
        for (sums, distance) in samples.iter().zip(distances).filter_map(|(sums, distance)| Some((sums, (*distance)?)))
        {
            self.sums.add(sums);
            for (square, light) in self.squares.iter_mut().zip(sums.noisy) {
                *square += luminance(light.into()) * luminance(light.into());
            }
            self.distances = [self.distances[0] + distance, self.distances[1] + distance * distance];
            self.count += 1.0;
        }
    }
}
