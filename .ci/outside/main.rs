//! A user's program, built outside the checkout: renders a scene file to a picture and a depth array.

fn main() -> Result<(), zscale::Error> {
    let model = zscale::load("still-life.scene.toml")?;
    let mut frame = zscale::Frame::new().with_depth();
    zscale::Renderer::new().render_into(&model.scene, &model.options.size([160, 100]), &mut frame)?;
    assert!(frame.warnings().is_empty(), "{:?}", frame.warnings());
    frame.save("picture.png")?;
    frame.save_depth("depth.npy")
}
