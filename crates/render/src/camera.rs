//! A view in the forms that the stages use. Positions are relative to the eye, so f32 suffices far from the origin.

use glam::{DAffine3, DVec3, DVec4};
use zscale_geometry::{ClipMatrix, Viewport, affine, from_affine};
use zscale_raster::{Column, Fragments, Grid, ROWS, Rect};
use zscale_simd::{F32, Lanes, Simd, Vec3, each, kernel};

use crate::View;
use crate::points::Ruler;
use crate::shading::store;

pub(crate) struct Camera {
    pub grid: Grid,
    /// The number of the grid's pixels across one of the finished picture.
    pub supersampling: u16,
    /// Where the eye is in the world.
    pub eye: DVec3,
    /// From the world's axes, with the eye as the origin.
    pub clip: ClipMatrix,
    pub ruler: Ruler,
    /// Where all rays meet, in that space: the origin, or for parallel rays the direction back along them.
    pub focus: DVec4,
    /// The direction to the viewer at the grid's origin, and its change for a pixel to the right and down.
    to_viewer: [[f32; 3]; 3],
}

impl Camera {
    pub fn new(view: &View, size: [u32; 2]) -> Self {
        let (mut grid, viewport, pose) = (Grid::new(size, false, view.depth), &view.viewport, affine(&view.pose));
        let corner = |x: f64, y: f64| [x, y].map(|at| (at - 0.5).ceil() as u16);
        let (min, max) =
            (corner(viewport.x, viewport.y), corner(viewport.x + viewport.width, viewport.y + viewport.height));
        grid.scissor = grid.picture.intersection(Rect { min, max });

        let turn = DAffine3::from_mat3(pose.matrix3.inverse());
        let [left, right, bottom, top] = view.projection.sides;
        let step = [(right - left) / viewport.width, (bottom - top) / viewport.height];
        let x = left + (f64::from(grid.origin[0]) - viewport.x) * step[0];
        let y = top + (f64::from(grid.origin[1]) - viewport.y) * step[1];
        let (focus, to_viewer) = if view.projection.orthographic {
            (pose.matrix3.z_axis.extend(0.0), [DVec3::Z, DVec3::ZERO, DVec3::ZERO])
        } else {
            (DVec4::W, [DVec3::new(-x, -y, 1.0), DVec3::X * -step[0], DVec3::Y * -step[1]])
        };
        let from_eye = ClipMatrix::new(&view.projection, viewport, grid.origin);
        Self {
            grid,
            supersampling: 1,
            eye: pose.translation,
            clip: from_eye.after(&from_affine(turn)),
            ruler: Ruler::new(from_eye.rows()),
            focus,
            to_viewer: to_viewer.map(|vector| (pose.matrix3 * vector).as_vec3().into()),
        }
    }

    /// A camera whose grid is finer than the picture by a factor.
    pub fn supersampled(view: &View, size: [u32; 2], factor: u16) -> Self {
        let Viewport { x, y, width, height } = view.viewport;
        let [x, y, width, height] = [x, y, width, height].map(|length| length * f64::from(factor));
        let view = View { viewport: Viewport { x, y, width, height }, ..*view };
        Self { supersampling: factor, ..Self::new(&view, size.map(|side| side * u32::from(factor))) }
    }

    /// The unit vectors from fragments towards the viewer.
    pub fn views(&self, simd: Simd, fragments: &Fragments, views: &mut [Column; 3]) {
        fill_views(simd, self, fragments, views);
    }

    /// A transform to the world, as one to the space whose origin is the eye.
    #[inline]
    pub fn relative(&self, world: DAffine3) -> DAffine3 {
        DAffine3 { translation: world.translation - self.eye, ..world }
    }

    /// The unit vector towards the viewer at a position in the picture.
    #[inline(always)]
    pub fn to_viewer<L: Lanes>(&self, [x, y]: [F32<L>; 2]) -> Vec3<L> {
        let [origin, right, down] = self.to_viewer;
        (Vec3::from(right) * x + Vec3::from(down) * y + origin).normalize()
    }
}

kernel! {
    fn fill_views<'a, L>(simd, camera: &'a Camera, fragments: &'a Fragments, views: &'a mut [Column; 3]) {
        for row in 0..fragments.rows.min(ROWS) {
            store(views, row, camera.to_viewer(each!(axis in 2 => fragments.position[axis][row].f32::<L>())));
        }
    }
}
