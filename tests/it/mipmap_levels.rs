//! A frame makes only the mipmap levels that it reads, and which are at hand changes no pixel.

use std::fs;

use zscale::{AlphaMode, Filter, Image, LoadOptions, Material, Options, Renderer, Scene};
use zscale_texture::{Encoding, Texture};

use crate::fixtures::{Folder, render};
use crate::random::Random;
use crate::stage::*;

fn finest(image: &Image) -> Option<u32> {
    Texture::of(image, Encoding::Srgb).map(|texture| texture.finest())
}

fn textured(image: &Image) -> Material {
    changed(&unlit([1.0; 4]), |it| it.base_color_map = Some(image.clone().into()))
}

fn square(side: f32, material: Material) -> Scene {
    scene([(rectangle([0.0, 0.0, side, side], 0.0), material)])
}

/// The same pixels, with every level made.
fn complete(image: &Image) -> Image {
    let copy = Image::from_rgba8(image.width(), image.height(), image.to_rgba8()).unwrap();
    for encoding in [Encoding::Srgb, Encoding::Linear] {
        Texture::prepare(&copy, encoding);
    }
    copy
}

#[test]
fn only_what_is_in_sight_gets_mipmaps() {
    let [seen, aside, unused] = [1, 2, 3].map(|seed| Random(seed).image(8, 8));
    let mut scene = scene([
        (rectangle([0.0, 0.0, 16.0, 16.0], 0.0), textured(&seen)),
        (rectangle([90.0, 0.0, 99.0, 16.0], 0.0), textured(&aside)),
    ]);
    scene.add_material(textured(&unused));
    Renderer::new().pick(&scene, &flat([16, 16]), [8, 8]).unwrap().unwrap();
    assert_eq!(finest(&seen), None);
    render(&scene, &flat([16, 16]));
    assert_eq!([&seen, &aside, &unused].map(finest), [Some(0), None, None]);
}

#[test]
fn a_small_picture_makes_coarse_levels_and_a_closer_one_the_rest() {
    for [width, height] in [[256, 256], [301, 203], [255, 320]] {
        let image = Random(1).image(width, height);
        let (bytes, reference) = (image.to_rgba8(), complete(&image));
        for (side, level) in [(24.0, 3), (10.0, 3), (50.0, 0), (900.0, 0)] {
            let [found, expected] = [&image, &reference].map(|it| render(&square(side, textured(it)), &flat([24, 24])));
            assert!(found.rgba8() == expected.rgba8() && image.to_rgba8() == bytes, "{image:?} at {side}");
            assert_eq!(finest(&image), Some(level), "{image:?} at {side}");
        }
    }
}

#[test]
fn every_kind_of_map_and_pass_gets_the_levels_that_it_reads() {
    let changes: [fn(&mut Material, &Image); 6] = [
        |it, image| it.normal_map = Some(image.clone().into()),
        |it, image| (it.metallic_roughness_map, it.transmission) = (Some(image.clone().into()), 0.5),
        |it, image| (it.transmission_map, it.transmission) = (Some(image.clone().into()), 1.0),
        |it, _| it.alpha_mode = AlphaMode::Blend,
        |it, _| it.base_color_map.as_mut().unwrap().sampler.mipmap = Some(Filter::Nearest),
        |it, _| it.base_color_map.as_mut().unwrap().sampler.anisotropy = 8,
    ];
    let options = Options::new().size([20, 20]).shadows(true);
    for (index, change) in changes.into_iter().enumerate() {
        let image = Random(2).image(400, 400);
        let [found, expected] = [&image, &complete(&image)].map(|image| {
            let mut material = material(|it| it.base_color_map = Some(image.clone().into()));
            change(&mut material, image);
            let behind = (rectangle([-4.0, -4.0, 12.0, 12.0], -2.0), Material::default());
            render(&scene([(rectangle([0.0, 0.0, 8.0, 8.0], 0.0), material), behind]), &options)
        });
        assert!(found.rgba8() == expected.rgba8() && found.raw_depth() == expected.raw_depth(), "change {index}");
    }
}

#[test]
fn a_pass_that_is_drawn_again_counts_its_objects_once() {
    let (image, mut frame) = (Random(3).image(256, 256), zscale::Frame::new().with_objects());
    Renderer::new().render_into(&square(16.0, textured(&image)), &flat([24, 24]), &mut frame).unwrap();
    assert!(finest(&image) > Some(0));
    assert_eq!(frame.objects().unwrap()[0].visible.area(), 16 * 16);
}

#[test]
fn renderers_that_share_a_scene_may_need_different_levels_at_once() {
    let draw = |scene: &Scene, height: f64| render(scene, &flat([16, 16]).ortho(height)).into_rgba8();
    let heights = [64.0, 16.0, 5.0, 0.5];
    for seed in 1..6 {
        let image = Random(seed).image(256, 256);
        let [shared, reference] = [&image, &complete(&image)].map(|image| square(16.0, textured(image)));
        let found = std::thread::scope(|scope| {
            let shared = &shared;
            heights.map(|height| scope.spawn(move || draw(shared, height))).map(|thread| thread.join().unwrap())
        });
        assert!(found == heights.map(|height| draw(&reference, height)));
    }
}

const QUAD: &str = "mtllib m.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n\
                    f 1/1 2/2 3/3 4/4\n";

/// A model whose texture is large enough to be decoded on demand.
fn model(picture: image::DynamicImage) -> Folder {
    let folder = Folder::with(&[("m.obj", QUAD), ("m.mtl", "newmtl a\nmap_Kd t.png\n")]);
    picture.save(folder.path("t.png")).unwrap();
    folder
}

fn ramps() -> image::DynamicImage {
    image::RgbImage::from_fn(801, 700, |x, y| [x as u8, y as u8, ((x * y) >> 6) as u8].into()).into()
}

#[test]
fn textures_decoded_on_demand_give_the_same_pixels() {
    // The first is read row by row, and the second whole.
    for picture in [ramps(), ramps().to_luma8().into()] {
        let (bytes, folder) = (picture.to_rgba8().into_raw(), model(picture));
        let (path, small, large) =
            (folder.path("m.obj"), Options::new().size([48, 48]), Options::new().size([400, 300]));
        let mut runs = 0;
        let (scene, found) = LoadOptions::new().with_textures_on_demand(|options| {
            runs += 1;
            let scene = zscale::load_with(&path, options).unwrap().scene;
            let frame = render(&scene, &small);
            (scene, frame)
        });
        let image = &scene.materials().iter().find_map(|material| material.base_color_map.as_ref()).unwrap().image;
        assert!(runs == 1 && finest(image) >= Some(3) && image.to_rgba8() == bytes);

        let reference = zscale::load(&path).unwrap().scene;
        let expected = render(&reference, &large);
        assert!(found.rgba8() == render(&reference, &small).rgba8());
        assert!(render(&scene, &large).rgba8() == expected.rgba8());
    }
}

#[test]
fn a_damaged_texture_is_reported_as_by_an_ordinary_load_even_out_of_sight() {
    let folder = model(ramps());
    let file = fs::read(folder.path("t.png")).unwrap();
    fs::write(folder.path("t.png"), &file[..file.len() * 9 / 10]).unwrap();
    let loaded = zscale::load(folder.path("m.obj")).unwrap();
    let warning = loaded.warnings[0].to_string();

    for view in ["", "--eye 0,0,5 --target 0,0,9"] {
        let run = folder.zscale(&format!("render @m.obj -o @out.png --size 32x32 {view}"));
        assert_eq!((run.status, run.stderr.matches(&warning).count()), (0, 1), "{}", run.stderr);
        if view.is_empty() {
            assert!(*folder.picture("out.png") == *render(&loaded.scene, &Options::new().size([32, 32])).rgba8());
        }
        let strict = folder.zscale(&format!("render @m.obj -o @strict.png --size 32x32 --strict {view}"));
        assert!(strict.status != 0 && strict.stderr.contains("t.png") && !folder.path("strict.png").exists());
    }
}
