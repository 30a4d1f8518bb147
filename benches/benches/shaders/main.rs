//! A user's own shader, over lanes and plain, against llvmpipe on the `model` scene. `docs/pipeline.md` has figures.

mod sunlit;

use std::process::ExitCode;

use clap::{ArgMatches, Command};
use sunlit::{Sunlit, Vertex};
use zscale::pipeline::{Compare, Draw, Face, Format, Load, Pass, Target};
use zscale_benches::comparison::Difference;
use zscale_benches::gl::{Api, Context};
use zscale_benches::markdown::{header, ms, times};
use zscale_benches::peer::Peer;
use zscale_benches::settings::{self, Settings};
use zscale_benches::{Result, row};

fn main() -> ExitCode {
    let command = Command::new("shaders")
        .bin_name("cargo bench -p zscale-benches --bench shaders --")
        .about("Times a shader written for zscale::pipeline against the same in GLSL on Mesa's llvmpipe.");
    settings::run(command, &["lanes", "plain"], run)
}

fn run(settings: &Settings, _: &ArgMatches) -> Result<bool> {
    let (stage, gl) = (settings.recipe.build("model"), Context::new(Api::Es)?);
    println!("{}; {}", settings.describe()?, gl.name());
    let peer = Peer::new(&gl, &stage, settings.size, settings.msaa)?;

    let (mesh, shader) = (&stage.scene.meshes()[0], Sunlit::new(&stage, settings.size));
    let corners = mesh.positions().iter().zip(mesh.normals().ok_or("the model has no normals")?);
    let vertices: Vec<_> =
        corners.map(|(&at, &normal)| Vertex { position: at.into(), normal: normal.into() }).collect();
    let (mut renderer, mut target) = (settings.renderer()?, Target::new(settings.size, Format::Srgb8)?);

    header(&["Shader", "llvmpipe", "Zscale", "Speed-up", "Range", "Mean difference"]);
    let mut all_agree = true;
    for name in &settings.names {
        let own = || {
            let draw = if name == "lanes" { Draw::lanes(&shader, &vertices) } else { Draw::new(&shader, &vertices) };
            let draw = draw.indices(mesh.indices()).cull(Face::Back).depth_test(Compare::Less);
            let pass = Pass::new().color(&mut target, Load::Clear([0.0, 0.0, 0.0, 1.0])).msaa(settings.msaa);
            Ok(renderer.run_pass(pass.draw(draw))?)
        };
        let pair = settings.schedule.take_turns(|| Ok(peer.draw()?), own)?;
        let picture = target.rgba8().unwrap_or_default();
        if picture.chunks(4).all(|pixel| pixel[..3] == [0; 3]) {
            return Err("the picture is blank".into());
        }
        let difference = Difference::between(&peer.picture()?, picture);
        all_agree &= difference.is_small();
        row![
            name,
            ms(pair.ms[0]),
            ms(pair.ms[1]),
            if difference.is_small() { times(pair.ratio) } else { "pictures differ".into() },
            format!("{:.1} to {:.1}", pair.range[0], pair.range[1]),
            format!("{:.2}", difference.mean),
        ];
    }
    Ok(all_agree)
}
