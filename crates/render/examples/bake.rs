//! Rewrites the tables in `baked/`, after a change to the studio, to the filtering or to the lobes.

fn main() -> std::io::Result<()> {
    for (name, words) in zscale_render::bake_tables() {
        std::fs::write(format!("{}/baked/{name}", env!("CARGO_MANIFEST_DIR")), bytemuck::cast_slice(&words))?;
    }
    Ok(())
}
