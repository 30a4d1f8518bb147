//! `zscale._native`: the private, compiled part of the Python package.
//!
//! The Python half, in `python/zscale`, is the public interface. It checks and converts what users pass, so arrays arrive
//! here as packed bytes in the machine's order. `_native.pyi` lists what this module holds.

#![cfg(feature = "extension")]

mod array;
mod batch;
mod crew;
mod error;
mod files;
mod fork;
mod load;
mod material;
mod mesh;
mod node;
mod objects;
mod options;
mod pick;
mod render;
mod robot;
mod scene;
mod splats;

#[global_allocator]
static ALLOCATOR: zscale_memory::Allocator = zscale_memory::Allocator { last_resort: zscale_memory::halt_crew };

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        array::Array,
        batch::{render_batch, sphere_poses},
        files::{check_golden, encode_exr, encode_jpeg, encode_png, encode_webp, save_depth, write_file},
        fork::{after_fork_in_child, after_fork_in_parent, before_fork},
        load::{check_source, load, load_panorama, load_picture},
        material::{Material, Texture, material_table},
        mesh::{Mesh, decode_srgb},
        node::aim,
        options::{Options, Panorama, option_table},
        pick::pick,
        render::{render, render_source},
        robot::{joints, set_joints, set_named_joints},
        scene::Scene,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pymodule_export]
    const OUTPUT_VERSION: u32 = zscale::OUTPUT_VERSION;
}
