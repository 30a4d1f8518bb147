//! Options by name, and the camera that they give.

use crate::calls::*;

fn set_numbers(options: &mut zscale_options, name: &str, numbers: &[f64]) -> Outcome {
    outcome(c!(zscale_options_set_numbers(Some(options), terminated(name).as_ptr(), numbers.as_ptr(), numbers.len())))
}

fn camera(options: &zscale_options) -> Outcome<zscale_camera> {
    let (mut camera, size) = (zscale_camera::default(), size_of::<zscale_camera>());
    outcome(c!(zscale_renderer_camera(Some(&renderer()), Some(&small()), Some(options), &mut camera, size)))?;
    Ok(camera)
}

#[test]
fn numbers_give_what_text_does() {
    let mut numeric = options(&[("skybox", "true")]);
    let values: [(&str, &[f64]); 6] = [
        ("size", &[40.0, 30.0]),
        ("eye", &[-2.5, 3.0, 4.0]),
        ("far", &[f64::INFINITY]),
        ("shadows", &[1.0]),
        ("skybox", &[0.0]),
        ("display_aspect", &[2.0, 1.0]),
    ];
    values.into_iter().for_each(|(name, numbers)| set_numbers(&mut numeric, name, numbers).unwrap());
    let texts =
        [("size", "40x30"), ("eye", "-2.5,3,4"), ("far", "inf"), ("shadows", "true"), ("display-aspect", "2:1")];
    assert!(picture(&small(), &numeric) == picture(&small(), &options(&texts)));
}

#[test]
fn numbers_arrive_exactly() {
    let (mut options, eye) = (options(&[]), [0.1 + 0.2, 1e-300, -1e10 / 3.0]);
    set_numbers(&mut options, "eye", &eye).unwrap();
    let pose = camera(&options).unwrap().pose;
    assert_eq!([pose[3], pose[7], pose[11]], eye);
}

#[test]
fn a_bad_value_changes_nothing() {
    let mut options = options(&[("size", "3x5")]);
    let cases: [(&str, &[f64], &str); 7] = [
        ("size", &[1.5, 2.0], "`size` cannot be \"1.5,2\""),
        ("size", &[], "`size` cannot be"),
        ("size", &[1.0; 17], "17 numbers"),
        ("eye", &[f64::NAN; 3], "three finite numbers"),
        ("shadows", &[2.0], "true or false"),
        ("background", &[112233.0], "takes text"),
        ("eey", &[1.0], "the nearest is `eye`"),
    ];
    for (name, numbers, words) in cases {
        assert_fails(set_numbers(&mut options, name, numbers), ZSCALE_ERROR_OPTION, words);
    }
    let latin = c!(zscale_options_set(Some(&mut options), c"camera".as_ptr(), c"caf\xe9".as_ptr()));
    assert_fails(outcome(latin), ZSCALE_ERROR_ARGUMENT, "`value` is not UTF-8");
    assert_eq!(size(&options), [3, 5]);
}

#[test]
fn a_copy_goes_its_own_way() {
    let first = options(&[("size", "3x5")]);
    let mut second = made(|out| zscale_options_copy(Some(&first), out)).unwrap();
    assert_eq!(size(&second), [3, 5]);
    set(&mut second, "size", "7x7").unwrap();
    assert_eq!((size(&first), size(&options(&[]))), ([3, 5], [1024, 1024]));
}

#[test]
fn the_camera_has_opengls_matrix() {
    let view = [("size", "200x100"), ("eye", "0,0,5"), ("target", "0,0,0"), ("frustum", "-2,2,-1,1")];
    let found = camera(&options(&[&view[..], &[("near", "1"), ("far", "3")]].concat())).unwrap();
    assert_eq!(found.projection, [0.5, 0., 0., 0., 0., 1., 0., 0., 0., 0., -2., -3., 0., 0., -1., 0.]);
    assert_eq!(found.extrinsics, [1., 0., 0., 0., 0., -1., 0., 0., 0., 0., -1., 5.]);
    assert_eq!((found.intrinsics, found.near_plane, found.far_plane), ([50.0, 50.0, 99.5, 49.5], 1.0, 3.0));
    assert_fails(camera(&options(&[("camera", "absent")])), ZSCALE_ERROR_OPTION, "there is no camera");
}

#[test]
fn a_framed_cameras_pose_can_be_set_again() {
    let (framed, mut held) = (options(&[("size", "32x32"), ("orbit", "70,40")]), options(&[("size", "32x32")]));
    set_numbers(&mut held, "pose", &camera(&framed).unwrap().pose).unwrap();
    assert!(picture(&small(), &held) == picture(&small(), &framed));
}
