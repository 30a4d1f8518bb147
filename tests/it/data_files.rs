//! The command's data outputs, `pick`, and the files' formats.

use serde_json::json;
use zscale::{Frame, Label, Renderer};

use crate::fixtures::{Folder, assert_close, files_under};

/// A box whose front face lies 4 ahead, on the pixels from 3,2 to 6,5.
const SCENE: &str = "version = 1
size = '12x8'
intrinsics = [8, 8, 4.5, 3.5]
extrinsics = [[1, 0, 0, 0], [0, -1, 0, 0], [0, 0, -1, 5]]
exposure = 20
[[primitive]]
type = 'box'
name = 'crate'
class = 7
size = [2, 2, 2]
";

fn folder() -> Folder {
    Folder::with(&[("box.toml", SCENE)])
}

fn frame(folder: &Folder) -> Frame {
    let loaded = zscale::load(folder.path("box.toml")).unwrap();
    let mut frame = Frame::new().with_depth().with_normals().with_ids().with_linear();
    Renderer::new().render_into(&loaded.scene, &loaded.options, &mut frame).unwrap();
    frame
}

fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().map(|word| u32::from_le_bytes(*word)).collect()
}

fn bits(values: &[f32]) -> Vec<u32> {
    values.iter().map(|value| value.to_bits()).collect()
}

#[test]
fn arrays_hold_what_the_library_gives() {
    let (folder, flags) = (folder(), "--depth @d.npy --raw-depth @r.npy --normals @n.npy --ids @i.npy");
    let frame = frame(&folder);
    let files = [
        ("d.npy", "<f4", "8, 12", bits(&frame.depth().unwrap())),
        ("r.npy", "<u4", "8, 12", frame.raw_depth().unwrap().to_vec()),
        ("n.npy", "<f4", "8, 12, 3", bits(frame.normals().unwrap().as_flattened())),
        ("i.npy", "<u4", "8, 12", frame.ids().unwrap().to_vec()),
    ];
    for command in ["render", "bench --frames 1"] {
        assert_eq!(folder.zscale(&format!("{command} @box.toml -o @out.png {flags}")).stderr, "");
        for (name, kind, shape, values) in &files {
            let bytes = std::fs::read(folder.path(name)).unwrap();
            let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
            assert_eq!(bytes[..128], [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:<117}\n").as_bytes()].concat());
            assert_eq!(&words(&bytes[128..]), values);
            std::fs::remove_file(folder.path(name)).unwrap();
        }
    }
}

#[test]
fn every_label_has_a_flag() {
    let (folder, later) = (folder(), "1,0,0,1,0,1,0,0,0,0,1,5");
    let mut loaded = zscale::load(folder.path("box.toml")).unwrap();
    loaded.options.set("flow-pose", later).unwrap();
    for &label in Label::ALL {
        let (mut frame, flag) = (Frame::new().with_label(label), label.name().replace('_', "-"));
        Renderer::new().render_into(&loaded.scene, &loaded.options, &mut frame).unwrap();
        for name in ["l.npy", "l.png"] {
            assert_eq!(
                folder.zscale(&format!("render @box.toml -o @o.png --flow-pose {later} --{flag} @{name}")).stderr,
                ""
            );
        }
        let bytes = std::fs::read(folder.path("l.npy")).unwrap();
        let shape = if label.is_float() { format!("(8, 12, {})", label.channels()) } else { "(8, 12)".into() };
        assert!(String::from_utf8_lossy(&bytes[..128]).contains(&shape), "{flag}");
        assert_eq!(words(&bytes[128..]), frame.label(label).unwrap(), "{flag}");
        assert_eq!(folder.picture("l.png").pixels().filter(|pixel| pixel.0 != [0, 0, 0, 255]).count(), 16, "{flag}");
    }
}

#[test]
fn objects_are_written_in_cocos_terms() {
    let folder = folder();
    assert_eq!(folder.zscale("render @box.toml -o @out.png --objects @o.json").stderr, "");
    let written: serde_json::Value = serde_json::from_slice(&std::fs::read(folder.path("o.json")).unwrap()).unwrap();
    let segmentation = json!({ "size": [8, 12], "counts": [26, 4, 4, 4, 4, 4, 4, 4, 42] });
    let mask = json!({ "area": 16, "bbox": [3, 2, 4, 4], "segmentation": segmentation });
    let object = json!({ "id": 1, "name": "crate", "class": 7, "visible_share": 1.0, "visible": mask, "amodal": mask });
    assert_eq!(written, json!({ "objects": [object] }));
}

#[test]
fn depth_is_written_in_16_bits_and_as_exr() {
    let folder = folder();
    assert_eq!(folder.zscale("render @box.toml -o @o.png --depth @d.png --depth-scale 5000").stderr, "");
    let image::DynamicImage::ImageLuma16(steps) = image::open(folder.path("d.png")).unwrap() else {
        panic!("not grey")
    };
    assert_eq!([steps[(4, 3)].0, steps[(0, 0)].0], [[20_000], [0]]);
    let run = folder.zscale("render @box.toml -o @o.png --depth @d.png --depth-scale 20000");
    assert!(run.status == 2 && run.stderr.contains("16 bits reach to 3.27675"), "{}", run.stderr);

    assert_eq!(folder.zscale("render @box.toml -o @o.png --depth @d.exr").stderr, "");
    let bytes = std::fs::read(folder.path("d.exr")).unwrap();
    assert!(bytes[8..].starts_with(b"channels\0chlist\0\x13\0\0\0Z\0"));
    // Each line is its number, its length and its values.
    let lines = words(&bytes[bytes.len() - 8 * 56..]);
    assert_eq!(
        Vec::from_iter(lines.chunks(14).flat_map(|line| &line[2..]).copied()),
        bits(&frame(&folder).depth().unwrap())
    );
}

#[test]
fn data_can_be_looked_at() {
    let folder = folder();
    folder.zscale("render @box.toml -o @out.png --normals @n.png --ids @i.PNG");
    folder.zscale("render @box.toml -o @out.png --depth @d.png --raw-depth @r.png --orbit 30,20");
    assert_eq!(folder.picture("n.png").get_pixel(4, 3).0, [128, 128, 255, 255]);
    let ids = folder.picture("i.PNG");
    assert_eq!(ids.pixels().filter(|pixel| pixel.0 != [0, 0, 0, 255]).count(), 16);
    for name in ["d.png", "r.png"] {
        let greys: std::collections::BTreeSet<u8> = folder.picture(name).pixels().map(|pixel| pixel[0]).collect();
        assert!(greys.len() > 4 && greys.iter().take(2).eq(&[0, 48]) && greys.last() == Some(&255), "{greys:?}");
    }
}

#[test]
fn an_exr_holds_linear_colour_where_its_table_says() {
    let folder = folder();
    assert_eq!(folder.zscale("render @box.toml -o @out.exr").stderr, "");
    let (bytes, frame) = (std::fs::read(folder.path("out.exr")).unwrap(), frame(&folder));
    assert!(bytes.starts_with(b"\x76\x2f\x31\x01\x02\0\0\0") && frame.linear().unwrap()[3 * 12 + 4][0] > 2.0);
    // Each attribute is a name, a type, a length and a value.
    let mut rest = &bytes[8..];
    while rest[0] != 0 {
        let value = rest.splitn(3, |&byte| byte == 0).nth(2).unwrap();
        rest = &value[4 + words(&value[..4])[0] as usize..];
    }
    for (y, row) in frame.linear().unwrap().chunks(12).enumerate() {
        let start = words(&rest[1 + 8 * y..][..4])[0] as usize;
        let planes = [3, 2, 1, 0].into_iter().flat_map(|channel| row.iter().map(move |pixel| pixel[channel].to_bits()));
        assert_eq!(words(&bytes[start..][..200]), [y as u32, 192].into_iter().chain(planes).collect::<Vec<_>>());
    }
}

#[test]
fn the_printed_camera_gives_the_same_view_again() {
    let folder = folder();
    let printed = folder.zscale("render @box.toml -o @a.png --orbit 50,10 --fov 40 --json").json();
    let flag = |name: &str| format!("--{name}={}", printed["camera"][name].to_string().replace(['[', ']'], ""));
    for place in ["extrinsics", "pose"] {
        let run = folder.zscale(&format!("render @box.toml -o @b.png {} {}", flag("intrinsics"), flag(place)));
        assert_eq!((run.stderr.as_str(), folder.picture("b.png")), ("", folder.picture("a.png")));
    }
}

#[test]
fn pick_names_the_node_and_the_place() {
    let folder = folder();
    let pick = folder.zscale("pick @box.toml --pixel 6,2 --json").json();
    let node = &folder.zscale("info @box.toml --json").json()["nodes"][pick["node"].as_u64().unwrap() as usize];
    assert_eq!([&pick["name"], &pick["id"]], [&json!("crate"), &node["id"]]);
    assert_close(&[0, 1, 2].map(|axis| pick["position"][axis].as_f64().unwrap()), &[0.75, 0.75, 1.0], 1e-5);
    assert_eq!(folder.zscale("pick @box.toml --pixel 7,2 --json").json(), json!({ "hit": false }));
    assert!(folder.zscale("pick @box.toml --pixel 6,2").stdout.contains("\"crate\""));
}

#[test]
fn a_mistake_is_named_before_anything_is_written() {
    let folder = folder();
    let cases = [
        ("render @box.toml -o @a.png --depth @d.npy --ids @i.txt", "must end in .npy or .png"),
        ("render @box.toml -o @a.bmp --depth @d.npy", "must end in .png, .jpg, .webp or .exr"),
        ("render @box.toml -o @a.png --depth @a.png", "two outputs"),
        ("render @box.toml -o @absent/a.png --depth @d.npy", "folder does not exist"),
        ("render @box.toml -o @a.png --depth @d.npy --size 9000x1 --aa ssaa2", "at most 8192"),
        ("render @box.toml -o @a.png --extrinsics 2,0,0,0,0,2,0,0,0,0,2,5", "a rotation and a translation"),
        ("render @box.toml -o @a.png --intrinsics 0,1,2,3", "focal lengths above 0"),
        ("render @box.toml -o @a.png --flow @f.npy", "set `flow-time` or `flow-pose`"),
        ("render @box.toml -o @a.png --objects @o.npy", "must end in .json"),
        ("render @box.toml -o @a.png --distortion 0.1,0,0", "four or five finite numbers"),
        ("render @box.toml -o @a.png --distortion 0.1,0,0,0 --ortho 2", "an orthographic view has no lens"),
        ("pick @box.toml --pixel 12,0", "outside the picture, which is 12x8"),
        ("pick @box.toml --pixel -1,0", "`pixel` cannot be"),
    ];
    for (line, cause) in cases {
        let run = folder.zscale(line);
        assert!(run.status == 2 && run.stderr.contains(cause), "{line}: {}", run.stderr);
    }
    assert_eq!(files_under(&folder.path("")), [folder.path("box.toml")]);
}
