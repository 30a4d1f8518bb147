//! Files of splats through the command.

use std::path::PathBuf;

use crate::fixtures::{Folder, files_under};

/// A red splat above a green one, in a trainer's axes, where +Y is down.
const PAIR: &str = "ply\nformat ascii 1.0\nelement vertex 2\nproperty float x\nproperty float y\nproperty float z\n\
    property float f_dc_0\nproperty float f_dc_1\nproperty float f_dc_2\nproperty float opacity\n\
    property float scale_0\nproperty float scale_1\nproperty float scale_2\n\
    property float rot_0\nproperty float rot_1\nproperty float rot_2\nproperty float rot_3\nend_header\n\
    0 -1 0 1.8 -1.8 -1.8 9 -1 -1 -1 1 0 0 0\n0.5 1 0 -1.8 1.8 -1.8 9 -1 -1 -1 1 0 0 0\n";

const SCENE: &str = "version = 1\nsize = [48, 48]\nsplats = \"antialiased\"\n[[model]]\npath = \"pair.ply\"\n[[model]]\npath = \"pair.ply\"\n";

#[test]
fn a_scan_stands_upright_and_has_facts_goldens_and_turntables() {
    let folder = Folder::with(&[("pair.ply", PAIR), ("two.scene.toml", SCENE)]);
    let run = folder.zscale("render @pair.ply -o @out.png --size 64x64 --from front");
    assert_eq!((run.status, &*run.stderr), (0, ""));
    let picture = folder.picture("out.png");
    let row_of = |channel: usize| picture.enumerate_pixels().max_by_key(|(.., pixel)| pixel[channel]).unwrap().1;
    assert!(row_of(0) < 28 && row_of(1) > 36);

    let info = folder.zscale("info @two.scene.toml --json").json();
    assert_eq!([&info["splats"], &info["splat_degree"], &info["triangles"]], [4, 0, 0]);
    assert_eq!(folder.zscale("test @. --accept").status, 0);
    assert_eq!(folder.zscale("test @.").status, 0);
    std::fs::write(folder.path("pair.ply"), PAIR.replace("-1.8 9", "-1.8 1")).unwrap();
    assert_eq!(folder.zscale("test @.").status, 1);

    let run = folder.zscale("animate @pair.ply -o @turn.gif --size 32x32 --duration 1 --fps 4");
    assert_eq!(run.status, 0, "{}", run.stderr);
    let gif =
        image::codecs::gif::GifDecoder::new(std::io::Cursor::new(std::fs::read(folder.path("turn.gif")).unwrap()));
    let frames = image::AnimationDecoder::into_frames(gif.unwrap()).collect_frames().unwrap();
    assert!(frames.len() == 4 && frames[0].buffer() != frames[2].buffer());
}

#[test]
fn a_folder_of_real_scans_gets_a_picture_of_each() {
    let Some(corpus) = std::env::var_os("ZSCALE_CORPUS").map(|it| PathBuf::from(it).join("splats")) else { return };
    let folder = Folder::with(&[]);
    let run = folder.zscale(&format!("render {} -o @out --size 96x96 --background transparent", corpus.display()));
    assert_eq!(run.status, 0, "{}", run.stderr);
    let pictures =
        Vec::from_iter(files_under(&folder.path("out")).into_iter().filter(|it| it.extension().unwrap() == "png"));
    assert!(pictures.iter().any(|path| path.ends_with("meta.json.png")) && pictures.len() >= 6, "{pictures:?}");
    for path in pictures {
        let covered = image::open(&path).unwrap().into_rgba8().pixels().filter(|pixel| pixel[3] > 64).count();
        assert!(covered > 200, "{path:?} has {covered} pixels");
    }
}
