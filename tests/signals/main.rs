//! The samples that the library makes, against published tables and separate formulas.

#[path = "../common/mod.rs"]
mod common;

mod bars;
mod formats;
mod geometry;
mod hdr_bars;
mod levels;
mod overlays;
mod programs;
mod random_patterns;
mod waveforms;
