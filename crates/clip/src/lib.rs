//! Splits primitives against the view frustum, in clip space, or against a section's plane. Knows nothing of tiles or materials.
//!
//! The side planes may lie far outside the picture, as a guard band: the rasterizer discards what is off screen for
//! free, so only primitives that would overflow its integers, or cross the near or far plane, come here.

/// A vertex in clip space, with `N` attributes that are interpolated along with it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vertex<const N: usize> {
    /// x, y, c and w, where c runs from w at the near plane to 0 at the far plane.
    pub position: [f64; 4],
    /// Anything else.
    pub attributes: [f64; N],
}

/// Each plane adds at most one vertex to a convex polygon.
pub const MAX_VERTICES: usize = 3 + PLANES;

const PLANES: usize = 6;

/// A convex polygon, wound as the triangle that it came from.
#[derive(Clone, Copy, Debug)]
pub struct Polygon<const N: usize> {
    vertices: [Vertex<N>; MAX_VERTICES],
    len: usize,
}

impl<const N: usize> Polygon<N> {
    /// The vertices; none if nothing is left.
    pub fn vertices(&self) -> &[Vertex<N>] {
        &self.vertices[..self.len]
    }

    /// Rounding can make a sliver cross a plane more than twice; the vertices that do not fit then add no area.
    fn push(&mut self, vertex: Vertex<N>) {
        if let Some(slot) = self.vertices.get_mut(self.len) {
            *slot = vertex;
            self.len += 1;
        }
    }
}

/// A corner of what one plane leaves of a polygon.
#[derive(Clone, Copy, Debug)]
pub enum Corner<T> {
    /// One of the polygon's own.
    Kept(T),
    /// Where the plane meets an edge. Both polygons along that edge get the same two ends in the same roles.
    Crossing {
        /// The end that is kept.
        inside: T,
        /// The other.
        outside: T,
        /// Whether the polygon's border runs from the first to the second.
        leaves: bool,
    },
}

/// Gives the corners, in order, of what one plane leaves of a convex polygon: a step of Sutherland and Hodgman's method.
#[inline]
pub fn keep_inside<'a, T>(polygon: &'a [T], is_inside: impl Fn(&T) -> bool, mut take: impl FnMut(Corner<&'a T>)) {
    for (at, vertex) in polygon.iter().enumerate() {
        let next = polygon.get(at + 1).unwrap_or(&polygon[0]);
        if is_inside(vertex) {
            take(Corner::Kept(vertex));
        }
        match (is_inside(vertex), is_inside(next)) {
            (true, false) => take(Corner::Crossing { inside: vertex, outside: next, leaves: true }),
            (false, true) => take(Corner::Crossing { inside: next, outside: vertex, leaves: false }),
            _ => {}
        }
    }
}

/// The six planes.
#[derive(Clone, Copy, Debug)]
pub struct Frustum {
    /// The greatest magnitude of x / w and y / w: 1 for the view volume itself, more for a guard band.
    pub extent: f64,
}

impl Frustum {
    /// Positive inside the plane.
    fn distance(&self, plane: usize, [x, y, c, w]: [f64; 4]) -> f64 {
        match plane {
            0 => w - c,
            1 => c,
            2 => self.extent * w + x,
            3 => self.extent * w - x,
            4 => self.extent * w + y,
            _ => self.extent * w - y,
        }
    }

    /// Where an edge meets a plane. Starting from the inside vertex gives both of its triangles the same point.
    fn crossing<const N: usize>(&self, plane: usize, inside: &Vertex<N>, outside: &Vertex<N>) -> Vertex<N> {
        let (from, to) = (self.distance(plane, inside.position), self.distance(plane, outside.position));
        let between = |a: f64, b: f64| a + (b - a) * (from / (from - to));
        Vertex {
            position: std::array::from_fn(|at| between(inside.position[at], outside.position[at])),
            attributes: std::array::from_fn(|at| between(inside.attributes[at], outside.attributes[at])),
        }
    }

    /// Whether a point is inside, or on the boundary.
    pub fn contains(&self, position: [f64; 4]) -> bool {
        finite(position) && (0..PLANES).all(|plane| self.distance(plane, position) >= 0.0)
    }

    /// What is inside of a triangle. Nothing, if a position is not finite.
    pub fn triangle<const N: usize>(&self, corners: [Vertex<N>; 3]) -> Polygon<N> {
        let mut polygon = Polygon { vertices: [corners[0]; MAX_VERTICES], len: 0 };
        if corners.iter().all(|corner| finite(corner.position)) {
            corners.into_iter().for_each(|corner| polygon.push(corner));
        }
        if corners.iter().all(|corner| self.contains(corner.position)) {
            return polygon;
        }
        for plane in 0..PLANES {
            let inside = |vertex: &Vertex<N>| self.distance(plane, vertex.position) >= 0.0;
            if polygon.vertices().iter().all(inside) {
                continue;
            }
            let before = polygon;
            polygon.len = 0;
            keep_inside(before.vertices(), inside, |corner| match corner {
                Corner::Kept(vertex) => polygon.push(*vertex),
                Corner::Crossing { inside, outside, .. } => polygon.push(self.crossing(plane, inside, outside)),
            });
        }
        polygon
    }

    /// What is inside of a line segment.
    pub fn line<const N: usize>(&self, mut ends: [Vertex<N>; 2]) -> Option<[Vertex<N>; 2]> {
        for plane in 0..PLANES {
            match ends.map(|end| self.distance(plane, end.position) >= 0.0) {
                [true, true] => {}
                [true, false] => ends[1] = self.crossing(plane, &ends[0], &ends[1]),
                [false, true] => ends[0] = self.crossing(plane, &ends[1], &ends[0]),
                [false, false] => return None,
            }
        }
        ends.iter().all(|end| finite(end.position)).then_some(ends)
    }
}

fn finite(position: [f64; 4]) -> bool {
    position.iter().all(|value| value.is_finite())
}
