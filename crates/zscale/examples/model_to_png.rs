//! Renders a model to `model.png`: `cargo run --release --example model_to_png -- MODEL`.

fn main() -> Result<(), zscale::Error> {
    let path = std::env::args_os().nth(1).unwrap_or("assets/still-life.scene.toml".into());
    let model = zscale::load(path)?;
    let frame = zscale::Renderer::new().render(&model.scene, &model.options)?;
    frame.save("model.png")
}
