//! `testcard measure`, on faults made by formulas of the tests' own and by FFmpeg.

#[path = "../common/mod.rs"]
mod common;

mod ffmpeg;
mod finding;
mod formulas;
mod live;
mod reports;
mod training;
