//! Linear colour spaces, and the way from each to that of sRGB.

use glam::{DMat3, DVec3, Mat3};

/// The CIE x and y of red, green, blue and white.
#[derive(Clone, Copy)]
pub struct Primaries(pub [[f64; 2]; 4]);

const D65: [f64; 2] = [0.3127, 0.3290];
const ACES_WHITE: [f64; 2] = [0.32168, 0.33767];
/// From XYZ to the responses of the eye's cones, by rows (Lam, 1985).
const BRADFORD: [[f64; 3]; 3] = [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]];

impl Primaries {
    const SRGB: Self = Self([[0.64, 0.33], [0.30, 0.60], [0.15, 0.06], D65]);
    /// CIE XYZ itself, whose white has equal energy.
    pub const XYZ: Self = Self([[1.0, 0.0], [0.0, 1.0], [0.0, 0.0], [1.0 / 3.0; 2]]);

    /// By the names of the Color Interop Forum, which OpenEXR files give as `colorInteropID`.
    pub fn named(name: &str) -> Option<Self> {
        Some(Self(match name.trim_end_matches("_scene").trim_end_matches("_display") {
            "lin_ap0" => [[0.7347, 0.2653], [0.0, 1.0], [0.0001, -0.077], ACES_WHITE],
            "lin_ap1" => [[0.713, 0.293], [0.165, 0.830], [0.128, 0.044], ACES_WHITE],
            "lin_rec2020" => [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046], D65],
            "lin_p3d65" => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060], D65],
            "lin_adobergb" => [[0.64, 0.33], [0.21, 0.71], [0.15, 0.06], D65],
            _ => return None,
        }))
    }

    /// The matrix that keeps white white. `None` if these are sRGB's, or span no colours, as Photoshop's zeros do not.
    pub fn to_srgb(self) -> Option<Mat3> {
        let mut pairs = self.0.as_flattened().iter().zip(Self::SRGB.0.as_flattened());
        if pairs.all(|(own, srgb)| (own - srgb).abs() < 1e-3) {
            return None;
        }
        let cones = DMat3::from_cols_array_2d(&BRADFORD).transpose();
        let gains = (cones * Self::SRGB.white()) / (cones * self.white());
        let adaptation = cones.inverse() * DMat3::from_diagonal(gains) * cones;
        Some((Self::SRGB.to_xyz()?.inverse() * adaptation * self.to_xyz()?).as_mat3()).filter(Mat3::is_finite)
    }

    fn white(self) -> DVec3 {
        xyz(self.0[3]) / self.0[3][1]
    }

    fn to_xyz(self) -> Option<DMat3> {
        let [red, green, blue, _] = self.0.map(xyz);
        let directions = DMat3::from_cols(red, green, blue);
        (directions.determinant().abs() > 1e-6)
            .then(|| directions * DMat3::from_diagonal(directions.inverse() * self.white()))
    }
}

fn xyz([x, y]: [f64; 2]) -> DVec3 {
    DVec3::new(x, y, 1.0 - x - y)
}
