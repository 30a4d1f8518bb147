//! Loads each file named on the command line, and prints what it holds or why it is refused.

use std::process::ExitCode;
use std::time::Instant;

use zscale_formats::{LoadOptions, load};

fn main() -> ExitCode {
    let mut status = ExitCode::SUCCESS;
    for path in std::env::args_os().skip(1) {
        let start = Instant::now();
        match load(&path, &LoadOptions::new()) {
            Ok(loaded) => {
                eprintln!("{}: {:.1?}", path.display(), start.elapsed());
                let scene = &loaded.scene;
                let vertices: usize = scene.meshes().iter().map(|mesh| mesh.positions().len()).sum();
                let (triangles, materials) = (scene.triangle_count(), scene.materials().len());
                println!("{triangles} triangles, {vertices} vertices, {materials} materials, {:?}", scene.bounds());
                loaded.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
            }
            Err(error) => {
                eprintln!("error: {error}");
                status = ExitCode::from(2);
            }
        }
    }
    status
}
