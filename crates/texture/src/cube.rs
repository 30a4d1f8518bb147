//! From a direction to a place on a cube's face, by Vulkan's "Cube Map Face Selection".

use zscale_simd::{F32, Row, U32, each, kernel};

kernel! {
    /// `direction` holds x, y and z, then their change to the right, then downwards; `uv` gets u and v likewise.
    /// Returns each lane's face: +X, -X, +Y, -Y, +Z or -Z.
    pub fn cube_coordinates<'a, L>(simd, direction: &'a [[Row; 3]; 3], uv: &'a mut [[Row; 2]; 3]) -> Row {
        let [x, y, z] = each!(axis in 3 => direction[0][axis].f32::<L>());
        let on_z = z.abs().ge(x.abs()) & z.abs().ge(y.abs());
        let on_y = !on_z & y.abs().ge(x.abs());
        let negative = on_z.select(z, on_y.select(y, x)).lt(0.0);
        let sign = negative.select(F32::splat(-1.0), F32::splat(1.0));
        // Across the face, down it, and towards it.
        let [value, ddx, ddy] = each!(part in 3 => {
            let [x, y, z] = each!(axis in 3 => direction[part][axis].f32::<L>());
            [on_z.select(x * sign, on_y.select(x, -z * sign)), on_y.select(z * sign, -y), on_z.select(z, on_y.select(y, x)) * sign]
        });
        let scale = 1.0 / value[2];
        for axis in 0..2 {
            let place = value[axis] * scale;
            uv[0][axis] = (place * 0.5 + 0.5).into();
            [uv[1][axis], uv[2][axis]] = each!(at in 2 => (([ddx, ddy][at][axis] - place * [ddx, ddy][at][2]) * scale * 0.5).into());
        }
        let face = on_z.select(U32::splat(4), on_y.select(U32::splat(2), U32::splat(0)));
        negative.select(face + 1, face).into()
    }
}
