//! Tests of the library and the command, as their users see them. One binary, since linking is slow.

mod blending;
mod cameras;
mod clipper;
mod clusters;
mod command;
mod coverage;
mod data;
mod data_files;
mod depth;
mod fixtures;
mod lanes;
mod library;
mod looks;
mod options;
mod pictures;
mod pipeline;
mod random;
mod real_files;
mod reference;
mod same_pixels;
mod samplers;
mod scene_file;
mod shading;
mod stage;
mod trace;
mod warnings;
