//! The few calls on the file system that loading a model and checking a golden take.
//!
//! They are the standard library's, except in WebAssembly, which has no file system: there they go to a host.

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
mod hosted;
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
mod native;

#[cfg(all(target_family = "wasm", target_os = "unknown"))]
pub use hosted::*;
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
pub use native::*;
