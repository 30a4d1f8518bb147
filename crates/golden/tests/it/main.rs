//! Tests of comparing, storing and reporting. One binary, since linking is slow.

mod assertion;
mod browser;
mod comparison;
mod encodings;
mod filters;
mod flip;
mod html;
mod samples;
mod workflow;
