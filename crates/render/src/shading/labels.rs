//! Data in the place of colours: the world normal and the node's id, or for picking where a fragment came from.

use zscale_raster::Column;
use zscale_simd::{Vec3, each, kernel};

use super::{Points, store};
use crate::camera::Camera;

kernel! {
    pub(super) fn labels<'a, L>(simd, camera: &'a Camera, points: &'a Points<'a>, out: &'a mut [Column; 4]) {
        let (flats, fragments) = (points.program.flats, points.fragments);
        if let Some(at) = flats.origin {
            return out[..2].copy_from_slice(&fragments.flats[at..][..2]);
        }
        let Some(id) = flats.id else { return };
        for row in 0..points.rows() {
            let mut normal = points.own_normal::<L>(row) * points.side::<L>(row);
            let square = normal.dot(normal);
            // Dividing leaves a normal along an axis exact.
            let length = square.sqrt();
            normal = Vec3::from(each!(axis in 3 => normal.to_array()[axis] / length));
            // What has no normal faces the viewer.
            let usable = square.gt(1e-30) & square.lt(f32::MAX);
            if !usable.all() {
                normal = usable.select(normal, camera.to_viewer(each!(axis in 2 => fragments.position[axis][row].f32::<L>())));
            }
            store(out, row, normal);
            out[3][row] = fragments.flats[id][row];
        }
    }
}
