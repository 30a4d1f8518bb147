//! From the style of points to their size in one camera's pixels, and to the relief of a cloud.

use zscale_geometry::{Cloud, LEAST_CLOUD, Mesh, has_colors, has_own_colors};
use zscale_raster::{Dots, Relief};

use crate::camera::Camera;
use crate::placement::Placement;
use crate::prepared::Prepared;

/// In pixels of the finished picture, as are the next three: the width of points unless another is asked for.
const USUAL_WIDTH: f32 = 3.0;

/// No point is wider, which bounds the work for one that comes close to the eye.
const GREATEST_WIDTH: f32 = 256.0;

/// The least and the greatest distance at which relief looks for neighbours.
const REACH: [f32; 2] = [2.0, 24.0];

/// No reach or closing is more than this many of the grid's pixels, however fine that is.
const GREATEST_STEP: f32 = 48.0;

/// In spacings: the radius at which discs cover 99.3% of a surface that was sampled at random, and all of a grid.
const CLOSED_DISC: f32 = 1.26;

/// Half the side of a square of the same area.
const CLOSED_SQUARE: f32 = 1.12;

/// In spacings: how far relief spreads each point. A single hole in the front would show as a deep pit.
const SEALED: f32 = 1.6;

/// How wide points are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PointSize {
    /// So many pixels of the finished picture.
    Pixels(f32),
    /// Twice this length in the world, but enough to cover a pixel.
    Radius(f32),
    /// As wide as closes the gaps between them.
    Auto,
}

/// How points are drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PointStyle {
    /// Their width.
    pub size: PointSize,
    /// Discs, or else squares.
    pub round: bool,
    /// How strongly a cloud without normals is shaded by its depths.
    pub eye_dome: f32,
}

impl Default for PointStyle {
    fn default() -> Self {
        Self { size: PointSize::Pixels(USUAL_WIDTH), round: false, eye_dome: 1.0 }
    }
}

impl PointStyle {
    /// How far from its centre a point can change the picture, in pixels.
    pub(crate) fn greatest_reach(&self) -> f32 {
        let width = if let PointSize::Pixels(width) = self.size { width } else { GREATEST_WIDTH };
        width / 2.0 + 2.0 * REACH[1]
    }
}

/// The size of one placement's points in one camera.
#[derive(Clone, Copy)]
pub(crate) struct Sizing {
    /// For a cluster whose spacing is zero.
    pub dots: Dots,
    /// What each unit of a cluster's spacing adds to their scale.
    pub per_spacing: f32,
}

impl Sizing {
    pub fn new(style: &PointStyle, camera: &Camera, placement: &Placement, cloud: &Cloud) -> Self {
        let (round, pixel) = (style.round, f32::from(camera.supersampling));
        let fixed = |width: f32| Dots { scale: 0.0, radii: [width / 2.0 * pixel; 2], round };
        // The least point that covers a pixel's centre wherever it lies.
        let radii = [if round { 0.71 } else { 0.5 }, GREATEST_WIDTH / 2.0].map(|radius| radius * pixel);
        let (dots, per_spacing) = match style.size {
            PointSize::Pixels(width) => (fixed(width), 0.0),
            PointSize::Radius(radius) => (Dots { scale: radius * camera.ruler.focal, radii, round }, 0.0),
            PointSize::Auto if cloud.spacing == 0.0 => (fixed(USUAL_WIDTH), 0.0),
            PointSize::Auto => {
                let closed = if round { CLOSED_DISC } else { CLOSED_SQUARE };
                (Dots { scale: 0.0, radii, round }, closed * unit(placement) * camera.ruler.focal)
            }
        };
        Self { dots, per_spacing }
    }

    #[inline]
    pub fn for_spacing(&self, spacing: f32) -> Dots {
        Dots { scale: self.dots.scale + self.per_spacing * spacing, ..self.dots }
    }
}

/// The size in the world of one of a mesh's units.
fn unit(placement: &Placement) -> f32 {
    let squares: f64 = placement.linear.as_flattened().iter().map(|&value| f64::from(value) * f64::from(value)).sum();
    (squares / 3.0).sqrt() as f32
}

/// How a placement of opaque points is shaded by its depths, if it is.
pub(crate) fn relief(prepared: &Prepared, camera: &Camera, placement: &Placement, mesh: &Mesh) -> Option<Relief> {
    let (style, cloud) = (&prepared.points, Cloud::of(mesh)?);
    let material = &prepared.scene.materials()[placement.key.material()];
    if style.eye_dome == 0.0 || material.unlit || mesh.normals().is_some() || mesh.positions().len() < LEAST_CLOUD {
        return None;
    }

    // One reach serves the whole cloud, so that no seam shows. It is that of its middle, unless the eye is within it.
    let ([x, y, z, term], pixel) = (placement.clip[3], f32::from(camera.supersampling));
    let middle = x * cloud.middle[0] + y * cloud.middle[1] + z * cloud.middle[2] + term;
    let w = middle.max((x.abs() + y.abs() + z.abs()) * cloud.spread);
    let spacing = cloud.spacing * unit(placement) * camera.ruler.focal / w;
    let Dots { scale, radii, .. } = Sizing::new(style, camera, placement, cloud).for_spacing(cloud.spacing);
    let radius = (scale / w).max(radii[0]).min(radii[1]);

    let [least, greatest] = REACH.map(|reach| (reach * pixel).min(GREATEST_STEP));
    let closing = (SEALED * spacing - radius).max(0.0).min(greatest * 0.75).ceil();
    Some(Relief {
        reach: (1.2 * (closing + radius)).max(least).min(greatest).round() as i32,
        closing: closing as i32,
        run: camera.ruler.run,
        // A photograph's colours have their own light already, and those of a map must stay like the legend's.
        slant: match (has_own_colors(mesh), has_colors(mesh)) {
            _ if material.is_painted_over => 1.0,
            (true, _) => 0.0,
            (_, true) => 0.6,
            _ => 1.0,
        },
        strength: style.eye_dome,
    })
}

/// What a length across the view is in a camera's pixels and depths.
#[derive(Clone, Copy)]
pub(crate) struct Ruler {
    /// The pixels of one unit of the world, times w.
    focal: f32,
    /// See [`Relief::run`].
    run: [f32; 2],
}

impl Ruler {
    /// From the rows that take eye space to clip space.
    pub fn new([_, y, c, w]: [[f32; 4]; 4]) -> Self {
        // A pixel spans w / focal. Over that distance, c / w changes by (c[2] - w[2] * c / w) / focal.
        let focal = y[1].abs();
        Self { focal, run: [-w[2] / focal, c[2] / focal] }
    }
}
