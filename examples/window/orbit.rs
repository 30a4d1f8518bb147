//! A model turning in a window: `cargo run --release -p zscale-window --example orbit --features window -- MODEL`.
//!
//! Drag to orbit, scroll to zoom, click with the right button to pick, and press W for edges and wireframe.

use std::error::Error;
use std::num::NonZeroU32;
use std::rc::Rc;
use std::time::Instant;

use softbuffer::{Context, Surface};
use winit::application::ApplicationHandler;
use winit::dpi::LogicalSize;
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};
use zscale::{Buffer, Loaded, Options, Renderer, Style, Transform};

type Outcome = Result<(), Box<dyn Error>>;

const STYLES: [Style; 3] = [Style::Solid, Style::Edges, Style::Wireframe];
const DEGREES_A_SECOND: f64 = 20.0;

struct Viewer {
    model: Loaded,
    renderer: Renderer,
    surface: Option<Surface<Rc<Window>, Rc<Window>>>,
    target: [f64; 3],
    distance: f64,
    azimuth: f64,
    elevation: f64,
    style: usize,
    /// The model turns by itself until it is first dragged.
    turning_since: Option<Instant>,
    cursor: [f64; 2],
    dragging: bool,
    outcome: Outcome,
}

fn main() -> Outcome {
    let model = zscale::load(std::env::args_os().nth(1).unwrap_or("assets/still-life.scene.toml".into()))?;
    let bounds = model.scene.bounds().ok_or("the model is empty")?;
    let mut viewer = Viewer {
        model,
        renderer: Renderer::new(),
        surface: None,
        target: bounds.center(),
        distance: 1.5 * bounds.size().iter().map(|side| side * side).sum::<f64>().sqrt(),
        azimuth: 35.0,
        elevation: 25.0,
        style: 0,
        turning_since: Some(Instant::now()),
        cursor: [0.0; 2],
        dragging: false,
        outcome: Ok(()),
    };
    EventLoop::new()?.run_app(&mut viewer)?;
    viewer.outcome
}

impl Viewer {
    fn options(&self, window: &Window) -> Options {
        let pose = Transform::translation(self.target)
            * Transform::rotation([0.0, 1.0, 0.0], self.azimuth)
            * Transform::rotation([1.0, 0.0, 0.0], -self.elevation)
            * Transform::translation([0.0, 0.0, self.distance]);
        self.model.options.clone().size(window.inner_size().into()).fov(35.0).pose(pose).style(STYLES[self.style])
    }

    /// Renders straight into the window's memory.
    fn draw(&mut self, window: &Window) -> Outcome {
        if let Some(since) = self.turning_since {
            self.azimuth = 35.0 + DEGREES_A_SECOND * since.elapsed().as_secs_f64();
            window.request_redraw();
        }
        let (options, size) = (self.options(window), window.inner_size());
        let sides = NonZeroU32::new(size.width).zip(NonZeroU32::new(size.height));
        let (Some(surface), Some((width, height))) = (&mut self.surface, sides) else { return Ok(()) };
        surface.resize(width, height)?;
        let mut pixels = surface.buffer_mut()?;
        self.renderer.render_to_buffer(
            &self.model.scene,
            &options,
            Buffer::bgra(bytemuck::cast_slice_mut(&mut pixels)),
        )?;
        // softbuffer wants zero where alpha is.
        pixels.iter_mut().for_each(|pixel| *pixel = u32::from_le(*pixel) & 0x00FF_FFFF);
        window.pre_present_notify();
        Ok(pixels.present()?)
    }

    fn pick(&mut self, window: &Window) {
        match self.renderer.pick(&self.model.scene, &self.options(window), self.cursor.map(|at| at as u32)) {
            Ok(Some(pick)) => {
                println!("{:?} at {:.3?}", self.model.scene.nodes()[pick.node.index()].name, pick.position)
            }
            Ok(None) => println!("nothing"),
            Err(error) => eprintln!("{error}"),
        }
    }

    fn open(&mut self, event_loop: &ActiveEventLoop) -> Outcome {
        let attributes = Window::default_attributes().with_title("Zscale").with_inner_size(LogicalSize::new(960, 600));
        let window = Rc::new(event_loop.create_window(attributes)?);
        self.surface = Some(Surface::new(&Context::new(window.clone())?, window)?);
        Ok(())
    }

    fn stop_on_error(&mut self, event_loop: &ActiveEventLoop, outcome: Outcome) {
        if outcome.is_err() {
            self.outcome = outcome;
            event_loop.exit();
        }
    }
}

impl ApplicationHandler for Viewer {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let outcome = self.open(event_loop);
        self.stop_on_error(event_loop, outcome);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(window) = self.surface.as_ref().map(|surface| surface.window().clone()) else { return };
        match event {
            WindowEvent::CloseRequested => return event_loop.exit(),
            WindowEvent::RedrawRequested => {
                let outcome = self.draw(&window);
                return self.stop_on_error(event_loop, outcome);
            }
            WindowEvent::MouseInput { button: MouseButton::Left, state, .. } => {
                (self.dragging, self.turning_since) = (state.is_pressed(), None);
            }
            WindowEvent::MouseInput { button: MouseButton::Right, state: ElementState::Pressed, .. } => {
                self.pick(&window)
            }
            WindowEvent::CursorMoved { position, .. } => {
                let [x, y] = std::mem::replace(&mut self.cursor, position.into());
                if !self.dragging {
                    return;
                }
                self.azimuth -= 0.3 * (position.x - x);
                self.elevation = (self.elevation + 0.3 * (position.y - y)).clamp(-90.0, 90.0);
            }
            WindowEvent::MouseWheel { delta, .. } => {
                let lines = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y / 40.0,
                };
                self.distance *= (1.0 - 0.1 * lines).clamp(0.5, 2.0);
            }
            WindowEvent::KeyboardInput { event, .. } if event.state.is_pressed() && event.logical_key == "w" => {
                self.style = (self.style + 1) % STYLES.len();
            }
            WindowEvent::Resized(_) => {}
            _ => return,
        }
        window.request_redraw();
    }
}
