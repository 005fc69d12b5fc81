//! The program, run as a user runs it.

#[path = "../common/mod.rs"]
mod common;

mod bad_input;
mod docs;
mod ffmpeg;
mod import;
mod library;
mod render;
mod sequences;
