//! The program, run as a user runs it.

mod api;
mod bad_input;
mod completions;
mod docs;
mod ffmpeg;
mod fuzz_inputs;
mod guides;
mod images;
mod import;
mod library;
#[cfg(target_os = "linux")]
mod limits;
mod newcomers;
#[cfg(target_os = "linux")]
mod pipes;
mod render;
mod sequences;
mod sound;
mod spreadsheets;
