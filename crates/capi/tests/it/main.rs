//! The C interface, called from Rust. `.ci/c` calls it from C.

#![allow(unsafe_code, reason = "these functions take raw pointers")]

mod arrays;
mod batches;
mod boundary;
mod buffers;
mod calls;
mod editing;
mod growth;
mod labels;
mod loading;
mod nulls;
mod options;
mod splats;
