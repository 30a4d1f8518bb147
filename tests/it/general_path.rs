//! The renderer's shortcuts against its general path, which keeps colours in floats, sorts blended surfaces at each
//! sample, and takes derivatives at each pixel. Also: what shares a pass gives what it would alone.

use zscale::{AlphaMode, Frame, Renderer, Scene, SimdLevel, Tonemap, Transform, primitives};
use zscale_geometry::{Projection, Viewport};
use zscale_render::{Lighting, Output, Settings, Surround, View};

use crate::random::Random;
use crate::same_pixels::{FEATURES, Setup};
use crate::stage::{add, material};

/// Large enough for blocks inside one triangle, and for triangles that count as large.
const SIZE: [u32; 2] = [300, 170];

fn draw(scene: &Scene, msaa: bool, background: [u8; 4], general: bool) -> (Vec<u8>, Vec<u32>) {
    let view = View {
        pose: Transform::default(),
        projection: Projection::vertical_fov(50.0, f64::from(SIZE[0]) / f64::from(SIZE[1]), 0.5, 9.0),
        viewport: Viewport::full(SIZE[0], SIZE[1]),
        depth: Default::default(),
    };
    let settings = Settings {
        points: Default::default(),
        size: SIZE,
        msaa,
        supersampling: 1,
        anisotropy: 1,
        edges: None,
        line_width: None,
        drawing: None,
        background,
        scenery: None,
        clear_glass: false,
        lighting: Lighting::Studio,
        surround: Surround { turn: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]], intensity: 1.0, skybox: false },
        shadowing: Default::default(),
        tonemap: Tonemap::Auto,
        exposure: 1.0,
        tracing: None,
        interrupt: None,
        progress: None,
        general,
    };
    let pixels = (SIZE[0] * SIZE[1]) as usize;
    let (mut color, mut depth) = (vec![0; 4 * pixels], vec![0; pixels]);
    let stride = 4 * SIZE[0] as usize;
    let output = Output { color: Some(&mut color), stride, depth: Some(&mut depth), ..Output::default() };
    zscale_render::Renderer::new(SimdLevel::best()).unwrap().draw(scene, &view, &settings, output).unwrap();
    (color, depth)
}

/// Returns whether the two paths differed at all.
#[track_caller]
fn assert_paths_agree(scene: &Scene, name: &str) -> bool {
    let mut differed = false;
    for (msaa, background) in [(false, [40, 90, 200, 255]), (true, [255; 4]), (true, [0; 4])] {
        let [(fast, fast_depth), (general, depth)] =
            [false, true].map(|general| draw(scene, msaa, background, general));
        assert!(fast_depth == depth, "{name}: depths differ");
        let worst = fast.iter().zip(&general).map(|(a, b)| a.abs_diff(*b)).max().unwrap();
        assert!(worst <= 2, "{name}: {worst} levels apart, with msaa {msaa} over {background:?}");
        differed |= worst > 0;
    }
    differed
}

#[test]
fn every_feature_is_within_two_levels_of_the_general_path() {
    // Between a vertex of 1e20 and one of 1, rounding decides the colour.
    let features = FEATURES.iter().filter(|(name, _)| *name != "numbers that are not finite");
    let differing = features.filter(|&&(name, feature)| assert_paths_agree(&Setup::new(feature).scene, name));
    assert!(differing.count() > 0, "the general path is not another path");
}

/// Sheets that fill much of the picture. The more they tilt, the more of them cross, and need sorting at each sample.
#[test]
fn panes_in_any_order_and_at_any_angle_blend_as_sorted_samples_do() {
    for seed in 0..24 {
        let (mut random, mut scene) = (Random(seed), Scene::new());
        let mut share = || f64::from(random.bits() >> 8) / f64::from(1 << 24);
        for sheet in 0..6 {
            let tilt = Transform::rotation([share() - 0.5, share() - 0.5, 0.1], share() * 3.0 * seed as f64);
            let place = Transform::translation([4.0 * share() - 2.0, 2.0 * share() - 1.0, -2.0 - 5.0 * share()]);
            let color = [share(), share(), share(), 0.2 + 0.7 * share()].map(|value| value as f32);
            let look = material(|it| {
                (it.base_color, it.unlit, it.double_sided) = (color, sheet % 2 == 0, true);
                it.alpha_mode = if sheet == 0 && seed % 2 == 0 { AlphaMode::Opaque } else { AlphaMode::Blend };
                it.base_color_map = (sheet < 3).then(|| Random(seed).image(5, 3).into());
            });
            add(
                &mut scene,
                primitives::plane([5.0; 2]),
                look,
                place * tilt * Transform::rotation([1.0, 0.0, 0.0], 90.0),
            );
        }
        assert_paths_agree(&scene, &format!("seed {seed}"));
    }
}

#[test]
fn data_and_the_picture_do_not_depend_on_each_other() {
    let mut renderer = Renderer::new();
    for &(name, feature) in FEATURES {
        let Setup { scene, options } = Setup::new(feature);
        let mut render = |mut frame: Frame| {
            renderer.render_into(&scene, &options, &mut frame).unwrap();
            frame
        };
        let labelled = || Frame::new().with_depth().with_normals().with_ids();
        let (both, data) = (render(labelled()), render(labelled().without_rgba8()));
        let (picture, with_depth) = (render(Frame::new()), render(Frame::new().with_depth()));
        assert!(both.rgba8() == picture.rgba8() && with_depth.rgba8() == picture.rgba8(), "{name}: colours");
        assert!(both.raw_depth() == data.raw_depth() && with_depth.raw_depth() == data.raw_depth(), "{name}: depths");
        assert!(both.normals() == data.normals() && both.ids() == data.ids(), "{name}: labels");
    }
}
