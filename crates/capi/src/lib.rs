//! Zscale for C. cbindgen makes `include/zscale.h` from the public items here, their documentation included.
//!
//! Handles and results cross as `Option<&T>`, `Option<&mut T>` and `Option<Box<T>>`, which are nullable pointers to C.
//! Only `pointers` and `growable` read or write through a raw pointer.
//!
//! # Safety
//!
//! Every function has one contract, which the header opens with: a pointer that is not null is aligned and points to
//! what its type and length say, text ends in a NUL, and nothing else uses what a call may change until it returns.

#![allow(unsafe_code, reason = "exporting a symbol is unsafe, and so is reading C's memory")]
#![allow(non_camel_case_types, reason = "types have the names that C knows them by")]
#![allow(clippy::missing_safety_doc, reason = "all functions share the contract above")]

#[cfg(panic = "abort")]
compile_error!("the C interface reports a panic as an error, which takes unwinding");

// The header follows the order of these groups.
pub mod status;

pub mod load;

pub mod scene;

pub mod mesh;
pub mod splats;

pub mod texture;

pub mod material;

pub mod property;

pub mod node;
pub mod tree;

pub mod light;

pub mod joints;

pub mod options;

pub mod lens;
pub mod surroundings;

pub mod renderer;

pub mod buffers;
pub mod camera;
pub mod objects;
pub mod pick;

pub mod batch;

mod growable;
mod pointers;
mod threads;

#[global_allocator]
static ALLOCATOR: zscale_memory::Allocator = zscale_memory::Allocator { last_resort: zscale_memory::halt_crew };

/// What the header promises of threads.
const _: () = {
    const fn moves<T: Send>() {}
    const fn is_shared<T: Send + Sync>() {}
    is_shared::<scene::zscale_scene>();
    is_shared::<texture::zscale_texture>();
    is_shared::<surroundings::zscale_panorama>();
    is_shared::<options::zscale_options>();
    // Calls that take a renderer as const only read it, or use its threads.
    moves::<renderer::zscale_renderer>();
    is_shared::<threads::Threads>();
};
