//! Large concave polygons to triangles in O(n log n), where clipping ears takes O(n²) or worse.
//!
//! A line sweeps along x. Each stretch of it that lies inside the polygon is a region, with a floor below and a ceiling
//! above, and cuts off triangles as soon as they are whole (de Berg et al., Computational Geometry, chapter 3). Regions
//! follow the polygon's own links, so one that crosses itself still comes to an end, with wrong triangles near the fault.

use std::cmp::Ordering;
use std::collections::{BTreeMap, HashMap};

use glam::DVec2;

const NONE: usize = usize::MAX;

/// Triangles that run anticlockwise, as indices of `points`, which must be finite and do so too. A hole may be joined
/// to the outline by a pair of edges that run along each other.
pub(super) fn triangulate(points: &[DVec2]) -> Vec<[usize; 3]> {
    let loops = Loops::new(points);
    let is_after = |a: usize, b: usize| sweep_order(points[a], points[b]).is_gt();
    // Of corners at one place, those that end edges come before those that begin them.
    let edges_begun = |corner: usize| loops.around(corner).into_iter().filter(|&end| is_after(end, corner)).count();
    let mut corners: Vec<usize> = (0..points.len()).filter(|&corner| loops.next[corner] != NONE).collect();
    corners.sort_by(|&a, &b| sweep_order(points[a], points[b]).then_with(|| edges_begun(a).cmp(&edges_begun(b))));

    let mut sweep = Sweep {
        cutter: Cutter { points, triangles: Vec::with_capacity(points.len()) },
        loops: &loops,
        regions: Vec::new(),
        region_of: vec![NONE; points.len()],
        floors: BTreeMap::new(),
    };
    for corner in corners {
        let [before, after] = loops.around(corner);
        match (is_after(before, corner), is_after(after, corner)) {
            (true, true) => sweep.begin(corner),
            (false, true) => sweep.pass_on_floor(corner),
            (true, false) => sweep.pass_on_ceiling(corner),
            (false, false) => sweep.end(corner),
        }
    }
    sweep.cutter.triangles
}

fn sweep_order(a: DVec2, b: DVec2) -> Ordering {
    a.to_array().partial_cmp(&b.to_array()).unwrap_or(Ordering::Equal)
}

/// Positive if `c` lies to the left of the line from `a` to `b`.
fn turn(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - a)
}

/// The outline and the holes. An edge has the number of the corner that it leaves.
struct Loops {
    previous: Vec<usize>,
    /// [`NONE`] for a corner that was dropped.
    next: Vec<usize>,
}

impl Loops {
    /// Drops edges with no length, and pairs of edges that undo each other.
    fn new(points: &[DVec2]) -> Self {
        let count = points.len();
        let mut loops = Self { previous: vec![NONE; count], next: vec![NONE; count] };
        let edges: Vec<usize> = (0..count).filter(|&edge| points[edge] != points[(edge + 1) % count]).collect();
        edges.iter().zip(edges.iter().cycle().skip(1)).for_each(|(&edge, &next)| loops.link(edge, next));

        let place = |corner: usize| points[corner % count].to_array().map(|value| (value + 0.0).to_bits());
        let mut unpaired = HashMap::new();
        for edge in edges {
            let (from, to) = (place(edge), place(edge + 1));
            let Some(twin) = unpaired.remove(&(to, from)) else {
                unpaired.insert((from, to), edge);
                continue;
            };
            let ([before_edge, after_edge], [before_twin, after_twin]) = (loops.around(edge), loops.around(twin));
            loops.link(before_edge, after_twin);
            loops.link(before_twin, after_edge);
            loops.next[edge] = NONE;
            loops.next[twin] = NONE;
        }
        loops
    }

    fn link(&mut self, corner: usize, next: usize) {
        self.next[corner] = next;
        self.previous[next] = corner;
    }

    fn around(&self, corner: usize) -> [usize; 2] {
        [self.previous[corner], self.next[corner]]
    }
}

/// An edge with the polygon above it. Those that the line crosses at one time are ordered from the bottom up.
#[derive(Clone, Copy)]
struct Floor {
    ends: [DVec2; 2],
    edge: usize,
}

impl Ord for Floor {
    fn cmp(&self, other: &Self) -> Ordering {
        let above = |later: &Self, earlier: &Self| {
            let turns = later.ends.map(|end| turn(earlier.ends[0], earlier.ends[1], end));
            turns.partial_cmp(&[0.0; 2]).unwrap_or(Ordering::Equal)
        };
        let is_later = sweep_order(self.ends[0], other.ends[0]).is_ge();
        if is_later { above(self, other) } else { above(other, self).reverse() }.then(self.edge.cmp(&other.edge))
    }
}

impl PartialOrd for Floor {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Floor {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Floor {}

#[derive(Clone, Copy, Default, PartialEq)]
enum Side {
    #[default]
    Floor,
    Ceiling,
}

/// Corners that still wait for triangles. All but the first lie on `side`, and bend away from the inside.
#[derive(Default)]
struct Chain {
    corners: Vec<usize>,
    side: Side,
}

impl Chain {
    fn at(corner: usize) -> Self {
        Self { corners: vec![corner], side: Side::Floor }
    }

    /// The triangle from two corners of the chain, in their order, to a later one.
    fn triangle(&self, [a, b]: [usize; 2], corner: usize) -> [usize; 3] {
        if self.side == Side::Floor { [a, b, corner] } else { [b, a, corner] }
    }
}

struct Cutter<'a> {
    points: &'a [DVec2],
    triangles: Vec<[usize; 3]>,
}

impl Cutter<'_> {
    fn close(&mut self, chain: &Chain, corner: usize) {
        self.triangles.extend(chain.corners.array_windows().map(|&pair| chain.triangle(pair, corner)));
    }

    fn extend(&mut self, chain: &mut Chain, corner: usize, side: Side) {
        if side != chain.side {
            self.close(chain, corner);
            chain.corners.drain(..chain.corners.len().saturating_sub(1));
            chain.side = side;
        }
        while let Some(&pair) = chain.corners.last_chunk() {
            let triangle = chain.triangle(pair, corner);
            let [a, b, c] = triangle.map(|corner| self.points[corner]);
            if turn(a, b, c) <= 0.0 {
                break;
            }
            self.triangles.push(triangle);
            chain.corners.pop();
        }
        chain.corners.push(corner);
    }

    /// Takes a region past a corner of its floor or ceiling.
    fn advance(&mut self, region: &mut Region, corner: usize, side: Side) {
        if let Some(mut finished) = region.upper.take() {
            if side == Side::Floor {
                std::mem::swap(&mut finished, &mut region.chain);
            }
            self.close(&finished, corner);
        }
        self.extend(&mut region.chain, corner, side);
    }
}

#[derive(Default)]
struct Region {
    chain: Chain,
    /// Where two regions have just merged, the chain of the upper one. Both end at the corner between them.
    upper: Option<Chain>,
    ceiling: usize,
}

struct Sweep<'a> {
    cutter: Cutter<'a>,
    loops: &'a Loops,
    regions: Vec<Region>,
    /// By edge, while the line crosses it.
    region_of: Vec<usize>,
    floors: BTreeMap<Floor, usize>,
}

impl Sweep<'_> {
    fn floor(&self, edge: usize) -> Floor {
        Floor { ends: [edge, self.loops.next[edge]].map(|corner| self.cutter.points[corner]), edge }
    }

    fn set_floor(&mut self, region: usize, edge: usize) {
        self.region_of[edge] = region;
        self.floors.insert(self.floor(edge), edge);
    }

    /// Returns the region above the edge.
    fn drop_floor(&mut self, edge: usize) -> usize {
        self.floors.remove(&self.floor(edge));
        std::mem::replace(&mut self.region_of[edge], NONE)
    }

    fn set_ceiling(&mut self, region: usize, edge: usize) {
        self.region_of[edge] = region;
        self.regions[region].ceiling = edge;
    }

    /// Two edges begin: a new region between them, or a notch that splits one.
    fn begin(&mut self, corner: usize) {
        let [before, after] = self.loops.around(corner);
        let [a, b, c] = [before, corner, after].map(|corner| self.cutter.points[corner]);
        let floor_below = || self.floors.range(..self.floor(corner)).next_back();
        let around = (turn(a, b, c) < 0.0).then(floor_below).flatten().map(|(_, &edge)| self.region_of[edge]);
        let new = self.regions.len();
        let (chain, ceiling) = match around.filter(|&region| region != NONE) {
            None => (Chain::at(corner), before),
            Some(old) => {
                let Region { chain: lower, upper, ceiling } = &mut self.regions[old];
                let mut upper = upper.take().unwrap_or_else(|| {
                    // The chain stays with the part that its own side does not bound.
                    let last = Chain::at(lower.corners.last().copied().unwrap_or(corner));
                    if lower.side == Side::Floor { std::mem::replace(lower, last) } else { last }
                });
                self.cutter.extend(lower, corner, Side::Ceiling);
                self.cutter.extend(&mut upper, corner, Side::Floor);
                let ceiling = *ceiling;
                self.set_ceiling(old, before);
                (upper, ceiling)
            }
        };
        self.regions.push(Region { chain, ..Region::default() });
        self.set_ceiling(new, ceiling);
        self.set_floor(new, corner);
    }

    fn pass_on_floor(&mut self, corner: usize) {
        let region = self.drop_floor(self.loops.previous[corner]);
        self.cutter.advance(&mut self.regions[region], corner, Side::Floor);
        self.set_floor(region, corner);
    }

    fn pass_on_ceiling(&mut self, corner: usize) {
        let region = self.region_of[corner];
        self.cutter.advance(&mut self.regions[region], corner, Side::Ceiling);
        self.set_ceiling(region, self.loops.previous[corner]);
    }

    /// Two edges end: a region between them, or a notch after which two regions are one.
    fn end(&mut self, corner: usize) {
        let (above, below) = (self.drop_floor(self.loops.previous[corner]), self.region_of[corner]);
        let mut region = std::mem::take(&mut self.regions[above]);
        if above == below {
            region.upper.iter().chain([&region.chain]).for_each(|chain| self.cutter.close(chain, corner));
            return;
        }
        self.cutter.advance(&mut region, corner, Side::Floor);
        self.cutter.advance(&mut self.regions[below], corner, Side::Ceiling);
        self.regions[below].upper = Some(region.chain);
        self.set_ceiling(below, region.ceiling);
    }
}
