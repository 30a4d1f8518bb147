//! Tests of the library and the command, as their users see them. One binary, since linking is slow.

mod cameras;
mod command;
mod fixtures;
mod library;
mod options;
mod real_files;
mod scene_file;
mod trace;
mod warnings;
