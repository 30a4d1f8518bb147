//! Writes colour, depth, ids and the OpenCV camera for twelve views around a model:
//! `cargo run --release --example data_set -- MODEL FOLDER`.

use std::error::Error;
use std::path::PathBuf;

use zscale::{Frame, Renderer};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args_os().skip(1).map(PathBuf::from);
    let model = zscale::load(arguments.next().unwrap_or("assets/still-life.scene.toml".into()))?;
    let folder = arguments.next().unwrap_or("target/data-set".into());
    std::fs::create_dir_all(&folder)?;

    let [fx, fy, cx, cy] = [525.0, 525.0, 319.5, 239.5];
    let options = model.options.size([640, 480]).intrinsics([fx, fy, cx, cy]);
    let (mut renderer, mut frame) = (Renderer::new(), Frame::new().with_depth().with_ids());
    for view in 0..12 {
        renderer.render_into(&model.scene, &options.clone().orbit([30.0 * f64::from(view), 25.0]), &mut frame)?;

        let path = |name| folder.join(format!("{view:02}-{name}"));
        frame.save(path("color.png"))?;
        frame.save_depth(path("depth.npy"))?;
        frame.save_ids(path("ids.npy"))?;

        let k = [[fx, 0.0, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]];
        let rt = frame.report().ok_or("nothing was rendered")?.camera.extrinsics();
        std::fs::write(path("camera.json"), format!(r#"{{"K": {k:?}, "Rt": {rt:?}}}"#))?;
    }
    println!("wrote 12 views to {}", folder.display());
    Ok(())
}
