//! Makes fragments of rays' hits, so that they are shaded by the code that shades the rasterizer's.

use glam::{Vec2, Vec3, Vec4};
use zscale_raster::{Column, Fragments, ROWS};
use zscale_rays::Hit;
use zscale_simd::{WIDTH, each, prefetch};

use super::stage::{Prop, Stage};
use crate::maps::Texels;
use crate::program::Program;
use crate::shading::{Encounter, Points, Surface};

/// The most hits in a batch.
pub(super) const BATCH: usize = ROWS * WIDTH;

/// The error of a hit's position over the size of the numbers that went into it: about 20 roundings.
const SLACK: f32 = 1.2e-6;

/// A hit, and the ray that made it.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub hit: Hit,
    pub direction: Vec3,
    /// The width there of the beam that the ray stands for, which chooses the mipmap level.
    pub width: f32,
}

/// Where a hit lies.
#[derive(Clone, Copy, Default)]
pub(super) struct Site {
    pub position: Vec3,
    /// The triangle's unit normal on the side that the ray came from.
    pub facet: Vec3,
    pub area: f32,
    pub is_back: bool,
    /// How far from the triangle a ray must start not to hit it again.
    slack: f32,
}

impl Site {
    /// Where a ray in this direction starts.
    #[inline]
    pub fn origin(&self, direction: Vec3) -> Vec3 {
        self.position + self.facet * self.slack.copysign(direction.dot(self.facet))
    }
}

/// Up to [`BATCH`] hits on one program, whose presence and emission are known.
pub(super) struct Batch<'a> {
    /// Their indices among the visits.
    pub members: &'a [u32],
    pub sites: &'a [Site],
    pub points: &'a Points<'a>,
    pub surface: &'a mut Surface,
    pub encounter: &'a mut Encounter,
}

/// One thread's working memory for reading hits.
#[derive(Default)]
pub(super) struct Reader {
    order: Vec<u32>,
    /// For each program, where its hits end in that order.
    ends: Vec<u32>,
    sites: Vec<Site>,
    fragments: Fragments,
    texels: Texels,
    surface: Surface,
    encounter: Encounter,
}

#[inline]
pub(super) fn get(column: &Column, at: usize) -> f32 {
    column[at / WIDTH % ROWS].float(at)
}

#[inline]
pub(super) fn put(column: &mut Column, at: usize, value: f32) {
    column[at / WIDTH % ROWS].0[at % WIDTH] = value.to_bits();
}

#[inline]
pub(super) fn get_vector(columns: &[Column; 3], at: usize) -> Vec3 {
    Vec3::new(get(&columns[0], at), get(&columns[1], at), get(&columns[2], at))
}

#[inline]
pub(super) fn put_vector(columns: &mut [Column], at: usize, vector: Vec3) {
    each!(axis in 3 => put(&mut columns[axis], at, vector[axis]));
}

impl Reader {
    /// Hands `take` every visit that is no miss, in batches. Those of one program keep their order.
    pub fn read(&mut self, stage: &Stage, visits: &[Visit], mut take: impl FnMut(Batch)) {
        self.sort(stage, visits);
        let Self { order, ends, sites, fragments, texels, surface, encounter } = self;
        let starts = [0].into_iter().chain(ends.iter().copied());
        for (program, (start, &end)) in stage.programs.iter().zip(starts.zip(ends.iter())) {
            for members in order[start as usize..end as usize].chunks(BATCH) {
                fragments.varyings.resize(fragments.varyings.len().max(program.layout.varyings), Default::default());
                fragments.flats.resize(fragments.flats.len().max(program.layout.flats), Default::default());
                (fragments.rows, fragments.clockwise) = (members.len().div_ceil(WIDTH), [0; ROWS]);
                sites.clear();
                members.iter().for_each(|&member| fetch(stage, program, &visits[member as usize].hit));
                for (at, visit) in members.iter().map(|&member| &visits[member as usize]).enumerate() {
                    let site = fill(&stage.props[visit.hit.instance as usize], program, visit, at, fragments);
                    put_vector(&mut surface.view, at, -visit.direction);
                    put_vector(&mut encounter.facet, at, site.facet);
                    sites.push(site);
                }
                texels.read(stage.simd, &program.maps, fragments);
                let points = &Points { program, material: program.material, fragments, texels };
                encounter.glance(stage.simd, points);
                take(Batch { members, sites, points, surface, encounter });
            }
        }
    }

    /// A counting sort by program.
    fn sort(&mut self, stage: &Stage, visits: &[Visit]) {
        let hits = || (0..).zip(visits).filter(|(_, visit)| !visit.hit.is_miss());
        let program = |visit: &Visit| stage.props[visit.hit.instance as usize].program;
        self.ends.clear();
        self.ends.resize(stage.programs.len(), 0);
        hits().for_each(|(_, visit)| self.ends[program(visit)] += 1);
        let count = self.ends.iter_mut().fold(0, |sum, end| sum + std::mem::replace(end, sum));
        self.order.resize(count as usize, 0);
        for (index, visit) in hits() {
            let end = &mut self.ends[program(visit)];
            self.order[*end as usize] = index;
            *end += 1;
        }
    }
}

/// Asks for a hit's vertices. In a loop of its own, the cache misses of a whole batch overlap.
#[inline]
fn fetch(stage: &Stage, program: &Program, hit: &Hit) {
    let prop = &stage.props[hit.instance as usize];
    for vertex in prop.vertices(hit.triangle) {
        prefetch(prop.mesh.positions(), vertex);
        prefetch(prop.mesh.normals().unwrap_or_default(), vertex);
        if program.varyings.uvs[0].is_some() {
            prefetch(prop.mesh.uvs().unwrap_or_default(), vertex);
        }
    }
}

/// Gives the fragment `at` what the vertex stage and the rasterizer would have.
#[inline]
fn fill(prop: &Prop, program: &Program, visit: &Visit, at: usize, fragments: &mut Fragments) -> Site {
    let (mesh, vertices, [u, v]) = (prop.mesh, prop.vertices(visit.hit.triangle), visit.hit.weights);
    let [corner, first, second] = prop.corners(vertices);
    let (front, area) = prop.front(first, second);
    let cosine = front.dot(visit.direction);
    fragments.clockwise[at / WIDTH % ROWS] |= u16::from(cosine > 0.0) << (at % WIDTH);
    // A far mask is read at points that are scattered by the fragment's position.
    put(&mut fragments.position[0], at, (visit.hit.triangle % 1024) as f32 + (u * 4096.0).floor());
    put(&mut fragments.position[1], at, (v * 4096.0).floor());

    let (slots, varyings) = (&program.varyings, &mut fragments.varyings);
    let mut set = |slot: usize, values: &[f32]| {
        varyings[slot..][..values.len()]
            .iter_mut()
            .zip(values)
            .for_each(|(parts, &value)| put(&mut parts[0], at, value));
    };
    if let Some((slot, normals)) = slots.normal.zip(mesh.normals()) {
        let [a, b, c] = each!(corner in 3 => Vec3::from(normals[vertices[corner]]));
        set(slot, &(prop.normal * (a * (1.0 - u - v) + b * u + c * v)).to_array());
    }
    if let Some((slot, tangents)) = slots.tangent.zip(mesh.tangents()) {
        let [a, b, c] = each!(corner in 3 => Vec4::from(tangents[vertices[corner]]));
        let tangent = (prop.linear * (a * (1.0 - u - v) + b * u + c * v).truncate()).normalize_or_zero();
        set(slot, &tangent.extend(if prop.mirrored { -a.w } else { a.w }).to_array());
    }
    if let Some(slot) = slots.color {
        let [a, b, c] = each!(corner in 3 => mesh.colors().map_or(Vec4::ONE, |colors| colors[vertices[corner]].into()));
        set(slot, &(a * (1.0 - u - v) + b * u + c * v).to_array());
    }
    for (index, uvs) in [mesh.uvs(), mesh.second_uvs()].into_iter().enumerate() {
        let Some(uvs) = uvs.filter(|_| slots.uvs[index].is_some() || program.flats.gradients.is_some()) else {
            continue;
        };
        let [a, b, c] = each!(corner in 3 => Vec2::from(uvs[vertices[corner]]));
        let (a, b, c) = (a, b - a, c - a);
        if let Some(slot) = slots.uvs[index] {
            // The beam's footprint as a square of the same area: Akenine-Möller and others, "Texture Level of Detail
            // Strategies for Real-Time Ray Tracing".
            let side = visit.width * (b.perp_dot(c).abs() / (2.0 * area * cosine.abs().max(0.05))).sqrt();
            let uv = a + b * u + c * v;
            for (parts, values) in varyings[slot..].iter_mut().zip([[uv.x, side, 0.0], [uv.y, 0.0, side]]) {
                put_vector(parts, at, values.into());
            }
        }
        if let Some(slot) = program.flats.gradients.filter(|_| index == program.grain.uvs) {
            let [b, c] = [b, c].map(|side| Vec2::from(program.grain.transform.map(|row| side.dot(row.into()))));
            let (sign, size) = (b.perp_dot(c).signum(), first.abs().max_element());
            for (offset, gradient) in [(0, first * c.y - second * b.y), (3, second * b.x - first * c.x)] {
                put_vector(&mut fragments.flats[slot + offset..], at, (gradient * (sign / size)).normalize_or_zero());
            }
        }
    }
    if let Some(slot) = program.flats.face {
        put_vector(&mut fragments.flats[slot..], at, front);
    }
    if let Some(slot) = program.flats.scale {
        let squares: f32 = prop.linear.to_cols_array().iter().map(|value| value * value).sum();
        put(&mut fragments.flats[slot], at, (squares / 3.0).sqrt());
    }

    let sizes = corner.abs() + (corner - prop.offset).abs() + first.abs() + second.abs();
    let slack = SLACK * sizes.max_element();
    // Rays start some slacks inside the triangle's edges, or they could start beyond the face that meets it there.
    let inset = (2.0 * slack * (first.abs() + second.abs()).max_element() / area).min(1.0 / 3.0);
    let position = corner + first * (u + (1.0 - 3.0 * u) * inset) + second * (v + (1.0 - 3.0 * v) * inset);
    Site { position, facet: if cosine > 0.0 { -front } else { front }, area, is_back: cosine > 0.0, slack }
}
