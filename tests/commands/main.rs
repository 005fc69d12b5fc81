//! The program, run as a user runs it.

#[path = "../common/mod.rs"]
mod common;

mod bad_input;
mod docs;
mod ffmpeg;
mod guides;
mod import;
mod library;
#[cfg(target_os = "linux")]
mod limits;
#[cfg(target_os = "linux")]
mod pipes;
mod render;
mod sequences;
